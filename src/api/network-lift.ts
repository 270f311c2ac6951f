// `lift` for a network, by its node.

import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { entryCount } from "../model/matrix.js";
import type { Model } from "../model/model.js";
import type { Network } from "../model/network.js";
import { networks, placeOf } from "../model/network.js";
import { flag, nonNegative } from "../options.js";
import { proposeForNode } from "../propose/node/propose.js";
import { paceOf, sampleOf } from "../propose/node/sample.js";
import { formulasOf } from "../simulate/network.js";
import type { Steps } from "../steps.js";
import { nodeCertificate } from "../verify/node/certificate.js";
import { requireNodeClaim } from "../verify/node/verify.js";
import { flawIn } from "../verify/verify.js";
import { rangesOf } from "./equilibria.js";
import type { LiftOptions, StableLift } from "./lift.js";
import { liftedNetwork, networkResult, nodeOf } from "./network-result.js";
import { durationOf, marginOf } from "./options.js";
import { nonEmpty } from "./result.js";

const AMONG =
  "inner-quadratic monomials for each node, in its states, its coupled terms and its building blocks, that serve every matrix";
/** A network with more states or entries is not written out merely to see whether that takes fewer variables. */
const WORTH_WRITING = { states: 5_000, entries: 25_000 };

/** Undefined if the options are about the equations written out, or the node has no lift of its own. */
function* liftByNode(model: Model, options: LiftOptions): Job<StableLift | undefined> {
  const network = networks.get(model);
  const boxed = Object.keys(options.box ?? {});
  const isAboutWhole =
    (options.include ?? options.maxOrder ?? options.equilibria ?? (options.all || undefined)) !== undefined;
  if (!network || network.node.definitions || isAboutWhole || boxed.some((name) => placeOf(network, name)))
    return undefined;
  const { states, values } = network.node.written;
  const ranges = rangesOf(options.box, [
    ...new Set([...states, ...values.keys(), ...network.node.values.keys(), ...network.columns.keys()]),
  ]);
  const formulas = formulasOf(
    network,
    boxed.filter((name) => !states.includes(name) && !network.columns.has(name)),
  );
  const [timeLimitMs, nodeLimit] = (["timeLimitMs", "nodeLimit"] as const).map(
    (name) => options[name] && nonNegative(name, options[name], 0),
  );
  const duration = options.tEnd === undefined ? undefined : durationOf(model, options.tEnd);
  const demands = {
    ranges,
    margin: marginOf(options.margin),
    duration,
    search: { timeLimitMs, nodeLimit, signal: options.signal },
  };
  const proposal = formulas && (yield* proposeForNode(network, formulas, demands));
  if (proposal === undefined) return undefined;

  yield "checking the proof";
  const flaw = yield* flawIn(inOneStep(() => requireNodeClaim(network, proposal.claim)));
  const claim = flaw === undefined ? proposal.claim : { ...proposal.claim, region: undefined };
  // A lift that is not even exact is of no use.
  if (flaw !== undefined && (yield* flawIn(inOneStep(() => requireNodeClaim(network, claim)))) !== undefined)
    return undefined;
  yield "writing the result";
  const node = nodeOf(network, claim, { stabilizers: proposal.stabilizers, rate: Q.fromNumber(proposal.rate) });
  const lifted = liftedNetwork(network, node);
  const sample = sampleOf(lifted);
  const pace = paceOf(sample, formulasOf(sample) as NonNullable<typeof formulas>);
  const { lowerBound, stoppedBy } = proposal.found;
  const shown = (rate: number): number => Number(rate.toPrecision(3));
  return networkResult(
    lifted,
    node,
    { model: shown(proposal.pace), lift: shown(Math.max(pace, proposal.pace)) },
    {
      lowerBound: network.size * lowerBound,
      optimal: stoppedBy === undefined,
      among: AMONG,
      stoppedBy,
      certificate: flag("certificate", options.certificate, false) ? nodeCertificate(claim) : undefined,
      warnings: nonEmpty([
        ...model.warnings,
        ...proposal.letters.form.warnings,
        ...(flaw === undefined ? [] : [`the lift is not certified, since the verifier has rejected it: ${flaw}`]),
        ...(proposal.claim.region
          ? []
          : [
              "no rate could be proven: a new variable may be undefined or unbounded where the network goes; give a box",
            ]),
      ]),
    },
  ) as StableLift;
}

function* inOneStep(work: () => void): Steps {
  yield;
  work();
}

/**
 * Whether the network, written out, may get a better lift. A sparse graph may do with fewer variables on its edges than on
 * its nodes, and all nodes can share those that depend on the time alone.
 */
function mayDoBetter(model: Model, { node, order, stability }: StableLift): boolean {
  const { size, matrices } = networks.get(model) as Network;
  const entries = [...matrices.values()].reduce((count, matrix) => count + entryCount(matrix), 0);
  if (!node || size * node.states.length > WORTH_WRITING.states || entries > WORTH_WRITING.entries) return false;
  const isCoupled = node.newVariables.some(({ definition }) =>
    node.couplings.some((name) => definition.includes(`${name}(`)),
  );
  return !stability.certified || model.timeDependent || (isCoupled && entries - size < order && order > size);
}

/** `whole` lifts the equations written out. */
function* liftOfNetwork(model: Model, options: LiftOptions, whole: () => Job<StableLift>): Job<StableLift> {
  const byNode = yield* liftByNode(model, options);
  if (byNode === undefined) return yield* whole();
  if (!mayDoBetter(model, byNode)) return byNode;
  try {
    const other = yield* whole();
    const [isProven, wasProven] = [other, byNode].map(({ stability }) => stability.certified);
    return (isProven === wasProven ? other.order < byNode.order + Number(model.timeDependent) : isProven)
      ? other
      : byNode;
  } catch (error) {
    if (error instanceof QuadliftError && error.code !== "INTERNAL") return byNode;
    throw error;
  }
}

/** A network brings this job with it, so that a bundle which builds no network does without its code. */
export interface Liftable extends Network {
  readonly lift: typeof liftOfNetwork;
}

export function liftable(network: Network): Liftable {
  return { ...network, lift: liftOfNetwork };
}
