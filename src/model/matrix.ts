// The matrices that couple the nodes of a network. Only compressed rows store their entries.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";

/** Row i has the entries from indptr[i] up to indptr[i + 1]. Entries at one place add up. */
export interface Compressed {
  readonly kind: "rows";
  readonly size: number;
  readonly indptr: Int32Array;
  readonly indices: Int32Array;
  readonly data: Float64Array;
  /** Entries by their position. Any other is the decimal that its double prints as. */
  readonly exact?: Pick<ReadonlyMap<number, Rational>, "get">;
}

/** In the order of `Boundary` in assembly/network/matrix.ts. */
export const BOUNDARIES = ["periodic", "neumann", "dirichlet"] as const;

/** The Laplacian by second differences. The last axis runs fastest. */
export interface Grid {
  readonly kind: "grid";
  readonly size: number;
  readonly shape: readonly number[];
  readonly spacing: readonly Rational[];
  readonly boundary: (typeof BOUNDARIES)[number];
}

/** Every entry is 1/size. */
export interface Mean {
  readonly kind: "mean";
  readonly size: number;
}

export type Matrix = Compressed | Grid | Mean;

/** The names that a model may use without declaring them. */
export const [MEAN, FAR] = ["mean", "far"];

export function weightsOf({ spacing }: Grid): Rational[] {
  return spacing.map((h) => Q.pow(h, -2));
}

export function entryCount(matrix: Matrix): number {
  if (matrix.kind === "rows") return matrix.data.length;
  return matrix.size * (matrix.kind === "mean" ? matrix.size : 1 + 2 * matrix.shape.length);
}

/** Calls `add` with the column, the axis and the sign of each entry in a row of a grid. */
function visitStencil(
  { shape, boundary }: Grid,
  i: number,
  add: (j: number, axis: number, sign: number) => void,
): void {
  for (let axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) {
    const [length, at] = [shape[axis], Math.floor(i / stride) % shape[axis]];
    for (let next = at - 1; next <= at + 1; next += 2) {
      const isInside = next >= 0 && next < length;
      if (isInside || boundary === "periodic") add(i + stride * (((next + length) % length) - at), axis, 1);
      if (isInside || boundary !== "neumann") add(i, axis, -1);
    }
  }
}

/** The nonzero entries of one row, exactly, by column. */
export function rowOf(matrix: Matrix, i: number): Map<number, Rational> {
  const row = new Map<number, Rational>();
  const add = (j: number, value: Rational): void => {
    const sum = row.has(j) ? Q.add(row.get(j) as Rational, value) : value;
    if (sum.num === 0n) row.delete(j);
    else row.set(j, sum);
  };
  if (matrix.kind === "rows") {
    for (let e = matrix.indptr[i]; e < matrix.indptr[i + 1]; e++)
      add(matrix.indices[e], matrix.exact?.get(e) ?? Q.fromNumber(matrix.data[e]));
  } else if (matrix.kind === "grid") {
    const weights = weightsOf(matrix);
    visitStencil(matrix, i, (j, axis, sign) => add(j, sign > 0 ? weights[axis] : Q.neg(weights[axis])));
  } else for (let j = 0; j < matrix.size; j++) add(j, Q.of(1n, BigInt(matrix.size)));
  return row;
}

/** The first rows in doubles. A column past them is taken modulo their number, which keeps the sum of each row. */
export function firstRows(matrix: Compressed | Grid, size = matrix.size): Compressed {
  if (matrix.kind === "rows") {
    if (size === matrix.size) return matrix;
    const end = matrix.indptr[size];
    const indices = matrix.indices.subarray(0, end).map((j) => j % size);
    return { kind: "rows", size, indptr: matrix.indptr.slice(0, size + 1), indices, data: matrix.data.slice(0, end) };
  }
  const weights = weightsOf(matrix).map(Q.toNumber);
  const room = size * (1 + 2 * weights.length);
  const [indptr, indices, data] = [new Int32Array(size + 1), new Int32Array(room), new Float64Array(room)];
  for (let i = 0, end = 0; i < size; indptr[++i] = end) {
    const diagonal = end++;
    indices[diagonal] = i;
    visitStencil(matrix, i, (j, axis, sign) => {
      const e = j === i ? diagonal : end++;
      indices[e] = j % size;
      data[e] += sign * weights[axis];
    });
  }
  return { kind: "rows", size, indptr, indices: indices.slice(0, indptr[size]), data: data.slice(0, indptr[size]) };
}

/** No row has positive entries that add up to more than `positive`, and likewise for the sizes of the negative ones. */
export interface RowBounds {
  /** The bound on the sum of the positive entries. */
  readonly positive: number;
  /** The bound on the sum of the sizes of the negative entries. */
  readonly negative: number;
}

/** One pass over the entries. A sum is raised by more than it can have lost to rounding. */
export function rowBounds(matrix: Matrix): RowBounds {
  if (matrix.kind === "mean") return { positive: 1, negative: 0 };
  if (matrix.kind === "grid") {
    const total = 2 * Q.toNumber(weightsOf(matrix).reduce(Q.add)) * (1 + 4 * Number.EPSILON) + Number.MIN_VALUE;
    return { positive: total, negative: total };
  }
  const { size, indptr, data } = matrix;
  let [positive, negative] = [0, 0];
  for (let i = 0; i < size; i++) {
    let above = 0;
    let below = 0;
    for (let e = indptr[i]; e < indptr[i + 1]; e++) {
      if (data[e] > 0) above += data[e];
      else below -= data[e];
    }
    const slack = 1 + (2 + indptr[i + 1] - indptr[i]) * Number.EPSILON;
    positive = Math.max(positive, slack * above);
    negative = Math.max(negative, slack * below);
  }
  return { positive, negative };
}
