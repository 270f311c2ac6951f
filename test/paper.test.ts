// Every example in Cai and Pogudin's paper.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { diagonalBlocks } from "../src/algebra/blocks.js";
import { formatPolynomial } from "../src/algebra/format.js";
import * as Q from "../src/algebra/rational.js";
import { checkDissipativity, dissipativeQuadratize, duffing, parseModel, quadratize } from "../src/index.js";
import { DEFAULT_LIMITS } from "../src/limits.js";
import { KEEP, Lift } from "../src/quadratize/lift.js";
import { blockForm } from "../src/recast/block-form.js";
import { systemOf } from "../src/recast/expand/expand.js";
import { polynomialForm } from "../src/recast/polynomial-form.js";
import { transverseBlock } from "../src/stabilize/transverse.js";
import { withoutPausing } from "../src/steps.js";
import { duffingText } from "./support/families.js";
import { expectEquations, expectFailure, expectSamePolynomial, expectValidLift } from "./support/lift.js";

const METHODS = ["certified", "numeric", "hurwitz", "symbolic"];
const example = (name, set) => parseModel(readFileSync(new URL(`../examples/${name}.ode`, import.meta.url)), { set });

test("the introduction: x' = x³ becomes x' = xy, y' = 2y²", () => {
  expectEquations(quadratize(parseModel("x' = x^3")).equations, { x: "x*w1", w1: "2*w1^2" });
});

test("Examples 1 and 2: one lift of x' = −x + x³ is stable at 0, and another is not", () => {
  const stable = dissipativeQuadratize(example("cubic"), { rewrite: "substitute" });
  expectEquations(stable.equations, { x: "-x + x*w1", w1: "-2*w1 + 2*w1^2" });
  expect(stable).toMatchObject({ lambda: "0", certified: true });
  expectSamePolynomial(quadratize(example("cubic")).equations.w1, "-2*x^2 + 2*w1^2");

  const unstable = dissipativeQuadratize(example("cubic"), { rewrite: "substitute", lambda: -12 });
  expectSamePolynomial(unstable.equations.w1, "10*w1 - 12*x^2 + 2*w1^2");
  expect(unstable).toMatchObject({ lambda: "-12", dissipative: false, certified: false });
  const report = checkDissipativity(parseModel(JSON.stringify(unstable)), { equilibria: [[0, 0]] });
  expect(report.equilibria[0]).toMatchObject({ stability: "unstable", eigenvalues: [{ re: -1 }, { re: 10 }] });
});

describe("Example 3 and the appendix", () => {
  const text = "x1' = -3*x1 + x2^4\nx2' = -2*x2 + x1^2";
  const papers = ["x1^2", "x2^2", "x1*x2", "x2^3"];

  test("four variables are optimal, and the paper's are one of several sets", () => {
    const result = quadratize(parseModel(text), { all: true });
    expectValidLift(text, result);
    expect(result).toMatchObject({ order: 4, optimal: true });
    expect(result.optimalSets.sets).toContainEqual(papers);
    expect(result.optimalSets.sets.length).toBeGreaterThan(1);
  });

  test("the paper's variables give its stabilizers and its system", () => {
    const result = quadratize(parseModel(text), { include: papers });
    expect(result.newVariables.map((v) => v.stabilizer)).toEqual([
      "w1 - x1^2",
      "w2 - x2^2",
      "w3 - x1*x2",
      "w4 - x2*w2",
    ]);
    expectEquations(result.equations, {
      x1: "-3*x1 + w2^2",
      x2: "-2*x2 + x1^2",
      w1: "2*w4*w3 - 6*x1^2",
      w2: "2*w1*x2 - 4*x2^2",
      w3: "w4*w2 + w1*x1 - 5*x1*x2",
      w4: "3*w1*w2 - 6*w2*x2",
    });
  });

  test("the transverse block is the appendix's, with −x₂ in B where the paper prints x₂", () => {
    const lift = new Lift(
      withoutPausing(polynomialForm(blockForm(systemOf(parseModel(text))), Q.ZERO, DEFAULT_LIMITS)),
      [
        [0, 2],
        [1, 2],
        [0, 1, 1, 1],
        [1, 3],
      ],
      DEFAULT_LIMITS,
    );
    const block = withoutPausing(transverseBlock(lift, withoutPausing(lift.system(KEEP)), Q.ZERO));
    const expected = [
      ["-L", "-4*x1*x2^2", "2*x2^3", "2*x1*x2"],
      ["2*x2", "-L", "0", "0"],
      ["x1", "-x2^3", "-L", "x2^2"],
      ["3*x2^2", "3*x1^2 - 6*x2 + L*x2", "0", "-L"],
    ];
    for (const [i, row] of expected.entries()) {
      for (const [j, entry] of row.entries())
        expectSamePolynomial(formatPolynomial(block[i].get(j) ?? [], ["x1", "x2", "L"]), entry);
    }
    expect(diagonalBlocks(block).map(({ size }) => size)).toEqual([4]);
  });
});

test("Example 4: x' = x⁴ + x³ needs x² beside x³", () => {
  expect(quadratize(parseModel("x' = x^4 + x^3")).newVariables.map((v) => v.definition)).toEqual(["x^2", "x^3"]);
});

describe("Example 5", () => {
  test("with a symbolic, the result is Σ_λ", () => {
    const result = dissipativeQuadratize(parseModel("x' = -x*(x - a)*(x - 2*a)"));
    expectEquations(result.equations, {
      x: "-x*w1 + 3*a*x^2 - 2*a^2*x",
      w1: "-2*w1^2 + 6*a*x*w1 - 4*a^2*x^2 - lambda*(w1 - x^2)",
    });
    expect(result).toMatchObject({
      parameters: ["a", "lambda"],
      lambda: "lambda",
      certified: false,
      equilibriaChecked: 0,
    });
  });

  test.each(METHODS)("Table 1, by %s", (method) => {
    const { trace } = dissipativeQuadratize(example("multistable"), { method, trace: true });
    const table = trace
      .slice(1)
      .map(({ lambda, equilibria }) => [lambda, ...equilibria.map((at) => at.eigenvalues.map(({ re }) => re))]);
    expect(table).toEqual([
      ["1", [-2, -1], [-2, 3]],
      ["2", [-2, -2], [-2, 2]],
      ["4", [-4, -2], [-2, 0]],
      ["8", [-8, -2], [-4, -2]],
    ]);
    expect(trace.map((step) => step.equilibria[1].stability === "dissipative")).toEqual([
      false,
      false,
      false,
      false,
      true,
    ]);
  });

  test.each(METHODS)("Table 2, by %s", (method) => {
    const lambdas = [1, 5, 10, 50, 100].map(
      (a) => dissipativeQuadratize(example("multistable", { a }), { method }).lambda,
    );
    expect(lambdas).toEqual(["8", "128", "512", "16384", "65536"]);
  });
});

describe("Section 5.1", () => {
  test("with k = −1 the lift is the paper's at λ = 1", () => {
    const result = dissipativeQuadratize(example("duffing"));
    expect(result).toMatchObject({ lambda: "1", initial: { x: "1/10", x_t: "1/10", w1: "1/100" } });
    expectEquations(result.equations, { x: "x_t", x_t: "x*w1 - x - x_t", w1: "-w1 + x^2 + 2*x*x_t" });
  });

  test("with the paper's k = 1 the origin is a saddle", () => {
    expectFailure(
      () => dissipativeQuadratize(example("duffing", { k: 1 })),
      "NOT_DISSIPATIVE",
      /real part is about 0\.618/,
    );
  });
});

test("Section 5.2: the substituted lift is dissipative at 0 and 0.3 as it is", () => {
  const symbolic = quadratize(parseModel("x' = k1*x^2 - k2*x^3 - k3*x"), { rewrite: "substitute" });
  expectEquations(symbolic.equations, { x: "k1*w1 - k2*x*w1 - k3*x", w1: "2*k1*x*w1 - 2*k2*w1^2 - 2*k3*w1" });
  for (const method of METHODS) {
    expect(dissipativeQuadratize(example("bistable"), { rewrite: "substitute", method })).toMatchObject({
      lambda: "0",
      equilibriaChecked: 2,
    });
  }
});

describe("Table 3", () => {
  test.each(METHODS)("has the orders 1, 2, 4, 5, 7, 8, 10, 11 and λ = 1, by %s", (method) => {
    for (const [k, order] of [1, 2, 4, 5, 7, 8, 10, 11].entries()) {
      const result = dissipativeQuadratize(duffing(k + 1), { method });
      expect(result).toMatchObject({
        order,
        optimal: true,
        lambda: "1",
        equilibriaChecked: 2 ** (k + 1),
        certified: method !== "numeric",
      });
    }
  });

  test("11 variables do quadratize 8 oscillators, where the paper prints 12", () => {
    const result = quadratize(parseModel(duffingText(8)));
    expectValidLift(duffingText(8), result);
    expect(result.order).toBe(11);
  });
});
