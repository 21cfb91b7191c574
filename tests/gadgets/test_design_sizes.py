"""What `design` promises: its sizes, short entries, and whole weights."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent, realises

import gadgetlab as gl
from gadgetlab import cli
from gadgetlab.gadgets.contraction import contract_gadget
from gadgetlab.gadgets.designs import restricted

slow = pytest.mark.slow


def digits(degree):
    return np.random.default_rng(degree).integers(-9, 10, 2**degree).tolist()


def assert_some_values_hold(gadget, values):
    """By the general permanent, which knows nothing of cells."""
    degree, generator = gadget.degree, np.random.default_rng(0)
    matrix = np.array([[Fraction(e.p, e.q) for e in row] for row in gadget.matrix.tolist()])
    for index in generator.integers(2**degree, size=3).tolist():
        kept = [port for port in range(degree) if index >> (degree - 1 - port) & 1]
        vertices = [*kept, *range(degree, len(matrix))]
        found = gl.permanent(matrix[np.ix_(vertices, vertices)], exact=True)
        assert found == gadget.scale * values[index]


@pytest.mark.parametrize(
    ("degree", "most"),
    [(4, 10), (5, 14), (6, 22), *(pytest.param(*c, marks=slow) for c in [(8, 46), (10, 94)])],
)
def test_the_size_of_any_table(degree, most):
    gadget = gl.design(digits(degree))
    report = gl.verify(gadget, rules="heralded")
    assert gadget.inner <= most and (report.valid, report.certainty) == (True, "exact")
    if degree <= 5:
        assert_some_values_hold(gadget, digits(degree))


@slow
@pytest.mark.parametrize(
    ("function", "degree", "most"),
    [
        (lambda *x: sum(x) > 3, 7, 26),
        (lambda *x: sum(x) == 2, 7, 18),
        (lambda *x: any(x), 11, 11),
        (lambda *x: sum(x) % 2, 6, 6),
        (lambda *x: sum(x) % 2, 11, 11),
        (lambda *x: sum(x) == 1, 11, 12),
    ],
)
def test_the_size_of_symmetric_functions(function, degree, most):
    assert gl.design(gl.Target.formula(function, degree=degree)).inner <= most


def test_past_sixteen_ports_it_refuses():
    with pytest.raises(gl.LimitError, match="16"):
        gl.design(gl.Target.by_count([0] + [1] * 17))


@slow
def test_no_gadget_is_larger_than_the_release_gave():
    """The file has tables, weights, and the inner vertices that `design` of b41adda gave them."""
    cases = json.loads((Path(__file__).parent / "released_sizes.json").read_text())
    sizes = [(gl.design(v, weights=weights).inner, old, v) for v, weights, old in cases]
    assert len(sizes) > 200 and [case for case in sizes if case[0] > case[1]] == []


@slow
@pytest.mark.parametrize(("degree", "longest"), [(3, 400), (4, 60), (6, 70)])
def test_entries_stay_short_with_pi_e_and_roots(degree, longest):
    pool = ["pi", "E", "sqrt(2)", "sqrt(3)", "2^(1/3)", "I", "1"]
    gadget = gl.design(np.random.default_rng(0).choice(pool, 2**degree).tolist())
    assert max(len(str(entry)) for entry in gadget.matrix) <= longest


@slow
def test_entries_in_symbols_are_in_lowest_terms():
    for entry in gl.minimal("1,a,b,0,c,0,0,1").gadget.matrix.values():
        above, below = sympy.fraction(entry)
        assert above.is_polynomial() and sympy.gcd(above, below).is_number


@pytest.mark.parametrize("degree", [4, pytest.param(7, marks=slow), pytest.param(11, marks=slow)])
def test_integers_cost_a_typical_table_no_vertex(degree):
    values = [Fraction(value, 3) for value in digits(degree)]
    gadget = gl.design(values, weights="integer")
    assert all(entry.is_Integer for entry in gadget.matrix.values())
    assert gadget.inner <= {4: 10, 7: 30, 11: 126}[degree]
    if degree == 4:
        assert realises(gl.Gadget(gadget.matrix, [gadget.scale * value for value in values]))


def test_a_large_gadget_is_cleared_row_by_row(monkeypatch):
    monkeypatch.setattr(restricted, "MOST_OPTIMISED", 0)
    old = gl.design("a | b | c | d")
    new = restricted.with_integers(old)
    assert all(entry.is_Integer for entry in new.matrix) and new.scale != 1
    assert realises(gl.Gadget(new.matrix, [new.scale * value for value in old.target.values]))


@slow
@pytest.mark.parametrize(
    ("target", "most"),
    [
        ([3, 1, 4, 1, 5, 9, 2, 6], 20),
        (gl.Target.by_count("0,1,0,1,0,1,0,1"), 7),
        (gl.Target.by_count("0,0,0,1,1,1"), 32),
        (gl.Target.clause(9, "pi"), 26),
    ],
)
def test_units(target, most):
    gadget = gl.design(target, weights="-1,0,1")
    assert set(gadget.matrix) <= {-1, 0, 1} and gadget.inner <= most
    assert_some_values_hold(gadget, gadget.target.values)


@slow
def test_cells_are_found_behind_chains_and_a_changed_chain_is_refuted():
    gadget = gl.design(digits(6), weights="-1,0,1")
    assert "chains folded" in gl.verify(gadget, rules="heralded").method
    wanted = tuple(gadget.scale * value for value in digits(6))
    assert gl.signature(gadget.matrix.T, 6).values == wanted
    for row, column in list(gadget.matrix.todok())[::41]:
        matrix = gadget.matrix.as_mutable()
        matrix[row, column] *= -1
        assert gl.verify(replace(gadget, matrix=matrix)).failures


@pytest.mark.parametrize("seed", range(6))
def test_folding_chains_keeps_every_condition(seed):
    generator = np.random.default_rng(seed)
    matrix = generator.integers(-2, 3, (7, 7))
    matrix[:, 4:], matrix[range(3, 7), range(3, 7)] = 0, 1
    matrix[generator.integers([4, 5, 6]), [4, 5, 6]] = 2, -1, 3
    folded = contract_gadget(np.array(sympy.Matrix(matrix)), 2, keep_columns=True)
    assert len(folded) <= 4
    for size in range(3):
        for rows, columns in product([[0, 1][:size], [1, 0][:size]], product((0, 1), repeat=size)):
            after, before = (
                each[np.ix_([*rows, *range(2, len(each))], [*columns, *range(2, len(each))])]
                for each in (folded, matrix)
            )
            assert frontier_permanent(after) == frontier_permanent(before)


def test_design_prints_latex_that_reads_back(command, capsys, tmp_path):
    assert (
        cli.run(["design", "--by-count", "0,1,1,1,1", "--latex", "-o", f"{tmp_path}/g.json"]) == 0
    )
    printed = capsys.readouterr()
    assert "VALID" in printed.err and "written to" in printed.err
    assert gl.read_matrix(printed.out) == gl.load_gadget(tmp_path / "g.json").matrix
    record = command("design", "--by-count", "0,1,1,1,1", "--latex")[1]
    assert record["latex"] == printed.out.strip() and record["matrix"]
