// The search of one part of a system: gives slices of work to its strategies in turn.

import { QuadliftError } from "../errors.js";
import { abandon } from "../job.js";
import type { Effort, Room, Share } from "../kernel/search.js";
import type { Steps } from "../steps.js";
import { isThin, type Part } from "./parts.js";
import { type Contest, deepen, improve, isOpen, sweep } from "./strategies.js";

// Work is counted in steps of about 10 ns. Slices start short, for the sake of small systems, and end at a few ms.
export const FIRST_SLICE = 4_000;
export const LONGEST_SLICE = 400_000;
/** When no exact strategy can go on, local search gets so much more work. */
const LAST_ALLOWANCE = 30_000_000;
/** A short local search seldom takes more off a first solution than this. */
export const MOST_IMPROVEMENT = 1.3;

/** What it needs of the settings of the whole search. */
interface Bounds extends Room {
  readonly blockCount: number;
  readonly nodeLimit: number;
  readonly budget?: { readonly rival: number; readonly usable?: number };
}

interface Strategy {
  readonly start: (contest: Contest) => Steps;
  /** Its share of the work, given the gap between the incumbent and the lower bound. */
  readonly weight: (gap: number) => number;
  /** Its work so far, over its weight. */
  spent: number;
  steps?: Steps;
}

export class PartSearch {
  readonly contest: Contest;
  private strategies: Strategy[];
  private slice = FIRST_SLICE;
  private allowanceLeft = LAST_ALLOWANCE;

  constructor(part: Part, system: Int32Array, settings: Bounds, effort: Effort, share?: Share) {
    this.contest = {
      part,
      system,
      room: settings,
      effort,
      maxNodes: settings.nodeLimit,
      share,
      sliceEnd: 0,
      incumbent: undefined,
      lowerBound: 0,
      isBuilt: false,
      ceiling: MOST_IMPROVEMENT * (settings.budget?.rival ?? Infinity) - settings.blockCount + 4,
      forecast: 0,
      mostForecast: MOST_IMPROVEMENT * (settings.budget?.usable ?? Infinity),
      tailBounds: new Int32Array(part.states.length + 1),
    };
    // Where the gap is small the tree will soon close it; where it is wide, only local search does any good.
    this.strategies = [
      { start: improve, weight: (gap) => Math.min(gap / 4, 12), spent: 0 },
      { start: deepen, weight: () => 4, spent: 0 },
      ...(isThin(part) ? [{ start: sweep, weight: () => Math.max(0.5, 2 * (part.states.length - 7)), spent: 0 }] : []),
    ];
  }

  get canGoOn(): boolean {
    return isOpen(this.contest) && this.strategies.length > 0 && this.allowanceLeft > 0;
  }

  /** Whether the greedy construction is under way. */
  get isConstructing(): boolean {
    return this.contest.incumbent === undefined && this.strategies[0].start === improve;
  }

  /** One slice, for the strategy that is furthest behind its share. Nothing else starts while it is constructing. */
  step(isBuilding: boolean): void {
    const { contest } = this;
    const constructing = isBuilding || this.isConstructing;
    const strategy = constructing ? this.strategies[0] : this.strategies.reduce((a, b) => (b.spent < a.spent ? b : a));
    const before = contest.effort.work;
    contest.sliceEnd = before + this.slice;
    let ended = true;
    try {
      strategy.steps ??= strategy.start(contest);
      ended = strategy.steps.next().done === true;
    } catch (error) {
      // With an incumbent in hand, a strategy that runs out of memory merely drops out.
      if (constructing || !(error instanceof QuadliftError && error.code === "LIMIT")) throw error;
    }
    if (ended) this.strategies = this.strategies.filter((other) => other !== strategy);
    const work = contest.effort.work - before + 1;
    if (!constructing)
      strategy.spent += work / strategy.weight((contest.incumbent?.length ?? Infinity) - contest.lowerBound);
    if (this.strategies.every(({ start }) => start === improve)) this.allowanceLeft -= work;
    this.slice = Math.min(Math.ceil(1.25 * this.slice), LONGEST_SLICE);
  }

  /** Gives back the kernels. Later steps start from the bounds that are known. */
  suspend(): void {
    for (const strategy of this.strategies) {
      if (strategy.steps !== undefined) abandon(strategy.steps);
      strategy.steps = undefined;
    }
  }
}
