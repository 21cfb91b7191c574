"""From an isolated numerical solution to algebraic numbers: refine it, then find relations by LLL.

Everything here is a guess until the gadget has been verified exactly.
"""

from collections.abc import Sequence

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.gadgets.rules import signature_values, wanted_signature
from gadgetlab.search.numerics.newton import RANK_GAP
from gadgetlab.search.numerics.residuals import Residuals

BITS = 1200
MAX_FIELD_DEGREE = 8


def recognise(residuals: Residuals, x: Array) -> list[sympy.Expr] | None:
    if not len(x):
        return None
    with ball_precision(BITS + 64):
        values = _refined(residuals, x)
        return values and (_as_square_roots(values) or _in_one_field(values))


def _as_square_roots(values: list[flint.acb]) -> list[sympy.Expr] | None:
    """Each value on its own, as a quadratic number or the square root of one."""
    numbers = []
    for value in values:
        if polynomial := _minimal_polynomial(value, 2):
            numbers.append(_as_root(polynomial, value))
        elif polynomial := _minimal_polynomial(value**2, 2):
            root = sympy.sqrt(_as_root(polynomial, value**2))
            numbers.append(_nearest([root, -root], value))
        else:
            return None
    return numbers


def _in_one_field(values: list[flint.acb]) -> list[sympy.Expr] | None:
    """As polynomials in one generator, which takes in each value that it cannot yet express."""
    generator = flint.acb(0)
    for attempt in range(4):
        polynomial = _minimal_polynomial(generator, MAX_FIELD_DEGREE)
        if polynomial is None:
            return None
        powers = [generator**j for j in range(polynomial.degree())]
        relations = []
        for value in values:
            if (relation := _relation([*powers, value])) is None or not relation[-1]:
                generator = (attempt + 1) * generator + value
                break
            relations.append(relation)
        else:
            root = _as_root(polynomial, generator)
            return [
                sympy.expand(sum(sympy.Rational(-c, last) * root**j for j, c in enumerate(rest)))
                for *rest, last in relations
            ]
    return None


def _refined(residuals: Residuals, x: Array) -> list[flint.acb] | None:
    """Newton's method with the Jacobian held in doubles: about ten digits a step."""
    problem = residuals.problem
    inverse = np.linalg.pinv(residuals.with_jacobian(x)[1], rcond=RANK_GAP)
    wanted = wanted_signature([ball(v) for v in problem.target.values], 0, problem.rules)
    values, exponent = [flint.acb(complex(value)) for value in x], 0
    while True:
        rows = [
            [e if isinstance(e, flint.acb) else ball(e) for e in row]
            for row in problem.pattern.filled(values)
        ]
        degree = problem.target.degree
        found = signature_values(np.array(rows, object), degree, problem.rules.conditions(degree))
        errors = [flint.acb(f - w).mid() for f, w in zip(found, wanted, strict=True)]
        largest = max(abs(error).mid() for error in errors)
        if largest < flint.arb(2) ** -BITS:
            return values
        mantissa, power = largest.man_exp()
        previous, exponent = exponent, int(power + mantissa.bit_length())
        if exponent > previous - 10 or residuals.deadline.passed():
            return None  # a singular point, none at all, or no time
        unit = flint.arb(2) ** exponent
        step = inverse @ np.array([complex(error / unit) for error in errors])
        values = [
            (value - unit * flint.acb(complex(change))).mid()
            for value, change in zip(values, step, strict=True)
        ]


def _relation(numbers: Sequence[flint.acb]) -> list[int] | None:
    """Whole numbers c with sum c_i * numbers_i = 0, if some are far smaller than chance gives."""
    scale, size = flint.arb(2) ** (BITS - 100), len(numbers)
    rows = [
        [int(i == j) for j in range(size)]
        + [(part * scale).mid().floor().unique_fmpz() for part in (number.real, number.imag)]
        for i, number in enumerate(numbers)
    ]
    shortest = [int(entry) for entry in flint.fmpz_mat(rows).lll().tolist()[0]]
    return (
        shortest[:size]
        if max(map(abs, shortest)).bit_length() < 0.7 * (BITS - 100) / size
        else None
    )


def _minimal_polynomial(number: flint.acb, most: int) -> flint.fmpz_poly | None:
    for degree in range(1, most + 1):
        relation = _relation([number**j for j in range(degree + 1)])
        if relation and relation[-1]:
            return flint.fmpz_poly(relation)
    return None


def _as_root(polynomial: flint.fmpz_poly, number: flint.acb) -> sympy.Expr:
    exact = sympy.Poly([int(c) for c in reversed(polynomial.coeffs())], sympy.Symbol("x"))
    return _nearest(exact.all_roots(radicals=exact.degree() <= 2), number)


def _nearest(candidates: Sequence[sympy.Expr], number: flint.acb) -> sympy.Expr:
    return min(candidates, key=lambda candidate: abs(ball(candidate) - number).mid())
