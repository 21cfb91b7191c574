"""Certified gadgets on four to eight ports: sizes and times, and the tracker beside PHCpack.

Needs phcpy. Times are CPU seconds, PHCpack's own process included. Name some of the parts, as in
`python benchmarks/homotopy.py typical peer`, to run only those.
"""

import itertools
import os
import statistics
import subprocess
import sys
import time
from functools import partial

import numpy as np
from measuring import header, row

import gadgetlab as gl
from gadgetlab._work import NEVER, one_blas_thread
from gadgetlab.search.engines import phcpy
from gadgetlab.search.numerics import phcpy_paths
from gadgetlab.search.numerics.cell_families import CellFamily
from gadgetlab.search.numerics.table_paths import BalancedTable
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathCode, Tracker

SIZES = [(4, 5), (5, 9), (5, 10), (6, 13), (7, 16), (7, 17), (8, 22)]
SECONDS = 90


def cpu_timed(function):
    def clock():
        return time.process_time() + os.times().children_user + os.times().children_system

    start = clock()
    return function(), clock() - start


def random_table(degree, seed):
    return np.random.default_rng([degree, seed]).integers(-9, 10, 2**degree).tolist()


def certify(values, inner, **options):
    """A proven solution, or None. The time includes finding and certifying it."""

    def solve():
        try:
            solution = gl.solve(values, inner, timeout=SECONDS, starts=60, **options)
        except gl.NotFoundError:
            return None
        return solution if solution.certainty != "numerical" else None

    solution, seconds = cpu_timed(solve)
    assert not solution or gl.verify(solution.gadget, values).certainty == solution.certainty
    return solution, seconds


def typical():
    header("ports", "k", "solved", "real", "most paths", "median s", "worst s", "as a command, s")
    for degree, inner in SIZES:
        tables = [random_table(degree, seed) for seed in range(5 if degree == 8 else 20)]
        solutions, times = zip(*(certify(values, inner) for values in tables), strict=True)
        found = [solution for solution in solutions if solution]
        asked = "solve", "--values=" + ",".join(map(str, tables[0])), f"--inner={inner}"
        command = [sys.executable, "-m", "gadgetlab", *asked]
        _, cold = cpu_timed(partial(subprocess.check_output, command))
        real = sum(
            bool(solution and not solution.gadget.to_numpy().imag.any())
            or bool(certify(values, inner, real=True)[0])
            for values, solution in zip(tables, solutions, strict=True)
        )
        shares = [f"{count} of {len(tables)}" for count in (len(found), real)]
        paths = max(solution.starts for solution in found)
        row(degree, inner, *shares, paths, statistics.median(times), max(times), cold)


def special_tables(degree):
    counts = np.bitwise_count(np.arange(2**degree))
    sparse, generator = np.zeros(2**degree, int), np.random.default_rng(degree)
    sparse[generator.choice(2**degree, 2 ** (degree - 3), replace=False)] = 1
    return {"majority": 2 * counts > degree, "parity": counts % 2, "sparse": sparse}


def boolean():
    header("random 0/1 tables", "k", "solved", "median s", "worst s")
    for degree, inner in ((4, 5), (5, 9), (5, 10), (6, 13), (7, 16)):
        tables = np.random.default_rng(degree).integers(2, size=(10, 2**degree)).tolist()
        solutions, times = zip(*(certify(values, inner) for values in tables), strict=True)
        solved = f"{sum(map(bool, solutions))} of {len(tables)}"
        row(f"{degree} ports", inner, solved, statistics.median(times), max(times))


def special():
    """Where the typical size gives nothing, the next family is allowed."""
    header("table", "ports", "k of `design`", "k of `solve`", "by", "s")
    for name, (degree, inner) in itertools.product(
        special_tables(4), [(4, 5), (5, 10), (6, 13), (7, 16), (8, 22)]
    ):
        values = special_tables(degree)[name].astype(int).tolist()
        solution, seconds = certify(values, inner)
        if not solution:
            solution, more = certify(values, max(inner + 1, CellFamily.least(degree).inner))
            seconds += more
        by = "a construction" if solution.exact else "least squares"
        by = f"path {solution.starts}" if "with cells" in solution.gadget.origin else by
        row(name, degree, gl.design(values).inner, solution.gadget.inner, by, seconds)


def peer():
    """The same square system, start and line of tables. Both must reach the same end."""
    header("ports", "paths", "same end", "gadgetlab, median s", "PHCpack, median s", "ratio")
    python = phcpy.interpreter()
    for degree, count in ((4, 10), (5, 5)):
        family, pairs = CellFamily.least(degree), []
        for seed in range(count):
            wanted = BalancedTable.of(np.array(random_table(degree, seed), complex)).values
            start = family.random_point(np.random.default_rng(seed))
            square = phcpy_paths.SquareEquations.at(family.equations(wanted), start)
            x = start[square.moving]
            ours, own = cpu_timed(lambda: Tracker().track(NewtonHomotopy(square, x), x))  # noqa: B023
            theirs, other = cpu_timed(lambda: phcpy_paths.track_square(square, python, NEVER))  # noqa: B023
            arrived = ours.code is theirs.code is PathCode.SUCCESS
            pairs.append((arrived and np.allclose(square.fill(ours.x), theirs.x), own, other))
        same, own, other = zip(*pairs, strict=True)
        own, other = statistics.median(own), statistics.median(other)
        row(degree, count, sum(same), own, other, round(other / own))


def spare_parameters(inner, one_way, two_way, loose):
    """Parameters less equations, with this many ports of each kind."""
    rows = inner - one_way - two_way
    dense = rows + loose
    if rows < one_way + bool(two_way):
        return -np.inf
    # Beside a loose port, the dense rows' entries in a port's column count too.
    unknowns = dense**2 + one_way * dense * (2 if loose else 1) + 2 * two_way
    # The coefficients count a port's states by whether it adds a column or a row.
    states = np.poly1d([1, 2]) ** one_way * np.poly1d([1, 2, 1]) ** loose
    return unknowns - (2 * rows - 2 + loose) - 2**two_way * int(states[loose])


def rank_with_shared_columns(degree, inner, cells, generator):
    """Of the values, where the cells lie on random columns and some ports have several."""
    signs = 1 - 2 * (np.arange(2 ** (inner - 1)) >> np.arange(inner)[:, None] & 1)
    owners = np.concatenate([np.arange(degree), generator.integers(degree, size=cells - degree)])
    columns = np.resize(generator.permutation(inner), 2 * cells).reshape(-1, 2)
    for cell in generator.choice(cells, generator.integers(3), replace=False):
        columns[cell] = generator.choice(inner, 2, replace=False)

    def values(x):  # by Glynn's formula
        weights, loops, dense = np.split(x, [3 * cells, 3 * cells + degree])
        first, second, shares = weights.reshape(3, -1, 1)
        first, second = first * signs[columns[:, 0]], second * signs[columns[:, 1]]
        plain, mirrored = first + second, shares * (first - second)
        terms = (dense.reshape(-1, inner) @ signs).prod(0) * plain.prod(0) * signs.prod(0)[None]
        for port, loop in enumerate(loops):
            terms = np.vstack([terms, terms * (loop + (mirrored / plain)[owners == port].sum(0))])
        return terms.sum(axis=1)

    x = np.exp(2j * np.pi * generator.random(3 * cells + degree + (inner - cells) * inner))
    slopes = np.array([values(x + step) - values(x) for step in np.eye(len(x))])
    return np.linalg.matrix_rank(slopes / signs.shape[1], 1e-8)


def shapes():
    header("ports", "least k by counting", "one-way, two-way, loose", "parameters short at k - 1")
    for degree in range(4, 9):
        mixes = [m for m in itertools.product(range(degree + 1), repeat=3) if sum(m) == degree]
        least = next(k for k in range(99) if max(spare_parameters(k, *m) for m in mixes) >= 0)
        best = [mix for mix in mixes if spare_parameters(least, *mix) >= 0]
        short = -max(spare_parameters(least - 1, *mix) for mix in mixes)
        row(degree, least, "; ".join(str(mix)[1:-1] for mix in best), short)
    header("ports", "k", "cells", "highest rank in 40 layouts", "needed")
    generator = np.random.default_rng(0)
    for (degree, inner), more in itertools.product([(5, 9), (6, 12)], range(3)):
        ranks = [
            rank_with_shared_columns(degree, inner, degree + more, generator) for _ in range(40)
        ]
        row(degree, inner, degree + more, max(ranks), 2**degree)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (typical, boolean, special, peer, shapes)}
    with one_blas_thread():
        gl.solve(random_table(4, 0), 5)  # loads the libraries and the kernel
        for name in sys.argv[1:] or parts:
            parts[name]()
