// Builders for ensembles of any size.

import type { Call } from "../algebra/elementary.js";
import { formatCall } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import { solverOf } from "../algebra/linear.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { checkOptions, invalidOption, wholeNumber } from "../options.js";
import type { System } from "./model.js";
import { createModel, type Model, type Point, remakes, type Scalar, startingAt } from "./model.js";
import { rationalOption } from "./scalar.js";

export interface OscillatorOptions {
  /** The damping δ. The default is 2. */
  readonly delta?: Scalar;
  /** The n×n coupling matrix. The default is tridiagonal, with 1 on the diagonal and 1/3 beside it. */
  readonly A?: readonly (readonly Scalar[])[];
}

/**
 * The paper's coupled Duffing oscillators, x'' = u − u³ − δx' with u = Ax; the states are x1…xn, then their rates
 * z1…zn. Its `equilibria`, made on demand, are the 2ⁿ points with u ∈ {−1, 1}ⁿ.
 */
export function duffing(n: number, options: OscillatorOptions = {}): Model {
  return oscillators(n, options, Q.ZERO, [Q.MINUS_ONE, Q.ONE]);
}

/** Like `duffing`, with the force u + 3u²/2 − u³ and u ∈ {−1/2, 2}ⁿ: every equilibrium has its own Jacobian. */
export function skewed(n: number, options: OscillatorOptions = {}): Model {
  return oscillators(n, options, Q.of(3n, 2n), [Q.of(-1n, 2n), Q.integer(2)]);
}

/**
 * A ring of bistable cells, xᵢ' = −xᵢ(xᵢ − 1)(xᵢ − 2) + d·(xᵢ₋₁ − 2xᵢ + xᵢ₊₁). The default `coupling` d is 1/100.
 * For |d| ≤ 1/20 its `equilibria`, made on demand, are the 2ⁿ dissipative ones, as doubles.
 */
export function nagumo(n: number, options: { readonly coupling?: Scalar } = {}): Model {
  wholeNumber("n", n, 1, DEFAULT_LIMITS.states);
  checkOptions(options);
  const coupling = rationalOption("coupling", options.coupling ?? "1/100");
  const states = numbered("x", n);
  const rhs = states.map((_, i) => {
    const x = P.variable(i);
    const exchange = P.sum([P.variable((i + n - 1) % n), P.scale(x, Q.integer(-2)), P.variable((i + 1) % n)]);
    return P.add(cubic(x, Q.integer(-2), Q.integer(3)), P.scale(exchange, coupling));
  });
  const d = Q.toNumber(coupling);
  const equilibria =
    Math.abs(d) <= WEAK_COUPLING ? { size: 2 ** n, [Symbol.iterator]: () => cellPatterns(n, d) } : undefined;
  return createModel({ states, atoms: [], rhs }, { equilibria });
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

/** a·u + b·u² − u³. */
function cubic(u: Polynomial, a: Rational, b: Rational): Polynomial {
  return P.sum([P.scale(u, a), b.num === 0n ? P.ZERO : P.scale(P.pow(u, 2), b), P.neg(P.pow(u, 3))]);
}

/** The entries of Ax. */
function linearForms(n: number, A: OscillatorOptions["A"]): Polynomial[] {
  if (A === undefined) {
    const third = Q.of(1n, 3n);
    return Array.from({ length: n }, (_, i) =>
      [i - 1, i, i + 1].flatMap((j) => (j < 0 || j >= n ? [] : P.term(j === i ? Q.ONE : third, M.variable(j)))),
    );
  }
  if (!Array.isArray(A) || A.length !== n || A.some((row) => !Array.isArray(row) || row.length !== n)) {
    throw invalidOption("A", `an array of ${n} rows of ${n} numbers`, A);
  }
  return A.map((row: readonly Scalar[]) =>
    row.flatMap((a, j) => P.term(rationalOption("an entry of A", a), M.variable(j))),
  );
}

function oscillators(
  n: number,
  options: OscillatorOptions,
  skew: Rational,
  wells: readonly Rational[],
  isSymbolic = false,
): Model {
  wholeNumber("n", n, 1, DEFAULT_LIMITS.states / 2);
  checkOptions(options);
  const delta = rationalOption("delta", options.delta ?? 2);
  const forms = linearForms(n, options.A);
  const terms = forms.reduce((total, { length }) => total + (length + 2) ** 3 / 6, 0);
  if (terms > DEFAULT_LIMITS.terms) {
    throw new QuadliftError("LIMIT", `A is too dense: the cubes would have about ${Math.round(terms)} terms`);
  }
  const rates = forms.map((_, i) => P.variable(n + i));
  const states = [...numbered("x", n), ...numbered("z", n)];
  const fieldIn = (inputs: readonly Polynomial[]): Polynomial[] => [
    ...rates,
    ...inputs.map((u, i) =>
      P.sub(cubic(u, Q.ONE, skew), P.mul(rates[i], isSymbolic ? P.variable(2 * n) : P.constant(delta))),
    ),
  ];
  const inForms = (): System => {
    const calls = forms.map((argument): Call => ({ name: "identity", argument }));
    const atoms = calls.map((call) => ({ name: formatCall(call, (p) => formatPolynomial(p, states)), call }));
    return { states, atoms, rhs: fieldIn(forms.map((u, i) => (u.length > 1 ? P.variable(2 * n + i) : u))) };
  };
  let expanded: Polynomial[] | undefined;
  const system: System = {
    states,
    atoms: isSymbolic ? [{ name: "delta" }] : [],
    get rhs() {
      expanded ??= fieldIn(forms);
      return expanded;
    },
    inForms: isSymbolic ? undefined : { system: inForms, terms },
  };
  const equilibria = { size: 2 ** n, [Symbol.iterator]: () => restingPoints(forms, wells) };
  const model = createModel(system, {
    equilibria,
    parameters: isSymbolic ? ["delta"] : [],
    values: { delta: Q.format(delta) },
  });
  remakes.set(model, (more, symbols) => {
    const changed = { ...options, delta: Q.format(more.get("delta") ?? delta) };
    return startingAt(
      oscillators(n, changed, skew, wells, symbols?.includes("delta")),
      new Map([...more].filter(([name]) => name !== "delta")),
    );
  });
  return model;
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
