"""Claims on photons, on edges, on a host's edge and on residues."""

import json
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy
from claim_oracles import output_state, table_of_edges, weight_in_host
from oracles import brute_permanent, frontier_permanent

import gadgetlab as gl
from gadgetlab._work import NEVER
from gadgetlab.gadgets.claims import claim
from gadgetlab.permanents.sparse.frontier import permanent_gradient
from gadgetlab.text.targets.maps import GATE_NAMES

CLAIMS = json.loads((Path(__file__).parent / "inputs" / "published_claims.json").read_text())
CLAIMS = {entry["name"]: entry for entry in CLAIMS}
NS, CNOT, CLAUSE = (
    sympy.Matrix(CLAIMS[name]["matrix"]) for name in ("klm-ns", "ralph-cnot-1/9", "textbook-clause")
)
VALIANT = np.array([[0, 1, -1, -1], [1, -1, 1, 1], [0, 1, 1, 2], [0, 1, 3, 0]])
NAND, TRIANGLE = [1, 1, 1, 1, 1, 1, 1, 0], [(0, 1), (1, 2), (2, 0)]
QUICK = {"valiant-xor-mod-17", "textbook-clause", "ben-dor-halevi-power-of-two", "klm-ns"}
slow = pytest.mark.slow
each_claim = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] * (name not in QUICK)) for name in CLAIMS]
)


def text(matrix):
    return json.dumps({"matrix": [list(map(str, row)) for row in sympy.Matrix(matrix).tolist()]})


def klm_cz():
    """Two sign gates between two balanced beam splitters, on the two rails of the value 1."""
    splitter = sympy.diag(sympy.Matrix([[1, 1], [1, -1]]) / sympy.sqrt(2), sympy.eye(4))
    order = [0, 3, 1, 2, 4, 5]
    return (splitter * sympy.diag(NS, NS)[order, order] * splitter).expand()


@pytest.fixture(params=["together", pytest.param("one by one", marks=slow)])
def each_way(request, monkeypatch):
    if request.param == "one by one":
        monkeypatch.setattr(claim.Claim, "is_too_large", lambda self, order: True)


@each_claim
def test_published_claims_hold_and_are_saved(name, command, tmp_path):
    entry, path = CLAIMS[name], tmp_path / "saved.json"
    status, record, _ = command("verify", json.dumps(entry["matrix"]), *entry["args"], "-o", path)
    assert (status, record["certainty"]) == (0, "exact")
    wanted = [float(sympy.S(entry["success"])), 1] if "success" in entry else [None, None]
    assert [record["success"], record["norm"]] == pytest.approx(wanted)
    again = command("verify", path)[1]
    for key in ("valid", "target", "checked", "edges", "replaces", "heralds", "modulo", "success"):
        assert again[key] == record[key]
    is_new = any(record[key] is not None for key in ("edges", "replaces", "heralds", "modulo"))
    assert (json.loads(path.read_text())["version"] == 4) is is_new


@slow
@pytest.mark.parametrize("name", CLAIMS)
def test_a_misprint_fails_and_is_repaired(name, command, tmp_path):
    entry, path = CLAIMS[name], tmp_path / "repaired.json"
    matrix = sympy.Matrix(entry["matrix"])
    (row, column), right = min(matrix.todok().items())
    matrix[row, column] += 2
    status, record, _ = command("verify", text(matrix), *entry["args"], "--repair", "-o", path)
    assert status == 1 and record["failures"] and record["success"] is None
    cell = (column, row) if "--transpose" in entry["args"] else (row, column)
    repairs = {(r["row"], r["column"]): sympy.S(r["value"]) for r in record["repairs"]}
    assert complex(repairs[cell]) == pytest.approx(complex(right))
    assert command("verify", path)[0] == 0


@pytest.mark.parametrize("heralds", [(), (1, 0), (2, 1)])
def test_amplitudes_agree_with_creation_operators(heralds, each_way):
    random, order = np.random.default_rng(len(heralds)), 2 + len(heralds)
    matrix = random.integers(-3, 4, (order, order)) + 1j * random.integers(-1, 2, (order, order))
    exact = sympy.Matrix(matrix).applyfunc(sympy.nsimplify) / 3
    wanted = {
        (state, out): value
        for state in [(0, 0), (0, 1), (1, 1), (2, 0), (1, 2)]
        for out, value in output_state(matrix / 3, state, heralds).items()
    }
    target = gl.Target.map(wanted)
    for given in exact, matrix / 3:
        listed = gl.signature(given, heralds=heralds, map=wanted).amplitudes
        found = {(a.input, a.output): complex(a.value) for a in listed}
        assert found == pytest.approx({key: v for key, v in wanted.items() if abs(v) > 1e-9})
        values = gl.Target.map({(a.input, a.output): a.value for a in listed})
        assert gl.verify(given, values, heralds=heralds).valid
    assert gl.verify(matrix / 3, target, heralds=heralds).checked == len(wanted)
    assert gl.verify(matrix.T / 3, target, heralds=heralds).valid is False


def test_edges_agree_with_the_cycle_covers(each_way):
    random = np.random.default_rng(0)
    for edges in [(0, 1), (1, 0)], [(2, 2), (0, 3), (0, 4)], [(1, 4), (3, 4), (4, 1)]:
        matrix = random.integers(-2, 4, (5, 5)).astype(object) * Fraction(1, 2)
        table = table_of_edges(matrix.tolist(), edges)
        assert list(gl.signature(matrix, edges=edges).values) == table and any(table)
        assert gl.verify(matrix.astype(float) * 1.1**0.5, table, edges=edges, up_to_scale=True)
        table[1] += 1
        (failure,) = gl.verify(matrix, table, edges=edges).failures
        assert failure.rows == (len(edges) - 1,)


def test_a_replaced_edge_is_valid_just_if_hosts_cannot_tell(each_way):
    random, verdicts = np.random.default_rng(0), []
    right = np.array(CLAIMS["dell-husfeldt-wahlen-weight"]["matrix"], int)
    host = random.integers(1, 1000, (3, 3))
    with_edge = brute_permanent((host + np.outer([13, 0, 0], [0, 1, 0])).tolist())
    for cell in [(0, 0), (1, 0), (1, 1), (1, 7), (7, 0), (7, 2), (2, 4), (4, 1), (0, 5)]:
        for change in 0, 1:
            gadget = right.copy()
            gadget[cell] += change
            verdicts.append(gl.verify(gadget, [1, 13], replaces=[(0, 1)]).valid)
            glued = weight_in_host(host.tolist(), gadget.tolist(), [0, 1])
            assert verdicts[-1] is (glued == with_edge)
    assert verdicts.count(False) >= 8


@pytest.mark.parametrize("modulus", [2, 12, 2**89 - 1])
def test_residues_agree_with_whole_numbers(modulus, each_way):
    matrix = np.random.default_rng(1).integers(-9, 10, (4, 4)).astype(object)
    table = [brute_permanent(matrix[1:, 1:]), brute_permanent(matrix)]
    shifted = matrix + modulus * np.arange(16).reshape(4, 4).astype(object)
    assert gl.signature(shifted, 1, modulo=modulus).values == tuple(v % modulus for v in table)
    assert gl.verify(shifted, table, modulo=modulus) and not gl.verify(shifted, table)
    assert gl.verify(shifted, [table[0], table[1] + 1], modulo=modulus).valid is False
    assert gl.verify(shifted, [5 * v for v in table], modulo=modulus, up_to_scale=True)


@slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("ben-dor-halevi-power-of-two", ["an edge of weight $8$", "host's edge 0:1"]),
        ("klm-ns", [r"\texttt{2} $\to$ \texttt{2} & $", "norm 1"]),
        ("valiant-xor --edges 0:1 --modulo 7", ["modulo 7", "Taken edges"]),
    ],
)
def test_a_signature_states_its_kind_in_latex(arguments, words, command):
    latex = command("signature", *arguments.split(), "--latex")[1]["latex"]
    assert [word for word in words if word not in latex] == []


def test_a_factor_must_have_an_inverse():
    xor = {"target": "a ^ b", "ports": [(0, 3), (3, 0)], "up_to_scale": True}
    assert gl.verify(VALIANT, **xor, modulo=3).scale == 1
    assert [gl.verify(VALIANT, **xor, modulo=m).valid for m in (2, 4, 6, 9)] == [0, 0, 0, 1]


def test_klms_cz_on_six_modes_and_by_name():
    report = gl.verify(klm_cz(), [1, 1, 1, -1], heralds=[1, 0, 1, 0], up_to_scale=True)
    assert (report.valid, report.certainty, report.success) == (True, "exact", 1 / 16)
    order = [0, 2, 1, 3, 4, 5, 6, 7]
    rails = np.array(sympy.diag(sympy.eye(2), klm_cz())[order, order], float)
    assert output_state(rails, (0, 1, 0, 1), (1, 0, 1, 0))[0, 1, 0, 1] == pytest.approx(-1 / 4)
    report = gl.verify(rails, gl.Target.map("cz"), heralds=[1, 0, 1, 0], up_to_scale=True)
    assert (report.checked, report.success) == (40, pytest.approx(1 / 16))


def test_post_selection_checks_every_listed_output_and_no_other():
    matrix = CNOT.T[[1, 0, 2, 3], [1, 0, 2, 3]]
    cnot = {"target": gl.Target.map("cnot"), "up_to_scale": True}
    assert gl.verify(matrix, **cnot, rules="table").success == pytest.approx(1 / 9)
    heralded = gl.verify(matrix, **cnot)
    assert heralded.valid is False and heralded.hints[0].options == ("--rules", "table")
    # Its listed amplitudes are right, but 10 also goes to 01.
    leaky = gl.verify([[1, 1], [0, -1]], gl.Target.map("z"), rules="table")
    assert [(c.rows, c.columns) for c in leaky.failures] == [((0,), (1,))]


@slow
@pytest.mark.parametrize("name", GATE_NAMES[1:])
def test_named_gates_are_qiskits(name):
    library = pytest.importorskip("qiskit.circuit.library")
    key = {"cnot": "cx", "toffoli": "ccx", "fredkin": "cswap"}.get(name, name)
    gate, target = library.get_standard_gate_name_mapping()[key], gl.Target.map(name)
    found = np.zeros((2**gate.num_qubits,) * 2, complex)
    for states, value in zip(target.transitions, target.values, strict=True):
        column, row = (sum(bit << n for n, bit in enumerate(state[1::2])) for state in states)
        found[row, column] = value
    assert found == pytest.approx(np.array(gate))


def test_a_matrix_of_norm_above_1_has_no_success():
    knill = gl.load_gadget("knill-cz")
    assert gl.verify(knill, rules="heralded").success == pytest.approx(2 / 27)
    matrix = knill.matrix.as_mutable()
    matrix[3, :] *= 2
    report = gl.verify(matrix, [1, 1, 1, -1], rules="heralded", up_to_scale=True)
    assert report.valid and report.success is None and "above 1" in repr(report)
    assert report.norm == pytest.approx(np.linalg.svd(np.array(matrix, float))[1][0])
    assert gl.verify("valiant-xor").norm is None
    lossy = gl.verify([["1/2"]], gl.Target.map("0 -> 0: 1; 2 -> 2: 1/4"))
    assert lossy.success == 1 / 16 and "runs from 1/16" in " ".join(repr(lossy).split())


@pytest.mark.parametrize("places", [3, 6])
def test_a_rounded_gate_is_judged_at_its_precision(places, each_way):
    def report(matrix, **options):
        gadget = gl.load_gadget(
            str(matrix.round(places).tolist()), gl.Target.map("ns"), heralds=[1, 0]
        )
        return gl.verify(gadget, up_to_scale=True, **options)

    matrix = np.array(NS, float)
    found = report(matrix)
    assert (found.valid, found.certainty, found.decimals) == (True, "numerical", places)
    assert found.success == pytest.approx(0.25, abs=10.0 ** (1 - places))
    matrix[0, 0] += 10.0 ** (2 - places)
    wrong = report(matrix, repair=True)
    assert wrong.valid is False
    (value,) = [r.value for r in wrong.repairs if (r.row, r.column) == (0, 0)]
    assert complex(value) == pytest.approx(1 - 2**0.5, abs=10.0 ** (1 - places))


HINTS = [
    (NS, "--map ns --heralds 0,1 --up-to-scale", "--heralds 1,0"),
    (NS, "--map ns --heralds 1,0", "--up-to-scale"),
    (CNOT.T, "--map cnot --rules table --up-to-scale", "--ports 1:1,0:0,2:2,3:3"),
    ([[0, 1], [2, 0]], "--map 10->01:2;01->10:1", "--transpose"),  # another order passes too
    ([[1, 0], [0, 2]], "--map 10->10:2;01->01:1", "--ports 1:1,0:0"),
    (NS, "--values 1/2,1/2", "--heralds 1,0"),
    ([[1, 0], [2, 3]], "--map 10->10:1;10->01:2;01->01:3", "--transpose"),
    (CLAUSE, "--values 11111110 --ports 0:1,1:2,2:0", "--edges 0:1,1:2,2:0"),
    (CLAUSE.T, "--values 11111110 --edges 0:1,1:2,2:0", "--edges 1:0,2:1,0:2"),
    (CLAUSE, "--values 01111111 --edges 0:1,1:2,2:0", "--values 1,1,1,1,1,1,1,0"),
    (
        CLAUSE[[3, 0, 1, 2], [3, 0, 1, 2]],
        "--values 11111110 --edges 0:1,1:2,2:0",
        "--edges 1:2,2:3,3:1",
    ),
    ([[0, 1, 1], [0, 0, 0], [0, 2, 1]], "--values 1,3 --replaces 1:2", "--replaces 0:1"),
    (VALIANT % 17, "--values 0,4,4,0 --ports 0:3,3:0", "--modulo 17"),
    (VALIANT % 17, "--values 0,4,4,0 --modulo 17", "--ports 0:3,3:0"),
]


@pytest.mark.parametrize(("matrix", "given", "hinted"), HINTS)
def test_hints_cover_each_kind(matrix, given, hinted, command):
    status, record, _ = command("verify", text(matrix), *given.split())
    assert status == 1 and hinted.split() in [hint["options"] for hint in record["hints"]]
    assert command("verify", text(matrix), *given.split(), *hinted.split())[0] == 0


def test_an_edge_of_the_matrix_may_be_one_of_the_host():
    matrix = [[0, 1, 1], [0, 0, 0], [0, 1, 1]]
    assert gl.verify(matrix, [1, 2], edges=[(0, 1)]).hints[0].options == ("--replaces", "0:1")


def test_only_part_of_an_interferometer_is_hinted_to_be_optical():
    matrix = sympy.diag(1, 1, 2) * NS
    assert gl.verify(matrix, ["1/2", "1/2"], heralds=[1, 0]).valid
    assert all("--heralds" not in h.options for h in gl.verify(matrix, ["1/2", "1/2"]).hints)


def test_decimals_that_hold_as_fractions_still_have_a_rounded_norm():
    rounded = str(np.array(CNOT.T, float).round(4).tolist())
    ports = [(mode, mode) for mode in (1, 0, 2, 3)]
    report = gl.verify(rounded, map="cnot", ports=ports, rules="table", up_to_scale=True)
    assert report.certainty == "exact" and report.norm > 1
    assert report.success == pytest.approx(1 / 9, abs=1e-4)
    assert gl.verify("[0.70711 0.70711; 0.70711 -0.70711]", map="h", up_to_scale=True).success == 1
    assert gl.verify("[0.7073 0.7073; 0.7073 -0.7073]", map="h", up_to_scale=True).success is None


def test_rounded_wanted_values_are_named_as_the_cause():
    report = " ".join(repr(gl.verify([["sqrt(1/2)"]], map="1 -> 1: 0.7071")).split())
    assert "give them in full" in report and "decimals=" not in report


@pytest.mark.parametrize("weight", [1, 0.123456789])
def test_an_entry_that_only_sets_the_factor_is_a_repair(weight):
    report = gl.verify([[0, 0], [weight, 0]], [1, 0], edges=[(0, 0)], up_to_scale=True, repair=True)
    assert report.valid is False and [(r.row, r.column) for r in report.repairs] == [(0, 1)]


@slow
def test_the_likeliest_repair_comes_first():
    matrix = sympy.Matrix(CLAIMS["dell-husfeldt-wahlen-weight"]["matrix"])
    matrix[7, 7] = 2
    first, *others = gl.verify(matrix, [1, 13], replaces=[(0, 1)], repair=True).repairs
    assert (first.row, first.column, first.value) == (7, 7, 1) and others


def test_a_hint_rounds_its_repair():
    matrix = np.array(NS, float).round(4)
    matrix[0, 1] = 0.8049
    hint = gl.verify(str(matrix.tolist()), map="ns", heralds=[1, 0], repair=True).hints[0]
    assert "(0, 1) is 0.840896 and not 0.8049" in hint.reason


def test_a_modulus_may_be_an_expression(command):
    line = ["verify", "[0 1024; 0 0]", "--values", "1,-1", "--replaces", "0:1", "--modulo"]
    status, record, _ = command(*line, "2^10+1")
    assert (status, record["modulo"]) == (0, 1025)
    assert "4,000 digits" in command(*line, "10^5000")[2]


def test_a_report_on_the_transpose_says_whose_entries_it_names():
    report = repr(gl.verify([[1]], map="1 -> 1: 1", transpose=True))
    assert "those of the transpose" in report and "the one condition" in report


def test_a_misprint_is_found_with_the_ports_and_the_factor(command):
    wrong = VALIANT.copy()
    wrong[3, 2] = 5
    line = ["verify", text(wrong), "--formula", "a ^ b", "--repair"]
    hint = command(*line)[1]["hints"][0]
    assert hint["repair"] == {"row": 3, "column": 2, "value": "3"} and hint["scale"] == "4"
    assert hint["repair"] in command(*line, *hint["options"])[1]["repairs"]


@slow
def test_every_misprint_of_valiants_xor_is_found():
    for cell in product(range(4), repeat=2):
        wrong = VALIANT.copy()
        if cell in ((0, 0), (3, 3)):  # these two have no effect
            continue
        wrong[cell] += 4
        hints = gl.verify(wrong, "a ^ b", repair=True).hints
        assert any(np.array_equal(hint.gadget.matrix, VALIANT) for hint in hints), cell


@pytest.mark.parametrize(
    ("arguments", "cause", "example"),
    [
        ("--map 0->0", "not of the form", "0 -> 0: 1"),
        ("--map 1->2:1", "number of photons", "0 -> 0: 1"),
        ("--map 1->1:1;10->10:1", "number of modes", "0 -> 0: 1"),
        ("--map 1->1:1;1->1:2", "twice", "0 -> 0: 1"),
        ("--map a->1:1", "no state", "1,0,2"),
        ("--map 1->1:1+", "", "0 -> 0: 1"),
        ("--map cnto", "unknown gate", "cnot"),
        ("--map ns", "4 modes", "--heralds 1,0,0"),
        ("--map ccz", "states have 6", "--heralds 1,1,1"),
        ("--map cz --heralds 1,0", "idle rails", "--values 1,1,1,-1"),
        ("--map ns --heralds 1,x", "photons in each", "--heralds 1,0"),
        ("--map ns --values 1,2", "whole target", "--map cnot"),
        ("--map cnot --rules paper", "no meaning", "--rules table"),
        ("--map cnot --modulo 3", "photons", "--heralds 1,0"),
        ("--values 1,2 --edges 0", "FROM:TO", "--edges 0:1"),
        ("--values 1,2 --edges 0:1,1:2", "edges need 4", "--edges 0:1"),
        ("--values 1,2 --edges 0:9", "no vertex 9", "--edges 0:1"),
        ("--values 1,2,3,4 --edges 0:1,0:1", "twice", "--edges 0:1"),
        ("--values 1,2,3,4 --replaces 0:1", "edges need 2", "--replaces 0:1"),
        ("--values 1,2 --replaces 0:1 --ports 0:2", "not both", "--replaces"),
        ("--values 2 --replaces 0:1", "got 1", "1, 13"),
        ("--values 1,2 --modulo p", "whole number", "--modulo 17"),
        ("--values 1,2 --modulo 1", "at least 2", "--modulo 17"),
        ("--values 1,1/2 --modulo 4", "no residue", "whole number"),
        ("--values 1,sqrt(2) --modulo 7", "no residue", "1/2"),
    ],
)
def test_a_malformed_claim_is_shown_a_right_one(arguments, cause, example, command):
    status, _, message = command("verify", text(VALIANT), *arguments.split())
    assert status == 2 and cause in message and example in message


def test_a_file_may_state_the_claim():
    edges = {"matrix": CLAIMS["textbook-clause"]["matrix"], "edges": TRIANGLE}
    assert gl.verify(json.dumps(edges), NAND) and gl.verify(json.dumps(edges | {"values": NAND}))
    assert list(gl.signature(json.dumps(edges)).values) == NAND
    gate = json.dumps({"matrix": CLAIMS["klm-ns"]["matrix"], "map": "ns", "heralds": [1, 0]})
    assert gl.verify(gate, up_to_scale=True) and len(gl.signature(gate).amplitudes) == 3


@pytest.mark.parametrize("wrong", [5, "x", [[0]], [[0, -1]], [1.5], {"a": 1}, [[0, None]], True])
@pytest.mark.parametrize("key", ["edges", "replaces", "heralds", "modulo", "map"])
def test_a_wrong_key_in_a_file_is_refused(key, wrong):
    if (key, wrong) not in (("modulo", 5), ("map", "x")):
        with pytest.raises(gl.InputError):
            gl.verify(json.dumps({"matrix": [[1, 0], [0, 1]], "values": [1, 1], key: wrong}))


@slow
def test_other_kinds_never_enter_a_sum_or_a_search():
    gadget = gl.verify(VALIANT % 17, [0, 4, 4, 0], ports=[(0, 3), (3, 0)], modulo=17).gadget
    gadget.save("residues")
    gl.verify([[3]], [1, 0], modulo=3).gadget.save("small")
    for given in gadget, "residues":
        with pytest.raises(gl.InputError, match="can be verified, but not"):
            gl.amplitude(0, attach=[(given, "x y")], allow_invalid=True)
    assert gl.design([1, 0]).matrix == sympy.Matrix([[0]])
    with pytest.raises(gl.InputError, match="no gadget is searched for"):
        gl.minimal(gl.Target.map("ns"))


def test_the_gradient_holds_every_minor():
    random = np.random.default_rng(0)
    for order, density in product((1, 2, 5, 7), (0.2, 0.4, 1)):
        matrix = random.normal(size=(order, order)) * (random.random((order, order)) < density)
        matrix += np.diag(random.random(order) < 0.8)
        minors = [
            frontier_permanent(np.delete(np.delete(matrix, row, 0), column, 1))
            for row, column in np.ndindex(order, order)
        ]
        assert permanent_gradient(matrix, NEVER).ravel() == pytest.approx(minors)


@slow
@pytest.mark.parametrize("kind", ["whole", "t", "rounded"])
def test_a_long_sparse_gadget_with_no_cells_is_checked(kind):
    order, random = 40, np.random.default_rng(0)
    matrix = np.triu(np.tril(random.integers(1, 4, (order, order)), 2), -2).astype(object)
    if kind == "t":
        matrix[20, 21] = sympy.Symbol("t")
    if kind == "rounded":
        matrix = matrix / 3.21
    table = [sympy.expand(frontier_permanent(matrix[n:, n:])) for n in (1, 0)]
    source = str(matrix.astype(float).round(6).tolist()) if kind == "rounded" else matrix
    report = gl.verify(source, table)
    assert (report.valid, report.certainty) == (True, "numerical" if kind == "rounded" else "exact")
    assert gl.verify(source, [table[0], table[1] * 101 / 100]).valid is False


def test_a_large_dense_gadget_is_refused():
    with pytest.raises(gl.LimitError, match="too many to check"):
        gl.verify(np.random.default_rng(0).integers(1, 9, (40, 40)), [1, 2, 3, 4])


@pytest.mark.parametrize("name", ["valiant-track", "klm-ns", "ralph-simplified-ns", "ralph-cnot"])
def test_a_shipped_gadget_is_the_published_one(name):
    gadget, entry = gl.load_gadget(name), next(CLAIMS[key] for key in CLAIMS if name in key)
    matrix = gadget.matrix.T if "--transpose" in entry["args"] else gadget.matrix
    assert matrix == sympy.Matrix(entry["matrix"])
    for transition, value in zip(gadget.target.transitions, gadget.target.values, strict=False):
        outputs = output_state(gadget.to_numpy(), transition.input, gadget.setting.heralds)
        assert outputs[transition.output] == pytest.approx(complex(gadget.scale * value))


@slow
def test_the_manual_has_the_published_and_the_least_sizes():
    manual = (Path(__file__).parents[2] / "docs" / "verifying.md").read_text()
    rows = re.findall(r"(?m)^\| `([\w-]+)` \| (.*) \| (\d+) \| (\d+) \|$", manual)
    assert len(rows) == 13
    for name, remark, published, least in rows:
        gadget, weights = gl.load_gadget(name), [0, 1] if "weights" in remark else None
        found = gl.minimal(gadget.target, rules=gadget.rules, weights=weights)
        assert (gadget.inner, found.lower, found.upper) == (int(published), int(least), int(least))
