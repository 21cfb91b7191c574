"""Many permanents at once, by Laplace expansion over subsets or multisets of the columns.

Any dtype will do.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.entries import Scalar

MAX_COLUMNS = 20
WORTH_SKIPPING_ZEROS = 500  # column subsets in a layer, if the entries are Python objects
Powers: TypeAlias = tuple[int, ...]


class Layer(NamedTuple):
    """All column subsets of one size, as sorted bit masks, and how each arises from a smaller."""

    masks: Array
    columns: Array  # columns[j, s] is the j-th member of subset s
    smaller: Array  # smaller[j, s] is the position, one layer down, of s without that member


@lru_cache(maxsize=24)
def layers(width: int) -> list[Layer]:
    """Return the layer of each size from 0 to `width`."""
    everything = np.arange(1 << width)
    sizes = np.bitwise_count(everything)
    position = np.zeros(1 << width, np.int32)
    result = []
    for size in range(width + 1):
        masks = everything[sizes == size]
        position[masks] = np.arange(len(masks))
        members = np.nonzero(masks[:, None] >> np.arange(width) & 1)[1]
        columns = members.reshape(len(masks), size).T
        result.append(Layer(masks, columns.astype(np.int8), position[masks ^ (1 << columns)]))
    return result


def work(order: int, optional_rows: int) -> int:
    """Count the partial permanents that `sub_permanents` goes through."""
    return math.comb(order + optional_rows, optional_rows) + (1 << order)


def sub_permanents(
    matrix: Array, rows: Sequence[int], columns: Sequence[int]
) -> tuple[Array, Array, Array]:
    """Compute the permanent of each square submatrix that omits only some `rows` and `columns`.

    Returns three parallel arrays: which of `rows` are kept and which of `columns`, as bit masks
    with the first listed as the leftmost bit, and the permanent. Shared minors are expanded once.
    """
    height, width = matrix.shape
    table = layers(width)
    # size of the submatrix -> (kept-row masks, permanents for every column subset of that size)
    states = {0: (np.zeros(1, np.int64), np.ones((1, 1), matrix.dtype))}
    bits = {row: 1 << place for place, row in enumerate(reversed(rows))}
    # Row 0 goes last: it alone is symbolic in the closed forms, and all before it stays rational.
    for row in [*(row for row in range(height) if row not in bits), *bits]:
        grown = dict(states) if row in bits else {}
        for size, (kept, values) in states.items():
            if size < width:
                new = kept | bits.get(row, 0), _expand(values, matrix[row], table[size + 1])
                if old := grown.get(size + 1):
                    new = np.concatenate([old[0], new[0]]), np.concatenate([old[1], new[1]])
                grown[size + 1] = new
        states = grown
    required = (1 << width) - 1 - sum(1 << column for column in columns)
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, matrix.dtype))]
    for size, (kept, values) in states.items():
        chosen = table[size].masks & required == required
        masks = table[size].masks[chosen]
        packed = np.zeros_like(masks)
        for column in columns:
            packed = packed << 1 | masks >> column & 1
        found.append(
            (kept.repeat(len(masks)), np.tile(packed, len(kept)), values[:, chosen].ravel())
        )
    kept_rows, kept_columns, permanents = map(np.concatenate, zip(*found, strict=True))
    return kept_rows, kept_columns, permanents


def _expand(values: Array, row: Array, layer: Layer) -> Array:
    """Expand along one more row: from the permanents one layer down to those of `layer`."""
    if row.dtype == object and len(layer.masks) >= WORTH_SKIPPING_ZEROS and (row == 0).any():
        return _expand_without_zeros(values, row, layer)
    total = values[:, layer.smaller[0]] * row[layer.columns[0]]
    for smaller, columns in zip(layer.smaller[1:], layer.columns[1:], strict=True):
        total += values[:, smaller] * row[columns]
    return total  # type: ignore[no-any-return]


def _expand_without_zeros(values: Array, row: Array, layer: Layer) -> Array:
    """Expand along a row that has a zero, and form no product with a factor that is zero."""
    # Not `!= 0`, which is false of a ball that only may be zero.
    has_value, has_entry = ~(values == 0), ~(row == 0)
    total = np.empty((len(values), len(layer.masks)), object)
    total.fill(values[0, 0] * row[~has_entry][0])  # a zero of the products' own type
    for smaller, columns in zip(layer.smaller, layer.columns, strict=True):
        kept, subsets = np.nonzero(has_value[:, smaller] & has_entry[columns])
        total[kept, subsets] += values[kept, smaller[subsets]] * row[columns[subsets]]
    return total


def laplace(matrix: Array) -> Scalar:
    """Compute one permanent by Laplace's expansion, in the entries' own arithmetic."""
    return sub_permanents(matrix, (), ())[2][0]


class _Degree(NamedTuple):
    """The monomials of one degree: each is a sum of terms, in runs that begin at `starts`."""

    columns: Array
    lower: Array  # for each term, the place of the monomial without that column, one degree down
    starts: Array


@lru_cache(maxsize=64)
def _degrees(wanted: tuple[Powers, ...]) -> list[_Degree]:
    """List the steps that build the wanted monomials, from degree one upwards."""
    degrees, monomials = [], list(wanted)
    while any(monomials[0]):
        places: dict[Powers, int] = {}
        columns: list[int] = []
        lower, starts = [], []
        for powers in monomials:
            starts.append(len(columns))
            for column, power in enumerate(powers):
                if power:
                    rest = (*powers[:column], power - 1, *powers[column + 1 :])
                    columns.append(column)
                    lower.append(places.setdefault(rest, len(places)))
        degrees.append(_Degree(np.array(columns), np.array(lower), np.array(starts)))
        monomials = list(places)
    return degrees[::-1]


def multiset_permanents(rows: Array, wanted: Sequence[Powers]) -> Array:
    """Compute a permanent for each of `wanted`, which says how often each column stands.

    The product of the rows' linear forms has Per / (c_0! c_1! ...) as the coefficient of the
    monomial in which column j has the power c_j. It is multiplied out only as far as the wanted
    monomials need.

    >>> multiset_permanents(np.array([[1, 2], [3, 4]]), [(1, 1), (2, 0), (0, 2)]).tolist()
    [10, 6, 16]
    """
    values = np.ones(1, rows.dtype)
    for row, degree in zip(rows, _degrees(tuple(wanted)), strict=True):
        values = np.add.reduceat(values[degree.lower] * row[degree.columns], degree.starts)
    orderings = [math.prod(map(math.factorial, powers)) for powers in wanted]
    return values * np.array(orderings, rows.dtype)  # type: ignore[no-any-return]
