// From an approximate equilibrium to a box that is proven to hold exactly one: Newton's method, then Krawczyk's test.

import { Blocks } from "../functions/blocks";
import { invert } from "../linalg/inverse";
import { Matrix, matrix, padded, requireMatrices } from "../linalg/matrix";
import { addToDiagonal, apply, applyAbsolute, multiply } from "../linalg/products";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { LEAST_SPARSE, MOST_DENSE, SparseProof, sparseProof } from "../sparse/proof";
import { BlockMatrix } from "./jacobian";
import { Polynomials } from "./polynomials";

export enum Location {
  /** The residual is what rounding leaves; and, if a proof was asked for, the box holds exactly one equilibrium. */
  Settled = 0,
  /** The residual is what rounding leaves, but there is no proof: the Jacobian is singular, or nearly. */
  Unproven = 1,
  /** Newton's method did not converge. */
  Lost = 2,
}

/** Enough for the linear convergence to a multiple root. */
const MAX_NEWTON_STEPS = 120;
const MAX_SPARSE_STEPS = 30;
const MAX_INFLATIONS = 8;
/** A point is settled when it is within about so many roundings of an equilibrium. */
const SETTLED_ROUNDINGS = 4;
/** Past this size Newton's method takes sparse steps, if it can. */
const SPARSE_NEWTON = 200;
/** A sparse enclosure has one radius for all coordinates: this part of the largest, or a few powers of `WIDER` more. */
const NARROWEST: f64 = 1e-12;
const WIDER: f64 = 64;
/** It may be the first part of the largest. Where a dense proof could do better: the second, and the first of the smallest. */
const WIDEST: f64 = 1e-3;
const WIDEST_BY_CHOICE: f64 = 1e-8;

@unmanaged
export class Locator {
  field: Polynomials;
  blocks: Blocks;
  /** As one diagonal block. */
  jacobian: BlockMatrix;
  dimension: i32;
  /** R, an approximate inverse of the Jacobian. Made when first needed, like the next two. */
  inverse: Matrix | null;
  dense: Matrix;
  defect: Matrix;
  pivots: Span<i32>;
  /** Null for a small system. */
  sparse: SparseProof | null;
  /** That of the latest sparse enclosure, for the largest coordinate. */
  width: f64;
  /** Whether sparse steps have failed for the point at hand. */
  isSparseLost: bool;
  /** Rows of scratch; the first stays zero. */
  zeros: Span<f64>;
  step: Span<f64>;
  offset: Span<f64>;
  work: Span<f64>;
  box: Span<f64>;
  reach: Span<f64>;

  /** Whether p(x) is no more than the rounding of x and of its own evaluation can explain. */
  isSettled(x: Span<f64>): bool {
    for (let i = 0; i < this.dimension; i++) this.work[i] = gamma(SETTLED_ROUNDINGS) * abs(x[i]);
    this.blocks.encloseOn(this.field, x, this.work);
    for (let i = 0; i < this.dimension; i++) {
      if (!(abs(this.field.values[i]) <= this.field.radii[i] && isFinite(this.field.radii[i]))) return false;
    }
    return true;
  }

  /** Sets R to the inverse of the Jacobian at x, which is left in `dense`. */
  invertAt(x: Span<f64>): bool {
    if (this.dimension > MOST_DENSE) return false;
    if (this.inverse === null) {
      requireMatrices(3, this.dimension);
      this.inverse = matrix(this.dimension);
      this.dense = matrix(this.dimension);
      this.defect = matrix(this.dimension);
    }
    const inverse = changetype<Matrix>(this.inverse);
    this.jacobian.entries.evaluate(this.blocks.extend(x));
    this.jacobian.scatter(0, this.jacobian.entries.values, this.dense);
    inverse.copy(this.dense);
    return invert(inverse, this.pivots);
  }

  /** Sets `step` to Newton's, and `offset` to the noise in it. */
  denseStep(x: Span<f64>): bool {
    if (!this.invertAt(x)) return false;
    apply(this.step, changetype<Matrix>(this.inverse), this.field.values);
    applyAbsolute(this.offset, changetype<Matrix>(this.inverse), this.field.radii);
    return true;
  }

  /** The same with no pivoting. A pivot that vanishes is replaced by a small one, and the next steps make up for that. */
  sparseStep(x: Span<f64>): bool {
    if (this.dimension <= SPARSE_NEWTON || this.isSparseLost) return false;
    const proof = changetype<SparseProof>(this.sparse);
    const entries = this.jacobian.entries;
    entries.evaluate(this.blocks.extend(x));
    const factors = proof.plan(entries.values);
    if (factors === null) return false;
    let least = Infinity;
    for (let e = 0; e < entries.count; e++) if (entries.values[e] !== 0) least = min(least, abs(entries.values[e]));
    factors.assemble(0, entries.values, proof.places, entries.count);
    factors.factorize(1e-7 * least, false);
    for (let i = 0; i < this.dimension; i++) this.step[i] = -this.field.values[i];
    factors.solve(this.step);
    let largest: f64 = 0;
    for (let i = 0; i < this.dimension; i++) largest = max(largest, abs(x[i]));
    for (let i = 0; i < this.dimension; i++) this.offset[i] = gamma(SETTLED_ROUNDINGS) * largest;
    return true;
  }

  /** See assembly/sparse/proof.ts. The field has just been enclosed at x. */
  encloseSparsely(x: Span<f64>, radii: Span<f64>): bool {
    const proof = this.sparse;
    if (proof === null) return false;
    const n = this.dimension;
    let largest: f64 = 0;
    let smallest = Infinity;
    for (let i = 0; i < n; i++) {
      largest = max(largest, abs(x[i]));
      if (x[i] !== 0) smallest = min(smallest, abs(x[i]));
    }
    const widest = n > MOST_DENSE ? WIDEST * largest : min(WIDEST * smallest, WIDEST_BY_CHOICE * largest);
    const entries = this.jacobian.entries;
    for (let width = max(this.width, NARROWEST); largest === 0 || width * largest <= widest; width *= WIDER) {
      const radius = width * largest + 1e-100;
      for (let i = 0; i < n; i++) {
        radii[i] = radius;
        proof.push[i] = (SAFETY * (abs(this.field.values[i]) + this.field.radii[i])) / radius;
      }
      this.blocks.encloseOn(entries, x, radii);
      if (proof.holds(entries.values, entries.radii)) {
        this.width = width;
        return true;
      }
      if (largest === 0) break;
    }
    return false;
  }

  /** Newton's method, in place. */
  refine(x: Span<f64>): bool {
    for (
      let steps = 0, most = this.dimension > SPARSE_NEWTON && !this.isSparseLost ? MAX_SPARSE_STEPS : MAX_NEWTON_STEPS;
      steps < most;
      steps++
    ) {
      if (this.isSettled(x)) return true;
      if (!this.sparseStep(x) && !this.denseStep(x)) return false;
      // A coordinate that is lost in the noise of the others would take for ever to reach its true value 0.
      let withinNoise = true;
      for (let i = 0; i < this.dimension; i++) {
        withinNoise = withinNoise && abs(this.step[i]) <= this.offset[i];
        x[i] -= this.step[i];
        if (abs(x[i]) <= gamma(SETTLED_ROUNDINGS) * abs(this.step[i]) + TINY) x[i] = 0;
      }
      if (withinNoise) return this.isSettled(x) || isFinite(x[0]);
    }
    return false;
  }

  /** Refines x by sparse steps, and if those fail, from the start again by dense ones. `spare` is overwritten. */
  settle(x: Span<f64>, spare: Span<f64>): bool {
    spare.copy(x, this.dimension);
    this.isSparseLost = false;
    if (this.refine(x)) return true;
    if (this.dimension <= SPARSE_NEWTON || this.dimension > MOST_DENSE) return false;
    x.copy(spare, this.dimension);
    this.isSparseLost = true;
    return this.refine(x);
  }

  /** Sets `step` to R·p(x), `offset` to a bound on its error, and `defect` to RJ − I for the Jacobian J at x. */
  linearize(x: Span<f64>): bool {
    if (!this.invertAt(x)) return false;
    const n = this.dimension;
    const inverse = changetype<Matrix>(this.inverse);
    this.blocks.encloseOn(this.field, x, this.zeros);
    apply(this.step, inverse, this.field.values);
    for (let i = 0; i < n; i++) this.work[i] = this.field.radii[i] + gamma(n) * abs(this.field.values[i]);
    applyAbsolute(this.offset, inverse, this.work);
    multiply(this.defect, inverse, this.dense);
    addToDiagonal(this.defect, -1);
    return true;
  }

  /**
   * After `linearize`, sets `reach` so that Krawczyk's image of the box x ± r lies in x − `step` ± `reach`. That image
   * holds every equilibrium in the box; if it lies in the box's interior, there is exactly one.
   */
  krawczyk(x: Span<f64>, r: Span<f64>): void {
    const n = this.dimension;
    const jacobian = this.jacobian;
    this.blocks.encloseOn(jacobian.entries, x, r);
    const rounding = gamma(n);
    this.work.clear(n);
    for (let e = 0; e < jacobian.entries.count; e++) {
      // The middle of an enclosure with blocks in it need not be the value at x.
      const atCentre = this.dense.at(jacobian.rows[e], jacobian.columns[e]);
      const spread = jacobian.entries.radii[e] + abs(jacobian.entries.values[e] - atCentre) + rounding * abs(atCentre);
      this.work[jacobian.rows[e]] += spread * r[jacobian.columns[e]] + TINY * TINY;
    }
    applyAbsolute(this.reach, changetype<Matrix>(this.inverse), this.work);
    applyAbsolute(this.work, this.defect, r);
    // An underflow in RJ is multiplied by r, which may be huge.
    let underflow = TINY;
    for (let i = 0; i < n; i++) underflow += r[i] * TINY * TINY;
    for (let i = 0; i < n; i++) this.reach[i] = SAFETY * (this.offset[i] + this.reach[i] + this.work[i]) + underflow;
  }

  /** Finds radii for which Krawczyk's test succeeds, by inflating its own image. */
  enclose(x: Span<f64>, radii: Span<f64>): bool {
    if (this.encloseSparsely(x, radii)) return true;
    if (!this.linearize(x)) return false;
    const n = this.dimension;
    const box = this.box;
    for (let i = 0; i < n; i++) this.reach[i] = this.offset[i] + TINY;
    for (let inflations = 0; inflations < MAX_INFLATIONS; inflations++) {
      // The box holds all that rounds to x: if an exact equilibrium was given, the proof is about that one.
      for (let i = 0; i < n; i++)
        box[i] = 2 * (abs(this.step[i]) + this.reach[i]) + gamma(SETTLED_ROUNDINGS) * abs(x[i]);
      // The noise of the other coordinates leaks into one that is exactly zero.
      applyAbsolute(this.work, this.defect, box);
      for (let i = 0; i < n; i++) box[i] += 2 * this.work[i];
      this.krawczyk(x, box);
      let inside = true;
      for (let i = 0; i < n; i++) {
        radii[i] = SAFETY * (abs(this.step[i]) + this.reach[i]);
        inside = inside && radii[i] < box[i];
      }
      if (inside) return true;
    }
    return false;
  }
}

export function openLocator(field: Polynomials, blocks: Blocks, jacobian: BlockMatrix): Locator {
  const result = create<Locator>();
  const length = padded(field.count);
  result.field = field;
  result.blocks = blocks;
  result.jacobian = jacobian;
  result.dimension = field.count;
  if (field.count >= LEAST_SPARSE) result.sparse = sparseProof(jacobian.patternOf(0));
  result.pivots = span<i32>(length);
  result.zeros = span<f64>(length);
  result.step = span<f64>(length);
  result.offset = span<f64>(length);
  result.work = span<f64>(length);
  result.box = span<f64>(length);
  result.reach = span<f64>(length);
  return result;
}

/** Refines the points in place, and writes the `Location` and the radii of each. Without a proof they are a few roundings. */
export function locatePoints(
  locator: Locator,
  rigorous: bool,
  centres: Span<f64>,
  radii: Span<f64>,
  count: i32,
  locations: Span<i32>,
): void {
  const n = locator.dimension;
  for (let k = 0; k < count; k++) {
    const x = centres.from(k * n);
    const r = radii.from(k * n);
    let location = locator.settle(x, r) ? Location.Settled : Location.Lost;
    if (location === Location.Settled && rigorous && !locator.enclose(x, r)) location = Location.Unproven;
    if (location !== Location.Settled || !rigorous) {
      for (let i = 0; i < n; i++) r[i] = gamma(SETTLED_ROUNDINGS) * abs(x[i]);
    }
    locations[k] = location;
  }
}
