// A table with a row for each node of a network, and a column for each parameter or state that differs between them.

import { counted, didYouMean, excerpt, listOf } from "../errors.js";
import type { Limits } from "../limits.js";
import type { Written } from "../model/written.js";
import { splitRows } from "./csv.js";
import { LOOKS_NUMERIC, numberReader } from "./table.js";
import { decodeText, Source } from "./text.js";

const LABEL = /^(|#|id|i|index|node|name|label|unnamed: 0)$/i;

/** The columns by the names that the node knows. One that labels the rows, or has only words, is left out, and any other is refused. */
export function readNodes(input: string | Uint8Array, node: Written, limits: Limits): Map<string, string[]> {
  const source = new Source(decodeText(input, limits), limits);
  const { rows, delimiter } = splitRows(source);
  const first = rows.findIndex((row) => row.some(({ text }) => LOOKS_NUMERIC.test(text)));
  const [header, body] = [rows[first - 1], rows.slice(first)];
  if (first < 1) {
    const names = listOf([...node.values.keys(), ...node.states]);
    throw source.error(
      "INVALID_MODEL",
      `a table of nodes needs a header with names such as ${names}, and then a row of numbers for each node`,
      0,
    );
  }
  const ragged = body.find(({ length }) => length !== header.length);
  if (ragged)
    throw source.error(
      "INVALID_MODEL",
      `this row has ${counted(ragged.length, "value")}, and the header ${header.length}`,
      ragged[0].at,
    );
  const columns = new Map<string, number>();
  for (const [k, { text, at }] of header.entries()) {
    const name = text === "" ? undefined : node.settable(text.replace(/\(0\)$/, ""));
    if (name === undefined && (LABEL.test(text) || !body.some((row) => LOOKS_NUMERIC.test(row[k].text)))) continue;
    if (name === undefined)
      throw source.error(
        "INVALID_MODEL",
        `the node has no parameter or state named ${excerpt(text)}${didYouMean(text, [...node.values.keys(), ...node.states])}`,
        at,
      );
    if (columns.has(name)) throw source.error("AMBIGUOUS", `two columns are named ${excerpt(text)}`, at);
    columns.set(name, k);
  }
  if (columns.size === 0)
    throw source.error("INVALID_MODEL", "no column is named as a parameter or a state of the node", 0);
  const read = numberReader(
    source,
    body.map((row) => [...columns.values()].map((k) => row[k])),
    delimiter,
  );
  return new Map([...columns].map(([name, k]) => [name, body.map((row) => read(row[k]))]));
}
