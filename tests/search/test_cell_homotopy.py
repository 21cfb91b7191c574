"""`solve`, `decide` and `minimal` on four to eight ports, and the certificates of their gadgets."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent, needs, signature_error, tasks_so_far

import gadgetlab as gl
from gadgetlab.gadgets.checks import krawczyk
from gadgetlab.search.engines import phcpy
from gadgetlab.search.numerics import table_paths
from gadgetlab.search.numerics.tracker import PathCode

slow = pytest.mark.slow


def random_table(degree, seed=0):
    return np.random.default_rng([degree, seed]).integers(-9, 10, 2**degree).tolist()


def typed(values):
    return "--values=" + ",".join(map(str, values))


def sampled_error(gadget, values, samples=3):
    """Of a few values and crossings. The sparse rows go first, which keeps the oracle quick."""
    degree, matrix, generator = gadget.degree, gadget.to_numpy(), np.random.default_rng(0)
    inner, errors = list(range(degree, len(matrix))), []
    for _ in range(samples):
        kept = np.flatnonzero(generator.integers(2, size=degree)).tolist()
        for columns in (kept, sorted((port + 1) % degree for port in kept)):
            rows = sorted([*kept, *inner], key=lambda row: np.flatnonzero(matrix[row])[-3:].sum())
            wanted = values[sum(1 << degree - 1 - port for port in kept)] * (columns == kept)
            errors.append(abs(frontier_permanent(matrix[np.ix_(rows, columns + inner)]) - wanted))
    return max(errors)


@pytest.fixture(scope="module")
def gadgets():
    """One of each shape on four ports: with a cell for each port, and with one two-way cell."""
    return {inner: gl.solve(random_table(4), inner).gadget for inner in (8, 5)}


@pytest.fixture
def paths(monkeypatch):
    """Each path's inner vertices and result, as they are tracked."""
    seen, track = [], table_paths.TablePaths.track

    def record(self, *arguments, **options):
        seen.append((self.family.inner, track(self, *arguments, **options)))
        return seen[-1][1]

    monkeypatch.setattr(table_paths.TablePaths, "track", record)
    return seen


@pytest.mark.parametrize("inner", [8, 5])
def test_four_ports_against_brute_force(gadgets, inner):
    assert gadgets[inner].inner == inner
    assert signature_error(gadgets[inner].to_numpy(), random_table(4)) < 1e-10


@slow
@pytest.mark.parametrize(
    ("degree", "inner", "real"),
    [(4, 5, True), (5, 9, False), (5, 10, True), (6, 13, False), (7, 16, False), (7, 16, True)],
)
def test_a_typical_table_gets_a_certified_gadget(degree, inner, real):
    values = random_table(degree)
    decision = gl.decide(values, inner, real=real)
    assert (decision.verdict, decision.certainty) == ("exists", "certified")
    assert not (real and decision.gadget.to_numpy().imag.any())
    assert sampled_error(decision.gadget, values) < 1e-9


@slow
def test_another_port_gets_the_two_way_cell_where_the_first_will_not_do(paths):
    values = np.random.default_rng(1).integers(0, 2, 16).tolist()
    gadget = gl.solve(values, 5).gadget
    assert len(paths) > 4
    assert np.count_nonzero(gadget.to_numpy()[0]) > 3
    assert signature_error(gadget.to_numpy(), values) < 1e-9


@slow
def test_eight_ports_from_the_command_line(command, tmp_path):
    path, values = tmp_path / "eight.json", random_table(8)
    assert command("solve", typed(values), "--inner", 22, "-o", path)[0] == 0
    assert command("verify", path)[1]["certainty"] == "certified"
    assert sampled_error(gl.load_gadget(path), values, samples=1) < 1e-8


@pytest.mark.parametrize(("inner", "equations"), [(8, 16), (5, 40)])
def test_a_saved_gadget_is_certified_again(gadgets, inner, equations, command, tmp_path):
    gadgets[inner].save(path=(path := tmp_path / "gadget.json"))
    krawczyk._prove.cache_clear()
    status, report, _ = command("verify", path)
    assert (status, report["valid"], report["certainty"]) == (0, True, "certified")
    assert f"covers {equations} equations" in report["method"]
    assert sum(not entry.is_Rational for entry in gl.load_gadget(path).matrix) == (
        32 if inner == 8 else 50
    )


def nudged(gadget, row, column, by):
    matrix = gadget.matrix.as_mutable()
    matrix[row, column] += by
    return replace(gadget, matrix=matrix)


@pytest.mark.parametrize("inner", [8, 5])
def test_a_damaged_gadget_is_not_certified(gadgets, inner):
    gadget, tiny = gadgets[inner], sympy.Rational(1, 10**30)
    box, cell = gadget.box, 8  # the vertex of port 0's cell, in both shapes
    damaged = [
        nudged(gadget, 5, 5, 1e-12 * gadget.matrix[5, 5]),
        replace(gadget, target=gl.Target.table([1e-10 + v for v in random_table(4)])),
        # Far too little for floats or for the box to notice, but a crossing is no longer zero.
        nudged(gadget, cell, cell, tiny),
        nudged(gadget, 0, 1, tiny),
        nudged(gadget, cell, 1, tiny),
        replace(gadget, box=box._replace(frozen=box.frozen[1:])),
        replace(gadget, box=box._replace(radius=1e-25)),
    ]
    if inner == 5:  # the columns of a two-way cell count too
        damaged += [nudged(gadget, 7, 0, tiny), nudged(gadget, 2, 0, tiny)]
    assert krawczyk.prove_box(replace(gadget, box=box))
    assert [krawczyk.prove_box(each) for each in damaged] == [None] * len(damaged)


@pytest.mark.parametrize("inner", [8, 5])
@pytest.mark.parametrize("radius", [0, 1e-6])
def test_the_jacobian_is_enclosed_over_a_box(gadgets, inner, radius):
    enclosure = next(krawczyk._enclosures(gadgets[inner]))
    block = krawczyk._block(enclosure)[0].astype(complex)
    middle, bound = enclosure.jacobian(block), enclosure.jacobian_error(block, radius)
    corner = block * (1 + radius * np.random.default_rng(0).choice([-1, 1], block.shape))
    for place in (0, 11, block.size - 1):
        # Each equation is linear in each entry, so its values at 0 and 1 give the derivative.
        zero, one = corner.copy(), corner.copy()
        zero.flat[place], one.flat[place] = 0, 1
        low, high = (krawczyk._residuals(enclosure, point) for point in (zero, one))
        slopes = np.array([complex(b - a) for a, b in zip(low, high, strict=True)])
        assert (abs(slopes - middle[:, place]) <= bound[:, place] + 1e-30).all()
    assert bound.max() < (1e-9 + 1e4 * radius) * abs(middle).max()


def test_a_file_with_an_edited_entry_is_invalid(gadgets, command, tmp_path):
    gadgets[8].save(path=(path := tmp_path / "gadget.json"))
    record = json.loads(path.read_text())
    record["matrix"][5][5] = "0.25"
    path.write_text(json.dumps(record))
    status, report, warning = command("verify", path)
    assert (status, report["valid"]) == (1, False)
    assert "fails Krawczyk's test" in warning


def test_only_a_cell_for_each_port_proves_the_heralded_rules(gadgets):
    assert gl.verify(gadgets[8], rules="heralded").certainty == "certified"
    assert gl.verify(gadgets[5], rules="heralded").valid is False


def test_one_seed_gives_one_result(gadgets):
    with ThreadPoolExecutor(3) as pool:
        assert gl.solve(random_table(4), 8, executor=pool).gadget == gadgets[8]
    assert gl.solve(random_table(4), 8, seed=1).gadget != gadgets[8]


@slow
def test_paths_run_on_dask(dask_client, command):
    for degree, inner in ((4, 5), (6, 13)):
        arguments = "solve", typed(random_table(degree)), "--inner", inner, "--seed", 3
        before = tasks_so_far(dask_client)
        with_cluster = command(*arguments, "--scheduler", dask_client.scheduler.address)
        assert with_cluster[0] == 0 and tasks_so_far(dask_client) > before
        assert with_cluster[:2] == command(*arguments)[:2]


def test_after_stalled_paths_comes_one_more_row(paths, monkeypatch):
    recorded, hasty = table_paths.TablePaths.track, replace(table_paths.TRACKER, most_steps=1)

    def stall_in_least(self, *arguments, **options):
        with monkeypatch.context() as patch:
            if self.family.inner == 8:
                patch.setattr(table_paths, "TRACKER", hasty)
            return recorded(self, *arguments, **options)

    monkeypatch.setattr(table_paths.TablePaths, "track", stall_in_least)
    assert gl.solve(random_table(4), 9).certainty == "certified"
    ends = [(inner, path.code) for inner, path in paths]
    assert ends == [(8, PathCode.TOO_MANY_STEPS)] * 4 + [(9, PathCode.SUCCESS)]


@pytest.mark.parametrize(("degree", "inner"), [(4, 5), pytest.param(6, 13, marks=slow)])
def test_a_start_with_cells_is_carried_to_a_gadget_beside_it(degree, inner, paths):
    values = random_table(degree)
    start = gl.solve(values, inner).gadget
    values[3] += 1e-4
    paths.clear()
    carried = gl.solve(values, inner, start=start, seed=1)
    assert (carried.certainty, len(paths)) == ("certified", 1)
    assert 0 < abs(carried.gadget.to_numpy() - start.to_numpy()).max() < 0.1
    assert sampled_error(carried.gadget, values) < 1e-9


@slow
def test_an_exact_gadget_is_given_where_one_is_asked_for_and_fits():
    assert gl.solve(random_table(5), 14, exact=True).certainty == "exact"
    assert gl.solve(random_table(5), 10, exact=True).certainty == "certified"


@slow
def test_ctrl_c_in_a_path_keeps_the_gadget_before_it(monkeypatch):
    track = table_paths.TablePaths.track

    def interrupt_at_nine(self, *arguments, **options):
        if self.family.inner == 9:
            raise KeyboardInterrupt
        return track(self, *arguments, **options)

    monkeypatch.setattr(table_paths.TablePaths, "track", interrupt_at_nine)
    least = gl.minimal(random_table(5))
    assert (least.interrupted, least.upper) == (True, 10)
    assert gl.verify(least.gadget.name).certainty == "certified"


def test_a_path_shows_its_progress(monkeypatch, capsys):
    import tqdm

    plain = tqdm.tqdm
    at_once = {"delay": 0, "mininterval": 0, "miniters": 0}
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: plain(**options | at_once))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    gl.solve(random_table(4), 8)
    shown = capsys.readouterr().err
    assert "paths with 8 inner vertices" in shown
    assert "path 1 100%" in shown


@slow
def test_phcpy_tracks_the_small_system_on_four_ports():
    needs("phcpy")
    solution = gl.solve(random_table(4), 8, backend="phcpy")
    assert (solution.certainty, "phcpy" in solution.gadget.origin) == ("certified", True)
    assert signature_error(solution.gadget.to_numpy(), random_table(4)) < 1e-11


@slow
@pytest.mark.parametrize(("degree", "inner"), [(4, 3), (4, 6), (6, 13), (8, 22)])
def test_phcpy_is_not_started_on_a_system_that_is_too_large(degree, inner, monkeypatch):
    monkeypatch.setattr(phcpy, "interpreter", lambda: "python")
    monkeypatch.setattr(phcpy.process, "run", lambda *_: pytest.fail("phcpy was started"))
    with pytest.raises(gl.LimitError, match="too large for phcpy"):
        gl.solve(random_table(degree), inner, backend="phcpy")
