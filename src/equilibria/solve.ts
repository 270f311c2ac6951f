// Chooses how to solve the equations that are left after elimination, and settles whether any zero is missing.

import { Ideal, OutOfWork } from "../algebra/groebner.js";
import * as P from "../algebra/polynomial.js";
import { boxAt, enclosedExactly, packBoxes } from "../certify/enclosed.js";
import { grouped, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { encloseImages } from "../kernel/solving.js";
import { solveFinite, solveUnivariate } from "./algebraic.js";
import { type Continued, continueToZeros, pathCount, realForm, type TrackAll } from "./homotopy.js";
import { subdivideToZeros } from "./subdivision.js";
import type { Zero } from "./zeros.js";
import { type Equations, type Solution, STOPPED, untilStopped } from "./zeros.js";

export interface SolveSettings {
  readonly maxPaths: number;
  readonly trackAll: TrackAll;
  /** The lower and the upper corner of the box to search, if one is given. */
  readonly corners: (() => [lower: number[], upper: number[]]) | undefined;
}

/** About a second of exact algebra. */
const MAX_ALGEBRA_WORK = 2e8;
const MAX_ALGEBRA_DIMENSION = 16;

const NOT_ISOLATED =
  "the equations have infinitely many solutions, perhaps complex, and only equilibria that are proven isolated are listed";

/** How many of the simple zeros, real or not, are proven to be no poles. */
function countAwayFromPoles({ poles, dimension, limits }: Equations, { zeros, simple, complex }: Continued): number {
  if (poles.length === 0) return simple + complex.length;
  const count = (boxes: Continued["complex"], parts: readonly P.Polynomial[] | undefined): number => {
    if (boxes.length === 0 || parts === undefined) return 0;
    const images = encloseImages(parts, packBoxes(boxes), limits);
    return boxes.filter((_, k) => {
      const { centre, radii } = boxAt(images, k);
      return poles.every((_, i) => centre.some((value, j) => j % poles.length === i && Math.abs(value) > radii[j]));
    }).length;
  };
  return count(zeros.slice(0, simple), poles) + count(complex, realForm(poles, dimension));
}

/**
 * A second opinion from a Gröbner basis, if one comes cheaply. It counts the complex zeros; if `provenCount` falls
 * short of that, it finds the real ones itself.
 */
function* byAlgebra(problem: Equations, found: Solution, provenCount: number): Job<Solution> {
  const { equations, poles, dimension, stop } = problem;
  const extended = dimension + poles.length;
  if (extended > MAX_ALGEBRA_DIMENSION || found.doubt === STOPPED) return found;
  const ideal = new Ideal(extended, MAX_ALGEBRA_WORK);
  const invertible = poles.map((pole, k) => P.sub(P.mul(pole, P.variable(dimension + k)), P.ONE));
  try {
    yield* untilStopped(ideal.add([...equations, ...invertible]), stop);
    if (stop()) return found;
    if (ideal.isEverything) return { zeros: [] };
    // The zeros that are exact so far are the singular ones, which may be any points of a curve.
    if (!ideal.isFinite) return { zeros: found.zeros.filter((zero) => zero.exact === undefined), doubt: NOT_ISOLATED };
    if (ideal.standardMonomials().length === provenCount) return { zeros: found.zeros };
    return (yield* untilStopped(solveFinite(ideal, extended, dimension), stop)) ?? found;
  } catch (error) {
    if (error instanceof OutOfWork) return found;
    throw error;
  }
}

export function* solve(problem: Equations, { maxPaths, trackAll, corners }: SolveSettings): Job<Solution> {
  const { equations, poles, dimension, stop } = problem;
  if (equations.some((p) => P.degree(p) === 0) || poles.some((p) => p.length === 0)) return { zeros: [] };
  if (dimension === 0) return { zeros: [enclosedExactly([])] };
  if (equations.length === 0) return { zeros: [], doubt: "the equilibria are not isolated: they form a continuum" };
  if (equations.length < dimension)
    return yield* byAlgebra(
      problem,
      { zeros: [], doubt: "there are fewer equations than states, and no exact count was within reach" },
      -1,
    );
  if (dimension === 1) {
    const zeros: Zero[] = [];
    return (yield* untilStopped(solveUnivariate(equations, poles, zeros), stop)) ?? { zeros, doubt: STOPPED };
  }
  if (corners !== undefined) {
    const found = yield* subdivideToZeros(problem, ...corners());
    return found.doubt === undefined ? found : yield* byAlgebra(problem, found, -1);
  }

  const paths = pathCount(equations);
  if (paths > maxPaths) {
    const count = paths < 1e15 ? grouped(paths) : "more than 10^15";
    const alternatives =
      "list them (equilibrium lines, or --equilibria FILE), take the one that the initial values lead to (--equilibria initial), search a region with --box, raise --max-paths, or use lift";
    throw new QuadliftError(
      "LIMIT",
      `finding all equilibria takes ${count} paths, past the limit of ${grouped(maxPaths)}; ${alternatives}`,
    );
  }
  const continued = yield* continueToZeros(problem, trackAll);
  const { zeros } = continued;
  // Bézout's theorem: with as many isolated zeros as the product of the degrees, there is no other.
  if (continued.simple + continued.complex.length === paths) return { zeros };
  const doubt = stop()
    ? STOPPED
    : "some paths led to infinity or to singular points, and no exact count was within reach";
  return yield* byAlgebra(problem, { zeros, doubt }, countAwayFromPoles(problem, continued));
}
