import { listOf, QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { SCHEMES, type Scheme } from "../kernel/simulation.js";
import { pastLimit, requireHeap, resolveLimits } from "../limits.js";
import { type Model, requireValues, systemOf } from "../model/model.js";
import { checkOptions, invalidOption, nonNegative, oneOf, positive, wholeNumber } from "../options.js";
import { FORMAT } from "../read/saved.js";
import type { LiftedRun, Run } from "../simulate/lifted.js";
import { liftedRun } from "../simulate/lifted.js";
import { evaluateRows, type Failure, type TrajectorySettings, trajectoryOf } from "../simulate/trajectory.js";
import { mapInSteps } from "../steps.js";
import { LIFT_OPTIONS, liftJob } from "./lift.js";
import type { ModelOptions } from "./options.js";
import { durationOf, modelFor, startOf } from "./options.js";
import { freeze, nonEmpty, type Quadratization } from "./result.js";
import { type StabilizeOptions, stabilizeJob } from "./stabilize.js";

export interface SimulateOptions extends ModelOptions {
  /** The simulation runs from the model's initial values, at its `startTime` or else 0, to this time. */
  readonly tEnd: number;
  /** The number of evenly spaced rows, with both ends. The default is 101. */
  readonly samples?: number;
  /** `explicit` is Dormand–Prince and `stiff` is Rosenbrock. The default, `auto`, switches between them. */
  readonly solver?: Scheme;
  /** The default is 1e-8. */
  readonly relativeTolerance?: number;
  /** The default is 1e-14, or 1e-9 of the smallest initial value other than 0 if that is less. */
  readonly absoluteTolerance?: number;
  /** The default is 10 million. */
  readonly maxSteps?: number;
  /** Further columns: quantities that an SBML model defines. By default they are its species that are no states. */
  readonly outputs?: readonly string[];
  /** Integrate a lift too: one that was made before, or one made now with these options or with the defaults. */
  readonly lifted?: boolean | Quadratization | StabilizeOptions;
}

export interface Simulation extends Run {
  readonly format: 1;
  /** The times of the rows that were reached. */
  readonly t: readonly number[];
  readonly lifted?: LiftedRun;
  readonly warnings?: readonly string[];
}

const TOLERANCES = ["relativeTolerance", "absoluteTolerance"];
export const SIMULATE_OPTIONS = ["tEnd", "samples", "solver", ...TOLERANCES, "maxSteps", "outputs", "lifted"];

/** A stored number takes about 8 bytes in a row, and as much again on its way there. */
const BYTES_PER_VALUE = 64;

function settingsOf(model: Model, options: SimulateOptions): TrajectorySettings {
  const limits = resolveLimits(options.limits);
  const sampleCount = wholeNumber("samples", options.samples ?? 101, 2);
  if (BYTES_PER_VALUE * sampleCount * (systemOf(model).states.length + 1) > limits.kernelBytes) {
    throw pastLimit(`the memory for ${sampleCount} samples`, "kernelBytes", limits);
  }
  requireHeap(`${sampleCount} samples`, sampleCount * (options.lifted ? 4 : 1), model.states.length + 1);
  const relative = positive("relativeTolerance", options.relativeTolerance ?? 1e-8);
  if (relative < 1e-15) throw invalidOption("relativeTolerance", "at least 1e-15", relative);
  return {
    end: durationOf(model, options.tEnd),
    sampleCount,
    scheme: oneOf("solver", options.solver, SCHEMES),
    relative,
    absolute:
      options.absoluteTolerance === undefined ? undefined : positive("absoluteTolerance", options.absoluteTolerance),
    maxSteps: nonNegative("maxSteps", options.maxSteps, 1e7),
    limits,
    stop: () => options.signal?.aborted === true,
  };
}

/** Where there is no equilibrium to keep stable, or it cannot be found, the lift is that of `lift`. */
function* liftFor(model: Model, options: SimulateOptions, warnings: string[]): Job<Quadratization> {
  const given = options.lifted === true ? {} : (options.lifted as Quadratization | StabilizeOptions);
  checkOptions(given);
  if ("newVariables" in given) return given;
  const settings = { limits: options.limits, signal: options.signal, ...given };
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

function* simulateJob(given: Model, options: SimulateOptions): Job<Simulation> {
  const model = modelFor(given, options, SIMULATE_OPTIONS);
  const start = startOf(model);
  const settings = settingsOf(model, options);
  requireValues(model, "a simulation");
  const { observables } = systemOf(model);
  const extra = options.outputs ?? observables?.usual() ?? [];
  if (!Array.isArray(extra)) throw invalidOption("outputs", "an array of names", extra);
  const wanted = extra.filter((name) => !model.states.includes(name));
  if (observables === undefined && wanted.length > 0)
    throw new QuadliftError("INVALID_OPTION", `the model has no quantity named ${listOf(wanted)}`);
  const columns = wanted.length > 0 ? observables?.select(wanted) : undefined;

  const original = yield* trajectoryOf(model, settings);
  const warnings = [...model.warnings];
  const lift = options.lifted ? yield* liftFor(model, options, warnings) : undefined;
  const lifted = lift && (yield* liftedRun(model, lift, original, settings));
  const t: number[] = [];
  for (let k = 0; k < Math.max(original.rows.length, lifted?.values.length ?? 0); k++) {
    t.push(k === settings.sampleCount - 1 ? options.tEnd : start + settings.end * (k / (settings.sampleCount - 1)));
    if (k % 100_000 === 99_999) yield;
  }
  // The clock is the column t.
  const n = model.states.length - Number(model.timeDependent);
  const outputs =
    columns === undefined
      ? []
      : yield* evaluateRows(
          columns,
          yield* mapInSteps(original.rows, (row, k) => [...row.slice(0, n), t[k]]),
          settings.limits,
        );
  return freeze({
    format: FORMAT,
    states: [...model.states.slice(0, n), ...wanted],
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

/** Integrates a model, and on request its lift. A run that fails keeps the rows that it reached. */
export function simulate(model: Model, options: SimulateOptions): Simulation {
  return runSync(simulateJob(model, options), options);
}

/** Like `simulate`, and lets the event loop run every few milliseconds. */
export function simulateAsync(model: Model, options: SimulateOptions): Promise<Simulation> {
  return runAsync(simulateJob(model, options), options);
}
