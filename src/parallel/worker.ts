// The script that each worker runs.
import workerpool from "workerpool";
import { QuadliftError } from "../errors.js";
import { runSync } from "../job.js";
import { trackPaths } from "../kernel/solving.js";
import { Search } from "../quadratize/search.js";
import { Checker } from "../stabilize/checker.js";
import type { CheckerReference, Reply, SearchNews, Tasks } from "./protocol.js";

const NEWS_INTERVAL_MS = 25;

let latest: { key: number; checker: Checker } | undefined;

function checkerFor({ key, description }: CheckerReference): Checker | undefined {
  if (latest?.key !== key && description !== undefined) {
    latest?.checker.close();
    latest = undefined;
    const checker = new Checker(description.setup);
    checker.setTransverse(description.blocks);
    latest = { key, checker };
  }
  return latest?.key === key ? latest.checker : undefined;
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
  climb: (checker, task) => checkerFor(checker)?.climb(task),
  survey: (checker, task) => checkerFor(checker)?.survey(task),
  track: trackPaths,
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
