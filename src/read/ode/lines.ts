// Cuts a model file into statements: drops comments, joins continued lines, splits at semicolons and unrolls arrays.

import type { Source } from "../text.js";
import type { IndexRange, Span } from "./lexer.js";
import { REACTION } from "./reactions.js";

const RANGE = /\[\s*(?:j\s*=\s*)?(\d+)\s*\.\.\s*(\d+)\s*\]/i;
const ENDS_OPEN = /[-+*/^(=−–·×]$/;
const STARTS_WITH_OPERATOR = /^[-+*/)−–·×]/;

const PIECE = /[^;\s](?:[^;#]+|#.*)*/g;
const PIECE_OR_REACTION = /(?=[^;\s])[^=(;#]*?(?:[-−–=]>|[→⇌⟶↔])[^;]*;?[^;]*|[^;\s](?:[^;#]+|#.*)*/g;

interface Line {
  readonly start: number;
  readonly end: number;
  readonly content: string;
}

/** The lines that hold anything but a comment, trimmed. */
function* physicalLines(source: Source): Generator<Line> {
  const { text } = source;
  for (let start = 0; start < text.length; ) {
    const newline = text.indexOf("\n", start);
    const raw = text.slice(start, newline < 0 ? text.length : newline);
    if (/^\s*#include\s+\S+\s*$/.test(raw)) {
      throw source.error("UNSUPPORTED", "#include is not supported; paste that file's text here", start);
    }
    const comment = raw.search(/#|\/\//);
    const code = (comment < 0 ? raw : raw.slice(0, comment)).trimEnd();
    const content = code.replace(/^[\s\u200b-\u200f\u2060]+/, "");
    // XPPAUT's active comments start with a quote, MATLAB's with a percent sign.
    if (content !== "" && !/^(?:"|%(?!\s*(?:\[|$)))/.test(content)) {
      yield { start: start + code.length - content.length, end: start + code.length, content };
    }
    start += raw.length + 1;
  }
}

/** A line goes on after a backslash, and across an operator that would otherwise dangle. */
function* logicalLines(source: Source): Generator<Span> {
  let start = -1;
  let last: Line | undefined;
  for (const line of physicalLines(source)) {
    if (last !== undefined) {
      const dangles = ENDS_OPEN.test(last.content.slice(-1)) || STARTS_WITH_OPERATOR.test(line.content);
      if (!last.content.endsWith("\\") && !(dangles && !line.content.includes("=") && !REACTION.test(line.content))) {
        yield { start, end: last.end };
        start = -1;
      }
    }
    if (start < 0) start = line.start;
    last = line;
  }
  if (last !== undefined) yield { start, end: last.end };
}

/** The statements in order. One that has a range, or stands in a block `%[1..8]` … `%`, comes once for each j. */
export function* statementSpans(source: Source): Generator<Span> {
  let unrolled = 0;
  function* unroll(spans: readonly Span[], range: RegExpExecArray, at: number): Generator<Span> {
    const [first, last] = [Number(range[1]), Number(range[2])];
    const count = Math.abs(last - first) + 1;
    if (!(count <= source.limits.states)) throw source.pastLimit(`the length of the array ${range[0]}`, "states", at);
    unrolled += count * spans.reduce((length, span) => length + span.end - span.start, 0);
    if (unrolled > source.limits.textBytes) throw source.pastLimit("the size of the unrolled arrays", "textBytes", at);
    const indices: IndexRange = { first, step: first <= last ? 1 : -1, count };
    for (let k = 0; k < count; k++)
      for (const { start, end } of spans) yield { start, end, index: first + indices.step * k, range: indices };
  }

  let block: { range: RegExpExecArray; at: number; spans: Span[] } | undefined;
  for (const line of logicalLines(source)) {
    const text = source.text.slice(line.start, line.end);
    if (text.startsWith("%")) {
      if (block !== undefined) yield* unroll(block.spans, block.range, block.at);
      const range = RANGE.exec(text);
      block = range === null ? undefined : { range, at: line.start, spans: [] };
      continue;
    }
    // Settings in braces have semicolons of their own, and a reaction has one before its rate.
    const pieces = /^(?:@|(?:set|global)\s+[^=\s'])/i.test(text)
      ? [{ 0: text, index: 0 }]
      : text.matchAll(text.includes(";") && /[>→⇌⟶↔]/.test(text) ? PIECE_OR_REACTION : PIECE);
    for (const piece of pieces) {
      const span = { start: line.start + piece.index, end: line.start + piece.index + piece[0].length };
      const range = RANGE.exec(piece[0]);
      if (block !== undefined) block.spans.push(span);
      else if (range === null) yield span;
      else yield* unroll([span], range, span.start + range.index);
    }
  }
  if (block !== undefined) throw source.error("SYNTAX", 'this block has no closing line "%"', block.at);
}
