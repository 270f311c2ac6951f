// MathML's operators, as expressions.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Expression } from "../expression.js";
import { BUILTINS, type Builtin, logarithm, remainder, truth } from "../functions.js";

export interface Operator {
  /** The least and the most operands. */
  readonly arity: readonly [number, number];
  /** `qualifier` is the degree of a root or the base of a logarithm. */
  readonly build: (operands: Expression[], at: number, qualifier: Expression | undefined) => Expression;
}

export const number = (value: Rational, at: number): Expression => ({ kind: "number", value, at });
export const sum = (operands: Expression[], at: number): Expression => ({ kind: "sum", operands, at });
export const product = (operands: Expression[], at: number): Expression => ({ kind: "product", operands, at });
export const negative = (e: Expression): Expression => ({ kind: "negative", operands: [e], at: e.at });
export const reciprocal = (e: Expression): Expression => ({ kind: "reciprocal", operands: [e], at: e.at });
export const builtin = (name: string, operands: Expression[], at: number): Expression => ({
  kind: "builtin",
  name,
  operands,
  at,
});

const isTrue = (value: Rational): boolean => value.num !== 0n;
const truncated = (a: Rational, b: Rational): Rational => Q.of((a.num * b.den) / (a.den * b.num));

function unary(build: (operand: Expression, at: number, qualifier: Expression | undefined) => Expression): Operator {
  return { arity: [1, 1], build: ([operand], at, qualifier) => build(operand, at, qualifier) };
}

/** Functions that only SBML has. They apply to numbers alone. */
function numeric(name: string, arity: Operator["arity"], apply: Builtin["apply"]): [string, Operator] {
  return [name, { arity, build: (operands, at) => ({ kind: "builtin", name, operands, at, apply }) }];
}

function relation(name: string, holds: (order: number) => boolean): [string, Operator] {
  return numeric(name, [1, Infinity], (values) =>
    truth(values.every((value, k) => k === 0 || holds(Q.compare(values[k - 1], value)))),
  );
}

function factorial([n]: readonly Rational[]): Rational | number {
  if (n.den !== 1n || n.num < 0n || n.num > 3000n) return Number.NaN;
  return Q.of(Array.from({ length: Number(n.num) }, (_, k) => BigInt(k + 1)).reduce((a, b) => a * b, 1n));
}

const SAME_NAME = ["exp", "ln", "abs", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"];
const RECIPROCAL_OF = { sec: "cos", csc: "sin", cot: "tan", sech: "cosh", csch: "sinh", coth: "tanh" };

export const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ["plus", { arity: [0, Infinity], build: sum }],
  ["times", { arity: [0, Infinity], build: product }],
  ["minus", { arity: [1, 2], build: ([a, b], at) => (b === undefined ? negative(a) : sum([a, negative(b)], at)) }],
  ["divide", { arity: [2, 2], build: ([a, b], at) => product([a, reciprocal(b)], at) }],
  ["power", { arity: [2, 2], build: ([a, b], at) => ({ kind: "power", operands: [a, b], at }) }],
  [
    "root",
    unary((a, at, degree) =>
      degree ? { kind: "power", operands: [a, reciprocal(degree)], at } : builtin("sqrt", [a], at),
    ),
  ],
  [
    "log",
    unary((a, at, base) => {
      const isCommon = base === undefined || (base.kind === "number" && Q.equals(base.value, Q.integer(10)));
      if (isCommon) return builtin("log10", [a], at);
      const ofSymbols = product([builtin("ln", [a], at), reciprocal(builtin("ln", [base], at))], at);
      const areNumbers = a.kind === "number" && base.kind === "number";
      return areNumbers ? { kind: "builtin", name: "log", operands: [a, base], at, apply: logarithm } : ofSymbols;
    }),
  ],
  ["ceiling", unary((a, at) => builtin("ceil", [a], at))],
  ...SAME_NAME.map((name): [string, Operator] => [
    name,
    { arity: (BUILTINS.get(name) as Builtin).arity, build: (operands, at) => builtin(name, operands, at) },
  ]),
  ...Object.entries(RECIPROCAL_OF).flatMap(([name, other]): [string, Operator][] => [
    [name, unary((a, at) => reciprocal(builtin(other, [a], at)))],
    [`arc${other}`, unary((a, at) => builtin(`a${other}`, [a], at))],
    [`arc${name}`, unary((a, at) => builtin(`a${other}`, [reciprocal(a)], at))],
  ]),
  numeric("factorial", [1, 1], factorial),
  numeric("quotient", [2, 2], ([a, b]) => (b.num === 0n ? Number.NaN : truncated(a, b))),
  numeric("rem", [2, 2], ([a, b]) => (b.num === 0n ? Number.NaN : remainder(a, b))),
  numeric("and", [0, Infinity], (values) => truth(values.every(isTrue))),
  numeric("or", [0, Infinity], (values) => truth(values.some(isTrue))),
  numeric("xor", [0, Infinity], (values) => truth(values.filter(isTrue).length % 2 === 1)),
  numeric("not", [1, 1], ([a]) => truth(!isTrue(a))),
  numeric("implies", [2, 2], ([a, b]) => truth(!isTrue(a) || isTrue(b))),
  relation("eq", (order) => order === 0),
  relation("neq", (order) => order !== 0),
  relation("lt", (order) => order < 0),
  relation("leq", (order) => order <= 0),
  relation("gt", (order) => order > 0),
  relation("geq", (order) => order >= 0),
]);
