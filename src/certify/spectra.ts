// The eigenvalues that are shown to people: those of the paper's Table 1.

import type { Rational } from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import type { EnclosedPoints } from "./enclosed.js";
import { boxAt } from "./enclosed.js";
import type { Characteristic, Verdict } from "./exact.js";
import type { MatrixCheck, Method } from "./matrix-check.js";
import { type Eigenvalue, exactEigenvalues, formatCharacteristic } from "./symbolic.js";

/** The Jacobian at one equilibrium. */
export interface Spectrum {
  /** The equilibrium, in the states of the model. */
  readonly point: readonly number[];
  /** The verdict of the method in use, which the eigenvalues only illustrate. */
  readonly stability: Verdict;
  /** By increasing real part. None where they are past the range of floating point. */
  readonly eigenvalues: readonly Eigenvalue[];
  /** From `symbolic`: det(sI − J). */
  readonly characteristicPolynomial?: string;
}

/** Spectra are reported for so many equilibria. */
export const MAX_SPECTRA = 16;

/**
 * The spectrum at the k-th point of the block triangular matrix that has these matrices on its diagonal.
 * Of the point, `shown` coordinates are reported.
 */
export function* spectrumAt(
  checks: readonly MatrixCheck[],
  points: EnclosedPoints,
  k: number,
  lambda: Rational,
  { method, shown, stability }: { readonly method: Method; readonly shown: number; readonly stability: Verdict },
): Steps<Spectrum> {
  const point = Array.from(boxAt(points, k).centre.subarray(0, shown), (value) => value + 0);
  const ordered = (values: Eigenvalue[]): Eigenvalue[] =>
    values.every(({ re, im }) => Number.isFinite(re + im)) ? values.sort((a, b) => a.re - b.re || b.im - a.im) : [];
  if (method === "symbolic") {
    const blocks: Characteristic[] = [];
    const values: Eigenvalue[] = [];
    for (const check of checks) blocks.push(...((yield* check.characteristics(points, k, lambda)) ?? []));
    for (const block of blocks) values.push(...(yield* exactEigenvalues(block)));
    return { point, stability, eigenvalues: ordered(values), characteristicPolynomial: formatCharacteristic(blocks) };
  }
  let parts: number[] = [];
  for (const check of checks) parts = [...parts, ...(yield* check.spectrum(points, k, lambda))];
  const pairs = Array.from({ length: parts.length / 2 }, (_, i) => ({
    re: parts[2 * i] + 0,
    im: parts[2 * i + 1] + 0,
  }));
  return { point, stability, eigenvalues: ordered(pairs) };
}
