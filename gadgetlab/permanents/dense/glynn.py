"""Glynn's formula: Per(A) is the mean over signs s of prod(s) * prod_j sum_i s_i A_ij.

See Glynn, "The permanent of a square matrix", European Journal of Combinatorics 31 (2010).
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from gadgetlab._work import run_in_order
from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.permanents.block_plans import Workers
from gadgetlab.permanents.dense.constants import LANE_ROWS, RESTARTED_ROWS, WALKED_ROWS

# Up to here NumPy finishes long before numba has loaded.
LARGEST_UNCOMPILED = 18


def operations(order: int) -> float:
    """Count the multiplications of Glynn's formula."""
    return order * 2.0 ** (order - 1) if order < 1000 else math.inf


def glynn(matrix: Array, workers: Workers) -> tuple[complex, float]:
    """Return the permanent of a balanced matrix of doubles, and its estimated rounding error."""
    order = len(matrix)
    if order <= LARGEST_UNCOMPILED:
        terms = _all_terms(matrix)
        total, moduli = terms.sum(), abs(terms).sum()
    else:
        real, imaginary, sizes = zip(*partial_sums(matrix, 0, workers), strict=True)
        total, moduli = complex(math.fsum(real), math.fsum(imaginary)), math.fsum(sizes)
    count = 2.0 ** (order - 1)
    return complex(total) / count, rounding_error(matrix, moduli / count)


def rounding_error(matrix: Array, sum_of_moduli: float) -> float:
    """Estimate the rounding error of Glynn's or Ryser's sum.

    A term errs relative to its own size and, where its column sums cancel, to a typical size.
    """
    order = len(matrix)
    typical = np.linalg.norm(matrix, axis=0).prod() * math.sqrt(
        math.factorial(order) / order**order
    )
    return float(order * EPSILON * (sum_of_moduli + typical))


def _signed_sums(rows: Array) -> tuple[Array, Array]:
    """Return the column sums for every choice of the rows' signs, and the signs' products."""
    sums, parities = np.zeros((1, rows.shape[1]), rows.dtype), np.ones(1)
    for row in rows:
        sums = np.concatenate([sums + row, sums - row])
        parities = np.concatenate([parities, -parities])
    return sums, parities


def _all_terms(matrix: Array) -> Array:
    """Compute every term of Glynn's formula at once, in NumPy."""
    half = (len(matrix) + 1) // 2
    low, low_parities = _signed_sums(matrix[1:half])
    high, high_parities = _signed_sums(matrix[half:])
    terms = np.outer(low_parities, high_parities).astype(matrix.dtype)
    for first, second in zip((low + matrix[0]).T, high.T, strict=True):
        terms *= first[:, None] + second
    return terms


def partial_sums(
    matrix: Array, prime: int, workers: Workers
) -> Iterator[tuple[float, float, float]]:
    """Yield parts of 2^(n-1) * Per from the kernel, modulo `prime` unless that is 0.

    Each is a real part, an imaginary part, and a sum of the terms' moduli.
    """
    tasks = 1 << max(0, len(matrix) - 1 - LANE_ROWS - WALKED_ROWS - RESTARTED_ROWS)
    return run_in_order(
        partial(_partial_sum, matrix, prime),
        range(tasks),
        total=tasks,
        label=f"permanent of order {len(matrix)}",
        executor=workers.executor,
        threads=workers.threads,
    )


def _partial_sum(matrix: Array, prime: int, task: int) -> tuple[float, float, float]:
    """Run one task of the kernel. numba is loaded only here."""
    from gadgetlab.permanents.dense.glynn_kernel import task_sums

    return task_sums(np.array(matrix, order="C").view(float), float(prime), task)
