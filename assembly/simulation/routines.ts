// The functions of a tape. Each has its own routine, so that none loses its digits to an identity.

import { HALF_PI_HIGH, HALF_PI_LOW, HALF_PI_MIDDLE } from "../functions/elementary";

/** As `ROUTINES` in src/graph/tape.ts. */
export enum Routine {
  Pow = 0,
  Exp = 1,
  Log = 2,
  Log10 = 3,
  Sqrt = 4,
  Sin = 5,
  Cos = 6,
  Tan = 7,
  Asin = 8,
  Acos = 9,
  Atan = 10,
  Sinh = 11,
  Cosh = 12,
  Tanh = 13,
  Asinh = 14,
  Acosh = 15,
  Atanh = 16,
  Atan2 = 17,
  Step = 18,
  Floor = 19,
  When = 20,
  Unless = 21,
}

/** In a simulation, a base that is negative by less than this is an error of the integration, and counts as 0. */
let slack: f64 = 0;

export function setSlack(value: f64): void {
  slack = value;
}

/** For angles in this range, AssemblyScript's own reduction reads before the start of its table, and may lose the sign. */
function reduced(x: f64): f64 {
  if (!(abs(x) > 1.6e6 && abs(x) < 4.2e6)) return x;
  const quarters = 4 * nearest(x / (2 * Math.PI));
  return x - quarters * HALF_PI_HIGH - quarters * HALF_PI_MIDDLE - quarters * HALF_PI_LOW;
}

export function apply(routine: Routine, x: f64, y: f64): f64 {
  const base = x < 0 && x > -slack ? 0 : x;
  switch (routine) {
    case Routine.Pow:
      return base ** y;
    case Routine.Exp:
      return Math.exp(x);
    case Routine.Log:
      // With a finite log 0, a simulation can start where x·log x has its limit.
      return x === 0 && slack > 0 ? -1e300 : Math.log(x);
    case Routine.Log10:
      return Math.log10(x);
    case Routine.Sqrt:
      return Math.sqrt(base);
    case Routine.Sin:
      return Math.sin(reduced(x));
    case Routine.Cos:
      return Math.cos(reduced(x));
    case Routine.Tan:
      return Math.tan(reduced(x));
    case Routine.Asin:
      return Math.asin(x);
    case Routine.Acos:
      return Math.acos(x);
    case Routine.Atan:
      return Math.atan(x);
    case Routine.Sinh:
      return Math.sinh(x);
    case Routine.Cosh:
      return Math.cosh(x);
    case Routine.Tanh:
      return Math.tanh(x);
    case Routine.Asinh:
      return Math.asinh(x);
    case Routine.Acosh:
      return Math.acosh(x);
    case Routine.Atanh:
      return Math.atanh(x);
    case Routine.Atan2:
      return Math.atan2(x, y);
    case Routine.Step:
      return x >= 0 ? 1 : 0;
    case Routine.Floor:
      return Math.floor(x);
    default:
      return (x !== 0) === (routine === Routine.When) ? y : 0;
  }
}
