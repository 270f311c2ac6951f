// The formulas of a model as one graph. Each distinct expression is stored once, in flat arrays, and is known by its
// number. Operands have lower numbers than what is made of them, so a loop over the numbers is a valid order of work.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";

export type Node = number;

/** Each node has one of these, a datum and operands. */
export const Op = {
  NUMBER: 0,
  /** The datum is its position. The time is a state too. */
  STATE: 1,
  /** A name that may be given a value. Its operand is what the model says that it is; without one it is a symbol. */
  PARAMETER: 2,
  /** A named function of the time. The operands are the order of a derivative and, if known, the formulas of that and of the function. */
  INPUT: 3,
  SUM: 4,
  PRODUCT: 5,
  NEGATIVE: 6,
  RECIPROCAL: 7,
  POWER: 8,
  /** A function of functions.ts, by its name. */
  CALL: 9,
  /** Values and their conditions in turn, and perhaps a last value. */
  PIECEWISE: 10,
  /** The time derivative of the first operand. The others are its states and their rates, in turn. */
  RATE: 11,
  /** In the model of one node: a row of the named matrix, times the values that the operand has at all nodes. */
  COUPLED: 12,
  /** In an array line: operand k at position k. What is made of elements is a *template*. */
  ELEMENT: 13,
  /** A template at the position that the datum gives. */
  AT: 14,
} as const;

/** What a node is made of, as bits. */
export const Has = {
  TIME: 1,
  /** A state other than the time, or an input. */
  STATE: 2,
  SYMBOL: 4,
  /** An element, so that it is a template. */
  POSITION: 8,
  /** A quotient, a power or a function, which may have no value somewhere. */
  DOMAIN: 16,
} as const;

export const VARIES = Has.TIME | Has.STATE;

const NONE: readonly Node[] = [];

function grown(array: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(Math.max(2 * array.length, length));
  larger.set(array);
  return larger;
}

// The fields of a node. Its operands end where those of the next one start.
const KIND = 0;
const DATUM = 1;
const FIRST_OPERAND = 2;
const PLACE = 3;
/** The first node that has it as its latest operand, or 0. Most nodes are found that way, and never enter the table. */
const USER = 4;
const VISIT = 5;
const WIDTH = 6;

/** Whole numbers below this are found by their position. */
const SMALL = 1024;

export class Graph {
  size = 0;
  /** The state that is the time. */
  readonly clock: number;
  private fields: Int32Array;
  private operands: Int32Array;
  /** Open addressing. An entry is a node plus 1, and then its hash. */
  private table = new Int32Array(64);
  private entries = 0;
  /** A whole number becomes a fraction when that is first asked for. */
  private readonly numbers: (Rational | undefined)[] = [];
  private readonly wholes: number[] = [];
  private readonly smallNodes: Node[] = [];
  private readonly numberNodes = new Map<number | string, Node>();
  private readonly stateNodes: Node[] = [];
  private readonly names: string[] = [];
  private readonly nameIndices = new Map<string, number>();
  private visits = 0;
  /** A bit for each `Op` that occurs. */
  private ops = 0;

  /** Room for so many nodes costs nothing until it is used, and saves copying. */
  constructor(clock: number, room = 32) {
    this.clock = clock;
    this.fields = new Int32Array(Math.max(room, 32) * WIDTH);
    this.operands = new Int32Array(2 * Math.max(room, 32));
  }

  op(node: Node): number {
    return this.fields[WIDTH * node + KIND] & 255;
  }

  /** Whether it has any of these bits of `Has`. */
  has(node: Node, bits: number): boolean {
    return ((this.fields[WIDTH * node + KIND] >> 8) & bits) !== 0;
  }

  /** Whether any node has this `Op`. */
  mentions(op: number): boolean {
    return (this.ops & (1 << op)) !== 0;
  }

  datum(node: Node): number {
    return this.fields[WIDTH * node + DATUM];
  }

  /** The offset in the text at which it was first met. */
  place(node: Node): number {
    return this.fields[WIDTH * node + PLACE];
  }

  arity(node: Node): number {
    return this.fields[WIDTH * (node + 1) + FIRST_OPERAND] - this.fields[WIDTH * node + FIRST_OPERAND];
  }

  operand(node: Node, k: number): Node {
    return this.operands[this.fields[WIDTH * node + FIRST_OPERAND] + k];
  }

  operandsOf(node: Node): Node[] {
    const operands = new Array<Node>(this.arity(node));
    for (let k = 0; k < operands.length; k++) operands[k] = this.operand(node, k);
    return operands;
  }

  /** Undefined unless it is a number. */
  valueOf(node: Node): Rational | undefined {
    if (this.op(node) !== Op.NUMBER) return undefined;
    const k = this.datum(node);
    this.numbers[k] ??= Q.integer(this.wholes[k]);
    return this.numbers[k];
  }

  /** NaN unless it is a whole number that a double holds exactly. */
  wholeOf(node: Node): number {
    return this.op(node) === Op.NUMBER ? this.wholes[this.datum(node)] : Number.NaN;
  }

  nameOf(node: Node): string {
    return this.names[this.datum(node)];
  }

  number(value: Rational): Node {
    const whole = value.den === 1n ? Number(value.num) : Number.NaN;
    if (Number.isSafeInteger(whole)) return this.integer(whole);
    const key = `${value.num.toString(32)}/${value.den.toString(32)}`;
    return this.numberNodes.get(key) ?? this.newNumber(key, value);
  }

  /** For one that a double holds exactly. */
  integer(value: number): Node {
    const known = value >= 0 && value < SMALL ? this.smallNodes[value] : this.numberNodes.get(value);
    return known ?? this.newNumber(value + 0, undefined);
  }

  state(index: number): Node {
    while (this.stateNodes.length <= index) this.stateNodes.push(-1);
    if (this.stateNodes[index] < 0) this.stateNodes[index] = this.append(Op.STATE, index, NONE, 0);
    return this.stateNodes[index];
  }

  /** A node whose datum is a name. */
  named(op: number, name: string, operands: readonly Node[] = NONE, place = 0): Node {
    let index = this.nameIndices.get(name);
    if (index === undefined) {
      index = this.names.push(name) - 1;
      this.nameIndices.set(name, index);
    }
    return this.add(op, operands, place, index);
  }

  /** A parameter with its value. Each is defined once, so there is nothing to look up. */
  define(name: string, value: Node, place: number): Node {
    return this.append(Op.PARAMETER, this.names.push(name) - 1, [value], place);
  }

  /** The node that there is already, or else a new one. */
  add(op: number, operands: readonly Node[], place = 0, datum = 0): Node {
    let latest = -1;
    for (let k = 0; k < operands.length; k++) if (operands[k] > latest) latest = operands[k];
    const user = latest < 0 ? -1 : this.fields[WIDTH * latest + USER];
    if (user > 0 && this.is(user, op, datum, operands)) return user;
    if (user === 0) {
      const node = this.append(op, datum, operands, place);
      this.fields[WIDTH * latest + USER] = node;
      return node;
    }
    let hash = Math.imul(op + 31 * datum + 1, 0x9e3779b1);
    for (let k = 0; k < operands.length; k++) hash = Math.imul((hash ^ (hash >>> 15)) + operands[k], 0x85ebca6b);
    hash ^= hash >>> 16;
    const { table } = this;
    let at = (2 * hash) & (table.length - 1);
    for (; table[at] > 0; at = (at + 2) & (table.length - 1))
      if (table[at + 1] === hash && this.is(table[at] - 1, op, datum, operands)) return table[at] - 1;
    const node = this.append(op, datum, operands, place);
    table[at] = node + 1;
    table[at + 1] = hash;
    if (4 * ++this.entries > table.length) this.rehash();
    return node;
  }

  /** A node like one of `from`, with other operands. */
  like(from: Graph, node: Node, operands: readonly Node[]): Node {
    const op = from.op(node);
    if (from === this && op <= Op.STATE) return node;
    const isNamed =
      op === Op.PARAMETER || op === Op.INPUT || op === Op.CALL || op === Op.COUPLED || op === Op.PIECEWISE;
    const whole = from.wholeOf(node);
    if (op === Op.NUMBER)
      return Number.isNaN(whole) ? this.number(from.valueOf(node) as Rational) : this.integer(whole);
    if (op === Op.STATE) return this.state(from.datum(node));
    return isNamed
      ? this.named(op, from.nameOf(node), operands, from.place(node))
      : this.add(op, operands, from.place(node), from.datum(node));
  }

  element(items: readonly Node[]): Node {
    return items.every((item) => item === items[0]) ? items[0] : this.add(Op.ELEMENT, items);
  }

  at(template: Node, position: number): Node {
    if (!this.has(template, Has.POSITION)) return template;
    if (this.op(template) === Op.ELEMENT) return this.operand(template, position);
    return this.add(Op.AT, [template], this.place(template), position);
  }

  /** The number of positions of a template. */
  lengthOf(template: Node): number {
    let node = template;
    while (this.op(node) !== Op.ELEMENT)
      node = this.operandsOf(node).find((operand) => this.has(operand, Has.POSITION)) as Node;
    return this.arity(node);
  }

  /** A template written out for one position. `itemOf` may replace the items of its elements. */
  instance(template: Node, position: number, itemOf = (item: Node): Node => item): Node {
    const known = new Map<Node, Node>();
    const written = (node: Node): Node => {
      if (!this.has(node, Has.POSITION)) return itemOf(node);
      if (this.op(node) === Op.ELEMENT) return itemOf(this.operand(node, position));
      if (!known.has(node)) known.set(node, this.like(this, node, this.operandsOf(node).map(written)));
      return known.get(node) as Node;
    };
    return written(template);
  }

  /** The roots and all that they are made of, operands first. It looks into the nodes for which `enters` holds. */
  reach(roots: ArrayLike<Node>, enters: (node: Node) => boolean = () => true): Int32Array {
    const { fields, operands } = this;
    const visit = ++this.visits;
    let found = new Int32Array(roots.length + 12);
    let count = 0;
    for (let k = 0; k < roots.length; k++) {
      if (fields[WIDTH * roots[k] + VISIT] !== visit) found[count++] = roots[k];
      fields[WIDTH * roots[k] + VISIT] = visit;
    }
    for (let k = 0; k < count; k++) {
      if (!enters(found[k])) continue;
      const end = fields[WIDTH * (found[k] + 1) + FIRST_OPERAND];
      for (let at = fields[WIDTH * found[k] + FIRST_OPERAND]; at < end; at++) {
        const node = operands[at];
        if (fields[WIDTH * node + VISIT] === visit) continue;
        fields[WIDTH * node + VISIT] = visit;
        if (count === found.length) found = grown(found, 0);
        found[count++] = node;
      }
    }
    const sorted = found.subarray(0, count);
    if (16 * count < this.size) return sorted.sort();
    for (let node = 0, k = 0; k < count; node++) if (fields[WIDTH * node + VISIT] === visit) sorted[k++] = node;
    return sorted;
  }

  /** The roots with every array written out. */
  unrolled(roots: readonly Node[]): readonly Node[] {
    if (!this.mentions(Op.AT)) return roots;
    const nodes = this.reach(roots);
    const images = new Int32Array(this.size);
    const imageOf = (node: Node): Node => images[node];
    for (const node of nodes) {
      if (this.op(node) === Op.AT) images[node] = this.instance(this.operand(node, 0), this.datum(node), imageOf);
      else if (!this.has(node, Has.POSITION)) images[node] = this.like(this, node, this.operandsOf(node).map(imageOf));
    }
    return roots.map(imageOf);
  }

  private is(node: Node, op: number, datum: number, operands: readonly Node[]): boolean {
    if (this.op(node) !== op || this.datum(node) !== datum || this.arity(node) !== operands.length) return false;
    for (let k = 0; k < operands.length; k++) if (this.operand(node, k) !== operands[k]) return false;
    return true;
  }

  private append(op: number, datum: number, operands: readonly Node[], place: number): Node {
    const node = this.size++;
    if (WIDTH * (node + 2) > this.fields.length) this.fields = grown(this.fields, 0);
    const { fields } = this;
    const start = fields[WIDTH * node + FIRST_OPERAND];
    if (start + operands.length > this.operands.length) this.operands = grown(this.operands, start + operands.length);
    let bits = 0;
    for (let k = 0; k < operands.length; k++) {
      this.operands[start + k] = operands[k];
      bits |= fields[WIDTH * operands[k] + KIND] >> 8;
    }
    if (op === Op.STATE) bits = datum === this.clock ? Has.TIME : Has.STATE;
    else if (op === Op.PARAMETER && operands.length === 0) bits = Has.SYMBOL;
    else if (op === Op.INPUT || op === Op.COUPLED) bits |= Has.STATE;
    else if (op === Op.ELEMENT) bits |= Has.POSITION;
    else if (op === Op.AT) bits &= ~Has.POSITION;
    else if (op === Op.RECIPROCAL || op === Op.CALL || (op === Op.POWER && !(this.wholeOf(operands[1]) >= 0)))
      bits |= Has.DOMAIN;
    this.ops |= 1 << op;
    fields[WIDTH * node + KIND] = op | (bits << 8);
    fields[WIDTH * node + DATUM] = datum;
    fields[WIDTH * node + PLACE] = place;
    fields[WIDTH * (node + 1) + FIRST_OPERAND] = start + operands.length;
    return node;
  }

  private newNumber(key: number | string, value: Rational | undefined): Node {
    this.wholes.push(typeof key === "number" ? key : Number.NaN);
    const node = this.append(Op.NUMBER, this.numbers.push(value) - 1, NONE, 0);
    if (typeof key === "number" && key >= 0 && key < SMALL) this.smallNodes[key] = node;
    else this.numberNodes.set(key, node);
    return node;
  }

  private rehash(): void {
    const old = this.table;
    const table = new Int32Array(4 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let at = (2 * old[from + 1]) & (table.length - 1);
      while (table[at] > 0) at = (at + 2) & (table.length - 1);
      table[at] = old[from];
      table[at + 1] = old[from + 1];
    }
    this.table = table;
  }
}
