import { QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { boundOf, type Model, requireValues } from "../model/model.js";
import { networks } from "../model/network.js";
import { checkOptions, invalidOption } from "../options.js";
import { FORMAT } from "../read/saved.js";
import { sparseMotionOf } from "../simulate/dynamics.js";
import { flightsHere } from "../simulate/ensemble.js";
import { formulasOf } from "../simulate/network.js";
import { evaluateRows, type Failure, trajectoryOf } from "../simulate/trajectory.js";
import { mapInSteps } from "../steps.js";
import type { Ensemble, EnsembleOptions } from "./ensemble.js";
import { ensembleJob } from "./ensemble.js";
import { LIFT_OPTIONS, liftJob } from "./lift.js";
import type { LiftedRun, Run } from "./lifted-run.js";
import { liftedRun } from "./lifted-run.js";
import { simulatedNetwork } from "./network-run.js";
import type { Subject } from "./options.js";
import { modelFor, startOf } from "./options.js";
import { freeze, nonEmpty, type Quadratization } from "./result.js";
import type { SimulateOptions } from "./simulate-options.js";
import { settingsOf, timeOf } from "./simulate-options.js";
import { type StabilizeOptions, stabilizeJob } from "./stabilize.js";

/** The result of `simulate`. */
export interface Simulation extends Run {
  /** The version of the JSON format. */
  readonly format: 1;
  /** Names for display, by state. */
  readonly labels?: Model["labels"];
  /** The times of the rows that were reached. */
  readonly t: readonly number[];
  /** The run of the lift, if one was asked for. */
  readonly lifted?: LiftedRun;
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

export const SIMULATE_OPTIONS = [
  "tEnd",
  "samples",
  "solver",
  "relativeTolerance",
  "absoluteTolerance",
  "maxSteps",
  "outputs",
  "lifted",
];

/** Where there is no equilibrium to keep stable, or it cannot be found, the lift is that of `lift`. */
function* liftFor(model: Model, options: SimulateOptions, warnings: string[]): Job<Quadratization> {
  const given = options.lifted === true ? {} : (options.lifted as Quadratization | StabilizeOptions);
  checkOptions(given);
  if ("newVariables" in given) return given;
  const settings = { limits: options.limits, signal: options.signal, ...given };
  if ("dae" in given && given.dae) return yield* liftJob(model, { dae: true, limits: options.limits });
  try {
    const lift = yield* stabilizeJob(model, settings);
    warnings.push(...(lift.warnings ?? []));
    return lift;
  } catch (error) {
    const isAboutEquilibria =
      error instanceof QuadliftError && ["NOT_DISSIPATIVE", "UNDECIDED", "UNSUPPORTED", "LIMIT"].includes(error.code);
    if (!isAboutEquilibria || (given.equilibria ?? model.equilibria) !== undefined) throw error;
    const { tEnd } = options;
    const entries = Object.entries(settings).filter(
      ([name]) => name === "limits" || name === "signal" || (name !== "box" && LIFT_OPTIONS.includes(name)),
    );
    const lift = yield* liftJob(model, { ...Object.fromEntries(entries), tEnd });
    warnings.push(...(lift.warnings ?? []));
    return lift;
  }
}

function dated(failure: Failure | undefined, start: number): Failure | undefined {
  return failure && { ...failure, time: start + failure.time };
}

function* singleJob(given: Subject, options: SimulateOptions): Job<Simulation> {
  const model = modelFor(given, options, SIMULATE_OPTIONS);
  const start = startOf(model);
  const settings = settingsOf(model, options);
  requireValues(model, "a simulation");
  const { outputs: extra } = options;
  const network = networks.get(model);
  const formulas =
    network && !options.lifted && !extra && settings.scheme !== "stiff" ? formulasOf(network) : undefined;
  const byNode = network && formulas && (yield* simulatedNetwork(network, formulas, settings, options.tEnd));
  if (byNode) return freeze(Object.assign(byNode, { warnings: nonEmpty(model.warnings) }));
  if (extra !== undefined && !Array.isArray(extra)) throw invalidOption("outputs", "an array of names", extra);
  const { names: wanted, values: columns } = boundOf(model).select(
    extra?.filter((name) => !model.states.includes(name)),
  );
  const original = yield* trajectoryOf(sparseMotionOf(model, settings.scheme), settings);
  const warnings = [...model.warnings];
  const lift = options.lifted ? yield* liftFor(model, options, warnings) : undefined;
  const lifted = lift && (yield* liftedRun(model, lift, original, settings));
  const t: number[] = [];
  for (let k = 0; k < Math.max(original.rows.length, lifted?.values.length ?? 0); k++) {
    t.push(timeOf(k, start, options.tEnd, settings));
    if (k % 100_000 === 99_999) yield;
  }
  // The clock is the column t.
  const n = model.states.length - Number(model.timeDependent);
  const outputs =
    wanted.length === 0
      ? []
      : yield* evaluateRows(
          columns,
          yield* mapInSteps(original.rows, (row, k) => [...row.slice(0, n), t[k]]),
          settings.limits,
        );
  return freeze({
    format: FORMAT,
    states: [...model.states.slice(0, n), ...wanted],
    labels: model.labels,
    t,
    values:
      n === model.states.length && wanted.length === 0
        ? original.rows
        : yield* mapInSteps(original.rows, (row, k) => freeze([...row.slice(0, n), ...(outputs[k] ?? [])])),
    steps: original.steps,
    failure: dated(original.failure, start),
    lifted: lifted && { ...lifted, failure: dated(lifted.failure, start) },
    warnings: nonEmpty([...new Set(warnings)]),
  });
}

export function simulateJob(
  model: Subject,
  options: SimulateOptions | EnsembleOptions,
  dispatch = flightsHere,
): Job<Simulation | Ensemble> {
  checkOptions(options);
  return "points" in options && options.points !== undefined
    ? ensembleJob(model, options, dispatch)
    : singleJob(model, options);
}

/** Integrates a model, and on request its lift; or from each of many `points`. A run that fails keeps the rows that it reached. */
export function simulate(model: Subject, options: EnsembleOptions): Ensemble;
export function simulate(model: Subject, options: SimulateOptions): Simulation;
export function simulate(model: Subject, options: SimulateOptions | EnsembleOptions): Simulation | Ensemble {
  return runSync(simulateJob(model, options), options);
}

/** Like `simulate`, and lets the event loop run every few milliseconds. */
export function simulateAsync(model: Subject, options: EnsembleOptions): Promise<Ensemble>;
export function simulateAsync(model: Subject, options: SimulateOptions): Promise<Simulation>;
export async function simulateAsync(
  model: Subject,
  options: SimulateOptions | EnsembleOptions,
): Promise<Simulation | Ensemble> {
  return runAsync(simulateJob(model, options), options);
}
