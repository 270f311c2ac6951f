// Puts formulas into one graph: names become what they stand for, and functions are called.

import * as Q from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { Graph, Has, Op } from "../graph/graph.js";
import type { Expression } from "./expression.js";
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
}

/** Calls of functions may take so many steps for each term that is allowed, which stops those that double at each level. */
const STEPS_PER_TERM = 0.5;
const OPS = { sum: Op.SUM, product: Op.PRODUCT, negative: Op.NEGATIVE, power: Op.POWER };
const NO_ARGUMENTS: readonly Node[] = [];

/** Something that is defined in terms of others. */
export interface Dependent {
  /** Whether it waits for those. */
  isOpen: boolean;
  isDone: boolean;
}

/** Finishes the root after all that it needs, and so on. Chains may be of any length; `finish` has to notice a circle. */
export function inOrderOfNeed<Item extends Dependent>(
  root: Item,
  needsOf: (item: Item) => readonly Item[],
  finish: (item: Item) => void,
): void {
  const [path, waiting, marks] = [[] as Item[], [root], [] as number[]];
  try {
    while (waiting.length + path.length > 0) {
      if (waiting.length === marks[marks.length - 1]) {
        const item = path[path.length - 1];
        finish(item);
        item.isOpen = false;
        item.isDone = true;
        path.pop();
        marks.pop();
        continue;
      }
      const item = waiting.pop() as Item;
      if (item.isDone || item.isOpen) continue;
      item.isOpen = true;
      path.push(item);
      marks.push(waiting.length);
      for (let needs = needsOf(item), k = needs.length - 1; k >= 0; k--) waiting.push(needs[k]);
    }
  } finally {
    for (const item of path) item.isOpen = false;
  }
}

/** 1/aⁿ is (1/a)ⁿ, which keeps the denominator small. */
export function reciprocalOf(graph: Graph, node: Node, at: number): Node {
  const exponent = graph.op(node) === Op.POWER ? graph.valueOf(graph.operand(node, 1)) : undefined;
  if (exponent?.den !== 1n) return graph.add(Op.RECIPROCAL, [node], graph.op(node) === Op.SUM ? graph.place(node) : at);
  return graph.add(Op.POWER, [graph.operand(node, 0), graph.number(Q.neg(exponent))], at);
}

/** Stops calls of functions that nest too deep, or that double at each level. */
export class CallCounter {
  private readonly source: Source;
  private steps = 0;
  private depth = 0;

  constructor(source: Source) {
    this.source = source;
  }

  /** For a function whose body has about so many terms. */
  enter(size: number, at: number, body: () => Node): Node {
    const { source } = this;
    this.steps += size;
    if (this.steps > STEPS_PER_TERM * source.limits.terms + source.text.length)
      throw source.pastLimit("the number of terms that the function calls go through", "terms", at);
    if (this.depth >= source.limits.nesting) throw source.pastLimit("the depth of calls", "nesting", at);
    this.depth++;
    try {
      return body();
    } finally {
      this.depth--;
    }
  }
}

interface Linked extends Dependent {
  readonly name: string;
  readonly definition: Definition;
  body?: Expression;
  node?: Node;
}

/** For readers that make trees. */
export class Linker {
  readonly graph: Graph;
  private readonly source: Source;
  private readonly meanings: Meanings;
  private readonly linked = new Map<string, Linked | undefined>();
  private readonly calls: CallCounter;

  constructor(source: Source, meanings: Meanings) {
    this.source = source;
    this.meanings = meanings;
    this.graph = new Graph(meanings.stateOf(meanings.timeName) ?? meanings.stateCount);
    this.calls = new CallCounter(source);
  }

  link(e: Expression): Node {
    const needsOf = (item: Linked): Linked[] => {
      item.body = item.definition.body();
      return this.needsOf(item.body);
    };
    for (const item of this.needsOf(e)) inOrderOfNeed(item, needsOf, (needed) => this.finish(needed));
    return this.nodeOf(e, NO_ARGUMENTS);
  }

  private needsOf(e: Expression): Linked[] {
    const { linked, meanings } = this;
    return referencesOf(e).flatMap(({ name, at }) => {
      if (!linked.has(name)) {
        const definition = meanings.definitionOf(name);
        linked.set(name, definition && { name, definition, isOpen: false, isDone: false });
      }
      const item = linked.get(name);
      if (item?.isOpen) throw this.source.error("INVALID_MODEL", `${name} is defined in terms of itself`, at);
      return item ?? [];
    });
  }

  private finish(item: Linked): void {
    const { arity, parameter } = item.definition;
    const body = item.body as Expression;
    if (arity !== undefined) return;
    const node = this.nodeOf(body, NO_ARGUMENTS);
    item.node = parameter === undefined ? node : this.graph.named(Op.PARAMETER, parameter, [node], body.at);
  }

  private nodeOf(e: Expression, args: readonly Node[]): Node {
    const { graph } = this;
    if (e.kind === "number") return graph.number(e.value);
    if (e.kind === "name") return this.named(e.name, e.at);
    if (e.kind === "symbol") return graph.named(Op.PARAMETER, e.name, [], e.at);
    if (e.kind === "argument") return args[e.position];
    const operands = e.operands.map((operand) => this.nodeOf(operand, args));
    switch (e.kind) {
      case "call": {
        const body = this.linked.get(e.name)?.body as Expression;
        return this.calls.enter(sizeOf(body), e.at, () => this.nodeOf(body, operands));
      }
      case "builtin":
        return graph.named(Op.CALL, e.name, operands, e.at);
      case "piecewise":
        return graph.named(Op.PIECEWISE, e.name, operands, e.at);
      case "reciprocal":
        return reciprocalOf(graph, operands[0], e.operands[0].at);
      case "rate":
        return this.rate(operands[0], e.at);
      default:
        return graph.add(OPS[e.kind], operands, e.at);
    }
  }

  private named(name: string, at: number): Node {
    const { graph, meanings } = this;
    const state = meanings.stateOf(name);
    if (state !== undefined) return graph.state(state);
    const known = this.linked.get(name)?.node;
    if (known !== undefined) return known;
    return graph.named(Op.PARAMETER, name, name === meanings.timeName ? [graph.state(graph.clock)] : [], at);
  }

  private rate(node: Node, at: number): Node {
    const { graph } = this;
    const states = [...graph.reach([node])].filter((leaf) => graph.op(leaf) === Op.STATE && graph.has(leaf, Has.STATE));
    const rateOf = (state: Node): Node =>
      this.link({ kind: "name", name: `${this.meanings.nameOfState(graph.datum(state))}'`, at });
    return graph.add(Op.RATE, [node, ...states.flatMap((state) => [state, rateOf(state)])], at);
  }
}

function sizeOf(e: Expression): number {
  return "operands" in e ? e.operands.reduce((size: number, operand) => size + sizeOf(operand), 1) : 1;
}
