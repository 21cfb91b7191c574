"""Faults at the edges: output files, exit statuses, time limits and clusters."""

import os
import subprocess
import sys
from concurrent.futures import Executor, Future

import pytest

import gadgetlab as gl
from gadgetlab._work import Deadline
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.search.constraints import build_system
from gadgetlab.search.problem import Problem


@pytest.mark.parametrize(
    "line",
    [
        "draw p.tex -o ./p.tex",
        "draw p.tex -o link.tex",
        "draw hard.tex -o p.tex",
        "solve --degree 2 --inner 1 --start g.json -o g.json",
        "encode x*y --gadget g.json -o link.mtx",
        "encode x --attach g.json:x,y -o link.mtx",
        "encode c.qasm -o included.mtx",
    ],
)
def test_no_output_overwrites_an_input(line, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.tex").write_text("pi*x*y")
    (tmp_path / "c.qasm").write_text('OPENQASM 2.0; include "included.mtx"; qreg q[1]; f q;')
    (tmp_path / "included.mtx").write_text("gate f a { h a; }")
    gl.clause_gadget(2, "pi").save(path="g.json")
    os.symlink("p.tex", "link.tex"), os.link("p.tex", "hard.tex"), os.symlink("g.json", "link.mtx")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    status, _, message = command(*line.split())
    assert (status, "is an input" in message) == (2, True)
    assert before == {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    assert command("design", "--degree", 2, "-o", "g.json")[0] == 0


def test_a_fault_of_our_own_is_not_called_invalid(command, monkeypatch):
    monkeypatch.setattr("gadgetlab.verify", None)
    status, _, message = command("verify", "valiant-xor")
    assert (status, message.count("\n")) == (4, 1)
    monkeypatch.setenv("GADGETLAB_DEBUG", "1")
    assert "Traceback" in command("verify", "valiant-xor")[2]


@pytest.mark.parametrize(
    "line", [pytest.param("verify valiant-xor", marks=pytest.mark.slow), "--help"]
)
def test_a_closed_pipe_is_not_called_invalid(line):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-m", "gadgetlab", *line.split()]
    done = subprocess.run(arguments, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_certifying_keeps_the_time_limit():
    gadget = gl.solve([1, 2, 3, 5], 1).gadget
    assert certify_gadget(gadget).box
    assert certify_gadget(gadget, Deadline(-1)) is None


def test_writing_out_the_equations_keeps_the_time_limit():
    with pytest.raises(gl.LimitError, match="writing out the equations"):
        build_system(Problem.of(range(1, 17), 5, "complete"), deadline=Deadline(0.01))


class Stalled(Executor):
    def __init__(self, fate=lambda future: None):
        self.fate = fate

    def submit(self, function, *arguments):
        self.fate(future := Future())
        return future


def test_an_executor_that_returns_nothing_keeps_the_time_limit():
    with pytest.raises(gl.NotFoundError, match="still waiting for the executor"):
        gl.solve([1, 2, 3, 5], 1, timeout=0.1, executor=Stalled())
    with pytest.raises(gl.GadgetlabError, match="lost a task"):
        gl.solve([1, 2, 3, 5], 1, executor=Stalled(Future.cancel))


@pytest.mark.slow
def test_a_cluster_without_workers(command):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        line = f"solve --degree 3 --inner 2 --timeout 1 --scheduler {cluster.scheduler_address}"
        status, record, message = command(*line.split())
    assert (status, "has no workers" in message) == (3, True)
    assert "still waiting" in record["evidence"]


@pytest.mark.slow
def test_a_scheduler_that_dies_gives_no_traceback():
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        line = f"solve --degree 3 --inner 2 --timeout 20 --scheduler {cluster.scheduler_address}"
        arguments = [sys.executable, "-m", "gadgetlab", *line.split()]
        child = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True)
        assert "has no workers" in child.stderr.readline()
        for connection in list(cluster.scheduler.client_comms.values()):
            cluster.loop.add_callback(connection.abort)
    message = child.communicate(timeout=60)[1]
    assert (child.returncode, message.count("\n")) == (2, 1), message
