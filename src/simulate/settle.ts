import { largestOf } from "../algebra/doubles.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import type { Model, Point } from "../model/model.js";
import type { Reduction } from "../recast/conservation.js";
import { reduceByConservation, unreduced } from "../recast/conservation.js";
import type { Motion } from "./dynamics.js";
import { reducedMotion, sparseMotionOf } from "./dynamics.js";
import { trajectoryOf } from "./trajectory.js";

/** Longer than any rate between 1e-9 and 1e9 needs. A stiff method gets there in a few dozen steps once nothing moves. */
export const FOR_EVER = 1e12;
/** An oscillation uses up so many steps; large systems, whose steps are dear, get fewer. */
const MAX_STEPS = 300_000;
const AT_REST = 1e-6;
/** In a large system, values below this part of the largest are not resolved: a front would cost steps at every state. */
const [LARGE, FRONT] = [250, 1e-9];

/**
 * The point at which the trajectory from the initial values comes to rest. It is a guess, which the checks then prove.
 * Only the states that `reduction` keeps are integrated: along a conservation law, rounding errors add up for ever.
 */
export function* restingPoint(model: Model, reduction: Reduction, limits: Limits, stop: () => boolean): Job<Point> {
  const kept = (yield* settle(reducedMotion(model, reduction), limits, stop)).map(Q.fromDouble);
  return reduction.images.map((image) => Q.toNumber(P.evaluate(image, kept)));
}

/** The same for a model as it is, in doubles. */
export function* equilibriumReached(model: Model, limits: Limits): Job<readonly number[]> {
  const [motion, stop] = [sparseMotionOf(model, "stiff"), (): boolean => false];
  if (motion.mass) return yield* settle(motion, limits, stop);
  let reduction = unreduced(motion.equations);
  try {
    reduction = yield* reduceByConservation(model, reduction);
  } catch (error) {
    // Nothing may change at all.
    if (!(error instanceof QuadliftError && error.code === "NOT_DISSIPATIVE")) throw error;
  }
  return (yield* restingPoint(model, reduction, limits, stop)) as number[];
}

function* settle(motion: Motion, limits: Limits, stop: () => boolean): Job<readonly number[]> {
  const maxSteps = Math.max(MAX_STEPS / (1 + (motion.initial.length / 20) ** 2), 5000);
  const settings = {
    end: FOR_EVER,
    sampleCount: 3,
    scheme: "stiff",
    relative: 1e-6,
    absolute: (motion.initial.length > LARGE && FRONT * largestOf(motion.initial)) || undefined,
    maxSteps,
    limits,
    stop,
  } as const;
  const { rows, failure } = yield* trajectoryOf(motion, settings);
  if (failure?.reason === "interrupted") throw new QuadliftError("INTERRUPTED", "stopped while looking for equilibria");
  const [, middle, last] = rows;
  if (failure === undefined) {
    const size = Math.max(largestOf(last), AT_REST);
    if (last.every((value, i) => Math.abs(value - middle[i]) <= AT_REST * size)) return last;
  }
  const time = Number((failure?.time ?? FOR_EVER).toPrecision(3));
  const cause =
    failure === undefined || failure.reason === "tooManySteps"
      ? `is still moving at t = ${time}`
      : `ends at t = ${time}`;
  throw new QuadliftError(
    "NOT_DISSIPATIVE",
    `the trajectory from the initial values ${cause}, so it shows no equilibrium; use lift, which needs none`,
  );
}
