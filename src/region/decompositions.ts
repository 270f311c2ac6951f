import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Lift } from "../quadratize/lift.js";

const known = new WeakMap<Lift, Map<string, readonly Monomial[]>>();

/** Every way to write m as a product of at most two variables of a lift in which nothing cancels. */
export function decompositions(lift: Lift, m: Monomial): readonly Monomial[] {
  if (m.length === 0) return [m];
  const { monomials, indices, byFirstState } = lift;
  const ways = known.get(lift) ?? new Map<string, readonly Monomial[]>();
  const key = M.key(m);
  const pairs =
    ways.get(key) ??
    (byFirstState[m[0]] ?? []).flatMap((a) => {
      const rest = M.divides(monomials[a], m) ? M.div(m, monomials[a]) : undefined;
      const b = rest && indices.get(M.key(rest));
      if (rest?.length === 0) return [M.variable(a)];
      return b === undefined || (b < a && rest?.[0] === m[0]) ? [] : [M.mul(M.variable(a), M.variable(b))];
    });
  known.set(lift, ways.set(key, pairs));
  return pairs;
}
