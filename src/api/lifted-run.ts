// A lift integrated beside its model.

import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Equations } from "../model/equations.js";
import type { Model } from "../model/model.js";
import { boundOf, requireValues } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { sparseMotionOf } from "../simulate/dynamics.js";
import type { Failure, Trajectory, TrajectorySettings } from "../simulate/trajectory.js";
import { evaluateRows, trajectoryOf } from "../simulate/trajectory.js";
import { liftedModel } from "./model.js";

/** One trajectory, as a table. */
export interface Run {
  /** The names of the columns. */
  readonly states: readonly string[];
  /** A row for each time of the simulation; fewer if this run failed. */
  readonly values: readonly (readonly number[])[];
  /** How many steps the integrator took. */
  readonly steps: { readonly explicit: number; readonly stiff: number; readonly rejected: number };
  /** Present if the run ended early. */
  readonly failure?: Failure;
}

/** The run of a lift, beside that of its model. */
export interface LiftedRun extends Run {
  /** For a result of `lift`, the largest of its rates. */
  readonly lambda: string;
  /** `lambda` as a number. */
  readonly lambdaValue: number;
  /** The largest distance, over the samples, of a state from that of the original. */
  readonly deviation: number;
  /** The largest |y − g(x)| over the samples. */
  readonly drift: number;
}

function largestDifference(
  a: readonly (readonly number[])[],
  b: readonly (readonly number[])[],
  pairs: readonly (readonly number[])[],
): number {
  let largest = 0;
  for (let k = 0; k < Math.min(a.length, b.length); k++) {
    for (const [i, j] of pairs) largest = Math.max(largest, Math.abs(a[k][i] - b[k][j]));
  }
  // JSON has no infinity.
  return Number.isFinite(largest) ? largest : Number.MAX_VALUE;
}

export function* liftedRun(
  model: Model,
  lift: {
    readonly states: readonly string[];
    readonly stability?: { readonly rates: object };
  },
  original: Trajectory,
  settings: TrajectorySettings,
): Job<LiftedRun> {
  const positions = new Map(model.states.map((state, i) => [state, i]));
  const strangers = lift.states.filter((state) => !positions.has(state));
  if (strangers.length > 0)
    throw new QuadliftError("INVALID_OPTION", `the lift is of another model: this one has no ${listOf(strangers)}`);
  const lifted = liftedModel(lift, settings.limits, model);
  requireValues(lifted, "a simulation");
  const { rows, steps, failure } = yield* trajectoryOf(sparseMotionOf(lifted, settings.scheme), settings);
  const n = lift.states.length;
  const rates = Object.values(lift.stability?.rates ?? {}).map((rate) => toRational(rate) ?? Q.ZERO);
  const lambda =
    "lambda" in lift ? String(lift.lambda) : Q.format(rates.reduce((a, b) => (Q.compare(a, b) < 0 ? b : a), Q.ZERO));
  const images = yield* evaluateRows(boundOf(lifted).definitions as Equations, rows, settings.limits);
  return {
    states: lifted.states,
    values: rows,
    steps,
    failure,
    lambda,
    lambdaValue: Q.toNumber(toRational(lambda) ?? Q.ZERO),
    deviation: largestDifference(
      rows,
      original.rows,
      lift.states.map((state, i) => [i, positions.get(state) as number]),
    ),
    drift: largestDifference(
      rows,
      images,
      lifted.states.slice(n).map((_, k) => [n + k, k]),
    ),
  };
}
