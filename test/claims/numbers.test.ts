// Numbers that are easily wrong with no warning. The right ones are closed forms, or come from Runge and Kutta's method.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import * as q from "../../src/index.js";
import { solve } from "../support/crossing.js";

const read = (text) => q.parseModel(text.replaceAll("; ", "\n"));
const endOf = (subject, tEnd, options) => q.simulate(subject, { tEnd, samples: 2, ...options }).values[1];
const programOf = (result) =>
  import(`data:text/javascript,${encodeURIComponent(q.formatResult(result, "javascript"))}`);

test.for([
  [5, 1e10],
  [0.5, 1e15],
  [3, 4],
])("a step that ends at a jump at t = %d has its error controlled, on the way to %d", ([time, tEnd]) => {
  for (const solver of ["auto", "stiff"])
    expect(endOf(read(`x' = -x*heav(${time}-t); init x=1`), tEnd, { solver })[0]).toBeCloseTo(Math.exp(-time), 6);
});

test.for([
  [300, 7],
  [-5000, 5],
])("a power of x − %d is evaluated as it is written", ([c, k]) => {
  const model = read(`x' = -(x-(${c}))^${k}; init x=${c + 1}`);
  const tight = { relativeTolerance: 1e-12 };
  const exact = c + k ** (-1 / (k - 1));
  expect(endOf(model, 1, tight)[0]).toBeCloseTo(exact, 5);
  expect(q.compile(model).rhs(0, [c + 0.5])[0]).toBe(-(0.5 ** k));
  for (const count of [4, 4000]) {
    const { runs } = q.simulate(model, { tEnd: 1, samples: 2, points: new Float64Array(count).fill(c + 1), ...tight });
    expect(runs[count - 1][1][0]).toBeCloseTo(exact, 5);
  }
});

test("each function has a routine of its own", () => {
  const at = (formula, x, y = 0) => q.compile(read(`x' = ${formula}; y' = 0`)).rhs(0, [x, y])[0];
  for (const name of ["sinh", "tanh", "asinh", "atanh"]) expect(at(`${name}(x)`, 1e-18) / 1e-18).toBeCloseTo(1, 14);
  expect(at("asinh(x)", -1e7)).toBeCloseTo(-Math.log(2e7), 12);
  expect(at("atan2(x, y)", 0, -1)).toBe(Math.PI);
  const decayed = endOf(read("x' = -sinh(x); init x=1e-18"), 1, { absoluteTolerance: 1e-30 })[0];
  expect(decayed / 1e-18).toBeCloseTo(Math.exp(-1), 6);
});

test.for([
  ["x' = -x^3 + x^2*heav(t-1); init x=1", 2, solve((_, [x]) => [x * x - x ** 3], 1, 2, [3 ** -0.5])[0]],
  ["x' = -x^3 + t*exp(-t); init x=1; @ t0=2", 3, solve((t, [x]) => [t * Math.exp(-t) - x ** 3], 2, 3, [1])[0]],
  [
    "input u = sin(t); x' = -x + exp(u - x); init x=1",
    2,
    solve((t, [x]) => [Math.exp(Math.sin(t) - x) - x], 0, 2, [1])[0],
  ],
])("the lift of %s follows it, simulated, saved and exported", async ([text, tEnd, exact]) => {
  const model = read(text);
  const result = q.lift(model, { tEnd });
  expect(q.simulate(model, { tEnd, lifted: result }).lifted.deviation).toBeLessThan(1e-6);
  expect(endOf(q.parseModel(JSON.stringify(result)), tEnd)[0]).toBeCloseTo(exact, 6);
  expect((await programOf(result)).solve(solve, tEnd, [])[0]).toBeCloseTo(exact, 6);
});

test("an exported Jacobian has the derivative of an input in the time", async () => {
  const { states, jacobian } = await programOf(q.quadratize(read("input u = sin(t); x' = u - x^3")));
  const z = states.map((state) => (state === "t" ? 0.7 : 1));
  expect(jacobian(0, z, [])[0][states.indexOf("t")]).toBeCloseTo(Math.cos(0.7), 14);
});

test.for([5, 9])("a long first step is not taken for a solution that blows up: t^%d", (k) => {
  const model = read(`x' = ${k}*t^${k - 1}*(1-x)^2`);
  const { failure, values } = q.simulate(model, { tEnd: 100, samples: 101 });
  // 1 − x is 100⁻⁹ at the end of the second, which no double resolves.
  expect(failure?.reason).toBe(k === 5 ? undefined : "stepTooSmall");
  expect(values[2][0]).toBeCloseTo(2 ** k / (1 + 2 ** k), 5);
});

test("eliminated states and unusual letters are written in every format", async () => {
  const result = q.lift(read("a' = b - a^3; b' = a^3 - b; init a=1, b=2"));
  const [{ name }] = result.eliminated;
  for (const format of ["python", "matlab", "julia", "javascript"])
    expect(q.formatResult(result, format)).toMatch(/eliminated/);
  expect(q.formatResult(result, "latex")).toMatch(new RegExp(`${name} &= `));
  const labelled = q.formatResult({ ...result, labels: { a: "µ′", b: "µ′′" } }, "latex");
  expect(labelled).toMatch(/\\mu/);
  expect(labelled).not.toMatch(/[?′µ]/);
});

test("a job that would fill the heap ends with LIMIT", () => {
  const script = `import * as q from "${new URL("../../dist/index.js", import.meta.url)}";
    try { q.dissipativeQuadratize(q.duffing(50_000), { equilibria: "initial" }); } catch (error) { console.log(error.code); }`;
  const flags = ["--max-old-space-size=160", "--input-type=module", "-e", script];
  expect(execFileSync(process.execPath, flags, { encoding: "utf8" })).toBe("LIMIT\n");
});
