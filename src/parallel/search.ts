// One search on a pool. It starts on one worker, with the result of one thread. If it takes long, each worker gets a share
// of its tree: the order is then that of one thread, and the variables may be others.

import type { Job, Tally } from "../job.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { joinShares, searchVariables, withinOrder } from "../quadratize/search.js";
import type { PolynomialSystem } from "../recast/polynomial-form.js";
import type { Control } from "./waiting.js";
import { cancel, soonest } from "./waiting.js";

type Start = (settings: SearchSettings, control: Control) => Promise<Found>;

/** Some hundredths of a second. */
const ALONE_NODES = 50_000;

interface Runner {
  readonly control: Control;
  readonly ended: Promise<void>;
  progress?: Tally;
  best?: Found;
  isDone: boolean;
}

/** Runs the searches until they settle the matter together, or until `isOver`. Undefined unless each has a result. */
function* race(all: readonly SearchSettings[], start: Start, isOver: () => boolean): Job<Found | undefined> {
  const runners = all.map((settings) => {
    const control: Control = { cancelled: false, on: (news) => Object.assign(runner, news) };
    const ended = start({ ...settings, signal: undefined }, control).then(
      (best) => void Object.assign(runner, { best, isDone: true }),
    );
    const runner: Runner = { control, ended, isDone: false };
    return runner;
  });
  const joined = (): Found | undefined => {
    const bests = runners.map(({ best }) => best);
    if (!bests.every((best) => best !== undefined)) return undefined;
    return bests.length === 1 ? bests[0] : joinShares(bests, all[0].blockCount);
  };
  const isDone = (): boolean => {
    const together = runners.length > 1 ? joined() : undefined;
    return runners.every((runner) => runner.isDone) || (together !== undefined && together.stoppedBy === undefined);
  };
  try {
    while (!isDone() && !isOver()) {
      yield soonest(runners.filter((runner) => !runner.isDone).map(({ ended }) => ended));
      const [{ progress }, best] = [runners[0], joined()];
      if (progress?.phase === "search")
        yield { ...progress, lowerBound: best?.lowerBound ?? (runners.length > 1 ? 0 : progress.lowerBound) };
    }
  } finally {
    for (const runner of runners) {
      runner.ended.catch(() => undefined);
      if (!runner.isDone) cancel(runner.control);
    }
  }
  return joined();
}

export function* searchOnWorkers(
  system: PolynomialSystem,
  settings: SearchSettings,
  workers: number,
  start: Start,
): Job<Found> {
  const { signal, timeLimitMs, nodeLimit, maxOrder, listAll, share } = settings;
  const deadline = performance.now() + timeLimitMs;
  const isAborted = (): boolean => signal?.aborted === true;
  // A node limit promises the same result on every run.
  const canShare = workers > 1 && Math.min(nodeLimit, maxOrder) === Infinity && !listAll && share === undefined;
  let best = yield* race([canShare ? { ...settings, nodeLimit: ALONE_NODES } : settings], start, isAborted);
  if (canShare && best?.stoppedBy === "nodeLimit") {
    const shares = Array.from({ length: workers }, (_, k) => ({
      ...settings,
      timeLimitMs: Math.max(deadline - performance.now(), 0),
      share: { index: k + 1, count: workers },
    }));
    const together = (yield* race(shares, start, isAborted)) ?? { ...best, stoppedBy: "signal" };
    best = together.variables.length <= best.variables.length ? together : { ...best, stoppedBy: together.stoppedBy };
  }
  return best === undefined ? yield* searchVariables(system, settings) : withinOrder(best, settings);
}
