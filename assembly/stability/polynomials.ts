// A list of polynomials, evaluated at points and over boxes.

import { gamma, SAFETY, TINY, UNIT_ROUNDOFF } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Reader, reader, Span, span } from "../memory/span";

/**
 * Monomial 0 is 1, and every other is an earlier one times a variable. Each polynomial is a run of terms, a
 * coefficient times a monomial.
 */
@unmanaged
export class Polynomials {
  count: i32;
  monomialCount: i32;
  parents: Span<i32>;
  variables: Span<i32>;
  /** Where the terms of each polynomial end. */
  ends: Span<i32>;
  termMonomials: Span<i32>;
  coefficients: Span<f64>;
  monomials: Span<f64>;
  monomialRadii: Span<f64>;
  /** The latest results. */
  values: Span<f64>;
  radii: Span<f64>;

  evaluate(x: Span<f64>): void {
    this.evaluateInto(x, this.values);
  }

  evaluateInto(x: Span<f64>, values: Span<f64>): void {
    const monomials = this.monomials;
    const parents = this.parents;
    const variables = this.variables;
    for (let k = 1, end = this.monomialCount; k < end; k++) monomials[k] = monomials[parents[k]] * x[variables[k]];
    const termMonomials = this.termMonomials;
    const coefficients = this.coefficients;
    const ends = this.ends;
    for (let i = 0, t = 0, count = this.count; i < count; i++) {
      let sum: f64 = 0;
      for (const end = ends[i]; t < end; t++) sum += coefficients[t] * monomials[termMonomials[t]];
      values[i] = sum;
    }
  }

  /**
   * Sets `values` and `radii` so that each polynomial, with its exact coefficients, stays within its radius of its
   * value on the whole box x ± r.
   */
  enclose(x: Span<f64>, r: Span<f64>): void {
    const monomials = this.monomials;
    const monomialRadii = this.monomialRadii;
    for (let k = 1, end = this.monomialCount; k < end; k++) {
      const parent = this.parents[k];
      const variable = this.variables[k];
      const value = monomials[parent] * x[variable];
      monomials[k] = value;
      monomialRadii[k] =
        monomialRadii[parent] * (abs(x[variable]) + r[variable]) +
        abs(monomials[parent]) * r[variable] +
        (UNIT_ROUNDOFF * abs(value) + TINY);
    }
    const termMonomials = this.termMonomials;
    const coefficients = this.coefficients;
    for (let i = 0, t = 0; i < this.count; i++) {
      const end = this.ends[i];
      // Each term is rounded as a coefficient, as a product, and in each addition after it.
      const rounding = inline.always(gamma(end - t + 1));
      let sum: f64 = 0;
      let radius: f64 = 0;
      for (; t < end; t++) {
        const k = termMonomials[t];
        sum += coefficients[t] * monomials[k];
        radius += (abs(coefficients[t]) + TINY) * (monomialRadii[k] + rounding * abs(monomials[k]));
      }
      this.values[i] = sum;
      // The terms of a sum that overflows may each have a finite error.
      this.radii[i] = isFinite(sum) ? SAFETY * radius + TINY : Infinity;
    }
  }
}

/** Reads what `encodePolynomials` in src/kernel/polynomials.ts writes. */
export function readPolynomials(input: Reader, coefficients: Span<f64>): Polynomials {
  const result = create<Polynomials>();
  result.monomialCount = input.next();
  result.parents = input.take(result.monomialCount);
  result.variables = input.take(result.monomialCount);
  result.count = input.next();
  result.ends = input.take(result.count);
  result.termMonomials = input.take(result.count > 0 ? result.ends[result.count - 1] : 0);
  result.coefficients = coefficients;
  result.monomials = span<f64>(result.monomialCount);
  result.monomials[0] = 1;
  result.monomialRadii = span<f64>(result.monomialCount);
  result.values = span<f64>(result.count + 3);
  result.radii = span<f64>(result.count + 3);
  return result;
}

export function loadPolynomials(data: Span<i32>, coefficients: Span<f64>): Polynomials {
  return readPolynomials(reader(data), coefficients);
}
