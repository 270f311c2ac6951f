// Exact linear algebra over the rationals. A polynomial serves as a sparse vector.

import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

/** The polynomial at `index` is the sum of the earlier, independent ones at the keys, times the values. */
export interface Dependency {
  readonly index: number;
  readonly combination: ReadonlyMap<number, Rational>;
}

/** The polynomials that are combinations of earlier ones, by Gaussian elimination. `spend` hears of the work. */
export function* dependencies(polynomials: readonly Polynomial[], spend?: (work: number) => void): Steps<Dependency[]> {
  // Each row of the echelon form, by its first monomial. It is its polynomial less the multiples of earlier rows in `steps`.
  const echelon = new Map<string, { row: Polynomial; index: number }>();
  const steps: [earlier: number, factor: Rational][][] = [];
  const found: Dependency[] = [];
  for (const [index, p] of polynomials.entries()) {
    let row = p;
    steps.push([]);
    while (row.length > 0) {
      const pivot = echelon.get(M.key(row[0].monomial));
      if (pivot === undefined) break;
      const factor = Q.div(row[0].coefficient, pivot.row[0].coefficient);
      spend?.(
        (row.length + steps[index].length + 1) * (200 + (Q.bitLength(factor.num) + Q.bitLength(factor.den)) ** 2 / 100),
      );
      row = P.add(row, P.scale(pivot.row, Q.neg(factor)));
      steps[index].push([pivot.index, factor]);
      if (isDue()) yield;
    }
    if (row.length > 0) echelon.set(M.key(row[0].monomial), { row, index });
    else found.push({ index, combination: inGiven(steps, index) });
  }
  return found;
}

/** The multiples of rows that make up a polynomial, as multiples of the given polynomials. */
function inGiven(steps: readonly (readonly [number, Rational][])[], index: number): Map<number, Rational> {
  const combination = new Map(steps[index]);
  for (let k = index - 1; k >= 0; k--) {
    const multiple = combination.get(k);
    if (multiple?.num === 0n) combination.delete(k);
    else
      for (const [earlier, factor] of multiple ? steps[k] : [])
        combination.set(earlier, Q.sub(combination.get(earlier) ?? Q.ZERO, Q.mul(multiple as Rational, factor)));
  }
  return combination;
}

/** Factors the matrix of n linear forms in n variables, for solving with any right-hand side. Undefined if it is singular. */
export function solverOf(forms: readonly Polynomial[]): ((values: readonly Rational[]) => Rational[]) | undefined {
  // The row of the echelon form that starts with each variable, and the multiples of earlier rows that made it.
  const echelon = new Map<number, { row: Polynomial; source: number; steps: [variable: number, factor: Rational][] }>();
  for (const [source, form] of forms.entries()) {
    const steps: [number, Rational][] = [];
    let row = form;
    for (let pivot = echelon.get(row[0]?.monomial[0]); pivot; pivot = echelon.get(row[0]?.monomial[0])) {
      const factor = Q.neg(Q.div(row[0].coefficient, pivot.row[0].coefficient));
      steps.push([row[0].monomial[0], factor]);
      row = P.add(row, P.scale(pivot.row, factor));
    }
    if (row.length === 0) return undefined;
    echelon.set(row[0].monomial[0], { row, source, steps });
  }
  return (values) => {
    const x: Rational[] = [];
    for (const [variable, { source, steps }] of echelon)
      x[variable] = steps.reduce((sum, [earlier, factor]) => Q.add(sum, Q.mul(factor, x[earlier])), values[source]);
    for (let variable = forms.length - 1; variable >= 0; variable--) {
      const [first, ...rest] = echelon.get(variable)?.row ?? P.ZERO;
      x[variable] = Q.div(Q.sub(x[variable], P.evaluate(rest, x)), first.coefficient);
    }
    return x;
  };
}
