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

/** The latest argument, its sine and its cosine. A phase nearly always needs both, and together they cost little more than one. */
const LATEST = memory.data<f64>([0, 0, 0, 0, 1, 1], 16);

/** From the lowest on, the coefficients of cos r and of sin(r)/r in turn, each twice. */
const SERIES = memory.data(36 * 8, 16);

for (let j = 0, coefficient: f64 = 1; j < 18; j++) {
  v128.store(SERIES + 16 * j, f64x2.splat(coefficient));
  coefficient /= (j & 1) === 0 ? <f64>(j + 1) : -(<f64>(j + 1));
}

function step(x: v128, sum: v128, at: usize): v128 {
  return f64x2.add(f64x2.mul(sum, x), v128.load(at));
}

/** The even and the odd powers of the square are summed apart, so that neither waits for the other. */
function series(square: v128, fourth: v128, first: usize): v128 {
  let even = inline.always(step(fourth, v128.load(first + 256), first + 192));
  let odd = inline.always(step(fourth, v128.load(first + 224), first + 160));
  even = inline.always(step(fourth, even, first + 128));
  odd = inline.always(step(fourth, odd, first + 96));
  even = inline.always(step(fourth, even, first + 64));
  odd = inline.always(step(fourth, odd, first + 32));
  return f64x2.add(f64x2.add(f64x2.mul(even, fourth), f64x2.mul(odd, square)), v128.load(first));
}

/** Sets `LATEST`, by Taylor's series within an eighth of a turn of a multiple of π/2. */
function turn(x: v128): void {
  const quadrant = inline.always(horner(x, f64x2.splat(2 / Math.PI), ROUNDER));
  const k = f64x2.sub(quadrant, f64x2.splat(ROUNDER));
  let r = f64x2.sub(x, f64x2.mul(k, f64x2.splat(HALF_PI_HIGH)));
  r = f64x2.sub(f64x2.sub(r, f64x2.mul(k, f64x2.splat(HALF_PI_MIDDLE))), f64x2.mul(k, f64x2.splat(HALF_PI_LOW)));
  const square = f64x2.mul(r, r);
  const fourth = f64x2.mul(square, square);
  const cosine = inline.always(series(square, fourth, SERIES));
  const sine = f64x2.mul(r, inline.always(series(square, fourth, SERIES + 16)));
  // A quarter turn swaps the two, and negates the cosine. A half turn negates both.
  const quarter = i64x2.shl(quadrant, 63);
  const half = i64x2.shl(i64x2.shr_u(quadrant, 1), 63);
  const swap = v128.and(v128.xor(sine, cosine), i64x2.sub(i64x2.splat(0), i64x2.shr_u(quarter, 63)));
  v128.store(LATEST, x);
  v128.store(LATEST + 16, v128.xor(v128.xor(sine, swap), half));
  v128.store(LATEST + 32, v128.xor(v128.xor(cosine, swap), v128.xor(half, quarter)));
}

export function applyToPair(routine: Routine, x: v128, y: v128): v128 {
  if (routine === Routine.Sin || routine === Routine.Cos) {
    const wanted = LATEST + 16 * (1 + <usize>(routine - Routine.Sin));
    if (!v128.any_true(v128.xor(x, v128.load(LATEST)))) return v128.load(wanted);
    if (i64x2.all_true(f64x2.lt(f64x2.abs(x), f64x2.splat(LARGEST)))) {
      inline.always(turn(x));
      return v128.load(wanted);
    }
  }
  const first = apply(routine, f64x2.extract_lane(x, 0), f64x2.extract_lane(y, 0));
  return f64x2(first, apply(routine, f64x2.extract_lane(x, 1), f64x2.extract_lane(y, 1)));
}
