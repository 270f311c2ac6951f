/** A fraction in lowest terms, with a positive denominator. */
export interface Rational {
  readonly num: bigint;
  readonly den: bigint;
}

export const ZERO: Rational = { num: 0n, den: 1n };
export const ONE: Rational = { num: 1n, den: 1n };
export const MINUS_ONE: Rational = { num: -1n, den: 1n };

export function magnitude(a: bigint): bigint {
  return a < 0n ? -a : a;
}

/** Below this, Euclid's algorithm is as quick as Lehmer's. */
const LONG = 1n << 128n;
const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** For x ≥ y: a pair with the same gcd and a short y. Lehmer's algorithm takes Euclid's steps on the leading 52 bits. */
function shorten(x: bigint, y: bigint): [bigint, bigint] {
  let shift = bitLength(x);
  while (y > LONG) {
    shift += Math.ceil(Math.log2(Number(x >> BigInt(shift)) + 1)) - 52;
    let [u, v] = [Number(x >> BigInt(shift)), Number(y >> BigInt(shift))];
    let [a, b, c, d] = [1, 0, 0, 1];
    for (;;) {
      // The true quotient lies between these two.
      const quotient = Math.floor((u + a) / (v + c));
      if (v + c === 0 || v + d === 0 || quotient !== Math.floor((u + b) / (v + d))) break;
      [a, c] = [c, a - quotient * c];
      [b, d] = [d, b - quotient * d];
      [u, v] = [v, u - quotient * v];
    }
    [x, y] = b === 0 ? [y, x % y] : [BigInt(a) * x + BigInt(b) * y, BigInt(c) * x + BigInt(d) * y];
    if (b === 0) shift = bitLength(x);
  }
  return [x, y];
}

export function gcd(a: bigint, b: bigint): bigint {
  let x = magnitude(a);
  let y = magnitude(b);
  if (x > LONG && y > LONG) [x, y] = x > y ? shorten(x, y) : shorten(y, x);
  while (y > SAFE) {
    const rest = x % y;
    x = y;
    y = rest;
  }
  if (y <= 1n) return y === 0n ? x : y;
  // The last steps need no bigint, each of which would be allocated.
  let u = Number(y);
  for (let v = Number(x % y); v !== 0; ) {
    const rest = u % v;
    u = v;
    v = rest;
  }
  return BigInt(u);
}

export function lcm(a: bigint, b: bigint): bigint {
  return a % b === 0n ? a : (a / gcd(a, b)) * b;
}

export function bitLength(a: bigint): number {
  const size = magnitude(a);
  if (size <= 0xffffffffn) return 32 - Math.clz32(Number(size));
  const hex = size.toString(16);
  return 4 * hex.length + 28 - Math.clz32(Number.parseInt(hex[0], 16));
}

/** The denominator must not be zero. */
export function of(num: bigint, den = 1n): Rational {
  if (den === 1n) return { num, den };
  const divisor = den < 0n ? -gcd(num, den) : gcd(num, den);
  return { num: num / divisor, den: den / divisor };
}

export function integer(value: number): Rational {
  return value === 1 ? ONE : value === -1 ? MINUS_ONE : { num: BigInt(value), den: 1n };
}

export function add(a: Rational, b: Rational): Rational {
  if (a.den === b.den) return of(a.num + b.num, a.den);
  // Only a factor that the denominators share can cancel.
  const shared = gcd(a.den, b.den);
  const num = a.num * (b.den / shared) + b.num * (a.den / shared);
  const divisor = gcd(num, shared);
  return { num: num / divisor, den: (a.den / shared) * (b.den / divisor) };
}

export function neg(a: Rational): Rational {
  return { num: -a.num, den: a.den };
}

export function abs(a: Rational): Rational {
  return a.num < 0n ? neg(a) : a;
}

export function sub(a: Rational, b: Rational): Rational {
  return add(a, neg(b));
}

export function mul(a: Rational, b: Rational): Rational {
  if (a === ONE) return b;
  if (b === ONE) return a;
  if (b === MINUS_ONE) return neg(a);
  if (a.den === 1n && b.den === 1n) return { num: a.num * b.num, den: 1n };
  const [up, down] = [gcd(a.num, b.den), gcd(b.num, a.den)];
  return { num: (a.num / up) * (b.num / down), den: (a.den / down) * (b.den / up) };
}

export function div(a: Rational, b: Rational): Rational {
  return of(a.num * b.den, a.den * b.num);
}

export function pow(a: Rational, exponent: number): Rational {
  if (exponent < 0) return pow(div(ONE, a), -exponent);
  return exponent === 1 || a === ONE ? a : { num: a.num ** BigInt(exponent), den: a.den ** BigInt(exponent) };
}

export function powerOfTwo(exponent: number): Rational {
  return exponent < 0 ? { num: 1n, den: 1n << BigInt(-exponent) } : { num: 1n << BigInt(exponent), den: 1n };
}

/** A whole number within 1 of log₂|a|, for a ≠ 0. */
export function log2({ num, den }: Rational): number {
  return bitLength(num) - bitLength(den);
}

export function sign(a: Rational): number {
  return a.num > 0n ? 1 : a.num < 0n ? -1 : 0;
}

export function compare(a: Rational, b: Rational): number {
  const difference = a.num * b.den - b.num * a.den;
  return difference > 0n ? 1 : difference < 0n ? -1 : 0;
}

export function equals(a: Rational, b: Rational): boolean {
  return a.num === b.num && a.den === b.den;
}

export function floor(a: Rational): bigint {
  return a.num >= 0n ? a.num / a.den : -((a.den - 1n - a.num) / a.den);
}

/** The least common denominator. */
export function denominator(values: Iterable<Rational>): bigint {
  let common = 1n;
  for (const value of values) common = lcm(common, value.den);
  return common;
}

/** The coprime integers that are in the ratio of the values, with the same signs. */
export function proportionalIntegers(values: readonly Rational[]): bigint[] {
  const common = denominator(values);
  const integers = values.map((value) => value.num * (common / value.den));
  const content = integers.reduce(gcd, 0n);
  return content > 1n ? integers.map((value) => value / content) : integers;
}

/** The nearest double, barring underflow. */
export function toNumber({ num, den }: Rational): number {
  const top = Number(num);
  const bottom = Number(den);
  if (den === 1n || (Number.isSafeInteger(top) && Number.isSafeInteger(bottom))) return top / bottom;
  // A quotient of about 64 bits, whose last bit records a remainder, rounds as the fraction does.
  const shift = 64 - bitLength(num) + bitLength(den);
  const dividend = shift > 0 ? magnitude(num) << BigInt(shift) : magnitude(num);
  const divisor = shift < 0 ? den << BigInt(-shift) : den;
  const quotient = (dividend / divisor) | (dividend % divisor === 0n ? 0n : 1n);
  const half = Math.trunc(shift / 2);
  return Math.sign(top) * Number(quotient) * 2 ** -half * 2 ** (half - shift);
}

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

/** The digits that a decimal numeral takes when written out, or NaN if it is none. */
export function decimalSize(text: string): number {
  const [, , whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  const digits = whole.length + fraction.length;
  return digits === 0 ? Number.NaN : digits + Math.abs(Number(exponent));
}

/** The exact value of a decimal numeral whose `decimalSize` is known to be modest. */
export function fromDecimal(text: string): Rational {
  const [, minus, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  const digits = BigInt(minus + whole + fraction);
  const shift = Number(exponent) - fraction.length;
  return shift >= 0 ? of(digits * 10n ** BigInt(shift)) : of(digits, 10n ** BigInt(-shift));
}

/** A finite double as the decimal that it prints as: 0.03 is 3/100. */
export function fromNumber(value: number): Rational {
  return Number.isSafeInteger(value) ? integer(value) : fromDecimal(String(value));
}

/** A finite double, exactly. */
export function fromDouble(value: number): Rational {
  if (!Number.isFinite(value)) throw new RangeError(`${value} is no fraction`);
  let scaled = value;
  let den = 1n;
  for (; !Number.isInteger(scaled); den <<= 16n) scaled *= 65536;
  return of(BigInt(scaled), den);
}

/**
 * A fraction within about `radius` of x that is simple enough not to be there by chance: a convergent of its continued
 * fraction, or a short decimal.
 */
export function recognize(x: number, radius: number): Rational | undefined {
  if (Math.abs(x) <= radius) return ZERO;
  const isClose = (value: number): boolean => Math.abs(value - x) <= radius + (Number.EPSILON / 2) * Math.abs(x);
  let [p, q, pBefore, qBefore] = [1, 0, 0, 1];
  for (let rest = x; Number.isFinite(rest); rest = 1 / (rest - Math.round(rest))) {
    [p, q, pBefore, qBefore] = [Math.round(rest) * p + pBefore, Math.round(rest) * q + qBefore, p, q];
    if (!Number.isSafeInteger(p) || !Number.isSafeInteger(q) || (Math.abs(q) > 12 && q * q * radius > 0.5)) break;
    if (isClose(p / q)) return of(BigInt(p), BigInt(q));
  }
  const decimal = Number(x.toPrecision(12));
  return radius < 1e-13 * Math.abs(x) && isClose(decimal) ? fromNumber(decimal) : undefined;
}

export function format({ num, den }: Rational): string {
  return den === 1n ? `${num}` : `${num}/${den}`;
}
