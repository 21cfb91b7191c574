"""Sums with symbols, against the sum over all assignments."""

import cmath
import json
from itertools import combinations, product

import networkx
import pytest
import sympy
from oracles import brute_permanent, frontier_permanent

import gadgetlab as gl

x, y, t, theta, J = sympy.symbols("x y t theta J")
LAYOUTS = ["paper", "compact"]


def table_sum(attach):
    names = sorted({name for _, own in attach for name in own})
    total = 0
    for bits in product("01", repeat=len(names)):
        value = dict(zip(names, bits, strict=True))
        total += sympy.prod(table[int("".join(map(value.get, own)), 2)] for table, own in attach)
    return sympy.expand(total)


def ising(edges, table=(x, 1, 1, x)):
    return [(list(table), [f"s{u}", f"s{v}"]) for u, v in edges]


def test_the_ising_polynomial_of_the_petersen_graph():
    edges = list(networkx.petersen_graph().edges)
    spins = product((0, 1), repeat=10)
    agreements = [sum(s[u] == s[v] for u, v in edges) for s in spins]
    result = gl.encode("0", attach=ising(edges)).evaluate()
    assert result.value == sum(agreements.count(n) * x**n for n in range(16))
    assert result.exact and result.assumes == ()
    assert result.at(define={"x": 0}).value == 0  # it is not bipartite


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "table",
    [
        [x, 0, 0, x],
        [0, x, y, 1 + x * y],
        [x**2 - 1, x + 1, sympy.sqrt(2) * x, sympy.I],
        [1, 1, 1, x],
        pytest.param([x, 1, 1, y, 0, 2, x * y, x], marks=pytest.mark.slow),
        pytest.param(list(sympy.symbols("p:16")), marks=pytest.mark.slow),
    ],
)
def test_tables_in_symbols_assume_nothing(table, layout):
    degree = len(table).bit_length() - 1
    attach = [(table, list("abcd"[:degree])), (table, list("dbca"[:degree]))]
    graph = gl.encode("0", attach=attach, layout=layout)
    assert graph.assumes == () and graph.evaluate().value.expand() == table_sum(attach)
    zeros = dict.fromkeys(sympy.Tuple(*table).free_symbols, 0)
    assert graph.at(define=zeros).evaluate().value == table_sum(attach).subs(zeros)


def test_the_matrix_holds_the_symbols():
    graph = gl.encode("0", attach=ising([(0, 1)]))
    assert sympy.expand(graph.scale * brute_permanent(graph.matrix.tolist())) == 2 * x + 2
    assert sympy.expand(graph.scale * gl.permanent(graph.matrix)) == 2 * x + 2


def test_a_result_lists_what_a_gadget_or_a_table_divides_by(command):
    graph = gl.encode("0", attach=[(gl.design("x,1,1,x"), "a,b")])
    result = graph.evaluate()
    assert result.value == 2 * x + 2 and result.assumes == graph.assumes == (x,)
    for assuming in (graph, result):
        assert str(assuming).count("this assumes x != 0") == 1
        with pytest.raises(gl.InputError, match="assumes that x is not zero"):
            assuming.at(define={"x": 0})
    record = command("amplitude", 0, "--attach", "1,1/(x-y):a")[1]
    assert sympy.cancel(sympy.S(record["value"]["exact"]) - 1 - 1 / (x - y)) == 0
    assert record["assumes"] == ["x - y"]
    partly = gl.encode("0", attach=[("1,1/(x-y)", "a")]).at(define={"y": 2})
    assert partly.assumes == partly.evaluate().assumes == (x - 2,)


def phase_sum(f, bits):
    return sum(cmath.exp(1j * f(*point)) for point in product((0, 1), repeat=bits))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_angles_in_symbols(layout):
    text = "theta*a*b*c - theta/2*a + (J + pi/4)*b*c + 2*theta*J*c + J"
    graph = gl.encode(text, symbols="theta,J", layout=layout)
    result, values = graph.evaluate(), {"theta": 4.1, "J": -0.7}
    truth = phase_sum(
        lambda a, b, c: 4.1 * (a * b * c - a / 2 - 1.4 * c) + (cmath.pi / 4 - 0.7) * b * c - 0.7, 3
    )
    assert complex(result.value.subs(values)) == pytest.approx(truth)
    for found in (result.at(define=values), graph.at(define=values).evaluate()):
        assert not found.exact and found.value == pytest.approx(truth)
    exactly = graph.at("41/10").at(define={"J": "-7/10"}).evaluate()
    assert exactly.exact and complex(exactly.value) == pytest.approx(truth)


def test_powers_of_one_phase_are_collected():
    pairs = list(combinations(range(6), 2))
    terms = dict.fromkeys(pairs, "theta") | {(v,): "-2 theta" for v in range(6)}
    powers = [k * (k - 1) // 2 - 2 * k for k in map(sum, product((0, 1), repeat=6))]
    truth = sum(sympy.exp(sympy.I * theta * power) for power in powers)
    assert gl.amplitude(terms, symbols=["theta"]) == truth


def test_every_kind_of_source_takes_symbols(tmp_path):
    a, b, real = *sympy.symbols("a b"), sympy.Symbol("J", real=True)
    (tmp_path / "f.txt").write_text("J a b")
    for source in (real * a * b, {("a", "b"): real}, tmp_path / "f.txt"):
        assert gl.amplitude(source, symbols=[real]) == 3 + sympy.exp(sympy.I * J)
    assert gl.amplitude("p cnf 2 1\n1 2 0", attach=[("1,y", "x1"), ("1,y", "x2")]) == y**2 + 2 * y
    assert gl.amplitude("f(a, b) = -I*J*a*b", symbols="J") == 3 + sympy.exp(J)
    wide = gl.amplitude({tuple(range(12)): "theta"}, symbols="theta")
    assert wide == 4095 + sympy.exp(sympy.I * theta)


def test_a_gadgets_t_is_the_phase_of_theta():
    attach = [(gl.clause_gadget(2), "a,b")]
    assert gl.amplitude("0", attach=attach) == t + 3
    assert gl.encode("0", attach=attach).evaluate().at("pi").value == 2
    assert gl.amplitude("-theta a b", attach=attach, symbols="theta") == 4


def test_without_such_a_gadget_t_is_a_name_like_any_other():
    graph = gl.encode({tuple("abcdefg"): t * theta}, symbols="t,theta")
    assert graph.evaluate().at(2).value == 127 + sympy.exp(2 * sympy.I * t)
    assert graph.at(define={"t": 2, "theta": "pi/2"}).evaluate().value == 126


@pytest.mark.filterwarnings("ignore:theta is taken")
@pytest.mark.parametrize("symbols", ["theta", ""])
def test_half_an_angle_in_a_table_keeps_its_sign(symbols):
    graph = gl.encode("0", attach=[("theta, exp(i*theta/2)", "a")], symbols=symbols)
    for found in (graph.at(4.0).evaluate(), graph.evaluate().at(4.0)):
        assert found.value == pytest.approx(4 + cmath.exp(2j))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("pi*x*a", {"attach": [("1,x", "a")]}, "x is given both as a bit"),
        ("0", {"attach": [("x,1,1,x", "x,a")]}, "x is given both as a bit"),
        ("J*a", {"symbols": "J", "variables": "J"}, "J is given both as a bit"),
        ("p cnf 1 0", {"symbols": "x1"}, "x1 is given both as a bit"),
        ("theta*a", {}, "list it in symbols"),
        ("J*a + 0.3*b", {"symbols": "J"}, "is a float"),
        ("a*exp(J*b)", {"symbols": "J"}, "not a polynomial"),
        ("t*theta*a", {"symbols": "t,theta", "attach": [("1,t", "a")]}, "cannot both be symbols"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.encode(source, **options)


def test_values_are_checked_by_name():
    graph = gl.encode("0", attach=[("x,y", "a")])
    for holder in (graph, graph.evaluate()):
        with pytest.raises(gl.InputError, match="no symbol z; the symbols are x, y"):
            holder.at(define={"z": 1})
        with pytest.raises(gl.InputError, match="give y a value too"):
            holder.at(define={"x": 0.5})
    assert gl.encode("0", attach=[("x,1-x", "a")]).evaluate().at(define={"x": 5}).value == 1


def test_exports_refuse_symbols_and_json_holds_them(command, tmp_path):
    graph = gl.encode("J + J*a*b", symbols="J", attach=ising([(0, 1)]))
    for name in ("g.mtx", "g.npy"):
        with pytest.raises(gl.InputError, match=r"cannot hold symbols.* J, x"):
            graph.save(tmp_path / name)
    with pytest.raises(gl.InputError, match="cannot hold symbols"):
        graph.to_networkx()
    assert not list(tmp_path.glob("g.*"))
    path = tmp_path / "g.json"
    record = command("encode", "theta + theta*a*b", "--symbols", "theta", "-o", path)[1]
    truth = 3 * sympy.exp(sympy.I * theta) + sympy.exp(2 * sympy.I * theta)
    shown = frontier_permanent(sympy.S(record["matrix"])) * sympy.S(record["scale"]["exact"])
    saved = frontier_permanent(sympy.S(json.loads(path.read_text())))
    assert sympy.expand(shown) == sympy.expand(saved) == truth
    assert command("permanent", path, "--define", "theta=pi")[1]["value"]["exact"] == "-2"
    defined = command("amplitude", "J*a*b", "--symbols", "J", "--define", "J=pi")[1]
    assert defined["value"]["exact"] == "2"


@pytest.mark.slow
def test_too_long_a_polynomial_is_refused_before_the_work():
    edges = list(networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(6, 6)).edges)
    couplings = {edge: f"J{n}" for n, edge in enumerate(edges)}
    graph = gl.encode(couplings, symbols=couplings.values())
    assert gl.encode(dict.fromkeys(edges, "J"), symbols="J").plan().seconds < 10
    with pytest.raises(gl.LimitError, match="terms; give some of its symbols a value"):
        graph.evaluate()


@pytest.mark.slow
def test_independent_bits_multiply_the_length():
    fields = {(bit,): f"h{bit}" for bit in range(30)}
    plan = gl.encode(fields, symbols=fields.values()).plan()
    with pytest.raises(gl.LimitError, match=r"1e\+09 terms"):
        plan.run()


@pytest.mark.slow
def test_qiskit_parameters_in_linear_angles():
    qiskit = pytest.importorskip("qiskit")
    from qiskit.circuit import Parameter, ParameterVector, library
    from qiskit.quantum_info import SparsePauliOp, Statevector

    angle, vector = Parameter("θ"), ParameterVector("x", 2)
    inner = qiskit.QuantumCircuit(2, global_phase=angle / 3)
    inner.rzz(0.1 * vector[0] + cmath.pi / 4, 0, 1)
    circuit = qiskit.QuantumCircuit(2)
    circuit.ry(angle, 0)
    circuit.u(vector[1], -angle, cmath.pi * angle, 1)
    circuit.append(inner.to_gate(), [1, 0])
    circuit.crx(2 * angle - vector[1], 0, 1)
    circuit.append(library.PauliEvolutionGate(SparsePauliOp("XY", 0.5), angle), [0, 1])
    result = gl.encode(circuit, output="10", symbols=circuit.parameters).evaluate()
    values = {angle: 4.3, vector[0]: -1.1, vector[1]: 0.6}
    truth = Statevector(circuit.assign_parameters(values))["01"]
    assert result.exact and result.at(define=values).value == pytest.approx(truth)
    with pytest.raises(gl.InputError, match=r"unbound parameter x\[1\].*symbols"):
        gl.encode(circuit, symbols="theta")
    for curved in (angle * angle, angle.sin(), angle * vector[0], abs(angle), angle.sign()):
        circuit = qiskit.QuantumCircuit(1)
        circuit.rz(curved, 0)
        with pytest.raises(gl.InputError, match="not linear"):
            gl.encode(circuit, symbols=circuit.parameters)


@pytest.mark.parametrize(
    ("table", "name", "pole"),
    [
        ("1,1/(t+1)", "theta", cmath.pi),
        ("1,tan(x)", "x", cmath.pi / 2),
        ("1,1/(x^2-2)", "x", 2**0.5),
    ],
)
def test_a_float_at_a_pole_is_refused(table, name, pole):
    graph = gl.encode("0", attach=[(table, "a")])
    for symbolic in (graph, graph.evaluate()):
        with pytest.raises(gl.InputError, match="within the rounding"):
            symbolic.at(define={name: pole})
    assert 1e8 < abs(graph.evaluate().at(define={name: pole + 1e-9}).value) < 1e10


def test_a_value_must_meet_its_symbols_own_assumptions():
    x = sympy.Symbol("x", positive=True)
    result = gl.plan_permanent([[sympy.sqrt(x**2)]]).run()
    assert result.at(define={"x": 2}).value == 2
    with pytest.raises(gl.InputError, match="breaks the assumptions"):
        result.at(define={"x": -2})


def test_exact_refuses_a_float_for_a_symbol(command):
    words = ["amplitude", "0", "--attach", "1,x:a", "--exact", "--define"]
    assert command(*words, "x=1/2")[1]["value"]["exact"] == "3/2"
    assert "exactly" in command(*words, "x=0.5")[2]
