// Models as callers see them, and the ways to get one.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { Has, Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import { DEFAULT_LIMITS, resolveLimits } from "../limits.js";
import type { Bound, Choices, Start } from "../model/bind.js";
import { bind, exactStart } from "../model/bind.js";
import { namesIn } from "../model/equations.js";
import type { Model } from "../model/model.js";
import { boundOf, bounds, initialValues } from "../model/model.js";
import type { Network, NodeValues } from "../model/network.js";
import { namesAt, networks, symbolicNode, withValues } from "../model/network.js";
import { formatEquations } from "../model/system.js";
import type { Written } from "../model/written.js";
import { writtenOut } from "../model/written-out.js";
import { checkOptions } from "../options.js";
import { isRecord, parseJson } from "../read/json.js";
import type { ParseOptions } from "../read/parse.js";
import { readFrom, readNative } from "../read/parse.js";
import { readSaved } from "../read/saved.js";
import { readSavedNetwork } from "../read/saved-network.js";
import { decodeText, Source } from "../read/text.js";
import { expand, expandedText } from "../recast/expand/expand.js";
import { startAt } from "../simulate/network.js";
import { lazy } from "../steps.js";
import type { Quadratization } from "./result.js";

/** Its equations are expanded only if they are asked for. */
export function modelOfBound(bound: Bound): Model {
  const { written, equations, parameters, start, equilibria, warnings } = bound;
  const { graph, states, rates } = bound.implicit?.equations ?? equations;
  const format = (value: Start): string =>
    typeof value === "object" && "node" in value
      ? expandedText(equations, value.node)
      : Q.format(exactStart(value) as Rational);
  const own = new Set(bound.values.size > 0 ? states : []);
  const values = [...written.values, ...bound.values].filter(([name]) => !own.has(name));
  let expanded: Model["equations"] | undefined;
  let initial: Model["initial"] | undefined;
  const model: Model = Object.freeze({
    states: Object.freeze(states),
    parameters: Object.freeze(parameters),
    values: Object.freeze(Object.fromEntries(values.map(([name, value]) => [name, Q.format(value)]))),
    ...(written.couplings && { couplings: written.couplings }),
    ...(written.labels && { labels: written.labels }),
    inputs: Object.freeze(namesIn(graph, rates, Op.INPUT)),
    get equations() {
      expanded ??= formatEquations(expand(equations));
      return expanded;
    },
    get initial() {
      initial ??= Object.freeze(start.map(format));
      return initial;
    },
    ...(written.startTime?.num ? { startTime: Q.format(written.startTime) } : {}),
    equilibria:
      written.points ?? (equilibria && Object.freeze(equilibria.map((point) => Object.freeze(point.map(format))))),
    timeDependent: equations.addsClock === true,
    warnings: Object.freeze(warnings),
  });
  bounds.set(model, () => bound);
  return model;
}

export function modelOfWritten(written: Written, choices: Choices = { values: new Map() }): Model {
  return modelOfBound(bind(written, choices));
}

/** Reads a model file, or the quadratic system of a saved JSON result, given as text or as bytes. */
export function parseModel(input: string | Uint8Array, options: ParseOptions = {}): Model {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  const source = new Source(decodeText(input, limits), limits);
  const saved = /^\s*\{/.test(source.text) && source.text.includes('"network"') ? parseJson(source) : undefined;
  if (!isRecord(saved) || saved.network === undefined) return modelOfBound(readFrom(source, readNative, options));
  return modelOfNetwork(changedNetwork(readSavedNetwork(saved, limits), options.set ?? {}));
}

export function changedNetwork(network: Network, given: NodeValues): Network {
  return withValues(network, given, (state) => startAt(network, state));
}

/** What it has for each node is made only when that is read. `written` may write it out in a way of its own. */
export function modelOfNetwork(
  network: Network,
  written = (): Bound => writtenOut(network),
  more: Partial<Model> = {},
): Model {
  const node = modelOfBound(network.node);
  const isShared = (name: string): boolean => !network.columns.has(name);
  const bound = lazy(() => {
    const own = written();
    // The time is no state of a lifted network, so definitions that have it in them cannot be applied to points.
    return own.definitions?.rates.some((rate) => own.equations.graph.has(rate, Has.TIME))
      ? { ...own, definitions: undefined }
      : own;
  });
  const whole = lazy(() => modelOfBound(bound()));
  const states = lazy(() => Object.freeze([...namesAt(network), ...(node.timeDependent ? node.states.slice(-1) : [])]));
  const model: Model = Object.freeze({
    get states() {
      return states();
    },
    parameters: Object.freeze(symbolicNode(network).parameters.filter(isShared)),
    values: Object.freeze(Object.fromEntries(Object.entries(node.values).filter(([name]) => isShared(name)))),
    inputs: Object.freeze(node.inputs.filter(isShared)),
    get equations() {
      return whole().equations;
    },
    get initial() {
      return whole().initial;
    },
    ...(node.startTime && { startTime: node.startTime }),
    get equilibria() {
      return more.equilibria ?? (node.equilibria && whole().equilibria);
    },
    timeDependent: node.timeDependent,
    warnings: Object.freeze(more.warnings ?? node.warnings),
  });
  bounds.set(model, bound);
  networks.set(model, network);
  return model;
}

/** For each result of `lift` that has a `node`, the network of those nodes. */
export const liftedNetworks = new WeakMap<object, Network>();

/** The same, also for one that has been through JSON. Undefined for any other result. */
export function networkOfResult(result: object, limits = DEFAULT_LIMITS): Network | undefined {
  return (
    liftedNetworks.get(result) ??
    ("node" in result ? readSavedNetwork(result as Record<string, unknown>, limits) : undefined)
  );
}

/** The quadratic system of a result. With `start`, it begins at the lift of that model's initial values. */
export function liftedModel(result: object, limits: Limits, start?: Model): Model {
  const written = readSaved(result, limits);
  const own = new Set(written.states.slice(0, written.states.length - (written.definitions?.length ?? 0)));
  const initial = start ? initialValues(start).map((value, i) => [start.states[i], value] as const) : [];
  return modelOfWritten(written, { values: new Map(initial.filter(([name]) => own.has(name))) });
}

/** The same with its parameters as symbols, also those that it has values for. */
export function symbolicLift(result: Quadratization): Model {
  return modelOfWritten(readSaved(result, DEFAULT_LIMITS), { values: new Map(), symbols: result.parameters });
}

/** The model that a saved lift stands for: its first equations, with the definitions put in. Any other model is itself. */
export function originalOf(model: Model): Model {
  const bound = boundOf(model);
  const { equations, definitions, start } = bound;
  if (definitions === undefined) return model;
  const { graph, states } = definitions;
  const stateAt = (i: number): Node => definitions.rates[i - states.length] ?? graph.state(i);
  const rates = new Folder(new Builder(graph), { ...equations, stateAt }).fold(equations.rates.slice(0, states.length));
  return modelOfBound({
    ...bound,
    written: { ...bound.written, states, points: undefined },
    equations: { ...equations, states, rates },
    start: start.slice(0, states.length),
    definitions: undefined,
    implicit: undefined,
  });
}
