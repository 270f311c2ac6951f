// What the solvers share.

import type { Polynomial } from "../algebra/polynomial.js";
import type { EnclosedPoint } from "../certify/enclosed.js";
import type { Job } from "../job.js";
import type { Box } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { BuildingBlock } from "../recast/blocks.js";

/** Polynomial equations in the variables 0 to `dimension` − 1. */
export interface Equations {
  readonly dimension: number;
  readonly equations: readonly Polynomial[];
  /** Further variables, which only subdivision and Newton's method can handle. */
  readonly blocks?: readonly BuildingBlock[];
  /** A zero of one of these does not count. */
  readonly poles: readonly Polynomial[];
  readonly limits: Limits;
  readonly stop: () => boolean;
}

/** A box that is proven to hold a real zero, which no other box stands for. */
export interface Zero extends EnclosedPoint {
  /** For one equation in one variable: the sign of its derivative there. */
  readonly slope?: number;
}

export interface Solution {
  readonly zeros: readonly Zero[];
  /** Why some real zeros may be missing; undefined if it is proven that none is. */
  readonly doubt?: string;
}

export const STOPPED = "the search was stopped before its end";

/** The result of the steps, or undefined if the search is stopped first. */
export function* untilStopped<Result>(
  steps: Generator<unknown, Result, void>,
  stop: () => boolean,
): Job<Result | undefined> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    if (stop()) return undefined;
    yield { phase: "equilibria", done: 0, total: undefined };
  }
}

/** False proves that two boxes are disjoint. */
function mayOverlap(a: Box, b: Box): boolean {
  return a.centre.every((value, i) => !(Math.abs(value - b.centre[i]) > 1.001 * (a.radii[i] + b.radii[i])));
}

/** For each box, the position of an earlier one that it may overlap, or −1. Those with −1 are pairwise disjoint. */
export function findOverlaps(boxes: readonly Box[]): number[] {
  // Boxes that overlap do so in any projection, so only neighbours along one generic direction need a look.
  const spans = boxes.map(({ centre, radii }, k) => {
    const weight = (i: number): number => 1 + Math.sin(1 + i * i) / 2;
    const middle = centre.reduce((sum, value, i) => sum + weight(i) * value, 0);
    const reach = centre.reduce((sum, value, i) => sum + weight(i) * (2 * radii[i] + 1e-10 * Math.abs(value)), 0);
    return { k, low: middle - reach, high: middle + reach };
  });
  spans.sort((a, b) => a.low - b.low);
  const twins = boxes.map(() => -1);
  spans.forEach(({ k, high }, position) => {
    for (let next = position + 1; next < spans.length && spans[next].low <= high; next++) {
      const other = spans[next].k;
      if (mayOverlap(boxes[k], boxes[other])) twins[Math.max(k, other)] = Math.min(k, other);
    }
  });
  return twins;
}
