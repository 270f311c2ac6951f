// Step 3 of Algorithm 2: the first of λ = 0, 1, 2, 4, … at which every equilibrium passes.
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { addMoves, type Moves } from "../certify/locate.js";
import type { PointSource } from "../certify/points.js";
import type { Progress } from "../job.js";
import { type Climb, type Climbed, lambdaAt } from "./checker.js";

/** The last power of two that a double holds. */
export const TOP_RUNG = 1024;

export interface LadderSettings {
  readonly checkModel: boolean;
  /** The highest rung that is of any use. */
  readonly top: number;
  /** Check this one value instead. */
  readonly lambda?: Rational;
}

/**
 * Each batch climbs from the highest rung that any has reached, so every rung below has a point that fails on it.
 * Passing at λ does not imply passing at 2λ: a batch that passed lower down is checked again. Batches may be climbed
 * in any order, and several at once.
 */
export class Ladder {
  rung = 0;
  moves: Moves | undefined;
  /** The equilibria that have passed on the present rung. */
  passed = 0;
  private readonly source: PointSource;
  private readonly settings: LadderSettings;
  /** The rung on which each batch last passed, by the position of its first point. */
  private readonly passedAt = new Map<number, number>();

  constructor(source: PointSource, settings: LadderSettings) {
    this.source = source;
    this.settings = settings;
  }

  get lambda(): Rational {
    return this.settings.lambda ?? lambdaAt(this.rung);
  }

  get hasFailed(): boolean {
    return this.rung > this.settings.top;
  }

  get isDone(): boolean {
    return this.hasFailed || this.passed === this.source.total;
  }

  /** One pass over the batches that have not passed on the present rung. Each outcome goes to `record`. */
  *pending(stop: () => boolean): Generator<Climb, void, void> {
    const { checkModel, top, lambda } = this.settings;
    for (const batch of this.source.batches()) {
      const before = this.passedAt.get(batch.start);
      if (before !== this.rung)
        yield { batch, checkModel: checkModel && before === undefined, from: this.rung, to: top, lambda };
      if (this.isDone || stop()) return;
    }
  }

  readonly record = ({ batch }: Climb, { rung, moves }: Climbed): Progress => {
    if (!this.passedAt.has(batch.start)) this.moves = addMoves(this.moves, moves);
    this.passedAt.set(batch.start, rung);
    if (rung > this.rung) [this.rung, this.passed] = [rung, 0];
    if (rung === this.rung) this.passed += batch.count;
    return { phase: "check", done: this.passed, total: this.source.total, lambda: Q.format(this.lambda) };
  };
}
