// Chooses the norm of the error bound. Any norm gives a true bound, so nothing here needs to be rigorous.

import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import type { Affine } from "./affine.js";
import type { Dense } from "./dense.js";
import { abscissa, cholesky, gramian, length, spectralNorm, square, transposed } from "./dense.js";
import type { Quadratic, Weight } from "./weighted-bound.js";
import { growthUpTo, provenWeight, radiusIn, ratioAt, transformed } from "./weighted-bound.js";

/** What the weight is chosen for. Only the first `shown` states matter. */
export interface Aim {
  readonly start: readonly Affine[];
  readonly duration: number;
  readonly order: number;
  readonly shown: number;
}

/** Past this condition of T, rounding would take back what T gains. */
const MAX_CONDITION = 1e7;
/** About the rounding error of following the linearization, as a part of the size of its monomials. */
const ROUNDING = 1e-15;

function estimatedWeight(system: Quadratic, T: Dense): Weight {
  const { S, similar, symmetric, forms } = transformed(system, T);
  // Scaling the states costs no accuracy, so the condition is taken with T's columns of length 1.
  const condition = Math.max(...transposed(T).map((column, i) => length(column) * length(S[i])));
  const mu = condition < MAX_CONDITION ? abscissa(symmetric) + 1e-14 * condition * length(similar.flat()) : Number.NaN;
  return { T, stretch: 1, mu, b: spectralNorm(forms), reach: S.map(length) };
}

/** Lower is better: the logarithm of the error early, midway and at the end; and above all of those, q if it is not below 1. */
function cost(weight: Weight, { start, duration, order, shown }: Aim): number {
  const r = radiusIn(weight, start);
  const q = ratioAt(weight, r, duration);
  if (!(q < 1)) return q < Infinity ? 1e6 + Math.log(q) : Infinity;
  const rounding = ROUNDING * growthUpTo(weight, r, order, duration);
  const logError = (t: number): number =>
    Math.log(r * length(weight.reach.slice(0, shown))) +
    Math.log(Math.exp(weight.mu * t) * ratioAt(weight, r, t) ** order + rounding);
  return (logError(duration / 8) + logError(duration / 2) + logError(duration)) / 3 - Math.log(1 - q);
}

/** The plain norm, and Lyapunov norms that give up more or less of the decay for better conditioning. */
function* firstGuesses({ linear }: Quadratic): Steps<Dense[]> {
  const decay = -abscissa(linear);
  const shifted = (share: number): Dense =>
    square(linear.length, (i, j) => linear[i][j] + Number(i === j) * share * decay);
  return [
    square(linear.length, (i, j) => Number(i === j)),
    ...(yield* mapInSteps([0, 0.5, 0.9], (share) => cholesky(gramian(shifted(share))))),
  ];
}

/** Improves the best guess by a coordinate search, with about `effort` operations. */
export function* chooseWeight(system: Quadratic, aim: Aim, effort: number, former?: Weight): Steps<Weight> {
  const d = system.linear.length;
  const judged = (T: Dense): { weight: Weight; cost: number } => {
    const weight = estimatedWeight(system, T);
    const value = cost(weight, aim);
    return { weight, cost: Number.isNaN(value) ? Infinity : value };
  };
  const guesses = former === undefined ? yield* firstGuesses(system) : [former.T];
  let best = (yield* mapInSteps(guesses, judged)).reduce((a, b) => (b.cost < a.cost ? b : a));
  // A move scales a row or a column of T, or adds a later row to an earlier one.
  const moves = [
    ...Array.from(
      { length: d },
      (_, k) => (T: Dense, s: number) => T.map((row) => row.map((entry, j) => (j === k ? entry * Math.exp(s) : entry))),
    ),
    ...Array.from(
      { length: d },
      (_, k) => (T: Dense, s: number) => T.map((row, i) => (i === k ? row.map((entry) => entry * Math.exp(s)) : row)),
    ),
    ...square(d, (i, k) => i * d + k).flatMap((pairs, i) =>
      pairs
        .slice(i + 1)
        .map(
          (pair) => (T: Dense, s: number) =>
            T.map((row, at) => (at === i ? row.map((entry, j) => entry + s * T[pair % d][j]) : row)),
        ),
    ),
  ];
  const steps = moves.map(() => 0.5);
  for (let trial = 0; trial < effort / (d ** 4 + 3000); trial++) {
    const k = trial % moves.length;
    const candidate = judged(moves[k](best.weight.T, steps[k]));
    const better = candidate.cost < best.cost;
    if (better) best = candidate;
    steps[k] = better ? Math.max(-4, Math.min(2 * steps[k], 4)) : -0.7 * steps[k];
    if (isDue()) yield;
  }
  return provenWeight(system, best.weight.T);
}
