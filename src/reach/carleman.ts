// Carleman linearization in the monomial basis, and the flow of its first rows.
import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import type { Quadratic } from "./weighted-bound.js";

/** Taylor's series is cut where its terms, with the states scaled to 1, fall below this. */
const NEGLIGIBLE = 1e-18;

export function basisSize(dimension: number, order: number): number {
  let count = 1;
  for (let k = 1; k <= order; k++) count = (count * (dimension + k)) / k;
  return Math.round(count) - 1;
}

/** The linear system m' = Am for the monomials m of degree 1 to N in the scaled states, the states themselves first. */
export class Carleman {
  /** The largest absolute row sum of A. */
  readonly norm: number;
  readonly entryCount: number;
  /** Each monomial as its states, in increasing order and with repeats. */
  private readonly monomials: number[][] = [];
  private readonly positions = new Map<string, number>();
  private readonly starts: Int32Array;
  private readonly columns: Int32Array;
  private readonly entries: Float64Array;

  constructor({ linear, quadratic }: Quadratic, scales: readonly number[], order: number) {
    for (let layer: number[][] = [[]], degree = 1; degree <= order; degree++) {
      layer = layer.flatMap((m) => scales.map((_, state) => [...m, state]).slice(m.at(-1) ?? 0));
      for (const m of layer) this.positions.set(m.join(), this.monomials.push(m) - 1);
    }
    const rows = this.monomials.map((m) => {
      const row = new Map<number, number>();
      m.forEach((i, at) => {
        const add = (factors: number[], coefficient: number): void => {
          const key =
            coefficient === 0 ? "" : [...m.slice(0, at), ...m.slice(at + 1), ...factors].sort((a, b) => a - b).join();
          const column = this.positions.get(key);
          if (column !== undefined) row.set(column, (row.get(column) ?? 0) + coefficient / scales[i]);
        };
        for (const [j, coefficient] of linear[i].entries()) add([j], coefficient * scales[j]);
        for (const { j, k, coefficient } of m.length < order ? quadratic[i] : [])
          add([j, k], coefficient * scales[j] * scales[k]);
      });
      return row;
    });
    this.columns = Int32Array.from(rows.flatMap((row) => [...row.keys()]));
    this.entries = Float64Array.from(rows.flatMap((row) => [...row.values()]));
    this.starts = new Int32Array(rows.length + 1);
    for (const [k, row] of rows.entries()) this.starts[k + 1] = this.starts[k] + row.size;
    this.entryCount = this.entries.length;
    this.norm = rows.reduce(
      (most, row) =>
        Math.max(
          most,
          [...row.values()].reduce((sum, entry) => sum + Math.abs(entry), 0),
        ),
      0,
    );
  }

  /** The monomials of a set of scaled states. */
  lift(states: readonly Affine[]): Affine[] {
    const values: Affine[] = [];
    for (const m of this.monomials) {
      const last = states[m[m.length - 1]];
      values.push(m.length === 1 ? last : A.times(values[this.positions.get(m.slice(0, -1).join()) as number], last));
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
   * Takes a row of exp(At) on to t + h, for h·`norm` ≤ 2. Returns how far the state can stray, within the step, from
   * the chord between its ends, given a bound on each monomial: on [0, 1], s − sᵏ is at most 1/4 for k = 2 and below 1.
   */
  advance(row: Float64Array, h: number, sizes: Float64Array): number {
    const { starts, columns, entries } = this;
    let term = row.slice();
    let next = new Float64Array(row.length);
    let bulge = 0;
    for (let k = 1, size = 1, first = 0; k < 4 || size > NEGLIGIBLE * first; k++) {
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
    return bulge;
  }
}

/** The row times the monomials. */
export function applyRow(row: Float64Array, monomials: readonly Affine[]): Affine {
  const slopes = monomials[0].slopes.map(() => 0);
  let [centre, rest] = [0, 0];
  for (let i = 0; i < row.length; i++) {
    const value = monomials[i];
    centre += row[i] * value.centre;
    rest += Math.abs(row[i]) * value.rest;
    for (let k = 0; k < slopes.length; k++) slopes[k] += row[i] * value.slopes[k];
  }
  return { centre, slopes, rest };
}
