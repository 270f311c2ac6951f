// The right-hand side of a system, and the stages that both integrators combine.

import { Blocks } from "../functions/blocks";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { BlockMatrix } from "../stability/jacobian";
import { Polynomials } from "../stability/polynomials";
import { Shifted, shifted } from "./shifted";

/** What the explicit method needs, with its scratch and its dense output. */
const MAX_STAGES = 22;
const SMALL_SYSTEM = 4;

/** A function of (point, values, constants) that the host has compiled; see src/kernel/assembler.ts. */
@unmanaged
class Code {
  /** Its place in the table of functions, or 0. */
  index: u32;
  constants: Span<f64>;
}

/** Its polynomials are in the states and then the building blocks. */
@unmanaged
export class Field {
  size: i32;
  /** The distance from one stage to the next. */
  stride: i32;
  rates: Polynomials;
  blocks: Blocks;
  /** Null until the stiff method needs it. */
  shifted: Shifted | null;
  stages: Span<f64>;
  ratesCode: Code;
  jacobianCode: Code;
  /** Whether the code for the rates computes the blocks too. */
  isWhole: bool;

  @inline
  stage(k: i32): Span<f64> {
    return this.stages.from(k * this.stride);
  }

  vector(): Span<f64> {
    return span<f64>(this.stride);
  }

  evaluate(x: Span<f64>, rates: Span<f64>): void {
    const point = this.isWhole ? x : this.blocks.extend(x);
    const code = this.ratesCode;
    if (code.index === 0) this.rates.evaluateInto(point, rates);
    else call_indirect<void>(code.index, point, rates, code.constants);
  }

  /** A root has no slope at 0, where a state may well start. The error control makes up for taking it to be 0. */
  linearize(x: Span<f64>): Shifted {
    const linear = changetype<Shifted>(this.shifted);
    const entries = linear.jacobian.entries;
    const code = this.jacobianCode;
    if (code.index === 0) entries.evaluate(this.blocks.extend(x));
    else call_indirect<void>(code.index, this.blocks.extend(x), entries.values, code.constants);
    for (let e = 0; e < entries.count; e++) if (!isFinite(entries.values[e])) entries.values[e] = 0;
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
export function openField(rates: Polynomials, blocks: Blocks, lanes: i32): Field {
  const field = create<Field>();
  field.size = lanes * rates.count;
  field.stride = (field.size + 7) & ~7;
  field.ratesCode = create<Code>();
  field.jacobianCode = create<Code>();
  field.isWhole = blocks.size === blocks.stateCount;
  field.rates = rates;
  field.blocks = blocks;
  field.stages = span<f64>(MAX_STAGES * field.stride);
  return field;
}

export function supplyCode(field: Field, isJacobian: bool, index: u32, constants: Span<f64>, hasBlocks: bool): void {
  const code = isJacobian ? field.jacobianCode : field.ratesCode;
  code.index = index;
  code.constants = constants;
  field.isWhole = field.isWhole || hasBlocks;
}

export function supplyJacobian(field: Field, jacobian: BlockMatrix): void {
  field.shifted = shifted(jacobian);
}

/** Row k of a strictly lower triangular tableau, which starts with row 1. */
export function tableauRow(tableau: usize, k: i32): Span<f64> {
  return changetype<Span<f64>>(tableau).from((k * (k - 1)) >> 1);
}
