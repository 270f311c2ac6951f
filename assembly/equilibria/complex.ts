// Complex arithmetic, with the real and the imaginary part in the two lanes of a vector.
import { sumOfLanes } from "../linalg/matrix";
import { Span } from "../memory/span";
import { Polynomials } from "../stability/polynomials";

export function complex(re: f64, im: f64): v128 {
  return f64x2(re, im);
}

/** i·a. */
function turned(a: v128): v128 {
  return v128.xor(v128.shuffle<f64>(a, a, 1, 0), f64x2(-0.0, 0));
}

/** a·b, given also i·b, which a loop with one b computes once. */
function timesTurned(a: v128, b: v128, ib: v128): v128 {
  return f64x2.add(f64x2.mul(v128.shuffle<f64>(a, a, 0, 0), b), f64x2.mul(v128.shuffle<f64>(a, a, 1, 1), ib));
}

export function times(a: v128, b: v128): v128 {
  return inline.always(timesTurned(a, b, turned(b)));
}

export function scaled(a: v128, factor: f64): v128 {
  return f64x2.mul(a, f64x2.splat(factor));
}

export function squaredModulus(a: v128): f64 {
  return inline.always(sumOfLanes(f64x2.mul(a, a)));
}

export function conjugate(a: v128): v128 {
  return v128.xor(a, f64x2(0, -0.0));
}

export function norm(x: Span<v128>, n: i32): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) sum += inline.always(squaredModulus(x[i]));
  return sqrt(sum);
}

/** Σ conj(xᵢ)·yᵢ. */
export function innerProduct(x: Span<v128>, y: Span<v128>, n: i32): v128 {
  let sum = f64x2.splat(0);
  for (let i = 0; i < n; i++) sum = f64x2.add(sum, inline.always(times(conjugate(x[i]), y[i])));
  return sum;
}

/** The values of real polynomials at a complex point. `monomials` is scratch, with 1 in its first place. */
export function evaluateComplex(p: Polynomials, x: Span<v128>, monomials: Span<v128>, values: Span<v128>): void {
  const parents = p.parents;
  const variables = p.variables;
  for (let k = 1, end = p.monomialCount; k < end; k++)
    monomials[k] = inline.always(times(monomials[parents[k]], x[variables[k]]));
  const termMonomials = p.termMonomials;
  const coefficients = p.coefficients;
  for (let i = 0, t = 0; i < p.count; i++) {
    let sum = f64x2.splat(0);
    for (const end = p.ends[i]; t < end; t++) {
      sum = f64x2.add(sum, f64x2.mul(monomials[termMonomials[t]], f64x2.splat(coefficients[t])));
    }
    values[i] = sum;
  }
}

/**
 * Gaussian elimination with row pivoting on n rows of length n + 2: a matrix and two right-hand sides, which become
 * the two solutions. A singular matrix leaves NaN.
 */
export function solveTwo(rows: Span<v128>, n: i32): void {
  const width = n + 2;
  for (let k = 0; k < n; k++) {
    const pivot = rows.from(k * width);
    let best = pivot;
    let largest: f64 = 0;
    for (let i = k, row = pivot; i < n; i++, row = row.from(width)) {
      const size = inline.always(squaredModulus(row[k]));
      if (size > largest) {
        best = row;
        largest = size;
      }
    }
    const inverse = inline.always(scaled(conjugate(best[k]), 1 / largest));
    for (let j = k; j < width; j++) {
      const entry = best[j];
      best[j] = pivot[j];
      pivot[j] = inline.always(times(entry, inverse));
    }
    for (let i = k + 1; i < n; i++) inline.always(eliminate(rows.from(i * width), pivot, k, k + 1, width));
  }
  for (let k = n - 1; k > 0; k--) {
    for (let i = 0; i < k; i++) inline.always(eliminate(rows.from(i * width), rows.from(k * width), k, n, width));
  }
}

/** Subtracts row[k] times the pivot row, in the columns from `start` up to `end`. */
function eliminate(row: Span<v128>, pivot: Span<v128>, k: i32, start: i32, end: i32): void {
  const factor = row[k];
  const turnedFactor = inline.always(turned(factor));
  for (let j = start; j < end; j++)
    row[j] = f64x2.sub(row[j], inline.always(timesTurned(pivot[j], factor, turnedFactor)));
}
