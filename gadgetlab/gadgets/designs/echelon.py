"""The dependencies among a matrix's columns, as far as they can be written with short numbers."""

from contextlib import suppress
from typing import NamedTuple

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.quotients import (
    LongQuotientError,
    Quotient,
    Value,
    divides_by_symbols,
    generator_count,
    is_undivided,
)

# In bits, for one coefficient of a dependency, and for a pivot's row on the way there.
SHORT, WORKABLE = 64, 512
BITS_OF_A_TERM = 8
MOST_GENERATORS = 12  # with more, a single division can take seconds


class Echelon(NamedTuple):
    """A factorisation of a matrix: it is its own columns `pivots`, times `rows`."""

    pivots: list[int]
    rows: Array


def echelon(matrix: Array) -> Echelon:
    """Return the reduced row echelon form of a matrix of field values.

    Where that would divide by a symbol, or make long expressions of irrational values, only the
    dependencies with rational coefficients are used.
    """
    if not isinstance(matrix.flat[0], Quotient):
        return _over_rationals(flint.fmpq_mat(*matrix.shape, matrix.ravel().tolist()))
    if generator_count(matrix.flat[0]) <= MOST_GENERATORS:
        with suppress(LongQuotientError):
            if found := _over_the_field(matrix):
                return found
    pivots, rows = _over_rationals(_by_monomial(matrix))
    return Echelon(pivots, rows * (matrix.flat[0] ** 0))


def is_short(value: Value) -> bool:
    """Return whether a value may be an entry: of few bits, with no symbol or long sum below."""
    return bit_length(value) <= SHORT and not (divides_by_symbols(value) or is_undivided(value))


def bit_length(value: Value) -> int:
    """Estimate how many bits it takes to write a value."""
    if not isinstance(value, Quotient):
        return int(value.height_bits())
    numbers = (*value.above.coeffs(), *value.below.coeffs())
    return sum(BITS_OF_A_TERM + number.height_bits() for number in numbers) - BITS_OF_A_TERM


def _over_rationals(matrix: flint.fmpq_mat) -> Echelon:
    reduced, rank = matrix.rref()
    rows = objects(reduced.entries()).reshape(matrix.nrows(), -1)[:rank]
    return Echelon(rows.astype(bool).argmax(axis=1).tolist(), rows)


def _over_the_field(matrix: Array) -> Echelon | None:
    """Return the echelon form by Gauss-Jordan elimination, or None if its entries grow long.

    It goes row by row, so that a dense matrix of full rank is given up after a few of them.
    """
    basis: dict[int, Array] = {}
    for row in matrix:
        for pivot, other in basis.items():
            row = _eliminated(row, other, pivot)
        present = np.flatnonzero(row)
        if not present.size:
            continue
        row, pivot = row.copy(), int(present[0])
        leading = row[pivot]
        for column in present:
            row[column] /= leading
            if bit_length(row[column]) > WORKABLE:
                return None
        basis = {p: _eliminated(other, row, pivot) for p, other in basis.items()} | {pivot: row}
        if len(basis) == matrix.shape[1]:
            break
    pivots = sorted(basis)
    rows = np.array([basis[pivot] for pivot in pivots])
    return Echelon(pivots, rows) if all(map(is_short, rows.flat)) else None


def _eliminated(row: Array, other: Array, pivot: int) -> Array:
    """Return `row` less the multiple of `other` that clears its entry at `pivot`."""
    if row[pivot]:
        present, row = np.flatnonzero(other), row.copy()
        row[present] -= other[present] * row[pivot]
    return row


def _by_monomial(matrix: Array) -> flint.fmpq_mat:
    """Return a rational matrix whose columns' dependencies hold for `matrix` too.

    It has a row for each row, denominator and monomial, which holds that monomial's coefficients.
    """
    rows: dict[object, list[flint.fmpq | int]] = {}
    for (row, column), value in np.ndenumerate(matrix):
        below = None if value.below.is_one() else str(value.below)
        for powers, coefficient in value.above.terms():
            key = row, below, powers
            if key not in rows:
                rows[key] = [0] * matrix.shape[1]
            rows[key][column] = coefficient
    return flint.fmpq_mat(list(rows.values()))
