// Where a model goes from its initial values, step by step, and what becomes of it.

import { largestOf } from "../algebra/doubles.js";
import type { Job } from "../job.js";
import type { InitialValueProblem, Integration } from "../kernel/simulation.js";
import { integrate } from "../kernel/simulation.js";
import type { Limits } from "../limits.js";
import { isDue } from "../steps.js";
import type { Motion } from "./dynamics.js";
import { FOR_EVER } from "./settle.js";
import { confirmed, problemOf } from "./trajectory.js";

export interface Visit {
  readonly time: number;
  readonly x: readonly number[];
}

export interface Course {
  readonly visits: readonly Visit[];
  /** A course that `grows` without bound is cut short. One that `moves` oscillates, creeps or is driven. */
  readonly fate: "rests" | "moves" | "grows";
}

/** For a course that neither rests nor repeats. Large systems, whose steps are dear, get fewer. */
const MAX_STEPS = 12_000;
const FEWEST_STEPS = 1_500;
/** Nothing says for how long a driven model is of interest. */
const DRIVEN_END = 1_000;
/** Unbounded growth is followed up to so many times the initial values. */
const GROWTH = 1_000;

/** For each coordinate, its least and its greatest value. */
export function extentOf(visits: readonly Visit[]): [low: number, high: number][] {
  const [low, high] = [[...visits[0].x], [...visits[0].x]];
  for (let k = 1; k < visits.length; k++) {
    const { x } = visits[k];
    for (let i = 0; i < x.length; i++) {
      low[i] = Math.min(low[i], x[i]);
      high[i] = Math.max(high[i], x[i]);
    }
  }
  return low.map((least, i) => [least, high[i]]);
}

/** Whether the last three quarters of a course each cover the same ground, to within this part of it. */
function repeats(visits: readonly Visit[], tolerance = 0.01): boolean {
  const [last, ...others] = [3, 2, 1].map((k) =>
    extentOf(visits.slice((k * visits.length) >> 2, ((k + 1) * visits.length) >> 2)),
  );
  const swings = last.map(([low, high]) => (high - low) / largestOf([low, high]) || 0);
  const isSame = ([low, high]: readonly number[], i: number): boolean =>
    largestOf([low - last[i][0], high - last[i][1]]) <=
    tolerance * (last[i][1] - last[i][0]) + 1e-9 * largestOf(last[i]);
  return largestOf(swings) > 1e-3 && others.every((extent) => extent.every(isSame));
}

function fateOf(visits: readonly Visit[], status: Integration["status"], isOpenEnded: boolean): Course["fate"] {
  if (status !== "finished") return status === "stuck" ? "grows" : "moves";
  const last = visits[visits.length - 1];
  const earlier = visits.filter(({ time }) => time <= last.time / 10).at(-1) as Visit;
  const peaks = extentOf(visits).map(largestOf);
  const floor = 1e-12 * largestOf(peaks);
  if (last.x.every((value, i) => Math.abs(value - earlier.x[i]) <= 1e-5 * Math.abs(value) + 1e-9 * peaks[i] + floor))
    return "rests";
  return isOpenEnded && largestOf(last.x) > 3 * largestOf(earlier.x) ? "grows" : "moves";
}

function* follow(
  problem: InitialValueProblem,
  maxSteps: number,
  limits: Limits,
  strictness: number,
): Job<{ visits: Visit[]; status: Integration["status"] }> {
  const visits: Visit[] = [{ time: 0, x: problem.initial }];
  let status: Integration["status"] = "paused";
  for (const state of integrate({ ...problem, isStepwise: true }, limits, strictness)) {
    if (isDue()) yield;
    if (state === undefined) continue;
    status = state.status;
    if (state.time > visits[visits.length - 1].time) visits.push({ time: state.time, x: state.state() });
    // A look at each power of two costs no more than the steps themselves.
    const isLook = problem.end === FOR_EVER && visits.length >= 256 && (visits.length & (visits.length - 1)) === 0;
    if (isLook && repeats(visits)) break;
    if (visits.length > maxSteps || state.steps.rejected > 4 * maxSteps) break;
  }
  return { visits, status };
}

export function* courseOf(motion: Motion, duration: number | undefined, limits: Limits): Job<Course> {
  const end = duration ?? (motion.equations.clock === undefined ? FOR_EVER : DRIVEN_END);
  const problem = problemOf(motion, {
    end,
    sampleCount: 2,
    scheme: "auto",
    relative: 1e-7,
    absolute: undefined,
    limits,
  });
  const maxSteps =
    Math.max(MAX_STEPS / (1 + (motion.initial.length / 60) ** 2), FEWEST_STEPS) * (duration === undefined ? 1 : 20);
  const { run, isSure } = yield* confirmed(
    problem.relative,
    (strictness) => follow(problem, maxSteps, limits, strictness),
    ({ visits, status }) => (status === "stuck" ? visits[visits.length - 1].time : undefined),
  );
  const { visits, status } = run;
  if (!isSure)
    return { visits: visits.filter(({ time }) => time <= visits[visits.length - 1].time / 2), fate: "moves" };
  const bound = GROWTH * Math.max(largestOf(problem.initial), 1);
  const isHuge = largestOf(visits[visits.length - 1].x) > 1e30 * bound;
  const fate = isHuge ? "grows" : fateOf(visits, status, end === FOR_EVER);
  const cut = fate === "grows" ? visits.findIndex(({ x }) => !(largestOf(x) <= bound)) : -1;
  return { visits: cut < 0 ? visits : visits.slice(0, cut), fate };
}

/** The last visit, and then always the one furthest from those before, on a linear and a logarithmic scale. */
export function spreadOut(visits: readonly Visit[], count: number): Visit[] {
  const stride = Math.ceil(Math.max((visits.length * visits[0].x.length) / 30_000, visits.length / 1000));
  const some = visits.filter((_, k) => k % stride === 0 || k === visits.length - 1);
  const peaks = extentOf(some).map((ends) => largestOf(ends) || 1);
  const places = some.map(({ x }) => x.map((value, i) => value / peaks[i] + Math.asinh((1e4 * value) / peaks[i]) / 10));
  const distances = some.map(() => Infinity);
  const chosen: Visit[] = [];
  for (let next = some.length - 1; chosen.length < count && distances[next] > 1e-3; ) {
    const place = places[next];
    chosen.push(some[next]);
    for (let k = 0; k < places.length; k++) {
      let distance = 0;
      for (let i = 0; i < place.length && distance < distances[k]; i++)
        distance = Math.max(distance, Math.abs(places[k][i] - place[i]));
      distances[k] = Math.min(distances[k], distance);
    }
    next = distances.indexOf(largestOf(distances));
  }
  return chosen;
}
