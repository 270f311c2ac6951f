import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { type MatrixCheck, METHODS, type Method } from "../certify/matrix-check.js";
import type { Batch } from "../certify/points.js";
import { MAX_SPECTRA, type Spectrum, spectrumAt } from "../certify/spectra.js";
import { type Job, overtime, runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import {
  freshStem,
  type Model,
  namesOf,
  type Points,
  requireAutonomous,
  requireValues,
  type Scalar,
  type System,
  systemOf,
} from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, flag, invalidOption, oneOf } from "../options.js";
import { KEEP, Lift, type Rewriting, SUBSTITUTE } from "../quadratize/lift.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { addStabilizers, type Stabilized, type StabilizeSettings, stabilize } from "../stabilize/algorithm.js";
import { batchSizeFor, Checker, lambdaAt } from "../stabilize/checker.js";
import { type Engine, LOCAL } from "./engine.js";
import {
  type Automatic,
  type EquilibriaChoice,
  type Equilibrium,
  type FindOptions,
  resolveEquilibria,
} from "./equilibria.js";
import { describeMoves, nonEmptySource } from "./points.js";
import { chartOf, type Prepared, prepare } from "./prepare.js";
import { type SearchOptions, searchSettings } from "./quadratize.js";
import { buildResult, type Quadratization } from "./result.js";

export interface StabilizeOptions extends SearchOptions, FindOptions {
  /**
   * The default is the model's own, or else "auto": all dissipative ones that are found (Theorem 1). "initial" is the
   * one that the trajectory from the initial values comes to rest at.
   */
  readonly equilibria?: EquilibriaChoice;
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

export interface TraceStep {
  readonly lambda: string;
  readonly equilibria: readonly Spectrum[];
}

interface Stabilization {
  /** An exact number, or the name of the last of the `parameters`. */
  readonly lambda: string;
  readonly method: Method;
  /** Whether `dissipative` is proven. */
  readonly certified: boolean;
  readonly equilibriaChecked: number;
  /** Whether all eigenvalues that the lift adds were found left of −margin, at all the equilibria. */
  readonly dissipative: boolean;
  readonly margin?: string;
  readonly saddles?: true;
  /** If they were found rather than given: the equilibria, and whether it is proven that none is missing. */
  readonly equilibria?: readonly Equilibrium[];
  readonly complete?: boolean;
  readonly trace?: readonly TraceStep[];
}

export interface DissipativeQuadratization extends Quadratization, Stabilization {}

const REWRITINGS = {
  keep: [KEEP],
  substitute: [SUBSTITUTE],
  best: [KEEP, SUBSTITUTE, { inModel: false, inNewEquations: true }, { inModel: true, inNewEquations: false }],
} satisfies Record<string, Rewriting[]>;

/** Once told to stop, the checks still have so long to finish. */
const GRACE_MS = 30;

/** The options, checked. */
interface Plan extends Omit<StabilizeSettings, "climb" | "stop"> {
  readonly prepared: Prepared;
  readonly search: SearchSettings;
  readonly method: Method;
  readonly trace: boolean;
}

/** μ, the rate at which a reciprocal returns to its definition. */
function restoringRate(margin: Q.Rational): Q.Rational {
  return Q.of(Q.floor(margin) + 1n);
}

function planOf(model: Model, options: StabilizeOptions): Plan {
  checkOptions(options);
  systemOf(model);
  requireAutonomous(model);
  const margin = rationalOption("margin", options.margin ?? 0);
  if (margin.num < 0n) throw invalidOption("margin", "at least 0", options.margin);
  const prepared = prepare(
    model,
    flag("conservation", options.conservation, true),
    restoringRate(margin),
    resolveLimits(options.limits),
  );
  const { lambda } = options;
  return {
    prepared,
    margin,
    search: searchSettings(prepared.form, options, true),
    method: oneOf("method", options.method, METHODS),
    rewritings: REWRITINGS[oneOf("rewrite", options.rewrite, ["keep", "substitute", "best"])],
    saddles: flag("saddles", options.saddles, false),
    trace: flag("trace", options.trace, false),
    lambda: lambda === undefined || lambda === "symbolic" ? undefined : rationalOption("lambda", lambda),
  };
}

/** The lift at a λ that nobody has checked: the one that was given, or else a symbol. */
function unchecked(
  { prepared, search, method, rewritings, lambda }: Plan,
  found: Found,
  warnings?: string[],
): DissipativeQuadratization {
  const lift = new Lift(prepared.form, found.variables, search.limits);
  const symbol = freshStem("lambda", [...namesOf(lift.model), ...prepared.model.states], /$/);
  const lifted = (): System => {
    const quadratic = lift.system(rewritings[0]);
    if (lambda !== undefined) return addStabilizers(lift, quadratic, P.constant(lambda));
    const withSymbol = { ...quadratic, atoms: [...quadratic.atoms, { name: symbol }] };
    return addStabilizers(lift, withSymbol, P.variable(namesOf(quadratic).length));
  };
  const extra = {
    lambda: lambda === undefined ? symbol : Q.format(lambda),
    method,
    certified: false,
    equilibriaChecked: 0,
    dissipative: false,
  };
  return buildResult({
    prepared,
    lift,
    found,
    lifted,
    extra,
    parameters: lambda === undefined ? [symbol] : [],
    warnings,
  });
}

function hasTrace({ trace, method }: Plan): boolean {
  return trace || method === "symbolic";
}

/** Every rung that was tried if a trace is wanted, and for the symbolic method at least the last. */
function traceOf(plan: Plan, checker: Checker, first: Batch, { blocks, ladder }: Stabilized): TraceStep[] | undefined {
  if (!hasTrace(plan)) return undefined;
  // Each reciprocal adds the eigenvalue −μ.
  const restoring = { size: 1, entries: [{ row: 0, column: 0, value: P.constant(Q.neg(restoringRate(plan.margin))) }] };
  checker.setTransverse([...blocks, ...plan.prepared.form.denominators.map(() => restoring)]);
  const checks = [checker.model, ...(checker.transverse as readonly MatrixCheck[])];
  const points = checker.locate(first);
  const shown = plan.prepared.reduction.kept.length;
  const failed = Array.from({ length: plan.trace && plan.lambda === undefined ? ladder.rung : 0 }, (_, rung) =>
    lambdaAt(rung),
  );
  return [...failed, ladder.lambda].map((lambda) => ({
    lambda: Q.format(lambda),
    equilibria: Array.from({ length: Math.min(points.count, MAX_SPECTRA) }, (_, k) =>
      spectrumAt(checks, points, k, lambda, plan.method, shown),
    ),
  }));
}

function* stabilizeAt(
  plan: Plan,
  points: Points,
  automatic: Automatic | undefined,
  engine: Engine,
): Job<DissipativeQuadratization> {
  const { prepared, search, method, margin, saddles } = plan;
  const { system, denominators } = prepared.form;
  const batchSize = Math.max(
    engine.batchScale * batchSizeFor(system.states.length, method),
    hasTrace(plan) ? MAX_SPECTRA : 1,
  );
  const source = nonEmptySource(points, system.states, batchSize, chartOf(prepared));
  const first = source.first as Batch;
  const checker = new Checker({ system, denominators, method, limits: search.limits, batchSize });
  try {
    // A bad point should not have to wait for a long search.
    if (saddles) checker.locate(first);
    else checker.requireDissipative(first);
    const found = yield* engine.search(system, search);
    const lift = new Lift(prepared.form, found.variables, search.limits);
    const stop = overtime(search.signal, GRACE_MS);
    const stabilized = yield* stabilize(lift, source, checker, { ...plan, climb: engine.climb, stop });
    if (stabilized === undefined) return unchecked(plan, found, ["stopped before the equilibria were all checked"]);

    const { quadratic, ladder } = stabilized;
    const keptOf = <Item>(items: readonly Item[]): Item[] => prepared.reduction.kept.map((state) => items[state]);
    const extra: Stabilization = {
      lambda: Q.format(ladder.lambda),
      method,
      certified: !ladder.hasFailed && method !== "numeric",
      equilibriaChecked: ladder.passed,
      dissipative: !ladder.hasFailed,
      margin: margin.num === 0n ? undefined : Q.format(margin),
      saddles: saddles || undefined,
      equilibria: automatic?.found.map((entry) => ({
        ...entry,
        point: keptOf(entry.point),
        exact: entry.exact && keptOf(entry.exact),
      })),
      complete: automatic?.complete,
      trace: traceOf(plan, checker, first, stabilized),
    };
    // What was found is already as near as its enclosure allows.
    const warnings = automatic?.warnings ?? describeMoves(ladder.moves);
    if (ladder.hasFailed)
      warnings.push(`at λ = ${extra.lambda} the lift is not shown to be dissipative at every equilibrium`);
    const lifted = (): System => addStabilizers(lift, quadratic, P.constant(ladder.lambda));
    return buildResult({ prepared, lift, found, lifted, extra, warnings });
  } finally {
    checker.close();
  }
}

export function* stabilizeJob(
  model: Model,
  options: StabilizeOptions,
  engine: Engine = LOCAL,
): Job<DissipativeQuadratization> {
  const plan = planOf(model, options);
  const listed = options.equilibria ?? model.equilibria;
  // With no λ given, listed equilibria ask for a check; with one given, they are checked only if that is possible.
  const symbolic = model.parameters.length > 0;
  const cannotCheck = plan.lambda === undefined ? symbolic && listed === undefined : symbolic || listed === undefined;
  if (options.lambda === "symbolic" || cannotCheck)
    return unchecked(plan, yield* engine.search(plan.prepared.form.system, plan.search));
  requireValues(model, "checking the equilibria", "; or ask for λ as a symbol, with --lambda symbolic");
  const { points, automatic } = yield* resolveEquilibria(plan.prepared, listed, options, plan.saddles, engine);
  return yield* stabilizeAt(plan, points, automatic, engine);
}

/** Algorithm 2: the smallest inner-quadratic quadratization, made dissipative at the equilibria. */
export function dissipativeQuadratize(model: Model, options: StabilizeOptions = {}): DissipativeQuadratization {
  return runSync(stabilizeJob(model, options), options);
}

/** Like `dissipativeQuadratize`, and lets the event loop run every few milliseconds. */
export function dissipativeQuadratizeAsync(
  model: Model,
  options: StabilizeOptions = {},
): Promise<DissipativeQuadratization> {
  return runAsync(stabilizeJob(model, options), options);
}
