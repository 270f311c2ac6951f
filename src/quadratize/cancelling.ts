// Two new variables may cancel in their product, as y/x² and 1/y do. A term has infinitely many such decompositions, so
// the kernels leave them out, and their proof is for the other lifts. This search looks for a smaller lift among all.
// As in QBee, a term is met by any product of two variables, and is branched on by its quotients by the variables that
// there are, and by its pairs of divisors.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { PolynomialForm, PolynomialSystem } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import { Lift, sortVariables } from "./lift.js";
import type { Found, SearchSettings } from "./search.js";
import { groupByStates } from "./terms.js";

/** Thinning takes the cube of the order. */
const MAX_THINNED = 60;
/** The search counts a unit for each quotient that it looks at. So many take about a tenth of a second. */
const WORK = 1_500_000;
const [WORK_PER_TERM, MAX_DIVISORS] = [40, 256];

/** A monomial with an exponent of either sign for each pair of inverses. */
interface Laurent {
  readonly exponents: readonly number[];
  /** Additive, and equal for different monomials only by rare chance. A solution is checked exactly in the end. */
  readonly key: number;
}

class CancellingSearch {
  work = 0;
  readonly variables: Laurent[];
  private readonly system: PolynomialSystem;
  private readonly weights: readonly number[];
  private readonly chosen = new Set<number>();
  private readonly banned = new Set<number>();
  private readonly demands = new Map<number, readonly Laurent[]>();

  constructor(system: PolynomialSystem, given: readonly Monomial[]) {
    this.system = system;
    this.weights = system.states.map((_, i) => Math.floor(2 ** 40 * (Math.sqrt(2 + i + 1 / (i + Math.PI)) % 1)) * 2);
    this.variables = [M.ONE, ...given].map((m) => this.laurent(m));
    for (const { key } of this.variables) this.chosen.add(key);
  }

  laurent(m: Monomial): Laurent {
    const exponents = this.weights.map(() => 0);
    for (const [i, power] of M.powersOf(m)) {
      const inverse = this.system.inverses.get(i) ?? Infinity;
      exponents[Math.min(i, inverse)] += inverse < i ? -power : power;
    }
    return this.keyed(exponents);
  }

  monomial({ exponents }: Laurent): Monomial {
    return M.cancel(
      exponents.flatMap((power, i) => (power === 0 ? [] : [i, power])),
      this.system.inverses,
    );
  }

  termsOf(p: Polynomial): Laurent[] {
    this.work += WORK_PER_TERM * p.length;
    return groupByStates(p, this.system).map(({ monomial }) => this.laurent(monomial));
  }

  /** Whether so many more variables meet these terms and their own. They are then the last of `variables`. */
  *completes(terms: readonly Laurent[], remaining: number): Steps<boolean> {
    const { variables, chosen, banned } = this;
    this.work += terms.length * variables.length;
    const unmet = [...new Map(terms.map((u) => [u.key, u])).values()].filter(
      (u) => !variables.some((v) => chosen.has(u.key - v.key)),
    );
    if (unmet.length === 0 || remaining === 0 || this.work > WORK) return unmet.length === 0;
    if (isDue()) yield;

    // The counting bound of assembly/search/counting.ts.
    const counts = new Map<number, number>();
    const singles = unmet.map((u) => this.singlesOf(u));
    for (const key of singles.flatMap((some) => [...some.keys()])) counts.set(key, (counts.get(key) ?? 0) + 1);
    const best = [...counts.values()].sort((a, b) => b - a);
    const reach = (count: number): number => best.slice(0, count).reduce((a, b) => a + b, 0);
    const lacking = unmet.length - (remaining * (remaining - 1)) / 2;
    if (reach(remaining) < lacking) return false;

    const ways = unmet.map((u, k) => 8 * singles[k].size + (remaining > 1 ? divisorCount(u) : 0));
    const k = ways.indexOf(Math.min(...ways));
    const countOf = (added: readonly Laurent[]): number =>
      added.reduce((sum, { key }) => sum + (counts.get(key) ?? 0), 0);
    const branches = [
      ...[...singles[k].values()].map((make) => [make()]),
      ...(remaining > 1 ? this.pairsOf(unmet[k]) : []),
    ]
      .filter((added) => countOf(added) + reach(remaining - added.length) >= lacking)
      .sort((a, b) => a.length - b.length || countOf(b) - countOf(a));
    const bans: number[] = [];
    for (const added of branches) {
      if (this.work > WORK || added.some(({ key }) => banned.has(key))) continue;
      for (const v of added) chosen.add(variables[variables.push(v) - 1].key);
      if (yield* this.completes([...unmet, ...added.flatMap((v) => this.demandsOf(v))], remaining - added.length))
        return true;
      for (const { key } of variables.splice(-added.length)) chosen.delete(key);
      if (added.length === 1) banned.add(bans[bans.push(added[0].key) - 1]);
    }
    for (const key of bans) banned.delete(key);
    return false;
  }

  demandsOf(v: Laurent): readonly Laurent[] {
    const { rhs, inverses } = this.system;
    if (!this.demands.has(v.key))
      this.demands.set(v.key, this.termsOf(P.cancel(P.lieDerivative(P.term(Q.ONE, this.monomial(v)), rhs), inverses)));
    return this.demands.get(v.key) as readonly Laurent[];
  }

  private keyed(exponents: readonly number[]): Laurent {
    return { exponents, key: exponents.reduce((key, power, i) => key + power * this.weights[i], 0) };
  }

  private isAllowed(powerOf: (i: number) => number): boolean {
    const { barred, inverses } = this.system;
    return this.weights.every((_, i) => (barred.has(i) ? powerOf(i) === 0 : powerOf(i) >= 0 || inverses.has(i)));
  }

  /** What would meet u alone, by its key. */
  private singlesOf({ exponents, key }: Laurent): Map<number, () => Laurent> {
    const singles = new Map<number, () => Laurent>();
    const offer = (own: number, powerOf: (i: number) => number): void => {
      if (!this.banned.has(own) && this.isAllowed(powerOf))
        singles.set(own, () => this.keyed(exponents.map((_, i) => powerOf(i))));
    };
    for (const v of this.variables) offer(key - v.key, (i) => exponents[i] - v.exponents[i]);
    if (exponents.every((power) => power % 2 === 0)) offer(key / 2, (i) => exponents[i] / 2);
    this.work += 4 * this.variables.length;
    return singles;
  }

  private pairsOf(u: Laurent): Laurent[][] {
    const count = divisorCount(u);
    if (count > MAX_DIVISORS) return [];
    this.work += 8 * count;
    const divisor = (rank: number): Laurent => {
      let rest = rank;
      return this.keyed(
        u.exponents.map((power) => {
          const digit = rest % (Math.abs(power) + 1);
          rest = (rest - digit) / (Math.abs(power) + 1);
          return Math.sign(power) * digit;
        }),
      );
    };
    return Array.from({ length: count >> 1 }, (_, rank) => [divisor(rank), divisor(count - 1 - rank)]).filter((pair) =>
      pair.every(({ exponents, key }) => !this.chosen.has(key) && this.isAllowed((i) => exponents[i])),
    );
  }
}

function divisorCount({ exponents }: Laurent): number {
  return exponents.reduce((count, power) => count * (Math.abs(power) + 1), 1);
}

/** A plain solution with as few variables as such products allow to find. */
export function* withCancelling(
  form: PolynomialForm,
  found: Found,
  { given, prescribed, limits, signal }: SearchSettings,
): Steps<Found> {
  const { system } = form;
  if (system.inverses.size === 0 || found.variables.length > MAX_THINNED) return found;
  const termsOf = (p: Polynomial): Monomial[] => groupByStates(p, system).map(({ monomial }) => monomial);
  const own = system.rhs.slice(0, given).flatMap(termsOf);
  const derivatives = new Lift(form, [], limits, given);
  const isSolution = (candidates: readonly Monomial[]): boolean => {
    const lift = new Lift(form, candidates, limits, given);
    return lift.meets(own) && candidates.every((g) => lift.meets(termsOf(derivatives.derivative(g))));
  };
  let { variables } = found;
  for (const spare of sortVariables(variables.slice(prescribed.length)).reverse()) {
    const others = variables.filter((g) => g !== spare);
    if (isSolution(others)) variables = others;
  }

  // The smaller orders cost little, and the first that has a solution is the best.
  const known = [...system.states.slice(0, given).map((_, i) => M.variable(i)), ...prescribed];
  const search = new CancellingSearch(system, known);
  const terms = [
    ...own.map((m) => search.laurent(m)),
    ...prescribed.flatMap((m) => search.demandsOf(search.laurent(m))),
  ];
  for (let more = 0; prescribed.length + more < variables.length && search.work <= WORK && !signal?.aborted; more++) {
    if (!(yield* search.completes(terms, more))) continue;
    const candidates = [...prescribed, ...search.variables.slice(known.length + 1).map((v) => search.monomial(v))];
    if (isSolution(candidates)) variables = candidates;
    break;
  }
  if (variables === found.variables) return found;
  return {
    variables,
    lowerBound: Math.min(found.lowerBound, variables.length),
    stoppedBy: variables.length <= found.lowerBound ? undefined : found.stoppedBy,
    optimalSets: found.optimalSets && { sets: [variables], complete: false },
  };
}
