// Rates from the eigenvalues of the transverse matrix at points of a trajectory. They are gentle, and prove nothing.

import type { Block } from "../algebra/blocks.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Boxes } from "../kernel/stability.js";
import { BoxKernel, Judge } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import type { Visit } from "../simulate/course.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Written } from "./bounds.js";
import { growthOf, unitOf } from "./bounds.js";
import type { Rates } from "./box.js";
import { roundedOutwards } from "./rates.js";

/** The values of the letters, at a time by which the trajectory has come there. */
export type Sample = Visit;

/** An eigenvalue on the right is harmless while it has had less time than it takes to grow by e to this power. */
const TRANSIENT = 1;
const RUNG = Math.SQRT2;
const MAX_RUNGS = 120;

/** The spectra of diagonal blocks at samples. */
class Spectra {
  private readonly kernel: BoxKernel;
  private readonly points: Boxes;

  constructor(samples: readonly Sample[], limits: Limits) {
    const centres = Float64Array.from(samples.flatMap(({ x }) => x));
    this.kernel = new BoxKernel(samples[0].x.length, samples.length, false, limits);
    this.points = { count: samples.length, centres, radii: centres };
  }

  close(): void {
    this.kernel.close();
  }

  /** A function of a sample's position and λ: the largest real part and the largest modulus, or NaN. */
  of(blocks: readonly Block[]): (k: number, lambda?: number) => Steps<{ abscissa: number; radius: number }> {
    const judge = new Judge(this.kernel, blocks);
    const points = this.points;
    return function* (k, lambda = 0) {
      const parts = yield* judge.spectrum(points, k, lambda);
      let [abscissa, radius] = [-Infinity, 0];
      for (let i = 0; i < parts.length; i += 2)
        [abscissa, radius] = [Math.max(abscissa, parts[i]), Math.max(radius, Math.hypot(parts[i], parts[i + 1]))];
      if (isDue()) yield;
      return { abscissa, radius };
    };
  }
}

/** The spectral radius of a matrix at each sample; 0 where it is not finite. */
export function* radiiAt(blocks: readonly Block[], samples: readonly Sample[], limits: Limits): Steps<number[]> {
  const spectra = new Spectra(samples, limits);
  try {
    const [at, radii] = [spectra.of(blocks), [] as number[]];
    for (const k of samples.keys()) radii.push((yield* at(k)).radius || 0);
    return radii.map((radius) => (radius < Infinity ? radius : 0));
  } finally {
    spectra.close();
  }
}

/** A block and its samples without the letters that it does not have, which in a large system are nearly all. */
function inOwnLetters({ size, entries }: Block, samples: readonly Sample[]): { block: Block; samples: Sample[] } {
  const lambda = samples[0].x.length;
  const used = [...new Set([0, lambda, ...P.variablesOf(entries.flatMap(({ value }) => value))])].sort((a, b) => a - b);
  const positions = new Map(used.map((letter, k) => [letter, k]));
  const renamed = entries.map((entry) => ({
    ...entry,
    value: P.rename(entry.value, (i) => positions.get(i) as number),
  }));
  return {
    block: { size, entries: renamed },
    samples: samples.map(({ time, x }) => ({ time, x: used.slice(0, -1).map((i) => x[i]) })),
  };
}

/** For each diagonal block, the first rate below `bound` at which all samples pass. Errors are relative as in `Bounds`. */
export function* sampledRates(
  form: BlockForm,
  lift: Lift,
  weighted: readonly number[],
  { blocks, areBlocksAdjustable }: Written,
  samples: readonly Sample[],
  decay: number,
  bound: number,
  limits: Limits,
): Steps<Rates | undefined> {
  const rates: Rational[] = [];
  for (const block of blocks) {
    const growth = block.variables.map((y) => growthOf(form, unitOf(lift, y, weighted)));
    const entries = block.entries.map((entry) =>
      entry.row === entry.column ? { ...entry, value: P.sub(entry.value, growth[entry.row]) } : entry,
    );
    const own = inOwnLetters({ size: block.size, entries }, samples);
    const spectra = new Spectra(own.samples, limits);
    try {
      const at = spectra.of([own.block]);
      // The eigenvalues of a row that has no rate stay where they are.
      const mostRoom =
        areBlocksAdjustable || block.variables.every((y) => y < lift.definitions.length) ? Infinity : decay;
      let lambda = 0;
      for (let [k, passed, rungs] = [0, 0, 0]; passed < samples.length; ) {
        // Where the matrix changes, its eigenvalues tell the truth only if they are well to the left.
        const limit =
          TRANSIENT / samples[k].time -
          1.25 * decay -
          (samples[k].time < Infinity ? Math.min(lambda / 4, mostRoom) : 0);
        const { abscissa } = yield* at(k, lambda);
        if (abscissa < limit) [k, passed] = [(k + 1) % samples.length, passed + 1];
        else {
          lambda = Q.toNumber(
            roundedOutwards(Math.min(Math.max(RUNG * lambda, decay, lambda + (abscissa - limit) / 2 || 0), 1e300), 1),
          );
          if (!(lambda < bound) || ++rungs > MAX_RUNGS) return undefined;
          passed = 0;
        }
      }
      for (const y of block.variables) rates[y] = Q.fromNumber(lambda);
    } finally {
      spectra.close();
    }
  }
  return rates;
}

/** The blocks with each row's own rate put in, and with `margin` on the diagonal. */
export function atRates({ blocks }: Written, letterCount: number, rates: Rates, margin: Rational): Block[] {
  return blocks.map(({ size, entries, variables }) => ({
    size,
    entries: entries.map(({ row, column, value }) => {
      const terms = value.map((term) =>
        M.exponentOf(term.monomial, letterCount) === 0
          ? term
          : { coefficient: Q.mul(term.coefficient, rates[variables[row]]), monomial: term.monomial.slice(0, -2) },
      );
      return { row, column, value: P.sum([terms, P.constant(row === column ? margin : Q.ZERO)]) };
    }),
  }));
}
