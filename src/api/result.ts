// Results: immutable, and the same as objects and as JSON.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import { formatEquations, type System } from "../model/model.js";
import { liftedInitial } from "../quadratize/initial.js";
import { type Lift, sortVariables } from "../quadratize/lift.js";
import type { Found, StopReason } from "../quadratize/search.js";
import { FORMAT } from "../read/saved.js";
import { definitionWriter } from "../recast/blocks.js";
import type { Eliminated, Prepared } from "../recast/recast.js";
import { eliminatedStates } from "../recast/recast.js";

export interface NewVariable {
  readonly name: string;
  /** In the states of the model. */
  readonly definition: string;
  /** yᵢ − aᵢbᵢ. A reciprocal has none, and in a plain quadratization another variable may have none. */
  readonly stabilizer: string | null;
}

export interface Quadratization {
  readonly format: 1;
  /** The states of the model, without the new variables. */
  readonly states: readonly string[];
  /** The model's other states, if conservation laws have removed any. */
  readonly eliminated?: readonly Eliminated[];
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
  /** The initial values of the lifted system, unless they are all 0 or a denominator is. */
  readonly initial?: Readonly<Record<string, string>>;
  readonly warnings?: readonly string[];
}

/** A lifted system with more terms than about this is written out only when it is first asked for. */
const EAGER_TERMS = 5_000;

/** Freezes plain data throughout, and drops the fields that JSON would. */
export function freeze<Data>(data: Data): Data {
  if (typeof data !== "object" || data === null || Object.isFrozen(data)) return data;
  if (Array.isArray(data)) {
    if (typeof data[0] !== "number") data.forEach(freeze);
  } else {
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

export interface ResultParts<Extra> {
  readonly prepared: Prepared;
  readonly lift: Lift;
  readonly found: Found;
  readonly lifted: () => System;
  readonly extra: Extra;
  readonly parameters?: readonly string[];
  readonly warnings?: readonly string[];
}

export function buildResult<Extra extends object>(parts: ResultParts<Extra>): Quadratization & Extra {
  const { prepared, lift, found, lifted, extra, parameters = [], warnings = [] } = parts;
  const { model, reduction, form } = prepared;
  const { states } = reduction.system;
  const names = [...lift.model.states, ...lift.names];
  const write = definitionWriter(form);
  const blocks = form.blocks.map((_, k) => M.variable(states.length + k));
  const variables = [...blocks, ...lift.definitions];
  const newVariables = (): NewVariable[] =>
    variables.map((g, i) => {
      const stabilizer = i < blocks.length ? undefined : lift.stabilizer(i - blocks.length);
      return {
        name: names[states.length + i],
        definition: write(g),
        stabilizer: stabilizer === undefined ? null : formatPolynomial(stabilizer, names),
      };
    });
  const equations = (): Quadratization["equations"] => formatEquations(lifted());
  const initial = liftedInitial(prepared, variables);
  const eager = lift.termCount <= EAGER_TERMS;
  const result: Quadratization & Extra = {
    format: FORMAT,
    states,
    eliminated: nonEmpty(eliminatedStates(prepared)),
    parameters: nonEmpty([...model.parameters, ...parameters]),
    newVariables: eager ? newVariables() : [],
    equations: eager ? equations() : {},
    order: variables.length,
    lowerBound: found.lowerBound,
    optimal: found.stoppedBy === undefined,
    stoppedBy: found.stoppedBy,
    ...extra,
    optimalSets: found.optimalSets && {
      sets: found.optimalSets.sets.map((set) => [...blocks, ...sortVariables(set)].map(write)),
      complete: found.optimalSets.complete,
    },
    initial: initial && Object.fromEntries(names.map((name, i) => [name, initial[i]])),
    warnings: nonEmpty([...model.warnings, ...warnings]),
  };
  if (!eager) {
    defineLazily(result, "newVariables", newVariables);
    defineLazily(result, "equations", equations);
  }
  return freeze(result);
}
