// The functions of building blocks, at a point and over an interval.
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { acos, asin, atan, exp, log, power, sin, tanh } from "./elementary";

/** The host has the same numbers. */
export enum Elementary {
  Reciprocal = 0,
  Power = 1,
  Exp = 2,
  Log = 3,
  Sin = 4,
  Cos = 5,
  Tan = 6,
  Tanh = 7,
  Atan = 8,
  Asin = 9,
  Acos = 10,
  Logistic = 11,
  Identity = 12,
  Step = 13,
  Floor = 14,
}

/** Roundings to allow for: three times the largest bound in elementary.ts. */
const ALLOWANCE = 64;

/** The result of `encloseCall`, and whether the function has no value anywhere on the interval. */
export let middle: f64 = 0;
export let radius: f64 = 0;
export let isNowhereDefined = false;

export function valueOfCall(f: Elementary, x: f64, exponent: f64): f64 {
  if (f === Elementary.Reciprocal) return 1 / x;
  if (f === Elementary.Power) return power(x, exponent);
  if (f === Elementary.Exp) return exp(x);
  if (f === Elementary.Log) return log(x);
  if (f === Elementary.Sin || f === Elementary.Cos) return sin(x, f - Elementary.Sin);
  if (f === Elementary.Tan) return sin(x, 0) / sin(x, 1);
  if (f === Elementary.Tanh) return tanh(x);
  if (f === Elementary.Atan) return atan(x);
  if (f === Elementary.Asin) return asin(x);
  if (f === Elementary.Acos) return acos(x);
  if (f === Elementary.Logistic) return 1 / (1 + exp(-x));
  if (f === Elementary.Identity) return x;
  return f === Elementary.Floor ? floor(x) : x >= 0 ? 1 : 0;
}

/** Holds all between two values, each of which has so many roundings in it. */
function spanning(a: f64, b: f64, roundings: f64): void {
  middle = 0.5 * a + 0.5 * b;
  radius = SAFETY * (0.5 * abs(b - a) + (roundings + 2) * gamma(1) * max(abs(a), abs(b))) + TINY * TINY;
  if (!isFinite(radius)) unbounded();
}

function unbounded(): void {
  middle = 0;
  radius = Infinity;
}

/** By Taylor's theorem, with a second derivative of at most 1. */
function encloseSine(x: f64, r: f64, quarters: i32): void {
  const error = gamma(ALLOWANCE) * (abs(x) < 1e6 ? min(1, abs(x) + <f64>quarters) : abs(x));
  const slope = abs(sin(x, quarters + 1)) + gamma(ALLOWANCE) * max(1, abs(x));
  const reach = SAFETY * (r * min(1, slope + 0.5 * r) + error);
  const value = sin(x, quarters);
  if (reach < 2) spanning(max(value - reach, -1), min(value + reach, 1), 1);
  else spanning(-1, 1, 0);
}

/**
 * Sets `middle` and `radius` to hold the function's values on x ± r, wherever it has any. Where it has none on a part
 * of the interval, its derivative's blocks are unbounded.
 */
export function encloseCall(f: Elementary, x: f64, r: f64, exponent: f64): void {
  const reach = r === 0 ? 0 : SAFETY * r + gamma(2) * abs(x);
  let low = x - reach;
  let high = x + reach;
  const needsPositive = f === Elementary.Power || f === Elementary.Log;
  const needsUnit = f === Elementary.Asin || f === Elementary.Acos;
  isNowhereDefined = (needsPositive && high < 0) || (needsUnit && (low > 1 || high < -1));
  if (needsPositive) low = max(low, 0);
  if (needsUnit) {
    low = max(low, -1);
    high = min(high, 1);
  }
  if (f === Elementary.Sin || f === Elementary.Cos) {
    encloseSine(x, reach, f - Elementary.Sin);
  } else if (f === Elementary.Tan) {
    // Between two zeros of the cosine the tangent rises, and it errs by the errors of both over the cosine.
    encloseSine(x, reach, 1);
    const least = abs(middle) - radius;
    const a = valueOfCall(f, low, 0);
    const b = valueOfCall(f, high, 0);
    const error = (SAFETY * gamma(ALLOWANCE) * (abs(x) + reach + max(abs(a), abs(b)) * max(1, abs(x) + reach))) / least;
    if (least > 1e-6 * radius + 1e-12 * max(1, abs(x))) spanning(a - error, b + error, 1);
    else unbounded();
  } else if (f === Elementary.Reciprocal && !(low > 0 || high < 0)) {
    unbounded();
  } else {
    // The rest are monotonic. A power that neither overflows nor underflows has |exponent·log x| < 750.
    const logSize = f === Elementary.Power ? min(abs(exponent) * max(abs(log(low)), abs(log(high))), 750) : 0;
    const roundings = f === Elementary.Reciprocal ? 1 : f >= Elementary.Identity ? 0 : <f64>ALLOWANCE * (1 + logSize);
    spanning(valueOfCall(f, low, exponent), valueOfCall(f, high, exponent), roundings);
  }
}
