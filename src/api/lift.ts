import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption, runAsync, runSync, unlessInterrupted } from "../job.js";
import { resolveLimits } from "../limits.js";
import { derivativeName, MAX_INPUT_ORDER } from "../model/atoms.js";
import type { Model, Scalar, System } from "../model/model.js";
import { copyOf, requireAutonomous, requireValues, systemOf } from "../model/model.js";
import { rationalOption, toRational } from "../model/scalar.js";
import { flag, invalidOption } from "../options.js";
import { KEEP, Lift } from "../quadratize/lift.js";
import { searchPresentations } from "../quadratize/presentations.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf, isForm } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import { reducedInForms, unreduced } from "../recast/conservation.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import type { Rates } from "../region/box.js";
import type { Cover, Task } from "../region/cover.js";
import { cover, fastestRates } from "../region/cover.js";
import { equilibriaToCover } from "../region/equilibria.js";
import { decayFor, MAX_DENSE, paceAt, restoringRates, saturates } from "../region/pace.js";
import type { Wishes } from "../region/scope.js";
import {
  cancelsOn,
  crossingWarnings,
  movingStates,
  needsBox,
  reducedOnItsWay,
  type Scope,
  scopeOf,
} from "../region/scope.js";
import { addStabilizers } from "../stabilize/algorithm.js";
import { withoutPausing } from "../steps.js";
import type { Engine } from "./engine.js";
import { LOCAL } from "./engine.js";
import type { FindOptions } from "./equilibria.js";
import { FIND_OPTIONS, findSettings, rangesOf } from "./equilibria.js";
import { durationOf, modelFor } from "./options.js";
import type { QuadratizeOptions, SearchOptions } from "./quadratize.js";
import { inputOrderOf, SEARCH_OPTIONS, searchSettings } from "./quadratize.js";
import type { Quadratization } from "./result.js";
import { buildResult } from "./result.js";

export interface LiftOptions extends SearchOptions, FindOptions, Pick<QuadratizeOptions, "inputOrder"> {
  /** Prove the lift stable here. States that have no range get that of the trajectory. Inputs and their derivatives may have one. */
  readonly box?: FindOptions["box"];
  /** Cover these too. The default is the model's own. */
  readonly equilibria?: EquilibriaChoice;
  /** Follow the trajectory up to this time. The default is until it rests, or for some dozens of oscillations. */
  readonly tEnd?: number;
  /** The least rate at which errors must decay. The default is about a tenth of the model's fastest rate. */
  readonly margin?: Scalar;
}

export interface Stability {
  readonly on: Cover["on"] | "none";
  readonly box?: Readonly<Record<string, readonly [low: string, high: string]>>;
  /** For `on: "equilibria"`, in the `states`. The rates also pass at samples of the way there. */
  readonly equilibria?: readonly (readonly number[])[];
  /** Whether `decay` is proven for what `on` names. */
  readonly certified: boolean;
  /** Small errors in y − g(x) fall at least at this rate. */
  readonly decay: string;
  /** In so many directions they neither fall nor grow. */
  readonly neutral: number;
  /** For each new variable, the factor of its stabilizer; for a building block, the rate at which it is restored. */
  readonly rates: Readonly<Record<string, string>>;
  /** Estimates of the largest modulus of an eigenvalue: at rest if the model rests, and otherwise on its way. */
  readonly fastestRate?: { readonly model: number; readonly lift: number };
}

export interface StableLift extends Quadratization {
  readonly stability: Stability;
}

export const LIFT_OPTIONS = [...SEARCH_OPTIONS, ...FIND_OPTIONS, "inputOrder", "equilibria", "tEnd", "margin"];

/** The last seconds of a search seldom save a variable. */
const SEARCH_MS = 2_000;
const NOT_STABILIZED =
  "the lift is not stabilized: it is too large, or undefined where the model goes, or the job was stopped";
/** A model whose linear forms multiply out to more terms is only taken with those forms. */
const MAX_EXPANDED = 5_000;
/** For equilibria that nobody has asked for. */
const BRIEF = { timeLimitMs: 2_000, maxPaths: 2_000 };

function wishesOf(model: Model, reduction: Reduction, options: LiftOptions, engine: Engine): Wishes {
  const limits = resolveLimits(options.limits);
  const signals = model.inputs.flatMap((name) =>
    Array.from({ length: MAX_INPUT_ORDER + 1 }, (_, order) => derivativeName(name, order)),
  );
  const listed = options.equilibria ?? model.equilibria;
  return {
    limits,
    ranges: rangesOf(options.box, [...model.states, ...signals]),
    duration: options.tEnd === undefined ? undefined : durationOf(model, options.tEnd),
    *equilibria(required) {
      if (listed === undefined ? !required || model.timeDependent : listed === "initial") return [];
      requireAutonomous(model);
      const { nonnegative, maxPaths = listed ? undefined : BRIEF.maxPaths, signal } = options;
      const settings = findSettings(
        model,
        { nonnegative, maxPaths, signal, limits },
        engine,
        listed ? undefined : BRIEF.timeLimitMs,
      );
      try {
        return yield* equilibriaToCover(
          { model, reduction, form: blockForm(reduction.system) },
          listed ?? "auto",
          settings,
          signal,
        );
      } catch (error) {
        if (listed !== undefined || !(error instanceof QuadliftError) || isInterruption(error)) throw error;
        return [];
      }
    },
  };
}

function stabilityOf({ prepared, lift, decay }: Task, mu: Rates, found: Cover | undefined): Stability {
  const { names, blocks, field } = prepared.form;
  const restored = mu.map((rate, k) => [names[field.length + k], rate] as const);
  const rates = [
    ...restored.filter((_, k) => !isForm(blocks[k])),
    ...lift.names.map((name, y) => [name, found?.rates[y] ?? Q.ZERO] as const),
  ];
  return {
    on: found?.on ?? "none",
    box:
      found?.box && Object.fromEntries(found.box.map(([low, high], i) => [names[i], [Q.format(low), Q.format(high)]])),
    equilibria: found?.equilibria,
    certified: found !== undefined && found.on !== "trajectory",
    decay: found ? Q.format(decay) : "0",
    neutral: costOf(blocks.filter(({ relation }) => relation === undefined)),
    rates: Object.fromEntries(rates.map(([name, rate]) => [name, Q.format(rate)])),
  };
}

export function* liftJob(given: Model, options: LiftOptions, engine: Engine = LOCAL): Job<StableLift> {
  const written = modelFor(given, options, LIFT_OPTIONS);
  const { inForms } = systemOf(written);
  const model = inForms && inForms.terms > MAX_EXPANDED ? copyOf(written, {}, inForms.system()) : written;
  requireValues(model, "choosing the rates", "; or use quadratize");
  const margin = rationalOption("margin", options.margin ?? 0);
  if (margin.num < 0n || Q.toNumber(margin) > 1e200)
    throw invalidOption("margin", "at least 0, and not huge", options.margin);
  const limits = resolveLimits(options.limits);
  const reduction = flag("conservation", options.conservation, true)
    ? yield* reducedOnItsWay(model, limits)
    : unreduced(systemOf(model));
  const { system } = reduction;
  const wishes = wishesOf(written, reduction, options, engine);

  // A large model is followed only if the proof everywhere fails.
  let scope = system.states.length > MAX_DENSE ? undefined : yield* scopeOf({ model, reduction }, wishes, false);
  const start = [
    { time: 0, x: reduction.kept.map((state) => Q.toNumber(toRational(model.initial[state]) as Rational)) },
  ];
  const paces = yield* paceAt(system, scope?.samples ?? start, limits);
  const decay = margin.num > 0n ? margin : decayFor(paces, scope?.samples ?? start, scope?.rests ?? false);
  const restoring = (blocks: BlockForm): Rational[] => restoringRates(blocks, scope?.visits ?? [], decay, limits);

  const search = {
    ...options,
    timeLimitMs: options.timeLimitMs ?? (options.nodeLimit === undefined ? SEARCH_MS : undefined),
  };
  const { form, found } = yield* searchPresentations(
    [system, ...(model === written ? [reducedInForms(model, reduction, limits) ?? []].flat() : [])],
    {
      inputOrder: inputOrderOf(options),
      reserved: model.states,
      moving: movingStates(scope),
      // It takes a quotient to magnify the errors of a form.
      cancels: scope && system.poles?.length ? (form) => cancelsOn(form, scope as Scope) : undefined,
      tanhByExp: yield* saturates(system, scope?.samples ?? start, limits),
    },
    {
      systemOf: (blocks) => polynomialForm(blocks, restoring(blocks), limits),
      settingsOf: (blocks) => searchSettings({ ...blocks, inverses: new Map() }, search, true),
    },
    engine.search,
  );
  const mu = restoring(form).map((rate, k) => (form.blocks[k].relation ? rate : Q.ZERO));
  const lift = new Lift(form, found.variables, limits);
  const task: Task = {
    prepared: { model, reduction, form },
    lift,
    decay,
    wishes,
    *scope() {
      scope ??= yield* scopeOf({ model, reduction }, wishes, true);
      if (scope === undefined)
        throw needsBox(form.names.slice(0, form.field.length).filter((name) => !wishes.ranges.has(name)));
      return scope;
    },
  };
  const covered = yield* unlessInterrupted(cover(task));
  const fastestRate = covered && (yield* unlessInterrupted(fastestRates(task, covered, scope, mu)));
  const lifted = (): System =>
    covered ? addStabilizers(lift, covered.written.quadratic, covered.rates) : withoutPausing(lift.system(KEEP));
  const warnings = [
    ...(scope ? crossingWarnings(form, scope, limits) : []),
    ...(covered?.on === "everywhere" ? [] : (scope?.warnings ?? [])),
    ...(covered ? [] : [NOT_STABILIZED]),
  ];
  const stability = { ...stabilityOf(task, mu, covered), fastestRate };
  return buildResult({ prepared: task.prepared, lift, found, lifted, extra: { stability }, warnings });
}

/** A small quadratic lift of any smooth model, which stays on the model wherever that goes. */
export function lift(model: Model, options: LiftOptions = {}): StableLift {
  return runSync(liftJob(model, options), options);
}

/** Like `lift`, and lets the event loop run every few milliseconds. */
export function liftAsync(model: Model, options: LiftOptions = {}): Promise<StableLift> {
  return runAsync(liftJob(model, options), options);
}
