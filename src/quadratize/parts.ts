// Splits the search into independent parts, and orders the states of each so that neighbours are close.
//
// The factors of a monomial are made of its own states. So if no demand ever joins two sets of states, the variables
// of a solution that lie in one set solve that set's problem, and the orders add up.
import { breadthFirst, type Graph } from "../algebra/graph.js";
import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { SearchProblem } from "../kernel/encoding.js";
import type { System } from "../model/model.js";
import { cancellingGroups, type StateTerm, stateTerms } from "./terms.js";

export interface Part {
  /** The model's number for each of the part's states. */
  readonly states: readonly number[];
  /** In the part's numbering, as is all that follows. */
  readonly problem: SearchProblem;
  readonly neighbours: Graph;
}

export function splitIntoParts(system: System, inner: boolean, prescribed: readonly Monomial[]): Part[] {
  const equations = stateTerms(system);
  const distinct = new Map<string, Monomial>();
  for (const terms of equations) {
    for (const { monomial } of terms) if (M.degree(monomial) > 2) distinct.set(M.key(monomial), monomial);
  }
  const demands = [...distinct.values()];
  const { graph, relevant } = interactions(equations, [...demands, ...prescribed]);

  const partOf = new Int32Array(equations.length).fill(-1);
  const positionOf = new Int32Array(equations.length);
  const orders: number[][] = [];
  for (const state of relevant) {
    if (partOf[state] >= 0) continue;
    const order = narrowOrder(graph, state);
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
  return orders.map((states, k) => ({
    states,
    neighbours: states.map((state) => graph[state].map((other) => positionOf[other])),
    problem: {
      inner,
      equations: cancellingGroups(
        states.map((state) => equations[state].map((term) => ({ ...term, monomial: local(term.monomial) }))),
        system,
      ),
      prescribed: prescribedShares[k],
      demands: demandShares[k],
    },
  }));
}

/** The states that a demand can ever contain, and which of them can come to stand in one demand directly. */
function interactions(
  equations: readonly (readonly StateTerm[])[],
  seeds: readonly Monomial[],
): { graph: Graph; relevant: number[] } {
  const dependencies = equations.map((terms) => [...new Set(terms.flatMap((term) => M.variablesOf(term.monomial)))]);
  const relevant = breadthFirst(dependencies, seeds.flatMap(M.variablesOf));
  const edges = equations.map(() => new Set<number>());
  const join = (a: number, b: number): void => {
    if (a !== b) edges[a].add(b);
    if (a !== b) edges[b].add(a);
  };
  for (const state of relevant) for (const other of dependencies[state]) join(state, other);
  for (const m of seeds) for (let k = 2; k < m.length; k += 2) join(m[0], m[k]);
  const graph = edges.map((others) => [...others].sort((a, b) => edges[a].size - edges[b].size || a - b));
  return { graph, relevant };
}

/** Cuthill and McKee's order: breadth first, from a vertex at the far end of the component. */
function narrowOrder(graph: Graph, start: number): number[] {
  let order = breadthFirst(graph, [start]);
  for (let round = 0; round < 2; round++) order = breadthFirst(graph, order.slice(-1));
  return order;
}

/** For each stage of a sweep, the lowest state within `reach` steps of a state that is still to come. */
export function sweepFloors(neighbours: Graph, reach: number): Int32Array {
  let floors = Int32Array.from(neighbours.keys());
  for (let step = 0; step < reach; step++) {
    const nearer = floors;
    floors = nearer.map((floor, state) => neighbours[state].reduce((least, v) => Math.min(least, nearer[v]), floor));
  }
  for (let state = floors.length - 2; state >= 0; state--) floors[state] = Math.min(floors[state], floors[state + 1]);
  return floors;
}
