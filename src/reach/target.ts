// The equilibrium that a reachability analysis is centred on.

import type { Ball } from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import * as Q from "../algebra/rational.js";
import type { EnclosedPoint } from "../certify/enclosed.js";
import { ballsOf, boxAt, isFiniteBox, PRECISIONS, sideOf } from "../certify/enclosed.js";
import { batchSizeFor, ModelCheck } from "../certify/model-check.js";
import type { PointSource } from "../certify/points.js";
import { givenPoint } from "../certify/points.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import type { Point } from "../model/model.js";
import type { BlockForm } from "../recast/blocks.js";
import { length } from "./dense.js";

export interface Target {
  /** As it was listed. */
  readonly given: Point;
  /** In the states that are kept. */
  readonly centre: readonly number[];
  readonly balls: readonly Ball[];
  /** About minus the largest real part of an eigenvalue there. */
  readonly decay: number;
}

export const ARITHMETIC = new Arithmetic(PRECISIONS[0]);

/** The dissipative equilibrium nearest to `start`. */
export function* chooseTarget(
  form: BlockForm,
  source: (batchSize: number) => PointSource,
  start: readonly number[],
  limits: Limits,
): Job<Target> {
  const check = new ModelCheck({
    form,
    method: "certified",
    limits,
    batchSize: batchSizeFor(form.names.length, "certified"),
  });
  let best: { given: Point; point: EnclosedPoint; decay: number; distance: number } | undefined;
  try {
    for (const batch of source(check.setup.batchSize).batches()) {
      const points = yield* check.locate(batch);
      for (const [k, verdict] of (yield* check.verdicts(batch)).entries()) {
        const distance = length(start.map((value, i) => boxAt(points, k).centre[i] - value));
        if (verdict !== "dissipative" || distance >= (best?.distance ?? Infinity)) continue;
        const realParts = (yield* check.jacobian.spectrum(points, k, Q.ZERO)).filter((_, i) => i % 2 === 0);
        const decay = Number(Math.abs(Math.max(...realParts)).toPrecision(6));
        best = {
          given: Array.from(batch.shown?.points[k] ?? givenPoint(batch, k)),
          point: points.at(k),
          decay,
          distance,
        };
      }
      yield { phase: "check", done: batch.start + batch.count, total: undefined };
      yield;
    }
  } finally {
    check.close();
  }
  if (best === undefined) {
    throw new QuadliftError(
      "NOT_DISSIPATIVE",
      "none of the listed equilibria is dissipative, and reach needs one that is",
    );
  }
  const { given, point, decay } = best;
  if (!isFiniteBox(point) || !Number.isFinite(decay)) {
    throw new QuadliftError(
      "NO_ENCLOSURE",
      "no enclosure can be proven: the equilibrium or its rates lie past the range of floating point",
    );
  }
  const balls = (yield* ballsOf(point, ARITHMETIC)) ?? start.map((_, i) => ARITHMETIC.between(...sideOf(point, i)));
  return { given, centre: start.map((_, i) => point.centre[i]), balls: balls.slice(0, start.length), decay };
}
