// Sparse factorizations, compiled code and runs from many points, against closed forms.
import { execFileSync } from "node:child_process";
import { expect, test, vi } from "vitest";
import { duffing, formatResult, lift, parseModel, simulate } from "../../src/index.js";
import { grid, rod } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { compiled, rungeKutta } from "../support/numeric.js";

test.each([127, 128, 3000])("the slowest mode of a rod of %i states decays at its exact rate", (n) => {
  const mode = Array.from({ length: n }, (_, i) => 1e-6 * Math.sin((Math.PI * (i + 1)) / (n + 1)));
  const run = simulate(parseModel(rod(n)), { tEnd: 0.5, samples: 2, initial: mode, absoluteTolerance: 1e-16 });
  const factor = Math.exp(0.5 * (1 - 4 * (n + 1) ** 2 * Math.sin(Math.PI / (2 * n + 2)) ** 2));
  expect(run.steps.stiff).toBeGreaterThan(0);
  for (const [i, value] of run.values[1].entries()) expect(value / mode[i] / factor).toBeCloseTo(1, 5);
});

test("on a grid, whose factors fill in, the stiff method agrees with the explicit one", () => {
  const options = { tEnd: 0.3, samples: 2, initial: Array.from({ length: 900 }, (_, i) => Math.sin(i * i)) };
  const [stiff, explicit] = ["stiff", "explicit"].map(
    (solver) => simulate(parseModel(grid(30, "1/10")), { ...options, solver }).values[1],
  );
  for (const [i, value] of stiff.entries()) expect(value).toBeCloseTo(explicit[i], 7);
});

test.each([
  ["forms", "x' = y - (x + y/3)^3/10\ny' = 2*(1 - x^2)*y - x", "auto", 1],
  ["reciprocals", "x' = y/(2 + x^2)\ny' = (1 - x^2)*y - x", "stiff", 2],
  ["functions", "x' = y\ny' = (1 - x^2)*y - sin(x) - x", "stiff", 2],
])("code that is compiled for %s gives the table's trajectory", (_, text, solver, modules) => {
  const model = parseModel(`${text}\ninit x=1`);
  const short = () => simulate(model, { tEnd: 3, samples: 2, solver }).values[1];
  const byTable = short();
  const compiling = vi.spyOn(WebAssembly, "Module");
  simulate(model, { tEnd: 3000, samples: 2, solver });
  expect(compiling).toHaveBeenCalledTimes(modules);
  compiling.mockRestore();
  for (const [i, value] of short().entries()) expect(value).toBeCloseTo(byTable[i], 9);
});

test("stencils of one equation and of several, with odd ends and functions, give the trajectories of a plain method", () => {
  const n = 701;
  const pairs = Array.from(
    { length: n },
    (_, i) => `a${i}' = b${Math.max(i - 1, 0)} - a${i}^3 + 1/(1 + b${i}^2)\nb${i}' = sin(a${(i + 1) % n}) - 2*b${i}`,
  );
  for (const text of [pairs.join("\n"), grid(27, "1/729")]) {
    const model = parseModel(text);
    const initial = model.states.map((_, i) => Math.sin(i * i));
    const field = compiled(Object.values(model.equations), model.states);
    let x = initial;
    for (let step = 0; step < 200; step++) x = rungeKutta(field, x, 0.005);
    for (const solver of ["stiff", "explicit"]) {
      const { values } = simulate(model, { tEnd: 1, samples: 2, initial, solver });
      expect(Math.max(...values[1].map((value, i) => Math.abs(value - x[i])))).toBeLessThan(1e-7);
    }
  }
});

test("a host that forbids further code keeps to the table", () => {
  const script = `import * as q from "./dist/index.js";
    const model = q.parseModel("x'' = -x; init x=1");
    q.simulate(model, { tEnd: 1 });
    WebAssembly.Module = function () { throw new Error("forbidden"); };
    const points = Array.from({ length: 600 }, () => [1, 0]);
    console.log(q.simulate(model, { tEnd: 1000 * Math.PI }).values[100][0].toFixed(3), q.simulate(model, { tEnd: Math.PI, points }).runs[599][100][0].toFixed(3));`;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" })).toBe(
    "1.000 -1.000\n",
  );
});

test("every point of a large ensemble gets its own trajectory, in order, across lanes and batches", () => {
  const model = duffing(2);
  const points = Array.from({ length: 1031 }, (_, k) => [0, 1, 2, 3].map((i) => Math.sin(k * k + i)));
  const field = compiled(Object.values(model.equations), model.states);
  const result = simulate(model, { tEnd: 0.5, samples: 3, points });
  expect(result).toMatchObject({ count: 1031, failed: 0, t: [0, 0.25, 0.5] });
  for (const k of [0, 1, 2, 3, 511, 512, 1027, 1028, 1030]) {
    let x = points[k];
    for (let step = 0; step < 200; step++) x = rungeKutta(field, x, 0.0025);
    expect(result.runs[k][2]).toEqual(x.map((value) => expect.closeTo(value, 7)));
  }
  const streamed = [];
  const { runs } = simulate(model, {
    tEnd: 0.5,
    samples: 3,
    points: points.values(),
    onRuns: ({ values }) => streamed.push(...values),
  });
  expect(runs).toEqual([]);
  expect(streamed).toEqual(result.runs.flat(2).map((value) => expect.closeTo(value, 7)));
});

test("a point that blows up or turns stiff does not disturb the others in its lanes", () => {
  const points = Array.from({ length: 2000 }, (_, k) => (k === 5 ? [2, 1, 0] : [0.25, k === 10 ? 1e7 : 1, 0]));
  const result = simulate(parseModel("x' = x^2; k' = 0; y' = k*(1 - y)"), { tEnd: 1, samples: 5, points });
  expect(result.failures).toEqual([{ point: 5, reason: "blowUp", time: expect.closeTo(0.5, 6) }]);
  expect(result.runs[5].length).toBeLessThan(4);
  for (const k of [4, 6, 9, 10])
    expect(result.runs[k][4]).toEqual([
      expect.closeTo(1 / 3, 7),
      points[k][1],
      expect.closeTo(1 - Math.exp(-points[k][1]), 7),
    ]);
});

test("points may be given for a driven model and for a lift, and bad ones are named", () => {
  const driven = simulate(parseModel("x' = t"), { tEnd: 2, samples: 2, points: [[1], [2]] });
  expect(driven.runs.map((rows) => rows[1])).toEqual([[expect.closeTo(3, 9)], [expect.closeTo(4, 9)]]);
  expect(formatResult(driven).split("\n").slice(0, 2)).toEqual(["point,t,x", "1,0,1"]);
  const lifted = lift(parseModel("x' = -x^3; init x=1"));
  expect(simulate(lifted, { tEnd: 4, samples: 2, points: [[0.5]] }).runs[0][1][0]).toBeCloseTo(12 ** -0.5, 7);
  expectFailure(
    () => simulate(lifted, { tEnd: 1, points: [[1], [Number.NaN]] }),
    "INVALID_POINT",
    /initial point 2 has NaN/,
  );
  expectFailure(() => simulate(lifted, { tEnd: 1, initial: [[1], [2]] }), "INVALID_OPTION", /points/);
});
