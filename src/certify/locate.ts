// From the points that were given to the equilibria that they stand for.

import * as B from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, QuadliftError } from "../errors.js";
import type { Box } from "../kernel/solving.js";
import { encloseImages } from "../kernel/solving.js";
import type { BoxKernel, Refined } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import { valueAt } from "../model/atoms.js";
import type { BlockForm } from "../recast/blocks.js";
import { isReciprocal, withBlocks } from "../recast/blocks.js";
import { definitionWriter } from "../recast/definitions.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { EnclosedPoint, EnclosedPoints } from "./enclosed.js";
import {
  areDefinedAt,
  avoidsZero,
  boxAround,
  boxAt,
  enclosedExactly,
  isInDomain,
  mapPoints,
  memoized,
  PRECISIONS,
  pointsWithBlocks,
} from "./enclosed.js";
import { type Batch, describePoint, exactPoint, formatPoint } from "./points.js";
import { inRangeOfDoubles, Zeros } from "./zeros.js";

export interface LocatedBatch extends EnclosedPoints {
  describe(k: number): string;
  readonly moves?: Moves;
}

/** The points that lay further from their equilibrium than rounding explains. */
export interface Moves {
  readonly count: number;
  /** The longest move, in the maximum norm, and who made it. */
  readonly distance: number;
  readonly description: string;
}

// A point is near an equilibrium if each coordinate is, up to the sum of these: three digits of its own, four of the
// largest coordinate, and six decimals.
const NEAR_RELATIVE = 5e-3;
const NEAR_LARGEST = 1e-4;
const NEAR_ABSOLUTE = 1e-6;
const ROUNDING = 32 * Number.EPSILON;
/** The kernels' allowance for underflow may swamp an equation in coordinates that are smaller. */
const SMALLEST_ORDINARY = 1e-25;

export function addMoves(a: Moves | undefined, b: Moves | undefined): Moves | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  return { ...(b.distance > a.distance ? b : a), count: a.count + b.count };
}

export function describeMoves(moves: Moves | undefined): string[] {
  if (moves === undefined) return [];
  const distance = Number(moves.distance.toPrecision(2));
  const which =
    moves.count > 1
      ? `${counted(moves.count, "point")} to their equilibria, the furthest`
      : "a point to its equilibrium,";
  return [`moved ${which} by ${distance}: ${moves.description}`];
}

export class Locator {
  private readonly form: BlockForm;
  private readonly states: readonly string[];
  private readonly zeros: Zeros;
  private readonly kernel: BoxKernel;
  /** Made for the first point that needs it. */
  private refiner: ((points: Float64Array) => Steps<Refined>) | undefined;
  private readonly exactFirst: boolean;
  private readonly limits: Limits;

  /** With `exactFirst`, points that are equilibria as given do not go through the kernel. */
  constructor(form: BlockForm, kernel: BoxKernel, exactFirst: boolean, limits: Limits) {
    this.form = form;
    this.states = form.names.slice(0, form.field.length);
    this.zeros = new Zeros(form.field, form.blocks);
    this.kernel = kernel;
    this.exactFirst = exactFirst;
    this.limits = limits;
  }

  *locate(batch: Batch): Steps<LocatedBatch> {
    const { count, coordinates } = batch;
    const { states } = this;
    const describe = (k: number): string => describePoint(batch, k, states);

    if (isDue()) yield;
    const shared = batch.shown?.shared ?? states.length;
    const asGiven = memoized((k) => this.zeros.verified(exactPoint(batch, k)));
    const allExact = this.exactFirst && Array.from({ length: count }).every((_, k) => asGiven(k) !== undefined);
    const boxes: Refined = allExact
      ? { count, centres: coordinates.slice(), radii: coordinates.slice(), locations: [] }
      : yield* this.refine(coordinates);
    if (isDue()) yield;
    const others = new Map<number, EnclosedPoint>();
    let moves: Moves | undefined;
    for (let k = 0; k < count; k++) {
      const moved = (): Move => compare(coordinates, boxes.centres, k * states.length, shared);
      let move = moved();
      if (boxes.locations[k] !== "settled" || !move.near || move.doubtful) {
        const exact = asGiven(k);
        const point = exact ? { ...roundingOf(batch, k), exact } : yield* this.secondAttempt(batch, k, boxes, move);
        boxAt(boxes, k).centre.set(point.centre);
        boxAt(boxes, k).radii.set(point.radii);
        others.set(k, point);
        move = moved();
      }
      if (move.distance === 0) continue;
      const isFurthest = move.distance > (moves?.distance ?? 0);
      const description = isFurthest ? `${describe(k)} to ${this.shown(boxAt(boxes, k), shared)}` : "";
      moves = addMoves(moves, { count: 1, distance: move.distance, description });
    }
    // The kernel's proof covers all that rounds to its centre, and so a point that it has not moved.
    const isUnmoved = (k: number): boolean =>
      boxAt(boxes, k).centre.every((value, i) => value === coordinates[k * states.length + i]);
    const at = memoized((k): EnclosedPoint => {
      const exact = isUnmoved(k) ? asGiven(k) : undefined;
      return others.get(k) ?? (exact ? { ...boxAt(boxes, k), exact } : this.zeros.onlyOneIn(boxAt(boxes, k)));
    });
    for (let k = 0; k < count && this.form.domain; k++) {
      const isInside = yield* isInDomain(this.form, at(k), this.limits);
      if (isInside) continue;
      const cause = "a function or a denominator that cancels in the equations";
      throw isInside === false
        ? new QuadliftError(
            "NOT_EQUILIBRIUM",
            `${describe(k)} is not an equilibrium: ${cause} leaves the model no value there`,
          )
        : new QuadliftError(
            "UNDECIDED",
            `${describe(k)} cannot be judged: ${cause} may leave the model no value there`,
          );
    }
    const located = { ...pointsWithBlocks(this.form.blocks, { ...boxes, at }, this.limits), describe, moves };
    yield* this.requireNoPole(located);
    return located;
  }

  private refine(points: Float64Array): Steps<Refined> {
    if (this.refiner === undefined) {
      const { field, blocks } = this.form;
      const scaled = field.map(inRangeOfDoubles);
      this.refiner = this.kernel.locator(
        (scaled.every((p, i) => p === field[i]) ? this.zeros : new Zeros(scaled, blocks)).differentiable,
      );
    }
    return this.refiner(points);
  }

  /** For a point that is not exact, and that the kernel has not enclosed beyond doubt. */
  private *secondAttempt(batch: Batch, k: number, boxes: Refined, { near, distance }: Move): Steps<EnclosedPoint> {
    const { states } = this;
    const shared = batch.shown?.shared ?? states.length;
    const given = exactPoint(batch, k);
    for (const bits of PRECISIONS) {
      const sharp = yield* this.sharpFrom(given, new Arithmetic(bits));
      if (sharp && compare(Float64Array.from(given, Q.toNumber), sharp.centre, 0, shared).near) return sharp;
      if (sharp) break;
    }

    const box = boxAt(boxes, k);
    const location = boxes.locations[k];
    const which = describePoint(batch, k, states);
    // Near a multiple zero, Newton's method creeps on without settling, and that refutes nothing.
    if (!near || (location === "lost" && distance === 0)) {
      const nearest = location === "lost" ? "" : `; Newton's method leads from it to ${this.shown(box, shared)}`;
      throw new QuadliftError("NOT_EQUILIBRIUM", `${which} is not an equilibrium: ${this.residual(given)}${nearest}`);
    }
    if (location === "settled") return this.zeros.onlyOneIn(box);
    const exact = this.zeros.near(box);
    if (exact !== undefined) return enclosedExactly(exact);
    const cause = "the Jacobian there is singular, or too nearly so for floating point";
    throw new QuadliftError(
      "UNDECIDED",
      `${which} cannot be proven to be near an equilibrium: ${cause}; give it exactly`,
    );
  }

  /** The simple zero that Newton's method leads to with more bits. */
  private *sharpFrom(given: readonly Rational[], arithmetic: Arithmetic): Steps<EnclosedPoint | undefined> {
    const balls = yield* this.zeros.from(
      given.map((value) => arithmetic.of(value)),
      arithmetic,
    );
    if (balls === undefined) return undefined;
    const box = boxAround(balls);
    const isInside = (value: Rational, i: number): boolean => B.holds(balls[i], value);
    const exact = this.zeros.near(box);
    if (exact?.every(isInside)) return enclosedExactly(exact);
    const { zeros } = this;
    return {
      ...box,
      *sharpen(bits) {
        const finer = bits > arithmetic.bits ? yield* zeros.from(balls, new Arithmetic(bits)) : balls;
        return finer?.every((ball, i) => B.liesWithin(ball, ...B.ends(balls[i]))) ? finer : undefined;
      },
    };
  }

  /** Newton's method may have led to a point where a denominator that cancels is 0. */
  private *requireNoPole(points: LocatedBatch): Steps {
    const { poles, blocks } = this.form;
    for (let k = 0; k < points.count && !blocks.every(isReciprocal); k++) {
      if (yield* areDefinedAt({ ...this.form, poles: [] }, points.at(k), this.limits)) continue;
      const cause = "it lies at the edge of where the model's functions, or their derivatives, have values";
      throw new QuadliftError("UNDECIDED", `${points.describe(k)} cannot be judged: ${cause}`);
    }
    if (poles.length === 0) return;
    const values = encloseImages(poles, points, this.limits);
    for (let k = 0; k < points.count; k++) {
      const { centre, radii } = boxAt(values, k);
      for (const pole of poles.filter((_, i) => !(Math.abs(centre[i]) > radii[i]))) {
        const isClear = yield* avoidsZero((yield* mapPoints([pole], [points.at(k)], this.limits))[0]);
        if (isClear) continue;
        const cause = `the denominator ${definitionWriter(this.form)(pole)} ${isClear === false ? "is" : "may be"} zero`;
        const verdict = isClear === false ? "is not an equilibrium" : "cannot be proven to be near an equilibrium";
        const message = `${points.describe(k)} ${verdict}: ${cause} where Newton's method leads from it`;
        throw new QuadliftError(isClear === false ? "NOT_EQUILIBRIUM" : "UNDECIDED", message);
      }
    }
  }

  private shown({ centre }: Box, shared: number): string {
    return formatPoint(Array.from(centre), this.states.slice(0, shared));
  }

  private residual(point: readonly Rational[]): string {
    const values = withBlocks(this.form.blocks, point)?.values;
    if (values === undefined) return "the equations, or their derivatives, have no value there";
    const residuals = this.form.field.map((p) => valueAt(p, (index) => values[index]) ?? Q.ZERO);
    const worst = residuals.reduce((at, value, i) => (Q.compare(Q.abs(value), Q.abs(residuals[at])) > 0 ? i : at), 0);
    return `its residual is ${this.states[worst]}' = ${Number(Q.toNumber(residuals[worst]).toPrecision(6))}`;
  }
}

/** A box that holds the k-th point as it was given. */
function roundingOf({ count, coordinates }: Batch, k: number): Box {
  const { centre } = boxAt({ count, centres: coordinates, radii: coordinates }, k);
  return { centre, radii: centre.map((value) => ROUNDING * Math.abs(value) + 1e-300) };
}

interface Move {
  /** In the maximum norm, counting rounding as 0. */
  readonly distance: number;
  readonly near: boolean;
  /** Whether the point is so small, in all or in part, that there may be another equilibrium as near. */
  readonly doubtful: boolean;
}

/** How n coordinates have moved. */
function compare(given: Float64Array, found: Float64Array, start: number, n: number): Move {
  let [largest, distance, isTiny] = [0, 0, false];
  for (let i = start; i < start + n; i++) {
    largest = Math.max(largest, Math.abs(given[i]));
    distance = Math.max(distance, Math.abs(found[i] - given[i]));
    isTiny ||= given[i] !== 0 && Math.abs(given[i]) < SMALLEST_ORDINARY;
  }
  if (distance <= ROUNDING * largest) return { distance: 0, near: true, doubtful: isTiny };
  let near = true;
  for (let i = start; i < start + n; i++) {
    near &&=
      Math.abs(found[i] - given[i]) <= NEAR_RELATIVE * Math.abs(given[i]) + NEAR_LARGEST * largest + NEAR_ABSOLUTE;
  }
  return { distance, near, doubtful: isTiny || distance > NEAR_RELATIVE * largest };
}
