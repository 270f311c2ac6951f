// The functions that a model may apply to numbers and parameters.
import { fractionalPower } from "../algebra/elementary.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";

export interface Builtin {
  /** The least and the most arguments. */
  readonly arity: readonly [number, number];
  /** A rational where the value is exact, a double where it is rounded or does not exist. */
  readonly apply: (args: readonly Rational[]) => Rational | number;
}

/** Each of these is irrational at rational points, except where it takes a whole value at a whole `exactAt`. */
export function transcendental(f: (x: number) => number, exactAt: (x: number) => boolean): Builtin {
  return {
    arity: [1, 1],
    apply: ([a]) => {
      const x = Q.toNumber(a);
      const value = f(x);
      return Number.isInteger(value) && exactAt(x) && Q.equals(a, Q.fromNumber(x)) ? Q.integer(value) : value;
    },
  };
}

export function truth(value: boolean): Rational {
  return value ? Q.ONE : Q.ZERO;
}

/** The remainder with the sign of a. */
export function remainder(a: Rational, b: Rational): Rational {
  return Q.sub(a, Q.mul(b, Q.of((a.num * b.den) / (a.den * b.num))));
}

/** As XPPAUT has it, also for a negative b. */
function mod([a, b]: readonly Rational[]): Rational | number {
  if (b.num === 0n) return Number.NaN;
  const rest = remainder(a, b);
  return rest.num < 0n ? Q.add(rest, b) : rest;
}

/** Exact where a is a whole power of the base. */
export function logarithm([a, base]: readonly Rational[]): Rational | number {
  const rounded = Math.log(Q.toNumber(a)) / Math.log(Q.toNumber(base));
  const whole = Math.round(rounded);
  const isExact =
    Math.abs(whole * Q.bitLength(base.num * base.den)) < 1e5 && base.num > 0n && Q.equals(Q.pow(base, whole), a);
  return isExact ? Q.integer(whole) : rounded;
}

function exact(f: (a: Rational) => Rational): Builtin {
  return { arity: [1, 1], apply: ([a]) => f(a) };
}

function extreme(sign: number): Builtin {
  return { arity: [1, Infinity], apply: (args) => args.reduce((a, b) => (sign * Q.compare(b, a) > 0 ? b : a)) };
}

const atZero = (x: number): boolean => x === 0;
const atOne = (x: number): boolean => x === 1;
const floor = exact((a) => Q.of(Q.floor(a)));
const ln = transcendental(Math.log, atOne);

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ["pi", { arity: [0, 0], apply: () => Math.PI }],
  ["sqrt", { arity: [1, 1], apply: ([a]) => fractionalPower(a, Q.of(1n, 2n)) }],
  ["exp", transcendental(Math.exp, atZero)],
  ["ln", ln],
  ["log", ln],
  ["log10", transcendental(Math.log10, (x) => /^1e[+-]\d+$/.test(x.toExponential()))],
  ...(["sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "asinh", "atanh"] as const).map(
    (name): [string, Builtin] => [name, transcendental(Math[name], atZero)],
  ),
  ["acos", transcendental(Math.acos, atOne)],
  ["acosh", transcendental(Math.acosh, atOne)],
  ["atan2", { arity: [2, 2], apply: ([y, x]) => Math.atan2(Q.toNumber(y), Q.toNumber(x)) }],
  ["abs", exact(Q.abs)],
  ["sign", exact((a) => Q.integer(Q.sign(a)))],
  ["heav", exact((a) => (a.num < 0n ? Q.ZERO : Q.ONE))],
  ["flr", floor],
  ["floor", floor],
  ["ceil", exact((a) => Q.of(-Q.floor(Q.neg(a))))],
  ["mod", { arity: [2, 2], apply: mod }],
  ["min", extreme(-1)],
  ["max", extreme(1)],
]);
