// A model is evaluated as it was written on every path: interpreted, compiled, in lanes, as an array and in batches.
import { expect, test } from "vitest";
import { compile, parseModel, quadratize, simulate } from "../../src/index.js";
import { solve } from "../support/crossing.js";
import { compiled, derivativeAlong } from "../support/numeric.js";

const FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh".split(" ");
const lines = (n, line) => Array.from({ length: n }, (_, k) => line(k)).join("\n");

test.for([...FUNCTIONS, "acosh"])("%s has the value and the slope that JavaScript gives it", (name) => {
  const { rhs, jacobian } = compile(parseModel(`x' = ${name}(x)`));
  for (const x of [1e-9, 0.3, 0.9].map((value) => value + (name === "acosh" ? 1.1 : 0))) {
    expect(rhs(0, [x])[0] / Math[name](x)).toBeCloseTo(1, 14);
    const [slope] = derivativeAlong(([y]) => [Math[name](y)], [x], [1], 1e-3 * Math.min(x, 0.1));
    if (x > 0.1) expect(jacobian(0, [x])[0] / slope).toBeCloseTo(1, 8);
  }
});

// 256 like formulas make a loop, and a formula of more than 128 nodes is no part of one.
test.for([
  [255, 2],
  [256, 2],
  [300, 2],
  [300, 60],
])("%d like equations of %d terms are the same written out and as an array", ([n, terms]) => {
  const rate = (x, left, j) =>
    `${lines(terms, (k) => `${x}^${2 + (k % 3)}*${left}/(${j} + ${k})`).replaceAll("\n", " - ")} + sin(x1)*${j}`;
  const formulas = Array.from({ length: n }, (_, k) => rate(`x${k + 1}`, k > 0 ? `x${k}` : "2", k + 1));
  const field = compiled(
    formulas,
    formulas.map((_, k) => `x${k + 1}`),
  );
  const x = formulas.map((_, k) => Math.cos(k));
  for (const text of [
    lines(n, (k) => `x${k + 1}' = ${formulas[k]}`),
    `par x0=2\nx[1..${n}]' = ${rate("x[j]", "x[j-1]", "[j]")}`,
  ]) {
    const { rhs, jacobian } = compile(parseModel(text));
    const [values, J] = [rhs(0, x), jacobian(0, x)];
    for (const [i, value] of field(x).entries()) expect(values[i]).toBeCloseTo(value, 10);
    for (const j of [0, 1, n - 2]) {
      const column = derivativeAlong(
        field,
        x,
        x.map((_, i) => Number(i === j)),
        1e-3,
      );
      for (const [i, slope] of column.entries()) expect(J[i * n + j]).toBeCloseTo(slope, 6);
    }
  }
});

test("a batch follows its jumps and inputs", () => {
  const text = `input u = sin(t)\n${lines(300, (k) => `x${k}' = u - x${k}^3*heav(t - ${1 + (k % 2)})`)}`;
  const { values } = simulate(parseModel(text), { tEnd: 3, samples: 2 });
  for (const k of [0, 299]) {
    const time = 1 + (k % 2);
    expect(values[1][k]).toBeCloseTo(solve((t, [x]) => [Math.sin(t) - x ** 3], time, 3, [1 - Math.cos(time)])[0], 6);
  }
});

test("compiled code gives the bits of the interpreter", () => {
  const { rhs } = compile(
    parseModel(`x' = ${FUNCTIONS.map((name, k) => `${name}(x/${k + 2})*y`).join(" - ")}\ny' = x^-3/y`),
  );
  const first = Array.from(rhs(0, [0.7, 3]));
  for (let k = 0; k < 50_000; k++) rhs(0, [0.1, k]);
  expect(Array.from(rhs(0, [0.7, 3]))).toEqual(first);
});

test("a graph that is large enough to get its values in place still takes other values", () => {
  const model = parseModel(
    `par a=2\nx' = a*x^3 + 0/y\ny' = ${lines(30_000, (k) => `${k}*x/y^2 - ${k}*x`).replaceAll("\n", " + ")}`,
  );
  expect(compile(model).rhs(0, [1, 1])[0]).toBe(2);
  expect(quadratize(model, { set: { a: 5 } }).equations.x).toMatch(/^5\*/);
  expect(compile(model).rhs(0, [2, 1])[0]).toBe(16);
});
