"""Running an engine under a time and a memory limit. Nothing that it starts outlives the call."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import psutil

from gadgetlab._progress import progress
from gadgetlab._work import Deadline
from gadgetlab.errors import EngineError, OutOfMemoryError, require_positive

POLL_SECONDS = 0.02
POLLS_PER_CENSUS = 10  # finding an engine's children means reading every process of the machine


@dataclass(frozen=True)
class Limits:
    """The time and the memory that an engine may use."""

    deadline: Deadline
    memory_gb: float

    def __post_init__(self) -> None:
        require_positive("the memory limit", self.memory_gb)


def run(name: str, command: Sequence[str], text: str, limits: Limits) -> str:
    """Run the command with `text` as its input, and return its output.

    It runs in an empty folder, since Python and Singular load code from the one that they run in.
    Raises OutOfTimeError or OutOfMemoryError if it had to be stopped, and EngineError if it could
    not start, crashed or was killed by another.
    """
    limits.deadline.check(name)
    program = os.path.abspath(shutil.which(command[0]) or command[0])
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile("w+") as given,
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as complaints,
        _process_group() as group,
    ):
        given.write(text)
        given.seek(0)
        try:
            child = psutil.Popen(
                [program, *command[1:]],
                stdin=given,
                stdout=output,
                stderr=complaints,
                cwd=folder,
                env=_environment(),
                process_group=group,
            )
        except OSError as error:
            raise EngineError(f"{name} could not be started: {error}") from error
        try:
            _watch(name, child, group, limits)
        finally:
            for process in _descendants(child) if child.poll() is None else ():
                with suppress(psutil.Error):
                    process.kill()
            child.wait()
        output.seek(0)
        complaints.seek(0)
        if child.returncode:
            detail = complaints.read().strip()[-500:]
            raise EngineError(f"{name} failed with exit status {child.returncode}: {detail}")
        return output.read()


def _environment() -> dict[str, str]:
    """Return our environment, with PYTHONPATH made valid in any folder.

    Empty entries are dropped, since they would mean the working folder.
    """
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, folders))}


def read_answer(name: str, output: str) -> Any:
    """Return the JSON on an engine's last line. Its libraries may print other lines first."""
    try:
        return json.loads(output.strip().rpartition("\n")[2])
    except ValueError:
        raise EngineError(f"{name} gave no answer: {output[-500:]!r}") from None


@contextmanager
def _process_group() -> Iterator[int | None]:
    """Open a process group that is killed when the block ends or we do, even by SIGKILL.

    It gives the group's id. On Windows there is none, so an engine may outlive us there.

    Its leader waits on a pipe, which the system closes in either case. The terminal's Ctrl-C does
    not reach the group: Singular would answer it with a prompt.
    """
    if os.name != "posix":
        yield None
        return
    script = ["/bin/sh", "-c", "read -r line; kill -s KILL 0"]
    with subprocess.Popen(script, stdin=subprocess.PIPE, process_group=0) as leader:
        try:
            yield leader.pid
        finally:
            with suppress(OSError):  # a fork of this process may hold the pipe open
                os.killpg(leader.pid, signal.SIGKILL)


def _descendants(child: psutil.Popen) -> list[psutil.Process]:
    """Return the child and all its descendants, or [] if it is gone."""
    try:
        return [child, *child.children(recursive=True)]
    except psutil.Error:
        return []


def _members(child: psutil.Popen, group: int | None) -> list[psutil.Process]:
    """Return all of an engine's processes: the child's descendants, and the group's members.

    An orphan is no longer a descendant, and a descendant may have left the group.
    """
    members = {process.pid: process for process in _descendants(child)}
    for pid in psutil.pids() if group else ():
        with suppress(OSError, psutil.Error):
            if pid != group and os.getpgid(pid) == group:
                members[pid] = psutil.Process(pid)
    return list(members.values())


def _resident_bytes(process: psutil.Process) -> int:
    """Return the memory that a process holds, or 0 if it is gone."""
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _watch(name: str, child: psutil.Popen, group: int | None, limits: Limits) -> None:
    """Wait for the child to end. Raise OutOfTimeError or OutOfMemoryError at a limit."""
    seconds, members = limits.deadline.left(), [child]
    if hasattr(psutil, "RLIMIT_CPU") and seconds < 1e9:
        with suppress(psutil.Error):  # ends the child even while this process is suspended
            child.rlimit(psutil.RLIMIT_CPU, (int(seconds) + 5,) * 2)
    with progress(f"{name}, of its time limit", seconds) as advance:
        for polls in itertools.count(1):
            if child.poll() is not None:
                return
            limits.deadline.check(name)
            if polls % POLLS_PER_CENSUS == 0:
                members = _members(child, group)
            if sum(map(_resident_bytes, members)) > limits.memory_gb * 1e9:
                raise OutOfMemoryError(f"{name} needed more than {limits.memory_gb:g} GB")
            time.sleep(POLL_SECONDS)
            advance(POLL_SECONDS)
