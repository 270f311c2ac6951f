// Lifts that an ordinary solver can follow: one with an absolute tolerance, which knows nothing of the definitions.
import { expect, test } from "vitest";
import { lift, parseModel, simulate, verify } from "../../src/index.js";
import { functionsOf } from "../support/numeric.js";

function verified(text) {
  const result = lift(parseModel(text), { certificate: true });
  expect(verify(parseModel(text), JSON.stringify(result))).toMatchObject({ valid: true });
  expect(result.warnings?.join() ?? "").not.toMatch(/trial run/);
  return result;
}

/** The largest distance of a variable from its definition, as a part of its peak. */
function drift(result, tEnd) {
  const lines = Object.entries(result.equations).map(
    ([name, rate]) => `${name}' = ${rate}\ninit ${name}=${result.initial[name]}`,
  );
  const options = { tEnd, samples: 301, relativeTolerance: 1e-9, absoluteTolerance: 1e-12 };
  const { values } = simulate(parseModel(lines.join("\n")), options);
  const exact = values.map((z) => functionsOf(result).lifted(z.slice(0, result.states.length)));
  const errors = values[0].map((_, i) => {
    const peak = Math.max(...exact.map((z) => Math.abs(z[i])));
    return Math.max(...values.map((z, k) => Math.abs(z[i] - exact[k][i]) / peak));
  });
  return Math.max(...errors);
}

test.for([
  "x' = y; y' = z; z' = -0.6*z - y - x + tanh(10*x); init x=0.1, y=0.1",
  "x' = y; y' = z; z' = -0.6*z - y - x - 1 + 2/(1 + exp(-20*x)); init x=0.1, y=0.1",
  "x' = y; y' = z; z' = -z - x - 1e-9*(exp(y/0.026) - 1); init x=0.1, y=0.1",
  "x' = 5.33*(1 - exp(-y) + z); y' = 5.33*z; z' = -0.09375*(x + y) - 0.707*z; init x=0.1, y=0.1",
  `x' = -x + 2*tanh(x) - 1.2*tanh(y); y' = -y + 2*tanh(x) + 1.71*tanh(y) + 1.15*tanh(z)
   z' = -z - 4.75*tanh(x) + 1.1*tanh(z); init x=0.1, y=0.1, z=0.1`,
])("an exponential that dips far is followed through the swings of %s", (text) => {
  const result = verified(text);
  expect(result.stability).toMatchObject({ on: "box", certified: true });
  expect(drift(result, 100)).toBeLessThan(1e-4);
});

const SATURATED = "x' = -x/10 + 1/(1 + exp(8 - 4*x))/20; y' = 1/(1 + exp(8 - 4*x)) - y; init x=12, y=1";

test("a logistic function that starts within 1e-17 of 1 is written by its distance from there", () => {
  const result = verified(SATURATED);
  expect(Number(result.initial.w1) / Math.exp(-40)).toBeCloseTo(1, 9);
  const { values } = simulate(result, { tEnd: 60, relativeTolerance: 1e-9 });
  const errors = values.map((z) => Math.abs(z[2] - 1 / (1 + Math.exp(4 * z[0] - 8))));
  expect(values.at(-1)[2]).toBeGreaterThan(0.99);
  expect(Math.max(...errors)).toBeLessThan(1e-5);
});

test("the verifier takes 1 − S(−u) for S(u) alone, and not for another logistic or odd function", () => {
  const saved = JSON.stringify(verified(SATURATED));
  for (const other of ["exp(4*x - 8)", "exp(8 - 5*x)"])
    expect(verify(parseModel(SATURATED.replaceAll("exp(8 - 4*x)", other)), saved).valid).toBe(false);
});

test("the cube of a difference that cancels is not multiplied out", () => {
  const free = "(1 - a - b)";
  const result = verified(`a' = ${free}^3/(1e-6 + ${free}^3) - a; b' = a - b; init a=0.5, b=0.45`);
  // At rest the difference is 1/100, and the model's fastest rate is about 3/4 over that.
  expect(result.stability.fastestRate.lift).toBeLessThan(30 * 75);
  expect(drift(result, 20)).toBeLessThan(1e-4);
});

test("no variable starts as a difference of equal states", () => {
  const result = verified(`x' = 1/(1 + exp(3*c - 1)) - x; a' = x - a; b' = a - b; c' = b - c
    init x=2, a=1, b=1, c=1`);
  expect(result.newVariables.map(({ name }) => result.initial[name])).not.toContain("0");
});

test("a brief spike does not set the rates for the whole oscillation", () => {
  const result = verified(`x' = z*(y/5 + 0.1 - x/10); y' = (1/z + 1 - x)/100
    z' = (y - 1.24 + z)*(2.57 - z)/10 - z/20; init x=4.57, y=1.9, z=1.01`);
  // The period is hundreds of units, and 1/z changes at a rate above 100 only for a moment.
  expect(Math.max(...Object.values(result.stability.rateValues))).toBeLessThan(5);
  expect(drift(result, 1000)).toBeLessThan(1e-4);
});

test("a trial run ends once the model rests, before rounding errors add up in a neutral direction", () => {
  const text = "x' = -0.192*x*log(x/y); y' = 5.85*x - 0.00873*y*x^(2/3); init x=1, y=2";
  expect(drift(verified(text), 500)).toBeLessThan(1e-4);
});
