// Francis's implicit double-shift QR iteration, for eigenvalues only (Golub and Van Loan, Section 7.5).
import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { Matrix } from "./matrix";
import { TINY, UNIT_ROUNDOFF } from "./rounding";

/** Random matrices need under two sweeps per eigenvalue; defective ones converge linearly and need dozens. */
const MAX_SWEEPS_PER_DEFLATION = 300;
/** The usual shifts can cycle for ever, as on a cyclic permutation. Every so often we use others. */
const EXCEPTIONAL_PERIOD = 10;

/** The eigenvalues of the Hessenberg matrix H, with entries at most about 1. False if the iteration cap is hit. */
export function hessenbergEigenvalues(h: Matrix, re: Span<f64>, im: Span<f64>): bool {
  let last = h.size - 1;
  let sweeps = 0;
  while (last >= 0) {
    const first = deflate(h, last, sweeps);
    if (first >= last - 1) {
      if (first === last) {
        re[last] = h.at(last, last);
        im[last] = 0;
      } else {
        solveTwoByTwo(h, first, re, im);
      }
      last = first - 1;
      sweeps = 0;
    } else {
      if (++sweeps > MAX_SWEEPS_PER_DEFLATION) return false;
      inline.always(pace(10 * (last - first) * (last - first)));
      chaseBulge(h, first, last, sweeps % EXCEPTIONAL_PERIOD === 0 ? sweeps / EXCEPTIONAL_PERIOD : 0);
    }
  }
  return true;
}

/**
 * Zeroes the lowest negligible subdiagonal entry above row `last`, and returns the first row of the block below it.
 * An entry is negligible beside its diagonal neighbours or, once the iteration drags on, beside the whole matrix.
 */
function deflate(h: Matrix, last: i32, sweeps: i32): i32 {
  const floor = sweeps > 2 * EXCEPTIONAL_PERIOD ? UNIT_ROUNDOFF : TINY;
  for (let k = last; k > 0; k--) {
    const neighbours = abs(h.at(k - 1, k - 1)) + abs(h.at(k, k));
    if (abs(h.at(k, k - 1)) <= 2 * UNIT_ROUNDOFF * neighbours + floor) {
      h.put(k, k - 1, 0);
      return k;
    }
  }
  return 0;
}

function solveTwoByTwo(h: Matrix, k: i32, re: Span<f64>, im: Span<f64>): void {
  const d = h.at(k + 1, k + 1);
  const half = 0.5 * (h.at(k, k) - d);
  const cross = h.at(k, k + 1) * h.at(k + 1, k);
  const discriminant = half * half + cross;
  const root = sqrt(abs(discriminant));
  if (discriminant < 0) {
    re[k] = d + half;
    re[k + 1] = d + half;
    im[k] = root;
    im[k + 1] = -root;
  } else {
    const far = half + copysign(root, half);
    re[k] = d + far;
    re[k + 1] = far === 0 ? d : d - cross / far;
    im[k] = 0;
    im[k + 1] = 0;
  }
}

/**
 * One sweep over the unreduced block of rows `first` to `last`. The shifts are the eigenvalues of [[a, b], [c, d]]:
 * the block's trailing corner or, on the n-th `exceptional` sweep, a pair near one of its ends.
 */
function chaseBulge(h: Matrix, first: i32, last: i32, exceptional: i32): void {
  let a = h.at(last - 1, last - 1);
  let d = h.at(last, last);
  let bc = h.at(last - 1, last) * h.at(last, last - 1);
  if (exceptional > 0) {
    const k = exceptional & 1 ? last : first + 2;
    const size = abs(h.at(k, k - 1)) + abs(h.at(k - 1, k - 2));
    a = h.at(k, k) + 0.75 * size;
    d = a;
    bc = -0.4375 * size * size;
  }
  // The first column of (H − s₁)(H − s₂), from differences, which stay accurate when the shifts are good.
  const corner = h.at(first, first);
  const below = h.at(first + 1, first);
  let x = (corner - a) * (corner - d) - bc + h.at(first, first + 1) * below;
  let y = below * (corner - a + (h.at(first + 1, first + 1) - d));
  let z = below * h.at(first + 2, first + 1);
  const size = abs(x) + abs(y) + abs(z);
  x /= size;
  y /= size;
  z /= size;

  for (let k = first; k < last; k++) {
    const three = k + 1 < last;
    if (k > first) {
      x = h.at(k, k - 1);
      y = h.at(k + 1, k - 1);
      z = three ? h.at(k + 2, k - 1) : 0;
      h.put(k + 1, k - 1, 0);
      if (three) h.put(k + 2, k - 1, 0);
    }
    const norm = copysign(sqrt(x * x + y * y + z * z), x);
    if (abs(norm) < TINY) continue;
    if (k > first) h.put(k, k - 1, -norm);
    // The reflector is I − τuuᵀ with u = (1, u1, u2).
    const head = x + norm;
    const tau = head / norm;
    const u1 = y / head;
    if (three) inline.always(reflectThree(h, k, first, last, tau, u1, z / head));
    else reflectTwo(h, k, first, tau, u1);
  }
}

/** Applies the reflector to rows, then columns, k to k + 2 of the block. */
function reflectThree(h: Matrix, k: i32, first: i32, last: i32, tau: f64, u1: f64, u2: f64): void {
  const taus = f64x2.splat(tau);
  const u1s = f64x2.splat(u1);
  const u2s = f64x2.splat(u2);
  const top = h.row(k);
  const middle = h.row(k + 1);
  const bottom = h.row(k + 2);
  let j = k;
  if (((last - k) & 1) === 0) {
    const s = tau * (top[j] + u1 * middle[j] + u2 * bottom[j]);
    top[j] -= s;
    middle[j] -= s * u1;
    bottom[j] -= s * u2;
    j++;
  }
  for (; j < last; j += 2) {
    const p = top.vector(j);
    const q = middle.vector(j);
    const r = bottom.vector(j);
    const s = f64x2.mul(taus, f64x2.add(p, f64x2.add(f64x2.mul(u1s, q), f64x2.mul(u2s, r))));
    top.setVector(j, f64x2.sub(p, s));
    middle.setVector(j, f64x2.sub(q, f64x2.mul(s, u1s)));
    bottom.setVector(j, f64x2.sub(r, f64x2.mul(s, u2s)));
  }
  // The lowest rows come first: the next reflector waits for them alone.
  const stride = h.stride;
  const tau1 = tau * u1;
  const tau2 = tau * u2;
  let i = min(k + 3, last);
  for (let row = h.row(i).from(k); i >= first; i--, row = row.from(-stride)) {
    const p = row[0];
    const q = row[1];
    const r = row[2];
    const s = p + u1 * q + u2 * r;
    row[0] = p - s * tau;
    row[1] = q - s * tau1;
    row[2] = r - s * tau2;
  }
}

/** The last reflector of a sweep, on rows and columns k and k + 1. */
function reflectTwo(h: Matrix, k: i32, first: i32, tau: f64, u1: f64): void {
  const top = h.row(k);
  const bottom = h.row(k + 1);
  for (let j = k; j <= k + 1; j++) {
    const s = tau * (top[j] + u1 * bottom[j]);
    top[j] -= s;
    bottom[j] -= s * u1;
  }
  for (let i = k + 1; i >= first; i--) {
    const row = h.row(i).from(k);
    const s = tau * (row[0] + u1 * row[1]);
    row[0] -= s;
    row[1] -= s * u1;
  }
}
