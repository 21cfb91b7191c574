"""Independent answers, straight from the definitions. They share no code with the package."""

import cmath
import math
import os
import shutil
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest


def brute_permanent(matrix):
    rows = [list(row) for row in matrix]
    return sum(
        math.prod(row[column] for row, column in zip(rows, order, strict=True))
        for order in permutations(range(len(rows)))
    )


def frontier_permanent(matrix):
    """Row by row over the sets of used columns, in the entries' own arithmetic."""
    states = {0: 1}
    for row in np.asarray(matrix).tolist():
        grown = {}
        for used, value in states.items():
            for column, entry in enumerate(row):
                if entry and not used >> column & 1:
                    key = used | 1 << column
                    grown[key] = grown.get(key, 0) + value * entry
        states = grown
    return sum(states.values())


def signature_error(matrix, values):
    """The largest error in any condition of the complete rules, with ports first."""
    degree = len(values).bit_length() - 1
    inner, errors = list(range(degree, len(matrix))), []
    for size in range(degree + 1):
        for rows, columns in product(combinations(range(degree), size), repeat=2):
            part = np.asarray(matrix)[np.ix_([*rows, *inner], [*columns, *inner])]
            index = sum(1 << (degree - 1 - port) for port in rows)
            errors.append(abs(frontier_permanent(part) - (values[index] if rows == columns else 0)))
    return max(errors)


def realises(gadget):
    """Whether a gadget of fractions, ports first, meets the complete rules exactly."""
    matrix = np.array([[Fraction(str(entry)) for entry in row] for row in gadget.matrix.tolist()])
    return signature_error(matrix, [Fraction(str(value)) for value in gadget.target.values]) == 0


def clause_values(degree, theta):
    return [1] * (2**degree - 1) + [cmath.exp(1j * theta)]


def direct_sum(terms, size):
    """`terms` maps tuples of variable numbers to coefficients."""
    return sum(
        cmath.exp(1j * sum(c for monomial, c in terms.items() if all(x[v] for v in monomial)))
        for x in product((0, 1), repeat=size)
    )


def iqp_amplitude(terms, size):
    points, total = np.arange(2**size), np.zeros(2**size, int)
    for monomial in terms:
        mask = sum(1 << variable for variable in monomial)
        total += points & mask == mask
    return ((-1.0) ** total).mean()


def needs(engine):
    """Skips where an outside engine is missing, except in CI, which installs them all."""
    from gadgetlab.errors import EngineError
    from gadgetlab.search.engines import msolve, phcpy

    try:
        finders = {"singular": lambda: shutil.which("Singular"), "msolve": msolve.executable}
        present = (finders | {"phcpy": phcpy.interpreter}).get(engine, lambda: True)()
    except EngineError:
        present = False
    if not present and not os.environ.get("CI"):
        pytest.skip(f"{engine} is not installed")


def tasks_so_far(client):
    """How many tasks a Dask scheduler has been given."""
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
