import { span } from "../memory/span";
import { balance } from "./balance";
import { spectrum } from "./eigenvalues";
import { reduceToHessenberg } from "./hessenberg";
import { invert } from "./inverse";
import { Matrix, matrix } from "./matrix";
import { addToDiagonal, infinityNorm, multiply, trace } from "./products";

/** Dense and far from symmetric. */
function sample(n: i32): Matrix {
  const a = matrix(n);
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) a.put(i, j, Math.sin(<f64>(1 + 3 * i * i + 7 * j + i * j * j)));
  return a;
}

function traceOfSquare(a: Matrix): f64 {
  const square = matrix(a.size);
  multiply(square, a, a);
  return trace(square);
}

describe("dense linear algebra", () => {
  it("multiplies as the definition says, at every remainder of the tile size", () => {
    for (let n = 1; n <= 9; n++) {
      const a = sample(n);
      const c = matrix(n);
      multiply(c, a, a);
      for (let i = 0; i < n * n; i++) {
        let sum: f64 = 0;
        for (let k = 0; k < n; k++) sum += a.at(i / n, k) * a.at(k, i % n);
        expect(c.at(i / n, i % n)).toBe(sum);
      }
    }
  });

  it("inverts, and refuses a singular matrix", () => {
    const inverse = sample(7);
    const residual = matrix(7);
    expect(invert(inverse, span<i32>(7))).toBeTruthy();
    multiply(residual, sample(7), inverse);
    addToDiagonal(residual, -1);
    expect(infinityNorm(residual)).toBeLessThan(1e-12);
    expect(invert(matrix(3), span<i32>(3))).toBeFalsy();
  });

  it("balances by an exact similarity", () => {
    const a = matrix(2);
    const scales = span<f64>(2);
    a.put(0, 1, 3e12);
    a.put(1, 0, 5e-12);
    balance(a, scales);
    expect(a.largestEntry()).toBeLessThan(8);
    expect(a.at(0, 1)).toBe((3e12 * scales[1]) / scales[0]);
    expect(a.at(0, 1) * a.at(1, 0)).toBe(3e12 * 5e-12);
  });

  it("reduces to a Hessenberg matrix with the same traces of powers", () => {
    const a = sample(7);
    reduceToHessenberg(a, span<f64>(8), span<f64>(8));
    for (let i = 2; i < 7; i++) for (let j = 0; j < i - 1; j++) expect(a.at(i, j)).toBe(0);
    expect(trace(a)).toBeCloseTo(trace(sample(7)), 12);
    expect(traceOfSquare(a)).toBeCloseTo(traceOfSquare(sample(7)), 12);
  });

  it("finds the roots of unity for a cyclic permutation, on which the usual shifts stall", () => {
    const a = matrix(5);
    for (let i = 0; i < 5; i++) a.put((i + 1) % 5, i, 1);
    const values = spectrum(5);
    expect(values.compute(a)).toBeTruthy();
    for (let i = 0; i < 5; i++) {
      expect(Math.hypot(values.re[i], values.im[i])).toBeCloseTo(1, 13);
      expect(Math.cos(5 * Math.atan2(values.im[i], values.re[i]))).toBeCloseTo(1, 13);
    }
  });

  it("gives up on NaN instead of iterating", () => {
    const a = sample(4);
    a.put(2, 1, NaN);
    expect(spectrum(4).compute(a)).toBeFalsy();
  });
});
