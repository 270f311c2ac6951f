import { allocateUnzeroed, create, requireRoom } from "../memory/arena";
import { Span } from "../memory/span";

/**
 * A square matrix of doubles, row by row. Rows and columns are padded with zeros to a multiple of four, so that
 * SIMD loops need no remainder.
 */
@unmanaged
export class Matrix {
  entries: Span<f64>;
  size: i32;
  stride: i32;

  @inline
  row(i: i32): Span<f64> {
    return this.entries.from(i * this.stride);
  }

  @inline
  at(i: i32, j: i32): f64 {
    return this.entries[i * this.stride + j];
  }

  @inline
  put(i: i32, j: i32, value: f64): void {
    this.entries[i * this.stride + j] = value;
  }

  /** Becomes the zero matrix of a size that is at most the one it was made with. */
  reset(size: i32): void {
    this.size = size;
    this.stride = padded(size);
    this.entries.clear(this.stride * this.stride);
  }

  copy(source: Matrix): void {
    this.size = source.size;
    this.stride = source.stride;
    this.entries.copy(source.entries, source.stride * source.stride);
  }

  /** Becomes the matrix whose rows follow each other in `source` without padding. */
  read(size: i32, source: Span<f64>): void {
    this.reset(size);
    for (let i = 0; i < size; i++) {
      const row = this.row(i);
      for (let j = 0; j < size; j++) row[j] = source[i * size + j];
    }
  }

  /** The largest absolute value of an entry; NaN if there is a NaN. */
  largestEntry(): f64 {
    const entries = this.entries;
    let largest: f64 = 0;
    let poison: f64 = 0;
    for (let i = 0, end = this.size * this.stride; i < end; i++) {
      const value = abs(entries[i]);
      largest = value > largest ? value : largest;
      poison += value * 0;
    }
    return largest + poison;
  }

  scale(factor: f64): void {
    const entries = this.entries;
    const factors = f64x2.splat(factor);
    for (let i = 0, end = this.size * this.stride; i < end; i += 2)
      entries.setVector(i, f64x2.mul(entries.vector(i), factors));
  }
}

export function padded(size: i32): i32 {
  return (size + 3) & ~3;
}

/** Refuses a computation that may come to need so many matrices before it has begun. */
export function requireMatrices(count: i32, size: i32): void {
  requireRoom(8 * <f64>count * <f64>size * <f64>size);
}

export function matrix(size: i32): Matrix {
  const result = create<Matrix>();
  const stride = <f64>padded(size);
  result.entries = changetype<Span<f64>>(allocateUnzeroed(8 * stride * stride));
  result.reset(size);
  return result;
}

/** The largest power of two that is at most x, kept inside the range where its reciprocal is a normal number. */
export function powerOfTwoBelow(x: f64): f64 {
  const exponent = <i32>(reinterpret<u64>(x) >> 52);
  return reinterpret<f64>((<u64>min(max(exponent, 1), 2045)) << 52);
}

export function sumOfLanes(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

/** y += factor·x on the elements from `start` up to `end`, which is an even distance away. */
export function addMultiple(y: Span<f64>, factor: f64, x: Span<f64>, start: i32, end: i32): void {
  const factors = f64x2.splat(factor);
  for (let j = start; j < end; j += 2) y.setVector(j, f64x2.add(y.vector(j), f64x2.mul(factors, x.vector(j))));
}

/** The dot product of the elements from `start` up to `end`, which is an even distance away. */
export function dot(x: Span<f64>, y: Span<f64>, start: i32, end: i32): f64 {
  let sum = f64x2.splat(0);
  for (let j = start; j < end; j += 2) sum = f64x2.add(sum, f64x2.mul(x.vector(j), y.vector(j)));
  return inline.always(sumOfLanes(sum));
}
