// Finds the zeros in a box by interval subdivision.

import { enclosedExactly } from "../certify/enclosed.js";
import { Zeros } from "../certify/zeros.js";
import type { Job } from "../job.js";
import { type Box, subdivide } from "../kernel/solving.js";
import { type Equations, findOverlaps, type Solution, STOPPED, type Zero } from "./zeros.js";

/** More unresolved boxes than this mean a curve of zeros, or a very flat one, and would go on for ever. */
const MAX_UNRESOLVED = 2_000;

function contains(outer: Box, inner: Box): boolean {
  return outer.centre.every(
    (value, i) => 1.001 * (Math.abs(value - inner.centre[i]) + inner.radii[i]) < outer.radii[i],
  );
}

/** For as many equations as variables. Zeros just outside the box may be among those found. */
export function* subdivideToZeros(
  problem: Equations,
  lower: readonly number[],
  upper: readonly number[],
): Job<Solution> {
  const exact = new Zeros(problem.equations, problem.blocks);
  const regions: Box[] = [];
  const simple: Zero[] = [];
  const singular: Zero[] = [];
  let unresolved = 0;
  let doubt: string | undefined;
  for (const finding of subdivide(exact.differentiable, lower, upper, problem.limits)) {
    if (finding?.zero !== undefined) {
      regions.push(finding.region);
      simple.push(exact.onlyOneIn(finding.zero));
    } else if (finding !== undefined) {
      const { centre, radii } = finding.region;
      const point = exact.near({ centre, radii: radii.map((radius) => 1000 * radius) });
      if (point !== undefined) singular.push(enclosedExactly(point));
      doubt ??= `the box could not be resolved everywhere, as happens at multiple roots and where equilibria are not isolated`;
      if (++unresolved > MAX_UNRESOLVED) break;
    }
    yield { phase: "equilibria", done: simple.length, total: undefined };
    if (!problem.stop()) continue;
    doubt = STOPPED;
    break;
  }
  const all = [...simple, ...singular];
  const twins = findOverlaps(all);
  // Regions overlap, so a zero is met more than once. It is the same one if a region with only one holds both.
  const isSame = (k: number, twin: number): boolean =>
    contains(regions[k], simple[twin]) || contains(regions[twin], simple[k]);
  if (simple.some((_, k) => twins[k] >= 0 && !isSame(k, twins[k])))
    doubt ??= "two equilibria may be too close to be told apart";
  return { zeros: all.filter((_, k) => twins[k] < 0), doubt };
}
