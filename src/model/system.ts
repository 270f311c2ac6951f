// Equations as polynomials, which the search and the exact proofs work on. recast/expand/ makes them.

import type { Call } from "../algebra/elementary.js";
import { operandsOf } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import { nowhere } from "../graph/origin.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Equations } from "./equations.js";

/** A variable of the equations that is no state. */
export interface Atom {
  /** How it is written: `k`, `exp(k)`, `(k + m)`. */
  readonly name: string;
  /** For a denominator, the sum that it stands for. It occurs with negative exponents only. */
  readonly sum?: Polynomial;
  /** For a function of what changes with time. */
  readonly call?: Call;
  /** For a function of parameters: its name in graph/functions.ts, or `power`. */
  readonly formula?: { readonly name: string; readonly args: readonly Polynomial[] };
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

export const KEPT = ["forms", "sums", "logistic", "tanh"] as const;

/**
 * What an expansion may keep as atoms: linear forms in the states; all sums that are multiplied, and with them the fractions
 * within fractions; the function 1/(1 + e⁻ᵘ); and the e²ᵘ in tanh u.
 */
export type Kept = (typeof KEPT)[number];

/** The system x' = rhs(x). Its variables are numbered: the states first, then the atoms. */
export interface System {
  readonly states: readonly string[];
  readonly atoms: readonly Atom[];
  readonly rhs: readonly Polynomial[];
  /** What the equations divide by that changes with time, even where it cancels. */
  readonly poles?: readonly Polynomial[];
  /** The state that is the time. */
  readonly clock?: number;
  /** Where the equations may hide that the model has no value: every function that it applies, and all its poles. */
  readonly domain?: System;
  readonly network?: Equations["network"];
  /** What was not multiplied out. */
  readonly kept?: readonly Kept[];
  /** For the values that had to be rounded. */
  readonly warnings?: readonly string[];
}

export function namesOf(system: System): string[] {
  return [...system.states, ...system.atoms.map((atom) => atom.name)];
}

export function formatEquations(system: System): Readonly<Record<string, string>> {
  const names = namesOf(system);
  const format = (p: Polynomial): string => formatPolynomial(p, names, system.states.length);
  return Object.freeze(Object.fromEntries(system.states.map((state, i) => [state, format(system.rhs[i])])));
}

/** An input by its name, with its formula in the time if that is known. */
export interface DeclaredInput {
  /** Its name in the equations. */
  readonly name: string;
  /** Its formula in the time. */
  readonly definition?: string;
}

export function declaredInputs(system: System): DeclaredInput[] {
  const names = namesOf(system);
  return system.atoms.flatMap(({ name, input }) =>
    input?.order === 0
      ? [{ name, definition: input.values && formatPolynomial(input.values, names, system.states.length) }]
      : [],
  );
}

/** A polynomial in the time and in functions of it, as equations whose one state is the time. */
export function timedFormula({ states, atoms, clock = -1 }: System, p: Polynomial): Equations {
  const b = new Builder(0);
  const nodeOf = (q: Polynomial): Node => b.polynomial(q, variable);
  const applied = (name: string, args: readonly Polynomial[]): Node => {
    const [x, ...others] = args.map(nodeOf);
    return name === "identity" ? x : name === "power" ? b.power(x, others[0]) : b.call(name, x, ...others);
  };
  const variable = (index: number): Node => {
    if (index < states.length) return b.graph.state(0);
    const { name, sum, call, formula, input } = atoms[index - states.length];
    if (call) return applied(call.name, operandsOf(call));
    if (formula) return applied(formula.name, formula.args);
    const value = sum ?? input?.values;
    return value ? nodeOf(value) : b.graph.named(Op.PARAMETER, name);
  };
  return {
    graph: b.graph,
    origin: nowhere(DEFAULT_LIMITS),
    states: [states[clock] ?? "t"],
    rates: [nodeOf(p)],
    clock: 0,
  };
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
