// Makes nodes, and does at once what needs no algebra: arithmetic on numbers, and the rules for 0 and 1.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Node } from "./graph.js";
import { Graph, Has, Op } from "./graph.js";

export class Builder {
  readonly graph: Graph;
  readonly zero: Node;
  readonly one: Node;
  /** The place in the text that new nodes get. */
  place = 0;
  /** Factors that a 0 has removed. The model still has no value where they have none. */
  readonly dropped = new Set<Node>();

  /** For a graph, or for a new one with this clock. */
  constructor(graph: Graph | number) {
    this.graph = typeof graph === "number" ? new Graph(graph) : graph;
    this.zero = this.graph.integer(0);
    this.one = this.graph.integer(1);
  }

  fraction(num: number, den = 1): Node {
    return this.graph.number(Q.of(BigInt(num), BigInt(den)));
  }

  /** Terms stay in their order, since that decides what is lost to rounding. */
  sum(operands: readonly Node[]): Node {
    const { graph, zero } = this;
    const terms = operands.includes(zero) ? operands.filter((term) => term !== zero) : operands;
    if (terms.length <= 1) return terms[0] ?? zero;
    if (terms.some((term) => graph.op(term) !== Op.NUMBER)) return graph.add(Op.SUM, terms, this.place);
    return graph.number(terms.map((term) => graph.valueOf(term) as Rational).reduce(Q.add));
  }

  /** The numbers become one factor, which comes first. */
  product(operands: readonly Node[]): Node {
    const { graph, zero, one } = this;
    let isPlain = operands.length > 1 && operands[0] !== zero && operands[0] !== one;
    for (let k = 1; k < operands.length; k++) isPlain &&= graph.op(operands[k]) !== Op.NUMBER;
    if (isPlain) return graph.add(Op.PRODUCT, operands, this.place);
    const factors = [one];
    for (const factor of operands) {
      if (graph.op(factor) !== Op.NUMBER) factors.push(factor);
      else if (factors[0] === one) factors[0] = factor;
      else factors[0] = graph.number(Q.mul(graph.valueOf(factors[0]) as Rational, graph.valueOf(factor) as Rational));
    }
    if (factors[0] === zero) {
      for (const factor of factors)
        if (graph.has(factor, Has.DOMAIN) && graph.has(factor, Has.STATE)) this.dropped.add(factor);
      return zero;
    }
    if (factors[0] === one && factors.length > 1) factors.shift();
    return factors.length === 1 ? factors[0] : graph.add(Op.PRODUCT, factors, this.place);
  }

  negative(a: Node): Node {
    const value = this.graph.valueOf(a);
    return value ? this.graph.number(Q.neg(value)) : this.graph.add(Op.NEGATIVE, [a], this.place);
  }

  reciprocal(a: Node): Node {
    const value = this.graph.valueOf(a);
    return value?.num ? this.graph.number(Q.div(Q.ONE, value)) : this.graph.add(Op.RECIPROCAL, [a], this.place);
  }

  power(base: Node, exponent: Node): Node {
    if (exponent === this.one) return base;
    if (exponent !== this.zero) return this.graph.add(Op.POWER, [base, exponent], this.place);
    return this.sum([this.one, this.product([this.zero, base])]);
  }

  call(name: string, ...operands: Node[]): Node {
    return this.graph.named(Op.CALL, name, operands, this.place);
  }

  add(a: Node, b: Node): Node {
    return this.sum([a, b]);
  }

  sub(a: Node, b: Node): Node {
    return this.sum([a, this.negative(b)]);
  }

  mul(a: Node, b: Node): Node {
    return this.product([a, b]);
  }

  div(a: Node, b: Node): Node {
    return this.product([a, this.reciprocal(b)]);
  }

  /** A polynomial in the states, or in other variables. */
  polynomial(p: Polynomial, variable = (index: number): Node => this.graph.state(index)): Node {
    const { graph } = this;
    const factorsOf = (m: M.Monomial): Node[] =>
      M.powersOf(m).map(([index, exponent]) => this.power(variable(index), graph.integer(exponent)));
    return this.sum(p.map((term) => this.product([graph.number(term.coefficient), ...factorsOf(term.monomial)])));
  }
}
