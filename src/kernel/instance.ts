// The WebAssembly module, compiled once, and its instances. A job borrows an instance for as long as it runs, so jobs
// that interleave or nest share nothing.

import { QuadliftError } from "../errors.js";
import { type Limits, pastLimit } from "../limits.js";
import type { Steps } from "../steps.js";
import { KERNELS_BASE64 } from "./binary.js";
import type { Address, KernelFunctions } from "./exports.js";

/** WebAssembly memory never shrinks, so an instance that has grown past this is dropped after its job. */
const MAX_IDLE_BYTES = 16 * 2 ** 20;
const MAX_IDLE_INSTANCES = 4;

let compiled: WebAssembly.Module | undefined;
const idle: Kernel[] = [];

/** Node's `atob` takes ten milliseconds for our text, so its own decoder is used where there is one. */
function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const host = globalThis as { Buffer?: { from(text: string, encoding: "base64"): Uint8Array<ArrayBuffer> } };
  if (host.Buffer !== undefined) return host.Buffer.from(text, "base64");
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

function compile(): WebAssembly.Module {
  if (typeof WebAssembly !== "object") {
    throw new QuadliftError("PLATFORM", "quadlift needs WebAssembly, which this host lacks or has switched off");
  }
  const bytes = decodeBase64(KERNELS_BASE64);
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

export class Kernel {
  /** A trap in any of these becomes a `QuadliftError`. */
  readonly call: KernelFunctions;
  private readonly memory: WebAssembly.Memory;
  private limits: Limits;
  private trapped = false;
  private mayPause = false;

  private constructor(limits: Limits) {
    compiled ??= compile();
    const { memory, ...functions } = instantiate(compiled, () => this.pause());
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
    const kernel = idle.pop() ?? new Kernel(limits);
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
  *inSteps<Result>(call: () => Result): Steps<Result> {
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
    const reusable = !this.trapped && this.memory.buffer.byteLength <= MAX_IDLE_BYTES;
    if (reusable && idle.length < MAX_IDLE_INSTANCES) idle.push(this);
  }

  rewind(): void {
    this.call.rewind(this.limits.kernelBytes);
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
  private pause(): void {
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
