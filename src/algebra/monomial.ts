/**
 * Variable, exponent, variable, exponent, …: by increasing variable, with no zero exponent. A negative exponent
 * divides.
 */
export type Monomial = readonly number[];

export const ONE: Monomial = [];

export function variable(index: number, exponent = 1): Monomial {
  return exponent === 0 ? ONE : [index, exponent];
}

export function degree(m: Monomial): number {
  let total = 0;
  for (let k = 1; k < m.length; k += 2) total += m[k];
  return total;
}

export function exponentOf(m: Monomial, index: number): number {
  for (let k = 0; k < m.length && m[k] <= index; k += 2) if (m[k] === index) return m[k + 1];
  return 0;
}

export function variablesOf(m: Monomial): number[] {
  return m.filter((_, k) => k % 2 === 0);
}

export function powersOf(m: Monomial): [variable: number, exponent: number][] {
  const powers: [number, number][] = [];
  for (let k = 0; k < m.length; k += 2) powers.push([m[k], m[k + 1]]);
  return powers;
}

/** Applies `combine` to the two exponents of each variable that occurs in a or b. */
export function merge(a: Monomial, b: Monomial, combine: (left: number, right: number) => number): Monomial {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const inA = j === b.length || (i < a.length && a[i] <= b[j]);
    const inB = i === a.length || (j < b.length && b[j] <= a[i]);
    const exponent = combine(inA ? a[i + 1] : 0, inB ? b[j + 1] : 0);
    if (exponent !== 0) result.push(inA ? a[i] : b[j], exponent);
    if (inA) i += 2;
    if (inB) j += 2;
  }
  // An array that has grown keeps spare room; its copy has none.
  return result.slice();
}

const plus = (left: number, right: number): number => left + right;
const minus = (left: number, right: number): number => left - right;

export function mul(a: Monomial, b: Monomial): Monomial {
  return a.length === 0 ? b : b.length === 0 ? a : merge(a, b, plus);
}

export function div(a: Monomial, b: Monomial): Monomial {
  return b.length === 0 ? a : merge(a, b, minus);
}

export function pow(m: Monomial, exponent: number): Monomial {
  return exponent === 0 ? ONE : m.map((value, k) => (k % 2 === 0 ? value : value * exponent));
}

/** Whether b divides a, both without negative exponents. */
export function divides(b: Monomial, a: Monomial): boolean {
  for (let k = 0; k < b.length; k += 2) if (exponentOf(a, b[k]) < b[k + 1]) return false;
  return true;
}

export function divisorCount(m: Monomial): number {
  return powersOf(m).reduce((count, [, power]) => count * (power + 1), 1);
}

/** The variables that are each other's reciprocals, in both directions. */
export type Inverses = ReadonlyMap<number, number>;

/** m without its factors x·(1/x), and with 1/x for a negative power of x where that is a variable. */
export function cancel(m: Monomial, inverses: Inverses): Monomial {
  if (inverses.size === 0) return m;
  return powersOf(m).reduce((product: Monomial, [index, exponent]) => {
    const inverse = inverses.get(index);
    if (inverse === undefined) return mul(product, [index, exponent]);
    const other = exponentOf(m, inverse);
    if (exponent > other) return mul(product, [index, exponent - other]);
    return other === 0 ? mul(product, [inverse, -exponent]) : product;
  }, ONE);
}

/** The factors in the variables below `boundary`, and in the others. */
export function split(m: Monomial, boundary: number): [low: Monomial, high: Monomial] {
  let k = m.length;
  while (k > 0 && m[k - 2] >= boundary) k -= 2;
  return k === m.length ? [m, ONE] : [m.slice(0, k), m.slice(k)];
}

/** Renumbers the variables, distinct ones to distinct ones. */
export function rename(m: Monomial, target: (index: number) => number): Monomial {
  const result = m.slice();
  for (let k = 0; k < m.length; k += 2) {
    const index = target(m[k]);
    let at = k;
    for (; at > 0 && result[at - 2] > index; at -= 2) {
      result[at] = result[at - 2];
      result[at + 1] = result[at - 1];
    }
    result[at] = index;
    result[at + 1] = m[k + 1];
  }
  return result;
}

/** Lexicographic order, the greatest first: x₀², x₀x₁, x₀, x₁, 1. Multiplying by a monomial preserves it. */
export function compare(a: Monomial, b: Monomial): number {
  for (let k = 0; k < a.length || k < b.length; k += 2) {
    if (k === b.length || (k < a.length && a[k] < b[k])) return -a[k + 1];
    if (k === a.length || b[k] < a[k]) return b[k + 1];
    if (a[k + 1] !== b[k + 1]) return b[k + 1] - a[k + 1];
  }
  return 0;
}

/** Equal exactly for equal monomials. */
export function key(m: Monomial): string {
  return m.join();
}

/** In floating point. */
export function evaluate(m: Monomial, x: ArrayLike<number>): number {
  let product = 1;
  for (let k = 0; k < m.length; k += 2) product *= x[m[k]] ** m[k + 1];
  return product;
}
