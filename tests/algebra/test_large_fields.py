"""Tables whose values lie in a field of high degree, where a division is costly."""

import random

import numpy as np
import pytest
import sympy
from oracles import signature_error
from sympy import I, Rational, exp, pi, sqrt

import gadgetlab as gl
from gadgetlab.algebra.quotients import LongQuotientError, as_expression, field_values
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import LimitError

MIXED = "1,exp(i*pi/3),exp(i*pi/5),exp(i*pi/7),1,exp(i*pi/4),1,exp(i*pi/8)"
KINDS = {
    "one field": lambda n: exp((n + 1) * I * pi / (3, 5, 7, 8)[n % 4]),
    "many orders": lambda n: exp(I * pi / (n + 2)),
    "a power of two": lambda n: n % 3 + exp((2 * n + 1) * I * pi / 1024),
    "square roots": lambda n: sqrt(sympy.prime(n + 1)),
    "cube roots": lambda n: sympy.cbrt(sympy.prime(n % 7 + 1)) + n % 3,
    "with pi": lambda n: (pi, sqrt(2), 1)[n % 3] + exp(I * pi / (5, 7, 8, 9)[n % 4]),
}


def root(order, power=1):
    return exp(2 * pi * I * Rational(power, order))


def error_of(gadget):
    return signature_error(gadget.to_numpy(), [complex(value) for value in gadget.target.values])


def test_three_ports_of_mixed_roots_get_their_least_gadget():
    gadget = gl.design(MIXED)
    assert gadget.inner == 3 and gadget.exact and error_of(gadget) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_designed_and_settled(kind):
    for degree in (2, 3):
        values = list(map(KINDS[kind], range(2**degree)))
        gadget, least = gl.design(values), gl.minimal(values)
        assert error_of(gadget) < 1e-7
        assert least.lower == least.upper == gadget.inner
    assert gl.design(list(map(KINDS[kind], range(32)))).inner <= 14


def test_a_hidden_zero_still_decides_the_class():
    """Ports 0 and 1 are independent, which takes that the fifth roots of unity sum to zero."""
    one = -sum(root(5, power) for power in range(1, 5))
    a, b = 1 + root(7), 2 + root(48)
    assert gl.design([1, a, b, a * b * one]).inner == 0
    assert gl.design([1, a, b, a * b * one + Rational(1, 10**200)]).inner == 1


@pytest.mark.parametrize("orders", [(5, 7, 48), (1024, 2048, 3), (11, 13, 35, 81)])
def test_arithmetic_agrees_with_floats(orders):
    generator = random.Random(0)
    numbers = [generator.randint(0, 2) + root(n, generator.randrange(1, n)) for n in orders * 2]
    a, b, c, d, *_ = field_values(numbers)
    w, x, y, z, *_ = map(complex, numbers)
    found = complex(as_expression((a * b - c) / d + a**-2))
    assert np.isclose(found, (w * x - y) / z + w**-2, rtol=1e-10)
    assert not (a / b) * (b / c) - a / c


def test_roots_of_too_many_orders_for_one_field_keep_their_relations():
    product = (1 + root(81)) * (1 + root(125))
    assert is_zero(product - 1 - root(81) - root(125) - root(81 * 125, 206)) is True
    assert is_zero(sum(root(7 * 625, 625 * n + 1) for n in range(7))) is True
    assert is_zero(sum(root(7 * 625, 625 * n + 1) for n in range(6))) is False


def test_a_long_quotient_is_given_up():
    long, short = field_values([sum(root(1680, n) for n in range(200)), 2 + root(1680)])
    with pytest.raises(LongQuotientError):
        long / short


def test_no_weight_loses_its_denominator():
    with pytest.raises(LimitError, match="too high a degree"):
        gl.decide([1, 2], 0, weights=[0, 1 / (2 + root(1680))])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["many orders", "square roots"])
def test_an_attached_table_sums_to_its_values(kind):
    values = list(map(KINDS[kind], range(8)))
    total = gl.amplitude("0", attach=[(values, ["x", "y", "z"])], exact=True)
    assert np.isclose(complex(total), complex(sum(values))) and len(str(total)) < 300


@pytest.mark.slow
def test_orders_with_large_primes():
    values = [1, root(2000, 123), root(10**9, 7), 2, root(4093), 1, root(10007), 3]
    assert error_of(gl.design(values)) < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["one field", "square roots", "cube roots"])
def test_a_scale_comes_out_short(kind):
    values = list(map(KINDS[kind], range(8)))
    report = gl.verify(gl.design(values), [sqrt(2) * value for value in values], up_to_scale=True)
    assert report.valid and report.certainty == "exact" and report.scale == sqrt(2) / 2
