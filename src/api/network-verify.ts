// `verify` for a network, by its node.

import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Model } from "../model/model.js";
import { networks, valueOfParameter } from "../model/network.js";
import { toRational } from "../model/scalar.js";
import { checkFormat } from "../read/saved.js";
import { formulasOf } from "../simulate/network.js";
import type { Steps } from "../steps.js";
import { listOf, recordOf, textOf } from "../verify/certificate.js";
import { demand } from "../verify/claim.js";
import { nodeClaimIn } from "../verify/node/certificate.js";
import { NodeVariables } from "../verify/node/claim.js";
import { requireNodeClaim } from "../verify/node/verify.js";
import { liftedNetwork, networkResult, nodeOf } from "./network-result.js";

/** The fields of a result that follow from its certificate and from the network. */
const DERIVED = [
  "node",
  "order",
  "stability",
  "states",
  "newVariables",
  "equations",
  "initial",
  "startTime",
  "network",
];

/** The first place at which two values of JSON differ, apart from what no proof depends on. */
function differenceOf(given: unknown, expected: unknown, path: string): string | undefined {
  if (/\.(stabilizer|fastestRate)$/.test(path) || given === expected) return undefined;
  if (typeof given !== "object" || typeof expected !== "object" || !given || !expected) return path;
  const [own, other] = [given, expected] as Record<string, unknown>[];
  if (Array.isArray(given) && given.length === other.length && given.every((item, k) => item === other[k]))
    return undefined;
  for (const key of new Set([...Object.keys(other), ...Object.keys(own)])) {
    const found = differenceOf(own[key], other[key], `${path}.${key}`);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Throws a `Flaw` unless the certificate of the node holds for the network, and the result says what that does. */
export function* requireNetworkResult(model: Model, result: Record<string, unknown>): Steps {
  checkFormat(result);
  const network = networks.get(model);
  if (network === undefined)
    throw new QuadliftError(
      "INVALID_OPTION",
      "this is the lift of a network; give the model its matrices and its nodes too",
    );
  const node = recordOf(result.node, "node");
  const stability = recordOf(node.stability, "the stability of the node");
  const ranged = listOf(node.parameters ?? [], "parameters", textOf).filter((name) => !network.columns.has(name));
  demand(
    ranged.every((name) => valueOfParameter(network, name)),
    () => "the lift has a parameter that the network has no value for",
  );
  const formulas = formulasOf(network, ranged);
  demand(formulas, () => "this network has no lift for each node");
  const claim = nodeClaimIn(recordOf(result.certificate, "the certificate"), stability, formulas.rates, network.limits);
  yield;
  requireNodeClaim(network, claim);
  const { names, defined } = new NodeVariables(claim, network.limits);
  const rate = toRational(recordOf(stability.rates, "stability.rates")[names[defined[0]]]) ?? Q.ZERO;
  const own = nodeOf(network, claim, { stabilizers: new Map(), rate });
  const expected = networkResult(liftedNetwork(network, own), own, undefined, {}) as Record<string, unknown>;
  for (const field of DERIVED.filter(
    (name) => Object.keys(result).includes(name) || /^(order|stability|network)$/.test(name),
  )) {
    const place = differenceOf(result[field], expected[field], field);
    demand(place === undefined, () => `${excerpt(place as string)} is not what the certificate and the network give`);
    yield;
  }
}
