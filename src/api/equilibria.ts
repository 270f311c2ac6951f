import * as Q from "../algebra/rational.js";
import type { Verdict } from "../certify/exact.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { doubtsOf } from "../equilibria/choice.js";
import type { FindSettings, FoundEquilibrium } from "../equilibria/find.js";
import { findZeros, type Range } from "../equilibria/find.js";
import { counted, didYouMean, listOf, QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import { type Model, requireAutonomous, requireValues, type Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, flag, invalidOption, nonNegative } from "../options.js";
import { isRecord } from "../read/json.js";
import { FORMAT } from "../read/saved.js";
import type { Eliminated, Prepared } from "../recast/recast.js";
import { eliminatedStates, prepare } from "../recast/recast.js";
import { type Engine, LOCAL } from "./engine.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { freeze, nonEmpty } from "./result.js";

/** How equilibria are looked for. */
export interface FindOptions {
  /** Search only here, by interval subdivision. A state that an equation gives explicitly needs no range. */
  readonly box?: Readonly<Record<string, readonly [low: Scalar, high: Scalar]>>;
  /** A system that takes more paths is refused. The default is 60,000. */
  readonly maxPaths?: number;
  /** Whether to eliminate a state for each linear conservation law. The default is true. */
  readonly conservation?: boolean;
  /** Leave out equilibria with a negative state, as for concentrations. */
  readonly nonnegative?: boolean;
}

/** The options of `findEquilibria`. */
export interface EquilibriaOptions extends FindOptions, ModelOptions {
  /** After so long, those found so far are returned. The default is 60 seconds. */
  readonly timeLimitMs?: number;
}

/** A point at which all rates vanish. */
export interface Equilibrium {
  /** Its coordinates, in the order of the states. */
  readonly point: readonly number[];
  /** The coordinates as fractions, if they are all found to be rational. */
  readonly exact?: readonly string[];
  /** No coordinate of the equilibrium is further from that of `point`; 0 where `exact` gives it. */
  readonly radius: number;
  /** All but `undecided` are proven. */
  readonly stability: Verdict;
}

/** The result of `findEquilibria`. */
export interface Equilibria {
  /** The version of the JSON format. */
  readonly format: 1;
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** Names for display, by state. */
  readonly labels?: Model["labels"];
  /** Whether it is proven that no real equilibrium is missing: in the box, and with the totals, if there are any. */
  readonly complete: boolean;
  /** The isolated equilibria that were found. */
  readonly equilibria: readonly Equilibrium[];
  /** Stability is that of the system without these states. */
  readonly eliminated?: readonly Eliminated[];
  /** The region that was searched, if one was given. */
  readonly box?: Readonly<Record<string, readonly [string, string]>>;
  /** Whether those with a negative state were left out. `complete` is then about the others. */
  readonly nonnegative?: true;
  /** Curves or surfaces that consist of equilibria, each as its equations, such as "I = 0". */
  readonly continua?: readonly string[];
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

export const FIND_OPTIONS = ["box", "maxPaths", "conservation", "nonnegative"] as const;
export const EQUILIBRIA_OPTIONS = [...FIND_OPTIONS, "timeLimitMs"] as const;

const DEFAULT_TIME_LIMIT_MS = 60_000;

export function rangesOf(box: FindOptions["box"], states: readonly string[]): Map<string, Range> {
  if (box !== undefined) checkOptions(box);
  return new Map(
    Object.entries(box ?? {}).map(([name, ends]) => {
      if (!states.includes(name))
        throw new QuadliftError(
          "INVALID_OPTION",
          `the box names ${name}, but the states are ${listOf(states)}${didYouMean(name, states)}`,
        );
      const [low, high] =
        Array.isArray(ends) && ends.length === 2
          ? ends.map((end) => rationalOption(`an end of the range of ${name}`, end))
          : [];
      if (
        low !== undefined &&
        Q.compare(low, high) <= 0 &&
        Number.isFinite(4 * Q.toNumber(Q.add(Q.abs(high), Q.abs(low))))
      )
        return [name, [low, high]];
      throw invalidOption(`the range of ${name}`, "two numbers, the lower first", String(ends));
    }),
  );
}

/** The equilibria that a job is to work at, if any are named. Of a result of `findEquilibria`, all or the dissipative ones. */
export function listedEquilibria(
  model: Model,
  given: EquilibriaChoice | Equilibria | undefined,
  all: boolean,
): EquilibriaChoice | undefined {
  const items = isRecord(given) && "equilibria" in given ? given.equilibria : given;
  if (!Array.isArray(items) || !(items[0]?.point || items !== given))
    return (given as EquilibriaChoice | undefined) ?? model.equilibria;
  const points = items
    .filter(({ stability }) => all || stability === "dissipative")
    .map(({ exact, point }) => exact ?? point);
  if (points.length > 0) return points;
  throw new QuadliftError(
    "NOT_DISSIPATIVE",
    `none of the ${counted(items.length, "equilibrium", "equilibria")} that were found is dissipative; use lift, which needs none`,
  );
}

/** `states` are the positions of the coordinates to report. */
export function equilibriumOf({ shown, point }: FoundEquilibrium, states: readonly number[]): Equilibrium {
  const { centre, radii, exact } = shown;
  return {
    point: states.map((i) => centre[i] + 0),
    exact: exact && states.map((i) => Q.format(exact[i])),
    radius: exact === undefined ? radii.reduce((a, b) => Math.max(a, b), 0) : 0,
    stability: point.stability,
  };
}

export function findSettings(
  model: Model,
  options: FindOptions & ModelOptions,
  engine: Engine,
  timeLimitMs?: number,
): FindSettings {
  const deadline = performance.now() + nonNegative("timeLimitMs", timeLimitMs, DEFAULT_TIME_LIMIT_MS);
  return {
    ranges: rangesOf(options.box, model.states),
    nonnegative: flag("nonnegative", options.nonnegative, false),
    maxPaths: nonNegative("maxPaths", options.maxPaths, 60_000),
    trackAll: engine.track,
    limits: resolveLimits(options.limits),
    stop: () => options.signal?.aborted === true || performance.now() > deadline,
  };
}

export function* equilibriaJob(given: Subject, options: EquilibriaOptions, engine: Engine = LOCAL): Job<Equilibria> {
  const model = modelFor(given, options, EQUILIBRIA_OPTIONS);
  requireAutonomous(model);
  requireValues(model, "finding equilibria");
  const settings = findSettings(model, options, engine, options.timeLimitMs);
  let prepared: Prepared;
  try {
    prepared = yield* prepare(model, flag("conservation", options.conservation, true));
  } catch (error) {
    // Where nothing moves, every point is an equilibrium, and that is the answer.
    if (!(error instanceof QuadliftError && error.code === "NOT_DISSIPATIVE")) throw error;
    prepared = yield* prepare(model, false);
  }
  const findings = yield* findZeros(prepared, settings);
  const box = [...settings.ranges].map(([name, [low, high]]) => [name, [Q.format(low), Q.format(high)] as const]);
  return freeze({
    format: FORMAT,
    states: model.states,
    labels: model.labels,
    complete: findings.doubt === undefined,
    equilibria: findings.equilibria.map((found) => equilibriumOf(found, [...model.states.keys()])),
    eliminated: nonEmpty(eliminatedStates(prepared)),
    box: box.length > 0 ? Object.fromEntries(box) : undefined,
    nonnegative: settings.nonnegative || undefined,
    continua: nonEmpty(findings.continua),
    warnings: nonEmpty([...model.warnings, ...prepared.form.warnings, ...doubtsOf(findings)]),
  });
}

/** The real equilibria of a model, each enclosed and classified. */
export function findEquilibria(model: Subject, options: EquilibriaOptions = {}): Equilibria {
  return runSync(equilibriaJob(model, options), options);
}

/** Like `findEquilibria`, and lets the event loop run every few milliseconds. */
export function findEquilibriaAsync(model: Subject, options: EquilibriaOptions = {}): Promise<Equilibria> {
  return runAsync(equilibriaJob(model, options), options);
}
