// The right-hand side of a system, and the stages that both integrators combine.

import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { Program, run } from "./program";
import { Shifted, shifted } from "./shifted";

/** What the explicit method needs, with its scratch and its dense output. */
const MAX_STAGES = 22;
const SMALL_SYSTEM = 4;

@unmanaged
export class Field {
  size: i32;
  /** The distance from one stage to the next. */
  stride: i32;
  rates: Program;
  /** The instructions that one evaluation carries out. */
  work: f64;
  jacobian: Program | null;
  /** Null until the stiff method needs it. */
  shifted: Shifted | null;
  stages: Span<f64>;

  @inline
  stage(k: i32): Span<f64> {
    return this.stages.from(k * this.stride);
  }

  vector(): Span<f64> {
    return span<f64>(this.stride);
  }

  evaluate(x: Span<f64>, rates: Span<f64>): void {
    run(this.rates, x, rates);
  }

  /** A root has no slope at 0, where a state may well start. The error control makes up for taking it to be 0. */
  linearize(x: Span<f64>): Shifted {
    const linear = changetype<Shifted>(this.shifted);
    const values = linear.values;
    run(changetype<Program>(this.jacobian), x, values);
    for (let e = 0; e < linear.pattern.count; e++) if (!isFinite(values[e])) values[e] = 0;
    return linear;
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
    for (let i = 0; i < this.size; i += 8) {
      let first = f64x2.splat(0);
      let second = first;
      let third = first;
      let fourth = first;
      for (let k = 0, at = this.stages.from(i); k < count; k++, at = at.from(stride)) {
        if (reinterpret<u64>(weights[k]) === 0) continue;
        const weight = f64x2.splat(weights[k]);
        first = f64x2.add(first, f64x2.mul(weight, at.vector(0)));
        second = f64x2.add(second, f64x2.mul(weight, at.vector(2)));
        third = f64x2.add(third, f64x2.mul(weight, at.vector(4)));
        fourth = f64x2.add(fourth, f64x2.mul(weight, at.vector(6)));
      }
      const from = base.from(i);
      const to = out.from(i);
      to.setVector(0, f64x2.add(from.vector(0), f64x2.mul(factors, first)));
      to.setVector(2, f64x2.add(from.vector(2), f64x2.mul(factors, second)));
      to.setVector(4, f64x2.add(from.vector(4), f64x2.mul(factors, third)));
      to.setVector(6, f64x2.add(from.vector(6), f64x2.mul(factors, fourth)));
    }
  }
}

/** With several `lanes` it is so many copies of the system, interleaved, and needs code that knows of them. */
export function openField(rates: Program, work: f64, lanes: i32): Field {
  const field = create<Field>();
  field.size = lanes * rates.stateCount;
  field.stride = (field.size + 7) & ~7;
  field.rates = rates;
  field.work = work;
  field.stages = span<f64>(MAX_STAGES * field.stride);
  return field;
}

/** The results of the program are the `count` entries at these places, row by row. */
export function supplyJacobian(field: Field, jacobian: Program, count: i32, rows: Span<i32>, columns: Span<i32>): void {
  field.jacobian = jacobian;
  field.shifted = shifted(field.size, count, rows, columns);
}

/** Makes the system E·x' = f(x), for the stiff method alone. E has the places of the Jacobian. */
export function supplyMass(field: Field, mass: Span<f64>): void {
  const linear = changetype<Shifted>(field.shifted);
  linear.mass = mass;
  linear.pencil = span<f64>(linear.pattern.count);
  linear.hasMass = true;
}

/** Row k of a strictly lower triangular tableau, which starts with row 1. */
export function tableauRow(tableau: usize, k: i32): Span<f64> {
  return changetype<Span<f64>>(tableau).from((k * (k - 1)) >> 1);
}
