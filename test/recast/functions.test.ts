import { expect, test } from "vitest";
import {
  checkDissipativity,
  dissipativeQuadratize,
  findEquilibria,
  formatResult,
  operatorsOf,
  parseModel,
  quadratize,
  reach,
  simulate,
} from "../../src/index.js";
import { poly } from "../support/exact.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { compiled, derivativeAlong, functionsOf, norm } from "../support/numeric.js";

const last = (text, tEnd, options = {}) => simulate(parseModel(text), { tEnd, ...options }).values.at(-1);
const close = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

function composition(random, depth) {
  const inner = () => composition(random, depth - 1);
  const linear = () =>
    `${["", "2*", "3*", "-", "1/2*"][random(5)]}${["x", "y"][random(2)]}${["", " + 1", " - y/2", " + 2"][random(4)]}`;
  if (depth === 0) return `(${linear()})`;
  const choices = [
    () => `${["exp", "sin", "cos", "tanh", "atan", "sinh", "cosh", "asinh"][random(8)]}(${inner()})`,
    () => `${["log", "sqrt", "log10", "acosh"][random(4)]}(2 + ${inner()}^2)`,
    () => `${["asin", "acos", "tan", "atanh"][random(4)]}(${inner()}/9)`,
    () => `(${["x", "y", "(1 + x*y)"][random(3)]}^(${["1.3", "0.5", "-1/3", "2.5", "x"][random(5)]}))`,
    () => `(${inner()}*${inner()})`,
    () => `(${inner()}/(5 + ${inner()}))`,
    () => `(2^${inner()})`,
  ];
  return choices[random(2) ? 0 : random(7)]();
}

test("the lift of a random composition of functions is quadratic, and is the model along y = g(x)", LONG, () => {
  let compared = 0;
  for (let seed = 0; seed < seeds(60); seed++) {
    const random = chance(seed);
    const rates = [
      `${composition(random, 1 + random(2))} - ${composition(random, 1)}`,
      `x - ${composition(random, 1)}`,
    ];
    const text = `x' = ${rates[0]}\ny' = ${rates[1]}`;
    const x = [0.3 + random(50) / 100, 0.2 + random(50) / 100];
    const velocity = compiled(rates, ["x", "y"])(x);
    if (!(norm(velocity) < 100)) continue;
    const result = quadratize(parseModel(text), { inner: seed % 2 === 0, nodeLimit: 30, initial: x });
    const { field, lifted } = functionsOf(result);
    const names = Object.keys(result.equations);
    for (const rhs of Object.values(result.equations)) expect(poly(rhs).degree(names), text).toBeLessThanOrEqual(2);
    const [z, expected] = [lifted(x), derivativeAlong(lifted, x, velocity, 1e-4 / (1 + norm(velocity)))];
    const sizes = functionsOf({
      ...result,
      equations: Object.fromEntries(names.map((name) => [name, result.equations[name].replaceAll("-", "+")])),
    }).field(z.map(Math.abs));
    field(z).forEach((rate, i) => {
      expect(Math.abs(rate - expected[i]), text).toBeLessThan(1e-7 * (sizes[i] + Math.abs(z[i])) + 1e-10);
      expect(Math.abs(Number(compiled([result.initial[names[i]]], [])([])) - z[i]), text).toBeLessThan(
        1e-10 * Math.abs(z[i]) + 1e-14,
      );
    });
    compared++;
  }
  expect(compared).toBeGreaterThan(seeds(60) / 2);
  tell("compositions", compared);
});

test.each([
  ["x' = exp(-x) + exp(-2*x)", 1],
  ["x' = exp(a - x) + exp(-x)*x", 1],
  ["x' = x^1.3 - x^0.3", 2],
  ["x' = sin(x - y); y' = sin(y - x) + cos(y - x)", 2],
  ["x' = tanh(x) + 2*tanh(-x)", 1],
])("%s needs only %i building blocks", (text, count) => {
  expect(quadratize(parseModel(text)).blocks.length).toBeLessThanOrEqual(count);
});

// The orders that QBee finds.
test.each([
  ["x' = 1/(1 + exp(1/x))", 5],
  ["x' = -a*x*log(x)", 1],
  ["x' = 1/(a + x^b)", 4],
  ["x' = 1 - x^0.5", 3],
  ["x' = (x + y)/x - c*(x + y); y' = (x + y + z)/y + c*(x + y + z); z' = (y + z)/z + c*(y + z)", 11],
  ["x' = a*y^2*u(t); y' = b/y^2 - 1", 3],
])("%s has a plain lift of order at most %i", (text, order) => {
  expect(quadratize(parseModel(text), { inner: false }).order).toBeLessThanOrEqual(order);
});

test("a state that stands in an argument both by itself and within a block has both parts in the derivative", () => {
  const rates = ["atan((x - y)/(2 + y)) - exp(x*sin(y) + y)", "x"];
  const { field, lifted } = functionsOf(quadratize(parseModel(`x' = ${rates[0]}; y' = x`), { nodeLimit: 30 }));
  const x = [0.5, 0.4];
  expect(field(lifted(x))).toEqual(close(derivativeAlong(lifted, x, compiled(rates, ["x", "y"])(x), 1e-4), 8));
});

test("a Laurent monomial stands in for its block: x' = 1/x² needs 1/x³ alone", () => {
  expect(quadratize(parseModel("x' = 1/x^2"), { inner: false }).equations).toEqual({ x: "x*w1", w1: "-3*w1^2" });
});

test.each([
  ["x' = exp(-x)", 3, Math.log(4)],
  ["x' = -x*log(x); init x=2", 1, 2 ** Math.exp(-1)],
  ["x' = -sqrt(x); init x=4", 2, 1],
  ["x' = 1 + t^1.5", 4, 4 + 32 / 2.5],
  ["x' = cos(x)^2", 2, Math.atan(2)],
  ["x' = if(t > 5 & t < 5.001)then(1000)else(0)", 1e4, 1],
  ["x' = abs(t - 1) + mod(t, 2) + max(t, 2) + flr(t)", 4, 5 + 4 + 10 + 6],
  ["input u = sin(t); x' = u'", 1, Math.sin(1)],
])("%s is simulated to its closed form", (text, end, value) => {
  expect(last(text, end)[0]).toBeCloseTo(value, 6);
});

test("equilibria with functions are complete in a box, and only found from the initial values without one", () => {
  const pendulum = parseModel("x'' = -sin(x) - x'/2; init x=1");
  const { complete, equilibria } = findEquilibria(pendulum, { box: { x: [-4, 7], x_t: [-1, 1] } });
  expect(complete).toBe(true);
  expect(equilibria.map(({ point }) => point[0] / Math.PI)).toEqual(close([-1, 0, 1, 2], 12));
  expect(equilibria.map(({ stability }) => stability)).toEqual(["unstable", "dissipative", "unstable", "dissipative"]);
  expect(findEquilibria(pendulum).complete).toBe(false);
  expect(checkDissipativity(pendulum, { equilibria: [[6.283, 0]] })).toMatchObject({
    dissipative: true,
    certified: true,
  });
  expectFailure(() => checkDissipativity(pendulum, { equilibria: [[1, 0]] }), "NOT_EQUILIBRIUM", /-0.841471/);
  // The omega constant.
  expect(findEquilibria(parseModel("x' = exp(-x) - x")).equilibria[0].point).toEqual(close([0.5671432904097838], 14));
});

test("no equilibrium is reported where a function has no value", () => {
  const found = (text) =>
    findEquilibria(parseModel(text), { box: { x: [-3, 3] } }).equilibria.map(({ point }) => point[0]);
  expect(found("x' = x + 1 + x^2.5")).toEqual([]);
  expect(found("x' = x + 1e-30 + x^2.5")).toEqual([]);
  expect(found("x' = (x + 1)*log(x)")).toEqual([1]);
  expect(() => checkDissipativity(parseModel("x' = -x - 1 + x^2.5"), { equilibria: [[-1]] })).toThrow(/equilibrium 1/);
});

test.each(["x' = 1 - sqrt(x)", "x' = 2 - x^(2/3) - x^(1/2)", "x' = 1/sqrt(3 + x^2) - x/2"])(
  "stabilize makes the roots of %s dissipative",
  (text) => {
    const result = dissipativeQuadratize(parseModel(text), { equilibria: [[1]] });
    expect(result.certified).toBe(true);
    expect(checkDissipativity(parseModel(JSON.stringify(result)), { equilibria: [[1]] }).dissipative).toBe(true);
  },
);

test("stabilize and reach refuse a transcendental block by name", () => {
  const model = parseModel("x' = 1 - exp(x)");
  expectFailure(() => dissipativeQuadratize(model), "NOT_DISSIPATIVE", /exp\(x\) is transcendental.*use lift/);
  expectFailure(() => dissipativeQuadratize(model, { lambda: 1 }), "NOT_DISSIPATIVE", /transcendental/);
  expectFailure(() => reach(model, { tEnd: 1 }), "NO_ENCLOSURE", /exp\(x\)/);
});

test("a result says where it is defined, and warns of initial values elsewhere", () => {
  expect(quadratize(parseModel("x' = log(x) + 1/(1 + exp(x)); init x=1")).domain).toEqual(["x > 0"]);
  const result = quadratize(parseModel("v' = v/(1 - exp(-v)); init v=0"));
  expect(result.warnings).toEqual([expect.stringMatching(/not defined at the initial values.*exp\(-v\)/)]);
  expect(JSON.stringify(result)).not.toMatch(/NaN|"initial"/);
});

test("an input's derivative is used up to the order that is allowed, and the lack of a lift is proven", () => {
  const model = parseModel("x' = x^2*u(t)");
  expect(quadratize(model)).toMatchObject({
    inputs: [{ name: "u", order: 1 }],
    equations: { x: "x*w1", w1: "x*u_t + w1^2" },
  });
  expect(operatorsOf(quadratize(model))).toMatchObject({ inputs: ["u", "u_t"], H: { shape: [2, 16] } });
  expectFailure(() => quadratize(model, { inputOrder: 0 }), "NO_QUADRATIZATION", /there is no quadratization/);
  expectFailure(() => quadratize(parseModel("x' = sin(u(t))"), { inputOrder: 0 }), "NO_QUADRATIZATION", /needs u_t/);
  expectFailure(() => simulate(model, { tEnd: 1 }), "MISSING_PARAMETER", /input u has no values/);
  expect(simulate(model, { tEnd: 1, set: { u: -1, x: 1 } }).values.at(-1)).toEqual(close([0.5]));
});

test.each([
  ["input u = sin(t); x' = -x^2*u; init x=1", 1 / (2 - Math.cos(3))],
  ["x' = -heav(t - 1)*x + x*exp(-t); init x=1", Math.exp(-1 - Math.exp(-3))],
  ["x' = exp(-x)", Math.log(4)],
])("the lift of %s is saved, exported and read again with the model's solution", async (text, value) => {
  const result = quadratize(parseModel(text));
  for (const format of ["json", "ode"]) expect(last(formatResult(result, format), 3)[0]).toBeCloseTo(value, 6);
  const { lift, initial, rhs } = await import(
    `data:text/javascript,${encodeURIComponent(formatResult(result, "javascript"))}`
  );
  expect(rhs(0, lift(initial()))[0]).toBeCloseTo((last(text, 1e-6)[0] - initial()[0]) / 1e-6, 4);
});

test("events are refused by name, unless the flow between them is asked for", () => {
  const text = "x' = 1 - x^3\nglobal 1 x-1/2 {x=0}";
  expectFailure(() => parseModel(text), "UNSUPPORTED", /events.*--ignore-events/);
  expect(parseModel(text, { ignoreEvents: true })).toMatchObject({
    equations: { x: "1 - x^3" },
    warnings: [expect.stringMatching(/events were left out/)],
  });
});

test("a tower of exponentials, and calls that double at each level, are refused at once", () => {
  expectFailure(() => parseModel(`x' = ${"exp(".repeat(200)}x${")".repeat(200)}`).equations, "LIMIT", /nesting/);
  const doubling = Array.from({ length: 40 }, (_, k) => `a${k + 1} = sin(a${k}) + cos(a${k})`).join("\n");
  expectFailure(() => parseModel(`a0 = x\n${doubling}\nx' = a40`).equations, "LIMIT", /length/);
});
