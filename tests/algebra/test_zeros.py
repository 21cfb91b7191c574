import pytest
import sympy
from sympy import I, Rational, cbrt, exp, pi, root, sqrt

import gadgetlab as gl
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.algebra.zeros import is_zero, separation_bits

ROOTS = [cbrt(2), sqrt(2), exp(2 * pi * I / 5), sqrt(3), I, root(7, 5), sqrt(5 + 2 * sqrt(6))]


@pytest.mark.slow
def test_a_permanent_of_many_roots_needs_no_large_field():
    matrix = sympy.Matrix(3, 3, [*ROOTS, 1, 1])
    assert ExactRing(matrix).field.degree <= 64
    assert abs((gl.permanent(matrix) - matrix.per()).evalf(40, chop=1e-35)) == 0


def test_roots_outside_the_field_are_still_judged_exactly():
    nested = sqrt(5 + 2 * sqrt(6)) - sqrt(2) - sqrt(3)
    filler = cbrt(2) + exp(2 * pi * I / 5) + I
    assert not ExactRing([filler, nested]).faithful
    report = gl.verify([[filler, 0], [0, nested]], [1, 0, filler, 0])
    assert (report.valid, report.certainty) == (True, "exact")
    report = gl.verify([[filler, 0], [0, nested + Rational(1, 10**200)]], [1, 0, filler, 0])
    assert (report.valid, report.certainty) == (False, "exact")


@pytest.mark.parametrize("power", [1, 5, 40])
@pytest.mark.parametrize("unit", [sqrt(2) - 1, cbrt(2) - 1, (sqrt(5) - 1) / 2, 1 / (sqrt(3) + 7)])
def test_small_numbers_respect_the_separation_bound(unit, power):
    for number in (unit**power, sympy.expand(sympy.radsimp(unit) ** power)):
        assert abs(number.evalf(30, maxn=500)) > Rational(1, 2) ** separation_bits(number)
        assert is_zero(number) is False


def test_there_is_no_separation_bound_for_other_numbers():
    assert separation_bits(pi - 3) is separation_bits(sympy.Symbol("a")) is None
