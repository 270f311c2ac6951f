// Rewrites polynomials by *rules*: polynomials that vanish, each starting with the term that it eliminates.

import * as M from "./monomial.js";
import type { Polynomial, Term } from "./polynomial.js";
import * as P from "./polynomial.js";
import * as Q from "./rational.js";

/** By degree, and then as usual. Multiplying by a monomial preserves the order, so reducing ends. */
export function leadFirst(p: Polynomial): Term[] {
  return [...p].sort((a, b) => M.degree(b.monomial) - M.degree(a.monomial) || M.compare(a.monomial, b.monomial));
}

/** p with no multiple of the first term of a rule. Each term is reduced by the first rule that applies. */
export function reduced(p: Polynomial, rules: readonly Polynomial[] = []): Polynomial {
  const ruleFor = ({ monomial }: Term): Polynomial | undefined =>
    rules.find((rule) => M.divides(rule[0].monomial, monomial));
  if (rules.length === 0 || !p.some(ruleFor)) return p;
  const done: Term[] = [];
  for (let pending = p; pending.length > 0; ) {
    const next: Term[] = [];
    for (const term of pending) {
      const rule = ruleFor(term);
      if (rule === undefined) done.push(term);
      else
        P.pushScaled(
          next,
          rule.slice(1),
          Q.neg(Q.div(term.coefficient, rule[0].coefficient)),
          M.div(term.monomial, rule[0].monomial),
        );
    }
    pending = P.collect(next);
  }
  return P.collect(done);
}
