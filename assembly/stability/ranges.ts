// The ranges of polynomials, in the states and the building blocks, over wide or infinite boxes. A centre and a radius
// would lose the sign of x⁴ on [0, 2], so these intervals have two ends, each rounded outwards.

import { Blocks } from "../functions/blocks";
import { Elementary, encloseCall, middle, radius } from "../functions/intervals";
import { gamma, UNIT_ROUNDOFF } from "../linalg/rounding";
import { Span } from "../memory/span";
import { Polynomials } from "./polynomials";

/** Products below this may have lost digits to underflow. */
const SMALLEST: f64 = 1e-290;

/** The latest interval. */
let low: f64 = 0;
let high: f64 = 0;

/** At most a·b, with its sign kept. An end that is 0 gives 0, also against an infinite one. */
function productBelow(a: f64, b: f64): f64 {
  if (a === 0 || b === 0) return 0;
  const size = abs(a * b);
  if (a > 0 !== b > 0) return -max(size * (1 + 4 * UNIT_ROUNDOFF), SMALLEST);
  return size < SMALLEST ? 0 : min(size, f64.MAX_VALUE) * (1 - 4 * UNIT_ROUNDOFF);
}

function productAbove(a: f64, b: f64): f64 {
  return -productBelow(-a, b);
}

/** Multiplies the latest interval by [a, b]. */
function multiplyBy(a: f64, b: f64): void {
  const least = min(min(productBelow(low, a), productBelow(low, b)), min(productBelow(high, a), productBelow(high, b)));
  high = max(max(productAbove(low, a), productAbove(low, b)), max(productAbove(high, a), productAbove(high, b)));
  low = least;
}

function powerOf(a: f64, b: f64, exponent: i32): void {
  low = a;
  high = b;
  // An even power sees only the sizes; an odd one of an interval round 0 takes each end on its own.
  if (exponent % 2 === 0) {
    low = max(max(a, -b), 0);
    high = max(-a, b);
  }
  for (let k = 1, lowSize = abs(low), highSize = abs(high); k < exponent; k++) {
    low = productBelow(low, lowSize);
    high = productAbove(high, highSize);
  }
}

/** Leaves the lower ends in `values` and the upper ones in `radii`. */
function rangesOf(p: Polynomials, lows: Span<f64>, highs: Span<f64>): void {
  const monomialLows = p.monomials;
  const monomialHighs = p.monomialRadii;
  monomialHighs[0] = 1;
  for (let k = 1; k < p.monomialCount; k++) {
    const variable = p.variables[k];
    let rest = k;
    let exponent = 0;
    for (; rest > 0 && p.variables[rest] === variable; rest = p.parents[rest]) exponent++;
    powerOf(lows[variable], highs[variable], exponent);
    if (rest > 0) multiplyBy(monomialLows[rest], monomialHighs[rest]);
    monomialLows[k] = low;
    monomialHighs[k] = high;
  }
  for (let i = 0, t = 0; i < p.count; i++) {
    const rounding = gamma(p.ends[i] - t + 1);
    let least: f64 = 0;
    let most: f64 = 0;
    for (; t < p.ends[i]; t++) {
      const c = p.coefficients[t];
      const error = abs(c) < SMALLEST ? SMALLEST : 2 * UNIT_ROUNDOFF * abs(c);
      low = monomialLows[p.termMonomials[t]];
      high = monomialHighs[p.termMonomials[t]];
      multiplyBy(c - error, c + error);
      least += isFinite(c) ? low - rounding * abs(low) : -Infinity;
      most += isFinite(c) ? high + rounding * abs(high) : Infinity;
    }
    p.values[i] = least < Infinity ? least : -Infinity;
    p.radii[i] = most > -Infinity ? most : Infinity;
  }
}

/** Unbounded unless the function has a value everywhere on [a, b]. */
function rangeOfCall(f: Elementary, a: f64, b: f64, exponent: f64): void {
  const isPeriodic = f === Elementary.Sin || f === Elementary.Cos || f === Elementary.Tan;
  if (isPeriodic) encloseCall(f, 0.5 * a + 0.5 * b, 0.5 * (b - a) + gamma(2) * max(-a, b) + SMALLEST, 0);
  else encloseCall(f, a, 0, exponent);
  low = middle - radius;
  high = middle + radius;
  // The others are monotonic wherever they have values.
  if (!isPeriodic) encloseCall(f, b, 0, exponent);
  low = min(low, middle - radius);
  high = max(high, middle + radius);
  if (f === Elementary.Exp || f === Elementary.Power) low = max(low, 0);
  if (f === Elementary.Reciprocal && !(a > 0 || b < 0)) {
    low = -Infinity;
    high = Infinity;
  }
}

/** Each of `count` boxes has its lower corner and then its upper one, and so has each result. */
export function rangesOver(p: Polynomials, blocks: Blocks, count: i32, corners: Span<f64>, out: Span<f64>): void {
  const n = blocks.stateCount;
  const lows = blocks.point;
  const highs = blocks.radii;
  for (let box = 0; box < count; box++) {
    for (let i = 0; i < blocks.size; i++) {
      lows[i] = i < n ? corners[2 * n * box + i] : 1;
      highs[i] = i < n ? corners[2 * n * box + n + i] : 1;
    }
    for (let depth = 0; depth < blocks.layers.length; depth++) {
      const layer = blocks.layers[depth];
      rangesOf(layer.args, lows, highs);
      for (let k = 0; k < layer.args.count; k++) {
        const i = layer.targets[k];
        rangeOfCall(layer.functions[k], layer.args.values[k], layer.args.radii[k], layer.exponents[k]);
        multiplyBy(lows[i], highs[i]);
        lows[i] = low;
        highs[i] = high;
      }
    }
    rangesOf(p, lows, highs);
    out.from(2 * p.count * box).copy(p.values, p.count);
    out.from(2 * p.count * box + p.count).copy(p.radii, p.count);
  }
}
