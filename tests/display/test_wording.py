"""Results read as sentences, and show no digit that is not known."""

import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gadgetlab as gl
from gadgetlab import cli
from gadgetlab.display.phrases import within


def first_line(value):
    return repr(value).splitlines()[0]


@given(st.floats(-1e200, 1e200), st.floats(1e-14, 0.09))
def test_a_float_keeps_the_digits_that_its_error_allows(value, share):
    error = abs(value) * share
    text = within(value, error)
    if error:
        assert abs(Fraction(text) - Fraction(value)) <= 5.001 * error
        digits = re.sub(r"e.*|\D", "", text).strip("0")
        assert len(digits) <= 1 - np.log10(share)


def test_rounding_noise_is_not_printed():
    result = gl.encode("pi*x*y + pi/4*y*z").evaluate()
    assert first_line(result) == "4"
    assert within(mpmath.mpf("1.23456e500"), mpmath.mpf("1e497")) == "1.23e+500"
    assert "e-1" not in repr(gl.verify("low-norm-2")).partition("wanted")[2]


def test_a_small_failure_is_not_rounded_away():
    report = gl.verify([[1.0000001]], [1, 1])
    assert re.search(r"FAILS +1 +1.0000001$", repr(report), re.MULTILINE)


def test_a_gadget_opens_with_its_target_and_size():
    assert first_line(gl.load_gadget("valiant-xor")) == (
        "valiant-xor: target (0, 4, 4, 0); 2 inner vertices"
    )
    signs = gl.Gadget(np.eye(6, dtype=int), gl.Target.formula("a ^ b ^ c ^ d ^ e ^ f", sign=True))
    parity = "".join(str(point.bit_count() % 2) for point in range(32))
    assert f"(-1)^f, where f has the bits {parity}" in " ".join(repr(signs).split())


def test_a_condition_is_explained_before_it_is_used():
    for result in (
        gl.verify("valiant-xor"),
        gl.constraints(2, 1),
        gl.signature([[1, 2], [3, 4]], 2),
    ):
        assert repr(result).index("F[") == repr(result).index("F[I, J] is the permanent")


@pytest.mark.parametrize("name", ["low-norm-3", "heralded-3", "low-norm-4"])
def test_a_complex_matrix_fits_the_page_and_is_right_to_its_digits(name):
    gadget = gl.load_gadget(name)
    rows = [line for line in repr(gadget).splitlines() if "|" in line]
    assert max(map(len, rows)) <= 100
    shown = [[complex(z.replace("i", "j")) for z in row.replace("|", "").split()] for row in rows]
    assert abs(np.array(shown) - gadget.to_numpy()).max() < 0.0071


def test_a_name_made_by_a_search_is_not_the_headline_but_is_given():
    gadget = gl.minimal("0110").gadget
    assert first_line(gadget).startswith("gadget: target (0, 1, 1, 0)")
    assert gl.load_gadget(repr(gadget).split()[-1]) == gadget


def test_the_list_agrees_with_the_gadgets_read_in_full(capsys):
    gl.Gadget([[1e-20]], [1, 1e-20]).save("tiny")
    cli.run(["list"])
    rows = [line.split()[:5] for line in capsys.readouterr().out.splitlines()[1:-2]]
    assert rows == [
        [g.name, str(g.degree), str(g.inner), "exact" if g.exact else "floats", g.rules]
        for g in gl.list_gadgets()
    ]
