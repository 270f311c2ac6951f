import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { addMultiple, dot, Matrix } from "./matrix";

/** A column whose part below the subdiagonal has a smaller square than this is zero for all purposes. */
const NEGLIGIBLE_SQUARE: f64 = 1e-280;

/**
 * Reduces A, whose entries are at most about 1, to upper Hessenberg form by Householder similarities (Golub and
 * Van Loan, Algorithm 7.4.2). `v` and `w` are scratch rows.
 */
export function reduceToHessenberg(a: Matrix, v: Span<f64>, w: Span<f64>): void {
  const n = a.size;
  v.clear(a.stride);
  for (let k = 0; k < n - 2; k++) {
    inline.always(pace(3 * n * (n - k)));
    let tail: f64 = 0;
    for (let i = k + 2; i < n; i++) {
      const entry = a.at(i, k);
      v[i] = entry;
      tail += entry * entry;
      a.put(i, k, 0);
    }
    if (tail < NEGLIGIBLE_SQUARE) continue;
    const head = a.at(k + 1, k);
    const norm = copysign(sqrt(head * head + tail), head);
    v[k] = 0;
    v[k + 1] = head + norm;
    a.put(k + 1, k, 0);
    reflect(a, k + 1, v, 1 / (norm * (head + norm)), w);
    a.put(k + 1, k, -norm);
  }
}

/** A ← PAP for P = I − βvvᵀ, where v starts at `first`, and A is zero below that row and left of that column. */
function reflect(a: Matrix, first: i32, v: Span<f64>, beta: f64, w: Span<f64>): void {
  const n = a.size;
  const start = first & ~1;
  const end = (n + 1) & ~1;
  for (let j = start; j < end; j += 2) w.setVector(j, f64x2.splat(0));
  for (let i = first; i < n; i++) inline.always(addMultiple(w, v[i], a.row(i), start, end));
  for (let i = first; i < n; i++) inline.always(addMultiple(a.row(i), -beta * v[i], w, start, end));
  for (let i = 0; i < n; i++) {
    const row = a.row(i);
    const projection = inline.always(dot(row, v, start, end));
    inline.always(addMultiple(row, -beta * projection, v, start, end));
  }
}
