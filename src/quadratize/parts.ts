// Splits the search into independent parts, and orders the states of each so that neighbours are close.
//
// The factors of a monomial are made of its own states. So if no demand ever joins two sets of states, the variables
// of a solution that lie in one set solve that set's problem, and the orders add up.

import { breadthFirst, type Graph } from "../algebra/graph.js";
import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { SearchProblem } from "../kernel/encoding.js";
import { BARRED, INVERSE, OPTIONAL } from "../kernel/encoding.js";
import type { PolynomialSystem } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import { cancellingGroups, groupByStates, type StateTerm } from "./terms.js";

export interface Part {
  /** The model's number for each of the part's states. */
  readonly states: readonly number[];
  /** In the part's numbering, as is all that follows. */
  readonly problem: SearchProblem;
  readonly neighbours: Graph;
}

/** A smaller part is solved by the tree. */
const LEAST_SWEPT = 8;

/** The states from `given` on are optional: they are variables only if they are chosen. */
export function* splitIntoParts(
  system: PolynomialSystem,
  given: number,
  inner: boolean,
  prescribed: readonly Monomial[],
): Steps<Part[]> {
  const equations = yield* mapInSteps(system.rhs, (p) => groupByStates(p, system));
  const distinct = new Map<string, Monomial>();

  yield* mapInSteps(equations.slice(0, given), (terms) => {
    for (const { monomial } of terms)
      if (M.degree(monomial) > 2 || monomial[monomial.length - 2] >= given) distinct.set(M.key(monomial), monomial);
  });
  const { rules = [], restoring = [] } = system.relations ?? {};
  for (const { monomial } of [...restoring.values()].flat())
    if (M.degree(monomial) > 2) distinct.set(M.key(monomial), monomial);
  const roleOf = (state: number): number => {
    if (state < given) return system.barred.has(state) ? BARRED : 0;
    return (system.inverses.get(state) ?? given) < given ? OPTIONAL + INVERSE : OPTIONAL;
  };
  const demands = [...distinct.values()];
  const { graph, dependencies, relevant } = yield* interactions(equations, [...demands, ...prescribed], rules);

  const partOf = new Int32Array(equations.length).fill(-1);
  const positionOf = new Int32Array(equations.length);
  const orders: number[][] = [];
  for (const state of relevant) {
    if (partOf[state] >= 0) continue;
    const order = sweepOrder(graph, dependencies, state);
    order.forEach((member, position) => {
      partOf[member] = orders.length;
      positionOf[member] = position;
    });
    orders.push(order);
  }

  const local = (m: Monomial): Monomial => M.rename(m, (state) => positionOf[state]);
  const distribute = (monomials: readonly Monomial[]): Monomial[][] => {
    const shares = orders.map((): Monomial[] => []);
    for (const m of monomials) shares[partOf[m[0]]].push(local(m));
    return shares;
  };
  const [demandShares, prescribedShares] = [distribute(demands), distribute(prescribed)];
  const ruleShares = orders.map((): Monomial[][] => []);
  for (const rule of rules) {
    const [k, ...others] = M.variablesOf(rule[0].monomial).map((state) => partOf[state]);
    if (others.every((other) => other === k)) ruleShares[k]?.push(rule.map(({ monomial }) => local(monomial)));
  }
  const parts: Part[] = [];
  for (const [k, states] of orders.entries()) {
    const inverses = new Map<number, number>();
    for (const state of states) {
      const inverse = system.inverses.get(state);
      if (inverse !== undefined && partOf[inverse] === k) inverses.set(positionOf[state], positionOf[inverse]);
    }
    const terms = yield* mapInSteps(states, (state) =>
      equations[state].map((term) => ({ ...term, monomial: local(term.monomial) })),
    );
    parts.push({
      states,
      neighbours: states.map((state) => graph[state].map((other) => positionOf[other])),
      problem: {
        inner,
        equations: yield* cancellingGroups(terms, system, inverses),
        inverses,
        rules: ruleShares[k],
        roles: states.map(roleOf),
        prescribed: prescribedShares[k],
        demands: demandShares[k],
      },
    });
  }
  return parts;
}

/** The states that a demand can ever contain, and which of them can come to stand in one demand directly. */
function* interactions(
  equations: readonly (readonly StateTerm[])[],
  seeds: readonly Monomial[],
  rules: readonly Polynomial[],
): Steps<{ graph: Graph; dependencies: Graph; relevant: number[] }> {
  const dependencies = yield* mapInSteps(equations, (terms) => [
    ...new Set(terms.flatMap((term) => M.variablesOf(term.monomial))),
  ]);
  for (const rule of rules) dependencies[rule[0].monomial.at(-2) as number].push(...P.variablesOf(rule));
  const relevant = breadthFirst(dependencies, seeds.flatMap(M.variablesOf));
  const edges = equations.map(() => new Set<number>());
  const join = (a: number, b: number): void => {
    if (a !== b) edges[a].add(b);
    if (a !== b) edges[b].add(a);
  };
  for (const state of relevant) for (const other of dependencies[state]) join(state, other);
  for (const m of seeds) for (let k = 2; k < m.length; k += 2) join(m[0], m[k]);
  const graph = edges.map((others) => [...others].sort((a, b) => edges[a].size - edges[b].size || a - b));
  return { graph, dependencies, relevant };
}

/**
 * A state that depends on more than any other comes first, so that all problems of a sweep but the last are free of its
 * distant terms.
 */
function sweepOrder(graph: Graph, dependencies: Graph, member: number): number[] {
  const whole = narrowOrder(graph, member);
  if (whole.length < LEAST_SWEPT) return whole;
  const reach = (state: number): number => dependencies[state].filter((other) => other !== state).length;
  const [hub, next] = [...whole].sort((a, b) => reach(b) - reach(a));
  if (reach(hub) === reach(next)) return whole;
  const others: number[][] = [];
  for (const state of whole) others[state] = graph[state].filter((other) => other !== hub);
  const rest = narrowOrder(others, next);
  return rest.length < whole.length - 1 ? whole : [hub, ...rest];
}

/**
 * An order that keeps the frontier small: from the far end of the component, always take the state that brings the
 * fewest new ones into view. Ties go to the one touched last, so that it walks round a ring rather than down both
 * sides: a sweep then has one moving front, and not the product of two.
 */
function narrowOrder(graph: Graph, member: number): number[] {
  const [start] = breadthFirst(graph, breadthFirst(graph, [member]).slice(-1)).slice(-1);
  const order: number[] = [];
  const unseenNeighbours = new Map<number, number>();
  const seen = new Set<number>();
  // In the order in which its members were last touched.
  const frontier = new Set<number>();
  const touch = (v: number): void => {
    if (!seen.has(v))
      for (const w of graph[v]) unseenNeighbours.set(w, (unseenNeighbours.get(w) ?? graph[w].length) - 1);
    if (!seen.has(v) || frontier.delete(v)) frontier.add(v);
    seen.add(v);
  };
  const growth = (v: number): number => unseenNeighbours.get(v) ?? graph[v].length;
  for (touch(start); frontier.size > 0; ) {
    let next = -1;
    for (const v of frontier) if (next < 0 || growth(v) <= growth(next)) next = v;
    frontier.delete(next);
    order.push(next);
    graph[next].forEach(touch);
  }
  return order;
}

/** For each state, the last state within `reach` steps of it. A sweep remembers it up to that stage. */
export function expiriesFor(neighbours: Graph, reach: number): Int32Array {
  let expiries = Int32Array.from(neighbours.keys());
  for (let step = 0; step < reach; step++) {
    const nearer = expiries;
    expiries = nearer.map((last, state) => neighbours[state].reduce((most, v) => Math.max(most, nearer[v]), last));
  }
  return expiries;
}

/** A sweep pays where it remembers only a small share of the states at any time. */
export function isThin({ neighbours }: Part): boolean {
  const expiring = new Int32Array(neighbours.length);
  for (const stage of expiriesFor(neighbours, 1)) expiring[stage]++;
  let remembered = 0;
  let most = 0;
  for (const count of expiring) {
    most = Math.max(most, remembered);
    remembered += 1 - count;
  }
  return neighbours.length >= 2 * most + 3;
}
