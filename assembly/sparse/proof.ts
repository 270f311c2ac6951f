// Proofs that a sparse matrix is dissipative, with everything within its radii. Each shows a norm in which all
// trajectories of x' = Ax shrink. Where the norm comes from does not matter, since only the inequality is verified.
//
// The same proofs enclose an equilibrium. Let the matrix hold the Jacobians on the box x ± ρ, and let `push` bound
// |f(x)|/ρ. If the shrinking outweighs the push, f points inwards on a sphere of that norm inside the box. So it has a
// zero there, and no other in the box, where no Jacobian is singular.

import { pace } from "../host/pause";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { Cluster, cluster, MAX_CLUSTER, Riccati, riccati } from "./clusters";
import { edgesOf, Factors, Pattern } from "./factors";

/** Smaller matrices go straight to the dense proofs. */
export const LEAST_SPARSE = 16;
/** Larger ones get no dense proof, which would take minutes. */
export const MOST_DENSE = 2048;

enum Norm {
  /** max |xᵢ|/vᵢ, for diffusion and whatever else has a dominant diagonal. */
  WeightedMaximum = 0,
  /** xᵀHx with a diagonal H, for reactions whose feedback is then skew. */
  Diagonal = 1,
  /** xᵀHx with a block for each cluster, for oscillators. */
  ByClusters = 2,
  Count = 3,
}

@unmanaged
export class SparseProof {
  pattern: Pattern;
  rowStarts: Span<i32>;
  values: Span<f64>;
  radii: Span<f64>;
  push: Span<f64>;
  weights: Span<f64>;
  shifts: Span<f64>;
  /** The one that served last. */
  norm: Norm;
  isPlanned: bool;
  /** Null if they would fill up. */
  factors: Factors | null;
  places: Span<i32>;
  /** For each state, its cluster and its position in that. */
  clusters: Span<Cluster>;
  positions: Span<i32>;
  /** For each entry, the places in its column of the states in the cluster of its row. */
  clusterPlaces: Span<i32>;
  /** The values that the clusters were last solved for. */
  solvedFor: Span<f64>;
  riccati: Riccati;

  /** With `push` all zero, this only says that the matrix is dissipative. */
  holds(values: Span<f64>, radii: Span<f64>): bool {
    this.values = values;
    this.radii = radii;
    if (this.norm === Norm.WeightedMaximum) {
      for (let i = 0; i < this.pattern.size; i++) this.weights[i] = 1;
      if (this.maximumShrinks()) return true;
    }
    if (this.plan(values) === null) return false;
    for (let tried = 0; tried < Norm.Count; tried++, this.norm = (this.norm + 1) % Norm.Count) {
      if (this.norm === Norm.WeightedMaximum) {
        if (this.weighByComparison() && this.maximumShrinks()) return true;
      } else if (this.norm === Norm.Diagonal ? this.weighBySymmetry() : this.solveClusters()) {
        if (this.formShrinks()) return true;
      }
    }
    return false;
  }

  /** An upper bound on an entry of the diagonal, and on the size of any other: the comparison matrix C. */
  comparison(e: i32): f64 {
    return (this.pattern.rows[e] === this.pattern.columns[e] ? this.values[e] : abs(this.values[e])) + this.radii[e];
  }

  /** Whether Cv + push < 0 for the weights 0 < v ≤ 1. */
  maximumShrinks(): bool {
    for (let i = 0; i < this.pattern.size; i++) {
      let sum = this.push[i] + TINY;
      let size = sum;
      for (let e = this.rowStarts[i]; e < this.rowStarts[i + 1]; e++) {
        const term = this.comparison(e) * this.weights[this.pattern.columns[e]];
        sum += term;
        size += abs(term);
      }
      const rounding = gamma(this.rowStarts[i + 1] - this.rowStarts[i] + 4) * size;
      if (!(sum + rounding < 0 && this.weights[i] > 0 && this.weights[i] <= 1)) return false;
    }
    return true;
  }

  /** Solves Cv = diag C. Such weights exist exactly if −C has positive pivots. */
  weighByComparison(): bool {
    const factors = changetype<Factors>(this.factors);
    const n = this.pattern.size;
    const v = this.weights;
    factors.clear();
    for (let e = 0; e < this.pattern.count; e++) factors.entries[this.places[e]] = -this.comparison(e);
    for (let i = 0; i < n; i++) v[i] = factors.diagonal[factors.steps[i]];
    if (!factors.factorize(0, true)) return false;
    factors.solve(v);
    let largest: f64 = 0;
    for (let i = 0; i < n; i++) largest = max(largest, v[i]);
    for (let i = 0; i < n; i++) v[i] /= largest;
    return true;
  }

  /** Weights with hᵢ|Aᵢⱼ| = hⱼ|Aⱼᵢ| along a spanning forest. */
  weighBySymmetry(): bool {
    const factors = changetype<Factors>(this.factors);
    const h = this.weights;
    const queue = factors.cursors;
    factors.assemble(0, this.values, this.places, this.pattern.count);
    h.clear(this.pattern.size);
    for (let root = 0, head = 0, tail = 0; root < this.pattern.size; root++) {
      if (h[root] !== 0) continue;
      h[root] = 1;
      for (queue[tail++] = root; head < tail; head++) {
        const i = queue[head];
        for (let e = this.rowStarts[i]; e < this.rowStarts[i + 1]; e++) {
          const j = this.pattern.columns[e];
          const weight = h[j] === 0 ? h[i] * abs(this.values[e] / factors.entries[this.places[e] ^ 1]) : 0;
          if (!(weight > 1e-50 && weight < 1e50)) continue;
          h[j] = weight;
          queue[tail++] = j;
        }
      }
    }
    return true;
  }

  /** Finds H anew for the clusters whose rows have changed. */
  solveClusters(): bool {
    const pattern = this.pattern;
    for (let e = 0; e < pattern.count; e++) {
      if (!(abs(this.values[e] - this.solvedFor[e]) <= 1e-6 * abs(this.values[e])))
        this.clusters[pattern.rows[e]].isStale = true;
    }
    for (let i = 0; i < pattern.size; i++) {
      const own = this.clusters[i];
      if (own.isStale) {
        this.readRows(own);
        this.riccati.solve(own);
        pace(1000);
      }
      if (!own.isDefinite) return false;
    }
    return true;
  }

  readRows(own: Cluster): void {
    own.isStale = false;
    own.a.clear(own.size * own.size);
    for (let k = 0; k < own.size; k++) {
      own.b[k] = 0;
      for (let e = this.rowStarts[own.states[k]]; e < this.rowStarts[own.states[k] + 1]; e++) {
        const j = this.pattern.columns[e];
        const value = this.values[e];
        this.solvedFor[e] = value;
        if (this.clusters[j] === own) own.a[k * own.size + this.positions[j]] = value;
        else own.b[k] += value * value;
      }
    }
  }

  /** Whether W = −(AᵀH + HA) exceeds 2‖H·push‖ times the identity. */
  formShrinks(): bool {
    const factors = changetype<Factors>(this.factors);
    const n = this.pattern.size;
    const w = factors.entries;
    const shifts = this.shifts;
    const isDiagonal = this.norm === Norm.Diagonal;
    factors.clear();
    shifts.clear(n);
    let squares: f64 = 0;
    for (let i = 0; i < n; i++) {
      const own = this.clusters[i];
      const h = isDiagonal ? this.weights.from(i) : own.h.from(this.positions[i] * own.size);
      let pushed: f64 = TINY;
      for (let k = 0, count = isDiagonal ? 1 : own.size; k < count; k++) {
        const row = isDiagonal ? i : own.states[k];
        const weight = h[k];
        const places = this.clusterPlaces.from(isDiagonal ? this.positions[i] : k);
        pushed += abs(weight) * this.push[row];
        for (let e = this.rowStarts[i], end = this.rowStarts[i + 1]; e < end; e++) {
          const column = this.pattern.columns[e];
          const place = places[MAX_CLUSTER * e];
          const product = weight * this.values[e];
          w[place] -= product;
          w[row === column ? place : place ^ 1] -= product;
          // An error ε in both of these entries changes xᵀWx by at most ε·(xᵢ² + xⱼ²).
          const error = abs(weight) * this.radii[e] + gamma(2 * MAX_CLUSTER + 1) * abs(product);
          shifts[row] += error;
          shifts[column] += error;
        }
      }
      squares += pushed * pushed;
    }
    const margin = 2 * SAFETY * sqrt(squares);
    for (let i = 0; i < n; i++) shifts[i] += margin;
    return factors.isPositiveDefinite(shifts);
  }

  /** Orders the matrix, once. The clusters are chosen by these values. */
  plan(values: Span<f64>): Factors | null {
    if (this.isPlanned) return this.factors;
    const pattern = this.pattern;
    const edges = edgesOf(pattern);
    this.isPlanned = true;
    this.formClusters(values);
    for (let e = 0; e < pattern.count; e++) {
      const own = this.clusters[pattern.rows[e]];
      for (let k = 0; k < own.size; k++)
        if (own.states[k] !== pattern.rows[e]) edges.add(own.states[k], pattern.columns[e]);
      if (this.clusters[pattern.columns[e]] !== own)
        this.clusters[pattern.columns[e]].c[this.positions[pattern.columns[e]]]++;
    }
    const factors = edges.factors(pattern.size);
    if (factors === null) return null;
    this.factors = factors;
    this.places = factors.placesOf(pattern);
    this.clusterPlaces = span<i32>(MAX_CLUSTER * pattern.count);
    this.solvedFor = span<f64>(pattern.count);
    this.riccati = riccati();
    for (let e = 0; e < pattern.count; e++) {
      const own = this.clusters[pattern.rows[e]];
      for (let k = 0; k < own.size; k++)
        this.clusterPlaces[MAX_CLUSTER * e + k] = factors.placeOf(own.states[k], pattern.columns[e]);
    }
    return factors;
  }

  /** Whether the entry e and its mirror image have opposite signs. A long row is not searched. */
  isFeedback(values: Span<f64>, e: i32): bool {
    const j = this.pattern.columns[e];
    for (let m = this.rowStarts[j]; m < min(this.rowStarts[j + 1], this.rowStarts[j] + 64); m++) {
      if (this.pattern.columns[m] === this.pattern.rows[e]) return values[e] * values[m] < 0;
    }
    return false;
  }

  /** A cluster grows from a state along negative feedbacks. */
  formClusters(values: Span<f64>): void {
    const n = this.pattern.size;
    const clusters = span<Cluster | null>(n);
    this.clusters = changetype<Span<Cluster>>(clusters);
    this.positions = span<i32>(n);
    for (let i = 0; i < n; i++) {
      if (clusters[i] !== null) continue;
      const own = cluster();
      clusters[i] = own;
      own.states[own.size++] = i;
      for (let k = 0; k < own.size; k++) {
        this.positions[own.states[k]] = k;
        for (
          let e = this.rowStarts[own.states[k]];
          e < this.rowStarts[own.states[k] + 1] && own.size < MAX_CLUSTER;
          e++
        ) {
          const j = this.pattern.columns[e];
          if (clusters[j] !== null || !this.isFeedback(values, e)) continue;
          clusters[j] = own;
          own.states[own.size++] = j;
        }
      }
      own.a = span<f64>(2 * own.size * (own.size + 1));
      own.h = own.a.from(own.size * own.size);
      own.b = own.h.from(own.size * own.size);
      own.c = own.b.from(own.size);
      own.isStale = true;
    }
  }
}

export function sparseProof(pattern: Pattern): SparseProof {
  const result = create<SparseProof>();
  result.pattern = pattern;
  result.rowStarts = span<i32>(pattern.size + 1);
  for (let e = 0; e < pattern.count; e++) result.rowStarts[pattern.rows[e] + 1]++;
  for (let i = 0; i < pattern.size; i++) result.rowStarts[i + 1] += result.rowStarts[i];
  result.push = span<f64>(pattern.size);
  result.weights = span<f64>(pattern.size);
  result.shifts = span<f64>(pattern.size);
  return result;
}
