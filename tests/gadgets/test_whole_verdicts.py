"""A verdict states its question and its assumptions, and rests on no doubtful zero."""

from dataclasses import replace

import pytest
import sympy

import gadgetlab as gl
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.gadgets.checks.krawczyk import RADIUS
from gadgetlab.gadgets.gadget import Box

ZERO, UNPROVEN_ZERO = "(cos(1)^2+sin(1)^2-1)", "(log(6)-log(2)-log(3))"
TINY = ["1-cos(10^-80)", "exp(exp(-10^4))-1", "sqrt(10^300+1)-10^150", "sin(10^-90)-10^-90"]
POLE = "[1 (t-1)/(t+1); t+1 1]"


@pytest.mark.parametrize("zero", [ZERO, UNPROVEN_ZERO])
@pytest.mark.parametrize(
    "line",
    [
        "verify [1,1/Z;Z,1] --values 1,2",
        "verify [Z^-2] --values 1,2",
        "verify [1] --values 1,1/Z",
        "signature [1,1/Z;Z,1] --degree 1",
        "permanent [1,1/Z;Z,1]",
        "permanent [1,1/Z;1,1] --float",
        "design 1,1/Z",
        "decide --values 1,1/Z --inner 0",
        "decide --degree 1 --theta 1/Z --inner 0",
    ],
)
def test_a_division_by_a_disguised_zero_is_refused(command, line, zero):
    status, _, error = command(*line.replace("Z", zero).split())
    assert status == 2 and "by zero" in error


@pytest.mark.parametrize("tiny", TINY)
def test_a_tiny_value_is_not_zero(tiny):
    assert is_zero(gl.read_matrix(f"[[{tiny}]]")[0, 0]) is False
    report = gl.verify(f"[[{tiny}]]", [1, 0])
    assert (report.valid, report.certainty) == (False, "exact")
    assert len(gl.signature(f"[[1, {tiny}], [0, 1]]", 2).crossings) == 1


def test_a_tiny_value_can_be_scaled(command):
    line = "decide --values 1-cos(10^-80),1 --inner 0 --up-to-scale"
    assert command(*line.split())[1]["verdict"] == "exists"


def test_a_zero_without_proof_is_not_called_exact():
    assert gl.verify(f"[[{ZERO}]]", [1, 0]).certainty == "exact"
    assert gl.verify(f"[[{UNPROVEN_ZERO}]]", [1, 0]).certainty == "numerical"


def test_openqasm_does_not_branch_on_a_tiny_value_as_on_zero():
    program = 'OPENQASM 3; include "stdgates.inc"; qubit q; if (exp(-300) == 0) { x q; }'
    assert gl.amplitude(program) == 1


def test_a_pole_is_named_in_every_form(command):
    for result in (gl.verify(POLE, 1), gl.signature(POLE, 1)):
        assert result.assumes == (sympy.Symbol("t") + 1,)
        assert "where t + 1 != 0" in repr(result).splitlines()[0]
        assert "where t + 1 != 0" in result._repr_html_().partition("</p>")[0]
        assert r"where $t + 1 \neq 0$" in gl.to_latex(result)
    for name in ("verify", "signature"):
        assert command(name, POLE, "--degree", 1)[1]["assumes"] == ["t + 1"]
    status, _, error = command("verify", POLE, "--degree", 1, "--theta", "pi")
    assert status == 2 and "no value at t = -1" in error


def test_the_record_holds_the_question(command):
    options = "--formula a^b --ports 0:3,3:0 --up-to-scale --transpose --rules paper"
    record = command("verify", "[0 1 0 0; 1 -1 1 1; -1 1 1 3; -1 1 2 0]", *options.split())[1]
    assert record["target"]["values"] == list("0110") and record["variables"] == ["a", "b"]
    assert record["ports"] == [[0, 3], [3, 0]] and record["scale"] == "4"
    assert record["up_to_scale"] and record["transposed"] and record["rules"] == "paper"


@pytest.mark.parametrize(
    ("theta", "valid"), [("3*pi/2", False), ("-pi/2", True), ("7*pi/2", True), ("4.0", False)]
)
def test_a_half_angle_has_one_branch_in_python_and_in_the_command(command, theta, valid):
    entry, target = "exp(i*theta/2)*sqrt(t)", gl.Target.clause(1, theta)
    assert gl.verify(f"[{entry}]", target).valid is valid
    assert gl.verify([[entry]], target).valid is valid
    assert command("verify", f"[{entry}]", "--degree", 1, "--theta", theta)[1]["valid"] is valid


@pytest.mark.filterwarnings("ignore::gadgetlab.GadgetlabWarning")
def test_a_gadget_with_a_box_gives_no_exact_sum():
    exact = gl.clause_gadget(2, "pi")
    matrix = exact.matrix.as_mutable()
    matrix[2, 2] += sympy.Rational(1, 10**18)
    boxed = replace(exact, matrix=matrix, box=Box(RADIUS, ()))
    for source, given in (("pi*x*y", {"gadgets": [boxed]}), (0, {"attach": [(boxed, ["x", "y"])]})):
        for allow_invalid in (False, True):
            result = gl.encode(source, allow_invalid=allow_invalid, **given).evaluate()
            assert not result.exact and result.value == pytest.approx(2)
            with pytest.raises(gl.InputError, match="cannot give an exact result"):
                gl.encode(source, exact=True, allow_invalid=allow_invalid, **given)


def test_a_repair_is_written_or_the_reason_is_given(command, tmp_path):
    path = tmp_path / "repaired.json"
    record = command("verify", "[1 2; 3 4]", "--values", "7,9,5,6", "--repair", "-o", path)[1]
    assert "no repair was found" in record["note"] and not path.exists()
    wrong = "[0 -1 1; -1 0 1; 1 1 7]"
    assert command("verify", wrong, "--values", "1,1,1,-1", "--repair", "-o", path)[0] == 1
    assert gl.load_gadget(path).matrix.tolist() == [[0, -1, 1], [-1, 0, 1], [1, 1, 1]]


def test_a_definition_reaches_a_stored_target(command, tmp_path):
    path = gl.design("x,1,1,x").save(path=tmp_path / "edge.json")
    gl.design("x,1,1,x").save("edge")
    for source in path, "edge":
        _, record, _ = command("verify", source, "--define", "x=2")
        assert record["valid"] and record["target"]["values"] == ["2", "1", "1", "2"]
