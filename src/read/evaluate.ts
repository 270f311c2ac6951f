// Turns expressions into polynomials in the states and the atoms. The readers of all formats share it.

import type { Call } from "../algebra/elementary.js";
import { fractionalPower, slopeOf, valueOfCall } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { FREE, TIMED } from "../model/atoms.js";
import { Expansion, type Quantity } from "./expansion.js";
import { type Expression, formatExpression, isCondition, referencesOf } from "./expression.js";
import { BUILTINS, type Builtin } from "./functions.js";
import type { Identity, Reading } from "./identities.js";
import { JUMPING, SMOOTH } from "./identities.js";
import type { Source } from "./text.js";
import { Variables } from "./variables.js";

/** A named quantity or, with an arity, a function. */
export interface Definition {
  readonly arity?: number;
  readonly body: () => Expression;
}

/** The input, and the order of its derivative, that a name stands for. */
export type InputNames = (name: string) => { readonly of: string; readonly order: number } | undefined;

/** Calls of functions may take so many steps for each term that is allowed, which stops those that double at each level. */
const STEPS_PER_TERM = 0.5;

/** Functions that jump at round numbers, beside conditions. */
const JUMPS = /^(floor|flr|ceil|mod|rem|quotient|sign|heav|factorial|eq|neq|[lg]t|[lg]eq)$/;

/** What is left of a value that was computed from rounded ones, without the digits that rounding may have changed. */
function withoutNoise(value: Rational): Rational {
  const x = Q.toNumber(value);
  return Number.isFinite(x) ? Q.fromNumber(Number(x.toPrecision(14))) : value;
}

/** A function of what changes counts for so many levels of nesting, since each has derivatives that repeat it. */
const LEVELS_PER_CALL = 4;
const MINUS_ONE = P.constant(Q.MINUS_ONE);

function isJump(e: Expression): boolean {
  return isCondition(e) || (e.kind === "builtin" && JUMPS.test(e.name));
}

export class Evaluator {
  readonly variables: Variables;
  readonly expansion: Expansion;
  private readonly source: Source;
  private readonly definitions: ReadonlyMap<string, Definition>;
  private readonly values = new Map<string, Quantity>();
  private readonly functions = new Map<string, Expression>();
  /** The definitions that are being evaluated. */
  private readonly open = new Set<string>();
  /** The constants that a rounded value has gone into; undefined while none has been rounded. */
  private rounded: WeakSet<Quantity> | undefined;
  private steps = 0;
  /** 1 at the times when the piece that is being evaluated applies, and otherwise 0. */
  private applies = P.ONE;
  private readonly inputs: InputNames | undefined;

  /** A name that is neither a state nor defined is a symbolic parameter, or the time if it is `timeName`. */
  constructor(
    source: Source,
    states: readonly string[],
    definitions: ReadonlyMap<string, Definition>,
    timeName: string,
    inputs?: InputNames,
  ) {
    this.inputs = inputs;
    this.source = source;
    this.definitions = definitions;
    this.variables = new Variables(states, timeName);
    this.expansion = new Expansion(source);
  }

  evaluate(e: Expression): Quantity {
    const [depth, { applies }] = [this.open.size, this];
    this.applies = P.ONE;
    try {
      this.prepare(e);
      return this.valueOf(e, [], 0);
    } catch (error) {
      if (depth === 0) this.open.clear();
      throw error;
    } finally {
      this.applies = applies;
    }
  }

  polynomial(e: Expression): Polynomial {
    return this.expansion.force(this.evaluate(e));
  }

  /** Evaluates the definitions that e needs, each after those that it needs. Chains of them may be of any length. */
  private prepare(e: Expression): void {
    const path = [{ name: "", body: e, references: referencesOf(e).entries() }];
    const { open } = this;
    for (let top = path.at(-1); top !== undefined; top = path.at(-1)) {
      const next = top.references.next();
      if (next.done) {
        path.pop();
        if (path.length === 0) return;
        if (this.definitions.get(top.name)?.arity !== undefined) this.functions.set(top.name, top.body);
        else this.values.set(top.name, this.valueOf(top.body, [], 0));
        open.delete(top.name);
        continue;
      }
      const [name, at] = next.value;
      const definition = this.definitions.get(name);
      if (definition === undefined || this.values.has(name) || this.functions.has(name)) continue;
      if (open.has(name)) throw this.source.error("INVALID_MODEL", `${name} is defined in terms of itself`, at);
      open.add(name);
      const body = definition.body();
      path.push({ name, body, references: referencesOf(body).entries() });
    }
  }

  private valueOf(e: Expression, args: readonly (() => Quantity)[], calls: number): Quantity {
    if (calls > 0 && ++this.steps > STEPS_PER_TERM * this.source.limits.terms + this.source.text.length) {
      throw this.source.pastLimit("the number of terms that the function calls go through", "terms", e.at);
    }
    if (e.kind === "number") return P.constant(e.value);
    if (e.kind === "name") return this.values.get(e.name) ?? P.variable(this.named(e.name));
    if (e.kind === "argument") return args[e.position]();
    // Inside a function every level counts, since the reader could not see how deep the calls go.
    if (calls > 4 * this.source.limits.nesting) throw this.source.pastLimit("the depth of calls", "nesting", e.at);
    if (e.kind === "piecewise")
      return this.chosenPiece(e, (operand) => this.valueOf(operand, args, calls && calls + 1));
    if (e.kind === "call") {
      const operands = e.operands.map((operand) =>
        this.whenNeeded(() => this.valueOf(operand, args, calls && calls + 1)),
      );
      return this.valueOf(this.functions.get(e.name) as Expression, operands, calls + 4);
    }
    // 1/aⁿ is (1/a)ⁿ, which keeps the denominator small.
    const [inner] = e.operands;
    if (
      e.kind === "reciprocal" &&
      inner.kind === "power" &&
      inner.operands[1].kind === "number" &&
      inner.operands[1].value.den === 1n
    ) {
      const base = this.valueOf(inner.operands[0], args, calls && calls + 2);
      return this.derived(this.power(base, P.constant(Q.neg(inner.operands[1].value)), inner), [base]);
    }
    const operands = e.operands.map((operand) => this.valueOf(operand, args, calls && calls + 1));
    const value = this.combined(e, operands);
    return isJump(e) ? value : this.derived(value, operands);
  }

  /** The argument of a call may be a piece, so it is evaluated where it is used. */
  private whenNeeded(compute: () => Quantity): () => Quantity {
    const known = new Map<Polynomial, Quantity>();
    return () => known.get(this.applies) ?? (known.set(this.applies, compute()).get(this.applies) as Quantity);
  }

  /** A factor as an atom, if it is a linear form in the states and those are kept. */
  private asForm(q: Quantity): Quantity {
    const isLinear = ({ monomial }: Term): boolean =>
      monomial.length === 0 || (monomial.length === 2 && monomial[1] === 1 && this.variables.isState(monomial[0]));
    if (!Array.isArray(q) || q.length < 2 || !q.every(isLinear)) return q;
    this.source.hasForms = true;
    if (!this.source.keepsForms) return q;
    const leading = q[0].coefficient;
    return P.term(
      leading,
      M.variable(this.variables.call({ name: "identity", argument: P.scale(q, Q.div(Q.ONE, leading)) })),
    );
  }

  private named(name: string): number {
    const input = this.inputs?.(name);
    return input ? this.variables.input(input.of, input.order) : this.variables.named(name);
  }

  /** The value, marked as rounded if it is one term and an operand is. */
  private derived(value: Quantity, operands: readonly Quantity[]): Quantity {
    const isRounded = this.rounded !== undefined && operands.some((operand) => this.rounded?.has(operand));
    return isRounded && Array.isArray(value) && value.length <= 1 ? this.asRounded([...value]) : value;
  }

  private asRounded(p: Polynomial): Polynomial {
    this.rounded ??= new WeakSet();
    this.rounded.add(p);
    return p;
  }

  private combined(e: Extract<Expression, { operands: unknown }>, operands: Quantity[]): Quantity {
    switch (e.kind) {
      case "sum":
        return this.expansion.sum(operands, e.at);
      case "product": {
        const isNonlinear = operands.filter((q) => !Array.isArray(q) || this.variables.varies(q)).length > 1;
        const factors = isNonlinear ? operands.map((q) => this.asForm(q)) : operands;
        return factors.length === 0 ? P.ONE : factors.reduce((a, b) => this.expansion.mul(a, b, e.at));
      }
      case "negative":
        return this.expansion.mul(MINUS_ONE, operands[0], e.at);
      case "reciprocal":
        return this.reciprocal(operands[0], e.operands[0]);
      case "power":
        return this.power(operands[0], operands[1], e);

      case "builtin":
        return this.applied(e, operands, e.apply ?? (BUILTINS.get(e.name) as Builtin).apply);
      default:
        return this.rateOf(this.expansion.force(operands[0]), e);
    }
  }

  /** A piece that is never chosen is not evaluated. The choice may change with the time alone. */
  private chosenPiece(
    e: Expression & { operands: readonly Expression[] },
    value: (operand: Expression) => Quantity,
  ): Quantity {
    const pieces: Quantity[] = [];
    let noneYet = P.ONE;
    for (let k = 0; k < e.operands.length; k += 2) {
      const condition: Expression | undefined = e.operands[k + 1];
      const truth = condition ? this.applied(e, [value(condition)], ([a]) => (a.num === 0n ? Q.ZERO : Q.ONE)) : P.ONE;
      if (truth.length === 0) continue;
      const isLast = !this.variables.varies(truth);
      if (isLast && pieces.length === 0) return value(e.operands[k]);
      const [outer, weight] = [this.applies, P.mul(noneYet, truth)];
      this.applies = P.mul(outer, weight);
      pieces.push(this.expansion.mul(weight, value(e.operands[k]), e.at));
      this.applies = outer;
      if (isLast) break;
      noneYet = P.mul(noneYet, (JUMPING.get("not") as Identity)(this.reading(e), truth));
    }
    if (pieces.length > 0) return this.expansion.sum(pieces, e.at);
    throw this.source.error("INVALID_MODEL", `no piece of ${excerpt(formatExpression(e))} applies`, e.at);
  }

  /** The chain rule. The rate of the state x is the definition of x'. */
  rateOf(p: Polynomial, e: Expression): Quantity {
    const { at } = e;
    const rateOfVariable = (index: number): Quantity => {
      const { name, sum, call, input } = this.variables.atomOf(index);
      if (!this.variables.varies(P.variable(index))) return P.ZERO;
      if (input) return P.variable(this.variables.input(input.of, input.order + 1));
      if (call)
        return this.expansion.mul(slopeOf(this.reading(e), call, P.variable(index)), this.rateOf(call.argument, e), at);
      if (sum) return this.rateOf(sum, e);
      return this.definitions.has(`${name}'`) ? this.evaluate({ kind: "name", name: `${name}'`, at }) : P.ONE;
    };
    return this.expansion.sum(
      [...P.gradient(p)].map(([index, partial]) => this.expansion.mul(partial, rateOfVariable(index), at)),
      at,
    );
  }

  private power(base: Quantity, exponent: Quantity, e: Expression): Quantity {
    const whole = P.constantValue(this.expansion.force(exponent));
    if (whole?.den !== 1n) return this.applied(e, [base, exponent], ([a, b]) => fractionalPower(a, b));
    const size = Math.abs(Number(whole.num));
    if (size > this.source.limits.exponent) {
      throw this.source.pastLimit(`the exponent ${excerpt(`${whole.num}`, 20)}`, "exponent", e.at);
    }
    return this.expansion.pow(
      whole.num < 0n ? this.reciprocal(base, e) : size > 1 ? this.asForm(base) : base,
      size,
      e.at,
    );
  }

  /** The arithmetic in which the identities for the expression e are carried out. */
  private reading(e: Expression): Reading {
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

  /** A function of the time may have no value while its piece does not apply, so its argument is then ½. */
  private guarded(argument: Polynomial): Polynomial {
    if (this.applies === P.ONE || this.variables.dependence(argument) !== TIMED) return argument;
    return P.add(P.mul(this.applies, argument), P.scale(P.sub(P.ONE, this.applies), Q.of(1n, 2n)));
  }

  private called(call: Call, e: Expression): Polynomial {
    const { limits, text } = this.source;
    const index = this.variables.call(
      /^(log|power|asin|acos)$/.test(call.name) ? { ...call, argument: this.guarded(call.argument) } : call,
    );
    if (LEVELS_PER_CALL * this.variables.depth(P.variable(index)) > limits.nesting)
      throw this.source.pastLimit(`${LEVELS_PER_CALL} times the depth of functions within functions`, "nesting", e.at);
    if (this.variables.names[index].length > text.length + limits.terms / 20)
      throw this.source.pastLimit("20 times the length of this function's argument, written out,", "terms", e.at);
    return P.variable(index);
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

  /** A function that is no polynomial: a number if its arguments are numbers, and otherwise made of atoms. */
  private applied(e: Expression, operands: Quantity[], apply: (values: Rational[]) => Rational | number): Polynomial {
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
      return P.variable(this.variables.opaque(name, args));
    }
    // So floor(ln(8)/ln(2)) is 3, on whichever side of it the quotient has come out.
    const value = apply(values.map((x, k) => (isJump(e) && this.rounded?.has(operands[k]) ? withoutNoise(x) : x)));
    if (typeof value !== "number") return P.constant(value);
    if (!Number.isFinite(value)) throw this.source.error("INVALID_MODEL", `${quoted()} has no finite real value`, e.at);
    this.source.warn(`${quoted()} was rounded to ${value}`, e.at);
    return this.asRounded([...P.constant(Q.fromNumber(value))]);
  }

  private reciprocal(divisor: Quantity, e: Expression): Quantity {
    // With the divisor written as (factor·sum)/denominators, the sum is free of fractions and of common factors.
    const p = this.guarded(this.expansion.denominator(divisor, e.at));
    const content = P.monomialContent(p);
    const cleared = this.expansion.denominator(this.multiplyOut(P.scale(p, Q.ONE, M.pow(content, -1)), e.at), e.at);
    if (cleared.length === 0) {
      throw this.source.error("INVALID_MODEL", `division by zero: ${excerpt(formatExpression(e))}`, e.at);
    }
    const common = P.monomialContent(cleared);
    const inverse = Q.div(Q.ONE, cleared[0].coefficient);
    const sum = P.scale(cleared, inverse, M.pow(common, -1));
    const atom = sum.length > 1 ? M.variable(this.variables.denominator(sum)) : M.ONE;
    this.variables.dividedBy(M.mul(M.mul(content, common), atom));
    return this.multiplyOut(P.term(inverse, M.pow(M.mul(M.mul(content, common), atom), -1)), e.at);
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
