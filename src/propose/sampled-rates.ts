// Rates from the eigenvalues of M − ΛB at samples. They are gentle, and prove nothing.

import { eigenvalues } from "../kernel/stability.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import { leastRate, roundedUp } from "./rates.js";
import type { SampledErrors } from "./sampled-errors.js";

/** An eigenvalue on the right is harmless while it has had less time than it takes to grow by e to this power. */
const TRANSIENT = 1;
/** Where the matrix changes, its eigenvalues tell the truth only with this part of the rate to spare. */
const SPARE = 0.25;
const [RUNG, MAX_RUNGS] = [Math.SQRT2, 120];
/** Eigenvalues are computed for components up to this size, at so many samples that the cubes of the size add up to this. */
const [LARGEST_DENSE, EIGENVALUE_WORK, FEWEST_SAMPLES] = [200, 2e7, 4];

/** The largest real part of an eigenvalue of one component at one sample, less the growth of its units. */
function abscissaOf(
  { pattern: { starts, columns }, matrices, letters }: SampledErrors,
  rows: readonly number[],
  growths: readonly (readonly number[])[],
): (s: number, rate: number) => number {
  const size = rows.length;
  const positions = new Map(rows.map((row, i) => [row, i]));
  const entries = rows.flatMap((row) =>
    Array.from({ length: starts[row + 1] - starts[row] }, (_, k) => starts[row] + k),
  );
  const places = rows.flatMap((row, i) =>
    Array.from(
      columns.subarray(starts[row], starts[row + 1]),
      (column) => i * size + (positions.get(column) as number),
    ),
  );
  const dense = new Float64Array(size * size);
  return (s, rate) => {
    const [m, b] = matrices[s];
    for (let k = 0; k < entries.length; k++) dense[places[k]] = m[entries[k]] + rate * b[entries[k]];
    for (let i = 0; i < size; i++) dense[i * size + i] -= growths[rows[i]][s];
    if (size === 1) return dense[0];
    return eigenvalues(dense, size, letters.limits).reduce(
      (most, part, k) => (k % 2 === 0 ? Math.max(most, part) : most),
      -Infinity,
    );
  };
}

/** For each row, the rate of its component: the first at which every sample passes, or Infinity if that is not below `bound`. */
export function* sampledRates(
  errors: SampledErrors,
  units: readonly number[],
  decay: number,
  bound: number,
): Steps<Float64Array> {
  const { pattern, samples, matrices } = errors;
  const measure = errors.unitsOf(units);
  const growths = measure.growths.map((own) => own.map((growth, s) => (samples.times[s] < Infinity ? growth : 0)));
  const [rates, v] = [new Float64Array(growths.length), new Float64Array(growths.length)];
  const atRest = [...samples.times.keys()].filter((s) => samples.times[s] === Infinity);
  for (const rows of pattern.components) {
    const abscissa = rows.length <= LARGEST_DENSE ? abscissaOf(errors, rows, growths) : undefined;
    const count = Math.max(abscissa ? EIGENVALUE_WORK / rows.length ** 3 : 8, FEWEST_SAMPLES);
    // The eigenvalues of a row that has no rate stay where they are.
    const mostSpare = rows.every((row) => matrices[0][1][pattern.starts[row]] !== 0) ? Infinity : decay;
    let [rate, rungs] = [0, 0];
    // The equilibria come last too, since their proof is at the final rate.
    for (const s of [...[...samples.times.keys()].slice(0, count), ...atRest]) {
      const time = samples.times[s];
      const least = 1.25 * decay - TRANSIENT / time;
      if (time === 0) continue;
      if (abscissa === undefined) {
        const { piece, sizes } = errors.boundsAt(s, { ...measure, growths });
        rate = leastRate({ pattern, rows, pieces: [piece], sizes, decay: least }, rate, v);
      }
      while (abscissa && rate < bound) {
        const excess = abscissa(s, rate) + least + (time < Infinity ? Math.min(SPARE * rate, mostSpare) : 0);
        if (excess < 0) break;
        rate =
          ++rungs > MAX_RUNGS
            ? Infinity
            : roundedUp(Math.min(Math.max(RUNG * rate, decay, rate + excess / 2 || 0), 1e300));
        if (isDue()) yield;
      }
      if (!(rate < bound)) return rates.fill(Infinity);
      if (isDue()) yield;
    }
    for (const row of rows) rates[row] = rate;
  }
  return rates;
}
