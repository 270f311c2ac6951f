import { span } from "../memory/span";
import { decompositionCount, divisorsOf } from "./decompositions";
import { Monomial } from "./monomial";
import { half, intern, knownQuotient, one, openTable, product, quotient } from "./table";

/** From (state, exponent) pairs. */
function monomial(powers: i32[]): Monomial {
  const data = span<i32>(powers.length + 1);
  for (let i = 0; i < powers.length; i++) data[i] = powers[i];
  return intern(data, powers.length / 2);
}

function checkArithmetic(last: i32): void {
  const a = monomial([0, 2, last, 1]);
  const b = monomial([0, 1, 1, 3]);
  expect(product(a, b) === monomial([0, 3, 1, 3, last, 1])).toBeTruthy();
  expect(quotient(product(a, b), b) === a).toBeTruthy();
  expect(quotient(a, a) === one).toBeTruthy();
  expect(quotient(a, b) === null).toBeTruthy();
  expect(knownQuotient(b, monomial([1, 1])) === null).toBeTruthy();
}

describe("monomials", () => {
  it("multiply and divide with packed keys", () => {
    openTable(3);
    checkArithmetic(2);
  });

  it("multiply and divide among a thousand states", () => {
    openTable(1000);
    checkArithmetic(960);
  });

  it("are told apart by their exponents when their keys are equal", () => {
    // With 16 states a lane has 4 bits, so x₀¹⁶ has the key of x₁.
    openTable(16);
    const high = monomial([0, 16]);
    const low = monomial([1, 1]);
    expect(high.key).toBe(low.key);
    expect(high === low).toBeFalsy();
    expect(quotient(high, low) === null).toBeTruthy();
    expect(product(monomial([0, 7]), monomial([0, 9])) === high).toBeTruthy();
  });

  it("keep their identity while the table grows", () => {
    openTable(2);
    const first = monomial([0, 1, 1, 1]);
    for (let i = 1; i <= 40; i++) for (let j = 1; j <= 40; j++) expect(monomial([0, i, 1, j]).degree).toBe(i + j);
    expect(monomial([0, 1, 1, 1]) === first).toBeTruthy();
  });

  it("split into halves of nearly equal degree", () => {
    openTable(3);
    expect(half(monomial([0, 4, 2, 2])) === monomial([0, 2, 2, 1])).toBeTruthy();
    expect(half(monomial([0, 1, 1, 1, 2, 3])).degree).toBe(2);
  });
});

describe("the decompositions of x²y³z", () => {
  it("pair up its 24 distinct divisors", () => {
    openTable(3);
    const m = monomial([0, 2, 1, 3, 2, 1]);
    const divisors = divisorsOf(m);
    expect(m.divisorCount).toBe(24);
    expect(decompositionCount(m)).toBe(12);
    for (let i = 0; i < 24; i++) {
      expect(product(divisors[i], divisors[23 - i]) === m).toBeTruthy();
      for (let j = 0; j < i; j++) expect(divisors[i] === divisors[j]).toBeFalsy();
    }
  });
});
