// Evaluates formulas at all nodes, by a plan of src/simulate/stages.ts. A stage goes through the nodes in chunks, so that
// its products with the matrices never leave the cache before its compiled loop has used them.

import { Span } from "../memory/span";
import { Program, run } from "../simulation/program";
import { Coupling } from "./matrix";

/** The host writes these as lists of addresses and numbers. */
@unmanaged
class Product {
  coupling: Coupling;
  /** The number of an array. */
  source: i32;
  buffer: Span<f64>;
}

@unmanaged
class Stage {
  code: u32;
  constants: Span<f64>;
  productCount: i32;
  products: Span<Product>;
  /** What the loop reads and then writes: the number of an array, or ~k for the buffer of product k. */
  operandCount: i32;
  operands: Span<i32>;
  pointers: Span<Span<f64>>;
}

@unmanaged
export class Formulas {
  size: i32;
  /** It is even. */
  chunk: i32;
  inputCount: i32;
  outputCount: i32;
  /** The inputs, the outputs, and then the arrays that stay in their place. */
  arrays: Span<Span<f64>>;
  stageCount: i32;
  stages: Span<Stage>;
  /** From the time and the parameters in `point` to the values that all nodes share. */
  program: Program;
  point: Span<f64>;
  shared: Span<f64>;

  runChunk(stage: Stage, from: i32, to: i32): void {
    for (let k = 0; k < stage.productCount; k++) {
      const product = stage.products[k];
      product.coupling.multiply(this.arrays[product.source], from, to, product.buffer);
    }
    for (let k = 0; k < stage.operandCount; k++) {
      const operand = stage.operands[k];
      stage.pointers[k] = operand < 0 ? stage.products[~operand].buffer : this.arrays[operand].from(from);
    }
    call_indirect<void>(stage.code, stage.pointers, 8 * (to - from), stage.constants, this.shared);
  }
}

/** At the time in `point`. The loops take two nodes at once, so an odd one at the end is done with the one before it. */
export function evaluateAll(formulas: Formulas, input: Span<f64>, output: Span<f64>): void {
  const size = formulas.size;
  for (let k = 0; k < formulas.inputCount; k++) formulas.arrays[k] = input.from(k * size);
  for (let k = 0; k < formulas.outputCount; k++) formulas.arrays[formulas.inputCount + k] = output.from(k * size);
  run(formulas.program, formulas.point, formulas.shared);
  for (let k = 0; k < formulas.stageCount; k++) {
    const stage = formulas.stages[k];
    for (let from = 0; from < (size & ~1); from += formulas.chunk)
      formulas.runChunk(stage, from, min(from + formulas.chunk, size & ~1));
    if ((size & 1) !== 0) formulas.runChunk(stage, max(size - 2, 0), size);
  }
}
