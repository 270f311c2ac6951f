// Models as callers see them, and the ways to get one.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Bound, Choices, Start } from "../model/bind.js";
import { bind, exactStart } from "../model/bind.js";
import type { OscillatorOptions } from "../model/ensembles.js";
import { cellRing, oscillators } from "../model/ensembles.js";
import { namesIn } from "../model/equations.js";
import type { Model, Scalar } from "../model/model.js";
import { boundOf, bounds, initialValues } from "../model/model.js";
import { formatEquations } from "../model/system.js";
import type { Written } from "../model/written.js";
import type { ParseOptions } from "../read/parse.js";
import { readNative, readWith } from "../read/parse.js";
import { readSaved } from "../read/saved.js";
import { expand, expandedText } from "../recast/expand/expand.js";
import type { Quadratization } from "./result.js";

/** Its equations are expanded only if they are asked for. */
export function modelOfBound(bound: Bound): Model {
  const { written, equations, parameters, start, equilibria, warnings } = bound;
  const { graph, states, rates } = equations;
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
  bounds.set(model, bound);
  return model;
}

export function modelOfWritten(written: Written, choices: Choices = { values: new Map() }): Model {
  return modelOfBound(bind(written, choices));
}

/** Reads a model file, or the quadratic system of a saved JSON result, given as text or as bytes. */
export function parseModel(input: string | Uint8Array, options: ParseOptions = {}): Model {
  return modelOfBound(readWith(readNative, input, options));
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
  });
}

/**
 * The paper's coupled Duffing oscillators, x'' = u − u³ − δx' with u = Ax; the states are x1…xn, then their rates
 * z1…zn. Its `equilibria`, made on demand, are the 2ⁿ points with u ∈ {−1, 1}ⁿ.
 */
export function duffing(n: number, options: OscillatorOptions = {}): Model {
  return modelOfWritten(oscillators(n, options, Q.ZERO, [Q.MINUS_ONE, Q.ONE]));
}

/** Like `duffing`, with the force u + 3u²/2 − u³ and u ∈ {−1/2, 2}ⁿ: every equilibrium has its own Jacobian. */
export function skewed(n: number, options: OscillatorOptions = {}): Model {
  return modelOfWritten(oscillators(n, options, Q.of(3n, 2n), [Q.of(-1n, 2n), Q.integer(2)]));
}

/**
 * A ring of bistable cells, xᵢ' = −xᵢ(xᵢ − 1)(xᵢ − 2) + d·(xᵢ₋₁ − 2xᵢ + xᵢ₊₁). The default `coupling` d is 1/100.
 * For |d| ≤ 1/20 its `equilibria`, made on demand, are the 2ⁿ dissipative ones, as doubles.
 */
export function nagumo(n: number, options: { readonly coupling?: Scalar } = {}): Model {
  return modelOfWritten(cellRing(n, options));
}
