"""A short check for clause gadgets shaped like the closed forms, at any degree.

For that shape, every condition follows from d identities (docs/mathematics.md).
"""

import math
from typing import Any

import numpy as np

from gadgetlab.gadgets.exact_checks import is_zero
from gadgetlab.gadgets.float_checks import to_floats
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.permanents.entries import objects
from gadgetlab.permanents.minors import Array
from gadgetlab.permanents.rings import ExactRing
from gadgetlab.text.expressions import T
from gadgetlab.text.numbers import to_complex


def passes_short_check(gadget: Gadget) -> bool:
    """False says only that the short check does not apply."""
    t, degree = gadget.target.t, gadget.degree
    if t is None or degree < 2 or gadget.inner != degree - 1:
        return False
    entries = standard_entries(gadget)
    last = 1 - entries[degree - 1, degree - 1]  # the identities are multiplied through by this
    if gadget.exact:
        ring = ExactRing([*entries.flat, t])
        above, below = zip(*map(ring.fraction, [*entries.flat, t]), strict=True)
        if is_zero(last) is not False or any(denominator != 1 for denominator in below):
            return False
        matrix = objects(list(above[:-1])).reshape(entries.shape)
        return all(left == right for left, right in _identities(matrix, degree, above[-1]))
    if gadget.matrix.has(T) or t.has(T):
        return False
    matrix, size = to_floats(entries), abs(to_complex(last))
    if size == 0:
        return bool(t == 1 and (matrix == np.eye(len(matrix))).all())
    left, right = np.array(_identities(matrix, degree, to_complex(t)), complex).T
    return bool(np.allclose(left, right, rtol=1e-11, atol=1e-15 * degree))


def _identities(matrix: Array, degree: int, t: Any) -> list[tuple[Any, Any]]:
    """Pairs of values that must all be equal for the short proof to go through.

    The shape: outer block delta_ij - b_i, outer to inner b_i x_a, inner to outer c_a, and an
    inner block that is the identity but for its row 0. Divides by nothing.
    """
    k = len(matrix) - degree
    outer, leaving = matrix[:degree, :degree], matrix[:degree, degree:]
    entering, inner = matrix[degree:, :degree], matrix[degree:, degree:]
    b = 1 - outer.diagonal()
    last = b[-1]  # row -1 of `leaving` is last * x, so the series below is in z / last
    pairs = [(outer[i, j] + b[i], 0) for i, j in np.ndindex(degree, degree) if i != j]
    for i, a in np.ndindex(degree, k):
        pairs += [(leaving[i, a] * last, leaving[-1, a] * b[i]), (entering[a, i], entering[a, 0])]
    pairs += [(inner[a, o], int(a == o)) for a, o in np.ndindex(k, k) if a or not o]
    pairs.append((1 - math.prod(b) * math.factorial(degree), t))
    # Sum over m of z^m times the ways in which m inner vertices serve ports.
    plain, linked = [1] + [0] * k, [0] * (k + 1)
    for a in range(1, k):
        served = entering[a, 0] * leaving[-1, a]
        through_row_0 = inner[0, a] * entering[a, 0] * leaving[-1, 0]
        linked = _plus_shifted(_plus_shifted(linked, served, linked), through_row_0, plain)
        plain = _plus_shifted(plain, served, plain)
    series = _plus_shifted(plain, entering[0, 0] * leaving[-1, 0], plain)
    for m in range(1, degree):
        pairs.append(((series[m] + linked[m]) * math.factorial(m), last**m))
    return pairs


def _plus_shifted(left: list[Any], factor: Any, right: list[Any]) -> list[Any]:
    """left + factor * z * right, for coefficient lists of one length."""
    return [a + factor * b for a, b in zip(left, [0, *right], strict=False)]
