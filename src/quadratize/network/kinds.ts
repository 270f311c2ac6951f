// Algorithm 1 for kinds of variables. There are few of them, so a plain branch and bound will do.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Job } from "../../job.js";
import type { Steps } from "../../steps.js";
import { isDue, mapInSteps } from "../../steps.js";
import { sortVariables } from "../lift.js";
import { noLiftWithinOrder } from "../obstruction.js";
import type { Found, SearchSettings, StopReason } from "../search.js";
import { divisorsOf, type Factor, type Shape } from "./shapes.js";

/** The ways to meet a demand: each is the keys of the kinds that it takes. */
type Demand = readonly (readonly string[])[];

export interface KindProblem {
  /** The terms of the model, and those that a kind brings with it. */
  readonly own: readonly Monomial[];
  readonly termsOf: (kind: Monomial) => readonly Monomial[];
  /** For each way to write a term as a product, the kinds that it takes. */
  readonly waysOf: (term: Monomial) => readonly (readonly Monomial[])[];
  /** Kinds that are likely to be a solution. */
  readonly first: readonly Monomial[];
}

export type KindLimits = Pick<SearchSettings, "blockCount" | "timeLimitMs" | "nodeLimit" | "signal">;

/** The divisors of the model's terms are a solution, as in assembly/search/greedy.ts. An inner search does without the factor 1. */
export function onNodesAndEdges(shape: Shape, inner: boolean): KindProblem {
  const own = shape.letters.flatMap((letter) => shape.rates[letter].map(({ monomial }) => shape.lettersOf(monomial)));
  const kindsOf = (factors: readonly (Factor | undefined)[]): Monomial[] =>
    factors.flatMap((factor) => (factor && M.degree(factor.kind) > 1 ? [factor.kind] : []));
  return {
    own,
    termsOf: (kind) => [
      ...shape.derivative(kind).map(({ monomial }) => shape.lettersOf(monomial)),
      ...(inner ? [kind] : []),
    ],
    waysOf: (m) =>
      M.degree(m) <= 2
        ? [[]]
        : shape
            .decompositions(m)
            .filter(([{ kind }]) => !inner || kind.length > 0)
            .map(kindsOf),
    first: kindsOf(own.flatMap(divisorsOf).map((m) => shape.factor(m))),
  };
}

/** Where there may be no solution, the search gives up at this order. */
const CONSTRAINED_ORDER = 24;

class KindSearch {
  readonly kinds = new Map<string, Monomial>();
  readonly own: readonly Demand[];
  nodes = 0;
  private readonly problem: KindProblem;
  private readonly demands = new Map<string, readonly Demand[]>();

  constructor(problem: KindProblem) {
    this.problem = problem;
    this.own = this.demandsIn(problem.own);
  }

  keyOf(kind: Monomial): string {
    const key = M.key(kind);
    this.kinds.set(key, kind);
    return key;
  }

  /** Meets each demand in turn by the kinds of least degree, until there are too many. */
  *grown(): Steps<string[]> {
    const chosen = new Set<string>();
    const costOf = (way: readonly string[]): number =>
      way.reduce((sum, key) => sum + (chosen.has(key) ? 0 : M.degree(this.kindOf(key)) ** 2), 0);
    for (
      let [ways] = this.unmet(chosen);
      ways?.length > 0 && chosen.size < 2 * CONSTRAINED_ORDER;
      [ways] = this.unmet(chosen)
    ) {
      const way = ways.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
      for (const key of way) chosen.add(key);
      yield* this.study(way);
    }
    return [...chosen];
  }

  /** What is left of a solution when each kind that it can do without is dropped. Undefined if it is no solution. */
  *thinned(keys: readonly string[]): Steps<Set<string> | undefined> {
    const chosen = new Set([...keys].sort((a, b) => M.degree(this.kindOf(b)) - M.degree(this.kindOf(a))));
    yield* this.study(keys);
    if (this.unmet(chosen).length > 0) return undefined;
    for (let size = Infinity; chosen.size < size; ) {
      size = chosen.size;
      for (const key of [...chosen]) {
        chosen.delete(key);
        if (this.unmet(chosen).length > 0) chosen.add(key);
        if (isDue()) yield;
      }
    }
    return chosen;
  }

  /** Whether `budget` more kinds complete the chosen ones, which then hold them. It pauses at every node. */
  *completes(chosen: Set<string>, budget: number): Steps<boolean> {
    this.nodes++;
    yield;
    const choices = this.unmet(chosen).map((ways) =>
      ways.map((way) => way.filter((key) => !chosen.has(key))).filter(({ length }) => length <= budget),
    );
    if (choices.length === 0) return true;
    for (const added of choices.reduce((a, b) => (b.length < a.length ? b : a))) {
      for (const key of added) chosen.add(key);
      if (yield* this.completes(chosen, budget - added.length)) return true;
      for (const key of added) chosen.delete(key);
    }
    return false;
  }

  kindOf(key: string): Monomial {
    return this.kinds.get(key) as Monomial;
  }

  /** Finds the demands of kinds ahead of their use, since here there is room to pause. */
  private study(keys: readonly string[]): Steps<unknown> {
    return mapInSteps(keys, (key) => this.demandsOf(key));
  }

  private unmet(chosen: ReadonlySet<string>): Demand[] {
    return [...this.own, ...[...chosen].flatMap((key) => this.demandsOf(key))].filter(
      (ways) => !ways.some((way) => way.every((key) => chosen.has(key))),
    );
  }

  private demandsOf(key: string): readonly Demand[] {
    if (!this.demands.has(key)) this.demands.set(key, this.demandsIn(this.problem.termsOf(this.kindOf(key))));
    return this.demands.get(key) as readonly Demand[];
  }

  private demandsIn(terms: readonly Monomial[]): Demand[] {
    return [...new Map(terms.map((m) => [M.key(m), m])).values()]
      .map(this.problem.waysOf)
      .filter((ways) => ways.every(({ length }) => length > 0))
      .map((ways) => ways.map((way) => [...new Set(way.map((kind) => this.keyOf(kind)))]));
  }
}

/** The fewest kinds that the limits allow to find. No more than `most` are looked for. */
export function* searchKinds(
  problem: KindProblem,
  { blockCount, timeLimitMs, nodeLimit, signal }: KindLimits,
  most = Infinity,
): Job<Found> {
  const deadline = performance.now() + timeLimitMs;
  const search = new KindSearch(problem);
  const [first, grown] = [
    yield* search.thinned(problem.first.map((kind) => search.keyOf(kind))),
    yield* search.thinned(yield* search.grown()),
  ];
  let best = grown && grown.size < (first?.size ?? Infinity) ? grown : first;
  let [bound, stoppedBy]: [number, StopReason | undefined] = [0, undefined];
  while (bound < (best?.size ?? CONSTRAINED_ORDER) && stoppedBy === undefined) {
    if (bound > most) {
      stoppedBy = "nodeLimit";
      break;
    }
    const chosen = new Set<string>();
    const steps = search.completes(chosen, bound);
    let step = steps.next();
    for (; !step.done && stoppedBy === undefined; step = steps.next()) {
      if (search.nodes >= nodeLimit) stoppedBy = "nodeLimit";
      if (!isDue()) continue;
      yield {
        phase: "search",
        nodes: search.nodes,
        order: blockCount + (best?.size ?? Infinity),
        lowerBound: blockCount + bound,
      };
      stoppedBy = signal?.aborted ? "signal" : performance.now() > deadline ? "timeLimit" : stoppedBy;
    }
    if (step.value === true) best = chosen;
    if (step.value === false) bound++;
  }
  if (best === undefined) throw noLiftWithinOrder("the search ended without one");
  return {
    variables: sortVariables([...best].map((key) => search.kindOf(key))),
    lowerBound: blockCount + bound,
    stoppedBy: bound < best.size ? stoppedBy : undefined,
  };
}
