// What a lift has to cover: the box that was asked for, or where the model goes, and its equilibria.

import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, listOf, orNothing, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import { openInput } from "../model/equations.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import type { BlockForm } from "../recast/blocks.js";
import { formulaOf, isReciprocal, isSum } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import { conservationLaws, reduceByConservation, unreduced } from "../recast/conservation.js";
import { definitionWriter } from "../recast/definitions.js";
import { keeping, termsWithoutForms } from "../recast/expand/expand.js";
import type { Visit } from "../simulate/course.js";
import { type Course, courseOf, extentOf, spreadOut } from "../simulate/course.js";
import { motionOf, reducedMotion } from "../simulate/dynamics.js";
import { evaluateRows } from "../simulate/trajectory.js";
import type { Steps } from "../steps.js";
import type { Range } from "../verify/claim.js";
import { MAX_EQUILIBRIA } from "./equilibria.js";
import { decayFor, paceAt } from "./pace.js";
import { roundedOutwards } from "./rates.js";
import { lettersAt } from "./samples.js";

/** What the caller has asked for. */
export interface Demands {
  readonly ranges: ReadonlyMap<string, Range>;
  /** How long to follow the trajectory. */
  readonly duration: number | undefined;
  /** The least rate of decay, or 0. */
  readonly margin: Rational;
  /** In the states that are kept. With `required` false, those that were listed; and otherwise the dissipative ones too. */
  readonly equilibria: (reduction: Reduction, required: boolean) => Job<(readonly number[])[]>;
  readonly conservation: boolean;
  readonly limits: Limits;
}

/** All that is settled before a candidate is looked for. */
export interface Setting extends Pick<Demands, "ranges" | "limits"> {
  readonly model: Model;
  readonly reduction: Reduction;
  readonly decay: Rational;
  /** Undefined for a large model, or one with no initial values, until a proof everywhere has failed. */
  readonly scope: Scope | undefined;
  readonly requireScope: (form: BlockForm) => Job<Scope>;
}

export interface Scope {
  /** In the states that are kept. An equilibrium has an infinite time. */
  readonly visits: readonly Visit[];
  /** Some of them that are far apart, the equilibria first. */
  readonly samples: readonly Visit[];
  /** Whether every trajectory that it covers comes to rest. */
  readonly rests: boolean;
  /** The spectral radius of the Jacobian at each sample; and the largest, at the equilibria if it rests. */
  readonly paces: readonly number[];
  readonly pace: number;
  /** The states that run on in one direction, as a clock or a phase does. */
  readonly drifting: ReadonlySet<number>;
  readonly warnings: readonly string[];
}

const SAMPLES = 32;
/** A model with more states is followed only if it must be. */
const LARGE = 250;
/** A model whose sums multiply out to more terms is only taken with those sums. */
const MAX_EXPANDED = 5_000;
/** A block that ends at so many times its first value is on its way to a pole. */
const NEAR_POLE = 1e12;

/** The box is wider than the trajectory by this part of its extent. */
const ROOM = 0.1;

/** The visits on the way, without equilibria and points of a box. */
export function courseIn({ visits }: Scope): Visit[] {
  return visits.filter(({ time }) => time < Number.MAX_VALUE);
}

/** The mean length of the model's steps; 0 if it was not followed. */
export function meanStep(scope: Scope): number {
  const course = courseIn(scope);
  return course.length > 0 ? course[course.length - 1].time / course.length : 0;
}

function pointsIn(ranges: readonly Range[]): Visit[] {
  return Array.from({ length: SAMPLES }, (_, k) => ({
    time: Number.MAX_VALUE,
    x: ranges.map(([low, high], i) => {
      const share = (0.5 + k * Math.sqrt(2 + 3 * i + Math.SQRT2)) % 1;
      return (1 - share) * Q.toNumber(low) + share * Q.toNumber(high);
    }),
  }));
}

/** The model without the states that conservation laws determine, which are chosen among those that stay large and have no range. */
function* reducedOnItsWay(model: Model, whole: Reduction, ranged: ReadonlySet<string>, limits: Limits): Job<Reduction> {
  const { system, equations } = whole;
  // Totals of 0 would confine a model that has no initial values to nothing.
  if (model.initial.every((value) => value === "0") || (yield* conservationLaws(system)).length === 0) return whole;
  try {
    const canFollow = system.states.length <= LARGE && !openInput(equations);
    const visits = canFollow
      ? (yield* courseOf(motionOf(model), undefined, limits)).visits.filter(({ time }) => time < 1e9)
      : undefined;
    const sizes =
      visits &&
      extentOf(visits.slice(visits.length >> 1)).map(([low, high]) => Math.max(low, -high, 1e-3 * (high - low)));
    return yield* reduceByConservation(
      model,
      whole,
      model.states.map((state, i) => (ranged.has(state) ? 0 : (sizes?.[i] ?? 1) + 1e-290)),
    );
  } catch (error) {
    // Nothing may change at all, or the totals may expand the equations past the limits.
    if (!(error instanceof QuadliftError && ["NOT_DISSIPATIVE", "LIMIT", "INVALID_POINT"].includes(error.code)))
      throw error;
    return whole;
  }
}

function driftingIn(course: Course | undefined): Set<number> {
  if (course === undefined || course.fate === "rests") return new Set();
  const { visits } = course;
  const [earlier, all] = [extentOf(visits.slice(0, 1 + (visits.length >> 1))), extentOf(visits)];
  return new Set([...all.keys()].filter((i) => all[i][1] - all[i][0] > 1.3 * (earlier[i][1] - earlier[i][0])));
}

function paced(scope: Omit<Scope, "paces" | "pace">, { equations }: Reduction, limits: Limits): Scope {
  const paces = paceAt(equations, scope.samples, limits);
  return {
    ...scope,
    paces,
    pace: largestOf(paces.filter((_, k) => !scope.rests || scope.samples[k].time === Infinity)),
  };
}

/** Undefined if nothing says where the model goes. */
function* scopeOf(model: Model, reduction: Reduction, demands: Demands, required: boolean): Job<Scope | undefined> {
  const { system, equations } = reduction;
  const ranges = system.states.map((state) => demands.ranges.get(state));
  if (ranges.every((range) => range !== undefined)) {
    const samples = pointsIn(ranges);
    return paced(
      { visits: samples, samples, rests: false, drifting: new Set(), warnings: [] },
      reduction,
      demands.limits,
    );
  }
  if (openInput(equations)) return undefined;
  const isGiven = model.initial.some((value) => value !== "0");
  let course: Course | undefined;
  try {
    course = yield* courseOf(reducedMotion(model, reduction), demands.duration, demands.limits);
  } catch (error) {
    if (isGiven || !(error instanceof QuadliftError && error.code === "INVALID_POINT")) throw error;
  }
  // An origin that nothing leaves is no initial value.
  if (!isGiven && course?.visits.every(({ x }) => largestOf(x) === 0)) course = undefined;
  const equilibria = (yield* demands.equilibria(reduction, required && course === undefined)).map((x) => ({
    time: Infinity,
    x,
  }));
  if (course === undefined && equilibria.length === 0) return undefined;
  const path = course ? spreadOut(course.visits, SAMPLES) : [];
  const end = course?.fate === "rests" ? [{ time: Infinity, x: path[0].x }] : [];
  const cut =
    course?.fate === "grows" ? Number(course.visits[course.visits.length - 1].time.toPrecision(3)) : undefined;
  const scope = {
    drifting: driftingIn(course),
    visits: [...(course?.visits ?? []), ...equilibria],
    samples: [...end, ...equilibria.slice(0, MAX_EQUILIBRIA), ...path.slice(end.length)],
    rests: course === undefined || course.fate === "rests",
    warnings: [
      ...(cut === undefined ? [] : [`the trajectory grows without bound or ends, and is covered up to t = ${cut}`]),
      ...(equilibria.length > MAX_EQUILIBRIA
        ? [`only the first ${MAX_EQUILIBRIA} equilibria are sure to be covered; give a --box that holds them all`]
        : []),
    ],
  };
  return paced(scope, reduction, demands.limits);
}

/** Removes the conservation laws, follows the model, and chooses the rate at which errors are to decay. */
export function* settingOf(model: Model, demands: Demands, mayKeepForms: boolean): Job<Setting> {
  const { ranges, margin, limits } = demands;
  const { equations } = boundOf(model);
  const inSums = mayKeepForms ? orNothing(() => keeping(equations, "sums")) : undefined;
  const whole = unreduced(equations, inSums && termsWithoutForms(inSums) > MAX_EXPANDED ? ["sums"] : []);
  const reduction = demands.conservation ? yield* reducedOnItsWay(model, whole, new Set(ranges.keys()), limits) : whole;
  yield "following the model from its initial values";
  const scope = reduction.kept.length > LARGE ? undefined : yield* scopeOf(model, reduction, demands, false);
  const start = [{ time: 0, x: reducedMotion(model, reduction).initial }];
  const decay = (): Rational =>
    scope
      ? decayFor(scope.paces, scope.samples, scope.rests)
      : decayFor(paceAt(reduction.equations, start, limits), start, false);
  const setting = {
    model,
    reduction,
    ranges,
    limits,
    scope,
    decay: margin.num > 0n ? margin : decay(),
    *requireScope({ names, field }: BlockForm): Job<Scope> {
      setting.scope ??= yield* scopeOf(model, reduction, demands, true);
      if (setting.scope) return setting.scope;
      throw needsBox(names.slice(0, field.length).filter((name) => !ranges.has(name)));
    },
  };
  return setting;
}

/** The visits with the values of the inputs as further coordinates. One that has no formula is taken from its range. */
export function* withInputs(
  visits: readonly Visit[],
  { inputs, names }: BlockForm,
  { reduction: { system }, ranges, limits }: Setting,
): Steps<readonly Visit[]> {
  if (inputs.length === 0) return visits;
  const own = names.slice(system.states.length, system.states.length + inputs.length);
  const unknown = own.filter((name, k) => inputs[k].definition === undefined && !ranges.has(name));
  if (unknown.length > 0) throw needsBox(unknown);
  const times = visits.map(({ x }) => [x[system.clock ?? -1] ?? 0]);
  const columns: (readonly number[])[] = [];
  for (const [k, formula] of inputs.map(formulaOf).entries()) {
    if (formula === undefined) {
      const [low, high] = (ranges.get(own[k]) as Range).map(Q.toNumber);
      columns.push(times.map(() => (low + high) / 2));
      continue;
    }
    columns.push((yield* evaluateRows(formula, times, limits)).flat());
  }
  return visits.map(({ time, x }, k) => ({ time, x: [...x, ...columns.map((column) => column[k])] }));
}

function needsBox(names: readonly string[]): QuadliftError {
  const example = names
    .slice(0, 3)
    .map((name) => `${name}=-1..1`)
    .join(",");
  const remedy = `give initial values, formulas for any inputs, or ranges for ${listOf(names)}, as in --box ${example}`;
  return new QuadliftError("MISSING_EQUILIBRIA", `nothing says where the lift must be stable; ${remedy}`);
}

/** Each rewriting of each candidate asks for the same box. */
const knownExtents = new WeakMap<readonly Visit[], ReturnType<typeof extentOf>>();

/** A box with room round the visits, in which what stays positive is positive. A range that was given is kept. */
export function boxRound(
  visits: readonly Visit[],
  names: readonly string[],
  ranges: Demands["ranges"],
): Range[] | undefined {
  const extents = knownExtents.get(visits) ?? extentOf(visits);
  knownExtents.set(visits, extents);
  const typical = largestOf(extents.flat()) || 1;
  if (!(typical < 1e300)) return undefined;
  return extents.map(([least, most], i) => {
    const size = largestOf([least, most]);
    const room = Math.max(ROOM * Math.max(most - least, size / 4), size > 1e-200 ? 0 : 1e-3 * typical, 1e-200);
    const low = least > -1e-9 * size ? Math.max(least - room, least > 1e-9 * size ? least / 2 : 0) : least - room;
    const unit = 10 ** Math.floor(Math.log10(room));
    return (
      ranges.get(names[i]) ?? [
        roundedOutwards(low, -1, low > 0 && low < room ? undefined : unit),
        roundedOutwards(most + room, 1, unit),
      ]
    );
  });
}

/** The states that keep moving, as far as is known. */
export function movingStates(scope: Scope | undefined): Set<number> {
  const late = scope === undefined || scope.rests ? [] : scope.visits.slice(scope.visits.length >> 1);
  const extents = late.length > 0 ? extentOf(late) : [];
  return new Set([...extents.keys()].filter((i) => extents[i][1] - extents[i][0] > 1e-3 * largestOf(extents[i])));
}

/** A warning if the trajectory passes a zero of a denominator, as the model itself can where that is removable, or tends to one. */
export function crossingWarnings(form: BlockForm, scope: Scope, limits: Limits): string[] {
  const path = form.inputs.length === 0 && form.blocks.some(({ relation }) => relation) ? courseIn(scope) : [];
  const stride = Math.ceil(path.length / 500);
  const letters = lettersAt(
    form,
    path.filter((_, k) => k % stride === 0 || k === path.length - 1),
    limits,
  );
  for (const [k, block] of form.blocks.entries()) {
    const i = form.field.length + k;
    const crossing = isReciprocal(block) ? letters.find(({ x }) => x[i] * letters[0].x[i] < 0) : undefined;
    const isPole =
      block.relation &&
      !isSum(block) &&
      !(Math.abs(letters.at(-1)?.x[i] ?? 0) <= NEAR_POLE * Math.abs(letters[0]?.x[i] ?? 1));
    if (crossing === undefined && !isPole) continue;
    const divisor = excerpt(definitionWriter(form)(block.factors[0].argument));
    if (crossing === undefined)
      return [
        `the trajectory tends to ${divisor} = 0, where the new variables are infinite, and their errors grow with them`,
      ];
    return [
      `by t = ${Number(crossing.time.toPrecision(3))} the trajectory passes ${divisor} = 0, where the new variables are infinite, and the lift cannot follow it there`,
    ];
  }
  return [];
}

/** The size of a linear form over that of its largest term; NaN if all are 0. */
function shareAt(form: Polynomial, { x }: Visit): number {
  const terms = form.map(({ coefficient, monomial }) => Q.toNumber(coefficient) * (x[monomial[0]] ?? 1));
  return Math.abs(terms.reduce((a, b) => a + b)) / largestOf(terms);
}

/** Whether a linear form has terms of both signs, and somewhere is less than a twentieth of them. */
export function cancelsOn(form: Polynomial, { samples, visits }: Scope): boolean {
  if (form.every(({ coefficient }) => coefficient.num > 0n)) return false;
  return [visits[0], ...samples].some((visit) => !(shareAt(form, visit) > 0.05));
}

/** Whether its terms balance at the start or at an equilibrium. */
export function balancesOn(form: Polynomial, { samples, visits }: Scope): boolean {
  return [visits[0], ...samples.filter(({ time }) => time === Infinity)].some((visit) => shareAt(form, visit) < 1e-6);
}
