// Some rows of a coupling matrix times a vector. src/model/matrix.ts says what the kinds of matrices are.

import { sumOfLanes } from "../linalg/matrix";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";

enum Kind {
  Rows = 0,
  /** Rows that have every column, in order. */
  Dense = 1,
  Grid = 2,
  Mean = 3,
}

enum Boundary {
  Periodic = 0,
  Neumann = 1,
  Dirichlet = 2,
}

@unmanaged
export class Coupling {
  kind: Kind;
  size: i32;
  /** For a grid, the lengths of its three axes, the fastest first, and then its boundary. */
  starts: Span<i32>;
  columns: Span<i32>;
  /** For a grid, the weight of each axis. */
  values: Span<f64>;
  /** A line of a grid that is all 0. */
  zeros: Span<f64>;

  /** Sets `out`, from its start, to the rows `from` up to `to`. A mean is computed for the first rows, and then stays. */
  multiply(x: Span<f64>, from: i32, to: i32, out: Span<f64>): void {
    if (this.kind === Kind.Rows) this.sparse(x, from, to, out);
    else if (this.kind === Kind.Grid) this.stencil(x, from, to, out);
    else if (this.kind === Kind.Dense) {
      for (let i = from; i < to; i++) out[i - from] = dot(this.values.from(i * this.size), 1, x, this.size);
    } else if (from === 0) {
      const mean = dot(this.values, 0, x, this.size) / <f64>this.size;
      for (let i = 0; i < to; i++) out[i] = mean;
    }
  }

  sparse(x: Span<f64>, from: i32, to: i32, out: Span<f64>): void {
    const starts = this.starts;
    const columns = this.columns;
    const values = this.values;
    for (let i = from, e = starts[from]; i < to; i++) {
      const end = starts[i + 1];
      let even: f64 = 0;
      let odd: f64 = 0;
      for (; e + 1 < end; e += 2) {
        even += values[e] * x[columns[e]];
        odd += values[e + 1] * x[columns[e + 1]];
      }
      if (e < end) even += values[e] * x[columns[e++]];
      out[i - from] = even + odd;
    }
  }

  /** What lies one `step` from a place on an axis: a point or a line, of which neighbours are `stride` apart. */
  beside(here: Span<f64>, at: i32, step: i32, length: i32, stride: i32): Span<f64> {
    const boundary = this.starts[3];
    if (<u32>(at + step) < <u32>length) return here.from(step * stride);
    if (boundary === Boundary.Periodic) return here.from(-step * (length - 1) * stride);
    return boundary === Boundary.Neumann ? here : this.zeros;
  }

  /** Line by line. Differences are taken first, so that a field that is constant gives exactly 0. */
  stencil(x: Span<f64>, from: i32, to: i32, out: Span<f64>): void {
    const width = this.starts[0];
    const height = this.starts[1];
    const along = f64x2.splat(this.values[0]);
    const across = f64x2.splat(this.values[1]);
    const through = f64x2.splat(this.values[2]);
    const isFlat = this.values[2] === 0;
    const isLine = this.values[1] === 0;
    for (let line = from / width; line * width < to; line++) {
      const here = x.from(line * width);
      const north = this.beside(here, line % height, -1, height, width);
      const south = this.beside(here, line % height, 1, height, width);
      const below = this.beside(here, line / height, -1, this.starts[2], width * height);
      const above = this.beside(here, line / height, 1, this.starts[2], width * height);
      const target = out.from(line * width - from);
      const end = min(width, to - line * width);
      const inner = min(end, width - 1);
      for (let i = max(from - line * width, 0); i < end; i++) {
        const last = i > 0 ? inner - 1 : 0;
        for (; isLine && i < last; i += 2) {
          const middle = here.vector(i);
          target.setVector(
            i,
            f64x2.mul(along, inline.always(difference(here.vector(i - 1), middle, here.vector(i + 1)))),
          );
        }
        for (; i < last; i += 2) {
          const middle = here.vector(i);
          let sum = f64x2.mul(along, inline.always(difference(here.vector(i - 1), middle, here.vector(i + 1))));
          sum = f64x2.add(sum, f64x2.mul(across, inline.always(difference(north.vector(i), middle, south.vector(i)))));
          if (!isFlat)
            sum = f64x2.add(
              sum,
              f64x2.mul(through, inline.always(difference(below.vector(i), middle, above.vector(i)))),
            );
          target.setVector(i, sum);
        }
        if (i === end) break;
        const sides = this.beside(here.from(i), i, -1, width, 1)[0] + this.beside(here.from(i), i, 1, width, 1)[0];
        target[i] = this.values[0] * (sides - 2 * here[i]);
        if (!isLine) target[i] += this.values[1] * (north[i] + south[i] - 2 * here[i]);
        if (!isFlat) target[i] += this.values[2] * (below[i] + above[i] - 2 * here[i]);
      }
    }
  }
}

function difference(before: v128, middle: v128, after: v128): v128 {
  return f64x2.sub(f64x2.add(before, after), f64x2.add(middle, middle));
}

/** With a `stride` of 0 the first eight weights serve throughout. */
function dot(weights: Span<f64>, stride: i32, x: Span<f64>, count: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const own = weights.from(i * stride);
    const part = x.from(i);
    a = f64x2.add(a, f64x2.mul(own.vector(0), part.vector(0)));
    b = f64x2.add(b, f64x2.mul(own.vector(2), part.vector(2)));
    c = f64x2.add(c, f64x2.mul(own.vector(4), part.vector(4)));
    d = f64x2.add(d, f64x2.mul(own.vector(6), part.vector(6)));
  }
  let sum = sumOfLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
  for (; i < count; i++) sum += weights[i * stride] * x[i];
  return sum;
}

export function openCoupling(
  kind: Kind,
  size: i32,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f64>,
): Coupling {
  const coupling = create<Coupling>();
  coupling.kind = kind;
  coupling.size = size;
  coupling.starts = starts;
  coupling.columns = columns;
  coupling.values = values;
  if (kind === Kind.Grid) coupling.zeros = span<f64>(starts[1] * starts[2] > 1 ? starts[0] : 1);
  return coupling;
}
