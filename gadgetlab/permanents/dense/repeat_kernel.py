"""Glynn's formula for repeated lines, compiled. A column that stands m times gets, in place of m
signs, one variable x that runs over the (m + 1)-th roots of unity times a radius. Then

    Per = prod(m!) * mean of prod_columns x^-m * prod_rows (sum of entry * x)^(row's multiplicity),

since the mean picks one coefficient of the product over the rows. That product is homogeneous, so
the column that stands least often can keep its first value. The radii make the terms small, and
so keep the digits that a sum with binomial coefficients would lose.
"""

import math

import numpy as np

from gadgetlab._compiled import compiled
from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.permanents.dense.glynn_kernel import aligned_zeros
from gadgetlab.permanents.dense.lanes import LANES, load, splat, square_root, store

BALANCING_ROUNDS = 30
FEWEST_TABULATED = 64  # values of the first variables that lie across the lanes
ERROR_MARGIN = 4
LEAST_SIZE = 1e-140  # its square is still a normal double


@compiled
def _present(counts: Array) -> Array:
    """Return the lines that stand at least once, the rarest first."""
    lines, found = np.empty(len(counts), np.int64), 0
    for line in range(len(counts)):
        if counts[line]:
            place, found = found, found + 1
            while place and counts[lines[place - 1]] > counts[line]:
                lines[place], place = lines[place - 1], place - 1
            lines[place] = line
    return lines[:found]


@compiled
def _balance(matrix: Array, powers: Array, counts: Array) -> tuple[float, int]:
    """Multiply the columns by their radii, and bring the rows to length one.

    Returns what the mean must be multiplied by, as a mantissa and a power of two.
    """
    height, width = matrix.shape
    squares, lengths, shares = np.ones(width), np.empty(height), np.empty(width)
    for remaining in range(BALANCING_ROUNDS, -1, -1):
        shares[:] = 0.0
        for row in range(height):
            lengths[row] = 0.0
            for column in range(width):
                entry = matrix[row, column]
                lengths[row] += (entry.real**2 + entry.imag**2) * squares[column]
            weight = powers[row] / lengths[row]
            for column in range(width):
                entry = matrix[row, column]
                shares[column] += (entry.real**2 + entry.imag**2) * weight
        imbalance = 0.0
        for column in range(width):
            imbalance += abs(shares[column] * squares[column] - counts[column])
        if imbalance < 0.5 or not remaining:
            break
        for column in range(width):
            squares[column] = counts[column] / shares[column]
    factor, exponent = 1.0, 0
    for column in range(width):
        radius = math.sqrt(squares[column])
        for row in range(height):
            matrix[row, column] *= radius
        for copy in range(counts[column]):
            factor, shift = math.frexp(factor * (copy + 1) / radius)
            exponent += shift
    for row in range(height):
        inverse = 1 / math.sqrt(lengths[row])
        for column in range(width):
            matrix[row, column] *= inverse
        for _ in range(powers[row]):
            factor, shift = math.frexp(factor / inverse)
            exponent += shift
    return factor, exponent


@compiled
def _root(turn: int, count: int) -> complex:
    """Return root of unity number `turn` of order count + 1."""
    angle = 2 * math.pi * (turn if 2 * turn <= count else turn - count - 1) / (count + 1)
    return complex(math.cos(angle), math.sin(angle))


@compiled
def _tabulate(matrix: Array, counts: Array) -> tuple[Array, int, int]:
    """Tabulate the first columns' row sums for all values of their variables, and last x^-m.

    Returns the table (real and imaginary parts by turns), its stride, and the number of columns.
    """
    height, size, columns = len(matrix), 1, 1
    while columns < len(counts) and size < FEWEST_TABULATED:
        size, columns = size * (counts[columns] + 1), columns + 1
    stride = -(-size // LANES) * LANES
    flat = aligned_zeros(2 * (height + 1) * stride)
    table = flat.reshape(height + 1, 2, stride)
    for row in range(height):
        table[row, 0, 0], table[row, 1, 0] = matrix[row, 0].real, matrix[row, 0].imag
    table[height, 0, 0], filled = 1.0, 1
    for column in range(1, columns):
        for turn in range(counts[column], -1, -1):
            root = _root(turn, counts[column])  # which is also its own power -m
            for row in range(height + 1):
                factor, term = (1 + 0j, root * matrix[row, column]) if row < height else (root, 0j)
                for old in range(filled):
                    value = complex(table[row, 0, old], table[row, 1, old]) * factor + term
                    table[row, 0, turn * filled + old] = value.real
                    table[row, 1, turn * filled + old] = value.imag
        filled *= counts[column] + 1
    return flat, stride, columns


@compiled
def _table_sum(
    table: Array, stride: int, sums: Array, powers: Array, padding: float, out: Array
) -> None:
    """Sum the terms over the table, and write the real parts, imaginary parts and sizes.

    In the sizes each row sum is padded, since one that cancels to nothing still has its error.
    """
    total_re = total_im = sizes = splat(0.0)
    for at in range(0, stride, LANES):
        re = load(table, 2 * len(sums) * stride + at)
        im = load(table, (2 * len(sums) + 1) * stride + at)
        size = re * re + im * im
        for row in range(len(sums)):
            x = splat(sums[row].real) + load(table, 2 * row * stride + at)
            y = splat(sums[row].imag) + load(table, (2 * row + 1) * stride + at)
            square, power = splat(padding) + x * x + y * y, powers[row]
            while True:
                if power & 1:
                    re, im, size = re * x - im * y, re * y + im * x, size * square
                power >>= 1
                if not power:
                    break
                x, y, square = x * x - y * y, (x + x) * y, square * square
        total_re, total_im, sizes = total_re + re, total_im + im, sizes + square_root(size)
    store(out, 0, total_re)
    store(out, LANES, total_im)
    store(out, 2 * LANES, sizes)


@compiled
def repeated_sum(
    given: Array, row_counts: Array, column_counts: Array, task: int, tasks: int
) -> tuple[complex, float, int]:
    """Return one task's share of the permanent and of its error, and an exponent.

    Both are still to be multiplied by 2**exponent, which is the same for all shares.
    """
    rows, columns = _present(row_counts), _present(column_counts)
    matrix = np.empty((len(rows), len(columns)), np.complex128)
    powers, counts = np.empty(len(rows), np.int64), np.empty(len(columns), np.int64)
    order, terms = 0, 1
    for row in range(len(rows)):
        powers[row] = row_counts[rows[row]]
        for column in range(len(columns)):
            matrix[row, column] = given[rows[row], columns[column]]
    for column in range(len(columns)):
        counts[column] = column_counts[columns[column]]
        order, terms = order + counts[column], terms * (counts[column] + 1 if column else 1)
    factor, exponent = _balance(matrix, powers, counts)
    table, stride, tabulated = _tabulate(matrix, counts)
    roots, steps = np.empty((len(counts), counts[-1] + 1), np.complex128), 1
    for column in range(tabulated, len(counts)):
        steps *= counts[column] + 1
        for turn in range(counts[column] + 1):
            roots[column, turn] = _root(turn, counts[column])

    sums, out = np.empty(len(rows), np.complex128), np.empty(3 * LANES)
    total, lost, size = 0j, 0j, 0.0
    for step in range(task, steps, tasks):
        sums[:], weight, digits = 0j, 1 + 0j, step
        for column in range(tabulated, len(counts)):
            digits, turn = divmod(digits, counts[column] + 1)
            weight *= roots[column, turn]
            for row in range(len(rows)):
                sums[row] += roots[column, turn] * matrix[row, column]
        _table_sum(table, stride, sums, powers, 1 / order, out)
        part = 0j
        for lane in range(LANES):
            part, size = part + complex(out[lane], out[LANES + lane]), size + out[2 * LANES + lane]
        part = part * weight - lost  # Kahan's summation
        lost, total = (total + part - total) - part, total + part
    error = ERROR_MARGIN * order * EPSILON * size if size > LEAST_SIZE else math.inf
    return total * (factor / terms), error * (factor / terms), exponent
