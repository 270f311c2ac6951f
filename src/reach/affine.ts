// Affine arithmetic: a quantity that depends on unknowns ξ₁, ξ₂, … in [−1, 1], to first order and with a bound on the rest.
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";

/** The set centre + Σ slopes[k]·ξₖ ± rest. All that are used together have equally many slopes. */
export interface Affine {
  readonly centre: number;
  readonly slopes: readonly number[];
  readonly rest: number;
}

export function radiusOf({ slopes, rest }: Affine): number {
  return slopes.reduce((sum, slope) => sum + Math.abs(slope), rest);
}

export function constant(value: number, like: Affine): Affine {
  return { centre: value, slopes: like.slopes.map(() => 0), rest: 0 };
}

/** a + factor·b. */
export function addScaled(a: Affine, factor: number, b: Affine): Affine {
  return {
    centre: a.centre + factor * b.centre,
    slopes: a.slopes.map((slope, k) => slope + factor * b.slopes[k]),
    rest: a.rest + Math.abs(factor) * b.rest,
  };
}

export function times(a: Affine, b: Affine): Affine {
  return {
    centre: a.centre * b.centre,
    slopes: a.slopes.map((slope, k) => slope * b.centre + a.centre * b.slopes[k]),
    rest: Math.abs(a.centre) * b.rest + Math.abs(b.centre) * a.rest + radiusOf(a) * radiusOf(b),
  };
}

/** 1/(c + d) = 1/c − d/c² + d²/(c²(c + d)). The rest is infinite if the set holds 0. */
export function reciprocal(a: Affine): Affine {
  const [c, radius] = [a.centre, radiusOf(a)];
  const linear = addScaled(constant(2 / c, a), -1 / (c * c), a);
  return { ...linear, rest: linear.rest + (radius * radius) / (c * c * Math.max(Math.abs(c) - radius, 0)) };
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
