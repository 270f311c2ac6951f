import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect } from "vitest";
import { equationsOf } from "./exact.js";
import { along, compiled, derivativeAlong, functionsOf, norm } from "./numeric.js";

const fieldOf = (text) => compiled(Object.values(equationsOf(text)), Object.keys(equationsOf(text)));
const jacobianOf = (f, x) =>
  new Matrix(
    x.map((_, j) =>
      derivativeAlong(
        f,
        x,
        x.map((_, i) => Number(i === j)),
        1e-3,
      ),
    ),
  ).transpose();

/** At x, the lift moves as its definitions do along the model. */
export function expectModel(text, result, x) {
  const { field, lifted } = functionsOf(result);
  const expected = derivativeAlong(lifted, x, fieldOf(text)(x), 1e-4);
  expect(norm(along(field(lifted(x)), -1, expected)), text).toBeLessThan(1e-7 * (1 + norm(expected)));
}

/** At an equilibrium, the lift has the eigenvalues of the model, and others below −decay. */
export function expectDecay(text, result, point) {
  const { field, lifted } = functionsOf(result);
  const parts = (matrix) => new EigenvalueDecomposition(matrix).realEigenvalues;
  const added = parts(jacobianOf(field, lifted(point)));
  for (const own of parts(jacobianOf(fieldOf(text), point))) {
    const distances = added.map((other) => Math.abs(other - own));
    expect(Math.min(...distances), text).toBeLessThan(1e-3);
    added.splice(distances.indexOf(Math.min(...distances)), 1);
  }
  expect(Math.max(...added), text).toBeLessThan(-0.999 * result.stability.decayValue);
}

/** The system x' = terms[0] − a, y' = terms[1] − b that rests at the point, up to rounding. */
export function restingAt(point, terms) {
  const rest = compiled(terms, ["x", "y"])(point);
  return terms.map((term, i) => `${"xy"[i]}' = ${term} - (${rest[i].toFixed(12)})`).join("\n");
}
