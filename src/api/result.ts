// Results: immutable, and the same as objects and as JSON.
import { formatMonomial, formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import * as Q from "../algebra/rational.js";
import { formatEquations, type Model, type System } from "../model/model.js";
import { FORMAT } from "../model/saved.js";
import { toRational } from "../model/scalar.js";
import { type Lift, sortVariables } from "../quadratize/lift.js";
import type { Found, StopReason } from "../quadratize/search.js";

export interface NewVariable {
  readonly name: string;
  /** In the states of the model. */
  readonly definition: string;
  /** yᵢ − aᵢbᵢ. Only in a plain quadratization can a variable have none. */
  readonly stabilizer: string | null;
}

export interface Quadratization {
  readonly format: 1;
  /** The states of the model, without the new variables. */
  readonly states: readonly string[];
  /** The symbols in the equations that have no value, if there are any. */
  readonly parameters?: readonly string[];
  readonly newVariables: readonly NewVariable[];
  /** The quadratic right-hand side of each state and of each new variable. */
  readonly equations: Readonly<Record<string, string>>;
  /** The number of new variables. */
  readonly order: number;
  /** No quadratization of the kind that was asked for has fewer. */
  readonly lowerBound: number;
  /** Whether the order is proven to be the least. */
  readonly optimal: boolean;
  /** Why the search ended, where it is not. */
  readonly stoppedBy?: StopReason;
  /** With the option `all`: the definitions in each optimal set, and whether the list is proven complete. */
  readonly optimalSets?: { readonly sets: readonly (readonly string[])[]; readonly complete: boolean };
  /** The initial values of the lifted system, if the model's are not all 0. */
  readonly initial?: Readonly<Record<string, string>>;
  readonly warnings?: readonly string[];
}

/** A lifted system with more terms than about this is written out only when it is first asked for. */
const EAGER_TERMS = 5_000;

/** Freezes plain data throughout, and drops the fields that JSON would. */
export function freeze<Data>(data: Data): Data {
  if (typeof data !== "object" || data === null || Object.isFrozen(data)) return data;
  if (Array.isArray(data)) data.forEach(freeze);
  else {
    for (const [key, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(data))) {
      if (value === undefined && get === undefined) Reflect.deleteProperty(data, key);
      else freeze(value);
    }
  }
  return Object.freeze(data);
}

export function nonEmpty<Item>(items: readonly Item[]): readonly Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

function defineLazily<Owner>(owner: Owner, key: keyof Owner, compute: () => unknown): void {
  let value: unknown;
  const get = (): unknown => {
    value ??= freeze(compute());
    return value;
  };
  Object.defineProperty(owner, key, { enumerable: true, get });
}

function liftedInitial(model: Model, lift: Lift): Record<string, string> | undefined {
  if (model.initial.every((value) => value === "0")) return undefined;
  const values = model.initial.map((value) => toRational(value));
  const texts = model.initial.map((value) => (/^[\p{L}\d_]+$/u.test(value) ? value : `(${value})`));
  const lifted = lift.definitions.map((g) => {
    const factors = M.powersOf(g).map(([state, exponent]) => values[state] && Q.pow(values[state], exponent));
    return factors.every((factor) => factor !== undefined) ? Q.format(factors.reduce(Q.mul)) : formatMonomial(g, texts);
  });
  const all = [...model.initial, ...lifted];
  return Object.fromEntries([...lift.model.states, ...lift.names].map((name, i) => [name, all[i]]));
}

export interface ResultParts<Extra> {
  readonly model: Model;
  readonly lift: Lift;
  readonly found: Found;
  readonly lifted: () => System;
  readonly extra: Extra;
  readonly parameters?: readonly string[];
  readonly warnings?: readonly string[];
}

export function buildResult<Extra extends object>(parts: ResultParts<Extra>): Quadratization & Extra {
  const { model, lift, found, lifted, extra, parameters = [], warnings = [] } = parts;
  const { states } = lift.model;
  const names = [...states, ...lift.names];
  const newVariables = (): NewVariable[] =>
    lift.definitions.map((g, i) => {
      const stabilizer = lift.stabilizer(i);
      return {
        name: lift.names[i],
        definition: formatMonomial(g, states),
        stabilizer: stabilizer === undefined ? null : formatPolynomial(stabilizer, names),
      };
    });
  const equations = (): Quadratization["equations"] => formatEquations(lifted());
  const eager = lift.termCount <= EAGER_TERMS;
  const result: Quadratization & Extra = {
    format: FORMAT,
    states: model.states,
    parameters: nonEmpty([...model.parameters, ...parameters]),
    newVariables: eager ? newVariables() : [],
    equations: eager ? equations() : {},
    order: lift.definitions.length,
    lowerBound: found.lowerBound,
    optimal: found.stoppedBy === undefined,
    stoppedBy: found.stoppedBy,
    ...extra,
    optimalSets: found.optimalSets && {
      sets: found.optimalSets.sets.map((set) => sortVariables(set).map((g) => formatMonomial(g, states))),
      complete: found.optimalSets.complete,
    },
    initial: liftedInitial(model, lift),
    warnings: nonEmpty([...model.warnings, ...warnings]),
  };
  if (!eager) {
    defineLazily(result, "newVariables", newVariables);
    defineLazily(result, "equations", equations);
  }
  return freeze(result);
}
