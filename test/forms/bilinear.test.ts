// The operators for model reduction.
import { expect, test } from "vitest";
import { lift, operatorsOf, parseModel } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";
import { compiled } from "../support/numeric.js";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const times = (matrix, x) => matrix.map((row) => dot(row, x));
const kron = (a, b) => a.flatMap((x) => b.map((y) => x * y));
const rates = ({ c, A, H, N, B }, z, u) =>
  c.map((own, i) => own + dot(A[i], z) + dot(H[i], kron(z, z)) + dot(N[i], kron(u, z)) + dot(B[i], u));

// With no input it rests at x = 1, y = 2.
const MODEL = parseModel("input u, v\nx' = 1 - x^3 + u\ny' = 2*x^2 - y + v*y/2\naux power = x^2 + 3\ninit x=0.5, y=1");
const BOX = { x: [0.2, 2], y: [0, 3], u: [-1, 1], v: [-1, 1] };

test.for([true, false])("with dae: %s, the operators are the equations, centred or not", (dae) => {
  const result = lift(MODEL, dae ? { dae } : { box: BOX });
  const [plain, centred] = [false, true].map((centre) => operatorsOf(result, { form: "qb", dense: true, centre }));
  const { states, inputs } = plain;
  const [z, u] = [states.map((_, i) => Math.sin(i + 1)), [0.3, -0.8]];
  const wanted = compiled(Object.values(result.equations), [...states, ...inputs])([...z, ...u]);
  const moved = z.map((value, i) => value - centred.centre[i]);
  for (const got of [rates(plain, z, u), rates(centred, moved, u)])
    expect(got).toEqual(wanted.map((value) => expect.closeTo(value, 6)));
  expect(plain.E.map((row, i) => row[i])).toEqual(
    states.map((_, i) => (result.newVariables[i - 2]?.algebraic ? 0 : 1)),
  );
  expect(centred.c).toEqual(states.map(() => 0));
  expect(centred.centre.slice(0, 2)).toEqual([expect.closeTo(1, 8), expect.closeTo(2, 8)]);
  expect([centred.outputs, centred.offset]).toEqual([["power"], [expect.closeTo(4, 8)]]);
  for (const { C, z0, offset } of [plain, centred]) expect(times(C, z0)[0] + offset[0]).toBeCloseTo(3.25, 8);
});

test("a mass matrix is E", () => {
  const result = lift(parseModel("2*x' + y' = -x - x^3; x' + 3*y' = -y"), { dae: true });
  expect(operatorsOf(result, { form: "qb", dense: true }).E.flat()).toEqual([2, 1, 0, 1, 3, 0, 0, 0, 0]);
});

test("an oscillator has no centre, and an output must be linear in the variables", () => {
  const cycle = lift(parseModel("x'' = (1 - x^2)*x' - x; init x=1"), { dae: true });
  expectFailure(() => operatorsOf(cycle, { form: "qb", centre: true }), "NOT_DISSIPATIVE", /no equilibrium/);
  const result = lift(parseModel("x' = -x^3; aux y = x^7; init x=1"));
  expectFailure(() => operatorsOf(result, { form: "qb" }), "UNSUPPORTED", /output y is not linear.*--dae/);
});
