// The linear systems of the stiff method, with the matrix σI − J: sparse where that pays, and otherwise dense.

import { factorize, solve } from "../linalg/lu";
import { Matrix, matrix } from "../linalg/matrix";
import { addToDiagonal } from "../linalg/products";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { edgesOf, Factors } from "../sparse/factors";
import { BlockMatrix } from "../stability/jacobian";

/** Smaller systems keep the safety of pivoting. */
export const LEAST_SPARSE_SYSTEM = 128;

@unmanaged
export class Shifted {
  jacobian: BlockMatrix;
  sparse: Factors | null;
  places: Span<i32>;
  /** Made when first needed. */
  dense: Matrix | null;
  pivots: Span<i32>;

  /** The largest absolute row sum of the Jacobian as it was last evaluated. */
  norm(): f64 {
    const rows = this.jacobian.rows;
    const values = this.jacobian.entries.values;
    let norm: f64 = 0;
    let sum: f64 = 0;
    for (let e = 0, count = this.jacobian.entries.count; e < count; e++) {
      sum = (e > 0 && rows[e] === rows[e - 1] ? sum : 0) + abs(values[e]);
      if (sum > norm) norm = sum;
    }
    return norm;
  }

  /** False if the matrix is found to be singular. */
  factorize(shift: f64): bool {
    const entries = this.jacobian.entries;
    const sparse = this.sparse;
    if (sparse !== null) {
      sparse.assemble(shift, entries.values, this.places, entries.count);
      sparse.factorize(0, false);
      return true;
    }
    if (this.dense === null) this.dense = matrix(this.jacobian.largestSize);
    const dense = changetype<Matrix>(this.dense);
    this.jacobian.scatter(0, entries.values, dense);
    dense.scale(-1);
    addToDiagonal(dense, shift);
    return factorize(dense, this.pivots);
  }

  solve(b: Span<f64>): void {
    const sparse = this.sparse;
    if (sparse !== null) sparse.solve(b);
    else solve(changetype<Matrix>(this.dense), this.pivots, b);
  }
}

export function shifted(jacobian: BlockMatrix): Shifted {
  const result = create<Shifted>();
  const pattern = jacobian.patternOf(0);
  result.jacobian = jacobian;
  if (pattern.size >= LEAST_SPARSE_SYSTEM) result.sparse = edgesOf(pattern).factors(pattern.size);
  const sparse = result.sparse;
  if (sparse !== null) result.places = sparse.placesOf(pattern);
  else result.pivots = span<i32>(pattern.size);
  return result;
}
