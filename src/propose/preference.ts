// Which of two lifts of a model is the better: a shorter one is paid for in stiffness, and often with the proof.

import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Lift } from "../quadratize/lift.js";
import { orderOf } from "../quadratize/search.js";
import type { Candidate } from "./candidates.js";
import type { Stabilized } from "./region.js";
import { gentleRate } from "./region.js";
import { lettersAt, Samples } from "./samples.js";
import type { Setting } from "./scope.js";
import { meanStep } from "./scope.js";

export interface Proposal extends Candidate {
  readonly lift: Lift;
  /** Its equations without stabilizers, if they must be written in one way. */
  readonly equations?: readonly Polynomial[];
  /** Undefined if the lift is too large, or has no value where the model goes, or if the job was stopped. */
  readonly stabilized?: Stabilized;
  readonly isTried?: boolean;
  /** When its trial run failed, if it did. */
  readonly failsAt?: number;
}

/** A shorter lift may have a weaker proof if it is no more than this part of the other, and saves so many variables. */
const WORTH_A_PROOF = { part: 2 / 3, variables: 10 };
/** A shorter lift may be so many times as stiff as the other. */
const STIFFER = 2;
/**
 * Past this product of a rate and the model's mean step, an explicit method needs many more steps for the lift. That does
 * no harm if the model is nowhere so many times as slow as the rate, and so needs a stiff method itself.
 */
const DRAG = { perStep: 14, perPace: 3 };

export const follows = ({ stabilized, failsAt }: Proposal): boolean =>
  stabilized !== undefined && failsAt === undefined;

const radiusOf = ({ stabilized }: Proposal): number => stabilized?.spectralRadius?.() ?? 0;

const rateOf = ({ stabilized }: Proposal): number => largestOf(stabilized?.rates ?? []);

/** 0 for no proof, 1 for one at the equilibria, and 2 for one on the way there too. */
function reachOf({ stabilized }: Proposal): number {
  return stabilized?.region ? (stabilized.region.on === "equilibria" ? 1 : 2) : 0;
}

export function isGentle(proposal: Proposal, { scope }: Setting): boolean {
  if (scope === undefined) return true;
  if (scope.rests) return radiusOf(proposal) <= gentleRate(scope, proposal.lift);
  return rateOf(proposal) <= Math.max(DRAG.perStep / meanStep(scope), DRAG.perPace * Math.min(...scope.paces));
}

export function isFarShorter(one: Candidate, other: Candidate): boolean {
  return orderOf(one) <= Math.min(WORTH_A_PROOF.part * orderOf(other), orderOf(other) - WORTH_A_PROOF.variables);
}

/** The largest ratio between two sizes of one variable. An integrator follows it through all of them, down to its absolute tolerance. */
function swingOf({ form, lift }: Proposal, { scope, limits }: Setting): number {
  const visits = scope && form.inputs.length === 0 ? lettersAt(form, [scope.visits[0], ...scope.samples], limits) : [];
  const { sizes, count } = new Samples(form, lift.definitions, visits);
  const runs = lift.monomials.map((_, i) => sizes.subarray(i * count, (i + 1) * count));
  return largestOf(runs.map((run) => largestOf(run) / Math.max(Math.min(...run), 1e-12 * run[0])));
}

/** Whether it is cheaper to simulate. A step costs as the variables do, and the steps grow with the rates. */
function isQuicker(one: Proposal, other: Proposal, setting: Setting): boolean {
  const [own, rival] = [one, other].map((proposal) => proposal.lift.monomials.length * rateOf(proposal));
  if (STIFFER * own < rival) return true;
  return own < STIFFER * rival && !isFarShorter(other, one) && swingOf(one, setting) <= swingOf(other, setting);
}

/** Whether a later lift, which is usually larger, is worth its further variables. */
export function isWorthMore(later: Proposal, first: Proposal, setting: Setting): boolean {
  const gain = reachOf(later) - reachOf(first);
  if (!follows(first)) return follows(later) || gain > 0 || (!first.stabilized && !!later.stabilized);
  if (!follows(later)) return false;
  if (gain > 0 && !isFarShorter(first, later)) return true;
  const isNoLonger = gain >= 0 && orderOf(later) <= orderOf(first);
  if (isGentle(first, setting)) return isNoLonger;
  if (setting.scope?.rests) return isNoLonger || radiusOf(first) > STIFFER * radiusOf(later);
  return gain >= 0 && isQuicker(later, first, setting);
}

/** Whether there is no need to look at another. Only a lift that fails, or crawls with no proof, gives way to other blocks. */
export function isSatisfying(proposal: Proposal, setting: Setting): boolean {
  if (!follows(proposal)) return false;
  const [isProven, rests] = [reachOf(proposal) > 0, setting.scope?.rests ?? true];
  if (rests) return !proposal.form.relations || (isProven && isGentle(proposal, setting));
  return isProven || (!proposal.form.relations && isGentle(proposal, setting));
}
