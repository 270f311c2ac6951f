// All kernel memory comes from one arena. Nothing is freed alone: the host rewinds the whole arena between jobs.

const CHUNK_BYTES: usize = 1 << 14;

let next: usize = 0;
let end: usize = 0;
let reserved: f64 = 0;
let limit: f64 = Infinity;
let reserving = false;

/** Forgets every allocation, and allows `maxBytes` from now on. */
export function rewind(maxBytes: f64): void {
  heap.reset();
  next = 0;
  end = 0;
  reserved = 0;
  limit = maxBytes;
}

export function bytesReserved(): f64 {
  return reserved;
}

/** Tells the host, after a trap, whether it came from our limit or the engine's. */
export function ranOutOfMemory(): bool {
  return reserving;
}

/** Fails now if so many more bytes could not be had later. */
export function requireRoom(bytes: f64): void {
  reserving = reserved + bytes > min(limit, <f64>u32.MAX_VALUE);
  if (reserving) unreachable();
}

function reserve(bytes: f64): usize {
  requireRoom(bytes);
  reserved += bytes;
  reserving = true;
  const start = heap.alloc(<usize>bytes);
  reserving = false;
  return start;
}

/** Aligned for SIMD. The size is a double so that a product of dimensions cannot wrap around. */
export function allocateUnzeroed(bytes: f64): usize {
  let start: usize;
  if (bytes > <f64>(CHUNK_BYTES / 4)) {
    start = reserve(bytes);
  } else {
    const size = (<usize>bytes + 15) & ~15;
    if (next + size >= end) {
      next = reserve(<f64>CHUNK_BYTES);
      end = next + CHUNK_BYTES;
    }
    start = next;
    next += size;
  }
  return start;
}

export function allocate(bytes: f64): usize {
  const start = inline.always(allocateUnzeroed(bytes));
  memory.fill(start, 0, <usize>bytes);
  return start;
}

/** A zeroed instance of an unmanaged class. */
export function create<T>(): T {
  return changetype<T>(allocate(<f64>offsetof<T>()));
}
