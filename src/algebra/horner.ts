// A polynomial as nested products and sums, which takes far fewer operations than its terms one by one.

import * as M from "./monomial.js";
import type { Polynomial, Term } from "./polynomial.js";
import * as P from "./polynomial.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

/** factor·variable + rest, or a constant. */
export type Nested = Rational | { readonly variable: number; readonly factor: Nested; readonly rest?: Nested };

/** Horner's scheme, always for the variable that the most terms have. */
export function nested(p: Polynomial): Nested {
  const counts = new Map<number, number>();
  for (const { monomial } of p)
    for (const index of M.variablesOf(monomial)) counts.set(index, (counts.get(index) ?? 0) + 1);
  if (counts.size === 0) return p[0]?.coefficient ?? Q.ZERO;
  const [variable] = [...counts].reduce((a, b) => (b[1] > a[1] ? b : a));
  const has = ({ monomial }: Term): boolean => M.exponentOf(monomial, variable) > 0;
  const others = p.filter((term) => !has(term));
  const factor = nested(P.scale(p.filter(has), Q.ONE, M.variable(variable, -1)));
  return { variable, factor, rest: others.length > 0 ? nested(others) : undefined };
}
