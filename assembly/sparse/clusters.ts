// A block diagonal candidate for H in AᵀH + HA < 0, with a block for each small cluster of states, such as an oscillator.
//
// An entry E from a state x of one cluster to a state of another, where Hx is p, adds 2pEx ≤ E²p² + x². So it suffices
// that each cluster, with its own matrix A, has AᵀH + HA + H·diag(b)·H + diag(c) < 0, where b sums E² over each row and c
// counts the entries of each column. That is Riccati's equation of the small gain theorem.

import { factorize, solve } from "../linalg/lu";
import { Matrix, matrix } from "../linalg/matrix";
import { TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";

export const MAX_CLUSTER = 4;
const MAX_ITERATIONS = 40;
/** The inequality is made strict by this part of c, and by a decay of this part of the trace. */
const SPARE: f64 = 0.05;
const DECAY: f64 = 0.01;

/** Its matrices have `size` columns. */
@unmanaged
export class Cluster {
  size: i32;
  states: Span<i32>;
  a: Span<f64>;
  b: Span<f64>;
  c: Span<f64>;
  h: Span<f64>;
  /** Whether its rows have changed since H was found, and whether that is proven to be positive definite. */
  isStale: bool;
  isDefinite: bool;
}

export function cluster(): Cluster {
  const result = create<Cluster>();
  result.states = span<i32>(MAX_CLUSTER);
  return result;
}

/** Solves Riccati's equation by a sequence of Lyapunov's, each a linear system in the entries of H. */
@unmanaged
export class Riccati {
  system: Matrix;
  pivots: Span<i32>;
  next: Span<f64>;

  solve(cluster: Cluster): void {
    const n = cluster.size;
    const h = cluster.h;
    const next = this.next;
    cluster.isDefinite = false;
    if (!this.prepare(cluster.a, n)) return;
    h.clear(n * n);
    for (let iteration = 0, isMoving = true; isMoving && iteration < MAX_ITERATIONS; iteration++) {
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          let sum = i === j ? (1 + SPARE) * cluster.c[i] + 1e-6 : 0;
          for (let k = 0; k < n; k++) sum += h[i * n + k] * cluster.b[k] * h[k * n + j];
          next[i * n + j] = -sum;
        }
      }
      solve(this.system, this.pivots, next);
      isMoving = false;
      for (let i = 0; i < n; i++) isMoving = isMoving || next[i * n + i] > (1 + SPARE / 8) * h[i * n + i];
      for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) h[i * n + j] = next[min(i, j) * n + max(i, j)];
    }
    cluster.isDefinite = this.isDefinite(h, n);
  }

  /** Factorizes H ↦ AᵀH + HA + δH. */
  prepare(a: Span<f64>, n: i32): bool {
    const system = this.system;
    system.reset(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const row = system.row(i * n + j);
        for (let k = 0; k < n; k++) {
          row[k * n + j] += a[k * n + i];
          row[i * n + k] += a[k * n + j];
          row[i * n + j] -= DECAY * a[k * n + k];
        }
      }
    }
    return factorize(system, this.pivots);
  }

  /** By elimination, after taking far more off the diagonal than rounding can add. */
  isDefinite(h: Span<f64>, n: i32): bool {
    const w = this.next;
    w.copy(h, n * n);
    for (let k = 0; k < n; k++) {
      const pivot = w[k * n + k] - 1e-9 * h[k * n + k];
      if (!(pivot > TINY && h[k * n + k] < 1 / TINY)) return false;
      for (let i = k + 1; i < n; i++) for (let j = i; j < n; j++) w[i * n + j] -= (w[k * n + i] / pivot) * w[k * n + j];
    }
    return true;
  }
}

export function riccati(): Riccati {
  const result = create<Riccati>();
  result.system = matrix(MAX_CLUSTER * MAX_CLUSTER);
  result.pivots = span<i32>(MAX_CLUSTER * MAX_CLUSTER);
  result.next = span<f64>(MAX_CLUSTER * MAX_CLUSTER);
  return result;
}
