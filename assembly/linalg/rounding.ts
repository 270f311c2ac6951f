// The constants of the error bounds, which docs/error-bounds.md derives. WebAssembly rounds to nearest and never fuses.

/** The largest relative error of one rounding, barring underflow. */
export const UNIT_ROUNDOFF: f64 = 1.1102230246251565e-16;

/**
 * A bound is made of sums, products and quotients of numbers that are not negative. With fewer than 2³⁰ roundings
 * behind any of its terms, the computed bound times this factor is at least the true one.
 */
export const SAFETY: f64 = 1.000001;

/** Added to a bound, it covers any number of underflows. Its square is still a normal number, which keeps things fast. */
export const TINY: f64 = 1e-140;

/** Higham's γₖ: a bound on the relative error of k roundings in a row. */
export function gamma(k: i32): f64 {
  return SAFETY * UNIT_ROUNDOFF * <f64>k;
}
