import { describe, expect, test } from "vitest";
import { parseModel, quadratize, quadratizeAsync } from "../../src/index.js";
import orders from "../fixtures/orders.json";
import { bicycle, circular, cycle, dense, disguised, duffingText, hard, monom, withTerm } from "../support/families.js";
import { expectFailure, expectValidLift } from "../support/lift.js";

const PATIENT = { timeLimitMs: Infinity };

test.each([true, false])("the orders are those of an independent solver (inner: %s)", (inner) => {
  for (const { name, model, ...expected } of orders) {
    const result = quadratize(parseModel(model), { inner, ...PATIENT });
    expect([name, result.order, result.optimal]).toEqual([name, inner ? expected.inner : expected.plain, true]);
    expectValidLift(model, result, inner);
  }
});

describe("valid input at the edges", () => {
  test.each(["x' = 0", "x' = 3", "x' = -x + y\ny' = 2*x", "x' = x*y - 1\ny' = x^2", "x' = x^3 - x^3"])(
    "%j needs no new variable",
    (text) => {
      const result = quadratize(parseModel(text));
      expectValidLift(text, result);
      expect(result).toMatchObject({ order: 0, optimal: true, newVariables: [] });
    },
  );

  test("x' = x²⁰⁰ takes x¹⁹⁹, or a shortest addition chain for 199, which has 10 steps", () => {
    const model = parseModel("x' = x^200");
    expect(quadratize(model, { inner: false }).newVariables).toEqual([
      { name: "w1", definition: "x^199", stabilizer: null },
    ]);
    const result = quadratize(model, PATIENT);
    expectValidLift("x' = x^200", result);
    expect(result).toMatchObject({ order: 10, optimal: true });
  });

  test("new names avoid the model's, in either letter case", () => {
    const result = quadratize(parseModel("W1' = W1^3 + w_1"));
    expect(result.newVariables[0].name).toBe("w__1");
  });

  test("names that JavaScript objects know are names", () => {
    const result = quadratize(parseModel("__proto__' = constructor^3\nconstructor' = 1"));
    expect(Object.keys(JSON.parse(JSON.stringify(result)).equations)).toEqual(["__proto__", "constructor", "w1"]);
  });

  test("time becomes a clock", () => {
    expect(quadratize(parseModel("x' = t^2*x"))).toMatchObject({ states: ["x", "t"], equations: { t: "1" }, order: 1 });
  });
});

describe("cancellation is decided exactly", () => {
  const order = (a, b) =>
    quadratize(parseModel(`x' = (${a})*x^2*y^2\ny' = -(${b})*x*y^3`), { inner: false }).newVariables.map(
      (v) => v.definition,
    );
  const big = "123456789012345678901234567890123456789";

  test.each([
    [big, big],
    ["a + 2*b", "2*b + a"],
    ["1/3", "2/6"],
    ["a/(a + b)", "1 - b/(a + b)"],
  ])("xy is constant for %s and %s", (a, b) => {
    const { equations } = quadratize(parseModel(`x' = (${a})*x^2*y^2\ny' = -(${b})*x*y^3`), {
      inner: false,
      include: ["x*y"],
    });
    expect(equations.w1).toBe("0");
  });

  test("a term survives if its coefficients differ in the last digit or in a parameter", () => {
    const text = (a, b) => `x' = (${a})*x^3*y^3 + x*y*z\ny' = -(${b})*x^2*y^4\nz' = 0`;
    for (const [a, b] of [
      [big, big],
      [big, `${big} + 1`],
      ["a", "a"],
      ["a", "b"],
    ]) {
      expectValidLift(text(a, b), quadratize(parseModel(text(a, b)), { inner: false }), false);
    }
    expect(order(big, big)).toHaveLength(1);
  });

  test("a coefficient that is zero only as a fraction is no term", () => {
    expect(quadratize(parseModel("x' = (a/(a + b) + b/(a + b) - 1)*x^5 - x")).equations).toEqual({ x: "-x" });
  });
});

describe("structure is found whatever the names and the order", () => {
  test.each([
    ["plain cycle(20)", cycle(20), false, 40],
    ["inner bicycle(40)", bicycle(40), true, 80],
    ["duffing(500)", duffingText(500), true, 749],
    ["cycle(20) with a linear term across the ring", withTerm(cycle(20), "x3", "x12"), false, 40],
  ])("%s is proven within a million nodes", (_, text, inner, order) => {
    expect(quadratize(parseModel(disguised(text, 3)), { inner, nodeLimit: 1e6 })).toMatchObject({
      order,
      optimal: true,
    });
  });

  test("inner circular(10) has order 15", () => {
    expect(quadratize(parseModel(circular(10)), { nodeLimit: 2e6 })).toMatchObject({ order: 15, optimal: true });
  });

  test("independent parts add up", () => {
    const text = Array.from({ length: 30 }, (_, k) => circular(6).replace(/[xy]/g, (name) => name + k)).join("\n");
    expect(quadratize(parseModel(disguised(text, 1)), { nodeLimit: 1e6 })).toMatchObject({ order: 300, optimal: true });
  });
});

describe("there is always an answer", () => {
  test.each([0, 1, 50, 3000])(
    "after %i nodes: valid, with a true lower bound, and the same on every run",
    (nodeLimit) => {
      const run = () => quadratize(parseModel(hard(4)), { nodeLimit });
      const result = run();
      expectValidLift(hard(4), result);
      expect(result).toMatchObject({ optimal: false, stoppedBy: "nodeLimit" });
      expect(result.lowerBound).toBeLessThanOrEqual(12);
      expect(JSON.stringify(run())).toBe(JSON.stringify(result));
    },
  );

  test.each([
    ["monom(5)", monom(5)],
    ["a random system", dense(6, 4, 8, 1)],
  ])("at a time limit, for %s", (_, text) => {
    for (const timeLimitMs of [0, 200]) {
      const result = quadratize(parseModel(text), { timeLimitMs });
      expectValidLift(text, result);
      expect(result).toMatchObject({ optimal: false, stoppedBy: "timeLimit" });
    }
  });

  test("for all 3,003 terms of degree 5 in 10 states, no worse than the 990 monomials of degree 2 to 4", () => {
    const result = quadratize(parseModel(dense(10, 5, undefined, 1)), { timeLimitMs: 0 });
    expect(result.order).toBeLessThanOrEqual(990);
    expectFailure(() => result.equations, "LIMIT", /terms of the quadratic system/);
  });

  test("for terms with too many decompositions to list", () => {
    const result = quadratize(parseModel("x' = (x*y*z)^60\ny' = 0\nz' = 0"), { nodeLimit: 100 });
    expectValidLift("x' = (x*y*z)^60\ny' = 0\nz' = 0", result);
  });

  test("when a signal comes from the event loop, with progress on the way", async () => {
    const controller = new AbortController();
    const seen = [];
    const onProgress = (progress) => {
      if (seen.push(progress) === 30) setTimeout(() => controller.abort());
    };
    const result = await quadratizeAsync(parseModel(monom(5)), { ...PATIENT, signal: controller.signal, onProgress });
    expectValidLift(monom(5), result);
    expect(result.stoppedBy).toBe("signal");
    expect(seen.at(-1)).toMatchObject({ phase: "search", order: result.order, lowerBound: result.lowerBound });
    for (const [k, now] of seen.slice(1).entries()) {
      expect(now.nodes >= seen[k].nodes && now.order <= seen[k].order && now.lowerBound >= seen[k].lowerBound).toBe(
        true,
      );
    }
  });

  test("when the kernels' memory runs out during the search", () => {
    const result = quadratize(parseModel(monom(4)), { limits: { kernelBytes: 200_000 }, nodeLimit: 20_000 });
    expectValidLift(monom(4), result);
  });
});

describe("options", () => {
  const model = parseModel(circular(6));

  test("maxOrder is met, or refuted, or left open", () => {
    expect(quadratize(model, { maxOrder: 10 }).order).toBe(10);
    expectFailure(
      () => quadratize(model, { maxOrder: 9 }),
      "NO_QUADRATIZATION",
      /there is no quadratization of order at most 9/,
    );
    expectFailure(() => quadratize(model, { maxOrder: 9, nodeLimit: 1 }), "NO_QUADRATIZATION", /one may exist/);
  });

  test("a list of optimal sets that was cut short says so", () => {
    const text = Array.from(
      { length: 14 },
      (_, k) => `u${k}' = x${k}*y${k}*z${k}\nx${k}' = 0\ny${k}' = 0\nz${k}' = 0`,
    ).join("\n");
    const { sets, complete } = quadratize(parseModel(text), { all: true }).optimalSets;
    expect([new Set(sets.map(String)).size, complete]).toEqual([10_000, false]);
  });

  test.each([
    { include: ["x + y"] },
    { include: ["x"] },
    { include: ["q^2"] },
    { timeLimitMs: Number.NaN },
    { inner: "yes" },
    { rewrite: "best" },
    null,
    { limits: { size: 1 } },
  ])("%j is refused", (options) => {
    expectFailure(() => quadratize(model, options), "INVALID_OPTION", /must be|no limit/);
  });

  test("results are frozen throughout", () => {
    const result = quadratize(model);
    expect(
      [result, result.equations, result.newVariables, result.newVariables[0], result.states].every(Object.isFrozen),
    ).toBe(true);
  });
});
