"""From an isolated numerical solution to algebraic numbers: refine it, then find relations by LLL.

Everything here is a guess until the gadget has been verified exactly.
"""

from collections.abc import Sequence

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.search.numerics.equations import RANK_GAP, GadgetEquations

BITS = 1200
MAX_FIELD_DEGREE = 8


def recognise(equations: GadgetEquations, x: Array) -> list[sympy.Expr] | None:
    """Guess the exact values of a solution at which the Jacobian's columns are independent."""
    with ball_precision(BITS + 64):
        values = _refined(equations, x)
        return values and (as_square_roots(values) or _in_one_field(values))


def as_square_roots(values: list[flint.acb]) -> list[sympy.Expr] | None:
    """Guess each value on its own, as a quadratic number or the square root of one."""
    numbers = []
    for value in values:
        if polynomial := _minimal_polynomial(value, 2):
            numbers.append(root_near(polynomial, value))
        elif polynomial := _minimal_polynomial(value**2, 2):
            root = sympy.sqrt(root_near(polynomial, value**2))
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
            root = root_near(polynomial, generator)
            return [
                sympy.expand(sum(sympy.Rational(-c, last) * root**j for j, c in enumerate(rest)))
                for *rest, last in relations
            ]
    return None


def _refined(equations: GadgetEquations, x: Array) -> list[flint.acb] | None:
    """Refine by Newton's method, with the Jacobian held in doubles: about ten digits a step."""
    program = equations.system.value_program
    inverse = np.linalg.pinv(equations.with_jacobian(x)[1], rcond=RANK_GAP)
    constants = [ball(rationalised(number)) for number in program.constants]
    wanted = [ball(rationalised(value)) for value in equations.system.wanted]
    values, exponent = [flint.acb(complex(value)) for value in x], 0
    while True:
        found = program.run(constants, values)[program.values]
        errors = [(f - w).mid() for f, w in zip(found, wanted, strict=True)]
        largest = max(abs(error).mid() for error in errors)
        if largest < flint.arb(2) ** -BITS:
            return values
        mantissa, power = largest.man_exp()
        previous, exponent = exponent, int(power + mantissa.bit_length())
        if exponent > previous - 10 or equations.deadline.passed():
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


def root_near(polynomial: flint.fmpz_poly, number: flint.acb) -> sympy.Expr:
    """Return the root of an irreducible polynomial that is nearest to a number."""
    exact = sympy.Poly([int(c) for c in reversed(polynomial.coeffs())], sympy.Symbol("x"))
    return _nearest(exact.all_roots(radicals=exact.degree() <= 2), number)


def _nearest(candidates: Sequence[sympy.Expr], number: flint.acb) -> sympy.Expr:
    return min(candidates, key=lambda candidate: abs(ball(candidate) - number).mid())
