"""Gadgets with too many vertices for a dense check."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent

import gadgetlab as gl
from gadgetlab.gadgets.contraction import contract_gadget

PARITY = [0, 1, 1, 0, 1, 0, 0, 1]


def sub_permanents(matrix, degree):
    inner = list(range(degree, len(matrix)))
    return [
        sympy.expand(frontier_permanent(matrix[np.ix_([*rows, *inner], [*columns, *inner])]))
        for size in range(degree + 1)
        for rows, columns in product(combinations(range(degree), size), repeat=2)
    ]


def test_folding_vertices_changes_no_value_and_no_crossing():
    random, folded, nonzero = np.random.default_rng(0), 0, 0
    pool = np.array(sympy.S([1, -1, 2, "1/3", "sqrt(2)", "t"]), object)
    for _ in range(40):
        matrix = random.choice(pool, (7, 7), p=[0.3, 0.3, 0.15, 0.15, 0.05, 0.05])
        matrix[random.random((7, 7)) > 0.3 + 0.6 * np.eye(7)] = sympy.S.Zero
        smaller, wanted = contract_gadget(matrix, 2), sub_permanents(matrix, 2)
        assert sub_permanents(smaller, 2) == wanted
        folded, nonzero = folded + 7 - len(smaller), nonzero + np.count_nonzero(wanted)
    assert folded > 60 and nonzero > 120


@pytest.mark.parametrize(
    "values", [PARITY, [1, Fraction(1, 3), Fraction(2, 7), 5], [3, 1, 4, 1, 5, 9, 2, 6]]
)
def test_a_table_is_designed_in_units(values):
    gadget = gl.design(values, weights=[-1, 0, 1])
    assert gadget.inner <= 30 and set(gadget.matrix) == {-1, 0, 1}
    matrix, degree = np.array(gadget.matrix.tolist(), int), gadget.degree
    for bits, value in zip(product((0, 1), repeat=degree), values, strict=True):
        kept = [*np.flatnonzero(bits), *range(degree, len(matrix))]
        assert gl.permanent(matrix[np.ix_(kept, kept)], exact=True) == gadget.scale * value


def test_the_factor_of_a_large_matrix_is_found_and_hinted_at():
    gadget, nand = gl.load_gadget("valiant-interchange"), [1, 1, 1, 1, 1, 1, 1, 0]
    report = gl.verify(gadget.matrix, nand, ports=gadget.ports, up_to_scale=True)
    assert (report.valid, report.certainty, report.scale) == (True, "exact", 1024)
    report = gl.verify(gadget.matrix, nand[::-1], ports=gadget.ports)
    assert report.valid is False
    assert report.hints[0].options == ("--values", "1,1,1,1,1,1,1,0", "--up-to-scale")


@pytest.mark.slow
def test_a_missing_edge_of_a_large_gadget_is_found():
    gadget = gl.load_gadget("valiant-interchange")
    matrix = gadget.matrix.as_mutable()
    matrix[4, 2] = 0
    report = gl.verify(matrix, gadget.target, ports=gadget.ports, up_to_scale=True, repair=True)
    assert (4, 2, 1) in [(r.row, r.column, r.value) for r in report.repairs]


def test_a_gadget_with_too_many_conditions_is_not_searched_for_repairs():
    matrix = gl.clause_gadget(12, "pi").matrix
    with pytest.raises(gl.LimitError, match="too large to search for repairs"):
        gl.verify(matrix, gl.Target.clause(12, "pi/2"), repair=True)
