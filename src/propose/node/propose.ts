// A lift of a network by its node. As for any model, verify/ has the last word.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Job } from "../../job.js";
import { rowBounds } from "../../model/matrix.js";
import type { Network } from "../../model/network.js";
import { extremesOf } from "../../model/network.js";
import type { KindLimits } from "../../quadratize/network/kinds.js";
import type { NodeFormulas } from "../../simulate/network.js";
import type { Range } from "../../verify/claim.js";
import type { NodeRegion } from "../../verify/node/claim.js";
import { decayFor } from "../pace.js";
import { roundedOutwards, roundedUp } from "../rates.js";
import { boxRound } from "../scope.js";
import type { NodeProposal } from "./rates.js";
import { NodeDraft } from "./rates.js";
import { extentsOf, paceOf, sampleOf } from "./sample.js";
import { nodeCandidates } from "./search.js";

export interface NodeDemands {
  /** For states and parameters of the node. */
  readonly ranges: ReadonlyMap<string, Range>;
  readonly margin: Rational;
  readonly duration: number | undefined;
  readonly search: Partial<KindLimits>;
}

/** So many of the smallest lifts are given rates. */
const MOST_DRAFTS = 3;

/** With two digits, so that networks of one kind get the same proof. */
function assumptionsOf(
  network: Network,
  symbols: readonly string[],
  given: NodeDemands["ranges"],
): Omit<NodeRegion, "on" | "cut"> {
  const rangeOf = (name: string): Range => {
    const [least, most] = extremesOf(network, name);
    const [low, high] = given.get(name) ?? [
      roundedOutwards(Q.toNumber(least), -1),
      roundedOutwards(Q.toNumber(most), 1),
    ];
    return [Q.compare(low, least) < 0 ? low : least, Q.compare(high, most) > 0 ? high : most];
  };
  const couplings = [...network.matrices].map(([name, matrix]) => {
    const { positive, negative } = rowBounds(matrix);
    return [name, { positive: roundedUp(positive), negative: roundedUp(negative) }] as const;
  });
  return { ranges: new Map(symbols.map((name) => [name, rangeOf(name)])), couplings: new Map(couplings) };
}

/** Undefined if no variables for each node alone were found. */
export function* proposeForNode(
  network: Network,
  formulas: NodeFormulas,
  demands: NodeDemands,
): Job<(NodeProposal & { pace: number }) | undefined> {
  const { rates: model } = formulas;
  const states = model.states.slice(0, model.clock);
  const sample = sampleOf(network);
  const pace = paceOf(sample, formulas) || 1;
  const decay = demands.margin.num > 0n ? demands.margin : decayFor([pace], [], false);
  const restoring = Q.mul(decay, Q.integer(4));
  const reserved = [...network.matrices.keys(), ...network.stems.map((stem) => `${stem}1`)];
  yield "choosing the new variables of the node";
  const candidates = yield* nodeCandidates(model, reserved, restoring, demands.search);
  const drafts = candidates
    .filter(({ order }) => order === candidates[0].order)
    .slice(0, MOST_DRAFTS)
    .map((candidate) => new NodeDraft(candidate, restoring, network.limits));
  if (drafts.length === 0) return undefined;

  const gentlestOn = function* (region: Omit<NodeRegion, "cut">): Job<NodeProposal | undefined> {
    let best: NodeProposal | undefined;
    for (const draft of drafts) {
      const proposal = best && best.rate <= pace ? undefined : yield* draft.provenOn(region, decay, pace);
      if (proposal && proposal.rate < (best?.rate ?? Infinity)) best = proposal;
    }
    return best;
  };
  yield "choosing the rates";
  const assumed = assumptionsOf(network, model.symbols, demands.ranges);
  const everywhere = yield* gentlestOn({ ...assumed, on: "everywhere" });
  if (everywhere) return { ...everywhere, pace };

  const isGiven = states.every((state) => demands.ranges.has(state));
  const visits = isGiven
    ? [{ time: 0, x: states.map(() => 0) }]
    : yield* extentsOf(sample, formulas, pace, demands.duration);
  const box = boxRound(visits, states, demands.ranges);
  const ranges = new Map([...assumed.ranges, ...(box ?? []).map((range, k) => [states[k], range] as const)]);
  const boxed = box && (yield* gentlestOn({ ...assumed, on: "box", ranges }));
  return { ...(boxed ?? drafts[0].unproven(decay, roundedUp(4 * pace))), pace };
}
