// A long job is written once, as a generator that yields after each short step. These functions drive it.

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

/** A job that hands work to other threads yields the promise that it waits for, and needs `runAsync`. */
export type Job<Result> = Generator<Progress | Promise<void>, Result, void>;

export interface JobOptions {
  /** Asks the job to stop. It then returns the best result that it has. */
  readonly signal?: { readonly aborted: boolean };
  /** Called after each step, typically every few milliseconds. */
  readonly onProgress?: (progress: Progress) => void;
}

/** How long an asynchronous job keeps the event loop waiting, in milliseconds. */
const TURN_MS = 10;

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

export function runSync<Result>(job: Job<Result>, options?: JobOptions): Result {
  try {
    for (let step = job.next(); ; step = job.next()) {
      if (step.done) return step.value;
      options?.onProgress?.(step.value as Progress);
    }
  } finally {
    abandon(job);
  }
}

export async function runAsync<Result>(job: Job<Result>, options?: JobOptions): Promise<Result> {
  try {
    let turnEnds = performance.now() + TURN_MS;
    for (let step = job.next(); ; step = job.next()) {
      if (step.done) return step.value;
      if (step.value instanceof Promise) {
        await step.value;
        turnEnds = performance.now() + TURN_MS;
        continue;
      }
      options?.onProgress?.(step.value);
      if (performance.now() < turnEnds) continue;
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    }
  } finally {
    abandon(job);
  }
}

/** Lets an unfinished generator run its `finally` blocks, which give back its kernels. */
export function abandon(job: Generator<unknown, unknown, void>): void {
  job.return(undefined);
}

/** Tells whether a job that was asked to stop has gone on for more than `graceMs` since it noticed. */
export function overtime(signal: JobOptions["signal"], graceMs: number): () => boolean {
  let noticedAt: number | undefined;
  return () => {
    if (!signal?.aborted) return false;
    noticedAt ??= performance.now();
    return performance.now() - noticedAt >= graceMs;
  };
}
