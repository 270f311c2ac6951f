// The options that every job takes.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, didYouMean, excerpt, listOf, QuadliftError } from "../errors.js";
import type { JobOptions } from "../job.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import type { Bound, Choices } from "../model/bind.js";
import { rebind } from "../model/bind.js";
import type { Model, Point, Scalar } from "../model/model.js";
import { boundOf, needsMatrix } from "../model/model.js";
import type { Network, NodeValues } from "../model/network.js";
import { givenCount, hasOwnClock, networks, placeOf } from "../model/network.js";
import { rationalOption, toRational } from "../model/scalar.js";
import { checkOptions, invalidOption, positive } from "../options.js";
import { isRecord } from "../read/json.js";
import { exactValues } from "../read/parse.js";
import { changedNetwork, liftedModel, modelOfBound, modelOfNetwork, networkOfResult } from "./model.js";
import type { Quadratization } from "./result.js";

/** The options that every job takes. */
export interface ModelOptions extends JobOptions {
  /** Values for parameters, and initial values for states, in place of the model's own. */
  readonly set?: Readonly<Record<string, Scalar>>;
  /** Initial values: one for each state, or some by name. */
  readonly initial?: Point | Readonly<Record<string, Scalar>>;
  /** Other limits on size than the default ones. */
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
  throw new QuadliftError(
    "INVALID_OPTION",
    `initial names ${listOf(strangers)}, but the states are ${listOf(states)}${didYouMean(strangers[0], states)}`,
  );
}

/** What a job works on: a model, or a lift, which stands for its quadratic system. */
export type Subject = Model | Quadratization;

const asModels = new WeakMap<object, Model>();

export function modelOf(subject: Subject, limits?: Partial<Limits>): Model {
  if (!isRecord(subject) || !("newVariables" in subject || "node" in subject)) return subject as Model;
  if (asModels.has(subject)) return asModels.get(subject) as Model;
  const network = networkOfResult(subject, resolveLimits(limits));
  const model = network ? modelOfNetwork(network) : liftedModel(subject, resolveLimits(limits));
  // Only what cannot change may be remembered.
  if (Object.isFrozen(subject)) asModels.set(subject, model);
  return model;
}

/** The model with the values of `set` and `initial`, and with a warning for each option that is not among `known`. */
export function modelFor(subject: Subject, options: ModelOptions, known: readonly string[], takesNodes = false): Model {
  checkOptions(options);
  const model = modelOf(subject, options.limits);
  const network = networks.get(model);
  if (network === undefined) boundOf(model);
  if (model.couplings && !takesNodes) throw needsMatrix(model.couplings);
  const { set = {}, initial, limits } = options;
  if (!isRecord(set)) throw invalidOption("set", "an object of values by name", set);
  const values = exactValues(Object.entries(set));
  const isChanged = values.size > 0 || initial !== undefined;
  const strangers = Object.entries(options).filter(
    ([name, value]) => value !== undefined && !COMMON.includes(name) && !known.includes(name),
  );
  if (strangers.length === 0 && !isChanged && !(network && limits)) return model;
  const ignored = strangers.map(
    ([name]) => `this job has no option ${excerpt(name)}, and has ignored it${didYouMean(name, [...known, ...COMMON])}`,
  );
  const changed = (from: Bound): Bound =>
    isChanged ? rebind(from, values, initial === undefined ? [] : initialInOrder(model, initial)) : from;
  const given = network && { ...set, ...initialByName(network, model, initial) };
  const isNewVariable = (name: string): boolean =>
    (placeOf(network as Network, name)?.[0] ?? -1) >= givenCount(network as Network);
  if (!network || !given || Object.keys(given).some(isNewVariable)) {
    const bound = changed(boundOf(model));
    return modelOfBound({ ...bound, warnings: [...bound.warnings, ...ignored] });
  }
  const own = changedNetwork({ ...network, limits: { ...network.limits, ...limits } }, given);
  // What is set at single nodes stays exact in the equations written out, and these may have their equilibria.
  const isOfNode = (name: string): boolean => network.node.written.states.includes(name) || network.columns.has(name);
  const isKept = !Object.keys({ ...set, ...(isRecord(initial) && !ArrayBuffer.isView(initial) ? initial : {}) }).some(
    isOfNode,
  );
  const isRaised = own.limits.states > network.limits.states || own.limits.terms > network.limits.terms;
  const more = {
    warnings: [...model.warnings, ...ignored],
    equilibria: network.node.equilibria ? undefined : model.equilibria,
  };
  return modelOfNetwork(own, isKept && !isRaised ? () => changed(boundOf(model)) : undefined, more);
}

/** The option `initial` for a network: by the names of the node, or of the states at single nodes. */
function initialByName(network: Network, model: Model, initial: ModelOptions["initial"]): NodeValues {
  const { size, node } = network;
  const states = node.written.states.slice(0, givenCount(network));
  if (!Array.isArray(initial) && !ArrayBuffer.isView(initial)) {
    const isState = (name: string): boolean => states.includes(name) || placeOf(network, name) !== undefined;
    // For any other, the model written out has the message.
    if (initial !== undefined && !(isRecord(initial) && Object.keys(initial).every(isState)))
      initialInOrder(model, initial);
    return (initial ?? {}) as NodeValues;
  }
  const all = initial as readonly Scalar[];
  const hasClock = hasOwnClock(node.equations);
  if (hasClock || (all.length !== size * states.length && all.length !== size * node.written.states.length))
    initialInOrder(model, initial);
  return hasClock ? {} : Object.fromEntries(states.map((state, k) => [state, all.slice(k * size, (k + 1) * size)]));
}

export function marginOf(given: Scalar = 0): Rational {
  const margin = rationalOption("margin", given);
  if (margin.num < 0n || Q.toNumber(margin) > 1e200) throw invalidOption("margin", "at least 0, and not huge", given);
  return margin;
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
