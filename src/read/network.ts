// Writes out the model of one node for all nodes of a network, in time proportional to its entries.

import { formatPolynomial } from "../algebra/format.js";
import type { Graph } from "../algebra/graph.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Atom, Model } from "../model/model.js";
import { copyOf, namesOf, systemOf } from "../model/model.js";
import type { Rows } from "./matrix.js";
import { NAME, NAME_CHARACTER } from "./ode/lexer.js";
import { declaredInputs, readLines } from "./ode/read.js";

export interface Network {
  readonly model: Model;
  /** For each node, the nodes that some matrix couples it to. */
  readonly neighbours: Graph;
  /** A text in the states of the node model, as a text in those of one node. */
  readonly atNode: (text: string) => (node: number) => string;
}

const NAMES = new RegExp(`(?<!${NAME_CHARACTER})(${NAME})`, "u");

/** x becomes x1, x2, …; or x_1, x_2, … where those could be mistaken for other names. */
function separatorFor({ states, parameters, inputs, values }: Model): string {
  const taken = [...states, ...parameters, ...inputs, ...Object.keys(values)].map((name) => name.toLowerCase());
  const clashes = (separator: string): boolean =>
    states.some(
      (state) =>
        /\d$/.test(state + separator) ||
        taken.some((name) => name.replace(/\d+$/, "#") === `${state.toLowerCase()}${separator}#`),
    );
  let separator = "";
  while (clashes(separator)) separator += "_";
  return separator;
}

export function writeOut(node: Model, matrices: ReadonlyMap<string, Rows>, limits: Limits): Network {
  const system = systemOf(node);
  const [{ length: size }] = matrices.values();
  const own = node.states.filter((_, i) => i !== system.clock);
  if (size * own.length > limits.states) throw pastLimit("the number of states of the network", "states", limits);
  const separator = separatorFor(node);
  const nameAt = (state: string, i: number): string => `${state}${separator}${i + 1}`;
  const coupled = system.atoms.filter((atom) => atom.coupled).sort((a, b) => b.name.length - a.name.length);
  const format = (p: Polynomial): string => formatPolynomial(p, namesOf(system), node.states.length);
  const atNode: Network["atNode"] = (text) => {
    // Each coupled term becomes one name, which no model can have, the outermost first.
    const marked = coupled.reduce(
      (rest, { name }, k) =>
        rest.replace(new RegExp(`(?<!${NAME_CHARACTER})${name.replace(/[$^*+().]/g, "\\$&")}`, "gu"), `\0${k}\0`),
      text,
    );
    const pieces = marked.split("\0").flatMap((piece, k): ((i: number) => string)[] => {
      if (k % 2 === 0)
        return piece.split(NAMES).map((word) => (own.includes(word) ? (i) => nameAt(word, i) : () => word));
      const { matrix, argument } = coupled[Number(piece)].coupled as NonNullable<Atom["coupled"]>;
      const [rows, at] = [
        matrices.get(matrix) as Rows,
        atNode(argument.length === 1 && argument[0].coefficient.num > 0n ? format(argument) : `(${format(argument)})`),
      ];
      return [(i) => `(${[...rows[i]].map(([j, value]) => `${Q.format(value)}*${at(j)}`).join("+") || 0})`];
    });
    return (i) => pieces.map((piece) => piece(i)).join("");
  };
  const lines: string[] = [];
  let length = 0;
  for (const state of node.states) {
    const rate = atNode(node.equations[state]);
    for (let i = 0; i < (own.includes(state) ? size : 1); i++) {
      length += lines[lines.push(`${own.includes(state) ? nameAt(state, i) : state}' = ${rate(i)}`) - 1].length;
      if (length > 50 * limits.terms) throw pastLimit("the number of terms of the network", "terms", limits);
    }
  }
  const whole = readLines(
    lines,
    { parameters: node.parameters, inputs: declaredInputs(system) },
    { ...limits, states: Infinity },
  );
  const uniform = <Value>(point: ArrayLike<Value>): Value[] =>
    node.states.flatMap((state, k) => new Array<Value>(own.includes(state) ? size : 1).fill(point[k]));
  const { values, startTime, timeDependent, warnings } = node;
  const equilibria = node.equilibria && Array.from(node.equilibria, uniform);
  return {
    model: copyOf(whole, { values, startTime, timeDependent, warnings, initial: uniform(node.initial), equilibria }),
    neighbours: Array.from({ length: size }, (_, i) => [
      ...new Set([...matrices.values()].flatMap((rows) => [...rows[i].keys()])),
    ]),
    atNode,
  };
}
