// From the points that were given to the equilibria that they stand for.
import type { SparseMatrix } from "../algebra/blocks.js";
import { type ExactValues, exactEvaluator } from "../algebra/evaluation.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Boxes, BoxKernel, Location } from "../kernel/stability.js";
import type { System } from "../model/model.js";
import { type Batch, describePoint, exactPoint, formatPoint } from "./points.js";

/** Boxes around equilibria. */
export interface Located extends Boxes {
  /** The k-th equilibrium exactly, if it is found to be rational. */
  exact(k: number): readonly Rational[] | undefined;
}

export interface LocatedBatch extends Located {
  describe(k: number): string;
  readonly moves: Moves | undefined;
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

export function addMoves(a: Moves | undefined, b: Moves | undefined): Moves | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  return { ...(b.distance > a.distance ? b : a), count: a.count + b.count };
}

/** The exact zeros of a field. */
export class ExactZeros {
  private readonly field: readonly Polynomial[];
  private evaluator: ((point: readonly Rational[]) => ExactValues) | undefined;

  constructor(field: readonly Polynomial[]) {
    this.field = field;
  }

  residuals(point: readonly Rational[]): ExactValues {
    this.evaluator ??= exactEvaluator(this.field);
    return this.evaluator(point);
  }

  /** The point itself, if it is a zero. */
  verified(point: readonly Rational[]): readonly Rational[] | undefined {
    return this.residuals(point).numerators.every((value) => value === 0n) ? point : undefined;
  }

  /** Simple fractions in a box, if they are a zero. */
  inBox(centres: Float64Array, radii: Float64Array): readonly Rational[] | undefined {
    const point: Rational[] = [];
    for (let i = 0; i < centres.length; i++) {
      const fraction = Q.recognize(centres[i], radii[i]);
      if (fraction === undefined) return undefined;
      point.push(fraction);
    }
    return this.verified(point);
  }
}

export class Locator {
  private readonly system: System;
  private readonly zeros: ExactZeros;
  private readonly refine: (points: Float64Array) => Boxes & { locations: Location[] };
  private readonly exactFirst: boolean;

  /** With `exactFirst`, points that are equilibria as given do not go through the kernel. */
  constructor(system: System, jacobian: SparseMatrix, kernel: BoxKernel, exactFirst: boolean) {
    this.system = system;
    this.zeros = new ExactZeros(system.rhs);
    this.refine = kernel.locator(system.rhs, jacobian);
    this.exactFirst = exactFirst;
  }

  locate(batch: Batch): LocatedBatch {
    const { count, coordinates } = batch;
    const { states } = this.system;
    const n = states.length;
    const shared = batch.shown?.shared ?? n;
    const row = (values: Float64Array, k: number): Float64Array => values.subarray(k * n, (k + 1) * n);
    const asGiven = memoized((k) => this.zeros.verified(exactPoint(batch, k)));
    const describe = (k: number): string => describePoint(batch, k, states);

    const allExact = this.exactFirst && Array.from({ length: count }).every((_, k) => asGiven(k) !== undefined);
    const { centres, radii, locations } = allExact
      ? { centres: coordinates.slice(), radii: coordinates.slice(), locations: undefined }
      : this.refine(coordinates);
    const exact = memoized((k) => asGiven(k) ?? this.zeros.inBox(row(centres, k), row(radii, k)));

    let moves: Moves | undefined;
    for (let k = 0; k < count; k++) {
      const { distance, near } = compare(coordinates, centres, k * n, shared);
      if ((locations?.[k] !== "settled" || !near) && asGiven(k) !== undefined) {
        row(centres, k).set(row(coordinates, k));
        row(radii, k).set(row(coordinates, k).map((value) => ROUNDING * Math.abs(value) + 1e-300));
        continue;
      }
      const found = (): string => formatPoint(Array.from(row(centres, k)), states.slice(0, shared));
      // Near a multiple zero, Newton's method creeps on without settling, and that refutes nothing.
      if (!near || (locations?.[k] === "lost" && distance === 0)) {
        const nearest = locations?.[k] === "lost" ? "" : `; Newton's method leads from it to ${found()}`;
        throw new QuadliftError(
          "NOT_EQUILIBRIUM",
          `${describe(k)} is not an equilibrium: ${this.residual(exactPoint(batch, k))}${nearest}`,
        );
      }
      if (locations?.[k] !== "settled" && exact(k) === undefined) {
        const cause = "the Jacobian there is singular, or too nearly so for floating point";
        throw new QuadliftError(
          "UNDECIDED",
          `${describe(k)} cannot be proven to be near an equilibrium: ${cause}; give it exactly`,
        );
      }
      if (distance > 0) {
        const description = distance > (moves?.distance ?? 0) ? `${describe(k)} to ${found()}` : "";
        moves = addMoves(moves, { count: 1, distance, description });
      }
    }
    return { count, centres, radii, exact, describe, moves };
  }

  private residual(point: readonly Rational[]): string {
    const { numerators, denominator } = this.zeros.residuals(point);
    const worst = numerators.reduce((at, value, i) => (Q.magnitude(value) > Q.magnitude(numerators[at]) ? i : at), 0);
    const value = Number(Q.toNumber({ num: numerators[worst], den: denominator }).toPrecision(6));
    return `its residual is ${this.system.states[worst]}' = ${value}`;
  }
}

/** How far n coordinates moved, counting rounding as 0, and whether that is little. */
function compare(
  given: Float64Array,
  found: Float64Array,
  start: number,
  n: number,
): { distance: number; near: boolean } {
  let largest = 0;
  let distance = 0;
  for (let i = start; i < start + n; i++) {
    largest = Math.max(largest, Math.abs(given[i]));
    distance = Math.max(distance, Math.abs(found[i] - given[i]));
  }
  if (distance <= ROUNDING * largest) return { distance: 0, near: true };
  let near = true;
  for (let i = start; i < start + n; i++) {
    near &&=
      Math.abs(found[i] - given[i]) <= NEAR_RELATIVE * Math.abs(given[i]) + NEAR_LARGEST * largest + NEAR_ABSOLUTE;
  }
  return { distance, near };
}

function memoized<Value>(compute: (k: number) => Value): (k: number) => Value {
  const known = new Map<number, Value>();
  return (k) => {
    if (!known.has(k)) known.set(k, compute(k));
    return known.get(k) as Value;
  };
}
