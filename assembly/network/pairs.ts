// The functions of a tape for two nodes at once. Phases spend most of their time in sines, so those use both lanes.

import { HALF_PI_HIGH, HALF_PI_LOW, HALF_PI_MIDDLE } from "../functions/elementary";
import { apply, Routine } from "../simulation/routines";

/** Up to this size, the products of a count of quarter turns with the first two parts of π/2 are exact. */
const LARGEST: f64 = 1e6;
/** Adding this rounds to a whole number, which the last bits then hold. */
const ROUNDER: f64 = 6755399441055744.0;

function horner(x: v128, sum: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/** sin(x + quarters·π/2), by Taylor's series within an eighth of a turn of a multiple of π/2. */
function sines(x: v128, quarters: i64): v128 {
  const rounded = inline.always(horner(x, f64x2.splat(2 / Math.PI), ROUNDER));
  const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
  let r = f64x2.sub(x, f64x2.mul(k, f64x2.splat(HALF_PI_HIGH)));
  r = f64x2.sub(f64x2.sub(r, f64x2.mul(k, f64x2.splat(HALF_PI_MIDDLE))), f64x2.mul(k, f64x2.splat(HALF_PI_LOW)));
  const square = f64x2.mul(r, r);
  const quadrant = i64x2.add(rounded, i64x2.splat(quarters));
  // In each lane: all ones for the series of the cosine, and 0 for that of the sine over r.
  const isOdd = i64x2.neg(v128.and(quadrant, i64x2.splat(1)));
  // The even and the odd powers of the square are summed apart, so that neither waits for the other.
  const fourth = f64x2.mul(square, square);
  let even = inline.always(term(0, isOdd));
  let odd = inline.always(term(1, isOdd));
  even = f64x2.add(f64x2.mul(even, fourth), inline.always(term(2, isOdd)));
  odd = f64x2.add(f64x2.mul(odd, fourth), inline.always(term(3, isOdd)));
  even = f64x2.add(f64x2.mul(even, fourth), inline.always(term(4, isOdd)));
  odd = f64x2.add(f64x2.mul(odd, fourth), inline.always(term(5, isOdd)));
  even = f64x2.add(f64x2.mul(even, fourth), inline.always(term(6, isOdd)));
  odd = f64x2.add(f64x2.mul(odd, fourth), inline.always(term(7, isOdd)));
  const sum = f64x2.add(f64x2.add(f64x2.mul(even, fourth), f64x2.mul(odd, square)), inline.always(term(8, isOdd)));
  const size = f64x2.mul(sum, v128.bitselect(f64x2.splat(1), r, isOdd));
  return v128.xor(size, i64x2.shl(i64x2.shr_u(quadrant, 1), 63));
}

/** From the highest on, the coefficients of cos r and of sin(r)/r in turn, each twice. */
const SERIES = memory.data(36 * 8, 16);

function term(j: i32, isOdd: v128): v128 {
  return v128.bitselect(v128.load(SERIES + 32 * j), v128.load(SERIES + 32 * j + 16), isOdd);
}

for (let j = 0, coefficient: f64 = 1; j < 18; j++) {
  v128.store(SERIES + 32 * (8 - (j >> 1)) + 16 * (j & 1), f64x2.splat(coefficient));
  coefficient /= (j & 1) === 0 ? <f64>(j + 1) : -(<f64>(j + 1));
}

export function applyToPair(routine: Routine, x: v128, y: v128): v128 {
  const isSmall = i64x2.all_true(f64x2.lt(f64x2.abs(x), f64x2.splat(LARGEST)));
  if (isSmall && (routine === Routine.Sin || routine === Routine.Cos))
    return inline.always(sines(x, <i64>(routine - Routine.Sin)));
  const first = apply(routine, f64x2.extract_lane(x, 0), f64x2.extract_lane(y, 0));
  return f64x2(first, apply(routine, f64x2.extract_lane(x, 1), f64x2.extract_lane(y, 1)));
}
