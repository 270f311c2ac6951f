// Chooses the rewriting and the rates of a lift, with the widest proof that leaves it gentle.

import type { Block } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { boxAt } from "../certify/enclosed.js";
import { Locator } from "../certify/locate.js";
import type { Batch } from "../certify/points.js";
import { GivenPoints } from "../certify/points.js";
import type { Range } from "../equilibria/find.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { BoxKernel, Judge } from "../kernel/stability.js";
import { ALL_REWRITINGS, type Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import { domainOf } from "../recast/definitions.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Prepared } from "../recast/recast.js";
import type { Visit } from "../simulate/course.js";
import type { Steps } from "../steps.js";
import type { Written } from "./bounds.js";
import { Bounds, nonvanishing, writtenAs } from "./bounds.js";
import type { Rates } from "./box.js";
import { largestRate, ratesOn, ratesOnBox } from "./box.js";
import { lettersAt, MAX_DENSE, paceAt } from "./pace.js";
import type { Sample } from "./sampled.js";
import { atRates, radiiAt, sampledRates } from "./sampled.js";
import type { Scope, Wishes } from "./scope.js";
import { boxRound, cornersRound, withInputs } from "./scope.js";
import { proportionalLetters, tuned } from "./tuning.js";

export interface Task {
  readonly prepared: Prepared<PolynomialForm>;
  readonly lift: Lift;
  readonly decay: Rational;
  readonly wishes: Wishes;
  /** Asked for only if the proof everywhere fails. */
  readonly scope: () => Job<Scope>;
}

export interface Cover {
  readonly on: "everywhere" | "box" | "equilibria" | "trajectory";
  readonly written: Written;
  readonly rates: Rates;
  readonly box?: readonly Range[];
  readonly equilibria?: readonly (readonly number[])[];
}

/** A proof on a box may make the lift's fastest rate so many times the model's. A large oscillator pays most for it. */
const STIFFER = { usually: 10, inLargeOscillator: 3 };
const LARGE_ORDER = 20;
/** It may always take so many times what the samples need. */
const PRICE_OF_PROOF = 2;

/** Past so many terms a lift is written in one way only, and no box is tried. */
const MANY_TERMS = 30_000;
/** Past so many, and unless it is sparse, even that would take minutes. */
const TOO_MANY_TERMS = 150_000;
/** Eigenvalues are computed for blocks up to this size, at so many samples that the cubes of the size add up to this. */
const MAX_SAMPLED = 600;
const EIGENVALUE_WORK = 5e8;

export function gentleFactor({ rests }: Scope, lift: Lift): number {
  return rests || lift.names.length < LARGE_ORDER ? STIFFER.usually : STIFFER.inLargeOscillator;
}

/** The ways to write a lift that suit its samples, as many as its size allows. */
function* tunings({ prepared: { form }, lift, decay }: Task, samples: readonly Sample[]): Steps<Written[]> {
  const starts = [
    proportionalLetters(lift),
    ...[false, true].map((prefer) => lift.equations.map((p) => lift.rewrite(p, prefer))),
  ];
  const distinct = new Map(starts.map((letters) => [letters.map(P.key).join(";"), lift.withForms(letters)]));
  const all: Written[] = [];
  for (const letters of [...distinct.values()].slice(0, Math.ceil(MANY_TERMS / lift.termCount)))
    all.push(yield* writtenAs(form, lift, yield* tuned(form, lift, letters, samples, 8 * Q.toNumber(decay))));
  return all;
}

/**
 * Whether all that the lift multiplies is bounded along every trajectory whose states and inputs are. The proof needs that,
 * and neither a block near its pole nor the time has it.
 */
function isBoundedWithStates({ form, reduction }: Prepared): boolean {
  const { field, blocks } = form;
  const unbounded = new Set([reduction.system.clock]);
  const isBounded = (p: Polynomial): boolean => [...P.variablesOf(p)].every((letter) => !unbounded.has(letter));
  blocks.forEach(({ factors }, k) => {
    if (!factors.every(({ name, argument }) => /^(sin|cos|tanh|atan)$/.test(name) || isBounded(argument)))
      unbounded.add(field.length + k);
  });
  const products = [...field, ...blocks.flatMap(({ slopes }) => [...slopes.values()])];
  return unbounded.size === 1 && domainOf(form).length === 0 && (unbounded.has(undefined) || products.every(isBounded));
}

function* everywhere({ prepared, lift, decay, wishes }: Task, tried: Written[]): Steps<Cover | undefined> {
  const { form } = prepared;
  // With no new variable there is no error.
  const mayHold = lift.names.length + costOf(form.blocks) === 0 || isBoundedWithStates(prepared);
  const n = form.field.length;
  const all = Float64Array.from({ length: 2 * n }, (_, k) => (k < n ? -Infinity : Infinity));
  const isUnbounded = ({ row, column, value }: Block["entries"][number]): boolean =>
    row !== column && value.some(({ monomial }) => monomial[0] < n);
  // Many terms for each variable leave no hope that the matrix is constant.
  for (const rewriting of lift.termCount > Math.max(MANY_TERMS / 10, 30 * lift.names.length) ? [] : ALL_REWRITINGS) {
    const written = yield* writtenAs(form, lift, yield* lift.system(rewriting));
    tried.push(written);
    if (!mayHold || written.blocks.some(({ entries }) => entries.some(isUnbounded))) continue;
    const rates = yield* ratesOn(new Bounds(form, lift, written, [], wishes.limits), written, [all], Q.toNumber(decay));
    if (rates !== undefined) return { on: "everywhere", written, rates };
  }
  return undefined;
}

/** The letters that errors may be measured relative to: none, the blocks that cannot vanish, and also the positive states. */
function weightings(form: BlockForm, box: readonly Range[]): number[][] {
  const nonzero = nonvanishing(form);
  const positive = [...box.keys()].filter((i) => box[i][0].num > 0n);
  return [[], ...(nonzero.length > 0 ? [nonzero] : []), ...(positive.length > 0 ? [[...positive, ...nonzero]] : [])];
}

/** The ways to bound the transverse matrix, by the rates that they need at mere points, which is the least that they can. */
function* contenders(
  task: Task,
  rewritings: readonly Written[],
  weights: readonly number[][],
  samples: readonly Visit[],
): Steps<(Cover & { bounds: Bounds })[]> {
  const { prepared, lift, decay, wishes } = task;
  const points = samples
    .map(({ x }) => x.slice(0, prepared.form.field.length))
    .map((x) => Float64Array.from([...x, ...x]));
  const all: (Cover & { bounds: Bounds })[] = [];
  for (const written of rewritings) {
    for (const weighted of weights) {
      const bounds = new Bounds(prepared.form, lift, written, weighted, wishes.limits);
      const rates = yield* ratesOn(
        bounds,
        written,
        points.slice(0, Math.max(4e5 / bounds.termCount, 4)),
        Q.toNumber(decay),
      );
      if (rates !== undefined) all.push({ on: "trajectory", written, rates, bounds });
    }
  }
  return all.sort((a, b) => largestRate(a.rates) - largestRate(b.rates));
}

export function* onBox(
  task: Task,
  rewritings: readonly Written[],
  box: readonly Range[],
  samples: readonly Visit[],
  bound: number,
  enough: number,
): Steps<Cover | undefined> {
  const weights = weightings(task.prepared.form, box);
  let best: Cover | undefined;
  for (const { written, bounds, rates: least } of (yield* contenders(task, rewritings, weights, samples)).slice(0, 3)) {
    if (largestRate(least) >= Math.min(bound, largestRate(best?.rates)) || largestRate(best?.rates) <= enough) break;
    const rates = yield* ratesOnBox(
      bounds,
      written,
      cornersRound(box),
      Q.toNumber(task.decay),
      Math.max(enough, 1.3 * largestRate(least)),
    );
    if (rates && largestRate(rates) < Math.min(bound, largestRate(best?.rates)))
      best = { on: "box", written, rates, box };
  }
  return best;
}

export function* alongSamples(
  task: Task,
  rewritings: readonly Written[],
  box: readonly Range[],
  samples: readonly Sample[],
): Steps<Cover | undefined> {
  const size = largestOf(rewritings[0].blocks.map((block) => block.size));
  if (size > MAX_SAMPLED)
    return (yield* contenders(task, rewritings, weightings(task.prepared.form, box).slice(0, 2).slice(-1), samples))[0];
  let best: Cover | undefined;
  const units = [nonvanishing(task.prepared.form), []].filter((weighted, k) => k > 0 || weighted.length > 0);
  const trials = rewritings.flatMap((written) => units.map((weighted) => ({ written, weighted })));
  for (const { written, weighted } of trials.slice(0, Math.ceil(EIGENVALUE_WORK / (50 * size ** 3)))) {
    const rates = yield* sampledRates(
      task.prepared.form,
      task.lift,
      weighted,
      written,
      samples.slice(0, Math.max(EIGENVALUE_WORK / size ** 3, 4)),
      Q.toNumber(task.decay),
      largestRate(best?.rates),
      task.wishes.limits,
    );

    if (rates !== undefined) best = { on: "trajectory", written, rates };
  }
  return best;
}

/** Proves the decay at the equilibria that these points are near. */
function* atEquilibria(
  { prepared, decay, wishes: { limits } }: Task,
  cover: Cover,
  points: readonly (readonly number[])[],
): Steps<Cover> {
  const { form, reduction } = prepared;
  const kernel = new BoxKernel(form.names.length, points.length, true, limits);
  try {
    const batch = new GivenPoints(points, reduction.system.states, points.length).first as Batch;
    const located = yield* new Locator(form, kernel, false, limits).locate(batch);
    const judge = new Judge(kernel, atRates(cover.written, form.names.length, cover.rates, decay));
    if ((yield* judge.verdicts(located, 0, 0, points.length, true)).some((verdict) => verdict !== "dissipative"))
      return cover;
    return {
      ...cover,
      on: "equilibria",
      equilibria: points.map((x, k) => x.map((_, i) => boxAt(located, k).centre[i] + 0)),
    };
  } catch (error) {
    if (error instanceof QuadliftError && ["NOT_EQUILIBRIUM", "UNDECIDED"].includes(error.code)) return cover;
    throw error;
  } finally {
    kernel.close();
  }
}

/** The samples that show the pace of a model: its equilibria if it rests. */
export function paceSamples({ samples, rests }: Scope): readonly Visit[] {
  return rests ? samples.filter(({ time }) => time === Infinity) : samples;
}

/** The largest modulus of an eigenvalue that the new variables add; for large blocks, an estimate by their rates. */
export function* addedPace(
  { prepared: { form }, wishes }: Task,
  { written, rates }: Cover,
  samples: readonly Sample[],
): Steps<number> {
  const size = largestOf(written.blocks.map((block) => block.size));
  if (samples.length === 0 || size === 0 || size > MAX_DENSE) return largestRate(rates);
  return largestOf(
    yield* radiiAt(
      atRates(written, form.names.length, rates, Q.ZERO),
      samples.slice(0, Math.ceil(3e7 / size ** 3)),
      wishes.limits,
    ),
  );
}

/** The visits in the lift's letters, without those where it is not defined. */
export function* samplesFor(
  { prepared: { form, reduction }, wishes }: Task,
  visits: readonly Visit[],
): Steps<Sample[]> {
  const letters = lettersAt(form, yield* withInputs(visits, reduction.system, form, wishes), wishes.limits);
  return letters.filter(({ x }) => largestOf(x) < Infinity);
}

export function* cover(task: Task): Job<Cover | undefined> {
  const { prepared, lift, wishes } = task;
  const { form, reduction } = prepared;
  if (lift.termCount > Math.max(TOO_MANY_TERMS, 30 * lift.names.length)) return undefined;
  const plain: Written[] = [];
  const global = yield* everywhere(task, plain);
  if (global !== undefined) return global;

  const scope = yield* task.scope();
  const samples = yield* samplesFor(task, scope.samples);
  const box = boxRound(yield* withInputs(scope.visits, reduction.system, form, wishes), form.names, wishes.ranges);
  if (box === undefined) return undefined;
  const rewritings = [...(samples.length > 0 ? yield* tunings(task, samples) : []), ...plain];
  const pace =
    largestOf(yield* paceAt(reduction.system, paceSamples(scope), wishes.limits)) || 8 * Q.toNumber(task.decay);
  if (wishes.ranges.size > 0) {
    if (samples.length === 0)
      throw new QuadliftError(
        "UNDECIDED",
        `the model has no value in this box, or its new variables have none; they need ${listOf(domainOf(form)) || "smaller values"}`,
      );
    const proven = yield* onBox(task, rewritings, box, samples, Infinity, pace);
    if (proven !== undefined) return proven;
    const cause = "the new variables may be undefined or unbounded in it";
    throw new QuadliftError("UNDECIDED", `no rates could be proven for this box: ${cause}; narrow it, or leave it out`);
  }
  if (samples.length === 0) return undefined;

  const sampled = yield* alongSamples(task, rewritings, box, samples);
  const paced = yield* samplesFor(task, paceSamples(scope));
  const bound = Math.max(
    pace * gentleFactor(scope, lift),
    scope.rests ? 0 : PRICE_OF_PROOF * largestRate(sampled?.rates),
  );
  const proven =
    lift.termCount < MANY_TERMS
      ? yield* onBox(task, rewritings, box, samples, sampled ? bound : Infinity, pace)
      : undefined;
  if (proven && (!sampled || !scope.rests || (yield* addedPace(task, proven, paced)) <= bound)) return proven;
  const points = paced.map(({ x }) => x.slice(0, form.field.length));
  const isProvable =
    scope.rests && form.inputs.length === 0 && points.length > 0 && points.length === paceSamples(scope).length;
  return sampled && isProvable ? yield* atEquilibria(task, sampled, points) : sampled;
}

/** The fastest rates of the model and of its lift, where it is known where the model goes. */
export function* fastestRates(
  task: Task,
  found: Cover,
  scope: Scope | undefined,
  mu: Rates,
): Steps<{ model: number; lift: number } | undefined> {
  const { form, reduction } = task.prepared;
  if (scope === undefined || form.inputs.some(({ definition }) => definition === undefined)) return undefined;
  const model = largestOf(yield* paceAt(reduction.system, paceSamples(scope), task.wishes.limits));
  const added = yield* addedPace(task, found, yield* samplesFor(task, paceSamples(scope)));

  if (model === 0) return undefined;
  return { model: Number(model.toPrecision(3)), lift: Number(Math.max(model, added, largestRate(mu)).toPrecision(3)) };
}
