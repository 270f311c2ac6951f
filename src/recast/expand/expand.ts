// Multiplies equations out into polynomials in the states and the atoms, when a search or an exact proof asks for them.

import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { withinEngine } from "../../errors.js";
import type { Node } from "../../graph/graph.js";
import { type Graph, Has, Op } from "../../graph/graph.js";
import { requireFreeHeap } from "../../heap.js";
import type { Equations } from "../../model/equations.js";
import type { Model } from "../../model/model.js";
import { boundOf } from "../../model/model.js";
import type { Kept, System } from "../../model/system.js";
import { KEPT } from "../../model/system.js";
import type { Quantity } from "./arithmetic.js";
import { LimitedArithmetic, multisets } from "./arithmetic.js";
import { Operations } from "./operations.js";
import { Variables } from "./variables.js";

const MINUS_ONE = P.constant(Q.MINUS_ONE);
const HALF = P.constant(Q.of(1n, 2n));

class Expander {
  readonly variables: Variables;
  readonly operations: Operations;
  private readonly graph: Graph;
  private readonly arithmetic: LimitedArithmetic;
  private quantities: (Quantity | undefined)[] = [];

  constructor(equations: Equations, kept: readonly Kept[]) {
    this.graph = equations.graph;
    this.variables = new Variables(equations);
    this.arithmetic = new LimitedArithmetic(equations.origin);
    this.operations = new Operations(equations, kept, this.variables, this.arithmetic);
  }

  /** The `others` are expanded only to learn where they have no value. */
  polynomials(formulas: readonly Node[], others: readonly Node[] = []): Polynomial[] {
    const { graph, arithmetic } = this;
    const everyPosition = (node: Node): Node[] =>
      graph.has(node, Has.POSITION)
        ? Array.from({ length: graph.lengthOf(node) }, (_, k) => graph.at(node, k))
        : [node];
    const roots = graph.unrolled([...formulas, ...others.flatMap(everyPosition)]);
    const nodes = graph.reach(roots);
    // What nothing needs any more is let go, but a piece may go back to any part of itself.
    const uses = new Int32Array(graph.size).fill(Number(graph.mentions(Op.PIECEWISE)));
    for (const node of nodes) for (let k = graph.arity(node) - 1; k >= 0; k--) uses[graph.operand(node, k)]++;
    for (const root of roots) uses[root]++;
    const quantities = new Array<Quantity | undefined>(graph.size).fill(undefined);
    this.quantities = quantities;
    for (const node of nodes) {
      if (node % 2 ** 14 === 2 ** 14 - 1) requireFreeHeap();
      const operands = graph.operandsOf(node);
      quantities[node] = this.expanded(
        node,
        operands.map((operand) => quantities[operand] as Quantity),
      );
      for (const operand of operands) if (--uses[operand] === 0) quantities[operand] = undefined;
    }
    return roots
      .slice(0, formulas.length)
      .map((root) => arithmetic.equation(quantities[root] as Quantity, graph.place(root)))
      .map((quantity) => arithmetic.force(quantity));
  }

  private expanded(node: Node, operands: Quantity[]): Quantity {
    const { graph, variables, arithmetic, operations } = this;
    const at = graph.place(node);
    switch (graph.op(node)) {
      case Op.NUMBER:
        return P.constant(graph.valueOf(node) as Rational);
      case Op.STATE:
        return P.variable(graph.datum(node));
      case Op.PARAMETER:
        return P.variable(variables.symbol(graph.nameOf(node)));
      case Op.INPUT:
        return this.input(node, operands);
      case Op.SUM:
        return arithmetic.sum(operands, at);
      case Op.PRODUCT: {
        const isNonlinear = operands.filter((q) => !Array.isArray(q) || variables.varies(q)).length > 1;
        const factors = isNonlinear ? operands.map((q) => operations.asForm(q, node)) : operands;
        return operations.withLogistic(
          factors.reduce((a, b) => arithmetic.mul(a, b, at)),
          node,
        );
      }
      case Op.NEGATIVE:
        return arithmetic.mul(MINUS_ONE, operands[0], at);
      case Op.RECIPROCAL:
        return operations.reciprocal(operands[0], node);
      case Op.POWER:
        return operations.power(operands[0], operands[1], node);
      case Op.COUPLED:
        return P.variable(variables.coupled(graph.nameOf(node), arithmetic.force(operands[0])));
      case Op.PIECEWISE:
        return this.pieces(node, operands);
      default:
        return operations.applied(graph.nameOf(node), operands, node);
    }
  }

  private input(node: Node, [, derivative, formula]: readonly Quantity[]): Polynomial {
    const { graph, variables } = this;
    const index = variables.input(graph.nameOf(node), Q.toNumber(graph.valueOf(graph.operand(node, 0)) as Rational));
    if (formula === undefined) return P.variable(index);
    variables.supply(variables.input(graph.nameOf(node), 0), this.arithmetic.force(formula));
    variables.supply(index, this.arithmetic.force(derivative));
    return P.variable(index);
  }

  /** Each value times a step function that is 1 while it applies. */
  private pieces(node: Node, operands: readonly Quantity[]): Quantity {
    const { graph, arithmetic, operations } = this;
    const outer = operations.applies;
    const pieces: Quantity[] = [];
    let noneYet = P.ONE;
    for (let k = 0; k < operands.length; k += 2) {
      const truth = arithmetic.force(operands[k + 1] ?? P.ONE);
      const weight = P.mul(noneYet, truth);
      operations.applies = P.mul(outer, weight);
      pieces.push(arithmetic.mul(weight, this.withinPiece(graph.operand(node, k), new Map()), graph.place(node)));
      operations.applies = outer;
      if (k + 1 < operands.length) noneYet = P.mul(noneYet, operations.applied("heav", [P.sub(HALF, truth)], node));
    }
    return arithmetic.sum(pieces, graph.place(node));
  }

  /** A function of the time may have no value while its piece does not apply, so it is expanded again, with a guard. */
  private withinPiece(node: Node, known: Map<Node, Quantity>): Quantity {
    const { graph } = this;
    const mayFail = graph.has(node, Has.DOMAIN) && graph.has(node, Has.TIME) && graph.op(node) !== Op.INPUT;
    if (!mayFail) return this.quantities[node] as Quantity;
    if (!known.has(node))
      known.set(
        node,
        this.expanded(
          node,
          graph.operandsOf(node).map((operand) => this.withinPiece(operand, known)),
        ),
      );
    return known.get(node) as Quantity;
  }
}

interface Expansion {
  readonly system: System;
  readonly kept: readonly Kept[];
  readonly met: ReadonlySet<Kept>;
}

const expansions = new WeakMap<Equations, Expansion[]>();

/** The kinds that make a difference. Keeping sums keeps forms too. */
function effective(kept: readonly Kept[], met: ReadonlySet<Kept>): Kept[] {
  return KEPT.filter((kind) => met.has(kind) && (kept.includes(kind) || (kind === "forms" && kept.includes("sums"))));
}

function expansionOf(equations: Equations, kept: readonly Kept[]): Expansion {
  const known = expansions.get(equations) ?? [];
  expansions.set(equations, known);
  const same = known.find((other) => `${effective(kept, other.met)}` === `${other.kept}`);
  if (same) return same;
  const expander = new Expander(equations, kept);
  const { met, remarks } = expander.operations;
  const rhs = withinEngine(() => expander.polynomials(equations.rates, equations.dropped));
  const own = effective(kept, met);
  const network = own.length > 0 ? undefined : equations.network;
  const system = { ...expander.variables.assemble(rhs), kept: own, network, warnings: remarks.list(equations.origin) };
  known.push({ system, kept: own, met });
  return known[known.length - 1];
}

/** What is `kept` becomes an atom instead of being multiplied out. */
export function expand(equations: Equations, kept: readonly Kept[] = []): System {
  return expansionOf(equations, kept).system;
}

/** The same with one more kind; undefined if the equations have nothing of that kind. */
export function keeping(equations: Equations, kind: Kept, others: readonly Kept[] = []): System | undefined {
  const { system, met } = expansionOf(equations, [...others, kind]);
  return met.has(kind) ? system : undefined;
}

export function systemOf(model: Model): System {
  return expand(boundOf(model).equations);
}

/** One formula of the same graph, multiplied out. */
export function expandedText(equations: Equations, formula: Node): string {
  const expander = new Expander(equations, []);
  return expander.variables.format(expander.polynomials([formula])[0]);
}

/** About how many terms a system would have with its sums multiplied out. */
export function termsWithoutForms({ states, atoms, rhs }: System): number {
  const sizes: number[] = [];
  const waysOf = ([index, power]: [number, number]): number =>
    multisets((sizes[index - states.length] ?? 1) - 1, Math.abs(power));
  const termsIn = (p: Polynomial): number =>
    p.reduce((total, { monomial }) => total + M.powersOf(monomial).reduce((ways, power) => ways * waysOf(power), 1), 0);
  for (const { call } of atoms) sizes.push(call?.name === "identity" ? Math.min(termsIn(call.argument), 1e9) : 1);
  return rhs.reduce((total, p) => total + termsIn(p), 0);
}
