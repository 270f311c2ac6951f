// Results: immutable, and the same as objects and as JSON.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Shard } from "../certify/shard.js";
import { listOf } from "../errors.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import type { DeclaredInput, System } from "../model/system.js";
import { formatEquations } from "../model/system.js";
import { liftedInitial } from "../quadratize/initial.js";
import { type Lift, sortVariables } from "../quadratize/lift.js";
import type { Found, StopReason } from "../quadratize/search.js";
import { FORMAT } from "../read/saved.js";
import type { BlockForm, InputVariable, Relations } from "../recast/blocks.js";
import { isReciprocal, lettersWithin } from "../recast/blocks.js";
import { definitionWriter, domainOf } from "../recast/definitions.js";
import type { Eliminated, Prepared } from "../recast/recast.js";
import { eliminatedStates } from "../recast/recast.js";
import { outputTexts } from "./outputs.js";

/** A variable that a lift adds to the states. */
export interface NewVariable {
  /** Its name in the equations. */
  readonly name: string;
  /** In the states of the model; with `dae`, also in earlier new variables. */
  readonly definition: string;
  /** Whether its entry in `equations` equals 0, and is no rate. */
  readonly algebraic?: true;
  /** yᵢ − aᵢbᵢ. A reciprocal has none, and in a plain quadratization another variable may have none. */
  readonly stabilizer: string | null;
  /** In the lift of one node: whether each node of the network has this variable, or each edge. */
  readonly per?: "node" | "edge";
}

/** The result of `quadratize`, and the part that all lifts share. */
export interface Quadratization {
  /** The version of the JSON format. */
  readonly format: 1;
  /** Whether it was made with the option `dae`. */
  readonly dae?: true;
  /** The states of the model, without the new variables. */
  readonly states: readonly string[];
  /** For states whose names mean nothing, those to show. */
  readonly labels?: Model["labels"];
  /** In the lift of one node, its matrices. */
  readonly couplings?: readonly string[];
  /** The model's other states, if conservation laws have removed any. */
  readonly eliminated?: readonly Eliminated[];
  /** The symbols in the equations, if there are any. */
  readonly parameters?: readonly string[];
  /** Where they were kept as symbols: their values, for which alone stability was checked. */
  readonly values?: Model["values"];
  /** The functions of time in the equations, with their formulas if those are known, and the highest derivative in use. */
  readonly inputs?: readonly (DeclaredInput & { readonly order: number })[];
  /** The variables that were added, with their definitions. */
  readonly newVariables: readonly NewVariable[];
  /** Conditions such as "x > 0". The new variables are not defined where one fails. */
  readonly domain?: readonly string[];
  /** The building blocks that `lowerBound` and `optimal` hold for, where others would do or some are left out. */
  readonly blocks?: readonly string[];
  /** Expressions that vanish. In `lift`, the equations were shortened by them, and `lowerBound` and `optimal` hold for that. */
  readonly relations?: readonly string[];
  /** The quadratic right-hand side of each state and of each new variable. */
  readonly equations: Readonly<Record<string, string>>;
  /** With `dae`: for each equation whose left side is more than its state's derivative, the coefficient of each derivative. */
  readonly mass?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** The formula of each `aux` line of the model; null for one that is not smooth, or cannot be read. */
  readonly outputs?: Readonly<Record<string, string | null>>;
  /** The number of new variables. */
  readonly order: number;
  /** No quadratization of the kind that was asked for has fewer. */
  readonly lowerBound: number;
  /** Whether the order is proven to be the least. */
  readonly optimal: boolean;
  /** The new variables that `lowerBound` and `optimal` are about, in words. */
  readonly among?: string;
  /** Why the search ended, where it is not. */
  readonly stoppedBy?: StopReason;
  /** With the option `shard`: the bound for this share alone, and a fingerprint of what was searched. */
  readonly shard?: Shard & {
    readonly lowerBound: number;
    readonly stoppedBy?: StopReason;
    readonly fingerprint: string;
  };
  /** With the option `all`: the definitions in each optimal set, and whether the list is proven complete. */
  readonly optimalSets?: { readonly sets: readonly (readonly string[])[]; readonly complete: boolean };
  /** The time at which the initial values hold. It is left out where it and any clock are 0. */
  readonly startTime?: string;
  /** The initial values of the lifted system, unless they are all 0 or lie outside the `domain`. */
  readonly initial?: Readonly<Record<string, string>>;
  /** What the user should know, in words. */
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
  /** What `lifted` is made of, if it is stabilized. */
  readonly written?: { readonly quadratic: () => System; readonly rates: Rational | readonly Rational[] | string };
  readonly among: string;
  readonly extra: Extra;
  readonly parameters?: readonly string[];
  readonly warnings?: readonly string[];
}

function withoutForms(system: System, forms: Lift["forms"]): System {
  const expand = (p: Polynomial, letter: number): Polynomial =>
    forms.has(letter)
      ? P.ZERO
      : P.substitute(p, (index, power) =>
          forms.has(index) ? P.pow(forms.get(index) as Polynomial, power) : undefined,
        );
  return forms.size === 0 ? system : { ...system, rhs: system.rhs.map(expand) };
}

function relationsOf({ rules, restoring }: Relations): Polynomial[] {
  return rules.length > 0 ? rules.map((rule) => P.collect([...rule])) : [...restoring.values()];
}

/** Each input once, with the highest of its derivatives that is used. */
export function inputsInUse(
  inputs: readonly InputVariable[],
  isUsed: (input: InputVariable, k: number) => boolean,
): NonNullable<Quadratization["inputs"]> {
  const used = inputs.filter((input, k) => input.order === 0 || isUsed(input, k));
  return [...new Map(used.map(({ name, definition, order }) => [name, { name, definition, order }])).values()];
}

function inputsOf({ inputs, field }: BlockForm, system: () => System): NonNullable<Quadratization["inputs"]> {
  if (inputs.length === 0) return [];
  const first = field.length - inputs.length;
  const used = P.variablesOf(
    system()
      .rhs.filter((_, i) => i < first || i >= field.length)
      .flat(),
  );
  return inputsInUse(inputs, (_, k) => used.has(first + k));
}

function caveatsOf(
  { model, form }: Prepared,
  domain: readonly string[],
  isDefined: boolean,
  variables: readonly M.Monomial[],
): string[] {
  const first = form.field.length - form.inputs.length;
  const letters = lettersWithin(form, variables.flatMap(M.variablesOf));
  const jumping = form.inputs.filter(({ jumps }, k) => jumps && letters.has(first + k));
  const isSilent = isDefined || (form.blocks.every(isReciprocal) && model.initial.every((value) => value === "0"));
  return [
    ...form.warnings,
    ...(isSilent
      ? []
      : [
          `the new variables are not defined at the initial values; they need ${listOf(domain) || "smaller ones, or they overflow"}`,
        ]),
    ...[...new Set(jumping.map(({ name }) => name))].map(
      (name) =>
        `where the input ${name} jumps, the new variables that contain it must be set from their definitions again, as simulate and the exported programs do`,
    ),
  ];
}

export function buildResult<Extra extends object>(parts: ResultParts<Extra>): Quadratization & Extra {
  const { prepared, lift, found, lifted, extra, parameters = [], warnings = [] } = parts;
  const { model, reduction, form } = prepared;
  const { states, clock } = reduction.system;
  const n = form.field.length;
  const names = [...form.names.slice(0, lift.given), ...lift.names];
  const writer = definitionWriter(form);
  const write = (g: M.Monomial): string => writer(P.term(Q.ONE, g));
  const allBlocks = form.blocks.map((_, k) => M.variable(n + k));
  const blocks = allBlocks.slice(0, lift.given - n).filter(([letter]) => !lift.forms.has(letter));
  const variables = [...blocks, ...lift.definitions];
  const newVariables = (): NewVariable[] =>
    variables.map((g, i) => {
      const stabilizer = i < blocks.length ? undefined : lift.stabilizer(i - blocks.length);
      return {
        name: i < blocks.length ? names[g[0]] : lift.names[i - blocks.length],
        definition: write(g),
        stabilizer: stabilizer === undefined ? null : formatPolynomial(stabilizer, names),
      };
    });
  let quadratic: System | undefined;
  const system = (): System => {
    quadratic ??= lifted();
    return quadratic;
  };
  // Inputs and forms have no equation of their own.
  const hidden = new Set([...names.slice(states.length, n), ...[...lift.forms.keys()].map((letter) => names[letter])]);
  const equations = (): Quadratization["equations"] => {
    const all = formatEquations(withoutForms(system(), lift.forms));
    return hidden.size === 0 ? all : Object.fromEntries(Object.entries(all).filter(([name]) => !hidden.has(name)));
  };
  const isZero =
    form.inputs.length === 0 &&
    allBlocks.length + lift.forms.size === 0 &&
    reduction.kept.every((state) => model.initial[state] === "0");
  const initial = isZero ? undefined : liftedInitial(prepared, variables);
  const domain = domainOf(form);
  const eager = lift.termCount <= EAGER_TERMS;
  const result: Quadratization & Extra = {
    format: FORMAT,
    states,
    labels: model.labels,
    eliminated: nonEmpty(eliminatedStates(prepared)),
    parameters: nonEmpty([...model.parameters, ...parameters]),
    inputs: nonEmpty(inputsOf(form, system)),
    newVariables: eager ? newVariables() : [],
    domain: nonEmpty(domain),
    blocks: form.blocks.every(isReciprocal) && blocks.length === allBlocks.length ? undefined : allBlocks.map(write),
    relations: form.relations && relationsOf(form.relations).map((p) => formatPolynomial(p, names)),
    equations: eager ? equations() : {},
    outputs: outputTexts(boundOf(model)),
    order: variables.length,
    lowerBound: found.lowerBound,
    optimal: found.stoppedBy === undefined,
    among: parts.among,
    stoppedBy: found.stoppedBy,
    ...extra,
    optimalSets: found.optimalSets && {
      sets: found.optimalSets.sets.map((set) => [...blocks, ...sortVariables(set)].map(write)),
      complete: found.optimalSets.complete,
    },
    startTime:
      model.startTime ?? (clock !== undefined && model.initial[reduction.kept[clock]] !== "0" ? "0" : undefined),
    initial:
      initial && Object.fromEntries(names.filter((name) => !hidden.has(name)).map((name, i) => [name, initial[i]])),
    warnings: nonEmpty([
      ...model.warnings,
      ...caveatsOf(prepared, domain, isZero || initial !== undefined, variables),
      ...warnings,
    ]),
  };
  if (!eager) {
    defineLazily(result, "newVariables", newVariables);
    defineLazily(result, "equations", equations);
  }
  return freeze(result);
}
