// The fewest variables for each node that make every network of it quadratic.

import * as M from "../../algebra/monomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import { orNothing, QuadliftError } from "../../errors.js";
import type { Job } from "../../job.js";
import type { Kept } from "../../model/system.js";
import type { Uncoupled } from "../../model/uncoupled.js";
import type { KindLimits } from "../../quadratize/network/kinds.js";
import { searchKinds } from "../../quadratize/network/kinds.js";
import type { Found } from "../../quadratize/search.js";
import { expand, keeping } from "../../recast/expand/expand.js";
import { presentationsOf } from "../../recast/styles.js";
import { NodeLetters, STYLES } from "./letters.js";
import { problemOf } from "./products.js";

export interface NodeCandidate {
  readonly letters: NodeLetters;
  readonly found: Found;
  readonly order: number;
}

const KEEPINGS: readonly (readonly Kept[])[] = [[], ["forms"], ["sums"]];
const PRESENTATIONS = 2;
/** The nodes of the tree for each way to present the node, and for the best of those. */
const NODES = { trial: 150, best: 1_000 };

function* allLetters(model: Uncoupled, reserved: readonly string[], restoring: Rational): Job<NodeLetters[]> {
  const all = new Map<string, NodeLetters>();
  const systems = KEEPINGS.flatMap((kept) => [
    orNothing(() => keeping(model, "logistic", kept)),
    orNothing(() => expand(model, kept)),
  ]);
  for (const system of new Set(systems)) {
    const forms = system ? yield* presentationsOf([system], { inputOrder: 0, jumpOrder: 0, reserved }) : [];
    // What jumps is an input, and has no equation.
    for (const form of forms.filter(({ inputs }) => inputs.length === 0).slice(0, PRESENTATIONS)) {
      for (const style of STYLES) {
        const letters = orNothing(() => new NodeLetters(model, { ...form, inverses: new Map() }, style, restoring));
        const key =
          letters && [...letters.rates.values(), ...letters.sums.values()].map(P.key).join(";") + letters.circles;
        if (letters && !all.has(key as string)) all.set(key as string, letters);
        yield;
      }
    }
  }
  return [...all.values()];
}

/** The smallest first, and of those the one with the fewest terms. `limits` are for the search of that. */
export function* nodeCandidates(
  model: Uncoupled,
  reserved: readonly string[],
  restoring: Rational,
  limits: Partial<KindLimits>,
): Job<NodeCandidate[]> {
  const blocksOf = ({ rates }: NodeLetters): number => rates.size - model.clock - 1;
  const search = function* (letters: NodeLetters, own: Partial<KindLimits>, most: number): Job<NodeCandidate> {
    const blockCount = blocksOf(letters);
    const found = yield* searchKinds(
      problemOf(letters),
      { timeLimitMs: Infinity, nodeLimit: Infinity, signal: limits.signal, ...own, blockCount },
      most - blockCount,
    );
    return { letters, found, order: blockCount + found.variables.length };
  };
  const sizeOf = ({ letters, found }: NodeCandidate): number =>
    [...letters.rates.values()].flat().length + found.variables.reduce((total, m) => total + M.degree(m), 0);
  const all: NodeCandidate[] = [];
  for (const letters of (yield* allLetters(model, reserved, restoring)).sort((a, b) => blocksOf(a) - blocksOf(b))) {
    const most = Math.min(...all.map(({ order }) => order));
    try {
      if (blocksOf(letters) <= most) all.push(yield* search(letters, { nodeLimit: NODES.trial }, most));
    } catch (error) {
      if (!(error instanceof QuadliftError && ["LIMIT", "NO_QUADRATIZATION"].includes(error.code))) throw error;
    }
  }
  all.sort((a, b) => a.order - b.order || sizeOf(a) - sizeOf(b));
  const isLimited = (limits.timeLimitMs ?? limits.nodeLimit) !== undefined;
  if (all[0]?.found.stoppedBy === undefined) return all;
  const own = {
    timeLimitMs: limits.timeLimitMs ?? Infinity,
    nodeLimit: limits.nodeLimit ?? (isLimited ? Infinity : NODES.best),
  };
  const longer = own.nodeLimit > NODES.trial ? yield* search(all[0].letters, own, Infinity) : all[0];
  return [longer.order <= all[0].order ? longer : all[0], ...all.slice(1)];
}
