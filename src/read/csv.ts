// Cuts delimited text into cells.
import type { Source } from "./text.js";

export interface Cell {
  /** Without its quotes and the blanks around it. */
  readonly text: string;
  readonly at: number;
}

/** It ends with a cell that is not empty. */
export type Row = readonly Cell[];

/** These start like a comment, but stand for a value that is missing. */
const SPREADSHEET_ERROR = "#(?:N/A|[A-Z/0]{2,}[!?]|#{2,}(?![# ]))";

const BLANKS = /^[\s\u200b-\u200f\u2060\ufeff]+|[\s\u200b-\u200f\u2060\ufeff]+$/g;

/** The delimiter that Excel's line `sep=;` names, or else the one in the last line of values. " " is any blank. */
function findDelimiter(text: string): string {
  const declared = /^"?sep=(.)"?\n/i.exec(text);
  if (declared !== null) return declared[1];
  const lines = text.slice(-100_000).split("\n");
  const lastWith = (pattern: RegExp): string | undefined =>
    lines.findLast((line) => pattern.test(line) && !/^\s*#/.test(line));
  const last = lastWith(/\d/) ?? lastWith(/\w/) ?? "";
  const bare = last.replace(/"[^"]*"/g, "q").replace(/#.*/, "");
  if (/\S\s*\t\s*\S/.test(bare) && !/[,;]\s*\t|\t\s*[,;]/.test(bare)) return "\t";
  const found = [";", "|"].find((delimiter) => bare.includes(delimiter));
  // MATLAB ends a row with a semicolon, and a spreadsheet so writes an empty column.
  if (found !== undefined && !/, .*;\s*$/.test(bare)) return found;
  const spaced = /[\dq]\s+[-+−.\dq]/.test(bare);
  return spaced && !/,\s|\s,/.test(bare) ? " " : ",";
}

/** The rows that hold anything. Comments, brackets around a row, and empty columns on the left are dropped. */
export function splitRows(source: Source): { rows: Row[]; delimiter: string } {
  const { text } = source;
  const delimiter = findDelimiter(text);
  const stop = delimiter === " " ? " \\t" : `\\u{${(delimiter.codePointAt(0) as number).toString(16)}}`;
  const separator = delimiter === " " ? "[ \\t]+" : stop;
  const bare = `(?:${SPREADSHEET_ERROR})?[^${stop}\\n#]*`;
  const pattern = new RegExp(`[ ]*(?:=?"([^"]*(?:""[^"]*)*)"[ ]*?|(${bare}))(${separator}|(?:#.*)?(?:\\n|$))`, "uy");
  const rows: Row[] = [];
  let row: Cell[] = [];
  pattern.lastIndex = /^"?sep=."?\n/i.exec(text)?.[0].length ?? 0;
  for (let done = false; !done; ) {
    const match = pattern.exec(text) as RegExpExecArray;
    const ends = match[3] === "" || /^[#\n]/.test(match[3]);
    done = ends && pattern.lastIndex === text.length;
    const content = (match[1] ?? match[2]).replace(BLANKS, "").replace(/^['‘“]([-+−.\d][^'’”]*)['’”]?$/, "$1");
    if (content !== "" || delimiter !== " ") row.push({ text: content, at: match.index });
    if (!ends) continue;
    while (row.at(-1)?.text === "") row.pop();
    if (row.length > 0) rows.push(withoutBrackets(row));
    row = [];
  }
  const margin = rows.reduce(
    (least, cells) =>
      Math.min(
        least,
        cells.findIndex((cell) => cell.text !== ""),
      ),
    Infinity,
  );
  return { rows: margin > 0 && rows.length > 1 ? rows.map((cells) => cells.slice(margin)) : rows, delimiter };
}

/** `(1, 2)` is a point. Parentheses around one number stay, since an accountant means a minus sign by them. */
function withoutBrackets(row: Row): Row {
  const [first, last] = [row[0].text, row[row.length - 1].text.replace(/;$/, "")];
  const isBracketed = /^[([{]/.test(first) && /[)\]}]$/.test(last) && !/^\(.*\)$/.test(first);
  return row.map((cell, i) => {
    const text = i === row.length - 1 ? last.slice(0, isBracketed ? -1 : undefined) : cell.text;
    return { ...cell, text: (i === 0 && isBracketed ? text.slice(1) : text).trim() };
  });
}
