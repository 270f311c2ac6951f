// The map of points, from the states that a caller knows to those that a job works in.

import { formatPolynomial } from "../algebra/format.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { valueAt } from "../model/atoms.js";
import { definedAt, exactStart } from "../model/bind.js";
import type { Equations } from "../model/equations.js";
import { boundOf } from "../model/model.js";
import type { System } from "../model/system.js";
import { namesOf } from "../model/system.js";
import type { Prepared } from "./recast.js";

/** How the points that a caller gives become points of a system that has other states. */
export interface Chart {
  /** The states in which points are given. */
  readonly states: readonly string[];
  /** So many of the system's states, the first, are among those. */
  readonly shared: number;
  /** `describe` names the point in a message. */
  readonly map: (point: readonly Rational[], describe: () => string) => Rational[];
  /** Whether an array of points may be in the system's own states instead. */
  readonly optional?: boolean;
}

/** A given point may miss its conservation laws by so much of their terms. */
const TOTAL_TOLERANCE = Q.of(1n, 200n);

function requireNoPole(system: System, x: readonly Rational[], describe: () => string): void {
  // The values of functions are rounded, so a pole that they cause is left to the enclosure.
  const known = (index: number): Rational | undefined => x[index];
  const pole = system.poles?.find((p) => valueAt(p, known)?.num === 0n);
  if (pole === undefined) return;
  throw new QuadliftError(
    "NOT_EQUILIBRIUM",
    `${describe()} is not an equilibrium: the denominator ${formatPolynomial(pole, namesOf(system))} is zero there`,
  );
}

/** Points in the model's states become points of the reduced system. Undefined where they are the same. */
export function chartOf({ model, reduction }: Prepared): Chart | undefined {
  const { kept, images, system } = reduction;
  const { definitions } = boundOf(model);
  if (definitions !== undefined && kept.length === model.states.length) return liftingChart(definitions);
  if (kept.length === model.states.length && !system.poles?.length) return undefined;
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
    return x;
  };
  return { states: model.states, shared: kept.length, map };
}

/** For a saved lift: x becomes (x, g(x)). */
export function liftingChart(definitions: Equations): Chart {
  const { states } = definitions;
  const map: Chart["map"] = (x, describe) => {
    const lifted = definedAt(definitions, x)?.map(exactStart);
    if (lifted?.every((value) => value !== undefined)) return [...x, ...lifted];
    throw new QuadliftError(
      "NOT_EQUILIBRIUM",
      `${describe()} is not an equilibrium: the new variables are not defined there`,
    );
  };
  return { states, shared: states.length, map, optional: true };
}
