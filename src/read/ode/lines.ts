// Cuts a model file into statements: drops comments, joins continued lines, splits at semicolons and unrolls arrays.

import type { Source } from "../text.js";
import type { IndexRange, Span } from "./lexer.js";
import { REACTION } from "./reactions.js";

const RANGE = /\[\s*(?:j\s*=\s*)?(\d+)\s*\.\.\s*(\d+)\s*\]/i;
const ENDS_OPEN = "-+*/^(=−–·×";
const STARTS_WITH_OPERATOR = "-+*/)−–·×";

const PIECE = /[^;\s](?:[^;#]+|#.*)*/g;
const PIECE_OR_REACTION = /(?=[^;\s])[^=(;#]*?(?:[-−–=]>|[→⇌⟶↔])[^;]*;?[^;]*|[^;\s](?:[^;#]+|#.*)*/g;

const INCLUDE = /^\s*#include\s+\S+\s*$/;
const isLetter = (text: string): boolean => text.length > 0 && text[0] >= "A" && text[0] <= "z";

type Visitor = (start: number, text: string) => void;

/** The lines that hold anything but a comment, trimmed. */
function physicalLines(source: Source, visit: Visitor, isWanted: () => boolean): void {
  const { text } = source;
  const hasComments = text.includes("#") || text.includes("//");
  for (let start = 0; start < text.length && isWanted(); ) {
    const newline = text.indexOf("\n", start);
    const raw = text.slice(start, newline < 0 ? text.length : newline);
    if (hasComments && INCLUDE.test(raw))
      throw source.error("UNSUPPORTED", "#include is not supported; paste that file's text here", start);
    const comment = hasComments ? raw.search(/#|\/\//) : -1;
    const code = (comment < 0 ? raw : raw.slice(0, comment)).trimEnd();
    const content = isLetter(code) ? code : code.replace(/^[\s\u200b-\u200f\u2060]+/, "");
    // XPPAUT's active comments start with a quote, MATLAB's with a percent sign.
    if (isLetter(content) || !/^(?:$|"|%(?!\s*(?:\[|$)))/.test(content))
      visit(start + code.length - content.length, content);
    start += raw.length + 1;
  }
}

/** A line goes on after a backslash, and across an operator that would otherwise dangle. */
function logicalLines(source: Source, visit: Visitor, isWanted: () => boolean): void {
  let [start, end, last] = [-1, -1, " "];
  physicalLines(
    source,
    (at, content) => {
      const ending = last[last.length - 1];
      const dangles = ENDS_OPEN.includes(ending) || STARTS_WITH_OPERATOR.includes(content[0]);
      const goesOn = start >= 0 && (ending === "\\" || (dangles && !content.includes("=") && !REACTION.test(content)));
      if (!goesOn && start >= 0) visit(start, source.text.slice(start, end));
      if (!goesOn) start = at;
      end = at + content.length;
      last = content;
    },
    isWanted,
  );
  if (start >= 0 && isWanted()) visit(start, source.text.slice(start, end));
}

/** Settings in braces have semicolons of their own, and a reaction has one before its rate. */
function pieces(start: number, text: string, visit: Visitor): void {
  if (!text.includes(";") || /^(?:@|(?:set|global)\s+[^=\s'])/i.test(text)) visit(start, text);
  else
    for (const piece of text.matchAll(/[>→⇌⟶↔]/.test(text) ? PIECE_OR_REACTION : PIECE))
      visit(start + piece.index, piece[0]);
}

/**
 * Visits the statements in order, until `visit` returns false. One that has a range, or stands in a block `%[1..8]` … `%`,
 * comes once for each j.
 */
export function visitStatements(source: Source, visit: (span: Span) => boolean): void {
  let [unrolled, goesOn] = [0, true];
  const unroll = (spans: readonly Span[], range: RegExpExecArray, at: number): void => {
    const [first, last] = [Number(range[1]), Number(range[2])];
    const count = Math.abs(last - first) + 1;
    if (!(count <= source.limits.states)) throw source.pastLimit(`the length of the array ${range[0]}`, "states", at);
    unrolled += count * spans.reduce((length, span) => length + span.end - span.start, 0);
    if (unrolled > source.limits.textBytes) throw source.pastLimit("the size of the unrolled arrays", "textBytes", at);
    const indices: IndexRange = { first, step: first <= last ? 1 : -1, count };
    for (let k = 0; k < count; k++)
      for (const { start, end } of spans)
        goesOn &&= visit({ start, end, index: first + indices.step * k, range: indices });
  };

  let block: { range: RegExpExecArray; at: number; spans: Span[] } | undefined;
  const statement: Visitor = (start, text) => {
    const span = { start, end: start + text.length, index: undefined, range: undefined };
    const range = goesOn && text.includes("[") ? RANGE.exec(text) : null;
    if (block !== undefined) block.spans.push(span);
    else if (range === null) goesOn &&= visit(span);
    else unroll([span], range, start + range.index);
  };
  logicalLines(
    source,
    (start, text) => {
      if (text[0] !== "%") return pieces(start, text, statement);
      if (block !== undefined) unroll(block.spans, block.range, block.at);
      const range = RANGE.exec(text);
      block = range === null ? undefined : { range, at: start, spans: [] };
    },
    () => goesOn,
  );
  if (goesOn && block !== undefined) throw source.error("SYNTAX", 'this block has no closing line "%"', block.at);
}
