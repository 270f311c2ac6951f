// The building blocks that keep the lifts of common oscillators small, and flows whose functions are steep.
import { expect, test, vi } from "vitest";
import { lift, parseModel, simulate, verify } from "../../src/index.js";
import { functionsOf } from "../support/numeric.js";
import { expectModel } from "../support/stable-lift.js";

function certified(text) {
  const result = lift(parseModel(text), { certificate: true });
  expect(result.stability.certified).toBe(true);
  expect(verify(parseModel(text), JSON.stringify(result))).toEqual({ valid: true });
  return result;
}

test("x² + y² replaces its parts in the Stuart–Landau oscillator, with and without shear", () => {
  for (const shear of [0, 0.7]) {
    const [gain, speed] = ["(1 - x^2 - y^2)", `(2 - ${shear}*(x^2 + y^2))`];
    const equations = `x' = ${gain}*x - ${speed}*y\ny' = ${gain}*y + ${speed}*x`;
    const result = certified(`${equations}\ninit x=0.5`);
    expect(result.newVariables.map(({ definition }) => definition)).toEqual([expect.stringContaining("x^2 + y^2")]);
    expectModel(equations, result, [0.3, -0.8]);
  }
});

test("Jansen–Rit takes two variables for each of its three logistic functions", () => {
  const S = (v) => `5/(1 + exp(0.56*(6 - (${v}))))`;
  const text = `a' = d; b' = e; c' = f
    d' = 325*${S("b - c")} - 200*d - 10000*a
    e' = 325*(220 + 108*${S("135*a")}) - 200*e - 10000*b
    f' = 37125*${S("33.75*a")} - 100*f - 2500*c
    init a=0.1`;
  expect(certified(text).order).toBe(6);
});

test.for([12, 300])("a sparse Kuramoto model of %i phases takes two variables for each edge", (n) => {
  const neighbours = (i) => [1, -1, 5, -5].map((step) => (i + step + n) % n);
  const lines = Array.from({ length: n }, (_, i) => {
    const pulls = neighbours(i).map((j) => `sin(a${j} - a${i})/2`);
    return `a${i}' = ${1 + (i % 7) / 10} + ${pulls.join(" + ")}\ninit a${i}=${(i % 3) / 2}`;
  });
  const result = certified(lines.join("\n"));
  expect([result.order, result.stability.on]).toEqual([2 * 2 * n, "everywhere"]);
});

test.for([
  ["x' = y; y' = z; z' = -0.6*z - y - x + 2*tanh(10*x); init x=0.1", (x) => Math.exp(20 * x[0]), true],
  ["x' = 15.6*(y - 2/7*x + 3/7*tanh(5*x)); y' = x - y + z; z' = -28*y; init x=0.7", (x) => Math.exp(10 * x[0]), false],
  ["x' = y; y' = z; z' = -z - x - 1e-9*(exp(y/0.026) - 1); init x=0.1", (x) => Math.exp(x[1] / 0.026), true],
])("the exponential keeps its digits through the swings of %s", ([text, exponential, hasProof]) => {
  const result = hasProof ? certified(text) : lift(parseModel(text), { certificate: true });
  expect(verify(parseModel(text), JSON.stringify(result))).toMatchObject({ valid: true });
  expect(result.warnings).toBeUndefined();
  const { values } = simulate(result, { tEnd: 200, samples: 201, relativeTolerance: 1e-9 });
  expect(Math.min(...values.map(exponential))).toBeLessThan(1e-12);
  const { lifted } = functionsOf(result);
  expect(Math.max(...values.map((z) => Math.abs(z[3] / lifted(z.slice(0, 3))[3] - 1)))).toBeLessThan(1e-4);
});

test("the result does not depend on the clock", () => {
  const text = "a' = 50/(1 + c^3) - a; b' = 50/(1 + a^3) - b; c' = 50/(1 + b^3) - c; init a=1";
  const expected = JSON.stringify(lift(parseModel(text)));
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 60_000));
  try {
    expect(JSON.stringify(lift(parseModel(text)))).toBe(expected);
  } finally {
    clock.mockRestore();
  }
});
