// Square matrices: Matrix Market files, CSV, and arrays.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, excerpt, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Scalar } from "../model/model.js";
import type { Rows } from "../model/network.js";
import { toRational } from "../model/scalar.js";
import { invalidOption } from "../options.js";
import { csvMatrix } from "./csv-matrix.js";
import { decodeText, Source } from "./text.js";

/** Entry k is values[k], at rows[k] and columns[k], which count from 0. Entries at one place add up. */
export interface Entries {
  readonly shape: readonly [rows: number, columns: number];
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: ArrayLike<Scalar>;
}

/** The text or the bytes of a Matrix Market or CSV file, an array of rows, or a list of entries. */
export type MatrixInput = string | Uint8Array | readonly ArrayLike<Scalar>[] | Entries;

type Refuse = (message: string) => Error;

class MatrixBuilder {
  readonly rows: Map<number, Rational>[];
  private readonly limits: Limits;
  private readonly known = new Map<Scalar, Rational | undefined>();

  constructor(height: number, width: number, limits: Limits, refuse: Refuse) {
    if (height !== width || !Number.isInteger(height) || height < 1)
      throw refuse(`a coupling matrix must be square, and this one is ${height} × ${width}`);
    if (height > limits.states) throw pastLimit("the size of the matrix", "states", limits);
    this.rows = Array.from({ length: height }, () => new Map());
    this.limits = limits;
  }

  /** With a `mirror` of 1 or −1, also on the other side of the diagonal. */
  add(i: number, j: number, scalar: Scalar, refuse: Refuse, mirror = 0): void {
    const { rows, known } = this;
    if (!(rows[i] && rows[j])) throw refuse(`this entry lies outside the ${rows.length} × ${rows.length} matrix`);
    const value = known.get(scalar) ?? known.set(scalar, toRational(scalar, this.limits)).get(scalar);
    if (value === undefined) throw refuse(`expected a finite number, but found "${excerpt(String(scalar))}"`);
    const put = (row: Map<number, Rational>, column: number, term: Rational): void => {
      const sum = row.has(column) ? Q.add(row.get(column) as Rational, term) : term;
      if (sum.num === 0n) row.delete(column);
      else row.set(column, sum);
    };
    put(rows[i], j, value);
    if (mirror !== 0 && i !== j) put(rows[j], i, mirror > 0 ? value : Q.neg(value));
  }
}

const refusing =
  (source: Source, at: number): Refuse =>
  (message) =>
    source.error("INVALID_MODEL", message, at);

const BANNER =
  /^\s*%+\s*MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)\s+(general|symmetric|hermitian|skew-symmetric)\b/i;

function fromMatrixMarket(source: Source): Rows {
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
      if (i === matrix.rows.length) [i, j] = [mirror === 0 ? 0 : j + 1 + Number(mirror < 0), j + 1];
    }
  }
  if (matrix !== undefined && count === expected) return matrix.rows;
  throw refusing(
    source,
    source.text.trimEnd().length,
  )(matrix ? `the matrix ends after ${count} of its ${expected} entries` : "the matrix has no line with its size");
}

function fromCsv(source: Source): Rows {
  const { shape, visit, at } = csvMatrix(source);
  const refuse: Refuse = (message) =>
    refusing(source, at)(`${message}; a CSV file holds all entries, or edges under the header source,target,weight`);
  const matrix = new MatrixBuilder(...shape, source.limits, refuse);
  visit((i, j, value) => matrix.add(i, j, value, refuse));
  return matrix.rows;
}

export function readMatrix(input: MatrixInput, limits: Limits): Rows {
  if (typeof input === "string" || input instanceof Uint8Array) {
    const source = new Source(decodeText(input, limits), limits);
    return /^\s*%+\s*MatrixMarket/i.test(source.text) ? fromMatrixMarket(source) : fromCsv(source);
  }
  const refuse: Refuse = (message) => new QuadliftError("INVALID_OPTION", message);
  if (Array.isArray(input)) {
    const matrix = new MatrixBuilder(
      input.length,
      input.find((row) => row?.length !== input.length)?.length ?? input[0]?.length ?? 0,
      limits,
      refuse,
    );
    for (const [i, row] of input.entries()) for (let j = 0; j < input.length; j++) matrix.add(i, j, row?.[j], refuse);
    return matrix.rows;
  }
  const { shape, rows, columns, values } = (input ?? {}) as Entries;
  if (
    !Array.isArray(shape) ||
    !(values?.length >= 0) ||
    rows?.length !== values.length ||
    columns?.length !== values.length
  )
    throw invalidOption(
      "a matrix",
      "a file's text or bytes, an array of rows, or { shape, rows, columns, values }",
      input,
    );
  const matrix = new MatrixBuilder(shape[0], shape[1], limits, refuse);
  for (let k = 0; k < values.length; k++) matrix.add(rows[k], columns[k], values[k], refuse);
  return matrix.rows;
}
