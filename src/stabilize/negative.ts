import * as Q from "../algebra/rational.js";
import type { ModelCheck } from "../certify/model-check.js";
import { foundSource } from "../equilibria/choice.js";
import type { FoundEquilibrium } from "../equilibria/find.js";
import { isNegative } from "../equilibria/find.js";
import type { Job } from "../job.js";
import type { Lift } from "../quadratize/lift.js";
import type { Prepared } from "../recast/recast.js";
import { concentrations } from "../recast/recast.js";
import type { StabilizeSettings } from "./algorithm.js";
import { stabilize } from "./algorithm.js";
import { Trials, trialsHere } from "./trials.js";

/** A warning if found equilibria with negative concentrations are all that there are, or make λ larger. */
export function* negativeWarnings(
  plan: StabilizeSettings & { readonly prepared: Prepared },
  lift: Lift,
  check: ModelCheck,
  found: readonly FoundEquilibrium[],
  lambda: Q.Rational,
): Job<string[]> {
  const amounts = concentrations(plan.prepared.model);
  const others = found.filter(({ shown }) => !amounts.some((i) => isNegative(shown, i)));
  const negative = found.length - others.length;
  if (negative === 0) return [];
  const remedy = "--nonnegative leaves such points out";
  if (others.length === 0) {
    const all = negative === 1 ? "the only equilibrium has" : `all ${negative} equilibria have`;
    return [
      `${all} negative concentrations; ${remedy}, and --equilibria initial takes the one that the model comes to`,
    ];
  }
  const trials = new Trials(foundSource(others, plan.prepared, check.setup.batchSize), trialsHere, true);
  const without = plan.lambda ? undefined : yield* stabilize(lift, check, trials, plan);
  if (without === undefined || Q.compare(without.lambda, lambda) >= 0) return [];
  const which = `${negative} of the ${found.length} equilibria`;
  return [`negative concentrations, at ${which}, set λ; ${remedy}, which gives λ = ${Q.format(without.lambda)}`];
}
