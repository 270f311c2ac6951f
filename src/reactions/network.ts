// From a quadratic system to reactions between species that are never negative.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";

/** The species of one variable: itself, or the two that it is the difference of. */
export type Parts = readonly [plus: number, minus?: number];

/** Species by their numbers. */
export interface NumberedReaction {
  readonly reactants: readonly number[];
  readonly products: readonly number[];
  readonly rate: Rational;
}

/** The least of 1, 2 and 5 times a power of ten that is no less than x. */
function roundNumber(x: Rational): Rational {
  const power = Q.pow(Q.integer(10), Math.floor(Q.log2(x) * Math.log10(2)) - 1);
  return [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
    .map((k) => Q.mul(Q.integer(k), power))
    .find((k) => Q.compare(k, x) >= 0) as Rational;
}

/**
 * The rate k of z⁺ + z⁻ → ∅, for a variable of the usual size σ whose rate has the terms c·zₐ·z_b: k·σ² ≥ 4·Σ|c|·σₐ·σ_b.
 *
 * Let s be the largest min(z⁺, z⁻)/σ of any variable. While the z are bounded, that lesser species is made at a rate of at
 * most 2·Σ|c|·σₐ·σ_b·s² + O(s + 1), and is annihilated at one of at least k·σ²·s². So s is bounded, whatever the σ are.
 * With the right ones, s is about 1 or less, and the difference z⁺ − z⁻ keeps its digits.
 */
function annihilationRate(rate: Polynomial, size: Rational, sizes: readonly Rational[]): Rational {
  const flux = P.evaluate(
    rate.map(({ coefficient, monomial }) => ({ coefficient: Q.abs(coefficient), monomial })),
    sizes,
  );
  return flux.num === 0n ? Q.ONE : roundNumber(Q.div(Q.mul(Q.integer(4), flux), Q.mul(size, size)));
}

/** Each term becomes a reaction that keeps its reactants, and makes or takes one. Those with the same flux are merged. */
export function reactionsOf(
  rhs: readonly Polynomial[],
  parts: readonly Parts[],
  sizes: readonly Rational[],
): NumberedReaction[] {
  const images = parts.map(([plus, minus]) =>
    minus === undefined ? P.variable(plus) : P.sub(P.variable(plus), P.variable(minus)),
  );
  const reactions = new Map<string, { reactants: number[]; products: number[]; rate: Rational }>();
  for (const [i, p] of rhs.entries()) {
    for (const { coefficient, monomial } of P.compose(p, images)) {
      const [rate, reactants] = [
        Q.abs(coefficient),
        M.powersOf(monomial).flatMap(([species, power]) => new Array<number>(power).fill(species)),
      ];
      const key = `${reactants} ${Q.format(rate)}`;
      const { products } =
        reactions.get(key) ??
        (reactions.set(key, { reactants, products: [...reactants], rate }).get(key) as { products: number[] });
      const [gains, loses] = coefficient.num > 0n ? parts[i] : [parts[i][1], parts[i][0]];
      if (loses !== undefined && reactants.includes(loses)) products.splice(products.indexOf(loses), 1);
      else if (gains !== undefined) products.push(gains);
      else
        throw new QuadliftError(
          "INTERNAL",
          "a species would be used up by a reaction that it has no part in; please report this",
        );
    }
  }
  const annihilations = parts.flatMap(([plus, minus], i) =>
    minus === undefined
      ? []
      : { reactants: [plus, minus], products: [], rate: annihilationRate(rhs[i], sizes[i], sizes) },
  );
  return [
    ...[...reactions.values()].map((one) => ({ ...one, products: one.products.sort((a, b) => a - b) })),
    ...annihilations,
  ];
}
