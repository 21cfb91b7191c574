"""Gurvits' estimator: Glynn's formula on random signs. Each term is at most ||A||^n in modulus.

See Gurvits, "On the complexity of mixed discriminants and related problems" (2005).
"""

from __future__ import annotations

import math

import numpy as np

from gadgetlab._progress import progress
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import InputError, require_count
from gadgetlab.permanents.entries import read_entries
from gadgetlab.permanents.evaluation import Evaluation, floating
from gadgetlab.permanents.wide_entries import times_power_of_two
from gadgetlab.text.objects import MatrixLike

BATCH_ENTRIES = 1 << 18
LARGEST_DENSE = 2000


def estimate_permanent(
    matrix: MatrixLike, *, samples: int = 100_000, confidence: float = 0.99, seed: int = 0
) -> Evaluation:
    """Estimate a permanent by Gurvits' method, which averages random terms of Glynn's formula.

    Args:
        matrix: Nested lists, a NumPy, SciPy, SymPy or FLINT matrix, a DataFrame or a graph.
        samples: How many terms to average. The error falls as the square root of this.
        confidence: The probability, between 0 and 1, with which the error bound must hold.
        seed: The seed of the random signs.

    Returns:
        An Evaluation whose `value` is within `error` of the permanent, with that probability.
        The bound is a multiple of ||A||^n, so it often exceeds the permanent itself.

    Raises:
        InputError: The matrix is not a square one of finite numbers, or an option is out of range.

    >>> estimate = estimate_permanent([[1, 2], [3, 4]])
    >>> abs(estimate.value - 10) < estimate.error < 0.5
    True
    """
    from scipy.sparse import csr_array

    require_count("samples", samples, 1)
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1; got {confidence}")
    generator = np.random.default_rng(require_count("seed", seed))
    entries = read_entries(matrix, exact=False)
    order, real = entries.order, entries.values.dtype.kind == "f"
    if not len(entries.values):
        return floating(wide.mpf(1 if order == 0 else 0), 0, "structure", real)
    exponent = math.frexp(max(abs(entries.values.real).max(), abs(entries.values.imag).max()))[1]
    values = times_power_of_two(entries.values, -exponent)  # or the norm might overflow
    sparse = csr_array((values, (entries.rows, entries.columns)), (order, order))
    if order <= LARGEST_DENSE:
        norm = float(np.linalg.norm(sparse.toarray(), 2))
    else:  # an upper bound keeps the guarantee
        norm = math.sqrt(abs(sparse).sum(axis=0).max()) * math.sqrt(abs(sparse).sum(axis=1).max())
    sparse, total, batch = sparse / norm, wide.mpc(0), max(1, BATCH_ENTRIES // order)
    with progress("Gurvits samples", samples) as advance, np.errstate(divide="ignore"):
        for done in range(0, samples, batch):
            signs = generator.choice([-1.0, 1.0], (order, min(batch, samples - done)))
            factors = signs * (sparse @ signs)
            logs = np.log(abs(factors)).sum(axis=0)  # the products themselves may underflow
            top = logs.max()
            if np.isfinite(top):
                terms = np.sign(factors).prod(axis=0) * np.exp(logs - top)
                total += wide.exp(top) * complex(terms.sum())
            advance(signs.shape[1])
    parts = 1 if real else 2  # Hoeffding's inequality for each, and a union bound
    radius = math.sqrt(2 * parts * math.log(2 * parts / (1 - confidence)) / samples)
    scale = wide.ldexp(norm, exponent) ** order
    return floating(scale * total / samples, scale * radius, "gurvits", real)
