// Sparse matrices of polynomials, and the diagonal blocks that carry their eigenvalues.
import { stronglyConnected } from "./graph.js";
import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";

/** For each row, its nonzero entries by column. */
export type SparseMatrix = readonly ReadonlyMap<number, Polynomial>[];

export interface Block {
  readonly size: number;
  readonly entries: readonly { readonly row: number; readonly column: number; readonly value: Polynomial }[];
}

/** The Jacobian of a field with no variables but its states. */
export function jacobian(field: readonly Polynomial[]): SparseMatrix {
  return field.map(P.gradient);
}

/** The block of the given rows and the same columns; by default the whole matrix. */
export function principalBlock(matrix: SparseMatrix, indices: readonly number[] = [...matrix.keys()]): Block {
  const positions = new Map(indices.map((index, position) => [index, position]));
  const entries: Block["entries"][number][] = [];
  indices.forEach((index, row) => {
    for (const [original, value] of matrix[index]) {
      const column = positions.get(original);
      if (column !== undefined) entries.push({ row, column, value });
    }
  });
  return { size: indices.length, entries };
}

/** Ordered by the strongly connected components of its pattern, a matrix is block triangular. Small blocks come first. */
export function diagonalBlocks(matrix: SparseMatrix): Block[] {
  const components = stronglyConnected(matrix.map((row) => [...row.keys()]));
  return components.sort((a, b) => a.length - b.length).map((indices) => principalBlock(matrix, indices));
}
