// A matrix of polynomials, such as a Jacobian, given as its diagonal blocks.

import { Matrix } from "../linalg/matrix";
import { create } from "../memory/arena";
import { reader, Span } from "../memory/span";
import { Pattern } from "../sparse/factors";
import { Polynomials, readPolynomials } from "./polynomials";

@unmanaged
export class BlockMatrix {
  /** The entries that are not identically zero, block after block. */
  entries: Polynomials;
  blockCount: i32;
  largestSize: i32;
  sizes: Span<i32>;
  /** Where the entries of each block start, and then where they all end. */
  starts: Span<i32>;
  /** The place of each entry in its block. They come row by row. */
  rows: Span<i32>;
  columns: Span<i32>;

  patternOf(block: i32): Pattern {
    const pattern = create<Pattern>();
    pattern.size = this.sizes[block];
    pattern.count = this.starts[block + 1] - this.starts[block];
    pattern.rows = this.rows.from(this.starts[block]);
    pattern.columns = this.columns.from(this.starts[block]);
    return pattern;
  }

  /** Lays out `values`, one for each entry, as the dense matrix of a block. */
  scatter(block: i32, values: Span<f64>, target: Matrix): void {
    target.reset(this.sizes[block]);
    for (let e = this.starts[block], end = this.starts[block + 1]; e < end; e++) {
      target.put(this.rows[e], this.columns[e], values[e]);
    }
  }
}

/** Reads what `loadBlocks` in src/kernel/polynomials.ts writes. */
export function loadBlocks(data: Span<i32>, coefficients: Span<f64>): BlockMatrix {
  const input = reader(data);
  const result = create<BlockMatrix>();
  result.entries = readPolynomials(input, coefficients);
  result.blockCount = input.next();
  result.sizes = input.take(result.blockCount);
  result.starts = input.take(result.blockCount + 1);
  result.rows = input.take(result.entries.count);
  result.columns = input.take(result.entries.count);
  for (let b = 0; b < result.blockCount; b++) result.largestSize = max(result.largestSize, result.sizes[b]);
  return result;
}
