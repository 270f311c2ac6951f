// The outputs of a model: its `aux` lines, or the states and quantities that a caller names.

import { orNothing } from "../errors.js";
import type { Node } from "../graph/graph.js";
import { Has } from "../graph/graph.js";
import type { Bound } from "../model/bind.js";
import { invalidOption } from "../options.js";
import { expandedText } from "../recast/expand/expand.js";

/** An `aux` line that cannot be lifted, such as abs(x), is no reason to refuse the model. It has no node. */
export function outputNodes(bound: Bound, names?: readonly string[]): Map<string, Node | undefined> {
  if (names !== undefined && !Array.isArray(names)) throw invalidOption("outputs", "an array of names", names);
  const { graph, states } = bound.equations;
  const nodeOf = (name: string): Node =>
    states.includes(name) ? graph.state(states.indexOf(name)) : bound.select([name]).values.rates[0];
  // Without a clock, an output has no time to depend on.
  const isTimeless = (node: Node | undefined): boolean =>
    node !== undefined && (bound.equations.clock !== undefined || !graph.has(node, Has.TIME));
  const own = names ?? bound.written.quantities?.outputs ?? [];
  const nodes = own.map((name) => (names ? nodeOf(name) : orNothing(() => nodeOf(name))));
  return new Map(own.map((name, k) => [name, isTimeless(nodes[k]) ? nodes[k] : undefined]));
}

/** As formulas in the model's states. Undefined if there are none. */
export function outputTexts(bound: Bound, names?: readonly string[]): Record<string, string | null> | undefined {
  const texts = [...outputNodes(bound, names)].map(([name, node]) => [
    name,
    (node !== undefined && orNothing(() => expandedText(bound.equations, node))) || null,
  ]);
  return texts.length > 0 ? Object.fromEntries(texts) : undefined;
}
