// The library's words and numbers, as the page shows them.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Display } from "../export/display.js";
import { toRational } from "../model/scalar.js";

/** What the page has in place of a flag. */
const CONTROLS: readonly (readonly [flag: RegExp, words: string])[] = [
  [/as in --box (.*)/, "in the field Box under Options, as in $1"],
  [/give a --box/, "give a Box, under Options,"],
  [/search a region with --box/, "search a region with the field Box"],
  [/--box searches/, "the field Box searches"],
  [/ \(--dae\)/, ' (the Method "algebraic equations")'],
  [/--dae gives a small one with algebraic equations/, 'the Method "algebraic equations" gives a small one'],
  [/(lift )?--dae/, 'the Method "algebraic equations"'],
  [/, and --time-limit.*/, ""],
  [/use lift/, 'choose the Method "lift"'],
  [/; or use quadratize/, ""],
  [/with init or --set/, "in an init line"],
  [/(hold it constant with|pass) --set (\S+)=…/, 'write "par $2=…"'],
  [/, or write ("par \S+")(?<=write \1 in the model.*)/, ""],
  [/list them \(equilibrium lines.*?\)/, "list them in equilibrium lines"],
  [/raise it with --limit.*/, "the command line can raise it"],
];

/** A message that names the page's controls. A remedy that only the command line has is left out. */
export function inPageWords(message: string): string {
  const named = CONTROLS.reduce((text, [flag, words]) => text.replace(flag, words), message);
  const [cause, ...remedies] = named.split(/(?=[;,] )/);
  const kept = remedies.filter((remedy) => !/[ (]--[a-z]|onNetwork/.test(remedy));
  return cause + kept.join("");
}

const FRACTION = /(?<![\w.^/])\d+\/\d+(?![\d.^])/g;
const MOST_DIGITS = 10;

/** Shows 2/5 as 0.4 to someone who writes decimals, and never divides by 5. */
export class AsTyped extends Display {
  private readonly hasDecimals: boolean;
  private readonly divisors: ReadonlySet<string>;

  constructor(result: ConstructorParameters<typeof Display>[0], typed: string) {
    super(result);
    const code = typed.replace(/#.*/g, "");
    this.hasDecimals = /\.\d|\de-\d/.test(code.replace(/\.\.+/g, " "));
    this.divisors = new Set(Array.from(code.matchAll(/\/\s*(\d+)(?![\d.])/g), ([, divisor]) => divisor));
  }

  override decimal(value: Rational): string | undefined {
    const nearest = Q.toNumber(value);
    const isDecimal =
      this.hasDecimals &&
      value.den > 1n &&
      !this.divisors.has(String(value.den)) &&
      String(nearest).length <= MOST_DIGITS &&
      Number.isFinite(nearest) &&
      Q.equals(Q.fromNumber(nearest), value);
    return isDecimal ? String(nearest) : super.decimal(value);
  }

  override formula(text: string): string {
    return super.formula(text.replace(FRACTION, (word) => this.decimal(toRational(word) ?? Q.ZERO) ?? word));
  }
}
