// Powers, quotients and functions of polynomials: numbers where they can be, and otherwise atoms.

import type { Call } from "../algebra/elementary.js";
import { fractionalPower, valueOfCall } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { FREE, isLinearInStates, TIMED } from "../model/atoms.js";
import type { Expansion, Quantity } from "./expansion.js";
import type { Expression } from "./expression.js";
import { formatExpression, isCondition } from "./expression.js";
import type { Reading } from "./identities.js";
import { JUMPING, SMOOTH } from "./identities.js";
import type { Kept, Source } from "./text.js";
import type { Variables } from "./variables.js";

/** Functions that jump at round numbers, beside conditions. */
const JUMPS = /^(floor|flr|ceil|mod|rem|quotient|sign|heav|factorial|eq|neq|[lg]t|[lg]eq)$/;

/** What is left of a value that was computed from rounded ones, without the digits that rounding may have changed. */
function withoutNoise(value: Rational): Rational {
  const x = Q.toNumber(value);
  return Number.isFinite(x) ? Q.fromNumber(Number(x.toPrecision(14))) : value;
}

/** A function of what changes counts for so many levels of nesting, since each has derivatives that repeat it. */
const LEVELS_PER_CALL = 4;

export function isJumping(e: Expression): boolean {
  return isCondition(e) || (e.kind === "builtin" && JUMPS.test(e.name));
}

export class Operations {
  /** 1 at the times when the piece that is being evaluated applies, and otherwise 0. */
  applies = P.ONE;
  private readonly source: Source;
  private readonly variables: Variables;
  private readonly expansion: Expansion;
  /** The constants that a rounded value has gone into; undefined while none has been rounded. */
  private rounded: WeakSet<Quantity> | undefined;

  constructor(source: Source, variables: Variables, expansion: Expansion) {
    this.source = source;
    this.variables = variables;
    this.expansion = expansion;
  }

  /** The value, marked as rounded if it is one term and an operand is. */
  derived(value: Quantity, operands: readonly Quantity[]): Quantity {
    const isRounded = this.rounded !== undefined && operands.some((operand) => this.rounded?.has(operand));
    return isRounded && Array.isArray(value) && value.length <= 1 ? this.asRounded([...value]) : value;
  }

  power(base: Quantity, exponent: Quantity, e: Expression): Quantity {
    const whole = P.constantValue(this.expansion.force(exponent));
    if (whole?.den !== 1n) return this.applied(e, [base, exponent], ([a, b]) => fractionalPower(a, b));
    const size = Math.abs(Number(whole.num));
    if (size > this.source.limits.exponent) {
      throw this.source.pastLimit(`the exponent ${excerpt(`${whole.num}`, 20)}`, "exponent", e.at);
    }
    return this.expansion.pow(
      whole.num < 0n ? this.reciprocal(base, e) : size > 1 ? this.asForm(base, e) : base,
      size,
      e.at,
    );
  }

  /** A function that is no polynomial: a number if its arguments are numbers, and otherwise made of atoms. */
  applied(e: Expression, operands: Quantity[], apply: (values: Rational[]) => Rational | number): Polynomial {
    const args = operands.map((operand) => this.expansion.force(operand));
    const quoted = (): string => excerpt(formatExpression(e));
    if (args.some((p) => this.variables.varies(p))) return this.varying(e, args);
    const values = args.map(P.constantValue);
    if (!values.every((value) => value !== undefined)) {
      if (e.kind === "piecewise" || "apply" in e) {
        throw this.source.error("MISSING_PARAMETER", `${quoted()} needs values for its parameters`, e.at);
      }
      const texts = args.map((p) => this.variables.format(p));
      const name = e.kind === "builtin" ? `${e.name}(${texts.join(", ")})` : `((${texts[0]})^(${texts[1]}))`;
      return P.variable(this.ifShort(this.variables.opaque(name, args), e));
    }
    // So floor(ln(8)/ln(2)) is 3, on whichever side of it the quotient has come out.
    const value = apply(values.map((x, k) => (isJumping(e) && this.rounded?.has(operands[k]) ? withoutNoise(x) : x)));
    if (typeof value !== "number") return P.constant(value);
    if (!Number.isFinite(value)) throw this.source.error("INVALID_MODEL", `${quoted()} has no finite real value`, e.at);
    this.source.warn(`${quoted()} was rounded to ${value}`, e.at);
    return this.asRounded([...P.constant(Q.fromNumber(value))]);
  }

  reciprocal(divisor: Quantity, e: Expression): Quantity {
    // With the divisor written as (factor·sum)/denominators, the sum is free of fractions and of common factors.
    const p = this.guarded(this.expansion.denominator(divisor, e.at));
    const isFraction = ({ monomial }: Term): boolean =>
      M.powersOf(monomial).some(([index, power]) => power < 0 && this.variables.varies(P.variable(index)));
    if (p.length > 1 && p.some(isFraction) && this.keeps("sums")) return this.overSum(p, M.ONE, e);
    const content = P.monomialContent(p);
    const cleared = this.expansion.denominator(this.multiplyOut(P.scale(p, Q.ONE, M.pow(content, -1)), e.at), e.at);
    if (cleared.length === 0) {
      throw this.source.error("INVALID_MODEL", `division by zero: ${excerpt(formatExpression(e))}`, e.at);
    }
    const common = P.monomialContent(cleared);
    return this.overSum(P.scale(cleared, Q.ONE, M.pow(common, -1)), M.mul(content, common), e);
  }

  /** 1/(factor·sum). */
  private overSum(sum: Polynomial, factor: M.Monomial, e: Expression): Quantity {
    const inverse = Q.div(Q.ONE, sum[0].coefficient);
    const atom =
      sum.length > 1 ? M.variable(this.ifShort(this.variables.denominator(P.scale(sum, inverse)), e)) : M.ONE;
    this.variables.dividedBy(M.mul(factor, atom));
    return this.multiplyOut(P.term(inverse, M.pow(M.mul(factor, atom), -1)), e.at);
  }

  /** Notes that something of this kind was met, and tells whether it is kept. */
  private keeps(kind: Kept): boolean {
    this.source.met.add(kind);
    return this.source.keeps === kind || this.source.keeps === "sums";
  }

  /** The arithmetic in which the identities for the expression e are carried out. */
  reading(e: Expression): Reading {
    const { expansion, variables } = this;
    const asWritten = (p: Polynomial): Expression => ({ kind: "name", name: variables.format(p), at: e.at });
    const mul = (a: Quantity, b: Quantity): Polynomial => expansion.force(expansion.mul(a, b, e.at));
    return {
      mul,
      div: (a, b) => mul(a, this.reciprocal(b, e)),
      power: (a, b) =>
        expansion.force(this.power(a, b, { kind: "power", operands: [asWritten(a), asWritten(b)], at: e.at })),
      call: (name, argument) =>
        variables.varies(argument)
          ? this.called({ name, argument }, e)
          : this.applied({ kind: "builtin", name, operands: [asWritten(argument)], at: e.at }, [argument], ([a]) =>
              valueOfCall(name, a),
            ),
      isTruth: (p) =>
        p.length === 0 ||
        P.equals(p, P.ONE) ||
        (P.equals(p, P.variable(p[0].monomial[0])) && variables.atomOf(p[0].monomial[0]).call?.name === "heav"),
    };
  }

  /** A factor as an atom, if it is a sum of a kind that is kept. */
  asForm(q: Quantity, e: Expression): Quantity {
    if (!Array.isArray(q) || q.length < 2 || !this.variables.varies(q)) return q;
    if (!this.keeps(isLinearInStates(q, this.variables.stateCount) ? "forms" : "sums")) return q;
    const leading = q[0].coefficient;
    return P.scale(this.called({ name: "identity", argument: P.scale(q, Q.div(Q.ONE, leading)) }, e), leading);
  }

  private asRounded(p: Polynomial): Polynomial {
    this.rounded ??= new WeakSet();
    this.rounded.add(p);
    return p;
  }

  /** A function of what changes, in terms of atoms. */
  private varying(e: Expression, args: Polynomial[]): Polynomial {
    const c = this.reading(e);
    const quoted = (): string => excerpt(formatExpression(e));
    if (e.kind === "power") {
      const [base, exponent] = args;
      if (!this.variables.varies(exponent)) return this.called({ name: "power", argument: base, exponent }, e);
      if ((P.constantValue(base)?.num ?? 1n) > 0n) return c.call("exp", c.mul(exponent, c.call("log", base)));
      throw this.source.error(
        "INVALID_MODEL",
        `${quoted()} has an exponent that changes, so its base must be positive`,
        e.at,
      );
    }
    const name = "name" in e ? e.name : "";
    const isTimed = args.every((p) => this.variables.dependence(p) !== FREE);
    const identity = SMOOTH.get(name) ?? (isTimed ? JUMPING.get(name) : undefined);
    if (identity !== undefined) return identity(c, ...args);
    if (isCondition(e))
      throw this.source.error("UNSUPPORTED", `conditions on states or on inputs are not smooth: ${quoted()}`, e.at);
    const cause = JUMPING.has(name)
      ? `${/^(n?eq|[lg]t|[lg]eq)$/.test(name) ? "a piecewise condition" : name} is not smooth, and may apply to the time alone; replace it by a smooth function`
      : `${name} has no building block; add it as a state with its own equation`;
    throw this.source.error("NOT_POLYNOMIAL", `the term ${quoted()} cannot be lifted: ${cause}`, e.at);
  }

  private called(call: Call, e: Expression): Polynomial {
    const { limits } = this.source;
    const index = this.variables.call(
      /^(log|power|asin|acos)$/.test(call.name) ? { ...call, argument: this.guarded(call.argument) } : call,
    );
    if (LEVELS_PER_CALL * this.variables.depth(P.variable(index)) > limits.nesting)
      throw this.source.pastLimit(`${LEVELS_PER_CALL} times the depth of functions within functions`, "nesting", e.at);
    return P.variable(this.ifShort(index, e));
  }

  /** An atom is named by its formula, whose length may double with each definition that it passes through. */
  private ifShort(index: number, e: Expression): number {
    const { limits, text } = this.source;
    if (this.variables.names[index].length <= text.length + limits.terms / 20) return index;
    throw this.source.pastLimit("20 times the length of this argument or denominator, written out,", "terms", e.at);
  }

  /** A function of the time may have no value while its piece does not apply, so its argument is then ½. */
  private guarded(argument: Polynomial): Polynomial {
    if (this.applies === P.ONE || this.variables.dependence(argument) !== TIMED) return argument;
    return P.add(P.mul(this.applies, argument), P.scale(P.sub(P.ONE, this.applies), Q.of(1n, 2n)));
  }

  /** Expands the denominators that have come to stand in a numerator. */
  private multiplyOut(p: Polynomial, at: number): Quantity {
    const terms = p.map(({ coefficient, monomial }) => {
      let product: Quantity = P.constant(coefficient);
      for (const [index, exponent] of M.powersOf(monomial)) {
        const sum = exponent > 0 ? this.variables.atomOf(index).sum : undefined;
        const factor = sum ? this.expansion.pow(sum, exponent, at) : P.term(Q.ONE, M.variable(index, exponent));
        product = this.expansion.mul(product, factor, at);
      }
      return product;
    });
    return this.expansion.sum(terms, at);
  }
}
