"""Running a search from many starts, with one result whatever the number of workers.

A start is known by its number, from which it draws its random point.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeVar

import numpy as np

from gadgetlab._work import NEVER, Deadline, one_blas_thread, run_in_order

Result = TypeVar("Result")


@contextmanager
def run_starts(
    attempt: Callable[[int], Result],
    starts: int,
    label: str,
    executor: Executor | None,
    deadline: Deadline = NEVER,
    threads: int | None = None,
    holds_gil: bool = False,
) -> Iterator[Iterator[Result]]:
    """Open the results of attempt(0), attempt(1), ..., in that order.

    Leaving the block makes `deadline` expire, which stops the starts that are still running. So it
    must be a deadline of their own, and the one that `attempt` watches.
    """
    results = run_in_order(
        partial(_run_start, attempt),
        range(starts),
        total=starts,
        label=label,
        executor=executor,
        threads=threads,
        holds_gil=holds_gil,
        deadline=deadline,
    )
    with one_blas_thread(), closing(results):
        try:
            yield results
        finally:
            if deadline is not NEVER:
                deadline.expire()


def _run_start(attempt: Callable[[int], Result], number: int) -> Result:
    """Run one start, on one BLAS thread and without warnings: a start may well overflow."""
    with one_blas_thread(), np.errstate(all="ignore"):
        return attempt(number)


def best_of_starts(
    attempt: Callable[[int], Result | None],
    starts: int,
    cost: Callable[[Result], float],
    label: str,
    executor: Executor | None,
) -> Result | None:
    """Run every start and return the result of least cost, or None if they all failed."""
    guarded = partial(_none_on_overflow, attempt)
    with run_starts(guarded, starts, label, executor, holds_gil=True) as results:
        return min((result for result in results if result is not None), key=cost, default=None)


def _none_on_overflow(attempt: Callable[[int], Result | None], number: int) -> Result | None:
    try:
        return attempt(number)
    except np.linalg.LinAlgError:  # a step left the range of floats
        return None
