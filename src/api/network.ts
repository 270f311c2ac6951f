// The model of a network, from its node, its matrices and its values.

import { counted, listOf, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit, resolveLimits } from "../limits.js";
import type { Matrix } from "../model/matrix.js";
import { MEAN } from "../model/matrix.js";
import type { Model, Scalar } from "../model/model.js";
import { boundOf, needsMatrix } from "../model/model.js";
import type { NodeValues } from "../model/network.js";
import { stemsFor } from "../model/network.js";
import { checkOptions, invalidOption, wholeNumber } from "../options.js";
import { isRecord } from "../read/json.js";
import type { MatrixInput } from "../read/matrix.js";
import { readMatrix } from "../read/matrix.js";
import { changedNetwork, modelOfNetwork } from "./model.js";
import { liftable } from "./network-lift.js";

/** The options of `onNetwork`. */
export interface NetworkOptions {
  /** The number of nodes, where no matrix and no array gives it. */
  readonly size?: number;
  /** For parameters of the node: one number, or one for each node. */
  readonly values?: NodeValues;
  /** The same for its states. */
  readonly initial?: NodeValues;
  /** Other limits on size than the default ones. */
  readonly limits?: Partial<Limits>;
}

/** The model of a whole network, from that of one node and a matrix for each of its couplings. It is not written out. */
export function onNetwork(
  node: Model,
  matrices: Readonly<Record<string, MatrixInput>> = {},
  options: NetworkOptions = {},
): Model {
  boundOf(node);
  checkOptions(options);
  const { values = {}, initial = {} } = options;
  for (const [name, record] of Object.entries({ "the matrices": matrices, values, initial }))
    if (!isRecord(record)) throw invalidOption(name, "an object of such by name", record);
  const stranger = Object.keys(options).find((name) => !["size", "values", "initial", "limits"].includes(name));
  if (stranger !== undefined)
    throw invalidOption("an option of onNetwork", "size, values, initial or limits", stranger);
  const { written } = boundOf(node);
  const misplaced = Object.keys(initial).filter((name) => !written.states.includes(written.settable(name) ?? ""));
  if (misplaced.length > 0)
    throw new QuadliftError(
      "INVALID_OPTION",
      `initial names ${listOf(misplaced)}, but the states are ${listOf(written.states)}`,
    );
  const [limits, given] = [resolveLimits(options.limits), { ...values, ...initial }];
  const size = options.size === undefined ? sizeOf(given) : wholeNumber("size", options.size, 1);
  return withMatrices(
    node,
    new Map(Object.entries(matrices).map(([name, input]) => [name, readMatrix(input, limits, size)])),
    given,
    size,
    limits,
  );
}

/** The length of the first array. */
export function sizeOf(given: NodeValues): number | undefined {
  return Object.values(given).find((value): value is ArrayLike<Scalar> => typeof value === "object" && value !== null)
    ?.length;
}

export function withMatrices(
  node: Model,
  matrices: ReadonlyMap<string, Matrix>,
  given: NodeValues,
  count: number | undefined,
  limits: Limits,
): Model {
  const { couplings = [] } = node;
  const declared = couplings.filter((name) => name !== MEAN || matrices.has(name));
  const strangers = [...matrices.keys()].filter((name) => !declared.includes(name));
  if (strangers.length > 0 || (couplings.length === 0 && count === undefined)) {
    const remedy =
      declared.length > 0 ? `it declares ${listOf(declared)}` : 'declare one with a line such as "coupling D"';
    throw new QuadliftError("INVALID_OPTION", `the model has no coupling ${listOf(strangers) || "at all"}; ${remedy}`);
  }
  const missing = declared.filter((name) => !matrices.has(name));
  const [first] = matrices.values();
  const size = count ?? first?.size;
  if (missing.length > 0 || size === undefined) throw needsMatrix([...missing, MEAN]);
  if (size < 1 || [...matrices.values()].some((matrix) => matrix.size !== size)) {
    const sizes = [...matrices].map(([name, matrix]) => `${name} is ${matrix.size} × ${matrix.size}`);
    const nodes = count === undefined ? [] : [`there are ${counted(count, "node")}`];
    throw new QuadliftError(
      "INVALID_OPTION",
      `the matrices and the nodes differ in size: ${listOf([...sizes, ...nodes])}`,
    );
  }
  const bound = boundOf(node);
  const { states, definitions } = bound.written;
  if (size * states.length > limits.networkStates)
    throw pastLimit("the number of states of the network", "networkStates", limits);
  const all = new Map(couplings.map((name) => [name, matrices.get(name) ?? ({ kind: "mean", size } as const)]));
  const stems = stemsFor(states, [...node.parameters, ...node.inputs, ...Object.keys(node.values)]);
  // The lift of a model is a node like any other.
  const own = definitions
    ? { ...bound, definitions: undefined, written: { ...bound.written, definitions: undefined } }
    : bound;
  return modelOfNetwork(
    liftable(changedNetwork({ node: own, size, matrices: all, columns: new Map(), stems, limits }, given)),
  );
}
