// A model or a lift as functions, for an animation loop or another solver.

import { QuadliftError } from "../errors.js";
import { nextJump } from "../graph/intervals.js";
import { Callable } from "../kernel/callable.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import type { Model } from "../model/model.js";
import { boundOf, initialDoubles, requireValues } from "../model/model.js";
import { networks } from "../model/network.js";
import { jumpsOf, ratesOf, slopesOf } from "../simulate/dynamics.js";
import { formulasOf } from "../simulate/network.js";
import { compiledNetwork, requireLength } from "./network-run.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor, startOf } from "./options.js";

/** With `out`, no call allocates. It must not be the array that is passed in. */
export interface CompiledSystem {
  /** The entries of z: the states, and for a lift then the new variables. */
  readonly names: readonly string[];
  /** z at the model's initial values. */
  readonly initial: Float64Array;
  /** For a network: the arrays that `rhs` copies z to, and its result from. Pass these themselves, and it copies nothing. */
  readonly buffers?: { readonly z: Float64Array; readonly out: Float64Array };
  /** The rates at the time t and the state z. */
  rhs(t: number, z: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** Row by row: entry i·n + j is the derivative of rate i in state j. */
  jacobian(t: number, z: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** z for the original states x, at the time t, which is the model's start by default. For a model, a copy of x. */
  lift(x: ArrayLike<number>, out?: Float64Array, t?: number): Float64Array;
  /**
   * The time just after the first jump of an input between t and `end`; or `end`. A solver should stop there, and a lift
   * go on from `lift` of its original states.
   */
  nextJump(t: number, end: number): number;
}

const MAX_DENSE_ENTRIES = 2 ** 28;

/** The right-hand side of a model or a lift, and its Jacobian, as fast functions for your own solver. */
export function compile(subject: Subject, options: ModelOptions = {}): CompiledSystem {
  const model = modelFor(subject, options, []);
  requireValues(model, "compiling it");
  const limits = resolveLimits(options.limits);
  const network = networks.get(model);
  const formulas = network && formulasOf(network);
  return network && formulas
    ? compiledNetwork(network, formulas, () => compiled(model, limits))
    : compiled(model, limits);
}

function compiled(model: Model, limits: Limits): CompiledSystem {
  const { equations, definitions } = boundOf(model);
  // The clock of a model is the argument t. That of a lift is one of its states, which new variables may contain.
  const n = model.states.length - Number(model.timeDependent);
  const given = definitions?.states.length ?? n;
  const clock = definitions && equations.clock === given - 1 ? equations.clock : given;
  const initial = Float64Array.from(initialDoubles(model).slice(0, n));
  const start = startOf(model);
  const rates = new Callable(ratesOf(equations), limits);
  const map = definitions && new Callable(ratesOf(definitions), limits);
  const jumps = jumpsOf(equations, definitions);
  // A clock that is a state need not show the time itself.
  const lead = jumps && jumps.clock < n ? initial[jumps.clock] - start : 0;
  let slopes: Callable | undefined;
  const load = (callable: Callable, z: ArrayLike<number>): Float64Array => {
    requireLength("z", z, n);
    const point = callable.point();
    for (let i = 0; i < n; i++) point[i] = z[i];
    return point;
  };
  return Object.freeze({
    names: Object.freeze(model.states.slice(0, n)),
    initial,
    rhs(t: number, z: ArrayLike<number>, out: Float64Array = new Float64Array(n)) {
      requireLength("out", out, n);
      const point = load(rates, z);
      if (model.timeDependent) point[n] = t;
      const values = rates.run();
      for (let i = 0; i < n; i++) out[i] = values[i];
      return out;
    },
    jacobian(t: number, z: ArrayLike<number>, given?: Float64Array) {
      if (n * n > MAX_DENSE_ENTRIES)
        throw new QuadliftError("LIMIT", `a dense Jacobian of ${n} states is too large; use operatorsOf`);
      const out = given ?? new Float64Array(n * n);
      requireLength("out", out, n * n);
      const { tape, rows, columns } = slopesOf(equations);
      slopes ??= new Callable(tape, limits);
      const point = load(slopes, z);
      if (model.timeDependent) point[n] = t;
      const values = slopes.run();
      out.fill(0);
      for (let e = 0; e < rows.length; e++) if (columns[e] < n) out[rows[e] * n + columns[e]] = values[e];
      return out;
    },
    lift(x: ArrayLike<number>, out: Float64Array = new Float64Array(n), t = start) {
      requireLength("x", x, x?.length === given ? given : clock);
      requireLength("out", out, n);
      for (let i = 0; i < x.length; i++) out[i] = x[i];
      if (x.length < given) out[clock] = initial[clock] - start + t;
      if (map === undefined) return out;
      const point = map.point();
      for (let i = 0; i < given; i++) point[i] = out[i];
      const values = map.run();
      for (let i = given; i < n; i++) out[i] = values[i - given];
      return out;
    },
    nextJump: (t: number, end: number) =>
      Math.min((jumps && nextJump(jumps.steps, t + lead, end + lead))?.[1] ?? Infinity, end + lead) - lead,
  });
}
