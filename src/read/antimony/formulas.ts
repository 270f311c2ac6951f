// The tokens and the formulas of Antimony.

import { counted, excerpt } from "../../errors.js";
import type { Expression } from "../expression.js";
import { applied, negative, product, reciprocal, sum } from "../expression.js";
import { constant, decimal, OPERATORS } from "../operators.js";
import type { Source } from "../text.js";

export interface Word {
  readonly kind: "name" | "number" | "string" | "sign" | "break" | "end";
  readonly text: string;
  readonly at: number;
}

const TOKEN =
  /([^\S\n]+|[\u200b-\u200f\u2060]|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/|\.\.\.[^\S\n]*\n)|([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|("[^"]*"|“[^”]*”|```[\s\S]*?```)|([;\n])|(->|=>|:=|&&|\|\||[<>=]=|! ?=|-o\b(?= +\w)|-\||--|[\s\S])/uy;
const KINDS = ["name", "number", "string", "break", "sign"] as const;
/** libAntimony itself writes the first. */
const TYPED: Readonly<Record<string, string>> = {
  "! =": "!=",
  "−": "-",
  "–": "-",
  "′": "'",
  "’": "'",
  "→": "->",
  "×": "*",
  "·": "*",
};

/** What may follow a number as its unit, without a line that declares it. */
export const UNIT =
  /^(?:\w*per_\w+|\w+_per\w+|(?:[kmunpf]|kilo|milli|micro|nano|pico|femto)?(?:mole?|molar|lit(?:re|er)|gram|met(?:re|er)|sec(?:ond)?|volt)s?|[munp][ML]|(?:minute|hour|day|item)s?|dimensionless|kelvin|katal)$/;

export class Words {
  readonly source: Source;
  /** The units that the file declares. */
  readonly units = new Set<string>();
  private readonly all: Word[] = [];
  private position = 0;

  constructor(source: Source) {
    this.source = source;
    let depth = 0;
    TOKEN.lastIndex = 0;
    for (let match = TOKEN.exec(source.text); match; match = TOKEN.exec(source.text)) {
      const text = TYPED[match[0]] ?? match[0];
      if (match[0] === "/" && source.text[match.index + 1] === "*")
        throw source.error("SYNTAX", 'this comment has no closing "*/"', match.index);
      depth = text === ";" ? 0 : Math.max(depth + Number(text === "(") - Number(text === ")"), 0);
      if (match[1] !== undefined || (text === "\n" && depth > 0)) continue;
      if (this.all.at(-1)?.text === "unit") this.units.add(text);
      const kind = KINDS[match.slice(2).findIndex((group) => group !== undefined)];
      // In a formula, a − −b has two signs.
      if (text === "--") this.all.push({ kind, text: "-", at: match.index }, { kind, text: "-", at: match.index + 1 });
      else this.all.push({ kind, text, at: match.index });
    }
    this.all.push({ kind: "end", text: "", at: source.text.trimEnd().length });
  }

  peek(ahead = 0): Word {
    return this.all[Math.min(this.position + ahead, this.all.length - 1)];
  }

  next(): Word {
    const word = this.peek();
    this.position++;
    return word;
  }

  accept(text: string): boolean {
    return this.peek().text === text && this.next() !== undefined;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  name(expected = "a name"): Word {
    if (this.peek().kind !== "name") throw this.unexpected(expected);
    return this.next();
  }

  endsStatement(ahead = 0): boolean {
    return this.peek(ahead).kind === "break" || this.peek(ahead).kind === "end";
  }

  unexpected(expected: string): Error {
    const { text, at } = this.peek();
    const found = text === "" || text === "\n" ? "the end of the line" : `"${excerpt(text)}"`;
    return this.source.error("SYNTAX", `in Antimony: expected ${expected}, but found ${found}`, at);
  }
}

/** From the loosest to the tightest, with the names that MathML has for them. */
const CONDITIONS: readonly Readonly<Record<string, string>>[] = [
  { "||": "or" },
  { "&&": "and" },
  { "==": "eq", "!=": "neq", "<": "lt", "<=": "leq", ">": "gt", ">=": "geq" },
];

/** Names are left as they are written, and every call is a `call`: what they mean is known only at the end of the file. */
export function readFormula(words: Words, depth = 0): Expression {
  const { source } = words;
  if (depth > source.limits.nesting) throw source.pastLimit("the nesting of parentheses", "nesting", words.peek().at);
  const primary = (): Expression => {
    const { kind, text, at } = words.peek();
    if (kind === "number") {
      words.next();
      const unit = words.peek();
      if (unit.at > at + text.length && (words.units.has(unit.text) || UNIT.test(unit.text))) words.next();
      return decimal(source, text, at);
    }
    if (kind === "name") words.next();
    else if (text !== "(") throw words.unexpected('a number, a name or "("');
    if (!words.accept("(")) return { kind: "name", name: text, at };
    const operands = kind === "name" && words.peek().text === ")" ? [] : [readFormula(words, depth + 1)];
    while (kind === "name" && words.accept(",")) operands.push(readFormula(words, depth + 1));
    words.expect(")");
    return kind === "name" ? { kind: "call", name: text, operands, at } : operands[0];
  };
  const signed = (operand: () => Expression): Expression => {
    const signs: Word[] = [];
    while (/^[-+!]$/.test(words.peek().text)) signs.push(words.next());
    if (signs.length > source.limits.nesting)
      throw source.pastLimit("the number of signs in a row", "nesting", signs[0].at);
    return signs.reduceRight(
      (e, { text, at }) => (text === "+" ? e : text === "-" ? negative(e) : applied("not", [e], at)),
      operand(),
    );
  };
  const power = (): Expression => {
    const base = primary();
    if (!words.accept("^")) return base;
    const e: Expression = { kind: "power", operands: [base, signed(primary)], at: base.at };
    if (words.peek().text !== "^") return e;
    throw source.error("AMBIGUOUS", "a power of a power needs parentheses: (a^b)^c or a^(b^c)", words.peek().at);
  };
  const term = (): Expression => {
    let factors = [signed(power)];
    const whole = (): Expression => (factors.length === 1 ? factors[0] : product(factors, factors[0].at));
    while (/^[*/%]$/.test(words.peek().text)) {
      const [{ text, at }, factor] = [words.next(), signed(power)];
      if (text === "%") factors = [applied("rem", [whole(), factor], at)];
      else factors.push(text === "/" ? reciprocal(factor) : factor);
    }
    return whole();
  };
  const condition = (level: number): Expression => {
    if (level === CONDITIONS.length) {
      const terms = [term()];
      while (/^[-+]$/.test(words.peek().text)) terms.push(words.next().text === "-" ? negative(term()) : term());
      return terms.length === 1 ? terms[0] : sum(terms, terms[0].at);
    }
    // a < b < c is a < b and b < c.
    const [operands, pairs] = [[condition(level + 1)], [] as Expression[]];
    while (words.peek().kind === "sign" && Object.hasOwn(CONDITIONS[level], words.peek().text)) {
      const { text, at } = words.next();
      operands.push(condition(level + 1));
      pairs.push(applied(CONDITIONS[level][text], operands.slice(-2), at));
    }
    if (pairs.length < 2) return pairs[0] ?? operands[0];
    return level === 0 ? applied("or", operands, pairs[0].at) : applied("and", pairs, pairs[0].at);
  };
  return condition(0);
}

const CONSTANTS: Readonly<Record<string, string>> = { inf: "infinity", nan: "notanumber" };
const ALIASES: Readonly<Record<string, string>> = { ceil: "ceiling", pow: "power", sqrt: "root", log10: "log" };

/** The meaning of a name or of a call that the model does not define, if Antimony does. */
export function predefined(
  source: Source,
  name: string,
  operands: Expression[] | undefined,
  at: number,
): Expression | undefined {
  const lower = name.toLowerCase();
  if (operands === undefined) return constant(Object.hasOwn(CONSTANTS, lower) ? CONSTANTS[lower] : lower, at);
  const [first, second] = operands;
  if (lower === "delay") throw source.error("UNSUPPORTED", "delays are not supported", at);
  if (lower === "piecewise") return { kind: "piecewise", name: lower, operands, at };
  if (lower === "rateof" && operands.length === 1) return { kind: "rate", name: "rateOf", operands, at };
  if (lower === "log" && operands.length === 1) return applied("ln", operands, at);
  const operator = OPERATORS.get(
    Object.hasOwn(ALIASES, lower) ? ALIASES[lower] : lower.replace(/^a(?=(sin|cos|tan|sec|csc|cot)h?$)/, "arc"),
  );
  if (operator === undefined) return undefined;
  if (/^(log|root)$/.test(lower) && operands.length === 2) return operator.build([second], at, first);
  if (operands.length >= operator.arity[0] && operands.length <= operator.arity[1])
    return operator.build(operands, at, undefined);
  throw source.error("SYNTAX", `${name} cannot take ${counted(operands.length, "argument")}`, at);
}
