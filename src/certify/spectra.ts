// The eigenvalues that are shown to people: those of the paper's Table 1.
import type { Rational } from "../algebra/rational.js";
import { type Verdict, worse } from "./exact.js";
import type { Located } from "./locate.js";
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
export function spectrumAt(
  checks: readonly MatrixCheck[],
  points: Located,
  k: number,
  lambda: Rational,
  method: Method,
  shown: number,
): Spectrum {
  const n = points.centres.length / points.count;
  const point = Array.from(points.centres.subarray(k * n, k * n + shown), (value) => value + 0);
  const stability = checks.map((check) => check.verdicts(points, lambda, k, k + 1)[0]).reduce(worse);
  const ordered = (values: Eigenvalue[]): Eigenvalue[] =>
    values.every(({ re, im }) => Number.isFinite(re + im)) ? values.sort((a, b) => a.re - b.re || b.im - a.im) : [];
  if (method === "symbolic") {
    const blocks = checks.flatMap((check) => check.characteristics(points, k, lambda) ?? []);
    const eigenvalues = ordered(blocks.flatMap(exactEigenvalues));
    return { point, stability, eigenvalues, characteristicPolynomial: formatCharacteristic(blocks) };
  }
  const parts = checks.flatMap((check) => [...check.spectrum(points, k, lambda)]);
  const pairs = Array.from({ length: parts.length / 2 }, (_, i) => ({
    re: parts[2 * i] + 0,
    im: parts[2 * i + 1] + 0,
  }));
  return { point, stability, eigenvalues: ordered(pairs) };
}
