// Sparse Gaussian elimination with a fixed order of pivots, on a pattern that is made symmetric. An entry and its mirror
// image lie side by side, so that one SIMD operation updates a column of L and a row of U.

import { pace } from "../host/pause";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { List, list, Span, span } from "../memory/span";
import { groupBy, minimumDegree, Runs } from "./ordering";

/** A sparse matrix without its values. The entries come row by row. */
@unmanaged
export class Pattern {
  size: i32;
  count: i32;
  rows: Span<i32>;
  columns: Span<i32>;
}

/** Some seconds. */
export const MAX_SPARSE_WORK: f64 = 4e9;

@unmanaged
export class Factors {
  size: i32;
  /** For each row of the matrix, its step. All else is numbered by steps. */
  steps: Span<i32>;
  /** Below the diagonal: the rows of each column, and the columns of each row, both in increasing order. */
  below: Runs;
  left: Runs;
  /** The pairs, in the order of `below`, and then the diagonal. First they are the matrix, and then its factors. */
  entries: Span<f64>;
  diagonal: Span<f64>;
  reciprocals: Span<f64>;
  cursors: Span<i32>;
  scratch: Span<f64>;
  /** The multiplications of one factorization. */
  work: f64;

  /** The place of an entry of the pattern in `entries`. Off the diagonal, its mirror image is at that place xor 1. */
  placeOf(row: i32, column: i32): i32 {
    const i = this.steps[row];
    const j = this.steps[column];
    if (i === j) return 2 * this.below.starts[this.size] + i;
    let low = this.below.starts[min(i, j)];
    for (let high = this.below.starts[min(i, j) + 1]; low + 1 < high; ) {
      const middle = (low + high) >> 1;
      if (this.below.items[middle] > max(i, j)) high = middle;
      else low = middle;
    }
    return 2 * low + (i < j ? 1 : 0);
  }

  placesOf(pattern: Pattern): Span<i32> {
    const places = span<i32>(pattern.count);
    for (let e = 0; e < pattern.count; e++) places[e] = this.placeOf(pattern.rows[e], pattern.columns[e]);
    return places;
  }

  clear(): void {
    this.entries.clear(2 * this.below.starts[this.size] + this.size);
  }

  /** Becomes shift·I − A. */
  assemble(shift: f64, values: Span<f64>, places: Span<i32>, count: i32): void {
    this.clear();
    const entries = this.entries;
    for (let e = 0; e < count; e++) entries[places[e]] = -values[e];
    for (let k = 0; k < this.size; k++) this.diagonal[k] += shift;
  }

  /** Crout's method. A pivot smaller than `least` in size is taken to be `least`. Returns whether all are positive. */
  factorize(least: f64, mustBePositive: bool): bool {
    const starts = this.below.starts;
    const rows = this.below.items;
    const entries = this.entries;
    const sums = this.scratch;
    const cursors = this.cursors;
    let isPositive = true;
    for (let k = 0; k < this.size; k++) {
      const end = starts[k + 1];
      for (let p = starts[k]; p < end; p++) sums.setVector(2 * rows[p], entries.vector(2 * p));
      let pivot = this.diagonal[k];
      const first = this.left.starts[k];
      const last = this.left.starts[k + 1];
      const work = (last - first) * (end - starts[k]) + 16;
      inline.always(pace(work));
      for (let q = first; q < last; q++) {
        const j = this.left.items[q];
        const at = cursors[j]++;
        const pair = entries.vector(2 * at);
        const multipliers = f64x2.mul(v128.shuffle<f64>(pair, pair, 1, 0), f64x2.splat(this.reciprocals[j]));
        pivot -= f64x2.extract_lane(pair, 0) * f64x2.extract_lane(multipliers, 0);
        for (let p = at + 1, stop = starts[j + 1]; p < stop; p++) {
          const target = sums.from(2 * rows[p]);
          target.setVector(0, f64x2.sub(target.vector(0), f64x2.mul(entries.vector(2 * p), multipliers)));
        }
      }
      for (let p = starts[k]; p < end; p++) entries.setVector(2 * p, sums.vector(2 * rows[p]));
      cursors[k] = starts[k];
      isPositive = isPositive && pivot > TINY && pivot < 1 / TINY;
      if (mustBePositive && !isPositive) return false;
      this.reciprocals[k] = 1 / (abs(pivot) < least ? least : pivot);
    }
    return isPositive;
  }

  /** b ← A⁻¹b, after `factorize`. */
  solve(b: Span<f64>): void {
    const n = this.size;
    const starts = this.below.starts;
    const rows = this.below.items;
    const entries = this.entries;
    const reciprocals = this.reciprocals;
    const steps = this.steps;
    const x = this.scratch;
    pace(4 * (starts[n] + n));
    for (let i = 0; i < n; i++) x[steps[i]] = b[i];
    for (let k = 0, p = 0; k < n; k++) {
      const known = x[k];
      for (const end = starts[k + 1]; p < end; p++) x[rows[p]] -= entries[2 * p] * reciprocals[k] * known;
    }
    for (let k = n - 1, p = starts[n] - 1; k >= 0; k--) {
      let sum = x[k];
      for (const start = starts[k]; p >= start; p--) sum -= entries[2 * p + 1] * x[rows[p]];
      x[k] = sum * reciprocals[k];
    }
    for (let i = 0; i < n; i++) b[i] = x[steps[i]];
  }

  /**
   * Whether the symmetric matrix W that is assembled, less `shifts` on its diagonal, is positive definite. With positive
   * pivots, the factors are those of W + E, where |Eᵢⱼ| ≤ γ·√(WᵢᵢWⱼⱼ) on their pattern, and γ is for the products in the
   * shorter of the two rows. So xᵀEx ≤ Σ cᵢ·γ(cᵢ)·Wᵢᵢ·xᵢ² for rows of cᵢ entries, and that much is taken off first.
   */
  isPositiveDefinite(shifts: Span<f64>): bool {
    for (let i = 0; i < this.size; i++) {
      const k = this.steps[i];
      const count = 1 + this.below.starts[k + 1] - this.below.starts[k] + this.left.starts[k + 1] - this.left.starts[k];
      this.diagonal[k] -= SAFETY * (shifts[i] + 2 * <f64>count * gamma(count + 4) * abs(this.diagonal[k])) + TINY;
    }
    return this.factorize(0, true);
  }
}

/** Collects the places at which a matrix may have entries. */
@unmanaged
export class Edges {
  from: List<i32>;
  to: List<i32>;

  add(i: i32, j: i32): void {
    this.from.push(i);
    this.to.push(j);
    this.from.push(j);
    this.to.push(i);
  }

  /** Room for the factors; null if they would take too long, or longer than dense ones. */
  factors(size: i32): Factors | null {
    const dense = (<f64>size * <f64>size * <f64>size) / 40;
    const ordering = minimumDegree(size, this.from, this.to, min(dense, MAX_SPARSE_WORK));
    if (ordering === null) return null;
    const result = create<Factors>();
    const count = ordering.members.length;
    const rows = ordering.members.items;
    for (let p = 0; p < count; p++) rows[p] = ordering.steps[rows[p]];
    const left = groupBy(size, rows, ordering.columns.items, count);
    for (let k = 0; k < size; k++) for (let p = left.starts[k]; p < left.starts[k + 1]; p++) rows[p] = k;
    result.size = size;
    result.steps = ordering.steps;
    result.work = ordering.work;
    result.left = left;
    result.below = groupBy(size, left.items, rows, count);
    result.entries = span<f64>(2 * count + size);
    result.diagonal = result.entries.from(2 * count);
    result.reciprocals = span<f64>(size);
    result.cursors = span<i32>(size);
    result.scratch = span<f64>(2 * size);
    return result;
  }
}

export function edgesOf(pattern: Pattern): Edges {
  const edges = create<Edges>();
  edges.from = list<i32>();
  edges.to = list<i32>();
  for (let e = 0; e < pattern.count; e++) edges.add(pattern.rows[e], pattern.columns[e]);
  return edges;
}
