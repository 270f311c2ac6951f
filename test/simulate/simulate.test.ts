import { describe, expect, test } from "vitest";
import { parseModel, simulate } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

const run = (text, options) => simulate(parseModel(text), options);
const worstError = ({ t, values }, exact) => Math.max(...t.map((time, k) => Math.abs(values[k][0] / exact(time) - 1)));

describe.each(["auto", "explicit", "stiff"])("the solver %s", (solver) => {
  test.each([
    ["x' = x*(1 - x); init x=0.01", (t) => 1 / (1 + 99 * Math.exp(-t))],
    ["x' = -x^3; init x=2", (t) => 2 / Math.sqrt(1 + 8 * t)],
    ["x'' = 2 - x; init x=3", (t) => 2 + Math.cos(t)],
    ["x' = 1/x; init x=1", (t) => Math.sqrt(1 + 2 * t)],
    ["x' = -t*x/10; init x=1", (t) => Math.exp(-(t * t) / 20)],
    ["x' = -x/2; init x=1e-7", (t) => 1e-7 * Math.exp(-t / 2)],
  ])("follows the closed form of %j, between its steps too", (text, exact) => {
    const result = run(text, { tEnd: 10, samples: 1001, solver });
    expect([result.t.length, result.t[0], result.t[500], result.t[1000], result.states.includes("t")]).toEqual([
      1001,
      0,
      5,
      10,
      false,
    ]);
    expect(worstError(result, exact)).toBeLessThan(2e-6);
  });

  test("reports a blow-up with its time, and keeps what came before", () => {
    const result = run("x' = x^2; init x=1", { tEnd: 2, samples: 9, solver });
    expect(result).toMatchObject({
      t: [0, 0.25, 0.5, 0.75],
      failure: { reason: "blowUp", time: expect.closeTo(1, 6) },
    });
    expect(worstError(result, (t) => 1 / (1 - t))).toBeLessThan(1e-6);
  });
});

test.each([
  ["explicit", 8],
  ["stiff", 4],
])("the error of the %s method falls with the order %i of its steps", (solver, order) => {
  const [coarse, fine] = [1e-6, 1e-10].map((relativeTolerance) => {
    const { values, steps } = run("x' = -y + x*(1 - x^2 - y^2); y' = x + y*(1 - x^2 - y^2); init x=1", {
      tEnd: 20,
      samples: 2,
      solver,
      relativeTolerance,
      absoluteTolerance: relativeTolerance,
    });
    return {
      steps: steps.explicit + steps.stiff,
      error: Math.hypot(values[1][0] - Math.cos(20), values[1][1] - Math.sin(20)),
    };
  });
  expect(Math.log(coarse.error / fine.error) / Math.log(fine.steps / coarse.steps)).toBeGreaterThan(order - 0.5);
});

test("Robertson's problem turns stiff, and matches the reference values of the IVP test set", () => {
  const text = "a' = -0.04a + 1e4 b*c\nb' = 0.04a - 1e4 b*c - 3e7 b^2\nc' = 3e7 b^2\ninit a=1";
  const { values, steps } = run(text, { tEnd: 1e11, samples: 2 });
  for (const [i, expected] of [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505].entries())
    expect(values[1][i] / expected).toBeCloseTo(1, 5);
  expect(steps.stiff).toBeGreaterThan(0);
  expect(steps.explicit + steps.stiff).toBeLessThan(5000);
  expect(run(text, { tEnd: 1e11, solver: "explicit", maxSteps: 1000 }).failure.reason).toBe("tooManySteps");
});

test("the stiff method damps a fast mode far below the tolerance in long steps, as L-stability promises", () => {
  const { values, steps } = run("x' = -1e15*x; init x=1", {
    tEnd: 1,
    samples: 2,
    solver: "stiff",
    absoluteTolerance: 1e-3,
  });
  expect(Math.abs(values[1][0])).toBeLessThan(1e-20);
  expect(steps.stiff + steps.rejected).toBeLessThan(40);
});

test("the stiff method does not damp a growing mode, however long the span", () => {
  const { values } = run("x' = -x*(x - 1)*(x - 2); init x=1.0000001", { tEnd: 1e9, samples: 2, solver: "stiff" });
  expect(values[1][0]).toBeCloseTo(2, 8);
});

test("samples between steps stay accurate after a fast mode has died down", () => {
  for (const k of [3, 10, 30, 101, 300]) {
    for (const tEnd of [3, 10, 40]) {
      const result = run(`x' = 3 - ${k}*(x - 1); y' = -y/10; init x=1, y=1`, { tEnd });
      expect(worstError(result, (t) => 1 + (3 / k) * (1 - Math.exp(-k * t)))).toBeLessThan(1e-7);
    }
  }
});

describe("a lift", () => {
  test("with λ = 65536 follows Table 2's model in few steps", () => {
    const { lifted, values } = run("x' = -x*(x - 100)*(x - 200); init x=101", { tEnd: 10, lifted: true });
    expect([lifted.lambda, values.at(-1)[0]]).toEqual(["65536", expect.closeTo(200, 8)]);
    expect(Math.max(lifted.deviation, lifted.drift / 400)).toBeLessThan(1e-6);
    expect(lifted.steps.explicit + lifted.steps.stiff).toBeLessThan(2000);
  });

  test("that is unstable leaves the model, as in Figure 1", () => {
    const { lifted, failure, t } = run("x' = -x + x^3; init x=0.1; equilibrium x=0", {
      tEnd: 10,
      lifted: { rewrite: "substitute", lambda: -12 },
    });
    // By the sign of the first error, the new variable blows up or falls to the lift's other equilibrium at −5.
    expect([failure, t.length, lifted.drift > 0.01]).toEqual([undefined, 101, true]);
  });

  test("of an oscillator is made without equilibria", () => {
    const { lifted, warnings } = run("x'' = (1 - x^2)*x' - x; init x=2", { tEnd: 20, lifted: true });
    expect([lifted.deviation < 1e-5, warnings]).toEqual([true, undefined]);
  });
});

test("bad input is named", () => {
  expectFailure(() => run("x' = x", { tEnd: -1 }), "INVALID_OPTION", /tEnd must be a positive number/);
  expectFailure(() => run("x' = x", { tEnd: 1, samples: 1e12 }), "LIMIT", /samples/);
  expectFailure(() => run("x' = k*x", { tEnd: 1 }), "MISSING_PARAMETER", /k has no value/);
  expectFailure(() => run("x' = 1/x", { tEnd: 1 }), "INVALID_POINT", /denominator is zero/);
  expect(run("x' = -1/x; init x=1", { tEnd: 1 }).failure).toEqual({
    reason: "stepTooSmall",
    time: expect.closeTo(0.5, 6),
  });
});
