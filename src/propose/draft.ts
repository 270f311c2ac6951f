// A lift whose terms are written as products, and which has no rates yet; and the claim that it makes once it has.

import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Limits } from "../limits.js";
import type { Lift } from "../quadratize/lift.js";
import { isForm } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Claim, ClaimedBlock, ClaimedLift, Region } from "../verify/claim.js";
import { Letters } from "../verify/letters.js";

export interface Draft {
  readonly form: PolynomialForm;
  readonly lift: Lift;
  readonly letters: Letters;
  readonly equations: readonly Polynomial[];
  /** For each variable, what its rate multiplies: −h for its stabilizer h, or 0. */
  readonly stabilizers: readonly Polynomial[];
}

/** Rates for the monomials and then the coupled blocks, and where they are claimed to work. Without a region, that is at samples. */
export interface Stabilization {
  readonly draft: Draft;
  readonly rates: ArrayLike<number>;
  readonly region: Region | undefined;
}

function claimedLift(
  { names, field, inputs, blocks, relations, mu }: PolynomialForm,
  lift: Lift,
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

/** The drafts of one lift differ in their equations alone. */
export function draftsOf(
  form: PolynomialForm,
  lift: Lift,
  limits: Limits,
): (equations: readonly Polynomial[]) => Draft {
  const letters = new Letters(claimedLift(form, lift, []), limits);
  const stabilizers = letters.lift.names.map(() => P.ZERO);
  for (const variable of letters.coupled) {
    const restoring = form.relations?.restoring.get(variable);
    stabilizers[variable] = P.neg(
      restoring ? lift.rewrite(restoring, false) : (lift.stabilizer(variable - lift.given) as Polynomial),
    );
  }
  return (equations) => ({ form, lift, letters, equations, stabilizers });
}

export function exactRates({ rates }: Stabilization): Rational[] {
  return Array.from(rates, Q.fromNumber);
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
  const { kept, symbols = [], names, stateCount, images } = form.source;
  const texts = images.map(([of, image]) => [formatPolynomial(of, names, stateCount), image] as const);
  return {
    lift: claimedLift(form, lift, rhs),
    translation: { states, kept, symbols, images: new Map(texts), rounded: new Map() },
    decay,
    region,
  };
}
