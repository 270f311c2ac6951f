import type { Call } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import { invalidOption } from "../options.js";
import { rationalOption } from "./scalar.js";

/** A number, a bigint, or a string such as "1/3" or "2.5e-3". A number means the decimal that it prints as. */
export type Scalar = number | bigint | string;

/** One value for each state, in their order. */
export type Point = ArrayLike<Scalar>;

/** An iterable of points, or all their coordinates in one array, point after point. */
export type Points = Iterable<Point> | Float64Array;

/** A variable of the equations that is no state. */
export interface Atom {
  /** How it is written: `k`, `exp(k)`, `(k + m)`. */
  readonly name: string;
  /** For a denominator, the sum that it stands for. It occurs with negative exponents only. */
  readonly sum?: Polynomial;
  /** For a function of what changes with time. A function of parameters has only its name. */
  readonly call?: Call;
  readonly input?: Input;
  /** In the model of one node: a row of a matrix times the values that the argument has at all nodes. */
  readonly coupled?: { readonly matrix: string; readonly argument: Polynomial };
}

/** An input, or one of its derivatives. */
export interface Input {
  readonly of: string;
  readonly order: number;
  /** As a function of the time, if that is known. */
  readonly values?: Polynomial;
}

/** The system x' = rhs(x). Its variables are numbered: the states first, then the atoms. */
export interface System {
  readonly states: readonly string[];
  readonly atoms: readonly Atom[];
  readonly rhs: readonly Polynomial[];
  /** What the equations divide by that changes with time, even where it cancels. */
  readonly poles?: readonly Polynomial[];
  /** The state that is the time. */
  readonly clock?: number;
  /** In a saved lift the last states are new variables: this has the others as its states, and their definitions. */
  readonly definitions?: System;
  readonly observables?: Observables;
  /** The same system with its linear forms left as they were written, each an atom; and its own number of terms, roughly. */
  readonly inForms?: { readonly system: () => System; readonly terms: number };
  /** The same with all its products of sums and its nested fractions as they were written. */
  readonly inSums?: () => System;
}

/** Quantities of a model that are no states. */
export interface Observables {
  /** Those that a simulation shows unless it is asked for others. */
  readonly usual: () => readonly string[];
  /** Their values as the right-hand sides of a system in the model's states, and then the time if they need it. */
  readonly select: (names: readonly string[]) => System;
}

/** An ODE system, from `parseModel` or from a builder such as `duffing`. */
export interface Model {
  readonly states: readonly string[];
  /** The parameters that have no value. */
  readonly parameters: readonly string[];
  /** The parameters that are plain numbers, with their exact values. */
  readonly values: Readonly<Record<string, string>>;
  /** If it describes one node of a network: its coupling matrices, which `onNetwork` gives values to. */
  readonly couplings?: readonly string[];
  /** The names to show for states whose own mean nothing, as often in SBML. */
  readonly labels?: Readonly<Record<string, string>>;
  /** The functions of time that drive it, without their derivatives. */
  readonly inputs: readonly string[];
  /** The right-hand side of each state, expanded. */
  readonly equations: Readonly<Record<string, string>>;
  /** The exact initial value of each state; "0" where none is given. */
  readonly initial: readonly string[];
  /** The time at which the initial values hold, if a file sets one other than 0. */
  readonly startTime?: string;
  /** The equilibria that the model lists, if it lists any. */
  readonly equilibria: Iterable<Point> | undefined;
  /** Whether the equations mention time. The last state is then a clock. */
  readonly timeDependent: boolean;
  readonly warnings: readonly string[];
}

const systems = new WeakMap<Model, System>();

/** How a model is made again: with further values, and with some parameters as symbols. */
export type Remake = (more: ReadonlyMap<string, Q.Rational>, symbols?: readonly string[]) => Model;

export const remakes = new WeakMap<Model, Remake>();

export function namesOf(system: System): string[] {
  return [...system.states, ...system.atoms.map((atom) => atom.name)];
}

/** The first of `stem`, `stem_`, `stem__`, … that no name is, in either letter case, with `ending` after it. */
export function freshStem(stem: string, taken: readonly string[], ending = /\d+$/): string {
  const stems = new Set(
    taken.filter((name) => ending.test(name)).map((name) => name.toLowerCase().replace(ending, "")),
  );
  let candidate = stem;
  while (stems.has(candidate)) candidate += "_";
  return candidate;
}

export function formatEquations(system: System): Readonly<Record<string, string>> {
  const names = namesOf(system);
  const format = (p: Polynomial): string => formatPolynomial(p, names, system.states.length);
  return Object.freeze(Object.fromEntries(system.states.map((state, i) => [state, format(system.rhs[i])])));
}

export function createModel(
  system: System,
  details: Partial<Omit<Model, "states" | "equations" | "inputs">> = {},
): Model {
  let equations: Model["equations"] | undefined;
  const model: Model = Object.freeze({
    states: Object.freeze(system.states),
    parameters: Object.freeze(details.parameters ?? []),
    values: Object.freeze(details.values ?? {}),
    ...(details.couplings && { couplings: details.couplings }),
    ...(details.labels && { labels: details.labels }),
    inputs: Object.freeze([...new Set(system.atoms.flatMap(({ input }) => input?.of ?? []))]),
    get equations() {
      equations ??= formatEquations(system);
      return equations;
    },
    initial: Object.freeze(details.initial ?? system.states.map(() => "0")),
    ...(details.startTime === undefined ? {} : { startTime: details.startTime }),
    equilibria: details.equilibria,
    timeDependent: details.timeDependent ?? false,
    warnings: Object.freeze(details.warnings ?? []),
  });
  systems.set(model, system);
  return model;
}

/** The model with other details, or with its system in another form. */
export function copyOf(
  model: Model,
  changes: Partial<Omit<Model, "states" | "equations" | "inputs">>,
  system = systemOf(model),
): Model {
  const { parameters, values, couplings, labels, initial, startTime, equilibria, timeDependent, warnings } = model;
  return createModel(system, {
    parameters,
    values,
    couplings,
    labels,
    initial,
    startTime,
    equilibria,
    timeDependent,
    warnings,
    ...changes,
  });
}

/** The model with other initial values. It can still be made again. */
export function startingAt(model: Model, values: ReadonlyMap<string, Q.Rational>): Model {
  if (values.size === 0) return model;
  const states = new Set(model.states);
  const strangers = [...values.keys()].filter((name) => !states.has(name));
  if (strangers.length > 0)
    throw new QuadliftError("INVALID_OPTION", `the model has no parameter or state named ${listOf(strangers)}`);
  const moved = copyOf(model, {
    initial: model.states.map((state, i) =>
      values.has(state) ? Q.format(values.get(state) as Q.Rational) : model.initial[i],
    ),
  });
  const remake = remakes.get(model);
  if (remake) remakes.set(moved, (more, symbols) => remake(new Map([...values, ...more]), symbols));
  return moved;
}

export function systemOf(model: Model): System {
  const system = systems.get(model);
  if (system === undefined) throw invalidOption("the model", "the result of parseModel or of a builder", model);
  return system;
}

export function requireValues(model: Model, purpose: string, alternative = ""): void {
  const [first, ...others] = model.parameters;
  if (first === undefined) return;
  const subject = others.length > 0 ? `the parameters ${listOf(model.parameters)} have` : `the parameter ${first} has`;
  const remedy = `write "par ${first}=…" in the model, or pass --set ${first}=…${alternative}`;
  throw new QuadliftError("MISSING_PARAMETER", `${subject} no value, and ${purpose} needs numbers; ${remedy}`);
}

/** For a model whose parameters all have values. */
export function initialValues(model: Model): Q.Rational[] {
  return model.initial.map((value) => rationalOption("an initial value", value));
}

export function needsMatrix(
  [name]: readonly string[],
  alternative = ", or use quadratize for a lift that suits every matrix",
): QuadliftError {
  const remedy = `give it with --coupling ${name}=FILE or onNetwork${alternative}`;
  return new QuadliftError(
    "MISSING_PARAMETER",
    `this is one node of a network, and the matrix ${name} has no values; ${remedy}`,
  );
}

export function requireAutonomous(model: Model): void {
  if (model.inputs.length > 0) {
    const remedy = `use lift, or hold it constant with --set ${model.inputs[0]}=…`;
    throw new QuadliftError(
      "UNSUPPORTED",
      `the input ${model.inputs[0]} drives the equations, so they have no equilibria; ${remedy}`,
    );
  }
  if (!model.timeDependent) return;
  const remedy = 'use lift, which adds a clock, or declare t with "par t=…" if it is a parameter';
  throw new QuadliftError("UNSUPPORTED", `the equations depend on the time t, so they have no equilibria; ${remedy}`);
}

/** The polynomials times one common factor that cancels every denominator that is a sum. */
export function clearDenominators(polynomials: readonly Polynomial[], system: Omit<System, "rhs">): Polynomial[] {
  const sumOf = (index: number): Polynomial | undefined => system.atoms[index - system.states.length]?.sum;
  const lowest = polynomials.reduce((m, p) => M.merge(m, P.monomialContent(p), Math.min), M.ONE);
  const factor = M.powersOf(lowest).flatMap(([index, exponent]) => (sumOf(index) ? [index, -exponent] : []));
  if (factor.length === 0) return [...polynomials];
  return polynomials.map((p) =>
    P.substitute(P.scale(p, Q.ONE, factor), (index, exponent) => {
      const sum = sumOf(index);
      return sum && P.pow(sum, exponent);
    }),
  );
}
