// Runs a tape of src/graph/tape.ts, by its instructions or by the code that the host has compiled from it.

import { create } from "../memory/arena";
import { Span } from "../memory/span";
import { apply } from "./routines";

enum Code {
  Add = 0,
  Sub = 1,
  Mul = 2,
  Div = 3,
  MulAdd = 4,
  Call = 5,
  Gather = 6,
  Store = 7,
  Output = 8,
  Loop = 9,
}

const INSTRUCTION = 5;

@unmanaged
export class Program {
  instructions: Span<i32>;
  count: i32;
  indices: Span<i32>;
  slots: Span<f64>;
  stateCount: i32;
  /** The place of its code in the table of functions, or 0. */
  code: u32;

  /** So many instructions from `first` on, in the turn k of a loop. */
  interpret(first: Span<i32>, count: i32, k: i32, results: Span<f64>): void {
    const slots = this.slots;
    for (let i = 0; i < count; i++) {
      const at = first.from(INSTRUCTION * i);
      const code = at[0];
      const target = at[1];
      if (code === Code.MulAdd) slots[target] = slots[at[2]] * slots[at[3]] + slots[at[4]];
      else if (code === Code.Mul) slots[target] = slots[at[2]] * slots[at[3]];
      else if (code === Code.Add) slots[target] = slots[at[2]] + slots[at[3]];
      else if (code === Code.Sub) slots[target] = slots[at[2]] - slots[at[3]];
      else if (code === Code.Output) results[target + k] = slots[at[2]];
      else if (code === Code.Div) slots[target] = slots[at[2]] / slots[at[3]];
      else if (code === Code.Call) slots[target] = apply(at[4], slots[at[2]], slots[at[3]]);
      else if (code === Code.Gather) slots[target] = slots[this.indices[at[2] + k]];
      else if (code === Code.Store) slots[target + k] = slots[at[2]];
      else {
        for (let turn = 0; turn < target; turn++) this.interpret(at.from(INSTRUCTION), at[2], turn, results);
        i += at[2];
      }
    }
  }
}

export function openProgram(
  instructions: Span<i32>,
  count: i32,
  indices: Span<i32>,
  slots: Span<f64>,
  stateCount: i32,
): Program {
  const program = create<Program>();
  program.instructions = instructions;
  program.count = count;
  program.indices = indices;
  program.slots = slots;
  program.stateCount = stateCount;
  return program;
}

export function supplyCode(program: Program, code: u32): void {
  program.code = code;
}

export function run(program: Program, point: Span<f64>, results: Span<f64>): void {
  if (program.code !== 0) {
    call_indirect<void>(program.code, point, results, program.slots, program.indices);
  } else {
    // The call of a bulk copy costs a small system more than the copying.
    for (let i = 0; i < program.stateCount; i++) program.slots[i] = point[i];
    program.interpret(program.instructions, program.count, 0, results);
  }
}
