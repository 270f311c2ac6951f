// Section 5.1: boxes that hold every trajectory from a set of initial values, by way of a dissipative lift.
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { System } from "../model/model.js";
import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import { applyRow, Carleman } from "./carleman.js";
import { square } from "./dense.js";
import { type Aim, chooseWeight, errorOver, type Quadratic, radiusIn, ratioAt, type Weight } from "./weighted-bound.js";

export interface Segment {
  readonly t: readonly [number, number];
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** Each box is widened by this much of the size of the leg's initial set for each step taken, and of the equilibrium. */
const ROUNDING_PER_STEP = 1e-13;
const ROUNDING_OF_EQUILIBRIUM = 1e-12;
const MAX_WORK = 2e9;
const FIRST_EFFORT = 3e6;
const LATER_EFFORT = 2e5;

/** A lift, seen from one of its equilibria. */
export class ShiftedLift implements Quadratic {
  readonly linear: number[][];
  readonly quadratic: Quadratic["quadratic"];
  /** In the original states. */
  readonly equilibrium: readonly number[];
  private readonly definitions: System;
  private readonly origin: readonly number[];

  constructor({ rhs, definitions }: System, equilibrium: readonly number[]) {
    this.definitions = definitions as System;
    this.equilibrium = equilibrium;
    this.origin = this.lifted(equilibrium.map((centre) => ({ centre, slopes: [], rest: 0 }))).map(
      (value) => value.centre,
    );
    const exactOrigin = this.origin.map(Q.fromDouble);
    const partials = rhs.map(P.gradient);
    this.linear = square(rhs.length, (i, j) => Q.toNumber(P.evaluate(partials[i].get(j) ?? P.ZERO, exactOrigin)));
    this.quadratic = rhs.map((p) =>
      p
        .filter(({ monomial }) => M.degree(monomial) === 2)
        .map(({ monomial, coefficient }) => ({
          j: monomial[0],
          k: monomial[monomial.length - 2],
          coefficient: Q.toNumber(coefficient),
        })),
    );
  }

  /** The set (x, g(x)), with the equilibrium at 0. */
  shifted(x: readonly Affine[]): Affine[] {
    return this.lifted(x).map((value, i) => ({ ...value, centre: value.centre - this.origin[i] }));
  }

  private lifted(x: readonly Affine[]): Affine[] {
    const values = [...x, ...this.definitions.atoms.map(({ sum }) => A.evaluate(sum ?? P.ZERO, x))];
    return [...x, ...this.definitions.rhs.map((g) => A.evaluate(g, values))];
  }
}

/** The set centre ± radius, with an unknown for each side. */
export function boxSet(centre: readonly number[], radii: readonly number[]): Affine[] {
  const wide = [...radii.keys()].filter((i) => radii[i] > 0);
  return centre.map((value, i) => ({ centre: value, slopes: wide.map((k) => (k === i ? radii[i] : 0)), rest: 0 }));
}

/** The same set with its rests as further unknowns, so that the next leg turns them with the flow and does not wrap them. */
function withoutRests(x: readonly Affine[]): Affine[] {
  return x.map(({ centre, slopes, rest }, i) => ({
    centre,
    slopes: [...slopes, ...x.map((_, k) => (k === i ? rest : 0))],
    rest: 0,
  }));
}

export function weightFor(
  lift: ShiftedLift,
  x: readonly Affine[],
  duration: number,
  order: number,
  former?: Weight,
): Weight {
  const aim: Aim = { start: lift.shifted(x), duration, order, shown: x.length };
  return chooseWeight(lift, aim, former === undefined ? FIRST_EFFORT : LATER_EFFORT, former);
}

export interface Course {
  /** The ends of the segments, from 0 on. */
  readonly times: readonly number[];
  /** The positions in `times` at which the bound starts afresh, from the set reached there; 0 is not among them. */
  readonly restarts: readonly number[];
  readonly order: number;
  readonly stop: () => boolean;
}

/** The boxes of one leg, and the set at its end. */
function* leg(
  lift: ShiftedLift,
  x: readonly Affine[],
  weight: Weight,
  times: readonly number[],
  { order, stop, times: all }: Course,
): Job<{ segments: Segment[]; end: Affine[] }> {
  const start = lift.shifted(x);
  const r = radiusIn(weight, start);
  const scales = weight.reach.map((reach) => reach * (r || 1e-100));
  const carleman = new Carleman(lift, scales, order);
  const monomials = carleman.lift(start.map((z, i) => A.addScaled(A.constant(0, z), 1 / scales[i], z)));
  const sizes = Float64Array.from(monomials, (m) => Math.abs(m.centre) + A.radiusOf(m));
  const duration = times[times.length - 1] - times[0];
  if (x.length * carleman.entryCount * (times.length + carleman.norm * duration) > MAX_WORK) {
    throw new QuadliftError("LIMIT", "the linearization is too large or too stiff to follow; lower --order or --t-end");
  }
  const rows = x.map((_, i) => carleman.unitRow(i));
  let states = rows.map((row) => applyRow(row, monomials));
  let stepsTaken = 0;
  const slack = (i: number, from: number, to: number): number =>
    weight.reach[i] * errorOver(weight, r, order, from, to) +
    ROUNDING_PER_STEP * (stepsTaken + 10) * scales[i] +
    ROUNDING_OF_EQUILIBRIUM * Math.abs(lift.equilibrium[i]);

  const segments: Segment[] = [];
  for (let k = 1; k < times.length; k++) {
    const [lower, upper] = [x.map(() => Infinity), x.map(() => -Infinity)];
    const steps = Math.max(1, Math.ceil((carleman.norm * (times[k] - times[k - 1])) / 2));
    const h = (times[k] - times[k - 1]) / steps;
    for (let step = 0; step < steps; step++, stepsTaken++) {
      const from = times[k - 1] - times[0] + step * h;
      states = states.map((before, i) => {
        const bulge = carleman.advance(rows[i], h, sizes);
        const after = applyRow(rows[i], monomials);
        for (const end of [before, after]) {
          const centre = lift.equilibrium[i] + scales[i] * end.centre;
          const radius = scales[i] * (A.radiusOf(end) + bulge) + slack(i, from, from + h);
          [lower[i], upper[i]] = [Math.min(lower[i], centre - radius), Math.max(upper[i], centre + radius)];
        }
        return after;
      });
      if (stepsTaken % 8 === 0) yield { phase: "time", done: times[k - 1], total: all[all.length - 1] };
      if (stop()) throw new QuadliftError("INTERRUPTED", "stopped before the enclosure was complete");
    }
    segments.push({ t: [times[k - 1], times[k]], lower, upper });
  }
  const end = states.map((state, i) =>
    A.addScaled({ ...A.constant(lift.equilibrium[i], state), rest: slack(i, duration, duration) }, scales[i], state),
  );
  return { segments, end };
}

/** The boxes for the whole course, or the time from which the bound does not last to the next restart. */
export function* enclose(
  lift: ShiftedLift,
  initial: readonly Affine[],
  course: Course,
): Job<Segment[] | { failedAt: number }> {
  const { times, restarts, order } = course;
  const segments: Segment[] = [];
  let x = initial;
  let weight: Weight | undefined;
  for (const [k, from] of [0, ...restarts].entries()) {
    const to = restarts[k] ?? times.length - 1;
    const duration = times[to] - times[from];
    weight = weightFor(lift, x, duration, order, weight);
    if (!(ratioAt(weight, radiusIn(weight, lift.shifted(x)), duration) < 1)) return { failedAt: times[from] };
    const result = yield* leg(lift, x, weight, times.slice(from, to + 1), course);
    for (const segment of result.segments) segments.push(segment);
    x = withoutRests(result.end);
  }
  return segments.every(({ lower, upper }) => [...lower, ...upper].every(Number.isFinite)) ? segments : { failedAt: 0 };
}
