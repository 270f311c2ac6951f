// The error of Carleman linearization for z' = F₁z + F₂(z ⊗ z), in the norm ‖Tz‖₂. docs/reachability.md has the proof.
import type { Affine } from "./affine.js";
import {
  abscissa,
  cholesky,
  type Dense,
  dot,
  gramian,
  invertUpper,
  length,
  product,
  spectralNorm,
  square,
  transposed,
} from "./dense.js";

/** A quadratic system with its equilibrium at 0. */
export interface Quadratic {
  readonly linear: Dense;
  /** The terms of each equation: coefficient·z[j]·z[k], with j ≤ k. */
  readonly quadratic: readonly (readonly { readonly j: number; readonly k: number; readonly coefficient: number }[])[];
}

export interface Weight {
  /** Upper triangular. */
  readonly T: Dense;
  /** The logarithmic norm of T·F₁·T⁻¹. */
  readonly mu: number;
  /** The norm of T·F₂·(T⁻¹ ⊗ T⁻¹). */
  readonly b: number;
  /** |zᵢ| ≤ reach[i]·‖Tz‖. */
  readonly reach: readonly number[];
}

/** What the weight is chosen for. Only the first `shown` states matter. */
export interface Aim {
  readonly start: readonly Affine[];
  readonly duration: number;
  readonly order: number;
  readonly shown: number;
}

/** μ, b and r are raised by this fraction, which is far more than rounding does to them for a T that we accept. */
const PAD = 1e-7;
const MAX_CONDITION = 1e7;

function weightOf({ linear, quadratic }: Quadratic, T: Dense): Weight {
  const d = T.length;
  const inverse = invertUpper(T);
  const similar = product(T, product(linear, inverse));
  const forms = quadratic.map((terms) => {
    const form = new Array<number>(d * d).fill(0);
    for (const { j, k, coefficient } of terms) {
      for (let p = j; p < d; p++) {
        for (let q = k; q < d; q++) {
          const half = (coefficient / 2) * inverse[j][p] * inverse[k][q];
          form[p * d + q] += half;
          form[q * d + p] += half;
        }
      }
    }
    return form;
  });
  const mu = abscissa(square(d, (i, j) => (similar[i][j] + similar[j][i]) / 2));
  // Scaling the states costs no accuracy, so the condition is taken with T's columns of length 1.
  const condition = Math.max(...transposed(T).map((column, i) => length(column) * length(inverse[i])));
  return {
    T,
    mu: condition < MAX_CONDITION ? mu + PAD * Math.abs(mu) + 1e-14 * condition * length(similar.flat()) : Number.NaN,
    b: (1 + PAD) * spectralNorm(product(T, forms)),
    reach: inverse.map((row) => (1 + PAD) * length(row)),
  };
}

/** A bound on ‖Tz‖ over a set: the lesser of two. */
export function radiusIn({ T }: Weight, set: readonly Affine[]): number {
  const parts = [set.map((z) => z.centre), ...transposed(set.map((z) => z.slopes))].map((part) =>
    T.map((row) => dot(row, part)),
  );
  const rests = set.map((z) => z.rest);
  parts.push(T.map((row) => dot(row.map(Math.abs), rests)));
  const corner = T.map((_, i) => parts.reduce((sum, part) => sum + Math.abs(part[i]), 0));
  return (
    (1 + PAD) *
    Math.min(
      length(corner),
      parts.reduce((sum, part) => sum + length(part), 0),
    )
  );
}

/** q = r·b·(e^{μt} − 1)/μ. The bound holds while it is below 1. */
export function ratioAt({ mu, b }: Weight, r: number, t: number): number {
  return r * b === 0 ? 0 * mu : r * b * (mu === 0 ? t : Math.expm1(mu * t) / mu);
}

/** A bound on ‖T(z − ẑ)‖ for all times from `from` to `to`. */
export function errorOver(weight: Weight, r: number, order: number, from: number, to: number): number {
  const q = ratioAt(weight, r, to);
  if (q === 0) return 0;
  return q < 1 ? (r * Math.exp(weight.mu * (weight.mu < 0 ? from : to)) * q ** order) / (1 - q) : Infinity;
}

/** Lower is better: the logarithm of the error early, midway and at the end; and above all of those, q if it is not below 1. */
function cost(weight: Weight, { start, duration, order, shown }: Aim): number {
  const r = radiusIn(weight, start);
  const q = ratioAt(weight, r, duration);
  if (!(q < 1)) return q < Infinity ? 1e6 + Math.log(q) : Infinity;
  const logError = (t: number): number =>
    Math.log(r * length(weight.reach.slice(0, shown))) + weight.mu * t + order * Math.log(ratioAt(weight, r, t));
  return (logError(duration / 8) + logError(duration / 2) + logError(duration)) / 3 - Math.log(1 - q);
}

/** The plain norm, and Lyapunov norms that give up more or less of the decay for better conditioning. */
function firstGuesses({ linear }: Quadratic): Dense[] {
  const decay = -abscissa(linear);
  const shifted = (share: number): Dense =>
    square(linear.length, (i, j) => linear[i][j] + Number(i === j) * share * decay);
  return [
    square(linear.length, (i, j) => Number(i === j)),
    ...[0, 0.5, 0.9].map((share) => cholesky(gramian(shifted(share)))),
  ];
}

/** Any T gives a true bound. This improves the best guess by a coordinate search, with about `effort` operations. */
export function chooseWeight(system: Quadratic, aim: Aim, effort: number, former?: Weight): Weight {
  const d = system.linear.length;
  const judged = (T: Dense): { weight: Weight; cost: number } => {
    const weight = weightOf(system, T);
    return { weight, cost: cost(weight, aim) };
  };
  let best = (former === undefined ? firstGuesses(system) : [former.T])
    .map(judged)
    .reduce((a, b) => (b.cost < a.cost ? b : a));
  // A move scales a row or a column of T, or adds a later row to an earlier one.
  const moves = [
    ...Array.from(
      { length: d },
      (_, k) => (T: Dense, s: number) => T.map((row) => row.map((entry, j) => (j === k ? entry * Math.exp(s) : entry))),
    ),
    ...Array.from(
      { length: d },
      (_, k) => (T: Dense, s: number) => T.map((row, i) => (i === k ? row.map((entry) => entry * Math.exp(s)) : row)),
    ),
    ...square(d, (i, k) => i * d + k).flatMap((pairs, i) =>
      pairs
        .slice(i + 1)
        .map(
          (pair) => (T: Dense, s: number) =>
            T.map((row, at) => (at === i ? row.map((entry, j) => entry + s * T[pair % d][j]) : row)),
        ),
    ),
  ];
  const steps = moves.map(() => 0.5);
  for (let trial = 0; trial < effort / (d ** 4 + 3000) && best.cost > -Infinity; trial++) {
    const k = trial % moves.length;
    const candidate = judged(moves[k](best.weight.T, steps[k]));
    const better = candidate.cost < best.cost;
    if (better) best = candidate;
    steps[k] = better ? Math.max(-4, Math.min(2 * steps[k], 4)) : -0.7 * steps[k];
  }
  return best.weight;
}
