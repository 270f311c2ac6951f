// The functions that a model may apply to its states, and their values at a number.

import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";
import * as Q from "./rational.js";
import { roundedValue } from "./rounded.js";

/** In the order of `Elementary` in assembly/functions/intervals.ts. The last two jump, and apply to the time alone. */
export const ELEMENTARY = [
  "reciprocal",
  "power",
  "exp",
  "log",
  "sin",
  "cos",
  "tan",
  "tanh",
  "atan",
  "asin",
  "acos",
  "logistic",
  "identity",
  "heav",
  "flr",
] as const;
export type Elementary = (typeof ELEMENTARY)[number];

/** A function of a polynomial. A power's exponent is a constant that is no whole number. */
export interface Call {
  readonly name: Elementary;
  readonly argument: Polynomial;
  readonly exponent?: Polynomial;
}

export function isJump(name: string): boolean {
  return name === "heav" || name === "flr";
}

/** A power whose exponent is not a whole number, where it is easily seen to be a fraction. */
export function exactPower(base: Q.Rational, exponent: Q.Rational): Q.Rational | undefined {
  if (base.num === 0n && exponent.num > 0n) return Q.ZERO;
  if (Q.equals(base, Q.ONE)) return Q.ONE;
  if (base.num <= 0n || exponent.den > 64n || Q.magnitude(exponent.num) > 64n) return undefined;
  const [top, bottom] = [base.num, base.den].map((part) => Math.round(Number(part) ** (1 / Number(exponent.den))));
  if (!Number.isFinite(top + bottom)) return undefined;
  const root = Q.of(BigInt(top), BigInt(bottom));
  return Q.equals(Q.pow(root, Number(exponent.den)), base) ? Q.pow(root, Number(exponent.num)) : undefined;
}

/** A rational where the value is exact, and otherwise a double, which is not finite where there is no value. */
export function valueOfCall(name: Elementary, x: Q.Rational, exponent = Q.ONE): Q.Rational | number {
  if (name === "reciprocal") return x.num === 0n ? Number.NaN : Q.div(Q.ONE, x);
  if (name === "identity") return x;
  if (name === "logistic") return x.num === 0n ? Q.of(1n, 2n) : 1 / (1 + Math.exp(-Q.toNumber(x)));
  if (name === "heav") return x.num < 0n ? Q.ZERO : Q.ONE;
  if (name === "flr") return Q.of(Q.floor(x));
  // By Lindemann's theorem, each of the others is rational at one rational point only.
  const isSpecial = name !== "power" && Q.equals(x, name === "log" || name === "acos" ? Q.ONE : Q.ZERO);
  if (isSpecial) return Q.integer(Math[name](Q.toNumber(x)));
  const exact = name === "power" ? exactPower(x, exponent) : undefined;
  if (exact !== undefined) return exact;
  const value = roundedValue(name, x, exponent);
  return value ? Q.toNumber(value.rounded) : Number.NaN;
}

export function operandsOf({ argument, exponent }: Call): Polynomial[] {
  return exponent === undefined ? [argument] : [argument, exponent];
}

/** Equal exactly for equal products of calls. */
export function callsKey(factors: readonly Call[]): string {
  return factors
    .map((factor) => [factor.name, ...operandsOf(factor).map(P.key)].join("|"))
    .sort()
    .join("&");
}

export function isExponential(call: Call | undefined): boolean {
  return call?.name === "exp" || call?.name === "power";
}

/** For exponentials and powers. */
export function raised({ name, argument, exponent }: Call, power: number): Call {
  const factor = Q.integer(power);
  return exponent
    ? { name, argument, exponent: P.scale(exponent, factor) }
    : { name, argument: P.scale(argument, factor) };
}

export function mapCall({ name, argument, exponent }: Call, map: (p: Polynomial) => Polynomial): Call {
  return { name, argument: map(argument), ...(exponent && { exponent: map(exponent) }) };
}

/** As a factor of a product, in the syntax of model files. A reciprocal is written as what it divides by. */
export function formatCall({ name, argument, exponent }: Call, format: (p: Polynomial) => string): string {
  const tight = (p: Polynomial): string => {
    const text = format(p);
    return /[-+*/^]/.test(text.replace(/^\w*\([^()]*\)$/, "")) ? `(${text})` : text;
  };
  if (name === "reciprocal" || name === "identity") return tight(argument);
  if (name === "logistic") return `(1/(1 + exp(${format(P.neg(argument))})))`;
  if (exponent === undefined) return `${name}(${format(argument)})`;

  return format(exponent) === "1/2" ? `sqrt(${format(argument)})` : `(${tight(argument)}^${tight(exponent)})`;
}

/** Arithmetic in which a function of a polynomial is a polynomial again, in further variables. */
export interface Calculus {
  readonly call: (name: Elementary, argument: Polynomial) => Polynomial;
  readonly power: (base: Polynomial, exponent: Polynomial) => Polynomial;
  readonly mul: (a: Polynomial, b: Polynomial) => Polynomial;
  readonly div: (a: Polynomial, b: Polynomial) => Polynomial;
}

/** The derivative of a call in its argument, between any jumps. `value` is the call itself. */
export function slopeOf(c: Calculus, { name, argument, exponent = P.ONE }: Call, value: Polynomial): Polynomial {
  const square = (p: Polynomial): Polynomial => c.mul(p, p);
  const arcsine = (): Polynomial => c.power(P.sub(P.ONE, square(argument)), P.constant(Q.of(-1n, 2n)));
  const slopes: Record<Elementary, () => Polynomial> = {
    reciprocal: () => P.neg(square(value)),
    power: () => c.mul(exponent, c.power(argument, P.sub(exponent, P.ONE))),
    exp: () => value,
    log: () => c.div(P.ONE, argument),
    sin: () => c.call("cos", argument),
    cos: () => P.neg(c.call("sin", argument)),
    tan: () => P.add(P.ONE, square(value)),
    tanh: () => P.sub(P.ONE, square(value)),
    atan: () => c.div(P.ONE, P.add(P.ONE, square(argument))),
    asin: arcsine,
    acos: () => P.neg(arcsine()),
    logistic: () => P.sub(value, square(value)),
    identity: () => P.ONE,
    heav: () => P.ZERO,
    flr: () => P.ZERO,
  };
  return slopes[name]();
}
