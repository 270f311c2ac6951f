// Enclosed points. What proves a point makes one, and it is passed on whole: its centre alone may be no equilibrium.

import type { Ball } from "../algebra/ball.js";
import * as B from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import { exactEvaluator } from "../algebra/evaluation.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Box } from "../kernel/solving.js";
import { encloseImages } from "../kernel/solving.js";
import type { Boxes } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { BlockForm, BuildingBlock, Domain } from "../recast/blocks.js";
import { withBlockBalls, withExactBlocks } from "../recast/blocks.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Verdict } from "./exact.js";

/** A box that is proven to hold the point. */
export interface EnclosedPoint extends Box {
  readonly exact?: readonly Rational[];
  /** The same point to about so many bits, if that can be proven. */
  readonly sharpen?: (bits: number) => Steps<readonly Ball[] | undefined>;
  /** The verdict on the model's Jacobian there, once it is known. */
  readonly stability?: Verdict;
}

/** The boxes of a batch as the kernels read them, and each point whole for when they do not suffice. */
export interface EnclosedPoints extends Boxes {
  readonly at: (k: number) => EnclosedPoint;
}

/** The precisions that are tried where doubles do not decide. The second spans their whole range. */
export const PRECISIONS = [192, 2304] as const;

export function enclosedExactly(exact: readonly Rational[]): EnclosedPoint {
  const centre = Float64Array.from(exact, Q.toNumber);
  return { centre, radii: centre.map((value) => Number.EPSILON * Math.abs(value) + 2 * Number.MIN_VALUE), exact };
}

export function boxAround(balls: readonly Ball[]): Box {
  const pairs = balls.map(B.toDoubles);
  return {
    centre: Float64Array.from(pairs, ([centre]) => centre),
    radii: Float64Array.from(pairs, ([, radius]) => radius),
  };
}

export function* ballsOf(
  { exact, sharpen }: EnclosedPoint,
  arithmetic: Arithmetic,
): Steps<readonly Ball[] | undefined> {
  return exact?.map((value) => arithmetic.of(value)) ?? (sharpen && (yield* sharpen(arithmetic.bits)));
}

/** The ends of a finite box in one coordinate, exactly. */
export function sideOf({ centre, radii }: Box, i: number): [low: Rational, high: Rational] {
  const [middle, radius] = [Q.fromDouble(centre[i]), Q.fromDouble(radii[i])];
  return [Q.sub(middle, radius), Q.add(middle, radius)];
}

export function isFiniteBox({ centre, radii }: Box): boolean {
  return centre.every((value, i) => Number.isFinite(value + radii[i]));
}

export function packBoxes(boxes: readonly Box[]): Boxes {
  const n = boxes[0]?.centre.length ?? 0;
  const [centres, radii] = [new Float64Array(n * boxes.length), new Float64Array(n * boxes.length)];
  boxes.forEach((box, k) => {
    centres.set(box.centre, k * n);
    radii.set(box.radii, k * n);
  });
  return { count: boxes.length, centres, radii };
}

export function packPoints(points: readonly EnclosedPoint[]): EnclosedPoints {
  return { ...packBoxes(points), at: (k) => points[k] };
}

export function boxAt({ count, centres, radii }: Boxes, k: number): Box {
  const n = centres.length / count;
  return { centre: centres.subarray(k * n, (k + 1) * n), radii: radii.subarray(k * n, (k + 1) * n) };
}

/** The images of points under a polynomial map, exact where they are. */
export function* mapPoints(
  map: readonly Polynomial[],
  points: readonly EnclosedPoint[],
  limits: Limits,
): Steps<EnclosedPoint[]> {
  if (points.length === 0) return [];
  const isIdentity = map.length === points[0].centre.length && map.every((p, i) => P.equals(p, P.variable(i)));
  if (isIdentity) return points.map((point) => (point.exact ? enclosedExactly(point.exact) : point));
  const boxes = encloseImages(map, packBoxes(points), limits);
  const evaluate = exactEvaluator(map);
  return yield* mapInSteps(points, (point, k): EnclosedPoint => {
    const values = point.exact && evaluate(point.exact);
    if (values) return enclosedExactly(values.numerators.map((num) => Q.of(num, values.denominator)));
    return {
      ...boxAt(boxes, k),
      *sharpen(bits) {
        const arithmetic = new Arithmetic(bits);
        const balls = yield* ballsOf(point, arithmetic);
        return balls && map.map((p) => arithmetic.evaluate(p, balls));
      },
    };
  });
}

/** The point in a box that passes a test, from more bits if need be; or in the narrowest box that could be had. */
export function* narrowedUntil(point: EnclosedPoint, isEnough: (box: Box) => boolean): Steps<EnclosedPoint> {
  let narrowest = point;
  for (const bits of PRECISIONS) {
    if (point.exact !== undefined || isEnough(narrowest)) break;
    const balls = yield* ballsOf(point, new Arithmetic(bits));
    if (balls !== undefined) narrowest = { ...point, ...boxAround(balls) };
  }
  return narrowest;
}

/** Whether no coordinate is 0; undefined if that cannot be told. */
export function* avoidsZero(point: EnclosedPoint): Steps<boolean | undefined> {
  if (point.exact !== undefined) return point.exact.every((value) => value.num !== 0n);
  if (point.centre.every((value, i) => Math.abs(value) > point.radii[i])) return true;
  for (const bits of PRECISIONS) {
    const balls = yield* ballsOf(point, new Arithmetic(bits));
    if (balls?.every((ball) => B.sign(ball) !== 0)) return true;
  }
  return undefined;
}

/** The points with the values of the blocks as further coordinates, which mean nothing unless `areDefinedAt` holds. */
export function pointsWithBlocks(
  blocks: readonly BuildingBlock[],
  points: EnclosedPoints,
  limits: Limits,
): EnclosedPoints {
  if (blocks.length === 0 || points.count === 0) return points;
  const n = points.centres.length / points.count;
  const values = encloseImages(
    blocks.map((_, k) => P.variable(n + k)),
    points,
    limits,
    blocks,
  );
  const joined = Array.from({ length: points.count }, (_, k): Box => {
    const [own, more] = [boxAt(points, k), boxAt(values, k)];
    return {
      centre: Float64Array.of(...own.centre, ...more.centre),
      radii: Float64Array.of(...own.radii, ...more.radii),
    };
  });
  const at = memoized((k): EnclosedPoint => {
    const point = points.at(k);
    return {
      ...joined[k],
      exact: point.exact && withExactBlocks(blocks, point.exact),
      *sharpen(bits) {
        const arithmetic = new Arithmetic(bits);
        const x = yield* ballsOf(point, arithmetic);
        return x && withBlockBalls(blocks, x, arithmetic);
      },
    };
  });
  return { ...packBoxes(joined), at };
}

/** Whether the blocks have values at a point from `pointsWithBlocks`, and no pole is 0; undefined if that cannot be told. */
export function* areDefinedAt(
  { blocks, poles }: Domain,
  point: EnclosedPoint,
  limits: Limits,
): Steps<boolean | undefined> {
  // The enclosure of a power holds the values that it has on a box, even if the point lies where it has none.
  const bases = blocks.flatMap(({ factors }) =>
    factors.flatMap(({ name, argument }) => (name === "power" ? [argument] : [])),
  );
  const { centres, radii } = encloseImages(bases, packBoxes([point]), limits);
  if (centres.some((value, i) => value < -radii[i])) return false;
  let isInside = (isFiniteBox(point) && centres.every((value, i) => value > radii[i])) || point.exact !== undefined;
  for (const bits of PRECISIONS) isInside ||= (yield* ballsOf(point, new Arithmetic(bits))) !== undefined;
  return isInside ? yield* avoidsZero((yield* mapPoints(poles, [point], limits))[0]) : undefined;
}

/** Whether the model has a value at a point of its states, as far as its `domain` goes; undefined if that cannot be told. */
export function* isInDomain({ domain }: BlockForm, point: EnclosedPoint, limits: Limits): Steps<boolean | undefined> {
  return (
    !domain || (yield* areDefinedAt(domain, pointsWithBlocks(domain.blocks, packPoints([point]), limits).at(0), limits))
  );
}

export function memoized<Value>(compute: (k: number) => Value): (k: number) => Value {
  const known = new Map<number, Value>();
  return (k) => {
    if (!known.has(k)) known.set(k, compute(k));
    return known.get(k) as Value;
  };
}
