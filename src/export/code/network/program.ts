// The lift of a network as the pieces of a vectorized program: each formula is one expression in arrays over the nodes.

import type { Rational } from "../../../algebra/rational.js";
import * as Q from "../../../algebra/rational.js";
import { Builder } from "../../../graph/builder.js";
import { jacobianOf } from "../../../graph/derivatives.js";
import type { Node } from "../../../graph/graph.js";
import { write } from "../../../graph/write.js";
import type { Compressed, Matrix } from "../../../model/matrix.js";
import { firstRows } from "../../../model/matrix.js";
import type { Network } from "../../../model/network.js";
import { givenCount, valueOfParameter } from "../../../model/network.js";
import type { Uncoupled } from "../../../model/uncoupled.js";
import { formulasOf, startAt, startTimeOf } from "../../../simulate/network.js";

/** Arrays are named z0, z1, … for the variables, c0, … for the parameters, and a0, … for the coupled terms. */
export interface Formulas {
  /** In the order in which they are needed: the number of a matrix, and what it is applied to. */
  readonly terms: readonly { readonly name: string; readonly matrix: number; readonly argument: string }[];
  readonly values: readonly string[];
}

/** The nonzero derivatives of a formula: in the variable with that number, or in a coupled term. */
export type Slopes = readonly { readonly of: number | string; readonly value: string }[];

export interface NetworkProgram {
  readonly size: number;
  /** The variables of the node, of which the first are `given`. */
  readonly variables: readonly string[];
  readonly stems: readonly string[];
  readonly given: number;
  readonly start: number;
  /** For each given state, and for each parameter: one number, or one for each node. */
  readonly initial: readonly ArrayLike<number>[];
  readonly parameters: readonly { readonly name: string; readonly values: ArrayLike<number> }[];
  /** The mean has no entries. */
  readonly matrices: readonly { readonly name: string; readonly entries: Compressed | undefined }[];
  readonly lift: Formulas;
  readonly rhs: Formulas;
  /** For the arguments of the terms of `rhs`, and for its values. */
  readonly slopes: { readonly terms: readonly Slopes[]; readonly values: readonly Slopes[] };
}

export interface NetworkLanguage {
  readonly power: string;
  readonly call: (name: string, args: string) => string;
  /** Makes a formula in numbers one that works on arrays. */
  readonly vectorized: (formula: string) => string;
  readonly write: (program: NetworkProgram) => string;
}

const entriesOf = (matrix: Matrix): Compressed | undefined => (matrix.kind === "mean" ? undefined : firstRows(matrix));

export function networkProgramOf(network: Network, language: NetworkLanguage): string {
  const { size, columns, stems, node } = network;
  const names = [...new Set([...node.written.values.keys(), ...columns.keys()])].filter(
    (name) => !node.written.states.includes(name),
  );
  const { rates, definitions } = formulasOf(
    network,
    names.filter((name) => !columns.has(name)),
  ) as { rates: Uncoupled; definitions?: Uncoupled };
  const matrices = [...network.matrices.keys()];
  const nameOf = ({ clock, firstTerm, symbols }: Uncoupled, i: number): string =>
    i < clock
      ? `z${i}`
      : i === clock
        ? "t"
        : i < firstTerm
          ? `c${names.indexOf(symbols[i - clock - 1])}`
          : `a${i - firstTerm}`;
  const code = (model: Uncoupled, formula: Node): string =>
    language.vectorized(
      write(model.graph, formula, {
        number: (value) => String(Q.toNumber(value)),
        leaf: (leaf) => nameOf(model, model.graph.datum(leaf)),
        call: (name, args) => language.call(name === "ln" ? "log" : name, args.join(", ")),
        power: language.power,
      }),
    );
  const formulasIn = (model: Uncoupled | undefined): Formulas => ({
    terms:
      model?.matrices.map((matrix, k) => ({
        name: `a${k}`,
        matrix: matrices.indexOf(matrix),
        argument: code(model, model.rates[model.firstTerm + k]),
      })) ?? [],
    values: model?.formulas.map((formula) => code(model, formula)) ?? [],
  });
  const slopesOf = (formula: Node): Slopes => {
    const { columns: letters, entries } = jacobianOf(new Builder(rates.graph), [formula]);
    return Array.from(letters).flatMap((i, e) =>
      i >= rates.clock && i < rates.firstTerm
        ? []
        : [{ of: i < rates.clock ? i : nameOf(rates, i), value: code(rates, entries[e]) }],
    );
  };
  const shortened = (values: Float64Array): ArrayLike<number> =>
    values.every((x) => x === values[0]) ? [values[0]] : values;
  return language.write({
    size,
    variables: node.written.states,
    stems,
    given: givenCount(network),
    start: startTimeOf(network),
    initial: Array.from({ length: givenCount(network) }, (_, k) => shortened(startAt(network, k))),
    parameters: names.map((name) => ({
      name,
      values: columns.get(name) ?? [Q.toNumber(valueOfParameter(network, name) as Rational)],
    })),
    matrices: [...network.matrices].map(([name, matrix]) => ({ name, entries: entriesOf(matrix) })),
    lift: formulasIn(definitions),
    rhs: formulasIn(rates),
    slopes: { terms: rates.rates.slice(rates.firstTerm).map(slopesOf), values: rates.formulas.map(slopesOf) },
  });
}

export const LAYOUT =
  "The state has the first variable at all nodes, then the second, and so on. z0, z1, ... are these arrays.";

export const numbers = (values: ArrayLike<number>, separator = ", "): string => Array.from(values).join(separator);

/** For each entry of a matrix its row, from 1. */
export function rowsOf({ indptr, data }: Compressed): Int32Array {
  const rows = new Int32Array(data.length);
  for (let i = 1; i < indptr.length; i++) rows.fill(i, indptr[i - 1], indptr[i]);
  return rows;
}

export const range = (count: number): number[] => [...Array(count).keys()];

/** The chain rule in sparse matrices. `block(k)` is the derivative of variable k, and a term a0 has the derivative da0. */
export function chained(
  slopes: Slopes,
  diagonal: (value: string) => string,
  times: string,
  block: (k: number) => string,
): string {
  const parts = slopes.map(
    ({ of, value }) => `${diagonal(value)} ${times} ${typeof of === "number" ? block(of) : `d${of}`}`,
  );
  return parts.join(" + ") || `0 * ${block(0)}`;
}
