// Rates at which errors provably decay: given bounds on M and B, find Λ and v > 0 with Cv < −r·v, where C bounds the
// diagonal of M − ΛB from above and its other entries in size. See "Stability on a region" in docs/lift.md.

import { largestOf } from "../algebra/doubles.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

/** Bounds on one diagonal block of the transverse matrix, on each piece of a region. B has ones on its diagonal. */
export interface Comparison {
  /** For each row, where its entries off the diagonal end. */
  readonly ends: Int32Array;
  readonly columns: Int32Array;
  /** So many rows have a rate. The others come last, and must pass as they are. */
  readonly adjustable: number;
  readonly pieces: readonly { readonly diagonal: Float64Array; readonly m: Float64Array; readonly b: Float64Array }[];
}

export interface Needs {
  /** For each row, a rate from which on it passes on all pieces. */
  readonly rates: Float64Array;
  /** For each piece, the largest rate that it needs, and the row that needs it. */
  readonly worst: readonly { readonly rate: number; readonly row: number }[];
}

/** Far more than the relative error of a sum of up to a million products. */
const ROUNDING = 1e-9;
const UNDERFLOW = 1e-300;
const SWEEPS = 10;
/** A row that has no rate counts on this part of its own damping, so that it passes with room. */
const FIXED_SHARE = 0.9;
const MAX_RUNGS = 40;

/** The least rates for these weights, with rounding allowed for. */
function needsFor({ ends, columns, adjustable, pieces }: Comparison, v: Float64Array, decay: number): Needs {
  const rates = new Float64Array(ends.length);
  const worst = pieces.map(({ diagonal, m, b }) => {
    let most = { rate: 0, row: 0 };
    for (let row = 0, e = 0; row < ends.length; row++) {
      let [push, pull] = [UNDERFLOW, UNDERFLOW];
      for (; e < ends[row]; e++) {
        push += m[e] * v[columns[e]];
        pull += b[e] * v[columns[e]];
      }
      const growth =
        (1 + ROUNDING) * push + (diagonal[row] + decay + ROUNDING * (Math.abs(diagonal[row]) + decay)) * v[row];
      const room = (1 - ROUNDING) * v[row] - (1 + ROUNDING) * pull;
      const isBounded = row < adjustable ? growth < Infinity : growth <= 0;
      const rate = room > 0 && isBounded ? ((1 + ROUNDING) * Math.max(growth, 0)) / room : Infinity;
      rates[row] = Math.max(rates[row], rate);
      if (rate > most.rate) most = { rate, row };
    }
    return most;
  });
  return { rates, worst };
}

/**
 * A Gauss–Seidel sweep towards the Perron vector for one common rate. Each weight comes out above what B pulls it to
 * by the earlier ones, so that some rate always passes.
 */
function sweep({ ends, columns, adjustable, pieces }: Comparison, v: Float64Array, rate: number, decay: number): void {
  for (let row = 0; row < ends.length; row++) {
    let weight = 1e-3 * v[row];
    for (const { diagonal, m, b } of pieces) {
      let sum = 0;
      for (let e = row > 0 ? ends[row - 1] : 0; e < ends[row]; e++) sum += (m[e] + rate * b[e]) * v[columns[e]];
      const damping =
        row < adjustable ? rate - Math.max(diagonal[row] + decay, rate / 64) : -FIXED_SHARE * (diagonal[row] + decay);
      weight = Math.max(weight, sum / damping);
    }
    v[row] = weight;
  }
  const largest = largestOf(v);
  for (let row = 0; row < v.length; row++) v[row] /= largest;
}

/** Rates that are proven to suffice, the largest about as small as it can be. Infinite ones if none was found. */
export function* leastRates(comparison: Comparison, decay: number): Steps<Needs> {
  const v = new Float64Array(comparison.ends.length).fill(1);
  let best = needsFor(comparison, v, decay);
  const isBounded = comparison.pieces.every(
    ({ diagonal, m, b }) =>
      largestOf(m) + largestOf(b) < Infinity &&
      diagonal.every((x, row) => x < (row < comparison.adjustable ? Infinity : -decay)),
  );
  if (v.length === 1 || !isBounded) return best;
  let rate = comparison.pieces.reduce(
    (most, { diagonal }) => diagonal.reduce((a, x) => Math.max(a, x + decay), most),
    decay,
  );
  for (let rung = 0; rung < MAX_RUNGS && 1.5 * rate < largestOf(best.rates); rung++) {
    // Each finite outcome is an upper end, and the rates that were tried are lower ones.
    rate = Math.min(rate * (rung < 6 ? 2 : 16), Math.sqrt(rate * largestOf(best.rates)));
    for (let k = 0; k < SWEEPS; k++) {
      sweep(comparison, v, rate, decay);
      if (isDue()) yield;
    }
    const needs = needsFor(comparison, v, decay);
    if (largestOf(needs.rates) < largestOf(best.rates)) best = needs;
  }
  return best;
}

/** The next decimal of two digits on the side of `direction`, which is 1 or −1. */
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
