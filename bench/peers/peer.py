"""Times a peer on one job, given as JSON on standard input, and prints the outcome as JSON on its last line."""

import json
import statistics
import sys
import time


def timed(run, budget):
    """The median time of up to five runs within the budget, in seconds, and the last value."""
    times = []
    while len(times) < 5 and sum(times) < budget:
        start = time.perf_counter()
        value = run()
        times.append(time.perf_counter() - start)
    return statistics.median(times), value


def symbolic(equations):
    import sympy

    names = {name: sympy.Symbol(name) for name in equations}
    return list(names.values()), [sympy.sympify(rhs.replace("^", "**"), locals=names) for rhs in equations.values()]


def dqbee(job):
    import DQbee
    import sympy

    states, rhs = symbolic(job["equations"])
    points = [[sympy.Rational(value) for value in point] for point in job["equilibria"]]

    def system():
        return DQbee.EquationSystem([sympy.Eq(state, p, evaluate=False) for state, p in zip(states, rhs)])

    def run():
        return DQbee.dquadratization_multi_equilibrium(system(), points, display=False, method=job["method"])

    seconds, (lam, lifted) = timed(run, 2)
    return {"seconds": seconds, "lambda": str(lam), "order": len(lifted.system) - len(states)}


def qbee(job):
    """One run only: QBee keeps its pruning rules from one call to the next."""
    import qbee
    import sympy

    states, rhs = symbolic(job["equations"])
    ring = sympy.ring(states, sympy.QQ)[0]
    polynomials = [ring(p) for p in rhs]
    start = time.perf_counter()
    result = qbee.quadratize(polynomials)
    return {"seconds": time.perf_counter() - start, "order": result.new_vars_count}


def qbee_functions(job):
    """The same for a model with functions, parameters and inputs, which QBee first makes polynomial."""
    import qbee
    import sympy

    names = {name: qbee.functions(name) for name in [*job["equations"], *job["inputs"]]}
    names |= {name: qbee.parameters(name) for name in job["parameters"]}
    system = [(names[x], sympy.sympify(rhs.replace("^", "**"), locals=names)) for x, rhs in job["equations"].items()]
    orders = {names[u]: job["inputOrder"] for u in job["inputs"]}
    start = time.perf_counter()
    result = qbee.polynomialize_and_quadratize(system, 0 in orders.values(), orders or None)
    return {"seconds": time.perf_counter() - start, "order": result.new_vars_count}


def eigvals(job):
    import numpy

    matrices = numpy.array(job["matrices"]).reshape(-1, job["size"], job["size"])
    seconds, _ = timed(lambda: numpy.linalg.eigvals(matrices), 3)
    return {"seconds": seconds, "version": numpy.__version__}


def lsoda(job):
    """Both of SciPy's ways into LSODA, each at the loosest tolerance that is accurate enough; the faster one counts."""
    import numpy
    from scipy.integrate import odeint, solve_ivp

    scope = {"np": numpy}
    exec(job["code"], scope)
    span, start = [0, job["end"]], job["initial"]
    ways = [
        lambda tol: odeint(scope["f"], start, span, tfirst=True, rtol=tol, atol=job["floor"] * tol, mxstep=10**6)[-1],
        lambda tol: solve_ivp(scope["f"], span, start, "LSODA", rtol=tol, atol=job["floor"] * tol).y[:, -1],
    ]
    times = []
    for solve in ways:
        accurate = (tol for tol in job["tolerances"] if numpy.abs(solve(tol) - job["reference"]).max() <= job["bound"])
        tolerance = next(accurate, job["tolerances"][-1])
        times.append(timed(lambda: solve(tolerance), 3)[0])
    return {"seconds": min(times)}


def solve_ivp(job):
    """The fastest of some methods, each at the loosest tolerance that is accurate enough. The code may define jac."""
    import numpy
    import scipy.sparse
    from scipy.integrate import solve_ivp

    scope = {"np": numpy, "sparse": scipy.sparse}
    exec(job["code"], scope)
    extra = {"jac": scope["jac"]} if "jac" in scope else {}
    start, reference = numpy.array(job["initial"]), numpy.array(job["reference"])
    times = []
    for method in job["methods"]:

        def solve(tol):
            return solve_ivp(scope["f"], [0, job["end"]], start, method, rtol=tol, atol=tol, **extra).y[:, -1]

        accurate = (tol for tol in job["tolerances"] if numpy.abs(solve(tol) - reference).max() <= job["bound"])
        tolerance = next(accurate, job["tolerances"][-1])
        times.append(timed(lambda: solve(tolerance), 3)[0])
    return {"seconds": min(times)}


def network(job):
    """The cases of networks.ts, vectorized. The fastest method counts, at the loosest tolerance that is accurate enough."""
    import numpy as np
    import scipy.sparse as sparse
    from scipy.integrate import solve_ivp

    def scattered(n, salt):
        return np.arange(1, n + 1) * np.sqrt(salt) % 1

    if job["case"] < 2:
        n = [10**6, 1000][job["case"]]
        w, start = 2 * scattered(n, 2) - 1, 3 * scattered(n, 3)
        K = sparse.csr_matrix(0.004 * scattered(10**6, 5).reshape(1000, 1000))
        couple = (lambda x: 2 * x.mean()) if job["case"] == 0 else K.dot

        def f(t, th):
            s, c = np.sin(th), np.cos(th)
            return w + c * couple(s) - s * couple(c)

    else:
        line = sparse.diags([1, np.r_[-1, [-2] * 998, -1], 1], [-1, 0, 1], (1000, 1000), dtype=float)
        D = sparse.kronsum(line, line, "csr") * 1e4
        x = (np.arange(1000) + 0.5) / 1000
        start = np.tanh(10 * np.outer(np.cos(2 * np.pi * x), np.cos(3 * np.pi * x))).ravel()

        def f(t, u):
            return D @ u + u - u * u * u

    stride = len(start) // 1000
    probes = np.arange(1000) * stride + np.arange(1000) * 37 % stride

    def solve(method, tol):
        return solve_ivp(f, [0, job["end"]], start, method, [job["end"]], rtol=tol, atol=tol).y[probes, -1]

    found = []
    for method in job["methods"]:
        for tol in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]:
            seconds, end = timed(lambda: solve(method, tol), 1)
            if np.abs(end - job["reference"]).max() <= job["accuracy"]:
                found.append((seconds, f"{method}, {tol:g}"))
                break
    return dict(zip(["seconds", "method"], min(found))) if found else {"missing": "no tolerance was accurate enough"}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    try:
        peers = {"dqbee": dqbee, "qbee": qbee, "qbeeFunctions": qbee_functions, "eigvals": eigvals, "lsoda": lsoda}
        peers.update(solveIvp=solve_ivp, network=network)
        outcome = peers[request["peer"]](request)
    except ImportError as error:
        outcome = {"missing": str(error)}
    print("\n" + json.dumps(outcome))
