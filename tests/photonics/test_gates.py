import cmath
import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent

import gadgetlab as gl
from gadgetlab.photonics import cell_gates, stored_gates
from gadgetlab.photonics.cell_gates import paired_ring
from gadgetlab.photonics.heralded import HeraldedGate
from gadgetlab.search.numerics.cell_families import CellFamily

slow = pytest.mark.slow


def heralded_error(matrix, values, scale):
    """The largest error, over the scale, in any amplitude from a set of ports to a list of them."""
    degree, worst = len(values).bit_length() - 1, 0
    ancillas = list(range(degree, len(matrix)))
    for size in range(degree + 1):
        for rows in combinations(range(degree), size):
            value = complex(values[sum(2 ** (degree - 1 - port) for port in rows)])
            for columns in combinations_with_replacement(range(degree), size):
                part = matrix[np.ix_([*rows, *ancillas], [*columns, *ancillas])]
                worst = max(
                    worst, abs(frontier_permanent(part) / scale - value * (rows == columns))
                )
    return worst


def assert_is_a_gate(gate):
    assert np.linalg.norm(gate.matrix, 2) <= 1 + 1e-14
    assert heralded_error(gate.matrix, gate.values, gate.scale) < 1e-11
    states = list(product((0, 1), repeat=len(gate.rails)))
    for bits, value in zip(states, gate.target.values, strict=True):
        full = tuple(int(bit == rail) for bit, rail in zip(bits, gate.rails, strict=True))
        assert gate.values[states.index(full)] == value


@pytest.mark.parametrize(
    ("degree", "success"),
    [(2, 0.074074), (3, 0.003405), (4, 7.227e-4), pytest.param(5, 1.2458e-4, marks=slow)],
)
def test_shipped_gates(degree, success, user_cache):
    gate = gl.gate(degree)
    assert success <= gate.success < 1.001 * success
    assert not user_cache.exists()
    searched = gl.load_gadget(f"heralded-{degree}")
    assert "seed" in searched.origin and searched.scale**2 == pytest.approx(gate.success)
    assert_is_a_gate(gate)


@pytest.mark.parametrize("degree", [2, 3, 4, pytest.param(5, marks=slow)])
def test_the_closed_form_exactly_for_every_t(degree):
    """Expanded as polynomials: the rows are linear forms, and each ancilla is detected once."""
    ring, a, b, *modes = sympy.ring(f"a b y:{degree} z:{degree}", sympy.QQ)
    y, z = modes[:degree], modes[degree:]

    def times(polynomial, row):
        terms = (polynomial * row).terms()
        return ring({powers: c for powers, c in terms if max(powers[-degree:]) < 2})

    for full in product((0, 1), repeat=degree):
        total = ring.one
        for cell in range(degree):
            u, w = y[cell] / 2 + a * z[cell], b * z[(cell + 1) % degree]
            total = times(times(total, u + w), u - w if full[cell] else ring.one)
        heralded = ring({powers: c for powers, c in total.terms() if all(powers[-degree:])})
        ports = math.prod(mode for mode, bit in zip(y, full, strict=True) if bit)
        assert heralded == (a**degree * ports + b**degree * (not any(full))) * math.prod(z)


@pytest.mark.parametrize(
    ("degree", "theta"), [(2, "pi"), (3, "pi"), (2, "pi/2"), pytest.param(4, "2*pi/3", marks=slow)]
)
def test_the_closed_form_as_built(degree, theta):
    gate = gl.gate(gl.Target.clause(degree, theta), exact=True)
    gap = abs(complex(gate.target.t) - 1)
    assert gate.success == pytest.approx((4 + 2 * gap ** (2 / degree)) ** -degree)
    assert np.linalg.norm(gate.matrix, 2) == pytest.approx(1)
    assert_is_a_gate(gate)
    report = gl.verify(gate.gadget, rules="heralded")
    assert (report.valid, report.certainty, gate.certainty) == (True, "exact", "exact")


@pytest.mark.parametrize(("degree", "pairs"), [(2, 1), (3, 0), (3, 1), (4, 1), (4, 2)])
def test_paired_rings_meet_the_rules_for_any_t(degree, pairs):
    matrix, scale = paired_ring(degree, 0.3 - 2j, pairs)
    assert heralded_error(matrix, [0.3 - 2j] + [1] * (2**degree - 1), scale) < 1e-13


@pytest.mark.parametrize("theta", [1e-9, 0.1, -2.0])
def test_any_angle_beats_the_closed_form_without_a_search(theta, user_cache):
    gate = gl.gate(gl.Target.clause(3, theta))
    assert gate.success > (4 + 2 * abs(cmath.exp(1j * theta) - 1) ** (2 / 3)) ** -3
    assert_is_a_gate(gate)
    assert not user_cache.exists()


@pytest.mark.parametrize(
    ("values", "ancillas", "success"),
    [
        ("1,i", 0, 1),
        ("i,1,-i,-1", 0, 1),
        ("1,1,1,1", 0, 1),
        ("i,1,-i,1", 2, 2 / 27),
        ("1,1,1,-1,1,1,1,1", 3, 0.0034051),  # a CCZ and a CZ
        ("1,1,1,-1,1,1,1,-1,1,1,1,-1,-1,-1,-1,1", 4, (2 / 27) ** 2),
    ],
)
def test_tables_are_products_of_clauses(values, ancillas, success):
    gate = gl.gate(values)
    assert (gate.ancillas, gate.success) == (ancillas, pytest.approx(success, rel=1e-5))
    assert_is_a_gate(gate)


@pytest.mark.parametrize(
    "target",
    [
        pytest.param(2, marks=slow),
        pytest.param(3, marks=slow),
        pytest.param("1,1,-i,1", marks=slow),
        pytest.param("1,1,1,-1,1,-1,-1,-1", marks=slow),
    ],
)
def test_perceval_gives_the_table_and_no_leak(target):
    import perceval

    gate = gl.gate(target)
    assert_perceval_agrees(gate)
    processor, rails = gate.to_perceval(), [0, 1] * gate.target.degree
    processor.with_input(perceval.BasicState(rails))
    run = processor.probs()
    assert run["global_perf"] == pytest.approx(gate.success)
    assert run["results"][perceval.BasicState(rails)] == pytest.approx(1)


def assert_perceval_agrees(gate):
    import perceval

    processor, degree = gate.to_perceval(), gate.target.degree
    assert processor.m == 2 * degree and processor.heralds == gate.heralds
    backend = perceval.BackendFactory.get_backend("Naive")
    backend.set_circuit(processor.linear_circuit())
    heralds = list(gate.heralds.values())
    for bits, value in zip(product((0, 1), repeat=degree), gate.target.values, strict=True):
        rails = [photons for bit in bits for photons in (1 - bit, bit)]
        backend.set_input_state(perceval.BasicState(rails + heralds))
        for modes in combinations_with_replacement(range(2 * degree), degree):
            output = [modes.count(mode) for mode in range(2 * degree)]
            found = backend.prob_amplitude(perceval.BasicState(output + heralds))
            wanted = math.sqrt(gate.success) * complex(value) * (output == rails)
            assert found == pytest.approx(wanted, abs=1e-12)


@slow
def test_a_search_is_seeded_and_its_best_is_kept(user_cache):
    three_cz = "1,-1,1,1,1,1,-1,1"  # with a Z, as the plain one is shipped
    alone = gl.gate(three_cz, starts=12)
    with ThreadPoolExecutor(2) as executor:
        shared = gl.gate(three_cz, starts=12, executor=executor)
    assert np.array_equal(alone.matrix, shared.matrix)
    assert alone.success == pytest.approx(1 / 256) and len(list(user_cache.iterdir())) == 1
    assert_is_a_gate(alone)
    assert gl.gate(three_cz, seed=5).origin == alone.origin


@slow
def test_random_starts_alone_reach_the_published_ccz():
    from gadgetlab.photonics.gate_ascent import ascend_from_start
    from gadgetlab.search.problem import Problem

    problem = Problem.of([-1, *[1] * 7], 3, "heralded")
    found = (ascend_from_start(problem, [], 0, number) for number in range(30))
    assert any(gate and gate.scale**2 > 0.003405 for gate in found)


def test_a_cached_file_is_checked_before_it_is_believed(user_cache):
    target = gl.Target.clause(3, "pi/2")
    honest = gl.gate(target)
    amplified = honest.matrix * np.array([1] * 5 + [2])[:, None]
    stored_gates.keep_gate(replace(honest, matrix=amplified, scale=2 * honest.scale))
    name = next(user_cache.iterdir()).stem
    replace(gl.gate(2).gadget, name=f"{name}0").save()
    boast = replace(honest.gadget, scale=0.5, name=f"{name}1")
    boast.save(path=user_cache / f"{boast.name}.json")
    with pytest.warns(gl.GadgetlabWarning, match="not valid"):
        assert gl.gate(target).success == honest.success


def test_the_shipped_gate_for_three_czs(user_cache):
    gate = gl.gate("1,1,1,-1,1,-1,-1,-1")
    assert gate.success == pytest.approx(1 / 256) and not user_cache.exists()
    assert_is_a_gate(gate)


THREE_CZ = np.array([1, 1, 1, -1, 1, -1, -1, -1])


def shuffled_product(order, *tables):
    table = reduce(np.kron, tables).reshape([2] * len(order))
    return table.transpose(order).ravel().tolist()


def test_qubits_that_do_not_interact_cost_nothing(user_cache):
    table = shuffled_product((1, 3, 0, 2), THREE_CZ, [1, cmath.exp(2j)])
    gate = gl.gate(table)
    assert (gate.ancillas, gate.success) == (3, pytest.approx(1 / 256))
    assert "qubits 0, 2, 3" in gate.origin and not user_cache.exists()
    assert_is_a_gate(gate)


def test_a_table_may_have_many_ports_if_its_parts_have_few():
    table = shuffled_product(
        (6, 0, 3, 1, 5, 2, 4), [1j, 1j, -1j, 1j], [1, 1j], [1] * 4, [1, 1, 1, -1]
    )
    gate = gl.gate(table)
    assert (gate.ancillas, gate.success) == (4, pytest.approx((2 / 27) ** 2))
    unitary, ancillas = gate.unitary(), [mode for mode, n in gate.heralds.items() if n]
    for bits, value in zip(product((0, 1), repeat=7), table, strict=True):
        modes = [2 * qubit + bit for qubit, bit in enumerate(bits)] + ancillas
        found = frontier_permanent(unitary[np.ix_(modes, modes)])
        assert found == pytest.approx(gate.scale * value, abs=1e-13)
    for options, reason in ({"inner": 3}, "4 ancillas in all"), ({"starts": 1}, "table whole"):
        with pytest.raises(gl.LimitError, match=reason):
            gl.gate(table, **options)


@slow
def test_idle_qubits_share_the_cached_gate_and_a_weak_interaction_is_kept(monkeypatch):
    table = random_phases(4)
    alone = gl.gate(table)
    weak = gl.gate(np.kron(THREE_CZ, [1, 1]) * np.exp(1e-9j * (np.arange(16) == 15)))
    assert_is_a_gate(weak)
    monkeypatch.delattr(cell_gates, "find_cell_gate")
    assert gl.gate(np.kron([1, 1j, 1, 1j], table)).success == pytest.approx(alone.success)


def random_phases(degree, size=math.pi):
    return np.exp(1j * np.random.default_rng(degree).uniform(-size, size, 2**degree)).tolist()


def test_a_gate_with_cells_meets_every_rule_by_brute_force():
    table = np.array(random_phases(4))
    matrix, scale = cell_gates.find_cell_gate(CellFamily.least(4), table, 0, 1)
    assert np.linalg.norm(matrix, 2) <= 1
    assert 10**-6.3 < scale**2 < cell_gates.highest_success(4)
    assert heralded_error(matrix, table, scale) < 1e-12


@slow
@pytest.mark.parametrize(
    ("degree", "size", "ancillas", "goal"),
    [(4, math.pi, 8, -6.3), (4, 1e-9, 8, -6.3), (5, math.pi, 10, -8), (6, math.pi, 13, -10.5)],
)
def test_a_table_is_one_gate_and_then_comes_from_the_cache(
    degree, size, ancillas, goal, monkeypatch
):
    table = random_phases(degree, size)
    gate = gl.gate(table)
    assert gate.ancillas == ancillas and gate.success > 10**goal
    assert np.linalg.norm(gate.matrix, 2) <= 1
    for mask in 0, 5, 2**degree - 1:
        kept = [v for v in range(degree + ancillas) if v >= degree or mask >> degree - 1 - v & 1]
        value = gl.permanent(gate.matrix[np.ix_(kept, kept)]) / gate.scale
        assert value == pytest.approx(complex(gate.values[mask]), abs=1e-10)
    monkeypatch.delattr(cell_gates, "find_cell_gate")
    assert np.array_equal(gl.gate(table).matrix, gate.matrix)


@slow
def test_the_product_is_taken_where_it_beats_the_single_gate(user_cache):
    """Two CCZs are near enough to it that both are built."""
    bits = product((0, 1), repeat=4)
    table = [(-1) ** (b * c * (a + d)) for a, b, c, d in bits]
    gate, (kept,) = gl.gate(table), user_cache.iterdir()
    assert gate.ancillas == 6 and gate.success == pytest.approx(0.0034051**2, rel=1e-4)
    assert abs(gl.load_gadget(kept).scale) ** 2 < gate.success
    assert gl.gate(table, starts=1).ancillas == 8


@slow
def test_perceval_gives_the_smallest_gate_with_cells():
    table = np.array(random_phases(3))
    found = cell_gates.find_cell_gate(CellFamily.least(3), table, 0, 0)
    assert_perceval_agrees(HeraldedGate(gl.Target.table(table.tolist()), (1, 1, 1), *found, ""))


def test_the_command_and_its_files(command, tmp_path):
    status, record, _ = command("gate", "--degree", 2, "--inner", 3, "-o", tmp_path / "cz.json")
    matrix = np.array(sympy.Matrix(record["matrix"]), complex)
    assert (status, record["ancillas"], record["rails"]) == (0, 3, [0, 0])
    assert heralded_error(matrix, record["values"], math.sqrt(record["success"])) < 1e-11
    assert json.loads((tmp_path / "cz.json").read_text())["rules"] == "heralded"
    assert command("verify", tmp_path / "cz.json", "--rules", "heralded")[0] == 0
    command("gate", "--degree", 2, "-o", tmp_path / "cz.npy")
    unitary = np.load(tmp_path / "cz.npy")
    assert np.allclose(unitary @ unitary.conj().T, np.eye(10), atol=1e-12)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--values 1,1,1,2", 2, "modulus 1"),
        ("--values 1,1,1,0.7071+0.7071*i", 2, "off by 1e-05"),
        ("--values 0110", 2, "add --sign"),
        ("--formula a&b&c&d^d&e&f&g --sign", 2, "qubits 0, 1, 2, 3, 4, 5, 6 interact"),
        ("--values 1,1,1,t,1,1,1,1", 2, "symbols"),
        ("--degree 2 --inner 0", 2, "no ancilla"),
        ("--degree 2 --inner -1", 2, "whole number"),
        ("--degree 2 --theta 0.3 --exact", 2, "exact angle"),
        ("--degree 3 --exact --inner 2", 2, "has 3 ancillas"),
        ("--degree 9 --starts 1", 2, "at most"),
        ("--degree 2 -o gate.txt", 2, ".npy"),
        pytest.param("--degree 2 --inner 1", 3, "does not show", marks=slow),
    ],
)
def test_refusals(command, line, status, message):
    found, _, error = command("gate", *line.split())
    assert found == status and message in error
