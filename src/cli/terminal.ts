// What a person at a terminal sees and does: the progress line, Ctrl-C, and results that are too long for a screen.
import { excerpt, grouped } from "../errors.js";
import type { JobOptions, Progress } from "../job.js";

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

/** One line of standard error that is written over again and again. It shows only on a terminal. */
export class StatusLine {
  private drawnAt = performance.now();
  private isDrawn = false;

  draw(text: string): void {
    if (!process.stderr.isTTY) return;
    [this.drawnAt, this.isDrawn] = [performance.now(), true];
    process.stderr.write(`\r${excerpt(text, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  /** A short job draws nothing. */
  update(text: string): void {
    if (performance.now() >= this.drawnAt + REDRAW_MS) this.draw(text);
  }

  clear(): void {
    if (this.isDrawn) process.stderr.write("\r\x1b[K");
  }
}

function barOf(progress: Progress): string {
  if (progress.phase === "search" || progress.total === undefined) return "";
  const filled = Math.round((BAR_WIDTH * Math.min(progress.done, progress.total)) / (progress.total || 1));
  return ` [${"#".repeat(Math.max(filled, 0)).padEnd(BAR_WIDTH, "-")}]`;
}

/** Runs a job that Ctrl-C asks to stop; a second Ctrl-C ends the process. */
export async function attended<Result>(run: (options: JobOptions) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const interrupt = (): void => {
    process.exitCode = 130;
    controller.abort();
  };
  const [status, start] = [new StatusLine(), performance.now()];
  const onProgress = (progress: Progress): void =>
    status.update(`${((performance.now() - start) / 1000).toFixed(1)} s: ${progress.message}${barOf(progress)}`);
  process.once("SIGINT", interrupt);
  try {
    return await run({ signal: controller.signal, onProgress: process.stderr.isTTY ? onProgress : undefined });
  } finally {
    process.off("SIGINT", interrupt);
    status.clear();
  }
}

/** Lines of the screen. A long line counts as often as it wraps. */
const MOST_LINES = 1_000;

export function fitsScreen(pieces: readonly string[]): boolean {
  const width = process.stdout.columns || 80;
  const lines = pieces.join("").split("\n", MOST_LINES + 2);
  return lines.reduce((count, line) => count + Math.ceil(line.length / width || 1), -1) <= MOST_LINES;
}

/** All pieces of a result, or its summary if they would scroll past for too long. */
export function forScreen(pieces: Iterable<string>, summary: () => readonly string[]): string[] {
  const kept: string[] = [];
  for (const piece of pieces) {
    kept.push(piece);
    if (fitsScreen(kept)) continue;
    const advice = `The whole result has more than ${grouped(MOST_LINES)} lines. Save it with -o FILE, or see it with "| less".`;
    return [[...summary(), advice, ""].join("\n")];
  }
  return kept;
}

export function note(lines: readonly string[]): void {
  for (const line of lines) process.stderr.write(`${line}\n`);
}

export function warn(warnings: readonly string[] = []): void {
  note(warnings.map((warning) => `quadlift: warning: ${warning}`));
}
