// Conservation laws and rational right-hand sides.
import { describe, expect, test } from "vitest";
import {
  checkDissipativity,
  dissipativeQuadratize,
  findEquilibria,
  parseModel,
  quadratize,
  simulate,
} from "../../src/index.js";
import { equationsOf, isHurwitzMatrix, poly } from "../support/exact.js";
import { expectFailure, expectValidLift } from "../support/lift.js";

describe("conservation laws", () => {
  const ENZYME = "E' = -E*S + 2C\nS' = 1 - E*S + C\nC' = E*S - 2C\ninit E=3";
  const TRIMER = "a' = 3b - 3a^3\nb' = a^3 - b\ninit a=4";

  test("remove one state each, with the totals of the initial values", () => {
    const result = dissipativeQuadratize(parseModel(TRIMER));
    expect(result).toMatchObject({
      states: ["a"],
      eliminated: [{ name: "b", definition: "4/3 - 1/3*a" }],
      certified: true,
      equilibria: [{ exact: ["1"] }],
    });
    expectValidLift("a' = 4 - a - 3*a^3", result);
    expect(findEquilibria(parseModel(ENZYME))).toMatchObject({
      complete: true,
      equilibria: [{ exact: ["2", "1", "1"], stability: "dissipative" }],
    });
  });

  test("are found again once a constant state has its value", () => {
    const result = dissipativeQuadratize(parseModel("k' = 0\nx' = y - x^3 - k*x\ny' = x^3 - y\ninit x=2"), {
      equilibria: [[0, 1, 1]],
    });
    expect(result.eliminated.map(({ name }) => name)).toEqual(["k", "y"]);
  });

  test("must hold at the points that are given, and can be left alone", () => {
    expectFailure(
      () => dissipativeQuadratize(parseModel(TRIMER), { equilibria: [[2, 8]] }),
      "NOT_EQUILIBRIUM",
      /breaks the conservation law b = /,
    );
    expectFailure(
      () => dissipativeQuadratize(parseModel(TRIMER), { equilibria: [[1, 1]], conservation: false }),
      "NOT_DISSIPATIVE",
      /real part/,
    );
    expect(quadratize(parseModel(TRIMER)).states).toEqual(["a", "b"]);
  });
});

describe("rational models", () => {
  /** The lifted state, with the exact rates of the lift there, and its Jacobian. */
  function liftAt(result, x) {
    const point = Object.fromEntries(result.states.map((state, i) => [state, poly(x[i])]));
    for (const { name, definition } of result.newVariables) point[name] = poly(definition, point);
    const names = Object.keys(result.equations);
    const rhs = names.map((name) => poly(result.equations[name]));
    expect(Math.max(...rhs.map((p) => p.degree(names)))).toBeLessThanOrEqual(2);
    return {
      point,
      rates: rhs.map((p) => p.substitute(point)),
      jacobian: rhs.map((p) => names.map((name) => p.partial(name).substitute(point).value)),
    };
  }

  test.each([
    ["x' = 1 - 2*x/(1 + x)", 1, ["1"]],
    ["x' = 1/x - x", 1, ["1"]],
    ["x' = 2/(1 + x)^2 - x/(1 + x)", 1, ["1"]],
    ["x' = 2/(2 + 2*x) - x^2/((1 + x)*(1 + y))\ny' = 2/(1 + y) - y - x + 2/(1 + x)", 2, undefined],
    ["x' = 2/(1 + y^2) - x\ny' = 1 - y", 1, ["1", "1"]],
  ])("%j takes %i reciprocals, and its lift has the model's rates and stability", (text, reciprocals, equilibrium) => {
    const model = parseModel(text);
    const result = equilibrium
      ? dissipativeQuadratize(model, { equilibria: [equilibrium], method: "hurwitz" })
      : quadratize(model);
    expect(result.newVariables.filter(({ stabilizer }) => stabilizer === null)).toHaveLength(reciprocals);
    const x = ["2/7", "5/3"];
    const { point, rates } = liftAt(result, x);
    const expected = Object.values(equationsOf(text)).map((rhs) => poly(rhs, point));
    expect(rates.slice(0, expected.length).map(String)).toEqual(expected.map(String));
    // The rate of each new variable is that of its definition: a difference quotient over 1e-30 in exact arithmetic.
    const step = poly("1/10^30");
    const moved = Object.fromEntries(
      result.states.map((state, i) => [state, point[state].plus(step.times(expected[i]))]),
    );
    for (const [k, { name, definition }] of result.newVariables.entries()) {
      const quotient = poly(definition, moved).minus(point[name]).times(step.power(-1));
      expect(
        Math.abs(
          quotient
            .minus(rates[expected.length + k])

            .value.toNumber(),
        ),
      ).toBeLessThan(1e-25);
    }
    if (equilibrium) expect(isHurwitzMatrix(liftAt(result, equilibrium).jacobian)).toBe(true);
  });

  test("the toggle switch stays bistable, at ((3 ± √5)/2, (3 ∓ √5)/2)", () => {
    const model = parseModel("u' = 3/(1 + v^2) - u\nv' = 3/(1 + u^2) - v\ninit u=2");
    const result = dissipativeQuadratize(model);
    const [low, high] = [-1, 1].map((sign) => expect.closeTo((3 + sign * Math.sqrt(5)) / 2, 13));
    expect(result).toMatchObject({
      certified: true,
      complete: true,
      equilibria: [{ point: [low, high] }, { point: [high, low] }],
    });
    expect(checkDissipativity(parseModel(JSON.stringify(result)))).toMatchObject({
      dissipative: true,
      certified: true,
      equilibriaChecked: 2,
    });
    expect(simulate(model, { tEnd: 200, lifted: result }).lifted.deviation).toBeLessThan(1e-6);
    expect(dissipativeQuadratize(model, { equilibria: [[2.618, 0.382]] }).warnings[0]).toMatch(/moved a point/);
  });

  test("reciprocals count towards the order and its limit", () => {
    // With w = 1/x, w' = −w³ takes w² as well.
    expect(quadratize(parseModel("x' = 1/x"), { maxOrder: 2 })).toMatchObject({
      order: 2,
      lowerBound: 2,
      optimal: true,
    });
    expectFailure(
      () => quadratize(parseModel("x' = 1/x"), { maxOrder: 1 }),
      "NO_QUADRATIZATION",
      /one of order 2 exists/,
    );
  });

  test("check shows the model's own eigenvalues, and a zero of a denominator is no equilibrium", () => {
    expect(checkDissipativity(parseModel("x' = 1 - 2*x/(1 + x)"), { equilibria: [[1]] }).equilibria[0]).toMatchObject({
      point: [1],
      eigenvalues: [{ re: -0.5 }],
    });
    expectFailure(
      () => dissipativeQuadratize(parseModel("x' = -x^2/x"), { equilibria: [[0]] }),
      "NOT_EQUILIBRIUM",
      /denominator x is zero/,
    );
  });

  test("rates from 1e-9 to 1e9 are certified", () => {
    const model = parseModel("x' = 1e9*(y/(1 + y) - x)\ny' = 1e-9*(1 - x*y^2)");
    expect(dissipativeQuadratize(model)).toMatchObject({ certified: true, complete: true, equilibriaChecked: 1 });
  });
});
