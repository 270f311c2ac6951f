// A network in a kernel of its own: its matrices, its arrays, and the compiled loops over its nodes.

import { QuadliftError } from "../errors.js";
import type { Tape } from "../graph/tape.js";
import type { Limits } from "../limits.js";
import { assembleLoop } from "./assembler.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import { Program } from "./program.js";

/** A matrix as assembly/network/matrix.ts takes it. */
export interface PackedMatrix {
  readonly kind: "rows" | "dense" | "grid" | "mean";
  readonly starts: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

export interface Stage {
  /** Its states are the arrays that it reads, and then the values that all nodes share. */
  readonly tape: Tape;
  /** Numbers of arrays, or ~k for product k. */
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  readonly products: readonly { readonly matrix: string; readonly source: number }[];
}

/** Arrays are numbered: the inputs, the outputs, and then the others. */
export interface Plan {
  readonly inputCount: number;
  readonly outputCount: number;
  /** For each other array the parameter that it holds, if it holds one. */
  readonly others: readonly (string | undefined)[];
  /** From the time and the machine's parameters to the values that all nodes share. */
  readonly shared: Tape;
  /** So many of the first stages depend on the parameters alone. */
  readonly constantStages: number;
  readonly stages: readonly Stage[];
}

const KINDS = ["rows", "dense", "grid", "mean"];
/** The nodes of one chunk. Those of a dense matrix are few, so that its rows serve several products from the cache. */
const [CHUNK, DENSE_CHUNK] = [2048, 16];

/** Formulas that are ready to run. `constants` must have run since the parameters last changed. */
export interface Loaded {
  readonly constants: Address;
  readonly address: Address;
}

export class Machine {
  readonly kernel: Kernel;
  readonly size: number;
  /** The time, and then the parameters that all nodes share. */
  readonly point: Address;
  readonly columns = new Map<string, Address>();
  private readonly couplings = new Map<string, Address>();
  private readonly chunk: number;

  constructor(
    size: number,
    matrices: ReadonlyMap<string, PackedMatrix>,
    columns: ReadonlyMap<string, Float64Array>,
    parameters: readonly number[],
    limits: Limits,
  ) {
    const kernel = Kernel.borrow(limits);
    this.kernel = kernel;
    this.size = size;
    kernel.call.setSlack(0);
    this.point = kernel.writeDoubles([0, ...parameters]);
    for (const [name, column] of columns) this.columns.set(name, kernel.writeDoubles(column));
    for (const [name, { kind, starts, columns: indices, values }] of matrices) {
      const parts = [kernel.writeInts(starts), kernel.writeInts(indices), kernel.writeDoubles(values)] as const;
      this.couplings.set(name, kernel.call.openCoupling(KINDS.indexOf(kind), size, ...parts));
    }
    this.chunk = [...matrices.values()].some(({ kind }) => kind === "dense") ? DENSE_CHUNK : CHUNK;
  }

  /** Room for so many values at each node, padded to a multiple of eight. */
  vector(count: number): Address {
    return this.kernel.call.allocate(8 * (count * this.size + 8));
  }

  load({ inputCount, outputCount, others, shared, constantStages, stages }: Plan): Loaded {
    const { kernel, size, chunk } = this;
    const places = others.map((name) => (name === undefined ? this.vector(1) : (this.columns.get(name) as Address)));
    const arrays = kernel.writeInts([...new Array(inputCount + outputCount).fill(0), ...places]);
    const program = [new Program(kernel, shared).address, this.point, kernel.call.allocate(8 * shared.resultCount)];
    const [constants, address] = [stages.slice(0, constantStages), stages.slice(constantStages)].map((some) => {
      const list = kernel.writeInts(some.map((stage) => this.loadStage(stage)));
      return kernel.writeInts([size, chunk, inputCount, outputCount, arrays, some.length, list, ...program]);
    });
    return { constants, address };
  }

  private loadStage({ tape, reads, writes, products }: Stage): Address {
    const { kernel } = this;
    let module: WebAssembly.Module;
    try {
      module = new WebAssembly.Module(assembleLoop(tape, reads.length, this.size > 1));
    } catch (error) {
      throw new QuadliftError(
        "PLATFORM",
        `this host refuses to compile the loop over the nodes (${(error as Error).message})`,
      );
    }
    const code = kernel.install(new WebAssembly.Instance(module, { kernel: kernel.exports }).exports.run);
    const constants = kernel.writeDoubles([...new Array(tape.stateCount).fill(0), ...tape.constants]);
    const list = products.map(({ matrix, source }) =>
      kernel.writeInts([this.couplings.get(matrix) as Address, source, kernel.call.allocate(8 * this.chunk)]),
    );
    const operands = [...reads, ...writes];
    const lists = [kernel.writeInts(list), operands.length, kernel.writeInts(operands), kernel.writeInts(operands)];
    return kernel.writeInts([code, constants, list.length, ...lists]);
  }
}
