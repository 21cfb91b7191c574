"""What floats cannot tell apart, and tables whose values differ hugely in size."""

import math
import random

import pytest
import sympy
from oracles import signature_error

import gadgetlab as gl
from gadgetlab.algebra.zeros import is_nonnegative, is_real
from gadgetlab.errors import GadgetlabWarning, InputError, NotFoundError

HIDDEN_REAL = "exp(i*pi/7) + exp(-i*pi/7)"


@pytest.mark.parametrize("value", ["1+I/10^30", "2+I/10^400", "exp(i/10^30)", "1+1e-30*i"])
def test_a_tiny_imaginary_part_is_not_real(value):
    with pytest.raises(InputError, match="is not real"):
        gl.solve([1, 2, 3, value], 1, real=True)
    with pytest.raises(InputError, match="is not real"):
        gl.solve([1, 2, 3, 5], 1, real=True, pattern={(0, 0): value})
    assert gl.decide([1, 2, 3, value], 1, real=True).verdict == "impossible"


@pytest.mark.slow
def test_a_real_value_need_not_look_it():
    gadget = gl.solve([1, 2, 3, HIDDEN_REAL], 1, real=True).gadget
    assert not gadget.to_numpy().imag.any()
    assert signature_error(gadget.to_numpy(), [1, 2, 3, 1.8019377358048383]) < 1e-9


def test_realness_and_signs_are_proven():
    cube = sympy.cbrt(2 + 11 * sympy.I) + sympy.cbrt(2 - 11 * sympy.I)  # Bombelli's 4
    tiny = sympy.Rational(1, 10**300)
    assert is_real(cube) is True and is_real(cube + tiny * sympy.I) is False
    assert is_real(sympy.Symbol("x")) is None
    assert is_nonnegative(cube - 4 + tiny) and not is_nonnegative(cube - 4 - tiny)


@pytest.mark.slow
@pytest.mark.parametrize("table", ["1,2,3,6+1/10^30", "1+1/10^30,2,3,6"])
def test_floats_do_not_solve_what_a_bound_refutes(table):
    with pytest.raises(NotFoundError, match="no such gadget"):
        gl.solve(table, 0)


def test_symmetric_pins_are_compared_by_value():
    equal = {(0, 1): "sqrt(3+2*sqrt(2))", (1, 0): "1+sqrt(2)"}
    assert gl.decide([1, 2, 3, 5], 0, symmetric=True, pattern=equal).verdict == "impossible"
    with pytest.raises(InputError, match="must be symmetric"):
        gl.decide([1, 2, 3, 5], 0, symmetric=True, pattern={(0, 1): 1, (1, 0): "1+1/10^30"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("degree", "inner", "place", "power"),
    [(4, 5, 6, 9), (4, 5, 15, 9), (4, 5, 7, 12), (4, 5, 14, 30), (4, 5, 3, -9), (5, 9, 31, 9)],
)
def test_one_value_may_dwarf_the_others(degree, inner, place, power):
    generator = random.Random(place)
    values = [generator.randint(1, 9) * generator.choice([1, -1]) for _ in range(2**degree)]
    values[place] = sympy.Integer(10) ** power
    gadget = gl.solve(values, inner).gadget
    assert gadget.inner == inner and gl.verify(gadget, values).certainty == "certified"


@pytest.mark.slow
def test_pi_in_floats_still_has_a_real_gadget():
    with pytest.warns(GadgetlabWarning, match="rounding error"):
        gadget = gl.solve(gl.Target.clause(2, math.pi), 1, real=True).gadget
    assert signature_error(gadget.to_numpy().real, [1, 1, 1, -1]) < 1e-9
