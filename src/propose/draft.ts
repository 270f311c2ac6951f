// A lift whose terms are written as products, and which has no rates yet; and the claim that it makes once it has.

import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Limits } from "../limits.js";
import type { Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import { isForm } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Claim, ClaimedBlock, ClaimedLift, Region, Translation } from "../verify/claim.js";
import { Letters } from "../verify/letters.js";

/** Equations, and for each variable what its rate is to multiply: −h for its stabilizer h, or 0. */
export interface Unrated {
  readonly form: PolynomialForm;
  readonly letters: Letters;
  readonly equations: readonly Polynomial[];
  readonly stabilizers: readonly Polynomial[];
}

/** Its coupled blocks are restored already, at these rates, since those enter the errors of the monomials. */
export interface Draft extends Unrated {
  readonly lift: Lift;
  readonly restoring: readonly number[];
}

/** Rates for the monomials and then the coupled blocks, and where they are claimed to work. Without a region, that is at samples. */
export interface Stabilization<Subject extends Unrated = Draft> {
  readonly draft: Subject;
  readonly rates: ArrayLike<number>;
  readonly region: Region | undefined;
}

export function claimedLift(
  { names, field, inputs, blocks, relations, mu }: Omit<PolynomialForm, "system">,
  lift: Pick<Lift, "names" | "definitions">,
  rhs: readonly Polynomial[],
): ClaimedLift {
  return {
    names: [...names, ...lift.names],
    stateCount: field.length - inputs.length,
    inputs,
    blocks: blocks.map((block, k): ClaimedBlock => {
      const role = relations?.restoring.has(field.length + k) ? "coupled" : block.relation ? "independent" : "neutral";
      return {
        factors: block.factors,
        outerSlopes: block.outerSlopes,
        role: isForm(block) ? "form" : role,
        rate: mu[k],
      };
    }),
    monomials: lift.definitions,
    rhs,
    rules: relations?.rules ?? [],
  };
}

/** The letters without the monomials. The rates of the coupled blocks are chosen for these. */
export function blocksAlone(form: PolynomialForm, limits: Limits): Unrated {
  const equations = form.system.rhs;
  const stabilizers = equations.map((_, w) => P.neg(form.relations?.restoring.get(w) ?? P.ZERO));
  return {
    form,
    letters: new Letters(claimedLift(form, { names: [], definitions: [] }, []), limits),
    equations,
    stabilizers,
  };
}

/** The drafts of one lift differ in their equations, and in the rates of their coupled blocks. */
export function draftsOf(
  form: PolynomialForm,
  lift: Lift,
  limits: Limits,
): (equations: readonly Polynomial[], restoring?: readonly number[]) => Draft {
  const letters = new Letters(claimedLift(form, lift, []), limits);
  const stabilizers = letters.lift.names.map((_, i) =>
    P.neg((i >= lift.given && lift.stabilizer(i - lift.given)) || P.ZERO),
  );
  return (given, restoring = []) => {
    const equations = [...given];
    for (const [k, w] of letters.coupled.slice(lift.names.length).entries()) {
      // With y for w² in every term, w·(wD − 1) is yD − w, and the terms of D may cancel without harm.
      const term = lift.rewrite(form.relations?.restoring.get(w) as Polynomial, true);
      equations[w] = P.sub(equations[w], P.scale(term, Q.fromNumber(restoring[k] ?? 0)));
    }
    return { form, lift, letters, equations, stabilizers, restoring };
  };
}

export function exactRates({ draft: { lift, restoring }, rates }: Stabilization): Rational[] {
  return [...Array.from(rates).slice(0, lift.names.length), ...restoring].map(Q.fromNumber);
}

export function stabilizedEquations(stabilization: Stabilization): Polynomial[] {
  const { letters, equations, stabilizers } = stabilization.draft;
  const rhs = [...equations];
  for (const [k, rate] of exactRates(stabilization).entries()) {
    const variable = letters.coupled[k];
    rhs[variable] = P.collect(P.pushScaled([...equations[variable]], stabilizers[variable], rate));
  }
  return rhs;
}

export function claimOf(
  { form, lift }: Pick<Draft, "form" | "lift">,
  rhs: readonly Polynomial[],
  { images: states }: Reduction,
  decay: Rational,
  region: Region | undefined,
): Claim {
  return { lift: claimedLift(form, lift, rhs), translation: translationOf(form, states), decay, region };
}

export function translationOf({ source }: BlockForm, states: readonly Polynomial[]): Translation {
  const { kept, symbols = [], names, stateCount, images } = source;
  const texts = images.map(([of, image]) => [formatPolynomial(of, names, stateCount), image] as const);
  return { states, kept, symbols, images: new Map(texts), rounded: new Map() };
}
