"""Long work: its progress bar, and running its tasks in order on any executor."""

import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# An outside executor does not say how many workers it has.
TASKS_IN_FLIGHT = 64


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar. It shows after 0.3 s, in a terminal or notebook."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not watched or os.environ.get("GADGETLAB_PROGRESS") == "0":
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc=label, total=total, delay=0.3, leave=False, bar_format=layout) as bar:
        yield bar.update


def core_count() -> int:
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
) -> Generator[Outcome, None, None]:
    """Yield `function(task)` in the order of the tasks, so the worker count cannot matter.

    Closing the generator cancels the tasks that have not started.
    """
    waiting = iter(tasks)
    window = TASKS_IN_FLIGHT if executor else min(threads or core_count(), total)
    with ExitStack() as stack:
        advance = stack.enter_context(progress(label, total))
        if window <= 1:
            for task in waiting:
                yield function(task)
                advance(1)
            return
        executor = executor or stack.enter_context(ThreadPoolExecutor(window))
        running: deque[Future[Outcome]] = deque()
        stack.callback(lambda: [future.cancel() for future in running])
        while True:
            for task in islice(waiting, 2 * window - len(running)):
                running.append(executor.submit(function, task))
            if not running:
                return
            yield running.popleft().result()
            advance(1)
