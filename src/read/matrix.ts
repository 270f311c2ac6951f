// Square matrices: Matrix Market files, CSV, arrays, compressed rows, lists of edges, and grids.

import { counted, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import type { Matrix } from "../model/matrix.js";
import type { Scalar } from "../model/model.js";
import { flag, invalidOption } from "../options.js";
import type { Refuse } from "./compressed.js";
import { MatrixBuilder } from "./compressed.js";
import { csvMatrix } from "./csv-matrix.js";
import type { GridInput } from "./grid.js";
import { gridOf, namedGrid } from "./grid.js";
import { decodeText, Source } from "./text.js";

/** Entry k is values[k], at rows[k] and columns[k], which count from 0. Entries at one place add up. */
export interface Entries {
  /** The size of the matrix. */
  readonly shape: readonly [rows: number, columns: number];
  /** The row of each entry. */
  readonly rows: ArrayLike<number>;
  /** The column of each entry. */
  readonly columns: ArrayLike<number>;
  /** The entries. */
  readonly values: ArrayLike<Scalar>;
}

/** As in SciPy's `csr_matrix`: row i has the entries from indptr[i] up to indptr[i + 1]. */
export interface CompressedRows {
  /** The size of the matrix. */
  readonly shape: readonly [rows: number, columns: number];
  /** Where each row starts, and where the last one ends. */
  readonly indptr: ArrayLike<number>;
  /** The column of each entry. */
  readonly indices: ArrayLike<number>;
  /** The entries. */
  readonly data: ArrayLike<Scalar>;
}

/** An edge puts its weight, by default 1, in the row of its first node. Nodes count from 0. */
export interface EdgeList {
  /** The two nodes of each edge, and its weight. */
  readonly edges: readonly (readonly [from: number, to: number, weight?: Scalar])[];
  /** The default is the size of the network, or else what the edges need. */
  readonly size?: number;
  /** Whether each edge goes both ways. */
  readonly undirected?: boolean;
}

/** Text or bytes are a Matrix Market or CSV file, or a name such as "ring(100)". An array has the rows. */
export type MatrixInput =
  string | Uint8Array | readonly ArrayLike<Scalar>[] | Entries | CompressedRows | EdgeList | GridInput;

const refusing =
  (source: Source, at: number): Refuse =>
  (message) =>
    source.error("INVALID_MODEL", message, at);

const BANNER =
  /^\s*%+\s*MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)\s+(general|symmetric|hermitian|skew-symmetric)\b/i;

function fromMatrixMarket(source: Source): Matrix {
  const [, layout, field, symmetry] = (BANNER.exec(source.text) ?? []).map((word) => word.toLowerCase());
  if (layout === undefined)
    throw refusing(
      source,
      0,
    )(
      'expected a first line such as "%%MatrixMarket matrix coordinate real general"; complex entries are not supported',
    );
  const mirror = symmetry === "general" ? 0 : symmetry === "skew-symmetric" ? -1 : 1;
  const isListed = layout === "coordinate";
  let matrix: MatrixBuilder | undefined;
  let [expected, count, i, j, side] = [0, 0, Number(mirror < 0), 0, 0];
  for (const { 1: line, index } of source.text.matchAll(/^[^\S\n]*([^%\s][^%\n]*)/gm)) {
    const cells = line.trim().split(/[\s,]+/);
    const refuse = refusing(source, index);
    const width = matrix === undefined ? 2 + Number(isListed) : isListed ? 2 + Number(field !== "pattern") : 1;
    if (cells.length !== width)
      throw refuse(`this line has ${counted(cells.length, "value")}, where the format has ${width}`);
    const [row, column, entries] = cells.map(Number);
    if (matrix === undefined) {
      matrix = new MatrixBuilder(row, column, source.limits, refuse);
      expected = isListed ? entries : mirror === 0 ? row * row : (row * (row + mirror)) / 2;
      continue;
    }
    if (++count > expected)
      throw refuse(`the matrix has more than the ${counted(expected, "entry", "entries")} that it announces`);
    const value = (isListed ? (cells[2] ?? "1") : cells[0]).replace(/d(?=[-+]?\d+$)/i, "e");
    if (isListed) {
      if (row === 0 || column === 0)
        throw refuse("Matrix Market counts rows and columns from 1, and this entry has a 0");
      side ||= Math.sign(row - column);
      if (mirror !== 0 && side * (row - column) < 0)
        throw refuse(`a ${symmetry} matrix lists one side of its diagonal, and this one has both`);
      matrix.add(row - 1, column - 1, value, refuse, mirror);
    } else {
      matrix.add(i++, j, value, refuse, mirror);
      if (i === matrix.size) [i, j] = [mirror === 0 ? 0 : j + 1 + Number(mirror < 0), j + 1];
    }
  }
  if (matrix !== undefined && count === expected) return matrix.done();
  throw refusing(
    source,
    source.text.trimEnd().length,
  )(matrix ? `the matrix ends after ${count} of its ${expected} entries` : "the matrix has no line with its size");
}

function fromCsv(source: Source, size: number | undefined): Matrix {
  const { shape, visit, at } = csvMatrix(source, size);
  const refuse: Refuse = (message) =>
    refusing(source, at)(`${message}; a CSV file holds all entries, or edges under the header source,target,weight`);
  const matrix = new MatrixBuilder(...shape, source.limits, refuse);
  visit((i, j, value) => matrix.add(i, j, value, refuse));
  return matrix.done();
}

const refuse: Refuse = (message) => new QuadliftError("INVALID_OPTION", message);

function fromRows(rows: readonly ArrayLike<Scalar>[], limits: Limits): Matrix {
  const width = rows.find((row) => row?.length !== rows.length)?.length ?? rows[0]?.length ?? 0;
  const matrix = new MatrixBuilder(rows.length, width, limits, refuse);
  for (const [i, row] of rows.entries()) for (let j = 0; j < rows.length; j++) matrix.add(i, j, row?.[j], refuse);
  return matrix.done();
}

function fromCompressed({ shape, indptr, indices, data }: CompressedRows, limits: Limits): Matrix {
  const count = data?.length;
  if (!(count >= 0) || indices?.length !== count) throw refuse("indices and data must be arrays of the same length");
  const matrix = new MatrixBuilder(shape[0], shape[1], limits, refuse, count);
  const rule = `indptr must have ${matrix.size + 1} whole numbers, that rise from 0 to the ${count} of data`;
  if (indptr?.length !== matrix.size + 1 || indptr[0] !== 0 || indptr[matrix.size] !== count) throw refuse(rule);
  for (let i = 0; i < matrix.size; i++) {
    const end = indptr[i + 1];
    if (!(Number.isInteger(end) && indptr[i] <= end && end <= count)) throw refuse(rule);
    for (let e = indptr[i]; e < end; e++) matrix.add(i, indices[e], data[e], refuse);
  }
  return matrix.done();
}

function fromEdges({ edges, size, undirected }: EdgeList, limits: Limits, known: number | undefined): Matrix {
  if (!Array.isArray(edges) || !edges.every((edge) => edge?.length === 2 || edge?.length === 3))
    throw refuse("edges must be an array of [from, to] or [from, to, weight]");
  const count = size ?? known ?? edges.reduce((most, [i, j]) => Math.max(most, i + 1, j + 1), 1);
  const mirror = Number(flag("undirected", undirected, false));
  const matrix = new MatrixBuilder(count, count, limits, refuse, (1 + mirror) * edges.length);
  for (const edge of edges) matrix.add(edge[0], edge[1], edge[2] ?? 1, refuse, mirror);
  return matrix.done();
}

/** `size` is that of the network, if it is known. A list of edges need not mention its last nodes. */
export function readMatrix(input: MatrixInput, limits: Limits, size?: number): Matrix {
  if (typeof input === "string" || input instanceof Uint8Array) {
    const grid = typeof input === "string" ? namedGrid(input) : undefined;
    if (grid) return gridOf(grid, limits);
    const source = new Source(decodeText(input, limits), limits);
    return /^\s*%+\s*MatrixMarket/i.test(source.text) ? fromMatrixMarket(source) : fromCsv(source, size);
  }
  if (Array.isArray(input)) return fromRows(input, limits);
  const fields = Object(input);
  if ("grid" in fields || "ring" in fields) return gridOf(fields, limits);
  if ("edges" in fields) return fromEdges(fields, limits, size);
  const { shape, rows, columns, values } = fields as Entries;
  if (Array.isArray(shape) && "indptr" in fields) return fromCompressed(fields, limits);
  if (
    !Array.isArray(shape) ||
    !(values?.length >= 0) ||
    rows?.length !== values.length ||
    columns?.length !== values.length
  ) {
    const objects =
      "{ shape, rows, columns, values }, { shape, indptr, indices, data }, { edges }, { ring } or { grid }";
    throw invalidOption("a matrix", `a file's text or bytes, an array of rows, ${objects}`, input);
  }
  const matrix = new MatrixBuilder(shape[0], shape[1], limits, refuse, values.length);
  for (let k = 0; k < values.length; k++) matrix.add(rows[k], columns[k], values[k], refuse);
  return matrix.done();
}
