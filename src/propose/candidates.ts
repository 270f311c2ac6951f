// The candidates for a lift: the ways to present a model, each with the variables that a short search finds for it.

import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import { orNothing, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Kept, System } from "../model/system.js";
import type { SearchEngine } from "../quadratize/presentations.js";
import { isNoLift, lackingRate } from "../quadratize/presentations.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { orderOf, searchVariables, withinOrder } from "../quadratize/search.js";
import { withSuggestion } from "../quadratize/suggestions.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import { expand, keeping } from "../recast/expand/expand.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { polynomialForm, termCountOf } from "../recast/polynomial-form.js";
import { withRelations } from "../recast/relations.js";
import { presentationsOf } from "../recast/styles.js";
import type { Steps } from "../steps.js";
import { largestValueOf, restoringRates } from "./pace.js";
import { lettersAt } from "./samples.js";
import type { Setting } from "./scope.js";
import { cancelsOn, movingStates } from "./scope.js";

export interface Candidate {
  readonly form: PolynomialForm;
  readonly settings: SearchSettings;
  readonly found: Found;
}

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

const K = (name: string, value: number): number =>
  Number((globalThis as unknown as { process?: { env: Record<string, string> } }).process?.env[name] ?? value);
/** In steps of about 10 ns: for each candidate, for the best one, and for building a first solution. */
const STEPS = { trial: K("TRIAL", 3e5), best: K("BEST", 5e6), construction: K("CONS", 4e7) };
const MOST_FORMS = { plain: K("PLAIN", 4), sums: K("SUMS", 3), shortened: K("SHORT", 2) };
/** A form with more terms is only searched if there is no other. */
const MANY_TERMS = K("MANY", 5_000);
/** A function that comes nearer than this to its limit loses its distance from there in the errors of an integration. */
const SATURATED = 1 - 1e-4;

/** The smallest candidate so far, and the smallest that uses no relations. */
class Contest {
  best: Candidate | undefined;
  plain: Candidate | undefined;
  failure: QuadliftError | undefined;
  private readonly setting: Setting;
  private readonly plan: SearchPlan;

  constructor(setting: Setting, plan: SearchPlan) {
    this.setting = setting;
    this.plan = plan;
  }

  get order(): number {
    return this.best ? orderOf(this.best) : Infinity;
  }

  /** `system` is what the form presents, if a solution may be known for it. */
  *enter(blocks: BlockForm, system?: System): Job<Candidate | undefined> {
    const { setting, plan, best } = this;
    const settings = plan.settingsOf(blocks);
    const timeLimitMs = Math.max(plan.deadline - performance.now(), 0);
    const isOver =
      timeLimitMs === 0 ||
      settings.signal?.aborted ||
      termCountOf(blocks) > Math.max(MANY_TERMS, 30 * blocks.names.length);
    if (best && (isOver || costOf(blocks.blocks) >= this.order)) return undefined;
    try {
      const failure = lackingRate(blocks);
      if (failure) throw failure;
      const form = yield* polynomialForm(blocks, restoringRates(blocks, setting), setting.limits);
      const budget = { steps: STEPS.trial, construction: STEPS.construction, rival: this.order };
      const own = system ? yield* withSuggestion(settings, system, form) : settings;
      const candidate = {
        form,
        settings,
        found: yield* searchVariables(form.system, { ...own, timeLimitMs, maxOrder: Infinity, listAll: false, budget }),
      };
      if (K("TRACE", 0))
        console.error(
          "cand",
          form.source.kept.join(),
          form.relations?.rules.length,
          costOf(form.blocks),
          termCountOf(form),
          orderOf(candidate),
          candidate.found.lowerBound,
          Math.round(performance.now()),
        ); // TMP
      if (orderOf(candidate) < this.order) this.best = candidate;
      if (this.best === candidate && !form.relations) this.plain = candidate;
      return candidate;
    } catch (error) {
      if (!(error instanceof QuadliftError && (isNoLift(error) || error.code === "LIMIT"))) throw error;
      if (K("TRACE", 0)) console.error("fail", termCountOf(blocks), error.message, Math.round(performance.now())); // TMP
      this.failure ??= error;
      return undefined;
    }
  }
}

/** The ways to multiply the model out: with and without its linear forms and logistic functions; and then with its sums. */
function* systemsOf(setting: Setting): Steps<{ plain: System[]; withSums: () => System[] }> {
  const { equations, keeps = [] } = setting.reduction;
  const always: Kept[] = [...keeps, ...((yield* largestValueOf("tanh", setting)) > SATURATED ? ["tanh" as const] : [])];
  const variants = (kept: Kept[]): System[] =>
    [keeping(equations, "logistic", kept), expand(equations, kept)].filter((system) => system !== undefined);
  const inForms = keeps.length === 0 && keeping(equations, "forms", always);
  return {
    plain: [...variants(always), ...(inForms ? variants([...always, "forms"]) : [])],
    withSums: () => orNothing(() => keeping(equations, "sums", always) && variants([...always, "sums"])) ?? [],
  };
}

/** A longer search, which starts from the variables that the candidate has. */
export function* improved(candidate: Candidate, plan: SearchPlan): Job<Candidate> {
  const { form, settings, found } = candidate;
  if (found.stoppedBy === undefined && !settings.listAll) return { ...candidate, found: withinOrder(found, settings) };
  const further = yield* (plan.isLimited ? plan.search : searchVariables)(form.system, {
    ...settings,
    suggestion: found.variables.slice(settings.prescribed.length),
    timeLimitMs: Math.max(plan.deadline - performance.now(), 0),
    budget: plan.isLimited ? undefined : { steps: STEPS.best, construction: 0, rival: Infinity },
  });
  const lowerBound = Math.max(found.lowerBound, further.lowerBound);
  const stoppedBy = lowerBound === orderOf({ settings, found: further }) ? undefined : further.stoppedBy;
  return { ...candidate, found: { ...further, lowerBound, stoppedBy } };
}

/** The smallest candidate; and after it, if that uses relations, the smallest that uses none. */
export function* candidatesFor(setting: Setting, plan: SearchPlan): Job<Candidate[]> {
  const { model, scope, reduction, limits } = setting;
  const contest = new Contest(setting, plan);
  const { plain, withSums } = yield* systemsOf(setting);
  const valuesOf = (form: BlockForm): (readonly number[])[] =>
    scope && form.inputs.length === 0
      ? lettersAt(form, [...scope.samples, scope.visits[0]], limits).map(({ x }) => x)
      : [];
  const keepsDigits = (form: BlockForm): boolean => {
    const logistic = form.blocks.flatMap(({ factors }, k) =>
      factors[0].name === "logistic" ? form.field.length + k : [],
    );
    return logistic.length === 0 || valuesOf(form).every((x) => logistic.every((i) => x[i] < SATURATED));
  };
  const formsOf = function* (systems: readonly System[], jumpOrder: number): Steps<BlockForm[]> {
    // It takes a quotient to magnify the errors of a form.
    const cancels = scope && reduction.system.poles?.length ? (form: Polynomial) => cancelsOn(form, scope) : undefined;
    const closure = {
      inputOrder: plan.inputOrder,
      jumpOrder,
      reserved: model.states,
      moving: movingStates(scope),
      cancels,
    };
    return (yield* presentationsOf(systems, closure)).filter(keepsDigits);
  };

  // An input that jumps has no derivative there, so a lift that needs none is tried first.
  const entered: Candidate[] = [];
  for (const jumpOrder of new Set([0, plan.inputOrder])) {
    const forms = yield* formsOf(plain, jumpOrder);
    for (const form of forms.filter((one, k) => k < MOST_FORMS.plain || (!contest.best && !lackingRate(one))))
      if (entered.length < MOST_FORMS.plain)
        entered.push(
          ...[yield* contest.enter(form, form.source.kept.length === 0 ? reduction.system : undefined)].filter(
            (one) => one !== undefined,
          ),
        );
    for (const form of contest.order > 1 ? (yield* formsOf(withSums(), jumpOrder)).slice(0, MOST_FORMS.sums) : [])
      entered.push(...[yield* contest.enter(form)].filter((one) => one !== undefined));
    if (contest.best || !forms[0]?.inputs.some(({ jumps }) => jumps)) break;
  }
  if (contest.best === undefined) throw contest.failure;

  // Prescribed variables and lists of optimal sets are about the presentations as they are.
  const { listAll, prescribed } = contest.best.settings;
  const mayShorten = ({ form, found }: Candidate): boolean =>
    found.variables.length > 0 && form.blocks.some(({ relation }) => relation);
  for (const { form } of listAll || prescribed.length > 0
    ? []
    : entered
        .filter(mayShorten)
        .sort((a, b) => orderOf(a) - orderOf(b))
        .slice(0, MOST_FORMS.shortened)) {
    const values = valuesOf(form);
    if (values.length > 0 && values.every((x) => largestOf(x) < Infinity))
      for (const shortened of withRelations(form, values)) yield* contest.enter(shortened);
  }
  return [...new Set([contest.best, contest.plain as Candidate])];
}
