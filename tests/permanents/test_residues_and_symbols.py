"""Permanents modulo any number, and the plan's estimate for entries in symbols."""

import math

import numpy as np
import pytest
import sympy
from oracles import brute_permanent, frontier_permanent

import gadgetlab as gl
from gadgetlab.permanents.dense import minors


@pytest.mark.parametrize("modulus", [1, 2, 12, 17, 2**70 + 1])
@pytest.mark.parametrize(
    "method",
    [
        "auto",
        pytest.param("glynn", marks=pytest.mark.slow),
        "ryser",
        "contraction",
        "frontier",
        "repeats",
    ],
)
def test_residues_against_brute_force(modulus, method):
    rng = np.random.default_rng(modulus % 100)
    for order, density in ((0, 1), (1, 1), (3, 0), (5, 1), (6, 0.5), (8, 0.4)):
        matrix = rng.integers(-20, 20, (order, order)) * (rng.random((order, order)) < density)
        matrix += np.eye(order, dtype=int) * bool(density)
        truth = frontier_permanent(matrix.tolist()) % modulus
        assert gl.permanent(matrix, modulo=modulus, method=method) == truth


def test_residues_of_every_kind_of_integer_matrix(command):
    rows = [[10**30, -3], [7, 4]]
    truth = brute_permanent(rows) % 1000
    assert gl.permanent(rows, modulo=1000) == gl.permanent(sympy.Matrix(rows), modulo=1000) == truth
    assert gl.permanent(np.array([[1e6, 3.0], [7.0, 4.0]]), modulo=1000) == 21
    assert gl.permanent(np.arange(8).reshape(2, 2, 2), modulo=5).tolist() == [2, 58 % 5]
    repeated = {"row_multiplicities": [30], "column_multiplicities": [30]}
    assert gl.permanent([[1]], modulo=31, **repeated) == math.factorial(30) % 31
    record = command("permanent", "[[1,2],[3,-4]]", "--modulo", "2^1+1")[1]
    assert (record["value"]["exact"], record["modulus"]) == ("2", "3")


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        (0.5, {"modulo": 7}, r"entry \(0, 0\) is 1/2"),
        ("x", {"modulo": 7}, "needs integer entries"),
        (1, {"modulo": 0}, "at least 1"),
        (1, {"modulo": 2.5}, "whole number"),
        (1, {"modulo": 7, "exact": False}, "floating point"),
    ],
)
def test_bad_residues_are_refused(entry, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.permanent([[entry]], **options)


def generic(order):
    return sympy.Matrix(order, order, sympy.symbols(f"a:{order * order}"))


@pytest.mark.parametrize("method", ["auto", "ryser", "contraction", "frontier", "repeats"])
def test_the_estimated_length_is_not_below_the_true_one(method):
    x = sympy.Symbol("x")
    for matrix in (generic(4), sympy.Matrix(5, 5, lambda i, j: (x + i) ** j + j)):
        plan = gl.plan_permanent(matrix, method=method)
        assert len(plan.run().value.args) <= plan._terms * 1.001


def test_a_generic_permanent_is_refused_by_its_length():
    assert gl.plan_permanent(generic(6))._terms == pytest.approx(720)
    with pytest.raises(gl.LimitError, match=r"may have 5e\+08 terms"):
        gl.permanent(generic(12))


def test_a_permanent_lists_its_entries_divisors():
    result = gl.plan_permanent([["1/x", 1], [1, "x"]]).run()
    assert (result.value, result.assumes) == (2, (sympy.Symbol("x"),))


def test_a_sparse_block_of_objects_forms_no_product_with_zero():
    products = []

    class Counted(int):
        def __rmul__(self, other):
            products.append(other)
            return other * int(self)

    rng = np.random.default_rng(0)
    numbers = rng.integers(-2, 3, (14, 14)) * (rng.random((14, 14)) < 0.3) + np.eye(14, dtype=int)
    counted = np.array([[Counted(n) for n in row] for row in numbers.tolist()], object)
    plain = minors.sub_permanents(numbers, (0, 1), (0, 1))
    assert plain[2].any()
    for found, expected in zip(minors.sub_permanents(counted, (0, 1), (0, 1)), plain, strict=True):
        assert found.tolist() == expected.tolist()
    assert 0 < len(products) < 14 * 2**13 / 4
