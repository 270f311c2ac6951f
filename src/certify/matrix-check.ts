// Is a matrix of polynomials in (x, λ) dissipative at these equilibria? The four methods meet here.
import type { Block } from "../algebra/blocks.js";
import { classifyRoots } from "../algebra/hurwitz.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { BoxKernel, Judge } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import { type Characteristic, ExactMatrix, type Verdict } from "./exact.js";
import type { Located } from "./locate.js";
import { classifyByRoots } from "./symbolic.js";

/**
 * - `certified`: a proof in floating point with error bounds, and an exact one where that is inconclusive.
 * - `numeric`: eigenvalues in floating point, with no guarantee.
 * - `hurwitz`: the Routh–Hurwitz criterion, exactly.
 * - `symbolic`: the eigenvalues of the exact characteristic polynomial.
 */
export type Method = (typeof METHODS)[number];
export const METHODS = ["certified", "numeric", "hurwitz", "symbolic"] as const;

export function isExact(method: Method): boolean {
  return method === "hurwitz" || method === "symbolic";
}

export interface Failure {
  readonly index: number;
  readonly verdict: Verdict;
}

export class MatrixCheck {
  private readonly method: Method;
  private readonly judge: Judge;
  private readonly exact: ExactMatrix;
  /** Whether the blocks are free of x, so that they need no equilibrium, rational or not. */
  private readonly constant: boolean;
  private readonly dimension: number;

  constructor(blocks: readonly Block[], dimension: number, method: Method, kernel: BoxKernel, limits: Limits) {
    this.method = method;
    this.judge = kernel.judge(blocks);
    this.exact = new ExactMatrix(blocks, method === "symbolic" ? classifyByRoots : classifyRoots, limits);
    this.constant = blocks.every((block) => isConstant(block, dimension));
    this.dimension = dimension;
  }

  /** The first equilibrium from `start` up to `end` that is not shown to be dissipative. */
  firstFailure(points: Located, lambda: Rational, start = 0, end = points.count): Failure | undefined {
    for (let at = start; at < end; ) {
      const verdicts = this.verdicts(points, lambda, at, end, true);
      const index = verdicts.findIndex((verdict) => verdict !== "dissipative");
      if (index >= 0) return { index: at + index, verdict: verdicts[index] };
      at += verdicts.length;
    }
    return undefined;
  }

  /** With `failFast` there may be fewer verdicts than points, and `marginal` may stand for `unstable`. */
  verdicts(points: Located, lambda: Rational, start = 0, end = points.count, failFast = false): Verdict[] {
    if (isExact(this.method)) {
      const exact = Array.from({ length: end - start }, (_, k) => this.exactPoint(points, start + k, lambda));
      const verdicts = this.exact.verdicts(
        exact.filter((point) => point !== undefined),
        failFast,
      );
      if (verdicts.includes("undecided")) {
        throw new QuadliftError("LIMIT", `the Jacobian is too large for the method ${this.method}; use certified`);
      }
      return exact.map((point) => (point === undefined ? "undecided" : (verdicts.shift() as Verdict)));
    }
    return this.judge.verdicts(points, Q.toNumber(lambda), start, end, failFast).map((verdict, k) => {
      if (verdict !== "undecided" || this.method === "numeric") return verdict;
      const point = this.exactPoint(points, start + k, lambda);
      return point === undefined ? verdict : this.exact.verdicts([point], failFast)[0];
    });
  }

  /** In floating point, as (re, im) pairs. */
  spectrum({ centres }: Located, k: number, lambda: Rational): Float64Array {
    return this.judge.spectrum(centres.subarray(k * this.dimension, (k + 1) * this.dimension), Q.toNumber(lambda));
  }

  characteristics(points: Located, k: number, lambda: Rational): Characteristic[] | undefined {
    const point = this.exactPoint(points, k, lambda);
    return point && this.exact.characteristics(point);
  }

  private exactPoint(points: Located, k: number, lambda: Rational): Rational[] | undefined {
    const x = this.constant ? new Array<Rational>(this.dimension).fill(Q.ZERO) : points.exact(k);
    return x && [...x, lambda];
  }
}

/** Whether a block is free of the first `dimension` variables. */
export function isConstant({ entries }: Block, dimension: number): boolean {
  return entries.every(({ value }) => value.every(({ monomial }) => !(monomial[0] < dimension)));
}
