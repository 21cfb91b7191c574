"""The evaluator for clause gadgets that are shaped like the closed forms, at any degree.

The shape: outer block delta_ij - b_i, outer to inner b_i x_a, inner to outer c_a, and an inner
block that is the identity but for its row 0. For it, d - 1 identities imply every condition but the
value with all ports kept, which has a formula (docs/mathematics.md).
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.gadgets.checks.values import (
    ClaimedMatrix,
    Evaluation,
    ExactValues,
    FloatValues,
    Margins,
)
from gadgetlab.gadgets.rules import Kept, Rules

# Enough to multiply any two complex doubles without rounding.
EXACT_BITS = 4400


def may_be_closed_form(claimed: ClaimedMatrix) -> bool:
    """Whether it claims a clause with d - 1 inner vertices, under rules that repeat no port."""
    claim, target, degree = claimed.claim, claimed.target, claimed.degree
    if not claim.is_plain or target is None or target.t is None:
        return False
    if degree < 2 or len(claimed.entries) != 2 * degree - 1:
        return False
    is_slow = claimed.work > claimed.listed_work or claimed.is_too_large
    return is_slow and Rules.COMPLETE.include(claim.rules, degree)


def by_closed_form(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield the value with all ports kept, if the matrix has the shape that settles the others."""
    degree, ports = claimed.degree, tuple(range(claimed.degree))
    conditions, others = [Kept(ports, ports)], f"the other {claimed.claim.count - 1:,} conditions"
    shortcut = "they were not evaluated one by one"
    if claimed.is_exact:
        if found := exact_phase(claimed.entries, degree, claimed.wanted_permanents):
            ring, phase = found
            remark = f"; the closed form's shape implies {others}, and {shortcut}"
            yield Evaluation(ExactValues(conditions, ring, [phase], [flint.fmpq(1)]), remark)
    elif not claimed.symbols and (bounded := bounded_phase(claimed.entries, degree)):
        value, bound = bounded
        remark = f"; the closed form's shape bounds the error in {others} by {bound:.1e}"
        # The identities magnify a change in an entry enormously, so nothing is refuted here.
        values = FloatValues(conditions, np.array([[value]]), bound, lambda: Margins(0.0, math.inf))
        yield Evaluation(values, f"{remark}, and {shortcut}", unlisted_error=bound)


def exact_phase(
    entries: Array, degree: int, others: Sequence[sympy.Expr] = ()
) -> tuple[ExactRing, Element] | None:
    """Return the t whose clause these exact entries realise, if they are a closed form.

    It comes as an element of a ring that holds `others` too.
    """
    ring = ExactRing([*entries.flat, *others])
    above, below = zip(*map(ring.fraction, entries.flat), strict=True)
    if is_zero(entries[degree - 1, 0]) is not False or any(d != 1 for d in below):
        return None
    matrix = objects(above).reshape(entries.shape)
    b, series = _row_weights(matrix, degree), _series(matrix, degree)
    is_closed_form = (
        all(left == right for left, right in _shape(matrix, degree))
        and all(matrix[i, i] + b[i] == 1 for i in range(degree))
        and all(series[m] * math.factorial(m) == b[-1] ** m for m in range(1, degree))
    )
    return (ring, 1 - math.prod(b) * math.factorial(degree)) if is_closed_form else None


def bounded_phase(entries: Array, degree: int) -> tuple[complex, float] | None:
    """Return a t, and the most by which any condition of its clause is off. None without the shape.

    The shape must hold to the last bit of the entries as they are given, since the identities
    magnify errors enormously. With g(z) = exp(-z) H(z) and loops l_i = A_ii + b_i, F[I, J] is a sum
    over the ports S that take their loop: prod(l_i in S) * prod(b_i in I - S) * m!^2 g_m, where
    m = |I - S|.
    """
    with ball_precision(EXACT_BITS):
        matrix = objects([ball(entry) for entry in entries.flat]).reshape(entries.shape)
        b = _row_weights(matrix, degree)
        if (matrix == np.eye(len(matrix), dtype=int)).all():
            return 1, 0.0
        if b[-1] == 0 or not all(left == right for left, right in _shape(matrix, degree)):
            return None
        h = [term / b[-1] ** m for m, term in enumerate(_series(matrix, degree))]
        g = [
            sum(x * (-1) ** (m - n) / math.factorial(m - n) for n, x in enumerate(h[: m + 1]))
            for m in range(degree + 1)
        ]
        loops = [1 + abs(matrix[i, i] + b[i] - 1) for i in range(degree)]
        weights: Any = math.prod(flint.arb_poly([loops[i], abs(b[i])]) for i in range(degree))
        crossing = sum(weights[m] * math.factorial(m) ** 2 * abs(g[m]) for m in range(1, degree))
        phase = 1 + math.prod(b) * math.factorial(degree) ** 2 * g[degree]
        return complex(phase), float((weights[0] - 1 + crossing).upper())


def _row_weights(matrix: Array, degree: int) -> list[Any]:
    """Read the b_i from off the diagonal, where a small one keeps its digits."""
    return [-1 * matrix[i, int(i == 0)] for i in range(degree)]


def _shape(matrix: Array, degree: int) -> Iterator[tuple[Any, Any]]:
    """Yield pairs that are equal in the shape, apart from the ports' loops. Nothing is divided."""
    b, k = _row_weights(matrix, degree), len(matrix) - degree
    leaving, entering = matrix[:degree, degree:], matrix[degree:, :degree]
    yield from ((matrix[i, j] + b[i], 0) for i, j in np.ndindex(degree, degree) if i != j)
    for i, a in np.ndindex(degree, k):
        yield leaving[i, a] * b[-1], leaving[-1, a] * b[i]
        yield entering[a, i], entering[a, 0]
    inner = matrix[degree:, degree:]
    yield from ((inner[a, o], int(a == o)) for a, o in np.ndindex(k, k) if a > 0 or o == 0)


def _series(matrix: Array, degree: int) -> list[Any]:
    """Return the coefficients of H(b_last * z): the ways in which m inner vertices serve ports."""
    leaving, entering = matrix[degree - 1, degree:], matrix[degree:, 0]
    k = len(leaving)
    plain, linked = [1] + [0] * k, [0] * (k + 1)
    for a in range(1, k):
        served = entering[a] * leaving[a]
        through_row_0 = matrix[degree, degree + a] * entering[a] * leaving[0]
        linked = _plus_shifted(_plus_shifted(linked, served, linked), through_row_0, plain)
        plain = _plus_shifted(plain, served, plain)
    plain = _plus_shifted(plain, entering[0] * leaving[0], plain)
    return [one + other for one, other in zip(plain, linked, strict=True)]


def _plus_shifted(left: list[Any], factor: Any, right: list[Any]) -> list[Any]:
    """Return left + factor * z * right, for coefficient lists of one length."""
    return [a + factor * b for a, b in zip(left, [0, *right], strict=False)]
