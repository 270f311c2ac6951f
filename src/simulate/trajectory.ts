// The trajectory of one model.

import { largestOf } from "../algebra/doubles.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { runAt } from "../kernel/program.js";
import type { InitialValueProblem } from "../kernel/simulation.js";
import { type Integration, integrate, type Scheme } from "../kernel/simulation.js";
import type { Limits } from "../limits.js";
import { undefinedAtStart } from "../model/bind.js";
import type { Equations } from "../model/equations.js";
import type { Steps } from "../steps.js";
import type { Motion } from "./dynamics.js";
import { dynamicsOf, ratesOf } from "./dynamics.js";

export interface TrajectorySettings {
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number | undefined;
  readonly maxSteps: number;
  readonly limits: Limits;
  readonly stop: () => boolean;
}

/** Why an integration ended early. */
export interface Failure {
  /** How far it got. */
  readonly time: number;
  /** What stopped it. */
  readonly reason: "blowUp" | "stepTooSmall" | "tooManySteps" | "interrupted";
}

export interface Trajectory {
  /** One for each sample that was reached. */
  readonly rows: readonly (readonly number[])[];
  readonly steps: Integration["steps"];
  readonly failure?: Failure;
}

/** A state that is stuck at so many times the initial values has blown up. */
const BLOW_UP = 100;

const VALUES_PER_STEP = 50_000;

/** Small enough for values near 1e-7 to keep six digits, and smaller where the model starts smaller. */
export function defaultAbsolute(initial: readonly number[]): number {
  return initial.reduce((least, value) => (value === 0 ? least : Math.min(least, 1e-9 * Math.abs(value))), 1e-14);
}

export function problemOf(
  motion: Motion,
  settings: Omit<TrajectorySettings, "maxSteps" | "stop">,
): InitialValueProblem {
  const { initial } = motion;
  const { end, sampleCount, scheme, relative, absolute = defaultAbsolute(initial), limits } = settings;
  const dynamics = dynamicsOf(motion);
  if (!runAt(dynamics.rates, initial, 1, limits).every(Number.isFinite)) throw undefinedAtStart();
  return { end, sampleCount, scheme: motion.mass ? "stiff" : scheme, relative, absolute, initial, ...dynamics };
}

/** Each further try is so many times as strict, down to this tolerance. */
const [STRICTER, STRICTEST] = [1e-3, 1e-14];
/** Two runs that end within this part of each other's time have met the same end. */
const SAME_END = 1e-3;

/**
 * An error within the tolerance can put a run on a neighbour that blows up. So one that is stuck is repeated more strictly,
 * until it gets through or ends where it did. `isSure` is false if its end has moved every time.
 */
export function* confirmed<Run, Pause>(
  relative: number,
  run: (strictness: number) => Generator<Pause, Run, void>,
  stuckAt: (run: Run) => number | undefined,
): Generator<Pause, { readonly run: Run; readonly isSure: boolean }, void> {
  let latest = yield* run(1);
  for (let strictness = 1, time = stuckAt(latest); time !== undefined; time = stuckAt(latest)) {
    if (strictness * relative < 2 * STRICTEST) return { run: latest, isSure: strictness === 1 };
    strictness = Math.max(strictness * STRICTER, STRICTEST / relative);
    const stricter = yield* run(strictness);
    if (Math.abs((stuckAt(stricter) ?? Infinity) - time) <= SAME_END * time) break;
    latest = stricter;
  }
  return { run: latest, isSure: true };
}

export function stuckAt({ failure }: { readonly failure?: Failure }): number | undefined {
  return failure?.reason === "blowUp" || failure?.reason === "stepTooSmall" ? failure.time : undefined;
}

/** An end that moves with the tolerance tells of the arithmetic, and not of the solution. */
export function judged<Run extends { readonly failure?: Failure }>({
  run,
  isSure,
}: {
  run: Run;
  isSure: boolean;
}): Run {
  return isSure || !run.failure ? run : { ...run, failure: { time: run.failure.time, reason: "stepTooSmall" } };
}

/** Why a run must end at this state, if it must. `size` is that of its initial values. */
export function reasonFor(
  { status, steps, largest }: Pick<Integration, "status" | "steps" | "largest">,
  size: number,
  { stop, maxSteps }: Pick<TrajectorySettings, "stop" | "maxSteps">,
): Failure["reason"] | undefined {
  if (status === "stuck") return largest < BLOW_UP * Math.max(size, 1) ? "stepTooSmall" : "blowUp";
  if (status === "finished") return undefined;
  if (stop()) return "interrupted";
  return steps.explicit + steps.stiff + steps.rejected > maxSteps ? "tooManySteps" : undefined;
}

export function* trajectoryOf(motion: Motion, settings: TrajectorySettings): Job<Trajectory> {
  const problem = problemOf(motion, settings);
  return judged(yield* confirmed(problem.relative, (strictness) => attempt(problem, settings, strictness), stuckAt));
}

function* attempt(problem: InitialValueProblem, settings: TrajectorySettings, strictness: number): Job<Trajectory> {
  const n = problem.initial.length;
  const size = largestOf(problem.initial);
  for (const state of integrate(problem, settings.limits, strictness)) {
    if (state === undefined) {
      yield;
      continue;
    }
    const reason = reasonFor(state, size, settings);
    if (state.status === "finished" || reason !== undefined) {
      // The time of a blow-up is only as exact as the tolerance, and a sample that near it may lie beyond it.
      const trusted = reason === "blowUp" ? state.time * (1 - 100 * settings.relative) : Infinity;
      const rows = yield* toRows(state.samples(), n);
      while (rows.length > 1 && (settings.end * (rows.length - 1)) / (settings.sampleCount - 1) >= trusted) rows.pop();
      return { rows: Object.freeze(rows), steps: state.steps, failure: reason && { time: state.time, reason } };
    }
    yield { phase: "time", done: state.time, total: settings.end };
  }
  throw new QuadliftError("INTERNAL", "the integrator ended without a status; please report this");
}

/** The rows are frozen as they are made, which is the dearest part of a long result. */
function* toRows(values: Float64Array, width: number): Steps<(readonly number[])[]> {
  const rows: (readonly number[])[] = [];
  for (let at = 0; at < values.length; at += width) {
    const row = new Array<number>(width);
    for (let i = 0; i < width; i++) row[i] = values[at + i] + 0;
    rows.push(Object.freeze(row));
    if ((at + width) % VALUES_PER_STEP < width) yield;
  }
  return rows;
}

/** The values of the `rates`, which may be of any number, at each row that starts with the states. */
export function* evaluateRows(
  equations: Equations,
  rows: readonly (readonly number[])[],
  limits: Limits,
): Steps<(readonly number[])[]> {
  const tape = ratesOf(equations);
  const { stateCount: n, resultCount } = tape;
  if (resultCount === 0) return rows.map(() => []);
  const values: (readonly number[])[] = [];
  while (values.length < rows.length) {
    const some = rows.slice(values.length, values.length + Math.ceil(VALUES_PER_STEP / (n + tape.work)));
    const points = Float64Array.from({ length: n * some.length }, (_, k) => some[Math.floor(k / n)][k % n] ?? 0);
    values.push(...(yield* toRows(runAt(tape, points, some.length, limits), resultCount)));
    if (values.length < rows.length) yield;
  }
  return values;
}
