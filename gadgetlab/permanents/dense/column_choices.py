"""The permanents of all 2^d matrices in which each of d columns is one of two vectors.

`columns` has b rows and b + d columns. The first b are a square matrix, and column b + p is the
other choice for column p. A choice is numbered by its bits, with that of column 0 leftmost.

Glynn's formula sums, over vectors of signs, a product with one factor for each column. The first
d/2 columns give one table of products and the others a second, and the sum is their matrix product.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce

import flint
import numpy as np

from gadgetlab.algebra.arrays import EPSILON, Array, objects

SIGNS_AT_ONCE = 512  # so that the tables stay in the processor's cache
MARGIN = 32
UNDERFLOW = 2.0**-1000  # more than all the underflows in one sum


@lru_cache(maxsize=4)
def _glynn_signs(order: int) -> tuple[Array, Array]:
    """Return the vectors of signs as columns, and the weight of each in Glynn's formula."""
    signs = 1.0 - 2 * (np.arange(1 << order - 1) >> np.arange(order)[:, None] & 1)
    return signs, signs.prod(axis=0) / signs.shape[1]


def _multiply_choices(first: Array, pairs: Array) -> Array:
    """Multiply `first` by one row of each pair, in every way."""
    table = first[None]
    for pair in pairs:
        table = (table[:, None] * pair).reshape(-1, len(first))
    return table


def _split_factors(sums: Array, order: int) -> tuple[Array, Array, Array]:
    """Split the columns' sums into the pairs of each half, and those that have no choice."""
    count = len(sums) - order
    pairs = np.stack([sums[:count], sums[order:]], axis=1)
    return pairs[: count // 2], pairs[count // 2 :], sums[count:order]


def _batches(order: int) -> Iterator[tuple[Array, Array]]:
    """Yield the vectors of signs and their weights, a few hundred at a time."""
    signs, weights = _glynn_signs(order)
    for first in range(0, len(weights), SIGNS_AT_ONCE):
        yield signs[:, first : first + SIGNS_AT_ONCE], weights[first : first + SIGNS_AT_ONCE]


def choice_permanents(columns: Array) -> Array:
    """Compute the permanent for each choice of columns, in floats."""
    total = 0
    for signs, weights in _batches(len(columns)):
        left, right, fixed = _split_factors(columns.T @ signs, len(columns))
        heads = _multiply_choices(weights * fixed.prod(axis=0), left)
        total = total + heads @ _multiply_choices(np.ones_like(weights), right).T
    return np.ravel(total)


def choice_balls(columns: flint.acb_mat) -> list[flint.acb]:
    """Compute the permanent for each choice of columns, in ball arithmetic."""
    order, total = columns.nrows(), 0
    for signs, weights in _batches(order):
        sums = columns.transpose() * flint.acb_mat(signs.tolist())
        left, right, fixed = _split_factors(
            objects(sums.entries()).reshape(-1, len(weights)), order
        )
        heads = _multiply_choices(weights * fixed.prod(axis=0), left)
        tails = _multiply_choices(np.ones_like(weights), right)
        total += flint.acb_mat(heads.tolist()) * flint.acb_mat(tails.T.tolist())
    return total.entries()  # type: ignore[attr-defined, no-any-return]


def choice_jacobian(columns: Array) -> Array:
    """Return the derivative of each permanent by each entry, as [choice, row, column]."""
    parts = (_sum_minors(columns.T @ s, s, weights) for s, weights in _batches(len(columns)))
    return _spread_minors(reduce(np.add, parts))


def choice_jacobian_error(columns: Array, sizes: Array, share: float) -> Array:
    """Bound how far `choice_jacobian(columns)` is from the true Jacobian at any nearby matrix.

    Its entries may differ from these by `share * sizes`, where `sizes` are at least the moduli.

    A computed factor S is within e = (share + 2 b EPSILON) L of the true one, where L adds up the
    column's sizes. So both are below A = |S| + L / MARGIN, and e <= MARGIN (e / L) A. Changing one
    factor at a time moves a product by at most b MARGIN (e / L) times the product of the A.
    """
    order, lengths = len(columns), sizes.sum(axis=0)
    of_factors = MARGIN * (share + 2 * order * EPSILON)
    # Each term then passes under b + 2 complex products, and one sum of 2^(b - 1) terms.
    of_terms = order * of_factors + (2**order + 4 * order + 8) * EPSILON
    parts = (
        _sum_minors(abs(columns.T @ signs) + lengths[:, None] / MARGIN, abs(signs), abs(weights))
        for signs, weights in _batches(order)
    )
    underflow = UNDERFLOW * np.maximum(2 * lengths, 1).prod()
    # The factor 2 covers the rounding of the bound itself.
    bound: Array = 2 * of_terms * _spread_minors(reduce(np.add, parts)) + underflow
    return bound if of_factors < 1 else np.full_like(bound, np.inf)


def _sum_minors(sums: Array, signs: Array, weights: Array) -> Array:
    """Take Glynn's sum with one column's factor replaced by a sign, as [column, choice, row]."""
    order, ones = len(signs), np.ones_like(weights)
    left, right, fixed = _split_factors(sums, order)
    common = weights * fixed.prod(axis=0)
    heads, tails = _multiply_choices(ones, left), _multiply_choices(ones, right)
    minors = np.empty((order, len(heads), len(tails), len(signs)), sums.dtype)
    for start, pairs, others in ((0, left, tails), (len(left), right, heads)):
        signed = (others[:, None] * signs).reshape(-1, len(weights)).T
        for place in range(len(pairs)):
            part = _multiply_choices(common, np.delete(pairs, place, axis=0)) @ signed
            # A minor does not depend on the choice for the column that it lacks.
            part = part.reshape(1 << place, 1, -1).repeat(2, axis=1).reshape(-1, len(others), order)
            minors[start + place] = part if pairs is left else part.swapaxes(0, 1)
        if pairs is not left:
            continue
        for place in range(len(fixed)):
            part = heads * (weights * np.delete(fixed, place, axis=0).prod(axis=0)) @ signed
            minors[order - len(fixed) + place] = part.reshape(minors.shape[1:])
    return minors.reshape(order, -1, order)


def _spread_minors(minors: Array) -> Array:
    """Arrange minors as [choice, row, column], with zeros for the vectors not chosen."""
    order, choices, _ = minors.shape
    count = choices.bit_length() - 1
    second = (np.arange(choices)[:, None] >> np.arange(count)[::-1] & 1)[:, None]
    jacobian = np.empty((choices, order, order + count), minors.dtype)
    jacobian[..., :order] = minors.transpose(1, 2, 0)
    jacobian[..., order:] = jacobian[..., :count] * second
    jacobian[..., :count] *= 1 - second
    return jacobian
