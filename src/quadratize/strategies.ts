// The three ways in which the search narrows the gap between a part's incumbent and its lower bound. Each is a
// generator that pauses after a slice of work.

import type { Monomial } from "../algebra/monomial.js";
import type { Share } from "../kernel/search.js";
import { Draft, type Effort, type Outcome, type Room, Tree } from "../kernel/search.js";
import type { Steps } from "../steps.js";
import { readySolution } from "./fallback.js";
import { mayBeUnsolvable } from "./obstruction.js";
import { expiriesFor, type Part } from "./parts.js";

/** What the strategies for one part share. */
export interface Contest {
  readonly part: Part;
  readonly system: Int32Array;
  readonly room: Room;
  readonly effort: Effort;
  readonly maxNodes: number;
  /** With a share, `lowerBound` holds for that share of each tree, and the least of all shares' holds for the part. */
  readonly share?: Share;
  /** The value of `effort.work` at which the present slice ends. */
  sliceEnd: number;
  incumbent: readonly Monomial[] | undefined;
  lowerBound: number;
  /** Whether the greedy construction has ended. */
  isBuilt: boolean;
  /** It gives up at so many variables. */
  ceiling: number;
  /** The number of variables that it is heading for, and the number at which it gives up for that. */
  forecast: number;
  readonly mostForecast: number;
  readonly tailBounds: Int32Array;
}

/** Variables are handed to a draft so many at a time. */
const ADDITIONS_PER_CALL = 8;
/** After so much work, the greedy construction gets a rival. */
const LONG_CONSTRUCTION = 2_000_000;
/** That is more by so much for each word of the encoded system, which a construction in linear time stays below. */
const WORK_PER_WORD = 100;
/** In large kinetic models each further variable meets about so many demands more than it adds. */
const DEMANDS_PER_VARIABLE = 8;
/** With more demands, a path through the tree would not fit the memory, and only the bounds at its root are of use. */
const MOST_DEMANDS = 4_000;
/** Where there may be no solution, the tree gives up at this order. */
const CONSTRAINED_ORDER = 200;

function workLeft(contest: Contest): number {
  return contest.sliceEnd - contest.effort.work;
}

export function isOpen({ incumbent, lowerBound }: Contest): boolean {
  return incumbent === undefined || lowerBound < incumbent.length;
}

function offer(contest: Contest, solution: readonly Monomial[]): void {
  if (solution.length < (contest.incumbent?.length ?? Infinity)) contest.incumbent = solution;
}

/** Explores until the tree has something to report. */
function* settle(contest: Contest, tree: Tree): Steps<Outcome> {
  for (;;) {
    const outcome = tree.explore(contest.maxNodes - contest.effort.nodes, workLeft(contest));
    if (outcome !== "paused") return outcome;
    yield;
  }
}

/**
 * Algorithm 1, with the order deepened step by step: a tree that holds no solution raises the lower bound, and the
 * first solution is optimal. The paper's depth-first search from N = ∞ need not end.
 */
export function* deepen(contest: Contest): Steps {
  const isHopeless = (order: number): boolean => contest.incumbent === undefined && order > CONSTRAINED_ORDER;
  const tree = new Tree(contest.system, contest.room, contest.effort);
  try {
    const isWide = contest.part.problem.demands.length > MOST_DEMANDS;
    if (isWide && contest.incumbent !== undefined) {
      tree.plant(contest.incumbent.length - 1);
      if (tree.explore(1, Infinity) === "exhausted") contest.lowerBound = contest.incumbent.length;
    }
    // Orders that the bounds refute at the root are passed in growing strides.
    for (let stride = 1; stride >= 1 && isOpen(contest); ) {
      while (workLeft(contest) <= 0 || contest.effort.nodes >= contest.maxNodes) yield;
      const order = contest.lowerBound + stride - 1;
      if (isHopeless(order)) return;
      tree.plant(order);
      const refuted = tree.explore(1, workLeft(contest)) === "exhausted";
      if (refuted) contest.lowerBound = order + 1;
      stride = refuted ? 2 * stride : Math.floor(stride / 4);
    }
    if (isWide && contest.incumbent !== undefined) return;
    if (contest.share !== undefined) tree.restrictTo(contest.share);
    while (isOpen(contest)) {
      const order = contest.lowerBound;
      if (isHopeless(order)) return;
      tree.plant(order);
      const outcome = yield* settle(contest, tree);
      if (outcome === "tooWide") return;
      if (outcome === "found") offer(contest, tree.solution());
      else contest.lowerBound = Math.max(contest.lowerBound, order + 1);
    }
  } finally {
    tree.close();
  }
}

/**
 * The sweep of assembly/search/sweep.ts. It solves the problems P(c) from the last state back to the first. If the
 * solution of the last leans on what it forgot, it starts again with a longer memory.
 */
export function* sweep(contest: Contest): Steps {
  const { tailBounds, part } = contest;
  for (let reach = 1; isOpen(contest); reach++) {
    const tree = new Tree(contest.system, contest.room, contest.effort, {
      expiries: expiriesFor(part.neighbours, reach),
      tailBounds,
    });
    try {
      for (let state = part.states.length - 1; state >= 0 && isOpen(contest); state--) {
        let order = Math.max(tailBounds[state], tailBounds[state + 1], state === 0 ? contest.lowerBound : 0);
        for (; isOpen(contest); order++) {
          tree.setTailBound(state, order);
          tree.plant(order, state, state === 0);
          const outcome = yield* settle(contest, tree);
          if (outcome === "tooWide") return;
          if (outcome === "found") break;
          contest.lowerBound = Math.max(contest.lowerBound, order + 1);
        }
      }
      if (!isOpen(contest)) return;
      const candidate = tree.solution();
      if (yield* isSolution(contest, candidate)) offer(contest, candidate);
    } finally {
      tree.close();
    }
  }
}

function* fill(contest: Contest, draft: Draft, variables: readonly Monomial[]): Steps<boolean> {
  let solved = draft.add([]);
  for (let i = 0; i < variables.length; i += ADDITIONS_PER_CALL) {
    solved = draft.add(variables.slice(i, i + ADDITIONS_PER_CALL));
    if (workLeft(contest) <= 0) yield;
  }
  return solved;
}

function* isSolution(contest: Contest, variables: readonly Monomial[]): Steps<boolean> {
  const draft = new Draft(contest.system, contest.room, contest.effort);
  try {
    return yield* fill(contest, draft, variables);
  } finally {
    draft.close();
  }
}

/** False if the greedy construction gives up: it is stuck, or it has outgrown a solution that needs no search. */
function* construct(contest: Contest, draft: Draft): Steps<boolean> {
  const { effort, part } = contest;
  const start = effort.work;
  let isLong = false;
  draft.startGreedy();
  for (let unmet = draft.construct(workLeft(contest)); unmet !== 0; unmet = draft.construct(workLeft(contest))) {
    if (!isLong && effort.work > start + LONG_CONSTRUCTION + WORK_PER_WORD * contest.system.length) {
      isLong = true;
      if (mayBeUnsolvable(part.problem)) return false;
      contest.incumbent ??= readySolution(part.problem, contest.ceiling);
    }
    contest.forecast = draft.size + unmet / DEMANDS_PER_VARIABLE;
    if (
      unmet < 0 ||
      (isLong && contest.forecast > contest.mostForecast) ||
      draft.size > contest.ceiling ||
      (contest.incumbent !== undefined && draft.size >= contest.incumbent.length)
    )
      return false;
    yield;
  }
  offer(contest, draft.members());
  return true;
}

/** Greedy construction, then local search. When its caches are full it starts afresh from the incumbent. */
export function* improve(contest: Contest): Steps {
  while (isOpen(contest)) {
    const draft = new Draft(contest.system, contest.room, contest.effort);
    try {
      if (contest.incumbent === undefined) {
        const isSolved = yield* construct(contest, draft);
        contest.isBuilt = true;
        if (!isSolved) {
          if (contest.incumbent === undefined) return;
          continue;
        }
      } else {
        yield* fill(contest, draft, contest.incumbent);
      }
      draft.startImproving(contest.effort.work % 2 ** 20);
      while (isOpen(contest) && !draft.isFull) {
        if (draft.improve(contest.incumbent?.length ?? 0, workLeft(contest))) offer(contest, draft.members());
        else yield;
      }
    } finally {
      draft.close();
    }
  }
}

/** Every solution of the optimal order, some of them more than once. False if the tree is too wide for that. */
export function* enumerate(contest: Contest, report: (solution: Monomial[]) => void): Steps<boolean> {
  // A sweep that forgets nothing is exact, and still profits from the bounds for P(c).
  const { tailBounds } = contest;
  const plan = tailBounds[1] > 0 ? { expiries: tailBounds.map(() => tailBounds.length), tailBounds } : undefined;
  const tree = new Tree(contest.system, contest.room, contest.effort, plan);
  try {
    tree.plant(contest.lowerBound);
    for (;;) {
      const outcome = yield* settle(contest, tree);
      if (outcome !== "found") return outcome === "exhausted";
      report(tree.solution());
      contest.effort.work += 100 * contest.lowerBound;
    }
  } finally {
    tree.close();
  }
}
