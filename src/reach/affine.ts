// Affine arithmetic: a quantity that depends on unknowns ξ₁, ξ₂, … in [−1, 1], to first order and with a bound on the
// rest, which takes in every rounding error.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { gamma, TINY, up } from "./rounding.js";

/** The set centre + Σ slopes[k]·ξₖ ± rest. All that are used together have equally many slopes. */
export interface Affine {
  readonly centre: number;
  readonly slopes: readonly number[];
  readonly rest: number;
}

export function radiusOf({ slopes, rest }: Affine): number {
  return up(slopes.reduce((sum, slope) => sum + Math.abs(slope), rest));
}

/** A bound on the absolute values in the set. */
export function sizeOf(a: Affine): number {
  return up(Math.abs(a.centre) + radiusOf(a));
}

/** A number within `rest` of the value. */
export function constant(value: number, like: Affine, rest = 0): Affine {
  return { centre: value, slopes: like.slopes.map(() => 0), rest };
}

/** a + factor·b, for a factor that up to three roundings have changed. */
export function addScaled(a: Affine, factor: number, b: Affine): Affine {
  const rounding = gamma(1) * sizeOf(a) + (gamma(5) * Math.abs(factor) + TINY) * sizeOf(b);
  return {
    centre: a.centre + factor * b.centre,
    slopes: a.slopes.map((slope, k) => slope + factor * b.slopes[k]),
    rest: up(a.rest + Math.abs(factor) * b.rest + rounding),
  };
}

export function times(a: Affine, b: Affine): Affine {
  const rounding = gamma(2) * (sizeOf(a) * sizeOf(b));
  return {
    centre: a.centre * b.centre,
    slopes: a.slopes.map((slope, k) => slope * b.centre + a.centre * b.slopes[k]),
    rest: up(Math.abs(a.centre) * b.rest + Math.abs(b.centre) * a.rest + radiusOf(a) * radiusOf(b) + rounding),
  };
}

/** 1/(c + d) = 2/c − (c + d)/c² + d²/(c²(c + d)). The rest is infinite if the set holds 0. */
function reciprocal(a: Affine): Affine {
  const inverse = 1 / a.centre;
  const ratio = up(radiusOf(a) / Math.abs(a.centre));
  const rest = up(up(Math.abs(inverse)) * (gamma(2) + up(ratio * ratio) / Math.max(1 - ratio, 0)));
  return addScaled(constant(2 * inverse, a, rest), -inverse * inverse, a);
}

/** The least and the greatest member, rounded outwards. */
export function endsOf(a: Affine): [number, number] {
  const radius = up(radiusOf(a) + gamma(2) * Math.abs(a.centre));
  return [a.centre - radius, a.centre + radius];
}

/** The set centre ± radius, with an unknown for each side. Each centre stands for all that rounds to it. */
export function boxSet(centre: readonly number[], radii: readonly number[]): Affine[] {
  const wide = [...radii.keys()].filter((i) => radii[i] > 0);
  return centre.map((value, i) => ({
    centre: value,
    slopes: wide.map((k) => (k === i ? radii[i] : 0)),
    rest: up(gamma(1) * (Math.abs(value) + radii[i])),
  }));
}

/** The polynomial may have negative exponents. */
export function evaluate(p: Polynomial, point: readonly Affine[]): Affine {
  return p.reduce(
    (sum, { coefficient, monomial }) => {
      let value = constant(1, sum);
      for (const [index, exponent] of M.powersOf(monomial)) {
        const factor = exponent < 0 ? reciprocal(point[index]) : point[index];
        for (let k = 0; k < Math.abs(exponent); k++) value = times(value, factor);
      }
      return addScaled(sum, Q.toNumber(coefficient), value);
    },
    constant(0, point[0]),
  );
}
