// From lifts and a target to the tightest boxes that they give, or to what would help.

import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Reduction } from "../recast/conservation.js";
import * as A from "./affine.js";
import { basisSize } from "./carleman.js";
import { abscissa, length, spectralNorm, square } from "./dense.js";
import type { Segment } from "./enclosure.js";
import { enclose, ratioFor, weightFor } from "./enclosure.js";
import { automaticSchedules } from "./schedule.js";
import type { LiftedSystem } from "./shifted-lift.js";
import { ShiftedLift } from "./shifted-lift.js";
import type { Target } from "./target.js";
import { ARITHMETIC } from "./target.js";
import type { Weight } from "./weighted-bound.js";

export interface Question {
  /** The initial box, in the states that are kept. */
  readonly centre: readonly number[];
  readonly radii: readonly number[];
  readonly times: readonly number[];
  /** Positions in `times`; or whether schedules are to be tried always, or where a single leg is not tight. */
  readonly restarts: readonly number[] | "auto" | "if needed";
  readonly order: number | undefined;
  readonly stop: () => boolean;
}

/** A lift whose added eigenvalues do not slow the decay at the target. */
export interface Candidate {
  readonly system: LiftedSystem;
  readonly lambda: string;
}

export interface Reachable {
  readonly segments: readonly Segment[];
  readonly lambda: string;
  readonly order: number;
  readonly R: number;
  readonly largestRadius: number;
  readonly reevaluations: readonly number[];
}

const DEFAULT_ORDER = 5;
/** The default order keeps the linearization below the first size; no order may take it past the second. */
const USUAL_BASIS = 1_500;
const MAX_BASIS = 100_000;
const MAX_DIMENSION = 60;
/** Past this q, the bound of a single leg is too wide to be the default. */
const TIGHT_RATIO = 0.5;

/** The order of the linearization. Fails if there are too many states for it. */
export function orderFor(dimension: number, given: number | undefined): number {
  let order = given ?? DEFAULT_ORDER;
  while (given === undefined && order > 2 && basisSize(dimension, order) > USUAL_BASIS) order--;
  if (dimension <= MAX_DIMENSION && basisSize(dimension, order) <= MAX_BASIS) return order;
  const size = `${dimension} lifted states at order ${order} make ${basisSize(dimension, order).toPrecision(3)} monomials`;
  throw new QuadliftError("LIMIT", `${size}; reach takes at most ${MAX_DIMENSION} states and ${MAX_BASIS} monomials`);
}

/** The largest half-width of a box around the centre for which the bound lasts so long. */
function largestRadius(lift: ShiftedLift, weight: Weight, centre: readonly number[], duration: number): number {
  const lasts = (radius: number): boolean =>
    ratioFor(
      lift,
      weight,
      A.boxSet(
        centre,
        centre.map(() => radius),
      ),
      duration,
    ) < 1;
  if (weight.b === 0) return Infinity;
  let [low, high] = [-100, 100];
  while (high - low > 1e-4)
    [low, high] = lasts(10 ** ((low + high) / 2)) ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low === -100 ? 0 : Number((0.99 * 10 ** low).toPrecision(3));
}

function paperRatio(lift: ShiftedLift, start: readonly A.Affine[]): number {
  const d = start.length;
  const rows = lift.quadratic.map((terms) =>
    square(d, (j, k) => terms.find((term) => term.j === j && term.k === k)?.coefficient ?? 0).flat(),
  );
  return (length(start.map((z) => Math.abs(z.centre) + A.radiusOf(z))) * spectralNorm(rows)) / -abscissa(lift.linear);
}

function intersection(a: readonly Segment[], b: readonly Segment[]): Segment[] {
  return a.map(({ t, lower, upper }, k) => ({
    t,
    lower: lower.map((value, i) => Math.max(value, b[k].lower[i])),
    upper: upper.map((value, i) => Math.min(value, b[k].upper[i])),
  }));
}

/** Adds the states that conservation laws determine. */
export function inAllStates({ images, kept }: Reduction, { t, lower, upper }: Segment): Segment {
  if (kept.length === images.length) return { t, lower, upper };
  const box = lower.map((low, i) =>
    A.addScaled({ centre: low, slopes: [], rest: 0 }, upper[i] - lower[i], { centre: 0.5, slopes: [], rest: 0.5 }),
  );
  const ends = images.map((image) => A.endsOf(A.evaluate(image, box)));
  return { t, lower: ends.map(([low]) => low), upper: ends.map(([, high]) => high) };
}

/** The first candidate is used unless the second has a clearly smaller error at the end. */
export function* reachable(candidates: readonly Candidate[], target: Target, question: Question): Job<Reachable> {
  const { centre, times, stop } = question;
  const duration = times[times.length - 1];
  const initial = A.boxSet(centre, question.radii);
  const judged = [];
  for (const { system, lambda } of candidates) {
    const order = orderFor(system.states.length, question.order);
    const lift = new ShiftedLift(system, target.balls, ARITHMETIC);
    const weight = yield* weightFor(lift, initial, duration, order);
    const q = ratioFor(lift, weight, initial, duration);
    judged.push({ lift, weight, lambda, order, q: q >= 0 ? q : Infinity });
  }
  const { lift, weight, lambda, order, q } = judged.reduce((a, b) => (b.q < 0.8 * a.q ? b : a));

  const automatic = question.restarts === "auto" || (question.restarts === "if needed" && !(q < TIGHT_RATIO));
  const first = typeof question.restarts === "string" ? [] : question.restarts;
  const restarted = new Set<number>();
  let segments: Segment[] | undefined;
  for (const restarts of [first, ...(automatic ? automaticSchedules(times, target.decay) : [])]) {
    const outcome = yield* enclose(lift, initial, { times, restarts, order, stop });
    if (!Array.isArray(outcome)) continue;
    segments = segments === undefined ? outcome : intersection(segments, outcome);
    for (const k of restarts) restarted.add(times[k]);
  }
  const R = paperRatio(lift, lift.shifted(initial));
  const largest = largestRadius(lift, weight, centre, duration);
  if (segments !== undefined) {
    return { segments, lambda, order, R, largestRadius: largest, reevaluations: [...restarted].sort((a, b) => a - b) };
  }
  const near = largestRadius(lift, weight, target.centre, duration);
  const point = target.centre.map((x) => Number(x.toPrecision(6))).join(", ");
  const help =
    largest > 0 ? `a radius of at most ${largest}` : `initial values within ${near} of the equilibrium (${point})`;
  const cause = `the error bound needs q < 1, and here q = ${q.toPrecision(3)} (R = ${R.toPrecision(3)})`;
  const other = automatic ? "a higher order" : "--reevaluate auto";
  throw new QuadliftError(
    "NO_ENCLOSURE",
    `no enclosure can be proven: ${cause}; try ${help}, a shorter time, or ${other}`,
  );
}
