"""From a graph of fractions to one of zeros and ones, whose permanent is taken modulo 2^k + 1.

This is the last step of Valiant's reduction (1979), in the form of Ben-Dor and Halevi (1993).
Modulo 2^k + 1 a weight -m is m * 2^k, and a positive weight is a number of paths.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import sympy

from gadgetlab._options import spell
from gadgetlab.encoding.graph_files import Fractions, in_integers, rational_parts
from gadgetlab.encoding.polynomial import Polynomial, phase_of
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.designs.weights import Weights, WeightsLike
from gadgetlab.gadgets.target import Target, distinct_values
from gadgetlab.permanents.entries import Entries
from gadgetlab.text.limits import MATRIX_ORDER

Integers = dict[tuple[int, int], int]


def require_zero_and_one(weights: WeightsLike) -> None:
    """Refuse any weights but 0 and 1."""
    if (given := Weights.of(weights)).listed != (0, 1):
        raise InputError(f"a graph can be restricted to the weights 0,1, but not to {given}")


def bound_on_sum(polynomial: Polynomial, tables: Iterable[Target]) -> sympy.Expr | None:
    """Bound a sum's modulus by its number of terms, times the largest value of each factor.

    The sum is the polynomial's, or a formula's count, weighed by the `tables`. Returns None unless
    the factors' values are plainly fractions.
    """
    bound = abs(polynomial.scale) * 2 ** len(polynomial.variables)
    factors = [distinct_values(table) for table in tables]
    for names, angle in polynomial.terms.items():
        if names:
            factors.append((sympy.S.One, phase_of(angle)))
        else:
            bound *= abs(phase_of(angle))
    for values in factors:
        parts = [own for value in values if (own := rational_parts(value))]
        if len(parts) < len(values):
            return None
        bound *= sympy.Rational(max(abs(real) + abs(imaginary) for real, imaginary in parts))
    return bound


def in_zeros_and_ones(
    fractions: Fractions | None, order: int, scale: sympy.Expr, sum_bound: sympy.Expr | None
) -> tuple[Entries, int, sympy.Expr]:
    """Return a matrix of zeros and ones, a modulus and a scale that together give a graph's sum.

    The graph has these weights, order and scale. `sum_bound`, if any, is a proven bound on the sum.
    """
    if fractions is None or any(imaginary for _, imaginary in fractions.values()):
        raise InputError(
            f"{spell(weights='0,1')} needs a rational sum: every phase exp(i*angle) and every "
            "entry of a gadget must be a real fraction, as for a formula or for multiples of pi"
        )
    cleared, scale = in_integers(fractions, scale)
    integers = {position: real for position, (real, _) in cleared.items()}
    bound = _bound_by_lines(integers)
    if sum_bound is not None and scale != 0 and (ratio := sum_bound / abs(scale)).is_Rational:
        bound = min(bound, int(ratio))
    # The modulus is above twice the bound, so the permanent is its own residue of least size.
    bits = max(2 * bound - 1, 1).bit_length()
    positive = {position: w if w > 0 else -w << bits for position, w in integers.items()}
    return _with_ladders(positive, order), 2**bits + 1, scale


def _bound_by_lines(integers: Integers) -> int:
    """Bound a permanent by the product of the rows' sums of moduli, or of the columns'."""
    rows, columns = defaultdict[int, int](int), defaultdict[int, int](int)
    for (row, column), weight in integers.items():
        rows[row] += abs(weight)
        columns[column] += abs(weight)
    return min(math.prod(rows.values()), math.prod(columns.values()))


def _with_ladders(weights: Integers, order: int) -> Entries:
    """Return a matrix of zeros and ones with the same permanent as these positive integers.

    Each row gets a ladder of new vertices, each with a loop. From one rung to the next there is an
    edge and a detour, so 2^j paths reach rung j, and the edges that leave the rungs are the
    weights' binary digits. Every new column has at most three entries, so `permanent` can fold the
    ladders away again.
    """
    by_row: dict[int, dict[int, int]] = defaultdict(dict)
    for (row, column), weight in weights.items():
        by_row[row][column] = weight
    heights = {row: max(line.values()).bit_length() - 1 for row, line in by_row.items()}
    if (total := order + 2 * sum(heights.values())) > MATRIX_ORDER:
        raise LimitError(
            f"in zeros and ones this graph would have {total:,} vertices, and the limit is "
            f"{MATRIX_ORDER:,}"
        )
    edges = []
    for row, line in by_row.items():
        rungs = [row]
        for _ in range(heights[row]):
            below, detour, rung = rungs[-1], order, order + 1
            edges += [
                (below, rung),
                (below, detour),
                (detour, rung),
                (detour, detour),
                (rung, rung),
            ]
            rungs.append(rung)
            order += 2
        for column, weight in line.items():
            edges += [(rung, column) for j, rung in enumerate(rungs) if weight >> j & 1]
    rows, columns = np.array(sorted(edges), int).reshape(-1, 2).T
    return Entries(order, rows, columns, np.ones(len(edges), int))
