import { expect, test } from "vitest";
import { findEquilibria, formatResult, parseEquilibria, parseModel } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

const MODEL = parseModel("x' = y\ny' = x");
const read = (text, model = MODEL) => parseEquilibria(text, model).map((point) => point.map(String));

test.each([
  "0.5,-2\n1/3,4e-3",
  "x,y\r\n0.5,-2\r\n1/3,4e-3\r\n",
  "Y, X\n-2, 0.5\n4e-3, 1/3",
  "x;y\n0,5;-2\n1/3;4e-3",
  "sep=;\nx;y;\n0,5;−2;\n;;\n1/3;4e-3;",
  "Equilibria of run 7\n\nx\ty\n0.5\t-2\n\n1/3\t4e-3",
  "Results,\n,\nx,y\n0.5,-2\n1/3,4e-3",
  '"x","y"\n"0,5","-2"\n"1/3","4e-3"',
  ',x,y,note\n0,0.5,-2,first\n1,1/3,4e-3,"a, b"',
  "# points\n  0.5   -2\n  1/3   4e-3  # last",
  "```csv\n０．５,-2\n1/3,4e-3\n```",
  "(0.5, -2)\n(1/3, 4e-3)",
  "x (mM),y (mM)\n0.5,-2\n1/3,4e-3",
  '[[0.5, -2], ["1/3", "4e-3"]]',
  '[{"y": -2, "x": 0.5}, {"x": "1/3", "y": "4e-3"}]',
])("%j holds the same two points, as text and in UTF-16", (text) => {
  for (const input of [text, Buffer.from(`\ufeff${text}`, "utf16le")])
    expect(read(input)).toEqual([
      ["0.5", "-2"],
      ["1/3", "4e-3"],
    ]);
});

test("a header may leave out the rates of a higher-order equation", () => {
  expect(read("x\n1", parseModel("x'' = x - x^3"))).toEqual([["1", "0"]]);
});

test("the output of findEquilibria gives its dissipative points as JSON, and all of them as CSV", () => {
  const model = parseModel("x' = -x*(x - 1)*(x - 2)");
  expect(read(formatResult(findEquilibria(model), "json"), model)).toEqual([["0"], ["2"]]);
  expect(read(formatResult(findEquilibria(model), "csv"), model)).toEqual([["0"], ["1"], ["2"]]);
});

test.each([
  ["0,5,1,5", "AMBIGUOUS", /line 1, column 1: this row has 4 values.*decimal commas/],
  ["x;y\n1.234;0,5", "AMBIGUOUS", /decimals or thousands/],
  ['"1,234",5', "AMBIGUOUS", /decimals or thousands/],
  ["x,x\n1,2", "AMBIGUOUS", /x twice/],
  ["a,b\n1,2", "INVALID_POINT", /header has a and b, but the states are x and y/],
  ["x,z\n1,2", "INVALID_POINT", /no column for y/],
  ["1,2\n3", "INVALID_POINT", /line 2.*has 1 value/],
  ["x,y\n1,2\n,3", "INVALID_POINT", /line 3.*empty cell/],
  ["x,y\n3-Jan,2", "INVALID_POINT", /found "3-Jan"/],
  ["NaN,NaN\n1,2", "INVALID_POINT", /found "NaN"/],
  ["x,y\nabc,def\n1,2", "INVALID_POINT", /found "abc"/],
  ["x,y\n1,(2)", "INVALID_POINT", /found "\(2\)"/],
  ["(1),(2)", "INVALID_POINT", /found "\(1\)"/],
  ["#DIV/0!,1\n1,2", "INVALID_POINT", /found "#DIV\/0!"/],
  ["[[null, 2]]", "INVALID_POINT", /has null/],
  ["[[1/3, 2]]", "SYNTAX", /fraction goes in quotes/],
  ["x,y\n", "MISSING_EQUILIBRIA", /no equilibria/],
])("%j is refused as %s", (text, code, message) => expectFailure(() => read(text), code, message));
