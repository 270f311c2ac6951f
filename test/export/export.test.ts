import { readFileSync } from "node:fs";
import katex from "katex";
import { describe, expect, test } from "vitest";
import {
  dissipativeQuadratize,
  formatResult,
  mergeChecks,
  operatorsOf,
  parseModel,
  quadratize,
  simulate,
} from "../../src/index.js";
import { poly } from "../support/exact.js";
import { expectFailure } from "../support/lift.js";

const AWKWARD =
  "lambda' = -lambda + end^3/3 + 2\nend' = -end*θ^2/(1 + k_on) - lambda/7\nθ' = -θ\ninit lambda=0.1, end=1/3, θ=-1";
const SMALL = quadratize(parseModel("x' = 1 + 2y + 3x*y + x^3\ny' = 0"));

test("ode reads back to the same system, with the lifted initial values", () => {
  const result = dissipativeQuadratize(parseModel(AWKWARD));
  const model = parseModel(formatResult(result, "ode"));
  expect(result.lambda).toBe("lambda_");
  expect([model.equations, model.initial, [...model.parameters].sort()]).toEqual([
    result.equations,
    Object.values(result.initial),
    ["k_on", "lambda_"],
  ]);
  const values = { lambda: poly("1/10"), end: poly("1/3"), θ: poly("-1") };
  for (const { name, definition } of result.newVariables)
    expect(String(poly(result.initial[name]))).toBe(String(poly(definition, values)));
});

test("the exported JavaScript has the lift's values, rates and Jacobian", async () => {
  const result = quadratize(parseModel(AWKWARD));
  const program = await import(
    /* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(formatResult(result, "javascript")).toString("base64")}`
  );
  const p = [3];
  const x = program.lift(program.initial(p), p);
  const exact = Object.fromEntries(Object.entries(result.initial).map(([name, value]) => [name, poly(value)]));
  const close = (value) => expect.closeTo(value.substitute(exact).value.toNumber(), 14);
  const rhs = program.states.map((name) => poly(result.equations[name], { k_on: poly(3) }));
  expect([program.states.slice(0, 3), program.parameters]).toEqual([["lambda", "end", "θ"], ["k_on"]]);
  expect(x).toEqual(Object.values(exact).map(close));
  expect(program.rhs(0, x, p)).toEqual(rhs.map(close));
  expect(program.jacobian(0, x, p)).toEqual(rhs.map((rate) => program.states.map((name) => close(rate.partial(name)))));
});

test.each([
  ["python", "#"],
  ["julia", "#"],
  ["matlab", "%"],
])("in %s, a model's names stand in strings alone", (language, comment) => {
  const code = formatResult(quadratize(parseModel(AWKWARD.replaceAll("end", "for"))), language);
  const bare = code
    .replace(/"""[\s\S]*?"""|"[^"\n]*"|'[^'\n]*'/g, "")
    .split("\n")
    .filter((line) => !line.trim().startsWith(comment))
    .join("\n");
  expect(code).toMatch(/["']lambda["'], ["']for["'], ["']θ["']/);
  expect(bare).not.toMatch(/lambda|θ|k_on|[*(]for|for[*^]/);
});

describe("the operators of x' = 1 + 2y + 3xy + x³, y' = 0, with w = x²", () => {
  test("in the Kronecker layout", () => {
    const { c, A, H } = operatorsOf(SMALL, { dense: true });
    expect([c, A[0], A[2]]).toEqual([
      [1, 0, 0],
      [0, 2, 0],
      [2, 0, 0],
    ]);
    expect([H[0], H[2]]).toEqual([
      [0, 1.5, 0.5, 1.5, 0, 0, 0.5, 0, 0],
      [0, 2, 0, 2, 0, 3, 0, 3, 2],
    ]);
  });

  test("in the compressed layout, sparse", () => {
    expect(operatorsOf(SMALL, { layout: "compressed" }).H).toEqual({
      shape: [3, 6],
      rows: [0, 0, 2, 2, 2],
      columns: [1, 3, 1, 4, 5],
      values: [3, 1, 4, 6, 2],
    });
  });
});

test("LaTeX has subscripts, Greek letters and fractions, and KaTeX renders it", () => {
  const latex = formatResult(quadratize(parseModel(`${AWKWARD}\n_a__b' = exp(k_on)*Ж`)), "latex");
  expect(latex).toContain("\\lambda' &= 2 - \\lambda + \\frac{1}{3}");
  expect(latex).toContain("k_{\\mathrm{on}}");
  const displays = latex.match(/\\begin\{align\*\}[\s\S]*?\\end\{align\*\}/g);
  expect(
    displays.map((display) =>
      katex.renderToString(display, { displayMode: true, strict: "ignore" }).includes("katex-html"),
    ),
  ).toEqual([true, true]);
});

test("markup in the names of an edited result stays text, or is refused", () => {
  const name = '=A1,"\\input{x}';
  const simulation = { ...simulate(parseModel("x' = 0"), { tEnd: 1, samples: 2 }), states: [name] };
  expect(formatResult(simulation, "csv")).toBe(`t,"'=A1,""\\input{x}"\n0,0\n1,0\n`);
  const edited = JSON.parse(JSON.stringify(SMALL).replaceAll('"y"', JSON.stringify(name)));
  expect(formatResult(edited, "latex")).not.toContain("\\input");
  expectFailure(() => formatResult(edited, "python"), "INVALID_MODEL", /is not a name/);
});

test("files of format 1 open whole", () => {
  const stored = (name) => readFileSync(new URL(`../fixtures/format-1/${name}.json`, import.meta.url), "utf8");
  expect(parseModel(stored("lift"))).toMatchObject({
    states: ["x", "w1"],
    equations: { w1: "-8*w1 + 4*x^2 + 6*x*w1 - 2*w1^2" },
    initial: ["3/2", "9/4"],
    equilibria: [["0"], ["2"]],
  });
  expect(mergeChecks([1, 2].map((k) => JSON.parse(stored(`shard${k}`))))).toMatchObject({
    dissipative: true,
    equilibriaChecked: 2,
  });
  for (const [name, text] of [
    ["lift", /λ = 8/],
    ["equilibria", /3 equilibria/],
    ["simulation", /drift/],
    ["reach", /R = /],
  ])
    expect(formatResult(JSON.parse(stored(name)))).toMatch(text);
  expectFailure(() => parseModel(stored("lift").replace('"format":1', '"format":2')), "UNSUPPORTED", /has format 2/);
});

test("a long simulation is written in pieces that make up its JSON and its table", () => {
  const result = simulate(parseModel("x' = -x - x^3; init x=1"), { tEnd: 1, samples: 10_001, lifted: true });
  expect(formatResult(result, "json")).toBe(`${JSON.stringify(result)}\n`);
  expect(formatResult(result, "csv").split("\n").length).toBe(10_003);
});
