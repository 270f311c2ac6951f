// The grammar of expressions. What two readers could take in two ways is refused, with the ways to write it.

import { excerpt } from "../../errors.js";
import { applied, type Expression, formatExpression } from "../expression.js";
import type { Lexer, Token } from "./lexer.js";

export type NameToken = Extract<Token, { kind: "name" }>;

/** What the names in an expression mean. */
export interface Scope {
  /** In square brackets, j is the index of an array even if the model has a j of its own. */
  value(name: NameToken, inSquareBrackets?: boolean): Expression;
  /** The call, if the name is a function; `args` reads the parenthesis that follows. */
  call(name: NameToken, args: () => Expression[]): Expression | undefined;
  /** The meaning of a name that is no function, followed by this parenthesis. */
  juxtaposed(name: NameToken, args: () => Expression[]): Expression[];
  declares(name: NameToken): boolean;
  /** The derivative that `dx/dt` means, if `dx` is not a name of its own. */
  leibniz(name: NameToken): NameToken | undefined;
}

const CONDITIONS = /^([<>]=?|[=!]=|[&|])$/;
const COMPARISON = /^([<>]=?|[=!]=)$/;
const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };

const opens = ({ text }: Token): boolean => text === "(" || text === "[" || text === "{";

export function parseExpression(lexer: Lexer, scope: Scope): Expression {
  const parser = new Parser(lexer, scope);
  const e = parser.formula();
  const [after] = lexer.peek(1);
  if (lexer.token.text === "," && after.kind === "number") throw parser.decimalComma();
  // Equations that were copied from a sentence end in its punctuation.
  if (after.kind === "end" && !lexer.accept(",")) lexer.accept(".");
  if (lexer.token.kind !== "end") throw lexer.unexpected("an operator or the end of the line");
  return e;
}

class Parser {
  private readonly lexer: Lexer;
  private readonly scope: Scope;
  /** What stood in brackets of its own. */
  private readonly grouped = new Set<Expression>();
  private depth = 0;
  private inSquareBrackets = false;

  constructor(lexer: Lexer, scope: Scope) {
    this.lexer = lexer;
    this.scope = scope;
  }

  formula(): Expression {
    const first = this.sum();
    return CONDITIONS.test(this.lexer.token.text) ? this.joined("|", first) : first;
  }

  /** `&` binds more tightly than `|`, and a comparison more than either. */
  private joined(sign: "|" | "&", first: Expression): Expression {
    const part = (start: Expression): Expression => (sign === "|" ? this.joined("&", start) : this.comparison(start));
    let left = part(first);
    while (this.lexer.token.text === sign) {
      const { at } = this.lexer.next();
      left = applied(sign, [this.plain(left), this.plain(part(this.sum()))], at);
    }
    return left;
  }

  private comparison(left: Expression): Expression {
    if (!COMPARISON.test(this.lexer.token.text)) return left;
    const { text, at } = this.lexer.next();
    const right = this.sum();
    if (right.kind !== "negative" || right.operands[0].kind !== "number") this.plain(right);
    return applied(text, [this.plain(left), right], at);
  }

  /** XPPAUT reads a + b > c as a + (b > c), and nobody else does. */
  private plain(e: Expression): Expression {
    if (this.grouped.has(e) || !["sum", "product", "negative", "power"].includes(e.kind)) return e;
    const message = `in a condition, XPPAUT and mathematics group ${excerpt(formatExpression(e))} differently; put it in parentheses`;
    throw this.lexer.source.error("AMBIGUOUS", message, e.at);
  }

  /** `if(c)then(a)else(b)`, after its first word. */
  private choice(at: number): Expression {
    const [test, then, otherwise] = ["", "then", "else"].map((word) => {
      if (word !== "" && this.lexer.token.text.toLowerCase() !== word)
        throw this.lexer.unexpected(`"${word}", as in if(a>0)then(1)else(2)`);
      if (word !== "") this.lexer.next();
      if (this.lexer.token.text !== "(") throw this.lexer.unexpected('"("');
      return this.bracketed(false)[0];
    });
    return { kind: "piecewise", name: "if", operands: [then, test, otherwise], at };
  }

  private sum(): Expression {
    const operands = [this.product()];
    while (this.lexer.token.text === "+" || this.lexer.token.text === "-") operands.push(this.product());
    return operands.length === 1 ? operands[0] : { kind: "sum", operands, at: operands[0].at };
  }

  decimalComma(): Error {
    const message =
      "a comma before digits could be a decimal comma or a separator; write 0.5 for 0,5 and 1000 for 1,000";
    return this.lexer.source.error("AMBIGUOUS", message, this.lexer.token.at);
  }

  private signed(operand: () => Expression): Expression {
    const { at } = this.lexer.token;
    let negative = false;
    while (this.lexer.token.text === "+" || this.lexer.token.text === "-") {
      if (this.lexer.next().text === "-") negative = !negative;
    }
    return negative ? { kind: "negative", operands: [operand()], at } : operand();
  }

  private product(): Expression {
    return this.signed(() => {
      const operands = this.run();
      while (this.lexer.token.text === "*" || this.lexer.token.text === "/") {
        const { text, at } = this.lexer.next();
        const factor = this.signed(() => (text === "/" ? this.divisor(at) : productOf(this.run())));
        operands.push(text === "/" ? { kind: "reciprocal", operands: [factor], at } : factor);
      }
      return productOf(operands);
    });
  }

  private divisor(at: number): Expression {
    const [first, ...rest] = this.run();
    if (rest.length === 0) return first;
    const [a, b] = [first, productOf(rest)].map((e) => excerpt(formatExpression(e, 2), 30));
    throw this.lexer.source.error(
      "AMBIGUOUS",
      `it is unclear what is divided by; write …/${a}*${b} or …/(${a}*${b})`,
      at,
    );
  }

  /** Factors side by side, as in 2x(x − 1). */
  private run(): Expression[] {
    const factors = this.power();
    for (let { token } = this.lexer; token.kind === "name" || opens(token); { token } = this.lexer) {
      factors.push(...this.power());
    }
    if (this.lexer.token.kind === "number") throw this.lexer.unexpected("an operator such as * or ^ before the number");
    return factors;
  }

  /** One factor; two for a name before a parenthesis, where a power binds to the parenthesis alone. */
  private power(): Expression[] {
    const factors = this.primary();
    const exponent = this.exponent();
    if (exponent === undefined) return factors;
    const { token } = this.lexer;
    if (token.text === "^" || token.kind === "superscript") {
      throw this.lexer.source.error("AMBIGUOUS", "a power of a power needs parentheses: (a^b)^c or a^(b^c)", token.at);
    }
    const base = factors.pop() as Expression;
    return [...factors, { kind: "power", operands: [base, exponent], at: base.at }];
  }

  private exponent(): Expression | undefined {
    const { token } = this.lexer;
    if (token.kind === "superscript") return { kind: "number", value: token.value, at: this.lexer.next().at };
    if (!this.lexer.accept("^")) return undefined;
    return this.signed(() => {
      const [exponent, extra] = this.primary();
      if (extra === undefined) return exponent;
      throw this.lexer.source.error(
        "AMBIGUOUS",
        "it is unclear where the exponent ends; write a^b*(c) or a^(b*c)",
        extra.at,
      );
    });
  }

  private primary(): Expression[] {
    const { token } = this.lexer;
    if (token.kind === "number") {
      this.lexer.next();
      return [{ kind: "number", value: token.value, at: token.at }];
    }
    if (token.kind === "name") return this.named(token);
    if (!opens(token)) throw this.lexer.unexpected('a number, a name or "("');
    return this.bracketed(false);
  }

  private named(token: NameToken): Expression[] {
    const derivative = this.scope.leibniz(token);
    if (derivative !== undefined) {
      const [slash, time] = this.lexer.peek(2);
      if (slash.text === "/" && time.text === "dt") {
        for (let i = 0; i < 3; i++) this.lexer.next();
        return [this.scope.value(derivative)];
      }
    }
    this.lexer.next();
    if (this.lexer.token.text !== "(") return [this.scope.value(token, this.inSquareBrackets)];
    if (token.text.toLowerCase() === "if" && !this.scope.declares(token)) return [this.choice(token.at)];
    const call = this.scope.call(token, () => this.bracketed(true));
    return call === undefined ? this.scope.juxtaposed(token, () => this.bracketed(false)) : [call];
  }

  private bracketed(commas: boolean): Expression[] {
    const { source } = this.lexer;
    const opener = this.lexer.next();
    if (++this.depth > source.limits.nesting)
      throw source.pastLimit("the nesting of parentheses", "nesting", opener.at);
    const outside = this.inSquareBrackets;
    this.inSquareBrackets ||= opener.text === "[";
    const items = [this.formula()];
    while (commas && this.lexer.accept(",")) items.push(this.formula());
    this.inSquareBrackets = outside;
    this.grouped.add(items[0]);
    if (this.lexer.token.text === "," && this.lexer.peek(1)[0].kind === "number") throw this.decimalComma();
    if (!this.lexer.accept(CLOSERS[opener.text])) {
      const { line, column } = source.place(opener.at);
      throw this.lexer.unexpected(`"${CLOSERS[opener.text]}" to close the "${opener.text}" at ${line}:${column}`);
    }
    this.depth--;
    return items;
  }
}

function productOf(operands: Expression[]): Expression {
  return operands.length === 1 ? operands[0] : { kind: "product", operands, at: operands[0].at };
}
