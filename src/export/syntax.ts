// Reads the expressions of a result back into trees, from which LaTeX and code are written.

import * as Q from "../algebra/rational.js";
import type { Quadratization } from "../api/result.js";
import { Op } from "../graph/graph.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Expression } from "../read/expression.js";
import { parseExpression, type Scope } from "../read/ode/grammar.js";
import { Lexer } from "../read/ode/lexer.js";
import { Source } from "../read/text.js";

const KINDS = {
  [Op.SUM]: "sum",
  [Op.PRODUCT]: "product",
  [Op.NEGATIVE]: "negative",
  [Op.RECIPROCAL]: "reciprocal",
  [Op.POWER]: "power",
};

/** A result writes every product with a star, so a name before a parenthesis is a function. */
const PLAIN: Scope<Expression> = {
  number: (value) => ({ kind: "number", value: typeof value === "number" ? Q.integer(value) : value, at: 0 }),
  operation: (op, operands, at, name) =>
    ({ kind: KINDS[op as keyof typeof KINDS] ?? "builtin", name, operands, at }) as Expression,
  value: ({ text, at }) => ({ kind: "name", name: text, at }),
  call: ({ text, at }, args) => ({ kind: "builtin", name: text, operands: args(), at }),
  juxtaposed: () => [],
  declares: () => true,
  leibniz: () => undefined,
  quote: () => "…",
};

export function syntaxOf(text: string): Expression {
  const source = new Source(text, { ...DEFAULT_LIMITS, digits: Infinity });
  return parseExpression(new Lexer(source, { start: 0, end: text.length }), PLAIN);
}

/** The left side of each equation of a result: 0, a derivative, or a row of the mass matrix. */
export function leftSides(
  { mass = {}, newVariables }: Pick<Quadratization, "mass" | "newVariables">,
  derivative: (name: string) => string,
): (name: string) => string {
  const algebraic = new Set(newVariables.flatMap((variable) => (variable.algebraic ? variable.name : [])));
  return (name) => {
    if (!Object.hasOwn(mass, name)) return algebraic.has(name) ? "0" : derivative(name);
    const terms = Object.entries(mass[name]).map(
      ([state, entry]) => `${entry}*`.replace(/^(-?)1\*/, "$1") + derivative(state),
    );
    return terms.join(" + ").replaceAll("+ -", "- ");
  };
}
