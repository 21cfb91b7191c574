"""What holds for every question, whichever method answers it."""

from concurrent.futures import Executor, Future
from itertools import permutations, product

import numpy as np
import pytest
import sympy
from oracles import signature_error

import gadgetlab as gl
from gadgetlab.errors import EngineError
from gadgetlab.search.findings import Cause, claim
from gadgetlab.search.methods import bases, registry
from gadgetlab.search.pipeline import Method, Role

FOUR_PORTS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3]


def every_form(result):
    return repr(result), result._repr_html_(), gl.to_latex(result).replace("$", "")


@pytest.mark.parametrize(
    "ask", [lambda **o: gl.decide("0110", 2, **o), lambda **o: gl.minimal("0110", **o)]
)
def test_a_verdict_states_its_whole_question(ask):
    options = {"weights": "0,1", "up_to_scale": True, "symmetric": True, "rules": "paper"}
    for text in every_form(ask(real=True, pattern={(0, 1): 1}, **options)):
        text = " ".join(text.split())
        for part in ("(0, 1, 1, 0)", "paper", "weights 0, 1", "up to scale", "real", "symmetric"):
            assert part in text
        assert "entry (0, 1) = 1" in text


@pytest.mark.parametrize("line", ["decide --inner 1", "solve --inner 1", "minimal"])
def test_json_states_the_question(command, line):
    options = "--values 1,2 --weights 0,1,2 --up-to-scale --pin 1,1=1 --symmetric --rules table"
    status, record, _ = command(*line.split(), *options.split())
    assert status == 0 and "weights 0, 1, 2" in record["question"].pop("text")
    assert record["question"] == {
        "target": {"degree": 1, "t": "2"},
        "rules": "table",
        "weights": ["0", "1", "2"],
        "up_to_scale": True,
        "tied": [],
        "real": False,
        "symmetric": True,
        "pinned": [[1, 1, "1"]],
    }


def test_no_value_in_a_question_is_rounded():
    for values in ([1, 1, 1, 1.0000001], [2, 1, 1, 1.0000001]):
        assert all("1.0000001" in text for text in every_form(gl.minimal(values)))


def test_dividing_by_a_symbol_is_an_assumption():
    result = gl.minimal("a, 1, 0, sqrt(2)*a", weights="rational", up_to_scale=True)
    assert result.none_exists and result.assumes == (sympy.Symbol("a"),)
    assert "a != 0" in repr(result) and r"a \neq 0" in gl.to_latex(result)
    assert gl.minimal("0, 1, 0, 0", weights="rational", up_to_scale=True).upper == 1


def test_a_value_that_may_be_zero_is_not_taken_for_zero():
    assert gl.decide("1 - cos(10^-80), 1", 0, up_to_scale=True).verdict != "impossible"


def test_latex_holds_no_cache_name_and_no_flag():
    gl.solve([2, 1, 1, 3], 1, exact=True, pattern={(0, 2): 7}).gadget.save("mine")
    cached = gl.minimal([2, 1, 1, 3], pattern={(0, 2): 7})
    assert "mine" in repr(cached) and "found-" in cached.gadget.name
    for result in (cached, cached.rows[-1], gl.minimal("0110", weights="integer")):
        assert not any(word in gl.to_latex(result) for word in ("mine", "found-", "cache", "scale"))


def test_advice_is_in_the_readers_own_terms(command):
    assert "up_to_scale=True" in gl.decide("0110", 2, weights="integer").evidence[0]
    assert (
        "--up-to-scale"
        in command("decide", "0110", "--inner", 2, "--weights", "integer")[1]["evidence"]
    )


@pytest.mark.parametrize("pins", [{}, {(0, 0): 0}, {(1, 1): -1}, {(0, 2): 1}])
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_least_size_with_restrictions_against_brute_force(pins, symmetric):
    tables = {}
    for inner in (2, 1, 0):
        n = inner + 1
        every = np.array(list(product([-1, 0, 1], repeat=n * n))).reshape(-1, n, n)
        every = every[(every == every.transpose(0, 2, 1)).all((1, 2))] if symmetric else every
        for (row, column), value in pins.items():
            every = every[every[:, row, column] == value] if max(row, column) < n else every[:0]
        found = zip(permanents(every[:, 1:, 1:]), permanents(every), strict=True)
        tables |= dict.fromkeys(found, inner)
    for values in ([1, 1], [0, -1], [-1, 2], [2, -3], [1, 5]):
        result = gl.minimal(
            values, weights="-1,0,1", pattern=pins, symmetric=symmetric, max_inner=2
        )
        least = tables.get(tuple(values))
        assert (result.lower, result.upper) == ((3, None) if least is None else (least, least))


def permanents(stack):
    rows = range(stack.shape[1])
    return sum(stack[:, rows, order].prod(axis=1) for order in map(list, permutations(rows)))


def test_minimal_keeps_to_pins_symmetry_and_real_entries(command):
    # With one inner vertex, the clause of degree 2 has no gadget that lacks this edge.
    result = gl.minimal(gl.Target.clause(2, "pi"), pattern={(0, 1): 0})
    assert (result.lower, result.upper, result.gadget.matrix[0, 1]) == (2, 2, 0)
    assert signature_error(result.gadget.to_numpy(), [1, 1, 1, -1]) < 1e-12
    record = command("minimal", "1,2,3,5", "--symmetric", "--real")[1]
    matrix = np.array(sympy.Matrix(record["matrix"]), complex)
    assert record["lower"] == record["upper"] and (matrix == matrix.T.real).all()
    assert signature_error(matrix, [1, 2, 3, 5]) < 1e-12
    assert gl.minimal("1, I", real=True).none_exists
    assert gl.minimal("1, I").upper == 0


def test_minimal_with_a_named_engine():
    result = gl.minimal([1, 2, 3, 5], engine="flint")
    assert (result.lower, result.upper) == (1, 1)
    assert all(row.evidence[0].startswith("flint") for row in result.rows)
    with pytest.raises(gl.InputError, match="can prove no bound"):
        gl.minimal([1, 2, 3, 5], engine="msolve")


def test_the_best_proven_bound_is_shown_whatever_may_be_tried():
    assert gl.minimal("a & b & c & d", max_inner=0).lower == 4


class Absent(Executor):
    def submit(self, function, *arguments):
        return Future()


@pytest.mark.slow
def test_an_outage_is_not_remembered(user_cache):
    during = gl.minimal(FOUR_PORTS, timeout=0.2, executor=Absent())
    assert any("shows nothing about" in line for row in during.rows for line in row.evidence)
    assert not (user_cache / "decisions").exists()


def test_an_engine_that_fails_gives_no_verdict_and_leaves_nothing(user_cache, monkeypatch):
    def crash(*_):
        raise EngineError("the engine was killed")

    monkeypatch.setattr(bases, "reduced_basis", crash)
    question = {"pattern": {(0, 1): 0}, "max_inner": 1, "timeout": 0.5}
    result = gl.minimal([1, 1, 1, -1], **question)
    assert result.lower == 1 and "was killed" in result.rows[1].evidence[-1]
    assert not user_cache.exists()
    monkeypatch.undo()
    monkeypatch.setenv("GADGETLAB_CACHE", str(user_cache))
    assert gl.minimal([1, 1, 1, -1], **question | {"timeout": 5}).lower == 2


@pytest.mark.parametrize(("loop", "origin"), [(5, "a guess"), (6, "closed form")])
def test_a_method_is_one_row_and_is_not_trusted(monkeypatch, loop, origin):
    def by_guess(problem, budget):
        yield claim(gl.Gadget([[loop]], problem.target, origin="a guess"), Cause.CONSTRUCTED)

    monkeypatch.setattr(registry, "METHODS", (Method(by_guess, Role.KNOWN), *registry.METHODS))
    for gadget in (gl.decide([1, 5], 0).gadget, gl.minimal([1, 5]).gadget):
        assert origin in gadget.origin and gadget.matrix[0, 0] == 5
