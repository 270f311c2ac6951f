// From the candidates to one lift with its rates. Nothing here is trusted: verify/ has the last word.

import type { Polynomial } from "../algebra/polynomial.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { unlessInterrupted } from "../job.js";
import { Lift } from "../quadratize/lift.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import type { Candidate, CandidateSearch } from "./candidates.js";
import { restoringRates } from "./pace.js";
import type { Proposal } from "./preference.js";
import { follows, isFarShorter, isGentle, isSatisfying, isWorthMore } from "./preference.js";
import { stabilized } from "./region.js";
import type { Setting } from "./scope.js";
import { failureTime } from "./trial.js";

/** Past so many terms, and so many for each variable, stabilizing a lift would take many seconds. */
const TOO_LARGE = { terms: 150_000, perVariable: 30 };

const MOST_TERMS_TO_RETRY = 10_000;

function* proposalFor({ form: unrated, settings, found: variables }: Candidate, setting: Setting): Job<Proposal> {
  const form = yield* polynomialForm(unrated, restoringRates(unrated, setting), setting.limits);
  const candidate = { form, settings, found: variables };
  return yield* withRates(candidate, new Lift(form, variables.variables, setting.limits), setting);
}

/** `only` is the one rewriting to try. */
export function* withRates(
  candidate: Candidate,
  lift: Lift,
  setting: Setting,
  only?: readonly Polynomial[],
): Job<Proposal> {
  const { form } = candidate;
  if (lift.termCount > Math.max(TOO_LARGE.terms, TOO_LARGE.perVariable * lift.names.length))
    return { ...candidate, lift };
  yield "choosing the rates";
  return { ...candidate, lift, stabilized: yield* unlessInterrupted(stabilized(form, lift, setting, only)) };
}

/** After its trial run. Until then a lift with rates is taken to follow its model. */
export function* tried<Kind extends Proposal>(proposal: Kind, setting: Setting): Job<Kind> {
  const { form, stabilized: found, isTried } = proposal;
  if (isTried) return proposal;
  // With a proof along the whole course, only a block can magnify an error much.
  const isSafe =
    /box|everywhere/.test(found?.region?.on ?? "") &&
    form.blocks.every(({ factors }) => factors[0].name === "identity");
  yield "trying the lift in a short run";
  const failsAt = found && !isSafe ? yield* unlessInterrupted(failureTime(found, setting)) : undefined;
  return { ...proposal, failsAt, isTried: true };
}

/** The loser needs no trial run. */
function* betterOf(first: Proposal, later: Proposal, setting: Setting): Job<Proposal> {
  if (isWorthMore(later, first, setting))
    return later.isTried ? later : yield* betterOf(first, yield* tried(later, setting), setting);
  return first.isTried ? first : yield* betterOf(yield* tried(first, setting), later, setting);
}

/** The first candidate that satisfies, or else the best of them. */
export function* propose(searches: readonly CandidateSearch[], setting: Setting): Job<Proposal> {
  let [best, failure] = [undefined as Proposal | undefined, undefined as unknown];
  const passes = function* (proposal: Proposal): Job<boolean> {
    best = yield* tried(proposal, setting);
    return follows(best);
  };
  for (const search of searches) {
    try {
      yield "choosing the new variables";
      const candidate = yield* search(best !== undefined && !follows(best));
      if (candidate === undefined) continue;
      if (best && isGentle(best, setting) && isFarShorter(best, candidate) && (yield* passes(best))) break;
      const proposal = yield* proposalFor(candidate, setting);
      const isFallback = best !== undefined;
      best = best ? yield* betterOf(best, proposal, setting) : proposal;
      const isSlow = !setting.scope?.rests && !isGentle(best, setting) && !isGentle(proposal, setting);
      const isEnough =
        isSatisfying(best, setting) || (isFallback && !isSlow) || proposal.lift.termCount > MOST_TERMS_TO_RETRY;
      // The forms that have a value at the start were ranked first, so if this has none, no other will.
      if (!best.form.relations && !(yield* passes(best)) && best.failsAt === 0) break;
      if ((isEnough && (yield* passes(best))) || proposal.settings.signal?.aborted) break;
    } catch (error) {
      // Whatever keeps one candidate from being proven on a box, or within an order, there may be another.
      if (!(error instanceof QuadliftError) || error.code === "INTERNAL") throw error;
      failure ??= error;
      if (best && (yield* passes(best))) break;
    }
  }
  if (best === undefined) throw failure;
  return yield* tried(best, setting);
}
