// The operators and functions that only model files have. They apply to numbers alone.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Expression } from "../expression.js";
import type { Builtin } from "../functions.js";
import { transcendental, truth } from "../functions.js";

export const COMPARISONS: ReadonlyMap<string, (order: number) => boolean> = new Map<string, (order: number) => boolean>(
  [
    ["<", (order) => order < 0],
    [">", (order) => order > 0],
    ["<=", (order) => order <= 0],
    [">=", (order) => order >= 0],
    ["==", (order) => order === 0],
    ["!=", (order) => order !== 0],
  ],
);

/** A comparison, `&` or `|`, which is 1 where it holds and 0 elsewhere. */
export function condition(name: string, operands: Expression[], at: number): Expression {
  const holds = ([a, b]: readonly Rational[]): boolean =>
    COMPARISONS.get(name)?.(Q.compare(a, b)) ??
    (name === "&" ? a.num !== 0n && b.num !== 0n : a.num !== 0n || b.num !== 0n);
  return { kind: "builtin", name, operands, at, apply: (values) => truth(holds(values)) };
}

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

export const XPP_FUNCTIONS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ["not", { arity: [1, 1], apply: ([a]) => truth(a.num === 0n) }],
  ["erf", transcendental(erf, (x) => x === 0)],
  ["erfc", transcendental(erfc, (x) => x === 0)],
]);

export const UNSUPPORTED_CALLS: ReadonlyMap<string, string> = new Map([
  ...["delay", "del_shft"].map((name) => [name, "delays"] as const),
  ...["ran", "normal", "poisson"].map((name) => [name, "random numbers"] as const),
  ...["shift", "ishift"].map((name) => [name, "shifted indices"] as const),
  ...["besselj", "bessely", "besseli"].map((name) => [name, "Bessel functions"] as const),
  ["lgamma", "gamma functions"],
  ["hom_bcs", "boundary conditions"],
  ["sum", "sums over an index"],
]);
