import type { Monomial } from "./monomial.js";
import * as M from "./monomial.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

export interface Term {
  readonly coefficient: Rational;
  readonly monomial: Monomial;
}

/** Nonzero terms with distinct monomials, in the order of `M.compare`. */
export type Polynomial = readonly Term[];

export const ZERO: Polynomial = [];
export const ONE: Polynomial = [{ coefficient: Q.ONE, monomial: M.ONE }];

export function term(coefficient: Rational, monomial: Monomial): Polynomial {
  return coefficient.num === 0n ? ZERO : [{ coefficient, monomial }];
}

export function constant(value: Rational): Polynomial {
  return term(value, M.ONE);
}

export function variable(index: number): Polynomial {
  return term(Q.ONE, M.variable(index));
}

/** The value of a polynomial without variables. */
export function constantValue(p: Polynomial): Rational | undefined {
  if (p.length === 0) return Q.ZERO;
  return p.length === 1 && p[0].monomial.length === 0 ? p[0].coefficient : undefined;
}

/** The variable that p is, or −1. */
export function soleVariable([term, other]: Polynomial): number {
  const isSole = other === undefined && term?.monomial.length === 2 && term.monomial[1] === 1;
  return isSole && Q.equals(term.coefficient, Q.ONE) ? term.monomial[0] : -1;
}

/** The sum of terms in any order. Sorts its argument. */
export function collect(terms: Term[]): Polynomial {
  terms.sort((a, b) => M.compare(a.monomial, b.monomial));
  const result: Term[] = [];
  for (let i = 0; i < terms.length; ) {
    const first = terms[i++];
    let coefficient = first.coefficient;
    for (; i < terms.length && M.compare(terms[i].monomial, first.monomial) === 0; i++) {
      coefficient = Q.add(coefficient, terms[i].coefficient);
    }
    if (coefficient.num === 0n) continue;
    result.push(coefficient === first.coefficient ? first : { coefficient, monomial: first.monomial });
  }
  return result;
}

export function sum(parts: readonly Polynomial[]): Polynomial {
  if (parts.length === 1) return parts[0];
  const terms: Term[] = [];
  for (const part of parts) for (const t of part) terms.push(t);
  return collect(terms);
}

export function add(a: Polynomial, b: Polynomial): Polynomial {
  return sum([a, b]);
}

/** p times one term. */
export function scale(p: Polynomial, factor: Rational, monomial: Monomial = M.ONE): Polynomial {
  if (factor.num === 0n) return ZERO;
  return p.map((t) => ({ coefficient: Q.mul(t.coefficient, factor), monomial: M.mul(t.monomial, monomial) }));
}

/** Appends the terms of p times one term, and returns the list. */
export function pushScaled(terms: Term[], p: Polynomial, factor: Rational, monomial: Monomial = M.ONE): Term[] {
  for (const t of p) terms.push({ coefficient: Q.mul(t.coefficient, factor), monomial: M.mul(t.monomial, monomial) });
  return terms;
}

export function neg(p: Polynomial): Polynomial {
  return p.map((t) => ({ coefficient: Q.neg(t.coefficient), monomial: t.monomial }));
}

export function sub(a: Polynomial, b: Polynomial): Polynomial {
  return add(a, neg(b));
}

export function mul(a: Polynomial, b: Polynomial): Polynomial {
  if (a.length > b.length) return mul(b, a);
  return sum(a.map((t) => scale(b, t.coefficient, t.monomial)));
}

/** By the binomial theorem on the first term and the rest, which makes few terms that must be merged. */
export function pow(p: Polynomial, exponent: number): Polynomial {
  if (exponent === 0) return ONE;
  if (exponent === 1 || p.length === 0) return p;
  const [{ coefficient, monomial }, ...rest] = p;
  const parts: Polynomial[] = [];
  let restPower = ONE;
  let binomial = 1n;
  for (let k = 0; k <= exponent && restPower.length > 0; k++) {
    const factor = Q.mul(Q.of(binomial), Q.pow(coefficient, exponent - k));
    parts.push(scale(restPower, factor, M.pow(monomial, exponent - k)));
    if (k < exponent) restPower = mul(restPower, rest);
    binomial = (binomial * BigInt(exponent - k)) / BigInt(k + 1);
  }
  return sum(parts);
}

export function equals(a: Polynomial, b: Polynomial): boolean {
  const same = (s: Term, t: Term): boolean =>
    Q.equals(s.coefficient, t.coefficient) && M.compare(s.monomial, t.monomial) === 0;
  return a.length === b.length && a.every((t, i) => same(t, b[i]));
}

export function degree(p: Polynomial): number {
  return p.reduce((most, t) => Math.max(most, M.degree(t.monomial)), 0);
}

export function variablesOf(p: Polynomial): Set<number> {
  const variables = new Set<number>();
  for (const { monomial } of p) for (let k = 0; k < monomial.length; k += 2) variables.add(monomial[k]);
  return variables;
}

/** The nonzero partial derivatives, by variable. */
export function gradient(p: Polynomial): Map<number, Polynomial> {
  const partials = new Map<number, Term[]>();
  for (const { coefficient, monomial } of p) {
    for (let k = 0; k < monomial.length; k += 2) {
      const partial = partials.get(monomial[k]) ?? [];
      partials.set(monomial[k], partial);
      partial.push({
        coefficient: monomial[k + 1] === 1 ? coefficient : Q.mul(coefficient, Q.integer(monomial[k + 1])),
        monomial: M.div(monomial, M.variable(monomial[k])),
      });
    }
  }
  return partials;
}

/** The time derivative of p along x' = field(x). Variables beyond the field are constants. */
export function lieDerivative(p: Polynomial, field: readonly Polynomial[]): Polynomial {
  return sum([...gradient(p)].map(([index, partial]) => (index < field.length ? mul(partial, field[index]) : ZERO)));
}

export function mapMonomials(p: Polynomial, map: (m: Monomial) => Monomial): Polynomial {
  return collect(p.map((t) => ({ coefficient: t.coefficient, monomial: map(t.monomial) })));
}

export function cancel(p: Polynomial, inverses: M.Inverses | undefined): Polynomial {
  return inverses?.size ? mapMonomials(p, (m) => M.cancel(m, inverses)) : p;
}

export function rename(p: Polynomial, target: (index: number) => number): Polynomial {
  return mapMonomials(p, (m) => M.rename(m, target));
}

/** Replaces the powers of variables for which `image` gives a polynomial. */
export function substitute(
  p: Polynomial,
  image: (index: number, exponent: number) => Polynomial | undefined,
): Polynomial {
  return sum(
    p.map(({ coefficient, monomial }) => {
      let result = constant(coefficient);
      for (const [index, exponent] of M.powersOf(monomial)) {
        result = mul(result, image(index, exponent) ?? term(Q.ONE, M.variable(index, exponent)));
      }
      return result;
    }),
  );
}

export function evaluate(p: Polynomial, point: readonly Rational[]): Rational {
  let total = Q.ZERO;
  for (const { coefficient, monomial } of p) {
    let value = coefficient;
    for (let k = 0; k < monomial.length; k += 2) value = Q.mul(value, Q.pow(point[monomial[k]], monomial[k + 1]));
    total = Q.add(total, value);
  }
  return total;
}

/** The monomial with the least exponent of each variable: p over it has no negative exponent and no common factor. */
export function monomialContent(p: Polynomial): Monomial {
  return p.reduce((common, t) => M.merge(common, t.monomial, Math.min), p[0]?.monomial ?? M.ONE);
}

/** p with each variable replaced by its image. */
export function compose(p: Polynomial, images: readonly Polynomial[]): Polynomial {
  return substitute(p, (index, exponent) => pow(images[index], exponent));
}

/** a/b, if b divides a. Neither has a negative exponent. */
export function divideExactly(a: Polynomial, b: Polynomial): Polynomial | undefined {
  const quotient: Term[] = [];
  for (let rest = a; rest.length > 0; ) {
    if (!M.divides(b[0].monomial, rest[0].monomial)) return undefined;
    const next = {
      coefficient: Q.div(rest[0].coefficient, b[0].coefficient),
      monomial: M.div(rest[0].monomial, b[0].monomial),
    };
    quotient.push(next);
    rest = sub(rest, scale(b, next.coefficient, next.monomial));
  }
  return quotient;
}

/** Equal exactly for equal polynomials. */
export function key(p: Polynomial): string {
  return p.map(({ coefficient, monomial }) => `${Q.format(coefficient)}:${M.key(monomial)}`).join(" ");
}
