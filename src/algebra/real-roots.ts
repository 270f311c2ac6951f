// The real roots of an integer polynomial without repeated roots, isolated exactly by Descartes' rule of signs.

import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";
import type { Univariate } from "./univariate.js";
import * as U from "./univariate.js";

/** The only root strictly between the two ends or, if they are equal, that number. */
export interface RealRoot {
  readonly low: Rational;
  readonly high: Rational;
}

/** p(s + 1). */
function shifted(p: Univariate): Univariate {
  const c = [...p];
  for (let i = 0; i < c.length - 1; i++) for (let k = c.length - 2; k >= i; k--) c[k] += c[k + 1];
  return c;
}

function signChanges(p: Univariate): number {
  const signs = p.filter((c) => c !== 0n).map((c) => c > 0n);
  return signs.filter((sign, k) => k > 0 && sign !== signs[k - 1]).length;
}

function middle({ low, high }: RealRoot): Rational {
  const den = Q.lcm(low.den, high.den);
  return { num: low.num * (den / low.den) + high.num * (den / high.den), den: 2n * den };
}

/** Bisects (0, 2ᵏ). Each open interval carries the polynomial whose roots in (0, 1) are those of p in it. */
function* positiveRoots(p: Univariate): Generator<RealRoot | undefined, void, void> {
  const bits = BigInt(U.rootBits(p));
  const open = [
    { scaled: p.map((c, k) => c << (bits * BigInt(k))) as Univariate, low: Q.ZERO, high: Q.of(1n << bits) },
  ];
  for (let interval = open.pop(); interval !== undefined; interval = open.pop()) {
    const { scaled, low, high } = interval;
    const bound = signChanges(scaled) === 0 ? 0 : signChanges(shifted([...scaled].reverse()));
    yield bound === 1 ? { low, high } : undefined;
    if (bound < 2) continue;
    const half = middle(interval);
    const left = scaled.map((c, k) => c << BigInt(scaled.length - 1 - k));
    const right = shifted(left);
    if (right[0] === 0n) yield { low: half, high: half };
    open.push({ scaled: right, low: half, high }, { scaled: left, low, high: half });
  }
}

/** Yields each real root, from 0 downwards and then upwards, and undefined after each step that found none. Interval ends are binary fractions. */
export function* realRoots(p: Univariate): Generator<RealRoot | undefined, void, void> {
  if (p[0] === 0n) yield { low: Q.ZERO, high: Q.ZERO };
  for (const root of positiveRoots(U.mirror(p))) yield root && { low: Q.neg(root.high), high: Q.neg(root.low) };
  yield* positiveRoots(p);
}

/** The sign of p just above a point. */
export function signAbove(p: Univariate, point: Rational): number {
  return p.length === 0 ? 0 : U.signAt(p, point) || signAbove(U.derivative(p), point);
}

/** Bisects until `isNarrow` holds, or the root is hit. */
export function* narrowed(p: Univariate, root: RealRoot, isNarrow: (root: RealRoot) => boolean): Steps<RealRoot> {
  let { low, high } = root;
  const below = signAbove(p, low);
  while (low !== high && Q.compare(low, high) < 0 && !isNarrow({ low, high })) {
    const half = middle({ low, high });
    const sign = U.signAt(p, half);
    if (sign !== -below) low = half;
    if (sign !== below) high = half;
    if (isDue()) yield;
  }
  // The bisection leaves its fractions unreduced.
  const lowest = Q.of(low.num, low.den);
  return { low: lowest, high: low === high ? lowest : Q.of(high.num, high.den) };
}

/** Whether the interval is shorter than 1/`factor`. */
function isShorter({ low, high }: RealRoot, factor: bigint): boolean {
  return (high.num * low.den - low.num * high.den) * factor < high.den * low.den;
}

/** Whether the ends agree in so many leading bits. */
export function hasBits({ low, high }: RealRoot, bits: number): boolean {
  return (high.num * low.den - low.num * high.den) << BigInt(bits) <= Q.magnitude(low.num * high.den);
}

/** The root, if it is rational. It is then a whole multiple of 1/(the leading coefficient). */
export function* rationalRoot(p: Univariate, root: RealRoot): Steps<Rational | undefined> {
  const lead = Q.magnitude(U.leading(p));
  const { low, high } = yield* narrowed(p, root, (interval) => isShorter(interval, lead));
  if (Q.compare(low, high) === 0) return Q.of(low.num, low.den);
  const candidate = { num: Q.floor({ num: low.num * lead, den: low.den }) + 1n, den: lead };
  return Q.compare(candidate, high) < 0 && U.signAt(p, candidate) === 0 ? Q.of(candidate.num, lead) : undefined;
}
