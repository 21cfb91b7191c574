"""Scaling rows and columns to lower ||G||^M, at no cost: Per(D G E) = Per(G) det D det E.

The problem is convex in the logarithms of D and E. The spectral norm is smoothed to a Schatten
norm, whose order is then raised.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse.csgraph
import scipy.sparse.linalg
from scipy.sparse import csr_array

from gadgetlab._progress import progress
from gadgetlab._work import one_blas_thread
from gadgetlab.algebra.arrays import Array

ALWAYS_BALANCED, LARGEST_DENSE, LARGEST_DENSE_NORM = 30, 700, 2000
DENSE_POWERS = (4, 16, 64, 256, 1024)
SPARSE_POWERS = (4,)  # higher powers of a sparse matrix fill in
WIDEST_BAND = 64
STEPS = 60
LARGEST_LOG = 12
SmoothNorm: TypeAlias = Callable[[csr_array, int], tuple[float, Array]]


def spectral_norm(matrix: csr_array) -> float:
    """Return the largest singular value: densely, from a band matrix, or by Lanczos' method."""
    if not matrix.nnz:
        return 0.0
    if matrix.shape[0] <= LARGEST_DENSE_NORM:
        with one_blas_thread():
            return float(np.linalg.norm(matrix.toarray(), 2))
    # A long thin graph has crowded singular values, on which Lanczos' method crawls.
    gram = (matrix.conj().T @ matrix).tocsr()
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(gram, symmetric_mode=True)
    lower, last = scipy.sparse.tril(gram[order][:, order]).tocoo(), len(order) - 1
    width = (lower.row - lower.col).max() + 1
    with one_blas_thread():
        if width <= WIDEST_BAND:
            band = np.zeros((width, len(order)), gram.dtype)
            band[lower.row - lower.col, lower.col] = lower.data
            top = scipy.linalg.eigvals_banded(band, True, select="i", select_range=(last, last))
            return float(np.sqrt(top[0]))
        options = {"ncv": 64, "tol": 1e-7, "return_singular_vectors": False, "rng": 0}
        return float(scipy.sparse.linalg.svds(matrix, 1, **options)[0])


def balance(matrix: csr_array, steps: int = STEPS) -> csr_array:
    """Return D G E with det D det E = 1, which has the same permanent and no larger a norm."""
    if not matrix.nnz or not steps:
        return matrix
    if matrix.shape[0] <= LARGEST_DENSE:
        balanced = _minimise_norm(matrix, _dense_schatten, DENSE_POWERS, steps)
    else:
        balanced = _minimise_norm(matrix, _sparse_schatten, SPARSE_POWERS, steps)
    return min(balanced, matrix, key=spectral_norm)


def norm_lower_bound(matrix: csr_array) -> float:
    """Return quickly a norm that no balancing goes below, as far as the minimiser has converged.

    The largest singular value is at least a power mean of them all, whose least value this is.
    """
    order, power = matrix.shape[0], SPARSE_POWERS[-1]
    if order <= ALWAYS_BALANCED or not matrix.nnz:
        return 0.0
    log_norm, _ = _sparse_schatten(
        _minimise_norm(matrix, _sparse_schatten, SPARSE_POWERS, STEPS), power
    )
    return float(np.exp(log_norm) / order ** (0.5 / power))


def _minimise_norm(
    matrix: csr_array, smooth_norm: SmoothNorm, powers: tuple[int, ...], steps: int
) -> csr_array:
    """Return the matrix scaled to the least Schatten norm of each of the `powers` in turn."""
    order = matrix.shape[0]

    def scaled(logs: Array) -> csr_array:
        rows, columns = np.exp(logs - logs.mean()).reshape(2, order)
        return (matrix * rows[:, None] * columns).tocsr()

    def objective(logs: Array, power: int) -> tuple[float, Array]:
        log_norm, shares = smooth_norm(scaled(logs), power)
        return order * log_norm, order * shares - 1

    logs = np.zeros(2 * order)
    with one_blas_thread(), progress("balancing", len(powers) * steps) as advance:

        def count_step(_: Array) -> None:
            advance(1)

        for power in powers:
            logs = scipy.optimize.minimize(
                objective,
                logs,
                (power,),
                "L-BFGS-B",
                jac=True,
                bounds=[(-LARGEST_LOG, LARGEST_LOG)] * len(logs),
                options={"maxiter": steps, "ftol": 1e-7},
                callback=count_step,
            ).x
    return scaled(logs)


def _dense_schatten(matrix: csr_array, power: int) -> tuple[float, Array]:
    """Return log of the Schatten 2p-norm, and its derivative by log of each line's factor."""
    squares, right = scipy.linalg.eigh((matrix.conj().T @ matrix).toarray(), driver="evd")
    ratios = np.maximum(squares / squares[-1], 0)
    total = (ratios**power).sum()
    rows = abs(matrix @ right) ** 2 @ ratios ** (power - 1) / squares[-1]
    columns = abs(right) ** 2 @ ratios**power
    log_norm = (np.log(squares[-1]) + np.log(total) / power) / 2
    return log_norm, np.concatenate([rows, columns]) / total


def _sparse_schatten(matrix: csr_array, power: int) -> tuple[float, Array]:
    """Return the same as `_dense_schatten` from sparse products, for an even power."""
    grams = matrix @ matrix.conj().T, matrix.conj().T @ matrix
    halves = (scipy.sparse.linalg.matrix_power(gram, power // 2) for gram in grams)
    rows, columns = ((abs(half) ** 2).sum(axis=1) for half in halves)
    return np.log(rows.sum()) / (2 * power), np.concatenate([rows, columns]) / rows.sum()
