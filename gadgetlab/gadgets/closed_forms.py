"""Clause gadgets of every degree d, with d - 1 inner vertices. docs/mathematics.md derives them.

Both forms make the outer block 1 - B with B of rank one, and let the inner vertices spell out
the exponential series cut after order d - 1. Under the paper's rules a ring of them is smaller.
"""

from __future__ import annotations

import math
from dataclasses import replace

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, to_complex
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import require_choice
from gadgetlab.gadgets.gadget import Gadget, substituted
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target
from gadgetlab.text.single_values import NumberLike

FORMS = ("auto", "rational", "symmetric")


def clause_gadget(degree: int, theta: NumberLike | None = None, *, form: str = "auto") -> Gadget:
    """Return the gadget for a clause, with d - 1 inner vertices: the fewest possible for t != 1.

    The clause of degree d is t = exp(i*theta) when all d ports are kept, and otherwise 1.

    Args:
        degree: The number of ports, from 1 to 64.
        theta: The angle, such as "pi/4" or 0.3. Without it the gadget holds the symbol t.
        form: "rational" is exact. "symmetric" is a symmetric matrix of floats, and needs an
            angle. "auto" takes the symmetric form just if the angle is a float.

    Returns:
        The Gadget.

    Raises:
        InputError: The degree, the angle or the form is not valid.
        LimitError: The degree is above 64.

    >>> clause_gadget(2).matrix
    Matrix([
    [t/2 + 1/2, t/2 - 1/2, 1/2 - t/2],
    [       -1,         0,         1],
    [        1,         1,         1]])
    >>> round(clause_gadget(3, "pi", form="symmetric").norm, 3)
    2.215
    """
    require_choice("form", form, FORMS)
    target = Target.clause(degree, theta)
    if form == "symmetric" or (form == "auto" and not is_exact(target.t)):
        matrix = symmetric_matrix(target.degree, to_complex(1 - target.t))
        return Gadget(matrix, target, origin="symmetric closed form")
    family = Gadget(
        rational_matrix(target.degree), Target.clause(degree), origin="rational closed form"
    )
    return family if theta is None else substituted(family, target.t)


def rational_matrix(degree: int) -> sympy.Matrix:
    """Return the rational form's matrix in the symbol t, with its ports first."""
    k = degree - 1
    b = [(1 - T) / math.factorial(degree)] + [sympy.S.One] * k
    c = [sympy.Rational(1, a if a > 0 else k) for a in range(k)]
    matrix = sympy.eye(degree + k)
    for port in range(degree):
        for other in range(degree):
            matrix[port, other] -= b[port]
        for a in range(k):
            matrix[port, degree + a] = b[port]
            matrix[degree + a, port] = c[a]
    for a in range(1, k):
        # Partial fractions: E(z) / prod(1 + c z) has the term w c z / (1 + c z) at z = -a.
        series = sum(sympy.Rational((-a) ** m, math.factorial(m)) for m in range(degree))
        others = math.prod(1 - a * c[other] for other in range(1, k) if other != a)
        matrix[degree, degree + a] = -series / others
    return matrix


def ring_for(target: Target, rules: Rules) -> Gadget | None:
    """Return the unverified ring for an exact clause, if it is smaller and these rules allow it."""
    if rules not in (Rules.TABLE, Rules.PAPER) or target.degree < 4:
        return None
    if target.t is None or is_zero(target.t - 1):
        return None
    return replace(substituted(_ring_gadget(target.degree), target.t), target=target)


def _ring_gadget(degree: int) -> Gadget:
    """Return a clause gadget in t with d / 2 inner vertices, rounded up, for d >= 4.

    It meets only the paper's rules, and can give wrong sums. Each pair of ports has a clause gadget
    less its loops, whose columns are moved to the next pair. An odd port joins the first of them.
    """
    pairs = [[port, port + 1] for port in range(0, degree - 1, 2)]
    matrix, used = sympy.diag(sympy.eye(degree), sympy.zeros((degree + 1) // 2)), degree
    for pair, following in zip(pairs, [*pairs[1:], pairs[0]], strict=True):
        odd = [degree - 1] if degree % 2 and pair is pairs[0] else []
        size = len(pair + odd)
        factor = rational_matrix(size).xreplace({T: T if pair is pairs[0] else 2})
        factor[:size, :size] -= sympy.eye(size)
        inner = list(range(used, used + size - 1))
        rows, columns, used = pair + odd + inner, following + odd + inner, used + size - 1
        for (row, column), entry in factor.todok().items():
            matrix[rows[row], columns[column]] += entry
    origin = "a ring of small clause gadgets"
    return Gadget(matrix, Target.clause(degree), rules="paper", origin=origin)


def symmetric_matrix(degree: int, one_minus_t: complex) -> Array:
    """Return the symmetric form's matrix in floats, with its ports first.

    It takes 1 - t, since near theta = 0 that is known to more digits than t.
    """
    beta = complex(one_minus_t) ** (1 / degree) / math.factorial(degree) ** (1 / degree)
    series = flint.fmpq_poly([flint.fmpq(1, math.factorial(m)) for m in range(degree)])
    with ball_precision(80):
        roots = np.array([complex(root) for root, _ in series.complex_roots()], complex)
    links = np.sqrt(-beta / roots)
    matrix = np.eye(2 * degree - 1, dtype=complex)
    matrix[:degree, :degree] -= beta
    matrix[:degree, degree:] = links
    matrix[degree:, :degree] = links[:, None]
    return matrix
