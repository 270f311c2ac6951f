// Theorem 1 needs all dissipative equilibria: this finds, encloses and classifies the equilibria of a system.

import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { EnclosedPoint } from "../certify/enclosed.js";
import {
  areDefinedAt,
  avoidsZero,
  isFiniteBox,
  isInDomain,
  mapPoints,
  narrowedUntil,
  packPoints,
  pointsWithBlocks,
} from "../certify/enclosed.js";
import type { Verdict } from "../certify/exact.js";
import { batchSizeFor, ModelCheck } from "../certify/model-check.js";
import { enclosedSource } from "../certify/points.js";
import { inRangeOfDoubles } from "../certify/zeros.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption } from "../job.js";
import type { Box } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import { initialDoubles } from "../model/model.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { isReciprocal } from "../recast/blocks.js";
import type { Prepared } from "../recast/recast.js";
import { restingPoint } from "../simulate/settle.js";
import type { Steps } from "../steps.js";
import { findContinua } from "./continua.js";
import { eliminate } from "./eliminate.js";
import { zerosNear } from "./newton.js";
import { numeratorsOf } from "./numerators.js";
import { type SolveSettings, solve } from "./solve.js";
import { subdivideToZeros } from "./subdivision.js";
import type { Solution, Zero } from "./zeros.js";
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
  /** In the states that are kept, and the blocks. */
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
  const largest = largestOf(centre);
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

function* classify(form: BlockForm, points: readonly EnclosedPoint[], limits: Limits): Job<Verdict[]> {
  const batchSize = batchSizeFor(form.names.length, "certified");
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
function cornersOf(states: readonly string[], ranges: FindSettings["ranges"]): [number[], number[]] {
  const open = states.filter((state) => !ranges.has(state));
  if (open.length > 0) throw new QuadliftError("INVALID_OPTION", `the box also needs a range for ${listOf(open)}`);
  const corner = (side: number): number[] =>
    states
      .map((state) => Q.toNumber((ranges.get(state) as Range)[side]))
      .map((end) => end + (2 * side - 1) * (Number.EPSILON * Math.abs(end) + 1e-100));
  return [corner(0), corner(1)];
}

/** The zeros in the states that are kept, and how to find the sets that consist of them. */
interface Solved extends Solution {
  readonly continua?: () => Job<string[]>;
}

function* solveRational(form: BlockForm, settings: FindSettings): Job<Solved> {
  const { ranges, limits, stop } = settings;
  const { names, poles } = form;
  const numerators = yield* numeratorsOf(form, limits);
  const elimination = yield* untilStopped(
    eliminate(numerators, numerators.length, (state) => ranges.has(names[state])),
    stop,
  );
  if (elimination === undefined) return { zeros: [], doubt: STOPPED };
  const { kept, equations, images } = elimination;
  const corners = (): [number[], number[]] =>
    cornersOf(
      kept.map((state) => names[state]),
      ranges,
    );
  const { zeros, doubt } = yield* solve(
    {
      dimension: kept.length,
      equations: equations.map(inRangeOfDoubles),
      poles: poles.map((p) => P.compose(p, images)),
      limits,
      stop,
    },
    { ...settings, corners: ranges.size > 0 ? corners : undefined },
  );
  return {
    zeros: (yield* tightImages(images, zeros, limits)).map((zero, k) => ({
      ...zero,
      slope: names.length === 1 ? zeros[k].slope : undefined,
    })),
    doubt,
    continua: () => findContinua(numerators, poles, names),
  };
}

function* solveWithFunctions({ model, reduction }: Prepared, { ranges, limits, stop }: FindSettings): Job<Solved> {
  const { system, kept } = reduction;
  const { field, blocks, poles } = blockForm(system);
  const problem = { dimension: kept.length, equations: field.map(inRangeOfDoubles), blocks, poles, limits, stop };
  if (ranges.size > 0) return yield* subdivideToZeros(problem, ...cornersOf(system.states, ranges));
  const start = initialDoubles(model);
  const points = [start];
  try {
    points.push(Array.from(yield* restingPoint(model, reduction, limits, stop), Number));
  } catch (error) {
    if (!(error instanceof QuadliftError) || isInterruption(error)) throw error;
  }
  return yield* zerosNear(
    problem,
    points.map((point) => kept.map((state) => point[state])),
  );
}

export function* findZeros(prepared: Prepared, settings: FindSettings): Job<Findings> {
  const { model, reduction, form } = prepared;
  const { ranges, nonnegative, limits } = settings;
  const isPlain = form.blocks.every(isReciprocal);
  const solution = yield* isPlain ? solveRational(form, settings) : solveWithFunctions(prepared, settings);
  const { zeros } = solution;
  let { doubt } = solution;
  const shown = yield* tightImages(reduction.images, zeros, limits);
  const extended = pointsWithBlocks(form.blocks, packPoints(zeros), limits);
  const poleValues = isPlain
    ? yield* mapPoints([...form.blocks.map(({ factors }) => factors[0].argument), ...form.poles], zeros, limits)
    : [];
  const wanted: number[] = [];
  for (const k of zeros.keys()) {
    if (![...ranges].every(([name, range]) => mayLieIn(shown[k], model.states.indexOf(name), range))) continue;
    if (nonnegative && model.states.some((_, i) => isNegative(shown[k], i))) continue;
    const isClear =
      (yield* isPlain ? avoidsZero(poleValues[k]) : areDefinedAt(form, extended.at(k), limits)) &&
      (yield* isInDomain(form, zeros[k], limits));
    if (isClear === undefined)
      doubt ??= `a solution could not be told from a zero of a denominator${isPlain ? "" : " or of the base of a power"}`;
    else if (isClear && (shown[k].exact || isFiniteBox(shown[k]))) wanted.push(k);
    else if (isClear) doubt ??= "one lies past the range of floating point";
  }
  const points = wanted.map(extended.at);
  const verdicts = yield* classify(form, points, limits);
  const equilibria = wanted.map((k, position) => {
    const stability = verdictBySlope(zeros[k]) ?? verdicts[position];
    return { point: { ...points[position], stability }, shown: shown[k] };
  });
  const continua = doubt === undefined || doubt === STOPPED || !solution.continua ? [] : yield* solution.continua();
  if (continua.length > 0) doubt = `the equilibria are not isolated: all of ${continua.join(", and all of ")}`;
  if (reduction.kept.length < model.states.length && model.initial.every((value) => value === "0")) doubt ??= NO_TOTALS;
  return { equilibria: equilibria.sort((a, b) => compareBoxes(a.shown, b.shown)), doubt, continua };
}
