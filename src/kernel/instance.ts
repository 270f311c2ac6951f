// The WebAssembly modules, each compiled once, and their instances. A job borrows an instance for as long as it runs, so jobs
// that interleave or nest share nothing.

import { QuadliftError } from "../errors.js";
import { type Limits, pastLimit } from "../limits.js";
import type { Steps } from "../steps.js";
import { CODES, OPERANDS } from "./binary.js";
import type { Address, ArenaFunctions, KernelFunctions, SearchFunctions } from "./exports.js";

/** WebAssembly memory never shrinks, so an instance that has grown past this is dropped after its job. */
const MAX_IDLE_BYTES = 16 * 2 ** 20;
const MAX_IDLE_INSTANCES = 4;

interface Binary<Functions extends ArenaFunctions> {
  /** Its place in binary.ts. */
  readonly index: number;
  compiled?: WebAssembly.Module;
  readonly idle: Kernel<Functions>[];
}

const numerics: Binary<KernelFunctions> = { index: 0, idle: [] };
const search: Binary<SearchFunctions> = { index: 1, idle: [] };

/**
 * Each character from "(" on is a byte below 87, and a "#" or "$" before it adds 87 or 174. The bytes that follow local.get,
 * local.set and local.tee stand apart. Base64 would hide these patterns from gzip, at a cost of 12 kB.
 */
function decode(index: number): Uint8Array<ArrayBuffer> {
  const codes = new TextEncoder().encode(CODES[index] + OPERANDS[index]);
  const bytes = new Uint8Array(codes.length);
  const end = CODES[index].length;
  let length = 0;
  for (let i = 0, j = end; i < end; ) {
    let code = codes[i++];
    code = code < 40 ? 87 * (code - 34) + codes[i++] - 40 : code - 40;
    bytes[length++] = code;
    if (code < 0x20 || code > 0x22 || j === codes.length) continue;
    code = codes[j++];
    bytes[length++] = code < 40 ? 87 * (code - 34) + codes[j++] - 40 : code - 40;
  }
  return bytes.subarray(0, length);
}

function compile(index: number): WebAssembly.Module {
  if (typeof WebAssembly !== "object") {
    throw new QuadliftError("PLATFORM", "quadlift needs WebAssembly, which this host lacks or has switched off");
  }
  const bytes = decode(index);
  try {
    return new WebAssembly.Module(bytes);
  } catch (error) {
    throw new QuadliftError("PLATFORM", `${diagnose(bytes)} (${(error as Error).message})`);
  }
}

function diagnose(bytes: Uint8Array<ArrayBuffer>): string {
  try {
    // The first eight bytes of any module are a module with nothing in it.
    new WebAssembly.Module(bytes.slice(0, 8));
  } catch {
    return "the content security policy forbids WebAssembly; add 'wasm-unsafe-eval' to its script-src";
  }
  if (WebAssembly.validate(bytes)) return "this host refuses to compile the kernels on this thread; use a worker";
  return "quadlift needs WebAssembly SIMD, which came with Node 16.4, Chrome 91, Firefox 89 and Safari 16.4";
}

function instantiate(module: WebAssembly.Module, pause: () => void): WebAssembly.Exports {
  try {
    return new WebAssembly.Instance(module, { pause: { pause } }).exports;
  } catch (error) {
    const cause = "each instance reserves 10 GB of addresses, which a limit such as ulimit -v may forbid";
    const remedy = "raise it, or run Node with --disable-wasm-trap-handler, which NODE_OPTIONS may hold";
    throw new QuadliftError("PLATFORM", `WebAssembly cannot start (${(error as Error).message}): ${cause}; ${remedy}`);
  }
}

export class Kernel<Functions extends ArenaFunctions = KernelFunctions> {
  /** A trap in any of these becomes a `QuadliftError`. */
  readonly call: Functions;
  private readonly binary: Binary<Functions>;
  /** The same with no guard, for compiled code and for calls that cannot trap. */
  readonly exports: Functions & WebAssembly.Exports;
  private readonly memory: WebAssembly.Memory;
  /** The functions that the numerical kernels can call by their index. */
  private readonly table: WebAssembly.Table;
  private installed = 0;
  private limits: Limits;
  private trapped = false;
  private mayPause = false;

  private constructor(binary: Binary<Functions>, limits: Limits) {
    binary.compiled ??= compile(binary.index);
    this.exports = instantiate(binary.compiled, () => (this as unknown as Kernel).pause()) as Functions &
      WebAssembly.Exports;
    const { memory, table, ...functions }: WebAssembly.Exports = this.exports;
    this.binary = binary;
    this.table = table as WebAssembly.Table;
    this.memory = memory as WebAssembly.Memory;
    this.limits = limits;
    const guarded = Object.entries(functions).map(([name, f]) => [
      name,
      this.guard(f as (...args: number[]) => number),
    ]);
    this.call = Object.fromEntries(guarded);
  }

  /** An instance with empty memory. Call `release` when done. */
  static borrow(limits: Limits): Kernel {
    return Kernel.lend(numerics, limits);
  }

  static borrowForSearch(limits: Limits): Kernel<SearchFunctions> {
    return Kernel.lend(search, limits);
  }

  private static lend<Functions extends ArenaFunctions>(binary: Binary<Functions>, limits: Limits): Kernel<Functions> {
    const kernel = binary.idle.pop() ?? new Kernel(binary, limits);
    kernel.limits = limits;
    kernel.rewind();
    return kernel;
  }

  /** For work that is done in one go. */
  static use<Result>(limits: Limits, work: (kernel: Kernel) => Result): Result {
    const kernel = Kernel.borrow(limits);
    try {
      return work(kernel);
    } finally {
      kernel.release();
    }
  }

  /** Makes one call to the kernel, which may pause. `call` is repeated to resume it, so it must do nothing else. */
  *inSteps<Result>(this: Kernel, call: () => Result): Steps<Result> {
    for (;;) {
      this.mayPause = true;
      const result = call();
      this.mayPause = false;
      if (this.call.asyncify_get_state() === 0) return result;
      this.call.asyncify_stop_unwind();
      yield;
      this.call.asyncify_start_rewind(this.call.pausedFrames());
    }
  }

  release(): void {
    const { idle } = this.binary;
    const reusable = !this.trapped && this.memory.buffer.byteLength <= MAX_IDLE_BYTES;
    if (reusable && idle.length < MAX_IDLE_INSTANCES) idle.push(this);
  }

  rewind(): void {
    this.call.rewind(this.limits.kernelBytes);
    this.installed = 0;
  }

  /** Puts a compiled function in the table until the next rewind, and returns its index. */
  install(code: unknown): number {
    if (++this.installed >= this.table.length) this.table.grow(1);
    this.table.set(this.installed, code);
    return this.installed;
  }

  /** Views are valid until the next call, which may grow the memory. */
  ints(address: Address, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address >>> 0, length);
  }

  doubles(address: Address, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address >>> 0, length);
  }

  writeInts(values: ArrayLike<number>): Address {
    const address = this.call.allocate(4 * values.length);
    this.ints(address, values.length).set(values);
    return address;
  }

  writeDoubles(values: ArrayLike<number>): Address {
    const address = this.call.allocate(8 * values.length);
    this.doubles(address, values.length).set(values);
    return address;
  }

  /** A copy of a list that starts with its length. */
  readList(address: Address): Int32Array {
    return this.ints(address + 4, this.ints(address, 1)[0]).slice();
  }

  /** See assembly/host/pause.ts. A kernel that resumes comes back to this same call. */
  private pause(this: Kernel): void {
    if (this.call.asyncify_get_state() !== 0) this.call.asyncify_stop_rewind();
    else if (this.mayPause) this.call.asyncify_start_unwind(this.call.pausedFrames());
  }

  private guard(f: (...args: number[]) => number): (...args: number[]) => number {
    return (...args) => {
      try {
        return f(...args);
      } catch (error) {
        this.trapped = true;
        if (this.call.ranOutOfMemory()) throw pastLimit("the memory that the kernels need", "kernelBytes", this.limits);
        throw new QuadliftError("INTERNAL", `a kernel failed (${(error as Error).message}); please report this`);
      }
    };
  }
}
