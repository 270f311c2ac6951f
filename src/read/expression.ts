import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Builtin } from "./functions.js";

/** An expression as it was written, with its names resolved. `at` is its offset in the source. */
export type Expression = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: Rational }
  | { readonly kind: "name"; readonly name: string }
  /** The argument at this position of the function whose body this is. */
  | { readonly kind: "argument"; readonly name: string; readonly position: number }
  | { readonly kind: "sum" | "product"; readonly operands: readonly Expression[] }
  /** A subtracted operand of a sum, a dividing one of a product. Either may also stand alone. */
  | { readonly kind: "negative" | "reciprocal"; readonly operands: readonly [Expression] }
  | { readonly kind: "power"; readonly operands: readonly [base: Expression, exponent: Expression] }
  /** A `call` is to one of the model's functions, a `builtin` to one of `functions.ts` unless it brings its own. */
  | {
      readonly kind: "call" | "builtin";
      readonly name: string;
      readonly operands: readonly Expression[];
      readonly apply?: Builtin["apply"];
    }
  /** `piecewise` has values and their conditions in turn, and perhaps a last value. `rate` is a time derivative, and `coupled` applies a matrix. */
  | { readonly kind: "piecewise" | "rate" | "coupled"; readonly name: string; readonly operands: readonly Expression[] }
);

const BINDING = { sum: 0, negative: 0, product: 1, reciprocal: 1, power: 2 } as const;

/** Whether it is a model file's `if`, or one of its operators such as `<` and `&`. */
export function isCondition(e: Expression): boolean {
  return (e.kind === "piecewise" && e.name === "if") || (e.kind === "builtin" && /^\W/.test(e.name));
}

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
    case "argument":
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
      if (isCondition(e) && e.kind === "builtin")
        return bracket(e.operands.map((operand) => formatExpression(operand, 1)).join(` ${e.name} `), 0);
      return `${e.name}(${e.operands.map((operand) => formatExpression(operand)).join(", ")})`;
  }
}

/** The names and functions that an expression refers to, with a place for each. */
export function referencesOf(e: Expression, into = new Map<string, number>()): Map<string, number> {
  if (e.kind === "name" || e.kind === "call") into.set(e.name, e.at);
  if ("operands" in e) for (const operand of e.operands) referencesOf(operand, into);
  return into;
}
