// What a result must satisfy, checked with the algebra of exact.ts.
import { expect } from "vitest";
import { QuadliftError } from "../../src/index.js";
import { equationsOf, Poly, poly } from "./exact.js";

const definitionsOf = (result) => Object.fromEntries(result.newVariables.map((v) => [v.name, poly(v.definition)]));

export function expectSamePolynomial(actual, expected) {
  expect(String(poly(actual))).toBe(String(poly(expected)));
}

export function expectEquations(actual, expected) {
  expect(Object.keys(actual)).toEqual(Object.keys(expected));
  for (const name of Object.keys(expected)) expectSamePolynomial(actual[name], expected[name]);
}

/** The result has degree at most 2, equals the model under y = g(x), and has the stabilizers that it must. */
export function expectValidLift(modelText, result, inner = true) {
  const model = Object.fromEntries(Object.entries(equationsOf(modelText)).map(([state, rhs]) => [state, poly(rhs)]));
  const definitions = definitionsOf(result);
  const names = [...Object.keys(model), ...Object.keys(definitions)];
  expect(Object.keys(result.equations)).toEqual(names);
  expect(result.order).toBe(result.newVariables.length);
  expect(result.lowerBound).toBeLessThanOrEqual(result.order);
  expect(result.optimal).toBe(result.lowerBound === result.order);
  for (const name of names) {
    const rhs = poly(result.equations[name]);
    const g = definitions[name] ?? Poly.variable(name);
    const states = [...new Set(g.list.flatMap(([powers]) => Object.keys(powers)))];
    const derivative = states.reduce((sum, state) => sum.plus(g.partial(state).times(model[state])), new Poly());
    expect(rhs.degree(names)).toBeLessThanOrEqual(2);
    expect(String(rhs.substitute(definitions))).toBe(String(derivative));
  }
  for (const { name, stabilizer } of inner ? result.newVariables : []) {
    const product = Poly.variable(name).minus(poly(stabilizer));
    expect([product.list.length, product.degree(names), product.degree([name])]).toEqual([1, 2, 0]);
    expect(String(poly(stabilizer).substitute(definitions))).toBe("");
  }
}

/** The whole Jacobian of the lifted system at (x, g(x)), in fractions. */
export function liftedJacobian(result, point, parameters = {}) {
  const x = Object.fromEntries(result.states.map((state, i) => [state, poly(point[i])]));
  const y = Object.fromEntries(Object.entries(definitionsOf(result)).map(([name, g]) => [name, g.substitute(x)]));
  const names = Object.keys(result.equations);
  return names.map((row) => {
    const rhs = poly(result.equations[row], parameters);
    return names.map((column) => rhs.partial(column).substitute({ ...x, ...y }).value);
  });
}

/** The error that a call throws, which must be quadlift's own. */
export function failureOf(call) {
  try {
    call();
  } catch (error) {
    expect(error).toBeInstanceOf(QuadliftError);
    return error;
  }
  throw new Error("the call did not fail");
}

export function expectFailure(call, code, pattern) {
  const error = failureOf(call);
  expect(error.message).toMatch(pattern);
  expect(error.code).toBe(code);
}
