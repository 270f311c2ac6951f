// Bounds on the transverse matrix over boxes, in errors that are measured relative to some of their factors.

import type { Block } from "../algebra/blocks.js";
import { principalBlock } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import { stronglyConnected } from "../algebra/graph.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Functions } from "../kernel/polynomials.js";
import type { Ranges } from "../kernel/solving.js";
import { rangesOver } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { System } from "../model/system.js";
import type { Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import { isReciprocal } from "../recast/blocks.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { isExponential } from "../recast/registry.js";
import { reduced } from "../recast/relations.js";
import type { Steps } from "../steps.js";
import type { Comparison } from "./rates.js";
import { transverseWithBlocks } from "./restored.js";

/** A lift with one way of writing its terms, and the diagonal blocks of M − λB. */
export interface Written {
  readonly quadratic: System;
  /** Whether λ is the rate of the blocks too. That serves to choose their μ, and proves nothing. */
  readonly areBlocksAdjustable?: boolean;
  /** Each with the new variables that it is for. Its entries are polynomials in the letters and then λ. */
  readonly blocks: readonly (Block & { readonly variables: readonly number[] })[];
}

/** The blocks that are never 0. */
export function nonvanishing({ field, blocks }: BlockForm): number[] {
  return blocks.flatMap((block, k) =>
    isReciprocal(block) || isExponential(block.factors[0]) ? [field.length + k] : [],
  );
}

export function unitOf(lift: Lift, y: number, weighted: readonly number[]): M.Monomial {
  return M.powersOf(lift.dependents[y])
    .filter(([i]) => weighted.includes(i))
    .flat();
}

/** W'/W, which has no negative exponent if W is made of blocks that cannot vanish. */
export function growthOf({ field, blocks, relations }: BlockForm, unit: M.Monomial): Polynomial {
  const parts = M.powersOf(unit).map(([letter, power]) => {
    const slopes = blocks[letter - field.length]?.slopes ?? new Map([[letter, P.ONE]]);
    const rate = P.sum([...slopes].map(([state, slope]) => P.mul(slope, field[state])));
    return P.scale(rate, Q.integer(power), M.variable(letter, -1));
  });
  return reduced(P.sum(parts), relations?.rules);
}

export function* writtenAs(form: BlockForm, lift: Lift, quadratic: System): Steps<Written> {
  const matrix = yield* transverseWithBlocks(form, lift, quadratic);
  const components = stronglyConnected(matrix.map((row) => [...row.keys()]));
  return { quadratic, blocks: components.map((variables) => ({ ...principalBlock(matrix, variables), variables })) };
}

/**
 * The error of y is measured in the unit W, the product of y's factors that are `weighted`, none of which may vanish.
 * That turns the entry Cᵢⱼ into CᵢⱼWⱼ/Wᵢ, and takes Wᵢ'/Wᵢ off the diagonal.
 */
export class Bounds {
  private readonly form: PolynomialForm;
  private readonly limits: Limits;
  /** For each block its diagonal, then M and then B off the diagonal; and last the building blocks. */
  private readonly polynomials: Polynomial[] = [];
  private readonly layouts: (Omit<Comparison, "pieces"> & { readonly start: number })[];
  private readonly functions: Functions;
  private readonly inverted: readonly number[];

  constructor(
    form: PolynomialForm,
    lift: Lift,
    { blocks, areBlocksAdjustable }: Written,
    weighted: readonly number[],
    limits: Limits,
  ) {
    const n = form.names.length;
    this.form = form;
    this.limits = limits;
    this.inverted = weighted;
    this.functions = [
      ...form.blocks,
      ...weighted.map((i) => ({ factors: [{ name: "reciprocal" as const, argument: P.variable(i) }] })),
    ];
    const inverses = new Map(weighted.map((i, k) => [i, n + k]));
    const withInverses = (p: Polynomial): Polynomial =>
      weighted.length === 0
        ? p
        : P.mapMonomials(p, (m) =>
            M.powersOf(m).reduce(
              (product: M.Monomial, [i, k]) => M.mul(product, k > 0 ? [i, k] : [inverses.get(i) as number, -k]),
              M.ONE,
            ),
          );
    const isFixed = (y: number): boolean => y >= lift.definitions.length && !areBlocksAdjustable;
    const hasLambda = ({ monomial }: Term): boolean => monomial[monomial.length - 2] === n;
    this.layouts = blocks.map(({ size, entries, variables }) => {
      const units = variables.map((y) => unitOf(lift, y, weighted));
      const diagonal = units.map((unit) => P.neg(growthOf(form, unit)));
      const [m, b, columns]: [Polynomial[], Polynomial[], number[]] = [[], [], []];
      const ends = new Int32Array(size);
      for (const { row, column, value } of entries) {
        const ratio = M.div(units[column], units[row]);
        const own = P.scale(
          value.filter((term) => !hasLambda(term)),
          Q.ONE,
          ratio,
        );
        if (row === column) diagonal[row] = P.add(diagonal[row], own);
        else {
          m.push(own);
          b.push(P.scale(value.filter(hasLambda), Q.ONE, M.div(ratio, M.variable(n))));
          columns.push(column);
        }
        ends[row] = columns.length;
      }
      const start = this.polynomials.length;
      for (const p of [...diagonal, ...m, ...b]) this.polynomials.push(withInverses(p));
      const adjustable = variables.filter((y) => !isFixed(y)).length;
      return { start, ends, columns: Int32Array.from(columns), adjustable };
    });
    for (const k of form.blocks.keys()) this.polynomials.push(P.variable(form.field.length + k));
  }

  /** What one box costs. */
  get termCount(): number {
    return this.polynomials.reduce((total, p) => total + p.length + 1, 0);
  }

  over(boxes: readonly Ranges[]): Ranges[] {
    return rangesOver(this.polynomials, this.functions, boxes, this.limits);
  }

  /** Whether the building blocks have finite values throughout a box. */
  isDefined(ranges: Ranges): boolean {
    const [count, blocks] = [this.polynomials.length, this.form.blocks.length];
    return (
      largestOf(ranges.subarray(count - blocks, count)) + largestOf(ranges.subarray(2 * count - blocks)) < Infinity
    );
  }

  comparisons(all: readonly Ranges[]): Comparison[] {
    const count = this.polynomials.length;
    return this.layouts.map(({ start, ends, columns, adjustable }) => {
      const sizes = (ranges: Ranges, from: number): Float64Array =>
        ranges.subarray(from, from + columns.length).map((low, e) => Math.max(-low, ranges[count + from + e]));
      const pieces = all.map((ranges) => ({
        diagonal: ranges.subarray(count + start, count + start + ends.length),
        m: sizes(ranges, start + ends.length),
        b: sizes(ranges, start + ends.length + columns.length),
      }));
      return { ends, columns, adjustable, pieces };
    });
  }

  /** The coordinates that a row of a block depends on; with no block, those that the building blocks do. */
  coordinatesOf(block?: number, row = 0): number[] {
    const { field, blocks, names } = this.form;
    const used = new Set(block === undefined ? blocks.map((_, k) => field.length + k) : []);
    if (block !== undefined) {
      const { start, ends, columns } = this.layouts[block];
      const [from, to] = [start + ends.length + (ends[row - 1] ?? 0), start + ends.length + ends[row]];
      const parts = [
        this.polynomials[start + row],
        ...this.polynomials.slice(from, to),
        ...this.polynomials.slice(from + columns.length, to + columns.length),
      ];
      for (const i of P.variablesOf(parts.flat())) used.add(this.inverted[i - names.length] ?? i);
    }
    return [
      ...new Set([...used].flatMap((i) => (i < field.length ? [i] : [...blocks[i - field.length].slopes.keys()]))),
    ];
  }
}
