// A long job is written once, as a generator that yields after each short step. These functions drive it.

import { grouped, QuadliftError } from "./errors.js";

/** What a job counts as it goes. */
export type Tally =
  | {
      readonly phase: "search";
      readonly nodes: number;
      /** The order of the best quadratization so far; Infinity before the first. */
      readonly order: number;
      readonly lowerBound: number;
    }
  | {
      /** Checking equilibria, looking for them, advancing in time, or any other work, which counts nothing. */
      readonly phase: "check" | "equilibria" | "time" | "work";
      readonly done: number;
      /** Unknown while an iterable with no `size` has not been read to its end. */
      readonly total: number | undefined;
      readonly lambda?: string;
    };

/** Where a job stands. */
export type Progress = Tally & {
  /** The same in words, such as "choosing the rates". */
  readonly message: string;
};

/**
 * A job yields its progress where it looks after its signal itself, and nothing where it may be interrupted. One that
 * hands work to other threads yields the promise that it waits for, and needs `runAsync`. A string says what it will do
 * next, and is reported for as long as that takes.
 */
export type Job<Result> = Generator<Tally | string | Promise<void> | undefined, Result, void>;

/** Watching a job, and stopping it. */
export interface JobOptions {
  /** Asks the job to stop. It then returns the best result that it has. */
  readonly signal?: { readonly aborted: boolean };
  /** Called after each step that counts something, and otherwise about five times a second. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Has the owner, or its copies on workers, do each task, and records each outcome once, in any order. */
export type Dispatch<Owner, Task, Outcome> = (
  owner: Owner,
  tasks: Iterable<Task>,
  record: (task: Task, outcome: Outcome) => Tally,
) => Job<void>;

/** How long an asynchronous job keeps the event loop waiting, in milliseconds. */
const TURN_MS = 4;
/** A job that has counted nothing for so long says what it is doing. */
const SILENCE_MS = 200;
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

function inWords(tally: Tally): string {
  if (tally.phase === "search") {
    const best = tally.order === Infinity ? "no lift yet" : `best order ${grouped(tally.order)}`;
    return `searching: ${best}${tally.lowerBound > 0 ? `, lower bound ${grouped(tally.lowerBound)}` : ""}, ${grouped(tally.nodes)} nodes`;
  }
  const { phase, done, total, lambda } = tally;
  if (phase === "time") return `integrating: ${Number(done.toPrecision(4))} of ${total}`;
  const task = phase === "check" ? `checking equilibria${lambda ? ` at λ = ${lambda}` : ""}` : "finding equilibria";
  return total === undefined && done === 0 ? task : `${task}: ${grouped(done)}${total ? ` of ${grouped(total)}` : ""}`;
}

/** Takes a job from pause to pause. It reports the progress, and interrupts a job that has had its time to wind up. */
class Driver<Result> {
  private readonly job: Job<Result>;
  private readonly options: JobOptions | undefined;
  private deadline = Infinity;
  private isInterruptible = false;
  private activity = "preparing the model";
  private reportedAt = performance.now();

  constructor(job: Job<Result>, options: JobOptions | undefined) {
    this.job = job;
    this.options = options;
  }

  next(): ReturnType<Job<Result>["next"]> {
    const { job, options } = this;
    if (this.deadline === Infinity && options?.signal?.aborted) this.deadline = performance.now() + WINDING_UP_MS;
    const step =
      this.isInterruptible && this.deadline < Infinity && performance.now() > this.deadline
        ? job.throw(new QuadliftError("INTERRUPTED", "stopped before there was a result"))
        : job.next();
    this.isInterruptible = step.value === undefined;
    if (step.done || !options?.onProgress) return step;
    const { value } = step;
    if (typeof value === "string") this.activity = value;
    if (typeof value === "object" && !(value instanceof Promise)) this.report({ ...value, message: inWords(value) });
    else this.breakSilence();
    return step;
  }

  breakSilence(): void {
    if (performance.now() > this.reportedAt + SILENCE_MS)
      this.report({ phase: "work", done: 0, total: undefined, message: this.activity });
  }

  private report(progress: Progress): void {
    this.reportedAt = performance.now();
    this.options?.onProgress?.(progress);
  }
}

export function runSync<Result>(job: Job<Result>, options?: JobOptions): Result {
  try {
    for (const driver = new Driver(job, options); ; ) {
      const step = driver.next();
      if (step.done) return step.value;
    }
  } finally {
    abandon(job);
  }
}

/** Whether the promise is fulfilled within the time. */
function isDoneWithin(promise: Promise<void>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, false);
    promise.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

export async function runAsync<Result>(job: Job<Result>, options?: JobOptions): Promise<Result> {
  try {
    for (let driver = new Driver(job, options), turnEnds = performance.now() + TURN_MS; ; ) {
      const step = driver.next();
      if (step.done) return step.value;
      if (step.value instanceof Promise) while (!(await isDoneWithin(step.value, SILENCE_MS))) driver.breakSilence();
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
