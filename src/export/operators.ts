// A quadratic system as x' = c + Ax + H(x ⊗ x).

import * as M from "../algebra/monomial.js";
import * as Q from "../algebra/rational.js";
import { liftedModel } from "../api/model.js";
import type { Quadratization } from "../api/result.js";
import { QuadliftError } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { requireValues } from "../model/model.js";
import { checkOptions, flag, oneOf } from "../options.js";
import { FORMAT } from "../read/saved.js";
import { systemOf } from "../recast/expand/expand.js";

export interface OperatorOptions {
  /**
   * `kronecker`, the default, has the column i·n + j for xᵢxⱼ, and shares a coefficient equally between xᵢxⱼ and xⱼxᵢ.
   * `compressed` has the column i(i + 1)/2 + j for j ≤ i, with the whole coefficient.
   */
  readonly layout?: "kronecker" | "compressed";
  /** Rows of numbers instead of lists of entries. */
  readonly dense?: boolean;
}

/** Entry k is values[k], at rows[k] and columns[k]. Indices count from 0. */
export interface SparseOperator {
  readonly shape: readonly [rows: number, columns: number];
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

export interface Operators<Matrix = SparseOperator | number[][]> {
  readonly format: 1;
  /** The states, then the new variables. */
  readonly states: readonly string[];
  /** The inputs and their derivatives, if there are any. In the columns of A and H they follow the states. */
  readonly inputs?: readonly string[];
  readonly layout: "kronecker" | "compressed";
  readonly c: readonly number[];
  readonly A: Matrix;
  readonly H: Matrix;
}

const MAX_DENSE_ENTRIES = 30_000_000;

type Entry = readonly [row: number, column: number, value: number];

function matrixOf(entries: Entry[], shape: SparseOperator["shape"], dense: boolean): SparseOperator | number[][] {
  if (!dense) {
    entries.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    const [rows, columns, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
    return { shape, rows, columns, values };
  }
  if (shape[0] * shape[1] > MAX_DENSE_ENTRIES) {
    throw new QuadliftError(
      "LIMIT",
      `a dense ${shape.join(" × ")} matrix is past the limit of 30 million entries; ask for sparse operators`,
    );
  }
  const rows = Array.from({ length: shape[0] }, () => new Array<number>(shape[1]).fill(0));
  for (const [i, j, value] of entries) rows[i][j] = value;
  return rows;
}

/** The operators of a result's quadratic system, rounded to doubles. */
export function operatorsOf(
  result: Quadratization,
  options: OperatorOptions & { readonly dense: true },
): Operators<number[][]>;
export function operatorsOf(
  result: Quadratization,
  options?: OperatorOptions & { readonly dense?: false },
): Operators<SparseOperator>;
export function operatorsOf(result: Quadratization, options?: OperatorOptions): Operators;
export function operatorsOf(result: Quadratization, options: OperatorOptions = {}): Operators {
  checkOptions(options);
  const layout = oneOf("layout", options.layout, ["kronecker", "compressed"]);
  const dense = flag("dense", options.dense, false);
  const model = liftedModel(result, DEFAULT_LIMITS);
  requireValues(model, "writing the operators");
  const { atoms, rhs } = systemOf(model);
  const inputs = [...atoms.keys()].filter((k) => atoms[k].input).map((k) => rhs.length + k);
  const n = rhs.length + inputs.length;
  const columnOf = (index: number): number => (index < rhs.length ? index : rhs.length + inputs.indexOf(index));
  const c = new Array<number>(rhs.length).fill(0);
  const linear: Entry[] = [];
  const quadratic: Entry[] = [];
  rhs.forEach((p, row) => {
    for (const { coefficient, monomial } of p) {
      const value = Q.toNumber(coefficient);
      const [j, i, degree] = [
        columnOf(monomial[0]),
        columnOf(monomial[monomial.length - 2]),
        M.degree(monomial.map((x, k) => (k % 2 === 1 && x < 0 ? 3 : x))),
      ];
      if (
        degree > 2 ||
        M.variablesOf(monomial).some((index) => index >= rhs.length && !inputs.includes(index)) ||
        !Number.isFinite(value)
      ) {
        throw new QuadliftError(
          "INVALID_MODEL",
          `the equation of ${model.states[row]} is not quadratic with coefficients that doubles can hold`,
        );
      }
      if (degree === 0) c[row] = value;
      else if (degree === 1) linear.push([row, j, value]);
      else if (layout === "compressed") quadratic.push([row, (i * (i + 1)) / 2 + j, value]);
      else if (i === j) quadratic.push([row, i * n + j, value]);
      else quadratic.push([row, i * n + j, value / 2], [row, j * n + i, value / 2]);
    }
  });
  const width = layout === "compressed" ? (n * (n + 1)) / 2 : n * n;
  return {
    format: FORMAT,
    states: model.states,
    ...(inputs.length > 0 && { inputs: inputs.map((index) => atoms[index - rhs.length].name) }),
    layout,
    c,
    A: matrixOf(linear, [rhs.length, n], dense),
    H: matrixOf(quadratic, [rhs.length, width], dense),
  };
}
