// The modular arithmetic of the exact Hurwitz test: characteristic polynomials of integer matrices, prime by prime.
import { pace } from "../host/pause";
import { Span, span } from "../memory/span";

/** The host writes integers as signed limbs of so many bits, the lowest first. */
const LIMB_BITS: i64 = 30;

function isPrime(candidate: i32): bool {
  for (let divisor = 3; divisor <= candidate / divisor; divisor += 2) if (candidate % divisor === 0) return false;
  return true;
}

/** The largest prime below an odd number above 3. */
export function primeBelow(odd: i32): i32 {
  let candidate = odd - 2;
  while (!isPrime(candidate)) candidate -= 2;
  return candidate;
}

/** a + b·c modulo p, for residues. Primes are below 2³¹, so this fits. */
function addProduct(a: u32, b: u32, c: u32, p: u32): u32 {
  return <u32>((<u64>a + <u64>b * <u64>c) % <u64>p);
}

/** By Fermat's little theorem. */
export function modularInverse(a: u32, p: u32): u32 {
  let result: u32 = 1;
  for (let exponent = p - 2, square = a; exponent > 0; exponent >>= 1) {
    if (exponent & 1) result = addProduct(0, result, square, p);
    square = addProduct(0, square, square, p);
  }
  return result;
}

function residue(limbs: Span<i32>, count: i32, p: u32): u32 {
  let value: i64 = 0;
  for (let i = count - 1; i >= 0; i--) value = ((value << LIMB_BITS) + <i64>limbs[i]) % <i64>p;
  return <u32>(value < 0 ? value + <i64>p : value);
}

function swapRowsAndColumns(a: Span<u32>, n: i32, i: i32, k: i32): void {
  for (let j = 0; j < n; j++) {
    const kept = a[i * n + j];
    a[i * n + j] = a[k * n + j];
    a[k * n + j] = kept;
  }
  for (let j = 0; j < n; j++) {
    const kept = a[j * n + i];
    a[j * n + i] = a[j * n + k];
    a[j * n + k] = kept;
  }
}

/** Upper Hessenberg form by elimination, each row operation followed by the inverse column operation. */
function eliminateToHessenberg(a: Span<u32>, n: i32, p: u32): void {
  for (let k = 1; k < n - 1; k++) {
    let pivot = k;
    while (pivot < n && a[pivot * n + k - 1] === 0) pivot++;
    if (pivot === n) continue;
    if (pivot !== k) swapRowsAndColumns(a, n, pivot, k);
    const inverse = modularInverse(a[k * n + k - 1], p);
    for (let i = k + 1; i < n; i++) {
      const factor = addProduct(0, a[i * n + k - 1], inverse, p);
      if (factor === 0) continue;
      for (let j = k - 1; j < n; j++) a[i * n + j] = addProduct(a[i * n + j], p - factor, a[k * n + j], p);
      for (let j = 0; j < n; j++) a[j * n + k] = addProduct(a[j * n + k], factor, a[j * n + i], p);
    }
  }
}

/**
 * Row k of `table`, of length n + 1, becomes the characteristic polynomial of the leading k×k block of the Hessenberg
 * matrix H, the constant term first. Each follows from those before it by expansion along its last column.
 */
function expandLeadingBlocks(h: Span<u32>, n: i32, p: u32, table: Span<u32>): void {
  table[0] = 1;
  for (let k = 1; k <= n; k++) {
    const next = table.from(k * (n + 1));
    next[0] = 0;
    next.from(1).copy(table.from((k - 1) * (n + 1)), k);
    let subdiagonals: u32 = 1;
    for (let i = k - 1; i >= 0 && subdiagonals !== 0; i--) {
      const factor = p - addProduct(0, subdiagonals, h[i * n + k - 1], p);
      const earlier = table.from(i * (n + 1));
      for (let d = 0; d <= i; d++) next[d] = addProduct(next[d], factor, earlier[d], p);
      if (i > 0) subdiagonals = addProduct(0, subdiagonals, h[i * n + i - 1], p);
    }
  }
}

/**
 * For each of `count` matrices of size n, whose entries have `limbs` limbs, and for each prime: the n + 1 coefficients
 * of det(sI − A) modulo that prime, the constant term first.
 */
export function characteristicPolynomials(
  n: i32,
  count: i32,
  matrices: Span<i32>,
  limbs: i32,
  primes: Span<u32>,
  primeCount: i32,
  out: Span<u32>,
): void {
  const a = span<u32>(n * n);
  const table = span<u32>((n + 1) * (n + 1));
  for (let m = 0; m < count; m++) {
    for (let k = 0; k < primeCount; k++) {
      const p = primes[k];
      pace(20 * n * n * (n + limbs));
      for (let e = 0; e < n * n; e++) a[e] = residue(matrices.from((m * n * n + e) * limbs), limbs, p);
      eliminateToHessenberg(a, n, p);
      expandLeadingBlocks(a, n, p, table);
      out.from((m * primeCount + k) * (n + 1)).copy(table.from(n * (n + 1)), n + 1);
    }
  }
}
