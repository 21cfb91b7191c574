"""Stopping work that does not stop by itself, at its time limit or on Ctrl-C.

The work runs in a thread of its own, so its caller can always leave. The thread is then halted by
an exception, as Ctrl-C halts the main thread. Only native code that keeps Python's lock, as FLINT
does, holds the caller up; for that the command line has `cli/signals.py`.
"""

import contextvars
import ctypes
import functools
import math
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from types import FrameType
from typing import ParamSpec, TypeVar

from gadgetlab._options import either
from gadgetlab._progress import is_watched
from gadgetlab.errors import rendered_traceback

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

POLL_SECONDS = 0.02
SECONDS_TO_CLEAN_UP = 0.2
SECONDS_FOR_SECOND_PRESS = 10
# An exception in these could leave a lock held, a process running, or a module half loaded.
FRAGILE_PACKAGES = {
    *("concurrent", "importlib", "logging", "multiprocessing", "subprocess", "threading"),
    *("distributed", "ipykernel", "llvmlite", "loky", "numba", "psutil", "threadpoolctl", "tqdm"),
}
FRAGILE_FUNCTIONS = {"__enter__", "__exit__", "__del__"}

_unwanted: weakref.WeakSet[threading.Thread] = weakref.WeakSet()
_last_press: tuple[float, int | None] = -math.inf, None  # when, and in which cell


class Halted(BaseException):
    """Ends a thread whose result is no longer wanted."""


def haltable(function: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Call the function. A thread is halted only while it is inside such a call."""
    return function(*arguments)


def run_until(is_over: Callable[[], bool], work: Callable[[], Outcome]) -> Future[Outcome] | None:
    """Run `work` in a thread, and return its finished future, or None once `is_over()`.

    If the caller leaves first, for that reason or by Ctrl-C, the thread is halted.
    """
    future: Future[Outcome] = Future()
    finished = threading.Event()

    def run() -> None:
        try:
            future.set_result(haltable(work))
        except Halted:
            return  # its traceback is dropped, which closes the generators that it was running
        except BaseException as error:
            future.set_exception(error)
        finished.set()

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), name="gadgetlab")
    try:
        thread.start()
        while not finished.wait(POLL_SECONDS):
            leave_if_halted()
            if is_over():
                return None
        return future
    finally:
        if not finished.is_set():
            halt([thread])


def halt(threads: Iterable[threading.Thread]) -> None:
    """End the threads' work, and wait a moment for them to clean up.

    One that is importing or compiling finishes that first, in the background.
    """
    until = time.monotonic() + SECONDS_TO_CLEAN_UP
    running = [thread for thread in threads if thread.is_alive()]
    for thread in running:
        _unwanted.add(thread)
        threading.Thread(target=_halt_when_safe, args=(thread,), daemon=True).start()
    for thread in running:
        thread.join(max(0, until - time.monotonic()))


def leave_if_halted() -> None:
    """Raise Halted if this thread's result is no longer wanted.

    A loop that waits must call this: it is nearly always inside `threading`, where no exception is
    sent.
    """
    if threading.current_thread() in _unwanted:
        raise Halted


def has_halted_threads() -> bool:
    """Whether a halted thread is still running. Python would wait for it before it exits."""
    return any(thread.is_alive() for thread in _unwanted)


def _halt_when_safe(thread: threading.Thread) -> None:
    """Raise Halted in the thread at a safe moment, and again until the thread ends."""
    raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
    number = thread.ident or 0
    while thread.is_alive():
        if _is_safe_to_halt(sys._current_frames().get(number)):
            raise_in_thread(ctypes.c_ulong(number), ctypes.py_object(Halted))
            thread.join(1)  # time to clean up; if a library swallowed it, it is raised again
        else:
            thread.join(POLL_SECONDS / 4)


def _is_safe_to_halt(frame: FrameType | None) -> bool:
    """Whether the frame is inside `haltable`, with no fragile code between the two."""
    while frame and frame.f_code is not haltable.__code__:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in FRAGILE_PACKAGES or frame.f_code.co_name in FRAGILE_FUNCTIONS:
            return False
        frame = frame.f_back
    return frame is not None


def absorb_first_press(press: KeyboardInterrupt) -> None:
    """Let the caller return what it has, but raise a second press that comes soon after a first.

    Otherwise no press could end a loop of such calls. A press in a later cell is a first one again.
    """
    global _last_press
    (then, earlier_cell), _last_press = _last_press, (time.monotonic(), _running_cell())
    now, cell = _last_press
    if now - then < SECONDS_FOR_SECOND_PRESS and cell == earlier_cell:
        _last_press = -math.inf, None
        raise press
    again = f"Stopped. To stop the rest too, interrupt again within {SECONDS_FOR_SECOND_PRESS} s."
    if (advice := either("", again)) and is_watched():
        print(advice, file=sys.stderr)


def _running_cell() -> int | None:
    """Return the number of the notebook cell that is running, or None outside IPython."""
    ipython = sys.modules.get("IPython")
    return getattr(ipython and ipython.get_ipython(), "execution_count", None)


def briefly_interrupted(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Make Ctrl-C in the function show none of the frames that happened to be running in it."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        try:
            return function(*arguments, **options)
        except KeyboardInterrupt as press:
            traceback.clear_frames(press.__traceback__)
        brief = KeyboardInterrupt(f"{function.__name__} was stopped")
        vars(brief)["_render_traceback_"] = functools.partial(rendered_traceback, brief)
        raise brief

    return call
