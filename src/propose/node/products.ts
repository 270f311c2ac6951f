// The terms of a node as products of two linear factors. A letter is linear, and so is a chosen monomial, and so is a matrix
// applied to anything linear.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import type { KindProblem } from "../../quadratize/network/kinds.js";
import { divisorsOf } from "../../quadratize/network/shapes.js";
import type { CoupledAtom, NodeAlgebra } from "../../recast/node-algebra.js";
import type { NodeLetters } from "./letters.js";

/** The divisors are not followed further than this. */
const MOST_DIVISORS = 300;

function soleAtom(algebra: NodeAlgebra, m: Monomial): CoupledAtom | undefined {
  return M.degree(m) === 1 ? algebra.atomOf(m[0]) : undefined;
}

function soleForm({ forms, sums }: NodeLetters, m: Monomial): Polynomial | undefined {
  return M.degree(m) === 1 && forms.has(m[0]) ? sums.get(m[0]) : undefined;
}

/** Each unordered pair of factors other than 1. */
function splitsOf(m: Monomial): [Monomial, Monomial][] {
  const divisors = divisorsOf(m);
  return divisors.slice(1, Math.ceil(divisors.length / 2)).map((divisor) => [divisor, M.div(m, divisor)]);
}

const monomialsOf = (p: Polynomial): Monomial[] => p.map(({ monomial }) => monomial);

export function problemOf(letters: NodeLetters): KindProblem {
  const { algebra, rates, sums } = letters;
  const moving = (m: Monomial): Monomial => algebra.split(m)[1];
  const toBeLinear = (m: Monomial): Monomial[] => {
    const atom = soleAtom(algebra, m);
    const parts = atom ? [atom.inner] : monomialsOf(soleForm(letters, m) ?? P.ZERO);
    return M.degree(m) > 1 ? [m] : parts.map(moving).flatMap(toBeLinear);
  };
  const waysOf = (term: Monomial): Monomial[][] => {
    const [m, atom] = [moving(term), soleAtom(algebra, moving(term))];
    if (atom) return waysOf(atom.inner);
    return M.degree(m) < 2 ? [toBeLinear(m)] : splitsOf(m).map((factors) => factors.flatMap(toBeLinear));
  };
  const own = monomialsOf([...rates.values(), ...sums.values()].flat());

  // With every divisor of these terms a variable, each letter has a linear rate; and so has each atom within a product.
  const divisors = new Map<string, Monomial>();
  const followed = new Set<number>();
  const add = (term: Monomial): void => {
    const m = moving(term);
    for (const divisor of divisorsOf(m)) if (M.degree(divisor) > 1) divisors.set(M.key(divisor), divisor);
    for (const index of M.variablesOf(m)) {
      const inner = algebra.atomOf(index)?.inner;
      if (inner === undefined || followed.has(index) || divisors.size > MOST_DIVISORS) continue;
      if (M.degree(m) > 1) followed.add(index);
      add(inner);
      if (M.degree(m) > 1) monomialsOf(letters.derivative(inner)).forEach(add);
    }
  };
  own.forEach(add);
  return {
    own,
    termsOf: (kind) => [...monomialsOf(letters.derivative(kind)), kind],
    waysOf,
    first: divisors.size > MOST_DIVISORS ? [] : [...divisors.values()],
  };
}

/** Writes terms in the variables of a lift. `numbered` gives the variable of a letter, or of a chosen monomial. */
export class ProductWriter {
  private readonly letters: NodeLetters;
  private readonly numbered: ReadonlyMap<string, number>;

  constructor(letters: NodeLetters, numbered: ReadonlyMap<string, number>) {
    this.letters = letters;
    this.numbered = numbered;
  }

  /** The ways to write a term as a product, and as one variable if it is one. Those with fewer monomials come first. */
  waysOf(term: Monomial, isProper = false): Polynomial[] {
    const { algebra } = this.letters;
    const [constant, m] = algebra.split(term);
    const atom = soleAtom(algebra, m);
    const products = splitsOf(m)
      .sort(
        (a, b) =>
          Number(b.some((factor) => algebra.degree(factor) === 1)) -
          Number(a.some((factor) => algebra.degree(factor) === 1)),
      )
      .flatMap((factors) => {
        const [a, b] = factors.map((factor) => this.linear(factor));
        return a && b ? [P.mul(a, b)] : [];
      });
    const itself = isProper ? undefined : this.linear(m);
    const ways = atom
      ? this.waysOf(atom.inner).map((way) => algebra.coupled(atom.matrix, way))
      : [...products, ...(itself ? [itself] : [])];
    return ways.map((way) => P.scale(way, Q.ONE, constant));
  }

  /** A polynomial in the letters, with their numbers in the lift and without any form. */
  inLift(p: Polynomial): Polynomial {
    const { algebra, forms, sums } = this.letters;
    const plain = algebra.expanded(p, (letter) => (forms.has(letter) ? sums.get(letter) : undefined));
    return algebra.map(plain, (letter, power) =>
      P.term(Q.ONE, [this.numbered.get(M.key([letter, 1])) ?? letter, power]),
    );
  }

  private linear(term: Monomial): Polynomial | undefined {
    const { algebra } = this.letters;
    const [constant, m] = algebra.split(term);
    const [atom, form] = [soleAtom(algebra, m), soleForm(this.letters, m)];
    const parts = (form ?? (atom ? P.term(Q.ONE, atom.inner) : P.ZERO)).map(({ coefficient, monomial }) => {
      const part = this.linear(monomial);
      return part && P.scale(part, coefficient);
    });
    if (!parts.every((part) => part !== undefined)) return undefined;
    if (form || atom) return P.scale(atom ? algebra.coupled(atom.matrix, parts[0]) : P.sum(parts), Q.ONE, constant);
    const variable = this.numbered.get(M.key(m));
    if (variable === undefined && M.degree(m) > 1) return undefined;
    return P.term(Q.ONE, M.mul(constant, variable === undefined ? m : M.variable(variable)));
  }
}
