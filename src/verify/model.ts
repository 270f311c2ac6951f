// The model that a lift is compared with: multiplied out, in the states that conservation laws have left.

import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import type { Bound } from "../model/bind.js";
import { exactStart, withSymbols } from "../model/bind.js";
import type { Equations } from "../model/equations.js";
import { inStates, restricted } from "../model/equations.js";
import type { System } from "../model/system.js";
import { expand } from "../recast/expand/expand.js";
import type { Claim } from "./claim.js";
import { demand } from "./claim.js";

/** Σ weight·node without the nodes that cancel, as the reactions in a conservation law do. */
function combination(b: Builder, weights: readonly (readonly [Node, Rational])[]): Node {
  const { graph } = b;
  const totals = new Map<Node, Rational>();
  const pending = [...weights];
  for (let next = pending.pop(); next && pending.length + totals.size < graph.size; next = pending.pop()) {
    const [[node, weight], op, [first, ...others]] = [next, graph.op(next[0]), graph.operandsOf(next[0])];
    const factor = op === Op.PRODUCT ? graph.valueOf(first) : undefined;
    // A sum within a term is left whole, since sums that share their parts would be gone through again and again.
    if (op === Op.SUM && weights.includes(next)) for (const term of [first, ...others]) pending.push([term, weight]);
    else if (op === Op.NEGATIVE) pending.push([first, Q.neg(weight)]);
    else if (factor) pending.push([b.product(others), Q.mul(weight, factor)]);
    else totals.set(node, Q.add(totals.get(node) ?? Q.ZERO, weight));
  }
  return b.sum([...totals, ...pending].map(([node, weight]) => b.mul(graph.number(weight), node)));
}

/** Each eliminated state starts at its definition, and changes as that does. */
function requireLaws(bound: Bound, kept: readonly number[], images: readonly Polynomial[]): void {
  const { equations } = bound;
  const { states, rates } = equations;
  const start = kept.map((state) => exactStart(bound.start[state]) ?? Q.ZERO);
  const b = new Builder(equations.graph);
  const own = new Set(kept);
  const eliminated = [...states.keys()].filter((state) => !own.has(state));
  const defects = eliminated.map((state) => {
    const image = images[state];
    demand(P.degree(image) <= 1, () => `the definition of ${states[state]} is not linear`);
    const value = exactStart(bound.start[state]);
    demand(
      value && Q.equals(value, P.evaluate(image, start)),
      () => `${states[state]} does not start at its definition`,
    );
    const terms = image.filter(({ monomial }) => monomial.length > 0);
    return combination(b, [
      [rates[state], Q.MINUS_ONE],
      ...terms.map((t) => [rates[kept[t.monomial[0]]], t.coefficient] as const),
    ]);
  });
  if (defects.every((node) => node === b.zero)) return;
  const { rhs } = expand(inStates({ ...equations, rates: [], dropped: [] }, defects, kept, images));
  for (const [k, p] of rhs.entries())
    demand(p.length === 0, () => `${states[eliminated[k]]} does not stay at its definition`);
}

/** With its symbols, and with their values. */
export function systemsFor(bound: Bound, { lift, translation }: Claim): { symbolic: System; numeric: () => System } {
  const { states: images, kept, symbols } = translation;
  const positions = new Map(bound.equations.states.map((state, i) => [state, i]));
  const own = lift.names.slice(0, lift.stateCount).map((state) => positions.get(state) ?? -1);
  const isOwn = (state: number, k: number): boolean => P.soleVariable(images[state] ?? P.ZERO) === k;
  demand(images.length === positions.size && own.every(isOwn), () => "the lift and the model have different states");
  const isWhole = own.length === images.length && own.every((state, k) => state === k);
  if (!isWhole) requireLaws(bound, own, images);
  const systemOf = (equations: Equations): System =>
    expand(isWhole ? equations : restricted(equations, own, images), kept);
  const symbolic = systemOf(symbols.length > 0 ? withSymbols(bound, symbols).equations : bound.equations);
  demand(symbolic.states.length === lift.stateCount, () => "the lift and the model have different states");
  return { symbolic, numeric: () => systemOf(bound.equations) };
}
