"""Gadgets with the weights -1, 0, 1 and x, checked by an independent permanent."""

import random
from itertools import product

import pytest
import sympy
from oracles import frontier_permanent

import gadgetlab as gl

x, y = sympy.symbols("x y")


def conditions_hold(gadget, point):
    matrix, ports = gadget.matrix.subs(point), range(gadget.degree)
    inner = list(range(gadget.degree, matrix.rows))
    kept = list(product((0, 1), repeat=gadget.degree))
    for (place, rows), columns in product(enumerate(kept), kept):
        if sum(rows) == sum(columns):
            lines = [[port for port in ports if own[port]] + inner for own in (rows, columns)]
            found = frontier_permanent([[int(matrix[r, c]) for c in lines[1]] for r in lines[0]])
            wanted = gadget.scale * gadget.target.values[place] if rows == columns else 0
            if found != sympy.S(wanted).subs(point):
                return False
    return True


@pytest.mark.parametrize(
    "table",
    ["x,1,1,x", "1,x", "x,x", "0,x", "1,1,1,x", "0,x^2-3,7*x^3+x,2", "x/2,y,x*y+3,0", "1,3"],
)
def test_a_table_of_polynomials(table):
    gadget = gl.design(table, weights="-1,0,1,x,y", up_to_scale=True)
    assert set(gadget.matrix) <= {-1, 0, 1, x, y} and gadget.scale.is_Rational
    assert conditions_hold(gadget, {x: 0, y: 0}) and conditions_hold(gadget, {x: 1009, y: -37})


@pytest.mark.slow
@pytest.mark.parametrize("degree", [3, 6])
def test_random_polynomials(degree):
    rng = random.Random(degree)
    table = [sum(rng.randint(-5, 5) * x**k for k in range(4)) for _ in range(2**degree)]
    gadget = gl.design(table, weights=[-1, 0, 1, x], up_to_scale=True)
    assert set(gadget.matrix) <= {-1, 0, 1, x}
    at_five = gl.Gadget(gadget.matrix.subs(x, 5), [v.subs(x, 5) for v in table], scale=gadget.scale)
    assert gl.verify(at_five)


def test_the_command(command):
    status, record, _ = command(
        "design", "--values", "x,1,1,x", "--weights", "-1,0,1,x", "--up-to-scale"
    )
    assert status == 0 and {e for row in record["matrix"] for e in row} == {"-1", "0", "1", "x"}


@pytest.mark.parametrize(
    ("table", "weights", "message"),
    [
        ("1,y", "-1,0,1,x", "holds y"),
        ("1,1/x", "-1,0,1,x", "must be a polynomial"),
        ("1,i*x", "-1,0,1,x", "must be a polynomial"),
        ("1,x", "-1,0,1,x+1", "is not a number"),
        ("1,x", "0,1,x", "needs -1, 0 and 1"),
    ],
)
def test_refusals(table, weights, message):
    with pytest.raises(gl.GadgetlabError, match=message):
        gl.design(table, weights=weights, up_to_scale=True)


def test_a_search_takes_no_symbol_as_a_weight():
    with pytest.raises(gl.InputError, match="x is not a number"):
        gl.decide("1,1,1,2", inner=1, weights="-1,0,1,x")
