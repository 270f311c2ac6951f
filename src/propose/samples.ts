// The values of a lift's variables at some points of a trajectory, in doubles.

import { largestOf, numbersOf } from "../algebra/doubles.js";
import { isExponential } from "../algebra/elementary.js";
import type { Monomial } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { encloseImages } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { BlockForm } from "../recast/blocks.js";
import { isReciprocal } from "../recast/blocks.js";
import type { Visit } from "../simulate/course.js";

/** A letter that may vanish is measured against at least this part of its largest value. */
const FLOOR = 0.02;

/** The visits with the values of the blocks as further coordinates. */
export function lettersAt({ names, blocks }: BlockForm, visits: readonly Visit[], limits: Limits): Visit[] {
  if (blocks.length === 0 || visits.length === 0) return [...visits];
  const n = visits[0].x.length;
  const points = { count: visits.length, centres: new Float64Array(n * visits.length) };
  for (const [k, { x }] of visits.entries()) points.centres.set(x, k * n);
  const { centres } = encloseImages(
    names.map((_, i) => P.variable(i)),
    points,
    limits,
    blocks,
  );
  return visits.map(({ time }, k) => ({
    time,
    x: numbersOf(centres, k * names.length, (k + 1) * names.length),
  }));
}

/** The blocks that are never 0. */
export function nonvanishing({ field, blocks }: BlockForm): number[] {
  return blocks.flatMap((block, k) => {
    const isNonzero = isReciprocal(block) || isExponential(block.factors[0]) || block.factors[0].name === "logistic";
    return isNonzero ? [field.length + k] : [];
  });
}

/** Those of them that an error may be measured against, since they keep their digits. */
export function reliableUnits(form: BlockForm): number[] {
  return nonvanishing(form).filter((letter) => !form.blocks[letter - form.field.length].dips);
}

/** Each variable has a run of `count` numbers, one for each sample. The variable after the last is 1. */
export class Samples {
  readonly count: number;
  readonly times: readonly number[];
  readonly values: Float64Array;
  /** What an error in a variable is compared with. */
  readonly sizes: Float64Array;
  readonly one: number;

  constructor(form: BlockForm, monomials: readonly Monomial[], visits: readonly Visit[]) {
    const [count, n] = [visits.length, form.names.length];
    this.count = count;
    this.times = visits.map(({ time }) => time);
    this.one = n + monomials.length;
    this.values = new Float64Array((this.one + 1) * count).fill(1);
    this.sizes = this.values.slice();
    const isNonzero = new Set(reliableUnits(form));
    for (let i = 0; i < n; i++) {
      const own = visits.map(({ x }) => x[i]);
      const floor = isNonzero.has(i) ? 0 : FLOOR * largestOf(own);
      this.values.set(own, i * count);
      this.sizes.set(
        own.map((value) => Math.abs(value) + floor || 1),
        i * count,
      );
    }
    for (const [k, m] of monomials.entries())
      for (const table of [this.values, this.sizes]) table.set(this.product(m, 1, table), (n + k) * count);
  }

  product(m: Monomial, factor = 1, table = this.values): number[] {
    const { count } = this;
    const product = new Array<number>(count).fill(factor);
    for (let k = 0; k < m.length; k += 2) {
      const first = m[k] * count;
      const power = m[k + 1];
      if (power === 1) for (let s = 0; s < count; s++) product[s] *= table[first + s];
      else for (let s = 0; s < count; s++) product[s] *= table[first + s] ** power;
    }
    return product;
  }

  of(p: Polynomial): number[] {
    const sum = new Array<number>(this.count).fill(0);
    for (const { coefficient, monomial } of p) {
      const term = this.product(monomial, Q.toNumber(coefficient));
      for (let s = 0; s < sum.length; s++) sum[s] += term[s];
    }
    return sum;
  }
}

/** A row of a matrix at the samples, which has a run of numbers for each of its columns. */
export interface SampledRow {
  readonly columns: readonly number[];
  readonly entries: Float64Array;
}

/** Room in which one such row is added up. Its columns are variables. */
export class RowBuilder {
  /** By variable and sample. */
  readonly entries: Float64Array;
  private readonly samples: Samples;
  private readonly isUsed: Uint8Array;
  private columns: number[] = [];

  constructor(samples: Samples) {
    this.samples = samples;
    this.entries = new Float64Array(samples.values.length);
    this.isUsed = new Uint8Array(samples.one);
  }

  /** Adds a multiple of a variable to a column. */
  add(column: number, factor: number, variable: number): void {
    const { entries, samples } = this;
    const { count, values } = samples;
    this.use(column);
    for (let s = 0; s < count; s++) entries[column * count + s] += factor * values[variable * count + s];
  }

  /** Adds the derivatives of c·a·b in those of a and b that are columns. */
  addProduct(c: number, a: number, b: number, isColumn: Uint8Array): void {
    if (isColumn[a]) this.add(a, c, b);
    if (isColumn[b]) this.add(b, c, a);
  }

  addGradient(p: Polynomial, isColumn: Uint8Array): void {
    const { one } = this.samples;
    for (const { coefficient, monomial } of p) {
      const a = monomial[0] ?? one;
      const b = monomial[1] === 2 ? a : (monomial[2] ?? one);
      if (isColumn[a] || isColumn[b]) this.addProduct(Q.toNumber(coefficient), a, b, isColumn);
    }
  }

  addValues(column: number, values: readonly number[], factors?: readonly number[]): void {
    this.use(column);
    for (let s = 0; s < values.length; s++)
      this.entries[column * values.length + s] += values[s] * (factors ? factors[s] : 1);
  }

  addRow({ columns, entries: other }: SampledRow, factors: readonly number[]): void {
    const { entries } = this;
    const count = factors.length;
    for (let k = 0; k < columns.length; k++) {
      this.use(columns[k]);
      for (let s = 0; s < count; s++) entries[columns[k] * count + s] += factors[s] * other[k * count + s];
    }
  }

  /** The row so far. The room is then empty again. */
  take(): SampledRow {
    const { columns } = this;
    const { count } = this.samples;
    const entries = new Float64Array(columns.length * count);
    for (let k = 0; k < columns.length; k++) {
      this.isUsed[columns[k]] = 0;
      for (let s = 0; s < count; s++) {
        entries[k * count + s] = this.entries[columns[k] * count + s];
        this.entries[columns[k] * count + s] = 0;
      }
    }
    this.columns = [];
    return { columns, entries };
  }

  private use(column: number): void {
    if (this.isUsed[column] === 0) this.columns.push(column);
    this.isUsed[column] = 1;
  }
}
