// Every function that a model may apply to what changes, in terms of the few of algebra/elementary.ts.

import type { Calculus, Elementary } from "../../algebra/elementary.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";

export type Identity = (c: Calculus, ...args: Polynomial[]) => Polynomial;

const HALF = P.constant(Q.of(1n, 2n));
const halved = (p: Polynomial): Polynomial => P.mul(HALF, p);
const root: Identity = (c, a) => c.power(a, HALF);
const direct =
  (name: Elementary): Identity =>
  (c, a) =>
    c.call(name, a);
const log = direct("log");

export const IDENTITIES: ReadonlyMap<string, Identity> = new Map<string, Identity>([
  ...(["exp", "log", "sin", "cos", "tan", "tanh", "asin", "acos", "atan", "heav", "flr"] as const).map(
    (name) => [name, direct(name)] as const,
  ),
  ["ln", log],
  ["choose", (c, test, a, b) => P.add(b, c.mul(P.sub(a, b), test))],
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
