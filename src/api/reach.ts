import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { chooseEquilibria } from "../equilibria/choice.js";
import { excerpt, listOf, QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { type Limits, requireHeap, resolveLimits } from "../limits.js";
import type { Equations } from "../model/equations.js";
import { boundOf, initialValues, type Model, requireAutonomous, requireValues } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { invalidOption, positive, wholeNumber } from "../options.js";
import type { Segment } from "../reach/enclosure.js";
import type { Candidate, Question } from "../reach/reachable.js";
import { inAllStates, orderFor, reachable } from "../reach/reachable.js";
import { timeGrid } from "../reach/schedule.js";
import type { Target } from "../reach/target.js";
import { chooseTarget } from "../reach/target.js";
import { isRecord } from "../read/json.js";
import { FORMAT } from "../read/saved.js";
import { expand, systemOf } from "../recast/expand/expand.js";
import { prepare } from "../recast/recast.js";
import { mapInSteps } from "../steps.js";
import { LOCAL } from "./engine.js";
import type { Equilibria } from "./equilibria.js";
import { findSettings, listedEquilibria } from "./equilibria.js";
import { liftedModel, originalOf } from "./model.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { freeze, nonEmpty } from "./result.js";
import { stabilizeJob } from "./stabilize.js";

/** The options of `reach`. */
export interface ReachOptions extends ModelOptions {
  /** The length of time to enclose. */
  readonly tEnd: number;
  /** The order N of the Carleman linearization. The default is 5, or less for a large system. */
  readonly order?: number;
  /** Widens every initial value by ±radius, or each by its own: in their order, or by name. */
  readonly radius?: number | readonly number[] | Readonly<Record<string, number>>;
  /**
   * The times at which the error bound starts afresh. "auto" tries several schedules and intersects their boxes. The
   * default is "none" where that gives a tight bound, and otherwise "auto".
   */
  readonly reevaluate?: readonly number[] | "auto" | "none";
  /** The number of time spans. The default is 1,000. */
  readonly segments?: number;
  /** The dissipative one nearest to the initial values is used. The default is the model's own, or else "auto". */
  readonly equilibria?: EquilibriaChoice | Equilibria;
  /** For the search for the lift. */
  readonly timeLimitMs?: number;
}

/** The result of `reach`. */
export interface Reachability {
  /** The version of the JSON format. */
  readonly format: 1;
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** Names for display, by state. */
  readonly labels?: Model["labels"];
  /** Each box holds every trajectory over its whole time span. */
  readonly segments: readonly Segment[];
  /** The stable equilibrium that the enclosure is built round. */
  readonly equilibrium: readonly number[];
  /** The rate of the stabilizers in the lift that was used. */
  readonly lambda: string;
  /** `lambda` as a number. */
  readonly lambdaValue: number;
  /** The highest degree in Carleman's linearization. */
  readonly order: number;
  /** The paper's measure of nonlinearity, ‖x₀‖‖F₂‖/|α|. It is reported, and not relied on. */
  readonly R: number;
  /** The largest `radius` that is known to work with no re-evaluation; null if every radius does, as for a linear system. */
  readonly largestRadius: number | null;
  /** All times at which the bound was started afresh. */
  readonly reevaluations: readonly number[];
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

export const REACH_OPTIONS = ["tEnd", "order", "radius", "reevaluate", "segments", "equilibria", "timeLimitMs"];

function radiiOf(radius: ReachOptions["radius"] = 0, states: readonly string[]): number[] {
  const n = states.length;
  const byName = new Map(isRecord(radius) ? Object.entries(radius) : []);
  const strangers = [...byName.keys()].filter((name) => !states.includes(name));
  if (strangers.length > 0)
    throw new QuadliftError(
      "INVALID_OPTION",
      `radius names ${listOf(strangers)}, but the states are ${listOf(states)}`,
    );
  const radii =
    typeof radius === "number"
      ? states.map(() => radius)
      : isRecord(radius)
        ? states.map((state) => byName.get(state) ?? 0)
        : radius;
  if (Array.isArray(radii) && radii.length === n && radii.every((r) => Number.isFinite(r) && r >= 0)) return [...radii];
  throw invalidOption("radius", `a number that is not negative, or ${n} of them`, radius);
}

function scheduleOf(
  { tEnd, segments = 1000, reevaluate }: ReachOptions,
  n: number,
): Pick<Question, "times" | "restarts"> {
  const wanted = reevaluate === undefined || reevaluate === "auto" || reevaluate === "none" ? [] : reevaluate;
  positive("tEnd", tEnd);
  if (
    !Array.isArray(wanted) ||
    wanted.length > 200 ||
    !wanted.every((t) => typeof t === "number" && t > 0 && t <= tEnd)
  ) {
    throw invalidOption("reevaluate", `"auto", "none", or up to 200 times between 0 and ${tEnd}`, String(reevaluate));
  }
  // A segment is four arrays, and two schedules are held at once.
  requireHeap(`${segments} segments`, 8 * wholeNumber("segments", segments, 1, 1e6), n);
  const { times, restarts } = timeGrid(tEnd, segments, wanted);
  return { times, restarts: reevaluate === undefined ? "if needed" : reevaluate === "auto" ? reevaluate : restarts };
}

/** The paper's rewriting comes first. */
function* candidatesFor(model: Model, target: Target, options: ReachOptions, limits: Limits): Job<Candidate[]> {
  const { signal, timeLimitMs = 2000 } = options;
  const candidates: Candidate[] = [];
  for (const rewrite of ["keep", "substitute"] as const) {
    const settings = { equilibria: [target.given], margin: target.decay, rewrite, signal, timeLimitMs, limits };
    const result = yield* stabilizeJob(model, settings);
    if (!result.dissipative) throw new QuadliftError("INTERRUPTED", "stopped before there was a lift");
    orderFor(result.states.length + result.order, options.order);
    const { equations, definitions } = boundOf(liftedModel(result, limits));
    candidates.push({
      system: { ...expand(equations), definitions: expand(definitions as Equations) },
      lambda: result.lambda,
    });
  }
  return candidates;
}

function* reachJob(given: Subject, options: ReachOptions): Job<Reachability> {
  const read = modelFor(given, options, REACH_OPTIONS);
  // The enclosure needs a lift with a margin of its own, so a result stands for the model that it lifts.
  const model = "newVariables" in given ? originalOf(read) : read;
  const { signal, order } = options;
  const limits = resolveLimits(options.limits);
  const radii = radiiOf(options.radius, model.states);
  const schedule = scheduleOf(options, model.states.length);
  if (order !== undefined) wholeNumber("order", order, 1, 30);
  requireValues(model, "reachability");
  requireAutonomous(model);
  const call = systemOf(model).atoms.find((atom) => atom.call);
  if (call !== undefined)
    throw new QuadliftError(
      "NO_ENCLOSURE",
      `reach encloses polynomial and rational models only, and this one has ${excerpt(call.name)}`,
    );
  const prepared = yield* prepare(model, true);
  const { reduction } = prepared;
  if (reduction.kept.length < radii.length && radii.some((radius) => radius > 0)) {
    const cause =
      "the model has conservation laws, so the initial values of a box have different totals and no common equilibrium";
    throw new QuadliftError("NO_ENCLOSURE", `${cause}; use radius 0, or write the model with the totals as parameters`);
  }
  orderFor(reduction.kept.length, order);
  const start = initialValues(model);
  const centre = reduction.kept.map((state) => Q.toNumber(start[state]));
  const choice = listedEquilibria(model, options.equilibria, false) ?? "auto";
  const { source } = yield* chooseEquilibria(prepared, choice, findSettings(model, { signal, limits }, LOCAL), {
    saddles: false,
    signal,
  });
  const target = yield* chooseTarget(prepared.form, source, centre, limits);
  const question = {
    ...schedule,
    centre,
    radii: reduction.kept.map((state) => radii[state]),
    order,
    stop: () => signal?.aborted === true,
  };
  const found = yield* reachable(yield* candidatesFor(model, target, options, limits), target, question);
  const late =
    model.startTime === undefined ? [] : [`times are counted from the model's start, t0 = ${model.startTime}`];
  return freeze({
    format: FORMAT,
    states: model.states,
    labels: model.labels,
    segments: yield* mapInSteps(found.segments, (segment) => freeze(inAllStates(reduction, segment))),
    equilibrium: reduction.images.map((image) => Q.toNumber(P.evaluate(image, target.centre.map(Q.fromDouble)))),
    lambda: found.lambda,
    lambdaValue: Q.toNumber(toRational(found.lambda) as Rational),
    order: found.order,
    R: found.R,
    largestRadius: found.largestRadius === Infinity ? null : found.largestRadius,
    reevaluations: found.reevaluations,
    warnings: nonEmpty([...model.warnings, ...prepared.form.warnings, ...late]),
  });
}

/** Boxes that hold every trajectory from the initial values, or from a box around them, near a dissipative equilibrium. */
export function reach(model: Subject, options: ReachOptions): Reachability {
  return runSync(reachJob(model, options), options);
}

/** Like `reach`, and lets the event loop run every few milliseconds. */
export function reachAsync(model: Subject, options: ReachOptions): Promise<Reachability> {
  return runAsync(reachJob(model, options), options);
}
