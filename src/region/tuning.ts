// Chooses how to write each term, so that the transverse matrix M is small and small rates will do.
//
// Row i of M is ∂qᵢ/∂y less what the equations of the letters contribute. With those fixed, each row is a least-squares
// problem of its own, which descent over its terms solves well enough. Errors are taken relative to their variables.

import { largestOf } from "../algebra/doubles.js";
import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { System } from "../model/model.js";
import type { Lift } from "../quadratize/lift.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import { nonvanishing } from "./bounds.js";
import type { Sample } from "./sampled.js";

const MAX_SAMPLES = 12;
const PASSES = 3;
/** An entry below the diagonal closes no loop by itself, so it counts for less. */
const LOWER_WEIGHT = 0.1;
/** A letter that may vanish is measured against at least this part of its largest value. */
const FLOOR = 0.02;

/** A value for each sample. */
type Values = Float64Array<ArrayBuffer>;

/** What a term adds to a row of M: for each of its factors that is a new variable, the column and the values. */
type Effect = readonly (readonly [column: number, values: Values])[];

class Row {
  private readonly entries = new Map<number, Values>();
  private readonly index: number;
  private readonly length: number;

  constructor(index: number, length: number) {
    this.index = index;
    this.length = length;
  }

  get effect(): Effect {
    return [...this.entries];
  }

  add(effect: Effect, sign: number): void {
    for (const [column, values] of effect) {
      const entry = this.entries.get(column) ?? new Float64Array(this.length);
      this.entries.set(column, entry);
      for (let s = 0; s < this.length; s++) entry[s] += sign * values[s];
    }
  }

  /** By how much the sum of squares would grow. */
  cost(effect: Effect): number {
    let cost = 0;
    for (const [column, values] of effect) {
      const entry = this.entries.get(column);
      const weight = column < this.index ? LOWER_WEIGHT : 1;
      for (let s = 0; s < this.length; s++) cost += weight * values[s] * (values[s] + 2 * (entry?.[s] ?? 0));
    }
    return cost;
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
  const each = (value: (s: number) => number): Values => Float64Array.from(samples, (_, s) => value(s));
  const productOf = (factors: readonly Values[], m: Monomial, scale = 1): Values => {
    const product = new Float64Array(samples.length).fill(scale);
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
  const effectOf = (coefficient: Rational, product: Monomial, scale: Values): Effect =>
    M.powersOf(product)
      .filter(([column]) => column >= n)
      .map(([column, power]) => {
        const other = productOf(values, M.div(product, M.variable(column)), power * Q.toNumber(coefficient));
        return [column, other.map((value, s) => value * units[column][s] * scale[s])];
      });
  const ones = each(() => 1);
  const letterRows = letters.map((p) => {
    const row = new Row(0, samples.length);
    for (const { coefficient, monomial } of p) row.add(effectOf(coefficient, monomial, ones), 1);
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
    const row = new Row(n + y, samples.length);
    const scale = importance.map((weight, s) => weight / units[n + y][s]);
    for (const [letter, power] of M.powersOf(g)) {
      const slope = productOf(values, M.div(g, M.variable(letter)), power);
      row.add(
        letterRows[letter].map(([column, entry]) => [column, entry.map((value, s) => value * slope[s] * scale[s])]),
        -1,
      );
      if (nonzero.has(letter))
        row.add([[n + y, each((s) => (power * importance[s] * rates[letter][s]) / values[letter][s])]], -1);
    }
    const terms = lift.derivative(g).map(({ coefficient, monomial }) => {
      const ways = lift
        .decompositions(monomial)
        .map((product) => ({ product, effect: effectOf(coefficient, product, scale) }));
      return {
        coefficient,
        ways,
        chosen: ways[0],
        size: largestOf(ways.flatMap(({ effect }) => effect.map(([, entry]) => largestOf(entry)))),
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
      const ways = lift.decompositions(m);
      return ways.find((way) => M.exponentOf(way, letter) > 0) ?? ways.find((way) => M.degree(way) < 2) ?? ways[0];
    }),
  );
}
