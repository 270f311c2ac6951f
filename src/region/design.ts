// Chooses a lift: first among the presentations as they are, and then among those that the relations shorten. A shorter
// one is taken if it is as well proven, is about as gentle, and stays on the model in a trial run.

import { largestOf } from "../algebra/doubles.js";
import type { Monomial } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { unlessInterrupted } from "../job.js";
import type { Model } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import type { System } from "../model/system.js";
import { Lift } from "../quadratize/lift.js";
import type { Presented, SearchEngine } from "../quadratize/presentations.js";
import { bestPresentation, betterOf, searchPresentations } from "../quadratize/presentations.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import type { BlockForm, Relations } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { polynomialForm, termCountOf } from "../recast/polynomial-form.js";
import { withRelations } from "../recast/relations.js";
import type { Steps } from "../steps.js";
import { writtenAs } from "./bounds.js";
import type { Rates } from "./box.js";
import type { Cover, Task } from "./cover.js";
import { alongSamples, cover, fastestRates, gentleFactor, onBox, samplesFor } from "./cover.js";
import { decayFor, lettersAt, MAX_DENSE, paceAt, restoringRates, saturates } from "./pace.js";
import { rehearses } from "./rehearsal.js";
import type { Scope, Wishes } from "./scope.js";
import { cancelsOn, movingStates, needsBox, scopeOf } from "./scope.js";

export interface Brief {
  readonly model: Model;
  readonly reduction: Reduction;
  /** The ways to write the reduced model. */
  readonly systems: readonly System[];
  /** And with its sums and its nested fractions kept. */
  readonly inSums: () => System | undefined;
  readonly wishes: Wishes;
  readonly margin: Rational;
  readonly inputOrder: number;
  readonly settingsOf: (form: BlockForm) => SearchSettings;
  readonly search: SearchEngine;
  /** The presentation and the variables, where a sweep has fixed them. */
  readonly fixed?: { readonly form: BlockForm; readonly search: SearchEngine };
}

export interface Design {
  readonly task: Task;
  readonly found: Found;
  /** For each block, the rate at which it is restored. */
  readonly mu: Rates;
  readonly covered: Cover | undefined;
  readonly fastestRate?: { readonly model: number; readonly lift: number };
}

/** Past so many terms there is no time to stabilize a lift twice. */
const MAX_TERMS = 25_000;
const FORMS_TO_SHORTEN = 2;
const FORMS_WITH_SUMS = 3;
/** Against a lift of more variables, the search with sums gets the whole time limit again, and not half. */
const UNWIELDY_ORDER = 300;
/** Stabilizing again takes as long as the first time. A shorter lift must save this part, and a large one more. It gets one try. */
const WORTH_THE_TIME = { usually: 0.04, ifLarge: 0.2 };
const LARGE_ORDER = 100;
/** A shorter lift may be so many times as stiff as the other. */
const STIFFER = 2;
/** It may go without a proof that the other has, if it is no more than this part of that, and saves so many variables. */
const WORTH_A_PROOF = { part: 2 / 3, variables: 10 };

function* finished(task: Task, found: Found, mu: Rates, scope: () => Scope | undefined): Job<Design> {
  const covered = yield* unlessInterrupted(cover(task));
  const fastestRate = covered && (yield* unlessInterrupted(fastestRates(task, covered, scope(), mu)));
  return { task, found, mu, covered, fastestRate };
}

/** The task with each block of the relations restored at its rate. */
function restoredAt(
  task: Task,
  form: PolynomialForm,
  variables: readonly Monomial[],
  rateOf: (k: number) => Polynomial,
): Task {
  const { rules, restoring } = form.relations as Relations;
  const scaled = [...restoring].map(([w, term], k) => [w, P.mul(term, rateOf(k))] as const);
  const system = { ...form.system, relations: { rules, restoring: new Map(scaled) } };
  const restored = { ...form, system };
  return {
    ...task,
    prepared: { ...task.prepared, form: restored },
    lift: new Lift(restored, variables, task.wishes.limits),
  };
}

/** Rates for the blocks of the relations: twice what they need by themselves, on the box and at the samples. */
function* restoringChoices(plain: Design, form: PolynomialForm, scope: Scope): Steps<Rates[]> {
  const task = restoredAt(plain.task, form, [], () => P.variable(form.names.length));
  const unwritten = { states: form.names, atoms: [], rhs: form.system.rhs };
  const written = { ...(yield* writtenAs(form, task.lift, unwritten)), areBlocksAdjustable: true };
  const samples = yield* samplesFor(task, scope.samples);
  const box = plain.covered?.box;
  const proven = box && (yield* onBox(task, [written], box, samples, Infinity, 0));
  const sampled = task.wishes.ranges.size > 0 ? undefined : yield* alongSamples(task, [written], [], samples);
  const least = Q.mul(task.decay, Q.integer(2));
  const times = (factor: number, { rates }: Cover): Rates =>
    rates.map((rate) => Q.add(least, Q.mul(rate, Q.integer(factor))));
  return proven
    ? [times(2, proven), ...(sampled ? [times(2, sampled)] : [])]
    : sampled
      ? [times(2, sampled), times(8, sampled)]
      : [];
}

function isAsGood(design: Design, plain: Design, scope: Scope): boolean {
  const { covered, fastestRate } = design;
  const isProven = (one: Design): boolean => one.covered !== undefined && one.covered.on !== "trajectory";
  const [order, longer] = [design, plain].map(({ task, found }) => orderOf(task.prepared.form, found));
  const isFarShorter = order <= Math.min(WORTH_A_PROOF.part * longer, longer - WORTH_A_PROOF.variables);
  if (covered === undefined || (isProven(plain) && !isProven(design) && !isFarShorter)) return false;
  if (fastestRate === undefined || plain.fastestRate === undefined) return true;
  return (
    fastestRate.lift <=
    Math.max(STIFFER * plain.fastestRate.lift, gentleFactor(scope, plain.task.lift) * fastestRate.model)
  );
}

function* shortened(plain: Design, { form, found }: Presented, mu: Rates, scope: Scope): Job<Design | undefined> {
  const longer = orderOf(plain.task.prepared.form, plain.found);
  const isLarge = orderOf(form, found) > LARGE_ORDER;
  if (orderOf(form, found) > (1 - WORTH_THE_TIME[isLarge ? "ifLarge" : "usually"]) * longer) return undefined;
  const letters = [...(form.relations as Relations).restoring.keys()];
  for (const rates of (yield* restoringChoices(plain, form, scope)).slice(0, longer > LARGE_ORDER ? 1 : undefined)) {
    const task = restoredAt(plain.task, form, found.variables, (k) => P.constant(rates[k]));
    if (task.lift.termCount > MAX_TERMS) return undefined;
    const all = mu.map((rate, k) => rates[letters.indexOf(form.field.length + k)] ?? rate);
    const design = yield* finished(task, found, all, () => scope);
    if (isAsGood(design, plain, scope) && (yield* rehearses(task, design.covered as Cover, scope))) return design;
  }
  return undefined;
}

function orderOf({ blocks }: BlockForm, { variables }: Found): number {
  return costOf(blocks) + variables.length;
}

export function* designLift(brief: Brief): Job<Design & { scope: Scope | undefined }> {
  const { model, reduction, wishes, margin, search } = brief;
  const { system } = reduction;
  const { limits } = wishes;
  // A large model is followed only if the proof everywhere fails.
  let scope = system.states.length > MAX_DENSE ? undefined : yield* scopeOf(brief, wishes, false);
  const samples = scope?.samples ?? [
    { time: 0, x: reduction.kept.map((state) => Q.toNumber(toRational(model.initial[state]) as Rational)) },
  ];
  const decay =
    margin.num > 0n ? margin : decayFor(yield* paceAt(system, samples, limits), samples, scope?.rests ?? false);
  const known = new Map<BlockForm["blocks"], Rates>();
  const muOf = (form: BlockForm): Rates => {
    known.set(form.blocks, known.get(form.blocks) ?? restoringRates(form, scope?.visits ?? [], decay, limits));
    return known.get(form.blocks) as Rates;
  };
  const systemOf = (form: BlockForm): Steps<PolynomialForm> => polynomialForm(form, muOf(form), limits);
  const mayShorten = (form: BlockForm): boolean =>
    brief.fixed === undefined &&
    scope !== undefined &&
    form.inputs.length === 0 &&
    form.blocks.some(({ relation }) => relation) &&
    termCountOf(form) < MAX_TERMS;
  const briefly = (form: BlockForm): SearchSettings => {
    const settings = brief.settingsOf(form);
    return { ...settings, timeLimitMs: settings.timeLimitMs / 2 };
  };
  const closure = {
    inputOrder: brief.inputOrder,
    reserved: model.states,
    moving: movingStates(scope),
    // It takes a quotient to magnify the errors of a form.
    cancels: scope && system.poles?.length ? (form: Polynomial) => cancelsOn(form, scope as Scope) : undefined,
    tanhByExp: yield* saturates(reduction.equations, samples, limits),
  };
  const running = { systemOf, settingsOf: brief.settingsOf };
  const nested = (orderToBeat: number): Job<Presented> | undefined => {
    const inSums = brief.inSums();
    const settingsOf = orderToBeat > UNWIELDY_ORDER ? brief.settingsOf : briefly;
    return (
      inSums &&
      searchPresentations([inSums], { ...closure, contenders: FORMS_WITH_SUMS }, { systemOf, settingsOf }, search)
    );
  };
  const { form, found, forms, settings } = yield* brief.fixed
    ? bestPresentation({ ...running, forms: [brief.fixed.form] }, brief.fixed.search)
    : betterOf(searchPresentations(brief.systems, closure, running, search), nested);
  const task: Task = {
    prepared: { model, reduction, form },
    lift: new Lift(form, found.variables, limits),
    decay,
    wishes,
    *scope() {
      scope ??= yield* scopeOf(brief, wishes, true);
      if (scope === undefined)
        throw needsBox(form.names.slice(0, form.field.length).filter((name) => !wishes.ranges.has(name)));
      return scope;
    },
  };
  const plain = yield* finished(task, found, muOf(form), () => scope);
  // Prescribed variables and lists of optimal sets are about the presentations as they are.
  if (
    !scope ||
    !mayShorten(form) ||
    found.variables.length === 0 ||
    settings.listAll ||
    settings.prescribed.length > 0 ||
    plain.covered?.on === "everywhere"
  )
    return { ...plain, scope };
  const visits = [...scope.samples, ...scope.visits.slice(0, 1)];
  const contenders = [form, ...forms.filter(({ blocks }) => blocks !== form.blocks)]
    .slice(0, FORMS_TO_SHORTEN)
    .map((one) => [one, lettersAt(one, visits, limits).map(({ x }) => x)] as const)
    .flatMap(([one, values]) => (values.every((x) => largestOf(x) < Infinity) ? withRelations(one, values) : []));
  try {
    const best =
      contenders.length > 0 && (yield* bestPresentation({ forms: contenders, systemOf, settingsOf: briefly }, search));
    return { ...((best && (yield* shortened(plain, best, muOf(best.form), scope))) || plain), scope };
  } catch (error) {
    // Whatever keeps a shorter lift from being built or proven, there is the other.
    if (!(error instanceof QuadliftError) || error.code === "INTERNAL") throw error;
    return { ...plain, scope };
  }
}
