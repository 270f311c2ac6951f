// Every function that a model may apply to what changes, in terms of the few of algebra/elementary.ts.

import type { Calculus, Elementary } from "../algebra/elementary.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";

/** Arithmetic within the limits. A call of constants gives a number or a function of parameters. */
export interface Reading extends Calculus {
  /** Whether p is known to be 0 or 1. */
  readonly isTruth: (p: Polynomial) => boolean;
}

export type Identity = (c: Reading, ...args: Polynomial[]) => Polynomial;

const HALF = P.constant(Q.of(1n, 2n));
const halved = (p: Polynomial): Polynomial => P.mul(HALF, p);
const root: Identity = (c, a) => c.power(a, HALF);
const direct =
  (name: Elementary): Identity =>
  (c, a) =>
    c.call(name, a);
const log = direct("log");

export const SMOOTH: ReadonlyMap<string, Identity> = new Map<string, Identity>([
  ...(["exp", "log", "sin", "cos", "tan", "tanh", "asin", "acos", "atan"] as const).map(
    (name) => [name, direct(name)] as const,
  ),
  ["ln", log],
  ["sqrt", root],
  ["log10", (c, a) => c.div(log(c, a), log(c, P.constant(Q.integer(10))))],
  ["sinh", (c, a) => halved(P.sub(c.call("exp", a), c.call("exp", P.neg(a))))],
  ["cosh", (c, a) => halved(P.add(c.call("exp", a), c.call("exp", P.neg(a))))],
  ["asinh", (c, a) => log(c, P.add(a, root(c, P.add(c.mul(a, a), P.ONE))))],
  ["acosh", (c, a) => log(c, P.add(a, root(c, P.sub(c.mul(a, a), P.ONE))))],
  ["atanh", (c, a) => halved(P.sub(log(c, P.add(P.ONE, a)), log(c, P.sub(P.ONE, a))))],
  [
    "atan2",
    (c, y, x) => P.scale(c.call("atan", c.div(y, P.add(x, root(c, P.add(c.mul(x, x), c.mul(y, y)))))), Q.integer(2)),
  ],
]);

// Each condition is one step function, so that a schedule of many pieces does not multiply out.
const atLeast: Identity = (c, a, b) => c.call("heav", P.sub(a, b));
const fails: Identity = (c, truth) => atLeast(c, HALF, truth);
const all: Identity = (c, ...truths) =>
  truths.length === 1 ? truths[0] : atLeast(c, P.add(P.sum(truths), HALF), P.constant(Q.integer(truths.length)));
const equal: Identity = (c, a, b) => all(c, atLeast(c, a, b), atLeast(c, b, a));
const unequal: Identity = (c, a, b) => fails(c, equal(c, a, b));
const holds: Identity = (c, a) => (c.isTruth(a) ? a : unequal(c, a, P.ZERO));
const and: Identity = (c, ...args) => all(c, ...args.map((a) => holds(c, a)));
const or: Identity = (c, ...args) => atLeast(c, P.sum(args.map((a) => holds(c, a))), HALF);
const not: Identity = (c, a) => fails(c, holds(c, a));
const chained =
  (test: Identity): Identity =>
  (c, ...args) =>
    all(c, ...args.slice(1).map((b, k) => test(c, args[k], b)));
const folded =
  (step: Identity): Identity =>
  (c, ...args) =>
    args.reduce((a, b) => step(c, a, b));
const ramp: Identity = (c, a) => c.mul(a, c.call("heav", a));
const sign: Identity = (c, a) => P.sub(atLeast(c, a, P.ZERO), atLeast(c, P.ZERO, a));
const abs: Identity = (c, a) => c.mul(a, sign(c, a));
const quotient: Identity = (c, a, b) => c.mul(sign(c, c.div(a, b)), c.call("flr", abs(c, c.div(a, b))));
const rem: Identity = (c, a, b) => P.sub(a, c.mul(b, quotient(c, a, b)));
const mod: Identity = (c, a, b) =>
  (P.constantValue(b)?.num ?? 0n) > 0n
    ? P.sub(a, c.mul(b, c.call("flr", c.div(a, b))))
    : P.add(rem(c, a, b), c.mul(b, fails(c, c.call("heav", rem(c, a, b)))));

/** What is not smooth, by its names in model files and in MathML. It applies to the time alone. */
export const JUMPING: ReadonlyMap<string, Identity> = new Map(
  Object.entries<Identity>({
    heav: direct("heav"),
    "flr floor": direct("flr"),
    ceil: (c, a) => P.neg(c.call("flr", P.neg(a))),
    max: folded((c, a, b) => P.add(b, ramp(c, P.sub(a, b)))),
    min: folded((c, a, b) => P.sub(a, ramp(c, P.sub(a, b)))),
    ">= geq": chained(atLeast),
    "<= leq": chained((c, a, b) => atLeast(c, b, a)),
    "> gt": chained((c, a, b) => fails(c, atLeast(c, b, a))),
    "< lt": chained((c, a, b) => fails(c, atLeast(c, a, b))),
    "== eq": chained(equal),
    "!= neq": chained(unequal),
    "& and piecewise if": and,
    "| or": or,
    xor: folded((c, a, b) => unequal(c, holds(c, a), holds(c, b))),
    implies: (c, a, b) => or(c, not(c, a), b),
    not,
    sign,
    abs,
    quotient,
    rem,
    mod,
  }).flatMap(([names, identity]) => names.split(" ").map((name) => [name, identity] as const)),
);
