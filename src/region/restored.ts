// The transverse matrix of a lift that uses relations. An error w − 1/D then moves the monomials off their definitions,
// so such a block gets a row and a column beside theirs. Its rate μ is fixed, and part of M.

import type { SparseMatrix } from "../algebra/blocks.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { System } from "../model/system.js";
import type { Lift } from "../quadratize/lift.js";
import type { BlockForm } from "../recast/blocks.js";
import { reduced } from "../recast/relations.js";
import { partialsInY, transverseBlock } from "../stabilize/transverse.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";

/** The partial derivatives of the block w in the other letters, from its relation h, which has w·∂h/∂w = 1. */
function slopesOf({ field, blocks }: BlockForm, w: number): [letter: number, slope: Polynomial][] {
  return [...P.gradient(blocks[w - field.length].relation as Polynomial)]
    .filter(([letter]) => letter !== w)
    .map(([letter, partial]) => [letter, P.scale(partial, Q.MINUS_ONE, M.variable(w))]);
}

/** M − λB for all the `dependents` of a lift. */
export function* transverseWithBlocks(form: BlockForm, lift: Lift, quadratic: System): Steps<SparseMatrix> {
  const own = yield* transverseBlock(lift, quadratic, Q.ZERO);
  const { equations, definitions, model } = lift;
  if (model.relations === undefined) return own;
  const columns = new Map([...model.relations.restoring.keys()].map((w, k) => [w, definitions.length + k]));
  const inBlocks = (p: Polynomial): [number, Polynomial][] =>
    [...P.gradient(p)].flatMap(([w, partial]) => (columns.has(w) ? [[columns.get(w) as number, partial]] : []));
  const partialsOf = (letter: number): [number, Polynomial][] => [
    ...partialsInY(lift, quadratic.rhs[letter]),
    ...inBlocks(equations[letter]),
  ];
  return yield* mapInSteps(lift.dependents, (g, i) => {
    const entries =
      i < definitions.length
        ? [...own[i], ...inBlocks(P.sub(lift.derivative(g), P.lieDerivative(P.term(Q.ONE, g), equations)))]
        : [
            ...partialsOf(g[0]),
            ...slopesOf(form, g[0]).flatMap(([letter, slope]) =>
              partialsOf(letter).map(([column, partial]): [number, Polynomial] => [
                column,
                P.neg(P.mul(slope, partial)),
              ]),
            ),
          ];
    const row = new Map<number, Polynomial>([[i, P.ZERO]]);
    for (const [column, value] of entries)
      row.set(column, P.add(row.get(column) ?? P.ZERO, reduced(value, model.relations?.rules)));
    return new Map([...row].filter(([column, value]) => column === i || value.length > 0));
  });
}
