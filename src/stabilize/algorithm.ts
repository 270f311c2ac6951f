// Algorithm 2, from the inner-quadratic new variables on.
import { type Block, diagonalBlocks } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import { isConstant } from "../certify/matrix-check.js";
import type { PointSource } from "../certify/points.js";
import { QuadliftError } from "../errors.js";
import type { Job, Progress } from "../job.js";
import type { System } from "../model/model.js";
import type { Lift, Rewriting } from "../quadratize/lift.js";
import type { Checker, Climb, Climbed } from "./checker.js";
import { Ladder, TOP_RUNG } from "./ladder.js";
import { transverseBlock } from "./transverse.js";

/** Has the checker, or its copies on workers, do each task, and records each outcome once, in any order. */
export type Dispatch<Task, Outcome> = (
  checker: Checker,
  tasks: Iterable<Task>,
  record: (task: Task, outcome: Outcome) => Progress,
) => Job<void>;

export interface StabilizeSettings {
  /** The one that needs the least λ is taken, and of those the first. */
  readonly rewritings: readonly Rewriting[];
  readonly margin: Rational;
  /** Accept equilibria at which the model itself is not dissipative. */
  readonly saddles: boolean;
  /** Check this value instead of looking for one. */
  readonly lambda: Rational | undefined;
  readonly climb: Dispatch<Climb, Climbed>;
  readonly stop: () => boolean;
}

export interface Stabilized {
  /** Before the stabilizers are added. */
  readonly quadratic: System;
  readonly blocks: readonly Block[];
  readonly ladder: Ladder;
}

/** Finds λ for the lift. Undefined if it was stopped before it had one. */
export function* stabilize(
  lift: Lift,
  source: PointSource,
  checker: Checker,
  { rewritings, margin, saddles, lambda, climb, stop }: StabilizeSettings,
): Job<Stabilized | undefined> {
  let best: Stabilized | undefined;
  for (const rewriting of rewritings) {
    if (stop()) return best;
    const quadratic = lift.system(rewriting);
    const blocks = diagonalBlocks(transverseBlock(lift, quadratic, margin));
    source.keepsAll = rewritings.length > 1 || !blocks.every((block) => isConstant(block, lift.model.states.length));
    const top =
      lambda !== undefined ? 0 : best !== undefined && !best.ladder.hasFailed ? best.ladder.rung - 1 : TOP_RUNG;
    const ladder = new Ladder(source, { checkModel: best === undefined && !saddles, top, lambda });
    checker.setTransverse(blocks);
    while (!ladder.isDone && !stop()) yield* climb(checker, ladder.pending(stop), ladder.record);
    if (!ladder.isDone) return best;
    if (best === undefined || !ladder.hasFailed) best = { quadratic, blocks, ladder };
    if (best.ladder.rung === 0) break;
  }
  if (lambda !== undefined || !best?.ladder.hasFailed) return best;
  const cause =
    "the Jacobian of the lift is too badly scaled for floating point; rescale the states, or give the points exactly";
  throw new QuadliftError("UNDECIDED", `no λ up to 2^1023 could be shown to work: ${cause}`);
}

/** Σ_λ: x' = q₁, y' = q₂ − λh. The polynomial λ is a number, or an atom of the quadratic system. */
export function addStabilizers(lift: Lift, quadratic: System, lambda: Polynomial): System {
  const n = lift.model.states.length;
  const rhs = quadratic.rhs.map((q, i) => (i < n ? q : P.sub(q, P.mul(lambda, lift.stabilizer(i - n) as Polynomial))));
  return { ...quadratic, rhs };
}
