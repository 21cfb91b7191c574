"""Time limits, Ctrl-C and signals end work that never looks at a clock, and keep its results."""

import _thread
import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import gadgetlab as gl
from gadgetlab import _stopping, _work
from gadgetlab._work import Deadline, OverrunError, one_blas_thread, run_in_order
from gadgetlab.search.findings import Cause, unknown
from gadgetlab.search.methods import numerical, theory

slow = pytest.mark.slow
# Its least k is 4 or more, and no shipped gadget or quick basis settles k = 4.
OPEN = [1, 0, 0, 2, 0, 3, 5, 7, 0, 11, 13, 17, 19, 23, 29, 31]


@pytest.fixture(autouse=True)
def no_earlier_press(monkeypatch):
    monkeypatch.setattr(_stopping, "_last_press", (-math.inf, None))


@pytest.fixture
def strict_limits(monkeypatch):
    monkeypatch.setattr(_work, "SECONDS_BEFORE_HALTING", 0)
    monkeypatch.setattr(_work, "LEAST_CPU_SECONDS", 0.1)


class Endless:
    """Work that ends only if it is halted. With `press`, it first presses Ctrl-C."""

    def __init__(self, press=False):
        self.press, self.ended = press, threading.Event()

    def __call__(self, *_, **__):
        try:
            if self.press:
                _thread.interrupt_main()
            while True:
                sum(range(100))
        finally:
            self.ended.set()


def test_a_limit_halts_work_in_any_thread(strict_limits):
    work, errors = Endless(), []

    def ask():
        with pytest.raises(OverrunError, match="counting did not finish") as caught:
            Deadline(0.01).enforce("counting", work)
        errors.append(caught.value)

    (caller := threading.Thread(target=ask)).start()
    caller.join()
    assert errors and work.ended.wait(20)


def test_work_in_time_gives_its_result_or_its_error():
    assert Deadline(1e-9).enforce("adding", lambda: 1 + 1) == 2
    with pytest.raises(ZeroDivisionError):
        Deadline(60).enforce("dividing", lambda: 1 / 0)


def test_an_import_is_finished_before_its_thread_is_halted(strict_limits, tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("while not __import__('os').getenv('GO'): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    rest = Endless()
    with pytest.raises(OverrunError):
        Deadline(0.01).enforce("loading", lambda: rest(__import__("slow_to_load")))
    monkeypatch.setenv("GO", "1")
    while _stopping.has_halted_threads():
        time.sleep(0.01)
    assert sys.modules.pop("slow_to_load")


def test_ctrl_c_halts_the_tasks_of_a_pool():
    first, second = Endless(), Endless(press=True)
    with pytest.raises(KeyboardInterrupt):
        list(run_in_order(lambda task: task(), [first, second], total=2, label="", threads=2))
    assert second.ended.wait(20)


def test_the_last_thread_to_leave_restores_blas():
    with _work._blas().limit(limits=2):
        before = _work._blas().info()
        early, late = one_blas_thread(), one_blas_thread()
        early.__enter__(), late.__enter__(), early.__exit__(None, None, None)
        assert {library["num_threads"] for library in _work._blas().info()} == {1}
        late.__exit__(None, None, None)
        assert _work._blas().info() == before


@slow
@pytest.mark.parametrize(
    ("step", "job"),
    [
        ("problem.exact_version", "making the target's values exact"),
        ("methods.theory.lower_bound", "the lower bounds"),
        ("methods.known.smallest_known", "constructing a gadget"),
        ("methods.numerical.Search", "the search"),
    ],
)
def test_every_step_is_held_to_the_limit(step, job, monkeypatch, user_cache):
    gl.decide(OPEN, 4, timeout=0.3)  # loads and compiles
    monkeypatch.setattr(f"gadgetlab.search.{step}", Endless())
    decision = gl.decide(OPEN, 4, timeout=0.3)
    assert decision.verdict == "unknown" and decision.evidence[-1].startswith(job)
    least = gl.minimal(OPEN, timeout=0.3, max_inner=4)
    assert least.lower < 4 if job == "the lower bounds" else job in " ".join(str(least).split())
    if job == "the search":
        assert not list(user_cache.glob("decisions/*"))  # a halted step was no fair try
        with pytest.raises(gl.NotFoundError, match="the search did not finish"):
            gl.solve(OPEN, 4, timeout=0.3)


def test_a_gadget_whose_check_was_halted_proves_nothing(strict_limits, monkeypatch):
    monkeypatch.setattr("gadgetlab.search.witnesses.check", Endless())
    decision = gl.decide([1, 2, 3, 5], 1, timeout=0.01)
    assert (decision.verdict, decision.gadget) == ("unknown", None)


@slow
def test_ctrl_c_keeps_the_evidence_and_stores_no_verdict(monkeypatch, user_cache, command):
    monkeypatch.setattr(numerical, "Search", Endless(press=True))
    decision = gl.decide(OPEN, 4)
    assert decision.interrupted and decision.verdict == "unknown"
    assert len(decision.evidence) > 1 and "interrupted" in decision.evidence[-1]
    monkeypatch.setattr(_stopping, "_last_press", (-math.inf, None))
    assert gl.minimal(OPEN).interrupted
    assert not list(user_cache.glob("decisions/*"))
    monkeypatch.setattr(_stopping, "_last_press", (-math.inf, None))
    status, record, _ = command("decide", ",".join(map(str, OPEN)), "--inner", 4)
    assert (status, record["interrupted"], record["verdict"]) == (130, True, "unknown")


@pytest.mark.parametrize("ask", [gl.minimal, lambda target: gl.decide(target, 4)])
def test_a_second_press_goes_through_unless_it_comes_late(ask, monkeypatch):
    monkeypatch.setattr(theory, "lower_bound", Endless(press=True))
    monkeypatch.setattr(_stopping, "SECONDS_TO_CLEAN_UP", 0)
    assert ask(OPEN).interrupted
    monkeypatch.setattr(_stopping, "_last_press", (_stopping._last_press[0] - 11, None))
    assert ask(OPEN).interrupted
    with pytest.raises(KeyboardInterrupt, match="was stopped") as caught:
        ask(OPEN)
    assert caught.value.__context__ is None and len(caught.traceback) <= 3


@slow
def test_a_watch_may_stop_every_call():
    def stop(_):
        raise KeyboardInterrupt

    assert all(gl.minimal(OPEN, watch=stop).interrupted for _ in range(2))


@pytest.fixture
def fruitless_starts(monkeypatch):
    """Searches find nothing at once, and bases are out of reach. It lists (seed, starts)."""
    rounds = []

    def search(self):
        seed, starts = self.budget.seed, self.budget.search.starts
        rounds.append((seed, starts))
        return unknown(Cause.NOTHING_FOUND, starts=starts, seed=seed, residual=1.0)

    def refuse(*_, **__):
        raise gl.LimitError("too large")

    monkeypatch.setattr(numerical.Search, "run", search)
    monkeypatch.setattr("gadgetlab.search.methods.symmetry.PORTS", ())
    monkeypatch.setattr("gadgetlab.search.methods.bases.build_system", refuse)
    return rounds


@pytest.mark.parametrize(("timeout", "starts"), [(5, 100), (100, 2000), (3600, 72000)])
def test_a_longer_timeout_takes_more_starts(timeout, starts, fruitless_starts):
    decision = gl.decide(OPEN, 4, timeout=timeout)
    seeds, counts = zip(*fruitless_starts, strict=True)
    assert sum(counts) == starts and len(set(seeds)) == len(seeds)
    assert f"from {starts} starts (seed 0)" in decision.evidence[-1].replace(",", "")


@slow
def test_a_stored_unknown_does_not_cut_a_longer_search_short(fruitless_starts):
    def starts_with(timeout):
        fruitless_starts.clear()
        gl.minimal(OPEN, timeout=timeout, max_inner=4)
        return sum(count for _, count in fruitless_starts)

    short, again, long = starts_with(100), starts_with(100), starts_with(3600)
    assert again == 0 and long > 30 * short > 0


def test_minimal_names_only_what_it_cached(user_cache):
    user_cache.write_text("a file, where the folder should be")
    with pytest.warns(gl.GadgetlabWarning):
        unkept = gl.minimal([1, 2, 3, 5]).gadget
    assert not unkept.name and "cache" not in str(unkept)
    user_cache.unlink()
    assert gl.load_gadget(gl.minimal([1, 2, 3, 5]).gadget.name).matrix == unkept.matrix
    (entry,) = user_cache.glob("*.json")
    entry.write_text("damaged")
    assert not gl.minimal([1, 2, 3, 5]).gadget.name


def test_a_terminal_shows_the_bounds(fruitless_starts, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    least = gl.minimal(OPEN, timeout=1, max_inner=4)
    assert f"so far the least k is at least {least.lower}" in capsys.readouterr().err


STUCK = """
import ctypes, pathlib, sys, time
from gadgetlab import cli
def run(*_, **__):
    pathlib.Path("started").touch()
    {}
cli.run = run
cli.main()
"""
# It keeps Python's lock, and no signal ends it.
NATIVE = (
    "lock = ctypes.create_string_buffer(256); libc = ctypes.PyDLL(None); "
    "libc.pthread_mutex_lock(lock); libc.pthread_mutex_lock(lock)"
)


@slow
@pytest.mark.parametrize(
    ("work", "ending", "status"),
    [
        (NATIVE, signal.SIGTERM, -signal.SIGKILL),
        (NATIVE, signal.SIGINT, -signal.SIGKILL),
        ("time.sleep(60)", signal.SIGTERM, 143),
        # A command that heard Ctrl-C may take its time to print.
        (
            "\n    try: time.sleep(60)\n    except KeyboardInterrupt: time.sleep(2)",
            signal.SIGINT,
            0,
        ),
    ],
    ids=["native, terminated", "native, Ctrl-C", "terminated", "slow to print"],
)
def test_a_signal_ends_a_command(work, ending, status, tmp_path):
    script = "import signal; signal.signal(2, signal.default_int_handler)" + STUCK.format(work)
    command = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path)
    try:
        while not (tmp_path / "started").exists():
            assert command.poll() is None
            time.sleep(0.05)
        time.sleep(0.3)
        command.send_signal(ending)
        assert command.wait(30) == status
    finally:
        command.kill()


class Notebook:
    """A real kernel, and what its cells show."""

    def __init__(self, manager, client):
        self.manager, self.client, self.shown, self.errors = manager, client, [], []

    def start(self, code):
        self.shown, self.errors, self.cell = [], [], self.client.execute(code)

    def read_until(self, text=None):
        """Until the text is shown, or with none, until the cell ends."""
        while True:
            message = self.client.get_iopub_msg(timeout=120)
            content = message["content"]
            if message["parent_header"].get("msg_id") != self.cell:
                continue
            if content.get("execution_state") == "idle":
                assert text is None, (self.shown, self.errors)
                return
            if message["msg_type"] == "error":
                self.errors.append(content)
            self.shown.append(content.get("text") or content.get("data", {}).get("text/plain", ""))
            if text and text in self.shown[-1]:
                return

    def stop(self):
        self.manager.interrupt_kernel()

    def assert_briefly_stopped(self):
        self.read_until()
        (error,) = self.errors
        assert error["ename"] == "KeyboardInterrupt"
        assert len("\n".join(error["traceback"]).splitlines()) < 15


@pytest.fixture
def notebook(monkeypatch, tmp_path):
    manager = pytest.importorskip("jupyter_client.manager")
    pytest.importorskip("ipykernel")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("GADGETLAB_PROGRESS", raising=False)
    kernel, client = manager.start_new_kernel(cwd=tmp_path)
    try:
        (notebook := Notebook(kernel, client)).start("import gadgetlab as gl; executor = None")
        notebook.read_until()
        yield notebook
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


LOOP = """
for entry in gl.atlas(variables=4, open=True)[:200]:
    print("interrupted:", gl.minimal(entry.target, timeout=60, executor=executor).interrupted)
"""


@slow
@pytest.mark.parametrize("on_dask", [False, True], ids=["threads", "dask"])
def test_stop_skips_one_class_and_then_ends_the_loop(notebook, on_dask, request):
    setup = "from gadgetlab import _stopping; _stopping.SECONDS_FOR_SECOND_PRESS = 99\n"
    if on_dask:  # Stop would also end the workers of a cluster that the kernel had started
        address = request.getfixturevalue("dask_client").scheduler.address
        setup += f"import distributed; executor = distributed.Client({address!r}).get_executor()"
    notebook.start(setup)
    notebook.read_until()
    notebook.start(LOOP)
    notebook.read_until("so far the least k is from")
    notebook.read_until("starts with")
    notebook.stop()
    notebook.read_until("interrupted: True")
    assert any("interrupt again" in text for text in notebook.shown)
    notebook.stop()
    notebook.assert_briefly_stopped()
    notebook.start("print(gl.solve([1, 2, 3, 5], 1, executor=executor).residual < 1e-9)")
    notebook.read_until("True")


@slow
def test_stop_in_decide_solve_and_gate(notebook):
    notebook.start(f"gl.decide({OPEN}, 4, timeout=600)")
    notebook.read_until("starts with")
    notebook.stop()
    notebook.read_until()
    assert not notebook.errors and "the work was interrupted" in notebook.shown[-1]
    for code, bar in [
        (f"gl.solve({OPEN}, 3, starts=10**6)", "starts with"),
        ("gl.gate(3, starts=10**4)", "searching for a gate"),
    ]:
        notebook.start(code)
        notebook.read_until(bar)
        notebook.stop()
        notebook.assert_briefly_stopped()
