import type { ModelCheck, Survey, Surveyed } from "../certify/model-check.js";
import type { Chosen } from "../equilibria/choice.js";
import type { TrackAll } from "../equilibria/homotopy.js";
import type { Dispatch } from "../job.js";
import { trackPaths } from "../kernel/solving.js";
import type { SearchEngine } from "../quadratize/presentations.js";
import { searchVariables } from "../quadratize/search.js";
import type { LiftCheck, Trial, Tried } from "../stabilize/lift-check.js";
import { trialsHere } from "../stabilize/trials.js";

/** Where the long parts of a job run: on this thread, or on workers. */
export interface Engine {
  readonly search: SearchEngine;
  readonly trial: Dispatch<LiftCheck, Trial, Tried>;
  readonly survey: Dispatch<ModelCheck, Survey, Surveyed>;
  readonly track: TrackAll;
  /** Batches of equilibria are so many times their usual size. */
  readonly batchScale: number;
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
