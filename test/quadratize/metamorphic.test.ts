// Claims of optimality on systems too large for the slow twin, and on those that divide by a state.
import { expect, test } from "vitest";
import { parseModel, quadratize } from "../../src/index.js";
import { equationsOf, poly } from "../support/exact.js";
import { chance, disguised } from "../support/families.js";
import { expectValidLift, failureOf } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { naiveOptimalSets, setKey } from "../support/naive-search.js";
import { randomSystem } from "../support/random-systems.js";

const SEEDS = seeds(40);
const definitions = (result) => result.newVariables.map((variable) => variable.definition);
const followers = (count, factor) => Array.from({ length: count }, (_, j) => `y${j}' = -${factor}*y${j}`).join("\n");

test.for([30, 63, 64, 65, 70, 130, 300])("%i demands that one variable meets cost one variable", (count) => {
  const text = `x' = -z\nz' = -x^2*z^4\n${followers(count, "x^3*z^2")}`;
  const result = quadratize(parseModel(text));
  expect(result).toMatchObject({ order: 5, optimal: true });
  expectValidLift(text, result);

  const { optimalSets } = quadratize(parseModel(`x' = 3*x + 2*x^3\n${followers(count, "x^4")}`), {
    inner: false,
    all: true,
  });
  expect(optimalSets.sets.map(String).sort()).toEqual(["x^2,x^4", "x^3,x^4"]);
  expect(optimalSets.complete).toBe(true);
});

// Unless m is a variable, each copy of y' = m·y needs one of its own. So many copies force m, and change nothing else.
test("many copies of y' = m·y give the optimal sets of the system that must include m", LONG, () => {
  let compared = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = chance(seed);
    const base = randomSystem(["general", "cancelling"][seed % 2], seed + 2e6);
    const { states } = parseModel(base);
    const factors = Array.from({ length: 2 + random(4) }, () => states[random(states.length)]);
    const include = [states.map((state) => factors.filter((factor) => factor === state).length)];
    const inner = seed % 3 > 0;
    const expected = naiveOptimalSets(base, inner, { include, maxNodes: 600 });
    if (expected === undefined) continue;
    compared++;
    const copies = followers(55 + random(90), factors.join("*"));
    const text = random(2) ? `${base}\n${copies}` : `${copies}\n${base}`;
    const result = quadratize(parseModel(text), { inner, all: true, cacheBytes: random(4) ? undefined : 0 });
    expect([result.order, result.optimal, result.optimalSets.complete], text).toEqual([expected.order, true, true]);
    expect(result.optimalSets.sets.map((set) => setKey(set, states)).sort(), text).toEqual(expected.sets);
  }
  expect(compared).toBeGreaterThan(SEEDS / 4);
  tell("systems with copied states", compared);
});

test("no lower bound exceeds an order found under other names, in another order or at another speed", LONG, () => {
  for (let seed = 0; seed < SEEDS / 2; seed++) {
    const random = chance(seed);
    // Past 16 states keys are hashes, and past 64 the states share the bits of a support.
    const n = [5, 15, 17, 40, 66, 130][random(6)];
    const shapes = ["R", "R + L", "X^3 + R", "X^2*R", "X*R*L", "L*R", "X^2 + R", "R^3"];
    const text = Array.from({ length: n }, (_, i) => {
      const shape = shapes[random(random(3) ? 2 : shapes.length)];
      return `x${i}' = ${shape.replace(/[LXR]/g, (place) => `x${(i + n - 1 + "LXR".indexOf(place)) % n}`)}`;
    }).join("\n");
    const faster = text.replace(/= (.*)/g, `= 2^${random(900)}*($1)`);
    const results = [text, disguised(text, seed), faster].map((variant, k) =>
      quadratize(parseModel(variant), { inner: seed % 2 === 0, nodeLimit: 3000, cacheBytes: k === 2 ? 0 : undefined }),
    );
    expectValidLift(text, results[0], seed % 2 === 0);
    const bounds = results.map((result) => result.lowerBound);
    expect(Math.max(...bounds), text).toBeLessThanOrEqual(Math.min(...results.map((result) => result.order)));
  }
  tell("rings in three guises", SEEDS / 2);
});

test("exponents on either side of a packed lane give the order of the system without its idle states", () => {
  // A part of 16 states has lanes of four bits, which hold exponents up to 7. Nothing here demands a power of y.
  const chain = Array.from({ length: 14 }, (_, i) => `y${i}' = ${i === 0 ? "x" : `y${i - 1}`}`).join("\n");
  for (const degree of [6, 7, 8, 9, 17]) {
    const alone = naiveOptimalSets(`x' = x^${degree}`, true, { include: [[2]] }).order;
    const result = quadratize(parseModel(`x' = x^${degree}\n${chain}\nu' = y13\nz' = x^2*u`));
    expect(result).toMatchObject({ order: alone, optimal: true });
  }
});

test("a state cancels against its reciprocal", () => {
  const result = quadratize(parseModel("x' = -x + 1/x"));
  expect(definitions(result)).toEqual(["1/x", "1/x^2"]);
  expect(result.optimal).toBe(true);
  expect(definitions(quadratize(parseModel("x' = -x + 1/x"), { include: ["x*w1", "x*w1^3"] }))).toEqual([
    "1/x",
    "1/x^2",
  ]);
});

/** A Laurent system as a polynomial one, with the state r… for each reciprocal that it has. */
function withReciprocals(text) {
  const field = Object.entries(equationsOf(text)).map(([state, rhs]) => [state, poly(rhs)]);
  const divides = (state) => field.some(([, p]) => p.list.some(([powers]) => powers[state] < 0));
  const inverses = field.filter(([state]) => divides(state)).map(([state]) => [state, `r${state}`]);
  const rates = field.filter(([state]) => divides(state)).map(([x, p]) => [`r${x}`, p.times(poly(`-1/${x}^2`))]);
  const term = ([powers, c]) =>
    [`(${c})`, ...Object.entries(powers).map(([x, e]) => (e < 0 ? `r${x}^${-e}` : `${x}^${e}`))].join("*");
  const lines = [...field, ...rates].map(([state, p]) => `${state}' = ${p.list.map(term).join(" + ") || 0}`);
  return { text: lines.join("\n"), inverses };
}

function hasCancellingPair({ newVariables, equations }) {
  const powers = Object.fromEntries(newVariables.map(({ name, definition }) => [name, poly(definition).list[0][0]]));
  return Object.values(equations)
    .flatMap((rhs) => poly(rhs).list)
    .some(([term]) => {
      const [a = {}, b = {}] = Object.keys(term).map((name) => powers[name] ?? { [name]: 1 });
      return Object.keys(a).some((x) => a[x] * b[x] < 0);
    });
}

test("with an input, the order or the lack of any is that of a search with no pruning", LONG, () => {
  const counts = { solved: 0, unsolvable: 0 };
  for (let seed = 0; seed < 2 * SEEDS; seed++) {
    const random = chance(seed);
    const [n, inputOrder, inner] = [1 + random(3), random(2), seed % 2 === 0];
    const term = () => `${[1, -1, 2][random(3)]}${Array.from({ length: random(4) }, () => `*x${random(n)}`).join("")}`;
    const text = Array.from(
      { length: n },
      (_, i) => `x${i}' = ${term()} + ${term()}${i === 0 || random(2) ? "*u" : ""}`,
    ).join("\n");
    const twin = `${text}\n${inputOrder ? "u' = u_t\nu_t' = 0" : "u' = 0"}`;
    const expected = naiveOptimalSets(twin, inner, { barred: [inputOrder ? "u_t" : "u"], maxOrder: 6, maxNodes: 600 });
    const run = () => quadratize(parseModel(`input u\n${text}`), { inner, inputOrder, nodeLimit: 3000, maxOrder: 6 });
    if (expected === undefined) continue;
    counts[expected.order === Infinity ? "unsolvable" : "solved"]++;
    if (expected.order === Infinity) expect(failureOf(run).code, text).toBe("NO_QUADRATIZATION");
    else expect(run(), text).toMatchObject({ order: expected.order, optimal: true });
  }
  expect(Math.min(counts.solved, counts.unsolvable)).toBeGreaterThan(SEEDS / 8);
  tell("systems with an input", counts.solved + counts.unsolvable);
});

test("with negative powers the order is that of a search with no pruning", LONG, () => {
  let compared = 0;
  for (let seed = 0; seed < 2 * SEEDS; seed++) {
    const random = chance(seed);
    const n = 1 + random(3);
    const power = () => `${random(2) ? "*" : "/"}x${random(n)}`;
    const monomial = () => Array.from({ length: random(5 - (n >> 1)) }, power).join("");
    const shared = monomial();
    const term = (i) => `${[1, -1, 2][random(3)]}${random(3) ? monomial() : `*x${i}${shared}`}`;
    const text = Array.from({ length: n }, (_, i) => `x${i}' = ${term(i)} + ${term(i)}`).join("\n");
    const inner = seed % 2 === 0;
    const twin = withReciprocals(text);
    const optional = inner ? [] : twin.inverses.map(([, w]) => w);
    const expected = naiveOptimalSets(twin.text, inner, { inverses: twin.inverses, optional, maxNodes: 600 });
    const result = quadratize(parseModel(text), { inner, nodeLimit: 100_000 });
    expectValidLift(text, result, false);
    if (expected === undefined) continue;
    compared++;
    // Only variables that cancel each other, which neither search tries, may take the order lower.
    const order = expected.order + twin.inverses.length - optional.length;
    expect(result.optimal, text).toBe(true);
    if (inner || !hasCancellingPair(result)) expect(result.order, text).toBe(order);
    else expect(result.order, text).toBeLessThanOrEqual(order);
  }
  expect(compared).toBeGreaterThan(SEEDS / 2);
  tell("systems with negative powers", compared);
});
