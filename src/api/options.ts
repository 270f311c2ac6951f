// The options that every job takes.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { closest, counted, excerpt, listOf, QuadliftError } from "../errors.js";
import type { JobOptions } from "../job.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import type { Choices } from "../model/bind.js";
import { rebind } from "../model/bind.js";
import type { Model, Point, Scalar } from "../model/model.js";
import { boundOf, needsMatrix } from "../model/model.js";
import { rationalOption, toRational } from "../model/scalar.js";
import { checkOptions, invalidOption, positive } from "../options.js";
import { isRecord } from "../read/json.js";
import { exactValues } from "../read/parse.js";
import { liftedModel, modelOfBound } from "./model.js";
import type { Quadratization } from "./result.js";

export interface ModelOptions extends JobOptions {
  /** Values for parameters, and initial values for states, in place of the model's own. */
  readonly set?: Readonly<Record<string, Scalar>>;
  /** Initial values: one for each state, or some by name. */
  readonly initial?: Point | Readonly<Record<string, Scalar>>;
  readonly limits?: Partial<Limits>;
}

const COMMON: readonly string[] = ["set", "initial", "limits", "signal", "onProgress"];

/** The option `initial` as a value, or none, for each state. */
function initialInOrder(model: Model, initial: NonNullable<ModelOptions["initial"]>): Choices["moved"] {
  const states = model.states.slice(0, model.states.length - Number(model.timeDependent));
  const exact = (value: Scalar, i: number): Rational | number =>
    Number.isFinite(value) ? (value as number) : rationalOption(`the value of ${states[i]}`, value);
  if (Array.isArray(initial) || ArrayBuffer.isView(initial)) {
    const values = Array.from(initial as Point);
    if (typeof values[0] === "object")
      throw new QuadliftError("INVALID_OPTION", "initial is one point; simulate takes many as points");
    const { definitions, equations } = boundOf(model);
    const given = definitions?.states.length;
    const lengths = [states.length, given, given && equations.clock === given - 1 ? given - 1 : given];
    if (lengths.includes(values.length)) return values.map(exact);
    const needed = `the model has ${counted(states.length, "state")}: ${listOf(states)}`;
    throw new QuadliftError("INVALID_OPTION", `initial has ${counted(values.length, "value")}, but ${needed}`);
  }
  if (!isRecord(initial)) throw invalidOption("initial", "an array of values, or an object of values by name", initial);
  const known = new Set(states);
  const strangers = Object.keys(initial).filter((name) => !known.has(name));
  if (strangers.length === 0)
    return states.map((state, i) => (Object.hasOwn(initial, state) ? exact(initial[state], i) : undefined));
  throw new QuadliftError("INVALID_OPTION", `initial names ${listOf(strangers)}, but the states are ${listOf(states)}`);
}

/** What a job works on: a model, or a lift, which stands for its quadratic system. */
export type Subject = Model | Quadratization;

const asModels = new WeakMap<object, Model>();

export function modelOf(subject: Subject, limits?: Partial<Limits>): Model {
  if (!isRecord(subject) || !("newVariables" in subject)) return subject as Model;
  const model = asModels.get(subject) ?? liftedModel(subject, resolveLimits(limits));
  // Only what cannot change may be remembered.
  if (Object.isFrozen(subject)) asModels.set(subject, model);
  return model;
}

/** The model with the values of `set` and `initial`, and with a warning for each option that is not among `known`. */
export function modelFor(subject: Subject, options: ModelOptions, known: readonly string[], takesNodes = false): Model {
  checkOptions(options);
  const model = modelOf(subject, options.limits);
  const bound = boundOf(model);
  if (model.couplings && !takesNodes) throw needsMatrix(model.couplings);
  const { set = {}, initial } = options;
  if (!isRecord(set)) throw invalidOption("set", "an object of values by name", set);
  const values = exactValues(Object.entries(set));
  const isChanged = values.size > 0 || initial !== undefined;
  const changed = isChanged
    ? rebind(bound, values, initial === undefined ? [] : initialInOrder(model, initial))
    : bound;
  const strangers = Object.entries(options).filter(
    ([name, value]) => value !== undefined && !COMMON.includes(name) && !known.includes(name),
  );
  if (strangers.length === 0 && !isChanged) return model;
  const warnings = strangers.map(([name]) => {
    const meant = closest(name, [...known, ...COMMON]);
    return `this job has no option ${excerpt(name)}, and has ignored it${meant ? `; did you mean ${meant}?` : ""}`;
  });
  return modelOfBound({ ...changed, warnings: [...changed.warnings, ...warnings] });
}

export function startOf(model: Model): number {
  return Q.toNumber(toRational(model.startTime) ?? Q.ZERO);
}

/** The time from the model's start to `tEnd`. */
export function durationOf(model: Model, tEnd: number): number {
  if (model.startTime === undefined) return positive("tEnd", tEnd);
  if (Number.isFinite(tEnd) && tEnd > startOf(model)) return tEnd - startOf(model);
  throw invalidOption("tEnd", `later than the model's start, t0 = ${model.startTime}`, tEnd);
}
