// Reads the right-hand sides of a model file straight into its graph, each when it is first needed.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { orNothing } from "../../errors.js";
import type { Node } from "../../graph/graph.js";
import { Graph, Op } from "../../graph/graph.js";
import { quote } from "../../graph/write.js";
import { unknownRate } from "../../model/implicit.js";
import { CallCounter, inOrderOfNeed, reciprocalOf } from "../link.js";
import type { Source } from "../text.js";
import type { Scope } from "./grammar.js";
import { parseExpression } from "./grammar.js";
import type { IndexRange, NameToken, Span } from "./lexer.js";
import { Lexer } from "./lexer.js";
import type { Name, Names } from "./names.js";
import type { Assignment } from "./statements.js";

const NONE: readonly never[] = [];

/** As in XPPAUT, an argument hides a name that differs from it by letter case alone. */
function positionAmong(args: readonly string[], text: string): number {
  if (args.length === 0 || args.includes(text)) return args.indexOf(text);
  return args.findIndex((name) => name.toLowerCase() === text.toLowerCase());
}

/** Names have no meaning here: it only finds out whether a formula is well formed. */
class Check implements Scope<Node> {
  protected readonly graph: Graph;
  protected readonly names: Names;
  protected readonly body: Span | undefined;
  private readonly args: readonly string[];
  private readonly values: readonly Node[];

  constructor(graph: Graph, names: Names, body?: Span, args: readonly string[] = NONE, values: readonly Node[] = NONE) {
    this.graph = graph;
    this.names = names;
    this.body = body;
    this.args = args;
    this.values = values;
  }

  number(value: Rational | number): Node {
    return typeof value === "number" ? this.graph.integer(value) : this.graph.number(value);
  }

  operation(op: number, operands: Node[], at: number, name?: string): Node {
    if (op === Op.RECIPROCAL) return reciprocalOf(this.graph, operands[0], at);
    return name === undefined ? this.graph.add(op, operands, at) : this.graph.named(op, name, operands, at);
  }

  value(token: NameToken, inSquareBrackets = false): Node {
    const position = token.primes === 0 ? this.positionOf(token) : -1;
    if (this.isIndex(token, inSquareBrackets, position)) return this.index(token);
    if (position >= 0) return this.values[position] ?? this.graph.named(Op.PARAMETER, token.text);
    return this.nodeOf(this.names.meaningOf(token), token.at);
  }

  call(token: NameToken, read: () => Node[]): Node | undefined {
    const callee = this.positionOf(token) < 0 ? this.names.calleeOf(token) : undefined;
    if (callee === undefined) return undefined;
    const operands = read();
    this.names.requireArity(token, callee, operands.length);
    if (typeof callee !== "string") return this.called(callee, operands, token.at);
    return this.operation(
      callee === "pow" ? Op.POWER : Op.CALL,
      operands,
      token.at,
      callee === "pow" ? undefined : callee,
    );
  }

  juxtaposed(token: NameToken, read: () => { inside: Node; text: string }): Node[] {
    const isArgument = this.positionOf(token) >= 0;
    if (!isArgument) this.names.requireFactor(token);
    const [factor, { inside, text }] = [this.value(token), read()];
    return isArgument || this.names.isProduct(token, text, this.args) ? [factor, inside] : [factor];
  }

  declares(token: NameToken): boolean {
    return this.names.lookUp(token.text) !== undefined;
  }

  leibniz(token: NameToken): NameToken | undefined {
    return this.names.leibniz(token);
  }

  quote(node: Node): string {
    return quote(this.graph, node, this.names.states);
  }

  protected index(_: NameToken): Node {
    return this.graph.integer(this.body?.index as number);
  }

  protected nodeOf(name: Name, _at: number): Node {
    return this.graph.named(Op.PARAMETER, name.text);
  }

  protected called(name: Name, operands: Node[], _at: number): Node {
    return this.graph.named(Op.CALL, name.text, operands);
  }

  private isIndex({ text }: NameToken, inSquareBrackets: boolean, position: number): boolean {
    if (this.body?.index === undefined) return false;
    return inSquareBrackets ? /^j$/i.test(text) : text === "j" && position < 0 && !this.names.isDeclared(text);
  }

  private positionOf({ text, at }: NameToken): number {
    if (this.args.length === 0) return -1;
    const position = positionAmong(this.args, text);
    if (position >= 0 && this.args[position] !== text && this.names.isDeclared(text))
      this.names.source.warn(
        `${text} was read as the argument ${this.args[position]}, as XPPAUT reads it; rename one of them`,
        at,
      );
    return position;
  }
}

/** Names become what they stand for, and functions are called. */
class Link extends Check {
  private readonly formulas: Formulas;

  constructor(formulas: Formulas, body?: Span, args?: readonly string[], values?: readonly Node[]) {
    super(formulas.graph, formulas.names, body, args, values);
    this.formulas = formulas;
  }

  protected override nodeOf(name: Name, at: number): Node {
    return name.node >= 0 ? name.node : this.formulas.nodeOf(name, at);
  }

  protected override called(name: Name, operands: Node[], at: number): Node {
    return this.formulas.call(name, operands, at);
  }
}

/** An array line as one template. What it cannot read for all positions at once, it refuses. */
class Template extends Link {
  override value(token: NameToken, inSquareBrackets = false): Node {
    const { spelled } = token;
    if (spelled === undefined) return super.value(token, inSquareBrackets);
    return this.element((j) => this.nodeOf(this.names.meaningOf({ ...token, text: spelled(j) }), token.at));
  }

  override call(token: NameToken, read: () => Node[]): Node | undefined {
    return token.spelled ? this.juxtaposed() : super.call(token, read);
  }

  override juxtaposed(): never {
    throw this.names.source.error("UNSUPPORTED", "this line has to be read for each index", 0);
  }

  override leibniz(token: NameToken): NameToken | undefined {
    return token.spelled && super.leibniz(token) ? this.juxtaposed() : super.leibniz(token);
  }

  protected override index(): Node {
    return this.element((j) => this.graph.integer(j));
  }

  private element(item: (index: number) => Node): Node {
    const { first, step, count } = (this.body as Span).range as IndexRange;
    return this.graph.element(Array.from({ length: count }, (_, k) => item(first + step * k)));
  }
}

export class Formulas {
  readonly graph: Graph;
  readonly names: Names;
  private readonly source: Source;
  private readonly plain: Link;
  private readonly calls: CallCounter;
  /** By where their lines start. Undefined for a line that has to be read for each position. */
  private readonly templates = new Map<number, Node | undefined>();
  /** The definitions that have no node yet. */
  private unread: number;

  constructor(names: Names) {
    this.names = names;
    this.source = names.source;
    this.graph = new Graph(names.find(names.timeName)?.state ?? names.states.length, this.source.size >> 2);
    this.plain = new Link(this);
    this.calls = new CallCounter(this.source);
    this.unread = names.definitions.length;
  }

  /** A right-hand side, after the definitions that it needs. */
  read(assignment: Assignment): Node {
    if (this.unread > 0) for (const name of this.needsOf(assignment)) this.define(name);
    return this.parsed(assignment);
  }

  /** What equals 0 by the equation of a state, with its own derivative and the implicit ones as unknowns. */
  residual(state: number): Node {
    const { graph, names } = this;
    const equation = names.equations[state];
    const isHighest = names.equations[state + 1] !== equation;
    const { name, body, left } = equation;
    const right = isHighest ? this.read({ ...equation, left: undefined }) : graph.state(state + 1);
    const own =
      isHighest && left ? this.read({ name, body: left }) : graph.state(unknownRate(names.states.length, state));
    return graph.add(Op.SUM, [right, graph.add(Op.NEGATIVE, [own], name.at)], body?.start ?? name.at);
  }

  /** A line that nothing uses must be well formed too. */
  checkUnused(): void {
    const scratch = new Graph(-1);
    for (const { isRead, assignment } of this.names.definitions) {
      const { body, args } = assignment as Assignment;
      if (!isRead && body && body.index === body.range?.first)
        parseExpression(new Lexer(this.source, body), new Check(scratch, this.names, body, args));
    }
  }

  nodeOf(name: Name, at: number): Node {
    const { graph, names } = this;
    const { text, state, input } = name;
    if (name.isOpen) throw this.source.error("INVALID_MODEL", `${text} is defined in terms of itself`, at);
    if (name.assignment !== undefined) this.define(name);
    else if (state !== undefined) name.node = graph.state(state);
    else if (input !== undefined) name.node = graph.named(Op.INPUT, input.of, [graph.integer(input.order)], at);
    else if (name.isBuiltin) name.node = graph.named(Op.CALL, text, NONE, at);
    else name.node = graph.named(Op.PARAMETER, text, text === names.timeName ? [graph.state(graph.clock)] : NONE, at);
    return name.node;
  }

  call(name: Name, operands: Node[], at: number): Node {
    const { body, args } = name.assignment ?? {};
    if (body === undefined) return this.graph.named(Op.COUPLED, name.text, operands, at);
    if (name.isOpen) throw this.source.error("INVALID_MODEL", `${name.text} is defined in terms of itself`, at);
    name.isOpen = name.isRead = true;
    try {
      const scope = new Link(this, body, args, operands);
      return this.calls.enter((body.end - body.start) / 2, at, () =>
        parseExpression(new Lexer(this.source, body), scope),
      );
    } finally {
      name.isOpen = false;
    }
  }

  private readonly needs = (name: Name): readonly Name[] =>
    name.value ? NONE : this.needsOf(name.assignment as Assignment);

  private readonly finish = (name: Name): void => {
    const { graph } = this;
    const assignment = name.assignment as Assignment;
    const isDerivative = assignment.name.primes > 0;
    if (name.arity === undefined) {
      const node = name.value ? graph.number(name.value) : this.parsed(assignment);
      name.node = isDerivative ? node : graph.define(name.text, node, assignment.name.at);
      name.isRead = name.value === undefined;
    }
    if (!isDerivative) this.unread--;
  };

  private define(name: Name): void {
    if (!name.isDone) inOrderOfNeed(name, this.needs, this.finish);
  }

  /** The definitions that a formula names, as far as its tokens show. Any others are read when they are met. */
  private needsOf(assignment: Assignment): readonly Name[] {
    const { body, args = NONE, flows } = assignment;
    if (flows) return flows.map(({ reaction }) => this.names.meaningOf(reaction));
    if (body === undefined || assignment.left || this.templateOf(assignment) !== undefined) return NONE;
    const needs: Name[] = [];
    for (const lexer = new Lexer(this.source, body); !lexer.isAtEnd(); lexer.next()) {
      const { token } = lexer;
      const isName = token.kind === "name" && positionAmong(args, token.text) < 0;
      const name = isName ? this.names.lookUp(token.text) : undefined;
      if (name?.assignment && !name.isDone) needs.push(name);
    }
    return needs;
  }

  /** A line that refers to itself, or that fails somewhere, is read for each position, which finds the true cause. */
  private templateOf({ body, args }: Assignment): Node | undefined {
    if (body?.range === undefined || args !== undefined) return undefined;
    if (!this.templates.has(body.start)) {
      this.templates.set(body.start, undefined);
      const template = orNothing(() => parseExpression(new Lexer(this.source, body), new Template(this, body)));
      this.templates.set(body.start, template);
    }
    return this.templates.get(body.start);
  }

  private parsed(assignment: Assignment): Node {
    const { graph, plain } = this;
    const { name, body, flows } = assignment;
    if (flows) {
      const terms = flows.map(({ reaction, by, at }) =>
        graph.add(Op.PRODUCT, [graph.number(by), plain.value(reaction)], at),
      );
      return graph.add(Op.SUM, terms, name.at);
    }
    if (body === undefined) return graph.number(Q.ZERO);
    if (assignment.left) {
      const state = (this.names.find(name.text)?.state as number) + name.primes - 1;
      return graph.state(unknownRate(this.names.states.length, state));
    }
    const { range, index = 0 } = body;
    const template = this.templateOf(assignment);
    if (range && template !== undefined) return graph.at(template, range.step * (index - range.first));
    return parseExpression(new Lexer(this.source, body), range ? new Link(this, body) : plain);
  }
}
