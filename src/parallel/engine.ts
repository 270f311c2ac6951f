// Runs the long parts of a job on a workerpool pool.
import type { Pool } from "workerpool";
import type { Engine } from "../api/engine.js";
import { QuadliftError } from "../errors.js";
import type { Job, Progress } from "../job.js";
import { type Found, searchVariables, withinOrder } from "../quadratize/search.js";
import type { Checker } from "../stabilize/checker.js";
import type { CheckerReference, Reply, SearchNews, Tasks } from "./protocol.js";

/** A task whose worker dies is given to another, so many times in all. */
const MAX_ATTEMPTS = 4;
/** How often a waiting search looks at its signal. */
const POLL_MS = 10;
/** Longer tasks hide the time that messages take. */
const BATCH_SCALE = 4;

interface Control {
  cancelled: boolean;
  cancel?: () => void;
  readonly on?: (news: SearchNews) => void;
}

let checkerKeys = 0;

export function poolEngine(pool: Pool, size: number, isClosed: () => boolean): Engine {
  async function remote<Name extends keyof Tasks>(
    name: Name,
    args: Parameters<Tasks[Name]>,
    control?: Control,
  ): Promise<ReturnType<Tasks[Name]>> {
    for (let attempt = 1; ; attempt++) {
      if (isClosed() || control?.cancelled) throw new QuadliftError("INTERRUPTED", "the pool has been closed");
      let reply: Reply<ReturnType<Tasks[Name]>>;
      try {
        const running = pool.exec("run", [name, args], { on: control?.on });
        if (control !== undefined) control.cancel = () => running.cancel();
        reply = await running;
      } catch (error) {
        if (attempt < MAX_ATTEMPTS) continue;
        const cause = String(
          (error as Error)?.message ?? "its script did not load, or the content security policy forbids it",
        );
        throw new QuadliftError("PLATFORM", `workers keep failing: ${cause.split("\n")[0]}`);
      }
      if ("value" in reply) return reply.value;
      throw new QuadliftError(reply.code, reply.message);
    }
  }

  /** Keeps every worker busy. Of several failures it throws that of the earliest task, as one thread would. */
  function* spread<Task, Outcome>(
    tasks: Iterable<Task>,
    run: (task: Task) => Promise<Outcome>,
    record: (task: Task, outcome: Outcome) => Progress,
  ): Job<void> {
    const running = new Set<Promise<void>>();
    const finished: [Task, Outcome][] = [];
    let failure: { position: number; error: unknown } | undefined;
    const fail = (position: number, error: unknown): void => {
      if (failure === undefined || position < failure.position) failure = { position, error };
    };
    const iterator = tasks[Symbol.iterator]();
    for (let position = 0, more = true; more || running.size + finished.length > 0; ) {
      more &&= failure === undefined;
      if (finished.length > 0) {
        yield record(...(finished.shift() as [Task, Outcome]));
      } else if (more && running.size < 2 * size) {
        const own = position++;
        try {
          const { done, value: task } = iterator.next();
          more = !done;
          if (done) continue;
          const promise: Promise<void> = run(task)
            .then(
              (outcome) => void finished.push([task, outcome]),
              (error) => fail(own, error),
            )
            .finally(() => running.delete(promise));
          running.add(promise);
        } catch (error) {
          fail(own, error);
        }
      } else if (running.size > 0) {
        yield Promise.race(running);
      }
    }
    if (failure !== undefined) throw failure.error;
  }

  function withChecker<Task, Outcome>(
    checker: Checker,
    ask: (reference: CheckerReference, task: Task) => Promise<Outcome | undefined>,
  ): (task: Task) => Promise<Outcome> {
    const key = checkerKeys++;
    const described = { key, description: { setup: checker.setup, blocks: checker.transverseBlocks } };
    let sent = 0;
    return async (task) =>
      (sent++ < size ? undefined : await ask({ key }, task)) ?? ((await ask(described, task)) as Outcome);
  }

  return {
    batchScale: BATCH_SCALE,
    climb: (checker, tasks, record) =>
      spread(
        tasks,
        withChecker(checker, (reference, task) => remote("climb", [reference, task])),
        record,
      ),
    survey: (checker, tasks, record) =>
      spread(
        tasks,
        withChecker(checker, (reference, task) => remote("survey", [reference, task])),
        record,
      ),
    track: (tasks, record) => spread(tasks, (task) => remote("track", [task]), record),

    // One worker does the whole search: which optimal set comes out, and so λ, must not depend on a race.
    *search(system, settings) {
      const state: { news?: SearchNews; found?: Found } = {};
      const control: Control = { cancelled: false, on: (news) => Object.assign(state, { news }) };
      const searching = remote("search", [system, { ...settings, signal: undefined }], control).then((result) => {
        state.found = result;
      });
      try {
        while (state.found === undefined && !settings.signal?.aborted) {
          yield Promise.race([searching, new Promise<void>((resolve) => setTimeout(resolve, POLL_MS))]);
          if (state.news !== undefined) yield state.news.progress;
        }
      } finally {
        searching.catch(() => undefined);
        control.cancelled = true;
        if (state.found === undefined) control.cancel?.();
      }
      const best = state.found ?? state.news?.best;
      return best === undefined ? yield* searchVariables(system, settings) : withinOrder(best, settings);
    },
  };
}
