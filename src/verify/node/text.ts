// The polynomials of a node as text, in the syntax of model files.

import { formatCall } from "../../algebra/elementary.js";
import { formatPolynomial } from "../../algebra/format.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import type { NodeVariables } from "./claim.js";

const isTight = (text: string): boolean => {
  let rest = text;
  while (/\([^()]*\)/.test(rest)) rest = rest.replace(/\([^()]*\)/g, "_");
  return !/[-+*/^ ]/.test(rest);
};

/** With `isPlain` the new variables are replaced by what they stand for. A constant always is. */
export function nodeText(variables: NodeVariables, p: Polynomial, isPlain: boolean): string {
  const { algebra, names } = variables;
  const textOf = (index: number): string => {
    const atom = algebra.atomOf(index);
    if (atom) return `${atom.matrix}(${nodeText(variables, P.term(Q.ONE, atom.inner), isPlain)})`;
    if (index < algebra.field.length || !(isPlain || algebra.isConstant(index))) return names[index];
    const text = definitionText(variables, index);
    return isTight(text) ? text : `(${text})`;
  };
  const [moving, constant] = [false, true].map((side) =>
    [...P.variablesOf(p)].filter((i) => algebra.isConstant(i) === side).sort((a, b) => a - b),
  );
  const order = [...moving, ...constant];
  return formatPolynomial(
    P.rename(p, (index) => order.indexOf(index)),
    order.map(textOf),
    moving.length,
  );
}

export function definitionText(variables: NodeVariables, variable: number): string {
  const write = (p: Polynomial): string => nodeText(variables, variables.algebra.opened(p), true);
  const definition = variables.definitionOf(variable);
  if (definition) return write(definition);
  const { factors = [] } = variables.letters.blockOf(variable) ?? {};
  return factors.map((call) => `${call.name === "reciprocal" ? "1/" : ""}${formatCall(call, write)}`).join("*");
}
