// Gives each function of the states a variable, once, and finds the derivatives, which may need further ones.

import type { Calculus, Call, Elementary } from "../algebra/elementary.js";
import { callsKey, isExponential, raised, slopeOf } from "../algebra/elementary.js";
import { evidentFactors } from "../algebra/gcd.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";

/** `separate` powers are as they are written; `fractions` split off whole powers; `roots` are powers of one 1/ⁿ√base. */
export type Powers = "separate" | "fractions" | "roots";

/** Variables are numbered as they are made, after those of the model. */
export class Registry implements Calculus {
  readonly factors = new Map<number, readonly Call[]>();
  readonly relations = new Map<number, Polynomial>();
  private readonly indices = new Map<string, number>();
  private readonly powers: Powers;
  private readonly factored: boolean;
  private readonly isConstant: (index: number) => boolean;
  /** What has a reciprocal, each with the leading coefficient 1. */
  private readonly divisors: { readonly divisor: Polynomial; readonly reciprocal: Polynomial }[] = [];
  private readonly reciprocals = new Map<string, Polynomial>();
  private count: number;

  constructor(
    count: number,
    isConstant: (index: number) => boolean,
    { powers, factored = false }: { powers: Powers; factored?: boolean },
  ) {
    this.factored = factored;
    this.count = count;
    this.isConstant = isConstant;
    this.powers = powers;
  }

  /** The number of a variable that is no block. */
  reserve(): number {
    return this.count++;
  }

  block(factors: readonly Call[]): Polynomial {
    const key = callsKey(factors);
    if (!this.indices.has(key)) {
      this.factors.set(this.count, factors);
      this.indices.set(key, this.count++);
    }
    return P.variable(this.indices.get(key) as number);
  }

  call(name: Elementary, argument: Polynomial): Polynomial {
    return this.block([{ name, argument }]);
  }

  mul(a: Polynomial, b: Polynomial): Polynomial {
    return P.mul(a, b);
  }

  div(a: Polynomial, b: Polynomial): Polynomial {
    return P.mul(a, this.reciprocal(b));
  }

  /** As a product of as few blocks as there are: it is divided by the earlier divisors, where that is exact. */
  reciprocal(p: Polynomial): Polynomial {
    const key = P.key(p);
    if (this.reciprocals.has(key)) return this.reciprocals.get(key) as Polynomial;
    const content = P.monomialContent(p);
    const leading = Q.div(Q.ONE, p[0].coefficient);
    let result = M.powersOf(content).reduce(
      (product, [index, power]) => P.mul(product, this.inverseOf(index, power)),
      P.constant(leading),
    );
    let rest = P.scale(p, leading, M.pow(content, -1));
    const variables = P.variablesOf(rest);
    for (const { divisor, reciprocal } of this.divisors.filter(({ divisor }) =>
      variables.has(divisor[0].monomial[0]),
    )) {
      for (let quotient = P.divideExactly(rest, divisor); quotient; quotient = P.divideExactly(rest, divisor)) {
        rest = quotient;
        result = P.mul(result, reciprocal);
      }
    }
    for (const factor of this.factored ? evidentFactors(rest) : P.equals(rest, P.ONE) ? [] : [rest])
      result = P.mul(result, this.root(factor, 1));
    this.reciprocals.set(key, result);
    return result;
  }

  /** The block s = base^(−1/q). It needs no other: s' = −s^(q+1)·base'/q, and its relation is s^q·base = 1. */
  root(base: Polynomial, q: number): Polynomial {
    const exponent = P.constant(Q.of(-1n, BigInt(q)));
    const s = this.block([
      q === 1 ? { name: "reciprocal", argument: base } : { name: "power", argument: base, exponent },
    ]);
    const [index] = s[0].monomial;
    if (this.relations.has(index)) return s;
    this.relations.set(index, P.scale(P.sub(P.mul(P.pow(s, q), base), P.ONE), Q.of(1n, BigInt(q))));
    if (!this.reciprocals.has(P.key(base))) this.reciprocals.set(P.key(base), P.pow(s, q));
    const leading = base[0].coefficient;
    if (P.monomialContent(base).length === 0)
      this.divisors.push({ divisor: P.scale(base, Q.div(Q.ONE, leading)), reciprocal: P.scale(P.pow(s, q), leading) });
    return s;
  }

  /** With `q`, which makes the exponent whole, in terms of the q-th root. */
  power(base: Polynomial, exponent: Polynomial, q?: number): Polynomial {
    const value = P.constantValue(exponent);
    const whole = (k: number): Polynomial => P.pow(k < 0 ? this.reciprocal(base) : base, Math.abs(k));
    if (value?.den === 1n) return whole(Number(value.num));
    const degree = q ?? (this.powers === "roots" && value?.den === 2n ? 2 : undefined);
    if (value !== undefined && degree !== undefined) {
      const above = Math.max(Number(Q.floor(value)) + 1, 0);
      return P.mul(
        whole(above),
        P.pow(this.root(base, degree), degree * above - Q.toNumber(Q.mul(value, Q.integer(degree)))),
      );
    }
    const constant = exponent.find(({ monomial }) => monomial.length === 0)?.coefficient ?? Q.ZERO;
    const split = this.powers === "separate" ? 0 : Number(Q.floor(constant));
    return P.mul(
      whole(split),
      this.block([{ name: "power", argument: base, exponent: P.sub(exponent, P.constant(Q.integer(split))) }]),
    );
  }

  /**
   * The derivative of a block in the argument of each factor. A `closed` one of a power is the power over its base, so
   * that finitely many blocks suffice; the other is defined wherever the derivative is.
   */
  differential(index: number, closed: boolean): [slope: Polynomial, argument: Polynomial][] {
    const value = P.variable(index);
    return (this.factors.get(index) as readonly Call[]).map((factor) => {
      const { argument, exponent } = factor;
      // A root is restored by its own relation, which holds off the model only if its slope needs no other block.
      const q = exponent && this.relations.has(index) ? Number((P.constantValue(exponent) as Q.Rational).den) : 0;
      if (exponent && q > 0) return [P.mul(exponent, P.pow(value, q + 1)), argument];
      return [exponent && closed ? this.div(P.mul(exponent, value), argument) : slopeOf(this, factor, value), argument];
    });
  }

  /** The pairs of variables whose product is 1. */
  inverses(): Map<number, number> {
    const pairs = new Map<number, number>();
    for (const [index, factors] of this.factors) {
      const [{ name, argument }] = factors;
      const other = factors.every(isExponential)
        ? this.indices.get(callsKey(factors.map((factor) => raised(factor, -1))))
        : name === "reciprocal" && argument.length === 1
          ? argument[0].monomial[0]
          : undefined;
      if (other !== undefined) pairs.set(index, other).set(other, index);
    }
    return pairs;
  }

  /** One variable to the power −k. */
  private inverseOf(index: number, k: number): Polynomial {
    if (this.isConstant(index)) return P.term(Q.ONE, M.variable(index, -k));
    const factors = this.factors.get(index);
    const relation = this.relations.get(index);
    const variable = P.variable(index);
    // s^q·base = 1 makes 1/s a polynomial.
    const q = factors?.[0].name !== "identity" && relation && M.exponentOf(relation[0].monomial, index);
    const inverse = q
      ? P.mul(P.pow(variable, q - 1), (factors as readonly Call[])[0].argument)
      : factors?.every(isExponential)
        ? this.block(factors.map((factor) => raised(factor, -1)))
        : (this.reciprocals.get(P.key(variable)) ?? this.root(variable, 1));
    return P.pow(inverse, k);
  }
}
