// Algorithm 2, from the inner-quadratic new variables on.

import { diagonalBlocks } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { ModelCheck } from "../certify/model-check.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { isInterruption } from "../job.js";
import type { System } from "../model/system.js";
import type { Lift, Rewriting } from "../quadratize/lift.js";
import { LiftCheck } from "./lift-check.js";
import { transverseBlock } from "./transverse.js";
import type { Trials } from "./trials.js";

export interface StabilizeSettings {
  /** The one that needs the least λ is taken, and of those the first. */
  readonly rewritings: readonly Rewriting[];
  readonly margin: Rational;
  /** Check this value instead of looking for one. */
  readonly lambda: Rational | undefined;
}

export interface Stabilized {
  /** Before the stabilizers are added. */
  readonly quadratic: System;
  readonly check: LiftCheck;
  readonly lambda: Rational;
  /** False only for a λ that was given. */
  readonly dissipative: boolean;
  /** The number of equilibria that were tried at it. */
  readonly tried: number;
}

/** The last power of two that a double holds. */
const TOP_OF_LADDER = Q.powerOfTwo(1023);

/** λ = 0, 1, 2, 4, …, as long as it is below `bound`. */
export function* ladder(bound = Q.add(TOP_OF_LADDER, Q.ONE)): Generator<Rational, void, void> {
  for (let lambda = 0n; Q.compare(Q.of(lambda), bound) < 0; lambda = 2n * lambda || 1n) yield Q.of(lambda);
}

/** Step 3: the first λ at which the lift is dissipative at every equilibrium. */
function* firstPassing(lambdas: Iterable<Rational>, check: LiftCheck, equilibria: Trials): Job<Rational | undefined> {
  for (const lambda of lambdas) {
    if (yield* equilibria.allPass(check, lambda)) return lambda;
  }
  return undefined;
}

/** Finds λ and a rewriting for the lift. Undefined if it is interrupted before it has any. */
export function* stabilize(
  lift: Lift,
  model: ModelCheck,
  equilibria: Trials,
  { rewritings, margin, lambda: given }: StabilizeSettings,
): Job<Stabilized | undefined> {
  let best: Stabilized | undefined;
  try {
    for (const rewriting of rewritings) {
      const quadratic = yield* lift.system(rewriting);
      const blocks = diagonalBlocks(yield* transverseBlock(lift, quadratic, margin));
      yield;
      const check = new LiftCheck(model, blocks);
      equilibria.expectOneRound(rewritings.length === 1 && check.isConstant);
      const lambda = yield* firstPassing(given ? [given] : ladder(best?.lambda), check, equilibria);
      const candidate = { quadratic, check, tried: equilibria.tried };
      if (lambda !== undefined) best = { ...candidate, lambda, dissipative: true };
      else if (given !== undefined) best ??= { ...candidate, lambda: given, dissipative: false };
      if (lambda !== undefined && (given !== undefined || lambda.num === 0n)) break;
    }
  } catch (error) {
    if (isInterruption(error)) return best;
    throw error;
  }
  if (best !== undefined) return best;
  const cause =
    "the Jacobian of the lift is too badly scaled for floating point; rescale the states, or give the points exactly";
  throw new QuadliftError("UNDECIDED", `no λ up to 2^1023 could be shown to work: ${cause}`);
}

/** Σ_λ: x' = q₁, y' = q₂ − λh, for a number λ, one for each new variable, or the name of a symbol. */
export function addStabilizers(lift: Lift, quadratic: System, lambda: Rational | readonly Rational[] | string): System {
  const n = lift.given;
  const isSymbol = typeof lambda === "string";
  const factor = (y: number): Polynomial =>
    isSymbol
      ? P.variable(quadratic.states.length + quadratic.atoms.length)
      : P.constant("num" in lambda ? lambda : lambda[y]);
  const rhs = quadratic.rhs.map((q, i) =>
    i < n ? q : P.sub(q, P.mul(factor(i - n), lift.stabilizer(i - n) as Polynomial)),
  );
  return { ...quadratic, atoms: isSymbol ? [...quadratic.atoms, { name: lambda }] : quadratic.atoms, rhs };
}

/** μ, the rate at which a block returns to its definition. */
export function restoringRate(margin: Q.Rational): Q.Rational {
  return Q.of(Q.floor(margin) + 1n);
}
