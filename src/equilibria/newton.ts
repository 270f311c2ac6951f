// Equilibria of a model with functions, which may have infinitely many: those that Newton's method finds.

import { boxAt, enclosedExactly } from "../certify/enclosed.js";
import { Zeros } from "../certify/zeros.js";
import type { Job } from "../job.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Equations, Solution, Zero } from "./zeros.js";
import { findOverlaps, STOPPED, untilStopped } from "./zeros.js";

const GUESSES = 256;

/** The points, and then others round them at distances of several sizes. The same on every run. */
function guessesNear(points: readonly (readonly number[])[], count: number): Float64Array {
  const guesses = Array.from({ length: count }, (_, k) =>
    points[k % points.length].map((value, i) => {
      if (k < points.length) return value;
      const shift = 2 * ((k * Math.sqrt(2 + 3 * i + Math.SQRT2)) % 1) - 1;
      return k % 4 < 2 ? (value || 1) * 100 ** shift : value + shift * (Math.abs(value) + 5);
    }),
  );
  return Float64Array.from(guesses.flat());
}

/** Each zero is proven, and nothing is known of others. */
export function* zerosNear(
  { equations, blocks, dimension, limits, stop }: Equations,
  points: readonly (readonly number[])[],
): Job<Solution> {
  const zeros = new Zeros(equations, blocks);
  const count = Math.max(points.length, Math.min(GUESSES, Math.floor(1e8 / dimension ** 3)));
  const kernel = new BoxKernel(dimension, count, true, limits);
  try {
    const boxes = yield* untilStopped(kernel.locator(zeros.differentiable)(guessesNear(points, count)), stop);
    if (boxes === undefined) return { zeros: [], doubt: STOPPED };
    const found = boxes.locations.flatMap((location, k): Zero[] => {
      if (location === "settled") return [zeros.onlyOneIn(boxAt(boxes, k))];
      const exact = location === "unproven" && k < points.length ? zeros.near(boxAt(boxes, k)) : undefined;
      return exact ? [enclosedExactly(exact)] : [];
    });
    const twins = findOverlaps(found);
    const doubt =
      "with functions in the model, these are the ones found from its initial values; --box searches a region in full";
    return { zeros: found.filter((_, k) => twins[k] < 0), doubt };
  } finally {
    kernel.close();
  }
}
