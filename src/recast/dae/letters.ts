// A model with a letter for each input and for each transcendental function. What is left is arithmetic and square roots.

import { isJump } from "../../algebra/elementary.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { Builder } from "../../graph/builder.js";
import { partial } from "../../graph/derivatives.js";
import { Folder } from "../../graph/fold.js";
import type { Node } from "../../graph/graph.js";
import { Has, Op, VARIES } from "../../graph/graph.js";
import type { Bound } from "../../model/bind.js";
import type { Equations } from "../../model/equations.js";
import { freshStem } from "../../model/model.js";

export interface InputLetter {
  /** A state of the graph. */
  readonly node: Node;
  readonly of: string;
  readonly order: number;
  /** The input itself in the model's graph, if it is known. */
  readonly formula?: Node;
}

export interface BlockLetter {
  readonly node: Node;
  /** A function of graph/functions.ts, or `power`. */
  readonly name: string;
  readonly args: readonly Node[];
  readonly rate: Node;
}

export class DaeLetters {
  readonly b = new Builder(-1);
  /** The model's equations, with the right-hand sides beside any mass matrix. */
  readonly equations: Equations;
  /** Those right-hand sides, and the outputs, in the letters. The model's states keep their numbers. */
  readonly forces: readonly Node[];
  readonly outputs: readonly Node[];
  readonly inputs: InputLetter[] = [];
  /** The arguments of each have only earlier ones in them. */
  readonly blocks: BlockLetter[] = [];
  private readonly bound: Bound;
  private readonly from: Builder;
  private readonly folder: Folder;
  private readonly images = new Map<Node, Node>();
  private readonly rates = new Map<Node, Node>();
  private readonly inputsByKey = new Map<string, InputLetter>();
  private readonly inputsByNode = new Map<Node, InputLetter>();
  /** For each function that has been met, its letter and its call in the model's graph. */
  private readonly calls = new Map<string, Omit<BlockLetter, "rate"> & { readonly call: Node }>();
  /** The formulas in the time alone that have a step function in them. */
  private readonly stepped = new Set<Node>();
  private readonly stem: string;
  private count: number;
  private solution: readonly Node[] | undefined;

  constructor(bound: Bound, outputs: readonly Node[]) {
    this.bound = bound;
    this.equations = bound.implicit?.equations ?? bound.equations;
    const { graph, states, rates, origin } = this.equations;
    this.from = new Builder(graph);
    this.count = states.length;
    const named = [...graph.reach(rates)].filter((node) => graph.op(node) === Op.INPUT);
    this.stem = freshStem("u", [...states, ...named.map((node) => graph.nameOf(node))]);
    const folder = new Folder(this.from, { graph, states, origin });
    this.folder = folder;
    [this.forces, this.outputs] = [rates, outputs].map((roots) => this.imagesOf(folder.fold(graph.unrolled(roots))));
    // A map also visits what is added meanwhile, as a cosine is by its sine.
    for (const { call, ...block } of this.calls.values()) {
      const slopes = this.imagesOf(folder.fold(this.slopesOf(call)));
      const rate = this.b.sum(slopes.map((slope, k) => this.b.mul(slope, this.rateOf(block.args[k]))));
      this.rates.set(block.node, rate);
      this.blocks.push({ ...block, rate });
    }
  }

  /** In the function itself where that saves a further one. */
  private slopesOf(call: Node): Node[] {
    const { from } = this;
    const operands = from.graph.operandsOf(call);
    const isPower = from.graph.op(call) === Op.POWER;
    return operands.map((operand, k) => {
      if (!from.graph.has(operand, VARIES)) return from.zero;
      return isPower && k === 0 ? from.div(from.mul(operands[1], call), operand) : partial(from, call, operands, k);
    });
  }

  private imagesOf(roots: readonly Node[]): Node[] {
    const { graph } = this.from;
    const isNew = (node: Node): boolean => !this.images.has(node);
    for (const node of graph.reach(roots, (own) => isNew(own) && graph.has(own, Has.TIME))) {
      const isStep = graph.op(node) === Op.CALL && isJump(graph.nameOf(node));
      if (!graph.has(node, Has.STATE) && (isStep || graph.operandsOf(node).some((part) => this.stepped.has(part))))
        this.stepped.add(node);
    }
    const isEntered = (node: Node): boolean => isNew(node) && graph.op(node) !== Op.INPUT && !this.stepped.has(node);
    for (const node of graph.reach(roots, isEntered)) if (isNew(node)) this.images.set(node, this.imageOf(node));
    return roots.map((root) => this.images.get(root) as Node);
  }

  private imageOf(node: Node): Node {
    const { b } = this;
    const { graph } = this.from;
    const op = graph.op(node);
    const own = graph.operandsOf(node);
    if (op === Op.INPUT) return this.input(graph.nameOf(node), graph.wholeOf(own[0]), own[2]);
    if (this.stepped.has(node)) return this.input(this.stem + (this.inputs.length + 1), 0, node);
    const operands = own.map((operand) => this.images.get(operand) as Node);
    const chosen = (test: Node, yes: Node, no: Node): Node => b.add(b.mul(test, yes), b.mul(b.sub(b.one, test), no));
    if (op === Op.PIECEWISE)
      return operands.reduceRight((rest, value, k) => (k % 2 === 0 ? chosen(operands[k + 1], value, rest) : rest));
    if (op === Op.POWER) {
      const exponent = b.graph.valueOf(operands[1]);
      return exponent && 4n % exponent.den === 0n
        ? this.byRoots(operands[0], exponent)
        : this.block("power", operands, node);
    }
    if (op !== Op.CALL || graph.nameOf(node) === "sqrt") return b.graph.like(graph, node, operands);
    const name = graph.nameOf(node).replace(/^ln$/, "log");
    if (name === "tanh") return this.imagesOf(this.folder.fold([this.byExponential(own[0])]))[0];
    return name === "choose" ? chosen(operands[0], operands[1], operands[2]) : this.block(name, operands, node);
  }

  /** tanh(u) = 1 − 2/(1 + e²ᵘ). A variable for tanh itself would round to ±1 past |u| = 19, and stay there for ever. */
  private byExponential(u: Node): Node {
    const { from } = this;
    const two = from.graph.integer(2);
    return from.sub(from.one, from.div(two, from.add(from.one, from.call("exp", from.mul(two, u)))));
  }

  /** x^(7/4) is x·√x·√√x. */
  private byRoots(base: Node, exponent: Rational): Node {
    const { b } = this;
    if (exponent.num < 0n) return b.reciprocal(this.byRoots(base, Q.neg(exponent)));
    const whole = Q.of(Q.floor(exponent));
    const rest = Q.mul(Q.integer(2), Q.sub(exponent, whole));
    const factor = whole.num === 0n ? b.one : b.power(base, b.graph.number(whole));
    return rest.num === 0n ? factor : b.mul(factor, this.byRoots(b.call("sqrt", base), rest));
  }

  private input(of: string, order: number, formula: Node | undefined): Node {
    const key = `${of} ${order}`;
    if (!this.inputsByKey.has(key)) {
      if (order > 0) this.input(of, order - 1, formula);
      const letter = { node: this.b.graph.state(this.count++), of, order, formula };
      this.inputs.push(letter);
      this.inputsByKey.set(key, letter);
      this.inputsByNode.set(letter.node, letter);
    }
    return (this.inputsByKey.get(key) as InputLetter).node;
  }

  private block(name: string, args: readonly Node[], call: Node): Node {
    const key = `${name} ${args}`;
    if (!this.calls.has(key)) this.calls.set(key, { node: this.b.graph.state(this.count++), name, args, call });
    return this.calls.get(key)?.node as Node;
  }

  /** The time derivative, by the chain rule. */
  private rateOf(root: Node): Node {
    const { b, rates } = this;
    const { graph } = b;
    for (const node of graph.reach([root], (own) => !rates.has(own))) {
      if (rates.has(node)) continue;
      const operands = graph.operandsOf(node);
      const chained = (operand: Node, k: number): Node =>
        rates.get(operand) === b.zero ? b.zero : b.mul(partial(b, node, operands, k), rates.get(operand) as Node);
      rates.set(node, graph.op(node) === Op.STATE ? this.rateOfLetter(node) : b.sum(operands.map(chained)));
    }
    return rates.get(root) as Node;
  }

  private rateOfLetter(node: Node): Node {
    const input = this.inputsByNode.get(node);
    if (input) return this.input(input.of, input.order + 1, input.formula);
    const { implicit, equations } = this.bound;
    const state = this.b.graph.datum(node);
    if (implicit === undefined) return this.forces[state];
    const [[column, entry], other] = implicit.mass[state];
    if (column === state && !other)
      return this.b.div(this.forces[state], this.b.graph.like(equations.graph, entry, []));
    this.solution ??= equations.graph.unrolled(equations.rates);
    return this.imagesOf([this.solution[state]])[0];
  }
}
