import { expect, test } from "vitest";
import { parseModel, simulate } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

/** The states and the outputs at t = 1. */
function atOne(text, outputs = [], options = {}) {
  const { states, values } = simulate(parseModel(text, options), { tEnd: 1, samples: 2, outputs });
  return Object.fromEntries(states.map((state, i) => [state, values[1][i]]));
}

test.for([
  [
    "a model with comments",
    "/* a\nb */ model *m()\n J0: S -> P; k*S // decay\n S = 3; k = 2 # set\nend",
    3 / Math.E ** 2,
  ],
  ["= as an initial value", "model m\nS -> P; S/S0\nS = 10\nS0 = S\nend", 10 * Math.exp(-0.1)],
  ["const", "S -> P; S/S0\nS = 10\nconst S0 = S", 10 * Math.exp(-0.1)],
  [":= as a rule", "S -> P; S/S0\nS = 10\nS0 := S", 9],
  ["a compartment, in which a rate is in amounts", "S -> P; S\nS in cell\ncell = 4\nS = 1", Math.exp(-0.25)],
  ["a species that is an amount", "compartment c = 4\nsubstanceOnly species S in c = 2/c\nS -> ; S", 2 / Math.E],
  ["the time", "S -> P; 2*time*S\nS = 1", 1 / Math.E],
  ["units", "S -> P; k*S\nk = 0.1 per_second\nS = 1", Math.exp(-0.1)],
  ["a function", "function f(x, k)\n k*x^2\nend\nS => P; f(S, 3)\nS = 1", 1 / 4],
  ["a boundary species and a stoichiometry", "model m()\n$A -> 2 S; A\nA = 3; S = 0\nend", 6],
  ["a rate rule", "model m()\nS' = -S\nS = 2\nend", 2 / Math.E],
  ["a piecewise function of the time", "model m()\nS' = piecewise(1, time < 0.25, 3)\nS = 0\nend", 2.5],
])("Antimony is read with %s", ([, text, value]) => {
  expect(atOne(text).S).toBeCloseTo(value, 6);
});

test("a value that is set changes those that follow from it", () => {
  const text = "model m\nS -> P; S/S0\nS = 10\nS0 = 2*S\nend";
  expect(atOne(text, [], { set: { S: 1 } }).S).toBeCloseTo(Math.exp(-0.5), 6);
});

test("a file that XPPAUT and Antimony would read differently is ambiguous", () => {
  expectFailure(() => parseModel("S -> P; S/S0\nS = 10\nS0 = S"), "AMBIGUOUS", /S0 := /);
  expect(atOne("S -> P; S/S0\ninit S = 10\nS0 = S").S).toBeCloseTo(9, 6);
});

test.for([
  ["at (time > 1): S = 2", /events/],
  ["y := delay(S, 1)\nP' = y", /delay/],
  ["0 = S + P - 1", /algebraic/],
  ['import "other.ant"', /import/],
  ["A: other()", /model/],
])("Antimony's %s is refused by name", ([line, cause]) => {
  expectFailure(() => parseModel(`model m()\nS -> ; S\nS = 1\n${line}\nend`), "UNSUPPORTED", cause);
});

test("XPPAUT's tables are refused by name", () => {
  for (const word of ["table", "tabular"])
    expectFailure(() => parseModel(`${word} w % 3 0 1 t\nx' = -x`), "UNSUPPORTED", /tables/);
});

test("a name before a species is its stoichiometry", () => {
  expect(atOne("model m()\n-> n S; 1\nn = 3; S = 0\nend").S).toBeCloseTo(3, 9);
});
