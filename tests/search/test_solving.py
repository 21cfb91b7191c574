from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from oracles import brute_permanent, clause_values, needs, signature_error, tasks_so_far

import gadgetlab as gl
from gadgetlab.search.numerics.equations import GadgetEquations, rank, system_of
from gadgetlab.search.problem import Problem

CUBIC = gl.Target.clause(3, "pi")


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_jacobian_against_differences(symmetric):
    residuals = GadgetEquations(system_of(Problem.of(CUBIC, 2, "complete", {(1, 3): 2}, symmetric)))
    x = residuals.random_point(np.random.default_rng(0), 0.5, real=False)
    differences = [(residuals(x + h) - residuals(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))]
    assert np.allclose(residuals.with_jacobian(x)[1], np.transpose(differences), atol=1e-7)


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_clauses_from_random_starts(degree):
    solution = gl.solve(gl.Target.clause(degree, 1.1), degree - 1)
    assert solution.residual < 1e-12
    assert not solution.exact
    assert signature_error(solution.gadget.to_numpy(), clause_values(degree, 1.1)) < 1e-12


def test_the_rank_at_a_cubic_gadget_is_16():
    residuals = GadgetEquations(system_of(Problem.of(CUBIC, 2, "complete")))
    x = residuals.unknowns(gl.solve(CUBIC, 2).gadget.to_numpy())
    assert rank(residuals.with_jacobian(x)[1]) == 16


@pytest.mark.parametrize("options", [{}, {"symmetric": True}, {"real": True}])
def test_without_an_angle_the_solution_is_a_family(options):
    gadget = gl.solve(3, 2, **options).gadget
    assert signature_error(gadget.at(2.5).to_numpy(), clause_values(3, 2.5)) < 1e-11
    assert gadget.matrix.is_symmetric(simplify=False) == ("symmetric" in options)


def test_restrictions():
    assert not gl.solve(CUBIC, 2, real=True).gadget.to_numpy().imag.any()
    pattern = [["*", "*", 3], ["*", "*", "*"], [None, None, None]]
    matrix = gl.solve([1, 1, 1, -1], 1, pattern=pattern, symmetric=True).gadget.to_numpy()
    assert matrix[0, 2] == matrix[2, 0] == 3
    assert signature_error(matrix, [1, 1, 1, -1]) < 1e-12


def test_solutions_at_infinity_are_rejected():
    # x00 x11 = 1 and x11 = 0 are approached, and never met, as x00 grows.
    with pytest.raises(gl.NotFoundError, match="does not show"):
        gl.solve([0, 1], 1, pattern={(0, 1): 0}, starts=8)
    with pytest.raises(gl.NotFoundError):
        gl.solve(CUBIC, 1, starts=8)


def test_a_homotopy_carries_a_gadget_to_another_target():
    carried = gl.solve(gl.Target.clause(3, 2 - 1j), 2, start="low-norm-3")
    assert carried.starts == 1
    assert signature_error(carried.gadget.to_numpy(), clause_values(3, 2 - 1j)) < 1e-12
    values = [1, 2, 3, 4, 5, 6, 7, 9]
    assert signature_error(gl.solve(values, 3, start="clause-3").gadget.to_numpy(), values) < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "inner"), [([1, 1, 1, -1], 1), ([1] * 7 + [-1], 2), ([1, 2, 3, 5j], 1)]
)
def test_phcpy_tracks_paths(values, inner):
    needs("phcpy")
    solution = gl.solve(values, inner, backend="phcpy")
    assert "phcpy" in solution.gadget.origin
    assert signature_error(solution.gadget.to_numpy(), values) < 1e-11


def test_missing_phcpy_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("GADGETLAB_PHCPY_PYTHON", str(tmp_path / "python"))
    with pytest.raises(gl.GadgetlabError, match="apt-get install python3-phcpy"):
        gl.solve(2, 1, backend="phcpy")


@pytest.mark.slow
@pytest.mark.parametrize("theta", [None, "pi/4", 1])
def test_an_exact_cubic_gadget(theta):
    solution = gl.solve(gl.Target.clause(3, theta), 2, exact=True)
    report = gl.verify(solution.gadget, gl.Target.clause(3, theta))
    assert (solution.exact, report.valid, report.certainty) == (True, True, "exact")
    assert solution.gadget.matrix != gl.clause_gadget(3, theta).matrix


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("degree", "inner"), [(2, 1), pytest.param(3, 3, marks=pytest.mark.slow)])
def test_exact_gadgets_for_random_rational_targets(degree, inner, seed):
    generator = np.random.default_rng(seed)
    values = [
        Fraction(int(generator.integers(-9, 10)) or 1, int(generator.integers(1, 6)))
        for _ in range(2**degree)
    ]
    solution = gl.solve(values, inner, exact=True)
    assert solution.exact
    solution.gadget.save("mine")
    loaded = gl.load_gadget("mine")
    report = gl.verify(loaded)
    assert report.valid and report.certainty == "exact"
    assert signature_error(loaded.to_numpy(), values) < 1e-8


def test_what_cannot_be_made_exact_stays_numerical():
    solution = gl.solve([1, "pi", "E", 5], 1, exact=True, starts=2, pattern={(0, 2): 1})
    assert not solution.exact
    assert not solution.gadget.exact


@pytest.mark.slow
def test_one_seed_gives_one_result_on_any_workers(dask_client, command):
    here = gl.solve(CUBIC, 2, seed=5).gadget
    assert gl.solve(CUBIC, 2, seed=6).gadget != here
    for workers in (1, 3):
        with ThreadPoolExecutor(workers) as pool:
            assert gl.solve(CUBIC, 2, seed=5, executor=pool).gadget == here
    arguments = "solve", "--degree", 3, "--theta", "pi", "--inner", 2, "--seed", 5
    before = tasks_so_far(dask_client)
    with_cluster = command(*arguments, "--scheduler", dask_client.scheduler.address)
    assert with_cluster[:2] == command(*arguments)[:2]
    assert tasks_so_far(dask_client) > before


@pytest.mark.slow
def test_low_norm_gadgets(user_cache):
    shipped = {d: gl.low_norm_gadget(gl.Target.clause(d, "pi")) for d in (2, 3, 4, 5)}
    assert not user_cache.exists()
    for (degree, gadget), bound in zip(shipped.items(), (1.7321, 2.01, 2.30, 2.30), strict=True):
        assert np.linalg.norm(gadget.to_numpy(), 2) <= bound
        assert signature_error(gadget.to_numpy(), clause_values(degree, np.pi)) < 1e-12
    assert gl.low_norm_gadget(CUBIC, starts=2).norm < 2.01
    other = gl.low_norm_gadget(gl.Target.clause(3, 2.5))
    assert other.norm < gl.clause_gadget(3, 2.5).norm
    assert "least spectral norm" in gl.load_gadget(other.name).origin


@pytest.mark.slow
def test_long_searches_move_to_processes_with_the_same_result(monkeypatch):
    in_threads = gl.low_norm_gadget([1, 2, 3, 5], starts=6)
    monkeypatch.setattr("gadgetlab._work.SECONDS_BEFORE_PROCESSES", -1)
    assert gl.low_norm_gadget([1, 2, 3, 5], starts=6) == in_threads


@pytest.mark.parametrize("values", [[1, 1, 1, 1e15], [1e-16, 2e-16, 3e-16, 5e-16]])
def test_extreme_values_give_a_certified_solution(values):
    solution = gl.solve(values, 1, starts=4)
    report = gl.verify(solution.gadget, values)
    assert (solution.certainty, report.valid, report.certainty) == ("certified", True, "certified")
    matrix = solution.gadget.to_numpy()
    for kept, value in zip([[2], [1, 2], [0, 2], [0, 1, 2]], values, strict=True):
        part = matrix[np.ix_(kept, kept)]  # its rounded entries limit how well the terms cancel
        assert abs(brute_permanent(part) - value) < 1e-13 * brute_permanent(abs(part))
