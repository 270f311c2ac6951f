// The paper's Table 1: the eigenvalues of the lift at the first equilibria, for each λ.

import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { worse } from "../certify/exact.js";
import type { Batch } from "../certify/points.js";
import type { Spectrum } from "../certify/spectra.js";
import { MAX_SPECTRA, spectrumAt } from "../certify/spectra.js";
import type { Steps } from "../steps.js";
import { LiftCheck } from "./lift-check.js";

/** One value of λ that was tried. */
export interface TraceStep {
  /** That value. */
  readonly lambda: string;
  /** The eigenvalues of the lift at each equilibrium. */
  readonly equilibria: readonly Spectrum[];
}

/** `mu` is the rate at which the blocks return to their definitions. */
export function* traceOf(
  { model, blocks }: LiftCheck,
  first: Batch,
  lambdas: readonly Rational[],
  mu: Rational,
): Steps<TraceStep[]> {
  const { form, method } = model.setup;
  const restoring = { size: 1, entries: [{ row: 0, column: 0, value: P.constant(Q.neg(mu)) }] };
  const { constant, varying } = new LiftCheck(model, [...blocks, ...form.blocks.map(() => restoring)]);
  const points = yield* model.locate(first);
  const ownVerdicts = yield* model.verdicts(first);
  const shown = form.field.length;
  const trace: TraceStep[] = [];
  for (const lambda of lambdas) {
    const equilibria: Spectrum[] = [];
    for (let k = 0; k < Math.min(points.count, MAX_SPECTRA); k++) {
      let stability = ownVerdicts[k];
      for (const check of [constant, varying])
        stability = worse(stability, (yield* check.verdicts(points, lambda, k, k + 1))[0]);
      equilibria.push(
        yield* spectrumAt([model.jacobian, constant, varying], points, k, lambda, { method, shown, stability }),
      );
    }
    trace.push({ lambda: Q.format(lambda), equilibria });
  }
  return trace;
}
