"""The compiled search beside SciPy's `least_squares`, and what it proves.

python benchmarks/descent.py [starts] [proofs] [thresholds]
"""

import sys
import time
from collections import Counter
from contextlib import suppress

import numpy as np
import scipy.optimize
from measuring import header, row, timed

import gadgetlab as gl
from gadgetlab._work import Deadline, one_blas_thread
from gadgetlab.search.findings import Budget, SearchOptions
from gadgetlab.search.methods import symmetry
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.exact_points import make_exact
from gadgetlab.search.pipeline import Method, Role, run
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import normalise_for_floats

TYPICAL = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3]


def classes_at_four(every):
    """The equations of every n-th class of the atlas whose least known gadget has k = 4."""
    for entry in gl.atlas(variables=4, inner=4)[::every]:
        problem = normalise_for_floats(Problem.of(entry.target, 4, "complete")).problem
        yield GadgetEquations(system_of(problem))


def by_scipy(equations, x):
    """MINPACK's Levenberg-Marquardt, with our Jacobian and the same number of evaluations."""
    found = scipy.optimize.least_squares(
        equations, x, lambda x: equations.with_jacobian(x)[1], method="lm", max_nfev=400,
        ftol=1e-15, xtol=1e-15, gtol=1e-15,
    )  # fmt: skip
    return equations.point(found.x)


def starts():
    header("descent, on one core", "ms for a start", "starts that succeed", "successes in a second")
    every = list(classes_at_four(6))
    ways = {
        "real, with prices": (GadgetEquations.settle, True),
        "complex, with prices": (GadgetEquations.settle, False),
        "real, plain": (GadgetEquations.descend, True),
        "real, `scipy.optimize.least_squares`": (by_scipy, True),
    }
    for name, (descend, real) in ways.items():
        generator, successes, count = np.random.default_rng(0), 0, 4 * len(every)
        descend(every[0], every[0].random_point(generator, 0.4, real))  # loads the kernel
        began = time.process_time()
        with one_blas_thread(), np.errstate(all="ignore"):
            for equations in 4 * every:
                point = descend(equations, equations.random_point(generator, 0.4, real))
                successes += equations.is_solution(point)
        seconds = time.process_time() - began
        row(name, 1000 * seconds / count, f"{successes / count:.0%}", successes / seconds)

    def fruitless(count):
        with suppress(gl.NotFoundError):
            gl.solve(TYPICAL, 4, exact=True, starts=count)
            raise AssertionError("a typical table was solved with k = 4")

    fruitless(4)
    print(f"\n`solve` on all cores: {600 / timed(lambda: fruitless(600))[1]:.0f} starts a second")


def proofs():
    header("engine", "solutions", "fractions", "relations", "basis", "not made exact", "classes")
    every = list(classes_at_four(6))
    for engine in ("flint", "singular"):
        ways, proven = Counter(), 0
        for equations in every:
            generator = np.random.default_rng(0)
            points = (
                equations.settle(equations.random_point(generator, 0.4, n % 2)) for n in range(16)
            )
            solutions = [point for point in points if equations.is_solution(point)][:2]
            found = [make_exact(equations, p.x, generator, engine=engine) for p in solutions]
            ways.update(each and each.way for each in found)
            proven += any(found)
        counts = (ways[way] for way in ("fractions", "relations", "basis", None))
        row(engine, ways.total(), *counts, f"{proven} of {len(every)}")


def thresholds():
    """The least k at which the method for the target's symmetry proves a gadget, in 4 s each."""
    header("ports", *(f"at least {least}" for least in range(2, 6)), "a typical symmetric table")
    method = Method(symmetry.by_symmetry, Role.SEARCH)
    for degree in (5, 6):
        tables = [[int(n >= least) for n in range(degree + 1)] for least in range(2, degree)]
        cells = []
        for counts in [*tables, [2, 3, -1, 5, 1, 2, 4][: degree + 1]]:
            target = gl.Target.by_count(counts)
            first = symmetry.sizes(Problem.of(target, 0, "complete"), Budget(Deadline(1)))[0]
            for inner in range(first, 2 * degree + 1):
                budget = Budget(Deadline(4), search=SearchOptions(exact=False))
                findings = run(method, Problem.of(target, inner, "complete"), budget)
                found, seconds = timed(lambda: any(f.verdict == "exists" for f in findings))  # noqa: B023
                if found:
                    cells.append(f"{inner} ({seconds:.1f} s)")
                    break
            else:
                cells.append("none")
        row(degree, *cells[:-1], *[""] * (6 - degree), cells[-1])


if __name__ == "__main__":
    for name in sys.argv[1:] or ["starts", "proofs", "thresholds"]:
        globals()[name]()
