// From the candidates to one lift with its rates. Nothing here is trusted: verify/ has the last word.

import type { Polynomial } from "../algebra/polynomial.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { unlessInterrupted } from "../job.js";
import { Lift } from "../quadratize/lift.js";
import { orderOf } from "../quadratize/search.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import type { Candidate, CandidateSearch } from "./candidates.js";
import { restoringRates } from "./pace.js";
import type { Stabilized } from "./region.js";
import { gentleRate, stabilized } from "./region.js";
import type { Setting } from "./scope.js";
import { failureTime } from "./trial.js";

export interface Proposal extends Candidate {
  readonly lift: Lift;
  /** Its equations without stabilizers, if they must be written in one way. */
  readonly equations?: readonly Polynomial[];
  /** Undefined if the lift is too large, or has no value where the model goes, or if the job was stopped. */
  readonly stabilized?: Stabilized;
  /** When its trial run failed, if it did. */
  readonly failsAt?: number;
}

/** Past so many terms, and so many for each variable, stabilizing a lift would take many seconds. */
const TOO_LARGE = { terms: 150_000, perVariable: 30 };

/** A shorter lift may go without a proof if it is no more than this part of the other, and saves so many variables. */
const WORTH_A_PROOF = { part: 2 / 3, variables: 10 };

/** A shorter lift may be so many times as stiff as the other. */
const STIFFER = 2;
const MOST_TERMS_TO_RETRY = 10_000;

function* proposalFor({ form: unrated, settings, found: variables }: Candidate, setting: Setting): Job<Proposal> {
  const form = yield* polynomialForm(unrated, restoringRates(unrated, setting), setting.limits);
  const candidate = { form, settings, found: variables };
  return yield* withRates(candidate, new Lift(form, variables.variables, setting.limits), setting);
}

/** With its rates and its trial run. `only` is the one rewriting to try. */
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
  const found = yield* unlessInterrupted(stabilized(form, lift, setting, only));
  // With a proof along the whole course, only a block can magnify an error much.
  const isSafe =
    /box|everywhere/.test(found?.region?.on ?? "") &&
    form.blocks.every(({ factors }) => factors[0].name === "identity");
  yield "trying the lift in a short run";
  return {
    ...candidate,
    lift,
    stabilized: found,
    failsAt: found && !isSafe ? yield* unlessInterrupted(failureTime(found, setting)) : undefined,
  };
}

export const follows = ({ stabilized: found, failsAt }: Proposal): boolean =>
  found !== undefined && failsAt === undefined;

const radiusOf = ({ stabilized: found }: Proposal): number => found?.spectralRadius ?? 0;

const isGentle = (proposal: Proposal, { scope }: Setting): boolean =>
  !scope || radiusOf(proposal) <= gentleRate(scope, proposal.lift);

function isFarShorter(one: Candidate, other: Candidate): boolean {
  return orderOf(one) <= Math.min(WORTH_A_PROOF.part * orderOf(other), orderOf(other) - WORTH_A_PROOF.variables);
}

/** Whether a later lift, which is usually larger, is worth its further variables. */
function isWorthMore(later: Proposal, first: Proposal, setting: Setting): boolean {
  const [isProven, wasProven] = [later, first].map((one) => one.stabilized?.region !== undefined);
  if (!follows(first)) return follows(later) || (isProven && !wasProven) || (!first.stabilized && !!later.stabilized);
  if (!follows(later)) return false;
  if (!isGentle(first, setting) && radiusOf(first) > STIFFER * radiusOf(later)) return true;
  return isProven === wasProven ? orderOf(later) <= orderOf(first) : isProven && !isFarShorter(first, later);
}

/** Relations are paid for in stiffness, and often with the proof. Only a lift that fails gives way to other blocks. */
function isSatisfying(proposal: Proposal, setting: Setting): boolean {
  return (
    follows(proposal) &&
    (!proposal.form.relations || (isGentle(proposal, setting) && proposal.stabilized?.region !== undefined))
  );
}

/** The first candidate that satisfies, or else the best of them. */
export function* propose(searches: readonly CandidateSearch[], setting: Setting): Job<Proposal> {
  let [best, failure] = [undefined as Proposal | undefined, undefined as unknown];
  for (const search of searches) {
    try {
      yield "choosing the new variables";
      const candidate = yield* search();
      if (best && follows(best) && isGentle(best, setting) && isFarShorter(best, candidate)) break;
      const proposal = yield* proposalFor(candidate, setting);
      const isFallback = best !== undefined;
      if (best === undefined || isWorthMore(proposal, best, setting)) best = proposal;
      const isHuge = proposal.lift.termCount > MOST_TERMS_TO_RETRY;
      if (isSatisfying(best, setting) || (follows(best) && (isFallback || isHuge)) || proposal.settings.signal?.aborted)
        break;
    } catch (error) {
      // Whatever keeps one candidate from being proven on a box, or within an order, there may be another.
      if (!(error instanceof QuadliftError) || error.code === "INTERNAL") throw error;
      failure ??= error;
      if (best && follows(best)) break;
    }
  }
  if (best === undefined) throw failure;
  return best;
}
