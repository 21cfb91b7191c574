"""Long work: its deadline, its threads, and running its tasks in order on any executor."""

import math
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from gadgetlab._progress import progress
from gadgetlab._stopping import halt, haltable, leave_if_halted, run_until
from gadgetlab.errors import EngineError, LimitError, OutOfTimeError, require_positive

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# An outside executor does not say how many workers it has.
TASKS_IN_FLIGHT = 64
SECONDS_BEFORE_PROCESSES = 4.0
SECONDS_FOR_LAST_RESULT = 0.4
SECONDS_BEFORE_HALTING = 0.6
# So that a short limit does not cost an answer that takes only a moment. Any limit allows half as
# much, however busy the machine is.
LEAST_CPU_SECONDS = 1.0


class OverrunError(OutOfTimeError):
    """Work was halted in the middle of a step, which may have been loading or compiling."""


class Deadline:
    """The time at which work should give up.

    By the wall clock it can travel to workers. By `time.thread_time` it holds in one thread only,
    but the machine's load does not count.
    """

    def __init__(self, seconds: float, clock: Callable[[], float] = time.time) -> None:
        self.seconds, self._clock, self._time = seconds, clock, clock() + seconds
        self._cpu_at_start = time.process_time()

    @classmethod
    def of(cls, timeout: float) -> "Deadline":
        """Return the deadline for a user's timeout, or raise InputError if that is not positive."""
        require_positive("the timeout", timeout)
        return cls(timeout)

    def left(self) -> float:
        """Return the seconds that are left, which are never negative."""
        return max(0.0, self._time - self._clock())

    def passed(self) -> bool:
        return self._clock() > self._time

    def check(self, job: str) -> None:
        """Raise OutOfTimeError, naming `job`, if the deadline has passed."""
        if self.passed():
            raise OutOfTimeError(f"{job} did not finish in {self}")

    def is_overrun(self) -> bool:
        """Whether work that has not stopped by itself should now be halted."""
        cpu_seconds = time.process_time() - self._cpu_at_start
        late = self._clock() - self._time
        least_cpu = max(LEAST_CPU_SECONDS - self.seconds, LEAST_CPU_SECONDS / 2)
        return late > SECONDS_BEFORE_HALTING and cpu_seconds > least_cpu

    def enforce(self, job: str, work: Callable[[], Outcome]) -> Outcome:
        """Return `work()`, or halt it and raise OverrunError once this deadline is overrun.

        The work need not look at the deadline, but only if it does can it end with a result.
        """
        if self.is_overrun() or not (future := run_until(self.is_overrun, work)):
            raise OverrunError(f"{job} did not finish in {self}")
        return future.result()

    def share(self, fraction: float, at_most: float = math.inf) -> "Deadline":
        """Return an earlier deadline, after this fraction of the time that is left."""
        return Deadline(min(fraction * self.left(), at_most), self._clock)

    def with_grace(self) -> "Deadline":
        """Return a deadline a moment later, for finishing with a result that came just in time."""
        return Deadline(self.left() + SECONDS_FOR_LAST_RESULT, self._clock)

    def expire(self) -> None:
        """Tell the tasks in this process that their results are no longer wanted."""
        self._time = 0

    def __str__(self) -> str:
        return f"{self.seconds:.2g} s" if self.seconds < 10 else f"{self.seconds:.0f} s"


NEVER = Deadline(math.inf)


class NoResultError(LimitError):
    """An executor returned nothing in time. That says nothing of how hard the task is."""


def core_count() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_in_order(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    total: int,
    label: str,
    executor: Executor | None = None,
    threads: int | None = None,
    holds_gil: bool = False,
    deadline: Deadline = NEVER,
) -> Generator[Outcome, None, None]:
    """Yield `function(task)` in the order of the tasks, so the worker count cannot matter.

    With no executor it uses threads; work that `holds_gil` moves to processes once it has run long
    enough to pay for starting them. Closing the generator cancels the remaining tasks. The tasks
    must stop by themselves at `deadline`; workers that are missing or dead are not waited for.
    """
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()  # type: ignore[union-attr]
    waiting, outside = iter(tasks), executor is not None
    window = TASKS_IN_FLIGHT if executor else min(threads or core_count(), total)
    with ExitStack() as stack:
        advance = stack.enter_context(progress(label, total))
        if window <= 1:
            for task in waiting:
                yield function(task)
                advance(1)
            return
        may_move = holds_gil and not executor and not multiprocessing.current_process().daemon
        patience = Deadline(SECONDS_BEFORE_PROCESSES if may_move else math.inf)
        call = function if outside else partial(haltable, function)
        executor = executor or stack.enter_context(_threads(window))
        running: deque[Future[Outcome]] = deque()
        stack.callback(_cancel, running)
        while True:
            if patience.passed():
                executor, patience = stack.enter_context(_processes(window)), Deadline(math.inf)
            for task in islice(waiting, 2 * window - len(running)):
                running.append(_submit(executor, call, task))
            if not running:
                return
            try:
                outcome = _outcome(running[0], deadline if outside else NEVER)
            except (KeyboardInterrupt, SystemExit):
                if deadline is not NEVER:  # so that the tasks stop by themselves
                    deadline.expire()
                raise
            yield outcome
            running.popleft()
            advance(1)


def _cancel(futures: Iterable[Future[Outcome]]) -> None:
    for future in futures:
        future.cancel()


def _submit(executor: Executor, function: Callable[[Task], Outcome], task: Task) -> Future[Outcome]:
    """Hand a task to the executor, or raise EngineError if it is closed."""
    try:
        return executor.submit(function, task)
    except Exception as error:  # each kind of executor has its own way to say that it is closed
        raise EngineError(f"the executor took no task ({type(error).__name__}: {error})") from error


def _outcome(future: Future[Outcome], deadline: Deadline) -> Outcome:
    """Wait for a task and return its result.

    Raises NoResultError once the deadline has passed, and EngineError if the workers lost the task.
    """
    # `wait` alone would not wake for a future that was cancelled before it ran.
    while not future.done():
        leave_if_halted()
        if deadline.passed() and not wait([future], SECONDS_FOR_LAST_RESULT).done:
            raise NoResultError(
                f"after {deadline} a task was still waiting for the executor, whose workers are "
                "missing, busy or dead"
            )
        wait([future], 0.1)
    try:
        return future.result()
    except Exception as error:
        lost = isinstance(error, BrokenExecutor | CancelledError)
        if lost or type(error).__module__.startswith("distributed."):
            raise EngineError(f"the workers lost a task ({type(error).__name__})") from error
        raise


@contextmanager
def _threads(count: int) -> Iterator[Executor]:
    """Yield a pool of threads, whose tasks are halted and not awaited if the block ends early."""
    threads: list[threading.Thread] = []
    pool = ThreadPoolExecutor(count, initializer=lambda: threads.append(threading.current_thread()))
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        halt(threads)
        raise
    pool.shutdown()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Yield a pool of processes, which are killed when the block ends.

    They are loky's, which unlike the standard library's do not run the user's script again.
    """
    from multiprocessing import resource_tracker

    import loky

    # Workers and both resource trackers would otherwise import from the working folder first.
    safe_path = {"PYTHONSAFEPATH": "1"}
    with ExitStack() as stack:
        if "PYTHONSAFEPATH" not in os.environ:
            os.environ.update(safe_path)
            stack.callback(os.environ.pop, "PYTHONSAFEPATH", None)
        if os.name == "posix":
            resource_tracker.ensure_running()
        pool = loky.ProcessPoolExecutor(
            count, timeout=60, initializer=_serve_parent, initargs=(os.getpid(),), env=safe_path
        )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _serve_parent(parent: int) -> None:
    """Set up a worker to leave Ctrl-C to its parent, and to end whenever the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@cache
def _blas() -> Any:
    """Return the controller of the threads of NumPy's and SciPy's linear algebra."""
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, which must be loaded to be seen)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_blas_lock, _blas_limit = threading.RLock(), ExitStack()
_blas_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Within this block, run linear algebra on one thread.

    That is faster on small matrices, and the rounding no longer depends on the number of cores. The
    limit is one for the whole process, so the last thread to leave lifts it.
    """
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(_blas().limit(limits=1))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()
