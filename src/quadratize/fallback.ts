// Solutions that need no search, for models on which the greedy construction is slow or wasteful.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { SearchProblem } from "../kernel/encoding.js";
import { BARRED, OPTIONAL } from "../kernel/encoding.js";
import { mayBeUnsolvable } from "./obstruction.js";

const MAX_VARIABLES = 100_000;

/**
 * The derivative of m has the terms (m/x)·t, for the terms t of each x'. Where x divides t, that is m·(t/x). So take
 * each t/x, and each other t, and close them under division by the states x that have such another term. A reciprocal
 * or an exponential has none, which makes this far smaller than the set of all divisors. Undefined past `most`.
 */
function closureOfRates(
  { equations, inverses, roles, inner, prescribed, demands }: SearchProblem,
  most: number,
): Monomial[] | undefined {
  const closure = new Map<string, Monomial>();
  const note = (m: Monomial): void => {
    if (M.degree(m) > 1) closure.set(M.key(m), m);
  };
  // Where a state cancels against its reciprocal, the factors lose both.
  const isDivisor = equations.map(
    (terms, x) => inverses.has(x) || roles[x] !== 0 || terms.some(({ monomial }) => M.exponentOf(monomial, x) === 0),
  );
  const own = new Set(equations.flat().map(({ monomial }) => M.key(monomial)));
  equations.forEach((terms, x) => {
    for (const { monomial } of terms) note(M.exponentOf(monomial, x) > 0 ? M.div(monomial, M.variable(x)) : monomial);
  });
  for (const m of [...prescribed, ...demands.filter((demand) => !own.has(M.key(demand)))]) note(m);
  // A map also visits what is added while it is being iterated.
  for (const m of closure.values()) {
    if (closure.size > most) return undefined;
    const states = M.variablesOf(m);
    const divisors = states.filter((x) => isDivisor[x]);
    const isProduct = (): boolean => states.some((x) => closure.has(M.key(M.div(m, M.variable(x)))));
    if (inner && divisors.length === 0 && !isProduct()) divisors.push(states[states.length - 1]);
    for (const x of divisors) note(M.div(m, M.variable(x)));
  }
  return [...closure.values()];
}

/** All monomials of degree 2 to `degree`; undefined if they are too many. */
function monomialsUpTo(degree: number, stateCount: number, most: number): Monomial[] | undefined {
  let count = 1;
  for (let d = 1; d <= degree; d++) count *= (stateCount + d) / d;
  if (count > Math.min(most + stateCount + 1, MAX_VARIABLES)) return undefined;
  const layers: Monomial[][] = [[M.ONE]];
  for (let d = 1; d <= degree; d++) {
    const raised = (m: Monomial): Monomial[] =>
      Array.from({ length: stateCount - (m.at(-2) ?? 0) }, (_, k) => M.mul(m, M.variable(stateCount - 1 - k)));
    layers.push(layers[d - 1].flatMap(raised));
  }
  return layers.slice(2).flat();
}

/** The smaller of that closure and the monomials of low degree (see assembly/search/greedy.ts), unless both are too large. */
export function readySolution(problem: SearchProblem, most = Infinity): Monomial[] | undefined {
  const { equations, inverses, roles, prescribed, demands } = problem;
  if (mayBeUnsolvable(problem)) return undefined;
  const terms = [...demands, ...equations.flat().map((term) => term.monomial)];
  const degrees = [...terms.map((m) => M.degree(m) - 1), ...prescribed.map(M.degree)];
  const low = monomialsUpTo(
    degrees.reduce((a, b) => Math.max(a, b)),
    equations.length,
    most,
  );
  const given = new Set(prescribed.map(M.key));
  const optional = [...roles.keys()].filter((state) => roles[state] & OPTIONAL).map((state) => M.variable(state));
  const isAllowed = (m: Monomial): boolean =>
    M.degree(M.cancel(m, inverses)) === M.degree(m) && M.variablesOf(m).every((state) => !(roles[state] & BARRED));
  // Reducing keeps the degree low, but leads out of the closure.
  const closure =
    problem.rules.length > 0
      ? undefined
      : closureOfRates(problem, low?.length ?? Math.min(most, MAX_VARIABLES + 10 * equations.length));
  return (closure ?? low)?.concat(optional).filter((m) => !given.has(M.key(m)) && isAllowed(m));
}
