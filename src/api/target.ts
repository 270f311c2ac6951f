// The equilibrium that a reachability analysis is centred on.
import * as Q from "../algebra/rational.js";
import { givenPoint } from "../certify/points.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import { type Point, requireAutonomous } from "../model/model.js";
import { batchSizeFor, Checker } from "../stabilize/checker.js";
import { LOCAL } from "./engine.js";
import { type EquilibriaChoice, resolveEquilibria } from "./equilibria.js";
import { nonEmptySource } from "./points.js";
import { chartOf, type Prepared } from "./prepare.js";

export interface Target {
  /** As it was listed. */
  readonly given: Point;
  /** Refined, in the states that are kept. */
  readonly point: readonly number[];
  /** About minus the largest real part of an eigenvalue there. */
  readonly decay: number;
}

/** The dissipative equilibrium nearest to `start`. */
export function* chooseTarget(
  prepared: Prepared,
  start: readonly number[],
  options: { readonly equilibria?: EquilibriaChoice; readonly signal?: { readonly aborted: boolean } },
  limits: Limits,
): Job<Target> {
  requireAutonomous(prepared.model);
  const listed = options.equilibria ?? prepared.model.equilibria;
  const { points } = yield* resolveEquilibria(prepared, listed, { signal: options.signal, limits }, false, LOCAL);
  const { system, denominators } = prepared.form;
  const n = system.states.length;
  const batchSize = batchSizeFor(n, "certified");
  const checker = new Checker({ system, denominators, method: "certified", limits, batchSize });
  let best: (Target & { distance: number }) | undefined;
  try {
    for (const batch of nonEmptySource(points, system.states, batchSize, chartOf(prepared)).batches()) {
      const located = checker.locate(batch);
      checker.model.verdicts(located, Q.ZERO).forEach((verdict, k) => {
        const point = [...located.centres.subarray(k * n, k * n + start.length)];
        const distance = Math.hypot(...point.map((value, i) => value - start[i]));
        if (verdict !== "dissipative" || distance >= (best?.distance ?? Infinity)) return;
        const realParts = checker.model.spectrum(located, k, Q.ZERO).filter((_, i) => i % 2 === 0);
        const decay = Number(Math.abs(Math.max(...realParts)).toPrecision(6));
        best = { given: Array.from(batch.shown?.points[k] ?? givenPoint(batch, k)), point, decay, distance };
      });
      yield { phase: "check", done: batch.start + batch.count, total: undefined };
    }
  } finally {
    checker.close();
  }
  if (best !== undefined) return best;
  throw new QuadliftError(
    "NOT_DISSIPATIVE",
    "none of the listed equilibria is dissipative, and reach needs one that is",
  );
}
