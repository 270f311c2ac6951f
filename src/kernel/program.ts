// A tape in a kernel's memory. It is interpreted until its runs have grown long enough to repay machine code, which gives
// the same bits.

import type { Tape } from "../graph/tape.js";
import { INSTRUCTION } from "../graph/tape.js";
import type { Limits } from "../limits.js";
import { assemble } from "./assembler.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";

/** Longer code misses the processor's caches, and is no faster than the interpreter. */
const MAX_INSTRUCTIONS = 40_000;
/** Compiling costs as much as interpreting so many instructions, and so many more for each that it has. */
const [COST, COST_PER_INSTRUCTION] = [300_000, 3_000];

/** A host that has refused once is not asked again. */
let isForbidden = false;

/** What is kept of a tape across its runs. */
interface History {
  work: number;
  /** By the number of lanes. */
  readonly modules: Map<
    number,
    { readonly module: WebAssembly.Module; readonly runs: WeakMap<Kernel, unknown> } | undefined
  >;
}

const histories = new WeakMap<Tape, History>();

function moduleOf(tape: Tape, lanes: number): WebAssembly.Module | undefined {
  const isTooLong = Math.ceil(lanes / 2) * tape.instructions.length > INSTRUCTION * MAX_INSTRUCTIONS;
  if (isForbidden || isTooLong || (lanes > 1 && tape.indices.length > 0)) return undefined;
  const bytes = assemble(tape, lanes);
  try {
    return new WebAssembly.Module(bytes);
  } catch {
    isForbidden = true;
    return undefined;
  }
}

export class Program {
  readonly address: Address;
  /** Whether it has code. With several lanes it cannot run without. */
  isCompiled = false;
  private readonly kernel: Kernel;
  private readonly tape: Tape;
  private readonly lanes: number;
  private readonly history: History;

  constructor(kernel: Kernel, tape: Tape, lanes = 1) {
    const { instructions, indices, stateCount, constants, registerCount } = tape;
    const slots = kernel.call.allocate(8 * (stateCount + constants.length + registerCount));
    kernel.doubles(slots + 8 * stateCount, constants.length).set(constants);
    const [code, lists] = [kernel.writeInts(instructions), kernel.writeInts(indices)];
    this.address = kernel.call.openProgram(code, instructions.length / INSTRUCTION, lists, slots, stateCount);
    this.kernel = kernel;
    this.tape = tape;
    this.lanes = lanes;
    this.history = histories.get(tape) ?? { work: 0, modules: new Map() };
    histories.set(tape, this.history);
  }

  /** Counts so many more runs, and brings in code once all so far would have paid for it. */
  expect(runs: number): void {
    const { kernel, tape, lanes, history } = this;
    history.work += runs * tape.work;
    if (this.isCompiled || history.work < COST + (COST_PER_INSTRUCTION * tape.instructions.length) / INSTRUCTION)
      return;
    if (!history.modules.has(lanes)) {
      const module = moduleOf(tape, lanes);
      history.modules.set(lanes, module && { module, runs: new WeakMap() });
    }
    const code = history.modules.get(lanes);
    if (code === undefined) return;
    if (!code.runs.has(kernel))
      code.runs.set(kernel, new WebAssembly.Instance(code.module, { kernel: kernel.exports }).exports.run);
    kernel.call.supplyCode(this.address, kernel.install(code.runs.get(kernel)));
    this.isCompiled = true;
  }
}

/** The results at each of some points, one after another. */
export function runAt(tape: Tape, points: ArrayLike<number>, count: number, limits: Limits): Float64Array {
  return Kernel.use(limits, (kernel) => {
    const program = new Program(kernel, tape);
    const [from, to] = [kernel.writeDoubles(points), kernel.call.allocate(8 * count * tape.resultCount)];
    kernel.call.setSlack(Number.MIN_VALUE);
    for (let k = 0; k < count; k++)
      kernel.call.run(program.address, from + 8 * k * tape.stateCount, to + 8 * k * tape.resultCount);
    return kernel.doubles(to, count * tape.resultCount).slice();
  });
}
