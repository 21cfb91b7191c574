"""Graphs of zeros and ones give their sums back, by arithmetic that is not the package's."""

import gzip
import io
import random
from fractions import Fraction
from itertools import product

import pytest
import scipy.io
from oracles import frontier_permanent

import gadgetlab as gl

SMALL = "p cnf 3 2\n1 -2 0\n2 3 0\n"


def random_formula(variables, clauses, seed):
    rng = random.Random(seed)
    sizes = [rng.randint(1, min(variables, 5)) for _ in range(clauses)]
    rows = [
        [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), n)] for n in sizes
    ]
    models = sum(
        all(any(bits[abs(v) - 1] == (v > 0) for v in row) for row in rows)
        for bits in product((False, True), repeat=variables)
    )
    lines = [f"p cnf {variables} {clauses}", *(" ".join(map(str, [*row, 0])) for row in rows)]
    return "\n".join(lines), models


def recovered(graph):
    """The sum from the matrix itself, by the oracle."""
    matrix = graph.matrix.real.astype(int)
    assert set(matrix.data.tolist()) <= {1}
    residue = frontier_permanent(matrix.toarray().tolist()) % graph.modulus
    return graph.scale * min(residue, residue - graph.modulus, key=abs)


@pytest.mark.parametrize(
    ("source", "options", "total"),
    [
        ("pi*a*b", {}, 2),
        ("pi*a", {}, 0),
        ("0", {}, 1),
        ("pi*a", {"layout": "compact"}, 0),
        ("0", {"attach": [("-3,-3", "a")]}, -6),  # the bound is met
        ("0", {"attach": [("-2,-2", "a")]}, -4),
        ("0", {"attach": [("2,2", "a")]}, 4),
        ("0", {"attach": [("1,-7/3", "a")]}, Fraction(-4, 3)),
        ("pi - i*log(3)*a", {}, -4),
        ("p cnf 1 2\n1 0\n-1 0", {}, 0),
        ("p cnf 2 1\n1 -2 0", {}, 3),
    ],
)
def test_the_matrix_itself_gives_the_sum(source, options, total):
    graph = gl.encode(source, weights=[0, 1], **options)
    assert recovered(graph) == graph.evaluate().value == total


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
def test_counts_against_brute_force(seed):
    text, models = random_formula(3 + seed, 3 + seed, seed)
    assert gl.amplitude(text, weights="0,1", layout=("paper", "compact")[seed % 2]) == models


def test_an_invalid_gadget_gets_the_bound_of_its_matrix():
    options = {"attach": [(gl.Gadget([[-100]], [1, 1]), "a")], "allow_invalid": True}
    assert gl.amplitude("0", weights="0,1", **options) == -99


def test_a_circuits_amplitude_keeps_its_irrational_scale():
    bell = gl.Circuit(2).h(0).x(1, controls=[0]).phase("pi", 0)
    assert complex(gl.amplitude(bell, output="11", weights="0,1")) == pytest.approx(-(0.5**0.5))


def test_the_order_grows_in_proportion_to_the_digits():
    graphs = [gl.encode("0", attach=[([1, -(10**n)], "a")], weights="0,1") for n in (100, 200)]
    assert graphs[1].vertices < 2.1 * graphs[0].vertices
    assert graphs[1].evaluate().value == 1 - 10**200


def test_the_file_states_all_three(command, tmp_path):
    path = tmp_path / "m.mtx"
    record = command("encode", SMALL, "--weights", "0,1", "-o", path)[1]
    assert set(scipy.io.mmread(path).data) == {1}
    heading = path.read_text().splitlines()[1:3]
    assert heading[0].endswith(f"modulus = {record['modulus']}")
    assert heading[1] == f"% scale = {record['scale']['exact']}"
    assert "scale * permanent" not in path.read_text()  # which older releases would apply
    found = command("permanent", path)[1]
    assert found["sum"]["value"]["exact"] == "4" and found["modulus"] == record["modulus"]
    assert "sum" not in command("permanent", path, "--modulo", 7)[1]
    assert command("permanent", path, "--float")[0] == 2
    path.write_text(path.read_text().replace("modulus = ", "modulus = -"))
    assert "positive integer" in command("permanent", path)[2]


def test_exports_keep_the_modulus_or_refuse(tmp_path):
    graph = gl.encode(SMALL, weights="0,1")
    exported = graph.to_networkx()
    assert exported.graph["modulus"] == graph.modulus and len(exported) == graph.vertices
    with pytest.raises(gl.InputError, match="state the modulus"):
        graph.save(tmp_path / "m.npy")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("pi/2*a*b", {}, "needs a rational sum"),
        ("pi/3*a*b", {}, "needs a rational sum"),
        ("0.5*a*b", {}, "is a float"),
        ("J*a", {"symbols": "J"}, "cannot hold the symbols J"),
        ("pi*a", {"weights": "-1,0,1"}, "weights 0,1, but not"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.encode(source, **{"weights": "0,1"} | options)


@pytest.fixture
def saved_text(tmp_path):
    """A file of zeros and ones whose sum is -1."""
    gl.encode("pi*a", attach=["a | b"], weights="0,1").save(tmp_path / "saved.mtx")
    return (tmp_path / "saved.mtx").read_text()


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
        lambda text: text.replace("\n", "\n% a note\n", 2).encode(),
        lambda text: text.replace(" = ", "=").replace(" ", "\t").upper().encode(),
    ],
)
def test_a_file_saved_again_keeps_its_sum(resave, saved_text, command, tmp_path):
    (tmp_path / "again.mtx").write_bytes(resave(saved_text))
    assert command("permanent", tmp_path / "again.mtx")[1]["sum"]["value"]["exact"] == "-1"


def test_pasted_and_piped_text_keeps_its_sum(saved_text, command, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(saved_text.encode())))
    for source in ("-", saved_text):
        assert command("permanent", source)[1]["sum"]["value"]["exact"] == "-1"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("% scale", "% lost", "has lost its comment"),
        ("% scale", "% scale = 5\n% scale", "the scale twice"),
        ("modulus = ", "modulus = -", "positive integer"),
        ("% scale", "% amplitude = scale * permanent, scale", "with a modulus and without"),
    ],
)
def test_a_damaged_heading_is_refused(old, new, message, saved_text, command):
    status, _, errors = command("permanent", saved_text.replace(old, new))
    assert status == 2 and message in errors


def test_symbols_get_their_values_first(command, tmp_path):
    words = ["encode", "pi*a", "--attach", "1,x:a", "--weights", "0,1", "--define"]
    assert command(*words, "x=7/2", "-o", tmp_path / "bits.mtx")[1]["modulus"]
    assert command("permanent", tmp_path / "bits.mtx")[1]["sum"]["value"]["exact"] == "-5/2"
    assert "exactly" in command(*words, "x=0.5")[2]
