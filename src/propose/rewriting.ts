// Chooses how to write each term as a product, so that the matrix M of the errors is small and small rates will do.
//
// Row i of M is ∂qᵢ/∂y less what the equations of the letters contribute. With those fixed, each row is a least-squares
// problem of its own, which descent over its terms solves well enough. Errors are taken relative to their variables.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Samples } from "./samples.js";
import { RowBuilder, reliableUnits } from "./samples.js";

const PASSES = 3;
/** An entry below the diagonal closes no loop by itself, so it counts for less. */
const LOWER_WEIGHT = 0.1;

/**
 * The ways to write the equations of the letters. In the first each term is the letter times a variable where it can be,
 * which keeps its relative error.
 */
export function letterEquations(lift: Lift): Polynomial[][] {
  const proportional = lift.model.rhs.map((p, letter) =>
    P.mapMonomials(p, (m) => {
      const ways = lift.decompositions(m);
      return ways.find((way) => M.exponentOf(way, letter) > 0) ?? ways.find((way) => M.degree(way) < 2) ?? ways[0];
    }),
  );
  const all = [proportional, ...[true, false].map((prefer) => lift.model.rhs.map((p) => lift.rewrite(p, prefer)))];
  const isNew = (one: Polynomial[], k: number): boolean =>
    !all.slice(0, k).some((other) => other.every((p, i) => P.equals(p, one[i])));
  return all.filter(isNew).map((letters) => lift.withForms(letters));
}

/** The quadratic equations of all variables. `restored` are the `letters` with the terms that restore their blocks, and `pace` is the rate of the model where it stays. */
export function* rewritten(
  form: BlockForm,
  lift: Lift,
  letters: readonly Polynomial[],
  restored: readonly Polynomial[],
  samples: Samples,
  pace: number,
): Steps<Polynomial[]> {
  const n = lift.given;
  const { count, values, sizes, one } = samples;
  const isColumn = new Uint8Array(one + 1).fill(1, n, one);
  const builder = new RowBuilder(samples);
  const letterRows = restored.map((p) => {
    builder.addGradient(p, isColumn);
    return builder.take();
  });
  const growths = new Map(
    reliableUnits(form).map((i) => [i, samples.of(letters[i]).map((rate, s) => rate / values[i * count + s])]),
  );
  // An early transient has little time to do harm.
  const importance = samples.times.map((time) => 1 / (1 + 1 / (pace * time)) / pace);
  const [firstOf, secondOf] = [
    (way: Monomial): number => way[0] ?? one,
    (way: Monomial): number => (way[1] === 2 ? way[0] : (way[2] ?? one)),
  ];

  const rows = yield* mapInSteps(lift.definitions, (g, k): Polynomial => {
    const y = n + k;
    const weights = importance.map((weight, s) => weight / sizes[y * count + s]);
    /** By how much the sum of squares grows if c times a variable is added to a column. */
    const costIn = (column: number, c: number, variable: number): number => {
      let cost = 0;
      for (let s = 0; s < count && isColumn[column]; s++) {
        const weight = weights[s] * sizes[column * count + s];
        const change = c * values[variable * count + s] * weight;
        cost += change * (change + 2 * builder.entries[column * count + s] * weight);
      }
      return column < y ? LOWER_WEIGHT * cost : cost;
    };
    const costOf = (c: number, a: number, b: number): number =>
      a === b ? costIn(a, 2 * c, a) : costIn(a, c, b) + costIn(b, c, a);
    const add = (c: number, way: Monomial): void => builder.addProduct(c, firstOf(way), secondOf(way), isColumn);

    for (const [letter, power] of M.powersOf(g)) {
      builder.addRow(letterRows[letter], samples.product(M.div(g, [letter, 1]), -power));
      const growth = growths.get(letter);
      if (growth)
        builder.addValues(
          y,
          growth.map((rate) => -power * rate),
        );
    }
    const terms = lift.derivative(g).map(({ coefficient, monomial }) => {
      const [c, ways] = [Q.toNumber(coefficient), lift.decompositions(monomial)];
      let size = 0;
      for (let s = 0; s < count && ways.length > 1; s++)
        size = Math.max(
          size,
          Math.abs(c * weights[s] * sizes[firstOf(ways[0]) * count + s] * sizes[secondOf(ways[0]) * count + s]),
        );
      if (ways.length === 1) add(c, ways[0]);
      return { coefficient, monomial: ways[0], c, ways, size };
    });
    const open = terms.filter(({ ways }) => ways.length > 1).sort((a, b) => b.size - a.size);
    for (let pass = 0; pass < PASSES; pass++) {
      for (const term of open) {
        if (pass > 0) add(-term.c, term.monomial);
        let least = Infinity;
        for (const way of term.ways) {
          const cost = costOf(term.c, firstOf(way), secondOf(way));
          if (!(cost < least)) continue;
          least = cost;
          term.monomial = way;
        }
        add(term.c, term.monomial);
      }
    }
    builder.take();
    return P.collect(terms.map(({ coefficient, monomial }) => ({ coefficient, monomial })));
  });
  return [...letters, ...rows];
}
