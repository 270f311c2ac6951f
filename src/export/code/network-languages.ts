// The programs for the lift of a network. They have the functions of any other lift's program.

import { each, quoted, TITLE } from "./language.js";
import type { Formulas, NetworkLanguage, NetworkProgram, Slopes } from "./network.js";
import { LAYOUT, numbers, rowsOf } from "./network.js";

const range = (count: number): number[] => [...Array(count).keys()];

/** The chain rule in sparse matrices. `block(k)` is the derivative of variable k, and a term a0 has the derivative da0. */
function chained(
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

function python({
  size,
  variables,
  stems,
  given,
  start,
  initial,
  parameters,
  matrices,
  lift,
  rhs,
  slopes,
}: NetworkProgram): string {
  const array = (values: ArrayLike<number>): string => `np.array([${numbers(values)}], dtype=float)`;
  const apply = (k: number, x: string): string => (matrices[k].entries ? `M${k} @ (ONES * (${x}))` : `np.mean(${x})`);
  const prepared = (count: number, { terms }: Formulas): string =>
    each(
      [
        `${range(count)
          .map((k) => `z${k},`)
          .join(" ")} = np.reshape(x, (${count}, N))`,
        ...terms.map(({ name, matrix, argument }) => `${name} = ${apply(matrix, argument)}`),
      ],
      "    ",
      "",
    );
  const stacked = (values: readonly string[]): string =>
    `    out = np.empty((${values.length}, N))\n${each(
      values.map((value, k) => `out[${k}] = ${value}`),
      "    ",
      "",
    )}    return out.ravel()`;
  const derivative = (own: Slopes): string =>
    chained(
      own,
      (value) => `sparse.diags(ONES * (${value}))`,
      "@",
      (k) => `block(${k})`,
    );
  const matrixOf = (k: number): string => (matrices[k].entries ? `M${k}` : "sparse.csr_matrix(np.full((N, N), 1 / N))");
  return `"""${TITLE}
${LAYOUT}"""

import numpy as np
from scipy import sparse

N = ${size}
VARIABLES = [${quoted(variables)}]
STATES = [stem + str(i + 1) for stem in [${quoted(stems)}] for i in range(N)]
PARAMETERS = []
START = ${start}  # the time at which the initial values hold
ONES = np.ones(N)
${each(
  parameters.map(({ name, values }, k) => `c${k} = ${array(values)}  # ${name}`),
  "",
  "",
)}${each(
  matrices.flatMap(({ name, entries }, k) =>
    entries
      ? `M${k} = sparse.csr_matrix((${array(entries.data)}, [${numbers(entries.indices)}], [${numbers(entries.indptr)}]), shape=(N, N))  # ${name}`
      : [],
  ),
  "",
  "",
)}

def initial(p=()):
    """The initial values of the original states."""
${stacked(initial.map(array))}


def lift(x, p=(), t=START):
    """The lifted state for an original one."""
${prepared(given, lift)}${stacked([...range(given).map((k) => `z${k}`), ...lift.values])}


def rhs(t, x, p=()):
${prepared(variables.length, rhs)}${stacked(rhs.values)}


def sparse_jacobian(t, x, p=()):
    """For the methods BDF and Radau."""
${prepared(variables.length, rhs)}    block = lambda k: sparse.eye(N, len(x), k * N, format="csr")
${each(
  rhs.terms.map(({ name, matrix }, k) => `d${name} = ${matrixOf(matrix)} @ (${derivative(slopes.terms[k])})`),
  "    ",
  "",
)}    return sparse.vstack([
${each(slopes.values.map(derivative), "        ", ",")}    ], format="csc")


def jacobian(t, x, p=()):
    """Dense, for LSODA and for small networks."""
    return sparse_jacobian(t, x, p).toarray()


def integrate(begin, end, x, p=()):
    """The time that the solver reaches, and the state there."""
    from scipy.integrate import solve_ivp

    solution = solve_ivp(rhs, (begin, end), x, "DOP853", args=(p,), rtol=1e-10, atol=1e-12)
    return solution.t[-1], solution.y[:, -1]


def solve(end, p=()):
    """The same from the initial values."""
    return integrate(START, end, lift(initial(p), p), p)


if __name__ == "__main__":
    import sys

    # The argument is the end time.
    t, x = solve(float(sys.argv[1]) if sys.argv[1:] else START + 10)
    print(t, *x)
`;
}

function julia({
  size,
  variables,
  stems,
  given,
  start,
  initial,
  parameters,
  matrices,
  lift,
  rhs,
  slopes,
}: NetworkProgram): string {
  const array = (values: ArrayLike<number>): string => `Float64[${numbers(values)}]`;
  const spread = (value: string): string => `ONES .* (${value})`;
  const apply = (k: number, x: string): string =>
    matrices[k].entries ? `M${k} * (${spread(x)})` : `sum(${spread(x)}) / N`;
  const prepared = (count: number, { terms }: Formulas): string =>
    each(
      [
        ...range(count).map((k) => `z${k} = part(x, ${k})`),
        ...terms.map(({ name, matrix, argument }) => `${name} = ${apply(matrix, argument)}`),
      ],
      "    ",
      "",
    );
  const derivative = (own: Slopes): string =>
    chained(
      own,
      (value) => `spdiagm(${spread(value)})`,
      "*",
      (k) => `block(${k})`,
    );
  const matrixOf = (k: number): string => (matrices[k].entries ? `M${k}` : "sparse(fill(1 / N, N, N))");
  return `# ${TITLE}
# ${LAYOUT}
#
#   using OrdinaryDiffEq
#   solve_lift((from, to, x) -> solve(ODEProblem(rhs!, x, (from, to)), Tsit5()).u[end], START + 10)

using SparseArrays

const N = ${size}
const VARIABLES = String[${quoted(variables)}]
const STATES = [stem * string(i) for stem in [${quoted(stems)}] for i in 1:N]
const PARAMETERS = String[]
"The time at which the initial values hold."
const START = Float64(${start})
const ONES = ones(N)
${each(
  parameters.map(({ name, values }, k) => `const c${k} = ${array(values)}  # ${name}`),
  "",
  "",
)}${each(
  matrices.flatMap(({ name, entries }, k) =>
    entries
      ? `const M${k} = sparse(Int[${numbers(rowsOf(entries))}], Int[${numbers(entries.indices)}] .+ 1, ${array(entries.data)}, N, N)  # ${name}`
      : [],
  ),
  "",
  "",
)}
part(x, k) = view(x, k*N+1:(k+1)*N)
block(k) = sparse(1:N, k*N+1:(k+1)*N, 1.0, N, ${variables.length}N)

"The initial values of the original states."
initial(p = ()) = vcat(${initial.map(array).map(spread).join(", ")})

"The lifted state for an original one."
function lift(x, p = (), t = START)
${prepared(given, lift)}    return vcat(${["x", ...lift.values.map(spread)].join(", ")})
end

function rhs!(dx, x, p, t)
${prepared(variables.length, rhs)}${each(
  rhs.values.map((value, k) => `part(dx, ${k}) .= ${value}`),
  "    ",
  "",
)}    return nothing
end

function sparse_jacobian(x, p, t)
${prepared(variables.length, rhs)}${each(
  rhs.terms.map(({ name, matrix }, k) => `d${name} = ${matrixOf(matrix)} * (${derivative(slopes.terms[k])})`),
  "    ",
  "",
)}    return vcat(
${each(slopes.values.map(derivative), "        ", ",")}    )
end

"The pattern of the Jacobian, as a sparse matrix for jacobian! to fill."
jacobian_prototype() = sparse_jacobian(1 .+ sin.(1:${variables.length}N) ./ 2, (), START + 0.1)

function jacobian!(J, x, p, t)
    J .= sparse_jacobian(x, p, t)
    return nothing
end

"The lifted state at the time stop. Your solver integrate(from, to, x) returns the state at to."
function solve_lift(integrate, stop, p = ())
    return integrate(START, Float64(stop), lift(initial(p), p))
end
`;
}

/** A script can hold only functions of one expression, so each array is a function of t and x. */
function matlab({
  size,
  variables,
  stems,
  given,
  start,
  initial,
  parameters,
  matrices,
  lift,
  rhs,
  slopes,
}: NetworkProgram): string {
  const array = (values: ArrayLike<number>): string => `[${numbers(values, "; ")}]`;
  const cell = (names: readonly string[]): string => `{${names.map((name) => `'${name}'`).join(", ")}}`;
  const spread = (value: string): string => `(ones(N, 1) .* (${value}))`;
  const apply = (k: number, x: string): string => (matrices[k].entries ? `M${k} * ${spread(x)}` : `mean(${x})`);
  /** Each term is passed on as an argument, so that it is computed once. */
  const defined = (
    name: string,
    head: string,
    count: number,
    bindings: readonly (readonly string[])[],
    result: string,
  ): string => {
    const arrays = range(count).map((k) => `z${k}`);
    const known = (step: number): string => ["t", ...arrays, ...bindings.slice(0, step).map(([own]) => own)].join(", ");
    const steps = [`${name}_${bindings.length} = @(${known(bindings.length)}) ${result};`];
    for (let k = bindings.length - 1; k >= 0; k--)
      steps.push(`${name}_${k} = @(${known(k)}) ${name}_${k + 1}(${known(k)}, ${bindings[k][1]});`);
    const time = head.startsWith("t") ? "t" : "t_start";
    return each(
      [...steps, `${name} = @(${head}) ${name}_0(${[time, ...range(count).map((k) => `part(x, ${k})`)].join(", ")});`],
      "",
      "",
    );
  };
  const termsOf = ({ terms }: Formulas): string[][] =>
    terms.map(({ name, matrix, argument }) => [name, apply(matrix, argument)]);
  const column = (items: readonly string[]): string => `[ ...\n${each(items, "  ", "; ...")}]`;
  const derivative = (own: Slopes): string =>
    `(${chained(
      own,
      (value) => `spdiags(${spread(value)}, 0, N, N)`,
      "*",
      (k) => `block(${k})`,
    )})`;
  const chains = rhs.terms.map(({ name, matrix }, k) => [
    `d${name}`,
    `${matrices[matrix].entries ? `M${matrix}` : "sparse(ones(N) / N)"} * ${derivative(slopes.terms[k])}`,
  ]);
  return `% ${TITLE}
% ${LAYOUT}
% If t_end is set before this script, it also solves the system, and leaves the state at t_end in x_end.

N = ${size};
variables = ${cell(variables)};
stems = ${cell(stems)};
states = arrayfun(@(k) sprintf('%s%d', stems{floor(k / N) + 1}, mod(k, N) + 1), 0:${variables.length} * N - 1, 'UniformOutput', false);
parameters = {};
p = [];
t_start = ${start};
${each(
  parameters.map(({ name, values }, k) => `c${k} = ${array(values)}; % ${name}`),
  "",
  "",
)}${each(
  matrices.flatMap(({ name, entries }, k) =>
    entries
      ? `M${k} = sparse(${array(rowsOf(entries))}, ${array(entries.indices)} + 1, ${array(entries.data)}, N, N); % ${name}`
      : [],
  ),
  "",
  "",
)}
part = @(x, k) reshape(x(k * N + (1:N)), N, 1);
block = @(k) sparse(1:N, k * N + (1:N), 1, N, ${variables.length} * N);

initial = @(p) ${column(initial.map(array).map(spread))};

${defined("lift", "x, p", given, termsOf(lift), column([...range(given).map((k) => `z${k}`), ...lift.values.map(spread)]))}
${defined("rhs", "t, x, p", variables.length, termsOf(rhs), column(rhs.values.map(spread)))}
${defined("sparse_jacobian", "t, x, p", variables.length, [...termsOf(rhs), ...chains], column(slopes.values.map(derivative)))}
jacobian = @(t, x, p) full(sparse_jacobian(t, x, p));

integrate = @(from, to, x, p) ode45(@(t, x) rhs(t, x, p), [from to], x, odeset('RelTol', 1e-7, 'AbsTol', 1e-10));

if exist('t_end', 'var')
  solution = integrate(t_start, t_end, lift(initial(p), p), p);
  x_end = solution.y(:, end);
end
`;
}

function javascript({
  size,
  variables,
  stems,
  given,
  start,
  initial,
  parameters,
  matrices,
  lift,
  rhs,
  slopes,
}: NetworkProgram): string {
  const array = (values: ArrayLike<number>): string =>
    values.length === 1 ? `new Float64Array(N).fill(${values[0]})` : `Float64Array.from([${numbers(values)}])`;
  const prepared = (count: number, { terms }: Formulas): string =>
    each(
      [
        ...range(count).map((k) => `const z${k} = x.slice(${k} * N, ${k + 1} * N);`),
        ...terms.map(({ name, matrix, argument }) => `const ${name} = times(M${matrix}, atNodes((i) => ${argument}));`),
      ],
      "  ",
      "",
    );
  const loop = (values: readonly string[]): string =>
    `  const out = new Array(${values.length} * N).fill(0);\n  for (let i = 0; i < N; i++) {\n${each(
      values.map((value, k) => `out[${k} * N + i] = ${value};`),
      "    ",
      "",
    )}  }\n  return out;`;
  const along = (own: Slopes): string =>
    own
      .map(({ of, value }) => `(${value}) * ${typeof of === "number" ? `v[${of} * N + i]` : `d${of}[i]`}`)
      .join(" + ") || "0";
  return `// ${TITLE}
// ${LAYOUT}

const N = ${size};
export const variables = [${quoted(variables)}];
export const states = [${quoted(stems)}].flatMap((stem) => Array.from({ length: N }, (_, i) => stem + (i + 1)));
export const parameters = [];
/** The time at which the initial values hold. */
export const start = ${start};
${each(
  parameters.map(({ name, values }, k) => `const c${k} = ${array(values)}; // ${name}`),
  "",
  "",
)}${each(
  matrices.map(
    ({ name, entries }, k) =>
      `const M${k} = ${entries ? `{ indptr: [${numbers(entries.indptr)}], indices: [${numbers(entries.indices)}], data: [${numbers(entries.data)}] }` : "undefined"}; // ${name}`,
  ),
  "",
  "",
)}
const atNodes = (value) => new Float64Array(N).map((_, i) => value(i));

/** With no matrix, the mean. */
function times(matrix, x) {
  if (matrix === undefined) return new Float64Array(N).fill(x.reduce((a, b) => a + b) / N);
  const { indptr, indices, data } = matrix;
  const out = new Float64Array(N);
  for (let i = 0; i < N; i++) for (let e = indptr[i]; e < indptr[i + 1]; e++) out[i] += data[e] * x[indices[e]];
  return out;
}

/** The initial values of the original states. */
export function initial() {
  return [${initial.map((values) => `...${array(values)}`).join(", ")}];
}

/** The lifted state for an original one. */
export function lift(x, p = [], t = start) {
${prepared(given, lift)}${loop([...range(given).map((k) => `z${k}[i]`), ...lift.values])}
}

export function rhs(t, x) {
${prepared(variables.length, rhs)}${loop(rhs.values)}
}

/** The Jacobian times the vector v. */
export function jacobianTimes(t, x, v) {
${prepared(variables.length, rhs)}${each(
  rhs.terms.map(
    ({ name, matrix }, k) => `const d${name} = times(M${matrix}, atNodes((i) => ${along(slopes.terms[k])}));`,
  ),
  "  ",
  "",
)}${loop(slopes.values.map(along))}
}

/** Dense, for small networks. */
export function jacobian(t, x) {
  const columns = states.map((_, j) => jacobianTimes(t, x, states.map((_, k) => Number(j === k))));
  return states.map((_, i) => columns.map((column) => column[i]));
}

/** The lifted state at the time end. Your solver integrate(f, from, to, x) returns the solution of x' = f(t, x) at to. */
export function solve(integrate, end) {
  return integrate(rhs, start, end, lift(initial()));
}
`;
}

export const NETWORK_LANGUAGES = {
  python: {
    power: "**",
    call: (name, args) => `np.${name.replace(/^a(?=sin|cos|tan)/, "arc")}(${args})`,
    vectorized: (formula) => formula,
    write: python,
  },
  julia: {
    power: "^",
    call: (name, args) => `${name}.(${args})`,
    vectorized: (formula) => formula.replace(/ ([-+]) |([*/^])/g, " .$1$2 "),
    write: julia,
  },
  matlab: {
    power: "^",
    call: (name, args) => `${name}(${args})`,
    vectorized: (formula) => formula.replace(/[*/^]/g, " .$& "),
    write: matlab,
  },
  javascript: {
    power: "**",
    call: (name, args) => `Math.${name}(${args})`,
    vectorized: (formula) => formula.replace(/\b[zca]\d+\b/g, "$&[i]"),
    write: javascript,
  },
} satisfies Record<string, NetworkLanguage>;
