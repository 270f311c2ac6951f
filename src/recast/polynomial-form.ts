// Makes a rational system polynomial, with a new state w = 1/D for each denominator D.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { freshStem, namesOf, type System } from "../model/model.js";
import type { BuildingBlock } from "./blocks.js";
import { reciprocalBlock } from "./blocks.js";

export interface PolynomialForm {
  /** Its states are those of the rational system, then the blocks. */
  readonly system: System;
  /** The model's own right-hand sides, in the numbering of `system`. */
  readonly field: readonly Polynomial[];
  readonly blocks: readonly BuildingBlock[];
  /** Everything that the model divides by, even where it cancels. */
  readonly poles: readonly Polynomial[];
  /** New variables are named by this and a number, the blocks first. */
  readonly stem: string;
}

/** Writes each sum as a product of as few as there are, dividing it by the smaller ones where that is exact. */
function factorBase(sums: ReadonlyMap<number, Polynomial>): { base: Polynomial[]; factors: Map<number, number[]> } {
  const base: Polynomial[] = [];
  const factors = new Map<number, number[]>();
  for (const [index, sum] of [...sums].sort(([, a], [, b]) => P.degree(a) - P.degree(b))) {
    const own: number[] = [];
    const variables = P.variablesOf(sum);
    let rest = sum;
    base.forEach((factor, k) => {
      if (!variables.has(factor[0].monomial[0])) return;
      for (let quotient = P.divideExactly(rest, factor); quotient; quotient = P.divideExactly(rest, factor)) {
        rest = quotient;
        own.push(k);
      }
    });
    if (!P.equals(rest, P.ONE)) own.push(base.push(rest) - 1);
    factors.set(index, own);
  }
  return { base, factors };
}

/**
 * w' = −w²D' − μ·w·(wD − 1). The second term vanishes where w = 1/D, and turns the eigenvalue 0 that w would add at
 * every equilibrium into −μ. Without it, and only then, a state may cancel against its own reciprocal.
 */
export function polynomialForm(rational: System, mu: Rational, reserved: readonly string[] = []): PolynomialForm {
  const { states, atoms, rhs, poles = [] } = rational;
  const n = states.length;
  const stem = freshStem("w", [...namesOf(rational), ...reserved]);
  if (poles.length === 0) return { system: { states, atoms, rhs }, field: rhs, blocks: [], poles, stem };

  const sums = new Map<number, Polynomial>();
  for (const { monomial } of rhs.flat()) {
    for (const [index, exponent] of M.powersOf(monomial)) {
      const sum = index < n ? P.variable(index) : atoms[index - n].sum;
      if (exponent < 0 && sum !== undefined && sum[0].monomial[0] < n) sums.set(index, sum);
    }
  }
  const { base, factors } = factorBase(sums);
  const constants = [...atoms.keys()].filter((k) => !(atoms[k].sum && (atoms[k].sum?.[0].monomial[0] as number) < n));
  const positions = new Map(constants.map((k, position) => [n + k, n + base.length + position]));
  const convert = (p: Polynomial): Polynomial =>
    P.mapMonomials(p, (m) =>
      M.powersOf(m).reduce((product: M.Monomial, [index, exponent]) => {
        const reciprocals = exponent < 0 ? factors.get(index) : undefined;
        const images = reciprocals?.map((k) => M.variable(n + k, -exponent)) ?? [
          M.variable(positions.get(index) ?? index, exponent),
        ];
        return images.reduce(M.mul, product);
      }, M.ONE),
    );

  const field = rhs.map(convert);
  const blocks = base.map((denominator, k) => reciprocalBlock(convert(denominator), n + k));
  const inverses = new Map<number, number>();
  blocks.forEach(({ argument: [{ monomial }, ...others] }, k) => {
    if (mu.num === 0n && others.length === 0) inverses.set(monomial[0], n + k).set(n + k, monomial[0]);
  });
  const rates = blocks.map(({ slopes, relation }, k) => {
    const parts = [...slopes].map(([index, slope]) => (index < n ? P.mul(slope, field[index]) : P.ZERO));
    return P.sum([...parts, P.scale(relation, Q.neg(mu), M.variable(n + k))]);
  });
  return {
    system: {
      states: [...states, ...base.map((_, k) => `${stem}${k + 1}`)],
      atoms: constants.map((k) => ({ name: atoms[k].name, sum: atoms[k].sum && convert(atoms[k].sum as Polynomial) })),
      rhs: [...field, ...rates].map((p) => P.cancel(p, inverses)),
      inverses,
    },
    field,
    blocks,
    poles: poles.map(convert),
    stem,
  };
}
