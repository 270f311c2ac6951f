import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";

/** An expression as it was written, with its names resolved. `at` is its offset in the source. */
export type Expression = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: Rational }
  /** A `symbol` has no value, whatever else has its name. */
  | { readonly kind: "symbol"; readonly name: string }
  | { readonly kind: "name"; readonly name: string }
  /** The argument at this position of the function whose body this is. */
  | { readonly kind: "argument"; readonly name: string; readonly position: number }
  | { readonly kind: "sum" | "product"; readonly operands: readonly Expression[] }
  /** A subtracted operand of a sum, a dividing one of a product. Either may also stand alone. */
  | { readonly kind: "negative" | "reciprocal"; readonly operands: readonly [Expression] }
  | { readonly kind: "power"; readonly operands: readonly [base: Expression, exponent: Expression] }
  /** A `call` is to one of the model's functions, and a `builtin` to one of graph/functions.ts. */
  | { readonly kind: "call" | "builtin"; readonly name: string; readonly operands: readonly Expression[] }
  /** In an array line, a name that changes with the index, and what it is at each position. */
  | { readonly kind: "element"; readonly name: string; readonly items: () => Expression[] }
  | { readonly kind: "instance"; readonly name: string; readonly line: ArrayLine; readonly position: number }
  /** `piecewise` has values and their conditions in turn, and perhaps a last value. `rate` is a time derivative, and `coupled` applies a matrix. */
  | { readonly kind: "piecewise" | "rate" | "coupled"; readonly name: string; readonly operands: readonly Expression[] }
);

/** The right-hand side of a line with a range: as one expression with elements, and as it reads at one position. */
export interface ArrayLine {
  readonly template: () => Expression;
  readonly at: (position: number) => Expression;
}

export const number = (value: Rational, at: number): Expression => ({ kind: "number", value, at });
export const sum = (operands: Expression[], at: number): Expression => ({ kind: "sum", operands, at });
export const product = (operands: Expression[], at: number): Expression => ({ kind: "product", operands, at });
export const negative = (e: Expression): Expression => ({ kind: "negative", operands: [e], at: e.at });
export const reciprocal = (e: Expression): Expression => ({ kind: "reciprocal", operands: [e], at: e.at });
export const applied = (name: string, operands: Expression[], at: number): Expression => ({
  kind: "builtin",
  name,
  operands,
  at,
});

const BINDING = { sum: 0, negative: 0, product: 1, reciprocal: 1, power: 2 } as const;

/** For messages. */
export function formatExpression(e: Expression, context = 0): string {
  const join = (operands: readonly Expression[], inverse: string, signs: string[], binding: number): string =>
    operands
      .map((operand, i) =>
        i > 0 && operand.kind === inverse && "operands" in operand
          ? signs[1] + formatExpression(operand.operands[0], binding + 1)
          : (i > 0 ? signs[0] : "") + formatExpression(operand, binding),
      )
      .join("");
  const bracket = (text: string, binding: number): string => (binding < context ? `(${text})` : text);
  switch (e.kind) {
    case "number":
      return bracket(String(Q.toNumber(e.value)), e.value.num < 0n ? 0 : 3);
    case "name":
    case "symbol":
    case "argument":
    case "element":
    case "instance":
      return e.name;
    case "sum":
      return bracket(join(e.operands, "negative", [" + ", " - "], 0), BINDING.sum);
    case "product":
      return bracket(join(e.operands, "reciprocal", ["*", "/"], 1), BINDING.product);
    case "negative":
      return bracket(`-${formatExpression(e.operands[0], 1)}`, BINDING.negative);
    case "reciprocal":
      return bracket(`1/${formatExpression(e.operands[0], 2)}`, BINDING.reciprocal);
    case "power":
      return bracket(e.operands.map((operand) => formatExpression(operand, 3)).join("^"), BINDING.power);
    default:
      if (/^\W/.test(e.name))
        return bracket(e.operands.map((operand) => formatExpression(operand, 1)).join(` ${e.name} `), 0);
      return `${e.name}(${e.operands.map((operand) => formatExpression(operand)).join(", ")})`;
  }
}

export interface Reference {
  readonly name: string;
  readonly at: number;
}

/** The names and functions that an expression refers to, in their order. */
export function referencesOf(e: Expression, into: Reference[] = []): Reference[] {
  if (e.kind === "name" || e.kind === "call") into.push(e);
  if ("operands" in e) for (const operand of e.operands) referencesOf(operand, into);
  return into;
}
