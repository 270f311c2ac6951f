// What the `@` lines of a model file, and the comments that an export leaves for us, mean for the model.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { excerpt } from "../../errors.js";
import { toRational } from "../../model/scalar.js";
import type { Source } from "../text.js";
import { NAME, normalizeName } from "./lexer.js";

export interface Settings {
  readonly startTime: Rational;
  /** The names that XPPAUT cannot take, by those that stand in for them. */
  readonly aliases: ReadonlyMap<string, string>;
  /** Parameters that XPPAUT needs declared, and that stay symbolic until they are given a value. */
  readonly symbolic: ReadonlySet<string>;
  /** Inputs and their derivatives, which XPPAUT needs as parameters or as fixed quantities. */
  readonly inputs: ReadonlySet<string>;
}

export const DIRECTIVE = "#quadlift";

const ALIAS = new RegExp(`^${DIRECTIVE} name (\\w+) = (${NAME})[ \\t]*$`, "gmu");

/** As in XPPAUT, the last value of an option counts. */
function lastOption(source: Source, name: RegExp): { value: string; at: number } | undefined {
  let found: { value: string; at: number } | undefined;
  if (!source.text.includes("@")) return undefined;
  for (const line of source.text.matchAll(/^[ \t]*(?:done?|d)[ \t]*$|(?:^|;)[ \t]*@([^#\n]*)/gim)) {
    if (line[1] === undefined) break;
    for (const [, key, value] of line[1].matchAll(/\b(\w+)\s*=\s*([^\s,;]+)/g))
      if (name.test(key)) found = { value, at: line.index };
  }
  return found;
}

export function readSettings(source: Source): Settings {
  const method = lastOption(source, /^meth/i);
  if (method !== undefined && /^d(i|$)/i.test(method.value)) {
    throw source.error(
      "UNSUPPORTED",
      `@ meth=${excerpt(method.value)} makes these a discrete map, and quadlift lifts ODEs only`,
      method.at,
    );
  }
  const start = lastOption(source, /^t0$/i);
  const startTime = start === undefined ? Q.ZERO : toRational(start.value, source.limits);
  if (start !== undefined && startTime === undefined)
    source.warn(`t0=${excerpt(start.value)} is no number, so time starts at 0`, start.at);
  const directives = (pattern: RegExp): RegExpMatchArray[] =>
    source.text.includes(DIRECTIVE) ? [...source.text.matchAll(pattern)] : [];
  const aliases = new Map(directives(ALIAS).map(([, alias, name]) => [alias, normalizeName(name)]));
  const marked = (word: string): Set<string> =>
    new Set(
      directives(new RegExp(`^${DIRECTIVE} ${word} (\\w+)[ \\t]*$`, "gm")).map(([, name]) => aliases.get(name) ?? name),
    );
  return { startTime: startTime ?? Q.ZERO, aliases, symbolic: marked("symbolic"), inputs: marked("input") };
}
