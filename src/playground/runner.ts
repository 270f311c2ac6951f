import type { JobOptions, Progress } from "../index.js";
import type { TASKS } from "./tasks.js";
import type { Problem, Report, Request } from "./worker.js";

type Tasks = typeof TASKS;
type ArgumentsOf<Task> = Task extends (job: JobOptions, ...args: infer Args) => unknown ? Args : never;

/** Undefined if the task was cancelled, or gave way to a later one. */
export type Outcome<Value> = { readonly value: Value } | { readonly problem: Problem } | undefined;

/** A task that is told to stop has so long to hand over its best result, before its worker is ended. */
const GRACE_MS = 400;

/** A worker that does one task at a time. */
export class Runner {
  private worker: Worker | undefined;
  private finish: ((outcome: undefined) => void) | undefined;

  run<Name extends keyof Tasks>(
    name: Name,
    args: ArgumentsOf<Tasks[Name]>,
    onProgress?: (progress: Progress) => void,
  ): Promise<Outcome<Awaited<ReturnType<Tasks[Name]>>>> {
    this.end();
    const worker = this.worker ?? new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    this.worker = worker;
    return new Promise((resolve) => {
      const finish = (outcome: Outcome<unknown>): void => {
        this.finish = undefined;
        resolve(outcome as Outcome<Awaited<ReturnType<Tasks[Name]>>>);
      };
      this.finish = finish;
      worker.onmessage = ({ data }: MessageEvent<Report>) =>
        "progress" in data ? onProgress?.(data.progress) : finish(data);
      worker.onerror = ({ message }) => {
        this.worker = undefined;
        finish({ problem: { message: `the worker failed: ${message ?? "its script did not load"}` } });
      };
      worker.postMessage({ name, args } satisfies Request);
    });
  }

  stop(): void {
    const { finish } = this;
    this.worker?.postMessage("stop" satisfies Request);
    setTimeout(() => finish === this.finish && this.end(), GRACE_MS);
  }

  /** Ends the task at hand, if there is one, with its worker. */
  end(): void {
    if (this.finish === undefined) return;
    this.worker?.terminate();
    this.worker = undefined;
    this.finish(undefined);
  }
}
