// The candidates for a lift: the most promising ways to present a model, each with the variables that a short search finds.

import { grouped, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { MOST_IMPROVEMENT } from "../quadratize/part-search.js";
import type { SearchEngine } from "../quadratize/presentations.js";
import { isNoLift } from "../quadratize/presentations.js";
import type { Budget, Found, SearchSettings } from "../quadratize/search.js";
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
  /** Such a caller gets a lift of any size, where there is no usable one. */
  readonly acceptsAnySize?: boolean;
  /** The time at which all searching ends. */
  readonly deadline: number;
  readonly search: SearchEngine;
}

/**
 * In steps of about 10 ns: for each form; for each variable of the best, or each pair of them if that is more; for building
 * all the first solutions; and for building one more, if there is none yet.
 */
const STEPS = { trial: 2e5, perVariable: 2.5e4, perPair: 80, most: 8e7, construction: 3e7, lastTry: 1e8 };
/** On the BioModels the first three forms give lifts within 1 % of the best of all. More are searched while they are small. */
const ENOUGH = { forms: 3, terms: 400 };
/** Unless the caller pays for a longer search, a lift is of no use if it has more variables; in a large model, for each letter. */
const USABLE = { order: 1_000, perLetter: 20, letters: 250 };

const timeLeft = ({ deadline }: SearchPlan): number => Math.max(deadline - performance.now(), 0);

function usableOrder({ names }: BlockForm, { reduction }: Setting, { acceptsAnySize }: SearchPlan): number {
  if (acceptsAnySize || reduction.equations.network) return Infinity;
  return names.length > USABLE.letters ? USABLE.perLetter * names.length : USABLE.order;
}

function noUsableLift(): QuadliftError {
  const cause = `no usable lift was found: this model seems to need more than ${grouped(USABLE.order)} new variables`;
  return new OverBudget(
    "NO_QUADRATIZATION",
    `${cause}; --dae gives a small one with algebraic equations, and --time-limit searches on, and accepts any size`,
  );
}

/** Undefined if the form has no lift within the budget. What else keeps it from one is added to the `failures`. */
function* searched(
  form: PolynomialForm,
  budget: Budget,
  { reduction }: Setting,
  plan: SearchPlan,
  failures: unknown[],
): Job<Candidate | undefined> {
  const settings = plan.settingsOf(form);
  try {
    const own = form.source.kept.length === 0 ? yield* withSuggestion(settings, reduction.system, form) : settings;
    const limits = { timeLimitMs: timeLeft(plan), maxOrder: Infinity, listAll: false, budget };
    return { form, settings, found: yield* searchVariables(form.system, { ...own, ...limits }) };
  } catch (error) {
    if (!(error instanceof QuadliftError && (isNoLift(error) || error.code === "LIMIT"))) throw error;
    if (!(error instanceof OverBudget)) failures.push(error);
    return undefined;
  }
}

/**
 * The lifts of the first few forms, the smallest first. One that is far larger than that is not finished. If none is, it may
 * insist on the form that was heading for the fewest variables.
 */
function* smallestOf(
  forms: readonly PolynomialForm[],
  setting: Setting,
  plan: SearchPlan,
  mayInsist = false,
): Job<Candidate[]> {
  const [all, failures, unfinished] = [[] as Candidate[], [] as unknown[], new Map<PolynomialForm, Budget>()];
  let [tries, terms, construction] = [0, 0, STEPS.construction];
  for (const form of forms) {
    const [best] = all;
    const isEnough = (tries >= ENOUGH.forms && terms > ENOUGH.terms) || timeLeft(plan) === 0;
    if (construction < STEPS.construction / 3 || (best && (isEnough || best.settings.signal?.aborted))) break;
    // After one form with relations has come to nothing, the rest of the budget is for those whose building must end.
    if (form.relations && tries > 0 && !best && forms.some(({ relations }) => !relations)) continue;
    const usable = usableOrder(form, setting, plan);
    const size = form.system.rhs.flat().length;
    // With relations, building need not end. Where it does, it has never taken three variables for each term.
    const rival = best ? orderOf(best) : Math.min(usable, form.relations ? 2.5 * size + 50 : Infinity);
    if (costOf(form.blocks) >= rival) continue;
    const budget: Budget = { steps: STEPS.trial, construction: construction / (best ? 4 : 2), rival, usable, spent: 0 };
    const candidate = yield* searched(form, budget, setting, plan, failures);
    if (candidate && orderOf(candidate) <= usable) all.push(candidate);
    else if (budget.spent > budget.construction && (budget.forecast ?? 0) <= MOST_IMPROVEMENT * usable)
      unfinished.set(form, budget);
    all.sort((a, b) => orderOf(a) - orderOf(b));
    tries++;
    terms += size;
    construction -= budget.spent;
  }
  const [last] =
    mayInsist && all.length === 0 ? [...unfinished].sort((a, b) => (a[1].forecast ?? 0) - (b[1].forecast ?? 0)) : [];
  const late =
    last && (yield* searched(last[0], { ...last[1], construction: STEPS.lastTry, spent: 0 }, setting, plan, failures));
  if (late) return [late];
  if (all.length === 0) throw failures[0] ?? noUsableLift();
  return all;
}

/** A longer search, which starts from the variables that the candidate has. */
function* improved(candidate: Candidate, plan: SearchPlan): Job<Candidate> {
  const { form, settings, found } = candidate;
  if (found.stoppedBy === undefined && !settings.listAll) return { ...candidate, found: withinOrder(found, settings) };
  const order = orderOf(candidate);
  const steps = Math.min(order * Math.max(STEPS.perVariable, STEPS.perPair * order), STEPS.most);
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
    try {
      return { forms, found: yield* smallestOf(forms, setting, plan, true) };
    } catch (error) {
      if (!(error instanceof OverBudget && plan.isLimited)) throw error;
      return { forms, found: yield* smallestOf(forms, setting, { ...plan, acceptsAnySize: true }) };
    }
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
