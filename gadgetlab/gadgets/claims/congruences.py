"""Arithmetic modulo a number, which need not be a prime."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import rationalised, to_text
from gadgetlab.errors import InputError

MOST_SOLUTIONS = 1000


def residue(number: sympy.Expr, modulus: int) -> int:
    """Return the least residue of a fraction that is not negative.

    >>> residue(sympy.S(-1), 17), residue(sympy.S("1/2"), 17)
    (16, 9)
    """
    fraction = rationalised(number)
    if not (number.is_Rational or (number.is_Float and fraction.is_Integer)):
        raise InputError(
            f"{to_text(number):.60} has no residue: with {spell(modulo=modulus)}, entries and "
            "values must be whole numbers or fractions, such as 16 or 1/2"
        )
    if math.gcd(fraction.q, modulus) > 1:
        raise InputError(
            f"{to_text(number):.60} has no residue, as its denominator shares a factor with the "
            "modulus; give a whole number, such as 1"
        )
    return int(fraction.p * pow(fraction.q, -1, modulus) % modulus)


def solve_congruences(equations: Iterable[tuple[int, int]], modulus: int) -> Iterator[int]:
    """Yield the first solutions x, from 0 up, of a * x = b for every (a, b).

    >>> list(solve_congruences([(4, 8), (3, 3)], 12)), list(solve_congruences([(4, 2)], 12))
    ([5], [])
    """
    first, step = 0, 1
    for a, b in equations:
        slope, gap = a * step % modulus, (b - a * first) % modulus
        if gap % (common := math.gcd(slope, modulus)):
            return iter(())
        period = modulus // common
        first += step * (gap // common * pow(slope // common, -1, period) % period)
        step *= period
    return islice(range(first, modulus, step), MOST_SOLUTIONS)


def invertible_factor(pairs: Iterable[tuple[int, int]], modulus: int) -> int | None:
    """Find an invertible residue that takes the first of each pair to the second, or None."""
    return next((x for x in solve_congruences(pairs, modulus) if math.gcd(x, modulus) == 1), None)
