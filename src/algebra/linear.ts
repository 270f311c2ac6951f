// Exact linear algebra over the rationals. A polynomial serves as a sparse vector.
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
export function dependencies(polynomials: readonly Polynomial[], spend?: (work: number) => void): Dependency[] {
  // Each row of the echelon form, by its first monomial, with the combination that it is of the given polynomials.
  const echelon = new Map<string, { row: Polynomial; origin: Polynomial }>();
  const found: Dependency[] = [];
  for (const [index, p] of polynomials.entries()) {
    let [row, origin] = [p, P.variable(index)];
    while (row.length > 0) {
      const pivot = echelon.get(M.key(row[0].monomial));
      if (pivot === undefined) break;
      const factor = Q.neg(Q.div(row[0].coefficient, pivot.row[0].coefficient));
      spend?.((row.length + origin.length) * (200 + (Q.bitLength(factor.num) + Q.bitLength(factor.den)) ** 2 / 100));
      [row, origin] = [P.add(row, P.scale(pivot.row, factor)), P.add(origin, P.scale(pivot.origin, factor))];
    }
    if (row.length > 0) {
      echelon.set(M.key(row[0].monomial), { row, origin });
      continue;
    }
    const others = origin.filter(({ monomial }) => monomial[0] !== index);
    found.push({
      index,
      combination: new Map(others.map(({ coefficient, monomial }) => [monomial[0], Q.neg(coefficient)])),
    });
  }
  return found;
}

/** The rows of the inverse of the matrix of n linear forms in n variables. Undefined if it is singular. */
export function invert(forms: readonly Polynomial[]): Rational[][] | undefined {
  const found = dependencies([...forms, ...forms.map((_, i) => P.variable(i))]);
  if (found.some(({ index }) => index < forms.length)) return undefined;
  return found.map(({ combination }) => forms.map((_, j) => combination.get(j) ?? Q.ZERO));
}
