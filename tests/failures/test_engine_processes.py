"""An engine's end has a cause that can be told by type, and nothing of the engine is left."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from gadgetlab._work import Deadline, run_in_order
from gadgetlab.errors import EngineError, OutOfMemoryError, OutOfTimeError
from gadgetlab.search.engines import process


def run(script, seconds=20, memory_gb=1):
    return process.run("it", ["sh", "-c", script], "", process.Limits(Deadline(seconds), memory_gb))


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def soon(condition, seconds=20):
    deadline = Deadline(seconds)
    while not condition() and not deadline.passed():
        time.sleep(0.02)
    return condition()


def test_each_cause_has_its_type():
    with pytest.raises(OutOfTimeError):
        run("sleep 20", seconds=0.05)
    with pytest.raises(OutOfMemoryError):
        run("sleep 20", memory_gb=1e-9)
    for script in ("exit 3", "kill -s KILL $$"):
        with pytest.raises(EngineError, match="exit status"):
            run(script)
    with pytest.raises(EngineError, match="could not be started"):
        process.run("it", ["./absent"], "", process.Limits(Deadline(5), 1))


def test_a_closed_executor_is_an_engine_error():
    (pool := ThreadPoolExecutor()).shutdown()
    with pytest.raises(EngineError, match="took no task"):
        list(run_in_order(abs, [1], total=1, label="", executor=pool))


@pytest.mark.parametrize("start", ["{}; true", "({} &); sleep 5"], ids=["child", "orphan"])
def test_the_memory_of_an_engines_children_counts(start):
    hog = f"{sys.executable} -c 'import time; held = b\"x\" * 10**8; time.sleep(5)'"
    with pytest.raises(OutOfMemoryError):
        run(start.format(hog), memory_gb=0.05)


def test_what_a_finished_engine_left_running_is_stopped():
    pid = int(run("sleep 30 & echo $!"))
    assert soon(lambda: not is_running(pid), 5)


ENGINE = """
import os
from gadgetlab._work import Deadline
from gadgetlab.search.engines import process
command = ["sh", "-c", 'cd "$0"; sleep 30 & echo $! > $!.pid; echo $$ > $$.pid; wait', os.getcwd()]
process.run("it", command, "", process.Limits(Deadline(30), 1))
"""
WORKERS = """
import os, time
from gadgetlab import _work
parent, _work.SECONDS_BEFORE_PROCESSES = os.getpid(), -1
def task(_):
    open(f"{os.getpid()}.pid", "w").close()
    time.sleep(30)
list(_work.run_in_order(task, [1, 2], total=2, label="", threads=2, holds_gil=True))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "ending"),
    [(ENGINE, "SIGHUP"), (ENGINE, "SIGTERM"), (ENGINE, "SIGKILL"), (WORKERS, "SIGKILL")],
    ids=["hang-up", "terminated", "killed", "workers"],
)
def test_nothing_outlives_its_parent(script, ending, tmp_path):
    # Under nohup the signal would be ignored, and the engine would end by itself.
    script = f"import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n{script}"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        started = soon(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        parent.send_signal(getattr(signal, ending))
    assert started and parent.returncode == -getattr(signal, ending)
    assert soon(lambda: not any(is_running(int(p.stem)) for p in tmp_path.glob("*.pid")), 5)
