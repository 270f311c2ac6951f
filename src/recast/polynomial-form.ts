// The polynomial system of the states and the blocks.

import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { reduced } from "../algebra/rewriting.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { System } from "../model/system.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { BlockForm, Relations } from "./blocks.js";
import { isReciprocal, isSum } from "./blocks.js";

/** What a search works on. Its states are the `names` of a block form. */
export interface PolynomialSystem extends Pick<System, "states" | "atoms" | "rhs"> {
  /** States whose product is taken to be 1. No term has both. */
  readonly inverses: M.Inverses;
  /** The states that can be part of no new variable. */
  readonly barred: ReadonlySet<number>;
  /** `rhs` is reduced by them, and leaves their blocks unrestored. */
  readonly relations?: Relations;
}

export interface PolynomialForm extends BlockForm {
  readonly system: PolynomialSystem;
  /** For each block, the rate at which it is restored. */
  readonly mu: readonly Rational[];
}

/** For a search whose solution must serve every μ: no coefficient of a model cancels this one. */
export const ANY_RATE: Rational = { num: 2n ** 61n - 1n, den: 2n ** 61n - 31n };

/** Cancels the inverses, and s^q·m for the root s of a single term c·m. */
function simplifier({ blocks, inverses }: BlockForm): (p: Polynomial) => Polynomial {
  const rules = blocks.flatMap((block) =>
    block.relation?.length === 2 && !isReciprocal(block) ? [block.relation] : [],
  );
  const rewritten = (term: Term): Term => {
    const rule = rules.find(([{ monomial }]) => M.divides(monomial, term.monomial));
    if (rule === undefined) return term;
    const factor = Q.neg(Q.div(rule[1].coefficient, rule[0].coefficient));
    return rewritten({
      coefficient: Q.mul(term.coefficient, factor),
      monomial: M.div(term.monomial, rule[0].monomial),
    });
  };
  return (p) => P.cancel(rules.length > 0 ? P.collect(p.map(rewritten)) : p, inverses);
}

/**
 * For w = 1/D, w' = −w²D' − μ·w·(wD − 1), and likewise for each block with a relation. The second term vanishes where w
 * has its value, and turns the eigenvalue 0 that w would add at every equilibrium into −μ. Without it, and only then,
 * a state may cancel against its own reciprocal. Each block may have its own μ.
 */
export function* polynomialForm(
  form: BlockForm,
  mu: Rational | readonly Rational[],
  limits: Limits,
): Steps<PolynomialForm> {
  const { names, constants, field, blocks, inputs, relations } = form;
  if (termCountOf(form) > limits.terms)
    throw pastLimit("the number of terms of the polynomial system", "terms", limits);
  const isRestored = !("num" in mu) || mu.num !== 0n;
  const simplify = !isRestored ? simplifier(form) : (p: Polynomial): Polynomial => reduced(p, relations?.rules);
  const rhs = yield* mapInSteps(field, (p) => simplify(p));
  // The chain rule goes through the rates along the model, which have no restoring terms.
  const bare = relations ? [...rhs] : [...field];
  yield* mapInSteps(blocks, (block, k) => {
    const relation = (relations?.restoring.has(rhs.length) ? undefined : block.relation) ?? P.ZERO;
    const parts = block.factors.map(({ argument }, f) =>
      P.mul(block.outerSlopes[f], block.argumentRate ?? P.lieDerivative(argument, bare)),
    );
    bare.push(reduced(P.sum(parts), relations?.rules));
    const restoring = P.scale(relation, Q.neg("num" in mu ? mu : mu[k]), isSum(block) ? M.ONE : M.variable(rhs.length));
    rhs.push(simplify(P.add(bare[rhs.length], restoring)));
  });
  const barred = new Set(inputs.flatMap(({ isHighest }, k) => (isHighest ? [field.length - inputs.length + k] : [])));
  return {
    ...form,
    mu: blocks.map((_, k) => ("num" in mu ? mu : mu[k])),
    system: {
      states: names,
      atoms: constants,
      rhs,
      inverses: isRestored ? new Map() : form.inverses,
      barred,
      relations,
    },
  };
}

/** Before like terms are merged. */
export function termCountOf({ field, blocks }: BlockForm): number {
  let count = 0;
  for (const p of field) count += p.length;
  for (const { slopes, outerSlopes, argumentRate } of blocks)
    if (argumentRate) count += outerSlopes[0].length;
    else for (const [index, slope] of slopes) count += slope.length * field[index].length;
  return count;
}
