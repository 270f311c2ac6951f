import type { ModelCheck, Survey, Surveyed } from "../certify/model-check.js";
import type { Chosen } from "../equilibria/choice.js";
import type { TrackAll } from "../equilibria/homotopy.js";
import type { Dispatch, Job } from "../job.js";
import { trackPaths } from "../kernel/solving.js";
import type { Model } from "../model/model.js";
import type { SearchEngine } from "../quadratize/presentations.js";
import type { Found } from "../quadratize/search.js";
import { searchVariables } from "../quadratize/search.js";
import type { BlockForm } from "../recast/blocks.js";
import type { Reduction } from "../recast/conservation.js";
import type { LiftCheck, Trial, Tried } from "../stabilize/lift-check.js";
import { trialsHere } from "../stabilize/trials.js";
import type { buildResult } from "./result.js";

/** Where the long parts of a job run: on this thread, or on workers. */
export interface Engine {
  readonly search: SearchEngine;
  readonly trial: Dispatch<LiftCheck, Trial, Tried>;
  readonly survey: Dispatch<ModelCheck, Survey, Surveyed>;
  readonly track: TrackAll;
  /** Batches of equilibria are so many times their usual size. */
  readonly batchScale: number;
}

/** What a sweep tells a job, in place of the presentation and the variables that it would look for. */
export interface Family {
  readonly presented: (
    model: Model,
    reduction: Reduction,
    job: "stabilize" | "lift",
  ) => Job<{ form: BlockForm; found: Found; search: SearchEngine }>;
  readonly result: typeof buildResult;
}

/** Points that were found are checked where their proofs are: they are few beside the work of finding them. */
export function engineFor(chosen: Chosen, engine: Engine): Engine {
  return chosen.found === undefined ? engine : { ...LOCAL, search: engine.search };
}

export const LOCAL: Engine = {
  batchScale: 1,
  search: searchVariables,
  trial: trialsHere,
  *survey(check, tasks, record) {
    for (const task of tasks) yield record(task, yield* check.survey(task));
  },
  *track(tasks, record) {
    for (const task of tasks) yield record(task, trackPaths(task));
  },
};
