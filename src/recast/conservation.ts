// Linear conservation laws. Each makes the Jacobian singular, so one state is eliminated for each.

import * as M from "../algebra/monomial.js";
import { sparseDependencies } from "../algebra/null-space.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import { partsOf } from "../model/atoms.js";
import { exactStart } from "../model/bind.js";
import type { Equations } from "../model/equations.js";
import { restricted } from "../model/equations.js";
import { boundOf, type Model } from "../model/model.js";
import type { Kept, System } from "../model/system.js";
import type { Steps } from "../steps.js";
import { expand } from "./expand/expand.js";

/** A model on the set that its conservation laws confine its initial values to. */
export interface Reduction {
  readonly equations: Equations;
  /** The same multiplied out, but for what `keeps` names. */
  readonly system: System;
  readonly keeps?: readonly Kept[];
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

function reduced(
  whole: Equations,
  kept: readonly number[],
  images: readonly Polynomial[],
  keeps?: readonly Kept[],
): Reduction {
  try {
    const equations = restricted(whole, kept, images);
    return { equations, system: expand(equations, keeps), keeps, kept, images };
  } catch (error) {
    if (!(error instanceof QuadliftError)) throw error;
    const own = new Set(kept);
    const eliminated = listOf(whole.states.filter((_, state) => !own.has(state)));
    throw new QuadliftError(
      error.code,
      `with ${eliminated} fixed by conservation laws and the initial values: ${error.message.replace(/^line.*?: /, "")}`,
    );
  }
}

/** The same reduction of equations that have symbols in place of values. Its laws must hold for all of them. */
export function reducedAlike(symbolic: Equations, { kept, images }: Reduction): Reduction {
  if (kept.length === images.length) return unreduced(symbolic);
  const { states, rhs } = expand(symbolic);
  const rates = kept.map((state) => rhs[state]);
  const broken = images.findIndex((image, state) => !P.equals(P.lieDerivative(image, rates), rhs[state]));
  if (broken < 0) return reduced(symbolic, kept, images);
  throw new QuadliftError(
    "UNSUPPORTED",
    `the conservation law for ${states[broken]} holds only at these values; keep fewer parameters, or pass --no-conservation`,
  );
}

export function unreduced(equations: Equations, keeps?: readonly Kept[]): Reduction {
  const { states } = equations;
  return {
    equations,
    system: expand(equations, keeps),
    keeps,
    kept: [...states.keys()],
    images: states.map((_, i) => P.variable(i)),
  };
}

/** The totals come from the initial values. Fixing them can reveal further laws, which are used too. */
export function* reduceByConservation(model: Model, whole: Reduction, sizes?: readonly number[]): Steps<Reduction> {
  let reduction = whole;
  const initial = boundOf(model).start.map(exactStart);
  if (!initial.every((value) => value !== undefined)) return reduction;
  for (
    let laws = yield* conservationLaws(reduction.system, sizes && reduction.kept.map((state) => sizes[state]));
    laws.length > 0;
    laws = yield* conservationLaws(reduction.system, sizes && reduction.kept.map((state) => sizes[state]))
  ) {
    const { kept, images } = reduction;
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
    reduction = reduced(
      whole.equations,
      left.map((state) => kept[state]),
      images.map((p) => P.compose(p, step)),
      whole.keeps,
    );
  }
  return reduction;
}
