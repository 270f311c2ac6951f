// New variables with which a polynomial system becomes mass-action reactions of at most two reactants.
//
// A variable can be one species if each term of its rate either has the variable itself as a factor, or is positive and
// made of such variables. Any other is the difference of two species, and its terms may be written in any way.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

/** The letters that must be split. Splitting one may force others. */
export function signedLetters(rhs: readonly Polynomial[], isNegative: (letter: number) => boolean): Set<number> {
  const forcedBy = rhs.map((): number[] => []);
  const signed = new Set<number>();
  for (const [letter, p] of rhs.entries()) {
    const others = p.filter(({ monomial }) => M.exponentOf(monomial, letter) === 0);
    if (isNegative(letter) || others.some(({ coefficient }) => coefficient.num < 0n)) signed.add(letter);
    for (const factor of P.variablesOf(others)) forcedBy[factor].push(letter);
  }
  for (const letter of signed) for (const forced of forcedBy[letter]) signed.add(forced);
  return signed;
}

export function isSigned(m: Monomial, signed: ReadonlySet<number>): boolean {
  return M.variablesOf(m).some((letter) => signed.has(letter));
}

/** Whether a term of the rate of z must be written with the factor z. It is then a multiple of z. */
export function needsOwnFactor(z: Monomial, { coefficient, monomial }: Term, signed: ReadonlySet<number>): boolean {
  return !isSigned(z, signed) && (coefficient.num < 0n || isSigned(monomial, signed));
}

function divisorsOf(m: Monomial): Monomial[] {
  return M.powersOf(m).reduce(
    (divisors: Monomial[], [letter, most]) =>
      divisors.flatMap((d) => Array.from({ length: most + 1 }, (_, power) => (power > 0 ? [...d, letter, power] : d))),
    [M.ONE],
  );
}

/** A monomial that may become a variable. */
interface Option {
  readonly m: Monomial;
  /** Its number of species. */
  readonly cost: number;
  isChosen: boolean;
  /** For each term of its rate, and for its stabilizer, the sets of variables of which one must be there. */
  needs?: Need[];
}

type Need = readonly (readonly Option[])[];

/** The search ends after so many steps, each a look at one way to write a term. Its first solution may take the second. */
const STEPS = { search: 2e6, first: 3e7 };
const MOST_OPTIONS = 50_000;

/**
 * A branch and bound among the divisors of the terms. That set always has a solution: a term of w' is
 * (w/x)·m for a term m of x', and where it needs the factor w it is w·(m/x). Undefined if none is found within the budget.
 */
export function* reactionVariables(
  rhs: readonly Polynomial[],
  signed: ReadonlySet<number>,
  mostSpecies: number,
): Steps<{ variables: Monomial[]; species: number } | undefined> {
  const tops = [...rhs.flat().map(({ monomial }) => monomial), ...rhs.map((_, letter) => M.variable(letter))];
  if (tops.some((m) => M.divisorCount(m) > MOST_OPTIONS)) return undefined;
  const options = new Map<string, Option>();
  for (const top of tops) {
    for (const m of options.has(M.key(top)) ? [] : divisorsOf(top))
      options.set(M.key(m), { m, cost: m.length === 0 ? 0 : isSigned(m, signed) ? 2 : 1, isChosen: M.degree(m) <= 1 });
    if (options.size > MOST_OPTIONS) return undefined;
    if (isDue()) yield;
  }
  let steps = 0;
  const splits = new Map<string, Need>();
  const splitsOf = (m: Monomial): Need => {
    if (splits.has(M.key(m))) return splits.get(M.key(m)) as Need;
    steps += 20 * M.divisorCount(m);
    const ways = (steps > STEPS.first ? [] : divisorsOf(m)).flatMap((d) => {
      const [a, b] = [d, M.div(m, d)].map((factor) => options.get(M.key(factor)));
      return a && b && M.compare(a.m, b.m) <= 0 ? [a === b ? [a] : [a, b]] : [];
    });
    splits.set(M.key(m), ways);
    return ways;
  };
  const needsOf = (option: Option): Need[] => {
    const { m } = option;
    const rate = (): Polynomial => P.lieDerivative(P.term(Q.ONE, m), rhs);
    option.needs ??= [
      ...rate().map((term) =>
        needsOwnFactor(m, term, signed)
          ? [[options.get(M.key(M.div(term.monomial, m))) as Option]]
          : splitsOf(term.monomial),
      ),
      ...(M.degree(m) > 1 ? [splitsOf(m).filter((way) => !way.includes(option))] : []),
    ];
    return option.needs;
  };

  let best: { variables: Monomial[]; species: number } | undefined;
  const chosen: Option[] = [];
  const costOf = (way: readonly Option[]): number =>
    way.reduce((sum, { cost, isChosen }) => sum + (isChosen ? 0 : cost), 0);
  function* extend(open: readonly Need[], species: number): Steps {
    steps += open.reduce((count, need) => count + need.length, 1);
    if (isDue()) yield;
    const unmet = open.filter((need) => need.every((way) => costOf(way) > 0));
    if (unmet.length === 0) {
      best = { variables: chosen.map(({ m }) => m), species };
      return;
    }
    // The need with the fewest ways is met first, and by the way that would meet most others for its cost.
    const votes = new Map<Option, number>();
    for (const way of unmet.flat()) {
      const lacking = way.filter(({ isChosen }) => !isChosen);
      for (const option of lacking) votes.set(option, (votes.get(option) ?? 0) + 1 / lacking.length ** 4);
    }
    const merit = (way: readonly Option[]): number =>
      way.reduce((sum, option) => sum + (votes.get(option) ?? 0) / (1 + M.degree(option.m) / 10), 0) / costOf(way) ** 2;
    const need = unmet.reduce((a, b) => (b.length < a.length ? b : a));
    for (const way of [...need].sort((a, b) => merit(b) - merit(a))) {
      if (steps > (best ? STEPS.search : STEPS.first)) return;
      const [added, total] = [way.filter(({ isChosen }) => !isChosen), species + costOf(way)];
      if (total >= (best?.species ?? mostSpecies + 1)) continue;
      for (const option of added) option.isChosen = true;
      chosen.push(...added);
      yield* extend([...unmet, ...added.flatMap(needsOf)], total);
      for (const option of chosen.splice(chosen.length - added.length)) option.isChosen = false;
    }
  }
  const letters = [...options.values()].filter(({ m }) => M.degree(m) === 1);
  const least = rhs.length + signed.size;
  if (least <= mostSpecies) yield* extend(letters.flatMap(needsOf), least);
  return best;
}
