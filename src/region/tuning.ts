// Chooses how to write each term, so that the transverse matrix M is small and small rates will do.
//
// Row i of M is ∂qᵢ/∂y less what the equations of the letters contribute. With those fixed, each row is a least-squares
// problem of its own, which descent over its terms solves well enough. Errors are taken relative to their variables.

import { largestOf } from "../algebra/doubles.js";
import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { System } from "../model/system.js";
import type { Lift } from "../quadratize/lift.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import { nonvanishing } from "./bounds.js";
import { decompositions } from "./decompositions.js";
import type { Sample } from "./sampled.js";

const MAX_SAMPLES = 12;
const PASSES = 3;
/** An entry below the diagonal closes no loop by itself, so it counts for less. */
const LOWER_WEIGHT = 0.1;
/** A letter that may vanish is measured against at least this part of its largest value. */
const FLOOR = 0.02;

/** A value for each sample. Typed arrays would be slower to allocate. */
type Values = number[];

/** What a term adds to a row of M: for each of its factors that is a new variable, a multiple of some values in its column. */
type Effect = readonly { readonly column: number; readonly factor: number; readonly values: Values }[];

/** The entries of a row at the samples, and the unit that each is measured in. */
class Row {
  private readonly entries = new Map<number, { values: Values; weights: Values }>();
  private readonly index: number;
  private readonly weightsOf: (column: number) => Values;

  constructor(index: number, weightsOf: (column: number) => Values) {
    this.index = index;
    this.weightsOf = weightsOf;
  }

  get effect(): Effect {
    return [...this.entries].map(([column, { values }]) => ({ column, factor: 1, values }));
  }

  add(effect: Effect, sign: number): void {
    for (const { column, factor, values } of effect) {
      const entry = this.entry(column).values;
      for (let s = 0; s < entry.length; s++) entry[s] += sign * factor * values[s];
    }
  }

  /** The largest weighted value in it. */
  size(effect: Effect): number {
    let size = 0;
    for (const { column, factor, values } of effect) {
      const { weights } = this.entry(column);
      for (let s = 0; s < weights.length; s++) size = Math.max(size, Math.abs(factor * values[s] * weights[s]));
    }
    return size;
  }

  /** By how much the sum of squares would grow. */
  cost(effect: Effect): number {
    let cost = 0;
    for (const { column, factor, values } of effect) {
      const { values: entry, weights } = this.entry(column);
      const share = column < this.index ? LOWER_WEIGHT : 1;
      for (let s = 0; s < entry.length; s++) {
        const change = factor * values[s] * weights[s];
        cost += share * change * (change + 2 * entry[s] * weights[s]);
      }
    }
    return cost;
  }

  private entry(column: number): { values: Values; weights: Values } {
    let entry = this.entries.get(column);
    if (entry === undefined) {
      const weights = this.weightsOf(column);
      entry = { values: weights.map(() => 0), weights };
      this.entries.set(column, entry);
    }
    return entry;
  }
}

/** The quadratic system whose letters have the given equations. `pace` is the rate of the model where it stays. */
export function* tuned(
  form: PolynomialForm,
  lift: Lift,
  letters: readonly Polynomial[],
  all: readonly Sample[],
  pace: number,
): Steps<System> {
  const n = lift.given;
  const samples = all.slice(0, MAX_SAMPLES);
  const each = (value: (s: number) => number): Values => samples.map((_, s) => value(s));
  const productOf = (factors: readonly Values[], m: Monomial, scale = 1): Values => {
    const product = samples.map(() => scale);
    for (let k = 0; k < m.length; k += 2)
      for (let s = 0; s < product.length; s++)
        product[s] *= m[k + 1] === 1 ? factors[m[k]][s] : factors[m[k]][s] ** m[k + 1];
    return product;
  };
  const values = form.names.map((_, i) => each((s) => samples[s].x[i]));
  const nonzero = new Set(nonvanishing(form));
  const units = values.map((letter, i) =>
    letter.map((value) => Math.abs(value) + (nonzero.has(i) ? 0 : FLOOR * largestOf(letter)) || 1),
  );
  for (const g of lift.definitions) {
    values.push(productOf(values, g));
    units.push(productOf(units, g));
  }
  // An early transient has little time to do harm.
  const importance = each((s) => 1 / (1 + 1 / (pace * samples[s].time)) / pace);
  const ones = each(() => 1);
  const effectOf = (factor: number, [a, power, b]: Monomial): Effect => {
    const byA =
      a >= n ? [{ column: a, factor: power * factor, values: power === 2 ? values[a] : (values[b] ?? ones) }] : [];
    return b >= n ? [...byA, { column: b, factor, values: values[a] }] : byA;
  };
  const letterRows = letters.map((p) => {
    const row = new Row(0, () => ones);
    for (const { coefficient, monomial } of p) row.add(effectOf(Q.toNumber(coefficient), monomial), 1);
    return row.effect;
  });
  const rates = letters.map((p) =>
    p.reduce(
      (sum, { coefficient, monomial }) =>
        productOf(values, monomial, Q.toNumber(coefficient)).map((value, s) => value + sum[s]),
      each(() => 0),
    ),
  );

  const rows = yield* mapInSteps(lift.definitions, (g, y): Polynomial => {
    const row = new Row(n + y, (column) => each((s) => (importance[s] * units[column][s]) / units[n + y][s]));
    for (const [letter, power] of M.powersOf(g)) {
      const slope = productOf(values, M.div(g, M.variable(letter)), power);
      row.add(
        letterRows[letter].map((entry) => ({ ...entry, values: each((s) => entry.values[s] * slope[s]) })),
        -1,
      );
      if (nonzero.has(letter))
        row.add([{ column: n + y, factor: power, values: each((s) => rates[letter][s] / values[letter][s]) }], -1);
    }
    const terms = lift.derivative(g).map(({ coefficient, monomial }) => {
      const value = Q.toNumber(coefficient);
      const ways = decompositions(lift, monomial).map((product) => ({ product, effect: effectOf(value, product) }));
      return {
        coefficient,
        ways,
        chosen: ways[0],
        size: ways.reduce((most, { effect }) => Math.max(most, row.size(effect)), 0),
      };
    });
    terms.sort((a, b) => Number(b.ways.length === 1) - Number(a.ways.length === 1) || b.size - a.size);
    for (let pass = 0; pass < PASSES; pass++) {
      for (const term of pass === 0 ? terms : terms.filter(({ ways }) => ways.length > 1)) {
        if (pass > 0) row.add(term.chosen.effect, -1);
        const costs = term.ways.map(({ effect }) => row.cost(effect));
        term.chosen = term.ways[Math.max(costs.indexOf(Math.min(...costs)), 0)];
        row.add(term.chosen.effect, 1);
      }
    }
    return P.collect(terms.map(({ coefficient, chosen }) => ({ coefficient, monomial: chosen.product })));
  });
  return { states: [...form.names, ...lift.names], atoms: [], rhs: [...letters, ...rows] };
}

/** The equations of the letters, each term as the letter times a variable where it can be, which keeps its relative error. */
export function proportionalLetters(lift: Lift): Polynomial[] {
  return lift.equations.map((p, letter) =>
    P.mapMonomials(p, (m) => {
      const ways = decompositions(lift, m);
      return ways.find((way) => M.exponentOf(way, letter) > 0) ?? ways.find((way) => M.degree(way) < 2) ?? ways[0];
    }),
  );
}
