import * as Q from "../algebra/rational.js";
import type { Verdict } from "../certify/exact.js";
import { type Classified, findZeros, type Range } from "../equilibria/find.js";
import { counted, listOf, QuadliftError } from "../errors.js";
import { type Job, type JobOptions, runAsync, runSync } from "../job.js";
import { type Limits, resolveLimits } from "../limits.js";
import {
  type Model,
  type Point,
  type Points,
  requireAutonomous,
  requireValues,
  type Scalar,
  systemOf,
} from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, flag, invalidOption, nonNegative } from "../options.js";
import { FORMAT } from "../read/saved.js";
import { restingPoint } from "../simulate/settle.js";
import { type Engine, LOCAL } from "./engine.js";
import { type Eliminated, eliminatedStates, type Prepared, prepare } from "./prepare.js";
import { freeze, nonEmpty } from "./result.js";

/** How equilibria are looked for. */
export interface FindOptions {
  /** Search only here, by interval subdivision. A state that an equation gives explicitly needs no range. */
  readonly box?: Readonly<Record<string, readonly [low: Scalar, high: Scalar]>>;
  /** A system that takes more paths is refused. The default is 60,000. */
  readonly maxPaths?: number;
  /** Whether to eliminate a state for each linear conservation law. The default is true. */
  readonly conservation?: boolean;
}

export interface EquilibriaOptions extends FindOptions, JobOptions {
  /** After so long, those found so far are returned. The default is 60 seconds. */
  readonly timeLimitMs?: number;
  readonly limits?: Partial<Limits>;
}

export interface Equilibrium {
  readonly point: readonly number[];
  /** The coordinates as fractions, if they are all found to be rational. */
  readonly exact?: readonly string[];
  /** No coordinate of the equilibrium is further from that of `point`; 0 where `exact` gives it. */
  readonly radius: number;
  /** All but `undecided` are proven. */
  readonly stability: Verdict;
}

export interface Equilibria {
  readonly format: 1;
  readonly states: readonly string[];
  /** Whether it is proven that no real equilibrium is missing: in the box, and with the totals, if there are any. */
  readonly complete: boolean;
  readonly equilibria: readonly Equilibrium[];
  /** Stability is that of the system without these states. */
  readonly eliminated?: readonly Eliminated[];
  readonly box?: Readonly<Record<string, readonly [string, string]>>;
  readonly warnings?: readonly string[];
}

const DEFAULT_TIME_LIMIT_MS = 60_000;

function rangesOf(box: FindOptions["box"], states: readonly string[]): Map<string, Range> {
  if (box !== undefined) checkOptions(box);
  return new Map(
    Object.entries(box ?? {}).map(([name, ends]) => {
      if (!states.includes(name))
        throw new QuadliftError("INVALID_OPTION", `the box names ${name}, but the states are ${listOf(states)}`);
      const [low, high] =
        Array.isArray(ends) && ends.length === 2
          ? ends.map((end) => rationalOption(`an end of the range of ${name}`, end))
          : [];
      if (low !== undefined && Q.compare(low, high) <= 0 && Number.isFinite(Q.toNumber(Q.sub(high, low))))
        return [name, [low, high]];
      throw invalidOption(`the range of ${name}`, "two numbers, the lower first", String(ends));
    }),
  );
}

function equilibriumOf({ centre, radii, exact, stability }: Classified): Equilibrium {
  const radius = exact === undefined ? radii.reduce((a, b) => Math.max(a, b), 0) : 0;
  return { point: Array.from(centre, (value) => value + 0), exact: exact?.map(Q.format), radius, stability };
}

function* search(prepared: Prepared, options: EquilibriaOptions, engine: Engine): Job<Equilibria> {
  const { model, reduction, form } = prepared;
  const ranges = rangesOf(options.box, model.states);
  const deadline = performance.now() + nonNegative("timeLimitMs", options.timeLimitMs, DEFAULT_TIME_LIMIT_MS);
  const found = yield* findZeros(form, {
    outputs: model.states.map((name, i) => ({ name, value: reduction.images[i], range: ranges.get(name) })),
    maxPaths: nonNegative("maxPaths", options.maxPaths, 60_000),
    trackAll: engine.track,
    limits: resolveLimits(options.limits),
    stop: () => options.signal?.aborted === true || performance.now() > deadline,
  });
  const eliminated = nonEmpty(eliminatedStates(prepared));
  const noTotals = eliminated !== undefined && model.initial.every((value) => value === "0");
  const doubt =
    found.doubt ??
    (noTotals
      ? "they are not isolated, since each total of the conservation laws has its own, and no initial values pick one; these are for totals of 0"
      : undefined);
  return {
    format: FORMAT,
    states: model.states,
    complete: doubt === undefined,
    equilibria: found.equilibria.map(equilibriumOf),
    eliminated,
    box:
      ranges.size > 0
        ? Object.fromEntries([...ranges].map(([name, [low, high]]) => [name, [Q.format(low), Q.format(high)] as const]))
        : undefined,
    warnings: doubt === undefined ? undefined : [`some equilibria may be missing: ${doubt}`],
  };
}

export function* equilibriaJob(model: Model, options: EquilibriaOptions, engine: Engine = LOCAL): Job<Equilibria> {
  checkOptions(options);
  systemOf(model);
  requireAutonomous(model);
  requireValues(model, "finding equilibria");
  const limits = resolveLimits(options.limits);
  let prepared: Prepared;
  try {
    prepared = prepare(model, flag("conservation", options.conservation, true), Q.ONE, limits);
  } catch (error) {
    // Where nothing moves, every point is an equilibrium, and that is the answer.
    if (!(error instanceof QuadliftError && error.code === "NOT_DISSIPATIVE")) throw error;
    prepared = prepare(model, false, Q.ONE, limits);
  }
  const result = yield* search(prepared, options, engine);
  return freeze({ ...result, warnings: nonEmpty([...model.warnings, ...(result.warnings ?? [])]) });
}

export type EquilibriaChoice = Points | "auto" | "initial";

export interface Automatic {
  readonly found: readonly Equilibrium[];
  readonly points: Point[];
  readonly complete: boolean;
  readonly warnings: string[];
}

/** The equilibria of Theorem 1 or, with `saddles`, all that are found. Fails if there is none. */
function* automaticEquilibria(
  prepared: Prepared,
  options: EquilibriaOptions,
  saddles: boolean,
  engine: Engine,
): Job<Automatic> {
  const {
    equilibria,
    complete,
    warnings = [],
  } = yield* search(prepared, { ...options, timeLimitMs: undefined }, engine);
  if (options.signal?.aborted) throw new QuadliftError("INTERRUPTED", "stopped while looking for equilibria");
  const found = equilibria.filter(({ stability }) => saddles || stability === "dissipative");
  const undecided = saddles ? 0 : equilibria.filter(({ stability }) => stability === "undecided").length;
  const notes =
    undecided > 0
      ? [...warnings, `left out ${counted(undecided, "equilibrium", "equilibria")} whose stability is undecided`]
      : [...warnings];
  if (found.length > 0) {
    return {
      found,
      points: found.map(({ exact, point }) => exact ?? point),
      complete: complete && undecided === 0,
      warnings: notes,
    };
  }
  const count = counted(equilibria.length, "real equilibrium", "real equilibria");
  const verdict =
    notes.length === 0
      ? `the model has no dissipative equilibrium (it has ${count})`
      : `no dissipative equilibrium was found among ${count} (${notes.join("; ")})`;
  throw new QuadliftError(
    "NOT_DISSIPATIVE",
    `${verdict}, so there is nothing to keep stable; use quadratize to lift it all the same`,
  );
}

/** The points that a job's option `equilibria`, or its absence, stands for. */
export function* resolveEquilibria(
  prepared: Prepared,
  choice: EquilibriaChoice | undefined,
  options: EquilibriaOptions,
  saddles: boolean,
  engine: Engine,
): Job<{ points: Points; automatic?: Automatic }> {
  if (choice === "initial") {
    const stop = (): boolean => options.signal?.aborted === true;
    return { points: [yield* restingPoint(prepared.model, prepared.reduction, resolveLimits(options.limits), stop)] };
  }
  if (choice !== undefined && choice !== "auto") return { points: choice };
  const automatic = yield* automaticEquilibria(prepared, options, saddles, engine);
  return { points: automatic.points, automatic };
}

/** The real equilibria of a model, each enclosed and classified. */
export function findEquilibria(model: Model, options: EquilibriaOptions = {}): Equilibria {
  return runSync(equilibriaJob(model, options), options);
}

/** Like `findEquilibria`, and lets the event loop run every few milliseconds. */
export function findEquilibriaAsync(model: Model, options: EquilibriaOptions = {}): Promise<Equilibria> {
  return runAsync(equilibriaJob(model, options), options);
}
