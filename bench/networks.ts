// Networks of up to a million nodes, beside loops written by hand and SciPy.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as quadlift from "../dist/index.js";
import { duration, figure, inFreshProcess, median, NUMPY_PYTHON, once, peer, ratio, table } from "./measure.js";

const { compile, lift, onNetwork, parseModel, simulate } = quadlift;

const NEURON = "coupling D; v' = v - v^3/3 - w + 1/2 + D(v); w' = 0.08*(v + 0.7 - 0.8*w); init v=0.1";

/** The Laplacian of a ring in which each node has so many more links, to random nodes. It runs in other processes too. */
function laplacian(
  n: number,
  links: number,
): quadlift.CompressedRows & { indptr: Int32Array; indices: Int32Array; data: Float64Array } {
  const width = 3 + links;
  const [indices, data] = [new Int32Array(width * n), new Float64Array(width * n).fill(0.1)];
  for (let i = 0, seed = 1; i < n; i++) {
    for (let k = 0; k < width; k++) {
      seed = (seed * 16807) % 2147483647;
      indices[width * i + k] = k < 3 ? (i + n + k - 1) % n : seed % n;
    }
    data[width * i + 1] = -0.1 * (width - 1);
  }
  return { shape: [n, n], indptr: new Int32Array(n + 1).map((_, i) => width * i), indices, data };
}

/** The lift with s = v² and the rate λ, as one would write it. */
function byHand(
  { indptr, indices, data }: ReturnType<typeof laplacian>,
  lambda: number,
  z: Float64Array,
  out: Float64Array,
): void {
  const n = indptr.length - 1;
  for (let i = 0; i < n; i++) {
    let coupled = 0;
    for (let e = indptr[i]; e < indptr[i + 1]; e++) coupled += data[e] * z[indices[e]];
    const v = z[i];
    const w = z[n + i];
    const s = z[2 * n + i];
    const rest = v - w + 0.5 + coupled;
    out[i] = rest - (v * s) / 3;
    out[n + i] = 0.08 * (v + 0.7 - 0.8 * w);
    out[2 * n + i] = 2 * v * rest - (2 / 3) * s * s - lambda * (s - v * v);
  }
}

/** The median time of each, taken in turns. */
function inTurns(rounds: number, ...runs: (() => unknown)[]): number[] {
  const times = Array.from({ length: rounds }, () => runs.map((run) => once(run).seconds));
  return runs.map((_, k) => median(times.map((round) => round[k])));
}

export function networkLift(): void {
  const row = table(
    "FitzHugh–Nagumo nodes",
    "graph",
    "nodes",
    "onNetwork, lift and compile, first call",
    "peak memory",
    "loop by hand",
    "first call, in loops",
    "rhs",
    "rhs on its buffers",
  );
  const cases = [0, 1].flatMap((links) => [1e4, 1e5, 1e6].map((n) => [links, n]));
  // A process starts with the peak memory of its parent, so these come first.
  const firstCalls = cases.map(([links, n]) =>
    inFreshProcess(
      `const D = (${laplacian})(${n}, ${links}); const start = performance.now();
      const result = q.lift(q.onNetwork(q.parseModel(input), { D })); q.compile(result);
      return result.stability.certified ? (performance.now() - start) / 1000 : NaN;`,
      NEURON,
    ),
  );
  for (const [k, [links, n]] of cases.entries()) {
    const { value, megabytes } = firstCalls[k];
    const D = laplacian(n, links);
    const result = lift(onNetwork(parseModel(NEURON), { D }));
    const { rhs, initial, buffers } = compile(result);
    const [z, out, expected] = [initial.map((x, i) => x + Math.sin(i)), initial.slice(), initial.slice()];
    const lambda = Math.max(...Object.values(result.node?.stability.rateValues ?? {}));
    const [hand, own, inPlace] = inTurns(
      3e7 / n,
      () => byHand(D, lambda, z, expected),
      () => rhs(0, z, out),
      () => rhs(0, buffers?.z ?? z, buffers?.out),
    );
    if (out.some((x, i) => i < 2 * n && Math.abs(x - expected[i]) > 1e-12))
      throw new Error("the loop by hand disagrees");
    row(
      links ? "ring and random links" : "ring",
      n,
      duration(value),
      `${figure(megabytes)} MB`,
      duration(hand),
      figure(value / hand),
      duration(own),
      duration(inPlace),
    );
  }
}

export function networkBesideC(): void {
  const row = table(
    "One evaluation of the lift of 10⁶ FitzHugh–Nagumo nodes",
    "graph",
    "C at -O3",
    "rhs on its buffers",
    "ratio",
    "rhs",
    "ratio",
  );
  const folder = mkdtempSync(join(tmpdir(), "quadlift-"));
  try {
    execFileSync("cc", ["-O3", "-o", join(folder, "loop"), "bench/peers/loop.c"]);
    for (const grid of [[1e6], [1000, 1000]]) {
      const { rhs, initial, buffers } = compile(lift(onNetwork(parseModel(NEURON), { D: { grid } })));
      const out = initial.slice();
      const rounds = [0, 1, 2, 3, 4].map(() => [
        Number(execFileSync(join(folder, "loop"), [String(grid[1] ?? 1), String(grid[0])], { encoding: "utf8" })),
        ...inTurns(15, () => rhs(0, buffers?.z ?? initial, buffers?.out)),
        ...inTurns(15, () => rhs(0, initial, out)),
      ]);
      const [theirs, inPlace, copying] = [0, 1, 2].map((k) => median(rounds.map((round) => round[k])));
      row(
        grid.length === 1 ? "ring" : "grid",
        duration(theirs),
        duration(inPlace),
        ratio(inPlace, theirs),
        duration(copying),
        ratio(copying, theirs),
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The same numbers as in peers/peer.py. */
const scattered = (n: number, salt: number): Float64Array =>
  new Float64Array(n).map((_, i) => ((i + 1) * Math.sqrt(salt)) % 1);

const KURAMOTO = (n: number): quadlift.NetworkOptions => ({
  values: { w: scattered(n, 2).map((x) => 2 * x - 1) },
  initial: { th: scattered(n, 3).map((x) => 3 * x) },
});

const CASES: Record<string, { readonly end: number; readonly model: () => quadlift.Model }> = {
  "Kuramoto, mean, 10⁶": {
    end: 10,
    model: () => onNetwork(parseModel("par w=0; th' = w + 2*mean(sin(far(th) - th))"), {}, KURAMOTO(1e6)),
  },
  "Kuramoto, dense, 1,000": {
    end: 10,
    model() {
      const entries = scattered(1e6, 5).map((x) => 0.004 * x);
      const K = Array.from({ length: 1000 }, (_, i) => entries.subarray(1000 * i, 1000 * (i + 1)));
      return onNetwork(parseModel("coupling K; par w=0; th' = w + K(sin(far(th) - th))"), { K }, KURAMOTO(1000));
    },
  },
  "Allen–Cahn, 1,000 × 1,000": {
    end: 0.02,
    model() {
      const wave = (half: number, k: number): number => Math.cos((half * Math.PI * (k + 0.5)) / 1000);
      const u = new Float64Array(1e6).map((_, i) => Math.tanh(10 * wave(3, i % 1000) * wave(2, Math.floor(i / 1000))));
      return onNetwork(
        parseModel("coupling D; u' = D(u)/100 + u - u^3"),
        { D: { grid: [1000, 1000], spacing: 0.001, boundary: "neumann" } },
        { initial: { u } },
      );
    },
  },
};

/** Each side runs at the loosest tolerance that brings a thousand end values within this of a strict run. */
const ACCURACY = 1e-5;

export function networkSimulation(): void {
  const row = table(
    "simulate, to an error of 10⁻⁵",
    "case",
    "quadlift",
    "tolerance",
    "SciPy",
    "its method and tolerance",
    "ratio",
  );
  for (const [k, [name, { end, model }]] of Object.entries(CASES).entries()) {
    const network = model();
    const run = (relativeTolerance: number): number[] => {
      const last = simulate(network, { tEnd: end, samples: 2, relativeTolerance, absoluteTolerance: relativeTolerance })
        .values[1];
      return Array.from({ length: 1000 }, (_, i) => last[i * (last.length / 1000) + ((i * 37) % (last.length / 1000))]);
    };
    const reference = run(1e-9);
    const tolerance =
      [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8].find((own) =>
        run(own).every((x, i) => Math.abs(x - reference[i]) <= ACCURACY),
      ) ?? 1e-9;
    const [own] = inTurns(3, () => run(tolerance));
    const theirs = peer(
      "network",
      { case: k, end, reference, accuracy: ACCURACY, methods: k < 2 ? ["RK45", "DOP853"] : ["RK23"] },
      NUMPY_PYTHON,
    );
    row(
      name,
      duration(own),
      tolerance.toExponential(),
      duration(theirs?.seconds),
      theirs?.method ?? "–",
      ratio(theirs?.seconds, own),
    );
  }
}
