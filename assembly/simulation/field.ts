// The right-hand side of a system, and the stages that both integrators combine.
import { Blocks } from "../functions/blocks";
import { Matrix, padded } from "../linalg/matrix";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { BlockMatrix } from "../stability/jacobian";
import { Polynomials } from "../stability/polynomials";

/** What the explicit method needs, with its scratch and its dense output. */
const MAX_STAGES = 22;
const SMALL_SYSTEM = 4;

/** Its polynomials are in the states and then the building blocks. */
@unmanaged
export class Field {
  size: i32;
  /** The distance from one stage to the next. */
  stride: i32;
  rates: Polynomials;
  blocks: Blocks;
  /** Null until the stiff method needs it. */
  jacobian: BlockMatrix | null;
  stages: Span<f64>;

  @inline
  stage(k: i32): Span<f64> {
    return this.stages.from(k * this.stride);
  }

  vector(): Span<f64> {
    return span<f64>(this.stride);
  }

  evaluate(x: Span<f64>, rates: Span<f64>): void {
    this.rates.evaluateInto(this.blocks.size === this.size ? x : this.blocks.extend(x), rates);
  }

  /** A root has no slope at 0, where a state may well start. The error control makes up for taking it to be 0. */
  linearize(x: Span<f64>, target: Matrix): void {
    const jacobian = changetype<BlockMatrix>(this.jacobian);
    const entries = jacobian.entries;
    entries.evaluate(this.blocks.extend(x));
    for (let e = 0; e < entries.count; e++) if (!isFinite(entries.values[e])) entries.values[e] = 0;
    jacobian.scatter(0, entries.values, target);
  }

  /** out = base + factor·Σ weights[k]·stage(k) over the first `count` stages. */
  combine(out: Span<f64>, base: Span<f64>, factor: f64, weights: Span<f64>, count: i32): void {
    const stride = this.stride;
    // A vector load waits for the two scalar stores that it spans, which in a small system have only just been made.
    if (this.size <= SMALL_SYSTEM) {
      for (let i = 0; i < this.size; i += 2) {
        let even: f64 = 0;
        let odd: f64 = 0;
        for (let k = 0, at = this.stages.from(i); k < count; k++, at = at.from(stride)) {
          const weight = weights[k];
          even += weight * at[0];
          odd += weight * at[1];
        }
        out[i] = base[i] + factor * even;
        out[i + 1] = base[i + 1] + factor * odd;
      }
      return;
    }
    const factors = f64x2.splat(factor);
    for (let i = 0; i < this.size; i += 4) {
      let low = f64x2.splat(0);
      let high = low;
      for (let k = 0, at = this.stages.from(i); k < count; k++, at = at.from(stride)) {
        const weight = f64x2.splat(weights[k]);
        low = f64x2.add(low, f64x2.mul(weight, at.vector(0)));
        high = f64x2.add(high, f64x2.mul(weight, at.vector(2)));
      }
      out.setVector(i, f64x2.add(base.vector(i), f64x2.mul(factors, low)));
      out.setVector(i + 2, f64x2.add(base.vector(i + 2), f64x2.mul(factors, high)));
    }
  }
}

export function openField(rates: Polynomials, blocks: Blocks): Field {
  const field = create<Field>();
  field.size = rates.count;
  field.stride = padded(rates.count);
  field.rates = rates;
  field.blocks = blocks;
  field.stages = span<f64>(MAX_STAGES * field.stride);
  return field;
}

export function supplyJacobian(field: Field, jacobian: BlockMatrix): void {
  field.jacobian = jacobian;
}

/** Row k of a strictly lower triangular tableau, which starts with row 1. */
export function tableauRow(tableau: usize, k: i32): Span<f64> {
  return changetype<Span<f64>>(tableau).from((k * (k - 1)) >> 1);
}
