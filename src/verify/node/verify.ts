// Checks the claim about a node, and that a network meets what it assumes.

import * as Q from "../../algebra/rational.js";
import { listOf } from "../../errors.js";
import { rowBounds } from "../../model/matrix.js";
import type { Network } from "../../model/network.js";
import { extremesOf } from "../../model/network.js";
import { conditionsOf } from "../../recast/definitions.js";
import { demand } from "../claim.js";
import type { Pattern } from "../errors.js";
import { patternOf } from "../errors.js";
import { formOf } from "../region.js";
import { failingRow } from "../verify.js";
import type { NodeClaim, NodeLift, NodeRegion } from "./claim.js";
import { NodeVariables, requireExactNode } from "./claim.js";
import { errorRates, NodeRanges, statesInUse } from "./errors.js";

/** The entries that lie in a pattern, in its order. */
export function inPattern({ starts, columns }: Pattern, rows: readonly ReadonlyMap<number, number>[]): Float64Array {
  return Float64Array.from(
    rows.flatMap((row, i) => Array.from(columns.subarray(starts[i], starts[i + 1]), (j) => row.get(j) ?? 0)),
  );
}

/** Why the letters are not bounded as the theorem needs, if they are not. */
export function unboundedIn(
  variables: NodeVariables,
  equations: NodeLift["equations"],
  { on }: NodeRegion,
  ranges: NodeRanges,
): string | undefined {
  const { letters, algebra, names } = variables;
  const { clock, firstTerm } = algebra.model;
  const conditions = conditionsOf(formOf(letters));
  const mayGrow = (i: number): boolean =>
    on === "everywhere" && i !== clock && !algebra.isConstant(i) && !conditions[i - letters.firstBlock]?.length;
  const isCall = (i: number): boolean => i >= letters.firstBlock && i < letters.count && !variables.definitionOf(i);
  const needed = [
    ...statesInUse(variables, equations),
    ...[...names.keys()].filter((i) => (i > clock && i < firstTerm) || isCall(i)),
  ];
  const open = needed.filter((i) => !ranges.isBounded(i) && !mayGrow(i));
  return open.length > 0 ? `the proof needs ${listOf(open.map((i) => names[i]))} to be bounded` : undefined;
}

/** One pass over the entries of the matrices, and over the parameters. */
function requireWithin(network: Network, { algebra: { model } }: NodeClaim, { ranges, couplings }: NodeRegion): void {
  for (const [name, matrix] of network.matrices) {
    const [claimed, own] = [couplings.get(name), rowBounds(matrix)];
    demand(
      claimed && own.positive <= claimed.positive && own.negative <= claimed.negative,
      () => `a row of ${name} is past its bounds`,
    );
  }
  for (const name of model.symbols) {
    const [range, [least, most]] = [ranges.get(name), extremesOf(network, name)];
    demand(
      range && Q.compare(range[0], least) <= 0 && Q.compare(most, range[1]) <= 0,
      () => `${name} is not within its range`,
    );
  }
}

/** Throws a `Flaw` unless the claim holds for this network. Its algebra must be made from the network's own node. */
export function requireNodeClaim(network: Network, claim: NodeClaim): void {
  const variables = new NodeVariables(claim, network.limits);
  const { letters, names, defined, functions } = variables;
  const { region, decay, equations } = claim;
  requireExactNode(claim, variables);
  if (region === undefined) return;
  requireWithin(network, claim, region);
  demand(decay.num > 0n, () => `the rate ${Q.format(decay)} is no decay`);
  demand(
    [...region.ranges.values()].every(([low, high]) => Q.compare(low, high) <= 0),
    () => "the box is empty",
  );
  demand(
    region.on === "box" || names.slice(0, claim.algebra.model.clock).every((name) => !region.ranges.has(name)),
    () => "a proof everywhere has no box",
  );
  for (const w of functions)
    demand(
      letters.roleOf(w) !== "independent" || Q.compare(letters.blockOf(w)?.rate ?? Q.ZERO, decay) > 0,
      () => `${names[w]} is not restored faster than at the rate ${Q.format(decay)}`,
    );
  const ranges = new NodeRanges(variables, region);
  const unbounded = unboundedIn(variables, equations, region, ranges);
  demand(unbounded === undefined, () => unbounded as string);
  demand(region.weights.length === defined.length, () => "each variable that is a polynomial needs a weight");
  const rates = errorRates(variables, equations);
  const pieces = ranges.pieces(region).map((piece) => piece.bounds(rates));
  const pattern = patternOf(pieces[0].map((row) => [...row.keys()]));
  const row = Math.max(
    ...pieces.map((rows) => failingRow(pattern, inPattern(pattern, rows), region.weights, Q.toNumber(decay))),
  );
  const place = region.on === "box" ? "on the box" : "everywhere";
  demand(
    row < 0,
    () =>
      `it is not shown ${place} that errors decay at the rate ${Q.format(decay)}: the row of ${names[defined[row]]} fails`,
  );
}
