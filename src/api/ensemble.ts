// `simulate` from many initial points.

import { GivenPoints } from "../certify/points.js";
import { parseShard } from "../certify/shard.js";
import { counted, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { requireHeap } from "../limits.js";
import type { Points } from "../model/model.js";
import { boundOf, requireValues } from "../model/model.js";
import { invalidOption } from "../options.js";
import { FORMAT } from "../read/saved.js";
import { liftingChart } from "../recast/chart.js";
import { dynamicsOf } from "../simulate/dynamics.js";
import type { Flight, Flown } from "../simulate/ensemble.js";
import { flightsHere } from "../simulate/ensemble.js";
import type { Failure } from "../simulate/trajectory.js";
import type { Subject } from "./options.js";
import { modelFor, startOf } from "./options.js";
import { freeze, nonEmpty } from "./result.js";
import type { SimulateOptions } from "./simulate-options.js";
import { settingsOf, timeOf } from "./simulate-options.js";

/** A batch of trajectories, as `onRuns` gets it. */
export interface Runs {
  /** The position of the first point among all, from 0. */
  readonly start: number;
  /** The number of runs in it. */
  readonly count: number;
  /** State i of point k at time j is `values[(k·t.length + j)·states.length + i]`; NaN past a failure. */
  readonly values: Float64Array;
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** The times of the samples. */
  readonly t: readonly number[];
}

/** The options of `simulate` from many points. */
export interface EnsembleOptions extends Omit<SimulateOptions, "lifted" | "outputs"> {
  /** The initial points. For a lift they may leave out the new variables. */
  readonly points: Points;
  /** Gets the results as they come, in order. None is then kept, so that memory stays flat. */
  readonly onRuns?: (runs: Runs) => void;
  /** With "i/n", only the i-th of n consecutive shares of the points is run. Their number must be known. */
  readonly shard?: string;
}

/** The result of `simulate` from many points. */
export interface Ensemble {
  /** The version of the JSON format. */
  readonly format: 1;
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** The times of the samples. */
  readonly t: readonly number[];
  /** With the option `shard`: the position of its first point among all, from 0. */
  readonly start?: number;
  /** The number of points. */
  readonly count: number;
  /** For each point, a row for each time that it reached. Empty with `onRuns`. */
  readonly runs: readonly (readonly (readonly number[])[])[];
  /** The number of runs that ended early, and the first 100 of them. */
  readonly failed: number;
  /** Runs that ended early, each with the number of its point, from 0. */
  readonly failures: readonly (Failure & { readonly point: number })[];
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

const OPTIONS = [
  "tEnd",
  "samples",
  "solver",
  "relativeTolerance",
  "absoluteTolerance",
  "maxSteps",
  "points",
  "onRuns",
  "shard",
];
/** A batch has at most so many points, and about so many values. */
const [MOST_POINTS, MOST_VALUES] = [512, 200_000];
const MOST_FAILURES = 100;
let jobs = 0;

/** A function that passes batches on in their order, whenever they come. */
function inOrder(
  first: number,
  pass: (start: number, count: number, flown: Flown) => void,
): (start: number, count: number, flown: Flown) => void {
  const early = new Map<number, [count: number, flown: Flown]>();
  let next = first;
  return (start, ...batch) => {
    early.set(start, batch);
    for (let due = early.get(next); due !== undefined; due = early.get(next)) {
      early.delete(next);
      pass(next, ...due);
      next += due[0];
    }
  };
}

/** The first point of a shard, and that of the next. */
function rangeOf(shard: string | undefined, total: number | undefined): readonly number[] {
  if (shard === undefined) return [0, total ?? 0];
  const { index, count } = parseShard(shard);
  if (total === undefined)
    throw new QuadliftError("INVALID_OPTION", "shard needs the number of points; pass them as an array");
  return [index - 1, index].map((k) => Math.floor((k * total) / count));
}

export function* ensembleJob(given: Subject, options: EnsembleOptions, dispatch = flightsHere): Job<Ensemble> {
  const model = modelFor(given, options, OPTIONS);
  requireValues(model, "a simulation");
  const { stop, ...settings } = settingsOf(model, options);
  const { onRuns } = options;
  if (onRuns !== undefined && typeof onRuns !== "function") throw invalidOption("onRuns", "a function", onRuns);
  const { equations, definitions } = boundOf(model);
  const start = startOf(model);
  const t = Object.freeze(
    Array.from({ length: settings.sampleCount }, (_, k) => timeOf(k, start, options.tEnd, settings)),
  );
  const states = Object.freeze(model.states.slice(0, model.states.length - Number(model.timeDependent)));
  const [n, all] = [states.length, model.states.length];
  const size = Math.min(MOST_POINTS, 4 * Math.ceil(MOST_VALUES / (4 * all * t.length)));
  const source = new GivenPoints(
    options.points,
    states,
    size,
    definitions && liftingChart(definitions),
    "initial point",
  );
  source.keepsAll = false;
  const [from, to] = rangeOf(options.shard, source.total);
  const total = source.total && to - from;
  if (onRuns === undefined) requireHeap(`the runs from ${total} points`, (total ?? 0) * t.length, n);
  const dynamics = dynamicsOf({ equations, definitions });
  const common = { key: jobs++, dynamics: { ...dynamics, jacobian: dynamics.jacobian() }, settings };
  function* flights(): Iterable<Flight> {
    for (const batch of source.batches()) {
      const first = Math.max(batch.start, from);
      const count =
        (options.shard === undefined ? batch.start + batch.count : Math.min(batch.start + batch.count, to)) - first;
      if (count <= 0) continue;
      const coordinates = batch.coordinates.slice((first - batch.start) * n, (first - batch.start + count) * n);
      if (stop()) throw new QuadliftError("INTERRUPTED", `stopped after ${counted(first, "point")}`);
      const withClock = (k: number): number => (k % all === n ? start : coordinates[k - Math.floor(k / all)]);
      yield {
        ...common,
        start: first,
        points: n === all ? coordinates : Float64Array.from({ length: count * all }, (_, k) => withClock(k)),
      };
    }
  }
  const result = { count: 0, runs: [] as number[][][], failed: 0, failures: [] as Flown["failures"][number][] };
  const deliver = inOrder(from, (first, count, flown) => {
    const values = n === all ? flown.values : flown.values.filter((_, k) => k % all < n);
    result.count += count;
    result.failed += flown.failures.length;
    for (const failure of flown.failures.slice(0, MOST_FAILURES - result.failures.length))
      result.failures.push({ ...failure, time: start + failure.time });
    if (onRuns !== undefined) return onRuns({ start: first, count, values, states, t });
    requireHeap("the runs", count * t.length, n);
    for (let k = 0; k < count; k++) {
      const rows = t.map((_, j) => Array.from(values.subarray((k * t.length + j) * n, (k * t.length + j + 1) * n)));
      result.runs.push(rows.filter((row) => !Number.isNaN(row[0])));
    }
  });
  yield* dispatch(undefined, flights(), (flight, flown) => {
    deliver(flight.start, flight.points.length / all, flown);
    return { phase: "time", done: result.count, total };
  });
  return freeze({
    format: FORMAT,
    states,
    t,
    start: options.shard === undefined ? undefined : from,
    ...result,
    warnings: nonEmpty(model.warnings),
  });
}
