import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { Fingerprint, parseShard, sortOutShards } from "../certify/shard.js";
import { listOf, QuadliftError } from "../errors.js";
import { type Job, runAsync, runSync } from "../job.js";
import { type Limits, resolveLimits } from "../limits.js";
import { MAX_INPUT_ORDER } from "../model/atoms.js";
import { boundOf } from "../model/model.js";
import type { System } from "../model/system.js";
import { flag, invalidOption, nonNegative, oneOf, wholeNumber } from "../options.js";
import { withCancelling } from "../quadratize/cancelling.js";
import { KEEP, Lift, SUBSTITUTE } from "../quadratize/lift.js";
import { searchPresentations } from "../quadratize/presentations.js";
import type { SearchSettings } from "../quadratize/search.js";
import { kindOfLifts, withinOrder } from "../quadratize/search.js";
import { isRecord } from "../read/json.js";
import { checkFormat } from "../read/saved.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import { unreduced } from "../recast/conservation.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import { withoutPausing } from "../steps.js";
import { type Engine, LOCAL } from "./engine.js";
import { nodeLift } from "./node-kinds.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { buildResult, freeze, type Quadratization } from "./result.js";

/** What the search for new variables may do, and for how long. */
export interface SearchOptions extends ModelOptions {
  /** After so long the search returns the best that it has. The default is 10 seconds; Infinity means no limit. */
  readonly timeLimitMs?: number;
  /** The same after so many nodes, with the same result on every run. It lifts the default time limit. */
  readonly nodeLimit?: number;
  /** Fail, with `NO_QUADRATIZATION`, rather than return more new variables than this. */
  readonly maxOrder?: number;
  /** Monomials such as "x^2*y" that must be among the new variables. */
  readonly include?: readonly string[];
  /** List every optimal set of new variables, up to 10,000. */
  readonly all?: boolean;
  /** The size at which a search kernel empties its caches. The default is 128 MB. */
  readonly cacheBytes?: number;
}

/** The options of `quadratize`. */
export interface QuadratizeOptions extends SearchOptions {
  /** Whether each new variable must be a product of two variables, as Algorithm 2 needs. The default is true. */
  readonly inner?: boolean;
  /** Whether a term such as x², which is itself a new variable, stays or is replaced by that. The default is `keep`. */
  readonly rewrite?: "keep" | "substitute";
  /** The highest derivative of an input that the lift may use. The default is 1. */
  readonly inputOrder?: number;
  /** "i/n" searches the i-th of n shares of the proof. `mergeQuadratizations` puts the n results together. */
  readonly shard?: string;
}

export const SEARCH_OPTIONS = ["timeLimitMs", "nodeLimit", "maxOrder", "include", "all", "cacheBytes"] as const;
export const QUADRATIZE_OPTIONS = [...SEARCH_OPTIONS, "inner", "rewrite", "inputOrder", "shard"] as const;

function readMonomial(text: string, states: readonly string[], limits: Limits): Monomial {
  const refuse = (): never => {
    throw invalidOption("a variable to include", 'a product of states of degree 2 or more, such as "x^2*y"', text);
  };
  if (typeof text !== "string") refuse();
  const factors = text.replaceAll("**", "^").split("*");
  const monomial = factors.reduce((product: Monomial, factor) => {
    const [, name, exponent = "1"] = /^\s*([^\s^]+)\s*(?:\^\s*(\d+)\s*)?$/.exec(factor) ?? refuse();
    const known = states.includes(name) && Number(exponent) <= limits.exponent;
    return known ? M.mul(product, M.variable(states.indexOf(name), Number(exponent))) : refuse();
  }, M.ONE);
  return M.degree(monomial) >= 2 ? monomial : refuse();
}

export function searchSettings(
  { names, field, inputs, blocks, inverses }: BlockForm,
  options: SearchOptions,
  inner: boolean,
): SearchSettings {
  const limits = resolveLimits(options.limits);
  const { include = [] } = options;
  if (!Array.isArray(include)) throw invalidOption("include", "an array of strings", include);
  const isBarred = (index: number): boolean => inputs[index - field.length + inputs.length]?.isHighest === true;
  const allowed = names.map((name, index) => (isBarred(index) ? "" : name));
  const prescribed = include
    .map((text) => M.cancel(readMonomial(text, allowed, limits), inverses))
    .filter((m) => M.degree(m) > 1);
  return {
    inner,
    among: kindOfLifts(inner, blocks.length > 0, !inner && inverses.size > 0, prescribed.length > 0),
    // Where a variable need not be a product of two others, a block need not be a variable.
    given: inner ? names.length : field.length,
    blockCount: inner ? costOf(blocks) : 0,
    limits,
    prescribed: [...new Map(prescribed.map((m) => [M.key(m), m])).values()],
    maxOrder: nonNegative("maxOrder", options.maxOrder, Infinity),
    listAll: flag("all", options.all, false),
    timeLimitMs: nonNegative("timeLimitMs", options.timeLimitMs, options.nodeLimit === undefined ? 10_000 : Infinity),
    nodeLimit: Math.floor(nonNegative("nodeLimit", options.nodeLimit, Infinity)),
    cacheBytes: Math.min(nonNegative("cacheBytes", options.cacheBytes, 128 * 2 ** 20), limits.kernelBytes / 4),
    signal: options.signal,
  };
}

export function inputOrderOf({ inputOrder = 1 }: Pick<QuadratizeOptions, "inputOrder">): number {
  return wholeNumber("inputOrder", inputOrder, 0, MAX_INPUT_ORDER);
}

export function* quadratizeJob(
  given: Subject,
  options: QuadratizeOptions,
  engine: Engine = LOCAL,
): Job<Quadratization> {
  const model = modelFor(given, options, QUADRATIZE_OPTIONS, true);
  const limits = resolveLimits(options.limits);
  const rewriting = oneOf("rewrite", options.rewrite, ["keep", "substitute"]) === "keep" ? KEEP : SUBSTITUTE;
  const inner = flag("inner", options.inner, true);
  const share = options.shard === undefined ? undefined : parseShard(options.shard);
  if (share && (options.all || options.maxOrder !== undefined))
    throw new QuadliftError("INVALID_OPTION", "a shard can neither list all sets nor refute a largest order");
  const settingsOf = (blocks: BlockForm): SearchSettings => {
    // Where variables may cancel, a lift that is too large may yet shrink.
    const mayShrink = !inner && blocks.inverses.size > 0;
    return { ...searchSettings(blocks, options, inner), share, ...(mayShrink && { maxOrder: Infinity }) };
  };
  if (model.couplings) return yield* nodeLift(model, inputOrderOf(options), settingsOf, limits);
  const reduction = unreduced(boundOf(model).equations);
  const {
    form,
    settings,
    found: searched,
  } = yield* searchPresentations(
    [reduction.system],
    { inputOrder: inputOrderOf(options), reserved: [] },
    {
      systemOf: (blocks) => polynomialForm(blocks, Q.ZERO, limits),
      settingsOf,
    },
    engine.search,
  );
  const found = inner
    ? searched
    : withinOrder(yield* withCancelling(form, searched, settings), searchSettings(form, options, inner));
  const lift = new Lift(form, found.variables, limits, settings.given);
  const lifted = (): System => withoutPausing(lift.system(rewriting));
  const parts = { prepared: { model, reduction, form }, lift, lifted, among: settings.among };
  if (share === undefined) return buildResult({ ...parts, found, extra: {} });
  const fingerprint = new Fingerprint();
  const { rhs, barred, inverses, atoms } = form.system;
  fingerprint.addText(JSON.stringify([form.names, rhs.map(P.key), inner, settings.prescribed]));
  // What else decides the search. Where there is nothing, reports of any release fit together.
  const rest = [[...barred], [...inverses], atoms.map(({ name }) => name)];
  if (rest.some(({ length }) => length > 0)) fingerprint.addText(JSON.stringify(rest));
  const shard = {
    ...share,
    lowerBound: found.lowerBound,
    stoppedBy: found.stoppedBy,
    fingerprint: String(fingerprint),
  };
  return buildResult({
    ...parts,
    found: { variables: found.variables, lowerBound: settings.blockCount, stoppedBy: "shard" },
    extra: { shard },
  });
}

/** Algorithm 1: a monomial quadratization with the fewest new variables. */
export function quadratize(model: Subject, options: QuadratizeOptions = {}): Quadratization {
  return runSync(quadratizeJob(model, options), options);
}

/** Like `quadratize`, and lets the event loop run every few milliseconds. */
export function quadratizeAsync(model: Subject, options: QuadratizeOptions = {}): Promise<Quadratization> {
  return runAsync(quadratizeJob(model, options), options);
}

/** The smallest lift of all shards, with the bound that they prove together. It fails if one is missing or is of another job. */
export function mergeQuadratizations(results: readonly Quadratization[]): Quadratization {
  if (!Array.isArray(results) || results.length === 0)
    throw new QuadliftError("INVALID_OPTION", "there are no reports to merge");
  const shards = results.map((result: Quadratization, k) => {
    const { shard, order }: Partial<Quadratization> = isRecord(result) ? result : {};
    if (
      shard &&
      [shard.index, shard.count, shard.lowerBound, order].every(Number.isSafeInteger) &&
      shard.index >= 1 &&
      shard.index <= shard.count
    )
      return shard;
    throw new QuadliftError("INVALID_OPTION", `report ${k + 1} is not the JSON of quadratize with --shard`);
  });
  for (const result of results) checkFormat({ ...result });
  const { missing } = sortOutShards(results, shards, "equations, building blocks, options");
  if (missing.length > 0)
    throw new QuadliftError("UNDECIDED", `nothing is proven without all shards; missing shards: ${listOf(missing)}`);
  const best: Quadratization = results.reduce((a, b) => (b.order < a.order ? b : a));
  const weakest = shards.reduce((a, b) => (b.lowerBound < a.lowerBound ? b : a));
  const optimal = weakest.lowerBound >= best.order;
  const stoppedBy = optimal ? undefined : weakest.stoppedBy;
  return freeze({
    ...best,
    lowerBound: Math.min(weakest.lowerBound, best.order),
    optimal,
    stoppedBy,
    shard: undefined,
  });
}
