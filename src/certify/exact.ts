// The exact checks of a matrix of polynomials at rational points.

import type { Block } from "../algebra/blocks.js";
import { type ExactValues, exactEvaluator } from "../algebra/evaluation.js";
import type { Decision } from "../algebra/hurwitz.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Univariate } from "../algebra/univariate.js";
import { characteristicPolynomials, coefficientBits } from "../kernel/modular.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

/** What is proven of an equilibrium. Exact arithmetic leaves it `undecided` only where a matrix is too large for it. */
export type Verdict = Decision | "undecided";

/** A block at a point: its eigenvalues are `scale` times the roots of a monic integer polynomial. */
export interface Characteristic {
  readonly polynomial: Univariate;
  readonly scale: Rational;
}

/** Routh's n²/4 entries have up to n/2 times the bits of a coefficient. At this n³·bits a block takes about ten seconds. */
const MAX_COST = 1e9;
const MAX_CACHED = 4096;

const SEVERITY: readonly Verdict[] = ["dissipative", "marginal", "undecided", "unstable"];

/** The verdict on a matrix with two diagonal blocks. */
export function worse(a: Verdict, b: Verdict): Verdict {
  return SEVERITY.indexOf(a) < SEVERITY.indexOf(b) ? b : a;
}

export class ExactMatrix {
  private readonly blocks: readonly Block[];
  private readonly evaluators: ((point: readonly Rational[]) => ExactValues)[] = [];
  private readonly classify: (polynomial: Univariate) => Steps<Decision>;
  private readonly limits: Limits;
  /** Equal blocks are common in ensembles. */
  private readonly cache = new Map<string, Decision>();

  constructor(blocks: readonly Block[], classify: (polynomial: Univariate) => Steps<Decision>, limits: Limits) {
    this.blocks = blocks;
    this.classify = classify;
    this.limits = limits;
  }

  /** With `failFast`, a point's remaining blocks are skipped once one is not dissipative. */
  *verdicts(points: readonly (readonly Rational[])[], failFast: boolean): Steps<Verdict[]> {
    const verdicts = points.map((): Verdict => "dissipative");
    for (const [b, { size }] of this.blocks.entries()) {
      if (this.cache.size > MAX_CACHED) this.cache.clear();
      const unknown = new Map<string, bigint[]>();
      const keys = points.map((point, k) => {
        if (failFast ? verdicts[k] !== "dissipative" : verdicts[k] === "unstable") return undefined;
        const matrix = this.integerMatrix(b, point)?.matrix;
        const key = matrix?.join() ?? "";
        if (matrix !== undefined && !this.cache.has(key)) unknown.set(key, matrix);
        return key;
      });
      const polynomials =
        unknown.size > 0 ? yield* characteristicPolynomials([...unknown.values()], size, this.limits) : [];
      for (const [i, key] of [...unknown.keys()].entries()) this.cache.set(key, yield* this.classify(polynomials[i]));
      keys.forEach((key, k) => {
        if (key !== undefined) verdicts[k] = worse(verdicts[k], this.cache.get(key) ?? "undecided");
      });
      if (isDue()) yield;
    }
    return verdicts;
  }

  /** One for each block; undefined if one of them is too costly. */
  *characteristics(point: readonly Rational[]): Steps<Characteristic[] | undefined> {
    const characteristics: Characteristic[] = [];
    for (const [b, { size }] of this.blocks.entries()) {
      const block = this.integerMatrix(b, point);
      if (block === undefined) return undefined;
      const [polynomial] = yield* characteristicPolynomials([block.matrix], size, this.limits);
      characteristics.push({ polynomial, scale: block.scale });
    }
    return characteristics;
  }

  private integerMatrix(b: number, point: readonly Rational[]): { matrix: bigint[]; scale: Rational } | undefined {
    const { size, entries } = this.blocks[b];
    if (size ** 4 > MAX_COST) return undefined;
    this.evaluators[b] ??= exactEvaluator(entries.map((entry) => entry.value));
    const { numerators, denominator } = this.evaluators[b](point);
    const content = numerators.reduce(Q.gcd, 0n) || 1n;
    const matrix = new Array<bigint>(size * size).fill(0n);
    entries.forEach(({ row, column }, e) => {
      matrix[row * size + column] = numerators[e] / content;
    });
    return size ** 3 * coefficientBits(matrix, size) > MAX_COST
      ? undefined
      : { matrix, scale: Q.of(content, denominator) };
  }
}
