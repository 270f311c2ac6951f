import { expect, test } from "vitest";
import * as quadlift from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

const { dissipativeQuadratize, duffing, parseModel, quadratize, simulate } = quadlift;
const TEXT = "par a=1\nx' = -x*(x - a)*(x - 2*a)\ninit x=a/10";
const JOBS = {
  quadratize: {},
  dissipativeQuadratize: {},
  findEquilibria: {},
  checkDissipativity: {},
  simulate: { tEnd: 1 },
  reach: { tEnd: 1, segments: 5 },
};

test.for(Object.keys(JOBS))("%s honours set and initial, and warns of an option that it does not know", (name) => {
  const run = (model, options) => new Map(Object.entries(quadlift)).get(name)(model, { ...JOBS[name], ...options });
  const expected = run(parseModel(TEXT, { set: { a: 3, x: 0.2 } }));
  expect(run(parseModel(TEXT), { set: { a: 3 }, initial: [0.2] })).toEqual(expected);
  expect(run(parseModel(TEXT, { set: { a: 3, x: 5 } }), { initial: { x: "1/5" }, absent: undefined })).toEqual(
    expected,
  );
  expect(run(parseModel(TEXT), { inital: [1], colour: "red" }).warnings).toEqual([
    "this job has no option inital, and has ignored it; did you mean initial?",
    "this job has no option colour, and has ignored it",
  ]);
});

test("Table 2's a = 100 can be set for one job", () => {
  expect(dissipativeQuadratize(parseModel(TEXT), { set: { a: 100 } }).lambda).toBe("65536");
});

test("a built model and a saved lift take initial values too", () => {
  expect(simulate(duffing(1), { tEnd: 1, initial: Float64Array.of(2, 3) }).values[0]).toEqual([2, 3]);
  const saved = parseModel(JSON.stringify(quadratize(parseModel("x' = -x^3"))));
  expect(simulate(saved, { tEnd: 1, initial: [3] }).values[0]).toEqual([3, 9]);
});

test.for([
  [{ initial: [1, 2] }, /initial has 2 values, but the model has 1 state/],
  [{ initial: { a: 2 } }, /initial names a/],
  [{ initial: 5 }, /initial must be/],
  [{ initial: [Number.NaN] }, /the value of x/],
  [{ set: { b: 1 } }, /no parameter or state named b/],
  [{ set: "a=1" }, /set must be/],
])("%j is refused", ([options, message]) => {
  expectFailure(() => simulate(parseModel(TEXT), { tEnd: 1, ...options }), "INVALID_OPTION", message);
});
