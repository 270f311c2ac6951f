// Decides whether two formulas of arithmetic and roots are equal, without a common denominator, which could be huge.
// Each root and each sum that is divided by gets a letter. A formula is then a polynomial, with negative exponents too.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Graph, Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import { Flaw } from "./claim.js";

type Powers = Map<Node, number>;

export class Fractions {
  /** What restricts the domain so far: the letters that were divided by, and those of functions. */
  readonly restrictions = new Set<number>();
  private readonly graph: Graph;
  private readonly limits: Limits;
  private readonly letters = new Map<string, number>();
  /** What the letters for sums stand for. Each has only earlier letters in it. */
  private readonly sums = new Map<number, Polynomial>();
  private readonly powers = new Map<Node, Powers>();
  private readonly values = new Map<Node, Polynomial>();

  constructor(graph: Graph, limits: Limits) {
    this.graph = graph;
    this.limits = limits;
  }

  *valueOf(root: Node): Steps<Polynomial> {
    for (const node of this.graph.reach([root], (own) => !this.powers.has(own))) {
      if (!this.powers.has(node)) this.powers.set(node, this.factorsOf(node));
      if (isDue()) yield;
    }
    return this.multipliedOut(root);
  }

  /** Whether a value is 0 wherever it is defined. It clears the denominators that are left, the latest first. */
  *vanishes(value: Polynomial): Steps<boolean> {
    let p = value;
    for (const [letter, sum] of p.length > 1 ? [...this.sums].reverse() : []) {
      const exponents = [...new Set(p.map(({ monomial }) => M.exponentOf(monomial, letter)))].sort((a, b) => b - a);
      // Horner's rule, with the lowest power taken out.
      let cleared = P.ZERO;
      for (const [k, exponent] of exponents.entries()) {
        const part = p.filter(({ monomial }) => M.exponentOf(monomial, letter) === exponent);
        const shifted = this.times(cleared, sum, (exponents[k - 1] ?? exponent) - exponent);
        cleared = P.add(shifted, P.scale(part, Q.ONE, M.pow(M.variable(letter), -exponent)));
      }
      p = cleared;
      if (isDue()) yield;
    }
    return p.length === 0;
  }

  /** A node as a product of powers of nodes that have a value of their own. Equal factors cancel. */
  private factorsOf(node: Node): Powers {
    const { graph } = this;
    const [op, operands] = [graph.op(node), graph.operandsOf(node)];
    const power = op === Op.POWER ? graph.valueOf(operands[1]) : undefined;
    const exponent = power?.den === 1n ? Number(power.num) : op === Op.RECIPROCAL ? -1 : op === Op.PRODUCT ? 1 : 0;
    if (op === Op.NEGATIVE) {
      const sign = graph.integer(-1);
      this.values.set(sign, P.neg(P.ONE));
      const own = new Map(this.powers.get(operands[0]));
      return own.set(sign, (own.get(sign) ?? 0) + 1);
    }
    if (exponent === 0) {
      this.values.set(node, this.ownValue(node));
      return new Map([[node, 1]]);
    }
    const powers: Powers = new Map();
    for (const operand of op === Op.POWER ? [operands[0]] : operands)
      for (const [factor, count] of this.powers.get(operand) as Powers)
        powers.set(factor, (powers.get(factor) ?? 0) + exponent * count);
    if (![...powers.values()].every(Number.isSafeInteger)) throw this.tooLarge();
    return powers;
  }

  private ownValue(node: Node): Polynomial {
    const { graph } = this;
    const op = graph.op(node);
    if (op === Op.NUMBER) return P.constant(graph.valueOf(node) as Rational);
    if (op === Op.STATE) return P.variable(this.letterFor(`state ${graph.datum(node)}`));
    const operands = graph.operandsOf(node).map((operand) => this.multipliedOut(operand));
    if (op === Op.SUM) return P.sum(operands);
    const name = op === Op.CALL ? graph.nameOf(node) : op;
    if (name === "sqrt" && operands[0].length === 0) return P.ZERO;
    const letter = this.letterFor(`${name}(${operands.map(P.key).join(" ; ")})`);
    this.restrictions.add(letter);
    return P.variable(letter);
  }

  private multipliedOut(node: Node): Polynomial {
    let product = P.ONE;
    for (const [factor, count] of this.powers.get(node) as Powers) {
      const value = this.values.get(factor) as Polynomial;
      product = this.times(product, count < 0 ? this.reciprocal(value) : value, Math.abs(count));
    }
    return product;
  }

  private reciprocal(p: Polynomial): Polynomial {
    if (p.length === 0) throw new Flaw("a new variable has no value anywhere: its denominator is 0");
    const scale = Q.div(Q.ONE, p[0].coefficient);
    let { monomial } = p[0];
    if (p.length > 1) {
      const sum = P.scale(p, scale);
      monomial = M.variable(this.letterFor(P.key(sum)));
      this.sums.set(monomial[0], sum);
    }
    for (const letter of M.variablesOf(monomial)) this.restrictions.add(letter);
    return P.term(scale, M.pow(monomial, -1));
  }

  /** a·bᵏ */
  private times(a: Polynomial, b: Polynomial, k: number): Polynomial {
    if (b.length <= 1 || a.length === 0) return a.length === 0 || k === 0 ? a : P.mul(a, P.pow(b, k));
    let [product, work] = [a, 0];
    for (let done = 0; done < k; done++) {
      work += product.length * b.length;
      if (work > this.limits.terms / 10) throw this.tooLarge();
      product = P.mul(product, b);
    }
    return product;
  }

  private letterFor(key: string): number {
    if (!this.letters.has(key)) this.letters.set(key, this.letters.size);
    return this.letters.get(key) as number;
  }

  private tooLarge(): Error {
    return pastLimit("ten times the number of terms in one product of the check", "terms", this.limits);
  }
}
