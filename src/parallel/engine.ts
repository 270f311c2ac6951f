// Runs the long parts of a job on a workerpool pool.

import type { Pool } from "workerpool";
import type { Engine } from "../api/engine.js";
import { QuadliftError } from "../errors.js";
import type { Job, Tally } from "../job.js";
import type { flightsHere } from "../simulate/ensemble.js";
import type { CheckerReference, Reply, Tasks } from "./protocol.js";
import { searchOnWorkers } from "./search.js";
import type { Control } from "./waiting.js";
import { cancel, soonest } from "./waiting.js";

/** A task whose worker dies is given to another, so many times in all. */
const MAX_ATTEMPTS = 4;

/** Longer tasks hide the time that messages take. */
const BATCH_SCALE = 4;

let checkerKeys = 0;
/** The key of each check, and how many of its tasks have been sent. */
const checkers = new WeakMap<object, { readonly key: number; sent: number }>();

export function poolEngine(
  pool: Pool,
  size: number,
  script: string,
  isClosed: () => boolean,
): Engine & { readonly fly: typeof flightsHere } {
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
        const [cause] = String((error as Error)?.message ?? "it did not load").split("\n");
        const remedy =
          "serve that file, allow it in the content security policy, or say where it is with the option script";
        throw new QuadliftError("PLATFORM", `the workers of the script ${script} keep failing (${cause}); ${remedy}`);
      }
      if ("value" in reply) return reply.value;
      throw new QuadliftError(reply.code, reply.message);
    }
  }

  /** Keeps every worker busy. Of several failures it throws that of the earliest task, as one thread would. */
  function* spread<Task, Outcome>(
    tasks: Iterable<Task>,
    run: (task: Task, control: Control) => Promise<Outcome>,
    record: (task: Task, outcome: Outcome) => Tally,
  ): Job<void> {
    const running = new Map<Promise<void>, Control>();
    const finished: [Task, Outcome][] = [];
    let failure: { position: number; error: unknown } | undefined;
    const fail = (position: number, error: unknown): void => {
      if (failure === undefined || position < failure.position) failure = { position, error };
    };
    const iterator = tasks[Symbol.iterator]();
    const start = (task: Task, position: number): void => {
      const control = { cancelled: false };
      const promise: Promise<void> = run(task, control)
        .then(
          (outcome) => void finished.push([task, outcome]),
          (error) => fail(position, error),
        )
        .finally(() => running.delete(promise));
      running.set(promise, control);
    };
    try {
      for (let position = 0, more = true; more || running.size + finished.length > 0; ) {
        more &&= failure === undefined;
        if (finished.length > 0) {
          yield record(...(finished.shift() as [Task, Outcome]));
        } else if (more && running.size < 2 * size) {
          try {
            const { done, value: task } = iterator.next();
            more = !done;
            if (!done) start(task, position++);
          } catch (error) {
            fail(position, error);
          }
        } else if (running.size > 0) {
          yield soonest(running.keys());
          yield;
        }
      }
    } finally {
      for (const control of running.values()) cancel(control);
    }
    if (failure !== undefined) throw failure.error;
  }

  /** Sends a check's description with its first tasks, and afterwards only to a worker that lacks it. */
  function checking<Task, Outcome>(
    name: "trial" | "survey",
    check: object,
    description: CheckerReference["description"],
  ) {
    const known = checkers.get(check) ?? { key: checkerKeys++, sent: 0 };
    checkers.set(check, known);
    return async (task: Task, control: Control): Promise<Outcome> => {
      const ask = (reference: CheckerReference) => remote(name, [reference, task] as never, control);
      const { key } = known;
      return ((known.sent++ < size ? undefined : await ask({ key })) ?? (await ask({ key, description }))) as Outcome;
    };
  }

  return {
    batchScale: BATCH_SCALE,
    trial: (check, tasks, record) =>
      spread(tasks, checking("trial", check, { setup: check.model.setup, blocks: check.blocks }), record),
    survey: (check, tasks, record) => spread(tasks, checking("survey", check, { setup: check.setup }), record),
    track: (tasks, record) => spread(tasks, (task, control) => remote("track", [task], control), record),

    fly: (_, tasks, record) => spread(tasks, (task, control) => remote("fly", [task], control), record),
    search: (system, settings) =>
      searchOnWorkers(system, settings, size, (own, control) => remote("search", [system, own], control)),
  };
}
