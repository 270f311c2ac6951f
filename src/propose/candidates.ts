// The candidates for a lift: the most promising ways to present a model, each with the variables that a short search finds.

import { grouped, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Equations } from "../model/equations.js";
import type { SearchEngine } from "../quadratize/presentations.js";
import { isNoLift } from "../quadratize/presentations.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { OverBudget, orderOf, searchVariables, withinOrder } from "../quadratize/search.js";
import { withSuggestion } from "../quadratize/suggestions.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { ANY_RATE, polynomialForm } from "../recast/polynomial-form.js";
import { hasRateBlocks } from "../recast/rates-as-blocks.js";
import { stepsIn } from "../simulate/dynamics.js";
import { keepingDigits } from "./digits.js";
import { rankedForms } from "./forms.js";
import type { Setting } from "./scope.js";

/** Its form has no rates for its blocks yet. */
export interface Candidate {
  readonly form: PolynomialForm;
  readonly settings: SearchSettings;
  readonly found: Found;
}

/** It is told whether the best lift so far has failed, and may then have nothing to offer. */
export type CandidateSearch = (hasFailed: boolean) => Job<Candidate | undefined>;

export interface SearchPlan {
  readonly inputOrder: number;
  /** With the limits that the caller has set. */
  readonly settingsOf: (form: BlockForm) => SearchSettings;
  /** Whether the caller has set any, which buys a longer search of the best candidate. */
  readonly isLimited: boolean;
  /** The time at which all searching ends. */
  readonly deadline: number;
  readonly search: SearchEngine;
}

/** In steps of about 10 ns: for each form, for each variable of the best, and for building all the first solutions. */
const STEPS = { trial: 2e5, perVariable: 2.5e4, most: 1e7, construction: 3e7 };
/** On the BioModels the first three forms give lifts within 1 % of the best of all. More are searched while they are small. */
const ENOUGH = { forms: 3, terms: 400 };
/** Unless the caller pays for a longer search, a lift is of no use if it has more variables; in a large model, for each letter. */
const USABLE = { order: 1_000, perLetter: 20, letters: 250 };

const timeLeft = ({ deadline }: SearchPlan): number => Math.max(deadline - performance.now(), 0);

function usableOrder({ names }: BlockForm, { network }: Equations): number {
  return network ? Infinity : names.length > USABLE.letters ? USABLE.perLetter * names.length : USABLE.order;
}

function noUsableLift(): QuadliftError {
  const cause = `no usable lift was found: this model seems to need more than ${grouped(USABLE.order)} new variables`;
  return new QuadliftError(
    "NO_QUADRATIZATION",
    `${cause}; --dae gives a small one with algebraic equations, and --time-limit searches on, and accepts any size`,
  );
}

/** The lifts of the first few forms, the smallest first. One that is far larger than that is not finished. */
function* smallestOf(forms: readonly PolynomialForm[], { reduction }: Setting, plan: SearchPlan): Job<Candidate[]> {
  const all: Candidate[] = [];
  let terms = 0;
  let [best, failure, tries, construction] = [
    undefined as Candidate | undefined,
    undefined as unknown,
    0,
    STEPS.construction,
  ];
  for (const form of forms) {
    const settings = plan.settingsOf(form);
    if (
      construction < STEPS.construction / 3 ||
      (best && ((tries >= ENOUGH.forms && terms > ENOUGH.terms) || timeLeft(plan) === 0 || settings.signal?.aborted))
    )
      break;
    // After one form with relations has come to nothing, the rest of the budget is for those whose building must end.
    if (form.relations && tries > 0 && !best && forms.some(({ relations }) => !relations)) continue;
    const usable = plan.isLimited ? Infinity : usableOrder(form, reduction.equations);
    // With relations, building need not end. Where it does, it has never taken three variables for each term.
    const most = form.relations ? Math.min(usable, 2.5 * form.system.rhs.flat().length + 50) : usable;
    const budget = {
      steps: STEPS.trial,
      construction: construction / (best ? 4 : 2),
      rival: best ? orderOf(best) : most,
      spent: 0,
    };
    if (costOf(form.blocks) >= budget.rival) continue;
    tries++;
    terms += form.system.rhs.flat().length;
    try {
      const own = form.source.kept.length === 0 ? yield* withSuggestion(settings, reduction.system, form) : settings;
      const found = yield* searchVariables(form.system, {
        ...own,
        timeLimitMs: timeLeft(plan),
        maxOrder: Infinity,
        listAll: false,
        budget,
      });
      if (orderOf({ settings, found }) <= usable) all.push({ form, settings, found });
      [best] = all.sort((a, b) => orderOf(a) - orderOf(b));
    } catch (error) {
      if (!(error instanceof QuadliftError && (isNoLift(error) || error.code === "LIMIT"))) throw error;
      if (!(error instanceof OverBudget)) failure ??= error;
    }
    construction -= budget.spent;
  }
  if (best === undefined) throw failure ?? noUsableLift();
  return all;
}

/** A longer search, which starts from the variables that the candidate has. */
function* improved(candidate: Candidate, plan: SearchPlan): Job<Candidate> {
  const { form, settings, found } = candidate;
  if (found.stoppedBy === undefined && !settings.listAll) return { ...candidate, found: withinOrder(found, settings) };
  const steps = Math.min(STEPS.perVariable * orderOf(candidate), STEPS.most);
  const further = yield* (plan.isLimited ? plan.search : searchVariables)(form.system, {
    ...settings,
    suggestion: found.variables.slice(settings.prescribed.length),
    timeLimitMs: timeLeft(plan),
    budget: plan.isLimited ? undefined : { steps, construction: 0, rival: Infinity, spent: 0 },
  });
  const lowerBound = Math.max(found.lowerBound, further.lowerBound);
  const stoppedBy = lowerBound === orderOf({ settings, found: further }) ? undefined : further.stoppedBy;
  return { ...candidate, found: { ...further, lowerBound, stoppedBy } };
}

/** Searches for the smallest lift; and, should that disappoint, for one without relations, one that keeps its digits, and one with other blocks. */
export function* searchesFor(setting: Setting, plan: SearchPlan): Job<CandidateSearch[]> {
  // An input that jumps has no derivative there, so a lift that needs none is tried first.
  const search = function* (jumpOrder: number): Job<{ forms: PolynomialForm[]; found: Candidate[] }> {
    const forms = yield* rankedForms(setting, plan, jumpOrder);
    return { forms, found: yield* smallestOf(forms, setting, plan) };
  };
  let outcome: { forms: PolynomialForm[]; found: Candidate[] };
  try {
    outcome = yield* search(0);
  } catch (error) {
    const { equations } = setting.reduction;
    if (!isNoLift(error) || plan.inputOrder === 0 || stepsIn(equations.graph, equations.rates).length === 0)
      throw error;
    outcome = yield* search(plan.inputOrder);
  }
  const { forms, found } = outcome;
  const [first] = found;
  const withoutRelations = function* (): Job<Candidate> {
    const known = found.find(({ form }) => !form.relations);
    return (
      known ??
      (yield* smallestOf(
        forms.filter(({ relations }) => !relations),
        setting,
        plan,
      ))[0]
    );
  };
  const withOtherBlocks = function* (): Job<Candidate> {
    const others = forms.filter(({ relations, blocks }) => !relations && blocks.length !== first.form.blocks.length);
    // A variable for the rate of a state saves others, but its errors reach them all, and so it needs larger rates.
    const gentler = hasRateBlocks(first.form) ? others.filter((form) => !hasRateBlocks(form)) : [];
    return (yield* smallestOf(gentler.length > 0 ? gentler : others, setting, plan))[0];
  };
  const withDigitsKept = function* (): Job<Candidate | undefined> {
    const careful: PolynomialForm[] = [];
    for (const form of forms.filter(({ relations }) => !relations)) {
      const blocks = keepingDigits(form, setting);
      if (blocks) careful.push(yield* polynomialForm(blocks, ANY_RATE, setting.limits));
    }
    return careful.length > 0 ? (yield* smallestOf(careful, setting, plan))[0] : undefined;
  };
  const fallbacks: CandidateSearch[] = [
    ...(first.form.relations ? [withoutRelations] : []),
    function* (hasFailed) {
      return hasFailed ? yield* withDigitsKept() : undefined;
    },
    ...(first.form.blocks.length > 0 ? [withOtherBlocks] : []),
  ];
  return [
    () => improved(first, plan),
    ...fallbacks.map(
      (search): CandidateSearch =>
        function* (hasFailed) {
          const candidate = yield* search(hasFailed);
          return candidate && (yield* improved(candidate, plan));
        },
    ),
  ];
}
