import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { dot, Matrix, sumOfLanes } from "./matrix";

/** C = AB, for distinct C. A tile of four rows by four columns just fits the registers of x86. */
export function multiply(c: Matrix, a: Matrix, b: Matrix): void {
  const n = a.size;
  const stride = a.stride;
  c.size = n;
  c.stride = stride;
  for (let i = 0; i < stride; i += 4) {
    inline.always(pace(4 * n * n));
    for (let j = 0; j < stride; j += 4) inline.always(multiplyTile(c, a, b, i, j));
  }
}

function multiplyTile(c: Matrix, a: Matrix, b: Matrix, i: i32, j: i32): void {
  const stride = a.stride;
  let c00 = f64x2.splat(0);
  let c01 = c00;
  let c10 = c00;
  let c11 = c00;
  let c20 = c00;
  let c21 = c00;
  let c30 = c00;
  let c31 = c00;
  let left = a.row(i);
  let right = b.entries.from(j);
  for (const end = left.from(a.size); left !== end; left = left.from(1), right = right.from(stride)) {
    const b0 = right.vector(0);
    const b1 = right.vector(2);
    const a0 = v128.load64_splat(changetype<usize>(left));
    c00 = f64x2.add(c00, f64x2.mul(a0, b0));
    c01 = f64x2.add(c01, f64x2.mul(a0, b1));
    const a1 = v128.load64_splat(changetype<usize>(left.from(stride)));
    c10 = f64x2.add(c10, f64x2.mul(a1, b0));
    c11 = f64x2.add(c11, f64x2.mul(a1, b1));
    const a2 = v128.load64_splat(changetype<usize>(left.from(2 * stride)));
    c20 = f64x2.add(c20, f64x2.mul(a2, b0));
    c21 = f64x2.add(c21, f64x2.mul(a2, b1));
    const a3 = v128.load64_splat(changetype<usize>(left.from(3 * stride)));
    c30 = f64x2.add(c30, f64x2.mul(a3, b0));
    c31 = f64x2.add(c31, f64x2.mul(a3, b1));
  }
  const tile = c.row(i).from(j);
  tile.setVector(0, c00);
  tile.setVector(2, c01);
  tile.setVector(stride, c10);
  tile.setVector(stride + 2, c11);
  tile.setVector(2 * stride, c20);
  tile.setVector(2 * stride + 2, c21);
  tile.setVector(3 * stride, c30);
  tile.setVector(3 * stride + 2, c31);
}

/** y = Ax, where x is padded with zeros like a row. */
export function apply(y: Span<f64>, a: Matrix, x: Span<f64>): void {
  const stride = a.stride;
  for (let i = 0; i < a.size; i++) y[i] = inline.always(dot(a.row(i), x, 0, stride));
}

/** y = |A|x, where x is padded with zeros like a row. */
export function applyAbsolute(y: Span<f64>, a: Matrix, x: Span<f64>): void {
  for (let i = 0; i < a.size; i++) {
    const row = a.row(i);
    let sum = f64x2.splat(0);
    for (let j = 0; j < a.stride; j += 2) sum = f64x2.add(sum, f64x2.mul(f64x2.abs(row.vector(j)), x.vector(j)));
    y[i] = inline.always(sumOfLanes(sum));
  }
}

/** The largest absolute row sum; NaN if there is a NaN. */
export function infinityNorm(a: Matrix): f64 {
  let norm: f64 = 0;
  for (let i = 0; i < a.size; i++) {
    const row = a.row(i);
    let sum = f64x2.splat(0);
    for (let j = 0; j < a.stride; j += 4) {
      sum = f64x2.add(sum, f64x2.add(f64x2.abs(row.vector(j)), f64x2.abs(row.vector(j + 2))));
    }
    norm = max(norm, inline.always(sumOfLanes(sum)));
  }
  return norm;
}

export function trace(a: Matrix): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < a.size; i++) sum += a.at(i, i);
  return sum;
}

export function addToDiagonal(a: Matrix, value: f64): void {
  for (let i = 0; i < a.size; i++) a.put(i, i, a.at(i, i) + value);
}

/** B = Aᵀ, for distinct B. */
export function transpose(b: Matrix, a: Matrix): void {
  b.reset(a.size);
  for (let i = 0; i < a.size; i++) {
    pace(16 * a.stride);
    for (let j = 0; j < a.size; j++) b.put(j, i, a.at(i, j));
  }
}

/** A ← αA + βB. */
export function combine(a: Matrix, alpha: f64, b: Matrix, beta: f64): void {
  for (let i = 0, end = a.size * a.stride; i < end; i++) a.entries[i] = alpha * a.entries[i] + beta * b.entries[i];
}
