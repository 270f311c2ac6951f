// Answers "does every equilibrium pass at this λ?" for any number of equilibria, with few passes over them.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Moves } from "../certify/locate.js";
import { addMoves } from "../certify/locate.js";
import type { Batch, PointSource } from "../certify/points.js";
import type { Dispatch, Job, Tally } from "../job.js";
import type { LiftCheck, Trial, Tried } from "./lift-check.js";

/**
 * The batches go round in a circle. The next λ starts with those that failed, and goes on where the last one stopped,
 * until all have passed in a row: passing at λ does not imply passing at 2λ.
 */
export class Trials {
  moves: Moves | undefined;
  /** The equilibria that have been tried at the latest λ. */
  tried = 0;
  private readonly source: PointSource;
  private readonly dispatch: Dispatch<LiftCheck, Trial, Tried>;
  private readonly saddles: boolean;
  /** The batches that have had their first trial, which checks J(p) too, by the position of their first point. */
  private readonly seen = new Set<number>();
  private circle: Iterator<Batch, void> | undefined;
  private seenAll = false;
  private failed: Batch[] = [];

  /** With `saddles`, J(p) is not checked. */
  constructor(source: PointSource, dispatch: Dispatch<LiftCheck, Trial, Tried>, saddles: boolean) {
    this.source = source;
    this.dispatch = dispatch;
    this.saddles = saddles;
  }

  /** If what passes for one batch passes for all, none that has passed is needed again. */
  expectOneRound(isOne: boolean): void {
    this.source.keepsAll = !isOne;
  }

  *allPass(check: LiftCheck, lambda: Rational): Job<boolean> {
    const started = new Set<number>();
    const earlier = this.failed;
    this.failed = [];
    this.tried = 0;
    const record = ({ batch }: Trial, { passed, moves }: Tried): Tally => {
      if (!this.seen.has(batch.start)) this.moves = addMoves(this.moves, moves);
      this.seen.add(batch.start);
      this.tried += batch.count;
      if (!passed) this.failed.push(batch);
      return { phase: "check", done: this.tried, total: this.source.total, lambda: Q.format(lambda) };
    };
    // One batch on its own refutes most values, before workers are set to the rest.
    for (const most of [1, Infinity]) yield* this.dispatch(check, this.pending(lambda, earlier, started, most), record);
    this.failed.push(...earlier);
    return this.failed.length === 0;
  }

  private *pending(
    lambda: Rational,
    earlier: Batch[],
    started: Set<number>,
    most: number,
  ): Generator<Trial, void, void> {
    while (this.failed.length === 0 && started.size < most) {
      const batch = earlier.shift() ?? this.nextInCircle(started);
      if (batch === undefined) return;
      started.add(batch.start);
      yield { batch, lambda, checkModel: !this.saddles && !this.seen.has(batch.start) };
    }
  }

  /** The next batch that has not been started; undefined once all have. */
  private nextInCircle(started: ReadonlySet<number>): Batch | undefined {
    while (!(this.seenAll && started.size === this.source.batchCount)) {
      this.circle ??= this.source.batches();
      const { value: batch } = this.circle.next();
      if (batch === undefined) [this.circle, this.seenAll] = [undefined, true];
      else if (!started.has(batch.start)) return batch;
    }
    return undefined;
  }
}

export const trialsHere: Dispatch<LiftCheck, Trial, Tried> = function* (check, tasks, record) {
  for (const task of tasks) {
    yield;
    yield record(task, yield* check.trial(task));
  }
};
