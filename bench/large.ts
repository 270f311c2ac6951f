// Discretized PDEs and long chains, and runs from many points.
import { duffing, type Model, parseModel, simulate } from "../dist/index.js";
import { createPool } from "../dist/parallel.js";
import { grid, rod } from "../test/support/families.js";
import { duration, figure, inFreshProcess, median, NUMPY_PYTHON, peer, ratio, seconds, table } from "./measure.js";

/** Each is code in the number of states n and the index i, but for the text of the model. */
const FAMILIES = {
  rod: { text: rod, model: "q.parseModel(input)", point: "0", start: "Math.sin(Math.PI * (i + 1) / (n + 1))", end: 1 },
  "Allen–Cahn": {
    text: (n: number) => grid(Math.round(Math.sqrt(n))),
    model: "q.parseModel(input)",
    point: "1",
    start: "Math.cos(3 * (i % Math.sqrt(n)) / Math.sqrt(n)) * Math.cos(5 * i / n)",
    end: 1,
  },
  // With all u = 1, x is 3/5 but for two boundary layers.
  duffing: {
    text: () => "",
    model: "q.duffing(size / 2)",
    point: "i < n / 2 ? 0.6 * (1 - (-0.381966) ** (i + 1) - (-0.381966) ** (n / 2 - i)) : 0",
    start: "Math.sin(i * i)",
    end: 10,
  },
};

export function largeSystems(): void {
  const sizes = [1_000, 10_000, 100_000];
  const row = table(
    "Reading and one job, once, in a process of its own: time and peak memory",
    "model",
    "job",
    ...sizes.map((n) => `${figure(n)} states`),
    "ratios of time",
    "of memory",
  );
  for (const [name, { text, model, point, start, end }] of Object.entries(FAMILIES)) {
    const jobs = {
      stabilize: `q.dissipativeQuadratize(model, { equilibria: [each((i) => ${point})] }).certified`,
      lift: "q.lift(model).stability.certified",
      simulate: `!q.simulate(model, { tEnd: ${end}, samples: 3, initial: each((i) => ${start}), relativeTolerance: 1e-6, absoluteTolerance: 1e-8 }).failure`,
    };
    for (const [job, code] of Object.entries(jobs)) {
      const runs = sizes.map((size) =>
        inFreshProcess(
          `const size = ${size}, model = ${model}, n = model.states.length, each = (f) => model.states.map((_, i) => f(i)); return Number(${code});`,
          text(size),
        ),
      );
      const growth = (field: "seconds" | "megabytes"): string =>
        [1, 2].map((k) => ratio(runs[k][field], runs[k - 1][field])).join(" and ");
      row(
        name,
        job,
        ...runs.map((run) => `${duration(run.seconds)}, ${figure(run.megabytes)} MB${run.value ? "" : ", failed"}`),
        growth("seconds"),
        growth("megabytes"),
      );
    }
  }
}

const TOLERANCES = [1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9, 1e-10];
const ACCURACY = 1e-6;

/** The end values at a very tight tolerance, their allowed error, and the loosest tolerance that keeps to it. */
function calibrated(solve: (tolerance: number) => ArrayLike<number>): {
  reference: number[];
  bound: number;
  tolerance: number;
} {
  const reference = Array.from(solve(1e-12));
  const bound = ACCURACY * reference.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const isAccurate = (values: ArrayLike<number>): boolean =>
    reference.every((value, i) => Math.abs(values[i] - value) <= bound);
  return { reference, bound, tolerance: TOLERANCES.find((tolerance) => isAccurate(solve(tolerance))) as number };
}

export function stiffRod(): void {
  const [n, end] = [10_000, 0.1];
  const initial = Array.from(
    { length: n },
    (_, i) => 4 * Math.sin((Math.PI * (i + 1)) / (n + 1)) + Math.sin((4 * Math.PI * (i + 1)) / (n + 1)),
  );
  const model: Model = parseModel(`${rod(n)}\n${initial.map((value, i) => `u${i}(0) = ${value}`).join("\n")}`);
  const solve = (tolerance: number): readonly number[] =>
    simulate(model, { tEnd: end, samples: 2, relativeTolerance: tolerance, absoluteTolerance: tolerance }).values[1];
  const { reference, bound, tolerance } = calibrated(solve);
  const code = `A = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (${n}, ${n}), format="csc") * ${(n + 1) ** 2}
def f(t, u):\n    return A @ u + u - u * u * u\ndef jac(t, u):\n    return A + sparse.diags(1 - 3 * u * u, format="csc")`;
  const ours = seconds(() => solve(tolerance), 3);
  const theirs = peer(
    "solveIvp",
    { code, initial, end, reference, bound, tolerances: TOLERANCES, methods: ["BDF"] },
    NUMPY_PYTHON,
  )?.seconds;
  table(
    `rod(10,000) to an error of ${ACCURACY}, warm`,
    "quadlift",
    "SciPy's BDF with a sparse Jacobian",
    "ratio",
  )(duration(ours), duration(theirs), ratio(theirs, ours));
}

export async function manyPoints(): Promise<void> {
  const [count, end, model] = [10_000, 20, duffing(8)];
  const points = Float64Array.from({ length: 16 * count }, (_, k) => (k % 16 < 8 ? 1.5 * Math.sin(k * k + 1) : 0));
  const ends = new Float64Array(points.length);
  const optionsAt = (tolerance: number) => ({
    tEnd: end,
    samples: 2,
    points,
    relativeTolerance: tolerance,
    absoluteTolerance: tolerance,
    onRuns({ start, count: some, values }: { start: number; count: number; values: Float64Array }) {
      for (let k = 0; k < 16 * some; k++) ends[16 * start + k] = values[16 + k + 16 * (k >> 4)];
    },
  });
  const solve = (tolerance: number): Float64Array => simulate(model, optionsAt(tolerance)) && ends;
  const { reference, bound, tolerance } = calibrated(solve);
  const ours = seconds(() => solve(tolerance), 3);
  const pool = createPool({ workers: 2 });
  const times: number[] = [];
  for (let round = 0; round < 12; round++) {
    const start = performance.now();
    await pool.simulate(model, optionsAt(tolerance));
    times.push((performance.now() - start) / 1000);
  }
  await pool.close();
  const code = `A = np.eye(8) + (np.eye(8, k=1) + np.eye(8, k=-1)) / 3
def f(t, y):\n    x, z = y.reshape(2, 8, -1)\n    u = A @ x\n    return np.concatenate((z, u - u * u * u - 2 * z)).ravel()`;
  // NumPy is fastest with each state of all points in one row.
  const byState = (values: ArrayLike<number>): number[] =>
    Array.from(points, (_, k) => values[16 * (k % count) + Math.floor(k / count)]);
  const job = {
    code,
    initial: byState(points),
    end,
    reference: byState(reference),
    bound,
    tolerances: TOLERANCES,
    methods: ["DOP853", "RK45"],
  };
  const theirs = peer("solveIvp", job, NUMPY_PYTHON)?.seconds;
  const shared = median(times.slice(3));
  const row = table(
    `10,000 points of duffing(8), each to an error of ${ACCURACY}, warm`,
    "one thread",
    "two workers",
    "SciPy, stacked",
    "ratio",
    "ratio with workers",
  );
  row(duration(ours), duration(shared), duration(theirs), ratio(theirs, ours), ratio(theirs, shared));
}
