// The equations of a model at given values, and what follows from them without any algebra.

import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { type Graph, Has, Op } from "../graph/graph.js";
import type { Origin } from "../graph/origin.js";
import { nowhere } from "../graph/origin.js";
import type { Limits } from "../limits.js";
import type { WrittenFrom } from "./written.js";

/** x' = rates(x), in a folded graph. For quantities that are no states, `rates` has their values instead. */
export interface Equations {
  readonly graph: Graph;
  readonly origin: Origin;
  readonly states: readonly string[];
  readonly rates: readonly Node[];
  /** The state that is the time. */
  readonly clock?: number;
  /** Whether that is the last state, and none of the model's own. */
  readonly addsClock?: boolean;
  /** See `Builder.dropped`. */
  readonly dropped?: readonly Node[];
  /** The network that they are written out from, with the equations of one node. */
  readonly network?: Omit<WrittenFrom, "node"> & { readonly node: () => Equations };
}

/** The symbols or the inputs in some formulas, each once, in the order in which they were met. */
export function leavesIn(graph: Graph, roots: readonly Node[], op: typeof Op.PARAMETER | typeof Op.INPUT): Node[] {
  const bits = op === Op.PARAMETER ? Has.SYMBOL : Has.STATE;
  if (!graph.mentions(op)) return [];
  return [...graph.reach(roots, (node) => graph.has(node, bits))].filter((node) => graph.op(node) === op);
}

export function namesIn(graph: Graph, roots: readonly Node[], op: typeof Op.PARAMETER | typeof Op.INPUT): string[] {
  return [...new Set(leavesIn(graph, roots, op).map((node) => graph.nameOf(node)))];
}

/** The first input that has no formula. Without one, the equations can be evaluated. */
export function openInput({ graph, rates }: Pick<Equations, "graph" | "rates">): string | undefined {
  const input = leavesIn(graph, rates, Op.INPUT).find((node) => graph.arity(node) === 1);
  return input === undefined ? undefined : graph.nameOf(input);
}

const restrictions = new WeakMap<Equations, { key: string; equations: Equations }>();

/** The equations of the states that are `kept`, with each state replaced by its image: a polynomial in those. */
export function restricted(equations: Equations, kept: readonly number[], images: readonly Polynomial[]): Equations {
  const key = `${kept};${images.map(P.key)}`;
  const known = restrictions.get(equations);
  if (known?.key === key) return known.equations;
  const own = inStates(
    equations,
    kept.map((state) => equations.rates[state]),
    kept,
    images,
  );
  restrictions.set(equations, { key, equations: own });
  return own;
}

/** The same for any formulas of the graph. */
export function inStates(
  equations: Equations,
  formulas: readonly Node[],
  kept: readonly number[],
  images: readonly Polynomial[],
): Equations {
  const { graph, origin, states, rates, clock, dropped = [] } = equations;
  const b = new Builder(kept.indexOf(clock ?? -1));
  const folder = new Folder(b, { graph, origin, states, stateAt: (state) => b.polynomial(images[state]) });
  const own = folder.fold(formulas);
  // What the other states divide by is still divided by.
  const others = folder.fold([...dropped, ...rates.filter((rate) => graph.has(rate, Has.DOMAIN))]);
  const known = new Set(own);
  return {
    graph: b.graph,
    origin,
    states: kept.map((state) => states[state]),
    rates: own,
    clock: clock === undefined ? undefined : b.graph.clock,
    dropped: [...others.filter((node) => !known.has(node)), ...b.dropped],
  };
}

export function polynomialEquations(states: readonly string[], rhs: readonly Polynomial[], limits: Limits): Equations {
  const b = new Builder(-1);
  return { graph: b.graph, origin: nowhere(limits), states, rates: rhs.map((p) => b.polynomial(p)) };
}
