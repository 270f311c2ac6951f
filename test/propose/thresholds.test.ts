import { expect, test } from "vitest";
import { lift, parseModel } from "../../src/index.js";
import { chance } from "../support/families.js";
import { expectDecay } from "../support/stable-lift.js";

/** xᵢ' = −(i + 1)·xᵢ and every monomial of degree 2 to `degree`, which rests at 0. */
function dense(n, degree) {
  const random = chance(n);
  const layers = [[[]]];
  for (let d = 1; d <= degree; d++)
    layers.push(layers[d - 1].flatMap((m) => Array.from({ length: (m.at(-1) ?? n - 1) + 1 }, (_, i) => [...m, i])));
  const terms = layers.slice(2).flat();
  const rate = () => terms.map((m) => `${1 + random(9)}/100*${m.map((i) => `x${i}`).join("*")}`).join(" + ");
  const text = Array.from({ length: n }, (_, i) => `x${i}' = -${i + 1}*x${i} + ${rate()}`).join("\n");
  const result = lift(parseModel(text), { initial: new Array(n).fill(0.01), nodeLimit: 1 });
  // The derivative of a new variable has the terms of each state in it.
  const factors = result.newVariables.flatMap(({ definition }) => definition.split("*")).length;
  return { text, result, terms: factors * (terms.length + 1) };
}

test("past 30,000 terms no box is tried, and the proof is at the equilibrium", () => {
  const { text, result, terms } = dense(7, 4);
  expect(terms).toBeGreaterThan(30_000);
  expect(result.stability).toMatchObject({ on: "equilibria", certified: true });
  expectDecay(text, result, new Array(7).fill(0));
});

test("past 150,000 terms a lift claims no stability, and says so", () => {
  const { result, terms } = dense(9, 4);
  expect(terms).toBeGreaterThan(150_000);
  expect(result.stability).toMatchObject({ on: "none", certified: false, decay: "0" });
  expect(result.warnings.join()).toMatch(/not stabilized/);
});

test("a ring of reversible reactions is refused once its lift is heading for thousands of variables", () => {
  const n = 20;
  const flux = (j) => {
    const i = (j + n) % n;
    const [a, b, c, d] = [0, 3, 1, 7].map((k) => `x${(i + k) % n}`);
    return `(${i + 2}*${a}*${b} - ${c}*${d})/((1 + ${a} + ${i + 2}*${c})*(1 + ${b} + ${d}/${i + 2}))`;
  };
  const rate = (i) => `1 - x${i} + ${flux(i - 1)} + ${flux(i - 7)} - ${flux(i)} - ${flux(i - 3)}`;
  const model = parseModel(Array.from({ length: n }, (_, i) => `x${i}' = ${rate(i)}\ninit x${i}=1`).join("\n"));
  expect(() => lift(model)).toThrow(/no usable lift.*--dae/);
});
