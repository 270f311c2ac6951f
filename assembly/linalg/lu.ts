import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { pivotRow, swapRows } from "./inverse";
import { addMultiple, Matrix, sumOfLanes } from "./matrix";

/** PA = LU in place, with row pivoting. The diagonal holds the reciprocals of U's. False if A is singular. */
export function factorize(a: Matrix, pivots: Span<i32>): bool {
  const n = a.size;
  for (let k = 0; k < n; k++) {
    pivots[k] = pivotRow(a, k);
    swapRows(a, k, pivots[k]);
    const row = a.row(k);
    const inverse = 1 / row[k];
    if (!isFinite(inverse)) return false;
    row[k] = inverse;
    // Jacobians are sparse: trailing zeros of the pivot row, and rows with a zero in its column, are skipped.
    let end = n;
    while (end > k + 1 && row[end - 1] === 0) end--;
    inline.always(pace((n - k) * (end - k + 8)));
    const start = k + 1 + ((end - k - 1) & 1);
    for (let i = k + 1; i < n; i++) {
      const target = a.row(i);
      if (target[k] === 0) continue;
      const factor = target[k] * inverse;
      target[k] = factor;
      if (start > k + 1) target[k + 1] -= factor * row[k + 1];
      inline.always(addMultiple(target, -factor, row, start, end));
    }
  }
  return true;
}

function partialDot(x: Span<f64>, y: Span<f64>, start: i32, end: i32): f64 {
  let sum = f64x2.splat(0);
  let j = start;
  for (; j + 1 < end; j += 2) sum = f64x2.add(sum, f64x2.mul(x.vector(j), y.vector(j)));
  return inline.always(sumOfLanes(sum)) + (j < end ? x[j] * y[j] : 0);
}

/** b ← A⁻¹b, after `factorize`. */
export function solve(lu: Matrix, pivots: Span<i32>, b: Span<f64>): void {
  const n = lu.size;
  for (let k = 0; k < n; k++) {
    const kept = b[pivots[k]];
    b[pivots[k]] = b[k];
    b[k] = kept - inline.always(partialDot(lu.row(k), b, 0, k));
  }
  for (let k = n - 1; k >= 0; k--) b[k] = (b[k] - inline.always(partialDot(lu.row(k), b, k + 1, n))) * lu.at(k, k);
}
