import math
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from matrices import gaussian, shuffled
from oracles import brute_permanent, frontier_permanent, iqp_amplitude

import gadgetlab as gl

METHODS = ["auto", "glynn", "ryser", "contraction", "frontier", "repeats"]


def banded(order, width, seed=0):
    entries = np.random.default_rng(seed).integers(1, 6, (order, order))
    return entries * (abs(np.subtract.outer(range(order), range(order))) <= width)


@pytest.mark.filterwarnings("ignore::gadgetlab.PrecisionWarning")
@pytest.mark.parametrize(
    "method", [pytest.param(m, marks=[pytest.mark.slow] * (m == "auto")) for m in METHODS]
)
def test_random_matrices_of_every_density(method):
    generator = np.random.default_rng(1)
    for seed in range(60):
        order = seed % 9 + 1
        mask = generator.random((order, order)) < generator.uniform(0.2, 1)
        whole = mask * generator.integers(-4, 5, (order, order))
        floats = mask * gaussian(order, seed)
        assert gl.permanent(whole, method=method) == frontier_permanent(whole)
        assert gl.permanent(floats, method=method) == pytest.approx(frontier_permanent(floats))


def test_the_two_oracles_agree():
    assert frontier_permanent(gaussian(6)) == pytest.approx(brute_permanent(gaussian(6)))


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("order", [19, 25])
def test_compiled_kernels_on_a_matrix_with_a_known_permanent(order, kind):
    # Derangements count the permanent of J - I, and scaling lines scales the permanent.
    u, v = (row if kind is complex else row.real for row in gaussian(order)[:2])
    matrix = np.outer(u, v) * (1 - np.eye(order))
    wanted = int(sympy.subfactorial(order)) * u.prod() * v.prod()
    one, two = (gl.plan_permanent(matrix).run(threads=threads) for threads in (1, 2))
    assert one.value == two.value
    assert isinstance(one.value, kind)
    assert abs(one.value - wanted) < one.error < 1e-9 * abs(wanted)


@pytest.mark.slow
def test_compiled_kernel_against_perceval():
    exqalibur = pytest.importorskip("exqalibur")
    assert gl.permanent(gaussian(21)) == pytest.approx(exqalibur.permanent_cx(gaussian(21)), 1e-9)


@pytest.mark.parametrize("order", [18, 21, 24])
def test_int64_does_not_overflow(order):
    assert gl.permanent(np.ones((order, order), np.int64), method="glynn") == math.factorial(order)


def test_order_past_32_bits_of_terms():
    from gadgetlab.permanents.dense import glynn

    # One task of order 34, the last, in which eleven signs are fixed: its sum is a binomial one.
    fixed, free = 11, 22
    terms = (
        (-1) ** (n + fixed) * math.comb(free, n) * (34 - 2 * (n + fixed)) ** 34 for n in range(23)
    )
    total = glynn._partial_sum(np.ones((34, 34)), 0, 2**fixed - 1)[0]
    assert total == pytest.approx(sum(terms), rel=1e-9)
    assert gl.plan_permanent(1 - np.eye(34)).method == "glynn"


@pytest.mark.parametrize("method", METHODS)
def test_badly_scaled_entries(method):
    graded = np.ones((8, 8)) * 1000.0 ** np.arange(8)
    spiked = np.ones((8, 8))
    spiked[0, 0], spiked[3, 5], spiked[0, 5] = 1e30, 1e60, 1e18
    wild = 10.0 ** np.random.default_rng(0).integers(-150, 30, (8, 8))
    for matrix in (graded, graded.T, spiked, wild):
        wanted = frontier_permanent([[Fraction(x) for x in row] for row in matrix.tolist()])
        assert gl.permanent(matrix, method=method) == pytest.approx(float(wanted), rel=1e-10, abs=0)


def test_results_outside_the_range_of_floats():
    assert gl.permanent(np.full((4, 4), 1e200)) / mpmath.mpf("24e800") == pytest.approx(1)
    assert gl.permanent(np.full((4, 4), 1e-200)) / mpmath.mpf("24e-800") == pytest.approx(1)
    tridiagonal = scipy.sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(3000, 3000))
    assert gl.permanent(tridiagonal) / int(sympy.fibonacci(3001)) == pytest.approx(1)


def test_every_kind_of_input():
    rows = [[1, 2, 0], [3, 4, 5], [6, 0, 7]]
    frozen = np.array(rows)
    frozen.flags.writeable = False
    exact = [rows, frozen, np.kron(rows, np.ones((2, 2), int))[::2, ::2], sympy.Matrix(rows)]
    exact += [scipy.sparse.csr_array(rows), flint.fmpz_mat(rows), flint.fmpq_mat(rows)]
    for matrix in exact:
        assert (value := gl.permanent(matrix)) == brute_permanent(rows)
        assert type(value) is int
    for matrix in (np.float32(rows), sympy.Matrix(rows) * 1.0, flint.arb_mat(rows)):
        assert (value := gl.permanent(matrix)) == pytest.approx(brute_permanent(rows))
        assert type(value) is float
    assert gl.permanent(np.ones((5, 5), bool)) == 120
    assert gl.permanent([[2**63 + 1, 1], [1, -1]]) == -(2**63)
    assert gl.permanent([[0.1, 0], [0, 3]], exact=True) == Fraction(3, 10)
    assert gl.permanent([]) == gl.permanent(np.zeros((0, 0))) == gl.permanent(np.eye(300)) == 1
    assert gl.permanent([[1, 1, 1], [1, 0, 0], [1, 0, 0]]) == 0


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2]], "square"),
        ([[1, 2], [3]], "square"),
        (np.zeros((0, 3)), "square"),
        ([[1.0, 0], [np.nan, 1]], r"\(1, 0\)"),
        (np.array([[np.inf]]), "infinity"),
        ([[None]], "number"),
        (sympy.Matrix([[sympy.oo]]), "finite"),
    ],
)
def test_bad_input(matrix, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.permanent(matrix)


@pytest.mark.parametrize("method", METHODS)
def test_algebraic_and_symbolic_entries(method):
    a, b = sympy.symbols("a b")
    pool = [sympy.exp(sympy.I * sympy.pi / 5), sympy.sqrt(3), sympy.cbrt(2), a, 1 / (b + 1), 2]
    pool += [sympy.sqrt(a), sympy.cos(sympy.pi / 5), sympy.Rational(-1, 3)]
    matrix = np.random.default_rng(2).choice(pool, (4, 4))
    value = gl.permanent(matrix, method=method)
    assert not value.has(sympy.Float)
    assert abs(complex((value - brute_permanent(matrix)).subs({a: 0.3, b: 0.8}))) < 1e-12


@pytest.mark.slow
def test_roots_of_unity_dense_and_sparse():
    root = sympy.exp(sympy.I * sympy.pi / 6)
    powers = np.random.default_rng(3).integers(0, 12, (60, 60))
    for pattern in (np.ones((15, 15), int), banded(60, 3) > 0):
        order = len(pattern)
        matrix = sympy.Matrix(
            order, order, lambda r, c, p=pattern: int(p[r, c]) * root ** powers[r, c]
        )
        floats = pattern * np.exp(1j * np.pi / 6 * powers[:order, :order])
        assert complex(gl.permanent(matrix)) == pytest.approx(gl.permanent(floats), rel=1e-10)


@pytest.mark.parametrize("width", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_shuffled_band_exactly(width):
    matrix, wanted = banded(40, width), 0
    # A band closes its columns as it goes, which keeps the oracle's states few.
    states = {0: 1}
    for r, row in enumerate(matrix.tolist()):
        grown, closed = {}, (1 << max(0, r - width + 1)) - 1
        for used, value in states.items():
            for c in np.flatnonzero(row).tolist():
                if not used >> c & 1 and (key := used | 1 << c) & closed == closed:
                    grown[key] = grown.get(key, 0) + value * row[c]
        states, wanted = grown, sum(grown.values())
    for method, used in (("auto", "frontier"), ("contraction", "contraction")):
        result = gl.plan_permanent(shuffled(matrix), method=method).run()
        assert (result.value, result.method) == (wanted, used)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["paper", "compact"])
def test_bare_shuffled_iqp_graph(layout):
    circuit = gl.Circuit.random_iqp(10, seed=2)
    terms = [gate.qubits for gate in circuit._gates if gate.kind == "phase"]
    graph = gl.encode(circuit, layout=layout)
    plan = gl.plan_permanent(shuffled(graph.matrix))
    assert plan.operations < 1e6  # only with fusion: 4^q would be far more
    assert plan.run().value * complex(graph.scale) == pytest.approx(iqp_amplitude(terms, 10))


@pytest.mark.slow
def test_the_answer_follows_every_entry_whatever_the_hint():
    graph = gl.encode("x0 x1 x2 + 0.3 x0 x1 + 0.7 x1 x2 + 0.2 x0")
    groups = [group.vertices for group in graph._wiring.groups]
    matrix = graph.matrix.toarray()
    for cell in [*np.argwhere(matrix)[::4].tolist(), [0, 9], [14, 5]]:
        for change in (0.5, 1e-7):
            changed = matrix.copy()
            changed[tuple(cell)] += change
            for hint in (groups, [range(5), range(5, 15)], None):
                plan = gl.plan_permanent(changed, method="contraction", partition=hint)
                assert plan.run().value == pytest.approx(frontier_permanent(changed), rel=1e-11)


@pytest.mark.slow
def test_slices_on_any_executor(dask_client):
    graph = gl.encode(gl.Circuit.random_iqp(10, seed=2))
    whole, sliced = graph.plan(), graph.plan(memory_gb=1e-5)
    assert whole.slices == 1 < sliced.slices
    assert sliced.peak_bytes <= 1e4
    assert sliced.run().value == pytest.approx(whole.run().value)
    assert sliced.run(executor=dask_client.get_executor()).value == sliced.run().value
    assert sliced.run(executor=dask_client).value == sliced.run().value
    exact = gl.encode("pi/4 (x0+x1+x2+x3+x4)^3", exact=True)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert exact.plan(memory_gb=5e-6).slices > 1
        assert exact.evaluate(memory_gb=5e-6, executor=pool).value == exact.evaluate().value


@pytest.mark.slow
def test_hopeless_work_is_refused():
    sparse = np.eye(1500) + (np.random.default_rng(0).random((1500, 1500)) < 5 / 1500)
    for matrix in (gaussian(50), gaussian(400), 1 - np.eye(60, dtype=int), sparse):
        with pytest.raises(gl.LimitError, match=r"operations.*max_seconds"):
            gl.permanent(matrix)
    with pytest.raises(gl.LimitError):
        gl.permanent(gaussian(22), max_seconds=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_cancellation_is_reported(method):
    matrix = gaussian(7)
    matrix[0, 0] -= frontier_permanent(matrix) / frontier_permanent(matrix[1:, 1:])
    with pytest.warns(gl.PrecisionWarning, match="cancellation"):
        gl.permanent(matrix, method=method)


def test_gurvits():
    matrix = np.linalg.qr(gaussian(6))[0] + np.eye(6)
    estimates = [gl.estimate_permanent(matrix, samples=20_000, seed=seed) for seed in (0, 0, 1)]
    assert estimates[0].value == estimates[1].value != estimates[2].value
    for estimate in estimates:
        assert abs(estimate.value - brute_permanent(matrix)) < estimate.error
        assert estimate.error < 0.04 * np.linalg.norm(matrix, 2) ** 6


@pytest.mark.slow
def test_import_is_light_and_small_inputs_need_no_compiler():
    script = (
        "import sys, gadgetlab as gl; assert 'numpy' not in sys.modules;"
        "gl.permanent([[1.0] * 12] * 12); gl.permanent([[1] * 12] * 12);"
        "import numpy; gl.plan_permanent(numpy.kron(numpy.eye(8) + 1, numpy.ones((2, 2)))).run();"
        "assert 'sympy' not in sys.modules; gl.amplitude('x*y*z');"
        "assert not {'numba', 'matplotlib', 'cotengra'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def band_with_a_cancelling_block(size):
    rows, columns = np.indices((30, 30))
    matrix = 1.0 * (abs(rows - columns) <= 2)
    matrix[1:3, 1:3] = [[size, size], [size, -size]]
    return matrix


@pytest.mark.parametrize("method", ["auto", "contraction", "frontier"])
@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 1, 1], [1, 1e30, 1], [1, -1e30, 1]],
        [[0.1, 0.3], [-1, 3]],
        [[10**17 + 1, 10**17], [-1, 1.0]],
        band_with_a_cancelling_block(1e17),
        band_with_a_cancelling_block(1e8),
        [
            [3, 3, 0.1, 0, 0],
            [1, -1, 3, 3, 0],
            [3, 0.3, 1e12, 1e12, 0.1],
            [0, 3, 1e12, -1e12, 1],
            [0, 0, 1, -1, 0.1],
        ],
    ],
)
def test_digits_lost_in_a_fold_or_a_block_are_reported(matrix, method):
    result = gl.plan_permanent(matrix, method=method).run()
    wanted = float(gl.permanent(matrix, exact=True))
    assert result.warning or result.value == pytest.approx(wanted, rel=1e-6, abs=0)
    assert abs(result.value - wanted) <= result.error


def test_gurvits_past_the_range_of_floats():
    estimate = gl.estimate_permanent(np.full((2, 2), 1e308), samples=1000)
    assert abs(estimate.value / 1e308 / 1e308 - 2) < estimate.error / 1e308 / 1e308 < 1


def test_the_command_announces_long_work(command, monkeypatch):
    from gadgetlab.cli import graph_commands

    assert command("amplitude", "pi x y z", "--threads", 1)[2] == ""
    monkeypatch.setattr(graph_commands, "SECONDS_TO_ANNOUNCE", 0)
    status, record, told = command("permanent", "[1 2 3; 4 5 6; 7 8 9]", "--method", "frontier")
    assert (status, record["method"]) == (0, "frontier")
    assert "s of one core, by frontier" in told
