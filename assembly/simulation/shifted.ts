// The linear systems of the stiff method, with the matrix σI − J: sparse where that pays, and otherwise dense.

import { factorize, solve } from "../linalg/lu";
import { Matrix, matrix } from "../linalg/matrix";
import { addToDiagonal } from "../linalg/products";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { edgesOf, Factors, Pattern } from "../sparse/factors";

/** Smaller systems keep the safety of pivoting. */
export const LEAST_SPARSE_SYSTEM = 128;

@unmanaged
export class Shifted {
  /** J. */
  pattern: Pattern;
  values: Span<f64>;
  sparse: Factors | null;
  places: Span<i32>;
  /** Made when first needed. */
  dense: Matrix | null;
  pivots: Span<i32>;

  /** The largest absolute row sum of the Jacobian as it was last evaluated. */
  norm(): f64 {
    const rows = this.pattern.rows;
    const values = this.values;
    let norm: f64 = 0;
    let sum: f64 = 0;
    for (let e = 0, count = this.pattern.count; e < count; e++) {
      sum = (e > 0 && rows[e] === rows[e - 1] ? sum : 0) + abs(values[e]);
      if (sum > norm) norm = sum;
    }
    return norm;
  }

  /** False if the matrix is found to be singular. */
  factorize(shift: f64): bool {
    const pattern = this.pattern;
    const sparse = this.sparse;
    if (sparse !== null) {
      sparse.assemble(shift, this.values, this.places, pattern.count);
      sparse.factorize(0, false);
      return true;
    }
    if (this.dense === null) this.dense = matrix(pattern.size);
    const dense = changetype<Matrix>(this.dense);
    dense.reset(pattern.size);
    for (let e = 0; e < pattern.count; e++) dense.put(pattern.rows[e], pattern.columns[e], -this.values[e]);
    addToDiagonal(dense, shift);
    return factorize(dense, this.pivots);
  }

  solve(b: Span<f64>): void {
    const sparse = this.sparse;
    if (sparse !== null) sparse.solve(b);
    else solve(changetype<Matrix>(this.dense), this.pivots, b);
  }
}

export function shifted(size: i32, count: i32, rows: Span<i32>, columns: Span<i32>): Shifted {
  const result = create<Shifted>();
  const pattern = create<Pattern>();
  pattern.size = size;
  pattern.count = count;
  pattern.rows = rows;
  pattern.columns = columns;
  result.pattern = pattern;
  result.values = span<f64>(count);
  if (pattern.size >= LEAST_SPARSE_SYSTEM) result.sparse = edgesOf(pattern).factors(pattern.size);
  const sparse = result.sparse;
  if (sparse !== null) result.places = sparse.placesOf(pattern);
  else result.pivots = span<i32>(pattern.size);
  return result;
}
