// The functions that a model may call, by their names in model files and in MathML.

import { exactPower } from "../algebra/elementary.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Rounded } from "../algebra/rounded.js";
import { roundedValue } from "../algebra/rounded.js";
import type { Builder } from "./builder.js";
import type { Node } from "./graph.js";

/** Undefined where there is no finite real value. */
export type Value = Rational | Rounded | undefined;

export interface Builtin {
  /** The least and the most arguments. */
  readonly arity: readonly [number, number];
  readonly value: (args: readonly Rational[]) => Value;
  /** If it is smooth: its partial derivatives, given its arguments and the call itself. */
  readonly slopes?: (b: Builder, args: readonly Node[], call: Node) => Node[];
  /** Whether it jumps or has a corner. It may then apply to the time alone; see jumps.ts. */
  readonly jumps?: boolean;
}

function inDoubles(x: number): Value {
  return Number.isFinite(x) ? { rounded: Q.fromNumber(x) } : undefined;
}

export function powerOf(base: Rational, exponent: Rational): Value {
  if (exponent.den === 1n) return base.num === 0n && exponent.num < 0n ? undefined : Q.pow(base, Number(exponent.num));
  return exactPower(base, exponent) ?? roundedValue("power", base, exponent);
}

/** The whole k with baseᵏ = a, if there is one. */
function wholeLogarithm(a: Rational, base: Rational): Rational | undefined {
  const k = a.num > 0n && base.num > 0n ? Math.round(Math.log(Q.toNumber(a)) / Math.log(Q.toNumber(base))) : Number.NaN;
  return Math.abs(k * Q.bitLength(base.num * base.den)) < 1e5 && Q.equals(Q.pow(base, k), a) ? Q.integer(k) : undefined;
}

function logarithm([a, base]: readonly Rational[]): Value {
  const [top, bottom] = [a, base].map((x) => (Q.equals(x, Q.ONE) ? Q.ZERO : roundedValue("log", x)?.rounded));
  return wholeLogarithm(a, base) ?? (top && bottom?.num ? inDoubles(Q.toNumber(Q.div(top, bottom))) : undefined);
}

/** By Lindemann's theorem each of these is rational at one rational point only, where it is whole. */
function smooth(name: string, exactAt: Rational, slope: (b: Builder, x: Node, call: Node) => Node): [string, Builtin] {
  const value: Builtin["value"] = ([x]) =>
    Q.equals(x, exactAt) ? Q.integer(Math[name as "exp"](Q.toNumber(x))) : roundedValue(name, x);
  return [name, { arity: [1, 1], value, slopes: (b, [x], call) => [slope(b, x, call)] }];
}

const square = (b: Builder, x: Node): Node => b.power(x, b.fraction(2));
const overRoot = (b: Builder, x: Node): Node => b.reciprocal(b.call("sqrt", x));
/** 1 − x², with its digits near ±1. */
const complement = (b: Builder, x: Node): Node => b.mul(b.sub(b.one, x), b.add(b.one, x));
const LOG = smooth("log", Q.ONE, (b, x) => b.reciprocal(x));

function angleOf([y, x]: readonly Rational[]): Value {
  const size = Q.add(Q.abs(x), Q.abs(y));
  return size.num === 0n ? inDoubles(0) : inDoubles(Math.atan2(Q.toNumber(Q.div(y, size)), Q.toNumber(Q.div(x, size))));
}

const SMOOTH: readonly [string, Builtin][] = [
  smooth("exp", Q.ZERO, (_, __, call) => call),
  LOG,
  ["ln", LOG[1]],
  [
    "log10",
    {
      arity: [1, 1],
      value: ([x]) => wholeLogarithm(x, Q.integer(10)) ?? roundedValue("log10", x),
      slopes: (b, [x]) => [b.reciprocal(b.mul(x, b.call("log", b.fraction(10))))],
    },
  ],
  [
    "sqrt",
    {
      arity: [1, 1],
      value: ([x]) => powerOf(x, Q.of(1n, 2n)),
      slopes: (b, _, call) => [b.div(b.fraction(1, 2), call)],
    },
  ],
  smooth("sin", Q.ZERO, (b, x) => b.call("cos", x)),
  smooth("cos", Q.ZERO, (b, x) => b.negative(b.call("sin", x))),
  smooth("tan", Q.ZERO, (b, _, call) => b.add(b.one, square(b, call))),
  smooth("asin", Q.ZERO, (b, x) => overRoot(b, complement(b, x))),
  smooth("acos", Q.ONE, (b, x) => b.negative(overRoot(b, complement(b, x)))),
  smooth("atan", Q.ZERO, (b, x) => b.reciprocal(b.add(b.one, square(b, x)))),
  smooth("sinh", Q.ZERO, (b, x) => b.call("cosh", x)),
  smooth("cosh", Q.ZERO, (b, x) => b.call("sinh", x)),
  smooth("tanh", Q.ZERO, (b, x) => b.power(b.call("cosh", x), b.fraction(-2))),
  smooth("asinh", Q.ZERO, (b, x) => overRoot(b, b.add(square(b, x), b.one))),
  smooth("acosh", Q.ONE, (b, x) => overRoot(b, b.negative(complement(b, x)))),
  smooth("atanh", Q.ZERO, (b, x) => b.reciprocal(complement(b, x))),
  [
    "atan2",
    {
      arity: [2, 2],
      value: angleOf,
      slopes: (b, [y, x]) => [x, b.negative(y)].map((top) => b.div(top, b.add(square(b, x), square(b, y)))),
    },
  ],
];

const truth = (value: boolean): Rational => (value ? Q.ONE : Q.ZERO);
const isTrue = (value: Rational): boolean => value.num !== 0n;
const truncated = (a: Rational, b: Rational): Rational => Q.of((a.num * b.den) / (a.den * b.num));
/** With the sign of a. */
const remainder = (a: Rational, b: Rational): Rational => Q.sub(a, Q.mul(b, truncated(a, b)));

function jumping(names: string, least: number, most: number, value: Builtin["value"]): [string, Builtin][] {
  return names.split(" ").map((name) => [name, { arity: [least, most], value, jumps: true }]);
}

function relation(names: string, holds: (order: number) => boolean): [string, Builtin][] {
  return jumping(names, 1, Infinity, (xs) => truth(xs.every((x, k) => k === 0 || holds(Q.compare(xs[k - 1], x)))));
}

/** As XPPAUT has it, also for a negative b. */
function mod([a, b]: readonly Rational[]): Value {
  const rest = isTrue(b) ? remainder(a, b) : undefined;
  return rest && rest.num < 0n ? Q.add(rest, b) : rest;
}

function factorial([n]: readonly Rational[]): Value {
  if (n.den !== 1n || n.num < 0n || n.num > 3000n) return undefined;
  return Q.of(Array.from({ length: Number(n.num) }, (_, k) => BigInt(k + 1)).reduce((a, b) => a * b, 1n));
}

const JUMPING: readonly [string, Builtin][] = [
  jumping("abs", 1, 1, ([a]) => Q.abs(a)),
  jumping("sign", 1, 1, ([a]) => Q.integer(Q.sign(a))),
  jumping("heav", 1, 1, ([a]) => truth(a.num >= 0n)),
  jumping("flr floor", 1, 1, ([a]) => Q.of(Q.floor(a))),
  jumping("ceil", 1, 1, ([a]) => Q.of(-Q.floor(Q.neg(a)))),
  jumping("mod", 2, 2, mod),
  jumping("min", 1, Infinity, (xs) => xs.reduce((a, b) => (Q.compare(b, a) < 0 ? b : a))),
  jumping("max", 1, Infinity, (xs) => xs.reduce((a, b) => (Q.compare(b, a) > 0 ? b : a))),
  jumping("factorial", 1, 1, factorial),
  jumping("quotient", 2, 2, ([a, b]) => (isTrue(b) ? truncated(a, b) : undefined)),
  jumping("rem", 2, 2, ([a, b]) => (isTrue(b) ? remainder(a, b) : undefined)),
  jumping("and &", 0, Infinity, (xs) => truth(xs.every(isTrue))),
  jumping("or |", 0, Infinity, (xs) => truth(xs.some(isTrue))),
  jumping("xor", 0, Infinity, (xs) => truth(xs.filter(isTrue).length % 2 === 1)),
  jumping("not", 1, 1, ([a]) => truth(!isTrue(a))),
  jumping("implies", 2, 2, ([a, b]) => truth(!isTrue(a) || isTrue(b))),
  jumping("choose", 3, 3, ([test, a, b]) => (isTrue(test) ? a : b)),
  relation("eq ==", (order) => order === 0),
  relation("neq !=", (order) => order !== 0),
  relation("lt <", (order) => order < 0),
  relation("leq <=", (order) => order <= 0),
  relation("gt >", (order) => order > 0),
  relation("geq >=", (order) => order >= 0),
].flat();

/** By its series of positive terms, for |x| < 2. */
function erfNearZero(x: number): number {
  let sum = 0;
  for (let k = 60; k >= 1; k--) sum = ((2 * x * x) / (2 * k + 1)) * (1 + sum);
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * x * (1 + sum);
}

/** By Laplace's continued fraction, for x ≥ 1. */
function erfcOfLarge(x: number): number {
  let fraction = x;
  for (let k = 400; k >= 1; k--) fraction = x + k / 2 / fraction;
  return Math.exp(-x * x) / Math.sqrt(Math.PI) / fraction;
}

const erf = (x: number): number => (Math.abs(x) < 2 ? erfNearZero(x) : Math.sign(x) * (1 - erfcOfLarge(Math.abs(x))));
const erfc = (x: number): number => (x < 1 ? 1 - erf(x) : erfcOfLarge(x));

/** These apply to numbers alone. */
const NUMERIC: readonly [string, Builtin][] = [
  ["pi", { arity: [0, 0], value: () => inDoubles(Math.PI) }],
  ["infinity", { arity: [0, 0], value: () => undefined }],
  ["notanumber", { arity: [0, 0], value: () => undefined }],
  ["logarithm", { arity: [2, 2], value: logarithm }],
  ["erf", { arity: [1, 1], value: ([x]) => (isTrue(x) ? inDoubles(erf(Q.toNumber(x))) : Q.ZERO) }],
  ["erfc", { arity: [1, 1], value: ([x]) => (isTrue(x) ? inDoubles(erfc(Q.toNumber(x))) : Q.ONE) }],
];

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([...SMOOTH, ...JUMPING, ...NUMERIC]);

export function builtin(name: string): Builtin {
  return BUILTINS.get(name) as Builtin;
}

/** The functions that a result may have of its symbols, and that every exported language can write. */
export function takesSymbols(name: string): boolean {
  return builtin(name).slopes !== undefined || /^(abs|sign|heav|flr|floor|ceil|mod|min|max)$/.test(name);
}

/** A rounded value as it is quoted in a warning. */
export function formatRounded(value: Rational): string {
  const shift = Math.abs(Q.log2(value)) < 1000 || value.num === 0n ? 0 : Math.floor(Q.log2(value) * Math.log10(2));
  return `${Q.toNumber(Q.div(value, Q.pow(Q.integer(10), shift)))}${shift === 0 ? "" : `e${shift}`}`;
}
