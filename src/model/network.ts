// The model of a whole network. Each formula of the node becomes one template, with a position for each node.

import type { Rational } from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { Graph, Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Bound } from "./bind.js";
import { exactStart } from "./bind.js";
import type { Written } from "./written.js";

/** For each row of a matrix, its nonzero entries by column. */
export type Rows = readonly ReadonlyMap<number, Rational>[];

/** x becomes x1, x2, …; or x_1, x_2, … where those could be mistaken for other names. */
function separatorFor(states: readonly string[], others: readonly string[]): string {
  const taken = [...states, ...others].map((name) => name.toLowerCase());
  const clashes = (separator: string): boolean =>
    states.some(
      (state) =>
        /\d$/.test(state + separator) ||
        taken.some((name) => name.replace(/\d+$/, "#") === `${state.toLowerCase()}${separator}#`),
    );
  let separator = "";
  while (clashes(separator)) separator += "_";
  return separator;
}

/** `taken` are the names of the node's parameters and inputs. */
export function networkOf(
  { written: node, values, moved = [] }: Bound,
  matrices: ReadonlyMap<string, Rows>,
  taken: readonly string[],
  limits: Limits,
): Written {
  const from = node.graph;
  const [{ length: size }] = matrices.values();
  const nodes = Array.from({ length: size }, (_, i) => i);
  if (size * node.states.filter((_, k) => k !== from.clock).length > limits.states)
    throw pastLimit("the number of states of the network", "states", limits);
  const separator = separatorFor(node.states, taken);
  const nameAt = (state: string, i: number): string =>
    state === node.timeName ? state : `${state}${separator}${i + 1}`;
  const spread = <Item>(item: (k: number, i: number) => Item): Item[] =>
    node.states.flatMap((_, k) => (k === from.clock ? [0] : nodes).map((i) => item(k, i)));
  const states = spread((k, i) => nameAt(node.states[k], i));
  const positions = new Map(states.map((state, i) => [state, i]));

  const graph = new Graph(positions.get(node.timeName) ?? states.length);
  const images: Node[] = [];
  const imageOf = (own: Node): Node => images[own];
  const own = [node.rates, node.initial, ...(node.equilibria ?? []), [...(node.formulas?.values() ?? [])]];
  const [rates, initial, ...rest] = own.map((roots) => from.unrolled(roots));
  let terms = 0;
  const coupled = (matrix: Rows, argument: Node): Node => {
    terms += matrix.reduce((count, row) => count + row.size, 0);
    if (terms > limits.terms) throw pastLimit("the number of terms of the network", "terms", limits);
    const entry = ([j, value]: [number, Rational]): Node =>
      graph.add(Op.PRODUCT, [graph.number(value), graph.at(argument, j)]);
    return graph.element(matrix.map((row) => graph.add(Op.SUM, [...row].map(entry))));
  };
  for (const leaf of from.reach([rates, initial, ...rest].flat())) {
    const op = from.op(leaf);
    const operands = from.operandsOf(leaf).map(imageOf);
    if (op === Op.COUPLED) images[leaf] = coupled(matrices.get(from.nameOf(leaf)) as Rows, operands[0]);
    else if (op !== Op.STATE) images[leaf] = graph.like(from, leaf, operands);
    else if (from.datum(leaf) === from.clock) images[leaf] = graph.state(graph.clock);
    else
      images[leaf] = graph.element(
        nodes.map((i) => graph.state(positions.get(nameAt(node.states[from.datum(leaf)], i)) as number)),
      );
  }
  const everywhere = (roots: readonly Node[]): Node[] => spread((k, i) => graph.at(imageOf(roots[k]), i));
  const given = node.states.map((state, k) => moved[k] ?? values.get(state));
  const formulas = rest.pop() as readonly Node[];
  return {
    ...node,
    graph,
    origin: {
      size: node.origin.size,
      limits,
      error: (...args) => node.origin.error(...args),
      remark: (...args) => node.origin.remark(...args),
    },
    states,
    rates: everywhere(rates),
    initial: spread((k) =>
      given[k] === undefined ? imageOf(initial[k]) : graph.number(exactStart(given[k]) as Rational),
    ),
    equilibria: node.equilibria && rest.map(everywhere),
    formulas: new Map([...(node.formulas?.keys() ?? [])].map((name, k) => [name, imageOf(formulas[k])])),
    settable: (name) =>
      positions.has(name) ? name : node.states.includes(node.settable(name) ?? "") ? undefined : node.settable(name),
    couplings: undefined,
    quantities: undefined,
    network: {
      node,
      nameAt,
      neighbours: nodes.map((i) => [...new Set([...matrices.values()].flatMap((rows) => [...rows[i].keys()]))]),
    },
  };
}
