"""The loops of `nested_loops.py`, compiled."""

import numpy as np

from gadgetlab._compiled import compiled, trailing_zeros
from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.dense.glynn_kernel import aligned_zeros
from gadgetlab.permanents.dense.lanes import LANES, absolute, load, rounded, splat, store

RUN = 256  # terms that are added up apart, so that rounding does not build up


@compiled
def loop_sum(
    given: Array, offsets: Array, strides: Array, prime: float
) -> tuple[float, float, float]:
    """Sum the product of the tables over all values of the loops.

    Returns the sum's real part, its imaginary part and the sum of the moduli. With a `prime`, the
    first is a sum of residues. `offsets` says where each table is read first, and `strides[loop]`
    how far that loop moves it. The tables come with those of the inner loops last. The product of
    all before each is kept.
    """
    loops, count = strides.shape
    tables = aligned_zeros(len(given))
    for at in range(0, len(given), LANES):
        store(tables, at, load(given, at))
    # When a loop steps on, those inside it start again.
    jumps, first_changed = np.zeros((loops + 1, count), np.int64), np.zeros(loops + 1, np.int64)
    first_changed[:loops] = count
    for table in range(count - 1, -1, -1):
        inside = 0
        for loop in range(loops):
            jumps[loop, table] = strides[loop, table] - inside
            inside += strides[loop, table]
            if inside:
                first_changed[loop] = table
    products, totals = aligned_zeros(2 * (count + 1) * LANES), aligned_zeros(3 * LANES)
    store(products, 0, splat(1.0))
    modulus, inverse, steps = splat(prime), splat(1 / prime), 1 << loops
    for start in range(0, steps, RUN):
        total_re = total_im = moduli = splat(0.0)
        for step in range(start, min(start + RUN, steps)):
            loop = trailing_zeros(step | steps)
            first = first_changed[loop]
            re, im = load(products, 2 * first * LANES), load(products, (2 * first + 1) * LANES)
            for table in range(first, count):
                at = offsets[np.uintp(table)] + jumps[np.uintp(loop), np.uintp(table)]
                offsets[np.uintp(table)], x = at, load(tables, at)
                if prime:
                    re = re * x
                    re = re - modulus * rounded(re * inverse)
                else:
                    y = load(tables, at + LANES)
                    re, im = re * x - im * y, re * y + im * x
                    store(products, (2 * table + 3) * LANES, im)
                store(products, (2 * table + 2) * LANES, re)
            total_re, total_im = total_re + re, total_im + im
            moduli = moduli + absolute(re) + absolute(im)
        store(totals, 0, load(totals, 0) + total_re)
        store(totals, LANES, load(totals, LANES) + total_im)
        store(totals, 2 * LANES, load(totals, 2 * LANES) + moduli)
    return totals[:LANES].sum(), totals[LANES : 2 * LANES].sum(), totals[2 * LANES :].sum()
