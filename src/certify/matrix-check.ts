// Is a matrix of polynomials in (x, λ) dissipative at these equilibria? The four methods meet here.

import type { Block } from "../algebra/blocks.js";
import { classifyRoots } from "../algebra/hurwitz.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { type Boxes, type BoxKernel, Judge } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import { ballVerdict } from "./ball-verdict.js";
import type { EnclosedPoints } from "./enclosed.js";
import { type Characteristic, ExactMatrix, type Verdict, worse } from "./exact.js";
import { classifyByRoots } from "./symbolic.js";

/**
 * - `certified`: a proof in floating point with error bounds, and with more bits or exactly where that is inconclusive.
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
  private readonly blocks: readonly Block[];
  private readonly method: Method;
  private readonly judge: Judge;
  private readonly exact: ExactMatrix;
  /** Whether the blocks are free of x, so that they need no equilibrium, rational or not. */
  private readonly constant: boolean;
  private readonly dimension: number;

  constructor(blocks: readonly Block[], method: Method, kernel: BoxKernel, limits: Limits) {
    this.blocks = blocks;
    this.method = method;
    this.judge = new Judge(kernel, blocks);
    this.exact = new ExactMatrix(blocks, method === "symbolic" ? classifyByRoots : classifyRoots, limits);
    this.constant = blocks.every((block) => isConstant(block, kernel.dimension));
    this.dimension = kernel.dimension;
  }

  /** The first equilibrium from `start` up to `end` that is not shown to be dissipative. */
  *firstFailure(points: EnclosedPoints, lambda: Rational, start = 0, end = points.count): Steps<Failure | undefined> {
    for (let at = start; at < end; ) {
      const verdicts = yield* this.verdicts(points, lambda, at, end, true);
      const index = verdicts.findIndex((verdict) => verdict !== "dissipative");
      if (index >= 0) return { index: at + index, verdict: verdicts[index] };
      at += verdicts.length;
    }
    return undefined;
  }

  /** With `failFast` there may be fewer verdicts than points, and `marginal` may stand for `unstable`. */
  *verdicts(
    points: EnclosedPoints,
    lambda: Rational,
    start = 0,
    end = points.count,
    failFast = false,
  ): Steps<Verdict[]> {
    if (isExact(this.method)) {
      const exact = Array.from({ length: end - start }, (_, k) => this.exactPoint(points, start + k, lambda));
      const verdicts = yield* this.exact.verdicts(
        exact.filter((point) => point !== undefined),
        failFast,
      );
      if (verdicts.includes("undecided")) {
        throw new QuadliftError("LIMIT", `the Jacobian is too large for the method ${this.method}; use certified`);
      }
      return exact.map((point) => (point === undefined ? "undecided" : (verdicts.shift() as Verdict)));
    }
    const verdicts: Verdict[] = yield* this.judge.verdicts(points, Q.toNumber(lambda), start, end, failFast);
    for (let k = 0; k < verdicts.length && this.method === "certified"; k++) {
      if (verdicts[k] === "undecided") verdicts[k] = yield* this.beyondDoubles(points, start + k, lambda, failFast);
    }
    return verdicts;
  }

  /** In floating point, as (re, im) pairs. */
  spectrum(points: Boxes, k: number, lambda: Rational): Steps<Float64Array> {
    return this.judge.spectrum(points, k, Q.toNumber(lambda));
  }

  *characteristics(points: EnclosedPoints, k: number, lambda: Rational): Steps<Characteristic[] | undefined> {
    const point = this.exactPoint(points, k, lambda);
    return point && (yield* this.exact.characteristics(point));
  }

  private *beyondDoubles(points: EnclosedPoints, k: number, lambda: Rational, failFast: boolean): Steps<Verdict> {
    yield;
    const exact = this.exactPoint(points, k, lambda);
    let verdict = exact === undefined ? "undecided" : (yield* this.exact.verdicts([exact], failFast))[0];
    if (verdict !== "undecided") return verdict;
    verdict = "dissipative";
    const point = points.at(k);
    for (const [b, block] of this.blocks.entries()) {
      if (failFast ? verdict !== "dissipative" : verdict === "unstable") break;
      const rough =
        this.blocks.length > 1 ? yield* this.judge.blockVerdict(points, k, Q.toNumber(lambda), b) : "undecided";
      verdict = worse(verdict, rough === "undecided" ? yield* ballVerdict(block, point, lambda) : rough);
    }
    return verdict;
  }

  private exactPoint(points: EnclosedPoints, k: number, lambda: Rational): Rational[] | undefined {
    const x = this.constant ? new Array<Rational>(this.dimension).fill(Q.ZERO) : points.at(k).exact;
    return x && [...x, lambda];
  }
}

/** Whether a block is free of the first `dimension` variables. */
export function isConstant({ entries }: Block, dimension: number): boolean {
  return entries.every(({ value }) => value.every(({ monomial }) => !(monomial[0] < dimension)));
}
