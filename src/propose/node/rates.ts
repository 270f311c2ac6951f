// From the variables of a node to its equations, with one rate that pulls all its errors back.

import { largestOf } from "../../algebra/doubles.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Limits } from "../../limits.js";
import type { Steps } from "../../steps.js";
import type { Cut, Range } from "../../verify/claim.js";
import { patternOf } from "../../verify/errors.js";
import type { NodeClaim, NodeLift, NodeRegion } from "../../verify/node/claim.js";
import { NodeVariables } from "../../verify/node/claim.js";
import { errorRates, NodeRanges, statesInUse } from "../../verify/node/errors.js";
import { inPattern, unboundedIn } from "../../verify/node/verify.js";
import { claimedLift, translationOf } from "../draft.js";
import { leastRate } from "../rates.js";
import { ProductWriter } from "./products.js";
import type { NodeCandidate } from "./search.js";

export interface NodeProposal extends NodeCandidate {
  readonly claim: NodeClaim;
  /** For each variable that is a polynomial, what the rate multiplies. */
  readonly stabilizers: ReadonlyMap<number, Polynomial>;
  readonly rate: number;
}

/** The terms that may be bounded, over all other ways to write single terms, and over the pieces of a box. */
const WORK = { rewriting: 6_000, pieces: 30_000 };
/** With more entries that have no bound, no other way is tried. */
const MOST_OPEN = 6;

/** For one choice of a way for each term. `open` counts the entries that have no bound, and `size` the terms. */
interface Trial {
  readonly choices: readonly number[];
  readonly cut: Cut;
  readonly rate: number;
  readonly weights: Float64Array;
  readonly open: number;
  readonly size: number;
}

/** Halves the ranges of these states in turn. */
function evenCut(states: readonly number[], ends: readonly (readonly number[])[], depth: number): Cut {
  if (depth <= 0) return null;
  const k = depth % states.length;
  const middle = ends[k][0] / 2 + ends[k][1] / 2;
  const [lower, upper] = [
    [ends[k][0], middle],
    [middle, ends[k][1]],
  ].map((half) =>
    evenCut(
      states,
      ends.map((own, j) => (j === k ? half : own)),
      depth - 1,
    ),
  );
  return [states[k], middle, lower, upper];
}

export class NodeDraft {
  private readonly candidate: NodeCandidate;
  private readonly lift: Omit<NodeLift, "equations">;
  private readonly variables: NodeVariables;
  private readonly stabilizers: ReadonlyMap<number, Polynomial>;
  /** Each term of each equation, in all the ways to write it. */
  private readonly terms: readonly { readonly variable: number; readonly ways: readonly Polynomial[] }[];
  private readonly own: readonly number[];

  constructor(candidate: NodeCandidate, restoring: Rational, limits: Limits) {
    const { letters, found } = candidate;
    const { form, algebra, sums, forms, circles } = letters;
    const kinds = [
      ...[...sums.keys()].filter((i) => i >= form.names.length && !forms.has(i)).map((i) => M.variable(i)),
      ...found.variables,
    ];
    const numbered = new Map(kinds.map((kind, k) => [M.key(kind), form.names.length + k]));
    const writer = new ProductWriter(letters, numbered);
    const numberOf = (kind: M.Monomial): number => numbered.get(M.key(kind)) ?? kind[0];
    const sumOf = (kind: M.Monomial): Polynomial | undefined => (M.degree(kind) === 1 ? sums.get(kind[0]) : undefined);
    const all = [...[...letters.rates.keys()].map((letter) => M.variable(letter)), ...found.variables];
    // The variables are numbered without gaps, whichever blocks are none.
    const moving = form.names.map((_, i) => i).filter((i) => i >= form.field.length && letters.rates.has(i));
    const idle = form.names.map((_, i) => i).filter((i) => i >= form.field.length && !moving.includes(i));
    const nameAt = (k: number): string => form.stem + (k + 1);
    const names = form.names.map((name, i) =>
      i < form.field.length
        ? name
        : nameAt(moving.includes(i) ? moving.indexOf(i) : moving.length + kinds.length + idle.indexOf(i)),
    );
    const base = claimedLift(
      { ...form, names, mu: form.blocks.map(() => restoring) },
      { names: [], definitions: [] },
      [],
    );
    this.candidate = candidate;
    this.lift = {
      base: { lift: { ...base, rhs: names.map(() => P.ZERO) }, translation: translationOf(form, []) },
      algebra,
      further: kinds.map((kind, k) => ({
        name: nameAt(moving.length + k),
        definition: writer.inLift(sumOf(kind) ?? P.term(Q.ONE, kind)),
      })),
      circles,
    };
    this.variables = new NodeVariables(this.lift, limits);
    this.own = all.map(numberOf);
    const onCircle = [...this.variables.cosines].flat();
    this.terms = all.flatMap((kind) =>
      letters.derivative(kind).map(({ coefficient, monomial }) => ({
        variable: numberOf(kind),
        ways: writer
          .waysOf(monomial)
          .slice(0, onCircle.includes(numberOf(kind)) ? 1 : undefined)
          .map((way) => P.scale(way, coefficient)),
      })),
    );
    const written = (p: Polynomial, isProper: boolean): Polynomial =>
      P.sum(p.map(({ coefficient, monomial }) => P.scale(writer.waysOf(monomial, isProper)[0], coefficient)));
    const defined = all.filter((kind) => M.degree(kind) > 1 || sumOf(kind));
    this.stabilizers = new Map(
      defined.map((kind) => [
        numberOf(kind),
        P.sub(P.variable(numberOf(kind)), written(sumOf(kind) ?? P.term(Q.ONE, kind), !sumOf(kind))),
      ]),
    );
  }

  /** With a rate that nothing is proven of. */
  unproven(decay: Rational, rate: number): NodeProposal {
    return this.proposal(this.equations(this.terms.map(() => 0)), rate, decay, undefined);
  }

  /** With about the least rate that passes on a region, if one does. */
  *provenOn(whole: Omit<NodeRegion, "cut">, decay: Rational, enough: number): Steps<NodeProposal | undefined> {
    const { variables, terms } = this;
    const ranges = new NodeRanges(variables, whole);
    const pulls = errorRates(variables, new Map([...this.stabilizers].map(([i, h]) => [i, P.neg(h)])));
    const least = 2 * Q.toNumber(decay);
    const on = (cut: Cut): ((choices: readonly number[]) => Trial) => {
      const pieces = ranges.pieces({ ...whole, cut }).map((piece) => [piece, piece.bounds(pulls)] as const);
      return (choices) => {
        const rates = errorRates(variables, this.equations(choices));
        const bounds = pieces.map(([piece, pulled]) => [piece.bounds(rates), pulled]);
        const pattern = patternOf(rates.map((_, i) => [...new Set(bounds[0].flatMap((rows) => [...rows[i].keys()]))]));
        const packed = bounds.map(([m, b]) => [inPattern(pattern, m), inPattern(pattern, b)] as const);
        const [weights, open] = [
          new Float64Array(rates.length),
          packed[0].flatMap((part) => [...part]).filter((x) => !(x < Infinity)).length,
        ];
        const inequality = {
          pattern,
          rows: [...rates.keys()],
          pieces: packed,
          decay: Q.toNumber(decay),
          sizes: weights.map(() => 1),
        };
        const size = rates.reduce((count, { length }) => count + length, terms.length);
        return { choices, cut, open, weights, size, rate: open > 0 ? Infinity : leastRate(inequality, least, weights) };
      };
    };
    const uncut = on(null);
    let best = uncut(terms.map(() => 0));
    const others = terms.flatMap(({ ways }, k) => ways.map((_, way) => [k, way]).slice(1));
    for (const [k, way] of others.slice(0, WORK.rewriting / best.size)) {
      // Each other way changes few entries.
      if (best.rate <= Math.max(least, enough) || best.open > MOST_OPEN) break;
      const other = uncut(best.choices.map((choice, j) => (j === k ? way : choice)));
      if (other.open < best.open || other.rate < best.rate) best = other;
      yield;
    }
    const states = statesInUse(variables, this.equations(best.choices)).filter((i) =>
      whole.ranges.has(variables.names[i]),
    );
    if (best.rate > enough && states.length > 0) {
      const depth = Math.min(Math.floor(Math.log2(WORK.pieces / best.size)), 5 * states.length);
      const ends = states.map((i) => (whole.ranges.get(variables.names[i]) as Range).map(Q.toNumber));
      const other = on(evenCut(states, ends, depth))(best.choices);
      if (other.rate < best.rate) best = other;
    }
    if (!(best.rate < Infinity && largestOf(best.weights) < Infinity)) return undefined;
    const region = { ...whole, cut: best.cut, weights: [...best.weights] };
    const proposal = this.proposal(this.equations(best.choices), best.rate, decay, region);
    return unboundedIn(variables, proposal.claim.equations, region, ranges) === undefined ? proposal : undefined;
  }

  private equations(choices: readonly number[]): Map<number, Polynomial> {
    const termsOf = (own: number): Polynomial[] =>
      this.terms.flatMap(({ variable, ways }, k) => (variable === own ? [ways[choices[k]]] : []));
    return new Map([...this.own].sort((a, b) => a - b).map((own) => [own, P.sum([P.ZERO, ...termsOf(own)])]));
  }

  private proposal(
    equations: Map<number, Polynomial>,
    rate: number,
    decay: Rational,
    region: NodeClaim["region"],
  ): NodeProposal {
    for (const [i, h] of this.stabilizers)
      equations.set(i, P.sub(equations.get(i) as Polynomial, P.scale(h, Q.fromNumber(rate))));
    return {
      ...this.candidate,
      claim: { ...this.lift, equations, decay, region },
      stabilizers: this.stabilizers,
      rate,
    };
  }
}
