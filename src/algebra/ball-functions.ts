// The elementary functions in ball arithmetic. Each series ends with a ball that holds its tail.

import * as B from "./ball.js";
import { Arithmetic, type Ball } from "./ball.js";
import type { Elementary } from "./elementary.js";
import * as Q from "./rational.js";

/** An argument past 2 to this power has an exponential that is of no use, and a sine that needs more bits. */
const LARGEST_BITS = 40;

function scaled(a: Ball, bits: number): Ball {
  return { ...a, exponent: a.exponent + bits };
}

/** The terms xᵏ/k! for |x| < ½, the last widened to hold all that follow. */
function taylorTerms(x: Ball, arithmetic: Arithmetic): Ball[] {
  const terms = [B.ONE, x];
  for (let k = 2, term = x; !B.isZero(term); k++) {
    term = arithmetic.mul(arithmetic.mul(term, x), arithmetic.of(Q.of(1n, BigInt(k))));
    if (B.size(term) < B.size(x) - arithmetic.bits) {
      // The even terms and the odd ones may be summed apart.
      return [...terms, B.aroundZero(B.size(term) + 1), B.aroundZero(B.size(term) + 1)];
    }
    terms.push(term);
  }
  return terms;
}

function halvingsOf(x: Ball): number {
  return Math.max(B.size(x) + 8, 0);
}

function exp(x: Ball, arithmetic: Arithmetic): Ball | undefined {
  if (B.size(x) > LARGEST_BITS) return undefined;
  let value = taylorTerms(scaled(x, -halvingsOf(x)), arithmetic).reduce((a, b) => arithmetic.add(a, b));
  for (let k = halvingsOf(x); k > 0; k--) value = arithmetic.mul(value, value);
  return value;
}

function cosAndSin(x: Ball, arithmetic: Arithmetic): Ball[] {
  if (B.size(x) > Math.max(LARGEST_BITS, arithmetic.bits / 4)) return [];
  let [c, s] = [B.ZERO, B.ZERO];
  for (const [k, term] of taylorTerms(scaled(x, -halvingsOf(x)), arithmetic).entries()) {
    const signed = k % 4 < 2 ? term : B.neg(term);
    [c, s] = k % 2 === 0 ? [arithmetic.add(c, signed), s] : [c, arithmetic.add(s, signed)];
  }
  for (let k = halvingsOf(x); k > 0; k--)
    [c, s] = [arithmetic.sub(arithmetic.mul(c, c), arithmetic.mul(s, s)), scaled(arithmetic.mul(c, s), 1)];
  return [c, s];
}

/** z + sign·z³/3 + z⁵/5 + …, which is atanh or atan, for |z| < ½. */
function oddSeries(z: Ball | undefined, sign: 1 | -1, arithmetic: Arithmetic): Ball | undefined {
  if (z === undefined || B.size(z) > -1) return undefined;
  const ratio = arithmetic.mul(sign < 0 ? B.neg(z) : z, z);
  let [sum, power] = [B.ZERO, z];
  for (let k = 1n; B.size(power) > B.size(z) - arithmetic.bits; k += 2n, power = arithmetic.mul(power, ratio))
    sum = arithmetic.add(sum, arithmetic.mul(power, arithmetic.of(Q.of(1n, k))));
  return arithmetic.add(sum, B.aroundZero(B.size(power) + 1));
}

function quotient(a: Ball | undefined, b: Ball | undefined, arithmetic: Arithmetic): Ball | undefined {
  return a && b && B.sign(b) !== 0 ? arithmetic.div(a, b) : undefined;
}

function log(x: Ball, arithmetic: Arithmetic): Ball | undefined {
  if (B.sign(x) <= 0) return undefined;
  const halfLog = (m: Ball): Ball | undefined =>
    oddSeries(quotient(arithmetic.sub(m, B.ONE), arithmetic.add(m, B.ONE), arithmetic), 1, arithmetic);
  const twos = B.size(x) - 1;
  const [rest, ofTwo] = [halfLog(scaled(x, -twos)), twos === 0 ? B.ZERO : (halfLog(scaled(B.ONE, 1)) as Ball)];
  return rest && scaled(arithmetic.add(rest, arithmetic.mul(ofTwo, arithmetic.of(Q.integer(twos)))), 1);
}

function power(x: Ball, exponent: Q.Rational, arithmetic: Arithmetic): Ball | undefined {
  if (B.isZero(x) && exponent.num > 0n) return B.ZERO;
  const logarithm = log(x, arithmetic);
  return logarithm && exp(arithmetic.mul(logarithm, arithmetic.of(exponent)), arithmetic);
}

const HALF = Q.of(1n, 2n);

/** The tangent of a quarter of the angle is below ½. */
function atan(x: Ball | undefined, arithmetic: Arithmetic): Ball | undefined {
  const halved = (t: Ball | undefined): Ball | undefined => {
    const secant = t && power(arithmetic.add(B.ONE, arithmetic.mul(t, t)), HALF, arithmetic);
    return secant && quotient(t, arithmetic.add(B.ONE, secant), arithmetic);
  };
  const quarter = oddSeries(halved(halved(x)), -1, arithmetic);
  return quarter && scaled(quarter, 2);
}

function evaluate(name: Elementary, x: Ball, exponent: Q.Rational, arithmetic: Arithmetic): Ball | undefined {
  const [below, above] = [arithmetic.sub(B.ONE, x), arithmetic.add(B.ONE, x)];
  switch (name) {
    case "reciprocal":
      return quotient(B.ONE, x, arithmetic);
    case "power":
      return power(x, exponent, arithmetic);
    case "identity":
      return x;
    case "exp":
      return exp(x, arithmetic);
    case "log":
      return log(x, arithmetic);
    case "cos":
    case "sin":
      return cosAndSin(x, arithmetic)[Number(name === "sin")];
    case "tan": {
      const [c, s] = cosAndSin(x, arithmetic);
      return quotient(s, c, arithmetic);
    }
    case "tanh": {
      const e = exp(scaled(x, 1), arithmetic);
      return e && quotient(arithmetic.sub(e, B.ONE), arithmetic.add(e, B.ONE), arithmetic);
    }
    case "logistic": {
      const e = exp(arithmetic.sub(B.ZERO, x), arithmetic);
      return e && quotient(B.ONE, arithmetic.add(e, B.ONE), arithmetic);
    }
    case "atan":
      return atan(x, arithmetic);
    case "asin":
      return atan(quotient(x, power(arithmetic.mul(below, above), HALF, arithmetic), arithmetic), arithmetic);
    case "acos": {
      const ratio = quotient(below, above, arithmetic);
      const half = atan(ratio && power(ratio, HALF, arithmetic), arithmetic);
      return half && scaled(half, 1);
    }
    default:
      return undefined;
  }
}

/** Holds the function's values on the ball. Undefined if it may have none somewhere, or if the ball is too wide. */
export function callInBalls(name: Elementary, x: Ball, exponent: Q.Rational, { bits }: Arithmetic): Ball | undefined {
  return evaluate(name, x, exponent, new Arithmetic(bits + 2 * LARGEST_BITS));
}
