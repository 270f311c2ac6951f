// Timing, peers and tables, shared by all benchmarks.
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import Benchmark from "benchmark";

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of benchmark.js's samples in seconds, after a warm-up that lets the engine compile the kernels. */
export function seconds(run: () => unknown, maxTime = 1): number {
  for (const start = performance.now(); performance.now() - start < 300; ) run();
  const benchmark = new Benchmark({ fn: () => void run(), maxTime, minSamples: 5 }).run();
  if (benchmark.error) throw benchmark.error;
  return median(benchmark.stats.sample);
}

/** For jobs that are too long to repeat. */
export function once<Value>(run: () => Value): { seconds: number; value: Value } {
  const start = performance.now();
  const value = run();
  return { seconds: (performance.now() - start) / 1000, value };
}

/** Runs the body of a function that returns a number, with the library as `q` and the given text as `input`. */
export function inFreshProcess(body: string, input = ""): { value: number; seconds: number; megabytes: number } {
  const script = `import { readFileSync } from "node:fs";
    import * as q from "${new URL("../dist/index.js", import.meta.url)}";
    const input = readFileSync(0);
    const start = performance.now();
    const value = (() => { ${body} })();
    const megabytes = process.resourceUsage().maxRSS / 1000;
    console.log(JSON.stringify({ value, seconds: (performance.now() - start) / 1000, megabytes }));`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], { input, encoding: "utf8" }));
}

export interface PeerOutcome {
  readonly seconds: number;
  readonly order?: number;
  readonly lambda?: string;
  readonly version?: string;
  readonly method?: string;
}

const missing = new Set<string>();

/** Runs a job of peers/peer.py in a process of its own, on one thread. Undefined, with a note, if it cannot run. */
export function peer(name: string, job: object, python = process.env.PYTHON ?? "python3"): PeerOutcome | undefined {
  if (missing.has(name)) return undefined;
  const { stdout, stderr, error, status } = spawnSync(
    python,
    [fileURLToPath(new URL("peers/peer.py", import.meta.url))],
    {
      input: JSON.stringify({ peer: name, ...job }),
      encoding: "utf8",
      maxBuffer: 2 ** 28,
      env: { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" },
    },
  );
  const outcome =
    status === 0
      ? JSON.parse(stdout.trim().split("\n").at(-1) as string)
      : { missing: error?.message ?? stderr.slice(-300) };
  if (outcome.missing === undefined) return outcome;
  missing.add(name);
  console.log(`(${name} is not importable by ${python}, so its figures are left out: ${outcome.missing})`);
  return undefined;
}

/** The interpreter for NumPy and SciPy, which may be newer than the one that the other peers need. */
export const NUMPY_PYTHON = process.env.NUMPY_PYTHON ?? process.env.PYTHON ?? "python3";

export function figure(value: number | undefined): string {
  return value === undefined || Number.isNaN(value)
    ? "–"
    : Number(value.toPrecision(3)).toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

export function duration(value: number | undefined): string {
  if (value === undefined) return "–";
  return value >= 1 ? `${figure(value)} s` : value >= 1e-3 ? `${figure(value * 1e3)} ms` : `${figure(value * 1e6)} µs`;
}

export function ratio(theirs: number | undefined, ours: number): string {
  return figure(theirs && theirs / ours);
}

/** Starts a Markdown table, and returns the function that prints a row. */
export function table(title: string, ...header: string[]): (...cells: unknown[]) => void {
  const row = (...cells: unknown[]): void => console.log(`| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n`);
  row(...header);
  row(...header.map(() => "---"));
  return row;
}
