import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { System } from "../model/system.js";
import { withoutPausing } from "../steps.js";
import { KEEP, type Lift } from "./lift.js";

/** The lift of the symbolic form in which each term is written as in `quadratic`, which is that lift at some values. */
export function withSymbols(symbolic: Lift, numeric: Lift, quadratic: System): System {
  const plain = withoutPausing(symbolic.system(KEEP));
  const restricted = (m: Monomial): string => M.key(numeric.restrict(P.term(Q.ONE, m))[0].monomial);
  const rhs = plain.rhs.map((p, i) => {
    const ways = new Map(quadratic.rhs[i].map(({ monomial }) => [restricted(monomial), monomial]));
    return P.mapMonomials(p, (m) => {
      const [product, constants] = M.split(m, plain.states.length);
      return M.mul(ways.get(restricted(product)) ?? product, constants);
    });
  });
  return { ...plain, rhs };
}
