// Lifts with algebraic equations, and mass matrices.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as q from "../../src/index.js";
import { crossing, MATRIX, PAIRS, solve } from "../support/crossing.js";
import { expectEquations, expectFailure } from "../support/lift.js";
import { along, compiled, derivativeAlong } from "../support/numeric.js";

const daeOf = (text, options) => q.lift(q.parseModel(text), { dae: true, ...options });
const saved = (result) => JSON.parse(JSON.stringify(result));
const lastOf = (subject, tEnd, states) => {
  const { values, states: names, failure } = q.simulate(subject, { tEnd, samples: 2 });
  expect(failure).toBeUndefined();
  return states.map((state) => values[1][names.indexOf(state)]);
};
const expectNear = (actual, expected, digits = 6) =>
  expect([...actual].slice(0, expected.length)).toEqual(expected.map((value) => expect.closeTo(value, digits)));

test.for([
  "x^5*y - y/(1 + x^2)",
  "x^2.5/(0.3^2 + x^2.5) - sqrt(x + y^3)",
  "exp(-x/y)*sin(x*y) - log(1 + x^2)",
  "tanh(x - y)^3/(x + y)^2 + x^y",
  "atan(x)*(x + y + 1)^7/(y*(2 + x))",
])("for x' = %s, the definitions solve the algebraic equations, and the others are the model's", (rate) => {
  const result = daeOf(`x' = ${rate}; y' = x - y`);
  const names = Object.keys(result.equations);
  const at = (x) => result.newVariables.reduce((z, v) => z.concat(compiled([v.definition], names)(z)), x);
  const x = [0.7, 1.3];
  const slopes = derivativeAlong(at, x, compiled([rate, "x - y"], ["x", "y"])(x), 1e-6);
  const got = compiled(Object.values(result.equations), names)(at(x));
  for (const [i, slope] of slopes.entries())
    expect(got[i] - (result.newVariables[i - 2]?.algebraic ? 0 : slope)).toBeCloseTo(0, 4);
  const degrees = Object.values(result.equations)
    .flatMap((text) => text.split(/ [-+] /))
    .map((term) => [...term.matchAll(/[a-z]\w*(\^\d+)?/g)].reduce((sum, m) => sum + Number(m[1]?.slice(1) ?? 1), 0));
  expect(Math.max(...degrees)).toBe(2);
});

test.for(PAIRS)("with %s and %s, it is verified and follows the model, also when saved", (pair) => {
  const truth = crossing(pair, 3);
  const node = q.parseModel(truth.text, { set: { a: truth.a } });
  const model = truth.has("couplings") ? q.onNetwork(node, { D: MATRIX }) : node;
  const result = saved(q.lift(model, { dae: true }));
  expect(q.verify(model, result)).toMatchObject({ valid: true });
  expectNear(lastOf(q.parseModel(JSON.stringify(result)), truth.end, truth.states), truth.last, 5);
});

test("the size is linear: a product of n sums takes no more than 2n variables", () => {
  for (const n of [10, 300]) {
    const product = Array.from({ length: n }, (_, k) => `(x + ${k + 1}*y + 1)`).join("*");
    expect(daeOf(`x' = 1/(1 + ${product}); y' = x`).order).toBeLessThanOrEqual(2 * n);
  }
});

test("verify needs no common denominator for a sum of 40 nested quotients", () => {
  const terms = Array.from({ length: 40 }, (_, k) => `x*y/((1 + x/(${k + 1} + y))*(${k + 2} + x + y)^2)`);
  const model = q.parseModel(`x' = ${terms.join(" + ")}; y' = (x + y)^2/(y + x)/(1 + x/x) - sqrt(1/(1 + x))`);
  const result = saved(q.lift(model, { dae: true }));
  expect(q.verify(model, result).valid).toBe(true);
  result.equations.x += ` + ${result.newVariables[0].name}`;
  expect(q.verify(model, result).failure).toMatch(/equation of x/);
});

test("a steep tanh that starts at −1 to all digits still switches", () => {
  // y(1) = ∫ tanh(100(t − 0.6)) dt = 0.4 − 0.6, but for e⁻⁸⁰.
  expectNear(lastOf(daeOf("x' = 1; y' = tanh(100*x); init x=-0.6"), 1, ["y"]), [-0.2], 5);
});

const HILL = "x' = 1/(1 + y^3) - x*exp(-x); y' = sqrt(x) - y; init x=1, y=2";
const CHANGES = {
  "a state's equation": (r) => Object.assign(r.equations, { x: `${r.equations.x} + 1/1000000` }),
  "an algebraic equation": (r, { name }) => Object.assign(r.equations, { [name]: `${r.equations[name]} + x` }),
  "an equation that determines nothing": (r, { name }) => Object.assign(r.equations, { [name]: "0" }),
  "a function's equation": (r) => Object.assign(r.equations, { w1: "w1" }),
  "a cubic term": (r) => Object.assign(r.equations, { y: `${r.equations.y} + x^3 - x^2*y` }),
  "a definition": (_, variable) => Object.assign(variable, { definition: `2*(${variable.definition})` }),
  "the kind of a variable": (_, variable) => Object.assign(variable, { algebraic: false }),
  "the domain": (r) => Object.assign(r, { domain: [] }),
  "an initial value": (r, { name }) => Object.assign(r.initial, { [name]: "17" }),
  "a mass matrix": (r) => Object.assign(r, { mass: { x: { x: "2" } } }),
  "its domain, to none at all,": (r, { name }) => {
    const zero = r.equations[name];
    r.newVariables.push(
      { name: "a", definition: zero, algebraic: true },
      { name: "b", definition: "1/a", algebraic: true },
    );
    Object.assign(r.equations, { a: `a - (${zero})`, b: "a*b - 1" });
    Object.assign(r, { order: r.order + 2, domain: [...r.domain, "a != 0"] });
  },
  "a claim of stability": (r) => Object.assign(r.stability, { certified: true, on: "everywhere" }),
};

test.for(Object.keys(CHANGES))("verify refuses a lift with %s changed", (what) => {
  const [model, result] = [q.parseModel(HILL), saved(daeOf(HILL))];
  expect(q.verify(model, result).valid).toBe(true);
  CHANGES[what](
    result,
    result.newVariables.find(({ algebraic }) => algebraic),
  );
  expect(q.verify(model, result).valid).toBe(false);
});

test("the JavaScript program follows the model, and XPPAUT's format refuses", async () => {
  const result = daeOf(HILL);
  const program = await import(`data:text/javascript,${encodeURIComponent(q.formatResult(result, "javascript"))}`);
  const pick = (z) => program.differential.map((i) => z[i]);
  const field = compiled(["1/(1 + y^3) - x*exp(-x)", "sqrt(x) - y"], ["x", "y"]);
  expectNear(
    solve((t, y) => pick(program.rhs(t, program.complete(y))), 0, 2, pick(program.lift(program.initial()))),
    solve((_, x) => field(x), 0, 2, [1, 2]),
  );
  expectFailure(() => q.formatResult(result, "ode"), "UNSUPPORTED", /algebraic/);
});

const MASS = "par m=2\nm*x' + y' = -x - x^3\nx' + 3*y' = -y\ninit x=1, y=1";

test("a mass matrix is solved for exactly, and stays as it is beside algebraic equations", () => {
  expectEquations(q.parseModel(MASS).equations, { x: "(-3*x - 3*x^3 + y)/5", y: "(x + x^3 - 2*y)/5" });
  const result = daeOf(MASS);
  expect(result.mass).toEqual({ x: { x: "2", y: "1" }, y: { x: "1", y: "3" } });
  const field = (_, [x, y]) => [(-3 * x - 3 * x ** 3 + y) / 5, (x + x ** 3 - 2 * y) / 5];
  for (const subject of [q.parseModel(MASS), result, q.lift(q.parseModel(MASS)), saved(result)])
    expectNear(lastOf(subject, 2, ["x", "y"]), solve(field, 0, 2, [1, 1]));
  const heavier = q.sweep(q.parseModel(MASS)).lift({ set: { m: 3 } });
  expectNear(q.compile(heavier).rhs(0, q.compile(heavier).initial), [-5 / 8, -1 / 8]);
});

test("second derivatives, Leibniz's notation and a network may have a mass too", () => {
  expectEquations(q.parseModel("2*x'' + x' = -x").equations, { x: "x_t", x_t: "-x/2 - x_t/2" });
  expectEquations(q.parseModel("2*dx/dt + dy/dt = -x; dy/dt = -y").equations, { x: "(y - x)/2", y: "-y" });
  const M = [
    [2, 1],
    [1, 2],
  ];
  const network = q.onNetwork(q.parseModel("coupling M\nM(u') = -u^3"), { M });
  expectEquations(network.equations, { u1: "(u2^3 - 2*u1^3)/3", u2: "(u1^3 - 2*u2^3)/3" });
  expect(q.lift(network, { dae: true }).mass.u1).toEqual({ u1: "2", u2: "1" });
});

test("with 200 finite elements, the sine decays at the discrete eigenvalue", () => {
  const [n, h] = [200, 1 / 201];
  const text = `par v0=0, v201=0, h=1/201\n%[1..200]\nh*(v[j-1]' + 4*v[j]' + v[j+1]')/6 = (v[j-1] - 2*v[j] + v[j+1])/h\n%`;
  const initial = Array.from({ length: n }, (_, i) => Math.sin(Math.PI * (i + 1) * h));
  const rate = (6 * (1 - Math.cos(Math.PI * h))) / (h * h * (2 + Math.cos(Math.PI * h)));
  const { values } = q.simulate(q.parseModel(text), { tEnd: 0.1, samples: 2, initial });
  expectNear(values[1], along(initial, Math.exp(-0.1 * rate) - 1, initial));
});

test.for([
  ["x*x' = -x", /coefficient of x' is not constant/],
  ["x' + y' = -x; 2*x' + 2*y' = y", /mass matrix is singular/],
])("%s is refused", ([text, message]) => expect(() => q.parseModel(text)).toThrow(message));

test("the finite elements of the example have one variable for each state, and a tridiagonal mass", () => {
  const { order, mass } = daeOf(readFileSync("examples/elements.ode"));
  expect([order, Math.max(...Object.values(mass).map((row) => Object.keys(row).length))]).toEqual([200, 3]);
});
