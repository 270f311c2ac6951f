// Runs one task at a time for `Runner`.
import { type JobOptions, type Progress, QuadliftError } from "../index.js";
import { TASKS } from "./tasks.js";

export type Request = { readonly name: keyof typeof TASKS; readonly args: readonly unknown[] } | "stop";

export interface Problem {
  readonly message: string;
  readonly line?: number;
  readonly column?: number;
}

export type Report = { readonly progress: Progress } | { readonly value: unknown } | { readonly problem: Problem };

const REPORT_INTERVAL_MS = 80;

let controller = new AbortController();

function report(message: Report): void {
  postMessage(message);
}

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  if (data === "stop") return controller.abort();
  controller = new AbortController();
  let reportedAt = performance.now();
  const onProgress = (progress: Progress): void => {
    if (performance.now() < reportedAt + REPORT_INTERVAL_MS) return;
    reportedAt = performance.now();
    report({ progress });
  };
  try {
    const task = TASKS[data.name] as (job: JobOptions, ...args: readonly unknown[]) => Promise<unknown>;
    report({ value: await task({ signal: controller.signal, onProgress }, ...data.args) });
  } catch (error) {
    const { message, line, column } =
      error instanceof QuadliftError ? error : { message: String(error), line: undefined, column: undefined };
    report({ problem: { message, line, column } });
  }
});
