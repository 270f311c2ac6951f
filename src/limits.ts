import { grouped, listOf, QuadliftError } from "./errors.js";
import { heapRoom } from "./heap.js";
import { checkOptions, nonNegative } from "./options.js";

/** Sizes past which input is refused, before the time and the memory are spent. */
export interface Limits {
  /** Bytes, or characters, of a model or a table. */
  readonly textBytes: number;
  /** The states of a model that is written out, and the length of an array. */
  readonly states: number;
  /** States of a network that is kept as its node and its matrices. */
  readonly networkStates: number;
  /** Depth of parentheses, powers and function calls. */
  readonly nesting: number;
  /** The exponent of a variable, as written or after expansion. */
  readonly exponent: number;
  /** Digits of a number, counting its decimal exponent. */
  readonly digits: number;
  /** Terms of all equations after expansion. */
  readonly terms: number;
  /** Memory of one WebAssembly instance. */
  readonly kernelBytes: number;
}

export const DEFAULT_LIMITS: Limits = Object.freeze({
  textBytes: 20_000_000,
  states: 100_000,
  networkStates: 10_000_000,
  nesting: 200,
  exponent: 1_000,
  digits: 10_000,
  terms: 2_000_000,
  kernelBytes: 2 ** 30,
});

export function resolveLimits(overrides: Partial<Limits> = {}): Limits {
  checkOptions(overrides);
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(overrides) as (keyof Limits)[]) {
    if (!Object.hasOwn(limits, name)) {
      throw new QuadliftError("INVALID_OPTION", `there is no limit "${name}", only ${listOf(Object.keys(limits))}`);
    }
    limits[name] = nonNegative(`the limit "${name}"`, overrides[name], limits[name]);
  }
  return limits;
}

export function pastLimit(what: string, name: keyof Limits, limits: Limits): QuadliftError {
  const remedy = `raise it with --limit ${name}=N or the option limits.${name}`;
  const limit = grouped(limits[name]);
  return new QuadliftError("LIMIT", `${what} is past the limit of ${limit}; ${remedy}`);
}

/** A row of a table is an array, of about this size and 24 bytes for each number once it is frozen. */
const BYTES_PER_ROW = 100;

/** Refuses a table that the heap could not hold, with room to work on it. */
export function requireHeap(what: string, rows: number, columns: number): void {
  const bytes = 1.5 * rows * (BYTES_PER_ROW + 24 * columns);
  if (bytes < 2 ** 24 || bytes < heapRoom().free) return;
  const sizes = [bytes, heapRoom().free].map((size) => `${Math.round(size / 2 ** 20)} MB`);
  const remedy = "ask for fewer, or raise Node's --max-old-space-size";
  throw new QuadliftError("LIMIT", `${what} need about ${sizes[0]} of memory, and ${sizes[1]} are free; ${remedy}`);
}
