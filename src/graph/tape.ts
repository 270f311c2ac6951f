// A folded graph as a *tape*: a flat list of instructions on doubles. Every evaluator is one loop over it: the kernel's
// interpreter, the compiler to WebAssembly, and the intervals that find jumps. A template becomes one loop.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Graph, Node } from "./graph.js";
import { Has, Op } from "./graph.js";

/**
 * As in assembly/simulation/program.ts. An instruction is five integers: one of these, a target, and the slots a, b and c.
 * Within a loop k counts its turns, and elsewhere it is 0.
 */
export const Code = {
  ADD: 0,
  SUB: 1,
  MUL: 2,
  DIV: 3,
  /** a·b + c. */
  MUL_ADD: 4,
  /** The routine with the number c, of a and b. */
  CALL: 5,
  /** Copies the slot that `indices` has at a + k. */
  GATHER: 6,
  /** Copies a to the slot target + k. */
  STORE: 7,
  /** Copies a to the result target + k. */
  OUTPUT: 8,
  /** Runs the next a instructions `target` times. */
  LOOP: 9,
} as const;

export const INSTRUCTION = 5;

/** In the order of `Routine` in assembly/simulation/routines.ts. `when(a, b)` is b if a is not 0, and `unless` if it is; else 0. */
export const ROUTINES =
  "pow exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh atan2 heav flr when unless".split(
    " ",
  );

/** Plain data, which a worker can be sent. The slots are the states, then constants and arrays, and then registers. */
export interface Tape {
  readonly instructions: Int32Array;
  readonly indices: Int32Array;
  readonly stateCount: number;
  /** The first values of the slots between the states and the registers. */
  readonly constants: Float64Array;
  readonly registerCount: number;
  readonly resultCount: number;
  /** The number of instructions that one run carries out. */
  readonly work: number;
}

/** How many of a, b and c an instruction reads as slots. */
export const READS = [2, 2, 2, 2, 3, 2, 0, 1, 1, 0];

/** A factor beyond this, or its reciprocal, is applied first as it was written, since it may prevent an overflow. */
const EXTREME = 1e30;

/** Until registers are shared out, the one that instruction i sets is the slot ~i. */
class Recorder {
  readonly instructions: number[] = [];
  readonly constants: number[] = [];
  readonly indices: Int32Array[] = [];
  indexCount = 0;
  private readonly graph: Graph;
  private readonly stateCount: number;
  /** A node is its factor times its slot, which lets a sum take both in one instruction. A factor of NaN means 1 over it. */
  private readonly factors: Float64Array;
  private readonly slots: Int32Array;
  private readonly constantSlots = new Map<number, number>();
  /** The products of two states, which the equations of a lift share. */
  private readonly products = new Map<number, number>();
  private readonly arrays = new Map<Node, number>();

  constructor(graph: Graph, stateCount: number) {
    this.graph = graph;
    this.stateCount = stateCount;
    this.factors = new Float64Array(graph.size).fill(1);
    this.slots = new Int32Array(graph.size);
  }

  emit(code: number, a: number, b = 0, c = 0, target = ~(this.instructions.length / INSTRUCTION)): number {
    this.instructions.push(code, target, a, b, c);
    return target;
  }

  record(node: Node): void {
    const { graph, factors, slots } = this;
    const op = graph.op(node);
    if (op === Op.NUMBER) slots[node] = this.constant(Q.toNumber(graph.valueOf(node) as Rational));
    else if (op === Op.STATE) slots[node] = graph.datum(node);
    else if (op === Op.AT) slots[node] = this.arrayOf(graph.operand(node, 0)) + graph.datum(node);
    else if (op === Op.INPUT) slots[node] = this.slotOf(graph.operand(node, 1));
    else if (op === Op.SUM) slots[node] = this.sum(graph.operandsOf(node));
    else if (op === Op.PRODUCT) this.product(node);
    else if (op === Op.POWER) this.power(node);
    else if (op === Op.RECIPROCAL) [slots[node], factors[node]] = [this.slotOf(graph.operand(node, 0)), Number.NaN];
    else if (op === Op.NEGATIVE) {
      const operand = graph.operand(node, 0);
      if (Number.isNaN(factors[operand])) this.slotOf(operand);
      [slots[node], factors[node]] = [slots[operand], -factors[operand]];
    } else slots[node] = this.call(node);
  }

  slotOf(node: Node): number {
    const { factors, slots } = this;
    if (factors[node] === 1) return slots[node];
    const isDivisor = Number.isNaN(factors[node]);
    slots[node] = this.emit(isDivisor ? Code.DIV : Code.MUL, this.constant(isDivisor ? 1 : factors[node]), slots[node]);
    factors[node] = 1;
    return slots[node];
  }

  /** The start of a list of slots that hold these nodes, for GATHER. */
  listOf(nodes: readonly Node[]): number {
    const list = new Int32Array(nodes.length);
    nodes.forEach((node, k) => {
      const slot = this.slotOf(node);
      list[k] = slot >= 0 ? slot : this.emit(Code.STORE, slot, 0, 0, this.reserve(1));
    });
    this.indices.push(list);
    this.indexCount += list.length;
    return this.indexCount - list.length;
  }

  loop(count: number, body: () => void): void {
    const start = this.instructions.length;
    this.emit(Code.LOOP, 0, 0, 0, count);
    body();
    this.instructions[start + 2] = (this.instructions.length - start) / INSTRUCTION - 1;
  }

  /** The first of the slots that hold a template at all its positions. */
  private arrayOf(template: Node): number {
    const known = this.arrays.get(template);
    if (known !== undefined) return known;
    const { graph } = this;
    const isTemplate = (node: Node): boolean => graph.has(node, Has.POSITION);
    const isElement = (node: Node): boolean => graph.op(node) === Op.ELEMENT;
    const nodes = [...graph.reach([template], (node) => isTemplate(node) && !isElement(node))].filter(isTemplate);
    const lists = new Map(nodes.filter(isElement).map((node) => [node, this.listOf(graph.operandsOf(node))]));
    const count = graph.lengthOf(template);
    const first = this.reserve(count);
    this.loop(count, () => {
      for (const node of nodes) {
        this.factors[node] = 1;
        if (isElement(node)) this.slots[node] = this.emit(Code.GATHER, lists.get(node) as number);
        else this.record(node);
      }
      this.emit(Code.STORE, this.slotOf(template), 0, 0, first);
    });
    this.arrays.set(template, first);
    return first;
  }

  private sum([first, ...others]: readonly Node[]): number {
    const { factors, slots } = this;
    let total = this.slotOf(first);
    for (const term of others) {
      const factor = factors[term];
      if (factor === -1) total = this.emit(Code.SUB, total, slots[term]);
      else if (factor === 1 || Number.isNaN(factor)) total = this.emit(Code.ADD, total, this.slotOf(term));
      else total = this.emit(Code.MUL_ADD, this.constant(factor), slots[term], total);
    }
    return total;
  }

  private product(node: Node): void {
    const { graph, factors, slots } = this;
    const operands = graph.operandsOf(node);
    const leading = graph.op(operands[0]) === Op.NUMBER ? this.constants[slots[operands[0]] - this.stateCount] : 0;
    const isPutOff =
      Math.abs(leading) < EXTREME && Math.abs(leading) > 1 / EXTREME && !Number.isNaN(factors[operands[1]]);
    if (isPutOff) factors[node] = leading;
    let total = this.slotOf(operands[Number(isPutOff)]);
    for (const factor of operands.slice(1 + Number(isPutOff)))
      total = Number.isNaN(factors[factor])
        ? this.emit(Code.DIV, total, slots[factor])
        : this.times(total, this.slotOf(factor));
    slots[node] = total;
  }

  private times(a: number, b: number): number {
    const { stateCount, products } = this;
    if (Math.min(a, b) < 0 || Math.max(a, b) >= stateCount) return this.emit(Code.MUL, a, b);
    const key = Math.min(a, b) * stateCount + Math.max(a, b);
    if (!products.has(key)) products.set(key, this.emit(Code.MUL, a, b));
    return products.get(key) as number;
  }

  /** A whole power is made by squaring. */
  private power(node: Node): void {
    const [base, exponent] = this.graph.operandsOf(node);
    const [x, whole] = [this.slotOf(base), this.graph.valueOf(exponent)];
    const raised = (k: number): number => {
      if (k === 1) return x;
      const root = raised(k >> 1);
      return k % 2 === 0 ? this.times(root, root) : this.times(this.times(root, root), x);
    };
    if (whole?.den !== 1n || whole.num === 0n) {
      this.slots[node] = this.routine("pow", x, this.slotOf(exponent));
      return;
    }
    this.slots[node] = raised(Math.abs(Number(whole.num)));
    if (whole.num < 0n) this.factors[node] = Number.NaN;
  }

  private call(node: Node): number {
    const args = this.graph.operandsOf(node).map((operand) => this.slotOf(operand));
    const name = this.graph.nameOf(node);
    const chosen = (test: number, a: number, b: number): number =>
      this.emit(Code.ADD, this.routine("when", test, a), this.routine("unless", test, b));
    if (name === "choose") return chosen(args[0], args[1], args[2]);
    if (this.graph.op(node) === Op.CALL) return this.routine(name === "ln" ? "log" : name, args[0], args[1] ?? args[0]);
    let value = args[args.length - 1];
    for (let k = args.length - 3; k >= 0; k -= 2) value = chosen(args[k + 1], args[k], value);
    return value;
  }

  private routine(name: string, a: number, b: number): number {
    return this.emit(Code.CALL, a, b, ROUTINES.indexOf(name));
  }

  private constant(value: number): number {
    const { constantSlots, constants } = this;
    if (!constantSlots.has(value)) constantSlots.set(value, this.stateCount + constants.push(value) - 1);
    return constantSlots.get(value) as number;
  }

  private reserve(count: number): number {
    for (let k = 0; k < count; k++) this.constants.push(0);
    return this.stateCount + this.constants.length - count;
  }
}

/** Gives each value a register from `first` on, which is free again after its last use. Returns their number. */
function shareRegisters(code: Int32Array, first: number): number {
  const count = code.length / INSTRUCTION;
  const lastUse = new Int32Array(count);
  const endOfLoop = (i: number): number => i + code[INSTRUCTION * i + 2];
  for (let i = 0, loop = -1; i < count; i++) {
    const at = INSTRUCTION * i;
    if (code[at] === Code.LOOP) loop = i;
    for (let k = 0; k < READS[code[at]]; k++) {
      const source = ~code[at + 2 + k];
      // What a loop reads from before it must last through all its turns.
      if (source >= 0) lastUse[source] = Math.max(lastUse[source], i, source < loop ? endOfLoop(loop) + 1 : 0);
    }
  }
  const free: number[] = [];
  let registers = 0;
  for (let i = 0; i < count; i++) {
    const at = INSTRUCTION * i;
    for (let k = 0; k < READS[code[at]]; k++) {
      const source = ~code[at + 2 + k];
      if (source < 0) continue;
      code[at + 2 + k] = code[INSTRUCTION * source + 1];
      if (lastUse[source] !== i) continue;
      free.push(code[at + 2 + k]);
      lastUse[source] = -1;
    }
    if (code[at + 1] < 0) code[at + 1] = free.pop() ?? first + registers++;
  }
  return registers;
}

/** The tape whose results are these nodes. They have no symbols, and their inputs have formulas. */
export function tapeOf(graph: Graph, results: readonly Node[], stateCount: number): Tape {
  const recorder = new Recorder(graph, stateCount);
  const nodes = graph.reach(results);
  const hasArrays = nodes.some((node) => graph.op(node) === Op.AT);
  // A result is written as soon as it is known, which frees its register.
  const order = hasArrays ? [] : [...results.keys()].sort((i, j) => results[i] - results[j]);
  let next = 0;
  for (const node of nodes) {
    if (!graph.has(node, Has.POSITION)) recorder.record(node);
    for (; results[order[next]] === node; next++) recorder.emit(Code.OUTPUT, recorder.slotOf(node), 0, 0, order[next]);
  }
  if (hasArrays) {
    const list = recorder.listOf(results);
    recorder.loop(results.length, () => recorder.emit(Code.OUTPUT, recorder.emit(Code.GATHER, list), 0, 0, 0));
  }
  const instructions = Int32Array.from(recorder.instructions);
  const indices = new Int32Array(recorder.indexCount);
  recorder.indices.reduce((start, list) => {
    indices.set(list, start);
    return start + list.length;
  }, 0);
  let work = 0;
  for (let at = 0; at < instructions.length; at += INSTRUCTION)
    work += instructions[at] === Code.LOOP ? instructions[at + 1] * instructions[at + 2] : 1;
  const constants = Float64Array.from(recorder.constants);
  const registerCount = shareRegisters(instructions, stateCount + constants.length);
  return { instructions, indices, stateCount, constants, registerCount, resultCount: results.length, work };
}
