import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { type Job, type JobOptions, runAsync, runSync } from "../job.js";
import { type Limits, resolveLimits } from "../limits.js";
import { initialValues, type Model, requireValues, systemOf } from "../model/model.js";
import { checkOptions, invalidOption, positive, wholeNumber } from "../options.js";
import * as A from "../reach/affine.js";
import { basisSize } from "../reach/carleman.js";
import { abscissa, length, spectralNorm, square } from "../reach/dense.js";
import { boxSet, enclose, type Segment, ShiftedLift, weightFor } from "../reach/enclosure.js";
import { radiusIn, ratioAt, type Weight } from "../reach/weighted-bound.js";
import { FORMAT, liftedModel } from "../read/saved.js";
import type { EquilibriaChoice } from "./equilibria.js";
import { type Prepared, prepare } from "./prepare.js";
import { freeze, nonEmpty } from "./result.js";
import { stabilizeJob } from "./stabilize.js";
import { chooseTarget, type Target } from "./target.js";

export interface ReachOptions extends JobOptions {
  readonly tEnd: number;
  /** The order N of the Carleman linearization. The default is 5, or less for a large system. */
  readonly order?: number;
  /** Widens every initial value by ±radius, or each by its own. */
  readonly radius?: number | readonly number[];
  /**
   * The times at which the error bound starts afresh. "auto" tries several schedules and intersects their boxes. The
   * default is "none" where that gives a tight bound, and otherwise "auto".
   */
  readonly reevaluate?: readonly number[] | "auto" | "none";
  /** The number of time spans. The default is 1,000. */
  readonly segments?: number;
  /** The dissipative one nearest to the initial values is used. The default is the model's own, or else "auto". */
  readonly equilibria?: EquilibriaChoice;
  /** For the search for the lift. */
  readonly timeLimitMs?: number;
  readonly limits?: Partial<Limits>;
}

export interface Reachability {
  readonly format: 1;
  readonly states: readonly string[];
  /** Each box holds every trajectory over its whole time span. */
  readonly segments: readonly Segment[];
  readonly equilibrium: readonly number[];
  readonly lambda: string;
  readonly order: number;
  /** The paper's measure of nonlinearity, ‖x₀‖‖F₂‖/|α|. It is reported, and not relied on. */
  readonly R: number;
  /** The largest `radius` that is known to work with no re-evaluation; null if every radius does, as for a linear system. */
  readonly largestRadius: number | null;
  /** All times at which the bound was started afresh. */
  readonly reevaluations: readonly number[];
  readonly warnings?: readonly string[];
}

const DEFAULT_ORDER = 5;
/** The default order keeps the linearization below the first size; no order may take it past the second. */
const USUAL_BASIS = 1_500;
const MAX_BASIS = 100_000;
const MAX_DIMENSION = 60;
/** Automatic schedules restart every so many time constants of the decay, at most `MAX_RESTARTS` times. */
const PERIODS = [2, 0.5, 0.125];
/** Past this q, the bound of a single leg is too wide to be the default. */
const TIGHT_RATIO = 0.5;
const MAX_RESTARTS = 40;

function radiiOf(radius: ReachOptions["radius"] = 0, n: number): number[] {
  const radii = typeof radius === "number" ? new Array<number>(n).fill(radius) : radius;
  if (Array.isArray(radii) && radii.length === n && radii.every((r) => Number.isFinite(r) && r >= 0)) return [...radii];
  throw invalidOption("radius", `a number that is not negative, or ${n} of them`, radius);
}

function orderFor(dimension: number, given: number | undefined): number {
  let order = given ?? DEFAULT_ORDER;
  while (given === undefined && order > 2 && basisSize(dimension, order) > USUAL_BASIS) order--;
  if (dimension <= MAX_DIMENSION && basisSize(dimension, order) <= MAX_BASIS) return order;
  const size = `${dimension} lifted states at order ${order} make ${basisSize(dimension, order).toPrecision(3)} monomials`;
  throw new QuadliftError("LIMIT", `${size}; reach takes at most ${MAX_DIMENSION} states and ${MAX_BASIS} monomials`);
}

/** The largest half-width of a box around the centre for which the bound lasts so long. */
function largestRadius(lift: ShiftedLift, weight: Weight, centre: readonly number[], duration: number): number {
  const lasts = (radius: number): boolean =>
    ratioAt(
      weight,
      radiusIn(
        weight,
        lift.shifted(
          boxSet(
            centre,
            centre.map(() => radius),
          ),
        ),
      ),
      duration,
    ) < 1;
  if (weight.b === 0) return Infinity;
  let [low, high] = [-100, 100];
  while (high - low > 1e-4)
    [low, high] = lasts(10 ** ((low + high) / 2)) ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low === -100 ? 0 : Number((0.99 * 10 ** low).toPrecision(3));
}

function paperRatio(lift: ShiftedLift, start: readonly A.Affine[]): number {
  const d = start.length;
  const rows = lift.quadratic.map((terms) =>
    square(d, (j, k) => terms.find((term) => term.j === j && term.k === k)?.coefficient ?? 0).flat(),
  );
  return (length(start.map((z) => Math.abs(z.centre) + A.radiusOf(z))) * spectralNorm(rows)) / -abscissa(lift.linear);
}

/** Of two lifts whose added eigenvalues do not slow the decay, the one with the smaller error at the end. */
function* bestLift(
  model: Model,
  target: Target,
  initial: readonly A.Affine[],
  options: ReachOptions,
  limits: Limits,
): Job<{ lift: ShiftedLift; weight: Weight; lambda: string; order: number; q: number }> {
  const candidates = [];
  for (const rewrite of ["keep", "substitute"] as const) {
    const { signal, timeLimitMs = 2000 } = options;
    const result = yield* stabilizeJob(model, {
      equilibria: [target.given],
      margin: target.decay,
      rewrite,
      signal,
      timeLimitMs,
      limits,
    });
    if (!result.dissipative) throw new QuadliftError("INTERRUPTED", "stopped before there was a lift");
    const order = orderFor(result.states.length + result.order, options.order);
    const lift = new ShiftedLift(systemOf(liftedModel(result, limits)), target.point);
    const weight = weightFor(lift, initial, options.tEnd, order);
    const q = ratioAt(weight, radiusIn(weight, lift.shifted(initial)), options.tEnd);
    candidates.push({ lift, weight, lambda: result.lambda, order, q: q >= 0 ? q : Infinity });
  }
  // The paper's rewriting stays unless the other is clearly better.
  return candidates[1].q < 0.8 * candidates[0].q ? candidates[1] : candidates[0];
}

function timesOf({ tEnd, segments = 1000, reevaluate }: ReachOptions): {
  times: number[];
  given: number[] | undefined;
} {
  const grid = Array.from(
    { length: wholeNumber("segments", segments, 1, 1e6) + 1 },
    (_, k) => positive("tEnd", tEnd) * (k / segments),
  );
  if (reevaluate === undefined || reevaluate === "auto") return { times: grid, given: undefined };
  const wanted = reevaluate === "none" ? [] : reevaluate;
  if (
    !Array.isArray(wanted) ||
    wanted.length > 200 ||
    !wanted.every((t) => typeof t === "number" && t > 0 && t <= tEnd)
  ) {
    throw invalidOption("reevaluate", `"auto", "none", or up to 200 times between 0 and ${tEnd}`, String(reevaluate));
  }
  const inside = [...new Set(wanted)].filter((t) => t < tEnd);
  const times = [
    ...grid.filter((t) => inside.every((other) => Math.abs(t - other) > 1e-12 * tEnd) || t === 0 || t === tEnd),
    ...inside,
  ].sort((a, b) => a - b);
  return { times, given: [...times.keys()].filter((k) => inside.includes(times[k])) };
}

function automaticSchedules(times: readonly number[], decay: number): number[][] {
  const schedules = PERIODS.map((period) => {
    const stride = Math.max(1, Math.round(period / decay / times[1]));
    return Array.from({ length: MAX_RESTARTS }, (_, k) => (k + 1) * stride).filter((k) => k < times.length - 1);
  });
  return [...new Map(schedules.map((schedule) => [schedule.join(), schedule])).values()].filter(
    (schedule) => schedule.length > 0,
  );
}

function intersection(a: readonly Segment[], b: readonly Segment[]): Segment[] {
  return a.map(({ t, lower, upper }, k) => ({
    t,
    lower: lower.map((value, i) => Math.max(value, b[k].lower[i])),
    upper: upper.map((value, i) => Math.min(value, b[k].upper[i])),
  }));
}

/** Adds the states that conservation laws determine. */
function inAllStates({ reduction, model }: Prepared, { t, lower, upper }: Segment): Segment {
  if (lower.length === model.states.length) return { t, lower, upper };
  const box = lower.map((low, i) => ({
    centre: (low + upper[i]) / 2,
    slopes: [],
    rest: (upper[i] - low) / 2 + 1e-14 * Math.abs(low),
  }));
  const images = reduction.images.map((image) => A.evaluate(image, box));
  const side = (sign: number): number[] =>
    images.map(({ centre, rest }) => centre + sign * (rest + 1e-14 * Math.abs(centre)));
  return { t, lower: side(-1), upper: side(1) };
}

function* reachJob(model: Model, options: ReachOptions): Job<Reachability> {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  const radii = radiiOf(options.radius, systemOf(model).states.length);
  const { times, given } = timesOf(options);
  if (options.order !== undefined) wholeNumber("order", options.order, 1, 30);
  requireValues(model, "reachability");
  const prepared = prepare(model, true, Q.ONE, limits);
  const { kept } = prepared.reduction;
  if (kept.length < radii.length && radii.some((radius) => radius > 0)) {
    const cause =
      "the model has conservation laws, so the initial values of a box have different totals and no common equilibrium";
    throw new QuadliftError("NO_ENCLOSURE", `${cause}; use radius 0, or write the model with the totals as parameters`);
  }
  const start = initialValues(model).map(Q.toNumber);
  const centre = kept.map((state) => start[state]);
  const initial = boxSet(
    centre,
    kept.map((state) => radii[state]),
  );
  const target = yield* chooseTarget(prepared, centre, options, limits);
  const { lift, weight, lambda, order, q } = yield* bestLift(model, target, initial, options, limits);

  const automatic = options.reevaluate === "auto" || (options.reevaluate === undefined && !(q < TIGHT_RATIO));
  const stop = (): boolean => options.signal?.aborted === true;
  const restarted = new Set<number>();
  let segments: Segment[] | undefined;
  for (const restarts of [given ?? [], ...(automatic ? automaticSchedules(times, target.decay) : [])]) {
    const outcome = yield* enclose(lift, initial, { times, restarts, order, stop });
    if (!Array.isArray(outcome)) continue;
    segments = segments === undefined ? outcome : intersection(segments, outcome);
    for (const k of restarts) restarted.add(times[k]);
  }
  const R = paperRatio(lift, lift.shifted(initial));
  const largest = largestRadius(lift, weight, centre, options.tEnd);
  if (segments === undefined) {
    const near = largestRadius(lift, weight, target.point, options.tEnd);
    const help =
      largest > 0
        ? `a radius of at most ${largest}`
        : `initial values within ${near} of the equilibrium (${target.point.map((x) => Number(x.toPrecision(6))).join(", ")})`;
    const cause = `the error bound needs q < 1, and here q = ${q.toPrecision(3)} (R = ${R.toPrecision(3)})`;
    throw new QuadliftError(
      "NO_ENCLOSURE",
      `no enclosure can be proven: ${cause}; try ${help}, a shorter time${automatic ? ", or a higher order" : ", or --reevaluate auto"}`,
    );
  }
  const point = { t: [0, 0] as const, lower: target.point, upper: target.point };
  return freeze({
    format: FORMAT,
    states: model.states,
    segments: segments.map((segment) => inAllStates(prepared, segment)),
    equilibrium: inAllStates(prepared, point).lower.map((low, i) => (low + inAllStates(prepared, point).upper[i]) / 2),
    lambda,
    order,
    R,
    largestRadius: largest === Infinity ? null : largest,
    reevaluations: [...restarted].sort((a, b) => a - b),
    warnings: nonEmpty(model.warnings),
  });
}

/** Boxes that hold every trajectory from the initial values, or from a box around them, near a dissipative equilibrium. */
export function reach(model: Model, options: ReachOptions): Reachability {
  return runSync(reachJob(model, options), options);
}

/** Like `reach`, and lets the event loop run every few milliseconds. */
export function reachAsync(model: Model, options: ReachOptions): Promise<Reachability> {
  return runAsync(reachJob(model, options), options);
}
