// Puts values into a graph. In the *folded* graph that results, whatever is constant is one exact number, every
// condition on numbers is decided, and the only functions that are not smooth are steps in the time.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { type ErrorCode, excerpt, type QuadliftError } from "../errors.js";
import { SHORTEST_LOOP } from "./batches.js";
import type { Builder } from "./builder.js";
import { rateOf } from "./derivatives.js";
import type { Value } from "./functions.js";
import { builtin, formatRounded, powerOf, takesSymbols } from "./functions.js";
import type { Graph, Node } from "./graph.js";
import { Has, Op, VARIES } from "./graph.js";
import { BY_STEPS, holds } from "./jumps.js";
import type { Origin, Remarks } from "./origin.js";
import { pastLimitAt } from "./origin.js";
import { quote } from "./write.js";

export interface Folding {
  readonly graph: Graph;
  readonly states: readonly string[];
  readonly origin: Origin;
  /** Gets a warning for each value that is rounded. */
  readonly remarks?: Remarks;
  /** Values of parameters and of inputs, in place of what the graph has. */
  readonly values?: ReadonlyMap<string, Rational>;
  /** The parameters that stay symbols although they have values. */
  readonly symbols?: ReadonlySet<string>;
  /** The formulas of inputs. */
  readonly formulas?: ReadonlyMap<string, Node>;
  /** What a state becomes in the new graph, if not itself. */
  readonly stateAt?: (index: number) => Node;
  /** Whether an input that has a formula is replaced by it. The graph is then a folded one. */
  readonly putsInputsIn?: boolean;
}

/** What is left of a value that was computed from rounded ones, without the digits that rounding may have changed. */
function withoutNoise(value: Rational): Rational {
  const x = Q.toNumber(value);
  return Number.isFinite(x) && x !== 0 ? Q.fromNumber(Number(x.toPrecision(14))) : value;
}

const bitsOf = ({ num, den }: Rational): number => Math.max(Q.bitLength(num), Q.bitLength(den)) - 1;

export class Folder {
  private readonly b: Builder;
  private readonly task: Folding;
  /** For each node, 1 + its image, or 0 if it has none yet. A negative image ~k stands for fault k. */
  private images = new Int32Array(0);
  /** A fault counts only if it is reached: a piece that is never chosen may well divide by 0. */
  private readonly faults: (() => QuadliftError)[] = [() => undefined as never];
  private readonly rounded = new Set<Node>();

  constructor(b: Builder, task: Folding) {
    this.b = b;
    this.task = task;
  }

  fold(roots: readonly Node[]): Node[] {
    const images = this.imagesOf(roots);
    for (const image of images) if (image < 0) throw this.faults[~image]();
    return images;
  }

  /** Negative for a root that has no value. */
  imagesOf(roots: readonly Node[]): Node[] {
    const { graph } = this.task;
    if (this.images.length < graph.size) {
      const images = new Int32Array(graph.size + (this.images.length >> 1));
      images.set(this.images);
      this.images = images;
    }
    for (const node of graph.reach(roots, (node) => this.images[node] === 0 && this.needsOperands(node))) {
      if (this.images[node] !== 0) continue;
      const image = this.imageOf(node);
      this.images[node] = image + 1;
    }
    return roots.map((root) => this.images[root] - 1);
  }

  private needsOperands(node: Node): boolean {
    const { graph, values, symbols } = this.task;
    const op = graph.op(node);
    if (op === Op.PARAMETER) return !values?.has(graph.nameOf(node)) && !symbols?.has(graph.nameOf(node));
    if (op === Op.ELEMENT || !graph.has(node, Has.POSITION)) return true;
    // Only plain arithmetic on the states stays a template. All else may come out otherwise at each position.
    const isPlain =
      op === Op.CALL
        ? builtin(graph.nameOf(node)).slopes !== undefined
        : op === Op.POWER
          ? !graph.has(graph.operand(node, 1), Has.POSITION)
          : op >= Op.SUM && op <= Op.RECIPROCAL;
    return isPlain && graph.has(node, Has.STATE) && graph.lengthOf(node) >= SHORTEST_LOOP;
  }

  private imageOf(node: Node): Node {
    const { b, task } = this;
    const { graph } = task;
    const op = graph.op(node);
    if (op === Op.NUMBER) return b.graph.like(graph, node, []);
    if (op === Op.STATE) return task.stateAt?.(graph.datum(node)) ?? b.graph.state(graph.datum(node));
    if (op === Op.PARAMETER && (graph.arity(node) === 0 || !this.needsOperands(node))) {
      const value = task.symbols?.has(graph.nameOf(node)) ? undefined : task.values?.get(graph.nameOf(node));
      return value ? b.graph.number(value) : b.graph.like(graph, node, []);
    }
    if (graph.has(node, Has.POSITION) && !this.needsOperands(node)) return this.tabulated(node);
    const operands = graph.operandsOf(node);
    let fault = 0;
    for (let k = 0; k < operands.length; k++) {
      if (this.rounded.size > 0 && this.rounded.has(operands[k])) this.rounded.add(node);
      operands[k] = this.images[operands[k]] - 1;
      if (operands[k] < 0 && fault === 0) fault = operands[k];
    }
    b.place = graph.place(node);
    if (op === Op.PIECEWISE) return this.piecewise(node, operands);
    return fault < 0 ? fault : this.combined(node, op, operands);
  }

  private tabulated(template: Node): Node {
    const { graph } = this.task;
    const instances = Array.from({ length: graph.lengthOf(template) }, (_, k) => graph.instance(template, k));
    const items = this.imagesOf(instances);
    if (instances.some((instance) => this.rounded.has(instance))) this.rounded.add(template);
    return items.find((item) => item < 0) ?? this.b.graph.element(items);
  }

  private combined(node: Node, op: number, operands: Node[]): Node {
    const { b } = this;
    const first = operands[0];
    switch (op) {
      case Op.PARAMETER:
        return first;
      case Op.INPUT:
        return this.input(node, operands);
      case Op.SUM:
        return this.withinDigits(node, b.sum(operands));
      case Op.PRODUCT:
        return this.withinDigits(node, b.product(operands));
      case Op.NEGATIVE:
        return b.negative(first);
      case Op.RECIPROCAL:
        return first === b.zero ? this.divisionByZero(node, this.task.graph.operand(node, 0)) : b.reciprocal(first);
      case Op.POWER:
        return this.power(node, first, operands[1]);
      case Op.CALL:
        return this.call(node, operands);
      case Op.RATE: {
        const pairs = operands.flatMap((state, k) => (k % 2 === 1 ? [[state, operands[k + 1]] as const] : []));
        return rateOf(b, first, new Map(pairs));
      }
      case Op.ELEMENT:
        return b.graph.element(operands);
      case Op.AT:
        return b.graph.at(first, this.task.graph.datum(node));
      default:
        return b.graph.like(this.task.graph, node, operands);
    }
  }

  /** An input that is given a value is a parameter, and its derivatives are 0. */
  private input(node: Node, operands: readonly Node[]): Node {
    const { b, task } = this;
    const name = task.graph.nameOf(node);
    const [value, written] = [task.values?.get(name), task.formulas?.get(name)];
    let [order, derivative, formula] = operands;
    if (value !== undefined) return order === b.zero ? b.graph.number(value) : b.zero;
    if (written !== undefined) {
      [formula] = this.imagesOf([written]);
      if (formula < 0) return formula;
      if (b.graph.has(formula, Has.STATE))
        return this.fault(
          "INVALID_MODEL",
          node,
          () => `the input ${name} may depend on the time and on parameters alone`,
        );
      derivative = formula;
      for (let k = Q.toNumber(b.graph.valueOf(order) as Rational); k > 0; k--) derivative = rateOf(b, derivative);
    }
    if (formula === undefined) return b.graph.like(task.graph, node, [order]);
    return task.putsInputsIn ? derivative : b.graph.like(task.graph, node, [order, derivative, formula]);
  }

  private power(node: Node, base: Node, exponent: Node): Node {
    const { b } = this;
    const { graph, origin } = this.task;
    const x = b.graph.valueOf(base);
    if (x === undefined && Math.abs(b.graph.wholeOf(exponent)) <= origin.limits.exponent)
      return b.power(base, exponent);
    const y = b.graph.valueOf(exponent);
    if (y?.den === 1n) {
      const size = Math.abs(Number(y.num));
      if (size > origin.limits.exponent)
        return this.pastLimit(node, `the exponent ${excerpt(`${y.num}`, 20)}`, "exponent");
      if (base === b.zero && y.num < 0n) return this.divisionByZero(node, graph.operand(node, 0));
      if (x && bitsOf(x) * size * Math.log10(2) > origin.limits.digits) return this.tooManyDigits(node);
    }
    if (x && y) return this.constant(node, powerOf(x, y));
    if (x && x.num <= 0n && b.graph.has(exponent, VARIES))
      return this.fault(
        "INVALID_MODEL",
        node,
        (text) => `${text} has an exponent that changes, so its base must be positive`,
      );
    return b.power(base, exponent);
  }

  private call(node: Node, operands: Node[]): Node {
    const { b } = this;
    const { graph } = this.task;
    const name = graph.nameOf(node);
    const { value, slopes, jumps } = builtin(name);
    const some = (bits: number): boolean => operands.some((operand) => b.graph.has(operand, bits));
    const args = operands.map((operand) => b.graph.valueOf(operand));
    if (args.every((x) => x !== undefined)) {
      if (!jumps) return this.constant(node, value(args));
      // So floor(ln(8)/ln(2)) is 3, on whichever side of it the quotient has come out.
      const steps = !/^(abs|min|max|choose)$/.test(name);
      if (steps) this.rounded.delete(node);
      const isNoisy = (k: number): boolean => steps && this.rounded.has(graph.operand(node, k));
      return this.constant(node, value(args.map((x, k) => (isNoisy(k) ? withoutNoise(x) : x))));
    }
    if (slopes) return b.call(name, ...operands);
    if (!some(VARIES)) return takesSymbols(name) ? b.call(name, ...operands) : this.needsValues(node);
    const identity = BY_STEPS.get(name);
    if (identity && !some(Has.STATE)) return identity(b, ...operands);
    return this.notSmooth(node, identity !== undefined);
  }

  /** The choice may change with the time alone. */
  private piecewise(node: Node, operands: readonly Node[]): Node {
    const { b } = this;
    const pieces: Node[] = [];
    for (let k = 0; k < operands.length; k += 2) {
      const [value, condition = b.one] = operands.slice(k, k + 2);
      if (condition === b.zero) continue;
      if (condition < 0) return condition;
      if (b.graph.has(condition, Has.STATE)) return this.notSmooth(node, true);
      const isLast = b.graph.op(condition) === Op.NUMBER;
      if (!isLast && !b.graph.has(condition, Has.TIME)) return this.needsValues(node);
      if (value < 0 || (isLast && pieces.length === 0)) return value;
      pieces.push(value);
      if (isLast) break;
      pieces.push(holds(b, condition));
    }
    if (pieces.length === 0) return this.fault("INVALID_MODEL", node, (text) => `no piece of ${text} applies`);
    return b.graph.like(this.task.graph, node, pieces.length % 2 === 0 ? [...pieces, b.zero] : pieces);
  }

  private constant(node: Node, value: Value): Node {
    if (value === undefined) return this.fault("INVALID_MODEL", node, (text) => `${text} has no finite real value`);
    if ("num" in value) return this.b.graph.number(value);
    const { graph, states, remarks } = this.task;
    remarks?.add(`${quote(graph, node, states)} was rounded to ${formatRounded(value.rounded)}`, graph.place(node));
    this.rounded.add(node);
    return this.b.graph.number(value.rounded);
  }

  private withinDigits(node: Node, image: Node): Node {
    const value = Number.isNaN(this.b.graph.wholeOf(image)) ? this.b.graph.valueOf(image) : undefined;
    return value && bitsOf(value) * Math.log10(2) > this.task.origin.limits.digits ? this.tooManyDigits(node) : image;
  }

  private notSmooth(node: Node, jumps: boolean): Node {
    const name = this.task.graph.nameOf(node);
    if (/^(if$|\W)/.test(name))
      return this.fault("UNSUPPORTED", node, (text) => `conditions on states or on inputs are not smooth: ${text}`);
    const cause = jumps
      ? `${/^(n?eq|[lg]t|[lg]eq)$/.test(name) ? "a piecewise condition" : name} is not smooth, and may apply to the time alone; replace it by a smooth function`
      : `${name} has no building block; add it as a state with its own equation`;
    return this.fault("NOT_POLYNOMIAL", node, (text) => `the term ${text} cannot be lifted: ${cause}`);
  }

  private needsValues(node: Node): Node {
    return this.fault("MISSING_PARAMETER", node, (text) => `${text} needs values for its parameters`);
  }

  private divisionByZero(node: Node, divisor: Node): Node {
    const { graph, states } = this.task;
    return this.fault("INVALID_MODEL", node, () => `division by zero: ${quote(graph, divisor, states)}`);
  }

  private tooManyDigits(node: Node): Node {
    return this.pastLimit(node, "the number of digits of a coefficient", "digits");
  }

  private pastLimit(node: Node, what: string, limit: "digits" | "exponent"): Node {
    return ~(this.faults.push(() => pastLimitAt(this.task.origin, what, limit, this.task.graph.place(node))) - 1);
  }

  private fault(code: ErrorCode, node: Node, message: (quoted: string) => string): Node {
    const { graph, states, origin } = this.task;
    return ~(this.faults.push(() => origin.error(code, message(quote(graph, node, states)), graph.place(node))) - 1);
  }
}
