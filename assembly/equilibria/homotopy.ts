// Total-degree homotopy continuation: follows the zeros of H = (1 − t)·γ·G + t·F from t = 0 to 1, where
// Gᵢ = zᵢ^dᵢ − zₙ^dᵢ. F is homogeneous in z₀ … zₙ and points keep norm 1, so a path to infinity is like any other.
// Nothing here is trusted: the host proves what it keeps.
import { sumOfLanes } from "../linalg/matrix";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { BlockMatrix } from "../stability/jacobian";
import {
  complex,
  conjugate,
  evaluateComplex,
  innerProduct,
  norm,
  scaled,
  solveTwo,
  squaredModulus,
  times,
} from "./complex";

/** Any point of the unit circle will do, but for finitely many. */
const GAMMA_RE: f64 = 0.4161468365471424;
const GAMMA_IM: f64 = 0.9092974268256817;
const FIRST_STEP: f64 = 0.01;
const SMALLEST_STEP: f64 = 1e-14;
const MAX_STEPS = 3000;
const MAX_CORRECTIONS = 4;
/** Each correction must be this much smaller than the one before, or the point may be nearer to another path. */
const CONTRACTION: f64 = 0.125;

@unmanaged
export class Tracker {
  /** One block: the Jacobian of F in its first n + 1 columns, and F in the last. */
  system: BlockMatrix;
  degrees: Span<i32>;
  /** n + 1. */
  size: i32;
  monomials: Span<v128>;
  values: Span<v128>;
  /** The linear system of a Newton step, with the tangent as its second right-hand side. */
  rows: Span<v128>;
  point: Span<v128>;
  tangent: Span<v128>;
  formerPoint: Span<v128>;
  formerTangent: Span<v128>;
  trial: Span<v128>;

  /** Moves `trial` by one Newton step at t, at right angles to itself, and returns the length of that step. */
  correct(t: f64): f64 {
    const size = this.size;
    const width = size + 2;
    const rows = this.rows;
    const z = this.trial;
    const system = this.system;
    evaluateComplex(system.entries, z, this.monomials, this.values);
    rows.clear(size * width);
    for (let e = 0; e < system.entries.count; e++) {
      const at = system.rows[e] * width + system.columns[e];
      rows[at] = f64x2.mul(this.values[e], f64x2.splat(t));
      if (system.columns[e] === size) rows[at + 1] = this.values[e];
    }
    const last = size - 1;
    for (let i = 0; i < last; i++) {
      const row = rows.from(i * width);
      const degree = this.degrees[i];
      let own = complex(GAMMA_RE, GAMMA_IM);
      let common = own;
      for (let d = 1; d < degree; d++) {
        own = inline.always(times(own, z[i]));
        common = inline.always(times(common, z[last]));
      }
      const start = f64x2.sub(inline.always(times(own, z[i])), inline.always(times(common, z[last])));
      row[i] = f64x2.add(row[i], inline.always(scaled(own, (1 - t) * <f64>degree)));
      row[last] = f64x2.sub(row[last], inline.always(scaled(common, (1 - t) * <f64>degree)));
      row[size] = f64x2.add(row[size], inline.always(scaled(start, 1 - t)));
      row[size + 1] = f64x2.sub(start, row[size + 1]);
    }
    for (let j = 0; j < size; j++) rows[last * width + j] = inline.always(conjugate(z[j]));
    solveTwo(rows, size);
    let squares = f64x2.splat(0);
    for (let i = 0; i < size; i++) {
      const step = rows[i * width + size];
      z[i] = f64x2.sub(z[i], step);
      squares = f64x2.add(squares, f64x2.mul(step, step));
    }
    return sqrt(sumOfLanes(squares));
  }

  /** Takes `trial` to the path. Returns the length of the first correction, or Infinity if it does not settle. */
  settle(t: f64, tolerance: f64): f64 {
    const first = this.correct(t);
    if (!(first < 8 * tolerance)) return Infinity;
    let change = first;
    for (let k = 1; k < MAX_CORRECTIONS && change > 1e-9; k++) {
      const next = this.correct(t);
      if (!(next < CONTRACTION * change)) return Infinity;
      // Convergence is quadratic, so what remains is about next³/change².
      if (next * next * next < 1e-4 * first * change * change) break;
      change = next;
    }
    return first;
  }

  accept(): void {
    const size = this.size;
    const factor = 1 / norm(this.trial, size);
    for (let i = 0; i < size; i++) {
      this.formerPoint[i] = this.point[i];
      this.formerTangent[i] = this.tangent[i];
      this.point[i] = scaled(this.trial[i], factor);
      this.tangent[i] = scaled(this.rows[i * (size + 2) + size + 1], factor);
    }
    this.reframe(this.formerPoint, this.formerTangent);
    this.reframe(this.point, this.tangent);
  }

  /** Rescales a point of the path, with its tangent, into the plane that touches the unit sphere at `point`. */
  reframe(z: Span<v128>, tangent: Span<v128>): void {
    const overlap = innerProduct(this.point, z, this.size);
    const inverse = scaled(conjugate(overlap), 1 / squaredModulus(overlap));
    const drift = innerProduct(this.point, tangent, this.size);
    for (let i = 0; i < this.size; i++) {
      z[i] = inline.always(times(z[i], inverse));
      tangent[i] = inline.always(times(f64x2.sub(tangent[i], times(z[i], drift)), inverse));
    }
  }

  /** Hermite's cubic through the last two points, `former` apart, taken `step` further; a line if there is just one. */
  predict(step: f64, former: f64): void {
    const s = former > 0 ? step / former : 0;
    const toFormerPoint = s * s * (3 + 2 * s);
    for (let i = 0; i < this.size; i++) {
      const chord = scaled(f64x2.sub(this.formerPoint[i], this.point[i]), toFormerPoint);
      const slopes = f64x2.add(
        scaled(this.tangent[i], step * (1 + s) * (1 + s)),
        scaled(this.formerTangent[i], step * s * (1 + s)),
      );
      this.trial[i] = f64x2.add(this.point[i], f64x2.add(chord, slopes));
    }
  }

  /** Follows the path from `trial`, keeping predictions about `tolerance` from it. Returns the t that it reached. */
  follow(tolerance: f64): f64 {
    this.correct(0);
    this.point.copy(this.trial, this.size);
    this.tangent.clear(this.size);
    this.accept();
    let t: f64 = 0;
    let step = FIRST_STEP;
    let former: f64 = 0;
    for (let steps = 0; t < 1 && step > SMALLEST_STEP && steps < MAX_STEPS; steps++) {
      const target = min(t + step, 1);
      step = target - t;
      this.predict(step, former);
      const error = this.settle(target, tolerance);
      if (error === Infinity) {
        step *= 0.4;
      } else {
        this.accept();
        t = target;
        former = step;
        step *= min(max(0.9 * sqrt(sqrt(tolerance / error)), 0.5), 2);
      }
    }
    return t;
  }
}

export function openTracker(system: BlockMatrix, degrees: Span<i32>, equations: i32): Tracker {
  const result = create<Tracker>();
  const size = equations + 1;
  result.system = system;
  result.degrees = degrees;
  result.size = size;
  result.monomials = span<v128>(system.entries.monomialCount);
  result.monomials[0] = complex(1, 0);
  result.values = span<v128>(system.entries.count);
  result.rows = span<v128>(size * (size + 2));
  result.point = span<v128>(size);
  result.tangent = span<v128>(size);
  result.formerPoint = span<v128>(size);
  result.formerTangent = span<v128>(size);
  result.trial = span<v128>(size);
  return result;
}

/** Replaces each of `count` zeros of G by the end of its path, and writes how far in t it came. */
export function trackPaths(tracker: Tracker, tolerance: f64, points: Span<v128>, count: i32, reached: Span<f64>): void {
  for (let k = 0; k < count; k++) {
    const z = points.from(k * tracker.size);
    tracker.trial.copy(z, tracker.size);
    reached[k] = tracker.follow(tolerance);
    z.copy(tracker.point, tracker.size);
  }
}
