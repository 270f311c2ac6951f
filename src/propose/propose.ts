// From the candidates to one lift with its rates. Nothing here is trusted: verify/ has the last word.

import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { unlessInterrupted } from "../job.js";
import { Lift } from "../quadratize/lift.js";
import { orderOf } from "../quadratize/search.js";
import type { Candidate, SearchPlan } from "./candidates.js";
import { improved } from "./candidates.js";
import type { Stabilized } from "./region.js";
import { stabilized } from "./region.js";
import type { Setting } from "./scope.js";
import { failureTime } from "./trial.js";

export interface Proposal extends Candidate {
  readonly lift: Lift;
  /** Undefined if the lift is too large, or has no value where the model goes, or if the job was stopped. */
  readonly stabilized?: Stabilized;
  /** When its trial run failed, if it did. */
  readonly failsAt?: number;
}

/** Past so many terms, and so many for each variable, stabilizing a lift would take many seconds. */
const TOO_LARGE = { terms: 150_000, perVariable: 30 };

/** A shorter lift may go without a proof if it is no more than this part of the other, and saves so many variables. */
const WORTH_A_PROOF = { part: 2 / 3, variables: 10 };

function* proposalFor(candidate: Candidate, setting: Setting): Job<Proposal> {
  const lift = new Lift(candidate.form, candidate.found.variables, setting.limits);
  if (lift.termCount > Math.max(TOO_LARGE.terms, TOO_LARGE.perVariable * lift.names.length))
    return { ...candidate, lift };
  const found = yield* unlessInterrupted(stabilized(candidate.form, lift, setting));
  const { form } = candidate;
  // With a proof along the whole course, only a block can magnify an error much.
  const isSafe =
    /box|everywhere/.test(found?.region?.on ?? "") &&
    form.blocks.every(({ factors }) => factors[0].name === "identity");
  return {
    ...candidate,
    lift,
    stabilized: found,
    failsAt: found && !isSafe ? yield* unlessInterrupted(failureTime(found, setting)) : undefined,
  };
}

/** A lift that stays on the model is worth more than a proof near its end, and that more than fewer variables. */
function meritOf({ stabilized: found, failsAt }: Proposal): number {
  return found === undefined ? 0 : 1 + (failsAt === undefined ? 2 : 0) + (found.region ? 1 : 0);
}

/** The first candidate that gets a proof and passes its trial run; or else the best of them. */
export function* propose(
  candidates: readonly Candidate[],
  setting: Setting,
  plan: SearchPlan | undefined,
): Job<Proposal> {
  let best: Proposal | undefined;
  for (const candidate of candidates) {
    const [shorter, longer] = [best ?? candidate, candidate].map(orderOf);
    if (
      best &&
      meritOf(best) === 3 &&
      shorter <= Math.min(WORTH_A_PROOF.part * longer, longer - WORTH_A_PROOF.variables)
    )
      break;
    try {
      const proposal = yield* proposalFor(plan ? yield* improved(candidate, plan) : candidate, setting);
      if (process.env.TRACE)
        console.error(
          "prop",
          proposal.lift.names.length,
          proposal.lift.termCount,
          proposal.stabilized?.region?.on,
          proposal.stabilized?.spectralRadius,
          setting.scope?.pace,
          proposal.failsAt,
          Math.round(performance.now()),
        ); // TMP
      if (best === undefined || meritOf(proposal) > meritOf(best)) best = proposal;
      if (
        meritOf(best) >=
          Number((globalThis as unknown as { process?: { env: Record<string, string> } }).process?.env.MERIT ?? 4) ||
        candidate.settings.signal?.aborted
      )
        break;
    } catch (error) {
      // Whatever keeps one candidate from being proven on a box, or within an order, there may be another.
      const isLast = candidate === candidates[candidates.length - 1] && best === undefined;
      if (isLast || !(error instanceof QuadliftError) || error.code === "INTERNAL") throw error;
    }
  }
  return best as Proposal;
}
