// With the highest derivative of an input in a product, there may be no quadratization at all.
//
// That derivative u is part of no new variable, so a demand m·u can be met only by the variable m. The derivative of m
// may force further variables in turn. If it comes to force a proper multiple m·d, the same terms lead on from there to
// m·d², and so on without end, provided that none of them can cancel.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import { QuadliftError } from "../errors.js";
import type { SearchProblem } from "../kernel/encoding.js";
import { BARRED, OPTIONAL } from "../kernel/encoding.js";

const MAX_FORCED = 2_000;

function barredPart({ roles }: SearchProblem, m: Monomial): Monomial {
  return M.powersOf(m)
    .filter(([state]) => roles[state] & BARRED)
    .flat();
}

/** Otherwise the divisors of the model's terms are a solution. */
export function mayBeUnsolvable(problem: SearchProblem): boolean {
  const isConstrained = (m: Monomial): boolean => M.degree(m) > 1 && barredPart(problem, m).length > 0;
  if (!problem.roles.some((role) => role & BARRED)) return false;
  return problem.demands.some(isConstrained) || problem.equations.flat().some((term) => isConstrained(term.monomial));
}

/** True only with a proof. */
export function isUnsolvable(problem: SearchProblem): boolean {
  const { equations, demands, inverses, roles } = problem;
  /** Each with the forced variables that have led to it. */
  const open = demands.map((demand) => ({ demand, chain: [] as Monomial[] }));
  const forced = new Set<string>();
  for (const { demand, chain } of open) {
    const barred = barredPart(problem, demand);
    const m = M.div(demand, barred);
    if (M.degree(barred) > 1 && M.degree(demand) > 2) return true;
    const isGiven = M.degree(m) < 2 && !(roles[m[0]] & OPTIONAL);
    if (M.degree(barred) !== 1 || isGiven || forced.has(M.key(m)) || forced.size > MAX_FORCED) continue;
    forced.add(M.key(m));
    const states = new Set([...chain, m].flatMap(M.variablesOf));
    const mayCancel = [...states].some((state) => states.has(inverses.get(state) ?? -1));
    if (!mayCancel && chain.some((earlier) => M.divides(earlier, m))) return true;
    for (const state of M.variablesOf(m)) {
      for (const { monomial } of equations[state].filter((term) => term.group === undefined)) {
        const next = M.mul(M.div(m, M.variable(state)), monomial);
        if (M.degree(M.cancel(next, inverses)) === M.degree(next)) open.push({ demand: next, chain: [...chain, m] });
      }
    }
  }
  return false;
}

/** With `among`, it is proven for those lifts. */
export function noLiftWithinOrder(cause: string, among?: string): QuadliftError {
  const verdict = among
    ? `there is no quadratization by ${among}`
    : "no quadratization was found, though one may exist,";
  return new QuadliftError(
    "NO_QUADRATIZATION",
    `${verdict} within this order of the inputs' derivatives: ${cause}; raise --input-order${among ? ", or try lift, which takes sums as variables too" : ""}`,
  );
}
