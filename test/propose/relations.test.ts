import { expect, test } from "vitest";
import { dissipativeQuadratize, lift, parseModel } from "../../src/index.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { functionsOf, norm, rungeKutta } from "../support/numeric.js";
import { expectDecay, expectModel, restingAt } from "../support/stable-lift.js";

test("Michaelis and Menten's rate takes w = 1/(1 + x) and its square, since x·w = 1 − w", () => {
  const text = "x' = 1/2 - x/(1 + x)";
  const result = lift(parseModel(text), { initial: [2] });
  expect(result.newVariables.map(({ definition }) => definition)).toEqual(["1/(1 + x)", "1/(1 + x)^2"]);
  expect(result).toMatchObject({ relations: ["-1 + w1 + x*w1"], optimal: true, stability: { certified: true } });
  expect(dissipativeQuadratize(parseModel(text)).order).toBe(3);
  expectModel(text, result, [0.3]);
});

test("a relation is not used where the term that it would eliminate is lost among the others", () => {
  const result = lift(parseModel("x' = 1e-7 - x/(1 + x)"), { initial: [1e-6] });
  expect(result.equations.x).toMatch(/x\*w1|w2/);
});

test("nor where that term is lost at the equilibrium alone", () => {
  expect(lift(parseModel("x' = 1e-7 - x/(1 + x)"), { initial: [2] }).equations.x).toMatch(/x\*w1|w2/);
});

test("Goldbeter's oscillator is shortened to 20 variables, and stays on its cycle", () => {
  const text = `c' = 1/40 - c/100 - x*c/(4*(1/50 + c))
m' = 3*c/(1/2 + c)*(1 - m)/(201/200 - m) - 3/2*m/(1/200 + m)
x' = m*(1 - x)/(201/200 - x) - x/(2*(1/200 + x))`;
  const result = lift(parseModel(text), { initial: [0.01, 0.01, 0.01], nodeLimit: 20_000 });
  expect(result.order).toBeLessThanOrEqual(20);
  const { field, lifted } = functionsOf(result);
  let z = lifted([0.01, 0.01, 0.01]).map((value, i) => value * (i < 3 ? 1 : 1 + 1e-8 * Math.sin(i)));
  for (let t = 0; t < 40; t += 1e-3) z = rungeKutta(field, z, 1e-3);
  expect(norm(lifted(z.slice(0, 3)).map((value, i) => z[i] / value - 1))).toBeLessThan(1e-4);
});

test("a shortened lift is its model, and in its box adds only eigenvalues below −decay", LONG, () => {
  let shortened = 0;
  for (let seed = 0; seed < seeds(25); seed++) {
    const random = chance(seed);
    const state = () => "xy"[random(2)];
    const rate = (v = state(), k = 1 + random(3)) =>
      [
        `${v}/(${k} + ${v})`,
        `${v}^2/(${k} + ${v}^2)`,
        `${state()}/(${k} + x + y)`,
        `${state()}*${v}/(${v} - 9)`,
        `${v}/sqrt(${k} + ${v})`,
      ][random(5)];
    const point = [1 + random(3) / 2, 1 + random(3) / 2];
    const terms = ["x", "y"].map((v) => `${random(5) - 2.5}*${rate()} + ${random(2)}*${rate()} - ${random(3)}*${v}`);
    const text = restingAt(point, terms);
    const box = { x: [point[0] - 0.3, point[0] + 0.2], y: [point[1] - 0.2, point[1] + 0.3] };
    const result = lift(parseModel(text), { box, nodeLimit: 300, conservation: false });
    expect(result.stability, text).toMatchObject({ certified: true, on: expect.stringMatching(/box|everywhere/) });
    expectModel(text, result, [0.7, 2.3]);
    if (result.relations === undefined) continue;
    shortened++;
    expectDecay(text, result, point);
  }
  expect(shortened).toBeGreaterThan(seeds(25) / 4);
  tell("shortened lifts", shortened);
});
