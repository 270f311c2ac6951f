// A lift in the form that model reduction takes: E z' = c + Az + H(z ⊗ z) + N(u ⊗ z) + Bu, and y = Cz + offset.

import { largestOf } from "../algebra/doubles.js";
import { dependencies } from "../algebra/linear.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { liftedModel } from "../api/model.js";
import type { Quadratization } from "../api/result.js";
import { excerpt, listOf, QuadliftError } from "../errors.js";
import { runSync } from "../job.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Start } from "../model/bind.js";
import { definedAt, exactStart, undefinedAtStart } from "../model/bind.js";
import type { Equations } from "../model/equations.js";
import { boundOf, freshStem } from "../model/model.js";
import { invalidOption } from "../options.js";
import { isRecord } from "../read/json.js";
import { FORMAT } from "../read/saved.js";
import { expand } from "../recast/expand/expand.js";
import { equilibriumReached } from "../simulate/settle.js";
import { withoutPausing } from "../steps.js";
import type { Entry, Layout, SparseOperator, Term } from "./terms.js";
import { asRates, massEntries, matrixOf, quadraticMatrix, termsOf } from "./terms.js";

/** E z' = c + Az + H(z ⊗ z) + N(u ⊗ z) + Bu, with the outputs y = Cz + offset. */
export interface BilinearOperators<Matrix = SparseOperator | number[][]> {
  /** The version of the JSON format. */
  readonly format: 1;
  /** Tells this result from plain `Operators`. */
  readonly form: "qb";
  /** The entries of z: the states, then the new variables. A clock that only the inputs need is left out. */
  readonly states: readonly string[];
  /** The entries of u: the inputs, and those of their derivatives that occur. */
  readonly inputs: readonly string[];
  /** The entries of y. */
  readonly outputs: readonly string[];
  /** The order of the columns of H. */
  readonly layout: Layout;
  /** The mass matrix. The row of an algebraic equation is 0. */
  readonly E: Matrix;
  /** The constant terms. */
  readonly c: readonly number[];
  /** The linear terms. */
  readonly A: Matrix;
  /** The quadratic terms. */
  readonly H: Matrix;
  /** n × nm. The column k·n + j is that of uₖ·zⱼ. */
  readonly N: Matrix;
  /** The multiples of the inputs. */
  readonly B: Matrix;
  /** The outputs as multiples of the variables. */
  readonly C: Matrix;
  /** The outputs at z = 0. */
  readonly offset: readonly number[];
  /** z at the start. An input that has no formula is taken to be 0 there. */
  readonly z0: readonly number[];
  /** With the option `centre`: the equilibrium that was subtracted from the variables. */
  readonly centre?: readonly number[];
}

/** Names of variables or of `aux` lines, or formulas by name. */
export type Outputs = readonly string[] | Readonly<Record<string, string | null>>;

/** At the centre, each equation must vanish to this part of its terms. */
const AT_REST = 1e-7;

function formulasOf(result: Quadratization, wanted: Outputs | undefined): [name: string, formula: string][] {
  const { outputs = {}, states, eliminated = [] } = result;
  const given = wanted ?? result.outputs ?? [...states, ...eliminated.map(({ name }) => name)];
  if (!Array.isArray(given) && !isRecord(given)) throw invalidOption("outputs", "an array of names", given);
  const entries: [string, unknown][] = Array.isArray(given)
    ? given.map((name) => [name, Object.hasOwn(outputs, name) ? outputs[name] : name])
    : Object.entries(given);
  return entries.map(([name, formula]) => {
    if (typeof formula === "string") return [name, formula];
    const remedy = "choose others with --outputs";
    throw new QuadliftError(
      "UNSUPPORTED",
      `the output ${excerpt(`${name}`)} is no smooth function of the states; ${remedy}`,
    );
  });
}

/** Each output as its constant, at −1, and its multiples of the variables. */
function linearOutputs(result: Quadratization, formulas: readonly [string, string][]): Entry[] {
  const { eliminated = [], equations: rates } = result;
  const stem = freshStem("output", [...Object.keys(rates), ...eliminated.map(({ name }) => name)]);
  const extra = formulas.map(([, definition], k) => ({ name: stem + k, definition }));
  const model = liftedModel({ ...asRates(result), eliminated: [...eliminated, ...extra] }, DEFAULT_LIMITS);
  const { equations, definitions, select } = boundOf(model);
  const nodes = select(extra.map(({ name }) => name)).values.rates;
  const n = model.states.length;
  const isLinear = (p: Polynomial): boolean =>
    p.every(({ monomial: m }) => m.length === 0 || (m.length === 2 && m[0] < n && m[1] === 1));
  const plain = expand({ ...equations, rates: nodes, dropped: [] }).rhs;
  if (plain.every(isLinear))
    return plain.flatMap((p, row) =>
      p.map(({ coefficient, monomial }): Entry => [row, monomial[0] ?? -1, Q.toNumber(coefficient)]),
    );
  // Any other output may still be a combination of the definitions.
  const defined = (definitions as Equations).rates;
  const { rhs } = expand({ ...equations, rates: [...defined, ...nodes], dropped: [] });
  const basis = [P.ONE, ...result.states.map((_, i) => P.variable(i)), ...rhs.slice(0, defined.length)];
  return rhs.slice(defined.length).flatMap((p, row) => {
    if (isLinear(p))
      return p.map(({ coefficient, monomial }): Entry => [row, monomial[0] ?? -1, Q.toNumber(coefficient)]);
    const found = withoutPausing(dependencies([...basis, p])).find(({ index }) => index === basis.length);
    if (found) return [...found.combination].map(([k, weight]): Entry => [row, k - 1, Q.toNumber(weight)]);
    const remedy = "lift with --dae, which gives it a variable, or --include its monomials";
    throw new QuadliftError(
      "UNSUPPORTED",
      `the output ${excerpt(formulas[row][0])} is not linear in the variables of this lift; ${remedy}`,
    );
  });
}

/** The result with these inputs at 0. */
function withInputsOff(result: Quadratization, isOff: (definition: string | undefined) => boolean): Quadratization {
  return {
    ...result,
    inputs: result.inputs?.map((input) => (isOff(input.definition) ? { ...input, definition: "0" } : input)),
  };
}

/** All variables, given the model's states. */
function liftedPoint(result: Quadratization, x: readonly Start[]): number[] {
  const { definitions } = boundOf(liftedModel({ ...asRates(result), initial: undefined }, DEFAULT_LIMITS));
  const y = definedAt(definitions as Equations, x);
  if (y === undefined) throw undefinedAtStart();
  return [...x, ...y].map((value) => Q.toNumber(exactStart(value) as Q.Rational));
}

/** The model that the result stands for: every new variable is given by its definition. */
function originalModel(result: Quadratization): ReturnType<typeof liftedModel> {
  const newVariables = result.newVariables.map((variable) => ({ ...variable, algebraic: true }));
  return liftedModel({ ...result, dae: true, newVariables }, DEFAULT_LIMITS);
}

/** The terms in z − centre. The constant ones must cancel, and are left out. */
function shifted(terms: readonly Term[], centre: readonly number[], names: readonly string[]): Term[] {
  const at = (i: number): number => (i < 0 ? 1 : (centre[i] ?? 0));
  const [rests, sizes] = [names.map(() => 0), names.map(() => 0)];
  const floor = 1e-6 * largestOf(centre);
  for (const { row, i, j, value } of terms) {
    rests[row] += value * at(i) * at(j);
    sizes[row] += Math.abs(value) * (Math.abs(at(i)) + floor) * (Math.abs(at(j)) + floor);
  }
  const moving = names.filter((_, row) => !(Math.abs(rests[row]) <= AT_REST * sizes[row] + 1e-200));
  if (moving.length > 0)
    throw new QuadliftError(
      "NOT_EQUILIBRIUM",
      `the lift is not at rest where its model is: ${listOf(moving)} would still change`,
    );
  return terms.flatMap((term) => {
    const { row, i, j, value } = term;
    const linear =
      j < 0
        ? []
        : [
            { row, i, j: -1, value: value * at(j) },
            { row, i: j, j: -1, value: value * at(i) },
          ];
    return i < 0 ? [] : [term, ...linear];
  });
}

export function bilinearOperators(
  result: Quadratization,
  { layout, dense, centre: isCentred, outputs }: { layout: Layout; dense: boolean; centre: boolean; outputs?: Outputs },
): BilinearOperators {
  const { model, inputs, terms: all } = termsOf(result);
  const { clock = -1 } = boundOf(model).equations;
  const formulas = formulasOf(result, outputs).filter(([name]) => outputs || name !== model.states[clock]);
  const readout = linearOutputs(result, formulas);
  const isTimed =
    all.some(({ i, j }) => clock >= 0 && (i === clock || j === clock)) ||
    readout.some(([, j]) => j >= 0 && j === clock);
  const timed = new RegExp(`(?<![\\p{L}\\d_])${model.states[clock]}(?![\\p{L}\\d_])`, "u");
  if (isCentred && clock >= 0 && (isTimed || result.newVariables.some(({ definition }) => timed.test(definition))))
    throw new QuadliftError(
      "UNSUPPORTED",
      'the equations depend on the time, so they have no equilibrium; write what drives them as "input u = …"',
    );
  const dropped = isTimed ? -1 : clock;
  const place = (i: number): number => (dropped >= 0 && i > dropped ? i - 1 : i);
  const kept = <Item>(items: readonly Item[]): Item[] => items.filter((_, i) => i !== dropped);
  const states = kept(model.states);
  const [n, m] = [states.length, inputs.length];

  const started = withInputsOff(result, (definition) => definition === undefined);
  const start = kept(liftedPoint(started, boundOf(originalModel(started)).start));
  const resting = withInputsOff(
    { ...result, equations: { ...result.equations, ...(clock >= 0 && { [model.states[clock]]: "0" }) } },
    () => true,
  );
  const centre = isCentred
    ? kept(liftedPoint(resting, runSync(equilibriumReached(originalModel(resting), DEFAULT_LIMITS))))
    : undefined;
  const own = all.flatMap(({ row, i, j, value }) =>
    row === dropped ? [] : { row: place(row), i: place(i), j: place(j), value },
  );
  const terms = centre ? shifted(own, centre, states) : own;
  const square = terms.find(({ j }) => j >= n);
  if (square) {
    const product = `${inputs[square.j - n]}*${inputs[square.i - n]}`;
    throw new QuadliftError(
      "UNSUPPORTED",
      `this form has no place for the product of inputs ${product}; lift with --dae, which avoids such`,
    );
  }

  const [c, offset] = [states.map(() => 0), formulas.map(() => 0)];
  for (const { row, i, value } of terms) if (i < 0) c[row] += value;
  for (const [row, j, value] of readout) offset[row] += value * (j < 0 ? 1 : (centre?.[place(j)] ?? 0));
  const matrix = (
    isIn: (term: Term) => boolean,
    columnOf: (term: Term) => number,
    width: number,
  ): BilinearOperators["A"] =>
    matrixOf(
      terms.filter(isIn).map((term) => [term.row, columnOf(term), term.value]),
      [n, width],
      dense,
    );
  return {
    format: FORMAT,
    form: "qb",
    states,
    inputs,
    outputs: formulas.map(([name]) => name),
    layout,
    E: matrixOf(massEntries(result, states), [n, n], dense),
    c,
    A: matrix(
      ({ i, j }) => j < 0 && i >= 0 && i < n,
      ({ i }) => i,
      n,
    ),
    H: quadraticMatrix(
      terms.filter(({ i, j }) => j >= 0 && i < n),
      n,
      n,
      layout,
      dense,
    ),
    N: matrix(
      ({ i, j }) => j >= 0 && i >= n,
      ({ i, j }) => (i - n) * n + j,
      n * m,
    ),
    B: matrix(
      ({ i, j }) => j < 0 && i >= n,
      ({ i }) => i - n,
      m,
    ),
    C: matrixOf(
      readout.flatMap(([row, j, value]) => (j < 0 ? [] : [[row, place(j), value] as const])),
      [formulas.length, n],
      dense,
    ),
    offset,
    z0: start.map((value, i) => value - (centre?.[i] ?? 0)),
    ...(centre && { centre }),
  };
}
