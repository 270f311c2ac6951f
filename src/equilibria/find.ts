// Theorem 1 needs all dissipative equilibria: this finds, encloses and classifies the equilibria of a system.

import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { EnclosedPoint } from "../certify/enclosed.js";
import { avoidsZero, isFiniteBox, mapPoints, narrowedUntil, pointsWithBlocks } from "../certify/enclosed.js";
import type { Verdict } from "../certify/exact.js";
import { batchSizeFor, ModelCheck } from "../certify/model-check.js";
import { enclosedSource } from "../certify/points.js";
import { inRangeOfDoubles } from "../certify/zeros.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption } from "../job.js";
import type { Box } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Prepared } from "../recast/recast.js";
import type { Steps } from "../steps.js";
import { findContinua } from "./continua.js";
import { eliminate } from "./eliminate.js";
import { numeratorsOf } from "./numerators.js";
import { type SolveSettings, solve } from "./solve.js";
import type { Zero } from "./zeros.js";
import { STOPPED, untilStopped } from "./zeros.js";

/** A box is narrowed with more bits if a side is longer than this part of the largest coordinate. */
const TIGHT = 1e-6;

const NO_TOTALS =
  "they are not isolated, since each total of the conservation laws has its own, and no initial values pick one; these are for totals of 0";

export type Range = readonly [low: Rational, high: Rational];

export interface FindSettings extends Omit<SolveSettings, "corners"> {
  /** The range, if any, that each of the model's states must lie in. */
  readonly ranges: ReadonlyMap<string, Range>;
  /** Whether to leave out those that are proven to have a negative state. */
  readonly nonnegative: boolean;
  readonly limits: Limits;
  readonly stop: () => boolean;
}

export interface FoundEquilibrium {
  /** In the states of the polynomial form. */
  readonly point: EnclosedPoint & { readonly stability: Verdict };
  /** In all states of the model. */
  readonly shown: EnclosedPoint;
}

export interface Findings {
  readonly equilibria: readonly FoundEquilibrium[];
  /** Why some may be missing; undefined if it is proven that none is. */
  readonly doubt?: string;
  /** Sets that consist of equilibria, each as its equations. */
  readonly continua: readonly string[];
}

/** Cancellation, overflow or underflow may have left the box of an image far wider than its point allows. */
function isTight({ centre, radii }: Box): boolean {
  const largest = centre.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return radii.every((radius) => radius <= TIGHT * largest && radius < Infinity);
}

function* tightImages(
  map: readonly Polynomial[],
  points: readonly EnclosedPoint[],
  limits: Limits,
): Steps<EnclosedPoint[]> {
  const images = yield* mapPoints(map, points, limits);
  for (const [k, image] of images.entries()) images[k] = yield* narrowedUntil(image, isTight);
  return images;
}

function* classify(form: PolynomialForm, points: readonly EnclosedPoint[], limits: Limits): Job<Verdict[]> {
  const batchSize = batchSizeFor(form.system.states.length, "certified");
  const check = new ModelCheck({ form, method: "certified", limits, batchSize });
  const verdicts: Verdict[] = [];
  try {
    for (const batch of enclosedSource(points, batchSize).batches()) {
      verdicts.push(...(yield* check.verdicts(batch)));
      yield { phase: "check", done: verdicts.length, total: points.length };
    }
  } catch (error) {
    if (!isInterruption(error)) throw error;
  } finally {
    check.close();
  }
  return points.map((_, k) => verdicts[k] ?? "undecided");
}

function verdictBySlope({ slope }: Zero): Verdict | undefined {
  return slope === undefined ? undefined : (["dissipative", "marginal", "unstable"] as const)[slope + 1];
}

/** False only if the i-th coordinate is surely outside. */
function mayLieIn({ centre, radii, exact }: EnclosedPoint, i: number, [low, high]: Range): boolean {
  if (exact !== undefined) return Q.compare(low, exact[i]) <= 0 && Q.compare(exact[i], high) <= 0;
  const slack = 2 * radii[i] + 2 * Number.EPSILON * Math.abs(centre[i]);
  return !(centre[i] + slack < Q.toNumber(low) || centre[i] - slack > Q.toNumber(high));
}

/** True only if the i-th coordinate is surely below 0. */
export function isNegative({ centre, radii, exact }: EnclosedPoint, i: number): boolean {
  return exact === undefined ? -centre[i] > radii[i] : exact[i].num < 0n;
}

function compareBoxes(a: Box, b: Box): number {
  const i = a.centre.findIndex((value, k) => Math.abs(value - b.centre[k]) > a.radii[k] + b.radii[k]);
  return i < 0 ? 0 : a.centre[i] - b.centre[i];
}

/** The corners of a box of doubles that holds the ranges. */
function cornersOf(states: readonly string[], ranges: readonly (Range | undefined)[]): [number[], number[]] {
  const open = states.filter((_, i) => ranges[i] === undefined);
  if (open.length > 0) throw new QuadliftError("INVALID_OPTION", `the box also needs a range for ${listOf(open)}`);
  const corner = (side: number): number[] =>
    ranges
      .map((range) => Q.toNumber((range as Range)[side]))
      .map((end) => end + (2 * side - 1) * (Number.EPSILON * Math.abs(end) + 1e-100));
  return [corner(0), corner(1)];
}

export function* findZeros({ model, reduction, form }: Prepared, settings: FindSettings): Job<Findings> {
  const { ranges, nonnegative, limits, stop } = settings;
  const { blocks, poles } = form;
  const numerators = yield* numeratorsOf(form, limits);
  const { states } = form.system;
  const rangeOf = (state: number): Range | undefined => ranges.get(states[state]);
  const elimination = yield* untilStopped(
    eliminate(numerators, numerators.length, (state) => rangeOf(state) !== undefined),
    stop,
  );
  if (elimination === undefined) return { equilibria: [], doubt: STOPPED, continua: [] };
  const { kept, equations, images } = elimination;
  const corners = (): [number[], number[]] =>
    cornersOf(
      kept.map((state) => states[state]),
      kept.map(rangeOf),
    );
  const solution = yield* solve(
    {
      dimension: kept.length,
      equations: equations.map(inRangeOfDoubles),
      poles: poles.map((p) => P.compose(p, images)),
      limits,
      stop,
    },
    { ...settings, corners: ranges.size > 0 ? corners : undefined },
  );
  let { doubt } = solution;

  const zeros = yield* tightImages(images, solution.zeros, limits);
  const shown = yield* tightImages(reduction.images, zeros, limits);
  const poleValues = yield* mapPoints([...blocks.map((block) => block.argument), ...poles], zeros, limits);
  const wanted: number[] = [];
  for (const k of zeros.keys()) {
    if (![...ranges].every(([name, range]) => mayLieIn(shown[k], model.states.indexOf(name), range))) continue;
    if (nonnegative && model.states.some((_, i) => isNegative(shown[k], i))) continue;
    const isClear = yield* avoidsZero(poleValues[k]);
    if (isClear === undefined) doubt ??= "a solution could not be told from a zero of a denominator";
    else if (isClear && (shown[k].exact || isFiniteBox(shown[k]))) wanted.push(k);
    else if (isClear) doubt ??= "one lies past the range of floating point";
  }
  const points = yield* pointsWithBlocks(
    blocks,
    wanted.map((k) => zeros[k]),
    limits,
  );
  const verdicts = yield* classify(form, points, limits);
  const equilibria = wanted.map((k, position) => {
    const stability = (states.length === 1 ? verdictBySlope(solution.zeros[k]) : undefined) ?? verdicts[position];
    return { point: { ...points[position], stability }, shown: shown[k] };
  });
  const continua = doubt === undefined || doubt === STOPPED ? [] : yield* findContinua(numerators, poles, states);
  if (continua.length > 0) doubt = `the equilibria are not isolated: all of ${continua.join(", and all of ")}`;
  if (reduction.kept.length < model.states.length && model.initial.every((value) => value === "0")) doubt ??= NO_TOTALS;
  return { equilibria: equilibria.sort((a, b) => compareBoxes(a.shown, b.shown)), doubt, continua };
}
