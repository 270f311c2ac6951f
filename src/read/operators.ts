// MathML's numbers, constants and operators, as expressions. Antimony has the same.

import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { builtin } from "../graph/functions.js";
import type { Expression } from "./expression.js";
import { applied, negative, number, product, reciprocal, sum } from "./expression.js";
import type { Source } from "./text.js";

export interface Operator {
  /** The least and the most operands. */
  readonly arity: readonly [number, number];
  /** `qualifier` is the degree of a root or the base of a logarithm. */
  readonly build: (operands: Expression[], at: number, qualifier: Expression | undefined) => Expression;
}

/** The name by which formulas refer to the time. No model can have it. */
export const TIME = "the time";

/** The value that SBML Level 3 fixes. */
const AVOGADRO = "6.02214179e23";

/** A numeral, exactly. */
export function decimal(source: Source, text: string, at: number): Expression {
  const size = Q.decimalSize(text);
  if (Number.isNaN(size)) throw source.error("INVALID_MODEL", `"${excerpt(text)}" is not a finite number`, at);
  if (size > source.limits.digits)
    throw source.pastLimit(`the length of ${excerpt(text, 20)}, written out,`, "digits", at);
  return number(Q.fromDecimal(text), at);
}

export function constant(name: string, at: number): Expression | undefined {
  if (name === "time") return { kind: "name", name: TIME, at };
  if (name === "avogadro") return number(Q.fromDecimal(AVOGADRO), at);
  if (name === "exponentiale") return applied("exp", [number(Q.ONE, at)], at);
  if (name === "true" || name === "false") return number(name === "true" ? Q.ONE : Q.ZERO, at);
  return /^(pi|infinity|notanumber)$/.test(name) ? applied(name, [], at) : undefined;
}

function unary(build: (operand: Expression, at: number, qualifier: Expression | undefined) => Expression): Operator {
  return { arity: [1, 1], build: ([operand], at, qualifier) => build(operand, at, qualifier) };
}

const SAME_NAME =
  `exp ln abs floor sin cos tan sinh cosh tanh min max factorial quotient rem and or xor not implies eq neq lt
  leq gt geq`.split(/\s+/);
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
      degree ? { kind: "power", operands: [a, reciprocal(degree)], at } : applied("sqrt", [a], at),
    ),
  ],
  [
    "log",
    unary((a, at, base) => {
      const isCommon = base === undefined || (base.kind === "number" && Q.equals(base.value, Q.integer(10)));
      if (isCommon) return applied("log10", [a], at);
      const ofSymbols = product([applied("ln", [a], at), reciprocal(applied("ln", [base], at))], at);
      const areNumbers = a.kind === "number" && base.kind === "number";
      return areNumbers ? applied("logarithm", [a, base], at) : ofSymbols;
    }),
  ],
  ["ceiling", unary((a, at) => applied("ceil", [a], at))],
  ...SAME_NAME.map((name): [string, Operator] => [
    name,
    { arity: builtin(name).arity, build: (operands, at) => applied(name, operands, at) },
  ]),
  ...Object.entries(RECIPROCAL_OF).flatMap(([name, other]): [string, Operator][] => [
    [name, unary((a, at) => reciprocal(applied(other, [a], at)))],
    [`arc${other}`, unary((a, at) => applied(`a${other}`, [a], at))],
    [`arc${name}`, unary((a, at) => applied(`a${other}`, [reciprocal(a)], at))],
  ]),
]);
