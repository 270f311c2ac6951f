import * as Q from "../algebra/rational.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption, runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import { derivativeName, MAX_INPUT_ORDER } from "../model/atoms.js";
import type { Model, Scalar } from "../model/model.js";
import { boundOf, requireAutonomous, requireValues } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import type { System } from "../model/system.js";
import { flag, invalidOption } from "../options.js";
import { KEEP } from "../quadratize/lift.js";
import type { SearchSettings } from "../quadratize/search.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf, isForm } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import { unreduced } from "../recast/conservation.js";
import { keeping, termsWithoutForms } from "../recast/expand/expand.js";
import type { Cover } from "../region/cover.js";
import type { Design } from "../region/design.js";
import { designLift } from "../region/design.js";
import { equilibriaToCover } from "../region/equilibria.js";
import type { Wishes } from "../region/scope.js";
import { crossingWarnings, reducedOnItsWay } from "../region/scope.js";
import { addStabilizers } from "../stabilize/algorithm.js";
import { withoutPausing } from "../steps.js";
import type { Engine, Family } from "./engine.js";
import { LOCAL } from "./engine.js";
import type { Equilibria, FindOptions } from "./equilibria.js";
import { FIND_OPTIONS, findSettings, listedEquilibria, rangesOf } from "./equilibria.js";
import { nodeLift } from "./network.js";
import type { Subject } from "./options.js";
import { durationOf, modelFor } from "./options.js";
import type { QuadratizeOptions, SearchOptions } from "./quadratize.js";
import { inputOrderOf, SEARCH_OPTIONS, searchSettings } from "./quadratize.js";
import type { Quadratization } from "./result.js";
import { buildResult, freeze } from "./result.js";

export interface LiftOptions extends SearchOptions, FindOptions, Pick<QuadratizeOptions, "inputOrder"> {
  /** Prove the lift stable here. States that have no range get that of the trajectory. Inputs and their derivatives may have one. */
  readonly box?: NonNullable<FindOptions["box"]>;
  /** Cover these too. The default is the model's own. */
  readonly equilibria?: EquilibriaChoice | Equilibria;
  /** Follow the trajectory up to this time. The default is until it rests, or for some dozens of oscillations. */
  readonly tEnd?: number;
  /** The least rate at which errors must decay. The default is about a tenth of the model's fastest rate. */
  readonly margin?: Scalar;
}

export interface Stability {
  readonly on: Cover["on"] | "none";
  readonly box?: Readonly<Record<string, readonly [low: string, high: string]>>;
  readonly boxValues?: Readonly<Record<string, readonly [low: number, high: number]>>;
  /** For `on: "equilibria"`, in the `states`. The rates also pass at samples of the way there. */
  readonly equilibria?: readonly (readonly number[])[];
  /** Whether `decay` is proven for what `on` names. */
  readonly certified: boolean;
  /** Small errors in y − g(x) fall at least at this rate. */
  readonly decay: string;
  readonly decayValue: number;
  /** In so many directions nothing pulls them back, and they may grow. */
  readonly neutral: number;
  /** For each new variable, the factor of its stabilizer; for a building block, the rate at which it is restored. */
  readonly rates: Readonly<Record<string, string>>;
  readonly rateValues: Readonly<Record<string, number>>;
  /** Estimates of the largest modulus of an eigenvalue: at rest if the model rests, and otherwise on its way. */
  readonly fastestRate?: { readonly model: number; readonly lift: number };
}

export interface StableLift extends Quadratization {
  readonly stability: Stability;
}

export const LIFT_OPTIONS = [...SEARCH_OPTIONS, ...FIND_OPTIONS, "inputOrder", "equilibria", "tEnd", "margin"];

/** The last seconds of a search seldom save a variable. */
export const SEARCH_MS = 2_000;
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
  const listed = listedEquilibria(model, options.equilibria, true);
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

function stabilityOf({ task: { prepared, lift, decay }, mu, covered: found, fastestRate }: Design): Stability {
  const { names, blocks, field } = prepared.form;
  const restored = mu.map((rate, k) => [names[field.length + k], blocks[k].relation ? rate : Q.ZERO] as const);
  const rates = [
    ...restored.filter((_, k) => !isForm(blocks[k])),
    ...lift.names.map((name, y) => [name, found?.rates[y] ?? Q.ZERO] as const),
  ];
  return {
    on: found?.on ?? "none",
    box:
      found?.box && Object.fromEntries(found.box.map(([low, high], i) => [names[i], [Q.format(low), Q.format(high)]])),
    boxValues:
      found?.box &&
      Object.fromEntries(found.box.map(([low, high], i) => [names[i], [Q.toNumber(low), Q.toNumber(high)]])),
    equilibria: found?.equilibria,
    certified: found !== undefined && found.on !== "trajectory",
    decay: found ? Q.format(decay) : "0",
    decayValue: found ? Q.toNumber(decay) : 0,
    neutral: costOf(blocks.filter(({ relation }) => relation === undefined)),
    rates: Object.fromEntries(rates.map(([name, rate]) => [name, Q.format(rate)])),
    rateValues: Object.fromEntries(rates.map(([name, rate]) => [name, Q.toNumber(rate)])),
    fastestRate,
  };
}

export function* liftJob(
  given: Subject,
  options: LiftOptions,
  engine: Engine = LOCAL,
  family?: Family,
): Job<StableLift> {
  const model = modelFor(given, options, LIFT_OPTIONS, true);
  const search = {
    ...options,
    timeLimitMs: options.timeLimitMs ?? (options.nodeLimit === undefined ? SEARCH_MS : undefined),
  };
  const settingsOf = (blocks: BlockForm): SearchSettings =>
    searchSettings({ ...blocks, inverses: new Map() }, search, true);
  if (model.couplings) {
    const result = yield* nodeLift(model, inputOrderOf(options), settingsOf, resolveLimits(options.limits));
    const warnings = [
      ...(result.warnings ?? []),
      "the rates depend on the matrix, so the lift is stabilized only with --coupling or onNetwork",
    ];
    return freeze({
      ...result,
      stability: { on: "none", certified: false, decay: "0", decayValue: 0, neutral: 0, rates: {}, rateValues: {} },
      warnings,
    });
  }
  requireValues(model, "choosing the rates", "; or use quadratize");
  const margin = rationalOption("margin", options.margin ?? 0);
  if (margin.num < 0n || Q.toNumber(margin) > 1e200)
    throw invalidOption("margin", "at least 0, and not huge", options.margin);
  const limits = resolveLimits(options.limits);
  const { equations } = boundOf(model);
  const inForms = family ? undefined : keeping(equations, "forms");
  const kept = inForms && termsWithoutForms(inForms) > MAX_EXPANDED ? "forms" : undefined;
  const whole = unreduced(equations, kept);
  const ranged = new Set(Object.keys(options.box ?? {}));
  const reduction = flag("conservation", options.conservation, true)
    ? yield* reducedOnItsWay(model, whole, ranged, limits)
    : whole;
  const { system } = reduction;
  const forms = family || kept ? undefined : keeping(reduction.equations, "forms");
  const wishes = wishesOf(model, reduction, options, engine);
  const design = yield* designLift({
    model,
    reduction,
    wishes,
    margin,
    systems: forms ? [system, forms] : [system],
    inSums: () => keeping(reduction.equations, "sums"),
    inputOrder: inputOrderOf(options),
    settingsOf,
    fixed: family && (yield* family.presented(model, reduction, "lift")),
    search: engine.search,
  });
  const {
    task: { prepared, lift },
    found,
    covered,
    scope,
  } = design;
  const lifted = (): System =>
    covered ? addStabilizers(lift, covered.written.quadratic, covered.rates) : withoutPausing(lift.system(KEEP));
  const warnings = [
    ...(scope ? crossingWarnings(prepared.form, scope, limits) : []),
    ...(covered?.on === "everywhere" ? [] : (scope?.warnings ?? [])),
    ...(covered ? [] : [NOT_STABILIZED]),
  ];

  const parts = {
    prepared,
    lift,
    found,
    among: settingsOf(prepared.form).among,
    lifted,
    extra: { stability: stabilityOf(design) },
    warnings,
  };
  return (family?.result ?? buildResult)({
    ...parts,
    written: covered && { quadratic: () => covered.written.quadratic, rates: covered.rates },
  });
}

/** A small quadratic lift of any smooth model, which stays on the model wherever that goes. */
export function lift(model: Subject, options: LiftOptions = {}): StableLift {
  return runSync(liftJob(model, options), options);
}

/** Like `lift`, and lets the event loop run every few milliseconds. */
export function liftAsync(model: Subject, options: LiftOptions = {}): Promise<StableLift> {
  return runAsync(liftJob(model, options), options);
}
