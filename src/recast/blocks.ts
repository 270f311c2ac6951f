// Building blocks: the functions of the states that get a variable, so that the system becomes polynomial.

import type { SparseMatrix } from "../algebra/blocks.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { namesOf } from "../model/model.js";
import type { PolynomialForm } from "./polynomial-form.js";

/** The reciprocal of a polynomial in the variables before it. Blocks are plain data, so that a worker can be sent them. */
export interface BuildingBlock {
  readonly argument: Polynomial;
  /** Its partial derivatives, as polynomials in the states and the blocks. */
  readonly slopes: ReadonlyMap<number, Polynomial>;
  /** 0 where the variable w has the block's value, and there w times its derivative in w is 1. */
  readonly relation: Polynomial;
}

/** 1/D as the variable `index`. */
export function reciprocalBlock(argument: Polynomial, index: number): BuildingBlock {
  const slopes = new Map(
    [...P.gradient(argument)].map(([i, slope]) => [i, P.scale(slope, Q.MINUS_ONE, M.variable(index, 2))]),
  );
  return { argument, slopes, relation: P.sub(P.mul(P.variable(index), argument), P.ONE) };
}

/** The point with the values of the blocks; undefined where one is not defined. What depends on an unknown is unknown. */
export function withBlocks<Value extends Rational | undefined>(
  blocks: readonly BuildingBlock[],
  x: readonly Value[],
): Value[] | undefined {
  const point = [...x];
  for (const { argument } of blocks) {
    const value = valueAt(argument, point);
    if (value?.num === 0n) return undefined;
    point.push((value && Q.div(Q.ONE, value)) as Value);
  }
  return point;
}

export function valueAt(p: Polynomial, point: readonly (Rational | undefined)[]): Rational | undefined {
  return [...P.variablesOf(p)].every((index) => point[index] !== undefined)
    ? P.evaluate(p, point as Rational[])
    : undefined;
}

/** The Jacobian of a field in the n states and the blocks, by the chain rule. */
export function chainedJacobian(field: readonly Polynomial[], blocks: readonly BuildingBlock[]): SparseMatrix {
  const n = field.length;
  return field.map((p) => {
    const row = P.gradient(p);
    for (const [index, partial] of [...row].filter(([variable]) => variable >= n)) {
      row.delete(index);
      for (const [state, slope] of blocks[index - n].slopes)
        row.set(state, P.add(row.get(state) ?? P.ZERO, P.mul(partial, slope)));
    }
    return row;
  });
}

/** Writes monomials in the states and the blocks in the states alone. */
export function definitionWriter(
  { system, blocks }: PolynomialForm,
  names = namesOf(system),
): (m: M.Monomial) => string {
  const n = system.states.length - blocks.length;
  const texts = blocks.map(({ argument }) => formatPolynomial(argument, names, n));
  const shown = [...names.slice(0, n), ...texts.map((text, k) => (blocks[k].argument.length > 1 ? `(${text})` : text))];
  return (m) =>
    formatPolynomial(
      P.term(
        Q.ONE,
        m.map((value, k) => (k % 2 === 1 && m[k - 1] >= n ? -value : value)),
      ),
      shown,
    );
}
