// AssemblyScript: the certificate alone, beside a loop that does nothing but SIMD arithmetic.
import { Matrix, matrix } from "../assembly/linalg/matrix";
import { multiply } from "../assembly/linalg/products";
import { rewind } from "../assembly/memory/arena";
import { span } from "../assembly/memory/span";
import { cayleyVerdict, squarings } from "../assembly/stability/cayley";
import { Verdict } from "../assembly/stability/verdict";

/** Dense and dissipative. */
function sample(n: i32): Matrix {
  const a = matrix(n);
  for (let i = 0; i < n * n; i++)
    a.put(i / n, i % n, Math.sin(<f64>(i * i + 1)) / sqrt(<f64>n) - (i / n === i % n ? 1 : 0));
  return a;
}

/** Each function returns the number of floating-point operations that it did. Twelve independent chains fill the pipes. */
export function peak(rounds: i32): f64 {
  const step = f64x2.splat(1 - 1 / <f64>rounds);
  let a = step;
  let b = f64x2.add(a, step);
  let c = f64x2.add(b, step);
  let d = f64x2.add(c, step);
  let e = f64x2.add(d, step);
  let f = f64x2.add(e, step);
  let g = f64x2.add(f, step);
  let h = f64x2.add(g, step);
  let i = f64x2.add(h, step);
  let j = f64x2.add(i, step);
  let k = f64x2.add(j, step);
  let l = f64x2.add(k, step);
  for (let round = 0; round < rounds; round++) {
    a = f64x2.add(f64x2.mul(a, step), step);
    b = f64x2.add(f64x2.mul(b, step), step);
    c = f64x2.add(f64x2.mul(c, step), step);
    d = f64x2.add(f64x2.mul(d, step), step);
    e = f64x2.add(f64x2.mul(e, step), step);
    f = f64x2.add(f64x2.mul(f, step), step);
    g = f64x2.add(f64x2.mul(g, step), step);
    h = f64x2.add(f64x2.mul(h, step), step);
    i = f64x2.add(f64x2.mul(i, step), step);
    j = f64x2.add(f64x2.mul(j, step), step);
    k = f64x2.add(f64x2.mul(k, step), step);
    l = f64x2.add(f64x2.mul(l, step), step);
  }
  const first = f64x2.add(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)), f64x2.add(e, f));
  const second = f64x2.add(f64x2.add(f64x2.add(g, h), f64x2.add(i, j)), f64x2.add(k, l));
  return v128.any_true(f64x2.eq(first, second)) ? 0 : 48 * <f64>rounds;
}

export function products(n: i32, count: i32): f64 {
  rewind(Infinity);
  const a = sample(n);
  const c = matrix(n);
  for (let k = 0; k < count; k++) multiply(c, a, a);
  return 2 * <f64>(count * n * n * n);
}

/** An inverse, a residual and the squarings, of 2n³ operations each. */
export function certificates(n: i32, count: i32): f64 {
  rewind(Infinity);
  const original = sample(n);
  const a = matrix(n);
  const inverse = matrix(n);
  const scratch = matrix(n);
  const pivots = span<i32>(n);
  for (let k = 0; k < count; k++) {
    a.copy(original);
    if (cayleyVerdict(a, 1e-15, inverse, scratch, pivots) !== Verdict.Dissipative) return NaN;
  }
  return 2 * <f64>(count * n * n * n) * <f64>(2 + squarings);
}
