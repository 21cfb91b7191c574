"""Ending a command on Ctrl-C, SIGTERM or a hang-up, even while native code runs."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Python runs a handler only between its own steps, but writes a signal's number to a pipe at once.
# This reads the pipe, and kills the command unless it is itself dismissed within a second.
WATCHDOG = """
while number=$(dd bs=1 count=1 | od -An -tu1) && [ -n "$number" ]; do
    case $((number)) in 1|2|15) sleep 1; kill -s KILL "$1"; exit;; esac
done
"""


class _Watchdog:
    """A process that kills this one a second after a signal, unless it is dismissed first.

    It cannot be a thread, since no thread runs while native code keeps Python's lock.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Start the watchdog, and have Python write each signal's number to it."""
        if os.name != "posix":
            return
        with suppress(OSError):  # the command works without it
            self._process = process = subprocess.Popen(
                ["/bin/sh", "-c", WATCHDOG, "gadgetlab-watchdog", str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"PATH": os.defpath},
                process_group=0,  # out of reach of the terminal's Ctrl-C
            )
            assert process.stdin
            os.set_blocking(process.stdin.fileno(), False)
            signal.set_wakeup_fd(process.stdin.fileno(), warn_on_full_buffer=False)

    def dismiss(self) -> None:
        """End the watchdog, so that it kills nothing."""
        process, self._process = self._process, None
        if process:
            signal.set_wakeup_fd(-1)
            with process, suppress(OSError):
                process.kill()  # what it started ends with its input, or within the second


@contextmanager
def ending_on_signals() -> Iterator[None]:
    """Within this block, turn a signal into an exception, so results are shown and files removed.

    If Python cannot raise it within a second, the process is killed.
    """
    watchdog = _Watchdog()

    def leave(number: int, _frame: object) -> None:
        watchdog.dismiss()
        if number != signal.SIGINT:
            sys.exit(128 + number)
        watchdog.start()  # the command may go on, to print what it has proven
        raise KeyboardInterrupt

    for ending in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, leave)
    watchdog.start()
    try:
        yield
    finally:
        watchdog.dismiss()
