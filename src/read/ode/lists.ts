// The lists of values that follow keywords such as `par` and `init`.

import { excerpt } from "../../errors.js";
import type { Source } from "../text.js";
import type { NameToken, Span } from "./lexer.js";
import { Lexer, NAME, NAME_CHARACTER, PRIME, within } from "./lexer.js";
import type { Assignment } from "./statements.js";

const HEAD = `(?<!${NAME_CHARACTER})${NAME}(?:\\[[^\\]]{1,80}\\]\\w*)?${PRIME}*(?:\\(0\\))?\\s*=(?!=)`;
const STRAY_NAME = new RegExp(`^[-+\\d./eE]+\\s+(${NAME})[\\s,]*$`, "u");
const BRACKET_OR_NEXT_NAME = new RegExp(`[()[\\]{}]|,\\s*(?=${NAME})`, "gu");
const LIST_ITEM = new RegExp(`${HEAD}|#.*`, "gu");

/** `a=1, b=2 c=1/3`: each value runs up to the next name with an equals sign. */
export function readList(source: Source, span: Span): Assignment[] {
  const text = source.text.slice(span.start, span.end);
  const heads = [...text.matchAll(LIST_ITEM)].filter((match) => match[0][0] !== "#");
  const refuseBareName = (at: number, name: string): never => {
    const remedy = `write ${name}=…; a parameter that is not declared at all stays symbolic`;
    throw source.error("MISSING_PARAMETER", `${name} has no value; ${remedy}`, at);
  };
  const bareNames = (start: number, end: number): Assignment[] => {
    const lexer = new Lexer(source, within(span, start, end));
    const items: Assignment[] = [];
    while (lexer.token.kind !== "end") {
      if (lexer.accept(",")) continue;
      if (lexer.token.kind !== "name") throw lexer.unexpected("name=value");
      items.push({ name: lexer.next() as NameToken, body: undefined });
    }
    return items;
  };
  const valued = heads.flatMap((head, i) => {
    const name = new Lexer(source, within(span, head.index)).token as NameToken;
    const start = head.index + head[0].length;
    const next = heads[i + 1]?.index ?? text.length;
    const end = start + valueLength(text.slice(start, next));
    const value = text.slice(start, end).trim();
    if (value === "" || value === ",") refuseBareName(name.at, excerpt(name.text));
    // In "a=1 b", the b may have lost its value, or be a factor.
    const stray = STRAY_NAME.exec(value);
    if (stray) refuseBareName(span.start + text.lastIndexOf(stray[1], end - stray[1].length), excerpt(stray[1]));
    return [{ name, body: within(span, start, end) }, ...bareNames(end, next)];
  });
  return [...bareNames(0, heads[0]?.index ?? text.length), ...valued];
}

/** A value ends at the first comma outside brackets that a name follows. */
function valueLength(text: string): number {
  let depth = 0;
  for (const { 0: mark, index } of text.matchAll(BRACKET_OR_NEXT_NAME)) {
    if (mark[0] !== ",") depth += "([{".includes(mark) ? 1 : -1;
    else if (depth === 0) return index;
  }
  return text.length;
}
