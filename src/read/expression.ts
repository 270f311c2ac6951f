import type { Rational } from "../algebra/rational.js";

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
  /** `piecewise` has values and their conditions in turn, and perhaps a last value. `rate` is a time derivative. */
  | { readonly kind: "piecewise" | "rate"; readonly name: string; readonly operands: readonly Expression[] }
);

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
