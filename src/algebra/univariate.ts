// Polynomials in one variable with integer coefficients.
import { PRIME } from "./null-space.js";
import * as Q from "./rational.js";

/** The constant term first; the last coefficient is not zero. Zero is the empty list. */
export type Univariate = readonly bigint[];

export function trim(coefficients: bigint[]): Univariate {
  while (coefficients.at(-1) === 0n) coefficients.pop();
  return coefficients;
}

export function leading(p: Univariate): bigint {
  return p[p.length - 1];
}

/** p over the common divisor of its coefficients, with a positive leading one. */
function primitive(p: Univariate): Univariate {
  const content = p.reduce(Q.gcd, 0n) * (leading(p) < 0n ? -1n : 1n);
  return content === 1n ? p : p.map((c) => c / content);
}

export function derivative(p: Univariate): Univariate {
  return p.slice(1).map((c, k) => c * BigInt(k + 1));
}

/** p(−s). */
export function mirror(p: Univariate): Univariate {
  return p.map((c, k) => (k % 2 === 0 ? c : -c));
}

export function mul(a: Univariate, b: Univariate): Univariate {
  const product = new Array<bigint>(a.length + b.length).fill(0n);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) product[i + j] += a[i] * b[j];
  return trim(product);
}

/** a/b if that has integer coefficients. */
export function divideExactly(a: Univariate, b: Univariate): Univariate | undefined {
  const rest = [...a];
  const quotient: bigint[] = [];
  for (let k = a.length - b.length; k >= 0; k--) {
    const top = rest[k + b.length - 1];
    if (top % leading(b) !== 0n) return undefined;
    quotient[k] = top / leading(b);
    for (let j = 0; j < b.length; j++) rest[k + j] -= quotient[k] * b[j];
  }
  return trim(rest).length === 0 ? quotient : undefined;
}

/** A multiple of the remainder of a by b. */
function pseudoRemainder(a: Univariate, b: Univariate): Univariate {
  let rest = a;
  while (rest.length >= b.length) {
    const top = leading(rest);
    const shift = rest.length - b.length;
    rest = trim(rest.map((c, k) => c * leading(b) - (k >= shift ? top * b[k - shift] : 0n)));
  }
  return rest;
}

/** True proves that a and b have no common root: a common factor would survive modulo the prime. */
function areSurelyCoprime(a: Univariate, b: Univariate): boolean {
  const modulus = BigInt(PRIME);
  let [x, y] = [a, b].map((p) => p.map((c) => Number(((c % modulus) + modulus) % modulus)));
  if (x.at(-1) === 0 || y.at(-1) === 0) return false;
  while (y.length > 0) {
    const lead = y[y.length - 1];
    while (x.length >= y.length) {
      const top = PRIME - x[x.length - 1];
      const shift = x.length - y.length;
      for (let k = 0; k < x.length; k++) x[k] = (x[k] * lead + (k >= shift ? top * y[k - shift] : 0)) % PRIME;
      while (x.at(-1) === 0) x.pop();
    }
    [x, y] = [y, x];
  }
  return x.length === 1;
}

/** Primitive. The first argument must not be zero. */
export function gcd(a: Univariate, b: Univariate): Univariate {
  if (b.length > 0 && areSurelyCoprime(a, b)) return [1n];
  let [x, y] = [primitive(a), b];
  while (y.length > 0) [x, y] = [primitive(y), pseudoRemainder(x, primitive(y))];
  return x;
}

/** Entry k has, each once, the roots of multiplicity k + 1. */
export function squarefreeFactors(p: Univariate): Univariate[] {
  const factors: Univariate[] = [];
  let repeated = gcd(p, derivative(p));
  let distinct = divideExactly(primitive(p), repeated) as Univariate;
  while (distinct.length > 1) {
    const higher = gcd(distinct, repeated);
    factors.push(divideExactly(distinct, higher) as Univariate);
    repeated = divideExactly(repeated, higher) as Univariate;
    distinct = higher;
  }
  return factors;
}

/** p with each root once. */
export function squarefree(p: Univariate): Univariate {
  return divideExactly(primitive(p), gcd(p, derivative(p))) as Univariate;
}

export function signAt(p: Univariate, { num, den }: Q.Rational): number {
  let value = 0n;
  for (let k = p.length - 1, power = 1n; k >= 0; k--, power *= den) value = value * num + p[k] * power;
  return value > 0n ? 1 : value < 0n ? -1 : 0;
}

/** A number k such that every root is below 2ᵏ in modulus (Fujiwara's bound). */
export function rootBits(p: Univariate): number {
  const top = Q.bitLength(leading(p)) - 1;
  const degree = p.length - 1;
  const bounds = p.slice(0, -1).map((c, k) => Math.ceil((Q.bitLength(c) - top) / (degree - k)));
  return bounds.reduce((most, bits) => Math.max(most, bits), 0) + 1;
}
