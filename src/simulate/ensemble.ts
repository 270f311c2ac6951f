// The trajectories from many initial points, a batch at a time. A batch and its outcome are plain data, so a worker can
// do the same.

import { largestOf } from "../algebra/doubles.js";
import type { Dispatch } from "../job.js";
import { Kernel } from "../kernel/instance.js";
import type { Dynamics, SparseTape } from "../kernel/simulation.js";
import { Solver } from "../kernel/simulation.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Failure, TrajectorySettings } from "./trajectory.js";
import { confirmed, defaultAbsolute, judged, reasonFor, stuckAt } from "./trajectory.js";

export interface Flight {
  /** The same for all batches of one job. */
  readonly key: number;
  readonly dynamics: Omit<Dynamics, "jacobian"> & { readonly jacobian: SparseTape };
  readonly settings: Omit<TrajectorySettings, "stop">;
  /** The position of its first point among all, and the points one after another. */
  readonly start: number;
  readonly points: Float64Array;
}

export interface Flown {
  /** Point after point, and for each its samples row after row. NaN where a run did not get to. */
  readonly values: Float64Array;
  readonly failures: readonly (Failure & { readonly point: number })[];
}

/** So many points share their steps. More would lose by the longest of them what they save in overhead. */
const LANES = 4;

interface Landing {
  /** The rows that were reached, as a view that lasts until the next run. */
  readonly rows: Float64Array;
  readonly failure?: Failure;
}

/** Undefined if its lanes have turned stiff. */
function* landing(solver: Solver, size: number, maxSteps: number, strictness = 1): Steps<Landing | undefined> {
  for (const state of solver.run(strictness)) {
    const reason = state && reasonFor(state, size, { stop: () => false, maxSteps });
    if (state && (state.status === "finished" || reason))
      return { rows: state.samples(), failure: reason && { time: state.time, reason } };
    if (isDue()) yield;
  }
  return undefined;
}

/** Points go through SIMD lanes where there is code for that. Those whose group fails or turns stiff then go one by one. */
export function* fly({ dynamics, settings, start, points }: Flight): Steps<Flown> {
  const n = dynamics.rates.stateCount;
  const { sampleCount, maxSteps, limits, absolute = defaultAbsolute(Array.from(points)) } = settings;
  const problem = { ...settings, ...dynamics, jacobian: () => dynamics.jacobian, initial: [], absolute };
  const count = points.length / n;
  const width = n * sampleCount;
  const values = new Float64Array(count * width);
  const failures: Flown["failures"][number][] = [];
  const kernel = Kernel.borrow(limits);
  try {
    const single = new Solver(kernel, problem);
    const group =
      count >= LANES && settings.scheme !== "stiff" && !dynamics.jumps ? new Solver(kernel, problem, LANES) : undefined;
    const hasLanes = group?.expect(10 * count) === true;
    for (let first = 0; first < count; first += LANES) {
      if (group && hasLanes && first + LANES <= count) {
        const row = kernel.doubles(group.samples, LANES * n);
        for (let lane = 0; lane < LANES; lane++)
          for (let i = 0; i < n; i++) row[LANES * i + lane] = points[(first + lane) * n + i];
        const landed = yield* landing(group, 0, maxSteps);
        if (landed && !landed.failure) {
          for (let lane = 0; lane < LANES; lane++)
            for (let k = 0; k < width; k++) values[(first + lane) * width + k] = landed.rows[LANES * k + lane];
          if (isDue()) yield;
          continue;
        }
      }
      for (let k = first; k < Math.min(first + LANES, count); k++) {
        const point = points.subarray(k * n, (k + 1) * n);
        kernel.doubles(single.samples, n).set(point);
        const run = function* (strictness: number): Steps<Landing> {
          const { rows, failure } = (yield* landing(single, largestOf(point), maxSteps, strictness)) as Landing;
          return { rows: failure ? rows.slice() : rows, failure };
        };
        const { rows, failure } = judged(yield* confirmed(settings.relative, run, stuckAt));
        values.fill(Number.NaN, k * width, (k + 1) * width).set(rows, k * width);
        if (failure) failures.push({ point: start + k, ...failure });
        if (isDue()) yield;
      }
    }
    return { values, failures };
  } finally {
    kernel.release();
  }
}

export const flightsHere: Dispatch<undefined, Flight, Flown> = function* (_, tasks, record) {
  for (const task of tasks) yield record(task, yield* fly(task));
};
