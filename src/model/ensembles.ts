// Builders for ensembles of any size.

import { largestOf } from "../algebra/doubles.js";
import { solverOf } from "../algebra/linear.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import { nowhere } from "../graph/origin.js";
import { DEFAULT_LIMITS, pastLimit } from "../limits.js";
import { checkOptions, invalidOption, wholeNumber } from "../options.js";
import type { Values } from "./bind.js";
import type { Compressed } from "./matrix.js";
import { rowOf } from "./matrix.js";
import type { Point, Scalar } from "./model.js";
import { rationalOption } from "./scalar.js";
import type { Written } from "./written.js";

/** The options of `duffing` and `skewed`. */
export interface OscillatorOptions {
  /** The damping δ. The default is 2. */
  readonly delta?: Scalar;
  /** The n×n coupling matrix. The default is tridiagonal, with 1 on the diagonal and 1/3 beside it. */
  readonly A?: readonly (readonly Scalar[])[];
}

function built(
  b: Builder,
  states: readonly string[],
  rates: readonly Node[],
  points: Iterable<Point> | undefined,
  values: Values = new Map(),
): Written {
  const known = new Set([...states, ...values.keys()]);
  return {
    graph: b.graph,
    origin: nowhere(DEFAULT_LIMITS),
    states,
    timeName: "t",
    rates,
    initial: states.map(() => b.zero),
    values,
    settable: (name) => (known.has(name) ? name : undefined),
    points,
  };
}

export function cellRing(n: number, options: { readonly coupling?: Scalar }): Written {
  wholeNumber("n", n, 1, DEFAULT_LIMITS.states);
  checkOptions(options);
  const coupling = rationalOption("coupling", options.coupling ?? "1/100");
  const states = numbered("x", n);
  const b = new Builder(n);
  const [left, x, right] = [n - 1, 0, 1].map((shift) =>
    b.graph.element(states.map((_, i) => b.graph.state((i + shift) % n))),
  );
  const exchange = b.sum([left, b.mul(b.fraction(-2), x), right]);
  const rate = b.add(cubic(b, x, Q.integer(-2), Q.integer(3)), b.mul(b.graph.number(coupling), exchange));
  const d = Q.toNumber(coupling);
  const points =
    Math.abs(d) <= WEAK_COUPLING ? { size: 2 ** n, [Symbol.iterator]: () => cellPatterns(n, d) } : undefined;
  return built(
    b,
    states,
    states.map((_, i) => b.graph.at(rate, i)),
    points,
  );
}

/** Up to this coupling, each pattern of cells near 0 and near 2 is a dissipative equilibrium. */
const WEAK_COUPLING = 1 / 20;

/** Each cell in turn takes a Newton step on its own equation, which converges since the coupling is weak. */
function* cellPatterns(n: number, d: number): Generator<Point> {
  for (let pattern = 0; pattern < 2 ** n; pattern++) {
    const x = Array.from({ length: n }, (_, i) => 2 * (Math.floor(pattern / 2 ** i) % 2));
    for (let sweep = 0, change = 1; change > Number.EPSILON && sweep < 100; sweep++) {
      change = 0;
      for (let i = 0; i < n; i++) {
        const u = x[i];
        const rate = d * (x[(i + n - 1) % n] - 2 * u + x[(i + 1) % n]) - u * (u - 1) * (u - 2);
        x[i] += rate / (3 * u * (u - 2) + 2 + 2 * d);
        change = Math.max(change, Math.abs(x[i] / u - 1) || 0);
      }
    }
    yield x;
  }
}

function numbered(stem: string, n: number): string[] {
  return Array.from({ length: n }, (_, i) => `${stem}${i + 1}`);
}

/** p·u + q·u² − u³. */
function cubic(b: Builder, u: Node, p: Rational, q: Rational): Node {
  const power = (k: number): Node => b.power(u, b.fraction(k));
  return b.sum([b.mul(b.graph.number(p), u), b.mul(b.graph.number(q), power(2)), b.negative(power(3))]);
}

const THIRD = Q.of(1n, 3n);

/** The matrix A of the oscillators. */
export function couplingOf(n: number, A: OscillatorOptions["A"]): Compressed {
  if (
    A !== undefined &&
    (!Array.isArray(A) || A.length !== n || A.some((row) => !Array.isArray(row) || row.length !== n))
  )
    throw invalidOption("A", `an array of ${n} rows of ${n} numbers`, A);
  const entries = A?.flat().map((a) => rationalOption("an entry of A", a));
  // The entries of the tridiagonal matrix are 1, and then 1/3, 1/3 and 1 in turn.
  const exact = { get: (e: number) => entries?.[e] ?? (e % 3 === 0 ? Q.ONE : THIRD) };
  const [indptr, indices] = [new Int32Array(n + 1), new Int32Array(entries?.length ?? 3 * n - 2)];
  for (let i = 0, e = 0; i < n; indptr[++i] = e)
    for (let j = A ? 0 : Math.max(i - 1, 0); j < (A ? n : Math.min(i + 2, n)); j++) indices[e++] = j;
  const data = new Float64Array(indices.length).map((_, e) =>
    entries ? Q.toNumber(entries[e]) : e % 3 === 0 ? 1 : 1 / 3,
  );
  return { kind: "rows", size: n, indptr, indices, data, exact };
}

/** The oscillators written out. They rest where each u is in one of the `wells`. */
export function oscillators(A: Compressed, delta: Rational, skew: Rational, wells: readonly Rational[]): Written {
  const n = A.size;
  if (2 * n > DEFAULT_LIMITS.states)
    throw pastLimit("the number of states of the network, written out,", "states", DEFAULT_LIMITS);
  const forms = Array.from({ length: n }, (_, i) => [...rowOf(A, i)].flatMap(([j, a]) => P.term(a, M.variable(j))));
  const b = new Builder(2 * n);
  const { graph } = b;
  const speeds = forms.map((_, i) => graph.state(n + i));
  // The k-th terms of all rows are one element, with 0 where a row is shorter.
  const terms = Array.from({ length: largestOf(forms.map(({ length }) => length)) }, (_, k) =>
    b.mul(
      graph.element(forms.map((form) => graph.number(form[k]?.coefficient ?? Q.ZERO))),
      graph.element(forms.map((form, i) => graph.state(form[k]?.monomial[0] ?? i))),
    ),
  );
  const damping = b.mul(graph.named(Op.PARAMETER, "delta", [graph.number(delta)]), graph.element(speeds));
  const force = b.sub(cubic(b, b.sum(terms), Q.ONE, skew), damping);
  const points = { size: 2 ** n, [Symbol.iterator]: () => restingPoints(forms, wells) };
  const rates = [...speeds, ...forms.map((_, i) => graph.at(force, i))];
  return built(b, [...numbered("x", n), ...numbered("z", n)], rates, points, new Map([["delta", delta]]));
}

/** The points at rest with each uᵢ in one of two wells. In the order of a Gray code, one well changes at a time. */
function* restingPoints(forms: readonly Polynomial[], wells: readonly Rational[]): Generator<Point> {
  const n = forms.length;
  const solve = solverOf(forms);
  if (solve === undefined) {
    throw new QuadliftError("NOT_DISSIPATIVE", "A is singular, so no equilibrium is isolated; use lift with a box");
  }
  // All coordinates, and the jumps that a change of well makes, are whole multiples of 1/den.
  let den = 1n;
  const columns: bigint[][] = [];
  const addColumn = (values: readonly Rational[]): void => {
    const x = solve(values);
    const finer = Q.lcm(den, Q.denominator(x));
    for (const [k, column] of columns.entries()) columns[k] = column.map((num) => num * (finer / den));
    columns.push(x.map((value) => value.num * (finer / value.den)));
    den = finer;
  };
  addColumn(forms.map(() => wells[0]));
  const raised = new Array<boolean>(n).fill(false);
  const rest = new Array<Scalar>(n).fill(0);
  for (let count = 1; ; count++) {
    const over = `/${den}`;
    yield [...columns[0].map((num) => num + over), ...rest];
    let j = 0;
    while ((count / 2 ** j) % 2 === 0) j++;
    if (j >= n) return;
    if (j + 1 === columns.length) addColumn(forms.map((_, i) => (i === j ? Q.sub(wells[1], wells[0]) : Q.ZERO)));
    raised[j] = !raised[j];
    const [point, jump] = [columns[0], columns[j + 1]];
    for (let i = 0; i < n; i++) point[i] += raised[j] ? jump[i] : -jump[i];
  }
}
