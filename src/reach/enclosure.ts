// Section 5.1: boxes that hold every trajectory from a set of initial values, by way of a dissipative lift.

import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import { applyRow, Carleman, LONGEST_STEP } from "./carleman.js";
import { up } from "./rounding.js";
import type { ShiftedLift } from "./shifted-lift.js";
import type { Aim } from "./weight-search.js";
import { chooseWeight } from "./weight-search.js";
import { errorOver, growthUpTo, radiusIn, ratioAt, type Weight } from "./weighted-bound.js";

/** A box that holds every trajectory for a span of time. */
export interface Segment {
  /** The start and the end of the span. */
  readonly t: readonly [number, number];
  /** The lower bound of each state. */
  readonly lower: readonly number[];
  /** The upper bound of each state. */
  readonly upper: readonly number[];
}

const MAX_WORK = 2e9;
const FIRST_EFFORT = 3e6;
const LATER_EFFORT = 2e5;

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
): Steps<Weight> {
  const aim: Aim = { start: lift.shifted(x), duration: lift.speed * duration, order, shown: x.length };
  return chooseWeight(lift, aim, former === undefined ? FIRST_EFFORT : LATER_EFFORT, former);
}

/** q for the set x after so long, in the model's time. */
export function ratioFor(lift: ShiftedLift, weight: Weight, x: readonly Affine[], duration: number): number {
  return ratioAt(weight, radiusIn(weight, lift.shifted(x)), lift.speed * duration);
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
  const scales = weight.reach.map((reach) => up(reach * r));
  const carleman = yield* Carleman.of(lift, scales, order);
  const monomials = yield* carleman.lift(start.map((z, i) => A.addScaled(A.constant(0, z), 1 / scales[i], z)));
  const sizes = Float64Array.from(monomials, A.sizeOf);
  const elapsed = (k: number): number => lift.speed * (times[k] - times[0]);
  const duration = elapsed(times.length - 1);
  if (!(x.length * carleman.entryCount * (times.length + carleman.norm * duration) <= MAX_WORK)) {
    throw new QuadliftError("LIMIT", "the linearization is too large or too stiff to follow; lower --order or --t-end");
  }
  const rows = x.map((_, i) => carleman.unitRow(i));
  let states = rows.map((row) => applyRow(row, monomials, sizes));
  // An error in a row meets the linearization's solution at some earlier time, which `growth` bounds.
  const rowErrors = x.map(() => 0);
  const growth = growthUpTo(weight, r, order, duration);
  const inModel = (i: number, state: Affine, bulge: number, from: number, to: number): Affine => {
    const truncation = weight.reach[i] * errorOver(weight, r, order, from, to);
    return lift.unshifted(i, scales[i], state, up(truncation + scales[i] * up(bulge + growth * rowErrors[i])));
  };

  const segments: Segment[] = [];
  for (let k = 1; k < times.length; k++) {
    const [lower, upper] = [x.map(() => Infinity), x.map(() => -Infinity)];
    const span = lift.speed * (times[k] - times[k - 1]);
    const steps = Math.max(1, Math.ceil((carleman.norm * span) / LONGEST_STEP));
    for (let step = 0, h = span / steps; step < steps; step++) {
      const from = elapsed(k - 1) + step * h;
      const before = states;
      states = [];
      for (const [i, row] of rows.entries()) {
        const { bulge, error } = carleman.advance(row, h, sizes);
        rowErrors[i] = up(rowErrors[i] + error);
        states.push(applyRow(row, monomials, sizes));
        for (const end of [before[i], states[i]]) {
          const [low, high] = A.endsOf(inModel(i, end, bulge, from, from + h));
          [lower[i], upper[i]] = [Math.min(lower[i], low), Math.max(upper[i], high)];
        }
        if (stop()) throw new QuadliftError("INTERRUPTED", "stopped before the enclosure was complete");
        if (isDue() || segments.length + step + i === 0)
          yield { phase: "time", done: times[k - 1], total: all[all.length - 1] };
      }
    }
    segments.push({ t: [times[k - 1], times[k]], lower, upper });
  }
  return { segments, end: states.map((state, i) => inModel(i, state, 0, duration, duration)) };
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
    weight = yield* weightFor(lift, x, duration, order, weight);
    if (!(ratioFor(lift, weight, x, duration) < 1)) return { failedAt: times[from] };
    const result = yield* leg(lift, x, weight, times.slice(from, to + 1), course);
    for (const segment of result.segments) segments.push(segment);
    x = withoutRests(result.end);
  }
  return segments.every(({ lower, upper }) => [...lower, ...upper].every(Number.isFinite)) ? segments : { failedAt: 0 };
}
