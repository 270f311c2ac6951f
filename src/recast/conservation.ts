// Linear conservation laws. Each makes the Jacobian singular, so one state is eliminated for each.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import { sparseDependencies } from "../algebra/null-space.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { partsOf } from "../model/atoms.js";
import { type Model, namesOf, type System, systemOf } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { declaredInputs, readLines } from "../read/ode/read.js";
import type { Kept } from "../read/text.js";
import type { Steps } from "../steps.js";

/** A model on the set that its conservation laws confine its initial values to. */
export interface Reduction {
  readonly system: System;
  /** The model's number for each state of `system`. */
  readonly kept: readonly number[];
  /** Each state of the model, as an affine function of those that are kept. */
  readonly images: readonly Polynomial[];
}

/**
 * For each law, a state and the combination of other states that changes as it does. A state that is far smaller than
 * another would lose its digits as a difference of totals, so it is kept if their `sizes` are known.
 */
export function* conservationLaws(
  { rhs, atoms, clock }: System,
  sizes?: readonly number[],
): Steps<{ state: number; combination: Polynomial }[]> {
  const states = [...rhs.keys()].filter((state) => state !== clock);
  // The later states are eliminated: let them be those that the fewest nonlinear terms would expand.
  const burden = new Map<number, number>();
  for (const [terms, least] of [
    [rhs.flat(), 2],
    [atoms.flatMap(partsOf).flat(), 1],
  ] as const) {
    for (const { monomial } of terms.filter((term) => M.degree(term.monomial.map(Math.abs)) >= least)) {
      for (const [state, exponent] of M.powersOf(monomial))
        burden.set(state, (burden.get(state) ?? 0) + exponent * exponent);
    }
  }
  const band = (state: number): number => Math.round(Math.log10((sizes?.[state] ?? 1) + 1e-300) / 2);
  states.sort((a, b) => band(a) - band(b) || (burden.get(b) ?? 0) - (burden.get(a) ?? 0));
  return (yield* sparseDependencies(states.map((state) => rhs[state]))).map(({ index, combination }) => ({
    state: states[index],
    combination: P.sum([...combination].map(([k, factor]) => P.term(factor, M.variable(states[k])))),
  }));
}

/** Goes through the reader, which expands within the limits and sorts out the denominators anew. */
function substituted(
  system: System,
  values: ReadonlyMap<number, Polynomial>,
  parameters: readonly string[],
  limits: Limits,
  keeps: Kept | undefined = system.atoms.some(({ call }) => call?.name === "identity") ? "forms" : undefined,
): System {
  const names = namesOf(system);
  const format = (p: Polynomial): string => formatPolynomial(p, names, system.states.length);
  const lines = system.states.map((name, i) =>
    values.has(i) ? `${name} = ${format(values.get(i) as Polynomial)}` : `${name}' = ${format(system.rhs[i])}`,
  );
  const first = system.states.findIndex((_, i) => !values.has(i) && i !== system.clock);
  if (first >= 0) lines[first] += (system.poles ?? []).map((pole) => ` + 0/(${format(pole)})`).join("");
  try {
    return systemOf(readLines(lines, { parameters, inputs: declaredInputs(system), keeps }, limits));
  } catch (error) {
    if (!(error instanceof QuadliftError)) throw error;
    const eliminated = listOf([...values.keys()].map((state) => names[state]));
    throw new QuadliftError(
      error.code,
      `with ${eliminated} fixed by conservation laws and the initial values: ${error.message.replace(/^line.*?: /, "")}`,
    );
  }
}

function eliminatedIn({ kept, images }: Reduction): Map<number, Polynomial> {
  const own = new Set(kept);
  return new Map(
    [...images.entries()]
      .filter(([state]) => !own.has(state))
      .map(([state, image]) => [state, P.rename(image, (i) => kept[i])]),
  );
}

/** The same reduction of a model that has symbols in place of values. Its laws must hold for all of them. */
export function reducedAlike(symbolic: Model, reduction: Reduction, limits: Limits): Reduction {
  const [system, eliminated] = [systemOf(symbolic), eliminatedIn(reduction)];
  if (eliminated.size === 0) return unreduced(system);
  for (const [state, image] of eliminated) {
    if (P.equals(P.lieDerivative(image, system.rhs), system.rhs[state])) continue;
    throw new QuadliftError(
      "UNSUPPORTED",
      `the conservation law for ${system.states[state]} holds only at these values; keep fewer parameters, or pass --no-conservation`,
    );
  }
  return { ...reduction, system: substituted(system, eliminated, symbolic.parameters, limits) };
}

/** The reduced system with something kept as it was written; undefined if it has no such thing. Eliminated states are forms. */
export function reducedKeeping(kind: Kept, model: Model, reduction: Reduction, limits: Limits): System | undefined {
  const { inForms, inSums } = systemOf(model);
  const whole = kind === "sums" ? inSums?.() : (inForms?.system() ?? systemOf(model));
  if (whole === undefined) return undefined;
  const eliminated = eliminatedIn(reduction);
  const system = eliminated.size === 0 ? whole : substituted(whole, eliminated, model.parameters, limits, kind);
  // A term that cancels when it is multiplied out may have a clock or a parameter in it.
  const isAlike =
    system.states.length === reduction.system.states.length &&
    system.atoms.every(({ call, sum, input }) => call ?? sum ?? input);
  return isAlike && (kind === "sums" || system.atoms.some(({ call }) => call?.name === "identity"))
    ? system
    : undefined;
}

export function unreduced(system: System): Reduction {
  return { system, kept: [...system.states.keys()], images: system.states.map((_, i) => P.variable(i)) };
}

/** The totals come from the initial values. Fixing them can reveal further laws, which are used too. */
export function* reduceByConservation(model: Model, limits: Limits, sizes?: readonly number[]): Steps<Reduction> {
  let reduction = unreduced(systemOf(model));
  const initial = model.initial.map((value) => toRational(value));
  if (!initial.every((value) => value !== undefined)) return reduction;
  for (
    let laws = yield* conservationLaws(reduction.system, sizes && reduction.kept.map((state) => sizes[state]));
    laws.length > 0;
    laws = yield* conservationLaws(reduction.system, sizes && reduction.kept.map((state) => sizes[state]))
  ) {
    const { system, kept, images } = reduction;
    if (laws.length === kept.length) {
      throw new QuadliftError(
        "NOT_DISSIPATIVE",
        "no state changes from its initial value, so no equilibrium is dissipative; use lift",
      );
    }
    const start = kept.map((state) => initial[state]);
    const values = new Map(
      laws.map(({ state, combination }) => [
        state,
        P.add(combination, P.constant(Q.sub(start[state], P.evaluate(combination, start)))),
      ]),
    );
    const left = [...kept.keys()].filter((state) => !values.has(state));
    const positions = new Map(left.map((state, position) => [state, position]));
    const step = kept.map((_, state) =>
      P.rename(values.get(state) ?? P.variable(state), (i) => positions.get(i) as number),
    );
    reduction = {
      system: substituted(system, values, model.parameters, limits),
      kept: left.map((state) => kept[state]),
      images: images.map((p) => P.compose(p, step)),
    };
  }
  return reduction;
}
