import { call, each, folded, indexed, type Language, MAX_DENSE, quoted, TITLE, xppMod } from "./language.js";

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
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => `"""${TITLE}"""

import math

import numpy as np

STATES = [${quoted(states)}]
PARAMETERS = [${quoted(parameters)}]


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


if __name__ == "__main__":
    import sys

    from scipy.integrate import solve_ivp

    # Arguments: the end time, then a value for each parameter.
    end, *p = [float(value) for value in sys.argv[1:]] or [10]
    if len(p) != len(PARAMETERS):
        sys.exit(f"give the end time, and then values for {PARAMETERS}")
    solution = solve_ivp(rhs, (0, end), lift(initial(p), p), ${states.length > MAX_DENSE ? '"BDF", jac=sparse_jacobian' : '"LSODA", jac=jacobian'}, args=(p,), rtol=1e-10, atol=1e-12)
    print(solution.t[-1], *solution.y[:, -1])
`,
};
