// The robust certificate, for stiff, lightly damped and non-normal matrices. If H is symmetric and AᵀH + HA is negative
// definite, then A has no eigenvalue on the imaginary axis, and as many to its right as H has negative ones (the
// inertia theorem of Ostrowski and Schneider). H may come from anywhere: only the two facts about it are verified.
import { pace } from "../host/pause";
import { invert } from "../linalg/inverse";
import { Matrix, matrix, padded, powerOfTwoBelow } from "../linalg/matrix";
import { apply, applyAbsolute, combine, infinityNorm, multiply, transpose } from "../linalg/products";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { Verdict } from "./verdict";

const MAX_SIGN_STEPS = 60;
const SIGN_TOLERANCE: f64 = 1e-9;

@unmanaged
export class Lyapunov {
  h: Matrix;
  first: Matrix;
  second: Matrix;
  third: Matrix;
  fourth: Matrix;
  pivots: Span<i32>;
  scales: Span<f64>;
  direction: Span<f64>;
  image: Span<f64>;

  /** Judges every matrix whose entries are within `radii` of those of A. */
  verdict(a: Matrix, radii: Matrix): Verdict {
    if (!this.solve(a) || !this.decreases(a, radii)) return Verdict.Undecided;
    const noRadii = this.second;
    noRadii.reset(a.size);
    this.first.copy(this.h);
    if (this.isPositiveDefinite(this.first, noRadii)) return Verdict.Dissipative;
    return this.hasNegativeDirection() ? Verdict.Unstable : Verdict.Undecided;
  }

  /**
   * Newton's iteration for the sign of [[A, 0], [I, −Aᵀ]] (Roberts) ends at [[S, 0], [Z, −Sᵀ]]. Then H = −ZS satisfies
   * AᵀH + HA = −(I + SᵀS), whatever the inertia of A.
   */
  solve(a: Matrix): bool {
    const s = this.first;
    const z = this.second;
    const inverse = this.third;
    const left = this.fourth;
    const right = this.h;
    s.copy(a);
    z.reset(a.size);
    for (let i = 0; i < a.size; i++) z.put(i, i, 1);
    let change: f64 = 1;
    for (let step = 0; step < MAX_SIGN_STEPS && change > SIGN_TOLERANCE; step++) {
      inverse.copy(s);
      if (!invert(inverse, this.pivots)) return false;
      const scale = change > 0.01 ? sqrt(infinityNorm(inverse) / infinityNorm(s)) : 1;
      multiply(right, z, inverse);
      transpose(left, right);
      multiply(right, left, inverse);
      combine(z, scale / 2, right, 0.5 / scale);
      combine(s, scale / 2, inverse, 0.5 / scale);
      combine(inverse, 1 / scale, s, -1);
      change = infinityNorm(inverse) / infinityNorm(s);
    }
    multiply(left, z, s);
    transpose(this.h, left);
    combine(this.h, -0.5, left, -0.5);
    return isFinite(infinityNorm(this.h));
  }

  /** Whether −(AᵀH + HA) is positive definite for every A in the interval matrix. */
  decreases(a: Matrix, radii: Matrix): bool {
    const w = this.first;
    const errors = this.second;
    const spread = this.third;
    const absolute = this.fourth;
    spread.copy(a);
    absolute.copy(this.h);
    const rounding = gamma(a.size + 1);
    for (let i = 0; i < a.size * a.stride; i++) {
      spread.entries[i] = radii.entries[i] + rounding * abs(a.entries[i]);
      absolute.entries[i] = abs(absolute.entries[i]);
    }
    multiply(errors, absolute, spread);
    transpose(spread, errors);
    combine(errors, SAFETY, spread, SAFETY);
    multiply(w, this.h, a);
    transpose(spread, w);
    combine(w, -1, spread, -1);
    return this.isPositiveDefinite(w, errors);
  }

  /**
   * Whether every symmetric matrix within `radii` of W is positive definite. Scaled to a diagonal in [1, 4), W must
   * survive Cholesky's method after a shift that exceeds the radii and that method's backward error. Overwrites W.
   */
  isPositiveDefinite(w: Matrix, radii: Matrix): bool {
    const n = w.size;
    const scales = this.scales;
    for (let i = 0; i < n; i++) {
      if (!(w.at(i, i) > TINY && w.at(i, i) < 1 / TINY)) return false;
      scales[i] = 1 / powerOfTwoBelow(sqrt(w.at(i, i)));
    }
    let spread: f64 = 0;
    for (let i = 0; i < n; i++) {
      let rowSum: f64 = 0;
      for (let j = 0; j < n; j++) {
        w.put(i, j, w.at(i, j) * scales[i] * scales[j]);
        rowSum += (radii.at(i, j) + TINY * TINY) * scales[i] * scales[j];
      }
      spread = max(spread, rowSum);
    }
    const shift = SAFETY * (spread + 5 * <f64>n * gamma(n + 3));
    for (let j = 0; j < n; j++) {
      pace(2 * j * (n - j));
      for (let i = j; i < n; i++) {
        let sum = i === j ? w.at(j, j) - shift : w.at(i, j);
        for (let k = 0; k < j; k++) sum -= w.at(i, k) * w.at(j, k);
        if (i === j && !(sum > 0)) return false;
        w.put(i, j, i === j ? sqrt(sum) : sum / w.at(j, j));
      }
    }
    return true;
  }

  /** Whether a vector v is found for which vᵀHv is negative beyond its rounding error. */
  hasNegativeDirection(): bool {
    const h = this.h;
    const n = h.size;
    const v = this.direction;
    // Elimination without pivoting, H = LDLᵀ, up to the first pivot that is not positive. Then Lᵀv = eₖ.
    const l = this.first;
    l.copy(h);
    let k = 0;
    for (; k < n - 1 && l.at(k, k) > 0; k++) {
      pace(2 * (n - k) * (n - k));
      for (let i = k + 1; i < n; i++) {
        const factor = l.at(i, k) / l.at(k, k);
        for (let j = k + 1; j < n; j++) l.put(i, j, l.at(i, j) - factor * l.at(k, j));
        l.put(i, k, factor);
      }
    }
    v.clear(h.stride);
    v[k] = 1;
    for (let j = k - 1; j >= 0; j--) for (let i = j + 1; i <= k; i++) v[j] -= l.at(i, j) * v[i];

    let form: f64 = 0;
    apply(this.image, h, v);
    for (let i = 0; i < n; i++) {
      form += v[i] * this.image[i];
      v[i] = abs(v[i]);
    }
    let size: f64 = 0;
    applyAbsolute(this.image, h, v);
    for (let i = 0; i < n; i++) size += v[i] * (this.image[i] + TINY);
    return -form > SAFETY * gamma(2 * n) * size + TINY;
  }
}

export function lyapunov(size: i32): Lyapunov {
  const result = create<Lyapunov>();
  result.h = matrix(size);
  result.first = matrix(size);
  result.second = matrix(size);
  result.third = matrix(size);
  result.fourth = matrix(size);
  result.pivots = span<i32>(size);
  result.scales = span<f64>(size);
  result.direction = span<f64>(padded(size));
  result.image = span<f64>(padded(size));
  return result;
}
