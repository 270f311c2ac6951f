// Exact linear algebra over the rationals.
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

export type Matrix = readonly (readonly Rational[])[];

/** The nonzero rows of the reduced row echelon form, and the column of each one's pivot. */
export function rowReduce(matrix: Matrix): { rows: Rational[][]; pivots: number[] } {
  const rows = matrix.map((row) => [...row]);
  const pivots: number[] = [];
  for (let column = 0; column < (rows[0]?.length ?? 0); column++) {
    const rank = pivots.length;
    const found = rows.findIndex((row, i) => i >= rank && row[column].num !== 0n);
    if (found < 0) continue;
    const pivot = rows[found][column];
    const pivotRow = rows[found].map((a) => (a.num === 0n ? a : Q.div(a, pivot)));
    const nonzero = [...pivotRow.keys()].filter((j) => pivotRow[j].num !== 0n);
    rows[found] = rows[rank];
    rows[rank] = pivotRow;
    for (const row of rows) {
      const factor = row[column];
      if (row === pivotRow || factor.num === 0n) continue;
      for (const j of nonzero) row[j] = Q.sub(row[j], Q.mul(factor, pivotRow[j]));
    }
    pivots.push(column);
  }
  return { rows: rows.slice(0, pivots.length), pivots };
}

/** Undefined for a singular matrix. */
export function invert(matrix: Matrix): Rational[][] | undefined {
  const n = matrix.length;
  const { rows, pivots } = rowReduce(
    matrix.map((row, i) => [...row, ...row.map((_, j) => (i === j ? Q.ONE : Q.ZERO))]),
  );
  return pivots.every((column) => column < n) ? rows.map((row) => row.slice(n)) : undefined;
}
