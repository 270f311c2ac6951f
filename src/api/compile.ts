// A model or a lift as functions, for an animation loop or another solver.

import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { initialValues, requireValues, systemOf } from "../model/model.js";
import { invalidOption } from "../options.js";
import type { Callable } from "../simulate/callable.js";
import { jacobianOf, ratesOf } from "../simulate/callable.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor, startOf } from "./options.js";

/** With `out`, no call allocates. It must not be the array that is passed in. */
export interface CompiledSystem {
  /** The entries of z: the states, and for a lift then the new variables. */
  readonly names: readonly string[];
  /** z at the model's initial values. */
  readonly initial: Float64Array;
  rhs(t: number, z: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** Row by row: entry i·n + j is the derivative of rate i in state j. */
  jacobian(t: number, z: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** z for the original states x, at the time t, which is the model's start by default. For a model, a copy of x. */
  lift(x: ArrayLike<number>, out?: Float64Array, t?: number): Float64Array;
}

const MAX_DENSE_ENTRIES = 2 ** 28;

function requireLength(what: string, array: ArrayLike<number>, length: number): void {
  if (array?.length !== length) throw invalidOption(`the length of ${what}`, String(length), array?.length);
}

export function compile(subject: Subject, options: ModelOptions = {}): CompiledSystem {
  const model = modelFor(subject, options, []);
  requireValues(model, "compiling it");
  const system = systemOf(model);
  // The clock of a model is the argument t. That of a lift is one of its states, which new variables may contain.
  const n = model.states.length - Number(model.timeDependent);
  const { definitions } = system;
  const given = definitions?.states.length ?? n;
  const clock = definitions && system.clock !== undefined && system.clock === given - 1 ? system.clock : given;
  const start = startOf(model);
  const rates = ratesOf(system, n);
  const map = definitions && ratesOf(definitions, n - given, given);
  let slopes: Callable | undefined;
  const load = ({ point }: Callable, z: ArrayLike<number>): void => {
    requireLength("z", z, n);
    for (let i = 0; i < n; i++) point[i] = z[i];
  };
  return Object.freeze({
    names: Object.freeze(model.states.slice(0, n)),
    initial: Float64Array.from(initialValues(model).slice(0, n), Q.toNumber),
    rhs(t: number, z: ArrayLike<number>, out: Float64Array = new Float64Array(n)) {
      requireLength("out", out, n);
      load(rates, z);
      if (model.timeDependent) rates.point[n] = t;
      rates.run(out);
      return out;
    },
    jacobian(t: number, z: ArrayLike<number>, given?: Float64Array) {
      if (n * n > MAX_DENSE_ENTRIES)
        throw new QuadliftError("LIMIT", `a dense Jacobian of ${n} states is too large; use operatorsOf`);
      const out = given ?? new Float64Array(n * n);
      requireLength("out", out, n * n);
      slopes ??= jacobianOf(system, n);
      load(slopes, z);
      if (model.timeDependent) slopes.point[n] = t;
      slopes.run(out.fill(0));
      return out;
    },
    lift(x: ArrayLike<number>, out: Float64Array = new Float64Array(n), t = start) {
      requireLength("x", x, x?.length === given ? given : clock);
      requireLength("out", out, n);
      for (let i = 0; i < x.length; i++) out[i] = x[i];
      if (x.length < given) out[clock] = t;
      if (map === undefined) return out;
      for (let i = 0; i < given; i++) map.point[i] = out[i];
      map.run(out);
      return out;
    },
  });
}
