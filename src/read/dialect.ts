// Tells Antimony from the .ode format. Both have reactions and `x' = …`, and a file with little else may be either.

import { QuadliftError } from "../errors.js";
import type { Values } from "../model/bind.js";
import type { Written } from "../model/written.js";
import { UNIT } from "./antimony/formulas.js";
import { readAntimony } from "./antimony/read.js";
import { readOde } from "./ode/read.js";
import type { Source } from "./text.js";

const START = String.raw`(?:^|;)[ \t]*`;
const HAS_REACTION = /^[^=(;#\n]*(?:[-−–=]>|[→⇌⟶↔])|;[ \t]*[^=(;#\n]*[-=]>/m;

/** What no .ode file has, at the start of a statement. */
const ANTIMONY = new RegExp(
  String.raw`[\n;][ \t]*(?:${[
    String.raw`(?:model|module)[ \t]+\*?[ \t]*\w+[ \t]*(?:\(|;|$)`,
    String.raw`function[ \t]+\w+[ \t]*\(`,
    String.raw`(?:const|var|species|compartment|formula|substanceOnly|unit|import)[ \t]+[$"A-Za-z_]`,
    String.raw`(?:\w+[ \t]*:[ \t]*)?at[ \t(][^\n]*:`,
    String.raw`[\w$]+[ \t]*:=`,
    String.raw`\/\*`,
  ].join("|")})`,
  "m",
);

/** What only Antimony means beside reactions: `S in cell`, `S has mM`, `S is "…"`. */
const ABOUT_A_SYMBOL = new RegExp(
  String.raw`${START}\$?\w+[ \t]+(?:(?:in|has)[ \t]+\w+[ \t]*(?:[=;]|$)|\w+[ \t]+")`,
  "m",
);

/** What no Antimony file has: keywords, settings, arrays, `x(0) =`, `f(x) =`, `!a =` and `dx/dt`. */
const ODE = new RegExp(
  String.raw`${START}(?:(?:p|par\w*|i|init\w*|num\w*|aux|input|symbolic|equilibri\w+|coupling|global)[ \t]+[A-Za-z_\d]|done[ \t]*$|[@!%]|\w+\[|\w+\([\w, ]*\)[ \t]*=|d\w+\/dt)`,
  "im",
);

function hasUnits(code: string): boolean {
  return [...code.matchAll(/(?<![\w.])[\d.]+(?:e[-+]?\d+)?[ \t]+([A-Za-z_]\w*)(?![^\n;]*[-=]>)/gi)].some(
    ([, name]) => UNIT.test(name) && !new RegExp(`\\b${name}[ \\t]*=|[-=]>[^;\\n]*\\b${name}\\b`).test(code),
  );
}

/** Whether some x has both `x' = …` and `x = …`, which is then its initial value. */
function startsByAssignment(code: string): boolean {
  const assigned = new Set([...code.matchAll(/(?:^|;)[ \t]*(\w+)[ \t]*=/gm)].map(([, name]) => name));
  return [...code.matchAll(/(?:^|;)[ \t]*(\w+)'[ \t]*=/gm)].some(([, name]) => assigned.has(name));
}

/** `given` as for any reader. */
export function readText(source: Source, given: Values): Written {
  const { text } = source;
  // Looking for a character is many times as fast as looking for a pattern.
  const hasAny = (marks: string): boolean => [...marks].some((mark) => text.includes(mark));
  const bare = hasAny('#/"%') ? text.replace(/(?:#|\/\/).*|^[ \t]*["%] .*/gm, "") : text;
  const code = `\n${bare}`.replace(/\n[ \t]*done[ \t]*$[\s\S]*/im, "\ndone");
  const hasReactions = hasAny(">→⇌⟶↔") && HAS_REACTION.test(code);
  if (ANTIMONY.test(code) || (hasReactions && (ABOUT_A_SYMBOL.test(code) || hasUnits(code))))
    return readAntimony(source, given);
  const isOde = (): boolean => ODE.test(code);
  if (hasReactions && !isOde() && /\btime\b(?![ \t]*=)/.test(code) && !/\btime[ \t]*'?[ \t]*=/.test(code))
    return readAntimony(source, given);
  try {
    return readOde(source, given, hasReactions && !isOde());
  } catch (error) {
    const mayBeAntimony =
      error instanceof QuadliftError &&
      /SYNTAX|INVALID_MODEL/.test(error.code) &&
      !isOde() &&
      (hasReactions || startsByAssignment(code));
    if (!mayBeAntimony) throw error;
    try {
      return readAntimony(source.afresh(), given);
    } catch (other) {
      // The reader that came further knows better what is wrong.
      throw other instanceof QuadliftError && (other.line ?? 0) > (error.line ?? 0) ? other : error;
    }
  }
}
