// A network written out, for the jobs that need all its equations. Each formula of the node becomes one template, with
// a position for each node.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { Graph, Op } from "../graph/graph.js";
import { pastLimit } from "../limits.js";
import type { Bound } from "./bind.js";
import { bind, exactStart } from "./bind.js";
import { unknownRate } from "./implicit.js";
import { entryCount, rowOf } from "./matrix.js";
import type { Network } from "./network.js";
import { givenCount, namesAt } from "./network.js";
import { withFarEnds } from "./uncoupled.js";
import type { Written } from "./written.js";

function requireRoom({ node, size, matrices, limits }: Network, count: number): void {
  if (size * (count - Number(node.written.graph.clock < count)) > limits.states)
    throw pastLimit("the number of states of the network, written out,", "states", limits);
  if ([...matrices.values()].some((matrix) => entryCount(matrix) > limits.terms))
    throw pastLimit("the number of terms of the network, written out,", "terms", limits);
}

function writtenOf(network: Network): Written {
  const { size, matrices, columns, stems, limits } = network;
  const { written: node, values, moved = [] } = network.node;
  const from = node.graph;
  requireRoom(network, givenCount(network));
  const nodes = Array.from({ length: size }, (_, i) => i);
  const nameAt = (state: string, i: number): string =>
    state === node.timeName ? state : stems[node.states.indexOf(state)] + (i + 1);
  const spread = <Item>(item: (k: number, i: number) => Item): Item[] =>
    node.states.flatMap((_, k) => (k === from.clock ? [0] : nodes).map((i) => item(k, i)));
  const states = namesAt(network);
  const positions = new Map(states.map((state, i) => [state, i]));
  const rows = new Map([...matrices].map(([name, matrix]) => [name, nodes.map((i) => rowOf(matrix, i))]));

  const graph = new Graph(positions.get(node.timeName) ?? states.length);
  const images: Node[] = [];
  const imageOf = (own: Node): Node => images[own];
  const own = [node.rates, node.initial, node.definitions ?? [], [...(node.formulas?.values() ?? [])]];
  const [rates, initial, definitions, inputs, ...equilibria] = [...own, ...(node.equilibria ?? [])].map((roots) =>
    from.unrolled(roots),
  );
  const roots = [rates, initial, definitions, inputs, ...equilibria].flat();
  const onEdges = withFarEnds(from, roots);
  const onEdge = (part: Node, i: number, j: number): Node => {
    if (!onEdges.has(part)) return graph.at(imageOf(part), i);
    if (from.op(part) === Op.COUPLED) return graph.at(imageOf(from.operand(part, 0)), j);
    return graph.like(
      from,
      part,
      from.operandsOf(part).map((operand) => onEdge(operand, i, j)),
    );
  };
  const firstUnknown = unknownRate(node.states.length, 0);
  const stateAt = (state: number, i: number): number =>
    state < firstUnknown
      ? (positions.get(nameAt(node.states[state], i)) as number)
      : unknownRate(states.length, stateAt(state - firstUnknown, i));
  let terms = 0;
  const coupled = (matrix: readonly Map<number, Rational>[], argument: Node): Node => {
    terms += matrix.reduce((count, row) => count + row.size, 0);
    if (terms > limits.terms) throw pastLimit("the number of terms of the network, written out,", "terms", limits);
    const entry = (i: number, [j, value]: [number, Rational]): Node =>
      graph.add(Op.PRODUCT, [
        graph.number(value),
        onEdges.has(argument) ? onEdge(argument, i, j) : graph.at(imageOf(argument), j),
      ]);
    return graph.element(
      matrix.map((row, i) =>
        graph.add(
          Op.SUM,
          [...row].map((pair) => entry(i, pair)),
        ),
      ),
    );
  };
  const tabulated = (column: Float64Array): Node =>
    graph.element(nodes.map((i) => graph.number(Q.fromNumber(column[i]))));
  for (const part of from.reach(roots)) {
    const op = from.op(part);
    const column = op === Op.PARAMETER || op === Op.INPUT ? columns.get(from.nameOf(part)) : undefined;
    if (onEdges.has(part)) continue;
    if (column)
      images[part] = op === Op.INPUT && from.wholeOf(from.operand(part, 0)) > 0 ? graph.integer(0) : tabulated(column);
    else if (op === Op.COUPLED) images[part] = coupled(rows.get(from.nameOf(part)) ?? [], from.operand(part, 0));
    else if (op !== Op.STATE) images[part] = graph.like(from, part, from.operandsOf(part).map(imageOf));
    else if (from.datum(part) === from.clock) images[part] = graph.state(graph.clock);
    else images[part] = graph.element(nodes.map((i) => graph.state(stateAt(from.datum(part), i))));
  }
  const everywhere = (parts: readonly Node[]): Node[] => spread((k, i) => graph.at(imageOf(parts[k]), i));
  const starts = node.states.map((state, k) => {
    const [column, value] = [columns.get(state), moved[k] ?? values.get(state)];
    return column
      ? tabulated(column)
      : value === undefined
        ? imageOf(initial[k])
        : graph.number(exactStart(value) as Rational);
  });
  const isShared = (name: string | undefined): boolean =>
    !(node.states.includes(name ?? "") || columns.has(name ?? ""));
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
    initial: spread((k, i) => graph.at(starts[k], i)),
    definitions: node.definitions && definitions.flatMap((part) => nodes.map((i) => graph.at(imageOf(part), i))),
    equilibria: node.equilibria && equilibria.map(everywhere),
    formulas: new Map([...(node.formulas?.keys() ?? [])].map((name, k) => [name, imageOf(inputs[k])])),
    values: new Map([...node.values].filter(([name]) => isShared(name))),
    settable: (name) => (positions.has(name) ? name : isShared(node.settable(name)) ? node.settable(name) : undefined),
    couplings: undefined,
    quantities: undefined,
    // Kinds of variables are suggested by a node that is the same everywhere, and is no lift.
    network:
      node.definitions || node.isImplicit || [...columns.keys()].some((name) => !node.states.includes(name))
        ? undefined
        : {
            node,
            nameAt,
            neighbours: nodes.map((i) => [...new Set([...rows.values()].flatMap((matrix) => [...matrix[i].keys()]))]),
          },
  };
}

/** A lift starts at its definitions, if it is `started`. */
export function writtenOut(network: Network, started = true): Bound {
  const { written, values } = network.node;
  const whole = writtenOf(network);
  const shared = new Map([...values].filter(([name]) => !written.states.includes(name) && !network.columns.has(name)));
  const given = whole.initial.slice(0, written.definitions && started ? network.size * givenCount(network) : 0);
  return bind(whole, { values: shared, moved: given.map((node) => whole.graph.valueOf(node)) });
}
