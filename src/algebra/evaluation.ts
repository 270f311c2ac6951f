// Exact values of many polynomials at many points, in integers alone.
import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

/** The i-th value is numerators[i]/denominator, not in lowest terms. */
export interface ExactValues {
  readonly numerators: bigint[];
  readonly denominator: bigint;
}

/** Clears the denominators of the coefficients once, and those of a point by making every term of one degree. */
export function exactEvaluator(polynomials: readonly Polynomial[]): (point: readonly Rational[]) => ExactValues {
  const common = polynomials.reduce((den, p) => Q.lcm(den, Q.denominator(p.map((term) => term.coefficient))), 1n);
  const degree = polynomials.reduce((most, p) => Math.max(most, P.degree(p)), 0);
  const used = [...new Set(polynomials.flatMap((p) => [...P.variablesOf(p)]))];
  const scaled = polynomials.map((p) =>
    p.map(({ coefficient, monomial }) => ({
      factor: coefficient.num * (common / coefficient.den),
      monomial,
      lacking: degree - M.degree(monomial),
    })),
  );
  return (point) => {
    const den = Q.denominator(used.map((index) => point[index]));
    const powers = new Map(used.map((index) => [index, [1n, point[index].num * (den / point[index].den)]]));
    const denPowers = [1n, den];
    const power = (known: bigint[], exponent: number): bigint => {
      known[exponent] ??= known[1] ** BigInt(exponent);
      return known[exponent];
    };
    const numerators = scaled.map((terms) => {
      let sum = 0n;
      for (const { factor, monomial, lacking } of terms) {
        let value = factor * power(denPowers, lacking);
        for (let k = 0; k < monomial.length; k += 2)
          value *= power(powers.get(monomial[k]) as bigint[], monomial[k + 1]);
        sum += value;
      }
      return sum;
    });
    return { numerators, denominator: common * power(denPowers, degree) };
  };
}
