"""Ryser's formula (1963), less the column subsets that leave a row empty.

Skipping those is due to Servedio and Wan, "Computing sparse permanents faster" (2005).
"""

import math

import numpy as np

from gadgetlab._progress import progress
from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.entries import Scalar

BATCH = 1 << 13


def operations(pattern: Array) -> float:
    """Bound the number of operations, for a matrix with this pattern of nonzero entries.

    Rows that share no column each rule out their own share of the subsets.
    """
    order = len(pattern)
    subsets, taken = 2.0**order, np.zeros(order, bool)
    for row in sorted(pattern, key=np.count_nonzero):
        if not (row & taken).any():
            subsets *= 1 - 2.0 ** -np.count_nonzero(row)
            taken |= row
    return order * subsets


def ryser(matrix: Array) -> tuple[complex | Scalar, float]:
    """Return the permanent in the matrix's own arithmetic, and for floats the sum of moduli.

    Columns are decided one by one for a batch of subsets. Once a row's last column is decided, its
    sum joins the product, and subsets whose product is zero go no further.
    """
    order = len(matrix)
    pattern = matrix != 0
    sparsest_first = sorted(pattern, key=np.count_nonzero)
    mentioned = (int(column) for row in sparsest_first for column in np.flatnonzero(row))
    columns = list(dict.fromkeys(mentioned))
    last_column = order - 1 - pattern[:, columns][:, ::-1].argmax(axis=1)
    matrix = matrix[np.argsort(last_column)][:, columns]
    finishing = np.bincount(last_column, minlength=order)
    totals, moduli = [], 0.0
    waiting = [(0, np.zeros((order, 1), matrix.dtype), np.ones(1, matrix.dtype), 1.0)]
    with progress(f"permanent of order {order}", 1) as advance:
        while waiting:
            column, sums, products, share = waiting.pop()
            if column == order or not len(products):
                totals.append(products.sum())
                moduli += abs(products).sum() if matrix.dtype != object else 0
                advance(share)
                continue
            if len(products) > BATCH:
                for half in (slice(len(products) // 2), slice(len(products) // 2, None)):
                    waiting.append((column, sums[:, half], products[half], share / 2))
                continue
            sums = np.hstack([sums, sums + matrix[order - len(sums) :, column, None]])
            products = np.concatenate([products * -1, products])
            if done := finishing[column]:
                products = products * sums[:done].prod(axis=0)
                alive = products != 0
                sums, products = sums[done:, alive], products[alive]
            waiting.append((column + 1, sums, products, share))
    if matrix.dtype == object:
        return sum(totals), 0.0
    return complex(math.fsum(np.real(totals)), math.fsum(np.imag(totals))), moduli
