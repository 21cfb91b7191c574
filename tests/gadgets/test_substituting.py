"""`Gadget.at` sets what it is given, or says that it cannot."""

import pytest
from oracles import signature_error

import gadgetlab as gl
from gadgetlab.errors import GadgetlabWarning, InputError


@pytest.mark.parametrize("table", ["x,1,1,x", "1,1,1,x"])
def test_an_angle_is_no_value_for_another_symbol(table):
    with pytest.raises(InputError, match=r"holds x and no t.*\.at\(define"):
        gl.design(table).at(2)


@pytest.mark.parametrize(
    ("table", "arguments", "values"),
    [
        ("x,1,1,x", {"define": {"x": 2}}, [2, 1, 1, 2]),
        ("x,1,1,t", {"theta": "pi", "define": {"x": 3}}, [3, 1, 1, -1]),
        ("theta,1,1,5", {"theta": 2}, [2, 1, 1, 5]),
        ("1,1,1,t", {"define": {"t": 7}}, [1, 1, 1, 7]),
    ],
)
def test_symbols_are_set_by_name(table, arguments, values):
    gadget = gl.design(table).at(**arguments)
    assert list(gadget.target.values) == values
    assert signature_error(gadget.to_numpy(), values) < 1e-12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give an angle"),
        ({"define": {"y": 1}}, "no symbol y"),
        ({"theta": 1, "define": {"t": 2}}, "not both"),
    ],
)
def test_no_value_is_ignored(arguments, message):
    with pytest.raises(InputError, match=message):
        gl.design("x,1,1,t").at(**arguments)


def test_an_angle_that_changes_nothing_is_warned_of():
    gadget = gl.design("0110")
    with pytest.warns(GadgetlabWarning, match="changes nothing"):
        assert gadget.at(2) == gadget
