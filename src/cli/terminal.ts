// What a running job shows and hears: the progress line, and Ctrl-C.
import type { JobOptions, Progress } from "../job.js";

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

function describe(progress: Progress): string {
  const count = (value: number): string => value.toLocaleString("en-US");
  if (progress.phase === "search") {
    const best = progress.order === Infinity ? "none yet" : progress.order;
    return `searching: ${count(progress.nodes)} nodes, best order ${best}, lower bound ${progress.lowerBound}`;
  }
  const { phase, done, total, lambda } = progress;
  if (phase === "time") return `t = ${done.toPrecision(4)} of ${total}`;
  const task = phase === "check" ? `checking${lambda === undefined ? "" : ` λ = ${lambda}`}` : "finding equilibria";
  if (total === undefined) return `${task}: ${count(done)}`;
  const filled = Math.round((BAR_WIDTH * Math.min(done, total)) / Math.max(total, 1));
  return `${task} [${"#".repeat(filled).padEnd(BAR_WIDTH, "-")}] ${count(done)}/${count(total)}`;
}

/** Runs a job that Ctrl-C asks to stop; a second Ctrl-C ends the process. */
export async function attended<Result>(run: (options: JobOptions) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const interrupt = (): void => {
    process.exitCode = 130;
    controller.abort();
  };
  let drawnAt = performance.now();
  let drawn = false;
  const onProgress = (progress: Progress): void => {
    if (performance.now() < drawnAt + REDRAW_MS) return;
    [drawnAt, drawn] = [performance.now(), true];
    process.stderr.write(`\r${describe(progress).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  };
  process.once("SIGINT", interrupt);
  try {
    return await run({ signal: controller.signal, onProgress: process.stderr.isTTY ? onProgress : undefined });
  } finally {
    process.off("SIGINT", interrupt);
    if (drawn) process.stderr.write("\r\x1b[K");
  }
}

export function note(lines: readonly string[]): void {
  for (const line of lines) process.stderr.write(`${line}\n`);
}

export function warn(warnings: readonly string[] = []): void {
  note(warnings.map((warning) => `quadlift: warning: ${warning}`));
}
