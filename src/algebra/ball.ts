// Ball arithmetic with any number of bits and no limit on the exponent, for what doubles cannot decide.
import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import * as Q from "./rational.js";

/** The interval (mid ± radius)·2^exponent. */
export interface Ball {
  readonly mid: bigint;
  readonly radius: bigint;
  readonly exponent: number;
}

export const ZERO: Ball = { mid: 0n, radius: 0n, exponent: 0 };
export const ONE: Ball = { mid: 1n, radius: 0n, exponent: 0 };

export function isZero({ mid, radius }: Ball): boolean {
  return mid === 0n && radius === 0n;
}

/** The sign of all its members; 0 if they have none in common, or are 0. */
export function sign({ mid, radius }: Ball): number {
  return mid > radius ? 1 : -mid > radius ? -1 : 0;
}

/** All members are below 2 to this power in absolute value. */
export function size(a: Ball): number {
  return isZero(a) ? -Infinity : Q.bitLength(Q.magnitude(a.mid) + a.radius) + a.exponent;
}

export function neg(a: Ball): Ball {
  return { mid: -a.mid, radius: a.radius, exponent: a.exponent };
}

export function midpoint({ mid, exponent }: Ball): Ball {
  return { mid, radius: 0n, exponent };
}

/** The interval ±2^exponent. */
export function aroundZero(exponent: number): Ball {
  return exponent === -Infinity ? ZERO : { mid: 0n, radius: 1n, exponent };
}

/** Both ends, not in lowest terms. */
export function ends({ mid, radius, exponent }: Ball): [low: Q.Rational, high: Q.Rational] {
  const [up, den] = [BigInt(Math.max(exponent, 0)), 1n << BigInt(Math.max(-exponent, 0))];
  return [
    { num: (mid - radius) << up, den },
    { num: (mid + radius) << up, den },
  ];
}

export function holds(a: Ball, value: Q.Rational): boolean {
  const [low, high] = ends(a);
  return Q.compare(low, value) <= 0 && Q.compare(value, high) <= 0;
}

export function liesWithin(a: Ball, low: Q.Rational, high: Q.Rational): boolean {
  const own = ends(a);
  return Q.compare(low, own[0]) <= 0 && Q.compare(own[1], high) <= 0;
}

/** A centre and a radius that hold the ball. They are not finite if it lies past the range of doubles. */
export function toDoubles(a: Ball): [centre: number, radius: number] {
  const centre = sign(a) === 0 ? 0 : Q.toNumber(ends(midpoint(a))[0]);
  const reach = Q.toNumber(ends(sign(a) === 0 ? aroundZero(size(a)) : { ...a, mid: 0n })[1]);
  return [centre, 1.001 * reach + Number.EPSILON * Math.abs(centre) + 2 * Number.MIN_VALUE];
}

/** Each operation holds all exact results. One that fits the precision is not rounded, so zeros stay exact. */
export class Arithmetic {
  readonly bits: number;

  constructor(bits: number) {
    this.bits = bits;
  }

  of({ num, den }: Q.Rational): Ball {
    const top = this.rounded(num, 0n, 0);
    if ((den & (den - 1n)) === 0n) return { ...top, exponent: top.exponent + 1 - Q.bitLength(den) };
    return this.div(top, this.rounded(den, 0n, 0));
  }

  /** A ball that holds the interval. */
  between(low: Q.Rational, high: Q.Rational): Ball {
    const offset = this.mul(this.sub(this.of(high), this.of(low)), { mid: 1n, radius: 1n, exponent: -1 });
    return this.add(this.of(low), offset);
  }

  add(a: Ball, b: Ball): Ball {
    if (isZero(a) || isZero(b)) return isZero(a) ? b : a;
    if (a.exponent < b.exponent) return this.add(b, a);
    // What lies far below the last place of a only widens it.
    const floor = a.exponent - 2 * this.bits;
    const low = b.exponent < floor && size(b) < floor ? aroundZero(floor) : b;
    const shift = BigInt(a.exponent - low.exponent);
    return this.rounded((a.mid << shift) + low.mid, (a.radius << shift) + low.radius, low.exponent);
  }

  sub(a: Ball, b: Ball): Ball {
    return this.add(a, neg(b));
  }

  mul(a: Ball, b: Ball): Ball {
    if (isZero(a) || isZero(b)) return ZERO;
    const radius = Q.magnitude(a.mid) * b.radius + a.radius * (Q.magnitude(b.mid) + b.radius);
    return this.rounded(a.mid * b.mid, radius, a.exponent + b.exponent);
  }

  /** b must have a sign. */
  div(a: Ball, b: Ball): Ball {
    const shift = this.bits + Q.bitLength(b.mid);
    const [unit, least] = [1n << BigInt(shift), Q.magnitude(b.mid) - b.radius];
    const radius = (b.radius * unit) / (Q.magnitude(b.mid) * least) + 2n;
    return this.mul(a, { mid: unit / b.mid, radius, exponent: -shift - b.exponent });
  }

  /** For a negative exponent, a must have a sign. */
  pow(a: Ball, exponent: number): Ball {
    if (exponent < 0) return this.pow(this.div(ONE, a), -exponent);
    if (exponent <= 1) return exponent === 0 ? ONE : a;
    const root = this.pow(a, exponent >> 1);
    return exponent % 2 === 0 ? this.mul(root, root) : this.mul(this.mul(root, root), a);
  }

  dot(a: readonly Ball[], b: readonly Ball[]): Ball {
    return a.reduce((sum, value, k) => this.add(sum, this.mul(value, b[k])), ZERO);
  }

  evaluate(p: Polynomial, point: readonly Ball[]): Ball {
    const termValue = ({ coefficient, monomial }: Polynomial[number]): Ball =>
      M.powersOf(monomial).reduce(
        (value, [i, power]) => this.mul(value, this.pow(point[i], power)),
        this.of(coefficient),
      );
    return p.reduce((sum, term) => this.add(sum, termValue(term)), ZERO);
  }

  private rounded(mid: bigint, radius: bigint, exponent: number): Ball {
    const excess = Q.bitLength(Q.magnitude(mid) | radius) - this.bits;
    if (excess <= 0) return { mid, radius, exponent };
    const shift = BigInt(excess);
    return { mid: mid >> shift, radius: (radius >> shift) + 2n, exponent: exponent + excess };
  }
}
