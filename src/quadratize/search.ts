// The branch and bound: owns the incumbent and the lower bound of each part, shares out the work, and keeps the limits.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import { QuadliftError } from "../errors.js";
import { abandon, type Job, type JobOptions, type Tally } from "../job.js";
import { encodeSystem } from "../kernel/encoding.js";
import type { Effort, Room, Share } from "../kernel/search.js";
import type { PolynomialSystem } from "../recast/polynomial-form.js";
import { readySolution } from "./fallback.js";
import { isUnsolvable, mayBeUnsolvable, noLiftWithinOrder } from "./obstruction.js";
import { FIRST_SLICE, LONGEST_SLICE, PartSearch } from "./part-search.js";
import { isThin, splitIntoParts } from "./parts.js";
import { type Contest, enumerate } from "./strategies.js";

export interface SearchSettings extends Room {
  readonly inner: boolean;
  /** The lifts that the search is among, in words. */
  readonly among: string;
  readonly prescribed: readonly Monomial[];
  /** A solution to start from. */
  readonly suggestion?: readonly Monomial[];
  /** The number of the system's states that are variables from the start. */
  readonly given: number;
  /** Those of them that are new variables. They count towards every order that the search reports. */
  readonly blockCount: number;
  readonly maxOrder: number;
  readonly listAll: boolean;
  /** Search only this share of the largest part. The least `lowerBound` of all shares is a true one. */
  readonly share?: Share;
  readonly timeLimitMs: number;
  readonly nodeLimit: number;
  readonly budget?: Budget;
  readonly signal: JobOptions["signal"];
}

/** A limit on work, in steps, which ends a search at the same place on every machine. */
export interface Budget {
  readonly steps: number;
  /** Building the first solution may take so many, and more in proportion to the size of the system. */
  readonly construction: number;
  /** The order that another search has reached. This one fails if its first solution is far larger. */
  readonly rival: number;
  /** It also fails as soon as its first solution is heading for far more variables than these. */
  readonly usable?: number;
  /** The search notes here what building has taken, and how many variables that was heading for. */
  spent: number;
  forecast?: number;
}

/** The first solution has outgrown the budget. */
export class OverBudget extends QuadliftError {}

export function kindOfLifts(inner: boolean, hasBlocks: boolean, mayCancel = false, isPrescribed = false): string {
  const [kind, letters] = [
    inner ? "inner-quadratic monomials" : "monomials",
    hasBlocks ? "the states and their building blocks" : "the states",
  ];
  return `${kind} in ${letters}${mayCancel ? " that do not cancel each other" : ""}${isPrescribed ? ", with those that were included" : ""}`;
}

/** Why a search ended without a proof. `size`: its tree is too wide, or its memory too small. `shard`: it had only a share. `sweep`: it was for all values of the parameters, and these may allow fewer. */
export type StopReason = "timeLimit" | "nodeLimit" | "signal" | "size" | "shard" | "sweep";

export interface Found {
  readonly variables: readonly Monomial[];
  readonly lowerBound: number;
  readonly stoppedBy?: StopReason;
  /** On request: the optimal sets, and whether they are all there. */
  readonly optimalSets?: { readonly sets: readonly (readonly Monomial[])[]; readonly complete: boolean };
}

/** While several parts are open, each in turn gets so much work, and four times as much in the next round. */
const FIRST_ALLOWANCE = 50_000;
/** Once told to stop, the greedy construction still has so long to finish. */
const GRACE_MS = 40;
const GRACE_MS_PER_STATE = 0.1;
const STEPS_PER_WORD = 200;
const MAX_OPTIMAL_SETS = 10_000;

export class Search {
  private readonly settings: SearchSettings;
  private readonly deadline: number;
  private readonly effort: Effort = { nodes: 0, work: 0 };
  private readonly parts: PartSearch[] = [];
  private readonly system: PolynomialSystem;
  private stoppedBy: StopReason | undefined;
  private stoppedAt = Infinity;
  private lowerBound: number;
  /** The order of the incumbents, and the number of parts that have none yet. */
  private order: number;
  private unsolved = Infinity;
  /** The work that first solutions may take. */
  private allowedToBuild = 0;

  constructor(system: PolynomialSystem, settings: SearchSettings) {
    this.settings = settings;
    this.deadline = performance.now() + settings.timeLimitMs;
    this.system = system;
    this.lowerBound = settings.blockCount + settings.prescribed.length;
    this.order = this.lowerBound;
  }

  *run(): Job<Found> {
    const { given, inner, prescribed, share } = this.settings;
    const parts = yield* splitIntoParts(this.system, given, inner, prescribed);
    // A sweep is quicker than any number of shares of the tree.
    const [shared] =
      share === undefined
        ? []
        : parts.filter((part) => !isThin(part)).sort((a, b) => b.problem.demands.length - a.problem.demands.length);
    for (const part of parts) {
      if (mayBeUnsolvable(part.problem) && isUnsolvable(part.problem))
        throw noLiftWithinOrder("a product with the highest one forces ever more variables", this.settings.among);
      this.parts.push(
        new PartSearch(
          part,
          yield* encodeSystem(part.problem),
          this.settings,
          this.effort,
          part === shared ? share : undefined,
        ),
      );
    }
    this.unsolved = this.parts.length;
    const words = this.parts.reduce((total, { contest }) => total + contest.system.length, 0);
    this.allowedToBuild = (this.settings.budget?.construction ?? 0) + STEPS_PER_WORD * words;
    if (this.settings.suggestion !== undefined) this.adopt(this.settings.suggestion);
    let open = this.parts;
    for (let allowance = FIRST_ALLOWANCE; open.length > 0 && !this.mustStop(); allowance *= 4) {
      for (const part of open) yield* this.advance(part, open.length > 1 ? allowance : Infinity);
      open = open.filter((part) => part.canGoOn);
    }
    for (const part of this.parts) yield* this.advance(part, 0);
    const variables = this.combine(this.parts.map(({ contest }) => contest.incumbent ?? this.lastResort(contest)));
    const { lowerBound } = this;
    const order = this.settings.blockCount + variables.length;
    const optimal = lowerBound === order;
    const found = { variables, lowerBound, stoppedBy: optimal ? undefined : (this.stoppedBy ?? "size") };
    if (!this.settings.listAll || order > this.settings.maxOrder) return found;
    return { ...found, optimalSets: optimal ? yield* this.listOptimalSets() : { sets: [], complete: false } };
  }

  /** The variables of a solution that lie within a part solve that part. */
  private adopt(solution: readonly Monomial[]): void {
    const shares = this.parts.map((): Monomial[] => []);
    const places = new Map(
      this.parts.flatMap(({ contest }, k) => contest.part.states.map((state, position) => [state, [k, position]])),
    );
    for (const m of solution) {
      const [k = -1] = places.get(m[0]) ?? [];
      if (M.variablesOf(m).every((state) => places.get(state)?.[0] === k))
        shares[k].push(M.rename(m, (state) => places.get(state)?.[1] as number));
    }
    for (const [k, { contest }] of this.parts.entries())
      Object.assign(contest, { incumbent: shares[k], isBuilt: true });
    this.order += shares.flat().length;
    this.unsolved = 0;
  }

  /** Works on a part until it has an incumbent, and then for `allowance` more. */
  private *advance(part: PartSearch, allowance: number): Job<void> {
    const { contest } = part;
    const end = this.effort.work + allowance;
    try {
      while (part.canGoOn) {
        const stop = this.mustStop();
        const { incumbent, lowerBound } = contest;
        const { budget } = this.settings;
        const isBuilding = budget !== undefined && !contest.isBuilt && this.stoppedAt === Infinity;
        if (
          isBuilding
            ? budget.spent > this.allowedToBuild
            : part.isConstructing
              ? performance.now() > this.stoppedAt + this.graceMs(contest)
              : stop || (incumbent !== undefined && this.effort.work >= end)
        )
          return;
        const before = this.effort.work;
        part.step(isBuilding);
        if (isBuilding) {
          budget.spent += this.effort.work - before;
          budget.forecast = Math.max(budget.forecast ?? 0, contest.forecast);
        }
        this.lowerBound += contest.lowerBound - lowerBound;
        this.order += (contest.incumbent?.length ?? 0) - (incumbent?.length ?? 0);
        if (incumbent === undefined && contest.incumbent !== undefined) this.unsolved--;
        yield this.progress();
      }
    } finally {
      part.suspend();
    }
  }

  /** The best so far, as it would be returned on a signal. Undefined before every part has an incumbent. */
  snapshot(): Found | undefined {
    if (this.unsolved > 0) return undefined;
    const variables = this.combine(this.parts.map(({ contest }) => contest.incumbent ?? []));
    return {
      variables,
      lowerBound: this.lowerBound,
      stoppedBy: this.lowerBound === this.order ? undefined : "signal",
    };
  }

  /** A large sparse system may need longer than the time limit for its first solution, though only in proportion to its size. */
  private graceMs({ part }: Contest): number {
    return GRACE_MS + (this.stoppedBy === "signal" ? 0 : GRACE_MS_PER_STATE * part.states.length);
  }

  private progress(): Tally {
    const order = this.unsolved > 0 ? Infinity : this.order;
    return { phase: "search", nodes: this.effort.nodes, order, lowerBound: this.lowerBound };
  }

  /** Each part is allowed a first slice or two, so that many small ones are solved as well as one. */
  private get isOverBudget(): boolean {
    const { steps = Infinity, rival = Infinity, spent = 0 } = this.settings.budget ?? {};
    if (spent > this.allowedToBuild) return true;
    return this.effort.work - spent > steps + 2 * FIRST_SLICE * this.parts.length || this.lowerBound >= rival;
  }

  private mustStop(): boolean {
    if (this.stoppedAt === Infinity) {
      const now = performance.now();
      if (this.settings.signal?.aborted || now >= this.deadline) {
        this.stoppedBy = this.settings.signal?.aborted ? "signal" : "timeLimit";
        this.stoppedAt = now;
      } else if (this.effort.nodes >= this.settings.nodeLimit || this.isOverBudget) {
        this.stoppedBy = "nodeLimit";
      }
    }
    return this.stoppedBy !== undefined || this.lowerBound > this.settings.maxOrder;
  }

  private lastResort({ part, ceiling }: Contest): readonly Monomial[] {
    const solution = readySolution(part.problem, ceiling);
    if (solution !== undefined) return solution;
    if (this.stoppedBy === "signal")
      throw new QuadliftError("INTERRUPTED", "stopped before any quadratization was built");
    if (mayBeUnsolvable(part.problem)) throw noLiftWithinOrder("the search ended without one");
    if (ceiling < Infinity) throw new OverBudget("NO_QUADRATIZATION", "no quadratization was built within the budget");
    const remedy = "its terms have very many factors; raise the time limit, or lower the degree";
    throw new QuadliftError("NO_QUADRATIZATION", `no quadratization of this model was built in time: ${remedy}`);
  }

  /** One solution for each part, as a solution of the model. */
  private combine(solutions: readonly (readonly Monomial[])[]): Monomial[] {
    const renamed = solutions.flatMap((solution, k) =>
      solution.map((m) => M.rename(m, (state) => this.parts[k].contest.part.states[state])),
    );
    return [...this.settings.prescribed, ...renamed];
  }

  private *listOptimalSets(): Job<NonNullable<Found["optimalSets"]>> {
    let choices: (readonly Monomial[])[][] = [[]];
    let complete = true;
    for (const { contest } of this.parts) {
      const distinct = new Map<string, readonly Monomial[]>();
      const report = (solution: readonly Monomial[]): void => {
        distinct.set(solution.map(M.key).sort().join(" "), solution);
      };
      report(contest.incumbent ?? this.lastResort(contest));
      const steps = enumerate(contest, report);
      try {
        let finished: boolean | undefined;
        while (finished === undefined && !this.mustStop() && choices.length * distinct.size <= MAX_OPTIMAL_SETS) {
          contest.sliceEnd = this.effort.work + LONGEST_SLICE;
          finished = steps.next().value as boolean | undefined;
          yield this.progress();
        }
        complete &&= finished === true;
      } finally {
        abandon(steps);
      }
      complete &&= choices.length * distinct.size <= MAX_OPTIMAL_SETS;
      const solutions = [...distinct.values()].slice(0, Math.ceil(MAX_OPTIMAL_SETS / choices.length));
      choices = choices.flatMap((choice) => solutions.map((next) => [...choice, next])).slice(0, MAX_OPTIMAL_SETS);
    }
    return { sets: choices.map((choice) => this.combine(choice)), complete };
  }
}

/** What the searches of all shares come to. */
export function joinShares(shares: readonly Found[], blockCount: number): Found {
  const { variables } = shares.reduce((a, b) => (b.variables.length < a.variables.length ? b : a));
  const weakest = shares.reduce((a, b) => (b.lowerBound < a.lowerBound ? b : a));
  const isProven = weakest.lowerBound >= blockCount + variables.length;
  return { variables, lowerBound: weakest.lowerBound, stoppedBy: isProven ? undefined : weakest.stoppedBy };
}

/** The fewest new variables that the limits allow to find, and a true lower bound on their number. */
export function* searchVariables(system: PolynomialSystem, settings: SearchSettings): Job<Found> {
  return withinOrder(yield* new Search(system, settings).run(), settings);
}

/** The number of new variables of a solution, its blocks included. */
export function orderOf({ settings, found }: { readonly settings: SearchSettings; readonly found: Found }): number {
  return settings.blockCount + found.variables.length;
}

export function withinOrder(found: Found, { maxOrder, blockCount, among }: SearchSettings): Found {
  const order = blockCount + found.variables.length;
  if (order <= maxOrder) return found;
  const verdict =
    found.lowerBound > maxOrder
      ? `there is no quadratization of order at most ${maxOrder} by ${among}`
      : `no quadratization of order at most ${maxOrder} was found within the limits, though one may exist`;
  throw new QuadliftError("NO_QUADRATIZATION", `${verdict}; one of order ${order} exists`);
}
