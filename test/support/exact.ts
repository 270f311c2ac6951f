// Slow, plain exact algebra that shares nothing with src/, for expected values.

function gcd(first, second) {
  let [a, b] = [first, second];
  while (b !== 0n) [a, b] = [b, a % b];
  return a < 0n ? -a : a;
}

/** √a to so many bits, as a fraction. */
export function squareRoot(a, bits = 200n) {
  const scaled = BigInt(a) << (2n * bits);
  let root = BigInt(a) << bits;
  while (root * root > scaled) root = (root + scaled / root) / 2n;
  return new Fraction(root, 1n << bits);
}

export class Fraction {
  constructor(num, den = 1n) {
    const divisor = gcd(BigInt(num), BigInt(den)) * (den < 0 ? -1n : 1n);
    this.num = BigInt(num) / divisor;
    this.den = BigInt(den) / divisor;
  }
  plus = (b) => new Fraction(this.num * b.den + b.num * this.den, this.den * b.den);
  minus = (b) => new Fraction(this.num * b.den - b.num * this.den, this.den * b.den);
  times = (b) => new Fraction(this.num * b.num, this.den * b.den);
  over = (b) => new Fraction(this.num * b.den, this.den * b.num);
  toNumber = () => Number((this.num << 200n) / this.den) / 2 ** 200;
  toString = () => `${this.num}/${this.den}`;
}

/** A map from sorted lists of "name^exponent" to fractions. Exponents may be negative. */
export class Poly {
  constructor(terms = []) {
    this.terms = new Map();
    for (const [powers, value] of terms) {
      const kept = Object.entries(powers).filter(([, exponent]) => exponent !== 0);
      const key = kept
        .map(([name, exponent]) => `${name}^${exponent}`)
        .sort()
        .join("*");
      const sum = this.terms.get(key)?.[1].plus(value) ?? value;
      if (sum.num === 0n) this.terms.delete(key);
      else this.terms.set(key, [Object.fromEntries(kept), sum]);
    }
  }
  static number = (value) => new Poly([[{}, value instanceof Fraction ? value : new Fraction(value)]]);
  static variable = (name) => new Poly([[{ [name]: 1 }, new Fraction(1)]]);

  get list() {
    return [...this.terms.values()];
  }
  get value() {
    if (this.list.some(([powers]) => Object.keys(powers).length > 0)) throw new Error(`${this} is no number`);
    return this.list[0]?.[1] ?? new Fraction(0);
  }
  plus(b) {
    return new Poly([...this.list, ...b.list]);
  }
  minus(b) {
    return this.plus(b.times(Poly.number(-1)));
  }
  times(b) {
    const product = (p, q) =>
      Object.fromEntries(Object.keys({ ...p, ...q }).map((name) => [name, (p[name] ?? 0) + (q[name] ?? 0)]));
    return new Poly(this.list.flatMap(([p, c]) => b.list.map(([q, d]) => [product(p, q), c.times(d)])));
  }
  power(exponent) {
    if (exponent >= 0) return Array.from({ length: exponent }).reduce((result) => result.times(this), Poly.number(1));
    if (this.list.length !== 1) throw new Error(`cannot divide by ${this}`);
    const [[powers, value]] = this.list;
    const inverse = Object.fromEntries(Object.entries(powers).map(([name, e]) => [name, -e]));
    return new Poly([[inverse, new Fraction(1).over(value)]]).power(-exponent);
  }
  partial(name) {
    return new Poly(
      this.list.map(([p, c]) => [{ ...p, [name]: (p[name] ?? 0) - 1 }, c.times(new Fraction(p[name] ?? 0))]),
    );
  }
  substitute(values) {
    const image = ([powers, value]) =>
      Object.entries(powers).reduce(
        (p, [name, e]) => p.times((values[name] ?? Poly.variable(name)).power(e)),
        Poly.number(value),
      );
    return new Poly(this.list.flatMap((term) => image(term).list));
  }
  degree(names) {
    return Math.max(0, ...this.list.map(([powers]) => names.reduce((sum, name) => sum + (powers[name] ?? 0), 0)));
  }
  toString() {
    return [...this.terms]
      .map(([key, [, value]]) => `${value}*${key}`)
      .sort()
      .join(" + ");
  }
}

/** Reads an expression with + - * / ^ and parentheses. `values` replace names before anything is divided. */
export function poly(text, values = {}) {
  const tokens = String(text).match(/\d+(?:\.\d+)?|[\p{L}_][\p{L}\d_]*|\S/gu);
  let at = 0;
  const take = (token) => tokens[at] === token && ++at;
  const atom = () => {
    const token = tokens[at++];
    if (token === "(") return [sum(), at++][0];
    if (!/^\d/.test(token)) return Object.hasOwn(values, token) ? values[token] : Poly.variable(token);
    const [whole, decimals = ""] = token.split(".");
    return Poly.number(new Fraction(whole + decimals, 10n ** BigInt(decimals.length)));
  };
  const factor = () => {
    if (take("-")) return Poly.number(-1).times(factor());
    const base = atom();
    return take("^") ? base.power(Number(tokens[at++])) : base;
  };
  const product = () => {
    let result = factor();
    while (tokens[at] === "*" || tokens[at] === "/")
      result = result.times(tokens[at++] === "*" ? factor() : factor().power(-1));
    return result;
  };
  const sum = () => {
    let result = product();
    while (tokens[at] === "+" || tokens[at] === "-")
      result = tokens[at++] === "+" ? result.plus(product()) : result.minus(product());
    return result;
  };
  const result = sum();
  if (at !== tokens.length) throw new Error(`cannot read ${text}`);
  return result;
}

/** The lines "x' = …" of a text, by state. */
export function equationsOf(text) {
  return Object.fromEntries([...text.matchAll(/^(\S+)' = (.*)$/gm)].map(([, state, rhs]) => [state, rhs]));
}

export function matrixProduct(a, b) {
  return a.map((row) =>
    b[0].map((_, j) => row.reduce((sum, entry, k) => sum.plus(entry.times(b[k][j])), new Fraction(0))),
  );
}

/** det(sI − A) by Faddeev and LeVerrier, the leading coefficient first. */
export function characteristic(a) {
  const coefficients = [new Fraction(1)];
  let m = a.map((row) => row.map(() => new Fraction(0)));
  for (let k = 1; k <= a.length; k++) {
    m = matrixProduct(
      a,
      m.map((row, i) => row.map((entry, j) => (i === j ? entry.plus(coefficients[k - 1]) : entry))),
    );
    coefficients.push(m.reduce((trace, row, i) => trace.plus(row[i]), new Fraction(0)).over(new Fraction(-k)));
  }
  return coefficients;
}

/** Routh's table, with fractions. */
export function isHurwitzMatrix(a) {
  const coefficients = characteristic(a);
  let [upper, lower] = [0, 1].map((parity) => coefficients.filter((_, k) => k % 2 === parity));
  while (lower.length > 0) {
    if (lower[0].num <= 0n) return false;
    const ratio = upper[0].over(lower[0]);
    [upper, lower] = [
      lower,
      upper.slice(1).map((entry, k) => entry.minus(ratio.times(lower[k + 1] ?? new Fraction(0)))),
    ];
  }
  return true;
}
