// A long job is written once, as a generator that yields after each short step. These functions drive it.

import { QuadliftError } from "./errors.js";

/** Where a job stands. */
export type Progress =
  | {
      readonly phase: "search";
      readonly nodes: number;
      /** The order of the best quadratization so far; Infinity before the first. */
      readonly order: number;
      readonly lowerBound: number;
    }
  | {
      /** Checking equilibria, looking for them, or advancing in time. */
      readonly phase: "check" | "equilibria" | "time";
      readonly done: number;
      /** Unknown while an iterable with no `size` has not been read to its end. */
      readonly total: number | undefined;
      readonly lambda?: string;
    };

/**
 * A job yields its progress where it looks after its signal itself, and nothing where it may be interrupted. One that
 * hands work to other threads yields the promise that it waits for, and needs `runAsync`.
 */
export type Job<Result> = Generator<Progress | Promise<void> | undefined, Result, void>;

export interface JobOptions {
  /** Asks the job to stop. It then returns the best result that it has. */
  readonly signal?: { readonly aborted: boolean };
  /** Called after each step, typically every few milliseconds. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Has the owner, or its copies on workers, do each task, and records each outcome once, in any order. */
export type Dispatch<Owner, Task, Outcome> = (
  owner: Owner,
  tasks: Iterable<Task>,
  record: (task: Task, outcome: Outcome) => Progress,
) => Job<void>;

/** How long an asynchronous job keeps the event loop waiting, in milliseconds. */
const TURN_MS = 10;
/** A job that is asked to stop has so long to put together what it has. */
const WINDING_UP_MS = 100;

/** A timer would wait a millisecond in Node, and four in a browser. */
function nextTurn(): Promise<unknown> {
  return new Promise((resolve) => {
    const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
    if (setImmediate !== undefined) return setImmediate(() => resolve(undefined));
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

/** A function that takes the job on from its latest pause, and interrupts it if it has had its time to wind up. */
function stepper<Result>(job: Job<Result>, options: JobOptions | undefined): () => ReturnType<Job<Result>["next"]> {
  let deadline = Infinity;
  let interruptible = false;
  return () => {
    if (deadline === Infinity && options?.signal?.aborted) deadline = performance.now() + WINDING_UP_MS;
    const interrupt = interruptible && deadline < Infinity && performance.now() > deadline;
    const step = interrupt
      ? job.throw(new QuadliftError("INTERRUPTED", "stopped before there was a result"))
      : job.next();
    interruptible = step.value === undefined;
    if (!step.done && step.value !== undefined && !(step.value instanceof Promise)) options?.onProgress?.(step.value);
    return step;
  };
}

export function runSync<Result>(job: Job<Result>, options?: JobOptions): Result {
  try {
    for (const next = stepper(job, options); ; ) {
      const step = next();
      if (step.done) return step.value;
    }
  } finally {
    abandon(job);
  }
}

export async function runAsync<Result>(job: Job<Result>, options?: JobOptions): Promise<Result> {
  try {
    for (let next = stepper(job, options), turnEnds = performance.now() + TURN_MS; ; ) {
      const step = next();
      if (step.done) return step.value;
      if (step.value instanceof Promise) await step.value;
      else if (performance.now() >= turnEnds) await nextTurn();
      else continue;
      turnEnds = performance.now() + TURN_MS;
    }
  } finally {
    abandon(job);
  }
}

export function isInterruption(error: unknown): boolean {
  return error instanceof QuadliftError && error.code === "INTERRUPTED";
}

/** The result of a job, or undefined if it is interrupted. */
export function* unlessInterrupted<Result>(job: Job<Result>): Job<Result | undefined> {
  try {
    return yield* job;
  } catch (error) {
    if (isInterruption(error)) return undefined;
    throw error;
  }
}

/** Lets an unfinished generator run its `finally` blocks, which give back its kernels. */
export function abandon(job: Generator<unknown, unknown, void>): void {
  job.return(undefined);
}
