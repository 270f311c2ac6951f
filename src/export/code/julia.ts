import type { Program } from "./language.js";
import {
  call,
  ELIMINATED,
  each,
  indexed,
  type Language,
  MAX_DENSE,
  quoted,
  RESOLUTION,
  SCAN,
  THROUGH_JUMPS,
  TITLE,
  xppMod,
} from "./language.js";

const SOLVE = `"The lifted state at the time stop. Your solver integrate(from, to, x) returns the state at to."
function solve_lift(integrate, stop, p = ())`;

const PLAIN = `
${SOLVE}
    return integrate(START, Float64(stop), lift(initial(p), p))
end
`;

const eliminatedCode = ({ names, values }: NonNullable<Program["eliminated"]>): string => `
const ELIMINATED = String[${quoted(names)}]

"${ELIMINATED}"
eliminated(x, p = ()) = Float64[${values.join(", ")}]
`;

const throughJumps = ({ steps, clock, given }: NonNullable<Program["jumps"]>): string => `
"${THROUGH_JUMPS}"
steps(t, p = ()) = Float64[${steps.join(", ")}]

${SOLVE}
    x = lift(initial(p), p)
    t = opening = ${clock}
    closing = opening + stop - START
    gap(s) = ${RESOLUTION} * (abs(s) + 1e-6 * (closing - opening))
    while t < closing
        now = steps(t, p)
        before = after = t
        while after < closing && steps(after, p) == now
            before, after = after, min(after + (closing - opening) / ${SCAN}, closing)
        end
        steps(after, p) == now && return integrate(t - opening + START, Float64(stop), x)
        while after - before > gap(after)
            middle = (before + after) / 2
            before, after = steps(middle, p) == now ? (middle, after) : (before, middle)
        end
        if before - 2 * gap(after) > t
            x = integrate(t - opening + START, before - gap(after) - opening + START, x)
        end
        t = ${clock} = min(after + gap(after), closing)
        x = lift(x[1:${given}], p)
    end
    return x
end
`;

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
  write: ({ states, parameters, start, initial, lift, rhs, jacobian, eliminated, jumps }) => `# ${TITLE}
#
#   using OrdinaryDiffEq
#   p = Float64[]  # a value for each of PARAMETERS
#   f = ODEFunction(rhs!; jac = jacobian!${states.length > MAX_DENSE ? ", jac_prototype = jacobian_prototype()" : ""})
#   solve_lift((from, to, x) -> solve(ODEProblem(f, x, (from, to), p)).u[end], START + 10, p)

using SparseArrays

const STATES = String[${quoted(states)}]
const PARAMETERS = String[${quoted(parameters)}]
"The time at which the initial values hold."
const START = Float64(${start})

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
${eliminated ? eliminatedCode(eliminated) : ""}${jumps ? throughJumps(jumps) : PLAIN}`,
};
