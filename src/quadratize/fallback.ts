import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { SearchProblem } from "../kernel/encoding.js";
import { BARRED, OPTIONAL } from "../kernel/encoding.js";

const MAX_VARIABLES = 100_000;

/** The monomials of degree 2 and more that divide one of the given ones; undefined if they are more than `most`. */
function divisorsOf(monomials: readonly Monomial[], most: number): Monomial[] | undefined {
  const divisors = new Map<string, Monomial>();
  const note = (m: Monomial): void => {
    if (M.degree(m) > 1) divisors.set(M.key(m), m);
  };
  for (const m of monomials) if (divisors.size <= most) note(m);
  // A map also visits what is added while it is being iterated.
  for (const m of divisors.values()) {
    if (divisors.size > most) return undefined;
    for (const state of M.variablesOf(m)) note(M.div(m, M.variable(state)));
  }
  return [...divisors.values()];
}

/** All monomials of degree 2 to `degree`; undefined if they are too many. */
function monomialsUpTo(degree: number, stateCount: number): Monomial[] | undefined {
  let count = 1;
  for (let d = 1; d <= degree; d++) count *= (stateCount + d) / d;
  if (count > MAX_VARIABLES) return undefined;
  const layers: Monomial[][] = [[M.ONE]];
  for (let d = 1; d <= degree; d++) {
    const raised = (m: Monomial): Monomial[] =>
      Array.from({ length: stateCount - (m.at(-2) ?? 0) }, (_, k) => M.mul(m, M.variable(stateCount - 1 - k)));
    layers.push(layers[d - 1].flatMap(raised));
  }
  return layers.slice(2).flat();
}

/**
 * The smaller of the two solutions that need no search (see assembly/search/greedy.ts), for a job that is stopped
 * before the greedy construction ends. Undefined if both are too large.
 */
export function readySolution({
  equations,
  inverses,
  roles,
  prescribed,
  demands,
}: SearchProblem): Monomial[] | undefined {
  const terms = [...demands, ...equations.flat().map((term) => term.monomial)];
  const degrees = [...terms.map((m) => M.degree(m) - 1), ...prescribed.map(M.degree)];
  const low = monomialsUpTo(
    degrees.reduce((a, b) => Math.max(a, b)),
    equations.length,
  );
  const given = new Set(prescribed.map(M.key));
  const optional = [...roles.keys()].filter((state) => roles[state] & OPTIONAL).map((state) => M.variable(state));
  const isAllowed = (m: Monomial): boolean =>
    M.degree(M.cancel(m, inverses)) === M.degree(m) && M.variablesOf(m).every((state) => !(roles[state] & BARRED));
  return (divisorsOf([...terms, ...prescribed], low?.length ?? MAX_VARIABLES) ?? low)
    ?.concat(optional)
    .filter((m) => !given.has(M.key(m)) && isAllowed(m));
}
