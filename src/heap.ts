// Node aborts at the end of its heap, with no error to catch. So a job looks how much is left.

import { QuadliftError } from "./errors.js";

type Host = { process?: { getBuiltinModule?: (name: string) => { getHeapStatistics(): Record<string, number> } } };

/** V8's limit includes its space for new objects, which nothing that lasts can use. */
const YOUNG_BYTES = 48 * 2 ** 20;

/** In bytes; infinite if the host does not tell. */
export function heapRoom(): { readonly free: number; readonly limit: number } {
  const heap = (globalThis as Host).process?.getBuiltinModule?.("node:v8").getHeapStatistics();
  const limit = (heap?.heap_size_limit ?? Infinity) - YOUNG_BYTES;
  return { free: limit - (heap?.used_heap_size ?? 0), limit };
}

/** Garbage is collected long before so little is left, so what fills the heap then is in use. */
const LEAST_FREE = { part: 0.2, bytes: 2 ** 29 };

export function requireFreeHeap(): void {
  const { free, limit } = heapRoom();
  if (free >= Math.min(LEAST_FREE.part * limit, LEAST_FREE.bytes)) return;
  const cause = `this job has nearly filled the heap of ${Math.round(limit / 2 ** 20)} MB`;
  throw new QuadliftError("LIMIT", `${cause}; raise Node's --max-old-space-size, or make the model smaller`);
}
