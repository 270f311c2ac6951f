import { create } from "../memory/arena";
import { span } from "../memory/span";
import { Monomial } from "../monomials/monomial";
import { product, states } from "../monomials/table";
import { explore, Outcome, openSearch, plant } from "./explore";
import { addVariable, demand, nonsquares, order, restore, Snapshot, save, sliceStart } from "./subproblem";
import { demandsOf, loadSystem, rootDemands } from "./system";

function open(words: i32[]): void {
  const data = span<i32>(words.length);
  for (let i = 0; i < words.length; i++) data[i] = words[i];
  loadSystem(data);
  openSearch(null);
}

/** The paper's Example 4, x' = x⁴ + x³. */
function openExample(): void {
  open([1, 1, 0, 0, 0, 2, 1, 0, 4, 0, 1, 0, 3, 0, 0, 0, 2, 1, 0, 4, 1, 0, 3]);
}

function power(exponent: i32): Monomial {
  return exponent === 1 ? states[0] : product(states[0], power(exponent - 1));
}

function unmetDegrees(): string {
  const degrees: i32[] = [];
  for (let i = sliceStart; i < nonsquares.length; i++) degrees.push(nonsquares[i].degree);
  return degrees.sort().join();
}

describe("the subproblem", () => {
  it("{x³} of Example 4 has NS = {x⁵} and NQ = {x³}, and is undone", () => {
    openExample();
    for (let i = 0; i < rootDemands.length; i++) demand(rootDemands[i]);
    const root = create<Snapshot>();
    save(root);
    addVariable(power(3));
    expect(unmetDegrees()).toBe("3,5");
    addVariable(power(2));
    expect(unmetDegrees()).toBe("");
    restore(root);
    expect(unmetDegrees()).toBe("3,4");
  });

  it("of Example 4 has a solution of order 2 and none of order 1", () => {
    openExample();
    plant(1, 0, true);
    expect(explore(1000, 1e6)).toBe(Outcome.Exhausted);
    plant(2, 0, true);
    expect(explore(1, 1e6)).toBe(Outcome.Paused);
    expect(explore(1000, 1e6)).toBe(Outcome.Found);
    expect(order()).toBe(2);
  });

  it("of x' = x²y², y' = −xy³ demands nothing for xy, whose derivative cancels", () => {
    const group = [6, 2, 1, 0, 1, 1, -1];
    open([2, 0, 0, 0, 1].concat(group).concat([1, 2, 0, 2, 1, 2, 1, 1, 2, 0, 1, 1, 3, 1, 0, 0, 0]));
    const xy = product(states[0], states[1]);
    expect(demandsOf(xy).length).toBe(0);
    expect(demandsOf(product(xy, states[0])).length).toBe(1);
  });
});
