// From a model to the polynomial system that the algorithms work on.
import { formatPolynomial } from "../algebra/format.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Chart } from "../certify/points.js";
import { QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { type Model, type System, systemOf } from "../model/model.js";
import { liftPoint } from "../read/saved.js";
import { type Reduction, reduceByConservation, unreduced } from "../recast/conservation.js";
import { type PolynomialForm, polynomialForm } from "../recast/reciprocals.js";

/** A state that a conservation law and the initial values determine. */
export interface Eliminated {
  readonly name: string;
  /** In the states that are kept. */
  readonly definition: string;
}

export interface Prepared {
  readonly model: Model;
  readonly reduction: Reduction;
  readonly form: PolynomialForm;
}

/** A given point may miss its conservation laws by so much of their terms. */
const TOTAL_TOLERANCE = Q.of(1n, 200n);

/** `mu` is the rate at which the reciprocals return to their definitions. */
export function prepare(model: Model, conservation: boolean, mu: Rational, limits: Limits): Prepared {
  const reduction = conservation ? reduceByConservation(model, limits) : unreduced(systemOf(model));
  return { model, reduction, form: polynomialForm(reduction.system, mu, model.states) };
}

export function eliminatedStates({ model, reduction }: Prepared): Eliminated[] {
  const kept = new Set(reduction.kept);
  return model.states.flatMap((name, i) =>
    kept.has(i) ? [] : { name, definition: formatPolynomial(reduction.images[i], reduction.system.states) },
  );
}

function requireNoPole(
  { poles = [], states }: Pick<System, "poles" | "states">,
  x: readonly Rational[],
  describe: () => string,
): void {
  const pole = poles.find((p) => P.evaluate(p, x).num === 0n);
  if (pole === undefined) return;
  throw new QuadliftError(
    "NOT_EQUILIBRIUM",
    `${describe()} is not an equilibrium: the denominator ${formatPolynomial(pole, states)} is zero there`,
  );
}

/** Points in the model's states become points of the polynomial system. Undefined where they are the same. */
export function chartOf({ model, reduction, form }: Prepared): Chart | undefined {
  const { kept, images, system } = reduction;
  const { definitions } = systemOf(model);
  if (definitions !== undefined && kept.length === model.states.length) return liftingChart(definitions);
  if (kept.length === model.states.length && form.poles.length === 0) return undefined;
  const map: Chart["map"] = (point, describe) => {
    const x = kept.map((state) => point[state]);
    images.forEach((image, i) => {
      const terms = image.map((term) => Q.abs(P.evaluate([term], x)));
      const miss = Q.abs(Q.sub(P.evaluate(image, x), point[i]));
      if (Q.compare(miss, Q.mul(TOTAL_TOLERANCE, terms.reduce(Q.add, Q.ZERO))) <= 0) return;
      const law = `${model.states[i]} = ${formatPolynomial(image, system.states)}`;
      const remedy = "give initial values with its totals, or pass --no-conservation";
      throw new QuadliftError(
        "NOT_EQUILIBRIUM",
        `${describe()} breaks the conservation law ${law} of the initial values; ${remedy}`,
      );
    });
    requireNoPole(system, x, describe);
    return [...x, ...form.denominators.map((denominator) => Q.div(Q.ONE, P.evaluate(denominator, x)))];
  };
  return { states: model.states, shared: kept.length, map };
}

/** For a saved lift: x becomes (x, g(x)). */
function liftingChart(definitions: System): Chart {
  const { states } = definitions;
  const map: Chart["map"] = (x, describe) => {
    requireNoPole(definitions, x, describe);
    return liftPoint(definitions, x) as Rational[];
  };
  return { states, shared: states.length, map, optional: true };
}
