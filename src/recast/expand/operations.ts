// Powers, quotients and functions of polynomials: numbers where they can be, and otherwise atoms.

import type { Calculus, Call } from "../../algebra/elementary.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial, Term } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import { excerpt, type QuadliftError } from "../../errors.js";
import { builtin, formatRounded, powerOf } from "../../graph/functions.js";
import type { Node } from "../../graph/graph.js";
import { pastLimitAt, Remarks } from "../../graph/origin.js";
import { quote } from "../../graph/write.js";
import type { Limits } from "../../limits.js";
import { isLinearInStates, TIMED } from "../../model/atoms.js";
import type { Equations } from "../../model/equations.js";
import type { Kept } from "../../model/system.js";
import type { LimitedArithmetic, Quantity } from "./arithmetic.js";
import type { Identity } from "./identities.js";
import { IDENTITIES } from "./identities.js";
import type { Variables } from "./variables.js";

/** A function of what changes counts for so many levels of nesting, since each has derivatives that repeat it. */
const LEVELS_PER_CALL = 4;

/** Each operation is told the node that it is for, which a message then quotes. */
export class Operations {
  /** 1 at the times when the piece that is being expanded applies, and otherwise 0. */
  applies = P.ONE;
  /** The kinds of sums that were met, whether or not they were kept. */
  readonly met = new Set<Kept>();
  readonly remarks = new Remarks();
  private readonly equations: Equations;
  private readonly kept: readonly Kept[];
  private readonly variables: Variables;
  private readonly arithmetic: LimitedArithmetic;

  constructor(equations: Equations, kept: readonly Kept[], variables: Variables, arithmetic: LimitedArithmetic) {
    this.equations = equations;
    this.kept = kept;
    this.variables = variables;
    this.arithmetic = arithmetic;
  }

  power(base: Quantity, exponent: Quantity, e: Node): Quantity {
    const whole = P.constantValue(this.arithmetic.force(exponent));
    if (whole?.den !== 1n) return this.applied("power", [base, exponent], e);
    const size = Math.abs(Number(whole.num));
    if (size > this.equations.origin.limits.exponent)
      throw this.pastLimit(`the exponent ${excerpt(`${whole.num}`, 20)}`, "exponent", e);
    return this.arithmetic.pow(
      whole.num < 0n ? this.reciprocal(base, e) : size > 1 ? this.asForm(base, e) : base,
      size,
      this.at(e),
    );
  }

  /** A function that is no polynomial: a number if its arguments have come out as numbers, and otherwise made of atoms. */
  applied(name: string, operands: readonly Quantity[], e: Node): Polynomial {
    const args = operands.map((operand) => this.arithmetic.force(operand));
    if (args.some((p) => this.variables.varies(p)) || name === "choose") return this.varying(name, args, e);
    const numbers = args.map(P.constantValue);
    if (!numbers.every((x) => x !== undefined)) return P.variable(this.ifShort(this.variables.opaque(name, args), e));
    const value = name === "power" ? powerOf(numbers[0], numbers[1]) : builtin(name).value(numbers);
    const texts = args.map((p) => this.variables.format(p));
    const text = excerpt(name === "power" ? `(${texts[0]})^(${texts[1]})` : `${name}(${texts.join(", ")})`);
    if (value === undefined) throw this.invalid(`${text} has no finite real value`, e);
    if ("num" in value) return P.constant(value);
    this.remarks.add(`${text} was rounded to ${formatRounded(value.rounded)}`, this.at(e));
    return P.constant(value.rounded);
  }

  reciprocal(divisor: Quantity, e: Node): Quantity {
    // With the divisor written as (factor·sum)/denominators, the sum is free of fractions and of common factors.
    const p = this.guarded(this.arithmetic.denominator(divisor, this.at(e)));
    const isFraction = ({ monomial }: Term): boolean =>
      M.powersOf(monomial).some(([index, power]) => power < 0 && this.variables.varies(P.variable(index)));
    if (p.length > 1 && p.some(isFraction) && this.keeps("sums")) return this.overSum(p, M.ONE, e);
    const content = P.monomialContent(p);
    const cleared = this.arithmetic.denominator(
      this.multiplyOut(P.scale(p, Q.ONE, M.pow(content, -1)), this.at(e)),
      this.at(e),
    );
    if (cleared.length === 0) {
      const { graph, states } = this.equations;
      throw this.invalid(`division by zero: ${quote(graph, graph.operand(e, 0), states)}`, e);
    }
    const common = P.monomialContent(cleared);
    return this.overSum(P.scale(cleared, Q.ONE, M.pow(common, -1)), M.mul(content, common), e);
  }

  /** 1/(factor·sum). */
  private overSum(sum: Polynomial, factor: M.Monomial, e: Node): Quantity {
    const inverse = Q.div(Q.ONE, sum[0].coefficient);
    const exponent =
      sum.length === 2 &&
      sum[1].monomial.length === 0 &&
      Q.equals(sum[0].coefficient, sum[1].coefficient) &&
      this.argumentOf("exp", sum[0].monomial);
    if (exponent && this.keeps("logistic")) {
      const logistic = this.called({ name: "logistic", argument: P.neg(exponent) }, e);
      return this.arithmetic.mul(logistic, this.overSum([sum[1]], factor, e), this.at(e));
    }
    const atom =
      sum.length > 1 ? M.variable(this.ifShort(this.variables.denominator(P.scale(sum, inverse)), e)) : M.ONE;
    this.variables.dividedBy(M.mul(factor, atom));
    return this.multiplyOut(P.term(inverse, M.pow(M.mul(factor, atom), -1)), this.at(e));
  }

  /** If m is one call of this function. */
  private argumentOf(name: Call["name"], [index, power, other]: M.Monomial): Polynomial | undefined {
    const call = power === 1 && other === undefined ? this.variables.atomOf(index).call : undefined;
    return call?.name === name ? call.argument : undefined;
  }

  /** eᵘ/(1 + eᵘ) is a logistic function too. */
  withLogistic(q: Quantity, e: Node): Quantity {
    if (!this.kept.includes("logistic") || !Array.isArray(q) || q.length !== 1) return q;
    const argumentsOf = (name: Call["name"]): [number, Polynomial][] =>
      M.variablesOf(q[0].monomial).flatMap((index) => {
        const argument = M.exponentOf(q[0].monomial, index) > 0 && this.argumentOf(name, [index, 1]);
        return argument ? [[index, argument]] : [];
      });
    for (const [top, u] of argumentsOf("exp"))
      for (const [bottom, v] of argumentsOf("logistic"))
        if (P.equals(u, P.neg(v)))
          return P.scale(
            P.mul(q, this.called({ name: "logistic", argument: u }, e)),
            Q.ONE,
            M.mul([top, -1], [bottom, -1]),
          );
    return q;
  }

  /** Notes that something of this kind was met, and tells whether it is kept. */
  private keeps(kind: Kept): boolean {
    this.met.add(kind);
    return this.kept.includes(kind) || (kind === "forms" && this.kept.includes("sums"));
  }

  /** A factor as an atom, if it is a sum of a kind that is kept. */
  asForm(q: Quantity, e: Node): Quantity {
    if (!Array.isArray(q) || q.length < 2 || !this.variables.varies(q)) return q;
    if (!this.keeps(isLinearInStates(q, this.variables.ownCount) ? "forms" : "sums")) return q;
    const leading = q[0].coefficient;
    return P.scale(this.called({ name: "identity", argument: P.scale(q, Q.div(Q.ONE, leading)) }, e), leading);
  }

  /** A function of what changes, in terms of atoms. */
  private varying(name: string, args: Polynomial[], e: Node): Polynomial {
    const { arithmetic, variables } = this;
    const mul = (a: Quantity, b: Quantity): Polynomial => arithmetic.force(arithmetic.mul(a, b, this.at(e)));
    const c: Calculus = {
      mul,
      div: (a, b) => mul(a, this.reciprocal(b, e)),
      power: (a, b) => arithmetic.force(this.power(a, b, e)),
      call: (f, argument) =>
        variables.varies(argument) ? this.called({ name: f, argument }, e) : this.applied(f, [argument], e),
    };
    if (name === "tanh" && this.keeps("tanh"))
      return P.sub(P.ONE, c.div(P.constant(Q.integer(2)), P.add(P.ONE, c.call("exp", P.scale(args[0], Q.integer(2))))));
    if (name !== "power") return (IDENTITIES.get(name) as Identity)(c, ...args);
    const [base, exponent] = args;
    if (!variables.varies(exponent)) return this.called({ name: "power", argument: base, exponent }, e);
    return c.call("exp", c.mul(exponent, c.call("log", base)));
  }

  private called(call: Call, e: Node): Polynomial {
    const { limits } = this.equations.origin;
    const index = this.variables.call(
      /^(log|power|asin|acos)$/.test(call.name) ? { ...call, argument: this.guarded(call.argument) } : call,
    );
    if (LEVELS_PER_CALL * this.variables.depth(P.variable(index)) > limits.nesting)
      throw this.pastLimit(`${LEVELS_PER_CALL} times the depth of functions within functions`, "nesting", e);
    return P.variable(this.ifShort(index, e));
  }

  /** An atom is named by its formula, whose length may double with each definition that it passes through. */
  private ifShort(index: number, e: Node): number {
    const { limits, size } = this.equations.origin;
    if (this.variables.names[index].length <= size + limits.terms / 20) return index;
    throw this.pastLimit("20 times the length of this argument or denominator, written out,", "terms", e);
  }

  /** A function of the time may have no value while its piece does not apply, so its argument is then ½. */
  private guarded(argument: Polynomial): Polynomial {
    if (this.applies === P.ONE || this.variables.dependence(argument) !== TIMED) return argument;
    return P.add(P.mul(this.applies, argument), P.scale(P.sub(P.ONE, this.applies), Q.of(1n, 2n)));
  }

  private at(e: Node): number {
    return this.equations.graph.place(e);
  }

  private invalid(message: string, e: Node): QuadliftError {
    return this.equations.origin.error("INVALID_MODEL", message, this.at(e));
  }

  private pastLimit(what: string, limit: keyof Limits, e: Node): QuadliftError {
    return pastLimitAt(this.equations.origin, what, limit, this.at(e));
  }

  /** Expands the denominators that have come to stand in a numerator. */
  private multiplyOut(p: Polynomial, at: number): Quantity {
    const terms = p.map(({ coefficient, monomial }) => {
      let product: Quantity = P.constant(coefficient);
      for (const [index, exponent] of M.powersOf(monomial)) {
        const sum = exponent > 0 ? this.variables.atomOf(index).sum : undefined;
        const factor = sum ? this.arithmetic.pow(sum, exponent, at) : P.term(Q.ONE, M.variable(index, exponent));
        product = this.arithmetic.mul(product, factor, at);
      }
      return product;
    });
    return this.arithmetic.sum(terms, at);
  }
}
