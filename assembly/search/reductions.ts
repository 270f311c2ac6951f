// Relations among the states, such as w·(K + x) = 1, shorten the terms of a derivative: a multiple of the *lead* w·x is a
// sum of the same multiples of its *tails*, w and 1. Tails come after their lead in a graded order of terms, so reducing
// ends. `reduced` in src/recast/relations.ts does the same with coefficients, and takes the rules in the same order.

import { List, list, Reader, Span, span } from "../memory/span";
import { Monomial } from "../monomials/monomial";
import { mayDivide, product, quotient, readMonomial } from "../monomials/table";

/** Each is a lead and then its tails. */
let rules: Span<List<Monomial>> = changetype<Span<List<Monomial>>>(0);
let ruleCount = 0;

export function readMonomials(input: Reader): List<Monomial> {
  const monomials = list<Monomial>();
  for (let count = input.next(); count > 0; count--) monomials.push(readMonomial(input));
  return monomials;
}

export function readRules(input: Reader): void {
  ruleCount = input.next();
  rules = span<List<Monomial>>(ruleCount);
  for (let r = 0; r < ruleCount; r++) rules[r] = readMonomials(input);
}

/** The first rule whose lead divides u. */
export function ruleFor(u: Monomial): List<Monomial> | null {
  for (let r = 0; r < ruleCount; r++)
    if (mayDivide(rules[r][0], u) && quotient(u, rules[r][0]) !== null) return rules[r];
  return null;
}

/** Appends the terms of degree above 2 that u reduces to, unless they have the mark, and gives them the mark. */
export function pushReduced(terms: List<Monomial>, u: Monomial, mark: i64): void {
  const rule = ruleFor(u);
  if (rule === null) {
    terms.push(u);
    return;
  }
  const cofactor = changetype<Monomial>(quotient(u, rule[0]));
  for (let t = 1; t < rule.length; t++) {
    const term = product(cofactor, rule[t]);
    if (term.degree <= 2 || term.listed === mark) continue;
    term.listed = mark;
    pushReduced(terms, term, mark);
  }
}
