// Two new variables may cancel in their product, as y/x² and 1/y do. There are infinitely many such decompositions, so
// the search leaves them out, and they only serve to thin out its solution.

import type { Monomial } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { Lift, sortVariables } from "./lift.js";
import type { Found, SearchSettings } from "./search.js";
import { groupByStates } from "./terms.js";

/** The work grows with the cube of the order. */
const MAX_ORDER = 60;

/** A plain solution without the variables that such products can replace. */
export function withoutSpare(form: PolynomialForm, found: Found, { given, prescribed, limits }: SearchSettings): Found {
  const { system } = form;
  if (system.inverses.size === 0 || found.variables.length > MAX_ORDER) return found;
  const termsOf = (p: Polynomial): Monomial[] => groupByStates(p, system).map(({ monomial }) => monomial);
  const own = system.rhs.slice(0, given).flatMap(termsOf);
  const whole = new Lift(form, found.variables, limits, given);
  const demands = new Map(found.variables.map((g) => [g, termsOf(whole.derivative(g))]));
  let { variables } = found;
  for (const spare of sortVariables(variables.slice(prescribed.length)).reverse()) {
    const others = variables.filter((g) => g !== spare);
    const lift = new Lift(form, others, limits, given);
    if (lift.meets(own) && others.every((g) => lift.meets(demands.get(g) as Monomial[]))) variables = others;
  }
  if (variables === found.variables) return found;
  return {
    variables,
    lowerBound: Math.min(found.lowerBound, variables.length),
    stoppedBy: variables.length <= found.lowerBound ? undefined : found.stoppedBy,
    optimalSets: found.optimalSets && { sets: [variables], complete: false },
  };
}
