import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dissipativeQuadratize, duffing, findEquilibria, type Model, nagumo, skewed } from "../dist/index.js";
import { createPool } from "../dist/parallel.js";
import { poly } from "../test/support/exact.js";
import {
  duration,
  figure,
  inFreshProcess,
  median,
  NUMPY_PYTHON,
  once,
  peer,
  ratio,
  seconds,
  table,
} from "./measure.js";

/** The model's equilibria, in one array. */
function doubles(model: Model): Float64Array {
  const toNumber = (value: unknown): number =>
    String(value)
      .split("/")
      .map(Number)
      .reduce((top, bottom) => top / bottom);
  return Float64Array.from([...(model.equilibria ?? [])].flatMap((point) => Array.from(point, toNumber)));
}

/** The Jacobian at each point, row by row. Making them is not part of NumPy's time. */
function jacobians(model: Model, points: Float64Array): number[] {
  const { states, equations } = model;
  const entries = states.flatMap((row) =>
    states.map((column) =>
      poly(equations[row])
        .partial(column)
        .list.map(([powers, value]) => ({
          value: value.toNumber(),
          powers: Object.entries(powers).map(([name, exponent]) => [states.indexOf(name), exponent as number]),
        })),
    ),
  );
  return Array.from({ length: points.length / states.length }).flatMap((_, k) =>
    entries.map((terms) =>
      terms.reduce(
        (sum, { value, powers }) =>
          sum + powers.reduce((product, [i, e]) => product * points[k * states.length + i] ** e, value),
        0,
      ),
    ),
  );
}

export function ensembles(): void {
  const row = table(
    "The whole certified job on one thread, from a Float64Array",
    "case",
    "equilibria",
    "order",
    "λ",
    "quadlift",
    "NumPy's eigvals of J(p) alone",
    "ratio",
  );
  for (const [name, model, compare] of [
    ["skewed(12)", skewed(12), true],
    ["nagumo(12)", nagumo(12), true],
    ["skewed(16)", skewed(16), false],
  ] as const) {
    const equilibria = doubles(model);
    const run = () => dissipativeQuadratize(model, { equilibria });
    const ours = seconds(run, 3);
    const numpy = compare
      ? peer("eigvals", { size: model.states.length, matrices: jacobians(model, equilibria) }, NUMPY_PYTHON)
      : undefined;
    const { equilibriaChecked, order, lambda } = run();
    row(name, equilibriaChecked, order, lambda, duration(ours), duration(numpy?.seconds), ratio(numpy?.seconds, ours));
  }
}

export function streaming(): void {
  const row = table(
    "The whole certified job on a lazy iterable, once, in a process of its own",
    "case",
    "equilibria",
    "time",
    "per point",
    "peak memory",
  );
  const repeated = (count: number): string =>
    `{ equilibria: { *[Symbol.iterator]() { for (let k = 0; k < ${count} / 256; k++) yield* model.equilibria; } } }`;
  const cases: [string, string, string][] = [
    ...[12, 16, 20].map((bits): [string, string, string] => [
      "skewed(8), repeated",
      "q.skewed(8)",
      repeated(2 ** bits),
    ]),
    ["duffing(20)", "q.duffing(20)", "{}"],
  ];
  for (const [name, model, options] of cases) {
    const {
      value,
      seconds: time,
      megabytes,
    } = inFreshProcess(`const model = ${model}; return q.dissipativeQuadratize(model, ${options}).equilibriaChecked;`);
    row(name, value, duration(time), duration(time / value), `${figure(megabytes)} MB`);
  }
}

export async function workers(): Promise<void> {
  const row = table("skewed(16), certified, on workers", "one worker", "two workers", "ratio");
  const model = skewed(16);
  const equilibria = doubles(model);
  const pools = [1, 2].map((count) => ({ pool: createPool({ workers: count }), times: [] as number[] }));
  for (let round = 0; round < 6; round++) {
    for (const { pool, times } of pools) {
      const start = performance.now();
      await pool.dissipativeQuadratize(model, { equilibria });
      if (round > 0) times.push((performance.now() - start) / 1000);
    }
  }
  await Promise.all(pools.map(({ pool }) => pool.close()));
  const [one, two] = pools.map(({ times }) => median(times));
  row(duration(one), duration(two), ratio(one, two));
}

export function allEquilibria(): void {
  const row = table("Finding all equilibria, once", "case", "equilibria", "dissipative", "complete", "time");
  for (const [name, model] of [
    ["duffing(8)", duffing(8)],
    ["nagumo(8)", nagumo(8)],
  ] as const) {
    const { value, seconds: time } = once(() => findEquilibria(model));
    row(
      name,
      value.equilibria.length,
      value.equilibria.filter(({ stability }) => stability === "dissipative").length,
      value.complete,
      duration(time),
    );
  }
}

export function flops(): void {
  const flags = "bench/kernels.as.ts --target release --outFile build/bench.wasm".split(" ");
  execFileSync(process.execPath, ["node_modules/assemblyscript/bin/asc.js", ...flags]);
  const kernels = new WebAssembly.Instance(new WebAssembly.Module(readFileSync("build/bench.wasm")), {
    pause: { pause() {} },
  }).exports as Record<string, (...args: number[]) => number>;
  const rate = (run: () => number): string => figure(run() / seconds(run) / 1e9);
  const row = table("GFLOP/s", "size", "certificate", "its matrix product", "bare f64x2 loop");
  for (const n of [16, 24, 32, 64])
    row(
      n,
      rate(() => kernels.certificates(n, 200)),
      rate(() => kernels.products(n, 1000)),
      rate(() => kernels.peak(1e6)),
    );
}
