// Puts the formulas of a file into one graph: names become what they stand for, and functions are called.

import * as Q from "../algebra/rational.js";
import { orNothing } from "../errors.js";
import type { Node } from "../graph/graph.js";
import { Graph, Has, Op } from "../graph/graph.js";
import type { ArrayLine, Expression } from "./expression.js";
import { referencesOf } from "./expression.js";
import type { Source } from "./text.js";

/** A named quantity or, with an arity, a function. */
export interface Definition {
  readonly arity?: number;
  readonly body: () => Expression;
  /** The name by which it can be given another value. */
  readonly parameter?: string;
}

/** What the names of a file mean. A name that is none of these is a symbol. */
export interface Meanings {
  readonly stateCount: number;
  readonly stateOf: (name: string) => number | undefined;
  readonly nameOfState: (index: number) => string;
  /** The rate of the state x is defined under the name x'. */
  readonly definitionOf: (name: string) => Definition | undefined;
  readonly timeName: string;
  readonly inputOf?: (name: string) => { readonly of: string; readonly order: number } | undefined;
}

/** Calls of functions may take so many steps for each term that is allowed, which stops those that double at each level. */
const STEPS_PER_TERM = 0.5;
const OPS = { sum: Op.SUM, product: Op.PRODUCT, negative: Op.NEGATIVE, power: Op.POWER };
const NO_ARGUMENTS: readonly Node[] = [];

export class Linker {
  readonly graph: Graph;
  private readonly source: Source;
  private readonly meanings: Meanings;
  private readonly nodes = new Map<string, Node>();
  private readonly functions = new Map<string, Expression>();
  /** Undefined for an array line that has to be read for each position. */
  private readonly templates = new Map<ArrayLine, Node | undefined>();
  /** The definitions that are being linked. */
  private readonly open = new Set<string>();
  private steps = 0;

  constructor(source: Source, meanings: Meanings) {
    this.source = source;
    this.meanings = meanings;
    this.graph = new Graph(meanings.stateOf(meanings.timeName) ?? meanings.stateCount);
  }

  link(e: Expression): Node {
    const state = e.kind === "name" ? this.meanings.stateOf(e.name) : undefined;
    if (state !== undefined) return this.graph.state(state);
    if (e.kind !== "number" && e.kind !== "instance") this.prepare(e);
    return this.nodeOf(e, NO_ARGUMENTS, 0);
  }

  /** Links the definitions that e needs, each after those that it needs. Chains of them may be of any length. */
  private prepare(e: Expression): void {
    const { open, meanings } = this;
    const stepInto = (name: string, definition: Definition | undefined, body: Expression) => ({
      name,
      definition,
      body,
      references: referencesOf(body).reverse(),
    });
    const path = [stepInto("", undefined, e)];
    try {
      for (;;) {
        const { name, definition, body, references } = path[path.length - 1];
        const next = references.pop();
        if (next !== undefined) {
          const needed = meanings.definitionOf(next.name);
          if (needed === undefined || this.nodes.has(next.name) || this.functions.has(next.name)) continue;
          if (open.has(next.name))
            throw this.source.error("INVALID_MODEL", `${next.name} is defined in terms of itself`, next.at);
          path.push(stepInto(next.name, needed, needed.body()));
          open.add(next.name);
          continue;
        }
        if (definition === undefined) return;
        if (definition.arity !== undefined) this.functions.set(name, body);
        else this.nodes.set(name, this.settable(definition.parameter, this.nodeOf(body, NO_ARGUMENTS, 0), body.at));
        open.delete(name);
        path.pop();
      }
    } finally {
      for (const { name } of path) open.delete(name);
    }
  }

  private settable(name: string | undefined, node: Node, at: number): Node {
    return name === undefined ? node : this.graph.named(Op.PARAMETER, name, [node], at);
  }

  private nodeOf(e: Expression, args: readonly Node[], calls: number): Node {
    const { graph, source } = this;
    if (calls > 0 && ++this.steps > STEPS_PER_TERM * source.limits.terms + source.text.length)
      throw source.pastLimit("the number of terms that the function calls go through", "terms", e.at);
    if (e.kind === "number") return graph.number(e.value);
    if (e.kind === "name") return this.named(e.name, e.at);
    if (e.kind === "symbol") return graph.named(Op.PARAMETER, e.name, [], e.at);
    if (e.kind === "argument") return args[e.position];
    if (e.kind === "element") return graph.element(e.items().map((item) => this.link(item)));
    if (e.kind === "instance") return this.instance(e.line, e.position);
    // Inside a function every level counts, since the reader could not see how deep the calls go.
    if (calls > 4 * source.limits.nesting) throw source.pastLimit("the depth of calls", "nesting", e.at);
    if (e.kind === "reciprocal") return this.reciprocal(e.operands[0], args, calls && calls + 1);
    const operands = new Array<Node>(e.operands.length);
    for (let k = 0; k < operands.length; k++) operands[k] = this.nodeOf(e.operands[k], args, calls && calls + 1);
    switch (e.kind) {
      case "call":
        return this.nodeOf(this.functions.get(e.name) as Expression, operands, calls + 4);
      case "builtin":
        return graph.named(Op.CALL, e.name, operands, e.at);
      case "piecewise":
        return graph.named(Op.PIECEWISE, e.name, operands, e.at);
      case "coupled":
        return graph.named(Op.COUPLED, e.name, operands, e.at);
      case "rate":
        return this.rate(operands[0], e.at);
      default:
        return graph.add(OPS[e.kind], operands, e.at);
    }
  }

  /** 1/aⁿ is (1/a)ⁿ, which keeps the denominator small. */
  private reciprocal(e: Expression, args: readonly Node[], calls: number): Node {
    const { graph } = this;
    const exponent = e.kind === "power" ? e.operands[1] : undefined;
    if (e.kind !== "power" || exponent?.kind !== "number" || exponent.value.den !== 1n)
      return graph.add(Op.RECIPROCAL, [this.nodeOf(e, args, calls)], e.at);
    return graph.add(Op.POWER, [this.nodeOf(e.operands[0], args, calls), graph.number(Q.neg(exponent.value))], e.at);
  }

  private named(name: string, at: number): Node {
    const { graph, meanings } = this;
    const state = meanings.stateOf(name);
    if (state !== undefined) return graph.state(state);
    const known = this.nodes.get(name);
    if (known !== undefined) return known;
    const input = meanings.inputOf?.(name);
    if (input) return graph.named(Op.INPUT, input.of, [graph.integer(input.order)], at);
    return graph.named(Op.PARAMETER, name, name === meanings.timeName ? [graph.state(graph.clock)] : [], at);
  }

  private rate(node: Node, at: number): Node {
    const { graph } = this;
    const states = [...graph.reach([node])].filter((leaf) => graph.op(leaf) === Op.STATE && graph.has(leaf, Has.STATE));
    const rateOf = (state: Node): Node =>
      this.link({ kind: "name", name: `${this.meanings.nameOfState(graph.datum(state))}'`, at });
    return graph.add(Op.RATE, [node, ...states.flatMap((state) => [state, rateOf(state)])], at);
  }

  /** A line that refers to itself, or that fails somewhere, is read for each position, which finds the true cause. */
  private instance(line: ArrayLine, position: number): Node {
    if (!this.templates.has(line)) {
      this.templates.set(line, undefined);
      this.templates.set(
        line,
        orNothing(() => this.link(line.template())),
      );
    }
    const template = this.templates.get(line);
    return template === undefined ? this.link(line.at(position)) : this.graph.at(template, position);
  }
}
