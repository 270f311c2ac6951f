// A quadratic system as x' = c + Ax + H(x ⊗ x).

import type { Quadratization } from "../api/result.js";
import { checkOptions, flag, oneOf } from "../options.js";
import { FORMAT } from "../read/saved.js";
import type { BilinearOperators, Outputs } from "./bilinear.js";
import { bilinearOperators } from "./bilinear.js";
import type { SparseOperator } from "./terms.js";
import { massEntries, matrixOf, quadraticMatrix, termsOf } from "./terms.js";

/** The options of `operatorsOf`. */
export interface OperatorOptions {
  /**
   * `kronecker`, the default, has the column i·n + j for xᵢxⱼ, and shares a coefficient equally between xᵢxⱼ and xⱼxᵢ.
   * `compressed` has the column i(i + 1)/2 + j for j ≤ i, with the whole coefficient.
   */
  readonly layout?: "kronecker" | "compressed";
  /** Rows of numbers instead of lists of entries. */
  readonly dense?: boolean;
}

/** The options of `operatorsOf` for model reduction. */
export interface BilinearOptions extends OperatorOptions {
  /** `qb` is the quadratic-bilinear form of model reduction, with the inputs and the outputs set apart. */
  readonly form: "qb";
  /** Move the origin to the equilibrium that the initial values lead to with the inputs at 0. */
  readonly centre?: boolean;
  /** Names of variables and of `aux` lines, or formulas by name. The default is the `aux` lines, or else the states. */
  readonly outputs?: Outputs;
}

/** A quadratic system as x' = c + Ax + H(x ⊗ x). */
export interface Operators<Matrix = SparseOperator | number[][]> {
  /** The version of the JSON format. */
  readonly format: 1;
  /** The states, then the new variables. */
  readonly states: readonly string[];
  /** The inputs and their derivatives, if there are any. In the columns of A and H they follow the states. */
  readonly inputs?: readonly string[];
  /** The order of the columns of H. */
  readonly layout: "kronecker" | "compressed";
  /** For a lift with algebraic equations, what multiplies x' on the left. */
  readonly E?: Matrix;
  /** The constant terms. */
  readonly c: readonly number[];
  /** The linear terms. */
  readonly A: Matrix;
  /** The quadratic terms. */
  readonly H: Matrix;
}

/** Asks for matrices as arrays of rows. */
type Dense = { readonly dense: true };
/** Asks for matrices as lists of entries. */
type Sparse = { readonly dense?: false };

/** The operators of a result's quadratic system, rounded to doubles. */
export function operatorsOf(result: Quadratization, options: BilinearOptions & Dense): BilinearOperators<number[][]>;
export function operatorsOf(
  result: Quadratization,
  options: BilinearOptions & Sparse,
): BilinearOperators<SparseOperator>;
export function operatorsOf(result: Quadratization, options: BilinearOptions): BilinearOperators;
export function operatorsOf(result: Quadratization, options: OperatorOptions & Dense): Operators<number[][]>;
export function operatorsOf(result: Quadratization, options?: OperatorOptions & Sparse): Operators<SparseOperator>;
export function operatorsOf(result: Quadratization, options?: OperatorOptions): Operators;
export function operatorsOf(result: Quadratization, options: Partial<BilinearOptions> = {}): Operators {
  checkOptions(options);
  const layout = oneOf("layout", options.layout, ["kronecker", "compressed"]);
  const dense = flag("dense", options.dense, false);
  const centre = flag("centre", options.centre, false);
  if (centre || options.outputs !== undefined || (options.form !== undefined && oneOf("form", options.form, ["qb"])))
    return bilinearOperators(result, { layout, dense, centre, outputs: options.outputs });
  const { model, inputs, terms } = termsOf(result);
  const { states } = model;
  const n = states.length + inputs.length;
  const c = states.map(() => 0);
  for (const { row, i, value } of terms) if (i < 0) c[row] = value;
  const linear = terms.filter(({ i, j }) => i >= 0 && j < 0);
  return {
    format: FORMAT,
    states,
    ...(inputs.length > 0 && { inputs }),
    layout,
    ...(result.dae && { E: matrixOf(massEntries(result, states), [states.length, states.length], dense) }),
    c,
    A: matrixOf(
      linear.map(({ row, i, value }) => [row, i, value]),
      [states.length, n],
      dense,
    ),
    H: quadraticMatrix(
      terms.filter(({ j }) => j >= 0),
      states.length,
      n,
      layout,
      dense,
    ),
  };
}
