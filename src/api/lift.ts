import type { Polynomial } from "../algebra/polynomial.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption, runAsync, runSync, unlessInterrupted } from "../job.js";
import { resolveLimits } from "../limits.js";
import { derivativeName, MAX_INPUT_ORDER } from "../model/atoms.js";
import type { Model, Scalar } from "../model/model.js";
import { boundOf, requireAutonomous, requireValues } from "../model/model.js";
import { networks } from "../model/network.js";
import type { System } from "../model/system.js";
import { flag, nonNegative } from "../options.js";
import type { Candidate, SearchPlan } from "../propose/candidates.js";
import { searchesFor } from "../propose/candidates.js";
import { claimOf, exactRates, stabilizedEquations } from "../propose/draft.js";
import { equilibriaToCover } from "../propose/equilibria.js";
import type { Proposal } from "../propose/preference.js";
import { propose } from "../propose/propose.js";
import type { Demands, Setting } from "../propose/scope.js";
import { crossingWarnings, settingOf } from "../propose/scope.js";
import { KEEP } from "../quadratize/lift.js";
import { orderOf } from "../quadratize/search.js";
import { blockForm } from "../recast/block-form.js";
import { ANY_RATE, polynomialForm } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { lazy, withoutPausing } from "../steps.js";
import type { Certificate } from "../verify/certificate.js";
import { certificateOf } from "../verify/certificate.js";
import { flawIn, requireClaim } from "../verify/verify.js";
import { daeOf, smallerWithDae } from "./dae.js";
import type { Engine, Family } from "./engine.js";
import { LOCAL } from "./engine.js";
import type { Equilibria, FindOptions } from "./equilibria.js";
import { FIND_OPTIONS, findSettings, listedEquilibria, rangesOf } from "./equilibria.js";
import type { Liftable } from "./network-lift.js";
import type { LiftedNode, NetworkData } from "./network-result.js";
import { nodeLift } from "./node-kinds.js";
import type { Subject } from "./options.js";
import { durationOf, marginOf, modelFor, startOf } from "./options.js";
import type { QuadratizeOptions, SearchOptions } from "./quadratize.js";
import { inputOrderOf, SEARCH_OPTIONS, searchSettings } from "./quadratize.js";
import type { Quadratization } from "./result.js";
import { buildResult, freeze } from "./result.js";
import type { Stability } from "./stability.js";
import { stabilityOf, UNSTABILIZED } from "./stability.js";

/** The options of `lift`. */
export interface LiftOptions extends SearchOptions, FindOptions, Pick<QuadratizeOptions, "inputOrder"> {
  /** Prove the lift stable here. States that have no range get that of the trajectory. Inputs and their derivatives may have one. */
  readonly box?: NonNullable<FindOptions["box"]>;
  /** Cover these too. The default is the model's own. */
  readonly equilibria?: EquilibriaChoice | Equilibria;
  /** Follow the trajectory up to this time. The default is until it rests, or for some dozens of oscillations. */
  readonly tEnd?: number;
  /** The least rate at which errors must decay. The default is about a tenth of the model's fastest rate. */
  readonly margin?: Scalar;
  /** Add the `certificate` that `verify` needs. */
  readonly certificate?: boolean;
  /** Allow algebraic equations. The lift then has about the size of the model, and needs no search and no rates. */
  readonly dae?: boolean;
  /** With `dae`: the states and quantities that are to be linear in the variables. The default is the `aux` lines. */
  readonly outputs?: readonly string[];
}

/** The result of `lift`. */
export interface StableLift extends Quadratization {
  /** Where errors in the new variables decay, and how fast. */
  readonly stability: Stability;
  /** With the option `certificate`: the proof, for `verify`. */
  readonly certificate?: Certificate;
  /** For a network with variables for each node alone. The fields that write it out are then made when they are read. */
  readonly node?: LiftedNode;
  /** Beside `node`: the matrices and the values at the nodes. */
  readonly network?: NetworkData;
}

export const LIFT_OPTIONS = [
  ...SEARCH_OPTIONS,
  ...FIND_OPTIONS,
  "inputOrder",
  "equilibria",
  "tEnd",
  "margin",
  "certificate",
  "dae",
  "outputs",
];

const NOT_STABILIZED =
  "the lift is not stabilized: it is too large, or undefined where the model goes, or the job was stopped";
/** For equilibria that nobody has asked for. */
const BRIEF_PATHS = 2_000;

/** Whether the caller sets the length of the search, in place of a budget of steps. */
export function isLimited({ timeLimitMs, nodeLimit, maxOrder, all }: SearchOptions): boolean {
  return (timeLimitMs ?? nodeLimit ?? maxOrder ?? (all || undefined)) !== undefined;
}

/** @internal */
export function planOf(options: LiftOptions, engine: Engine): SearchPlan {
  // To refute an order, or to list all sets, a search needs some limit.
  const timeLimitMs = options.timeLimitMs ?? Infinity;
  const nodeLimit = options.nodeLimit ?? (isLimited(options) && options.timeLimitMs === undefined ? 1e6 : undefined);
  return {
    inputOrder: inputOrderOf(options),
    settingsOf: (form) =>
      searchSettings({ ...form, inverses: new Map() }, { ...options, timeLimitMs, nodeLimit }, true),
    isLimited: isLimited(options),
    deadline: performance.now() + nonNegative("timeLimitMs", timeLimitMs, Infinity),
    search: engine.search,
  };
}

/** @internal */
export function demandsOf(model: Model, options: LiftOptions, engine: Engine): Demands {
  const limits = resolveLimits(options.limits);
  const signals = model.inputs.flatMap((name) =>
    Array.from({ length: MAX_INPUT_ORDER + 1 }, (_, order) => derivativeName(name, order)),
  );
  const listed = listedEquilibria(model, options.equilibria, true);
  return {
    limits,
    margin: marginOf(options.margin),
    ranges: rangesOf(options.box, [...model.states, ...signals]),
    duration: options.tEnd === undefined ? undefined : durationOf(model, options.tEnd),
    conservation: flag("conservation", options.conservation, true),
    *equilibria(reduction, required) {
      if (listed === undefined ? !required || model.timeDependent : listed === "initial") return [];
      requireAutonomous(model);
      const { nonnegative, maxPaths = listed ? undefined : BRIEF_PATHS, signal, timeLimitMs = Infinity } = options;
      const settings = findSettings(model, { nonnegative, maxPaths, signal, limits }, engine, timeLimitMs);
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

/** The one candidate of a sweep. */
function* candidateOf(family: Family, setting: Setting, plan: SearchPlan): Job<Candidate> {
  const { form, found } = yield* family.presented(setting.model, setting.reduction, "lift");
  return {
    form: yield* polynomialForm(form, ANY_RATE, setting.limits),
    settings: plan.settingsOf(form),
    found,
  };
}

/** Its rates depend on the matrix, so it has none. */
function* liftOfNode(node: Model, options: LiftOptions, plan: SearchPlan): Job<StableLift> {
  const settingsOf: SearchPlan["settingsOf"] = (form) => ({
    ...plan.settingsOf(form),
    ...(!plan.isLimited && { nodeLimit: 200_000 }),
  });
  const result = yield* nodeLift(node, plan.inputOrder, settingsOf, resolveLimits(options.limits));
  const warning = "the rates depend on the matrix, so the lift is stabilized only with --coupling or onNetwork";
  return freeze({ ...result, stability: UNSTABILIZED, warnings: [...(result.warnings ?? []), warning] });
}

function warningsOf(
  { form, stabilized, failsAt }: Proposal,
  { model, scope, limits }: Setting,
  flaw: string | undefined,
): string[] {
  const time = Number((startOf(model) + (failsAt ?? 0)).toPrecision(3));
  return [
    ...(scope ? crossingWarnings(form, scope, limits) : []),
    ...(stabilized?.region?.on === "everywhere" ? [] : (scope?.warnings ?? [])),
    ...(stabilized ? [] : [NOT_STABILIZED]),
    ...(flaw === undefined ? [] : [`the lift is not certified, since ${flaw}`]),
    ...(failsAt === undefined
      ? []
      : [`the lift has failed its trial run: it does not follow the model past t = ${time}`]),
  ];
}

/** @internal */
export function* liftJob(
  given: Subject,
  options: LiftOptions,
  engine: Engine = LOCAL,
  family?: Family,
): Job<StableLift> {
  const model = modelFor(given, options, LIFT_OPTIONS, true);
  if (flag("dae", options.dae, false)) {
    if (family)
      throw new QuadliftError(
        "INVALID_OPTION",
        "a lift with algebraic equations has no search for a sweep to save, and keeps no parameters; use lift",
      );
    return yield* daeOf(model, options);
  }
  const plan = planOf(options, engine);
  if (model.couplings) return yield* liftOfNode(model, options, plan);
  requireValues(model, "choosing the rates", "; or use quadratize");
  const whole = (): Job<StableLift> => liftOfEquations(model, options, plan, engine, family);
  const network: Partial<Liftable> | undefined = family ? undefined : networks.get(model);
  return yield* network?.lift?.(model, options, whole) ?? whole();
}

function* liftOfEquations(
  model: Model,
  options: LiftOptions,
  plan: SearchPlan,
  engine: Engine,
  family?: Family,
): Job<StableLift> {
  const isCertificateWanted = flag("certificate", options.certificate, false);
  const setting = yield* settingOf(model, demandsOf(model, options, engine), !family);
  yield "finding building blocks";
  const searches = family ? [() => candidateOf(family, setting, plan)] : yield* searchesFor(setting, plan);
  const proposal = yield* propose(searches, setting);
  return yield* verifiedResult(proposal, setting, isCertificateWanted, family);
}

/** Why a lift cannot be certified; undefined if the check passes. A job that is stopped meanwhile keeps its lift. */
function* objectionTo(check: Steps<unknown>): Job<string | undefined> {
  try {
    const flaw = yield* flawIn(check);
    return flaw === undefined ? undefined : `the verifier has rejected it: ${flaw}`;
  } catch (error) {
    if (isInterruption(error)) return "the job was stopped before its proof was checked";
    throw error;
  }
}

/** @internal The result of a proposal, which is `certified` if the verifier accepts it. */
export function* verifiedResult(
  proposal: Proposal,
  setting: Setting,
  isCertificateWanted: boolean,
  family?: Family,
): Job<StableLift> {
  const { form, lift, found, settings, stabilized } = proposal;
  const { model, reduction, decay, limits } = setting;
  const lifted = lazy(() =>
    stabilized ? stabilizedEquations(stabilized) : (proposal.equations ?? withoutPausing(lift.system(KEEP)).rhs),
  );
  const claim = lazy(() => claimOf(proposal, lifted(), reduction, decay, stabilized?.region));
  const isChecked = stabilized?.region !== undefined || isCertificateWanted;
  yield "checking the proof";
  const flaw = isChecked ? yield* objectionTo(requireClaim(boundOf(model), claim(), limits)) : undefined;
  const certified = stabilized?.region !== undefined && flaw === undefined;

  yield "writing the result";
  const system = (rhs: readonly Polynomial[]): System => ({ states: [...form.names, ...lift.names], atoms: [], rhs });
  return (family?.result ?? buildResult)({
    prepared: { model, reduction, form },
    lift,
    found,
    among: settings.among,
    lifted: () => system(lifted()),
    written: stabilized && { quadratic: () => system(stabilized.draft.equations), rates: exactRates(stabilized) },
    extra: {
      stability: stabilityOf(proposal, setting, certified),
      certificate: isCertificateWanted ? certificateOf(claim(), model.states) : undefined,
    },
    warnings: [
      ...warningsOf(proposal, setting, flaw),
      ...(family || proposal.equations
        ? []
        : ((yield* unlessInterrupted(smallerWithDae(model, orderOf(proposal)))) ?? [])),
    ],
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
