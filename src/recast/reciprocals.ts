// Makes a rational system polynomial, with a new state w = 1/D for each denominator D.

import type { SparseMatrix } from "../algebra/blocks.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { freshStem, namesOf, type System } from "../model/model.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

export interface PolynomialForm {
  /** Its states are those of the rational system, then the reciprocals. */
  readonly system: System;
  /** The model's own right-hand sides, in the numbering of `system`. */
  readonly field: readonly Polynomial[];
  /** In the numbering of `system`, and free of the reciprocals. */
  readonly denominators: readonly Polynomial[];
  /** Everything that the model divides by, even where it cancels. */
  readonly poles: readonly Polynomial[];
  /** New variables are named by this and a number, the reciprocals first. */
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
  if (poles.length === 0) return { system: { states, atoms, rhs }, field: rhs, denominators: [], poles, stem };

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
  const denominators = base.map(convert);
  const inverses = new Map<number, number>();
  denominators.forEach(([{ monomial }, ...others], k) => {
    if (mu.num === 0n && others.length === 0) inverses.set(monomial[0], n + k).set(n + k, monomial[0]);
  });
  const rates = denominators.map((denominator, k) => {
    const w = P.variable(n + k);
    const drift = P.mul(w, P.sub(P.mul(w, denominator), P.ONE));
    return P.neg(P.add(P.mul(P.pow(w, 2), P.lieDerivative(denominator, field)), P.scale(drift, mu)));
  });
  return {
    system: {
      states: [...states, ...base.map((_, k) => `${stem}${k + 1}`)],
      atoms: constants.map((k) => ({ name: atoms[k].name, sum: atoms[k].sum && convert(atoms[k].sum as Polynomial) })),
      rhs: [...field, ...rates].map((p) => P.cancel(p, inverses)),
      inverses,
    },
    field,
    denominators,
    poles: poles.map(convert),
    stem,
  };
}

/** The right-hand sides over their least common denominators. */
export function* numeratorsOf({ field, denominators }: PolynomialForm, limits: Limits): Steps<readonly Polynomial[]> {
  let numerators = field;
  // One denominator at a time, by Horner's rule, so that no step is much larger than its result.
  for (const [k, denominator] of denominators.entries()) {
    const w = field.length + k;
    const cleared: Polynomial[] = [];
    for (const p of numerators) {
      const highest = p.reduce((most, { monomial }) => Math.max(most, M.exponentOf(monomial, w)), 0);
      let sum = highest === 0 ? p : P.ZERO;
      for (let power = 0; highest > 0 && power <= highest; power++) {
        if (sum.length * denominator.length > limits.terms / 20) {
          const remedy = "list them, or take the one that the initial values lead to (--equilibria initial)";
          throw new QuadliftError(
            "LIMIT",
            `to find all equilibria, the denominators must be cleared, which takes more than 1/20 of the limit on terms; ${remedy}`,
          );
        }
        const terms = p.filter(({ monomial }) => M.exponentOf(monomial, w) === power);
        sum = P.add(P.mul(sum, denominator), P.scale(terms, Q.ONE, M.variable(w, -power)));
        if (isDue()) yield;
      }
      cleared.push(sum);
    }
    numerators = cleared;
  }
  return numerators;
}

/** The Jacobian of the rational system, in the states and the reciprocals: ∂w/∂x = −w²·∂D/∂x. */
export function modelJacobian({ system, denominators }: Pick<PolynomialForm, "system" | "denominators">): SparseMatrix {
  const n = system.states.length - denominators.length;
  const slopes = denominators.map(P.gradient);
  return system.rhs.slice(0, n).map((p) => {
    const row = P.gradient(p);
    for (const [index, partial] of [...row].filter(([variable]) => variable >= n)) {
      row.delete(index);
      for (const [state, slope] of slopes[index - n]) {
        row.set(
          state,
          P.add(row.get(state) ?? P.ZERO, P.scale(P.mul(partial, slope), Q.MINUS_ONE, M.variable(index, 2))),
        );
      }
    }
    return row;
  });
}

/** Writes monomials in the states and the reciprocals in the states alone. */
export function definitionWriter(
  { system, denominators }: PolynomialForm,
  names = namesOf(system),
): (m: M.Monomial) => string {
  const n = system.states.length - denominators.length;
  const texts = denominators.map((p) => formatPolynomial(p, names, n));
  const shown = [...names.slice(0, n), ...texts.map((text, k) => (denominators[k].length > 1 ? `(${text})` : text))];
  return (m) =>
    formatPolynomial(
      P.term(
        Q.ONE,
        m.map((value, k) => (k % 2 === 1 && m[k - 1] >= n ? -value : value)),
      ),
      shown,
    );
}
