import { Matrix, matrix } from "../linalg/matrix";
import { Span, span } from "../memory/span";
import { cayleyVerdict } from "./cayley";
import { lyapunov } from "./lyapunov";
import { characteristicPolynomials, modularInverse, primeBelow } from "./modular";
import { loadPolynomials } from "./polynomials";
import { Verdict } from "./verdict";

function spanOf<T>(values: T[]): Span<T> {
  const result = span<T>(values.length);
  for (let i = 0; i < values.length; i++) result[i] = values[i];
  return result;
}

/** x'' = −x − 2·damping·x'. */
function oscillator(damping: f64): Matrix {
  const a = matrix(2);
  a.read(2, spanOf<f64>([0, 1, -1, -2 * damping]));
  return a;
}

function cayley(damping: f64, radius: f64): Verdict {
  return cayleyVerdict(oscillator(damping), radius, matrix(2), matrix(2), span<i32>(2));
}

describe("modular arithmetic", () => {
  it("finds the prime below 2³¹ − 1, and inverses modulo it", () => {
    expect(primeBelow(2147483647)).toBe(2147483629);
    expect(modularInverse(2, 2147483629)).toBe(1073741815);
  });

  it("gives the characteristic polynomial where elimination must swap rows", () => {
    // det(sI − A) = s³ − 5s² + 18s − 54, by the rule of Sarrus; here modulo 101.
    const entries = spanOf<i32>([1, 2, -3, 0, 1, 4, 5, 1, 3]);
    const out = span<u32>(4);
    characteristicPolynomials(3, 1, entries, 1, spanOf<u32>([101]), 1, out);
    expect([out[0], out[1], out[2], out[3]].join()).toBe("47,18,96,1");
  });
});

describe("the enclosure of 3x² − y", () => {
  it("holds its range on a box, and little more", () => {
    const p = loadPolynomials(spanOf<i32>([4, 0, 0, 1, 0, 0, 0, 0, 1, 1, 2, 2, 3]), spanOf<f64>([3, -1]));
    p.enclose(spanOf<f64>([2, 5]), spanOf<f64>([0.5, 1]));
    expect(p.values[0]).toBe(7);
    expect(p.values[0] + p.radii[0]).toBeGreaterThanOrEqual(14.75);
    expect(p.radii[0]).toBeLessThan(7.76);
  });
});

describe("the certificates", () => {
  it("prove a damped oscillator dissipative and a driven one unstable", () => {
    expect(cayley(0.1, 1e-12)).toBe(Verdict.Dissipative);
    expect(cayley(-0.1, 1e-12)).toBe(Verdict.Unstable);
    expect(lyapunov(2).verdict(oscillator(1e-11), matrix(2))).toBe(Verdict.Dissipative);
    expect(lyapunov(2).verdict(oscillator(-1e-11), matrix(2))).toBe(Verdict.Unstable);
  });

  it("leave open an undamped one, and one whose radii reach across the axis", () => {
    const radii = matrix(2);
    radii.put(1, 1, 0.21);
    expect(cayley(0, 0)).toBe(Verdict.Undecided);
    expect(cayley(0.1, 0.21)).toBe(Verdict.Undecided);
    expect(lyapunov(2).verdict(oscillator(0), matrix(2))).toBe(Verdict.Undecided);
    expect(lyapunov(2).verdict(oscillator(0.1), radii)).toBe(Verdict.Undecided);
  });
});
