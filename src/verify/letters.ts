// The letters of a lift, and the one exact test that all others come down to: does a polynomial in them vanish?

import { callsKey, isExponential, raised } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { leadFirst, reduced } from "../algebra/rewriting.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { ClaimedBlock, ClaimedLift, Role } from "./claim.js";
import { demand } from "./claim.js";

/** The blocks whose relations an identity may use if it has to hold while the others are off their values. */
export const EXACT: readonly Role[] = ["form", "coupled"];
export const ALL: readonly Role[] = ["form", "coupled", "independent", "neutral"];

/** The q of a block w with wᵠ·argument = 1, 0 for a block that is its argument, and undefined for any other. */
export function rootOf({ factors: [{ name, exponent }, other] }: Pick<ClaimedBlock, "factors">): number | undefined {
  const value = name === "power" ? P.constantValue(exponent ?? P.ZERO) : undefined;
  if (other !== undefined) return undefined;
  return name === "identity" ? 0 : name === "reciprocal" ? 1 : value?.num === -1n ? Number(value.den) : undefined;
}

export class Letters {
  readonly lift: ClaimedLift;
  readonly limits: Limits;
  /** The number of the first block, and of the first monomial. */
  readonly firstBlock: number;
  readonly count: number;
  /** The variables whose errors are bounded together: the monomials, and then the coupled blocks. */
  readonly coupled: readonly number[];
  readonly rules: readonly Polynomial[] = [];
  private readonly byFactors = new Map<string, number>();
  /** Exponentials and powers whose product is 1. */
  private readonly inverses = new Map<number, number>();

  constructor(lift: ClaimedLift, limits: Limits) {
    const { names, stateCount, inputs, blocks, monomials } = lift;
    this.lift = lift;
    this.limits = limits;
    this.firstBlock = stateCount + inputs.length;
    this.count = this.firstBlock + blocks.length;
    const own = blocks.map((_, k) => this.firstBlock + k);
    this.coupled = [...monomials.map((_, k) => this.count + k), ...own.filter((w) => this.roleOf(w) === "coupled")];
    const isUsable = (letter: number, end: number): boolean => letter < end && !inputs[letter - stateCount]?.isHighest;
    for (const w of own) {
      const block = blocks[w - this.firstBlock];
      const parts = [...P.variablesOf(block.factors.flatMap(({ argument }) => argument))];
      const q = rootOf(block);
      const isLinear = q === 0 && P.degree(block.factors[0].argument) <= 1 && parts.every((i) => i < stateCount);
      demand(
        parts.every((i) => isUsable(i, w)),
        () => `${names[w]} depends on what comes after it, or has no rate`,
      );
      demand(
        block.role === "form" ? isLinear : block.role === "neutral" || (q !== undefined && q <= limits.exponent),
        () => `${names[w]} cannot have the role "${block.role}"`,
      );
      demand(
        block.role !== "coupled" || parts.every((i) => this.roleOf(i) !== "coupled"),
        () => `${names[w]} is coupled, and so is a block in it`,
      );
      this.byFactors.set(callsKey(block.factors), w);
      const inverse = block.factors.every(isExponential)
        ? this.find(block.factors.map((f) => raised(f, -1)))
        : undefined;
      if (inverse !== undefined && !this.inverses.has(inverse) && inverse !== w)
        this.inverses.set(w, inverse).set(inverse, w);
    }
    for (const [k, m] of monomials.entries())
      demand(
        M.variablesOf(m).every((i) => isUsable(i, this.count)),
        () => `${names[this.count + k]} has a factor with no rate`,
      );
    for (const [k, rule] of lift.rules.entries())
      demand(rule.length > 0 && this.vanishes(rule, EXACT), () => `relation ${k + 1} does not hold`);
    this.rules = lift.rules.map(leadFirst);
  }

  blockOf(letter: number): ClaimedBlock | undefined {
    return this.lift.blocks[letter - this.firstBlock];
  }

  roleOf(letter: number): Role | undefined {
    return this.blockOf(letter)?.role;
  }

  find(factors: ClaimedBlock["factors"]): number | undefined {
    return this.byFactors.get(callsKey(factors));
  }

  /** The product of letters that a product of variables stands for. */
  inLetters(m: M.Monomial): M.Monomial {
    if (!(m[m.length - 2] >= this.count)) return m;
    let product = M.ONE;
    for (let k = 0; k < m.length; k += 2)
      product = M.mul(
        product,
        m[k] < this.count ? [m[k], m[k + 1]] : M.pow(this.lift.monomials[m[k] - this.count], m[k + 1]),
      );
    return product;
  }

  /** The terms of p with each monomial replaced by its definition, not yet collected. */
  termsOf(p: Polynomial): Term[] {
    return p.map(({ coefficient, monomial }) => ({ coefficient, monomial: this.inLetters(monomial) }));
  }

  /** The time derivative of a block by the chain rule, given those of the letters before it. */
  chained(w: number, rates: readonly Polynomial[]): Polynomial {
    const { factors, outerSlopes } = this.blockOf(w) as ClaimedBlock;
    const parts = factors.map(({ argument }, k) => this.product(outerSlopes[k], P.lieDerivative(argument, rates)));
    return reduced(P.sum(parts), this.rules);
  }

  product(a: Polynomial, b: Polynomial): Polynomial {
    if (a.length * b.length > this.limits.terms)
      throw pastLimit("the number of terms of a check", "terms", this.limits);
    return P.mul(a, b);
  }

  power(p: Polynomial, exponent: number): Polynomial {
    if (exponent > this.limits.exponent) throw pastLimit("an exponent of a check", "exponent", this.limits);
    let power = P.ONE;
    for (let k = 0; k < exponent; k++) power = this.product(power, p);
    return power;
  }

  /** True only if p is 0 wherever the blocks of these roles have their values, whatever the other letters are. */
  vanishes(p: Polynomial, roles: readonly Role[]): boolean {
    let rest = reduced(p, this.rules);
    for (let w = this.count; rest.length > 0; ) {
      if (roles.includes("neutral")) rest = P.cancel(rest, this.inverses);
      const before = w;
      const isNext = (i: number): boolean =>
        i < before && roles.includes(this.roleOf(i) as Role) && this.roleOf(i) !== "neutral";
      w = [...P.variablesOf(rest)].reduce((last, i) => (i > last && isNext(i) ? i : last), -1);
      if (w < 0) break;
      rest = this.eliminated(rest, w);
    }
    return rest.length === 0;
  }

  /** By Horner's rule: p with w replaced by its argument D; or, for wᵠ = 1/D, times the power of D that clears wᵠ. */
  private eliminated(p: Polynomial, w: number): Polynomial {
    const block = this.blockOf(w) as ClaimedBlock;
    const q = rootOf(block) as number;
    const layers: Term[][] = [];
    for (const { coefficient, monomial } of p) {
      const k = Math.floor(M.exponentOf(monomial, w) / Math.max(q, 1));
      layers[k] ??= [];
      layers[k].push({ coefficient, monomial: M.div(monomial, M.variable(w, k * Math.max(q, 1))) });
    }
    const ordered = Array.from(layers, (layer = []) => layer);
    return (q === 0 ? ordered.reverse() : ordered).reduce(
      (total: Polynomial, layer) => P.collect([...this.product(total, block.factors[0].argument), ...layer]),
      P.ZERO,
    );
  }

  /** Whether p is base^exponent, wherever its letters have values. */
  isPower(p: Polynomial, base: Polynomial, exponent: Q.Rational): boolean {
    let [rest, left] = [p, exponent];
    for (const [letter, power] of M.powersOf(P.monomialContent(p))) {
      const [factor, other] = this.blockOf(letter)?.factors ?? [];
      if (factor?.exponent === undefined || other !== undefined || !P.equals(factor.argument, base)) continue;
      rest = P.scale(rest, Q.ONE, M.variable(letter, -power));
      left = Q.sub(left, Q.mul(Q.integer(power), P.constantValue(factor.exponent) as Q.Rational));
    }
    if (left.den !== 1n) return false;
    const whole = this.power(base, Math.abs(Number(left.num)));
    return this.vanishes(left.num < 0n ? P.sub(this.product(rest, whole), P.ONE) : P.sub(rest, whole), ALL);
  }
}
