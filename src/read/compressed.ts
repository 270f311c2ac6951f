// Collects the entries of a matrix, in any order, into compressed rows.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Compressed } from "../model/matrix.js";
import type { Scalar } from "../model/model.js";
import { toRational } from "../model/scalar.js";

export type Refuse = (message: string) => Error;

/** A decimal of at most 15 digits is what its double prints as. */
const SHORT_DECIMAL = /^[-+]?(?=[\d.]{1,15}(?:e[-+]?\d\d?)?$)\d+\.?\d*(?:e.*)?$/i;

export class MatrixBuilder {
  readonly size: number;
  private count = 0;
  private rows: Int32Array;
  private columns: Int32Array;
  private data: Float64Array;
  private readonly exact = new Map<number, Rational>();
  private readonly limits: Limits;

  /** `room` is the number of entries, if that is known. */
  constructor(height: number, width: number, limits: Limits, refuse: Refuse, room = 0) {
    if (height !== width || !Number.isInteger(height) || height < 1)
      throw refuse(`a coupling matrix must be square, and this one is ${height} × ${width}`);
    if (height > limits.networkStates) throw pastLimit("the size of the matrix", "networkStates", limits);
    this.size = height;
    this.limits = limits;
    [this.rows, this.columns, this.data] = [new Int32Array(room), new Int32Array(room), new Float64Array(room)];
  }

  /** With a `mirror` of 1 or −1, also on the other side of the diagonal. */
  add(i: number, j: number, scalar: Scalar, refuse: Refuse, mirror = 0): void {
    const { size } = this;
    if (!(i >>> 0 === i && j >>> 0 === j && i < size && j < size))
      throw refuse(`the entry at (${i}, ${j}), counted from 0, lies outside the ${size} × ${size} matrix`);
    const isPlain = typeof scalar === "number" || (typeof scalar === "string" && SHORT_DECIMAL.test(scalar));
    const exact = isPlain ? undefined : toRational(scalar, this.limits);
    const value = isPlain ? Number(scalar) : exact ? Q.toNumber(exact) : Number.NaN;
    if (!Number.isFinite(value)) throw refuse(`expected a finite number, but found "${excerpt(String(scalar))}"`);
    if (value === 0 && !exact?.num) return;
    this.push(i, j, value, exact);
    if (mirror !== 0 && i !== j) this.push(j, i, mirror * value, exact && mirror < 0 ? Q.neg(exact) : exact);
  }

  /** Within a row, the entries keep their order. */
  done(): Compressed {
    const { size, count, rows, columns, data } = this;
    const indptr = new Int32Array(size + 1);
    let isSorted = true;
    for (let e = 0; e < count; e++) {
      indptr[rows[e] + 1]++;
      if (e > 0 && rows[e] < rows[e - 1]) isSorted = false;
    }
    for (let i = 0; i < size; i++) indptr[i + 1] += indptr[i];
    if (isSorted)
      return {
        kind: "rows",
        size,
        indptr,
        indices: columns.subarray(0, count),
        data: data.subarray(0, count),
        exact: this.exact,
      };
    const [next, indices, values] = [indptr.slice(), new Int32Array(count), new Float64Array(count)];
    const exact = new Map<number, Rational>();
    for (let e = 0; e < count; e++) {
      const at = next[rows[e]]++;
      indices[at] = columns[e];
      values[at] = data[e];
      if (this.exact.size > 0 && this.exact.has(e)) exact.set(at, this.exact.get(e) as Rational);
    }
    return { kind: "rows", size, indptr, indices, data: values, exact };
  }

  private push(i: number, j: number, value: number, exact: Rational | undefined): void {
    if (this.count === this.data.length) this.grow();
    if (exact !== undefined) this.exact.set(this.count, exact);
    this.rows[this.count] = i;
    this.columns[this.count] = j;
    this.data[this.count++] = value;
  }

  private grow(): void {
    const { rows, columns, data } = this;
    const room = 2 * data.length + 16;
    [this.rows, this.columns, this.data] = [new Int32Array(room), new Int32Array(room), new Float64Array(room)];
    this.rows.set(rows);
    this.columns.set(columns);
    this.data.set(data);
  }
}
