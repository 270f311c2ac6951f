// A run that is advanced frame by frame.

import { excerpt, listOf, QuadliftError } from "../errors.js";
import { resolveLimits } from "../limits.js";
import { boundOf, requireValues } from "../model/model.js";
import type { Network } from "../model/network.js";
import { hasOwnClock, networks, valueOfParameter } from "../model/network.js";
import { invalidOption, positive } from "../options.js";
import { formulasOf, NetworkRun } from "../simulate/network.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";

/** The options of `stepper`. */
export interface StepperOptions extends ModelOptions {
  /** The parameters that `set` may change. A lift has those that were given a range in its `box`. */
  readonly parameters?: readonly string[];
  /** The time at which the initial values hold, for a run that goes on from another. The default is the model's own. */
  readonly tStart?: number;
  /** The default is 1e-6. */
  readonly relativeTolerance?: number;
  /** The default is the relative tolerance times a hundredth of each state's largest value over the nodes. */
  readonly absoluteTolerance?: number;
}

/** A run that is advanced frame by frame. */
export interface Stepper {
  /** The present time. */
  readonly t: number;
  /** The present values: state after state of the node, each at all nodes. It is the same array throughout. */
  readonly state: Float64Array;
  /** The parts of `state`, by the names of the node. */
  readonly values: Readonly<Record<string, Float64Array>>;
  /** How many steps the integrator took. */
  readonly steps: { readonly explicit: number; readonly stiff: number; readonly rejected: number };
  /** Goes on by so much time, with error control. It allocates no arrays, unless the model jumps in time. */
  advance(dt: number): void;
  /** A lift then goes on from the definitions of its new variables. */
  set(parameter: string, value: number): void;
  /** Call it after writing to `state`. A lift then goes on from the definitions of its new variables. */
  refresh(): void;
}

const MAX_STEPS = 1_000_000;

/** For a network or its lift. Any other model is taken as a network of one node. */
export function stepper(subject: Subject, options: StepperOptions = {}): Stepper {
  const model = modelFor(subject, options, ["parameters", "tStart", "relativeTolerance", "absoluteTolerance"]);
  requireValues(model, "a simulation");
  const limits = resolveLimits(options.limits);
  const network: Network = networks.get(model) ?? {
    node: boundOf(model),
    size: 1,
    matrices: new Map(),
    columns: new Map(),
    stems: [],
    limits,
  };
  const { parameters = [], tStart, relativeTolerance = 1e-6, absoluteTolerance } = options;
  if (!Array.isArray(parameters)) throw invalidOption("parameters", "an array of names", parameters);
  const { states } = network.node.written;
  const stranger = parameters.find(
    (name) => !valueOfParameter(network, name) || states.includes(name) || network.columns.has(name),
  );
  if (stranger !== undefined) {
    const remedy = network.node.definitions ? "; a lift keeps a parameter that has a range in its box" : "";
    throw new QuadliftError(
      "INVALID_OPTION",
      `${excerpt(String(stranger))} is no parameter that all nodes share${remedy}`,
    );
  }
  const formulas = formulasOf(network, parameters, network.size === 1);
  if (formulas === undefined) {
    const causes =
      "an input with no formula, the time as a state of each node, or a function of both ends of an edge that is no sum of products";
    throw new QuadliftError("UNSUPPORTED", `a stepper cannot take ${causes}; use simulate`);
  }
  const run = new NetworkRun(network, formulas, {
    relative: positive("relativeTolerance", relativeTolerance),
    absolute: absoluteTolerance === undefined ? undefined : positive("absoluteTolerance", absoluteTolerance),
    mayBeStiff: true,
  });
  if (tStart !== undefined && !Number.isFinite(tStart)) throw invalidOption("tStart", "a finite number", tStart);
  const { equations } = network.node;
  const clock = hasOwnClock(equations) ? equations.clock : undefined;
  if (clock !== undefined) run.state[clock] = tStart ?? run.state[clock];
  run.restartAt(clock === undefined ? (tStart ?? run.time) : run.state[clock]);
  run.requireDefined();
  const { size } = network;
  return Object.freeze({
    get t() {
      return run.time;
    },
    state: run.state,
    values: Object.freeze(
      Object.fromEntries(states.map((state, k) => [state, run.state.subarray(k * size, (k + 1) * size)])),
    ),
    get steps() {
      return run.stepCounts;
    },
    advance(dt: number) {
      if (!(dt >= 0 && dt < Infinity)) throw invalidOption("dt", "a number that is not negative", dt);
      const end = run.time + dt;
      let status = run.advance(end, MAX_STEPS);
      while (status === "paused" && run.steps) status = run.advance(end, MAX_STEPS);
      if (status === "finished") return;
      const cause =
        status === "stuck" ? "the solution blows up, or has no value" : `it takes more than ${MAX_STEPS} steps`;
      throw new QuadliftError("UNDECIDED", `the run cannot go on at t = ${run.time}: ${cause}`);
    },
    set(parameter: string, value: number) {
      const k = parameters.indexOf(parameter);
      if (k < 0)
        throw invalidOption(
          "the parameter",
          `one of the option parameters (${listOf(parameters) || "none"})`,
          parameter,
        );
      if (!Number.isFinite(value)) throw invalidOption(parameter, "a finite number", value);
      run.point[1 + k] = value;
      run.refresh();
    },
    refresh: () => run.refresh(),
  });
}
