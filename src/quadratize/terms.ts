// What the search needs to know of the coefficients: which terms there are, and where they can cancel.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { CancellingGroup, SearchProblem } from "../kernel/encoding.js";
import type { System } from "../model/system.js";
import { clearDenominators } from "../model/system.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";

/** A monomial in the states, with its coefficient in the parameters. */
export interface StateTerm {
  readonly monomial: Monomial;
  readonly coefficient: Polynomial;
}

/** The terms of p by their monomials in the states, leaving out those whose coefficient is identically zero. */
export function groupByStates(p: Polynomial, system: Omit<System, "rhs">): StateTerm[] {
  const terms: { monomial: Monomial; coefficient: Term[] }[] = [];
  for (const { coefficient, monomial } of p) {
    const [states, parameters] = M.split(monomial, system.states.length);
    // The order of terms keeps those with the same states together.
    const last = terms.at(-1);
    if (last === undefined || M.compare(last.monomial, states) !== 0) terms.push({ monomial: states, coefficient: [] });
    terms[terms.length - 1].coefficient.push({ coefficient, monomial: parameters });
  }
  if (!system.atoms.some((atom) => atom.sum !== undefined)) return terms;
  return terms.filter(({ coefficient }) => clearDenominators([coefficient], system)[0].length > 0);
}

/** Finds the groups of assembly/search/cancellation.ts. A group whose coefficients have one sign never cancels. */
export function* cancellingGroups(
  equations: readonly (readonly StateTerm[])[],
  system: Omit<System, "rhs">,
  inverses: M.Inverses,
): Steps<SearchProblem["equations"]> {
  type Member = { state: number; term: StateTerm };
  const byShift = new Map<string, Member[]>();
  yield* mapInSteps(equations, (terms, state) => {
    for (const term of terms) {
      if (M.exponentOf(term.monomial, state) === 0 && !inverses.has(state)) continue;
      const shift = M.key(M.cancel(M.div(term.monomial, M.variable(state)), inverses));
      const members = byShift.get(shift) ?? [];
      if (members.push({ state, term }) === 1) byShift.set(shift, members);
    }
  });

  const groupOf = new Map<StateTerm, CancellingGroup>();
  for (const members of byShift.values()) {
    if (members.length < 2) continue;
    if (isDue()) yield;
    const coefficients = members.map(({ term }) => term.coefficient);
    const byParameters = new Map<string, { states: number[]; values: Q.Rational[] }>();
    (system.atoms.length > 0 ? clearDenominators(coefficients, system) : coefficients).forEach((p, i) => {
      for (const { coefficient, monomial } of p) {
        const form = byParameters.get(M.key(monomial)) ?? { states: [], values: [] };
        byParameters.set(M.key(monomial), form);
        form.states.push(members[i].state);
        form.values.push(coefficient);
      }
    });
    const forms = [...byParameters.values()];
    if (!forms.some(({ values }) => values.some((value) => Q.sign(value) !== Q.sign(values[0])))) continue;
    const group = forms.map(({ states, values }) =>
      Q.proportionalIntegers(values).map((coefficient, i) => ({ state: states[i], coefficient })),
    );
    for (const { term } of members) groupOf.set(term, group);
  }
  return equations.map((terms) => terms.map((term) => ({ monomial: term.monomial, group: groupOf.get(term) })));
}
