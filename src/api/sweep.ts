// Sweeps: one search with the parameters as symbols, and then a stabilized lift for any values of them.

import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { runAsync, runSync } from "../job.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import type { Model } from "../model/model.js";
import { boundOf, requireValues } from "../model/model.js";
import type { System } from "../model/system.js";
import { checkOptions, flag, invalidOption } from "../options.js";
import { KEEP, Lift } from "../quadratize/lift.js";
import { bestPresentation } from "../quadratize/presentations.js";
import type { Found } from "../quadratize/search.js";
import { withSymbols } from "../quadratize/with-symbols.js";
import { isRecord } from "../read/json.js";
import { exactValues } from "../read/parse.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import { reducedAlike } from "../recast/conservation.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { ANY_RATE, polynomialForm } from "../recast/polynomial-form.js";
import { formAt, OutOfRange } from "../recast/specialize.js";
import { algebraicForm, presentationsOf } from "../recast/styles.js";
import { addStabilizers } from "../stabilize/algorithm.js";
import { withoutPausing } from "../steps.js";
import type { Engine, Family } from "./engine.js";
import { LOCAL } from "./engine.js";
import type { LiftOptions, StableLift } from "./lift.js";
import { isLimited, liftJob } from "./lift.js";
import { modelOfBound } from "./model.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import type { SearchOptions } from "./quadratize.js";
import { inputOrderOf, SEARCH_OPTIONS, searchSettings } from "./quadratize.js";
import type { ResultParts } from "./result.js";
import { buildResult } from "./result.js";
import type { DissipativeQuadratization, StabilizeOptions } from "./stabilize.js";
import { stabilizeJob } from "./stabilize.js";
import { symbolicModel, symbolsOf } from "./symbols.js";

/** The options of `sweep`. */
export interface SweepOptions extends SearchOptions {
  /** The parameters that may change. The default is all, but for those in an exponent or a condition. */
  readonly parameters?: readonly string[];
  /** Write the results with the parameters as symbols. Stability is then checked for their `values`. */
  readonly symbols?: boolean;
}

/** The options of a job, without those of the search, which the sweep has done. */
type Swept<Options> = Omit<Options, keyof SearchOptions> & ModelOptions;

/** Each job searches at its first call only. Values come in `set`, and the others are the model's. */
export interface Sweep {
  /** Those that `set` may change. */
  readonly parameters: readonly string[];
  /** Chooses λ for these values, and proves it. */
  dissipativeQuadratize(options?: Swept<StabilizeOptions>): DissipativeQuadratization;
  /** Chooses the rates for these values, and proves them. */
  lift(options?: Swept<LiftOptions>): StableLift;
  /** Like `dissipativeQuadratize`, and lets the event loop run every few milliseconds. */
  dissipativeQuadratizeAsync(options?: Swept<StabilizeOptions>): Promise<DissipativeQuadratization>;
  /** Like `lift`, and lets the event loop run every few milliseconds. */
  liftAsync(options?: Swept<LiftOptions>): Promise<StableLift>;
}

/** One search serves many lifts, so it may be longer than that of `lift`. */
const SWEEP_BUDGET = { steps: 2e7, construction: 2e8, rival: Infinity };

interface Searched {
  readonly reduction: Reduction;
  readonly form: BlockForm;
  readonly found: Found;
}

export class Sweeper {
  readonly parameters: readonly string[];
  private readonly model: Model;
  private readonly symbolic: Model;
  private readonly options: SweepOptions;
  private readonly limits: Limits;
  private readonly engine: Engine;
  /** By the job and the conservation laws. */
  private readonly searches = new Map<string, Searched>();

  constructor(given: Subject, options: SweepOptions, engine = LOCAL) {
    this.model = modelFor(given, options, [...SEARCH_OPTIONS, "parameters", "symbols"]);
    this.symbolic = symbolicModel(this.model, options.parameters);
    this.parameters = symbolsOf(this.symbolic);
    this.options = { ...options, symbols: flag("symbols", options.symbols, false) };
    this.limits = resolveLimits(options.limits);
    this.engine = engine;
  }

  *run<Options extends ModelOptions, Result>(
    job: (model: Model, options: Options, engine: Engine, family?: Family) => Job<Result>,
    options: Options,
  ): Job<Result> {
    checkOptions(options);
    const { set = {} } = options;
    if (!isRecord(set)) throw invalidOption("set", "an object of values by name", set);
    const fixed = Object.keys(set).filter(
      (name) => !this.parameters.includes(name) && !this.model.states.includes(name),
    );
    if (fixed.length > 0)
      throw new QuadliftError(
        "INVALID_OPTION",
        `this sweep cannot set ${listOf(fixed)}; its parameters are ${listOf(this.parameters) || "none"}`,
      );
    const all = new Map([...Object.entries(this.model.values), ...Object.entries(set)]);
    const values = exactValues([...all].filter(([name]) => this.parameters.includes(name)));
    let searched: Searched;
    const presented = (model: Model, reduction: Reduction, kind: string): Job<Searched> =>
      this.searched(model, reduction, kind, options);
    const { limits, parameters } = this;
    const family: Family = {
      *presented(model, reduction, kind) {
        requireValues(model, "a sweep");
        searched = yield* presented(model, reduction, kind);
        return {
          form: formAt(searched.form, values, reduction.system, parameters),
          found: searched.found,
          *search() {
            yield;
            return searched.found;
          },
        };
      },
      result: (parts) => buildResult(this.written(parts, searched, values)),
    };
    try {
      return yield* job(this.model, { limits, ...options }, this.engine, family);
    } catch (error) {
      if (!(error instanceof OutOfRange)) throw error;
      if (this.options.symbols) throw new QuadliftError("LIMIT", error.message);
      const search = Object.entries(this.options).filter(([name]) =>
        (SEARCH_OPTIONS as readonly string[]).includes(name),
      );
      return yield* job(this.model, { ...Object.fromEntries(search), limits, ...options }, this.engine);
    }
  }

  private *searched(
    model: Model,
    numeric: Reduction,
    kind: string,
    { signal, inputOrder }: LiftOptions,
  ): Job<Searched> {
    if (this.symbolic.states.length !== model.states.length)
      throw new QuadliftError(
        "UNSUPPORTED",
        "at these values the time drops out of the equations, so a sweep cannot serve them",
      );
    const key = [kind, ...(numeric.kept.length < model.states.length ? numeric.images.map(P.key) : [])].join();
    const known = this.searches.get(key);
    if (known !== undefined) return known;
    const reduction = reducedAlike(boundOf(this.symbolic).equations, numeric);
    const order = inputOrderOf({ inputOrder });
    const forms =
      kind === "lift"
        ? yield* presentationsOf([reduction.system], {
            inputOrder: order,
            jumpOrder: order,
            reserved: model.states,
            moving: new Set(),
          })
        : [algebraicForm(reduction.system, model.states)];
    const isBudgeted = kind === "lift" && !isLimited(this.options);
    const limited = isBudgeted ? { ...this.options, timeLimitMs: Infinity } : this.options;
    const { form, found } = yield* bestPresentation(
      {
        forms,
        system: reduction.system,
        systemOf: (blocks) => polynomialForm(blocks, ANY_RATE, this.limits),
        settingsOf: (blocks) => ({
          ...searchSettings({ ...blocks, inverses: new Map() }, { ...limited, signal }, true),
          budget: isBudgeted ? { ...SWEEP_BUDGET, spent: 0 } : undefined,
        }),
      },
      this.engine.search,
    );
    const { system: _, mu: __, ...blocks } = form;
    const searched = { reduction, form: blocks, found };
    if (found.stoppedBy !== "signal") this.searches.set(key, searched);
    return searched;
  }

  /** What the search has proven is about all values at once, and so about a result with symbols alone. */
  private written<Extra>(
    parts: ResultParts<Extra>,
    { reduction, form: blocks, found }: Searched,
    values: ReadonlyMap<string, Rational>,
  ): ResultParts<Extra> {
    if (!this.options.symbols) {
      const lowerBound = costOf(blocks.blocks);
      return {
        ...parts,
        found: { variables: found.variables, lowerBound, stoppedBy: found.variables.length > 0 ? "sweep" : undefined },
      };
    }
    const form = withoutPausing(polynomialForm(blocks, (parts.prepared.form as PolynomialForm).mu, this.limits));
    const lift = new Lift(form, found.variables, this.limits);
    const { written } = parts;
    const lifted = (): System =>
      written
        ? addStabilizers(lift, withSymbols(lift, parts.lift, written.quadratic()), written.rates)
        : withoutPausing(lift.system(KEEP));
    const model = modelOfBound({ ...boundOf(parts.prepared.model), parameters: this.symbolic.parameters });
    const used = [...values].filter(([name]) => model.parameters.includes(name));
    const shown =
      used.length > 0 ? Object.fromEntries(used.map(([name, value]) => [name, Q.format(value)])) : undefined;
    return { ...parts, prepared: { model, reduction, form }, lift, lifted, extra: { ...parts.extra, values: shown } };
  }
}

/** Prepares a model for many lifts at different values of its parameters, as under a slider. */
export function sweep(model: Subject, options: SweepOptions = {}): Sweep {
  const sweeper = new Sweeper(model, options);
  return Object.freeze({
    parameters: sweeper.parameters,
    dissipativeQuadratize: (job = {}) =>
      runSync(sweeper.run<StabilizeOptions, DissipativeQuadratization>(stabilizeJob, job), job),
    lift: (job = {}) => runSync(sweeper.run<LiftOptions, StableLift>(liftJob, job), job),
    dissipativeQuadratizeAsync: (job = {}) =>
      runAsync(sweeper.run<StabilizeOptions, DissipativeQuadratization>(stabilizeJob, job), job),
    liftAsync: (job = {}) => runAsync(sweeper.run<LiftOptions, StableLift>(liftJob, job), job),
  });
}
