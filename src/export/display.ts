// How the exact text of a result is shown to people: long fractions as decimals, and states by their labels.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { toRational } from "../model/scalar.js";
import { flag, nonNegative } from "../options.js";
import { NAME } from "../read/ode/lexer.js";

/** How results are shown to people. */
export interface DisplayOptions {
  /** Write long fractions in full, in text and LaTeX. By default they are decimals, which end in … if they were rounded. */
  readonly exact?: boolean;
  /** Tables in text are cut into panels of at most so many characters. The default is 100. */
  readonly width?: number;
}

const DIGITS = 6;
/** A fraction or a whole number of at most so many characters is left as it is. */
const SHORT = 9;
/** A number that is no exponent, no divisor, no base and no part of a name; or a name. */
const words = (): RegExp =>
  new RegExp(`(?<![\\d.^/]|\\de[-+]?)\\d+(?:/\\d+|(?:\\.\\d+)?(?:e[-+]?\\d+)?)(?![\\d.^])|${NAME}`, "gu");

export class Display {
  readonly width: number;
  /** Whether a number has been rounded. */
  hasRounded = false;
  private readonly words = words();
  private readonly exact: boolean;
  private readonly labels: ReadonlyMap<string, string>;

  constructor({ labels = {} }: { readonly labels?: Readonly<Record<string, string>> }, options: DisplayOptions = {}) {
    this.exact = flag("exact", options.exact, false);
    this.width = nonNegative("width", options.width, 100);
    this.labels = new Map(Object.entries(labels).map(([name, label]) => [name, excerpt(String(label), 130)]));
  }

  label(name: string): string | undefined {
    return this.labels.get(name);
  }

  /** For a heading, where it needs no quotes. */
  name(name: string): string {
    const [, stem = name, ending = ""] = /^(.*)( \(lift\))$/.exec(name) ?? [];
    return (this.label(stem) ?? stem) + ending;
  }

  /** A short decimal for a long number, such as 0.415888… or 2.5e-11; otherwise undefined. */
  decimal(value: Rational): string | undefined {
    if (this.exact || Q.format(value).length <= SHORT) return undefined;
    // The power of ten is taken out first, since the number may lie past the range of doubles.
    const shift = Math.abs(Q.log2(value)) < 900 ? 0 : Math.round(Q.log2(value) * Math.log10(2));
    const scaled = Q.div(value, Q.pow(Q.integer(10), shift));
    const nearest = [DIGITS, SHORT].map((digits) => Number(Q.toNumber(scaled).toPrecision(digits)));
    const whole = nearest.find((x) => Q.equals(Q.fromNumber(x), scaled));
    const x = whole ?? nearest[0];
    const [digits, power] = (shift !== 0 || x >= 1e6 || x < 1e-4 ? x.toExponential() : String(x)).split("e");
    this.hasRounded ||= whole === undefined;
    return `${digits}${whole === undefined ? "…" : ""}${power === undefined ? "" : `e${Number(power) + shift}`}`;
  }

  /** A label that is no single word stands in quotes. */
  formula(text: string): string {
    return text.replace(this.words, (word) => {
      if (/^\d/.test(word))
        return (
          (word.length > SHORT && this.decimal(toRational(word, { ...DEFAULT_LIMITS, digits: Infinity }) ?? Q.ZERO)) ||
          word
        );
      const label = this.label(word) ?? word;
      return label === word || /^\p{L}[\p{L}\d_]*$/u.test(label) ? label : JSON.stringify(label);
    });
  }

  /** To be asked for after all formulas. */
  notes(): string[] {
    return this.hasRounded ? ["Numbers that end in … are rounded; --exact prints them in full"] : [];
  }
}
