// Carleman linearization in the monomial basis, and the flow of its first rows.

import { largestOf } from "../algebra/doubles.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import { gamma, TINY, up } from "./rounding.js";
import type { Quadratic } from "./weighted-bound.js";

/** Taylor's series is cut where its terms, with the states scaled to 1, fall below this. */
const NEGLIGIBLE = 1e-18;

export function basisSize(dimension: number, order: number): number {
  let count = 1;
  for (let k = 1; k <= order; k++) count = (count * (dimension + k)) / k;
  return Math.round(count) - 1;
}

/** h·‖A‖ is at most this in a step. */
export const LONGEST_STEP = 2;

/** The linear system m' = Am for the monomials m of degree 1 to N in the scaled states, the states themselves first. */
export class Carleman {
  /** At least the largest absolute row sum of A. */
  norm = 0;
  /** At least that of the error in A, with the error of multiplying by A as though it were in A. */
  private normOfError = 0;
  /** Each monomial as its states, in increasing order and with repeats. */
  private readonly monomials: number[][] = [];
  private readonly positions = new Map<string, number>();
  private starts = new Int32Array(0);
  private columns = new Int32Array(0);
  private entries = new Float64Array(0);

  static *of(system: Quadratic, scales: readonly number[], order: number): Steps<Carleman> {
    const carleman = new Carleman();
    yield* carleman.build(system, scales, order);
    return carleman;
  }

  get entryCount(): number {
    return this.entries.length;
  }

  private *build({ linear, linearRadii, quadratic }: Quadratic, scales: readonly number[], order: number): Steps {
    for (let layer: number[][] = [[]], degree = 1; degree <= order; degree++) {
      layer = layer.flatMap((m) => scales.map((_, state) => [...m, state]).slice(m.at(-1) ?? 0));
      yield* mapInSteps(layer, (m) => this.positions.set(m.join(), this.monomials.push(m) - 1));
    }
    const equations = scales.map((scale, i) => [
      ...linear[i].flatMap((value, j) => (value === 0 ? [] : { factors: [j], value: value * (scales[j] / scale) })),
      ...quadratic[i].map(({ j, k, coefficient }) => ({
        factors: [j, k],
        value: coefficient * (scales[j] / scale) * scales[k],
      })),
    ]);
    const [starts, columns, entries] = [[0], [] as number[], [] as number[]];
    const heights = new Int32Array(this.monomials.length);
    yield* mapInSteps(this.monomials, (m) => {
      const row = new Map<number, number>();
      m.forEach((i, at) => {
        for (const { factors, value } of equations[i]) {
          if (m.length + factors.length > order + 1) continue;
          const column = this.positions.get(
            m
              .toSpliced(at, 1, ...factors)
              .sort((a, b) => a - b)
              .join(),
          ) as number;
          row.set(column, (row.get(column) ?? 0) + value);
        }
      });
      for (const column of row.keys()) heights[column]++;
      columns.push(...row.keys());
      starts.push(entries.push(...row.values()));
      this.norm = Math.max(this.norm, up([...row.values()].reduce((sum, entry) => sum + Math.abs(entry), 0)));
    });
    [this.starts, this.columns, this.entries] = [
      Int32Array.from(starts),
      Int32Array.from(columns),
      Float64Array.from(entries),
    ];
    // An entry is rounded four times as a term, in each sum of terms, as a product with h/k, and in the sum of its column.
    const roundings = gamma(4 + order + 6 + heights.reduce((a, b) => Math.max(a, b)));
    const errors = equations.map((terms, i) => {
      const radii = linearRadii[i].reduce((sum, radius, j) => sum + radius * (scales[j] / scales[i]), 0);
      const underflow =
        TINY *
        (1 + largestOf(scales)) *
        (1 + largestOf(scales) / scales[i] + largestOf(terms.map(({ value }) => value)));
      return radii + underflow + roundings * terms.reduce((sum, { value }) => sum + Math.abs(value), 0);
    });
    this.normOfError = up(order * largestOf(errors));
  }

  /** The monomials of a set of scaled states. */
  *lift(states: readonly Affine[]): Steps<Affine[]> {
    const values: Affine[] = [];
    for (const m of this.monomials) {
      const last = states[m[m.length - 1]];
      values.push(m.length === 1 ? last : A.times(values[this.positions.get(m.slice(0, -1).join()) as number], last));
      if (values.length % 2048 === 0) yield;
    }
    return values;
  }

  /** Row i of exp(At) at t = 0. With it, state i at time t is the row times the monomials at time 0. */
  unitRow(i: number): Float64Array {
    const row = new Float64Array(this.monomials.length);
    row[i] = 1;
    return row;
  }

  /**
   * Takes a row of exp(At) on to t + h. The `bulge` is how far the state can stray, within the step, from the chord
   * between its ends, given a bound on each monomial: on [0, 1], s − sᵏ is at most 1/4 for k = 2 and below 1. The
   * `error` bounds the 1-norm of what the step adds to the row's error, at any time within it.
   */
  advance(row: Float64Array, h: number, sizes: Float64Array): { bulge: number; error: number } {
    const { starts, columns, entries } = this;
    let term = row.slice();
    let next = new Float64Array(row.length);
    let [bulge, k, size, first] = [0, 1, 1, 0];
    for (; k < 4 || size > NEGLIGIBLE * first; k++) {
      next.fill(0);
      for (let i = 0; i < row.length; i++) {
        const factor = (term[i] * h) / k;
        if (factor !== 0) for (let e = starts[i]; e < starts[i + 1]; e++) next[columns[e]] += factor * entries[e];
      }
      [term, next] = [next, term];
      size = 0;
      let weighted = 0;
      for (let i = 0; i < row.length; i++) {
        if (k === 1) first += Math.abs(row[i]);
        row[i] += term[i];
        size += Math.abs(term[i]);
        weighted += Math.abs(term[i]) * sizes[i];
      }
      if (k >= 2) bulge += k === 2 ? weighted / 4 : weighted;
    }
    // With θ = h·‖ΔA‖ ≤ 0.005, the terms are those of a series that e^2.01 < 7.5 bounds. The last bounds the tail.
    const theta = h * this.normOfError;
    return { bulge: up(bulge), error: theta <= 0.005 ? up(7.5 * (size + 2 * first * (theta + gamma(k)))) : Infinity };
  }
}

/** The row times the monomials, which have these sizes. */
export function applyRow(row: Float64Array, monomials: readonly Affine[], sizes: Float64Array): Affine {
  const slopes = monomials[0].slopes.map(() => 0);
  const rounding = gamma(row.length);
  let [centre, rest] = [0, 0];
  for (let i = 0; i < row.length; i++) {
    const value = monomials[i];
    centre += row[i] * value.centre;
    rest += Math.abs(row[i]) * (value.rest + rounding * sizes[i]);
    for (let k = 0; k < slopes.length; k++) slopes[k] += row[i] * value.slopes[k];
  }
  return { centre, slopes, rest: up(rest) };
}
