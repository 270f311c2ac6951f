import * as Q from "../algebra/rational.js";
import { describeMoves } from "../certify/locate.js";
import { METHODS, type Method } from "../certify/matrix-check.js";
import { batchSizeFor, ModelCheck } from "../certify/model-check.js";
import type { Batch } from "../certify/points.js";
import { MAX_SPECTRA } from "../certify/spectra.js";
import type { Chosen, EquilibriaChoice } from "../equilibria/choice.js";
import { chooseEquilibria } from "../equilibria/choice.js";
import { type Job, runAsync, runSync, unlessInterrupted } from "../job.js";
import { resolveLimits } from "../limits.js";
import { freshStem, type Model, requireAutonomous, requireValues, type Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import type { System } from "../model/system.js";
import { namesOf } from "../model/system.js";
import { flag, invalidOption, oneOf } from "../options.js";
import { ALL_REWRITINGS, KEEP, Lift, type Rewriting, SUBSTITUTE } from "../quadratize/lift.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { withSuggestion } from "../quadratize/suggestions.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import type { Prepared } from "../recast/recast.js";
import { reductionOf } from "../recast/recast.js";
import { algebraicForm } from "../recast/styles.js";
import {
  addStabilizers,
  ladder,
  restoringRate,
  type Stabilized,
  type StabilizeSettings,
  stabilize,
} from "../stabilize/algorithm.js";
import { negativeWarnings } from "../stabilize/negative.js";
import type { TraceStep } from "../stabilize/trace.js";
import { traceOf } from "../stabilize/trace.js";
import { Trials } from "../stabilize/trials.js";
import { withoutPausing } from "../steps.js";
import type { Family } from "./engine.js";
import { type Engine, engineFor, LOCAL } from "./engine.js";
import type { Equilibria, Equilibrium, FindOptions } from "./equilibria.js";
import { equilibriumOf, FIND_OPTIONS, findSettings, listedEquilibria } from "./equilibria.js";
import type { Subject } from "./options.js";
import { modelFor } from "./options.js";
import { SEARCH_OPTIONS, type SearchOptions, searchSettings } from "./quadratize.js";
import { buildResult, type Quadratization } from "./result.js";

/** The options of `dissipativeQuadratize`. */
export interface StabilizeOptions extends SearchOptions, FindOptions {
  /**
   * The default is the model's own, or else "auto": all dissipative ones that are found (Theorem 1). "initial" is the
   * one that the trajectory from the initial values comes to rest at.
   */
  readonly equilibria?: EquilibriaChoice | Equilibria;
  /** How stability is checked. The default is `certified`. */
  readonly method?: Method;
  /** `best` tries `keep`, `substitute` and their two mixtures, and takes the first that needs the least λ. */
  readonly rewrite?: keyof typeof REWRITINGS;
  /** Use this λ, or leave it a symbol, instead of looking for one. */
  readonly lambda?: Scalar | "symbolic";
  /** Every eigenvalue that the lift adds must lie left of −margin. */
  readonly margin?: Scalar;
  /** Accept equilibria that are not dissipative. The lift adds no unstable direction to them. */
  readonly saddles?: boolean;
  /** Report the eigenvalues at the first 16 equilibria for each λ that was tried. */
  readonly trace?: boolean;
}

/** What the choice of λ adds to a result. */
interface Stabilization {
  /** An exact number, or the name of the last of the `parameters`. */
  readonly lambda: string;
  /** The nearest double, unless it is a symbol. */
  readonly lambdaValue?: number;
  /** How stability was checked. */
  readonly method: Method;
  /** Whether `dissipative` is proven. */
  readonly certified: boolean;
  /** How many equilibria were checked. */
  readonly equilibriaChecked: number;
  /** Whether all eigenvalues that the lift adds were found left of −margin, at all the equilibria. */
  readonly dissipative: boolean;
  /** The added eigenvalues lie left of minus this. */
  readonly margin?: string;
  /** `margin` as a number. */
  readonly marginValue?: number;
  /** Present if unstable equilibria were accepted. */
  readonly saddles?: true;
  /** Whether equilibria with a negative state were left out. */
  readonly nonnegative?: true;
  /** If they were found rather than given: the equilibria, and whether it is proven that none is missing. */
  readonly equilibria?: readonly Equilibrium[];
  /** Where the equilibria were looked for: whether it is proven that none is missing. */
  readonly complete?: boolean;
  /** With the option `trace`: the eigenvalues for each λ that was tried. */
  readonly trace?: readonly TraceStep[];
}

/** The result of `dissipativeQuadratize`. */
export interface DissipativeQuadratization extends Quadratization, Stabilization {}

const REWRITINGS = {
  keep: [KEEP],
  substitute: [SUBSTITUTE],
  best: ALL_REWRITINGS,
} satisfies Record<string, readonly Rewriting[]>;

const OWN_OPTIONS = ["equilibria", "method", "rewrite", "lambda", "margin", "saddles", "trace"];
export const STABILIZE_OPTIONS = [...SEARCH_OPTIONS, ...FIND_OPTIONS, ...OWN_OPTIONS];

/** The options, checked. */
interface Plan extends StabilizeSettings {
  readonly prepared: Prepared<PolynomialForm>;
  readonly search: SearchSettings;
  readonly find: () => Job<Found>;
  readonly result: typeof buildResult;
  readonly method: Method;
  readonly saddles: boolean;
  readonly nonnegative: boolean;
  readonly trace: boolean;
}

function* planOf(model: Model, options: StabilizeOptions, engine: Engine, family: Family | undefined): Job<Plan> {
  requireAutonomous(model);
  const margin = rationalOption("margin", options.margin ?? 0);
  if (margin.num < 0n) throw invalidOption("margin", "at least 0", options.margin);
  const conservation = flag("conservation", options.conservation, true);
  const limits = resolveLimits(options.limits);
  const reduction = yield* reductionOf(model, conservation);
  const fixed = family && (yield* family.presented(model, reduction, "stabilize"));
  const form = yield* polynomialForm(
    fixed?.form ?? algebraicForm(reduction.system, model.states),
    restoringRate(margin),
    limits,
  );
  const { lambda } = options;
  const search = searchSettings({ ...form, inverses: form.system.inverses }, options, true);
  return {
    prepared: { model, reduction, form },
    margin,
    search,
    *find() {
      return yield* (fixed ?? engine).search(form.system, yield* withSuggestion(search, reduction.system, form));
    },
    result: family?.result ?? buildResult,
    method: oneOf("method", options.method, METHODS),
    rewritings: REWRITINGS[oneOf("rewrite", options.rewrite, ["keep", "substitute", "best"])],
    saddles: flag("saddles", options.saddles, false),
    nonnegative: flag("nonnegative", options.nonnegative, false),
    trace: flag("trace", options.trace, false),
    lambda: lambda === undefined || lambda === "symbolic" ? undefined : rationalOption("lambda", lambda),
  };
}

/** The lift at a λ that nobody has checked: the one that was given, or else a symbol. */
function unchecked(
  { prepared, search, method, rewritings, lambda, result }: Plan,
  found: Found,
  warnings?: string[],
): DissipativeQuadratization {
  const lift = new Lift(prepared.form, found.variables, search.limits);
  const symbol = freshStem("lambda", [...namesOf(lift.model), ...prepared.model.states], /$/);
  const quadratic = (): System => withoutPausing(lift.system(rewritings[0]));
  const lifted = (): System => addStabilizers(lift, quadratic(), lambda ?? symbol);
  const [shown, parameters] = lambda === undefined ? [symbol, [symbol]] : [Q.format(lambda), []];
  const extra = {
    lambda: shown,
    lambdaValue: lambda && Q.toNumber(lambda),
    method,
    certified: false,
    equilibriaChecked: 0,
    dissipative: false,
  };
  return result({
    prepared,
    lift,
    found,
    among: search.among,
    lifted,
    written: { quadratic, rates: lambda ?? symbol },
    extra,
    parameters,
    warnings,
  });
}

function hasTrace({ trace, method }: Plan): boolean {
  return trace || method === "symbolic";
}

/** Every rung that was tried if a trace is wanted, and for the symbolic method at least the last. */
function tracedLambdas({ trace, lambda: given }: Plan, { lambda }: Stabilized): Q.Rational[] {
  return [...(trace && given === undefined ? ladder(lambda) : []), lambda];
}

function* stabilizeAt(plan: Plan, chosen: Chosen, engine: Engine): Job<DissipativeQuadratization> {
  const { prepared, search, method, margin, saddles } = plan;
  const { system } = prepared.form;
  const batchSize = Math.max(
    engine.batchScale * batchSizeFor(system.states.length, method),
    hasTrace(plan) ? MAX_SPECTRA : 1,
  );
  const source = chosen.source(batchSize);
  const first = source.first as Batch;
  const check = new ModelCheck({ form: prepared.form, method, limits: search.limits, batchSize });
  try {
    // A bad point should not have to wait for a long search.
    yield* unlessInterrupted<unknown>(saddles ? check.locate(first) : check.requireDissipative(first));
    const found = yield* plan.find();
    const lift = new Lift(prepared.form, found.variables, search.limits);
    const trials = new Trials(source, engine.trial, saddles);
    const stabilized = yield* stabilize(lift, check, trials, plan);
    if (stabilized === undefined) return unchecked(plan, found, ["stopped before the equilibria were all checked"]);

    const { quadratic, lambda, dissipative } = stabilized;
    const tracing = traceOf(stabilized.check, first, tracedLambdas(plan, stabilized), restoringRate(margin));
    const extra: Stabilization = {
      lambda: Q.format(lambda),
      lambdaValue: Q.toNumber(lambda),
      method,
      certified: dissipative && method !== "numeric",
      equilibriaChecked: stabilized.tried,
      dissipative,
      margin: margin.num === 0n ? undefined : Q.format(margin),
      marginValue: Q.toNumber(margin) || undefined,
      saddles: saddles || undefined,
      nonnegative: plan.nonnegative || undefined,
      equilibria: chosen.found?.map((entry) => equilibriumOf(entry, prepared.reduction.kept)),
      complete: chosen.complete,
      trace: hasTrace(plan) ? yield* unlessInterrupted(tracing) : undefined,
    };
    const warnings = [...chosen.warnings, ...describeMoves(trials.moves)];
    if (chosen.found) warnings.push(...(yield* negativeWarnings(plan, lift, check, chosen.found, lambda)));
    if (!dissipative)
      warnings.push(`at λ = ${extra.lambda} the lift is not shown to be dissipative at every equilibrium`);
    const lifted = (): System => addStabilizers(lift, quadratic, lambda);
    return plan.result({
      prepared,
      lift,
      found,
      among: search.among,
      lifted,
      written: { quadratic: () => quadratic, rates: lambda },
      extra,
      warnings,
    });
  } finally {
    check.close();
  }
}

/** Whether the lift is returned with no equilibrium checked. */
function goesUnchecked(model: Model, { lambda }: StabilizeOptions, isListed: boolean): boolean {
  const hasSymbols = model.parameters.length > 0;
  if (lambda === "symbolic") return true;
  // A λ of the caller's own is checked only where that needs neither a search for equilibria nor further values.
  if (lambda !== undefined) return hasSymbols || !isListed;
  // Listed equilibria ask for a check, and then the lack of values is an error.
  return hasSymbols && !isListed;
}

/** @internal */
export function* stabilizeJob(
  given: Subject,
  options: StabilizeOptions,
  engine: Engine = LOCAL,
  family?: Family,
): Job<DissipativeQuadratization> {
  const model = modelFor(given, options, STABILIZE_OPTIONS);
  const plan = yield* planOf(model, options, engine, family);
  const listed = listedEquilibria(model, options.equilibria, plan.saddles);
  if (goesUnchecked(model, options, listed !== undefined)) return unchecked(plan, yield* plan.find());
  requireValues(model, "checking the equilibria", "; or ask for λ as a symbol, with --lambda symbolic");
  const wishes = { saddles: plan.saddles, signal: options.signal };
  const chosen = yield* chooseEquilibria(plan.prepared, listed ?? "auto", findSettings(model, options, engine), wishes);
  return yield* stabilizeAt(plan, chosen, engineFor(chosen, engine));
}

/** Algorithm 2: the smallest inner-quadratic quadratization, made dissipative at the equilibria. */
export function dissipativeQuadratize(model: Subject, options: StabilizeOptions = {}): DissipativeQuadratization {
  return runSync(stabilizeJob(model, options), options);
}

/** Like `dissipativeQuadratize`, and lets the event loop run every few milliseconds. */
export function dissipativeQuadratizeAsync(
  model: Subject,
  options: StabilizeOptions = {},
): Promise<DissipativeQuadratization> {
  return runAsync(stabilizeJob(model, options), options);
}
