// The value of a function at a fraction, to the digits of a double. The value is rounded, and never just the argument.

import type { Ball } from "./ball.js";
import * as B from "./ball.js";
import { Arithmetic } from "./ball.js";
import { callInBalls } from "./ball-functions.js";
import type { Elementary } from "./elementary.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

/** A double serves if the last bit of the argument moves it by less than this part. */
const WELL_CONDITIONED = 4e-15;
const SMALLEST_NORMAL = 2.3e-308;
/** Beyond 2 to this power, or its reciprocal, a value has too many digits to be written down. */
const MOST_BITS = 30_000;

/** The function in balls, by the few that they have. */
function inBalls(name: string, x: Rational, y: Rational, arithmetic: Arithmetic): Ball | undefined {
  const call = (f: Elementary, a: Ball | undefined, exponent = Q.ONE): Ball | undefined =>
    a && callInBalls(f, a, exponent, arithmetic);
  const of = (value: Rational): Ball => arithmetic.of(value);
  const over = (a: Ball | undefined, b: Ball | undefined): Ball | undefined => a && b && arithmetic.div(a, b);
  const [half, two] = [Q.of(1n, 2n), of(Q.integer(2))];
  if (name === "log10") return over(call("log", of(x)), call("log", of(Q.integer(10))));
  if (name === "atanh") return over(call("log", of(Q.div(Q.add(Q.ONE, x), Q.sub(Q.ONE, x)))), two);
  if (name === "sinh" || name === "cosh") {
    const [up, down] = [call("exp", of(x)), call("exp", of(Q.neg(x)))];
    return up && down && over(arithmetic.add(up, name === "sinh" ? B.neg(down) : down), two);
  }
  if (name !== "asinh" && name !== "acosh") return call(name as Elementary, of(x), y);
  const root = call("power", of(Q.add(Q.mul(x, x), name === "asinh" ? Q.ONE : Q.MINUS_ONE)), half);
  return call("log", root && arithmetic.add(of(x), root));
}

/** A value that has been rounded: a double, or where those end a fraction with as many digits. */
export interface Rounded {
  readonly rounded: Rational;
}

function roundedBall(ball: Ball): Rounded | undefined {
  if (Math.abs(B.size(ball)) > MOST_BITS) return undefined;
  const [value] = B.ends(B.midpoint(ball));
  const shift = Math.abs(B.size(ball)) < 1000 ? Q.ONE : Q.pow(Q.integer(10), Math.round(B.size(ball) * Math.log10(2)));
  return { rounded: Q.mul(Q.fromNumber(Q.toNumber(Q.div(value, shift))), shift) };
}

/** The function of Math with this name, or the `power` x^y. Undefined where it has no real value that can be written. */
export function roundedValue(name: string, x: Rational, y = Q.ONE): Rounded | undefined {
  const f = (a: number): number => (name === "power" ? a ** Q.toNumber(y) : Math[name as "exp"](a));
  const near = Q.toNumber(x);
  const value = f(near);
  const isOrdinary = (a: number): boolean => Math.abs(a) > SMALLEST_NORMAL && Math.abs(a) < Infinity;
  const isStable = (): boolean =>
    Q.equals(Q.fromDouble(near), x) ||
    Math.abs(f(near * (1 + Number.EPSILON)) - value) <= WELL_CONDITIONED * Math.abs(value);
  if (isOrdinary(near) && isOrdinary(value) && isStable()) return { rounded: Q.fromNumber(value) };
  if (name === "atanh" && Q.equals(Q.abs(x), Q.ONE)) return undefined;
  // Reducing an angle loses two bits for each that it has, and a difference as many as its terms have.
  const ball = inBalls(name, x, y, new Arithmetic(128 + 4 * Math.min(Q.bitLength(x.num * x.den), 1100)));
  return ball && Q.magnitude(ball.mid) > ball.radius << 60n ? roundedBall(ball) : undefined;
}
