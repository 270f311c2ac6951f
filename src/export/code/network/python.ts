// The lift of a network in Python, with NumPy and SciPy. It has the functions of any other lift's program.

import { each, quoted, TITLE } from "../language.js";
import type { Formulas, NetworkLanguage, NetworkProgram, Slopes } from "./program.js";
import { chained, LAYOUT, numbers, range } from "./program.js";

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

export const PYTHON_NETWORK: NetworkLanguage = {
  power: "**",
  call: (name, args) => `np.${name.replace(/^a(?=sin|cos|tan)/, "arc")}(${args})`,
  vectorized: (formula) => formula,
  write,
};
