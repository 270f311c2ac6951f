import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { type Job, overtime, runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import {
  type Model,
  namesOf,
  type Points,
  requireAutonomous,
  requireValues,
  type Scalar,
  systemOf,
} from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, flag, invalidOption, oneOf } from "../options.js";
import { freshStem, KEEP, Lift, type Rewriting, SUBSTITUTE } from "../quadratize/lift.js";
import type { Found } from "../quadratize/search.js";
import { addStabilizers, type Stabilized, stabilize } from "../stabilize/algorithm.js";
import { batchSizeFor, Checker, lambdaAt } from "../stabilize/checker.js";
import { type MatrixCheck, METHODS, type Method } from "../stabilize/matrix-check.js";
import type { Batch } from "../stabilize/points.js";
import { MAX_SPECTRA, type Spectrum, spectrumAt } from "../stabilize/spectra.js";
import { type Engine, LOCAL } from "./engine.js";
import { describeMoves, nonEmptySource } from "./points.js";
import { type SearchOptions, searchSettings } from "./quadratize.js";
import { buildResult, type Quadratization } from "./result.js";

export interface StabilizeOptions extends SearchOptions {
  /** The default is the model's own. */
  readonly equilibria?: Points;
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

/** The lift at a λ that nobody has checked: a number, or else a symbol. */
function unchecked(
  model: Model,
  found: Found,
  options: StabilizeOptions,
  lambda?: Rational,
  warnings?: string[],
): DissipativeQuadratization {
  const system = systemOf(model);
  const lift = new Lift(system, found.variables, resolveLimits(options.limits));
  const symbol = freshStem("lambda", namesOf(system), (stem) => [stem]);
  const lifted = (): ReturnType<Lift["system"]> => {
    const quadratic = lift.system(REWRITINGS[options.rewrite ?? "keep"][0]);
    if (lambda !== undefined) return addStabilizers(lift, quadratic, P.constant(lambda));
    const withSymbol = { ...quadratic, atoms: [...quadratic.atoms, { name: symbol }] };
    return addStabilizers(lift, withSymbol, P.variable(namesOf(quadratic).length));
  };
  const extra: Stabilization = {
    lambda: lambda === undefined ? symbol : Q.format(lambda),
    method: options.method ?? METHODS[0],
    certified: false,
    equilibriaChecked: 0,
    dissipative: false,
  };
  return buildResult({ model, lift, found, lifted, extra, parameters: lambda === undefined ? [symbol] : [], warnings });
}

function traceOf(
  checker: Checker,
  first: Batch,
  { blocks, ladder }: Stabilized,
  lambdas: Rational[],
  method: Method,
): TraceStep[] {
  checker.setTransverse(blocks);
  const checks = [checker.model, ...(checker.transverse as readonly MatrixCheck[])];
  const points = checker.locate(first);
  return (lambdas.length > 0 ? lambdas : [ladder.lambda]).map((lambda) => ({
    lambda: Q.format(lambda),
    equilibria: Array.from({ length: Math.min(points.count, MAX_SPECTRA) }, (_, k) =>
      spectrumAt(checks, points, k, lambda, method),
    ),
  }));
}

export function* stabilizeJob(
  model: Model,
  options: StabilizeOptions,
  engine: Engine = LOCAL,
): Job<DissipativeQuadratization> {
  checkOptions(options);
  const system = systemOf(model);
  const settings = searchSettings(system, options, true);
  const method = oneOf("method", options.method, METHODS);
  const rewritings = REWRITINGS[oneOf("rewrite", options.rewrite, ["keep", "substitute", "best"])];
  const saddles = flag("saddles", options.saddles, false);
  const trace = flag("trace", options.trace, false);
  const margin = rationalOption("margin", options.margin ?? 0);
  if (margin.num < 0n) throw invalidOption("margin", "at least 0", options.margin);
  const lambda =
    options.lambda === undefined || options.lambda === "symbolic"
      ? undefined
      : rationalOption("lambda", options.lambda);
  requireAutonomous(model);

  const points = options.equilibria ?? model.equilibria;
  const symbolic = model.parameters.length > 0;
  if (
    options.lambda === "symbolic" ||
    (lambda === undefined ? symbolic && points === undefined : symbolic || points === undefined)
  ) {
    return unchecked(model, yield* engine.search(system, settings), options, lambda);
  }
  requireValues(model, "checking the equilibria", "; or ask for λ as a symbol, with --lambda symbolic");

  const batchSize = Math.max(batchSizeFor(system.states.length, method), trace ? MAX_SPECTRA : 1);
  const source = nonEmptySource(points, system.states, batchSize);
  const first = source.first as Batch;
  const checker = new Checker({ system, method, limits: settings.limits, batchSize });
  try {
    // A bad point should not have to wait for a long search.
    if (saddles) checker.locate(first);
    else checker.requireDissipative(first);
    const found = yield* engine.search(system, settings);
    const lift = new Lift(system, found.variables, settings.limits);
    const stop = overtime(options.signal, GRACE_MS);
    const stabilized = yield* stabilize(lift, source, checker, {
      rewritings,
      margin,
      saddles,
      lambda,
      climb: engine.climb,
      stop,
    });
    if (stabilized === undefined)
      return unchecked(model, found, options, lambda, ["stopped before the equilibria were all checked"]);

    const { quadratic, ladder } = stabilized;
    const tried =
      trace && lambda === undefined ? Array.from({ length: ladder.rung + 1 }, (_, rung) => lambdaAt(rung)) : [];
    const extra: Stabilization = {
      lambda: Q.format(ladder.lambda),
      method,
      certified: !ladder.hasFailed && method !== "numeric",
      equilibriaChecked: ladder.passed,
      dissipative: !ladder.hasFailed,
      margin: margin.num === 0n ? undefined : Q.format(margin),
      saddles: saddles || undefined,
      trace: trace || method === "symbolic" ? traceOf(checker, first, stabilized, tried, method) : undefined,
    };
    const warnings = describeMoves(ladder.moves);
    if (ladder.hasFailed)
      warnings.push(`at λ = ${extra.lambda} the lift is not shown to be dissipative at every equilibrium`);
    const lifted = (): typeof quadratic => addStabilizers(lift, quadratic, P.constant(ladder.lambda));
    return buildResult({ model, lift, found, lifted, extra, warnings });
  } finally {
    checker.close();
  }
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
