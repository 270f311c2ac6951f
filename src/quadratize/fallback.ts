import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { SearchProblem } from "../kernel/encoding.js";

const MAX_DIVISORS = 100_000;

/**
 * The divisors of the model's terms: a solution that needs no search (see assembly/search/greedy.ts), for a job that
 * is stopped before the greedy construction ends. Undefined if they are too many.
 */
export function divisorSolution({ equations, prescribed, demands }: SearchProblem): Monomial[] | undefined {
  const divisors = new Map<string, Monomial>();
  const note = (m: Monomial): void => {
    if (M.degree(m) > 1) divisors.set(M.key(m), m);
  };
  for (const terms of equations) for (const { monomial } of terms) note(monomial);
  [...demands, ...prescribed].forEach(note);
  // A map also visits what is added while it is being iterated.
  for (const m of divisors.values()) {
    if (divisors.size > MAX_DIVISORS) return undefined;
    for (const state of M.variablesOf(m)) note(M.div(m, M.variable(state)));
  }
  for (const m of prescribed) divisors.delete(M.key(m));
  return [...divisors.values()];
}
