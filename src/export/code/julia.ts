import { call, each, indexed, type Language, MAX_DENSE, quoted, TITLE, xppMod } from "./language.js";

export const JULIA: Language = {
  firstIndex: 1,
  element: indexed,
  power: "^",
  prefix: "",
  functions: () => ({
    ln: call("log"),
    flr: call("floor"),
    atan2: call("atan"),
    mod: xppMod(call("rem")),
    heav: ([a]) => `(${a} >= 0)`,
  }),
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => `# ${TITLE}
#
#   using OrdinaryDiffEq
#   p = Float64[]  # a value for each of PARAMETERS
#   solve(ODEProblem(ODEFunction(rhs!; jac = jacobian!${states.length > MAX_DENSE ? ", jac_prototype = jacobian_prototype()" : ""}), lift(initial(p), p), (0.0, 10.0), p))

using SparseArrays

const STATES = String[${quoted(states)}]
const PARAMETERS = String[${quoted(parameters)}]

"The initial values of the original states."
initial(p = ()) = Float64[${initial.join(", ")}]

"The lifted state for an original one."
lift(x, p = ()) = Float64[
${each(lift, "    ", ",")}]

function rhs!(dx, x, p, t)
${each(
  rhs.map((value, i) => `dx[${i + 1}] = ${value}`),
  "    ",
  "",
)}    return nothing
end

"The pattern of the Jacobian, as a sparse matrix for jacobian! to fill."
jacobian_prototype() = sparse(Int[${jacobian.map(({ i }) => i).join(", ")}], Int[${jacobian.map(({ j }) => j).join(", ")}], 1.0, ${states.length}, ${states.length})

function jacobian!(J, x, p, t)
    fill!(issparse(J) ? nonzeros(J) : J, 0)
${each(
  jacobian.map(({ i, j, value }) => `J[${i}, ${j}] = ${value}`),
  "    ",
  "",
)}    return nothing
end
`,
};
