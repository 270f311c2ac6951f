// The grammar of expressions. What two readers could take in two ways is refused, with the ways to write it.

import type { Rational } from "../../algebra/rational.js";
import { Op } from "../../graph/graph.js";
import type { Lexer, NameToken, Token } from "./lexer.js";

/** What the names in an expression mean, and how its parts are put together. */
export interface Scope<Part> {
  number(value: Rational | number): Part;
  /** An `Op` of arithmetic; or, with a name, a call or a choice. */
  operation(op: number, operands: Part[], at: number, name?: string): Part;
  /** In square brackets, j is the index of an array even if the model has a j of its own. */
  value(name: NameToken, inSquareBrackets?: boolean): Part;
  /** The call, if the name is a function; `args` reads the parenthesis that follows. */
  call(name: NameToken, args: () => Part[]): Part | undefined;
  /** The factors that a name which is no function makes with the parenthesis that follows. */
  juxtaposed(name: NameToken, read: () => { inside: Part; text: string }): Part[];
  declares(name: NameToken): boolean;
  /** The derivative that `dx/dt` means, if `dx` is not a name of its own. */
  leibniz(name: NameToken): NameToken | undefined;
  /** For a message. */
  quote(part: Part): string;
}

const CONDITIONS = /^([<>]=?|[=!]=|[&|])$/;
const COMPARISON = /^([<>]=?|[=!]=)$/;
const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };

const opens = ({ text }: Token): boolean => text === "(" || text === "[" || text === "{";

export function parseExpression<Part>(lexer: Lexer, scope: Scope<Part>): Part {
  const parser = new Parser(lexer, scope);
  const part = parser.formula();
  if (lexer.isAtEnd()) return part;
  const [after] = lexer.peek(1);
  if (lexer.token.text === "," && after.kind === "number") throw parser.decimalComma();
  // Equations that were copied from a sentence end in its punctuation.
  if (after.kind === "end" && !lexer.accept(",")) lexer.accept(".");
  if (lexer.isAtEnd()) return part;
  throw lexer.unexpected("an operator or the end of the line");
}

class Parser<Part> {
  private readonly lexer: Lexer;
  private readonly scope: Scope<Part>;
  /** How the part that was made last is written. An atom may be anything in brackets. */
  private shape: "atom" | "number" | "negative number" | "compound" = "atom";
  /** The second factor, where a name stands before a parenthesis. */
  private pending: Part | undefined;
  private depth = 0;
  private inSquareBrackets = false;

  constructor(lexer: Lexer, scope: Scope<Part>) {
    this.lexer = lexer;
    this.scope = scope;
  }

  formula(): Part {
    const { at } = this.lexer.token;
    const first = this.sum();
    const { text } = this.lexer.token;
    return text === "" || text === ")" || !CONDITIONS.test(text) ? first : this.joined("|", this.plain(first, at));
  }

  decimalComma(): Error {
    return this.ambiguous(
      "a comma before digits could be a decimal comma or a separator; write 0.5 for 0,5 and 1000 for 1,000",
    );
  }

  private ambiguous(message: string, at = this.lexer.token.at): Error {
    return this.lexer.source.error("AMBIGUOUS", message, at);
  }

  private compound(op: number, operands: Part[], at: number): Part {
    this.shape = op === Op.NEGATIVE && this.shape === "number" ? "negative number" : "compound";
    return this.scope.operation(op, operands, at);
  }

  /** `&` binds more tightly than `|`, and a comparison more than either. */
  private joined(sign: "|" | "&", first: Part): Part {
    const part = (start: Part): Part => (sign === "|" ? this.joined("&", start) : this.comparison(start));
    let left = part(first);
    while (this.lexer.token.text === sign) {
      const { at } = this.lexer.next();
      const start = this.lexer.token.at;
      left = this.scope.operation(Op.CALL, [left, part(this.plain(this.sum(), start))], at, sign);
    }
    return left;
  }

  private comparison(left: Part): Part {
    if (!COMPARISON.test(this.lexer.token.text)) return left;
    const { text, at } = this.lexer.next();
    const start = this.lexer.token.at;
    const right = this.sum();
    if (this.shape !== "negative number") this.plain(right, start);
    return this.scope.operation(Op.CALL, [left, right], at, text);
  }

  /** For the part that was made last. XPPAUT reads a + b > c as a + (b > c), and nobody else does. */
  private plain(part: Part, at: number): Part {
    if (this.shape === "atom" || this.shape === "number") return part;
    const text = this.scope.quote(part);
    throw this.ambiguous(`in a condition, XPPAUT and mathematics group ${text} differently; put it in parentheses`, at);
  }

  /** `if(c)then(a)else(b)`, after its first word. */
  private choice(at: number): Part {
    const [test, then, otherwise] = ["", "then", "else"].map((word) => {
      if (word !== "" && this.lexer.token.text.toLowerCase() !== word)
        throw this.lexer.unexpected(`"${word}", as in if(a>0)then(1)else(2)`);
      if (word !== "") this.lexer.next();
      if (this.lexer.token.text !== "(") throw this.lexer.unexpected('"("');
      return this.bracketed(false)[0];
    });
    return this.scope.operation(Op.PIECEWISE, [then, test, otherwise], at, "if");
  }

  private isAtSign(): boolean {
    const { text } = this.lexer.token;
    return text === "+" || text === "-";
  }

  private sum(): Part {
    const { at } = this.lexer.token;
    const first = this.term();
    if (!this.isAtSign()) return first;
    const terms = [first, this.term()];
    while (this.isAtSign()) terms.push(this.term());
    return this.compound(Op.SUM, terms, at);
  }

  /** Reads any signs, and tells whether they come to a minus. */
  private signs(): boolean {
    let isNegative = false;
    while (this.isAtSign()) if (this.lexer.next().text === "-") isNegative = !isNegative;
    return isNegative;
  }

  private term(): Part {
    const { lexer } = this;
    const start = lexer.token.at;
    const isNegative = this.signs();
    const first = lexer.token.at;
    const factors = this.run([]);
    while (lexer.token.text === "*" || lexer.token.text === "/") {
      const { text, at } = lexer.next();
      const signed = lexer.token.at;
      const isMinus = this.signs();
      const count = factors.length;
      const run = this.run(factors).length > count + 1 ? factors.splice(count) : undefined;
      if (run && text === "/") throw this.unclearDivisor(run, at);
      if (run) factors.push(this.compound(Op.PRODUCT, run, signed));
      if (isMinus) factors[count] = this.compound(Op.NEGATIVE, [factors[count]], signed);
      if (text === "/") factors[count] = this.compound(Op.RECIPROCAL, [factors[count]], signed);
    }
    const product = factors.length === 1 ? factors[0] : this.compound(Op.PRODUCT, factors, first);
    return isNegative ? this.compound(Op.NEGATIVE, [product], start) : product;
  }

  private unclearDivisor(factors: Part[], at: number): Error {
    const texts = factors.map((factor) => this.scope.quote(factor));
    const product = texts.map((text) => (/^-| [-+] /.test(text) ? `(${text})` : text)).join("*");
    return this.ambiguous(`it is unclear what is divided by; write …/${product} or …/(${product})`, at);
  }

  /** Adds the factors that stand side by side, as in 2x(x − 1). A power binds to the last of them alone. */
  private run(factors: Part[]): Part[] {
    const { lexer } = this;
    do {
      const { at } = lexer.token;
      let base = this.primary();
      if (this.pending !== undefined) {
        factors.push(base);
        [base, this.pending] = [this.pending, undefined];
      }
      factors.push(this.isAtExponent() ? this.power(base, at) : base);
    } while (lexer.token.kind === "name" || opens(lexer.token));
    if (lexer.token.kind === "number") throw lexer.unexpected("an operator such as * or ^ before the number");
    return factors;
  }

  private isAtExponent(): boolean {
    return this.lexer.token.text === "^" || this.lexer.token.kind === "superscript";
  }

  private power(base: Part, start: number): Part {
    const token = this.lexer.next();
    const exponent = token.kind === "superscript" ? this.scope.number(token.value) : this.exponent();
    if (this.isAtExponent()) throw this.ambiguous("a power of a power needs parentheses: (a^b)^c or a^(b^c)");
    return this.compound(Op.POWER, [base, exponent], start);
  }

  private exponent(): Part {
    const { at } = this.lexer.token;
    const isNegative = this.signs();
    const exponent = this.primary();
    if (this.pending !== undefined)
      throw this.ambiguous("it is unclear where the exponent ends; write a^b*(c) or a^(b*c)", at);
    return isNegative ? this.compound(Op.NEGATIVE, [exponent], at) : exponent;
  }

  private primary(): Part {
    const { token } = this.lexer;
    if (token.kind === "number") {
      this.lexer.next();
      this.shape = "number";
      return this.scope.number(token.value);
    }
    if (token.kind !== "name" && !opens(token)) throw this.lexer.unexpected('a number, a name or "("');
    const part = token.kind === "name" ? this.named(token) : this.bracketed(false)[0];
    this.shape = "atom";
    return part;
  }

  private named(token: NameToken): Part {
    const { lexer, scope } = this;
    lexer.next();
    if (lexer.token.text === "(") return this.applied(token);
    const derivative = lexer.token.text === "/" ? scope.leibniz(token) : undefined;
    if (derivative === undefined || lexer.peek(1)[0].text !== "dt") return scope.value(token, this.inSquareBrackets);
    lexer.next();
    lexer.next();
    return scope.value(derivative);
  }

  /** A name before a parenthesis. */
  private applied(token: NameToken): Part {
    const { lexer, scope } = this;
    if (token.text.toLowerCase() === "if" && !scope.declares(token)) return this.choice(token.at);
    const call = scope.call(token, () => this.bracketed(true));
    if (call !== undefined) return call;
    const { at } = lexer.token;
    const [factor, second] = scope.juxtaposed(token, () => ({
      inside: this.bracketed(false)[0],
      text: lexer.source.text.slice(at, lexer.token.at),
    }));
    this.pending = second;
    return factor;
  }

  private bracketed(commas: boolean): Part[] {
    const { lexer } = this;
    const { source } = lexer;
    const opener = lexer.next();
    if (++this.depth > source.limits.nesting)
      throw source.pastLimit("the nesting of parentheses", "nesting", opener.at);
    const outside = this.inSquareBrackets;
    this.inSquareBrackets ||= opener.text === "[";
    const items = [this.formula()];
    while (commas && lexer.accept(",")) items.push(this.formula());
    this.inSquareBrackets = outside;
    if (lexer.token.text === "," && lexer.peek(1)[0].kind === "number") throw this.decimalComma();
    const closer = opener.text === "(" ? ")" : CLOSERS[opener.text];
    if (!lexer.accept(closer)) {
      const { line, column } = source.place(opener.at);
      throw lexer.unexpected(`"${closer}" to close the "${opener.text}" at ${line}:${column}`);
    }
    this.depth--;
    return items;
  }
}
