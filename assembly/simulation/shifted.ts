// The linear systems of the stiff method, with the matrix σI − J, or σE − J: sparse where that pays, and otherwise dense.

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
  hasMass: bool;
  /** E and J − σE, at the places of J. */
  mass: Span<f64>;
  pencil: Span<f64>;

  /** The largest absolute row sum of the Jacobian as it was last evaluated; with E, relative to the sum of that row of E. */
  norm(): f64 {
    const rows = this.pattern.rows;
    const values = this.values;
    let norm: f64 = 0;
    for (let e = 0, count = this.pattern.count; e < count; ) {
      let sum: f64 = 0;
      let weight: f64 = this.hasMass ? 0 : 1;
      for (const row = rows[e]; e < count && rows[e] === row; e++) {
        sum += abs(values[e]);
        if (this.hasMass) weight += abs(this.mass[e]);
      }
      if (sum / weight > norm) norm = sum / weight;
    }
    return norm;
  }

  /** False if the matrix is found to be singular. */
  factorize(shift: f64): bool {
    const pattern = this.pattern;
    const sparse = this.sparse;
    const values = this.hasMass ? this.pencil : this.values;
    if (this.hasMass) {
      for (let e = 0; e < pattern.count; e++) values[e] = this.values[e] - shift * this.mass[e];
      shift = 0;
    }
    if (sparse !== null) {
      sparse.assemble(shift, values, this.places, pattern.count);
      sparse.factorize(0, false);
      return true;
    }
    if (this.dense === null) this.dense = matrix(pattern.size);
    const dense = changetype<Matrix>(this.dense);
    dense.reset(pattern.size);
    for (let e = 0; e < pattern.count; e++) dense.put(pattern.rows[e], pattern.columns[e], -values[e]);
    addToDiagonal(dense, shift);
    return factorize(dense, this.pivots);
  }

  /** out += E·x. */
  addMassTimes(x: Span<f64>, out: Span<f64>): void {
    const pattern = this.pattern;
    for (let e = 0; e < pattern.count; e++) out[pattern.rows[e]] += this.mass[e] * x[pattern.columns[e]];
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
