// Turns expressions into polynomials in the states and the atoms. The readers of all formats share it.

import { slopeOf } from "../algebra/elementary.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { Expansion, type Quantity } from "./expansion.js";
import { type Expression, formatExpression, referencesOf } from "./expression.js";
import { BUILTINS, type Builtin } from "./functions.js";
import type { Identity } from "./identities.js";
import { JUMPING } from "./identities.js";
import { isJumping, Operations } from "./operations.js";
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

const MINUS_ONE = P.constant(Q.MINUS_ONE);

export class Evaluator {
  readonly variables: Variables;
  readonly expansion: Expansion;
  private readonly operations: Operations;
  private readonly source: Source;
  private readonly definitions: ReadonlyMap<string, Definition>;
  private readonly values = new Map<string, Quantity>();
  private readonly functions = new Map<string, Expression>();
  /** The definitions that are being evaluated. */
  private readonly open = new Set<string>();

  private steps = 0;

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
    this.operations = new Operations(source, this.variables, this.expansion);
  }

  evaluate(e: Expression): Quantity {
    const [depth, { applies }] = [this.open.size, this.operations];
    this.operations.applies = P.ONE;
    try {
      this.prepare(e);
      return this.valueOf(e, [], 0);
    } catch (error) {
      if (depth === 0) this.open.clear();
      throw error;
    } finally {
      this.operations.applies = applies;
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
      return this.operations.derived(this.operations.power(base, P.constant(Q.neg(inner.operands[1].value)), inner), [
        base,
      ]);
    }
    const operands = e.operands.map((operand) => this.valueOf(operand, args, calls && calls + 1));
    const value = this.combined(e, operands);
    return isJumping(e) ? value : this.operations.derived(value, operands);
  }

  /** The argument of a call may be a piece, so it is evaluated where it is used. */
  private whenNeeded(compute: () => Quantity): () => Quantity {
    const known = new Map<Polynomial, Quantity>();
    return () =>
      known.get(this.operations.applies) ??
      (known.set(this.operations.applies, compute()).get(this.operations.applies) as Quantity);
  }

  private named(name: string): number {
    const input = this.inputs?.(name);
    return input ? this.variables.input(input.of, input.order) : this.variables.named(name);
  }

  private combined(e: Extract<Expression, { operands: unknown }>, operands: Quantity[]): Quantity {
    switch (e.kind) {
      case "sum":
        return this.expansion.sum(operands, e.at);
      case "product": {
        const isNonlinear = operands.filter((q) => !Array.isArray(q) || this.variables.varies(q)).length > 1;
        const factors = isNonlinear ? operands.map((q) => this.operations.asForm(q, e)) : operands;
        return factors.length === 0 ? P.ONE : factors.reduce((a, b) => this.expansion.mul(a, b, e.at));
      }
      case "negative":
        return this.expansion.mul(MINUS_ONE, operands[0], e.at);
      case "reciprocal":
        return this.operations.reciprocal(operands[0], e.operands[0]);
      case "power":
        return this.operations.power(operands[0], operands[1], e);

      case "coupled":
        return P.variable(this.variables.coupled(e.name, this.expansion.force(operands[0])));
      case "builtin":
        return this.operations.applied(e, operands, e.apply ?? (BUILTINS.get(e.name) as Builtin).apply);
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
      const truth = condition
        ? this.operations.applied(e, [value(condition)], ([a]) => (a.num === 0n ? Q.ZERO : Q.ONE))
        : P.ONE;
      if (truth.length === 0) continue;
      const isLast = !this.variables.varies(truth);
      if (isLast && pieces.length === 0) return value(e.operands[k]);
      const [outer, weight] = [this.operations.applies, P.mul(noneYet, truth)];
      this.operations.applies = P.mul(outer, weight);
      pieces.push(this.expansion.mul(weight, value(e.operands[k]), e.at));
      this.operations.applies = outer;
      if (isLast) break;
      noneYet = P.mul(noneYet, (JUMPING.get("not") as Identity)(this.operations.reading(e), truth));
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
        return this.expansion.mul(
          slopeOf(this.operations.reading(e), call, P.variable(index)),
          this.rateOf(call.argument, e),
          at,
        );
      if (sum) return this.rateOf(sum, e);
      return this.definitions.has(`${name}'`) ? this.evaluate({ kind: "name", name: `${name}'`, at }) : P.ONE;
    };
    return this.expansion.sum(
      [...P.gradient(p)].map(([index, partial]) => this.expansion.mul(partial, rateOfVariable(index), at)),
      at,
    );
  }
}
