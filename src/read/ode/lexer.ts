// The tokens of a model file, as people type and paste them.
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { excerpt } from "../../errors.js";
import type { Source } from "../text.js";

/** The values that j runs through in a line of an array. */
export interface IndexRange {
  readonly first: number;
  readonly step: 1 | -1;
  readonly count: number;
}

/** A stretch of the source. In a line of an array, `index` is the value of j. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly index?: number;
  readonly range?: IndexRange;
}

/** A part of a span, by its offsets in that. */
export function within({ start, end, index, range }: Span, from: number, to = end - start): Span {
  return { start: start + from, end: start + to, index, range };
}

export type Token = { readonly text: string; readonly at: number } & (
  | { readonly kind: "number" | "superscript"; readonly value: Rational | number }
  /** A name with the number of primes after it. If it changes with j, `spelled` gives it for any value. */
  | { readonly kind: "name"; readonly primes: number; readonly spelled?: (index: number) => string }
  | { readonly kind: "symbol" | "end" }
);

export type NameToken = Extract<Token, { kind: "name" }>;

/** All tokens have the same fields, which keeps the parser's code specialized. */
function token(kind: Token["kind"], text: string, at: number, value?: Rational | number): Token {
  return { kind, text, at, value, primes: 0, spelled: undefined } as Token;
}

// The character classes of names and primes, for use in other patterns. They list their ranges, since compiling a
// Unicode property takes longer than solving a small model. Superscripts are no part of a name.
const LATIN_AND_GREEK = "A-Za-z_µÀ-ÖØ-öø-ľŁ-ňŊ-ɏḀ-ỹΆΈ-ϵ";
const OTHER_SCRIPTS = "Ѐ-ҁҊ-ԯԱ-Ֆա-ֆ\\u05d0-\\u05ea\\u0621-\\u064aぁ-ゖァ-ー一-鿿가-힣";
const MATHEMATICAL = "ℂℊ-ℓℕℙ-ℝℤ\\u2126\\u212a-ℭℯ-ℱℳℴＡ-Ｚａ-ｚ𝐀-𝛀𝛂-𝛚𝛼-𝜔";
const LETTER = LATIN_AND_GREEK + OTHER_SCRIPTS + MATHEMATICAL;
export const NAME_CHARACTER = `[${LETTER}0-9₀-₉\\u0300-\\u036f]`;
export const NAME = `[${LETTER}]${NAME_CHARACTER}*`;
export const PRIME = `['′’‘ʹʼ´\`″”"‴]`;

const PATTERNS = {
  blank: /(?:[\s\u200b-\u200f\u2060\u00ad]|(?:#|\/\/)[^\n]*|\\[ \t]*(?=\n|$))+/y,
  number: /(?:\d+\.?\d*|\.\d+)(?:[eE][-+−–]?\d+)?/y,
  name: new RegExp(NAME, "uy"),
  nameRest: /\w*/y,
  subscript: /\[[^[\]\n]{1,80}\]/y,
  primes: new RegExp(`[ \\t]*${PRIME}+`, "y"),
  superscript: /[⁺⁻]?[⁰¹²³⁴-⁹]+/y,
};

const SYMBOLS = new Map<string, string>([
  ...[..."+-*/^()[]{},=!.<>&|"].map((symbol): [string, string] => [symbol, symbol]),
  ...[..."−–—‐‑‒"].map((symbol): [string, string] => [symbol, "-"]),
  ...[..."·×⋅∙•∗"].map((symbol): [string, string] => [symbol, "*"]),
  ...[..."÷⁄∕"].map((symbol): [string, string] => [symbol, "/"]),
]);

const PAIRS = new Map([["**", "^"], ...["<=", ">=", "==", "!="].map((pair): [string, string] => [pair, pair])]);

const PRIME_COUNTS: Readonly<Record<string, number>> = { "″": 2, "”": 2, '"': 2, "‴": 3, " ": 0, "\t": 0 };

const SPACE = 32;
const ZERO = 48;
const DIGIT = 2;
const EXACT_DIGITS = 15;
const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
/** A number goes on with digits, and a name with letters too. */
const WORD = Uint8Array.from(ASCII, (character) => (/\d/.test(character) ? DIGIT : Number(/\w/.test(character))));
const PLAIN_ENDINGS = Uint8Array.from(ASCII, (character) => Number(!/[\w.]/.test(character)));
const PLAIN_SYMBOLS = ASCII.map((character) => ("+-*/^()]{},=".includes(character) ? character : ""));
/** What may follow a name and be no prime. */
const NO_PRIME = Uint8Array.from(ASCII, (character) => Number(/[-+*/^()\]{},=\n]/.test(character)));

/** Subscript digits are digits, the micro sign is μ, and an accent is one letter with its base. */
export function normalizeName(name: string): string {
  return /^\w*$/.test(name) ? name : name.normalize("NFKC");
}

export class Lexer {
  readonly source: Source;
  /** The token that `next` will return. */
  token: Token;
  private readonly span: Span;
  private at: number;

  constructor(source: Source, span: Span) {
    this.source = source;
    this.span = span;
    this.at = span.start;
    this.token = this.scan();
  }

  next(): Token {
    const token = this.token;
    this.token = this.scan();
    return token;
  }

  isAtEnd(): boolean {
    return this.token.kind === "end";
  }

  /** The tokens after the next one. */
  peek(count: number): Token[] {
    const at = this.at;
    const tokens = Array.from({ length: count }, () => this.scan());
    this.at = at;
    return tokens;
  }

  accept(symbol: string): boolean {
    if (this.token.kind !== "symbol" || this.token.text !== symbol) return false;
    this.next();
    return true;
  }

  expect(symbol: string, hint = ""): void {
    if (!this.accept(symbol)) throw this.unexpected(`"${symbol}"${hint}`);
  }

  unexpected(expected: string): Error {
    const found = this.token.kind === "end" ? "the end of the line" : `"${excerpt(this.token.text)}"`;
    return this.source.error("SYNTAX", `expected ${expected}, but found ${found}`, this.token.at);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    if (this.at >= this.span.end || !pattern.test(this.source.text)) return undefined;
    const start = this.at;
    this.at = Math.min(pattern.lastIndex, this.span.end);
    return this.source.text.slice(start, this.at);
  }

  /** Plain ASCII, which is nearly all of a large file, is taken by its codes, and the rest by patterns. */
  private scan(): Token {
    const { text } = this.source;
    const { end } = this.span;
    const lastEnd = this.at;
    let at = lastEnd;
    while (at < end && text.charCodeAt(at) === SPACE) at++;
    this.at = at;
    if (at >= end) return token("end", "", lastEnd);
    const code = text.charCodeAt(at);
    if (code >= ASCII.length) return this.byPatterns(lastEnd);
    const kind = WORD[code];
    if (kind === 0) {
      // These are one token each: **, // and ==.
      const isDoubled = at + 1 < end && text.charCodeAt(at + 1) === code;
      if (PLAIN_SYMBOLS[code] === "" || isDoubled) return this.byPatterns(lastEnd);
      this.at++;
      return token("symbol", PLAIN_SYMBOLS[code], at);
    }
    let stop = at + 1;
    let whole = code - ZERO;
    for (; stop < end; stop++) {
      const next = text.charCodeAt(stop);
      if (next >= ASCII.length) return this.byPatterns(lastEnd);
      if (PLAIN_ENDINGS[next] === 1) break;
      if (WORD[next] < kind) return this.byPatterns(lastEnd);
      if (kind === DIGIT) whole = 10 * whole + (next - ZERO);
    }
    this.at = stop;
    const word = text.slice(at, stop);
    if (kind !== DIGIT) return this.name(word, at);
    return token("number", word, at, word.length <= EXACT_DIGITS ? whole : this.numeral(word, at));
  }

  private byPatterns(lastEnd: number): Token {
    if (this.match(PATTERNS.blank)) return this.at >= this.span.end ? token("end", "", lastEnd) : this.scan();
    const { at } = this;
    const numeral = this.match(PATTERNS.number);
    if (numeral !== undefined) return token("number", numeral, at, this.numeral(numeral, at));
    const symbol = SYMBOLS.get(this.source.text[at]);
    if (symbol !== undefined) {
      const pair = PAIRS.get(this.source.text.slice(at, at + 2));
      this.at += pair === undefined ? 1 : 2;
      return token("symbol", pair ?? symbol, at);
    }
    const stem = this.match(PATTERNS.name);
    if (stem !== undefined) {
      // Newton's dot: ẋ is x'.
      const dotted = /^(.)\u0307(.*)$/u.exec(stem.normalize("NFKD"));
      return dotted ? this.name(normalizeName(dotted[1] + dotted[2]), at, 1) : this.name(normalizeName(stem), at);
    }
    const raised = this.match(PATTERNS.superscript);
    if (raised === undefined) return this.unusual(at);
    return token("superscript", raised, at, this.numeral(raised.normalize("NFKC"), at));
  }

  private numeral(text: string, at: number): Rational {
    const plain = text.replace(/[−–]/, "-");
    if (Q.decimalSize(plain) > this.source.limits.digits) {
      throw this.source.pastLimit(`the length of ${excerpt(text, 20)}, written out,`, "digits", at);
    }
    return Q.fromDecimal(plain);
  }

  private name(stem: string, at: number, dots = 0): Token {
    const { text: all, aliases } = this.source;
    const { end, index = 0 } = this.span;
    const spelled = this.at < end && all[this.at] === "[" ? this.subscripts(stem, at) : undefined;
    let primes = dots;
    let next = this.at;
    while (next < end && all.charCodeAt(next) === SPACE) next++;
    if (next < end && NO_PRIME[all.charCodeAt(next)] !== 1)
      for (const mark of this.match(PATTERNS.primes) ?? "") primes += PRIME_COUNTS[mark] ?? 1;
    const text = spelled?.(index) ?? stem;
    return { kind: "name", text: aliases?.get(text) ?? text, at, value: undefined, primes, spelled } as Token;
  }

  private subscripts(stem: string, at: number): NameToken["spelled"] {
    let spelled: NameToken["spelled"];
    for (let bracket = this.match(PATTERNS.subscript); bracket; bracket = this.match(PATTERNS.subscript)) {
      const [before, subscript, rest] = [spelled, this.subscript(bracket, at), this.match(PATTERNS.nameRest) ?? ""];
      spelled = (index) => (before?.(index) ?? stem) + subscript(index) + rest;
    }
    return spelled;
  }

  /** `[3]`, `[j]`, `[j-1]`, `[2*j+1]`, or the range `[1..8]` that j runs through, as a function of j. */
  private subscript(bracket: string, at: number): (index: number) => number {
    const isInArray = this.span.index !== undefined;
    const inside = bracket.slice(1, -1).replace(/\s/g, "").replace(/[−–]/g, "-");
    if (isInArray && /^(j=)?\d+\.\.\d+$/i.test(inside)) return (index) => index;
    const wellFormed = /^[-+]?(\d+|j)([-+*](\d+|j))*$/i.test(inside);
    if (!wellFormed || (!isInArray && /j/i.test(inside))) {
      const forms = "[3], or [j], [j-1] and the like in a line with a range such as x[1..8]";
      throw this.source.error("SYNTAX", `${excerpt(bracket)} is no index; write ${forms}, or * for a product`, at);
    }
    const terms = inside.split(/(?=[-+])/).map((term) => ({
      factor: term
        .replace(/j/gi, "1")
        .split("*")
        .reduce((a, b) => a * Number(b), 1),
      power: term.split(/j/i).length - 1,
    }));
    return (index) => {
      const value = terms.reduce((total, { factor, power }) => total + factor * index ** power, 0);
      if (value >= 0 && Number.isSafeInteger(value)) return value;
      throw this.source.error("INVALID_MODEL", `the index ${bracket} comes to ${value}, which no name can have`, at);
    };
  }

  /** Vulgar fractions and full-width signs are understood; all else is an error. */
  private unusual(at: number): Token {
    const character = String.fromCodePoint(this.source.text.codePointAt(at) as number);
    const plain = character.normalize("NFKC");
    this.at += character.length;
    const symbol = SYMBOLS.get(plain);
    if (symbol !== undefined) return token("symbol", symbol, at);
    const fraction = /^(\d)⁄(\d+)$/.exec(plain);
    if (fraction) return token("number", character, at, Q.of(BigInt(fraction[1]), BigInt(fraction[2])));
    const code = `U+${(character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0")}`;
    const hint = character === "\ufffd" ? "; the text was decoded wrongly, so pass its bytes or save it as UTF-8" : "";
    throw this.source.error("SYNTAX", `unexpected character "${excerpt(character)}" (${code})${hint}`, at);
  }
}
