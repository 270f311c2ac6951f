import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import type { BlockForm } from "../recast/blocks.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

/** The right-hand sides over their least common denominators. */
export function* numeratorsOf({ field, blocks }: BlockForm, limits: Limits): Steps<readonly Polynomial[]> {
  let numerators = field;
  // One denominator at a time, by Horner's rule, so that no step is much larger than its result.
  for (const [
    k,
    {
      factors: [{ argument: denominator }],
    },
  ] of blocks.entries()) {
    const w = field.length + k;
    const cleared: Polynomial[] = [];
    for (const p of numerators) {
      const highest = p.reduce((most, { monomial }) => Math.max(most, M.exponentOf(monomial, w)), 0);
      let sum = highest === 0 ? p : P.ZERO;
      for (let power = 0; highest > 0 && power <= highest; power++) {
        if (sum.length * denominator.length > limits.terms / 20) {
          const remedy = "use lift, list them, or take the one that the initial values lead to (--equilibria initial)";
          throw new QuadliftError(
            "LIMIT",
            `to find all equilibria, the denominators must be cleared, which takes more than 1/20 of the limit on terms; ${remedy}`,
          );
        }
        const terms = p.filter(({ monomial }) => M.exponentOf(monomial, w) === power);
        sum = P.add(P.mul(sum, denominator), P.scale(terms, Q.ONE, M.variable(w, -power)));
        if (isDue()) yield;
      }
      cleared.push(sum);
    }
    numerators = cleared;
  }
  return numerators;
}
