// Finds zeros by homotopy continuation, and proves each by Krawczyk's test.

import { jacobian } from "../algebra/blocks.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { boxAt, enclosedExactly } from "../certify/enclosed.js";
import { Zeros } from "../certify/zeros.js";
import type { Job, Tally } from "../job.js";
import type { Box, PathEnds, Tracking } from "../kernel/solving.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import { type Equations, findOverlaps, type Zero } from "./zeros.js";

/** Tracks each batch of paths, here or on workers, and records each outcome once, in any order. */
export type TrackAll = (tasks: Iterable<Tracking>, record: (task: Tracking, ends: PathEnds) => Tally) => Job<void>;

export interface Continued {
  readonly zeros: readonly Zero[];
  /** Disjoint boxes around simple zeros that are not real, each as its real parts and then its imaginary ones. */
  readonly complex: readonly Box[];
  /** The number of real zeros that are proven simple; they come first. */
  readonly simple: number;
}

/** How far predictions may stray. Paths that meet or fail are tracked again with the next. */
const TOLERANCES = [4e-3, 2e-4, 1e-5];
/** An end whose homogenizing coordinate is smaller lies at infinity. */
const AT_INFINITY = 1e-11;
/** A path that stalls later than this is heading for a singular zero, and has not failed. */
const NEARLY_THERE = 1 - 1e-5;
const MAX_REAL_FORM_TERMS = 200_000;
const MAX_SINGULAR_GUESSES = 2_000;

export function pathCount(equations: readonly Polynomial[]): number {
  return equations.reduce((count, p) => count * P.degree(p), 1);
}

/** The powers of two to scale the variables by, so that the terms of each equation come out alike in size. */
function* balancingExponents({ equations, dimension }: Equations): Steps<number[]> {
  const exponents = new Array<number>(dimension).fill(0);
  const sizeOf = ({ coefficient, monomial }: P.Term): number =>
    M.powersOf(monomial).reduce((size, [variable, power]) => size + power * exponents[variable], Q.log2(coefficient));
  // Least squares on the logarithms, one variable at a time. The 1 keeps a variable that nothing pins at scale 1.
  for (let sweep = 0; sweep < 30; sweep++) {
    for (let variable = 0; variable < dimension; variable++) {
      let [slope, curvature] = [0, 1];
      for (const p of equations) {
        const powers = p.map(({ monomial }) => M.exponentOf(monomial, variable));
        const mean = powers.reduce((a, b) => a + b, 0) / p.length;
        for (const [k, term] of mean > 0 ? p.entries() : []) {
          slope += (powers[k] - mean) * sizeOf(term);
          curvature += (powers[k] - mean) ** 2;
        }
      }
      exponents[variable] -= slope / curvature;
      if (isDue()) yield;
    }
  }
  return exponents.map(Math.round);
}

/** In scaled variables and one more, with a largest coefficient of 1. */
function homogenized(p: Polynomial, exponents: readonly number[]): Polynomial {
  const degree = P.degree(p);
  const terms = p.map(({ coefficient, monomial }) => ({
    coefficient: Q.mul(
      coefficient,
      Q.pow(
        Q.integer(2),
        M.powersOf(monomial).reduce((sum, [i, power]) => sum + power * exponents[i], 0),
      ),
    ),
    monomial: M.mul(monomial, M.variable(exponents.length, degree - M.degree(monomial))),
  }));
  const largest = terms.map((term) => Q.abs(term.coefficient)).reduce((a, b) => (Q.compare(a, b) < 0 ? b : a));
  return P.scale(P.collect(terms), Q.div(Q.ONE, largest));
}

/** The real parts, then the imaginary parts, of polynomials at x + iy. Undefined if they have too many terms. */
export function realForm(polynomials: readonly Polynomial[], n: number): Polynomial[] | undefined {
  const termsOf = (m: M.Monomial): number => M.powersOf(m).reduce((count, [, exponent]) => count * (exponent + 1), 1);
  if (polynomials.flat().reduce((total, term) => total + termsOf(term.monomial), 0) > MAX_REAL_FORM_TERMS)
    return undefined;
  const sums = Array.from({ length: n }, (_, i) => P.add(P.variable(i), P.variable(n + i)));
  const expanded = polynomials.map((p) => P.compose(p, sums));
  const part = (parity: number): Polynomial[] =>
    expanded.map((p) =>
      p.flatMap((term) => {
        const turns = M.degree(M.split(term.monomial, n)[1]);
        return turns % 2 !== parity ? [] : turns % 4 < 2 ? [term] : P.neg([term]);
      }),
    );
  return [...part(0), ...part(1)];
}

/** For each guess, a box that is proven to hold one simple zero, if Newton's method finds one. */
function* proven(
  field: readonly Polynomial[],
  guesses: readonly Float64Array[],
  limits: Limits,
  progress: Tally,
): Job<(Box | undefined)[]> {
  if (guesses.length === 0) return [];
  const n = field.length;
  const batchSize = Math.ceil(1e6 / (n ** 3 + 2000));
  const kernel = new BoxKernel(n, batchSize, true, limits);
  try {
    const locate = kernel.locator({ field, blocks: [], jacobian: jacobian(field) });
    const boxes: (Box | undefined)[] = [];
    while (boxes.length < guesses.length) {
      const batch = guesses.slice(boxes.length, boxes.length + batchSize);
      const located = yield* locate(Float64Array.from(batch.flatMap((guess) => [...guess])));
      boxes.push(...located.locations.map((location, k) => (location === "settled" ? boxAt(located, k) : undefined)));
      yield progress;
    }
    return boxes;
  } finally {
    kernel.close();
  }
}

/** Where a path ended: real parts, then imaginary parts. */
interface End {
  readonly point: Float64Array | undefined;
  readonly reached: number;
  /** The imaginary parts, relative to the point on the unit sphere. */
  readonly unreality: number;
  box?: Box;
}

function endOf({ points, reached }: PathEnds, k: number, exponents: readonly number[]): End {
  const n = exponents.length;
  const z = points.subarray(2 * k * (n + 1), 2 * (k + 1) * (n + 1));
  const size = Math.hypot(z[2 * n], z[2 * n + 1]);
  if (!(size > AT_INFINITY)) return { point: undefined, reached: reached[k], unreality: Infinity };
  const [c, s] = [z[2 * n] / size, z[2 * n + 1] / size];
  const point = new Float64Array(2 * n);
  let unreality = 0;
  exponents.forEach((exponent, i) => {
    const im = z[2 * i + 1] * c - z[2 * i] * s;
    point[i] = ((z[2 * i] * c + z[2 * i + 1] * s) / size) * 2 ** exponent;
    point[n + i] = (im / size) * 2 ** exponent;
    unreality = Math.max(unreality, Math.abs(im));
  });
  return { point, reached: reached[k], unreality };
}

/** A multiple zero has no Krawczyk box, but if it is rational, the simplest fractions near a stalled path find it. */
function singularZeros(problem: Equations, ends: readonly End[], exponents: readonly number[]): Zero[] {
  const n = problem.dimension;
  const exact = new Zeros(problem.equations);
  const stalled = ends.filter((end) => end.box === undefined && end.unreality < 0.05 && end.reached > NEARLY_THERE);
  return stalled.slice(0, MAX_SINGULAR_GUESSES).flatMap(({ point }) => {
    const centre = (point as Float64Array).subarray(0, n);
    for (const slack of [1e-6, 1e-4, 1e-2]) {
      const found = exact.near({
        centre,
        radii: centre.map((value, i) => slack * (Math.abs(value) + 2 ** exponents[i])),
      });
      if (found !== undefined) return [enclosedExactly(found)];
    }
    return [];
  });
}

/** For as many equations as variables. */
export function* continueToZeros(problem: Equations, trackAll: TrackAll): Job<Continued> {
  const { equations, dimension: n, limits, stop } = problem;
  const exponents = yield* balancingExponents(problem);
  const target = yield* mapInSteps(equations, (p) => homogenized(p, exponents));
  const total = pathCount(equations);
  const batchSize = Math.ceil(2e5 / (n ** 3 + 10 * target.flat().length));
  const ends: End[] = [];
  const isReal = (end: End): boolean => end.box?.centre.length === n;
  let done = 0;
  let complexForm: Polynomial[] | undefined;
  let doubtful = Array.from({ length: total }, (_, path) => path);

  for (const tolerance of TOLERANCES) {
    const paths = doubtful;
    function* tasks(): Generator<Tracking, void, void> {
      for (let start = 0; start < paths.length && !stop(); start += batchSize) {
        yield { equations: target, paths: paths.slice(start, start + batchSize), tolerance, limits };
      }
    }
    yield* trackAll(tasks(), (task, outcome) => {
      for (const [k, path] of task.paths.entries()) ends[path] = endOf(outcome, k, exponents);
      done = Math.min(done + task.paths.length, total);
      return { phase: "equilibria", done, total };
    });

    const progress: Tally = { phase: "equilibria", done, total };
    const finite = paths
      .map((path) => ends[path])
      .filter((end) => end?.point !== undefined && end.reached > NEARLY_THERE);
    const nearlyReal = finite.filter((end) => end.unreality < 1e-5);
    const real = yield* proven(
      equations,
      nearlyReal.map((end) => (end.point as Float64Array).subarray(0, n)),
      limits,
      progress,
    );
    for (const [k, end] of nearlyReal.entries()) end.box = real[k];
    const rest = finite.filter((end) => end.box === undefined && end.reached === 1);
    if (rest.length > 0) complexForm ??= realForm(equations, n);
    const unreal = yield* proven(
      complexForm ?? [],
      complexForm ? rest.map((end) => end.point as Float64Array) : [],
      limits,
      progress,
    );
    unreal.forEach((box, k) => {
      if (box?.centre.some((value, i) => i >= n && Math.abs(value) > box.radii[i])) rest[k].box = box;
    });

    // Two paths with one end mean that one of them has jumped.
    const suspects = new Set(paths.filter((path) => !(ends[path]?.reached > NEARLY_THERE)));
    for (const realOnes of [true, false]) {
      const group = [...ends.keys()].filter((path) => ends[path]?.box !== undefined && isReal(ends[path]) === realOnes);
      findOverlaps(group.map((path) => ends[path].box as Box)).forEach((twin, k) => {
        if (twin < 0) return;
        ends[group[k]].box = undefined;
        suspects.add(group[k]).add(group[twin]);
      });
    }
    doubtful = [...suspects].sort((a, b) => a - b);
    if (doubtful.length === 0 || stop()) break;
  }

  const known = ends.filter((end) => end !== undefined);
  const zeros = new Zeros(equations);
  const simple = yield* mapInSteps(known.filter(isReal), (end) => zeros.onlyOneIn(end.box as Box));
  const candidates = [...simple, ...singularZeros(problem, known, exponents)];
  const twins = findOverlaps(candidates);
  const complex = known.flatMap((end) => (end.box === undefined || isReal(end) ? [] : [end.box]));
  return { zeros: candidates.filter((_, k) => twins[k] < 0), simple: simple.length, complex };
}
