import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { balance } from "./balance";
import { reduceToHessenberg } from "./hessenberg";
import { Matrix, matrix, padded, powerOfTwoBelow } from "./matrix";
import { hessenbergEigenvalues } from "./qr";

/** Scratch space for the eigenvalues of matrices up to a given size, and the latest answer. */
@unmanaged
export class Spectrum {
  re: Span<f64>;
  im: Span<f64>;
  /** The diagonal of the balancing matrix. */
  scales: Span<f64>;
  /** The largest entry after balancing, to which rounding errors are proportional. */
  magnitude: f64;

  /** Overwrites A. False if an entry is not finite or the iteration does not converge. */
  compute(a: Matrix): bool {
    if (!isFinite(a.largestEntry())) return false;
    balance(a, this.scales);
    this.magnitude = a.largestEntry();
    // With entries near 1, squares neither overflow nor vanish, so the inner loops need no scaling of their own.
    const unit = powerOfTwoBelow(this.magnitude);
    a.scale(1 / unit);
    reduceToHessenberg(a, this.re, this.im);
    if (!hessenbergEigenvalues(a, this.re, this.im)) return false;
    for (let i = 0; i < a.size; i++) {
      this.re[i] *= unit;
      this.im[i] *= unit;
    }
    return true;
  }

  /** Overwrites A, and writes its eigenvalues as (re, im) pairs; NaN if they cannot be computed. */
  write(a: Matrix, out: Span<f64>): void {
    const found = this.compute(a);
    for (let i = 0; i < a.size; i++) {
      out[2 * i] = found ? this.re[i] : NaN;
      out[2 * i + 1] = found ? this.im[i] : NaN;
    }
  }
}

export function spectrum(size: i32): Spectrum {
  const result = create<Spectrum>();
  result.re = span<f64>(padded(size));
  result.im = span<f64>(padded(size));
  result.scales = span<f64>(size);
  return result;
}

/** The eigenvalues of `count` consecutive matrices. */
export function eigenvalues(size: i32, count: i32, matrices: Span<f64>, out: Span<f64>): void {
  const a = matrix(size);
  const values = spectrum(size);
  for (let k = 0; k < count; k++) {
    a.read(size, matrices.from(k * size * size));
    values.write(a, out.from(2 * k * size));
  }
}
