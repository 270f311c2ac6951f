// Algorithm 1 for kinds of variables. There are few of them, so a plain branch and bound will do.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Job } from "../../job.js";
import type { Steps } from "../../steps.js";
import { isDue } from "../../steps.js";
import { sortVariables } from "../lift.js";
import { noLiftWithinOrder } from "../obstruction.js";
import type { Found, SearchSettings, StopReason } from "../search.js";
import { divisorsOf, type Shape } from "./shapes.js";

/** The ways to meet a demand: each is the keys of the kinds that it takes. */
type Demand = readonly (readonly string[])[];

/** Where there may be no solution, the search gives up at this order. */
const CONSTRAINED_ORDER = 24;

class KindSearch {
  readonly kinds = new Map<string, Monomial>();
  readonly own: readonly Demand[];
  nodes = 0;
  private readonly shape: Shape;
  private readonly inner: boolean;
  private readonly demands = new Map<string, readonly Demand[]>();

  constructor(shape: Shape, inner: boolean) {
    this.shape = shape;
    this.inner = inner;
    this.own = this.demandsIn(shape.letters.flatMap((letter) => shape.rates[letter].map(({ monomial }) => monomial)));
  }

  /** The divisors of the model's terms are a solution, as in assembly/search/greedy.ts. This is what is left of them after thinning. */
  *thinned(): Steps<Set<string> | undefined> {
    const chosen = new Set([...this.kinds.keys()].sort((a, b) => M.degree(this.kindOf(b)) - M.degree(this.kindOf(a))));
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

  private unmet(chosen: ReadonlySet<string>): Demand[] {
    return [...this.own, ...[...chosen].flatMap((key) => this.demandsOf(key))].filter(
      (ways) => !ways.some((way) => way.every((key) => chosen.has(key))),
    );
  }

  private demandsOf(key: string): readonly Demand[] {
    const kind = this.kindOf(key);
    if (!this.demands.has(key))
      this.demands.set(
        key,
        this.demandsIn([...this.shape.derivative(kind).map(({ monomial }) => monomial), ...(this.inner ? [kind] : [])]),
      );
    return this.demands.get(key) as readonly Demand[];
  }

  /** As in the kernels, an inner search does without the factor 1. */
  private demandsIn(terms: readonly Monomial[]): Demand[] {
    const distinct = new Map(terms.map((m) => this.shape.lettersOf(m)).map((m) => [M.key(m), m]));
    return [...distinct.values()]
      .filter((m) => M.degree(m) > 2)
      .map((m) =>
        this.shape
          .decompositions(m)
          .filter(([{ kind }]) => !this.inner || kind.length > 0)
          .map((factors) => {
            const kinds = factors.map(({ kind }) => kind).filter((kind) => M.degree(kind) > 1);
            for (const kind of kinds) this.kinds.set(M.key(kind), kind);
            return [...new Set(kinds.map(M.key))];
          }),
      );
  }
}

/** The fewest kinds that the limits allow to find. */
export function* searchKinds(
  shape: Shape,
  {
    inner,
    blockCount,
    timeLimitMs,
    nodeLimit,
    signal,
  }: Pick<SearchSettings, "inner" | "blockCount" | "timeLimitMs" | "nodeLimit" | "signal">,
): Job<Found> {
  const deadline = performance.now() + timeLimitMs;
  const search = new KindSearch(shape, inner);
  for (const { monomial } of shape.letters.flatMap((letter) => shape.rates[letter]))
    for (const factor of divisorsOf(shape.lettersOf(monomial)).map((m) => shape.factor(m)))
      if (factor && M.degree(factor.kind) > 1) search.kinds.set(M.key(factor.kind), factor.kind);
  let best = yield* search.thinned();
  let [bound, stoppedBy]: [number, StopReason | undefined] = [0, undefined];
  while (bound < (best?.size ?? CONSTRAINED_ORDER) && stoppedBy === undefined) {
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
