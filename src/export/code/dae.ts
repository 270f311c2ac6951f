// A lift with algebraic equations as a runnable program: E z' = rhs(t, z), with E singular.

import { liftedModel } from "../../api/model.js";
import type { Quadratization } from "../../api/result.js";
import { QuadliftError } from "../../errors.js";
import { Builder } from "../../graph/builder.js";
import { jacobianOf } from "../../graph/derivatives.js";
import type { Node } from "../../graph/graph.js";
import { DEFAULT_LIMITS } from "../../limits.js";
import { boundOf, freshStem } from "../../model/model.js";
import { stepsIn } from "../../simulate/dynamics.js";
import { asRates, massEntries } from "../terms.js";
import type { Language } from "./language.js";
import { each, quoted } from "./language.js";
import { coderFor, numberIn } from "./program.js";
import { AS_SCRIPT } from "./python.js";

/** The pieces of the program, in its language. Indices are as that counts them. */
interface DaeProgram {
  readonly states: readonly string[];
  readonly parameters: readonly string[];
  readonly start: string;
  readonly initial: readonly string[];
  /** Statements that set the new variables in x, in their order; all of them, or the algebraic ones. */
  readonly define: readonly string[];
  readonly complete: readonly string[];
  readonly differential: readonly number[];
  readonly rhs: readonly string[];
  readonly mass: Triplets;
  readonly jacobian: Triplets;
}

type Triplets = readonly [rows: string, columns: string, values: string];

const TITLE = "A quadratic lift with algebraic equations, written by quadlift: MASS x' = rhs(t, x). It has index 1.";
const LIFT = "The whole state for the original one.";
const COMPLETE = "Solves the algebraic equations, given the other variables.";

const python = (p: DaeProgram): string => `"""${TITLE}"""

import math

import numpy as np
from scipy.sparse import csc_matrix

STATES = [${quoted(p.states)}]
PARAMETERS = [${quoted(p.parameters)}]
START = ${p.start}
DIFFERENTIAL = [${p.differential.join(", ")}]
SHAPE = (len(STATES), len(STATES))
MASS = csc_matrix(([${p.mass[2]}], ([${p.mass[0]}], [${p.mass[1]}])), shape=SHAPE, dtype=float)


def initial(p=()):
    return np.array([${p.initial.join(", ")}], dtype=float)


def lift(x, p=()):
    """${LIFT}"""
    x = np.concatenate([x, np.zeros(len(STATES) - len(x))])
${each(p.define, "    ", "")}    return x


def complete(y, p=()):
    """${COMPLETE}"""
    x = np.zeros(len(STATES))
    x[DIFFERENTIAL] = y
${each(p.complete, "    ", "")}    return x


def rhs(t, x, p=()):
    return np.array([
${each(p.rhs, "        ", ",")}    ], dtype=float)


def sparse_jacobian(t, x, p=()):
    return csc_matrix(([${p.jacobian[2]}], ([${p.jacobian[0]}], [${p.jacobian[1]}])), shape=SHAPE, dtype=float)


def jacobian(t, x, p=()):
    return sparse_jacobian(t, x, p).toarray()


def solve(end, p=()):
    """The time that the solver reaches, and the state there. SciPy takes no algebraic equations, so they are solved here."""
    from scipy.integrate import solve_ivp
    from scipy.sparse.linalg import splu

    factors = splu(MASS[DIFFERENTIAL][:, DIFFERENTIAL])
    rates = lambda t, y: factors.solve(rhs(t, complete(y, p), p)[DIFFERENTIAL])
    solution = solve_ivp(rates, (START, end), lift(initial(p), p)[DIFFERENTIAL], "LSODA", rtol=1e-10, atol=1e-12)
    return solution.t[-1], complete(solution.y[:, -1], p)


${AS_SCRIPT}`;

const javascript = (p: DaeProgram): string => `// ${TITLE}

export const states = [${quoted(p.states)}];
export const parameters = [${quoted(p.parameters)}];
export const start = ${p.start};
export const differential = [${p.differential.join(", ")}];
export const mass = { rows: [${p.mass[0]}], columns: [${p.mass[1]}], values: [${p.mass[2]}] };

export function initial(p = []) {
  return [${p.initial.join(", ")}];
}

/** ${LIFT} */
export function lift(original, p = []) {
  const x = [...original];
${each(p.define, "  ", ";")}  return x;
}

/** ${COMPLETE} */
export function complete(y, p = []) {
  const x = states.map(() => 0);
  differential.forEach((i, k) => (x[i] = y[k]));
${each(p.complete, "  ", ";")}  return x;
}

export function rhs(t, x, p = []) {
  return [
${each(p.rhs, "    ", ",")}  ];
}

export function jacobian(t, x, p = []) {
  const J = states.map(() => states.map(() => 0));
  const [rows, columns] = [[${p.jacobian[0]}], [${p.jacobian[1]}]];
  [${p.jacobian[2]}].forEach((value, e) => (J[rows[e]][columns[e]] = value));
  return J;
}
`;

const julia = (p: DaeProgram): string => `# ${TITLE}
#
#   using OrdinaryDiffEq
#   p = Float64[]  # a value for each of PARAMETERS
#   f = ODEFunction(rhs!; mass_matrix = MASS)
#   solve(ODEProblem(f, lift(initial(p), p), (START, START + 10), p), Rodas5P())

using SparseArrays

const STATES = String[${quoted(p.states)}]
const PARAMETERS = String[${quoted(p.parameters)}]
const START = Float64(${p.start})
const MASS = sparse(Int[${p.mass[0]}], Int[${p.mass[1]}], Float64[${p.mass[2]}], ${p.states.length}, ${p.states.length})

initial(p = ()) = Float64[${p.initial.join(", ")}]

"${LIFT}"
function lift(original, p = ())
    x = [original; zeros(length(STATES) - length(original))]
${each(p.define, "    ", "")}    return x
end

function rhs!(dx, x, p, t)
${each(
  p.rhs.map((value, i) => `dx[${i + 1}] = ${value}`),
  "    ",
  "",
)}    return nothing
end

jacobian(x, p, t) = sparse(Int[${p.jacobian[0]}], Int[${p.jacobian[1]}], Float64[${p.jacobian[2]}], ${p.states.length}, ${p.states.length})
`;

const cell = (names: readonly string[]): string => `{${names.map((name) => `'${name}'`).join(", ")}}`;

const matlab = (p: DaeProgram): string => `% ${TITLE}
% This script leaves the whole initial state in x_start. It needs p, with a value for each of the parameters, if there
% are any. If t_end is set before it, it also solves the system, and leaves the state at t_end in x_end.

states = ${cell(p.states)};
parameters = ${cell(p.parameters)};
t_start = ${p.start};
${p.parameters.length === 0 ? "p = [];\n" : ""}MASS = sparse([${p.mass[0]}], [${p.mass[1]}], [${p.mass[2]}], ${p.states.length}, ${p.states.length});

x = [${p.initial.map((value) => `(${value})`).join("; ")}; zeros(${p.states.length - p.initial.length}, 1)];
${each(p.define, "", ";")}x_start = x;

rhs = @(t, x, p) [ ...
${each(
  p.rhs.map((value) => `(${value})`),
  "  ",
  "; ...",
)}];

sparse_jacobian = @(t, x, p) sparse([${p.jacobian[0]}], [${p.jacobian[1]}], [${p.jacobian[2]}], ${p.states.length}, ${p.states.length});

if exist('t_end', 'var')
  moving = find(any(MASS, 2));
  slope = zeros(size(x_start));
  forces = rhs(t_start, x_start, p);
  slope(moving) = MASS(moving, moving) \\ forces(moving);
  options = odeset('Mass', full(MASS), 'MStateDependence', 'none', 'InitialSlope', slope, 'RelTol', 1e-8, 'AbsTol', 1e-10);
  [~, path] = ode15s(@(t, x) rhs(t, x, p), [t_start t_end], x_start, options);
  x_end = path(end, :)';
end
`;

export const DAE_PROGRAMS = { python, javascript, julia, matlab };

export function daeProgramOf(
  result: Quadratization,
  language: Language,
  write: (program: DaeProgram) => string,
): string {
  // Each definition is read as a quantity, so that it stays in terms of the earlier variables.
  const stem = freshStem("line", Object.keys(result.equations));
  const lines = result.newVariables.map(({ definition }, k) => ({ name: stem + k, definition }));
  const model = liftedModel({ ...asRates(result), eliminated: lines }, DEFAULT_LIMITS);
  const { equations, select } = boundOf(model);
  const { graph, rates } = equations;
  const definitions = select(lines.map(({ name }) => name)).values.rates;
  if (stepsIn(graph, [...rates, ...definitions]).length > 0)
    throw new QuadliftError(
      "UNSUPPORTED",
      "a program with algebraic equations cannot follow an input that jumps; use simulate, --form qb, or lift without --dae",
    );
  const { firstIndex, element } = language;
  const { parameters, coder } = coderFor(graph, [...rates, ...definitions], [], language);
  const code: (node: Node) => string = coder((index) => element("x", index + firstIndex));
  const given = result.states.length;
  const define = definitions.map((node, k) => `${element("x", given + k + firstIndex)} = ${code(node)}`);
  const isAlgebraic = (i: number): boolean => result.newVariables[i - given]?.algebraic === true;
  const triplets = (rows: readonly number[], columns: readonly number[], values: readonly string[]): Triplets => [
    rows.map((i) => i + firstIndex).join(", "),
    columns.map((j) => j + firstIndex).join(", "),
    values.map((value) => (value.includes(" ") ? `(${value})` : value)).join(", "),
  ];
  const mass = massEntries(result, model.states);
  const { rows, columns, entries } = jacobianOf(new Builder(graph), rates);
  return write({
    states: model.states,
    parameters,
    start: numberIn(result.startTime),
    initial: result.states.map((state) => numberIn(result.initial?.[state])),
    define,
    complete: define.filter((_, k) => isAlgebraic(given + k)),
    differential: model.states.flatMap((_, i) => (isAlgebraic(i) ? [] : i + firstIndex)),
    rhs: rates.map(code),
    mass: triplets(
      mass.map(([i]) => i),
      mass.map(([, j]) => j),
      mass.map(([, , value]) => String(value)),
    ),
    jacobian: triplets(rows, columns, entries.map(code)),
  });
}
