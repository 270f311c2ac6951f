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


if __name__ == "__main__":
    request = json.load(sys.stdin)
    try:
        peers = {"dqbee": dqbee, "qbee": qbee, "qbeeFunctions": qbee_functions, "eigvals": eigvals, "lsoda": lsoda}
        peers["solveIvp"] = solve_ivp
        outcome = peers[request["peer"]](request)
    except ImportError as error:
        outcome = {"missing": str(error)}
    print("\n" + json.dumps(outcome))
