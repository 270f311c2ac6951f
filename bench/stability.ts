import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { dissipativeQuadratize, duffing, type Method } from "../dist/index.js";
import { eigenvalues } from "../src/kernel/stability.js";
import { DEFAULT_LIMITS } from "../src/limits.js";
import { chance } from "../test/support/families.js";
import { duration, NUMPY_PYTHON, peer, ratio, seconds, table } from "./measure.js";

/** DQbee's Routh–Hurwitz takes a minute on three oscillators. */
const LARGEST_FOR_ROUTH = 2;

/** Both sides start from the expanded equations and the list of exact equilibria, and end with the lifted system. */
export function table3(): void {
  const row = table(
    "Table 3: the whole job on duffing(n), beside DQbee",
    ...["n", "order", "DQbee's", "numeric", "DQbee, NumPy", "ratio", "certified", "hurwitz", "DQbee, Routh–Hurwitz"],
  );
  for (let n = 1; n <= 8; n++) {
    const model = duffing(n);
    const equilibria = [...(model.equilibria ?? [])];
    const time = (method: Method): number =>
      seconds(() => dissipativeQuadratize(model, { equilibria, method }), n === 8 ? 3 : 0.3);
    const [numeric, certified, hurwitz] = [time("numeric"), time("certified"), time("hurwitz")];
    const job = { equations: model.equations, equilibria };
    const numpy = peer("dqbee", { ...job, method: "numpy" });
    const routh = n <= LARGEST_FOR_ROUTH ? peer("dqbee", { ...job, method: "Routh-Hurwitz" }) : undefined;
    const { order } = dissipativeQuadratize(model);
    row(
      n,
      order,
      numpy?.order ?? "–",
      duration(numeric),
      duration(numpy?.seconds),
      ratio(numpy?.seconds, numeric),
      ...[certified, hurwitz, routh?.seconds].map(duration),
    );
  }
}

export function eigenvalueKernel(): void {
  const row = table("Eigenvalues of a dense random matrix", "size", "quadlift", "ml-matrix", "ratio", "NumPy", "ratio");
  const random = chance(1);
  for (const size of [4, 8, 16, 24, 32, 48, 64]) {
    const count = Math.ceil(20_000 / size ** 2) + 16;
    const entries = Float64Array.from({ length: count * size * size }, () => random(2 ** 30) / 2 ** 30 - 0.5);
    const matrices = Array.from({ length: count }, (_, k) =>
      Matrix.from1DArray(size, size, entries.subarray(k * size * size, (k + 1) * size * size)),
    );
    const ours = seconds(() => eigenvalues(entries, size, DEFAULT_LIMITS)) / count;
    const library = seconds(() => matrices.map((matrix) => new EigenvalueDecomposition(matrix))) / count;
    const outcome = peer("eigvals", { size, matrices: [...entries] }, NUMPY_PYTHON);
    const numpy = outcome && outcome.seconds / count;
    row(size, duration(ours), duration(library), ratio(library, ours), duration(numpy), ratio(numpy, ours));
  }
}
