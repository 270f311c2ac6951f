// Upper bounds from arithmetic that rounds to nearest. Only + − × ÷ and √ are used, which IEEE 754 rounds correctly.

const UNIT_ROUNDOFF = Number.EPSILON / 2;
/** Added to a bound, it covers more underflows than a computation can have. */
export const TINY = 1e-300;

/** For a sum or product of fewer than 2²³ numbers that are not negative: at least its exact value. */
export function up(bound: number): number {
  return (1 + 1e-9) * bound + TINY;
}

/** Higham's γₖ: a bound on the relative error of k roundings in a row. */
export function gamma(k: number): number {
  return 1.001 * UNIT_ROUNDOFF * k;
}

/** eˣ to a relative 10⁻⁸: Taylor's series at x/2ᵏ, squared k ≤ 20 times. */
function exponential(x: number): number {
  if (!(Math.abs(x) < 800)) return x < 0 ? 0 : x * Infinity;
  let [y, halvings] = [x, 0];
  for (; Math.abs(y) > 1e-3; halvings++) y /= 2;
  let value = 1 + y * (1 + (y / 2) * (1 + (y / 3) * (1 + (y / 4) * (1 + y / 5))));
  for (; halvings > 0; halvings--) value *= value;
  return value;
}

/** At least eˣ, for an x that a few roundings have changed. */
export function expUp(x: number): number {
  return up((1 + 1e-7) * exponential(x));
}

/** At least (eˣ − 1)/x, likewise. */
export function meanExpUp(x: number): number {
  return up((1 + 1e-7) * (Math.abs(x) < 1e-3 ? 1 + x / 2 + x * x : (exponential(x) - 1) / x));
}

export function powerUp(base: number, exponent: number): number {
  return exponent === 0 ? 1 : up(base * powerUp(base, exponent - 1));
}
