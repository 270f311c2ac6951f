// Where the roots of an integer polynomial lie, decided exactly.
import type { Steps } from "../steps.js";
import type { Univariate } from "./univariate.js";
import * as U from "./univariate.js";

/** All eigenvalues lie left of the imaginary axis; or one is on it and none to its right; or one is to its right. */
export type Decision = "dissipative" | "marginal" | "unstable";

/** A row with shorter entries takes no time to speak of. */
const LONG_MINOR = 1n << 4096n;

/**
 * The Routh–Hurwitz criterion for a polynomial with a positive leading coefficient. Routh's rows are scaled so that
 * their entries are minors of the Hurwitz matrix; then each division is exact. A zero pivot means "not Hurwitz".
 */
function* isHurwitz(p: Univariate): Steps<boolean> {
  if (p.some((c) => c <= 0n)) return false;
  const descending = [...p].reverse();
  let upper = descending.filter((_, k) => k % 2 === 0);
  let lower = descending.filter((_, k) => k % 2 === 1);
  const minors = [1n, 1n];
  while (lower.length > 0) {
    const pivot = lower[0];
    if (pivot <= 0n) return false;
    const divisor = minors[minors.length - 2];
    const next = upper.slice(1).map((entry, k) => (pivot * entry - upper[0] * (lower[k + 1] ?? 0n)) / divisor);
    if (pivot > LONG_MINOR) yield;
    minors.push(pivot);
    [upper, lower] = [lower, next];
  }
  return true;
}

/** Marginal means that a root lies on the imaginary axis and none to its right. */
export function* classifyRoots(p: Univariate): Steps<Decision> {
  if (yield* isHurwitz(p)) return "dissipative";
  // A product of factors s + a and s² + as + b with a, b ≥ 0 has no negative coefficient.
  if (p.some((c) => c < 0n)) return "unstable";
  const distinct = U.squarefree(p);
  // The roots whose negatives are roots too: all those on the axis, and pairs on either side of it.
  const paired = U.gcd(distinct, U.mirror(distinct));
  if (!(yield* isHurwitz(U.divideExactly(distinct, paired) as Univariate))) return "unstable";
  // By the Hermite–Biehler theorem, an even or odd g has simple imaginary roots only exactly when g + g' is Hurwitz.
  const slope = U.derivative(paired);
  return (yield* isHurwitz(paired.map((c, k) => c + (slope[k] ?? 0n)))) ? "marginal" : "unstable";
}
