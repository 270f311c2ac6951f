// The little dense algebra that choosing a norm takes. Matrices here have a few dozen rows at most.

import { largestOf } from "../algebra/doubles.js";
import { eigenvalues } from "../kernel/stability.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { gamma, up } from "./rounding.js";

export type Vector = readonly number[];
export type Dense = readonly Vector[];

export function square(n: number, entry: (i: number, j: number) => number): number[][] {
  const rows: number[][] = [];
  for (let i = 0; i < n; i++) {
    rows.push([]);
    for (let j = 0; j < n; j++) rows[i].push(entry(i, j));
  }
  return rows;
}

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The Euclidean norm. No square that matters underflows. */
export function length(a: Vector): number {
  const square = dot(a, a);
  if (square > 1e-200 && square < Infinity) return Math.sqrt(square);
  const unit = largestOf(a);
  return unit === 0 ? 0 : unit * Math.sqrt(a.reduce((sum, value) => sum + (value / unit) * (value / unit), 0));
}

/** At least the Frobenius norm, and so the 2-norm. */
export function normUp(a: Dense): number {
  return up(length(a.map((row) => up(length(row)))));
}

export function absolute(a: Dense): number[][] {
  return a.map((row) => row.map(Math.abs));
}

export function transposed(a: Dense): number[][] {
  return a[0].map((_, j) => a.map((row) => row[j]));
}

export function product(a: Dense, b: Dense): number[][] {
  const columns = transposed(b);
  return a.map((row) => columns.map((column) => dot(row, column)));
}

/** The largest real part of an eigenvalue. */
export function abscissa(a: Dense): number {
  return eigenvalues(a.flat(), a.length, DEFAULT_LIMITS).reduce(
    (most, part, i) => (i % 2 === 0 ? Math.max(most, part) : most),
    -Infinity,
  );
}

/** AAᵀ/unit² for a matrix with few rows, where the unit is its largest entry. */
function scaledGram(a: Dense): { gram: Dense; unit: number } {
  const unit = largestOf(a.map(largestOf)) || 1;
  const rows = a.map((row) => row.map((entry) => entry / unit));
  return { gram: square(a.length, (i, j) => dot(rows[i], rows[j])), unit };
}

/** About the 2-norm of a matrix with few rows. */
export function spectralNorm(a: Dense): number {
  const { gram, unit } = scaledGram(a);
  return unit * Math.sqrt(Math.max(abscissa(gram), 0));
}

/** At least that norm. The error of the Gram matrix is at most γ times its trace. */
export function spectralNormUp(a: Dense): number {
  const { gram, unit } = scaledGram(a);
  const trace = gram.reduce((sum, row, i) => sum + row[i], 0);
  return up(unit * Math.sqrt(up(Math.max(eigenvalueUp(gram), 0) + gamma(a[0].length + 3) * trace)));
}

/**
 * At least the largest eigenvalue of a symmetric H, or NaN. For any m and L, it is at most m + ‖mI − H − LᵀL‖, which
 * is tight where m is just above it and L is Cholesky's factor.
 */
export function eigenvalueUp(h: Dense): number {
  const d = h.length;
  const m = abscissa(h) + up(gamma(100 * d) * normUp(h));
  const gap = square(d, (i, j) => (i === j ? m : 0) - h[i][j]);
  const factor = cholesky(gap);
  const squared = product(transposed(factor), factor);
  const residual = normUp(square(d, (i, j) => gap[i][j] - squared[i][j]));
  return m + up(residual + gamma(d + 2) * (normUp(gap) + normUp(factor) * normUp(factor) + Math.abs(m)));
}

/** The upper triangular T with TᵀT = P; NaN in it if P is not positive definite. */
export function cholesky(p: Dense): number[][] {
  const t = square(p.length, () => 0);
  for (let i = 0; i < p.length; i++) {
    for (let j = i; j < p.length; j++) {
      let rest = p[i][j];
      for (let k = 0; k < i; k++) rest -= t[k][i] * t[k][j];
      t[i][j] = i === j ? Math.sqrt(rest) : rest / t[i][i];
    }
  }
  return t;
}

export function invertUpper(t: Dense): number[][] {
  const inverse = square(t.length, () => 0);
  for (let j = 0; j < t.length; j++) {
    for (let i = j; i >= 0; i--) {
      let rest = Number(i === j);
      for (let k = i + 1; k <= j; k++) rest -= t[i][k] * inverse[k][j];
      inverse[i][j] = rest / t[i][i];
    }
  }
  return inverse;
}

/** About ∫₀^∞ exp(Aᵀt)·exp(At) dt for a dissipative A, by doubling the interval. */
export function gramian(a: Dense): number[][] {
  const n = a.length;
  const h = 0.01 / Math.max(...a.map((row) => row.reduce((sum, entry) => sum + Math.abs(entry), 0)));
  const squared = product(a, a);
  let flow = square(n, (i, j) => Number(i === j) + h * a[i][j] + ((h * h) / 2) * squared[i][j]);
  let sum = square(n, (i, j) => Number(i === j));
  for (let doublings = 0; doublings < 70 && flow.some((row) => length(row) > 1e-8); doublings++) {
    const later = product(transposed(flow), product(sum, flow));
    sum = sum.map((row, i) => row.map((entry, j) => entry + later[i][j]));
    flow = product(flow, flow);
  }
  return sum;
}
