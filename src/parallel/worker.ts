// The script that each worker runs.

import workerpool from "workerpool";
import { ModelCheck } from "../certify/model-check.js";
import { QuadliftError } from "../errors.js";
import { runSync } from "../job.js";
import { trackPaths } from "../kernel/solving.js";
import { Search } from "../quadratize/search.js";
import type { Flight } from "../simulate/ensemble.js";
import { fly } from "../simulate/ensemble.js";
import { LiftCheck } from "../stabilize/lift-check.js";
import { withoutPausing } from "../steps.js";
import type { CheckerReference, Reply, SearchNews, Tasks } from "./protocol.js";

const NEWS_INTERVAL_MS = 25;

let latest: { key: number; check: LiftCheck } | undefined;

/** Code is kept for a tape, so all batches of a job use the first copy of it. */
let flying: Flight | undefined;

function checkFor({ key, description }: CheckerReference): LiftCheck | undefined {
  if (latest?.key !== key && description !== undefined) {
    latest?.check.model.close();
    latest = undefined;
    latest = { key, check: new LiftCheck(new ModelCheck(description.setup), description.blocks ?? []) };
  }
  return latest?.key === key ? latest.check : undefined;
}

const tasks: Tasks = {
  search(system, settings) {
    const search = new Search(system, settings);
    let toldAt = 0;
    return runSync(search.run(), {
      onProgress(progress) {
        if (performance.now() < toldAt + NEWS_INTERVAL_MS) return;
        workerpool.workerEmit({ progress, best: search.snapshot() } satisfies SearchNews);
        toldAt = performance.now();
      },
    });
  },
  trial(checker, task) {
    const check = checkFor(checker);
    return check && withoutPausing(check.trial(task));
  },
  survey(checker, task) {
    const check = checkFor(checker);
    return check && withoutPausing(check.model.survey(task));
  },
  track: trackPaths,
  fly(task) {
    if (flying?.key !== task.key) flying = task;
    return withoutPausing(fly({ ...task, dynamics: flying.dynamics }));
  },
};

workerpool.worker({
  run(name: keyof Tasks, args: unknown[]): Reply<unknown> {
    try {
      return { value: (tasks[name] as (...values: unknown[]) => unknown)(...args) };
    } catch (error) {
      return error instanceof QuadliftError
        ? { code: error.code, message: error.message }
        : { code: "INTERNAL", message: String(error) };
    }
  },
});
