// Polynomial arithmetic within the limits. Small results are computed at once. Large ones are put off, and only their
// size is bounded, so that an expansion that explodes is refused before any of its large steps is taken.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import type { Origin } from "../../graph/origin.js";
import { pastLimitAt } from "../../graph/origin.js";

/** Upper bounds on a polynomial. */
interface Size {
  readonly terms: number;
  /** The largest exponent of each variable, without its sign. */
  readonly box: Monomial;
  readonly degree: number;
  /** Of a numerator or a denominator, roughly. */
  readonly bits: number;
}

interface Deferred {
  readonly size: Size;
  readonly compute: () => Polynomial;
  value?: Polynomial;
}

export type Quantity = Polynomial | Deferred;

/** Operations on at most so many pairs of terms are done at once; after a good deal of work, only tiny ones. */
const SMALL = 2_000;
const TINY = 16;
const FIRST_WORK = 50_000;
/** A denominator, which must be expanded at once, may have this share of the terms that are allowed. */
const DENOMINATOR_SHARE = 0.005;
/** All large operations together may handle so many times the limit on terms. */
const WORK_PER_TERM = 4;

function isDeferred(q: Quantity): q is Deferred {
  return "compute" in q;
}

function termCount(q: Quantity): number {
  return isDeferred(q) ? q.size.terms : q.length;
}

function enclosingBox(monomials: readonly Monomial[]): Monomial {
  const largest = new Map<number, number>();
  for (const m of monomials) {
    for (let k = 0; k < m.length; k += 2) largest.set(m[k], Math.max(largest.get(m[k]) ?? 0, Math.abs(m[k + 1])));
  }
  return [...largest].sort((a, b) => a[0] - b[0]).flat();
}

function coefficientBits(p: Polynomial): number {
  return p.reduce((most, { coefficient: c }) => Math.max(most, Q.bitLength(c.num) - 1, Q.bitLength(c.den) - 1), 0);
}

function sizeOf(q: Quantity): Size {
  if (isDeferred(q)) return q.size;
  return {
    terms: q.length,
    box: enclosingBox(q.map((t) => t.monomial)),
    degree: P.degree(q),
    bits: coefficientBits(q),
  };
}

/** C(n + k, k), or Infinity if that is astronomical. */
export function multisets(n: number, k: number): number {
  let count = 1;
  for (let i = 1; i <= Math.min(n, k) && count < 1e18; i++) count = (count * (Math.max(n, k) + i)) / i;
  return count < 1e18 ? Math.round(count) : Infinity;
}

/** Like terms merge: there are no more terms than monomials in the box, or of the degree. */
function bounded(terms: number, box: Monomial, degree: number, bits: number): Size {
  const inBox = M.powersOf(box).reduce((count, [, exponent]) => count * (exponent + 1), 1);
  return { terms: Math.min(terms, inBox, multisets(box.length / 2, degree)), box, degree, bits };
}

function powerSize({ terms, box, degree, bits }: Size, exponent: number): Size {
  const growth = bits + Math.log2(Math.max(terms, 1));
  return bounded(multisets(terms - 1, exponent), M.pow(box, exponent), degree * exponent, growth * exponent);
}

export class LimitedArithmetic {
  private readonly origin: Origin;
  private pending: Deferred[] = [];
  private work = 0;
  private equationTerms = 0;

  constructor(origin: Origin) {
    this.origin = origin;
  }

  private get small(): number {
    return this.work < FIRST_WORK ? SMALL : TINY;
  }

  denominator(q: Quantity, at: number): Polynomial {
    if (termCount(q) <= Math.max(DENOMINATOR_SHARE * this.origin.limits.terms, SMALL)) return this.force(q);
    throw pastLimitAt(
      this.origin,
      `${1 / DENOMINATOR_SHARE} times the number of terms of this denominator`,
      "terms",
      at,
    );
  }

  /** Computes what was put off, oldest first, so that no recursion gets deep. */
  force(q: Quantity): Polynomial {
    if (!isDeferred(q)) return q;
    if (q.value !== undefined) return q.value;
    const pending = this.pending;
    this.pending = [];
    for (const deferred of pending) deferred.value = deferred.compute();
    return this.force(q);
  }

  /** Notes a right-hand side, and refuses it if all of them together have too many terms. */
  equation(q: Quantity, at: number): Quantity {
    this.equationTerms += termCount(q);
    if (this.equationTerms > this.origin.limits.terms) throw this.tooManyTerms(at);
    return q;
  }

  sum(parts: readonly Quantity[], at: number): Quantity {
    const compute = (): Polynomial => P.sum(parts.map((part) => this.force(part)));
    const terms = parts.reduce((total: number, part) => total + termCount(part), 0);
    if (!parts.some(isDeferred) && terms <= this.small + parts.length) return this.computed(compute(), at);
    const sizes = parts.map(sizeOf);
    const most = (field: "degree" | "bits"): number => sizes.reduce((max, size) => Math.max(max, size[field]), 0);
    const size = bounded(terms, enclosingBox(sizes.map(({ box }) => box)), most("degree"), most("bits"));
    return this.defer(size, terms, compute, at);
  }

  mul(a: Quantity, b: Quantity, at: number): Quantity {
    const pairs = termCount(a) * termCount(b);
    if (!isDeferred(a) && !isDeferred(b) && pairs <= this.small) return this.computed(P.mul(a, b), at);
    const [s, t] = [sizeOf(a), sizeOf(b)];
    const size = bounded(pairs, M.mul(s.box, t.box), s.degree + t.degree, s.bits + t.bits);
    return this.defer(size, pairs, () => P.mul(this.force(a), this.force(b)), at);
  }

  pow(base: Quantity, exponent: number, at: number): Quantity {
    const compute = (): Polynomial => P.pow(this.force(base), exponent);
    if (!isDeferred(base) && base.length <= 1) {
      this.checkBits(coefficientBits(base) * exponent, at);
      return this.computed(compute(), at);
    }
    const size = sizeOf(base);
    const result = powerSize(size, exponent);
    // `P.pow` multiplies up the powers of all terms but one.
    const rest = { ...size, terms: size.terms - 1 };
    let work = result.terms;
    for (let k = 1; k < exponent; k++) work += powerSize(rest, k).terms * rest.terms;
    this.checkBits(result.bits, at);
    return work <= this.small && !isDeferred(base)
      ? this.computed(compute(), at)
      : this.defer(result, work, compute, at);
  }

  private computed(p: Polynomial, at: number): Polynomial {
    this.checkBits(coefficientBits(p), at);
    for (const { monomial } of p) this.checkExponents(monomial, at);
    if (p.length > TINY) this.spend(p.length, at);
    return p;
  }

  private defer(size: Size, work: number, compute: () => Polynomial, at: number): Deferred {
    this.checkExponents(size.box, at);
    if (size.terms > this.origin.limits.terms) throw this.tooManyTerms(at);
    this.checkBits(size.bits, at);
    // A term with a long coefficient takes the room of several.
    this.spend(work + (size.terms * size.bits) / 256, at);
    const deferred = { size, compute };
    this.pending.push(deferred);
    return deferred;
  }

  private spend(work: number, at: number): void {
    this.work += work;
    if (this.work > WORK_PER_TERM * this.origin.limits.terms + 100 * SMALL) throw this.tooManyTerms(at);
  }

  private tooManyTerms(at: number): Error {
    return pastLimitAt(this.origin, "the number of terms that the expansion goes through", "terms", at);
  }

  private checkExponents(m: Monomial, at: number): void {
    for (let k = 1; k < m.length; k += 2) {
      if (Math.abs(m[k]) <= this.origin.limits.exponent) continue;
      throw pastLimitAt(this.origin, `the exponent ${m[k]} in the expansion`, "exponent", at);
    }
  }

  private checkBits(bits: number, at: number): void {
    if (bits * Math.log10(2) <= this.origin.limits.digits) return;
    throw pastLimitAt(this.origin, "the number of digits of a coefficient", "digits", at);
  }
}
