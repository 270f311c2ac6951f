// The search kernels: a tree to explore, and a draft to build and improve. Both work in slices.

import type { Monomial } from "../algebra/monomial.js";
import type { Limits } from "../limits.js";
import { decodeMonomials, encodeMonomials } from "./encoding.js";
import type { SearchFunctions } from "./exports.js";
import { Kernel } from "./instance.js";

/** In the order of `Outcome` in assembly/search/explore.ts. */
const OUTCOMES = ["paused", "found", "exhausted", "tooWide"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Room {
  readonly limits: Limits;
  /** Past this size a kernel's caches are emptied. */
  readonly cacheBytes: number;
}

/** What the kernels of one search have done. Work counts elementary steps, of a few nanoseconds each. */
export interface Effort {
  nodes: number;
  work: number;
}

/** A kernel with a system loaded. */
abstract class Searcher {
  protected readonly kernel: Kernel<SearchFunctions>;
  protected readonly effort: Effort;
  private readonly system: Int32Array;
  private readonly room: Room;
  private reportedWork = 0;
  private fullAt = 0;

  constructor(system: Int32Array, room: Room, effort: Effort) {
    this.system = system;
    this.room = room;
    this.effort = effort;
    this.kernel = Kernel.borrowForSearch(room.limits);
  }

  close(): void {
    this.kernel.release();
  }

  get isFull(): boolean {
    return this.kernel.call.bytesReserved() > this.fullAt;
  }

  protected load(): void {
    this.kernel.rewind();
    this.kernel.call.loadSystem(this.kernel.writeInts(this.system));
    this.reportedWork = -this.system.length;
  }

  /** What is in memory now is needed; the caches get at least as much again, or they would be emptied for ever. */
  protected startCaching(): void {
    this.fullAt = Math.max(this.room.cacheBytes, 2 * this.kernel.call.bytesReserved());
  }

  protected reportWork(): void {
    const work = this.kernel.call.workDone();
    this.effort.work += work - this.reportedWork;
    this.reportedWork = work;
  }
}

/** For a sweep: the last stage that remembers each state, and lower bounds for P(c). See assembly/search/sweep.ts. */
export interface SweepPlan {
  readonly expiries: Int32Array;
  readonly tailBounds: Int32Array;
}

/** One of `count` shares of every tree, counted from 1. */
export interface Share {
  readonly index: number;
  readonly count: number;
}

export class Tree extends Searcher {
  private share: Share = { index: 1, count: 1 };
  private readonly sweep: SweepPlan | undefined;
  private root: [maxOrder: number, firstState: number, wantVariables: number] = [0, 0, 0];

  constructor(system: Int32Array, room: Room, effort: Effort, sweep?: SweepPlan) {
    super(system, room, effort);
    this.sweep = sweep;
    this.open();
    this.startCaching();
  }

  /** Outcomes are then about that share alone. */
  restrictTo(share: Share): void {
    this.share = share;
    this.kernel.call.takeShare(share.index - 1, share.count);
  }

  /** Starts over, looking for at most `maxOrder` variables that solve P(`firstState`). */
  plant(maxOrder: number, firstState = 0, wantVariables = true): void {
    this.root = [maxOrder, firstState, Number(wantVariables)];
    this.kernel.call.plant(...this.root);
  }

  setTailBound(state: number, bound: number): void {
    if (this.sweep !== undefined) this.sweep.tailBounds[state] = bound;
    this.kernel.call.setTailBound(state, bound);
  }

  explore(maxNodes: number, maxWork: number): Outcome {
    const { call } = this.kernel;
    const before = call.nodesVisited();
    const outcome = OUTCOMES[call.explore(Math.min(maxNodes, 2 ** 40), maxWork)];
    this.effort.nodes += call.nodesVisited() - before;
    this.reportWork();
    if (outcome === "paused" && this.isFull) this.emptyCaches();
    return outcome;
  }

  solution(): Monomial[] {
    return decodeMonomials(this.kernel.readList(this.kernel.call.solution()));
  }

  private open(): void {
    this.load();
    this.kernel.call.openSearch(this.sweep === undefined ? 0 : this.kernel.writeInts(this.sweep.expiries));
    this.sweep?.tailBounds.forEach((bound, state) => {
      this.kernel.call.setTailBound(state, bound);
    });
  }

  /** The position, which is the whole frontier of open subproblems, is all that needs to survive. */
  private emptyCaches(): void {
    const position = this.kernel.readList(this.kernel.call.position());
    this.open();
    this.restrictTo(this.share);
    this.kernel.call.plant(...this.root);
    this.kernel.call.seek(this.kernel.writeInts(position), position.length);
    this.startCaching();
  }
}

export class Draft extends Searcher {
  constructor(system: Int32Array, room: Room, effort: Effort) {
    super(system, room, effort);
    this.load();
    this.kernel.call.openDraft();
  }

  /** Adds variables, and tells whether the draft is then a solution. */
  add(variables: readonly Monomial[]): boolean {
    const unmet = this.kernel.call.addToDraft(this.kernel.writeInts(encodeMonomials(variables)), variables.length);
    this.reportWork();
    return unmet === 0;
  }

  startGreedy(): void {
    this.kernel.call.openGreedy();
  }

  /** The number of demands that are still unmet, or −1 if one of them cannot be. */
  construct(maxWork: number): number {
    const unmet = this.kernel.call.construct(maxWork);
    this.reportWork();
    return unmet;
  }

  startImproving(seed: number): void {
    this.kernel.call.openImprovement(seed);
    this.startCaching();
  }

  /** True when the draft is a solution with fewer than `order` variables. */
  improve(order: number, maxWork: number): boolean {
    const improved = this.kernel.call.improve(order, maxWork) !== 0;
    this.reportWork();
    return improved;
  }

  get size(): number {
    return this.kernel.call.draftSize();
  }

  members(): Monomial[] {
    return decodeMonomials(this.kernel.readList(this.kernel.call.draftMembers()));
  }
}
