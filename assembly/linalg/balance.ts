import { pace } from "../host/pause";
import { Span } from "../memory/span";
import { Matrix, powerOfTwoBelow } from "./matrix";

/** A rescaling must shrink a row and its column to this fraction, so the sweeps end. */
const WORTHWHILE: f64 = 0.9;
const MAX_SWEEPS = 200;

/**
 * Replaces A by D⁻¹AD, with D diagonal, so that each row has about the norm of its column (Parlett and Reinsch), and
 * leaves the diagonal of D in `scales`. The scales are powers of two: nothing is rounded, barring underflow.
 */
export function balance(a: Matrix, scales: Span<f64>): void {
  const n = a.size;
  for (let i = 0; i < n; i++) scales[i] = 1;
  for (let sweep = 0, changed = true; changed && sweep < MAX_SWEEPS; sweep++) {
    changed = false;
    for (let i = 0; i < n; i++) {
      inline.always(pace(16 * n));
      const diagonal = a.at(i, i);
      a.put(i, i, 0);
      const factor = balancingFactor(a, i, abs(diagonal));
      if (factor !== 1) {
        const inverse = 1 / factor;
        for (let j = 0; j < n; j++) {
          a.put(j, i, a.at(j, i) * factor);
          a.put(i, j, a.at(i, j) * inverse);
        }
        scales[i] *= factor;
        changed = true;
      }
      a.put(i, i, diagonal);
    }
  }
}

/** What to multiply column i by. The diagonal entry, given apart, keeps us from chasing gains that it dwarfs. */
function balancingFactor(a: Matrix, i: i32, diagonal: f64): f64 {
  let column: f64 = 0;
  let row: f64 = 0;
  for (let j = 0, n = a.size; j < n; j++) {
    column += abs(a.at(j, i));
    row += abs(a.at(i, j));
  }
  if (column === 0 || row === 0 || (row < 2 * column && column < 2 * row)) return 1;
  const factor = powerOfTwoBelow((Math.SQRT2 * sqrt(row)) / sqrt(column));
  return column * factor + row / factor + diagonal < WORTHWHILE * (column + row + diagonal) ? factor : 1;
}
