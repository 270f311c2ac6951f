// Chooses the rewriting and the rates of a lift. A larger rate proves stability on a larger region, but makes the lift
// stiffer; so this takes the largest region whose rates stay within some multiple of the model's own.

import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Lift } from "../quadratize/lift.js";
import { ALL_REWRITINGS, KEEP, SUBSTITUTE } from "../quadratize/lift.js";
import { domainOf } from "../recast/definitions.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Visit } from "../simulate/course.js";
import type { Steps } from "../steps.js";
import { lazy } from "../steps.js";
import { bareRates } from "../verify/exactness.js";
import { equilibriaNear } from "../verify/region.js";
import { everywhere, fitTo, lettersOfProof, onBox } from "./box.js";
import type { Draft, Stabilization, Unrated } from "./draft.js";
import { blocksAlone, draftsOf } from "./draft.js";
import { roundedUp } from "./rates.js";
import { letterEquations, rewritten } from "./rewriting.js";
import { SampledErrors } from "./sampled-errors.js";
import { sampledRates } from "./sampled-rates.js";
import { lettersAt, nonvanishing, reliableUnits, Samples } from "./samples.js";
import type { Scope, Setting } from "./scope.js";
import { boxRound, meanStep, withInputs } from "./scope.js";

/** A proof on a box may make the lift's fastest rate so many times the model's. A large oscillator pays most for it. */
const STIFFER = { usually: 10, inLargeOscillator: 3 };
const LARGE_ORDER = 20;
/** For a model that keeps moving, it may always take so many times what the samples need. */
const PRICE_OF_PROOF = 2;
/** With more terms for each variable, the matrix of the errors is hardly ever bounded everywhere. */
const SPARSE = 30;
/** Past so many terms no box is tried, unless one is given. A model that rests has its equilibrium to fall back on. */
const MOST_TERMS_ON_BOX = { moving: 30_000, resting: 3_000 };
/** The terms that may be bounded, over all the pieces of a box. */
const BOX_WORK = { given: 1e6, moving: 4e5, resting: 3e4 };
const [REWRITING_SAMPLES, BOX_SAMPLES] = [12, 16];
/** Further rewritings are tried while they have so many terms together, and the lift is so many times as stiff as the model. */
const [REWRITING_WORK, GENTLE] = [2_500, 3];

/** A lift with relations that is so many times stiffer still will give way to one without, however it is written. */
const HOPELESS = 10;

export interface Stabilized extends Stabilization {
  /** An estimate of the largest modulus of the eigenvalues that the monomials and the coupled blocks add. */
  readonly spectralRadius?: () => number;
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
    spectralRadius: lazy(() => errors.spectralRadius(rates, (time) => !scope.rests || time === Infinity)),
  };
}

/** The samples with each equilibrium moved to the centre of its enclosure. Undefined if one has none. */
function* withEnclosedEquilibria(
  { form, letters, equations }: Unrated,
  visits: readonly Visit[],
  setting: Setting,
): Steps<Visit[] | undefined> {
  const points = visits.filter(({ time }) => time === Infinity).map(({ x }) => x.slice(0, form.field.length));
  if (points.length === 0 || form.inputs.length > 0 || setting.reduction.system.clock !== undefined) return undefined;
  try {
    const { boxes } = yield* equilibriaNear(
      letters,
      yield* bareRates(letters, equations, letters.firstBlock),
      setting.reduction.system,
      points,
    );
    const exact = boxes.map(({ centre }) => ({
      time: Infinity,
      x: Array.from(centre.subarray(0, form.field.length), (x) => x + 0),
    }));
    return [...lettersAt(form, exact, setting.limits), ...visits.filter(({ time }) => time < Infinity)];
  } catch (error) {
    if (error instanceof QuadliftError && ["NOT_EQUILIBRIUM", "UNDECIDED"].includes(error.code)) return undefined;
    throw error;
  }
}

/** With the units that do best at the samples, if those leave any hope of rates below `bound`, and more than one that has `failed`. */
function* onBoxRound<Subject extends Unrated>(
  draft: Subject,
  errors: SampledErrors,
  setting: Setting,
  scope: Scope,
  bound: number,
  failed = { least: Infinity },
): Steps<Stabilization<Subject> | undefined> {
  const { form } = draft;
  const whole = boxRound(yield* withInputs(scope.visits, form, setting), form.names, setting.ranges);
  if (whole === undefined) return undefined;
  // A range for a phase or a clock would end the claim when that leaves it.
  const used = new Set(scope.drifting.size > 0 ? lettersOfProof(draft) : []);
  const box = whole.map((range, i) =>
    scope.drifting.has(i) && !used.has(i) && !setting.ranges.has(form.names[i]) ? undefined : range,
  );
  const [nonzero, positive] = [nonvanishing(form), [...box.keys()].filter((i) => (box[i]?.[0].num ?? 0n) > 0n)];
  const decay = Q.toNumber(setting.decay);
  const hope = Math.min(bound, 0.8 * failed.least);
  const options: { units: number[]; sizes: Float64Array; least: number }[] = [];
  for (const units of [
    ...(positive.length > 0 ? [[...positive, ...nonzero]] : []),
    ...(nonzero.length > 0 ? [nonzero] : []),
    [],
  ]) {
    const measure = errors.unitsOf(units);
    const measured = errors.samples.times.slice(0, BOX_SAMPLES).map((_, s) => errors.boundsAt(s, measure));
    const sizes = new Float64Array(measured[0].sizes.length);
    for (const { sizes: own } of measured) for (let i = 0; i < own.length; i++) sizes[i] = Math.max(sizes[i], own[i]);
    const toBeat = Math.min(hope, ...options.map(({ least }) => least));
    const { rates } = yield* fitTo(
      errors.pattern,
      measured.map(({ piece }) => piece),
      sizes,
      decay,
      toBeat,
    );
    options.push({ units, sizes, least: largestOf(rates) });
  }
  const work = BOX_WORK[setting.ranges.size > 0 ? "given" : scope.rests ? "resting" : "moving"];
  for (const { units, sizes, least } of options.sort((a, b) => a.least - b.least || 0)) {
    if (least >= hope && hope < Infinity) break;
    if (bound < Infinity) failed.least = Math.min(failed.least, least);
    const proven = yield* onBox(draft, {
      box,
      units,
      sizes,
      decay,
      enough: Math.max(scope.pace, 1.3 * least, bound < Infinity ? bound / 4 : 0),
      bound,
      work,
    });
    if (proven) return largestOf(proven.rates) < bound ? proven : undefined;
  }
  return undefined;
}

/** The rates of the coupled blocks: twice what they need without the monomials. */
function withRoom(rates: ArrayLike<number>, decay: number): number[] | undefined {
  return largestOf(rates) < Infinity ? Array.from(rates, (rate) => roundedUp(2 * (rate + decay))) : undefined;
}

function undecided(form: PolynomialForm, hasValues: boolean): QuadliftError {
  const message = hasValues
    ? "no rates could be proven for this box: the new variables may be undefined or unbounded in it; narrow it, or leave it out"
    : `the model has no value in this box, or its new variables have none; they need ${listOf(domainOf(form)) || "smaller values"}`;
  return new QuadliftError("UNDECIDED", message);
}

/** What all rewritings of one lift share. */
interface Ground {
  readonly setting: Setting;
  readonly scope: Scope;
  readonly samples: Samples;
  readonly draftOf: ReturnType<typeof draftsOf>;
  /** The equilibria, if the model rests at them and they are enclosed. */
  readonly points: readonly (readonly number[])[] | undefined;
  /** A rate that a proof on a box may always take. */
  readonly gentle: number;
  /** The least rate at the samples of any rewriting that has failed on the box. */
  readonly failed: { least: number };
}

/** The rates of the coupled blocks for the samples, and for the box. */
interface Restoring {
  readonly sampled: readonly number[] | undefined;
  readonly boxed: readonly number[] | undefined;
}

export function gentleRate({ pace, rests }: Scope, lift: Lift): number {
  return pace * (rests || lift.names.length < LARGE_ORDER ? STIFFER.usually : STIFFER.inLargeOscillator);
}

/** What slows an integrator down. In a model that keeps moving that is the rates, which act always, and not a brief peak. */
function stiffnessOf({ rates, spectralRadius }: Stabilized, { rests }: Scope): number {
  return Math.max(largestOf(rates), rests ? (spectralRadius?.() ?? 0) : 0);
}

/** Whether one is proven on a larger region than the other, or on the same with gentler rates. */
function isBetter(one: Stabilized, other: Stabilized | undefined, scope: Scope): boolean {
  const [rank, rival] = [one, other].map((own) => (own?.region?.on === "box" ? 1 : own ? 0 : -1));
  return rank > rival || (rank === rival && other !== undefined && stiffnessOf(one, scope) < stiffnessOf(other, scope));
}

/** Rates for one rewriting, if they may be better than the best so far. */
function* ratesFor(
  equations: readonly Polynomial[],
  ground: Ground,
  restoring: Restoring,
  best: Stabilized | undefined,
): Steps<Stabilized | undefined> {
  const { setting, scope, samples, draftOf, points } = ground;
  const draftAt = function* (
    rates: readonly number[] | undefined,
  ): Steps<{ draft: Draft; errors: SampledErrors } | undefined> {
    const draft = rates && draftOf(equations, rates);
    return draft && { draft, errors: yield* SampledErrors.of(draft, samples) };
  };
  const isGiven = setting.ranges.size > 0;
  const toBeat = best ? stiffnessOf(best, scope) : Infinity;
  const sampled = isGiven ? undefined : yield* draftAt(restoring.sampled);
  const rates =
    sampled &&
    (yield* sampledRates(sampled.errors, reliableUnits(sampled.draft.form), Q.toNumber(setting.decay), toBeat));
  const least = Math.min(rates ? largestOf(rates) : Infinity, toBeat);
  const bound =
    best?.region?.on === "box" ? toBeat : Math.max(ground.gentle, (points ? 0 : PRICE_OF_PROOF) * least || 0);
  const boxed = restoring.boxed?.length === 0 && sampled ? sampled : yield* draftAt(restoring.boxed);
  const proven =
    boxed &&
    (yield* onBoxRound(
      boxed.draft,
      boxed.errors,
      setting,
      scope,
      isGiven || least === Infinity ? toBeat : bound,
      ground.failed,
    ));
  if (proven) {
    // The proof may measure errors against a block that dips, but a solver does not.
    const floors =
      boxed.draft.form.blocks.some(({ dips }) => dips) && rates && largestOf(rates) < Infinity ? rates : undefined;
    const raised = Array.from(proven.rates, (rate, i) => Math.max(rate, floors?.[i] ?? 0));
    return yield* withRadius({ ...proven, rates: raised }, scope, setting, boxed.errors);
  }
  if (!sampled || !rates || largestOf(rates) === Infinity) return undefined;
  return yield* withRadius(
    { draft: sampled.draft, rates, region: points && { on: "equilibria", points } },
    scope,
    setting,
    sampled.errors,
  );
}

/** Without rates for a box, none is tried. */
function* restoringFor(
  blocks: Unrated,
  { setting, scope, samples, gentle }: Ground,
  isBoxTried: boolean,
): Steps<Restoring> {
  if (blocks.letters.coupled.length === 0) return { sampled: [], boxed: isBoxTried ? [] : undefined };
  const [errors, decay] = [yield* SampledErrors.of(blocks, samples), Q.toNumber(setting.decay)];
  const sampled = withRoom(yield* sampledRates(errors, reliableUnits(blocks.form), decay, Infinity), decay);
  const bound = setting.ranges.size > 0 ? Infinity : Math.max(gentle, largestOf(sampled ?? []));
  const proven = isBoxTried ? yield* onBoxRound(blocks, errors, setting, scope, bound) : undefined;
  return { sampled, boxed: proven && withRoom(proven.rates, decay) };
}

function* provenEverywhere(
  blocks: Unrated,
  lift: Lift,
  draftOf: Ground["draftOf"],
  setting: Setting,
  only: readonly Polynomial[] | undefined,
): Steps<Stabilized | undefined> {
  const [decay, { clock }] = [Q.toNumber(setting.decay), setting.reduction.system];
  const alone = lift.termCount <= SPARSE * lift.names.length ? yield* everywhere(blocks, clock, decay) : undefined;
  for (const rewriting of alone ? ALL_REWRITINGS.slice(0, only && 1) : []) {
    const proven = yield* everywhere(
      draftOf(only ?? (yield* lift.rhs(rewriting)), withRoom(alone?.rates ?? [], decay)),
      clock,
      decay,
    );
    if (proven) return yield* withRadius(proven, setting.scope, setting);
  }
  return undefined;
}

/** Undefined if the lift has no value where the model goes, or if no rates work there. `only` is the one rewriting to try. */
export function* stabilized(
  form: PolynomialForm,
  lift: Lift,
  setting: Setting,
  only?: readonly Polynomial[],
): Job<Stabilized | undefined> {
  const [draftOf, blocks] = [draftsOf(form, lift, setting.limits), blocksAlone(form, setting.limits)];
  const global = yield* provenEverywhere(blocks, lift, draftOf, setting, only);
  if (global) return global;

  const scope = setting.scope ?? (yield* setting.requireScope(form));
  const isGiven = setting.ranges.size > 0;
  const visits = yield* visitsOf(form, scope.samples, setting);
  if (visits.length === 0 && isGiven) throw undecided(form, false);
  if (visits.length === 0) return undefined;
  const atRest = (some: readonly Visit[]): Visit[] => some.filter(({ time }) => time === Infinity);
  const isComplete = scope.rests && !isGiven && atRest(visits).length === atRest(scope.samples).length;
  const enclosed = isComplete ? yield* withEnclosedEquilibria(blocks, visits, setting) : undefined;
  const ground = {
    setting,
    scope,
    draftOf,
    failed: { least: Infinity },
    samples: new Samples(form, lift.definitions, enclosed ?? visits),
    points: enclosed && atRest(enclosed).map(({ x }) => x.slice(0, form.field.length)),
    gentle: gentleRate(scope, lift),
  };
  const restoring = yield* restoringFor(
    blocks,
    ground,
    isGiven || lift.termCount < MOST_TERMS_ON_BOX[enclosed ? "resting" : "moving"],
  );
  const few = new Samples(form, lift.definitions, visits.slice(0, REWRITING_SAMPLES));
  let best: Stabilized | undefined;
  if ((restoring.sampled ?? restoring.boxed) === undefined && !isGiven) return undefined;
  const rewritings = [
    ...letterEquations(lift).map(
      (letters) => () =>
        rewritten(
          form,
          lift,
          letters,
          draftOf(letters, restoring.sampled ?? restoring.boxed).equations,
          few,
          8 * Q.toNumber(setting.decay),
        ),
    ),
    ...[KEEP, SUBSTITUTE].map((rewriting) => () => lift.rhs(rewriting)),
  ];
  const step = scope.rests ? 0 : meanStep(scope);
  const gentle = GENTLE * (step > 0 ? Math.max(Math.min(...scope.paces), Math.min(2 / step, scope.pace)) : scope.pace);
  for (const rewriting of rewritings.slice(0, only ? 1 : Math.ceil(REWRITING_WORK / (lift.termCount + 1)))) {
    const equations = only ?? (yield* rewriting());
    const found = yield* ratesFor(equations, ground, restoring, best);
    if (found && isBetter(found, best, scope)) best = found;
    if (best === undefined) continue;
    const stiffness = stiffnessOf(best, scope) / gentle;
    const mayGetBox = best.region === undefined && ground.failed.least < Infinity;
    const isHopeless = form.relations && best.region === undefined && stiffness > HOPELESS;
    if (best.region?.on === "box" || (!mayGetBox && (stiffness <= 1 || isHopeless))) break;
  }
  if (best === undefined && isGiven) throw undecided(form, true);
  return best;
}
