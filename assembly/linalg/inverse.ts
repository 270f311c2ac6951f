import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { Matrix } from "./matrix";

/**
 * Inverts A in place by Gauss–Jordan elimination with row pivoting. False if a pivot is zero or not finite. Zeros
 * below and above a pivot cost nothing, which suits Jacobians.
 */
export function invert(a: Matrix, pivots: Span<i32>): bool {
  const n = a.size;
  const stride = a.stride;
  for (let k = 0; k < n; k++) {
    inline.always(pace(n * n));
    pivots[k] = pivotRow(a, k);
    swapRows(a, k, pivots[k]);
    const row = a.row(k);
    const inverse = 1 / row[k];
    if (!isFinite(inverse) || inverse === 0) return false;
    row[k] = 1;
    const inverses = f64x2.splat(inverse);
    for (let j = 0; j < stride; j += 2) row.setVector(j, f64x2.mul(row.vector(j), inverses));
    // Column k must become −factor·inverse. Setting it afterwards keeps a scalar store from stalling the vector loads.
    for (let i = 0; i < n; i++) {
      const target = a.row(i);
      const factor = target[k];
      if (factor === 0 || i === k) continue;
      inline.always(subtractRow(target, factor, row, stride));
      target[k] = -factor * inverse;
    }
  }
  for (let k = n - 1; k >= 0; k--) swapColumns(a, k, pivots[k]);
  return true;
}

/** The row from k on with the largest entry in column k. */
export function pivotRow(a: Matrix, k: i32): i32 {
  let best = k;
  let largest = abs(a.at(k, k));
  for (let i = k + 1; i < a.size; i++) {
    const size = abs(a.at(i, k));
    if (size > largest) {
      best = i;
      largest = size;
    }
  }
  return best;
}

function subtractRow(target: Span<f64>, factor: f64, row: Span<f64>, stride: i32): void {
  const factors = f64x2.splat(factor);
  for (let j = 0; j < stride; j += 4) {
    const to = target.from(j);
    const from = row.from(j);
    to.setVector(0, f64x2.sub(to.vector(0), f64x2.mul(factors, from.vector(0))));
    to.setVector(2, f64x2.sub(to.vector(2), f64x2.mul(factors, from.vector(2))));
  }
}

export function swapRows(a: Matrix, i: i32, k: i32): void {
  if (i === k) return;
  const first = a.row(i);
  const second = a.row(k);
  for (let j = 0; j < a.stride; j += 2) {
    const kept = first.vector(j);
    first.setVector(j, second.vector(j));
    second.setVector(j, kept);
  }
}

function swapColumns(a: Matrix, j: i32, k: i32): void {
  if (j === k) return;
  for (let i = 0; i < a.size; i++) {
    const row = a.row(i);
    const kept = row[j];
    row[j] = row[k];
    row[k] = kept;
  }
}
