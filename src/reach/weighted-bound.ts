// The error of Carleman linearization for z' = F₁z + F₂(z ⊗ z), in a weighted norm. docs/enclosures.md has the proof.

import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import type { Dense } from "./dense.js";
import {
  absolute,
  dot,
  eigenvalueUp,
  invertUpper,
  length,
  normUp,
  product,
  spectralNormUp,
  square,
  transposed,
} from "./dense.js";
import { expUp, gamma, meanExpUp, powerUp, TINY, up } from "./rounding.js";

/** A quadratic system with its equilibrium at 0. */
export interface Quadratic {
  /** F₁ is within `linearRadii` of this, entry by entry. */
  readonly linear: Dense;
  readonly linearRadii: Dense;
  /** The terms of each equation: coefficient·z[j]·z[k], with j ≤ k. Each coefficient has been rounded once. */
  readonly quadratic: readonly (readonly { readonly j: number; readonly k: number; readonly coefficient: number }[])[];
}

/** The norm ‖S⁻¹z‖₂, where S is the computed inverse of T. */
export interface Weight {
  /** Upper triangular. */
  readonly T: Dense;
  /** ‖S⁻¹z‖ ≤ stretch·‖Tz‖. */
  readonly stretch: number;
  /** The logarithmic norm of S⁻¹F₁S. */
  readonly mu: number;
  /** The norm of S⁻¹F₂(S ⊗ S). */
  readonly b: number;
  /** |zᵢ| ≤ reach[i]·‖S⁻¹z‖. */
  readonly reach: readonly number[];
}

/** S, TF₁S and its symmetric part, and TF₂(S ⊗ S) with F₂ symmetrized, as they are computed. */
export function transformed(
  { linear, quadratic }: Quadratic,
  T: Dense,
): Record<"S" | "similar" | "symmetric" | "forms", Dense> {
  const d = T.length;
  const S = invertUpper(T);
  const similar = product(T, product(linear, S));
  const forms = quadratic.map((terms) => {
    const form = new Array<number>(d * d).fill(0);
    for (const { j, k, coefficient } of terms) {
      for (let p = j; p < d; p++) {
        for (let q = k; q < d; q++) {
          const half = (coefficient / 2) * S[j][p] * S[k][q];
          form[p * d + q] += half;
          form[q * d + p] += half;
        }
      }
    }
    return form;
  });
  return { S, similar, symmetric: square(d, (i, j) => (similar[i][j] + similar[j][i]) / 2), forms: product(T, forms) };
}

/** True bounds for any T; NaN where there are none. If ‖I − TS‖ ≤ ε < 1, then S⁻¹ = (TS)⁻¹T is T up to ε/(1 − ε). */
export function provenWeight(system: Quadratic, T: Dense): Weight {
  const { linear, linearRadii, quadratic } = system;
  const d = T.length;
  const { S, similar, symmetric, forms } = transformed(system, T);
  const [sizesOfT, sizesOfS, identity] = [absolute(T), absolute(S), product(T, S)];
  const epsilon = up(
    normUp(square(d, (i, j) => identity[i][j] - Number(i === j))) + gamma(d) * normUp(product(sizesOfT, sizesOfS)),
  );
  const excess = epsilon < 0.5 ? up(epsilon / (1 - epsilon)) : Number.NaN;
  const reach = S.map((row) => up(length(row)));
  const underflow = TINY * (1 + normUp(T)) * (1 + normUp(S)) * (1 + normUp(S));

  const spread = square(d, (i, j) => linearRadii[i][j] + gamma(2 * d + 2) * Math.abs(linear[i][j]));
  const linearError = up(normUp(product(sizesOfT, product(spread, sizesOfS))) + underflow);
  const top = eigenvalueUp(symmetric);
  const mu = top + up(linearError + excess * (normUp(similar) + linearError) + gamma(2) * Math.abs(top));

  const formErrors = quadratic.map((terms) => {
    const size = terms.reduce((sum, { j, k, coefficient }) => sum + Math.abs(coefficient) * reach[j] * reach[k], 0);
    return gamma(2 * terms.length + d + 4) * size;
  });
  const formError = up(length(sizesOfT.map((row) => dot(row, formErrors))) + underflow);
  const stretch = up(1 + excess);
  const b = quadratic.flat().length === 0 ? 0 : up(stretch * (spectralNormUp(forms) + formError));
  return { T, stretch, mu, b, reach };
}

/** A bound on the norm over a set: the lesser of two. */
export function radiusIn({ T, stretch }: Weight, set: readonly Affine[]): number {
  const parts = [set.map((z) => z.centre), ...transposed(set.map((z) => z.slopes))].map((part) =>
    T.map((row) => dot(row, part)),
  );
  const rests = set.map((z) => z.rest + gamma(set.length) * A.sizeOf(z));
  parts.push(T.map((row) => dot(row.map(Math.abs), rests)));
  const corner = T.map((_, i) => parts.reduce((sum, part) => sum + Math.abs(part[i]), 0));
  return up(
    stretch *
      up(
        Math.min(
          length(corner),
          parts.reduce((sum, part) => sum + length(part), 0),
        ),
      ),
  );
}

/** At least q = r·b·(e^{μt} − 1)/μ. The bound holds while it is below 1. */
export function ratioAt({ mu, b }: Weight, r: number, t: number): number {
  return b === 0 ? 0 * mu * r : up(up(r * b) * up(t * meanExpUp(mu * t)));
}

/** A bound on the norm of z − ẑ for all times from `from` to `to`. */
export function errorOver(weight: Weight, r: number, order: number, from: number, to: number): number {
  const q = ratioAt(weight, r, to);
  if (q === 0) return 0;
  const linearPart = up(r * expUp(weight.mu * (weight.mu < 0 ? from : to)));
  return q < 1 ? up(up(linearPart * powerUp(q, order)) / (1 - q)) : Infinity;
}

/** A bound, up to time t, on every entry of the truncated system's solution, for states in units of reach[i]·r. */
export function growthUpTo(weight: Weight, r: number, order: number, t: number): number {
  const degree = weight.b === 0 ? 1 : order;
  return up(degree * powerUp(up((1 + ratioAt(weight, r, t)) * expUp(Math.max(weight.mu, 0) * t)), degree));
}
