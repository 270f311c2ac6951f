import { allocate, create } from "./arena";

/** A typed view of consecutive values. It is a bare address: the length is the caller's to know. */
@unmanaged
export class Span<T> {
  @inline
  @operator("[]")
  get(i: i32): T {
    return load<T>(changetype<usize>(this) + <usize>i * sizeof<T>());
  }

  @inline
  @operator("[]=")
  set(i: i32, value: T): void {
    store<T>(changetype<usize>(this) + <usize>i * sizeof<T>(), value);
  }

  /** The view that starts at element i. */
  @inline
  from(i: i32): Span<T> {
    return changetype<Span<T>>(changetype<usize>(this) + <usize>i * sizeof<T>());
  }

  /** The SIMD vector that starts at element i. */
  @inline
  vector(i: i32): v128 {
    return v128.load(changetype<usize>(this.from(i)));
  }

  @inline
  setVector(i: i32, value: v128): void {
    v128.store(changetype<usize>(this.from(i)), value);
  }

  @inline
  copy(source: Span<T>, length: i32): void {
    memory.copy(changetype<usize>(this), changetype<usize>(source), <usize>length * sizeof<T>());
  }

  @inline
  clear(length: i32): void {
    memory.fill(changetype<usize>(this), 0, <usize>length * sizeof<T>());
  }
}

export function span<T>(length: i32): Span<T> {
  return changetype<Span<T>>(allocate(<f64>length * <f64>sizeof<T>()));
}

/** A growable stack of values. Growing moves `items`. */
@unmanaged
export class List<T> {
  items: Span<T>;
  length: i32;
  capacity: i32;

  @inline
  @operator("[]")
  get(i: i32): T {
    return this.items[i];
  }

  @inline
  @operator("[]=")
  set(i: i32, value: T): void {
    this.items[i] = value;
  }

  @inline
  push(value: T): void {
    const length = this.length;
    if (length === this.capacity) this.reserve(length + 1);
    this.items[length] = value;
    this.length = length + 1;
  }

  @inline
  pop(): T {
    return this.items[--this.length];
  }

  /** Removes element i by moving the last one into its place. */
  @inline
  swapRemove(i: i32): void {
    this.items[i] = this.items[--this.length];
  }

  reserve(capacity: i32): void {
    if (capacity <= this.capacity) return;
    this.capacity = max(capacity, max(4, 2 * this.capacity));
    const items = span<T>(this.capacity);
    items.copy(this.items, this.length);
    this.items = items;
  }
}

export function list<T>(): List<T> {
  return create<List<T>>();
}

/** Reads the integers that the host wrote, front to back. */
@unmanaged
export class Reader {
  rest: Span<i32>;

  next(): i32 {
    return this.take(1)[0];
  }

  take(count: i32): Span<i32> {
    const taken = this.rest;
    this.rest = taken.from(count);
    return taken;
  }
}

export function reader(data: Span<i32>): Reader {
  const result = create<Reader>();
  result.rest = data;
  return result;
}
