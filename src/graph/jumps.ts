// Every function that jumps or has a corner, in terms of the two that step: heav and flr. Then only those need to be
// watched in a simulation. `choose(c, a, b)` is a where c is 1, and b where it is 0.

import * as Q from "../algebra/rational.js";
import type { Builder } from "./builder.js";
import { builtin } from "./functions.js";
import type { Node } from "./graph.js";
import { Op } from "./graph.js";

type Identity = (b: Builder, ...args: Node[]) => Node;

const step =
  (name: "heav" | "flr"): Identity =>
  (b, a) => {
    const value = b.graph.valueOf(a);
    return value ? b.graph.number(builtin(name).value([value]) as Q.Rational) : b.call(name, a);
  };
const [heav, floor] = [step("heav"), step("flr")];

// Each condition is one step function, so that a schedule of many pieces does not multiply out.
const atLeast: Identity = (b, x, y) => heav(b, b.sub(x, y));
const fails: Identity = (b, truth) => atLeast(b, b.fraction(1, 2), truth);
const all: Identity = (b, ...truths) =>
  truths.length === 1 ? truths[0] : atLeast(b, b.sum([...truths, b.fraction(1, 2)]), b.fraction(truths.length));
const equal: Identity = (b, x, y) => all(b, atLeast(b, x, y), atLeast(b, y, x));
const unequal: Identity = (b, x, y) => fails(b, equal(b, x, y));
/** 1 where x is not 0, and otherwise 0. */
export const holds: Identity = (b, x) =>
  b.graph.op(x) === Op.CALL && b.graph.nameOf(x) === "heav" ? x : unequal(b, x, b.zero);
const and: Identity = (b, ...args) => all(b, ...args.map((x) => holds(b, x)));
const or: Identity = (b, ...args) => atLeast(b, b.sum(args.map((x) => holds(b, x))), b.fraction(1, 2));
const not: Identity = (b, x) => fails(b, holds(b, x));
const chained =
  (test: Identity): Identity =>
  (b, ...args) =>
    all(b, ...args.slice(1).map((y, k) => test(b, args[k], y)));
const folded =
  (pair: Identity): Identity =>
  (b, ...args) =>
    args.reduce((x, y) => pair(b, x, y));

const sign: Identity = (b, x) => b.sub(atLeast(b, x, b.zero), atLeast(b, b.zero, x));
const abs: Identity = (b, x) => b.mul(x, sign(b, x));
const quotient: Identity = (b, x, y) => b.mul(sign(b, b.div(x, y)), floor(b, abs(b, b.div(x, y))));
const rem: Identity = (b, x, y) => b.sub(x, b.mul(y, quotient(b, x, y)));
const mod: Identity = (b, x, y) =>
  Q.sign(b.graph.valueOf(y) ?? Q.ZERO) > 0
    ? b.sub(x, b.mul(y, floor(b, b.div(x, y))))
    : b.add(rem(b, x, y), b.mul(y, fails(b, heav(b, rem(b, x, y)))));

export const BY_STEPS: ReadonlyMap<string, Identity> = new Map(
  Object.entries<Identity>({
    heav,
    "flr floor": floor,
    ceil: (b, x) => b.negative(floor(b, b.negative(x))),
    choose: (b, ...args) => b.call("choose", ...args),
    max: folded((b, x, y) => b.call("choose", atLeast(b, x, y), x, y)),
    min: folded((b, x, y) => b.call("choose", atLeast(b, x, y), y, x)),
    ">= geq": chained(atLeast),
    "<= leq": chained((b, x, y) => atLeast(b, y, x)),
    "> gt": chained((b, x, y) => fails(b, atLeast(b, y, x))),
    "< lt": chained((b, x, y) => fails(b, atLeast(b, x, y))),
    "== eq": chained(equal),
    "!= neq": chained(unequal),
    "& and": and,
    "| or": or,
    xor: folded((b, x, y) => unequal(b, holds(b, x), holds(b, y))),
    implies: (b, x, y) => or(b, not(b, x), y),
    not,
    sign,
    abs,
    quotient,
    rem,
    mod,
  }).flatMap(([names, identity]) => names.split(" ").map((name) => [name, identity] as const)),
);
