// Gröbner bases by Buchberger's algorithm, in the graded reverse lexicographic order, for small systems.
import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import type { Rational } from "./rational.js";
import * as Q from "./rational.js";

/** The degree, then the exponent of each variable. */
type Exponents = readonly number[];

/** Integer terms, the greatest first. */
type Row = readonly { readonly coefficient: bigint; readonly exponents: Exponents }[];

/** Thrown when the work that was allowed is used up. */
export class OutOfWork extends Error {}

function compare(a: Exponents, b: Exponents): number {
  if (a[0] !== b[0]) return b[0] - a[0];
  for (let i = a.length - 1; i > 0; i--) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}

const divides = (a: Exponents, b: Exponents): boolean => a.every((exponent, i) => exponent <= b[i]);
const over = (a: Exponents, b: Exponents): Exponents => a.map((exponent, i) => exponent - b[i]);
const withDegree = (exponents: readonly number[]): Exponents => [exponents.reduce((a, b) => a + b, 0), ...exponents];
const lcm = (a: Exponents, b: Exponents): Exponents =>
  withDegree(a.slice(1).map((exponent, i) => Math.max(exponent, b[i + 1])));

/** The ideal of some polynomials. Work is counted in operations on machine words, roughly. */
export class Ideal {
  private readonly dimension: number;
  private readonly basis: Row[] = [];
  private pairs: { i: number; j: number; lcm: Exponents }[] = [];
  private workLeft: number;

  constructor(dimension: number, maxWork: number) {
    this.dimension = dimension;
    this.workLeft = maxWork;
  }

  spend(work: number): void {
    this.workLeft -= work;
    if (this.workLeft < 0) throw new OutOfWork();
  }

  /** Adds generators and completes the basis, pausing after each pair. */
  *add(generators: readonly Polynomial[]): Generator<void, void, void> {
    for (const p of generators) this.insert(this.reduce(this.toRow(p).row).row);
    while (this.pairs.length > 0 && !this.isEverything) {
      const next = this.pairs.reduce((a, b) => (compare(b.lcm, a.lcm) > 0 ? b : a));
      this.pairs = this.pairs.filter((pair) => pair !== next);
      this.spend(10 * this.pairs.length);
      const [f, g] = [this.basis[next.i], this.basis[next.j]];
      const shift = over(next.lcm, f[0].exponents);
      const raised = f.map(({ coefficient, exponents }) => ({
        coefficient,
        exponents: exponents.map((e, k) => e + shift[k]),
      }));
      this.insert(this.reduce(this.cancel(raised, 0, g).row).row);
      yield;
    }
  }

  /** Whether the polynomials have no common zero, not even a complex one. */
  get isEverything(): boolean {
    return this.basis.some((row) => row[0].exponents[0] === 0);
  }

  /** Whether they have finitely many complex zeros. */
  get isFinite(): boolean {
    const bounds = (i: number): boolean => this.basis.some(([{ exponents }]) => exponents[i + 1] === exponents[0]);
    return Array.from({ length: this.dimension }, (_, i) => i).every(bounds);
  }

  /** For finitely many zeros: the monomials that no leading one divides. There is one for each zero, by multiplicity. */
  standardMonomials(): Exponents[] {
    const found = new Map<string, Exponents>();
    const visit = (m: Exponents): void => {
      this.spend(10 * this.basis.length);
      if (!this.basis.some((row) => divides(row[0].exponents, m))) found.set(m.join(), m);
    };
    visit(new Array<number>(this.dimension + 1).fill(0));
    for (const m of found.values())
      for (let i = 1; i < m.length; i++) visit(m.map((e, k) => e + Number(k === 0 || k === i)));
    return [...found.values()];
  }

  /** The remainder of p: a combination of the standard monomials. */
  normalForm(p: Polynomial): { coefficient: Rational; monomial: M.Monomial }[] {
    const given = this.toRow(p);
    const { row, factor } = this.reduce(given.row);
    const scale = Q.div(given.factor, factor);
    return row.map(({ coefficient, exponents }) => ({
      coefficient: Q.mul(Q.of(coefficient), scale),
      monomial: exponents.slice(1).flatMap((exponent, i) => M.variable(i, exponent)),
    }));
  }

  /** p is `factor` times the row. */
  private toRow(p: Polynomial): { row: Row; factor: Rational } {
    const common = Q.denominator(p.map((term) => term.coefficient));
    const row = p.map(({ coefficient, monomial }) => ({
      coefficient: coefficient.num * (common / coefficient.den),
      exponents: withDegree(Array.from({ length: this.dimension }, (_, i) => M.exponentOf(monomial, i))),
    }));
    return { row: row.sort((a, b) => compare(a.exponents, b.exponents)), factor: Q.of(1n, common) };
  }

  /** `factor`·f minus the multiple of g that cancels f's term at position `at`. */
  private cancel(f: Row, at: number, g: Row): { row: Row; factor: bigint } {
    const words = 1 + (Q.bitLength(f[at].coefficient) + Q.bitLength(g[0].coefficient)) / 64;
    this.spend((f.length + g.length) * (40 + words * words) + 100 * words * words);
    const common = Q.gcd(f[at].coefficient, g[0].coefficient);
    const [factor, multiple] = [g[0].coefficient / common, f[at].coefficient / common];
    const shift = over(f[at].exponents, g[0].exponents);
    const row: Row[number][] = [];
    let i = 0;
    const keep = (): number => row.push({ coefficient: factor * f[i].coefficient, exponents: f[i++].exponents });
    for (const term of g) {
      const exponents = term.exponents.map((e, k) => e + shift[k]);
      while (i < f.length && compare(f[i].exponents, exponents) < 0) keep();
      const own = i < f.length && compare(f[i].exponents, exponents) === 0 ? factor * f[i++].coefficient : 0n;
      const coefficient = own - multiple * term.coefficient;
      if (coefficient !== 0n) row.push({ coefficient, exponents });
    }
    while (i < f.length) keep();
    return { row, factor };
  }

  /** The remainder of `factor`·f, with coprime coefficients. */
  private reduce(f: Row): { row: Row; factor: Rational } {
    let row = f;
    let product = 1n;
    for (let at = 0; at < row.length; ) {
      const { exponents } = row[at];
      const divisor = this.basis.findLast((g) => divides(g[0].exponents, exponents));
      if (divisor === undefined) at++;
      else {
        const step = this.cancel(row, at, divisor);
        [row, product] = [step.row, product * step.factor];
      }
    }
    const content = row.reduce((common, term) => Q.gcd(common, term.coefficient), 0n) || 1n;
    return {
      row: row.map((term) => ({ ...term, coefficient: term.coefficient / content })),
      factor: Q.of(product, content),
    };
  }

  /** Gebauer and Möller's criteria drop the pairs that are known to reduce to zero. */
  private insert(row: Row): void {
    if (row.length === 0) return;
    const lead = row[0].exponents;
    const j = this.basis.length;
    const fresh = this.basis.map((g, i) => ({ i, j, lcm: lcm(g[0].exponents, lead) }));
    this.spend(10 * j * j);
    this.pairs = this.pairs.filter(
      (pair) => !divides(lead, pair.lcm) || [pair.i, pair.j].some((k) => fresh[k].lcm[0] === pair.lcm[0]),
    );
    const isCovered = (pair: (typeof fresh)[number]): boolean =>
      fresh.some((other) => divides(other.lcm, pair.lcm) && (other.lcm[0] < pair.lcm[0] || other.i < pair.i));
    const areCoprime = (pair: (typeof fresh)[number]): boolean =>
      pair.lcm[0] === lead[0] + this.basis[pair.i][0].exponents[0];
    this.pairs.push(...fresh.filter((pair) => !isCovered(pair) && !areCoprime(pair)));
    this.basis.push(row);
  }
}
