import type { Monomial } from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { namesOf } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { definitionWriter, valueAt, withBlocks } from "../recast/blocks.js";
import type { Prepared } from "../recast/recast.js";

/** The initial values of the states and of these monomials. Undefined if all are 0, or if a block has none. */
export function liftedInitial(
  { model, reduction, form }: Prepared,
  variables: readonly Monomial[],
): string[] | undefined {
  const given = reduction.kept.map((state) => model.initial[state]);
  if (form.blocks.length === 0 && given.every((value) => value === "0")) return undefined;
  const values = withBlocks(
    form.blocks,
    given.map((value) => toRational(value)),
  );
  if (values === undefined) return undefined;
  const write = definitionWriter(
    form,
    namesOf(form.system).map((name, i) => (i < given.length ? `(${given[i]})` : name)),
  );
  const lifted = variables.map((g) => {
    const value = valueAt(P.term(Q.ONE, g), values);
    return value === undefined ? write(g) : Q.format(value);
  });
  return [...given, ...lifted];
}
