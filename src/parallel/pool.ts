import type * as Workerpool from "workerpool";
import { type CheckOptions, type CheckReport, checkJob } from "../api/check.js";
import type { Ensemble, EnsembleOptions } from "../api/ensemble.js";
import { type Equilibria, type EquilibriaOptions, equilibriaJob } from "../api/equilibria.js";
import type { LiftOptions, StableLift } from "../api/lift.js";
import { liftJob } from "../api/lift.js";
import type { Subject } from "../api/options.js";
import { type QuadratizeOptions, quadratizeJob } from "../api/quadratize.js";
import type { Quadratization } from "../api/result.js";
import type { Simulation } from "../api/simulate.js";
import { simulateJob } from "../api/simulate.js";
import type { SimulateOptions } from "../api/simulate-options.js";
import { type DissipativeQuadratization, type StabilizeOptions, stabilizeJob } from "../api/stabilize.js";
import { runAsync } from "../job.js";
import { checkOptions, invalidOption, wholeNumber } from "../options.js";
import { poolEngine } from "./engine.js";

/** The options of `createPool`. */
export interface PoolOptions {
  /** The default is the number of processors. */
  readonly workers?: number;
  /** Where the worker's script is, if a bundler has put it where the pool cannot find it. */
  readonly script?: string | URL;
}

/** The jobs of the main module, with the same options and results, though a long search may pick other variables. Several may run at once. */
export interface Pool {
  /** See `lift`. */
  lift(model: Subject, options?: LiftOptions): Promise<StableLift>;
  /** See `quadratize`. */
  quadratize(model: Subject, options?: QuadratizeOptions): Promise<Quadratization>;
  /** See `dissipativeQuadratize`. */
  dissipativeQuadratize(model: Subject, options?: StabilizeOptions): Promise<DissipativeQuadratization>;
  /** See `findEquilibria`. */
  findEquilibria(model: Subject, options?: EquilibriaOptions): Promise<Equilibria>;
  /** See `checkDissipativity`. */
  checkDissipativity(model: Subject, options?: CheckOptions): Promise<CheckReport>;
  /** Only the runs from many `points` go to workers. */
  /** See `simulate`. The points are shared among the workers. */
  simulate(model: Subject, options: EnsembleOptions): Promise<Ensemble>;
  /** See `simulate`. */
  simulate(model: Subject, options: SimulateOptions): Promise<Simulation>;
  /** Ends the workers, which would otherwise keep Node running. Unfinished jobs fail. */
  close(): Promise<void>;
}

const MAX_WORKERS = 256;

export function openPool(
  workerpool: Pick<typeof Workerpool, "pool" | "cpus">,
  options: PoolOptions,
  defaultScript: URL,
  locate: (script: URL) => string,
): Pool {
  checkOptions(options);
  const size = wholeNumber("workers", options.workers ?? Math.min(workerpool.cpus || 2, MAX_WORKERS), 1, MAX_WORKERS);
  const { script = defaultScript } = options;
  if (typeof script !== "string" && !(script instanceof URL))
    throw invalidOption("script", "a string or a URL", script);
  const isUrl = script instanceof URL || script.startsWith("file:");
  const pool = workerpool.pool(isUrl ? locate(new URL(script)) : script, {
    maxWorkers: size,
    // A search does not listen while it runs, so there is no use in waiting for it to agree to end.
    workerTerminateTimeout: 1,
    // Flags such as --input-type would keep a worker from starting.
    workerThreadOpts: { execArgv: [] },
  });
  let closed = false;
  const engine = poolEngine(pool, size, String(script), () => closed);
  return {
    lift: (model, job = {}) => runAsync(liftJob(model, job, engine), job),
    quadratize: (model, job = {}) => runAsync(quadratizeJob(model, job, engine), job),
    dissipativeQuadratize: (model, job = {}) => runAsync(stabilizeJob(model, job, engine), job),
    findEquilibria: (model, job = {}) => runAsync(equilibriaJob(model, job, engine), job),
    checkDissipativity: (model, job = {}) => runAsync(checkJob(model, job, engine), job),
    simulate: (async (model: Subject, job: SimulateOptions) =>
      runAsync(simulateJob(model, job, engine.fly), job)) as Pool["simulate"],
    async close() {
      closed = true;
      await pool.terminate(true);
    },
  };
}
