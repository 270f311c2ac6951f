// What XPPAUT 6.11 needs of a model file, and that the file still reads back exactly.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { dissipativeQuadratize, formatResult, parseModel, quadratize } from "../../src/index.js";
import { dense } from "../support/families.js";
import { expectEquations, expectFailure } from "../support/lift.js";

const AWKWARD = {
  "fractions to start at": "x' = -x^3; y' = 1; init x=1/3, y=-1/2",
  "a clock": "x' = t*x^2; @ t0=2",
  "long, reserved, clashing and Greek names":
    "concentration' = -θ*X^3; θ' = x; x' = 1; X' = sum; sum' = part_1; part_1' = θ; init θ=2",
  "symbols, also in an initial value": "x' = -a*x^3/(b + 1) - λ*x; init x=a/7",
  "long lines": dense(5, 3, undefined, 1),
  "long numerals": "x' = -(8/7)^700*x^3 + 1e-200/3 - 1e250*x; init x=(3/7)^90",
};
// Solved for the derivatives, the finite elements have millions of terms.
const EXAMPLES = readdirSync("examples").filter(
  (name) => name.endsWith(".ode") && name !== "elements.ode" && !parseModel(readFileSync(`examples/${name}`)).couplings,
);
const MODELS = { ...AWKWARD, ...Object.fromEntries(EXAMPLES.map((name) => [name, readFileSync(`examples/${name}`)])) };

test.for(Object.keys(MODELS))("the export of %s suits XPPAUT, and reads back exactly", (name) => {
  const result = quadratize(parseModel(MODELS[name]), { nodeLimit: 100 });
  const text = formatResult(result, "ode");
  const code = text.split("\n").filter((line) => !line.startsWith("#"));
  const declared = code.flatMap((line) => /^(?:par |!)?([^\s'(=]+)(?:' =| ?=|$)/.exec(line)?.[1].toLowerCase() ?? []);
  expect(Math.max(...text.split("\n").map((line) => Buffer.byteLength(line)))).toBeLessThan(1000);
  expect(code.join("\n")).not.toMatch(/[^ -~\n]|[\d.e]{38}|symbolic|[-+*/^] *-/);
  expect(
    declared.filter((word, k) => word.length > 10 || ["t", "sum"].includes(word) || declared.indexOf(word) < k),
  ).toEqual([]);

  const [back, saved] = [parseModel(text), parseModel(JSON.stringify(result))];
  expect([back.states, [...back.parameters].sort(), back.warnings]).toEqual([
    saved.states,
    [...saved.parameters].sort(),
    [],
  ]);
  expect(back.initial).toEqual(saved.initial);
  if (saved.parameters.length === 0) expectEquations(back.equations, result.equations);
});

test("an initial value starts with the decimal that XPPAUT reads", () => {
  const text = formatResult(quadratize(parseModel(AWKWARD["fractions to start at"])), "ode");
  expect([...text.matchAll(/\(0\)=(.*)/g)].map(([, value]) => Number.parseFloat(value))).toEqual([
    1 / 3,
    -1 / 2,
    1 / 9,
  ]);
});

test("a symbol that is given a value in the file has that value", () => {
  const text = formatResult(dissipativeQuadratize(parseModel("x' = -x^3"), { lambda: "symbolic" }), "ode");
  expect(parseModel(text.replace("par lambda", "par lambda=2")).equations.w1).toBe("-2*w1 + 2*x^2 - 2*w1^2");
});

test("a coefficient past the range of doubles is refused by name", () => {
  expectFailure(() => formatResult(quadratize(parseModel("x' = 1e400*x")), "ode"), "UNSUPPORTED", /range of XPPAUT/);
});
