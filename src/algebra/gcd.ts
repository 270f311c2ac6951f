// Common factors of polynomials in several variables, by the heuristic of Char, Geddes and Gonnet.

import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";
import * as Q from "./rational.js";

/** Each variable multiplies the length of the integers by its degree. */
const MAX_BITS = 20_000;

function primitive(p: Polynomial): Polynomial {
  const integers = Q.proportionalIntegers(p.map((term) => term.coefficient));
  return p.map((term, k) => ({ ...term, coefficient: Q.of(integers[k]) }));
}

/** Puts a large integer for the first variable, finds the gcd of what is left, and reads its digits as coefficients. */
function candidate(a: Polynomial, b: Polynomial): Polynomial | undefined {
  const [variable] = P.variablesOf([...a, ...b]);
  const sizes = [...a, ...b].map((term) => Q.magnitude(term.coefficient.num));
  if (variable === undefined) return P.constant(Q.of(sizes.reduce(Q.gcd, 0n)));
  const base = 1000n * sizes.reduce((bound, size) => bound | size) + 3n;
  if (Q.bitLength(base) > MAX_BITS) return undefined;
  const at = (p: Polynomial): Polynomial =>
    P.substitute(p, (index, exponent) => (index === variable ? P.constant(Q.pow(Q.of(base), exponent)) : undefined));
  const terms: P.Term[] = [];
  const common = candidate(at(a), at(b));
  for (const { coefficient, monomial } of common ?? []) {
    for (let rest = coefficient.num, power = 0; rest !== 0n; power++) {
      const digit = rest - base * Q.floor(Q.of(2n * rest + base, 2n * base));
      terms.push({ coefficient: Q.of(digit), monomial: M.mul(monomial, M.variable(variable, power)) });
      rest = (rest - digit) / base;
    }
  }
  return common && P.collect(terms);
}

/** A polynomial that divides both, and as a rule the greatest. Neither is 0, nor has a negative exponent. */
export function commonFactor(a: Polynomial, b: Polynomial): Polynomial | undefined {
  const factor = candidate(primitive(a), primitive(b));
  return factor?.length && P.divideExactly(a, factor) && P.divideExactly(b, factor) ? factor : undefined;
}

function withoutContent(p: Polynomial): Polynomial {
  return P.scale(p, Q.div(Q.ONE, p[0].coefficient), M.pow(P.monomialContent(p), -1));
}

/** Past this many terms, repeated factors are not looked for. */
const MAX_REPEATED = 40;

/**
 * The factors of a sum that are easy to see, each with the leading coefficient 1: those that lack a variable of the
 * others, and repeated ones. What is left over is the last.
 */
export function evidentFactors(sum: Polynomial): Polynomial[] {
  const p = withoutContent(sum);
  if (P.degree(p) < 2) return p.length > 1 ? [p] : [];
  const split = (factor: Polynomial | undefined): Polynomial[] | undefined => {
    const rest = factor && factor.length > 1 ? P.divideExactly(p, withoutContent(factor)) : undefined;
    return factor && rest && rest.length > 1 ? [...evidentFactors(factor), ...evidentFactors(rest)] : undefined;
  };
  for (const x of P.variablesOf(p)) {
    // The coefficient of the highest power of x holds every factor that lacks x.
    const highest = p.reduce((most, { monomial }) => Math.max(most, M.exponentOf(monomial, x)), 0);
    const factors = split(p.filter(({ monomial }) => M.exponentOf(monomial, x) === highest));
    if (factors !== undefined) return factors;
  }
  const [slope] = P.gradient(p).values();
  return (p.length <= MAX_REPEATED ? split(commonFactor(p, slope)) : undefined) ?? [p];
}
