// Reads the lift of a network from the fields `node` and `network` of a result. It is a network again, of quadratic nodes.

import { QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { bind } from "../model/bind.js";
import type { Matrix } from "../model/matrix.js";
import { MEAN } from "../model/matrix.js";
import type { Network, NodeValues } from "../model/network.js";
import { withValues } from "../model/network.js";
import { wholeNumber } from "../options.js";
import { isRecord } from "./json.js";
import type { MatrixInput } from "./matrix.js";
import { readMatrix } from "./matrix.js";
import { checkFormat, nameOf, readQuadratic } from "./saved.js";

/** The node of a lift, and the stems of its names at the nodes. */
export function liftedNode(
  node: Record<string, unknown>,
  startTime: unknown,
  limits: Limits,
): Pick<Network, "node" | "stems"> {
  const written = readQuadratic({ ...node, startTime }, limits);
  const stems = Array.isArray(node.stems) ? node.stems.map(nameOf) : [];
  if (stems.length !== written.states.length)
    throw new QuadliftError("INVALID_MODEL", "the node of this result has not one stem for each variable");
  return { node: bind(written, { values: new Map() }), stems };
}

export function readSavedNetwork(data: Record<string, unknown>, limits: Limits): Network {
  checkFormat(data);
  const { node, network } = data;
  const { size, matrices, values, initial } = isRecord(network) ? network : ({} as Record<string, unknown>);
  if (!isRecord(node) || !isRecord(matrices) || !isRecord(values) || !isRecord(initial))
    throw new QuadliftError(
      "INVALID_MODEL",
      'the lift of a network needs "node", and "network" with "matrices", "values" and "initial"',
    );
  const count = wholeNumber("the size of the network", size as number, 1, limits.networkStates);
  const lifted = liftedNode(node, data.startTime, limits);
  const matrixFor = (name: string): Matrix => {
    const matrix: Matrix =
      name === MEAN && !matrices[name]
        ? { kind: "mean", size: count }
        : readMatrix(matrices[name] as MatrixInput, limits);
    if (matrix.size === count) return matrix;
    throw new QuadliftError("INVALID_MODEL", `the matrix ${name} has not the size of the network`);
  };
  const couplings = lifted.node.written.couplings ?? [];
  const bare = {
    ...lifted,
    size: count,
    matrices: new Map(couplings.map((name) => [name, matrixFor(name)])),
    columns: new Map(),
    limits,
  };
  return withValues(bare, { ...values, ...initial } as NodeValues, () => new Float64Array(count));
}
