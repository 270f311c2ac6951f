// Chooses the rewriting and the rates of a lift. A larger rate proves stability on a larger region, but makes the lift
// stiffer; so this takes the largest region whose rates stay within some multiple of the model's own.

import { largestOf } from "../algebra/doubles.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Lift } from "../quadratize/lift.js";
import { ALL_REWRITINGS } from "../quadratize/lift.js";
import { domainOf } from "../recast/definitions.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Visit } from "../simulate/course.js";
import type { Steps } from "../steps.js";
import { bareRates } from "../verify/exactness.js";
import { enclosuresOf } from "../verify/region.js";
import { everywhere, fitTo, lettersOfProof, onBox } from "./box.js";
import type { Draft, Stabilization } from "./draft.js";
import { draftsOf } from "./draft.js";
import { rewritten } from "./rewriting.js";
import { SampledErrors } from "./sampled-errors.js";
import { lettersAt, nonvanishing, Samples } from "./samples.js";
import type { Scope, Setting } from "./scope.js";
import { boxRound, withInputs } from "./scope.js";

/** A proof on a box may make the lift's fastest rate so many times the model's. A large oscillator pays most for it. */
const STIFFER = { usually: 10, inLargeOscillator: 3 };
const LARGE_ORDER = 20;
/** For a model that keeps moving, it may always take so many times what the samples need. */
const PRICE_OF_PROOF = 2;
/** With more terms for each variable, the matrix of the errors is hardly ever bounded everywhere. */
const SPARSE = 30;
/** Past so many terms no box is tried, unless one is given. A model that rests has its equilibrium to fall back on. */
const MOST_TERMS_ON_BOX = { moving: 30_000, resting: 3_000 };
const REWRITING_SAMPLES = 12;

export interface Stabilized extends Stabilization {
  /** An estimate of the largest modulus of the eigenvalues that the monomials and the coupled blocks add. */
  readonly spectralRadius?: number;
}

/** The visits in the lift's letters, without those where it is not defined. */
export function* visitsOf(form: PolynomialForm, visits: readonly Visit[], setting: Setting): Steps<Visit[]> {
  return lettersAt(form, yield* withInputs(visits, form, setting), setting.limits).filter(
    ({ x }) => largestOf(x) < Infinity,
  );
}

function* withRadius(
  stabilization: Stabilization,
  scope: Scope | undefined,
  setting: Setting,
  known?: SampledErrors,
): Steps<Stabilized> {
  const { draft, rates } = stabilization;
  if (scope === undefined || draft.form.inputs.some(({ definition }) => definition === undefined)) return stabilization;
  const errors =
    known ??
    (yield* SampledErrors.of(
      draft,
      new Samples(draft.form, draft.lift.definitions, yield* visitsOf(draft.form, scope.samples, setting)),
    ));
  return {
    ...stabilization,
    spectralRadius: errors.spectralRadius(rates, (time) => !scope.rests || time === Infinity),
  };
}

/** The samples with each equilibrium moved to the centre of its enclosure. Undefined if one has none. */
function* withEnclosedEquilibria(draft: Draft, visits: readonly Visit[], setting: Setting): Steps<Visit[] | undefined> {
  const { form, letters, equations } = draft;
  const points = visits.filter(({ time }) => time === Infinity).map(({ x }) => x.slice(0, form.field.length));
  if (points.length === 0 || form.inputs.length > 0 || setting.reduction.system.clock !== undefined) return undefined;
  try {
    const boxes = yield* enclosuresOf(
      letters,
      yield* bareRates(letters, equations, letters.firstBlock),
      setting.reduction.system,
      points,
    );
    const exact = boxes.map(({ centre }) => ({ time: Infinity, x: Array.from(centre, (x) => x + 0) }));
    return [...lettersAt(form, exact, setting.limits), ...visits.filter(({ time }) => time < Infinity)];
  } catch (error) {
    if (error instanceof QuadliftError && ["NOT_EQUILIBRIUM", "UNDECIDED"].includes(error.code)) return undefined;
    throw error;
  }
}

/** With the units that do best at the samples, if those leave any hope of rates below `bound`. */
function* onBoxRound(
  draft: Draft,
  errors: SampledErrors,
  scope: Scope,
  setting: Setting,
  bound: number,
): Steps<Stabilization | undefined> {
  const { form } = draft;
  const whole = boxRound(yield* withInputs(scope.visits, form, setting), form.names, setting.ranges);
  if (whole === undefined) return undefined;
  // A range for a phase or a clock would end the claim when that leaves it.
  const used = new Set(lettersOfProof(draft));
  const box = whole.map((range, i) =>
    scope.drifting.has(i) && !used.has(i) && !setting.ranges.has(form.names[i]) ? undefined : range,
  );
  const [nonzero, positive] = [nonvanishing(form), [...box.keys()].filter((i) => (box[i]?.[0].num ?? 0n) > 0n)];
  const decay = Q.toNumber(setting.decay);
  const options: { units: number[]; sizes: Float64Array; least: number }[] = [];
  for (const units of [
    [],
    ...(nonzero.length > 0 ? [nonzero] : []),
    ...(positive.length > 0 ? [[...positive, ...nonzero]] : []),
  ]) {
    const measured = errors.inUnits(units);
    const sizes = measured[0].sizes.map((_, i) => measured.reduce((most, { sizes: own }) => Math.max(most, own[i]), 0));
    const { rates } = yield* fitTo(
      errors.pattern,
      measured.map(({ piece }) => piece),
      sizes,
      decay,
    );
    options.push({ units, sizes, least: largestOf(rates) });
  }
  for (const { units, sizes, least } of options.sort((a, b) => a.least - b.least)) {
    if (least >= bound && bound < Infinity) break;
    const proven = yield* onBox(draft, { box, units, sizes, decay, enough: Math.max(scope.pace, 1.3 * least) });
    if (proven) return largestOf(proven.rates) < bound ? proven : undefined;
  }
  return undefined;
}

function undecided(form: PolynomialForm, hasValues: boolean): QuadliftError {
  const message = hasValues
    ? "no rates could be proven for this box: the new variables may be undefined or unbounded in it; narrow it, or leave it out"
    : `the model has no value in this box, or its new variables have none; they need ${listOf(domainOf(form)) || "smaller values"}`;
  return new QuadliftError("UNDECIDED", message);
}

/** Undefined if the lift has no value where the model goes, or if no rates work there. */
export function* stabilized(form: PolynomialForm, lift: Lift, setting: Setting): Job<Stabilized | undefined> {
  const decay = Q.toNumber(setting.decay);
  const draftOf = draftsOf(form, lift, setting.limits);
  for (const rewriting of lift.termCount <= SPARSE * lift.names.length ? ALL_REWRITINGS : []) {
    const proven = yield* everywhere(
      draftOf((yield* lift.system(rewriting)).rhs),
      setting.reduction.system.clock,
      decay,
    );
    if (proven) return yield* withRadius(proven, setting.scope, setting);
  }

  const scope = setting.scope ?? (yield* setting.requireScope(form));
  const visits = yield* visitsOf(form, scope.samples, setting);
  if (visits.length === 0 && setting.ranges.size > 0) throw undecided(form, false);
  if (visits.length === 0) return undefined;
  const samplesAt = (some: readonly Visit[]): Samples => new Samples(form, lift.definitions, some);
  const draft = draftOf(yield* rewritten(form, lift, samplesAt(visits.slice(0, REWRITING_SAMPLES)), 8 * decay));
  const atRest = (some: readonly Visit[]): Visit[] => some.filter(({ time }) => time === Infinity);
  const isComplete = scope.rests && setting.ranges.size === 0 && atRest(visits).length === atRest(scope.samples).length;
  const enclosed = isComplete ? yield* withEnclosedEquilibria(draft, visits, setting) : undefined;
  const errors = yield* SampledErrors.of(draft, samplesAt(enclosed ?? visits));
  if (setting.ranges.size > 0) {
    const proven = yield* onBoxRound(draft, errors, scope, setting, Infinity);
    if (proven === undefined) throw undecided(form, true);
    return yield* withRadius(proven, scope, setting, errors);
  }

  const { rates, weights } = yield* errors.rates(nonvanishing(form), decay);
  const stiffer = scope.rests || lift.names.length < LARGE_ORDER ? STIFFER.usually : STIFFER.inLargeOscillator;
  const bound = Math.max(stiffer * scope.pace, (enclosed ? 1 : PRICE_OF_PROOF) * largestOf(rates));
  const isSmall = lift.termCount < MOST_TERMS_ON_BOX[enclosed ? "resting" : "moving"];
  const proven = isSmall ? yield* onBoxRound(draft, errors, scope, setting, bound) : undefined;
  if (proven === undefined && !(largestOf(rates) < Infinity)) return undefined;
  const points = enclosed && atRest(enclosed).map(({ x }) => x.slice(0, form.field.length));
  const region = points && { on: "equilibria" as const, points, weights: weights.map((v) => Array.from(v)) };
  return yield* withRadius(proven ?? { draft, rates, region }, scope, setting, errors);
}
