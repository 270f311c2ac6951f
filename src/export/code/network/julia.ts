// The lift of a network in Julia. It has the functions of any other lift's program.

import { each, quoted, TITLE } from "../language.js";
import type { Formulas, NetworkLanguage, NetworkProgram, Slopes } from "./program.js";
import { chained, LAYOUT, numbers, range, rowsOf } from "./program.js";

function write({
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

export const JULIA_NETWORK: NetworkLanguage = {
  power: "^",
  call: (name, args) => `${name}.(${args})`,
  vectorized: (formula) => formula.replace(/ ([-+]) |([*/^])/g, " .$1$2 "),
  write,
};
