import cmath
import math
from itertools import combinations, product

import numpy as np
import pytest
from oracles import direct_sum

import gadgetlab as gl
from gadgetlab.photonics import layered, merged_gates
from gadgetlab.photonics.segments import Phase, choose_rails

slow = pytest.mark.slow
CZ, CCZ = math.log10(27 / 2), -math.log10(0.003405)


def glynn(matrix):
    signs = 1 - 2 * (np.arange(2 ** len(matrix))[:, None] >> np.arange(len(matrix)) & 1)
    return (signs.prod(axis=1) * (signs @ matrix).prod(axis=1)).mean()


def random_circuit(seed, angles):
    """Up to four qubits and 15 photons, with its input, output and amplitude by state vector."""
    generator = np.random.default_rng(seed)
    qubits = int(generator.integers(2, 5))
    start, end = (tuple(generator.integers(2, size=qubits).tolist()) for _ in range(2))
    circuit, state, photons = gl.Circuit(qubits), np.zeros((2,) * qubits, complex), qubits
    state[start] = 1
    middle = generator.choice(["h", "x", "swap", "turn", "phase", "phase"], 14)
    for step, kind in enumerate(["h"] * qubits + [*middle] + ["h"] * qubits):
        on = generator.permutation(qubits)[: generator.integers(2, qubits + 1)].tolist()
        first = on[0] if qubits <= step < qubits + len(middle) else step % qubits
        if kind == "h":
            circuit.h(first)
            zero, one = state.take(0, first), state.take(1, first)
            state = np.stack([zero + one, zero - one], first) / math.sqrt(2)
        elif kind == "x":
            circuit.x(first)
            state = np.flip(state, first)
        elif kind == "swap":
            circuit.swap(*on[:2])
            state = state.swapaxes(*on[:2])
        elif kind == "turn" or photons + len(on) <= 15:
            angle = generator.uniform(0, 6) if kind == "turn" else generator.choice(angles)
            on = on[: generator.integers(2)] if kind == "turn" else on
            circuit.phase(float(angle), *on)
            photons += len(on) * (kind == "phase")
            where = tuple(1 if qubit in on else slice(None) for qubit in range(qubits))
            state[where] *= cmath.exp(1j * angle)
    return circuit, start, end, state[end]


def assert_gives(result, amplitude):
    block = result.unitary()[: result.photons, : result.photons]
    found = abs(glynn(block)) ** 2 * 10**result.log10_overhead
    assert found == pytest.approx(abs(amplitude) ** 2, abs=1e-8)
    found = complex(result.graph.scale) * glynn(result.graph.matrix.toarray())
    assert found == pytest.approx(amplitude, abs=1e-8)


@slow
@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_give_their_amplitude(seed):
    circuit, start, end, amplitude = random_circuit(seed, [math.pi])
    assert_gives(gl.experiment(circuit, input=start, output=end, layout="layered"), amplitude)


@slow
def test_random_circuits_at_other_angles():
    for seed in range(40):
        circuit, start, end, amplitude = random_circuit(seed, np.pi * np.array([1, 0.5, -0.5]))
        result = gl.experiment(circuit, input=start, output=end, layout="layered")
        assert_gives(result, amplitude)
        assert result.log10_overhead <= result.published.log10_overhead + 1e-8


def test_three_czs_are_one_gate_on_any_rails_unless_a_hadamard_parts_them(user_cache):
    def merge(between):
        circuit = gl.Circuit(3).h(0, 1, 2).phase(0.7, 0).phase("pi", 0, 1).x(1).phase("pi", 1, 2)
        circuit = between(circuit).phase("pi", 0, 2).phase(0.4, 1).h(0, 1, 2)
        result = gl.experiment(circuit, layout="layered")
        assert_gives(result, gl.encode(circuit).evaluate().value)
        return result.photons, result.unmerged.photons

    assert merge(lambda circuit: circuit.x(2)) == (6, 9)
    assert merge(lambda circuit: circuit.h(0)) == (9, 9)
    assert not user_cache.exists()


def test_merging_goes_on_past_the_sets_of_one_pass(monkeypatch):
    monkeypatch.setattr(merged_gates, "MOST_SETS_OF_A_SIZE", 1)
    result = gl.experiment("pi (a b + b c + a c + c d + d f + c f)", layout="layered")
    assert (result.photons, result.unmerged.photons) == (11, 17)


@slow
def test_segments_that_are_never_there_together_are_not_merged():
    """Qubit 0's two segments, with qubits 1, 2 and 3, would make a set worth merging."""
    circuit = gl.Circuit(4).h(0, 1, 2, 3).phase("pi", 0, 1, 2).phase("pi", 1, 2, 3).h(0)
    circuit.phase("pi", 0, 1, 3).h(0, 1, 2, 3)
    assert not gl.experiment(circuit, layout="layered", merge=5).merged


@slow
def test_a_merged_gate_between_others_gives_the_amplitude():
    circuit = gl.Circuit(4).h(0, 1, 2, 3).phase("pi", 0, 1).h(1).x(2).phase(0.3, 3)
    for angle, qubits in zip((1, 2, -1, 3), combinations(range(4), 3), strict=True):
        circuit.phase(angle, *qubits).x(qubits[0])
    circuit.h(0, 1, 2, 3)
    result = gl.experiment(circuit, output="0110", merge=4)
    assert (result.merged, result.photons) == (True, 14)
    assert result.log10_overhead < result.unmerged.log10_overhead - 3
    assert_gives(result, gl.encode(circuit, output="0110").evaluate().value)


@slow
def test_the_full_iqp_circuit_merged_on_four_qubits():
    result = gl.experiment(gl.Circuit.random_iqp(6, probability=1), merge=4)
    assert result.log10_overhead < 38 and result.unmerged.log10_overhead > 48


def test_a_polynomial_with_complex_angles():
    terms = {(): 0.2, (0,): 0.5j, (0, 1): 1 + 0.3j, (0, 1, 2): -0.7}
    assert_gives(gl.experiment(terms, layout="layered"), direct_sum(terms, 3) / 8)


@pytest.mark.parametrize("seed", range(20))
def test_choosing_rails_keeps_the_table_and_adds_no_gate(seed):
    generator = np.random.default_rng(seed)
    sets = [tuple(sorted(generator.permutation(5)[: generator.integers(6)])) for _ in range(25)]
    phases = [
        Phase(s, tuple(generator.integers(2, size=len(s))), 1j ** generator.integers(1, 4))
        for s in sets
    ]

    def table(phases):
        return [
            math.prod(t for on, values, t in phases if tuple(x[v] for v in on) == values)
            for x in product((0, 1), repeat=5)
        ]

    def ancillas(phases):
        return sum(len(on) for on, _, _ in phases if len(on) > 1)

    assert table(choose_rails(phases)) == pytest.approx(table(phases))
    assert ancillas(choose_rails(phases)) < ancillas(phases)


@pytest.mark.parametrize(
    ("source", "ancillas"),
    [
        ("pi (a b c + a b + a c + b c)", 3),
        ("pi (a b c d + a b c + a b d + a b)", 4),
        ("pi/4 (a b c + a b d) - pi/2 a b", 6),  # it takes both gates to cancel the last
        ("pi (a b c + c d)", 5),
    ],
)
def test_gates_are_taken_in(source, ancillas):
    result = gl.experiment(source, layout="layered")
    assert result.photons == len(set(source) & set("abcd")) + ancillas


def test_gates_are_taken_in_across_gates_that_commute_and_no_others():
    def photons(between):
        circuit = between(gl.Circuit(3).h(0, 1, 2).phase("pi", 0, 1)).phase("pi", 0, 1, 2)
        return gl.experiment(circuit, layout="layered").photons

    assert photons(lambda circuit: circuit.h(2).x(0).swap(0, 2).h(1).phase("pi", 1).h(1)) == 6
    assert photons(lambda circuit: circuit.h(1)) == 8


@slow
def test_the_full_iqp_circuit_on_six_qubits():
    result = gl.experiment(gl.Circuit.random_iqp(6, probability=1))
    assert (result.layout, result.merged, result.photons) == ("layered", False, 66)
    assert result.log10_overhead < 49.4
    assert result.published.log10_overhead == pytest.approx(66.33, abs=0.005)
    terms = {m: math.pi for size in (1, 2, 3) for m in combinations(range(6), size)}
    assert result.graph.evaluate().value == pytest.approx(direct_sum(terms, 6) / 64, abs=1e-9)


@pytest.mark.parametrize("qubits", [4, *(pytest.param(q, marks=slow) for q in (5, 6, 7, 8))])
def test_every_cz_inside_a_ccz_is_free(qubits):
    for seed in range(3):
        circuit = gl.Circuit.random_iqp(qubits, seed=seed)
        cz, ccz = ([set(g.qubits) for g in circuit._gates if len(g.qubits) == n] for n in (2, 3))
        left = [pair for pair in cz if not any(pair < triple for triple in ccz)]
        result = gl.experiment(circuit, layout="layered", merge=0)
        assert result.photons == qubits + 2 * len(left) + 3 * len(ccz)
        assert result.log10_overhead <= len(left) * CZ + len(ccz) * CCZ + 1e-12


@pytest.mark.parametrize(
    ("source", "layout", "merged"),
    [
        ("pi (a b + c d)", "compact", False),
        pytest.param("pi (a b c + b c d + a b + b c + b d)", "layered", False, marks=slow),
        pytest.param("pi (a b + b c + a c + c d + d f + c f)", "layered", True, marks=slow),
    ],
)
def test_the_default_is_the_cheapest_and_keeps_merging_apart(command, source, layout, merged):
    _, record, _ = command("photonics", source)
    assert (record["layout"], record["merged"]) == (layout, merged)
    assert record["published"].keys() == record["klm"].keys()
    for merge, found in ((3, record), (0, record["unmerged"])):
        each = [gl.experiment(source, layout=name, merge=merge) for name in ("layered", "compact")]
        assert found["log10_overhead"] == pytest.approx(min(e.log10_overhead for e in each))


@pytest.mark.filterwarnings("ignore:the weights are rounded")
def test_the_graph_works_as_any_other(tmp_path):
    result = gl.experiment("pi (a b c + c d)", layout="layered")
    graph, wanted = result.graph, direct_sum({(0, 1, 2): math.pi, (2, 3): math.pi}, 4) / 16
    assert graph.evaluate().value == pytest.approx(wanted)
    assert graph.plan().order == graph.to_networkx().order() == 9
    assert "heralded gates  2" in repr(graph)
    assert result.norm_bounds[0] <= result.norm <= result.norm_bounds[1] <= 1
    graph.save(tmp_path / "g.npy")
    assert complex(graph.scale) * glynn(np.load(tmp_path / "g.npy")) == pytest.approx(wanted)


def test_a_layered_graph_that_is_too_large_is_left_out_and_named(monkeypatch):
    monkeypatch.setattr(layered, "MOST_VERTICES", 5)
    result = gl.experiment("pi a b c")
    assert result.layout == "compact" and "needs 6; it was left out" in result.assumptions[-1]
    with pytest.raises(gl.LimitError, match="limited to 5 photons"):
        gl.experiment("pi a b c", layout="layered")
    with pytest.raises(gl.InputError, match="paper layout"):
        gl.experiment("pi a b c", layout="layered", as_paper=True)
