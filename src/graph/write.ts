// A node as text: for a message, in a model file, or in a programming language.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import type { Graph, Node } from "./graph.js";
import { Op } from "./graph.js";

export interface Notation {
  /** For one that is not negative. It may be a fraction. */
  readonly number: (value: Rational) => string;
  /** For a state, a parameter or an input. */
  readonly leaf: (node: Node) => string;
  readonly call: (name: string, args: string[]) => string;
  readonly power: string;
  /** Joins the terms of a sum, of which all but the first start with " + " or " - ". */
  readonly sum?: (terms: string[]) => string;
  /** After so many nodes, the rest is left out. */
  readonly room?: number;
}

/** How tightly a text holds together. */
const [SUM, PRODUCT, POWER, ATOM] = [0, 1, 2, 3];

export function write(graph: Graph, root: Node, notation: Notation): string {
  let room = notation.room ?? Infinity;
  const within = (node: Node, context: number): string => {
    const [text, binding] = room-- > 0 ? written(node) : ["…", ATOM];
    return binding < context ? `(${text})` : text;
  };
  // JavaScript does not allow a minus sign before the base of a power.
  const negated = (text: string): string =>
    notation.power === "**" && /^[^*/]*\*\*/.test(text) ? `-(${text})` : `-${text}`;
  const written = (node: Node): [text: string, binding: number] => {
    const operands = graph.operandsOf(node);
    switch (graph.op(node)) {
      case Op.NUMBER: {
        const value = graph.valueOf(node) as Rational;
        const text = notation.number(Q.abs(value));
        return value.num < 0n ? [`-${text}`, SUM] : [text, text.includes("/") ? PRODUCT : ATOM];
      }
      case Op.SUM: {
        const terms = operands.map((term, k) => {
          const text = within(term, graph.op(term) === Op.SUM ? PRODUCT : SUM);
          return k === 0 ? text : text[0] === "-" ? ` - ${text.slice(1)}` : ` + ${text}`;
        });
        return [notation.sum?.(terms) ?? terms.join(""), SUM];
      }
      case Op.PRODUCT: {
        const factors = operands.map((factor, k) => {
          if (k === 0) return within(factor, graph.op(factor) === Op.NUMBER ? SUM : PRODUCT);
          const isDivisor = graph.op(factor) === Op.RECIPROCAL;
          return isDivisor ? `/${within(graph.operand(factor, 0), POWER)}` : `*${within(factor, POWER)}`;
        });
        return [factors.join(""), factors[0]?.[0] === "-" ? SUM : PRODUCT];
      }
      case Op.NEGATIVE:
        return [negated(within(operands[0], PRODUCT)), SUM];
      case Op.RECIPROCAL:
        return [`1/${within(operands[0], POWER)}`, PRODUCT];
      case Op.POWER:
        return [operands.map((operand) => within(operand, ATOM)).join(notation.power), POWER];
      case Op.ELEMENT:
      case Op.AT:
        return written(operands[0]);
      case Op.RATE:
        return [notation.call("rateOf", [within(operands[0], SUM)]), ATOM];
      case Op.CALL:
      case Op.PIECEWISE:
      case Op.COUPLED: {
        const name = graph.nameOf(node);
        const args = operands.map((operand) => within(operand, /^\w/.test(name) ? SUM : PRODUCT));
        return /^\w/.test(name) ? [notation.call(name, args), ATOM] : [args.join(` ${name} `), SUM];
      }
      default:
        return [notation.leaf(node), ATOM];
    }
  };
  return within(root, SUM);
}

/** A short text for a message. */
export function quote(graph: Graph, node: Node, states: readonly string[]): string {
  const text = write(graph, node, {
    number: (value) => String(Q.toNumber(value)),
    leaf: (leaf) => (graph.op(leaf) === Op.STATE ? (states[graph.datum(leaf)] ?? "t") : graph.nameOf(leaf)),
    call: (name, args) => `${name}(${args.join(", ")})`,
    power: "^",
    room: 100,
  });
  return excerpt(text);
}
