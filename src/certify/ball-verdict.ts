// The Routh–Hurwitz criterion in ball arithmetic, for a point that is irrational or a matrix that no scaling suits.

import type { Ball } from "../algebra/ball.js";
import * as B from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import type { Block } from "../algebra/blocks.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import type { EnclosedPoint } from "./enclosed.js";
import { ballsOf, PRECISIONS } from "./enclosed.js";
import type { Verdict } from "./exact.js";

/** At this size⁴·bits a block takes some tenths of a second. */
const MAX_COST = 2e7;

/** det(sI − A), the leading coefficient first, by the recurrence of Faddeev and LeVerrier. */
function* characteristic(a: readonly (readonly Ball[])[], arithmetic: Arithmetic): Steps<Ball[]> {
  const coefficients = [B.ONE];
  let columns = a.map((_, j) => a.map((row) => row[j]));
  for (let k = 1; ; k++) {
    const trace = columns.reduce((sum, column, j) => arithmetic.add(sum, column[j]), B.ZERO);
    const c = arithmetic.mul(trace, arithmetic.of(Q.of(-1n, BigInt(k))));
    if (coefficients.push(c) > a.length) return coefficients;
    const shifted = columns.map((column, j) => column.map((entry, i) => (i === j ? arithmetic.add(entry, c) : entry)));
    columns = shifted.map((column) => a.map((row) => arithmetic.dot(row, column)));
    yield;
  }
}

/**
 * A negative pivot of Routh's table means a root on the right. A row that is exactly 0 means roots that come in pairs
 * ±s: the table goes on with the derivative of the row above, and with no negative pivot they are all on the axis.
 */
function routh(coefficients: readonly Ball[], arithmetic: Arithmetic): Verdict {
  if (coefficients.some((c) => B.sign(c) < 0)) return "unstable";
  let upper = coefficients.filter((_, k) => k % 2 === 0);
  let lower = coefficients.filter((_, k) => k % 2 === 1);
  let verdict: Verdict = "dissipative";
  for (let degree = coefficients.length - 1; degree > 0; degree--) {
    if (lower.every(B.isZero)) {
      lower = lower.map((_, k) => arithmetic.mul(upper[k], arithmetic.of(Q.integer(degree - 2 * k))));
      verdict = "marginal";
    }
    if (B.sign(lower[0]) <= 0) return B.sign(lower[0]) < 0 ? "unstable" : "undecided";
    const ratio = arithmetic.div(upper[0], lower[0]);
    const next = upper.slice(1).map((entry, k) => arithmetic.sub(entry, arithmetic.mul(ratio, lower[k + 1] ?? B.ZERO)));
    [upper, lower] = [lower, next];
  }
  return verdict;
}

/** The verdict on a block of polynomials in the coordinates and λ, with as many bits as it takes and can afford. */
export function* ballVerdict({ size, entries }: Block, point: EnclosedPoint, lambda: Rational): Steps<Verdict> {
  for (const bits of PRECISIONS) {
    if (size ** 4 * bits > MAX_COST) break;
    const arithmetic = new Arithmetic(bits);
    const balls = yield* ballsOf(point, arithmetic);
    if (balls === undefined) continue;
    const values = [...balls, arithmetic.of(lambda)];
    const a = Array.from({ length: size }, () => new Array<Ball>(size).fill(B.ZERO));
    for (const { row, column, value } of entries) a[row][column] = arithmetic.evaluate(value, values);
    const verdict = routh(yield* characteristic(a, arithmetic), arithmetic);
    if (verdict !== "undecided") return verdict;
  }
  return "undecided";
}
