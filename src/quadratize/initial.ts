import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { valueAt } from "../model/atoms.js";
import { definedAt, exactStart } from "../model/bind.js";
import { toRational } from "../model/scalar.js";
import { formulaOf, withBlocks } from "../recast/blocks.js";
import { definitionWriter } from "../recast/definitions.js";
import type { Prepared } from "../recast/recast.js";

/**
 * The initial values of the states and of these monomials: fractions, decimals where a function was rounded, and formulas
 * where a parameter or an input has no value. Undefined if a block has none.
 */
export function liftedInitial(
  { model, reduction, form }: Prepared,
  variables: readonly Monomial[],
): string[] | undefined {
  const given = reduction.kept.map((state) => model.initial[state]);
  const x = given.map((value) => toRational(value));
  const time = x[reduction.system.clock ?? -1] ?? Q.ZERO;
  const signals = form.inputs.map((input) => {
    const formula = formulaOf(input);
    const value = formula && definedAt(formula, [time])?.[0];
    return value === undefined ? undefined : exactStart(value);
  });
  const point = withBlocks(form.blocks, [...x, ...signals]);
  if (point === undefined) return undefined;
  const write = definitionWriter(
    form,
    given.map((value) => `(${value})`),
  );
  const lifted = variables.map((g) => {
    const value = valueAt(P.term(Q.ONE, g), (index) => point.values[index]);
    if (value === undefined) return write(P.term(Q.ONE, g));
    const isRounded = M.variablesOf(g).some((index) => point.rounded.has(index)) && Number.isFinite(Q.toNumber(value));
    return isRounded ? String(Q.toNumber(value)) : Q.format(value);
  });
  return [...given, ...lifted];
}
