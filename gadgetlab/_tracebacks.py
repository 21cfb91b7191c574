"""What IPython and Jupyter show of an error that was raised on purpose."""

import copy
import sys
from collections.abc import Iterator
from types import TracebackType


def rendered_traceback(error: BaseException, whole: bool = False) -> list[str]:
    """IPython's own rendering, of the caller's lines and the message alone.

    It is whole in IPython's mode "Verbose", and if the error follows one in the caller's own code.
    """
    formatter = sys.modules["IPython"].get_ipython().InteractiveTB
    steps = error.__traceback__
    if not (whole or formatter.mode == "Verbose" or _follows_callers_error(error)):
        error, steps = copy.copy(error), _callers_steps(steps)  # a copy has no chain of causes
    lines: list[str] = formatter.structured_traceback(type(error), error, steps)
    return lines


def _each(step: TracebackType | None) -> Iterator[TracebackType]:
    while step:
        yield step
        step = step.tb_next


def _package(step: TracebackType) -> str:
    """That of a notebook's cell is "__main__"."""
    return str(step.tb_frame.f_globals.get("__name__")).partition(".")[0]


def _callers_steps(first: TracebackType | None) -> TracebackType | None:
    """Those up to the call of gadgetlab, and those in functions of the notebook that it called."""
    steps = list(_each(first))
    call = next((n for n, step in enumerate(steps) if _package(step) == __package__), len(steps))
    kept = steps[:call] + [step for step in steps[call:] if _package(step) == "__main__"]
    chain = None
    for step in reversed(kept):
        chain = TracebackType(chain, step.tb_frame, step.tb_lasti, step.tb_lineno)
    return chain


def _follows_callers_error(error: BaseException) -> bool:
    earlier = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    if earlier is None:
        return False
    in_a_cell = any(_package(step) == "__main__" for step in _each(earlier.__traceback__))
    return in_a_cell or _follows_callers_error(earlier)
