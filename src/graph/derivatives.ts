// The chain rule on a folded graph, forwards and sparse. Derivatives hold between any jumps.

import type { Builder } from "./builder.js";
import { builtin } from "./functions.js";
import type { Node } from "./graph.js";
import { Op, VARIES } from "./graph.js";

/** Variable, derivative, variable, derivative, …. In a template, the variable ~e stands for the element e. */
type Gradient = readonly number[];

const CONSTANT: Gradient = [];

/** The derivative of a node in one of its operands. */
export function partial(b: Builder, node: Node, operands: readonly Node[], k: number): Node {
  const { graph } = b;
  const [base, exponent] = operands;
  switch (graph.op(node)) {
    case Op.PRODUCT:
      return b.product(operands.filter((_, i) => i !== k));
    case Op.INPUT:
      return k === 1 ? b.one : b.zero;
    case Op.NEGATIVE:
      return graph.integer(-1);
    case Op.RECIPROCAL:
      return b.negative(b.mul(node, node));
    case Op.POWER:
      return k === 0 ? b.mul(exponent, b.power(base, b.sub(exponent, b.one))) : b.mul(node, b.call("log", base));
    case Op.CALL:
      return builtin(graph.nameOf(node)).slopes?.(b, operands, node)[k] ?? b.zero;
    default:
      return b.one;
  }
}

/** The pairs with each variable once, in order. */
function merged(b: Builder, pairs: number[]): Gradient {
  let isOrdered = true;
  for (let k = 2; k < pairs.length; k += 2) isOrdered &&= pairs[k - 2] < pairs[k];
  if (isOrdered) return pairs;
  const starts = Array.from({ length: pairs.length / 2 }, (_, k) => 2 * k).sort((p, q) => pairs[p] - pairs[q] || p - q);
  const gradient: number[] = [];
  for (let k = 0; k < starts.length; ) {
    const [variable, terms] = [pairs[starts[k]], [] as Node[]];
    while (k < starts.length && pairs[starts[k]] === variable) terms.push(pairs[starts[k++] + 1]);
    gradient.push(variable, b.sum(terms));
  }
  return gradient;
}

/** `seed` gives the gradients of the leaves. */
function gradients(b: Builder, roots: readonly Node[], seed: (node: Node) => Gradient | undefined): Gradient[] {
  const { graph } = b;
  const known = new Array<Gradient>(graph.size).fill(CONSTANT);
  const chain = (pairs: number[], outer: Node, inner: Gradient): void => {
    for (let k = 0; k < inner.length && outer !== b.zero; k += 2)
      pairs.push(
        inner[k],
        inner[k + 1] === b.one ? outer : outer === b.one ? inner[k + 1] : b.mul(outer, inner[k + 1]),
      );
  };
  const atPosition = (template: Node, position: number): Gradient => {
    const [outer, pairs] = [known[template], [] as number[]];
    // The elements come first, and the last one first of all.
    for (let k = outer.length - 2; k >= 0; k -= 2) {
      const inner = outer[k] < 0 ? known[graph.operand(~outer[k], position)] : [outer[k], b.one];
      if (inner.length > 0) chain(pairs, graph.at(outer[k + 1], position), inner);
    }
    return merged(b, pairs);
  };
  /** The derivative of a choice is the same choice among the derivatives, so that only the chosen one needs a value. */
  const ofChoice = (node: Node, operands: readonly Node[], isValue: (k: number) => boolean): Gradient => {
    const variables = operands.flatMap((operand, k) =>
      isValue(k) ? known[operand].filter((_, i) => i % 2 === 0) : [],
    );
    const slopeIn = (operand: Node, variable: number): Node =>
      known[operand].find((_, i) => i % 2 === 1 && known[operand][i - 1] === variable) ?? b.zero;
    return [...new Set(variables)]
      .sort((p, q) => p - q)
      .flatMap((variable) => {
        const slopes = operands.map((operand, k) => (isValue(k) ? slopeIn(operand, variable) : operand));
        return [variable, graph.like(graph, node, slopes)];
      });
  };
  const gradientOf = (node: Node): Gradient => {
    const op = graph.op(node);
    if (op === Op.ELEMENT) return [~node, b.one];
    if (op === Op.AT) return atPosition(graph.operand(node, 0), graph.datum(node));
    const operands = graph.operandsOf(node);
    if (op === Op.PIECEWISE) return ofChoice(node, operands, (k) => k % 2 === 0);
    if (op === Op.CALL && graph.nameOf(node) === "choose") return ofChoice(node, operands, (k) => k > 0);
    const pairs: number[] = [];
    for (let k = 0; k < operands.length; k++)
      if (known[operands[k]].length > 0) chain(pairs, partial(b, node, operands, k), known[operands[k]]);
    return merged(b, pairs);
  };
  const varies = (node: Node): boolean => graph.has(node, VARIES);
  for (const node of graph.reach(roots, varies)) if (varies(node)) known[node] = seed(node) ?? gradientOf(node);
  return roots.map((root) => known[root]);
}

/** The entries that are not plainly 0, row by row. */
export interface Jacobian {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  readonly entries: readonly Node[];
}

/** In the states from `first` on. An input changes with the time, by its formula. */
export function jacobianOf(b: Builder, rates: readonly Node[], first = 0): Jacobian {
  const { graph } = b;
  const [rows, columns, entries]: number[][] = [[], [], []];
  const seed = (node: Node): Gradient | undefined =>
    graph.op(node) !== Op.STATE ? undefined : graph.datum(node) < first ? CONSTANT : [graph.datum(node), b.one];
  gradients(b, rates, seed).forEach((gradient, row) => {
    for (let k = 0; k < gradient.length; k += 2) {
      if (gradient[k + 1] === b.zero) continue;
      rows.push(row);
      columns.push(gradient[k]);
      entries.push(gradient[k + 1]);
    }
  });
  return { rows, columns, entries };
}

/** The time derivative, given the rates of the states other than the time. */
export function rateOf(b: Builder, node: Node, rates: ReadonlyMap<Node, Node> = new Map()): Node {
  const seed = (leaf: Node): Gradient | undefined =>
    b.graph.op(leaf) === Op.STATE ? [0, rates.get(leaf) ?? b.one] : undefined;
  return gradients(b, [node], seed)[0][1] ?? b.zero;
}
