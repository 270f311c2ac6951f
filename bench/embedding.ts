import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { duffing, type Model, parseModel, sweep } from "../dist/index.js";
import { duration, figure, median, once, ratio, table } from "./measure.js";

const SOLVE = `import { dissipativeQuadratize, parseModel } from "./dist/index.js";
console.log(dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)"), { equilibria: [[0], [2]] }).lambda);`;

export function embedding(): void {
  const row = table(
    "The core",
    "parseModel, lift and compile, gzipped",
    "bare Node",
    "import and solve, beyond that",
    "ratio",
  );
  const [bundle] = buildSync({
    stdin: { contents: 'export { compile, lift, parseModel } from "./dist/index.js";', resolveDir: "." },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  }).outputFiles;
  const start = (code: string): number =>
    once(() => execFileSync(process.execPath, ["--input-type=module", "-e", code], { env: {} })).seconds;
  const rounds = Array.from({ length: 41 }, () => [start("console.log(8)"), start(SOLVE)]);
  const [bare, solving] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  row(
    `${figure(gzipSync(bundle.contents).length / 1000)} kB`,
    duration(bare),
    duration(solving - bare),
    ratio(solving - bare, bare),
  );
}

export function reading(): void {
  const row = table("Reading ten times the text", "shape", "0.03 MB", "0.3 MB", "3 MB");
  const repeat = (count: number, item: (k: number) => string, separator: string): string =>
    Array.from({ length: count }, (_, k) => item(k)).join(separator);
  const shapes: Record<string, (megabytes: number) => string> = {
    "many equations": (size) =>
      repeat(
        1000 * size,
        (k) => `x${k}' = ${repeat(50, (j) => `${j + 2}*x${(k + j) % 30}*x${k}^2`.padEnd(17), " + ")}`,
        "\n",
      ),
    "one long sum": (size) =>
      `x' = ${repeat(50_000 * size, (k) => `${k}*x^${k % 997}*y^${k % 991}`.padEnd(17), " + ")}\ny' = x`,
    "a chain of definitions": (size) =>
      `x' = u0\n${repeat(50_000 * size, (k) => `u${k} = u${k + 1} + 1`.padEnd(19), "\n")}\nu${50_000 * size} = x`,
  };
  for (const [name, make] of Object.entries(shapes)) {
    const texts = [0.03, 0.3, 3].map(make);
    row(name, ...texts.map((text) => duration(median([0, 1, 2].map(() => once(() => parseModel(text)).seconds)))));
  }
}

export function slider(): void {
  const row = table(
    "One position of a slider: the values are set, and the lift is stabilized with proof",
    "model",
    "parameter",
    "first",
    "later, median",
    "slowest of 200",
  );
  const file = (name: string): Model => parseModel(readFileSync(`examples/${name}.ode`));
  for (const [name, model, parameter] of [
    ["duffing(8), at 256 equilibria", duffing(8), "delta"],
    ["the same from its file", file("duffing8"), "delta"],
    ["the toggle switch, whose equilibria are found", file("toggle"), "a"],
  ] as const) {
    const swept = sweep(model, { parameters: [parameter] });
    const times = Array.from(
      { length: 201 },
      (_, k) => once(() => swept.dissipativeQuadratize({ set: { [parameter]: (250 + k) / 100 } })).seconds,
    );
    row(name, parameter, duration(times[0]), duration(median(times.slice(1))), duration(Math.max(...times.slice(1))));
  }
}
