// The complex roots of a monic integer polynomial without repeated roots: factors of degree 1 and 2 exactly, and a
// disc around each other root.

import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import * as Q from "./rational.js";
import type { Univariate } from "./univariate.js";
import * as U from "./univariate.js";

/** (re + i·im)/2^bits, for the number of bits in use. */
interface Fixed {
  readonly re: bigint;
  readonly im: bigint;
}

export interface Disc {
  readonly re: Q.Rational;
  readonly im: Q.Rational;
  readonly radius: Q.Rational;
}

export interface Roots {
  /** All monic factors of degree 1, and all irreducible ones of degree 2. */
  readonly factors: readonly Univariate[];
  /** Disjoint, with one of the remaining roots in each. */
  readonly discs: readonly Disc[];
}

const STEPS_PER_PRECISION = 60;
const MAX_DOUBLINGS = 8;

const minus = (a: Fixed, b: Fixed): Fixed => ({ re: a.re - b.re, im: a.im - b.im });
const times = (a: Fixed, b: Fixed): Fixed => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });
const upperModulus = (a: Fixed): bigint => Q.magnitude(a.re) + Q.magnitude(a.im);

/** Weierstrass's correction p(zᵢ)/∏(zᵢ − zⱼ), computed exactly and then cut to the precision. */
function correction(p: Univariate, points: readonly Fixed[], i: number, bits: bigint): Fixed {
  let value: Fixed = { re: 1n, im: 0n };
  let product: Fixed = { re: 1n, im: 0n };
  points.forEach((other, j) => {
    const raised = times(value, points[i]);
    value = { re: raised.re + (p[p.length - 2 - j] << (bits * BigInt(j + 1))), im: raised.im };
    if (j !== i) product = times(product, minus(points[i], other));
  });
  const norm = product.re * product.re + product.im * product.im;
  if (norm === 0n) return { re: 1n << (bits / 2n), im: 1n << (bits / 2n) };
  const quotient = times(value, { re: product.re, im: -product.im });
  return { re: quotient.re / norm, im: quotient.im / norm };
}

/**
 * The discs of radius n·|correction| around the points hold all roots, and one that meets no other holds exactly one
 * (Gershgorin's theorem for the generalized companion matrix). Undefined unless they are all apart and below `enough`.
 */
function* separatingRadii(
  p: Univariate,
  points: readonly Fixed[],
  bits: bigint,
  enough: bigint,
): Steps<bigint[] | undefined> {
  const radii = yield* mapInSteps(
    points,
    (_, i) => BigInt(points.length) * (upperModulus(correction(p, points, i, bits)) + 2n),
  );
  const apart = (i: number, j: number): boolean => {
    const { re, im } = minus(points[i], points[j]);
    return re * re + im * im > (radii[i] + radii[j]) ** 2n;
  };
  return radii.every((radius, i) => radius < enough && radii.every((_, j) => j >= i || apart(i, j)))
    ? radii
    : undefined;
}

/** `guesses` are approximate roots over 2^`U.rootBits(p)`, as (re, im) pairs. Undefined if the iteration fails. */
export function* complexRoots(p: Univariate, guesses: ArrayLike<number>): Steps<Roots | undefined> {
  const size = BigInt(U.rootBits(p));
  // Products of two roots must come out to well within a half.
  const accuracy = size + 64n;
  let bits = accuracy + 32n;
  let points = p.slice(1).map((_, i): Fixed => {
    // The nudge breaks the symmetry about the real axis, which the iteration would keep.
    const part = (value: number, nudge: number): bigint =>
      BigInt(
        Math.round(
          ((Number.isFinite(value) ? value : Math.sin(i + nudge)) + 1e-13 * Math.cos(3 * i + nudge)) * 2 ** 60,
        ),
      ) <<
      (size + bits - 60n);
    return { re: part(guesses[2 * i], 1), im: part(guesses[2 * i + 1], 2) };
  });
  for (let doublings = 0; doublings < MAX_DOUBLINGS; doublings++) {
    for (let step = 0, moving = true; moving && step < STEPS_PER_PRECISION; step++) {
      moving = false;
      for (let i = 0; i < points.length; i++) {
        const change = correction(p, points, i, bits);
        points[i] = minus(points[i], change);
        moving ||= upperModulus(change) > 1n << 16n;
        if (isDue()) yield;
      }
    }
    const radii = yield* separatingRadii(p, points, bits, 1n << (bits - accuracy));
    if (radii !== undefined) return recognizeFactors(p, points, radii, bits);
    const more = bits;
    points = points.map(({ re, im }) => ({ re: re << more, im: im << more }));
    bits += more;
  }
  return undefined;
}

function recognizeFactors(p: Univariate, points: readonly Fixed[], radii: readonly bigint[], bits: bigint): Roots {
  const factors: Univariate[] = [];
  const open = new Set(points.keys());
  /** The integer within 2⁻³² of a value with `scale` fractional bits. */
  const whole = ({ re, im }: Fixed, scale: bigint): bigint | undefined => {
    const nearest = (re + (1n << (scale - 1n))) >> scale;
    return upperModulus({ re: re - (nearest << scale), im }) < 1n << (scale - 32n) ? nearest : undefined;
  };
  let rest = p;
  const take = (factor: Univariate, members: number[]): void => {
    const quotient = U.divideExactly(rest, factor);
    if (quotient === undefined) return;
    rest = quotient;
    factors.push(factor);
    for (const member of members) open.delete(member);
  };
  for (const i of open) {
    const root = whole(points[i], bits);
    if (root !== undefined && upperModulus(minus(points[i], { re: root << bits, im: 0n })) <= 2n * radii[i])
      take([-root, 1n], [i]);
  }
  for (const i of open) {
    for (const j of open) {
      if (j <= i || !open.has(i)) continue;
      const sum = whole({ re: points[i].re + points[j].re, im: points[i].im + points[j].im }, bits);
      const product = sum === undefined ? undefined : whole(times(points[i], points[j]), 2n * bits);
      if (sum !== undefined && product !== undefined) take([product, -sum, 1n], [i, j]);
    }
  }
  const exact = (value: bigint): Q.Rational => Q.of(value, 1n << bits);
  return {
    factors,
    discs: [...open].map((i) => ({ re: exact(points[i].re), im: exact(points[i].im), radius: exact(radii[i]) })),
  };
}
