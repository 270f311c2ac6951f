import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { characteristicPolynomials } from "../../src/kernel/modular.js";
import { eigenvalues } from "../../src/kernel/stability.js";
import { DEFAULT_LIMITS } from "../../src/limits.js";
import { withoutPausing } from "../../src/steps.js";
import { characteristic, Fraction } from "../support/exact.js";
import { chance } from "../support/families.js";

const square = (n, entry) => Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j)));

function spectrum(rows) {
  const parts = eigenvalues(rows.flat(), rows.length, DEFAULT_LIMITS);
  return rows.map((_, i) => [parts[2 * i], parts[2 * i + 1]]);
}

/** Matches each expected value with a computed one of its own. */
function expectSpectrum(rows, expected, tolerance) {
  const left = spectrum(rows);
  for (const [re, im] of expected) {
    const distances = left.map(([x, y]) => Math.hypot(x - re, y - im));
    const nearest = Math.min(...distances);
    expect(nearest).toBeLessThanOrEqual(tolerance);
    left.splice(distances.indexOf(nearest), 1);
  }
  expect(left).toEqual([]);
}

function byLibrary(rows) {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(new Matrix(rows));
  return realEigenvalues.map((re, i) => [re, imaginaryEigenvalues[i]]);
}

test("cyclic permutations have the roots of unity", () => {
  for (let n = 2; n <= 40; n++) {
    const roots = Array.from({ length: n }, (_, k) => [
      Math.cos((2 * Math.PI * k) / n),
      Math.sin((2 * Math.PI * k) / n),
    ]);
    for (const shift of [1, n - 1])
      expectSpectrum(
        square(n, (i, j) => Number((i + shift) % n === j)),
        roots,
        1e-13,
      );
  }
});

test("zero and 1×1 matrices are exact", () => {
  for (const n of [1, 2, 3, 9])
    expectSpectrum(
      square(n, () => 0),
      new Array(n).fill([0, 0]),
      0,
    );
  for (const value of [-3.5, 1e308, 5e-324]) expectSpectrum([[value]], [[value, 0]], 0);
});

test("a defective matrix is right to the n-th root of the rounding error", () => {
  for (let n = 2; n <= 8; n++) {
    // The companion matrix of (s + 1)ⁿ.
    const binomial = (k) => (k === 0 ? 1 : (binomial(k - 1) * (n - k + 1)) / k);
    const rows = square(n, (i, j) => (i === 0 ? -binomial(j + 1) : Number(i === j + 1)));
    expectSpectrum(rows, new Array(n).fill([-1, 0]), 1e-12 ** (1 / n));
    expectSpectrum(
      square(n, (i, j) => (i === j ? 2 : Number(j === i + 1))),
      new Array(n).fill([2, 0]),
      0,
    );
  }
});

test("random matrices agree with ml-matrix, however they are scaled", () => {
  const random = chance(5);
  for (const n of [2, 3, 4, 5, 7, 8, 13, 16, 31, 64]) {
    const rows = square(n, () => random(2001) / 1000 - 1);
    const expected = byLibrary(rows);
    const scales = rows.map(() => 10 ** (random(61) - 30));
    expectSpectrum(rows, expected, 1e-11);
    expectSpectrum(
      square(n, (i, j) => (rows[i][j] * scales[i]) / scales[j]),
      expected,
      1e-10,
    );
    for (const factor of [1e-290, 1e290]) {
      expectSpectrum(
        square(n, (i, j) => rows[i][j] * factor),
        expected.map(([re, im]) => [re * factor, im * factor]),
        1e-11 * factor,
      );
    }
  }
});

test("sparse matrices of small integers converge, with the traces of their powers", () => {
  const random = chance(9);
  for (let run = 0; run < 3000; run++) {
    const rows = square(2 + random(7), () => [0, 0, 0, 0, 1, -1][random(6)]);
    const values = spectrum(rows);
    const a = new Matrix(rows);
    const cubes = values.reduce((sum, [re, im]) => sum + re * (re * re - 3 * im * im), 0);
    expect(Math.abs(cubes - a.mmul(a).mmul(a).trace()), JSON.stringify(rows)).toBeLessThan(1e-11);
  }
});

test("a matrix that is not finite gives NaN and spares its neighbours", () => {
  expect(
    [...eigenvalues([1, Number.NaN, 0, 1, 2, 0, 0, 3, Infinity, 0, 0, 1], 2, DEFAULT_LIMITS)].map(String).join(),
  ).toBe("NaN,NaN,NaN,NaN,2,0,3,0,NaN,NaN,NaN,NaN");
});

test("characteristic polynomials are those of Faddeev and LeVerrier", () => {
  const entry = fc.oneof(
    fc.constant(0n),
    fc.bigInt(-3n, 3n),
    fc.bigInt(-(2n ** 100n), 2n ** 100n),
    fc.constant(2147483629n),
  );
  const matrices = fc
    .integer({ min: 1, max: 6 })
    .chain((n) => fc.array(fc.array(entry, { minLength: n, maxLength: n }), { minLength: n, maxLength: n }));
  fc.assert(
    fc.property(matrices, (rows) => {
      const expected = characteristic(rows.map((row) => row.map((value) => new Fraction(value)))).map((c) => c.num);
      expect(withoutPausing(characteristicPolynomials([rows.flat()], rows.length, DEFAULT_LIMITS))).toEqual([
        expected.reverse(),
      ]);
    }),
    { seed: 1, numRuns: 150 },
  );
});
