// The lift of one node that has no matrix yet, with variables on its nodes and on its edges.

import * as M from "../algebra/monomial.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import { derivativeName } from "../model/atoms.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import { withoutFarEnds } from "../model/uncoupled.js";
import { onNodesAndEdges, searchKinds } from "../quadratize/network/kinds.js";
import type { NodeForm } from "../quadratize/network/node.js";
import { NodeWriter, nodeForms } from "../quadratize/network/node.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import { orderOf, withinOrder } from "../quadratize/search.js";
import { FORMAT } from "../read/saved.js";
import type { BlockForm } from "../recast/blocks.js";
import { domainOf } from "../recast/definitions.js";
import { expand } from "../recast/expand/expand.js";
import type { Quadratization } from "./result.js";
import { freeze, inputsInUse, nonEmpty } from "./result.js";
import { wordsIn } from "./symbols.js";

/** The fewest kinds of variables, each for every node or for every edge, that lift the network of any matrices. */
export function* nodeLift(
  node: Model,
  inputOrder: number,
  settingsOf: (form: BlockForm) => SearchSettings,
  limits: Limits,
): Job<Quadratization> {
  let best: { own: NodeForm; found: Found; settings: SearchSettings } | undefined;
  const all = yield* nodeForms(expand(withoutFarEnds(boundOf(node).equations)), false, inputOrder, limits);
  for (const own of all) {
    const settings = { ...settingsOf(own.form), blockCount: own.form.blocks.length };
    if (settings.listAll || settings.prescribed.length > 0 || settings.share)
      throw new QuadliftError(
        "INVALID_OPTION",
        "all, include and shard need the matrix; give it with --coupling or onNetwork",
      );
    const found = yield* searchKinds(onNodesAndEdges(own.shape, settings.inner), {
      ...settings,
      timeLimitMs: settings.timeLimitMs / all.length,
    });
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
