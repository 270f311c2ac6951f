// Whether a lift is dissipative for one λ, on one batch of equilibria. A trial and its outcome are plain data, so a
// worker can do the same.

import type { Block } from "../algebra/blocks.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { EnclosedPoints } from "../certify/enclosed.js";
import type { Moves } from "../certify/locate.js";
import type { MatrixCheck } from "../certify/matrix-check.js";
import { isConstant } from "../certify/matrix-check.js";
import type { ModelCheck } from "../certify/model-check.js";
import type { Batch } from "../certify/points.js";
import type { Steps } from "../steps.js";

export interface Trial {
  readonly batch: Batch;
  readonly lambda: Rational;
  /** Whether J(p) must be checked too. */
  readonly checkModel: boolean;
}

export interface Tried {
  readonly passed: boolean;
  readonly moves: Moves | undefined;
}

export class LiftCheck {
  readonly model: ModelCheck;
  /** The diagonal blocks of the transverse block. */
  readonly blocks: readonly Block[];
  /** Those that are free of x need one check in all. */
  readonly constant: MatrixCheck;
  readonly varying: MatrixCheck;
  readonly isConstant: boolean;
  private readonly constantPasses = new Map<string, boolean>();
  /** The position in its batch of the equilibrium that failed last. It is tried first. */
  private suspect = 0;

  constructor(model: ModelCheck, blocks: readonly Block[]) {
    const constant = (block: Block): boolean => isConstant(block, model.setup.form.names.length);
    this.model = model;
    this.blocks = blocks;
    this.constant = model.checkOf(blocks.filter(constant));
    this.varying = model.checkOf(blocks.filter((block) => !constant(block)));
    this.isConstant = blocks.every(constant);
  }

  *trial({ batch, lambda, checkModel }: Trial): Steps<Tried> {
    if (checkModel) yield* this.model.requireDissipative(batch);
    const points = yield* this.model.locate(batch);
    const passed = (yield* this.constantPartPasses(points, lambda)) && (yield* this.varyingPartPasses(points, lambda));
    return { passed, moves: points.moves };
  }

  private *constantPartPasses(points: EnclosedPoints, lambda: Rational): Steps<boolean> {
    const key = Q.format(lambda);
    const passes =
      this.constantPasses.get(key) ?? (yield* this.constant.firstFailure(points, lambda, 0, 1)) === undefined;
    this.constantPasses.set(key, passes);
    return passes;
  }

  private *varyingPartPasses(points: EnclosedPoints, lambda: Rational): Steps<boolean> {
    if (this.isConstant) return true;
    const first = this.suspect % points.count;
    const failure =
      (yield* this.varying.firstFailure(points, lambda, first, first + 1)) ??
      (yield* this.varying.firstFailure(points, lambda, first + 1)) ??
      (yield* this.varying.firstFailure(points, lambda, 0, first));
    this.suspect = failure?.index ?? 0;
    return failure === undefined;
  }
}
