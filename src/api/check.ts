import type { Verdict } from "../certify/exact.js";
import { liftedPoints, transcendentalIn } from "../certify/lifted-points.js";
import { addMoves, describeMoves, type Moves } from "../certify/locate.js";
import { METHODS, type Method } from "../certify/matrix-check.js";
import type { Surveyed } from "../certify/model-check.js";
import { batchSizeFor, ModelCheck } from "../certify/model-check.js";
import type { Batch } from "../certify/points.js";
import { enclosedSource } from "../certify/points.js";
import { Fingerprint, parseShard, selectShard, sortOutShards } from "../certify/shard.js";
import { MAX_SPECTRA, type Spectrum } from "../certify/spectra.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { chooseEquilibria, givenSource } from "../equilibria/choice.js";
import { listOf, QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import type { Model } from "../model/model.js";
import { boundOf, requireAutonomous, requireValues } from "../model/model.js";
import { flag, oneOf } from "../options.js";
import { isRecord } from "../read/json.js";
import { checkFormat, FORMAT } from "../read/saved.js";
import type { Eliminated } from "../recast/recast.js";
import { conservationHint, eliminatedStates, prepare } from "../recast/recast.js";
import { type Engine, engineFor, LOCAL } from "./engine.js";
import type { Equilibria, FindOptions } from "./equilibria.js";
import { FIND_OPTIONS, findSettings, listedEquilibria } from "./equilibria.js";
import { originalOf } from "./model.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { freeze, nonEmpty } from "./result.js";

/** The options of `checkDissipativity`. */
export interface CheckOptions extends ModelOptions, FindOptions {
  /** Whether to eliminate a state for each linear conservation law. Here the default is false. */
  readonly conservation?: boolean;
  /**
   * The default is the model's own, or else "auto": all that are found. For a saved result, points may leave out the
   * new variables, and "auto" means the dissipative equilibria of the model that it lifts.
   */
  readonly equilibria?: EquilibriaChoice | Equilibria;
  /** How stability is checked. The default is `certified`. */
  readonly method?: Method;
  /** "i/n" checks every n-th point, starting with the i-th. `mergeChecks` puts the n reports together. */
  readonly shard?: string;
}

/** The result of `checkDissipativity`. */
export interface CheckReport {
  /** The version of the JSON format. */
  readonly format: 1;
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** Names for display, by state. */
  readonly labels?: Model["labels"];
  /** With the option `conservation`: the model's other states. */
  readonly eliminated?: readonly Eliminated[];
  /** Whether the system was found dissipative at every point. */
  readonly dissipative: boolean;
  /** How stability was checked. */
  readonly method: Method;
  /** Whether that answer, yes or no, is proven. */
  readonly certified: boolean;
  /** How many equilibria were checked. */
  readonly equilibriaChecked: number;
  /** How many equilibria got each verdict. */
  readonly counts: Readonly<Record<Verdict, number>>;
  /** The first 16 points that fail or, if none does, the first 16 of all. `index` counts from 0. */
  readonly equilibria: readonly (Spectrum & { readonly index: number })[];
  /** The fingerprint is of the equations, the method and all `total` points. */
  readonly shard?: {
    readonly index: number;
    readonly count: number;
    readonly total: number;
    readonly fingerprint: string;
  };
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

type Tally = Pick<CheckReport, "counts" | "equilibria">;

export const CHECK_OPTIONS = [...FIND_OPTIONS, "equilibria", "method", "shard"] as const;

const VERDICTS = ["dissipative", "unstable", "marginal", "undecided"] as const;
const NOTHING: Tally = { counts: { dissipative: 0, unstable: 0, marginal: 0, undecided: 0 }, equilibria: [] };

const NEUTRAL =
  "each transcendental new variable adds a neutral direction, with the eigenvalue 0, so this lift can be no better than marginal";

function addTallies(a: Tally, b: Tally): Tally {
  const all = [...a.equilibria, ...b.equilibria].sort((p, q) => p.index - q.index);
  const failures = all.filter((point) => point.stability !== "dissipative");
  return {
    counts: Object.fromEntries(
      VERDICTS.map((verdict) => [verdict, a.counts[verdict] + b.counts[verdict]]),
    ) as Tally["counts"],
    equilibria: (failures.length > 0 ? failures : all).slice(0, MAX_SPECTRA),
  };
}

function report(
  states: readonly string[],
  method: Method,
  { counts, equilibria }: Tally,
  rest: Pick<CheckReport, "labels" | "eliminated" | "shard" | "warnings">,
): CheckReport {
  const equilibriaChecked = VERDICTS.reduce((total, verdict) => total + counts[verdict], 0);
  const dissipative = counts.dissipative === equilibriaChecked;
  const certified = method !== "numeric" && (dissipative || counts.unstable + counts.marginal > 0);
  const verdict = { dissipative, method, certified, equilibriaChecked };
  return freeze({ format: FORMAT, states, ...verdict, counts, equilibria, ...rest });
}

export function* checkJob(given: Subject, options: CheckOptions, workers: Engine = LOCAL): Job<CheckReport> {
  const model = modelFor(given, options, CHECK_OPTIONS);
  const limits = resolveLimits(options.limits);
  const method = oneOf("method", options.method, METHODS);
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  requireAutonomous(model);
  requireValues(model, "checking the equilibria");
  const prepared = yield* prepare(model, flag("conservation", options.conservation, false));
  const { definitions } = boundOf(model);
  const neutral =
    definitions && prepared.reduction.kept.length === model.states.length ? transcendentalIn(definitions) : undefined;
  const listed = listedEquilibria(model, options.equilibria, !definitions) ?? (neutral ? "initial" : "auto");
  const isShort = Array.isArray(listed) && listed[0]?.length === definitions?.states.length;
  const original = typeof listed === "string" || (neutral && isShort) ? originalOf(model) : model;
  const isOwn = original === model;
  const subject = isOwn ? prepared : yield* prepare(original, false);
  const chosen = yield* chooseEquilibria(subject, listed, findSettings(original, options, workers), {
    saddles: isOwn,
    signal: options.signal,
  });
  const engine = engineFor(chosen, workers);
  const batchSize = engine.batchScale * batchSizeFor(prepared.form.names.length, method);
  const source = isOwn
    ? chosen.source(batchSize)
    : neutral
      ? enclosedSource(
          yield* liftedPoints(subject.form, chosen.source(batchSize), neutral, { method, limits, batchSize }),
          batchSize,
        )
      : givenSource(chosen.points, prepared, batchSize);
  source.keepsAll = false;
  const fingerprint = new Fingerprint();
  let tally = NOTHING;
  let moves: Moves | undefined;
  let done = 0;
  function* tasks(): Generator<{ batch: Batch; showPassing: boolean }, void, void> {
    for (const whole of source.batches()) {
      if (options.signal?.aborted)
        throw new QuadliftError("INTERRUPTED", `stopped after ${done} equilibria, with no verdict`);
      if (shard !== undefined) fingerprint.addWords(new Int32Array(whole.coordinates.slice().buffer));
      const batch = shard === undefined ? whole : selectShard(whole, shard);
      if (batch.count > 0) yield { batch, showPassing: whole.start < MAX_SPECTRA * (shard?.count ?? 1) };
    }
  }
  const checker = new ModelCheck({ form: prepared.form, method, limits, batchSize });
  try {
    yield* engine.survey(checker, tasks(), ({ batch }, surveyed: Surveyed) => {
      tally = addTallies(tally, surveyed);
      moves = addMoves(moves, surveyed.moves);
      done += batch.count;
      return { phase: "check", done, total: source.total && Math.ceil(source.total / (shard?.count ?? 1)) };
    });
  } finally {
    checker.close();
  }
  if (shard !== undefined)
    fingerprint.addText(JSON.stringify([model.equations, method, ...eliminatedStates(prepared)]));
  const law =
    tally.counts.marginal + tally.counts.undecided === 0
      ? undefined
      : neutral
        ? NEUTRAL
        : yield* conservationHint(prepared);
  return report(prepared.reduction.system.states, method, tally, {
    labels: model.labels,
    eliminated: nonEmpty(eliminatedStates(prepared)),
    shard: shard && { ...shard, total: source.total as number, fingerprint: String(fingerprint) },
    warnings: nonEmpty([
      ...model.warnings,
      ...prepared.form.warnings,
      ...chosen.warnings,
      ...describeMoves(moves),
      ...(law ? [law] : []),
    ]),
  });
}

/** Is this system dissipative at these points? A point that is no equilibrium is an error. */
export function checkDissipativity(model: Subject, options: CheckOptions = {}): CheckReport {
  return runSync(checkJob(model, options), options);
}

/** Like `checkDissipativity`, and lets the event loop run every few milliseconds. */
export function checkDissipativityAsync(model: Subject, options: CheckOptions = {}): Promise<CheckReport> {
  return runAsync(checkJob(model, options), options);
}

function shardOf(part: CheckReport, position: number): NonNullable<CheckReport["shard"]> {
  const { shard, counts, equilibria, states, method, warnings = [] }: Partial<CheckReport> = isRecord(part) ? part : {};
  const numbers = [shard?.index, shard?.count, shard?.total, ...VERDICTS.map((verdict) => counts?.[verdict])];
  if (
    shard === undefined ||
    !numbers.every((value) => Number.isSafeInteger(value) && (value as number) >= 0) ||
    !(shard.index >= 1 && shard.index <= shard.count) ||
    ![equilibria, states, warnings].every(Array.isArray) ||
    !equilibria?.every(isRecord) ||
    !METHODS.includes(method as Method)
  ) {
    throw new QuadliftError("INVALID_OPTION", `report ${position + 1} is not the JSON of a check with --shard`);
  }
  checkFormat({ ...part });
  return shard;
}

/** The verdict on all points from the reports of all shards. It fails if a shard is missing or is of another job. */
export function mergeChecks(reports: readonly CheckReport[]): CheckReport {
  if (!Array.isArray(reports) || reports.length === 0)
    throw new QuadliftError("INVALID_OPTION", "there are no reports to merge");
  const shards = reports.map(shardOf);
  const [{ total }] = shards;
  const { byIndex, missing } = sortOutShards(
    reports as readonly CheckReport[],
    shards,
    "equations, method, equilibria",
  );
  const parts = [...byIndex.values()];
  const warnings = nonEmpty([...new Set(parts.flatMap((part) => part.warnings ?? []))]);
  const merged = report([...parts[0].states], parts[0].method, parts.reduce(addTallies, NOTHING), {
    labels: parts[0].labels,
    eliminated: parts[0].eliminated,
    warnings,
  });
  if (missing.length === 0 && merged.equilibriaChecked === total) return merged;
  const cause = missing.length > 0 ? `missing shards: ${listOf(missing)}` : "the counts do not add up";
  throw new QuadliftError(
    "UNDECIDED",
    `no verdict, since only ${merged.equilibriaChecked} of ${total} equilibria were checked; ${cause}`,
  );
}
