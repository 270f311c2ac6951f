import type { SparseMatrix } from "../algebra/blocks.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { System } from "../model/system.js";
import type { Lift } from "../quadratize/lift.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";

/**
 * At (x*, g(x*)) the lifted Jacobian is similar to a block triangular matrix, with J(p) and this transverse block on
 * its diagonal:
 *
 *     M − λB,   M = ∂q₂/∂y − (∂g/∂x)(∂q₁/∂y),   B = ∂h/∂y.
 *
 * Its entries are polynomials in x and, as the variable after the states, λ. Adding the margin to the diagonal makes
 * "dissipative" mean "left of −margin".
 */
export function* transverseBlock(lift: Lift, quadratic: System, margin: Rational): Steps<SparseMatrix> {
  const n = lift.model.states.length;

  const partials = yield* mapInSteps(quadratic.rhs, (p) => partialsInY(lift, p));

  return yield* mapInSteps(lift.definitions, (g, i) => {
    const row = new Map<number, Polynomial[]>([[i, [P.constant(margin)]]]);
    const add = (entries: readonly [number, Polynomial][], factor: Polynomial): void => {
      for (const [column, partial] of entries) row.set(column, [...(row.get(column) ?? []), P.mul(factor, partial)]);
    };
    add(partials[n + i], P.ONE);
    for (const [state, slope] of P.gradient(P.term(Q.MINUS_ONE, g))) add(partials[state], slope);
    add(partialsInY(lift, lift.stabilizer(i) as Polynomial), P.term(Q.MINUS_ONE, M.variable(n)));
    const entries = [...row].map(([column, parts]): [number, Polynomial] => [column, P.sum(parts)]);
    return new Map(entries.filter(([, value]) => value.length > 0));
  });
}

/** The derivatives of p in the new variables, on y = g(x). */
export function partialsInY(lift: Lift, p: Polynomial): [column: number, partial: Polynomial][] {
  const n = lift.model.states.length;
  return [...P.gradient(p.filter(({ monomial }) => monomial[monomial.length - 2] >= n))]
    .filter(([variable]) => variable >= n)
    .map(([variable, partial]) => [variable - n, lift.restrict(partial)]);
}
