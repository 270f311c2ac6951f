import { call, each, folded, indexed, type Language, quoted, TITLE, xppMod } from "./language.js";

export const PYTHON: Language = {
  firstIndex: 0,
  element: indexed,
  power: "**",
  prefix: "math.",
  functions: {
    ln: /* @__PURE__ */ call("math.log"),
    flr: /* @__PURE__ */ call("math.floor"),
    abs: /* @__PURE__ */ call("abs"),
    min: /* @__PURE__ */ folded("min"),
    max: /* @__PURE__ */ folded("max"),
    sign: /* @__PURE__ */ call("np.sign"),
    mod: /* @__PURE__ */ xppMod(/* @__PURE__ */ call("math.fmod")),
    heav: ([a]) => `np.heaviside(${a}, 1)`,
  },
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


def jacobian(t, x, p=()):
    J = np.zeros((${states.length}, ${states.length}))
${each(
  jacobian.map(({ i, j, value }) => `J[${i}, ${j}] = ${value}`),
  "    ",
  "",
)}    return J


if __name__ == "__main__":
    import sys

    from scipy.integrate import solve_ivp

    # Arguments: the end time, then a value for each parameter.
    end, *p = [float(value) for value in sys.argv[1:]] or [10]
    if len(p) != len(PARAMETERS):
        sys.exit(f"give the end time, and then values for {PARAMETERS}")
    solution = solve_ivp(rhs, (0, end), lift(initial(p), p), "LSODA", args=(p,), jac=jacobian, rtol=1e-10, atol=1e-12)
    print(solution.t[-1], *solution.y[:, -1])
`,
};
