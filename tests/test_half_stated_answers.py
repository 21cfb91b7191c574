"""Answers that would mislead by their digits, or by what they leave out."""

import math
import random

import mpmath
import pytest
import sympy

import gadgetlab as gl
from gadgetlab.algebra.balls import approximate
from gadgetlab.search import minimal
from gadgetlab.search.pipeline import Role


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("1-cos(10^-80)", 5e-161),
        ("exp(10^-150)-1", 1e-150),
        ("i*(sqrt(1+10^-200)-1)", 5e-201j),
        ("log(6)-log(2)-log(3)", 0),
    ],
)
@pytest.mark.parametrize("flags", [[], ["--float"]])
def test_digits_survive_cancellation(command, entry, value, flags):
    record = command("permanent", f"[{entry}]", *flags)[1]["value"]
    assert complex(record["re"], record["im"]) == pytest.approx(value, rel=1e-14, abs=0)


def test_a_number_beside_a_branch_cut_keeps_its_side():
    number = sympy.sqrt(sympy.exp(sympy.I * (sympy.pi - sympy.exp(-300))) - 3) + 1
    with mpmath.workdps(300):
        wanted = mpmath.sqrt(mpmath.expj(mpmath.pi - mpmath.exp(-300)) - 3) + 1
    assert complex(approximate(number, 17)) == pytest.approx(complex(wanted), rel=1e-15)


def test_json_holds_the_warnings(command):
    record = command("amplitude", "c MUST MUTIPLY BY 2**3\nc ind 1 0\np cnf 2 1\n1 2 0\n")[1]
    factor, projection = record["warnings"]
    assert "a factor" in factor and "projected" in projection
    assert "warnings" not in command("amplitude", "p cnf 2 1\n1 2 0\n")[1]


def test_a_search_that_finds_nothing_states_its_question(command):
    record = command("solve", "--values=-1,0,1,0", "--real", "--inner", 0)[1]
    assert record["matrix"] is None and record["question"]["real"]


@pytest.mark.slow
def test_a_hard_formula_points_to_a_model_counter():
    draw = random.Random(0)
    lines = [" ".join(map(str, [*draw.sample(range(1, 61), 3), 0])) for _ in range(250)]
    with pytest.raises(gl.LimitError, match="model counter"):
        gl.amplitude("\n".join(["p cnf 60 250", *lines]), max_seconds=1e-3)


@pytest.mark.parametrize("values", ["1,0.(3)", "1,1.23(4)"])
def test_digits_in_brackets_are_refused(values):
    with pytest.raises(gl.InputError, match="digits in brackets"):
        gl.design(values)


def test_fortran_numbers_and_truth_letters_get_a_warning():
    with pytest.warns(gl.GadgetlabWarning, match="1d3"):
        assert gl.design("1,1d3").matrix.has(sympy.Symbol("d3"))
    with pytest.warns(gl.GadgetlabWarning, match="taken for symbols"):
        assert gl.read_matrix("[T F;T T]").has(sympy.Symbol("F"))


@pytest.mark.slow
def test_more_time_finds_the_matrix_that_a_stored_proof_lacks(monkeypatch):
    def ask(timeout):
        return gl.minimal("1,2,3,5", pattern={(0, 0): 7}, max_inner=2, timeout=timeout)

    every = minimal.methods_for
    with monkeypatch.context() as patch:
        patch.setattr(
            minimal,
            "methods_for",
            lambda *asked: [m for m in every(*asked) if m.role is not Role.SEARCH],
        )
        first = ask(30)
    assert first.upper is not None and first.gadget is None
    gadget = ask(60).gadget
    assert gadget.inner == first.upper and math.isclose(gadget.matrix[0, 0], 7)
