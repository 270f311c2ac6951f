// Rates at which errors decay: given bounds on M and on −B, finds Λ and v > 0 with Cv < −r·v, where C bounds the diagonal
// of M − ΛB from above and its other entries in size.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Pattern } from "../verify/errors.js";

/** The bounds on one piece of a region, or at one point, in the order of a pattern. */
export type Piece = readonly [m: Float64Array, b: Float64Array];

/** Rows that must pass together, with one v on all the pieces. */
export interface Inequality {
  readonly pattern: Pattern;
  readonly rows: readonly number[];
  readonly pieces: readonly Piece[];
  readonly decay: number;
  /** No weight is smaller than its variable, so that no error is magnified more than it must be. */
  readonly sizes: Float64Array;
}

/** A weight that is too small is raised this much further than it must be, so that the sweeps come to an end. */
const OVERSHOOT = 1.08;
const SWEEPS = 16;
/** Far more than the verifier allows for rounding. */
const SLACK = 1 + 1e-6;
/** A rate is sought to within this factor, and up to this many times the first that is tried. */
const [PRECISION, WIDEST_RANGE] = [1.15, 1e40];

/** Whether some v passes at this common rate. Gauss–Seidel sweeps raise it from the sizes, and leave it in `v`. */
export function passes({ pattern, rows, pieces, decay, sizes }: Inequality, rate: number, v: Float64Array): boolean {
  const { starts, columns } = pattern;
  for (const row of rows) v[row] = sizes[row];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    let isSettled = true;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const first = starts[row];
      const end = starts[row + 1];
      for (let k = 0; k < pieces.length; k++) {
        const { 0: m, 1: b } = pieces[k];
        let push = 0;
        for (let e = first + 1; e < end; e++) push += (m[e] + rate * b[e]) * v[columns[e]];
        const damping = -rate * b[first] - m[first] - SLACK * decay - (SLACK - 1) * Math.abs(m[first]);
        if (SLACK * push < damping * v[row]) continue;
        v[row] = (OVERSHOOT * push) / damping;
        if (!(damping > 0 && v[row] < Infinity)) return false;
        isSettled = false;
      }
    }
    if (isSettled) return true;
  }
  return false;
}

/** About the least common rate from `least` on that passes, with two digits; or Infinity. Its v is left in `v`. */
export function leastRate(inequality: Inequality, least: number, v: Float64Array): number {
  if (passes(inequality, least, v)) return least;
  // No rate that is below a diagonal entry can pass.
  let start = Math.max(least, Math.abs(inequality.decay) / 4);
  for (const [m, b] of inequality.pieces)
    for (const e of inequality.rows.map((row) => inequality.pattern.starts[row]))
      if (b[e] < 0) start = Math.max(start, (m[e] + inequality.decay) / -b[e]);
  let [low, high] = [start, roundedUp(2 * start)];
  for (let factor = 2; !passes(inequality, high, v); factor = Math.min(factor * 1.5, 1e3)) {
    if (!(high < Math.min(WIDEST_RANGE * start, 1e300))) return Infinity;
    [low, high] = [high, roundedUp(factor * high)];
  }
  while (high > PRECISION * low) {
    const middle = roundedUp(low * Math.sqrt(high / low));
    if (middle >= high) break;
    if (passes(inequality, middle, v)) high = middle;
    else low = middle;
  }
  passes(inequality, high, v);
  return high;
}

/** The least rate at which a row passes on a piece with these weights; Infinity if a larger one would not. */
export function neededRate(
  { pattern: { starts, columns }, decay }: Inequality,
  [m, b]: Piece,
  row: number,
  v: Float64Array,
): number {
  const first = starts[row];
  let [growth, room] = [(m[first] + (SLACK - 1) * Math.abs(m[first]) + SLACK * decay) * v[row], -b[first] * v[row]];
  for (let e = first + 1; e < starts[row + 1]; e++) {
    growth += SLACK * m[e] * v[columns[e]];
    room -= SLACK * b[e] * v[columns[e]];
  }
  return room > 0 ? Math.max((SLACK * growth) / room, 0) : Infinity;
}

/** To two digits. */
export function roundedUp(value: number): number {
  if (value === 0 || value === Infinity) return value;
  const nearest = Number(value.toPrecision(2));
  return nearest >= value ? nearest : Number((nearest + 10 ** (Math.floor(Math.log10(value)) - 1)).toPrecision(2));
}

/** The next multiple of the unit, by default that of its second digit, on the side of `direction`, which is 1 or −1. */
export function roundedOutwards(
  value: number,
  direction: number,
  unit = 10 ** (Math.floor(Math.log10(Math.abs(value))) - 1),
): Rational {
  if (value === 0) return Q.ZERO;
  const step = Q.fromNumber(Number(unit.toPrecision(1)));
  const count = Q.floor(Q.div(Q.fromDouble(-direction * value), step));
  return Q.mul(Q.of(BigInt(-direction) * count), step);
}
