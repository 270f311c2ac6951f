import type { TrackAll } from "../equilibria/homotopy.js";
import type { Job } from "../job.js";
import { trackPaths } from "../kernel/solving.js";
import type { System } from "../model/model.js";
import { type Found, type SearchSettings, searchVariables } from "../quadratize/search.js";
import type { Dispatch } from "../stabilize/algorithm.js";
import type { Climb, Climbed, Survey, Surveyed } from "../stabilize/checker.js";

/** Where the long parts of a job run: on this thread, or on workers. */
export interface Engine {
  readonly search: (system: System, settings: SearchSettings) => Job<Found>;
  readonly climb: Dispatch<Climb, Climbed>;
  readonly survey: Dispatch<Survey, Surveyed>;
  readonly track: TrackAll;
  /** Batches of equilibria are so many times their usual size. */
  readonly batchScale: number;
}

export const LOCAL: Engine = {
  batchScale: 1,
  search: searchVariables,
  *climb(checker, tasks, record) {
    for (const task of tasks) yield record(task, checker.climb(task));
  },
  *survey(checker, tasks, record) {
    for (const task of tasks) yield record(task, checker.survey(task));
  },
  *track(tasks, record) {
    for (const task of tasks) yield record(task, trackPaths(task));
  },
};
