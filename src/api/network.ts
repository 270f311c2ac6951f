// Networks: a lift of one node that suits every matrix, and the model for given matrices.

import * as M from "../algebra/monomial.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import { derivativeName } from "../model/atoms.js";
import type { Model } from "../model/model.js";
import { boundOf, needsMatrix } from "../model/model.js";
import type { Rows } from "../model/network.js";
import { networkOf } from "../model/network.js";
import { checkOptions, invalidOption } from "../options.js";
import { searchKinds } from "../quadratize/network/kinds.js";
import type { NodeForm } from "../quadratize/network/node.js";
import { NodeWriter, nodeForms } from "../quadratize/network/node.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { orderOf, withinOrder } from "../quadratize/search.js";
import { isRecord } from "../read/json.js";
import type { MatrixInput } from "../read/matrix.js";
import { readMatrix } from "../read/matrix.js";
import { FORMAT } from "../read/saved.js";
import type { BlockForm } from "../recast/blocks.js";
import { domainOf } from "../recast/definitions.js";
import { systemOf } from "../recast/expand/expand.js";
import { modelOfWritten } from "./model.js";
import type { Quadratization } from "./result.js";
import { freeze, inputsInUse, nonEmpty } from "./result.js";
import { wordsIn } from "./symbols.js";

/** The model of a whole network, from that of one node and a matrix for each of its couplings. */
export function onNetwork(
  node: Model,
  matrices: Readonly<Record<string, MatrixInput>>,
  options: { readonly limits?: Partial<Limits> } = {},
): Model {
  boundOf(node);
  checkOptions(options);
  if (!isRecord(matrices)) throw invalidOption("the matrices", "an object of matrices by name", matrices);
  const limits = resolveLimits(options.limits);
  return withMatrices(
    node,
    new Map(Object.entries(matrices).map(([name, input]) => [name, readMatrix(input as MatrixInput, limits)])),
    limits,
  );
}

export function withMatrices(node: Model, matrices: ReadonlyMap<string, Rows>, limits: Limits): Model {
  const { couplings = [] } = node;
  const strangers = [...matrices.keys()].filter((name) => !couplings.includes(name));
  if (strangers.length > 0 || couplings.length === 0) {
    const declared =
      couplings.length > 0 ? `it declares ${listOf(couplings)}` : 'declare one with a line such as "coupling D"';
    throw new QuadliftError(
      "INVALID_OPTION",
      `the model has no coupling ${listOf(strangers) || "at all"}; ${declared}`,
    );
  }
  const missing = couplings.filter((name) => !matrices.has(name));
  if (missing.length > 0) throw needsMatrix(missing);
  const sizes = [...matrices].map(([name, { length }]) => `${name} is ${length} × ${length}`);
  if (new Set([...matrices.values()].map(({ length }) => length)).size > 1)
    throw new QuadliftError("INVALID_OPTION", `the matrices differ in size: ${listOf(sizes)}`);
  const bound = boundOf(node);
  const written = networkOf(bound, matrices, [...node.parameters, ...node.inputs, ...Object.keys(node.values)], limits);
  return modelOfWritten(written, {
    values: new Map([...bound.values].filter(([name]) => !node.states.includes(name))),
  });
}

/** The fewest kinds of variables, each for every node or for every edge, that lift the network of any matrices. */
export function* nodeLift(
  node: Model,
  inputOrder: number,
  settingsOf: (form: BlockForm) => SearchSettings,
  limits: Limits,
): Job<Quadratization> {
  let best: { own: NodeForm; found: Found; settings: SearchSettings } | undefined;
  const all = yield* nodeForms(systemOf(node), false, inputOrder, limits);
  for (const own of all) {
    const settings = { ...settingsOf(own.form), blockCount: own.form.blocks.length };
    if (settings.listAll || settings.prescribed.length > 0 || settings.share)
      throw new QuadliftError(
        "INVALID_OPTION",
        "all, include and shard need the matrix; give it with --coupling or onNetwork",
      );
    const found = yield* searchKinds(own.shape, { ...settings, timeLimitMs: settings.timeLimitMs / all.length });
    if (best === undefined || orderOf({ settings, found }) < orderOf(best)) best = { own, found, settings };
  }
  const { own, found, settings } = best as NonNullable<typeof best>;
  const { form, shape } = own;
  const { variables: kinds, lowerBound, stoppedBy } = withinOrder(found, settings);
  const writer = new NodeWriter(own, kinds);
  const blocks = form.blocks.map((_, k) => M.variable(form.field.length + k));
  const names = [...form.names.slice(form.field.length), ...writer.names];
  const variables = [...blocks, ...kinds];
  const equations = Object.fromEntries([
    ...node.states.map((state, i) => [state, writer.equation(shape.rates[i])]),
    ...variables.map((g, k) => [names[k], writer.equation(shape.derivative(g))]),
  ]);
  const words = wordsIn(Object.values(equations));
  return freeze({
    format: FORMAT,
    states: node.states,
    couplings: node.couplings,
    parameters: nonEmpty(node.parameters),
    inputs: nonEmpty(inputsInUse(form.inputs, ({ name, order }) => words.has(derivativeName(name, order)))),
    newVariables: variables.map((g, k) => ({
      name: names[k],
      definition: writer.definition(g),
      stabilizer: (k < blocks.length ? undefined : writer.stabilizer(g)) ?? null,
      per: g[g.length - 2] < shape.letterCount ? ("node" as const) : ("edge" as const),
    })),
    domain: nonEmpty(domainOf(form)),
    blocks: nonEmpty(blocks.map((g) => writer.definition(g))),
    equations,
    order: variables.length,
    lowerBound,
    optimal: stoppedBy === undefined,
    among: `${settings.among}, on nodes and edges`,
    stoppedBy,
    warnings: nonEmpty([...node.warnings, ...form.warnings]),
  });
}
