// Reads the expressions of a result back into trees, from which LaTeX and code are written.
import { DEFAULT_LIMITS } from "../limits.js";
import type { Expression } from "../read/expression.js";
import { parseExpression, type Scope } from "../read/ode/grammar.js";
import { Lexer } from "../read/ode/lexer.js";
import { Source } from "../read/text.js";

/** A result writes every product with a star, so a name before a parenthesis is a function. */
const PLAIN: Scope = {
  value: ({ text, at }) => ({ kind: "name", name: text, at }),
  call: ({ text, at }, args) => ({ kind: "builtin", name: text, operands: args(), at }),
  juxtaposed: () => [],
  declares: () => true,
  leibniz: () => undefined,
};

export function syntaxOf(text: string): Expression {
  const source = new Source(text, { ...DEFAULT_LIMITS, digits: Infinity });
  return parseExpression(new Lexer(source, { start: 0, end: text.length }), PLAIN);
}
