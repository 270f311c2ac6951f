import type { Program } from "./language.js";
import {
  call,
  ELIMINATED,
  each,
  folded,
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

const SOLVE = `def solve(end, p=()):
    """The same from the initial values."""`;

const PLAIN = `

${SOLVE}
    return integrate(START, end, lift(initial(p), p), p)
`;

const eliminatedCode = ({ names, values }: NonNullable<Program["eliminated"]>): string => `

ELIMINATED = [${quoted(names)}]


def eliminated(x, p=()):
    """${ELIMINATED}"""
    return np.array([${values.join(", ")}], dtype=float)
`;

const throughJumps = ({ steps, clock, given }: NonNullable<Program["jumps"]>): string => `

def steps(t, p=()):
    """${THROUGH_JUMPS}"""
    return [${steps.join(", ")}]


${SOLVE}
    x = lift(initial(p), p)
    t = first = ${clock}
    last = first + end - START
    gap = lambda: ${RESOLUTION} * (abs(after) + 1e-6 * (last - first))
    while t < last:
        now = steps(t, p)
        before = after = t
        while after < last and steps(after, p) == now:
            before, after = after, min(after + (last - first) / ${SCAN}, last)
        if steps(after, p) == now:
            return integrate(t - first + START, end, x, p)
        while after - before > gap():
            middle = (before + after) / 2
            before, after = (middle, after) if steps(middle, p) == now else (before, middle)
        if before - 2 * gap() > t:
            stop = before - gap() - first + START
            reached, x = integrate(t - first + START, stop, x, p)
            if reached < stop - gap():
                return reached, x
        t = ${clock} = min(after + gap(), last)
        x = lift(x[:${given}], p)
    return end, x
`;

/** The end of a program that has `solve`, `START` and `PARAMETERS`. */
export const AS_SCRIPT = `if __name__ == "__main__":
    import sys

    # Arguments: the end time, then a value for each parameter.
    end, *p = [float(value) for value in sys.argv[1:]] or [START + 10]
    if len(p) != len(PARAMETERS):
        sys.exit(f"give the end time, and then values for {PARAMETERS}")
    t, x = solve(end, p)
    print(t, *x)
`;

export const PYTHON: Language = {
  firstIndex: 0,
  element: indexed,
  power: "**",
  prefix: "math.",
  functions: () => ({
    ln: call("math.log"),
    flr: call("math.floor"),
    abs: call("abs"),
    min: folded("min"),
    max: folded("max"),
    sign: call("np.sign"),
    mod: xppMod(call("math.fmod")),
    heav: ([a]) => `np.heaviside(${a}, 1)`,
  }),
  write: ({ states, parameters, start, initial, lift, rhs, jacobian, eliminated, jumps }) => `"""${TITLE}"""

import math

import numpy as np

STATES = [${quoted(states)}]
PARAMETERS = [${quoted(parameters)}]
START = ${start}  # the time at which the initial values hold


def initial(p=()):
    """The initial values of the original states."""
    return np.array([${initial.join(", ")}], dtype=float)


def lift(x, p=()):
    """The lifted state for an original one."""
    return np.array([
${each(lift, "        ", ",")}    ], dtype=float)


def rhs(t, x, p=()):
    return np.array([
${each(rhs, "        ", ",")}    ], dtype=float)


ROWS = np.array([${jacobian.map(({ i }) => i).join(", ")}], dtype=int)
COLUMNS = np.array([${jacobian.map(({ j }) => j).join(", ")}], dtype=int)


def jacobian_entries(t, x, p=()):
    """The entries of the Jacobian that are not always 0, at ROWS and COLUMNS."""
    return np.array([
${each(
  jacobian.map(({ value }) => value),
  "        ",
  ",",
)}    ], dtype=float)


def sparse_jacobian(t, x, p=()):
    """For the methods BDF and Radau."""
    from scipy.sparse import csc_matrix

    return csc_matrix((jacobian_entries(t, x, p), (ROWS, COLUMNS)), shape=(len(STATES), len(STATES)))


def jacobian(t, x, p=()):
    """Dense, for LSODA and for small systems."""
${states.length > MAX_DENSE ? "    return sparse_jacobian(t, x, p).toarray()" : `    J = np.zeros((${states.length}, ${states.length}))\n    J[ROWS, COLUMNS] = jacobian_entries(t, x, p)\n    return J`}
${eliminated ? eliminatedCode(eliminated) : ""}

def integrate(begin, end, x, p=()):
    """The time that the solver reaches, and the state there."""
    from scipy.integrate import solve_ivp

    solution = solve_ivp(rhs, (begin, end), x, ${states.length > MAX_DENSE ? '"BDF", jac=sparse_jacobian' : '"LSODA", jac=jacobian'}, args=(p,), rtol=1e-10, atol=1e-12)
    return solution.t[-1], solution.y[:, -1]
${jumps ? throughJumps(jumps) : PLAIN}

${AS_SCRIPT}`,
};
