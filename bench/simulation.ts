import { Solver } from "odex";
import { type Model, parseModel, simulate } from "../dist/index.js";
import { duffingText } from "../test/support/families.js";
import { duration, figure, NUMPY_PYTHON, peer, ratio, seconds, table } from "./measure.js";

/** All sides must get every end value to within this fraction of the largest. */
const ACCURACY = 1e-7;
const TOLERANCES = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12];

interface Case {
  readonly model: Model;
  readonly end: number;
  /** The absolute tolerance over the relative one. */
  readonly floor: number;
  /** The right-hand side as one would write it for the peer: factored, and vectorized for NumPy. */
  readonly javascript?: (t: number, x: number[]) => number[];
  readonly python: string;
}

function oscillators(n: number): Case {
  const starts = Array.from({ length: n }, (_, i) => `x${i}(0) = ${Math.sin(i * i + 1).toFixed(3)}`);
  return {
    model: parseModel([duffingText(n), ...starts].join("\n")),
    end: 20,
    floor: 1,
    javascript(_, x) {
      const rates = new Array<number>(2 * n);
      for (let i = 0; i < n; i++) {
        const u = x[i] + ((i > 0 ? x[i - 1] : 0) + (i + 1 < n ? x[i + 1] : 0)) / 3;
        [rates[i], rates[n + i]] = [x[n + i], u - u * u * u - 2 * x[n + i]];
      }
      return rates;
    },
    python: `A = np.eye(${n}) + (np.eye(${n}, k=1) + np.eye(${n}, k=-1)) / 3\ndef f(t, x):\n    u = A @ x[:${n}]\n    return np.concatenate((x[${n}:], u - u * u * u - 2 * x[${n}:]))`,
  };
}

const CASES: Record<string, () => Case> = {
  "van der Pol, μ = 1, to t = 100": () => ({
    model: parseModel("x'' = (1 - x^2)*x' - x\ninit x=2"),
    end: 100,
    floor: 1,
    javascript: (_, [x, v]) => [v, (1 - x * x) * v - x],
    python: "def f(t, x):\n    return [x[1], (1 - x[0] * x[0]) * x[1] - x[0]]",
  }),
  "duffing(50), to t = 20": () => oscillators(50),
  // odex is explicit, and does not finish stiff problems.
  "Robertson, to t = 10⁵": () => ({
    model: parseModel("a' = -0.04a + 1e4 b*c\nb' = 0.04a - 1e4 b*c - 3e7 b^2\nc' = 3e7 b^2\ninit a=1"),
    end: 1e5,
    floor: 1e-4,
    python:
      "def f(t, x):\n    a, b, c = x\n    return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]",
  }),
  "van der Pol, μ = 1000, to t = 2000": () => ({
    model: parseModel("x'' = 1000(1 - x^2)*x' - x\ninit x=2"),
    end: 2000,
    floor: 1,
    python: "def f(t, x):\n    return [x[1], 1000 * (1 - x[0] * x[0]) * x[1] - x[0]]",
  }),
};

export function simulation(): void {
  const row = table(
    `Simulation to an error of ${ACCURACY}, each at the loosest tolerance that reaches it`,
    "case",
    "quadlift",
    "odex",
    "SciPy's LSODA",
    "ratio to the faster",
    "steps",
  );
  for (const [name, make] of Object.entries(CASES)) {
    const { model, end, floor, javascript, python } = make();
    const run = (tolerance: number) =>
      simulate(model, { tEnd: end, samples: 2, relativeTolerance: tolerance, absoluteTolerance: floor * tolerance });
    const [initial, reference] = run(1e-13).values;
    const size = Math.max(...reference.map(Math.abs));
    const loosest = (solve: (tolerance: number) => readonly number[] | undefined): number | undefined =>
      TOLERANCES.find((tolerance) =>
        solve(tolerance)?.every((value, i) => Math.abs(value - reference[i]) <= ACCURACY * size),
      );
    const extrapolate = (tolerance: number): number[] | undefined => {
      const solver = Object.assign(new Solver(initial.length), {
        relativeTolerance: tolerance,
        absoluteTolerance: floor * tolerance,
        maxSteps: 1e6,
      });
      const { y, outcome } = solver.solve(javascript as NonNullable<Case["javascript"]>, 0, [...initial], end);
      return outcome === 0 ? y : undefined;
    };
    const [own, odex] = [
      loosest((tolerance) => run(tolerance).values[1]) as number,
      javascript && loosest(extrapolate),
    ];
    const ours = seconds(() => run(own));
    const theirs = odex && seconds(() => extrapolate(odex));
    const lsoda = peer(
      "lsoda",
      { code: python, initial, end, floor, reference, bound: ACCURACY * size, tolerances: TOLERANCES },
      NUMPY_PYTHON,
    )?.seconds;
    const { explicit, stiff } = run(own).steps;
    const faster = Math.min(theirs ?? Infinity, lsoda ?? Infinity);
    row(
      name,
      duration(ours),
      duration(theirs),
      duration(lsoda),
      ratio(faster < Infinity ? faster : undefined, ours),
      figure(explicit + stiff),
    );
  }
}
