// A result as lists of numbers, from which its operators are put together.

import * as M from "../algebra/monomial.js";
import * as Q from "../algebra/rational.js";
import { liftedModel } from "../api/model.js";
import type { Quadratization } from "../api/result.js";
import { QuadliftError } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Model } from "../model/model.js";
import { requireValues } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { systemOf } from "../recast/expand/expand.js";

/** Entry k is values[k], at rows[k] and columns[k]. Indices count from 0. */
export interface SparseOperator {
  /** The size of the matrix. */
  readonly shape: readonly [rows: number, columns: number];
  /** The row of each entry. */
  readonly rows: readonly number[];
  /** The column of each entry. */
  readonly columns: readonly number[];
  /** The entries. */
  readonly values: readonly number[];
}

export type Entry = readonly [row: number, column: number, value: number];

/** value·zᵢ·zⱼ with j ≤ i, in the equation of `row`. The inputs follow the variables, and z₋₁ is 1. */
export interface Term {
  readonly row: number;
  readonly i: number;
  readonly j: number;
  readonly value: number;
}

/**
 * In `kronecker`, zᵢzⱼ has the column i·n + j, and half of its coefficient. In `compressed` it has the column i(i +
 * 1)/2 + j for j ≤ i.
 */
export type Layout = "kronecker" | "compressed";

const MAX_DENSE_ENTRIES = 30_000_000;

/** Entries at one place add up. */
export function matrixOf(
  entries: Entry[],
  shape: SparseOperator["shape"],
  dense: boolean,
): SparseOperator | number[][] {
  if (!dense) {
    const [rows, columns, values]: number[][] = [[], [], []];
    for (const [i, j, value] of entries.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
      if (rows.at(-1) === i && columns.at(-1) === j) values[values.length - 1] += value;
      else if (value !== 0) [rows[rows.length], columns[columns.length], values[values.length]] = [i, j, value];
    }
    return { shape, rows, columns, values };
  }
  if (shape[0] * shape[1] > MAX_DENSE_ENTRIES) {
    throw new QuadliftError(
      "LIMIT",
      `a dense ${shape.join(" × ")} matrix is past the limit of 30 million entries; ask for sparse operators`,
    );
  }
  const rows = Array.from({ length: shape[0] }, () => new Array<number>(shape[1]).fill(0));
  for (const [i, j, value] of entries) rows[i][j] += value;
  return rows;
}

/** H, for terms of degree 2 in n variables. */
export function quadraticMatrix(
  terms: readonly Term[],
  rows: number,
  n: number,
  layout: Layout,
  dense: boolean,
): SparseOperator | number[][] {
  const entries = terms.flatMap(({ row, i, j, value }): Entry[] => {
    if (layout === "compressed") return [[row, (i * (i + 1)) / 2 + j, value]];
    return i === j
      ? [[row, i * n + j, value]]
      : [
          [row, i * n + j, value / 2],
          [row, j * n + i, value / 2],
        ];
  });
  return matrixOf(entries, [rows, layout === "compressed" ? (n * (n + 1)) / 2 : n * n], dense);
}

/** The result with all its equations taken for rates, so that every variable is a state. */
export function asRates(result: Quadratization): Quadratization {
  if (!result.dae) return result;
  const newVariables = result.newVariables.map((variable) => ({ ...variable, algebraic: undefined }));
  return { ...result, newVariables, mass: undefined, initial: undefined };
}

export function termsOf(result: Quadratization): { model: Model; inputs: string[]; terms: Term[] } {
  const model = liftedModel(asRates(result), DEFAULT_LIMITS);
  requireValues(model, "writing the operators");
  const { atoms, rhs } = systemOf(model);
  const inputs = [...atoms.keys()].filter((k) => atoms[k].input).map((k) => rhs.length + k);
  const columnOf = (index: number): number => (index < rhs.length ? index : rhs.length + inputs.indexOf(index));
  const terms = rhs.flatMap((p, row) =>
    p.map(({ coefficient, monomial }) => {
      const value = Q.toNumber(coefficient);
      const isStray = ([index, power]: number[]): boolean =>
        power < 0 || (index >= rhs.length && !inputs.includes(index));
      if (M.degree(monomial) > 2 || M.powersOf(monomial).some(isStray) || !Number.isFinite(value))
        throw new QuadliftError(
          "INVALID_MODEL",
          `the equation of ${model.states[row]} is not quadratic with coefficients that doubles can hold`,
        );
      const i = monomial.length > 0 ? columnOf(monomial[monomial.length - 2]) : -1;
      return { row, i, j: M.degree(monomial) === 2 ? columnOf(monomial[0]) : -1, value };
    }),
  );
  return { model, inputs: inputs.map((index) => atoms[index - rhs.length].name), terms };
}

/** E, for these variables of the result. The row of an algebraic one is empty. */
export function massEntries({ mass = {}, newVariables }: Quadratization, names: readonly string[]): Entry[] {
  const positions = new Map(names.map((name, i) => [name, i]));
  const algebraic = new Set(newVariables.flatMap(({ name, algebraic }) => (algebraic ? name : [])));
  return names.flatMap((name, row) =>
    Object.entries(Object.hasOwn(mass, name) ? mass[name] : algebraic.has(name) ? {} : { [name]: "1" }).map(
      ([column, entry]): Entry => [
        row,
        positions.get(column) as number,
        Q.toNumber(rationalOption("an entry of the mass matrix", entry)),
      ],
    ),
  );
}
