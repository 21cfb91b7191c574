"""Glynn's formula, compiled. The signs of a few rows lie across the vector lanes.

Each walk gets `table`, the column sums of those rows for every choice of their signs (lanes
last, flattened), and `starts`, column sums of the other rows. From each start it walks a Gray
code: step s adds row `code[s]` of `moves` to the sums. The restarts stop rounding from drifting.
For each start it writes three vectors to `out`: the real and imaginary parts of the signed sum
of the products, and the sum of their moduli. `task_sums` sets a walk up and adds up its output.
"""

import numpy as np

from gadgetlab._compiled import compiled, trailing_zeros
from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.dense.constants import LANE_ROWS, RESTARTED_ROWS, WALKED_ROWS
from gadgetlab.permanents.dense.lanes import LANES, absolute, load, rounded, splat, store


@compiled
def aligned_zeros(size: int) -> Array:
    """Return zeros that start on a cache line. A vector load across two lines costs double."""
    buffer = np.zeros(size + 8)
    start = -np.intp(buffer.ctypes.data) % 64 // 8
    return buffer[start : start + size]


@compiled
def _advance(sums: Array, moves: Array, move: int) -> None:
    """Add row `move` of `moves` to `sums`."""
    for offset in range(0, sums.size, LANES):
        store(sums, offset, load(sums, offset) + load(moves, move * sums.size + offset))


@compiled
def _complex_walk(
    order: int, table: Array, moves: Array, code: Array, starts: Array, out: Array
) -> None:
    """Walk the Gray code from each start, for complex entries."""
    for index in range(len(starts)):
        sums = starts[index].copy()
        total_re = total_im = moduli = splat(0.0)
        sign = 1.0
        for move in code:
            _advance(sums, moves, move)
            re = (splat(sums[0]) + load(table, 0)) * splat(sign)
            im = (splat(sums[1]) + load(table, LANES)) * splat(sign)
            for column in range(1, order):
                x = splat(sums[np.uintp(2 * column)]) + load(table, 2 * column * LANES)
                y = splat(sums[np.uintp(2 * column + 1)]) + load(table, (2 * column + 1) * LANES)
                re, im = re * x - im * y, re * y + im * x
            total_re, total_im = total_re + re, total_im + im
            moduli = moduli + absolute(re) + absolute(im)
            sign = -sign
        store(out, 3 * index * LANES, total_re)
        store(out, (3 * index + 1) * LANES, total_im)
        store(out, (3 * index + 2) * LANES, moduli)


@compiled
def _real_walk(
    order: int, table: Array, moves: Array, code: Array, starts: Array, out: Array
) -> None:
    """Walk the Gray code from each start, for real entries."""
    for index in range(len(starts)):
        sums = starts[index].copy()
        total = moduli = splat(0.0)
        sign = 1.0
        for move in code:
            _advance(sums, moves, move)
            product = splat(sign)
            for column in range(order):
                product = product * (splat(sums[np.uintp(column)]) + load(table, column * LANES))
            total, moduli = total + product, moduli + absolute(product)
            sign = -sign
        store(out, 3 * index * LANES, total)
        store(out, (3 * index + 2) * LANES, moduli)


@compiled
def _modular_walk(
    order: int, table: Array, moves: Array, code: Array, starts: Array, out: Array, prime: float
) -> None:
    """Walk the Gray code modulo `prime`, in doubles. The caller keeps products below 2**53."""
    modulus, inverse = splat(prime), splat(1 / prime)
    for index in range(len(starts)):
        sums = starts[index].copy()
        total = splat(0.0)
        sign = 1.0
        for move in code:
            _advance(sums, moves, move)
            product = splat(sign)
            for column in range(order):
                product = product * (splat(sums[np.uintp(column)]) + load(table, column * LANES))
                product = product - modulus * rounded(product * inverse)
            total = total + product
            sign = -sign
        store(out, 3 * index * LANES, total)


@compiled
def _sign(bits: int, place: int) -> float:
    """Return -1 if the bit at `place` is set, and else 1."""
    return 1.0 - 2 * (bits >> place & 1)


@compiled
def _parity(bits: int) -> float:
    """Return -1 if an odd number of bits is set, and else 1."""
    sign = 1.0
    while bits:
        sign, bits = -sign, bits & (bits - 1)
    return sign


@compiled
def task_sums(flat: Array, prime: float, task: int) -> tuple[float, float, float]:
    """Sum the terms in which the last rows have the signs that the bits of `task` spell.

    Returns the real part, the imaginary part and the sum of the moduli. `flat` is the matrix viewed
    as doubles, so a complex one is twice as wide as it is high.
    """
    order, width = flat.shape
    padded = -(-width // LANES) * LANES
    first_walked = 1 + LANE_ROWS
    walked = min(WALKED_ROWS, order - first_walked)
    first_restarted = first_walked + walked
    restarted = min(RESTARTED_ROWS, order - first_restarted)

    table, signs = aligned_zeros(width * LANES), np.empty(LANES)
    for row in range(LANE_ROWS):
        for lane in range(LANES):
            signs[lane] = _sign(lane, row)
        for column in range(width):
            signed = load(signs, 0) * splat(flat[1 + row, column])
            store(table, column * LANES, load(table, column * LANES) + signed)
    moves = aligned_zeros((1 + 2 * walked) * padded)  # none, +2 * each row, -2 * each row
    for row in range(walked):
        for column in range(width):
            moves[(1 + row) * padded + column] = 2 * flat[first_walked + row, column]
            moves[(1 + walked + row) * padded + column] = -2 * flat[first_walked + row, column]
    code = np.zeros(1 << walked, np.int64)
    for step in range(1, len(code)):
        flipped = trailing_zeros(step)
        code[step] = 1 + flipped + walked * ((step ^ step >> 1) >> flipped & 1)
    starts = np.zeros((1 << restarted, padded))
    for index in range(len(starts)):
        negative = (task << restarted | index) << first_restarted
        for row in range(order):
            if not 0 < row < first_walked:
                sign = _sign(negative, row)
                for column in range(width):
                    starts[index, column] += sign * flat[row, column]

    out = np.zeros(3 * len(starts) * LANES)
    if prime:
        _modular_walk(order, table, moves, code, starts, out, prime)
    elif width == order:
        _real_walk(order, table, moves, code, starts, out)
    else:
        _complex_walk(order, table, moves, code, starts, out)
    real = imaginary = moduli = 0.0
    for index in range(len(starts)):
        start_real = start_imaginary = 0.0
        for lane in range(LANES):
            start_real += _parity(lane) * out[3 * index * LANES + lane]
            start_imaginary += _parity(lane) * out[(3 * index + 1) * LANES + lane]
            moduli += out[(3 * index + 2) * LANES + lane]
        sign = _parity(task << restarted | index)
        real, imaginary = real + sign * start_real, imaginary + sign * start_imaginary
    return real, imaginary, moduli
