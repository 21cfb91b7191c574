"""The commands, their JSON keys and their exit statuses: all of it promised to stay."""

import shlex

import numpy as np
import pytest
import sympy
from oracles import clause_values, needs, signature_error

EXAMPLE = "pi/2*x5 + pi/4*x3*x4 + pi/8*x3*x4*x5"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("line", "status", "keys"),
    [
        ("design --degree 32", 0, "degree inner matrix evidence"),
        ("design --degree 3 --low-norm", 0, "degree inner matrix"),
        ("constraints --degree 2 --inner 1 --format singular", 0, "unknowns equations export"),
        ("decide --degree 4 --inner 2", 0, "verdict evidence"),
        ("decide --degree 3 --inner 2 --engine flint --timeout 0.2", 3, "verdict evidence"),
        ("solve --values -1,2,3,5 --inner 1 --exact --pin 0,2=1", 0, "matrix residual exact"),
        ("solve --degree 2 --inner 0 --starts 3", 3, "matrix residual exact"),
        ("minimal --degree 3", 0, "lower upper rows"),
        ("minimal --degree 3 --max-inner 1", 3, "lower upper rows"),
        ("basis --degree 2 --inner 1 --order lex", 0, "basis matrix"),
        ("certificate clause-3-inner-1", 0, "valid claim"),
        ("verify valiant-xor", 0, "valid checked failures repairs certainty"),
        ("verify thomas-a3-repaired --theta pi/3", 0, "valid"),
        ("verify quartic-counterexample", 1, "valid"),
        ("verify quartic-counterexample --rules paper", 0, "valid"),
        ("list", 0, "gadgets"),
        ("show clause-3", 0, "name matrix target origin evidence"),
        ("encode 'x*y + x' --layout compact -o g.mtx", 0, "vertices scale"),
        ("amplitude -pi*cos(0)*x*y", 0, "value vertices"),
        ("amplitude 'x*y' --plan", 0, "method operations peak_bytes"),
        ("permanent '[1 2; 3 4]' --method gurvits", 0, "value method error"),
        ("draw clause-2 -o g.svg", 0, "file"),
        ("draw 'x*y' -o g.png", 0, "file"),
        ("photonics 'pi*x*y*z' --as-paper", 0, "photons modes log10_overhead klm"),
        ("photonics 'pi*x'", 0, "photons modes log10_overhead klm"),
    ],
)
def test_keys_and_statuses(command, line, status, keys):
    found, record, _ = command(*shlex.split(line))
    assert found == status
    assert set(keys.split()) <= set(record)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design --degree 0", "at least 1"),
        ("design --degree 1000", "at most 64"),
        ("design --degree 2 --theta 9**9**9", "too large"),
        ("design --degree 2 -o no/such/folder.json", "cannot write"),
        ("constraints --degree 8 --inner 7", "terms"),
        ("constraints --degree 2 --inner -1", "at least 0"),
        ("constraints --degree 2 --inner 1 --rules both", "paper, complete"),
        ("decide --inner 1", "give a target"),
        ("decide --values 1,2,3 --inner 1", "2, 4, 8"),
        ("verify valiant-xr", "did you mean valiant-xor"),
        ("verify '[1 2; 3 4]'", "give its target"),
        ("permanent .", "cannot read"),
        ("amplitude '0.3*x' --exact", "is a float"),
        ("amplitude 'pi*x*y' --input 01", "apply to circuits"),
        ("draw clause-2 -o g.gif", ".svg"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, line, cause):
    status, record, message = command(*shlex.split(line))
    assert (status, record) == (2, None)
    assert cause in message
    assert message.count("\n") == 1


def test_design_verify_and_use(command):
    _, record, _ = command("design", "--degree", 4, "-o", "four.json")
    matrix = sympy.Matrix(record["matrix"]).subs("t", np.exp(0.5j))
    assert signature_error(np.array(matrix, complex), clause_values(4, 0.5)) < 1e-12
    assert command("verify", "four.json")[1]["checked"] == 70
    value = command("amplitude", "pi*a*b*c*d", "--gadget", "four.json", "--exact")[1]["value"]
    assert (value["re"], value["im"], value["exact"]) == (14, 0, "14")


def test_the_papers_example_by_both_routes(command):
    value = command("amplitude", EXAMPLE)[1]["value"]
    assert complex(value["re"], value["im"]) / 8 == pytest.approx(0.348 + 0.511j, abs=5e-4)
    assert value["exact"] is None
    command("encode", EXAMPLE, "-o", "g.mtx")
    assert command("permanent", "g.mtx")[1]["value"]["re"] == pytest.approx(value["re"])


def test_repair(command):
    status, record, _ = command("verify", "thomas-a3-printed", "--repair")
    assert (status, len(record["failures"])) == (1, 10)
    assert [(repair["row"], repair["column"]) for repair in record["repairs"]] == [(4, 0)]


def test_numbers_past_floats_stay_valid_json(command):
    value = command("permanent", "[1e300 0; 0 1e300]")[1]["value"]
    assert value["re"] is None
    assert sympy.Float(value["decimal"]) / sympy.Float("1e600") == pytest.approx(1)
    assert command("permanent", "[9^9000]")[1]["value"]["exact"][-9:] == f"{pow(9, 9000, 10**9):09}"


def test_a_certificate_round_trip(command):
    needs("singular")
    command(
        "decide",
        "--values",
        "0,1,1,0",
        "--inner",
        1,
        "--engine",
        "singular",
        "--certificate",
        "c.json",
    )
    assert command("certificate", "c.json")[1]["valid"]
