// What the jobs that take equilibria share.
import { counted, QuadliftError } from "../errors.js";
import type { Points } from "../model/model.js";
import type { Chart } from "../stabilize/chart.js";
import type { Moves } from "../stabilize/locate.js";
import { PointSource } from "../stabilize/points.js";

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
  points: Points | undefined,
  states: readonly string[],
  batchSize: number,
  chart?: Chart,
): PointSource {
  const source = points === undefined ? undefined : new PointSource(points, states, batchSize, chart);
  if (source?.first !== undefined) return source;
  const remedy = 'add lines such as "equilibrium x=0" to the model, or pass --equilibria FILE';
  throw new QuadliftError("MISSING_EQUILIBRIA", `no equilibria are given; ${remedy}`);
}
