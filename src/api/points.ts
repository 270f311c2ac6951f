// What the jobs that take equilibria share.

import type { Moves } from "../certify/locate.js";
import { type Chart, PointSource } from "../certify/points.js";
import { counted, QuadliftError } from "../errors.js";
import type { Points } from "../model/model.js";

export function describeMoves(moves: Moves | undefined): string[] {
  if (moves === undefined) return [];
  const distance = Number(moves.distance.toPrecision(2));
  const which =
    moves.count > 1
      ? `${counted(moves.count, "point")} to their equilibria, the furthest`
      : "a point to its equilibrium,";
  return [`moved ${which} by ${distance}: ${moves.description}`];
}

export function nonEmptySource(
  points: Points,
  states: readonly string[],
  batchSize: number,
  chart?: Chart,
): PointSource {
  const source = new PointSource(points, states, batchSize, chart);
  if (source.first !== undefined) return source;
  const remedy = 'give at least one point, or "auto" to have them found';
  throw new QuadliftError("MISSING_EQUILIBRIA", `no equilibria are in the list; ${remedy}`);
}
