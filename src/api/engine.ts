import type { Job } from "../job.js";
import type { System } from "../model/model.js";
import { type Found, type SearchSettings, searchVariables } from "../quadratize/search.js";
import type { Dispatch } from "../stabilize/algorithm.js";
import type { Climb, Climbed, Survey, Surveyed } from "../stabilize/checker.js";

/** Where the long parts of a job run: on this thread, or on workers. */
export interface Engine {
  readonly search: (system: System, settings: SearchSettings) => Job<Found>;
  readonly climb: Dispatch<Climb, Climbed>;
  readonly survey: Dispatch<Survey, Surveyed>;
}

export const LOCAL: Engine = {
  search: searchVariables,
  *climb(checker, tasks, record) {
    for (const task of tasks) yield record(task, checker.climb(task));
  },
  *survey(checker, tasks, record) {
    for (const task of tasks) yield record(task, checker.survey(task));
  },
};
