"""Permanents of small matrices and of stacks of them, compiled, each with its rounding error.

An error that is infinite or NaN means that the entries call for the planner's care.

The smallest use Laplace's expansion over column subsets. It adds only terms of the permanent
itself, so it needs no scaling, and the permanent of the moduli says how much has cancelled.
"""

import math

import numpy as np

from gadgetlab._compiled import compiled, trailing_zeros
from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.permanents.dense.constants import SAFE_BITS, SINKHORN_ROUNDS
from gadgetlab.permanents.dense.glynn_kernel import aligned_zeros, task_sums
from gadgetlab.permanents.dense.lanes import (
    LANES,
    TILE,
    absolute,
    load,
    prefetch,
    splat,
    square_root,
    store,
    transpose,
)

IMBALANCE = 0.25  # the row sums' total distance from one, at which balancing stops
SLOT = 2 * LANES  # real parts, then imaginary parts
REAL, IMAGINARY, SIZE, TYPICAL, CEILING = range(0, 5 * LANES, LANES)


@compiled
def _expand(matrix: Array) -> tuple[complex, float, float]:
    """Return the permanent, that of the moduli, and the least nonzero modulus, at most 1."""
    order = len(matrix)
    values = np.empty(1 << order, matrix.dtype)
    reals = np.empty(len(values) + order * order)
    sizes, moduli = reals[: len(values)], reals[len(values) :]
    least = 1.0
    for row in range(order):
        for column in range(order):
            entry = matrix[row, column]
            modulus = abs(float(entry.real)) + abs(float(entry.imag))
            moduli[row * order + column] = modulus
            least = min(least, modulus if modulus else 1.0)
    values[0], sizes[0], row = 1, 1.0, -1
    for subset in range(1, len(values)):
        row += 1 - trailing_zeros(subset)  # one less than the subset's size
        value, size, rest = values[0] - values[0], 0.0, subset
        while rest:
            column, smaller = trailing_zeros(rest), np.uintp(subset ^ (rest & -rest))
            value += values[smaller] * matrix[np.uintp(row), np.uintp(column)]
            size += sizes[smaller] * moduli[np.uintp(row * order + column)]
            rest &= rest - 1
        values[subset], sizes[subset] = value, size
    return values[-1], sizes[-1], least


@compiled
def laplace(matrix: Array) -> tuple[complex, float]:
    """Return a floating permanent and its error, by Laplace's expansion."""
    value, size, least = _expand(matrix)
    order = len(matrix)
    safe = least**order > 2.0**-SAFE_BITS and size < 2.0**SAFE_BITS
    return value, 2 * order * EPSILON * size if safe else math.inf


@compiled
def integer_laplace(matrix: Array) -> tuple[complex, float]:
    """Return the permanent in 64-bit integers, with an error of 0, or infinite on overflow.

    Wrapping around on the way does no harm if the result fits.
    """
    value, size, _ = _expand(matrix)
    return value, 0.0 if size < 2.0**62 else math.inf


@compiled
def _sinkhorn(moduli: Array, rows: Array, columns: Array) -> bool:
    """Fill `rows` and `columns` with factors that make `moduli` nearly doubly stochastic.

    Returns whether Sinkhorn's iteration converged. The planner's, in `wide_entries.py`, takes any
    entries but would cost more than this permanent.
    """
    order = len(moduli)
    rows[:], columns[:] = 0.0, 1.0
    for _ in range(SINKHORN_ROUNDS):
        imbalance = 0.0
        for row in range(order):
            total = 0.0
            for column in range(order):
                total += moduli[row, column] * columns[column]
            imbalance += abs(rows[row] * total - 1)
            rows[row] = 1 / total
        if imbalance < IMBALANCE:
            return True
        for column in range(order):
            total = 0.0
            for row in range(order):
                total += moduli[row, column] * rows[row]
            columns[column] = 1 / total
    return False


@compiled
def _to_powers_of_two(factors: Array) -> tuple[int, float]:
    """Round the factors in place to powers of two, treating those of like size alike.

    Returns log2 of their product, and the largest modulus of any one's log2.
    """
    mean = largest = 0.0
    for line in range(len(factors)):
        factors[line] = math.log2(factors[line])
        mean += factors[line] / len(factors)
        largest = max(largest, abs(factors[line]))
    total = 0
    for line in range(len(factors)):
        exponent = round(factors[line] - mean) + round(mean)
        factors[line], total = math.ldexp(1.0, exponent), total + exponent
    return total, largest


@compiled
def glynn(flat: Array) -> tuple[complex, float]:
    """Balance a matrix and return its permanent and error, as `glynn.py` does.

    `flat` is the matrix viewed as doubles. Its order must be small enough for one task.
    """
    order, width = flat.shape
    shift = width // order - 1  # from a place in `flat` to its column
    moduli, rows, columns = np.zeros((order, order)), np.empty(order), np.empty(order)
    for row in range(order):
        for place in range(width):
            moduli[row, place >> shift] += abs(flat[row, place])
    if not _sinkhorn(moduli, rows, columns):
        return 0j, math.inf
    row_bits, row_span = _to_powers_of_two(rows)
    column_bits, column_span = _to_powers_of_two(columns)
    if row_span + column_span > SAFE_BITS or abs(row_bits + column_bits) > SAFE_BITS - 100:
        return 0j, math.inf
    balanced, squares = np.empty((order, width)), np.zeros(order)
    for row in range(order):
        for place in range(width):
            balanced[row, place] = flat[row, place] * (rows[row] * columns[place >> shift])
            squares[place >> shift] += balanced[row, place] ** 2
    typical = 1.0
    for column in range(order):
        typical *= squares[column] * (column + 1) / order
    real, imaginary, sizes = task_sums(balanced, 0.0, 0)
    scale, share = math.ldexp(1.0, -row_bits - column_bits), math.ldexp(1.0, 1 - order)
    error = order * EPSILON * (sizes * share + math.sqrt(typical))
    return complex(real, imaginary) * (share * scale), error * scale


@compiled
def across_lanes(stack: Array, values: Array, errors: Array) -> None:
    """Fill `values` and `errors` by Glynn's formula, unscaled, with one matrix in each lane.

    A matrix that loses many more digits than a well scaled one would is done again by Laplace's
    expansion, which scaling cannot harm.
    """
    count, order, _ = stack.shape
    flat, results = stack.reshape(-1).view(np.float64), values.view(np.float64)
    parts = len(results) // count
    entries, sums = aligned_zeros(order * order * SLOT), aligned_zeros(order * SLOT)
    out, most_loss = aligned_zeros(5 * LANES), 64 * 2 ** (order / 2)
    for start in range(0, count, LANES):
        lanes = min(LANES, count - start)
        if order > 2:  # else `out` stays zero, which counts as out of range
            _fill(flat, start, lanes, order * order * parts, entries, SLOT // parts)
            _start(order, entries, sums, out)
            _walk(
                order,
                parts == 2,
                entries,
                sums,
                out,
                flat[(start + lanes) * order * order * parts :],
            )
        for lane in range(lanes):
            index, re, im = start + lane, 2 * out[REAL + lane], 2 * out[IMAGINARY + lane]
            size = 2 * out[SIZE + lane] + out[TYPICAL + lane]
            in_range = out[TYPICAL + lane] > out[CEILING + lane] * 2.0 ** (-SAFE_BITS / 2)
            if in_range and size < most_loss * (abs(re) + abs(im)):
                results[index * parts + parts - 1] = im
                results[index * parts], errors[index] = re, order * EPSILON * size
            else:
                values[index], errors[index] = laplace(stack[index])


@compiled
def _fill(flat: Array, start: int, lanes: int, size: int, entries: Array, stride: int) -> None:
    """Spread matrices of `size` doubles each over the lanes."""
    if lanes == LANES:
        for lane in range(0, LANES, TILE):
            for step in range(0, size, TILE):
                at = min(step, size - TILE)
                transpose(
                    flat, (start + lane) * size + at, size, entries, at * stride + lane, stride
                )
    else:
        for lane in range(lanes):
            for at in range(size):
                entries[at * stride + lane] = flat[(start + lane) * size + at]


@compiled
def _start(order: int, entries: Array, sums: Array, out: Array) -> None:
    """Halve the last row and the sum of the others, so that a change of sign is one addition.

    Also note a typical permanent's size, and a cap on the partial products.
    """
    typical = ceiling = splat(1.0)
    for column in range(order):
        re = im = x = y = squares = splat(0.0)
        at = 0
        for row in range(order):
            re, im, at = re + x, im + y, (row * order + column) * SLOT
            x, y = load(entries, at), load(entries, at + LANES)
            squares = squares + x * x + y * y
        store(sums, column * SLOT, re * splat(0.5))
        store(sums, column * SLOT + LANES, im * splat(0.5))
        store(entries, at, x * splat(0.5))
        store(entries, at + LANES, y * splat(0.5))
        typical = typical * squares * splat((column + 1) / order)
        ceiling = ceiling * (squares + splat(1.0))
    store(out, TYPICAL, square_root(typical))
    store(out, CEILING, square_root(ceiling))


@compiled
def _walk(
    order: int, is_complex: bool, entries: Array, sums: Array, out: Array, coming: Array
) -> None:
    """Sum the terms along a Gray code of the middle rows, each with both signs of the last.

    Meanwhile the `coming` matrices are fetched from memory.
    """
    last, steps = (order - 1) * order * SLOT, 1 << (order - 2)
    for at in (REAL, IMAGINARY, SIZE):
        store(out, at, splat(0.0))
    fetched = order * order * (1 + is_complex) * LANES // steps + TILE
    for step in range(1, steps + 1):
        for at in range((step - 1) * fetched, step * fetched, TILE):
            prefetch(coming, at)
        flipped = min(trailing_zeros(step), order - 3)
        negative = step < steps and (step ^ step >> 1) >> flipped & 1 == 1
        row, sign = (1 + flipped) * order * SLOT, 1.0 - 2 * (step & 1)
        plus_re = minus_re = plus_im = minus_im = splat(0.0)
        for at in range(0, order * SLOT, SLOT):
            re, a = load(sums, at), load(entries, row + at)
            re, a = re - a if negative else re + a, load(entries, last + at)
            store(sums, at, re)
            if not is_complex:
                plus_re = plus_re * (re + a) if at else re + a
                minus_re = minus_re * (re - a) if at else re - a
                continue
            im, b = load(sums, at + LANES), load(entries, row + at + LANES)
            im, b = im - b if negative else im + b, load(entries, last + at + LANES)
            store(sums, at + LANES, im)
            if not at:
                plus_re, plus_im, minus_re, minus_im = re + a, im + b, re - a, im - b
                continue
            x, y = re + a, im + b
            plus_re, plus_im = plus_re * x - plus_im * y, plus_re * y + plus_im * x
            x, y = re - a, im - b
            minus_re, minus_im = minus_re * x - minus_im * y, minus_re * y + minus_im * x
        store(out, REAL, load(out, REAL) + splat(sign) * (plus_re - minus_re))
        store(out, IMAGINARY, load(out, IMAGINARY) + splat(sign) * (plus_im - minus_im))
        moduli = absolute(plus_re) + absolute(plus_im) + absolute(minus_re) + absolute(minus_im)
        store(out, SIZE, load(out, SIZE) + moduli)


@compiled
def one_by_one(stack: Array, values: Array, errors: Array) -> None:
    """Fill `values` and `errors` by `glynn`. `stack` and `values` come viewed as doubles."""
    parts = len(values) // len(stack)
    for index in range(len(stack)):
        value, errors[index] = glynn(stack[index])
        values[index * parts + parts - 1] = value.imag
        values[index * parts] = value.real


@compiled
def integer_one_by_one(stack: Array, values: Array, errors: Array) -> None:
    """Fill `values` and `errors` by `integer_laplace`."""
    for index in range(len(stack)):
        values[index], errors[index] = integer_laplace(stack[index])
