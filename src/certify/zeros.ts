// The zeros of a field, beyond what the kernels can tell: exactly, or to any number of bits.

import type { Ball } from "../algebra/ball.js";
import * as B from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import type { SparseMatrix } from "../algebra/blocks.js";
import type { ExactValues } from "../algebra/evaluation.js";
import { exactEvaluator } from "../algebra/evaluation.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Differentiable } from "../kernel/polynomials.js";
import type { Box } from "../kernel/solving.js";
import type { BuildingBlock, WithBlocks } from "../recast/blocks.js";
import { chainedJacobian, withBlockBalls, withExactBlocks } from "../recast/blocks.js";
import type { Steps } from "../steps.js";
import type { EnclosedPoint } from "./enclosed.js";
import { sideOf } from "./enclosed.js";

/** At this n³·bits a Newton step takes some tens of milliseconds. */
const MAX_COST = 3e6;
const MAX_NEWTON_STEPS = 60;
const MAX_INFLATIONS = 6;
/** Coefficients within 2 to this power of 1 are left as they are. */
const ORDINARY_BITS = 100;

/** An equation with the same zeros, whose coefficients are no further from 1 than they must be. */
export function inRangeOfDoubles(p: Polynomial): Polynomial {
  const sizes = p.map(({ coefficient }) => Q.log2(coefficient));
  const middle = Math.round(
    (sizes.reduce((a, b) => Math.min(a, b), Infinity) + sizes.reduce((a, b) => Math.max(a, b), -Infinity)) / 2,
  );
  return Math.abs(middle) > ORDINARY_BITS ? P.scale(p, Q.powerOfTwo(-middle)) : p;
}

/** Gauss–Jordan elimination on midpoints: any matrix will do for the proof. Undefined at a pivot of 0. */
function* approximateInverse(
  matrix: readonly (readonly Ball[])[],
  arithmetic: Arithmetic,
): Steps<Ball[][] | undefined> {
  const n = matrix.length;
  const rows = matrix.map((row, i) => [...row.map(B.midpoint), ...row.map((_, j) => (i === j ? B.ONE : B.ZERO))]);
  for (let k = 0; k < n; k++) {
    const best = rows.reduce((at, row, i) => (i > k && B.size(row[k]) > B.size(rows[at][k]) ? i : at), k);
    const chosen = rows[best];
    if (B.isZero(chosen[k])) return undefined;
    rows[best] = rows[k];
    const inverse = arithmetic.div(B.ONE, chosen[k]);
    rows[k] = chosen.map((entry) => B.midpoint(arithmetic.mul(entry, inverse)));
    rows.forEach((row, i) => {
      if (i !== k)
        rows[i] = row.map((entry, j) => B.midpoint(arithmetic.sub(entry, arithmetic.mul(row[k], rows[k][j]))));
    });
    if (n > 8) yield;
  }
  return rows.map((row) => row.slice(n));
}

export class Zeros {
  private readonly equations: WithBlocks;
  private evaluator: ((point: readonly Rational[]) => ExactValues) | undefined;
  private slopes: SparseMatrix | undefined;

  constructor(field: readonly Polynomial[], blocks: readonly BuildingBlock[] = []) {
    this.equations = { field, blocks };
  }

  /** For the kernels. */
  get differentiable(): Differentiable {
    this.slopes ??= chainedJacobian(this.equations);
    return { ...this.equations, jacobian: this.slopes };
  }

  /** Undefined unless the blocks have values there that are fractions. */
  residuals(point: readonly Rational[]): ExactValues | undefined {
    this.evaluator ??= exactEvaluator(this.equations.field);
    const extended = withExactBlocks(this.equations.blocks, point);
    return extended && this.evaluator(extended);
  }

  /** The point itself, if it is shown to be a zero. */
  verified(point: readonly Rational[]): readonly Rational[] | undefined {
    return this.residuals(point)?.numerators.every((value) => value === 0n) ? point : undefined;
  }

  /** Simple fractions in a box or at its edge, if they are a zero. */
  near({ centre, radii }: Box): readonly Rational[] | undefined {
    const point: Rational[] = [];
    for (let i = 0; i < centre.length; i++) {
      const fraction = Q.recognize(centre[i], radii[i]);
      if (fraction === undefined) return undefined;
      point.push(fraction);
    }
    return this.verified(point);
  }

  /** The zero in a box that is proven to hold exactly one. What is found in the box is that one, and nothing else is. */
  onlyOneIn(box: Box): EnclosedPoint {
    const holds = (value: Rational, i: number): boolean => {
      const nearest = Q.toNumber(value);
      if (Math.abs(nearest - box.centre[i]) + Number.EPSILON * Math.abs(nearest) + 1e-300 < 0.99 * box.radii[i])
        return true;
      const [low, high] = sideOf(box, i);
      return Q.compare(low, value) <= 0 && Q.compare(value, high) <= 0;
    };
    const guess = this.near(box);
    const exact = guess?.every(holds) ? guess : undefined;
    return { ...box, exact, sharpen: (bits) => this.within(box, bits) };
  }

  /** The simple zero that Newton's method leads to, by Krawczyk's test in balls. For as many equations as variables. */
  *from(start: readonly Ball[], arithmetic: Arithmetic): Steps<Ball[] | undefined> {
    if (start.length > 1 && start.length ** 3 * arithmetic.bits > MAX_COST) return undefined;
    let x = start.map(B.midpoint);
    // A coordinate that tends to 0 is measured against the largest value that it has had.
    let sizes = x.map(B.size);
    for (let steps = 0; steps < MAX_NEWTON_STEPS; steps++) {
      const point = withBlockBalls(this.equations.blocks, x, arithmetic);
      const inverse = point && (yield* approximateInverse(this.jacobianAt(point, arithmetic), arithmetic));
      if (point === undefined || inverse === undefined) return undefined;
      const values = this.equations.field.map((p) => arithmetic.evaluate(p, point));
      const step = inverse.map((row) => arithmetic.dot(row, values));
      const isNoise = (s: Ball, i: number): boolean =>
        Q.magnitude(s.mid) <= 4n * s.radius || B.size(s) < sizes[i] - arithmetic.bits;
      if (step.every(isNoise)) return this.krawczyk(x, step, inverse, arithmetic);
      x = x.map((value, i) => B.midpoint(arithmetic.sub(value, step[i])));
      sizes = sizes.map((size, i) => Math.max(size, B.size(x[i])));
      yield;
    }
    return undefined;
  }

  private *within(box: Box, bits: number): Steps<Ball[] | undefined> {
    const arithmetic = new Arithmetic(bits);
    const start = Array.from(box.centre, (value) => arithmetic.of(Q.fromDouble(value)));
    const balls = yield* this.from(start, arithmetic);
    return balls?.every((ball, i) => B.liesWithin(ball, ...sideOf(box, i))) ? balls : undefined;
  }

  private jacobianAt(point: readonly Ball[], arithmetic: Arithmetic): Ball[][] {
    const { jacobian } = this.differentiable;
    return jacobian.map((row) => jacobian.map((_, j) => arithmetic.evaluate(row.get(j) ?? P.ZERO, point)));
  }

  /** If K = −Rp(x) + (I − R·J(x ± r))·(±r) lies strictly within ±r, then x ± r holds one zero, and it is in x + K. */
  private krawczyk(
    x: readonly Ball[],
    step: readonly Ball[],
    inverse: Ball[][],
    arithmetic: Arithmetic,
  ): Ball[] | undefined {
    // Every side needs some width. One that nothing has moved gets far less than any other has.
    const least = [...x, ...step].reduce((low, value) => (B.isZero(value) ? low : Math.min(low, B.size(value))), 0);
    let exponents = step.map((s) => Math.max(B.size(s) + 2, least - 2 * arithmetic.bits));
    for (let inflations = 0; inflations < MAX_INFLATIONS; inflations++) {
      const offsets = exponents.map(B.aroundZero);
      const box = withBlockBalls(
        this.equations.blocks,
        x.map((value, i) => arithmetic.add(value, offsets[i])),
        arithmetic,
      );
      if (box === undefined) return undefined;
      const slopes = this.jacobianAt(box, arithmetic);
      const columns = x.map((_, j) => slopes.map((row) => row[j]));
      const image = inverse.map((row, i) => {
        const defect = columns.map((column, j) =>
          arithmetic.sub(i === j ? B.ONE : B.ZERO, arithmetic.dot(row, column)),
        );
        return arithmetic.sub(arithmetic.dot(defect, offsets), step[i]);
      });
      if (image.every((k, i) => B.size(k) <= exponents[i])) return x.map((value, i) => arithmetic.add(value, image[i]));
      exponents = exponents.map((exponent, i) => Math.max(exponent, B.size(image[i]) + 2));
    }
    return undefined;
  }
}
