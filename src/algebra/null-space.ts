// The dependencies among many sparse polynomials. They are found modulo a prime, where numbers do not grow and the pivots
// can be chosen to limit fill. No true dependency is lost there, so if those found hold exactly, they are all.

import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Dependency } from "./linear.js";
import { dependencies } from "./linear.js";
import * as M from "./monomial.js";
import type { Polynomial } from "./polynomial.js";
import * as P from "./polynomial.js";
import * as Q from "./rational.js";

/** Small enough for a product of residues to be exact in a double. */
export const PRIME = 67_108_859;

/** Pairs of an unknown and its coefficient, by increasing unknown. They add up to 0. */
type Equation = number[];

/** A whole number of about the least size that is congruent to a, and 0 for a multiple. */
function residue(a: number): number {
  return (a - Math.floor(a * (1 / PRIME) + 0.5) * PRIME) | 0;
}

/** By Euclid's algorithm, the first fraction that is congruent to a and has a numerator of at most `bound`. */
function asFraction(a: number, bound: number): [num: number, den: number] {
  let [before, num, denBefore, den] = [PRIME, a, 0, 1];
  while (Math.abs(num) > bound) {
    const quotient = Math.trunc(before / num);
    [before, num, denBefore, den] = [num, before - quotient * num, den, denBefore - quotient * den];
  }
  return [num, den];
}

function inverse(a: number): number {
  const [sign, den] = asFraction(a, 1);
  return sign * den;
}

/** Copying a sum out of this is quicker than letting it grow. */
const scratch: Equation = [];

/** a + factor·b. `gains` hears of each unknown that a lacked. */
function plus(a: Equation, factor: number, b: Equation, gains?: (unknown: number) => void): Equation {
  let length = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const isInA = j === b.length || (i < a.length && a[i] <= b[j]);
    const unknown = isInA ? a[i] : b[j];
    let value = isInA ? a[i + 1] : 0;
    if (isInA) i += 2;
    else gains?.(unknown);
    if (j < b.length && b[j] === unknown) {
      value = residue(value + factor * b[j + 1]);
      j += 2;
    }
    scratch[length] = unknown;
    scratch[length + 1] = value;
    if (value !== 0) length += 2;
  }
  return scratch.slice(0, length);
}

/** Each unknown as a combination of those that are free. The pivot is the rarest unknown of the shortest equation. */
function* solved(equations: Equation[], count: number): Steps<Equation[]> {
  const holders = Array.from({ length: count }, (): number[] => []);
  // An equation is filed again whenever it changes, and passed over where it has another length.
  const byLength: number[][] = [];
  let shortest = 0;
  const file = (e: number): void => {
    const { length } = equations[e];
    byLength[length] ??= [];
    byLength[length].push(e);
    if (length > 0) shortest = Math.min(shortest, length);
  };
  for (const [e, equation] of equations.entries()) {
    for (let k = 0; k < equation.length; k += 2) holders[equation[k]].push(e);
    file(e);
  }
  /** How many equations that are not yet taken have each unknown, or had it before it cancelled. */
  const counts = holders.map(({ length }) => length);
  const pivots: [unknown: number, equation: Equation][] = [];
  while (shortest < byLength.length) {
    const e = byLength[shortest]?.pop();
    if (e === undefined) shortest += 2;
    if (e === undefined || shortest === 0 || equations[e].length !== shortest) continue;
    const taken = equations[e];
    let at = 0;
    for (let k = 0; k < taken.length; k += 2) if (--counts[taken[k]] < counts[taken[at]]) at = k;
    const [unknown, pivot] = [taken[at], plus([], -inverse(taken[at + 1]), taken)];
    pivots.push([unknown, pivot]);
    equations[e] = [];
    for (const other of holders[unknown]) {
      const equation = equations[other];
      let k = 0;
      while (k < equation.length && equation[k] !== unknown) k += 2;
      if (k === equation.length) continue;
      equations[other] = plus(equation, equation[k + 1], pivot, (gained) => {
        holders[gained].push(other);
        counts[gained]++;
      });
      file(other);
    }
    if (isDue()) yield;
  }
  const values = holders.map((_, unknown) => [unknown, 1]);
  for (const [unknown, pivot] of pivots.reverse()) {
    values[unknown] = [];
    for (let k = 0; k < pivot.length && pivots.length < count; k += 2)
      if (pivot[k] !== unknown) values[unknown] = plus(values[unknown], pivot[k + 1], values[pivot[k]]);
  }
  return values;
}

/** Linear forms that span the same, each with a first variable that no other has, and the coefficient 1 there. */
function* inEchelon(forms: readonly Polynomial[]): Steps<Polynomial[]> {
  const echelon = new Map<number, Polynomial>();
  const less = ({ coefficient, monomial }: P.Term): Polynomial =>
    P.scale(echelon.get(monomial[0]) ?? P.ZERO, Q.neg(coefficient));
  for (let form of forms) {
    while (echelon.has(form[0].monomial[0])) form = P.add(form, less(form[0]));
    echelon.set(form[0].monomial[0], P.scale(form, Q.div(Q.ONE, form[0].coefficient)));
    if (isDue()) yield;
  }
  return [...echelon]
    .sort(([a], [b]) => b - a)
    .map(([first, form]) => echelon.set(first, P.sum([form, ...form.slice(1).map(less)])).get(first) as Polynomial);
}

/** The same as `dependencies`, which it falls back on where the factors are no short fractions. */
export function* sparseDependencies(polynomials: readonly Polynomial[]): Steps<Dependency[]> {
  const byMonomial = new Map<string, Equation>();
  for (const [i, p] of polynomials.entries()) {
    for (const { coefficient, monomial } of p) {
      const [num, den] = [coefficient.num, coefficient.den].map((whole) => Number(whole % BigInt(PRIME)));
      if (den === 0) return yield* dependencies(polynomials);
      const key = M.key(monomial);
      if (num !== 0) (byMonomial.get(key) ?? byMonomial.set(key, []).get(key))?.push(i, residue(num * inverse(den)));
    }
    if (isDue()) yield;
  }
  // The variables of a form count from the last polynomial, so that its first term is the dependent one.
  const last = polynomials.length - 1;
  const forms = polynomials.map((): P.Term[] => []);
  for (const [i, value] of (yield* solved([...byMonomial.values()], last + 1)).entries()) {
    for (let k = 0; k < value.length; k += 2) {
      const [num, den] = asFraction(value[k + 1], Math.sqrt(PRIME / 2));
      forms[value[k]].push({ coefficient: Q.of(BigInt(num), BigInt(den)), monomial: M.variable(last - i) });
    }
  }
  const found = forms.filter((terms) => terms.length > 0).map(P.collect);
  const holds = (form: Polynomial): boolean =>
    P.sum(form.map(({ coefficient, monomial }) => P.scale(polynomials[last - monomial[0]], coefficient))).length === 0;
  if (!found.every(holds)) return yield* dependencies(polynomials);
  return (yield* inEchelon(found)).map(([first, ...others]) => ({
    index: last - first.monomial[0],
    combination: new Map(others.map(({ coefficient, monomial }) => [last - monomial[0], Q.neg(coefficient)])),
  }));
}
