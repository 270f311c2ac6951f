// A network as it is kept: one node, the matrices, and typed arrays of what differs between the nodes.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, didYouMean, listOf, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { invalidOption } from "../options.js";
import type { Bound } from "./bind.js";
import { bind, rebind } from "./bind.js";
import type { Equations } from "./equations.js";
import type { Matrix } from "./matrix.js";
import type { Model, Scalar } from "./model.js";
import { rationalOption } from "./scalar.js";

export interface Network {
  /** With the values that all nodes share. For a lift, its last states are the new variables. */
  readonly node: Bound;
  readonly size: number;
  readonly matrices: ReadonlyMap<string, Matrix>;
  /** The parameters, and the initial values, that differ between the nodes. */
  readonly columns: ReadonlyMap<string, Float64Array>;
  /** For each state of the node, what its name at a node starts with. The number of the node follows. */
  readonly stems: readonly string[];
  readonly limits: Limits;
}

export const networks = new WeakMap<Model, Network>();

/** x becomes x1, x2, …; or x_1, x_2, … where those could be mistaken for other names. */
export function stemsFor(states: readonly string[], others: readonly string[]): string[] {
  const taken = [...states, ...others].map((name) => name.toLowerCase());
  const clashes = (separator: string): boolean =>
    states.some(
      (state) =>
        /\d$/.test(state + separator) ||
        taken.some((name) => name.replace(/\d+$/, "#") === `${state.toLowerCase()}${separator}#`),
    );
  let separator = "";
  while (clashes(separator)) separator += "_";
  return states.map((state) => state + separator);
}

/** The names of these states of the node at all nodes, state after state. The time is shared. */
export function namesAt(
  { node: { written }, size, stems }: Network,
  states: readonly number[] = [...stems.keys()],
): string[] {
  return states.flatMap((k) =>
    k === written.graph.clock ? written.timeName : Array.from({ length: size }, (_, i) => stems[k] + (i + 1)),
  );
}

/** The state of the node and the number of the node, from 0, that a name such as x7 stands for. */
export function placeOf({ stems, size }: Network, name: string): [state: number, node: number] | undefined {
  const [, stem, digits] = /^(.*?)([1-9]\d*)$/.exec(name) ?? [];
  return stems.includes(stem) && Number(digits) <= size ? [stems.indexOf(stem), Number(digits) - 1] : undefined;
}

/** The number of states of the node that are no new variables. */
export function givenCount({ node: { written } }: Network): number {
  return written.states.length - (written.definitions?.length ?? 0);
}

/** The node with the parameters that differ between nodes as symbols, and these others too. */
export function symbolicNode({ node, columns }: Network, others: readonly string[] = []): Bound {
  const symbols = [...columns.keys(), ...others].filter((name) => !node.written.states.includes(name));
  return symbols.length === 0 ? node : bind(node.written, { values: node.values, moved: node.moved, symbols });
}

export function valueOfParameter({ node }: Network, name: string): Rational | undefined {
  return node.values.get(name) ?? node.written.values.get(name);
}

/** The least and the greatest value of a column, or twice that of a parameter which the nodes share. */
export function extremesOf(network: Network, name: string): Rational[] {
  const column = network.columns.get(name);
  if (column === undefined) return new Array(2).fill(valueOfParameter(network, name));
  let [least, most] = [column[0], column[0]];
  for (let i = 0; i < column.length; i++) {
    if (column[i] < least) least = column[i];
    if (column[i] > most) most = column[i];
  }
  return [least, most].map(Q.fromNumber);
}

function columnOf(name: string, given: ArrayLike<Scalar>, size: number): Float64Array {
  if (given.length !== size)
    throw new QuadliftError(
      "INVALID_OPTION",
      `${name} has ${counted(given.length, "value")}, and the network has ${counted(size, "node")}`,
    );
  const column = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    const value = given[i];
    column[i] = Number.isFinite(value)
      ? (value as number)
      : Q.toNumber(rationalOption(`${name} at node ${i + 1}`, value));
    if (!Number.isFinite(column[i]))
      throw invalidOption(`${name} at node ${i + 1}`, "within the range of doubles", value);
  }
  return column;
}

/** By name, one value for all nodes, or one for each. */
export type NodeValues = Readonly<Record<string, Scalar | ArrayLike<Scalar>>>;

/**
 * With values for parameters and states of the node, each one number or one for each node; and for states at one node, such
 * as x7. `start` gives the present initial values of a state.
 */
export function withValues(network: Network, given: NodeValues, start: (state: number) => Float64Array): Network {
  const { node, size } = network;
  const [columns, shared] = [new Map(network.columns), new Map<string, Rational>()];
  const [copied, strangers] = [new Set<string>(), [] as string[]];
  for (const [spelling, value] of Object.entries(given)) {
    const place = placeOf(network, spelling);
    const name = place ? node.written.states[place[0]] : node.written.settable(spelling);
    if (name === undefined) strangers.push(spelling);
    else if (place) {
      if (!copied.has(name)) columns.set(name, (columns.get(name) ?? start(place[0])).slice());
      copied.add(name);
      (columns.get(name) as Float64Array)[place[1]] = Q.toNumber(rationalOption(`the value of ${spelling}`, value));
    } else if (typeof value === "object" && value !== null) columns.set(name, columnOf(name, value, size));
    else {
      shared.set(name, rationalOption(`the value of ${name}`, value));
      columns.delete(name);
    }
  }
  if (strangers.length > 0) {
    const hint = didYouMean(strangers[0], [...node.written.values.keys(), ...node.written.states]);
    throw new QuadliftError("INVALID_OPTION", `the model has no parameter or state named ${listOf(strangers)}${hint}`);
  }
  return { ...network, columns, node: shared.size > 0 ? rebind(node, shared) : node };
}

/** Whether one of the states that were written is the time. */
export function hasOwnClock({ clock, addsClock }: Equations): boolean {
  return clock !== undefined && !addsClock;
}
