// A matrix in CSV: a table of all its entries, with or without labels, or a list of edges.

import { largestOf } from "../algebra/doubles.js";
import { counted, listOf } from "../errors.js";
import type { Row } from "./csv.js";
import { splitRows } from "./csv.js";
import { LOOKS_NUMERIC, numberReader } from "./table.js";
import type { Source } from "./text.js";

export interface CsvMatrix {
  readonly shape: readonly [height: number, width: number];
  /** Calls `add` for each entry that is not plainly 0. */
  readonly visit: (add: (i: number, j: number, value: string) => void) => void;
  /** Where the entries start. */
  readonly at: number;
}

const EDGE_COLUMNS = [/^(source|src|from|tail|row|i)$/i, /^(target|tgt|dst|dest|to|head|col|column|j)$/i];
const WEIGHT = /^(weights?|value|val|data|w|x|strength)$/i;

const textsOf = (cells: Row): string[] => cells.map(({ text }) => text);
const isWords = (cells: Row): boolean =>
  cells.some(({ text }) => text !== "") && cells.every(({ text }) => !LOOKS_NUMERIC.test(text));

/** An edge puts its weight in the row of its source. Nodes are numbers from 0 or from 1, or names in the order of their first use. */
function edgeList(source: Source, header: Row, edges: readonly Row[], delimiter: string, least: number): CsvMatrix {
  const columnOf = (pattern: RegExp): number => header.findIndex(({ text }) => pattern.test(text));
  const [ends, type] = [EDGE_COLUMNS.map(columnOf), columnOf(/^type$/i)];
  const others = [...header.keys()].filter((k) => !ends.includes(k) && !/^(type|id|label|)$/i.test(header[k].text));
  const weight = columnOf(WEIGHT) < 0 && others.length === 1 ? others[0] : columnOf(WEIGHT);
  if (weight < 0 && others.length > 0)
    throw source.error(
      "AMBIGUOUS",
      'this is a list of edges, and it is unclear which column has their weights; name it "weight"',
      header[0].at,
    );
  const short = edges.find(
    (edge) => edge.length > header.length || [...ends, weight].some((k) => k >= 0 && !edge[k]?.text),
  );
  if (short)
    throw source.error("INVALID_MODEL", `this edge does not have the values ${listOf(textsOf(header))}`, short[0].at);
  const names = [...new Set(edges.flatMap((edge) => ends.map((k) => edge[k].text)))];
  const isNumbered = names.every((name) => /^\d+(\.0+)?$/.test(name));
  const first = Number(!names.some((name) => Number(name) === 0));
  const positions = new Map(names.map((name, k) => [name, isNumbered ? Number(name) - first : k]));
  const size = Math.max(1 + largestOf([...positions.values()]), isNumbered ? least : 0);
  const read = numberReader(source, weight < 0 ? [] : edges.map((edge) => [edge[weight]]), delimiter);
  const visit: CsvMatrix["visit"] = (add) => {
    for (const edge of edges) {
      const [i, j] = ends.map((k) => positions.get(edge[k].text) as number);
      const value = weight < 0 ? "1" : read(edge[weight]);
      add(i, j, value);
      if (i !== j && /^undirected$/i.test(edge[type]?.text ?? "")) add(j, i, value);
    }
  };
  return { shape: [size, size], visit, at: edges[0][0].at };
}

/** Whether the first row has labels, although some are numbers. */
function startsWithLabels([first, ...others]: readonly Row[]): boolean {
  const labels = textsOf(first);
  if (others.length === labels.length)
    return others[0].length > labels.length || (labels.length > 1 && labels.every((text, k) => text === String(k)));
  if (others.length === 0 || others.length !== labels.length - 1) return false;
  // Under an empty corner, numbers are labels only if both sides have the same. Otherwise the first entry is missing.
  const sides = new Set(others.map(([{ text }]) => text));
  return labels[0] === ""
    ? labels.slice(1).every((text) => sides.has(text))
    : isWords(first.slice(0, 1)) && !others.every((row) => isWords(row.slice(0, 1)));
}

/** For each row its place. The columns give the order, if both have the same labels. */
function rowOrder(source: Source, above: Row, beside: Row): number[] {
  const columns = new Map(above.map(({ text }, k) => [text, k]));
  const order = beside.map(({ text }) => columns.get(text));
  if (order.every((k, i) => k === undefined || above[i]?.text === beside[i].text)) return [...beside.keys()];
  if (!order.includes(undefined) && new Set(order).size === order.length) return order as number[];
  const message = `the rows are labelled ${listOf(textsOf(beside))}, and the columns ${listOf(textsOf(above))}; give both the same labels`;
  throw source.error("AMBIGUOUS", message, beside[0].at);
}

/** A list of edges between numbered nodes has at least the `size`. */
export function csvMatrix(source: Source, size = 0): CsvMatrix {
  const { rows, delimiter } = splitRows(source);
  const isEdgeHeader = (row: Row): boolean =>
    isWords(row) && EDGE_COLUMNS.every((pattern) => row.some(({ text }) => pattern.test(text)));
  const listed = rows.slice(0, -1).findIndex(isEdgeHeader);
  // A table may have nodes named i and j, but then has them on its left too.
  const isTable =
    listed >= 0 &&
    rows[listed].every(({ text }) => text.length < 2) &&
    (rows[listed][0].text !== "i" || isWords(rows[listed + 1].slice(0, 1)));
  if (listed >= 0 && !isTable) return edgeList(source, rows[listed], rows.slice(listed + 1), delimiter, size);

  const titles = rows.findIndex((row) => !isWords(row));
  if (titles < 0) throw source.error("INVALID_MODEL", "the matrix has no numbers", 0);
  const first = titles + Number(startsWithLabels(rows.slice(titles)));
  const [header, body] = [rows[first - 1] as Row | undefined, rows.slice(first)];
  const ragged = body.find((row) => row.length !== body[0].length);
  if (ragged)
    throw source.error(
      "INVALID_MODEL",
      `this row has ${counted(ragged.length, "value")}, and the first has ${body[0].length}`,
      ragged[0].at,
    );
  const hasCorner =
    header !== undefined &&
    (header[0].text === "" || header.length === body.length || first > titles || header.length === body[0].length);
  const isLabelled = body.every((row) => isWords(row.slice(0, 1))) || (hasCorner && body[0].length === body.length + 1);
  const data = isLabelled ? body.map((row) => row.slice(1)) : body;
  const order =
    isLabelled && header && header.length >= body.length
      ? rowOrder(
          source,
          header.slice(-body.length),
          body.map(([label]) => label),
        )
      : [...body.keys()];
  const visit: CsvMatrix["visit"] = (add) => {
    const read = numberReader(source, data, delimiter);
    for (const [i, row] of data.entries())
      for (const [j, cell] of row.entries()) if (cell.text !== "0") add(order[i], j, read(cell));
  };
  return { shape: [data.length, data[0].length], visit, at: body[0][0].at };
}
