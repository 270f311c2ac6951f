import { expect, test } from "vitest";
import { dissipativeQuadratize, lift, parseModel, simulate } from "../../src/index.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { expectDecay, expectModel, restingAt } from "../support/stable-lift.js";

/** The block of a sum is written in brackets. */
const hasSum = ({ blocks = [] }) => blocks.some((block) => block.startsWith("("));

test("a power of a sum takes variables for that sum, and fewer than any monomials", () => {
  const text = "x' = -x + (1 + x*y + y^2)^4/16\ny' = -y";
  const result = lift(parseModel(text), { initial: [1, 0.5] });
  const monomials = dissipativeQuadratize(parseModel(text), { equilibria: [["1/16", 0]] });
  expect(result.blocks).toEqual(["(1 + x*y + y^2)"]);
  expect(monomials.optimal).toBe(true);
  expect(result.order).toBeLessThan(monomials.order);
  expect(result.stability.certified).toBe(true);
  expectModel(text, result, [0.3, -0.7]);
  expectDecay(text, result, [1 / 16, 0]);
});

test(
  "with nested sums and fractions, a lift is its model, and in its box adds only eigenvalues below −decay",
  LONG,
  () => {
    let nested = 0;
    for (let seed = 0; seed < seeds(8); seed++) {
      const random = chance(seed);
      const state = () => "xy"[random(2)];
      const inner = () =>
        [`${state()}/(${1 + random(2)} + ${state()})`, `x*y/${2 + random(2)}`, `${state()}^2/4`][random(3)];
      const sum = `(${["1", state(), "-2"][random(3)]} + ${inner()} + ${inner()})`;
      const outer = [`${sum}^4/9`, `${sum}^2/(1 + ${sum}^2)`, `${state()}/(3 + ${sum}^2)`][random(3)];
      const point = [1 + random(3) / 2, 1 + random(3) / 2];
      const text = restingAt(point, [`${outer} - ${1 + random(2)}*x`, `${random(2)}*x - y`]);
      const box = { x: [point[0] - 0.1, point[0] + 0.2], y: [point[1] - 0.2, point[1] + 0.1] };
      const result = lift(parseModel(text), { box, nodeLimit: 300, conservation: false });
      expect(result.stability, text).toMatchObject({ certified: true, on: expect.stringMatching(/box|everywhere/) });
      expectModel(text, result, [0.7, 2.3]);
      expectDecay(text, result, point);
      nested += Number(hasSum(result));
    }
    expect(nested).toBeGreaterThan(seeds(8) / 5);
    tell("lifts with sums", nested);
  },
);

test("sums whose text doubles at each level, or that nest thousands deep, are multiplied out", () => {
  const chain = (depth, step) =>
    `a0 = x^3\n${Array.from({ length: depth }, (_, k) => `a${k + 1} = ${step(`a${k}`)}`).join("\n")}\nx' = -x - a${depth}^2*x`;
  const plain = lift(parseModel(chain(0)), { box: { x: [0, 1] } });
  for (const text of [
    chain(60, (a) => `(${a} + x)*(1 + x) - (${a} + 1 + x)*x`),
    chain(3000, (a) => `(${a}*x + x^2)/x - x`),
  ])
    expect(lift(parseModel(text), { box: { x: [0, 1] } }).equations).toEqual(plain.equations);
});

test("sums may hold inputs, doses and eliminated states", () => {
  for (const drive of ["input u = sin(t)", "u = heav(t - 1)", "u = 1"]) {
    const model = parseModel(`${drive}\nv = (u + x*z)^4/20\nx' = v - x\nz' = y - z*x\ny' = z*x - y\ninit x=1, z=1`);
    const { values } = simulate(lift(model, { tEnd: 5, nodeLimit: 300 }), { tEnd: 0.9, samples: 2 });
    expect(values[1][0], drive).toBeCloseTo(simulate(model, { tEnd: 0.9, samples: 2 }).values[1][0], 6);
  }
});

test("a bound on the order that no monomials meet may be met with sums, and fails if that is not", () => {
  const model = parseModel("x' = -x + (1 + x*y + y^2)^4/16\ny' = -y\ninit x=1, y=0.5");
  const maxOrder = dissipativeQuadratize(model, { equilibria: [["1/16", 0]] }).order - 1;
  expect(lift(model, { maxOrder }).order).toBeLessThanOrEqual(maxOrder);
  expect(() => lift(model, { maxOrder: 2 })).toThrow(/no quadratization of order at most 2/);
});
