// The formulas of a node with a letter for each coupled term. What is left is an ordinary model, which needs no matrix.
// A function of both ends of an edge is split into products: K(sin(far(θ) − θ)) is cos θ·K(sin θ) − sin θ·K(cos θ).

import { QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { type Graph, Op } from "../graph/graph.js";
import type { Equations } from "./equations.js";
import { namesIn } from "./equations.js";
import { FAR } from "./matrix.js";
import { freshStem } from "./model.js";

/**
 * Its states are those of the node, the time, the symbols, and then the terms. The time has the rate 1 and a symbol 0. In
 * place of a rate, a term has what its matrix is applied to, in which only earlier terms occur.
 */
export interface Uncoupled extends Equations {
  readonly clock: number;
  readonly symbols: readonly string[];
  readonly firstTerm: number;
  /** For each term, the name of its matrix. */
  readonly matrices: readonly string[];
  readonly formulas: readonly Node[];
}

/** The parts of these formulas that have a far(…) outside any coupling. */
export function withFarEnds(graph: Graph, roots: readonly Node[]): Set<Node> {
  const found = new Set<Node>();
  for (const node of graph.mentions(Op.COUPLED) ? graph.reach(roots) : []) {
    const isCoupled = graph.op(node) === Op.COUPLED;
    if (isCoupled ? graph.nameOf(node) === FAR : graph.operandsOf(node).some((part) => found.has(part)))
      found.add(node);
  }
  return found;
}

/** A sum of products of what is at the near end and what is at the far end. */
type Pairs = (readonly [near: Node, far: Node])[];

const MOST_PAIRS = 64;

/** With near + far for their argument, these are sums of products: a sign, and the functions of the two ends. */
const ADDITION: Readonly<Record<string, readonly (readonly [number, string, string])[]>> = {
  exp: [[1, "exp", "exp"]],
  sin: [
    [1, "cos", "sin"],
    [1, "sin", "cos"],
  ],
  cos: [
    [1, "cos", "cos"],
    [-1, "sin", "sin"],
  ],
  sinh: [
    [1, "cosh", "sinh"],
    [1, "sinh", "cosh"],
  ],
  cosh: [
    [1, "cosh", "cosh"],
    [1, "sinh", "sinh"],
  ],
};

/** Splits formulas of an edge. `isShared` tells whether a formula has the same value at all nodes. */
class Splitter {
  private readonly b: Builder;
  private readonly isShared: (node: Node) => boolean;

  constructor(b: Builder, isShared: (node: Node) => boolean) {
    this.b = b;
    this.isShared = isShared;
  }

  /** For a node of `from`, given the same for its operands. Undefined if it does not split. */
  split(from: Graph, node: Node, operands: readonly Pairs[]): Pairs | undefined {
    const { b } = this;
    const [op, [first]] = [from.op(node), operands];
    if (op === Op.SUM) return this.grouped(operands.flat());
    if (op === Op.NEGATIVE) return first.map(([near, far]) => [b.negative(near), far]);
    if (op === Op.PRODUCT) return this.product(operands);
    const like = (parts: readonly Node[]): Node => b.graph.like(from, node, parts);
    const atFarEnd = (pairs: Pairs): Node => b.sum(pairs.map(([near, far]) => b.mul(near, far)));
    if (operands.flat().every(([near]) => this.isShared(near))) return [[b.one, like(operands.map(atFarEnd))]];
    const power = op === Op.RECIPROCAL ? -1 : op === Op.POWER ? from.wholeOf(from.operand(node, 1)) : Number.NaN;
    const raised = (part: Node): Node =>
      part === b.one ? part : power === -1 ? b.reciprocal(part) : b.power(part, b.graph.integer(power));
    if (first.length === 1 && !Number.isNaN(power)) return [[raised(first[0][0]), raised(first[0][1])]];
    if (power > 0 && power < MOST_PAIRS) return this.product(new Array(power).fill(first));
    const rule = op === Op.CALL ? ADDITION[from.nameOf(node)] : undefined;
    const [own, others] = [first.filter(([, far]) => far === b.one), first.filter(([, far]) => far !== b.one)];
    if (!rule || !others.every(([near]) => this.isShared(near))) return undefined;
    return rule.map(([sign, f, g]) => [
      b.mul(b.graph.integer(sign), this.call(f, atFarEnd(own))),
      b.call(g, atFarEnd(others)),
    ]);
  }

  /** With sin(−θ) as −sin θ, both ends share their sines. */
  private call(name: string, argument: Node): Node {
    const { b } = this;
    if (b.graph.op(argument) !== Op.NEGATIVE || name === "exp") return b.call(name, argument);
    const value = b.call(name, b.graph.operand(argument, 0));
    return name.startsWith("sin") ? b.negative(value) : value;
  }

  private product(factors: readonly Pairs[]): Pairs | undefined {
    const { b } = this;
    let product: Pairs = [[b.one, b.one]];
    for (const factor of factors) {
      product = this.grouped(
        product.flatMap(([a, x]) =>
          factor.map(([c, y]) => [b.mul(a, c), b.product([x, y].sort((i, j) => i - j))] as const),
        ),
      );
      if (product.length > MOST_PAIRS) return undefined;
    }
    return product;
  }

  private grouped(pairs: Pairs): Pairs {
    const groups = new Map<Node, Node[]>();
    for (const [near, far] of pairs) groups.set(far, [...(groups.get(far) ?? []), near]);
    return [...groups].map(([far, nears]) => [this.b.sum(nears), far]);
  }
}

/**
 * For `formulas` in the first `count` states of some equations, and in their time. The symbols in `varying` differ between
 * nodes. Undefined if a function of both ends of an edge does not split, or an input has no formula.
 */
export function uncoupled(
  equations: Equations,
  count: number,
  varying: Pick<ReadonlySet<string>, "has">,
  given: readonly Node[] = equations.rates.slice(0, count),
): Uncoupled | undefined {
  const from = equations.graph;
  const roots = from.unrolled(given);
  const symbols = namesIn(from, roots, Op.PARAMETER);
  const firstTerm = count + 1 + symbols.length;
  const b = new Builder(count);
  const { graph } = b;
  const isSharedLetter = (i: number): boolean => i >= count && i < firstTerm && !varying.has(symbols[i - count - 1]);
  const splitter = new Splitter(b, (node) =>
    graph.reach([node]).every((part) => graph.op(part) !== Op.STATE || isSharedLetter(graph.datum(part))),
  );
  const terms: [matrix: string, argument: Node][] = [];
  const termOf = (matrix: string, argument: Node): Node => {
    const known = terms.findIndex((term) => term[0] === matrix && term[1] === argument);
    return graph.state(firstTerm + (known < 0 ? terms.push([matrix, argument]) - 1 : known));
  };
  const onEdges = withFarEnds(from, roots);
  const [images, splits] = [new Map<Node, Node>(), new Map<Node, Pairs>()];
  const imageOf = (node: Node): Node => images.get(node) as Node;
  const pairsOf = (node: Node): Pairs => splits.get(node) ?? [[imageOf(node), b.one]];
  for (const node of from.reach(roots)) {
    const [op, operands] = [from.op(node), from.operandsOf(node)];
    if (onEdges.has(node)) {
      const pairs: Pairs | undefined =
        op === Op.COUPLED ? [[b.one, imageOf(operands[0])]] : splitter.split(from, node, operands.map(pairsOf));
      if (pairs === undefined) return undefined;
      splits.set(node, pairs);
    } else if (op === Op.COUPLED) {
      const pairs = splits.get(operands[0]) ?? [[b.one, imageOf(operands[0])]];
      images.set(node, b.sum(pairs.map(([near, far]) => b.mul(near, termOf(from.nameOf(node), far)))));
    } else if (op === Op.INPUT) {
      if (operands.length === 1) return undefined;
      images.set(node, imageOf(operands[1]));
    } else if (op === Op.PARAMETER) images.set(node, graph.state(count + 1 + symbols.indexOf(from.nameOf(node))));
    else if (op === Op.STATE) images.set(node, graph.state(from.datum(node) === from.clock ? count : from.datum(node)));
    else images.set(node, graph.like(from, node, operands.map(imageOf)));
  }
  const own = equations.states.slice(0, count);
  const names = [...own, equations.states[from.clock] ?? freshStem("t", [...own, ...symbols], /$/), ...symbols];
  const stem = freshStem("coupled", names);
  const formulas = roots.map(imageOf);
  return {
    graph,
    origin: equations.origin,
    states: [...names, ...terms.map((_, k) => stem + (k + 1))],
    rates: [
      ...own.map((_, i) => formulas[i] ?? b.zero),
      b.one,
      ...symbols.map(() => b.zero),
      ...terms.map(([, argument]) => argument),
    ],
    clock: count,
    symbols,
    firstTerm,
    matrices: terms.map(([matrix]) => matrix),
    formulas,
  };
}

/** The equations of a node with every function of both ends of an edge split, and its couplings still in them. */
export function withoutFarEnds(equations: Equations): Equations {
  const { graph: from, rates, states, addsClock } = equations;
  if (withFarEnds(from, rates).size === 0) return equations;
  const count = states.length - Number(addsClock === true);
  const split = uncoupled(equations, count, new Set());
  if (split === undefined) {
    const cause = "a lift that suits every matrix needs each function of both ends of an edge to be a sum of products";
    throw new QuadliftError("UNSUPPORTED", `${cause}; give the matrix with --coupling or onNetwork`);
  }
  const { symbols, firstTerm, matrices } = split;
  const b = new Builder(from.clock);
  const coupled = (roots: readonly Node[]): Node[] =>
    new Folder(b, { graph: split.graph, origin: split.origin, states: split.states, stateAt }).fold(roots);
  const stateAt = (i: number): Node => {
    if (i <= count) return b.graph.state(i === count ? from.clock : i);
    if (i < firstTerm) return b.graph.named(Op.PARAMETER, symbols[i - count - 1]);
    return b.graph.named(Op.COUPLED, matrices[i - firstTerm], coupled([split.rates[i]]));
  };
  return {
    ...equations,
    graph: b.graph,
    dropped: [],
    rates: coupled(split.rates.slice(0, states.length)),
  };
}
