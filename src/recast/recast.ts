// From a model to the polynomial system that the algorithms work on.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { counted, excerpt } from "../errors.js";
import { boundOf, type Model } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { type Reduction, reduceByConservation, unreduced } from "../recast/conservation.js";
import type { Steps } from "../steps.js";
import { blockForm } from "./block-form.js";
import type { BlockForm } from "./blocks.js";
import { conservationLaws } from "./conservation.js";
import { systemOf } from "./expand/expand.js";

/** A state that a conservation law and the initial values determine. */
export interface Eliminated {
  /** Its name in the equations. */
  readonly name: string;
  /** In the states that are kept. */
  readonly definition: string;
}

export interface Prepared<Form extends BlockForm = BlockForm> {
  readonly model: Model;
  readonly reduction: Reduction;
  readonly form: Form;
}

export function* reductionOf(model: Model, conservation: boolean): Steps<Reduction> {
  const whole = unreduced(boundOf(model).equations);
  return conservation ? yield* reduceByConservation(model, whole) : whole;
}

/** For work on the model itself, and not on a lift. */
export function* prepare(model: Model, conservation: boolean): Steps<Prepared> {
  const reduction = yield* reductionOf(model, conservation);
  return { model, reduction, form: blockForm(reduction.system) };
}

export function eliminatedStates({ model, reduction }: Prepared): Eliminated[] {
  const kept = new Set(reduction.kept);
  return model.states.flatMap((name, i) =>
    kept.has(i) ? [] : { name, definition: formatPolynomial(reduction.images[i], reduction.system.states) },
  );
}

/** The model's conservation laws, such as "X + Y is conserved", and how to get round them; undefined if it has none. */
export function* conservationHint({ model, reduction }: Prepared): Steps<string | undefined> {
  const [law, ...others] = reduction.kept.length < model.states.length ? [] : yield* conservationLaws(reduction.system);
  if (law === undefined) return undefined;
  const total = P.sub(P.variable(law.state), law.combination);
  const text = formatPolynomial(Q.sign(total[0].coefficient) < 0 ? P.neg(total) : total, model.states);
  const more = others.length > 0 ? `, and ${counted(others.length, "more such sum")},` : "";
  const remedy =
    "pass --conservation to judge the model at the totals of its initial values, as stabilize does by default";
  return `by a conservation law ${excerpt(text, 200)}${more} stays constant, which gives every equilibrium the eigenvalue 0; ${remedy}`;
}

/**
 * The states that are evidently amounts: the species of an SBML model, or all states of a system that has initial
 * values and whose terms never drive a state from 0 to below it.
 */
export function concentrations(model: Model): number[] {
  const system = systemOf(model);
  const initial = model.initial.map((value) => Q.sign(toRational(value) ?? Q.ZERO));
  if (boundOf(model).written.isChemical) return [...initial.keys()].filter((i) => initial[i] >= 0);
  const staysPositive = system.rhs.every((p, i) =>
    p.every((term) => term.coefficient.num > 0n || M.exponentOf(term.monomial, i) > 0),
  );
  return staysPositive && initial.includes(1) && !initial.includes(-1) ? [...initial.keys()] : [];
}
