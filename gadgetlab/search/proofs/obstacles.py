"""Reasons why no gadget with the allowed entries exists, however many inner vertices it has.

Where the problem is up to scale, one of the target's values must be 1.
"""

from collections.abc import Callable
from itertools import combinations

import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.zeros import is_nonnegative, is_real, is_zero
from gadgetlab.gadgets.designs.weights import is_irrational
from gadgetlab.gadgets.rules import Rules, port_mask
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, distinct_values
from gadgetlab.search.findings import Step
from gadgetlab.search.problem import Problem


def against_real(problem: Problem) -> Step | None:
    """Return why no real gadget exists, if a value of the target is not real."""
    if problem.template.real and False in map(is_real, distinct_values(problem.target)):
        return Step("a real matrix has a real signature")
    return None


def against_rational(problem: Problem) -> Step | None:
    """Return why no rational or integer gadget exists, if one of three reasons holds.

    They are an irrational value, a fraction among integers, and an identity modulo 2.
    """
    values, weights = distinct_values(problem.target), problem.weights
    if not weights or not weights.are_rational:
        return None
    irrational = next(filter(is_irrational, values), None)
    if irrational is not None:
        what = "the ratio of two values" if problem.up_to_scale else "the value"
        return Step(
            "a rational matrix of any size has rational permanents, "
            f"but {what} is {to_text(irrational)}"
        )
    if problem.up_to_scale or not weights.are_whole or not all(v.is_Rational for v in values):
        return None
    advice = f"a multiple of the target may have one ({spell(up_to_scale=True)})"
    if fraction := next((value for value in values if value.q != 1), None):
        text = f"an integer matrix of any size has whole permanents, unlike {fraction}"
        return Step(text, advice=advice)
    # Modulo 2 a permanent meets the identity of Desnanot and Jacobi.
    if identity := _failed_identity(problem, lambda gap: gap % 2 != 0):
        text = (
            f"modulo 2 a permanent is a determinant, so an integer gadget of any size has "
            f"{identity} modulo 2, which fails here"
        )
        return Step(text, advice=advice)
    return None


def against_nonnegative(problem: Problem) -> Step | None:
    """Return why no gadget without negative weights exists, if the table shows that.

    With no negative weight, a crossing is zero only if it has no term.

    So exchanging two covers along the path that joins a port's row to its column matches the terms
    on the two sides of the identity.
    """
    listed = problem.weights.listed if problem.weights else ()
    if not listed or not all(map(is_nonnegative, listed)):
        return None
    start = "with no negative weight nothing cancels, so a gadget of any size has"
    if any(value.is_Rational and value < 0 for value in distinct_values(problem.target)):
        return Step(f"{start} no negative value, and no negative ratio of two values")
    identity = _failed_identity(problem, lambda gap: is_zero(gap) is False)
    return Step(f"{start} {identity}, which fails here") if identity else None


def _failed_identity(problem: Problem, counts: Callable[[sympy.Expr], bool]) -> str | None:
    """Return the text of the first f(S) f(S + p + q) = f(S + p) f(S + q) that fails, or None.

    It fails if `counts` is true of the difference between its sides.
    """
    degree = problem.target.degree
    if degree > MAX_TABLE_DEGREE or not problem.rules.include(Rules.PAPER, degree):
        return None
    f = problem.target.values
    for ports in combinations(range(degree), 2):
        p, q = (port_mask([port], degree) for port in ports)
        for s in (mask for mask in range(len(f)) if not mask & (p | q)):
            gap = f[s] * f[s | p | q] - f[s | p] * f[s | q]
            if gap != 0 and counts(gap):
                a, b, c, d = (f"f({mask:0{degree}b})" for mask in (s, s | p | q, s | p, s | q))
                return f"{a} {b} = {c} {d}"
    return None
