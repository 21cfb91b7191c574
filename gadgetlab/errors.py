"""The exception and warning types, the shared checks of arguments, and tracebacks in notebooks."""

import copy
import sys
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from numbers import Integral, Real
from types import TracebackType
from typing import Any


class GadgetlabError(Exception):
    """The base of every error that gadgetlab raises on purpose. Its message names the cause.

    Catch it to handle them all. In a notebook its traceback shows only your own lines; `%xmode
    Verbose` shows the rest.
    """

    def _render_traceback_(self) -> list[str]:
        """Return the traceback that IPython shows.

        It is in full if an engine failed with an error of its own, since that may be a bug.
        """
        failed = isinstance(self, EngineError) and self.__cause__ is not None
        return rendered_traceback(self, failed and not isinstance(self.__cause__, ImportError))


class InputError(GadgetlabError, ValueError):
    """The input is malformed, ambiguous or inconsistent.

    Examples are a matrix that is not square, a table whose length is no power of two, and a file
    that cannot be written. It is also a ValueError. A command exits with status 2.
    """


class LimitError(GadgetlabError):
    """The input makes sense, but is past a stated limit of size, time or memory.

    The message names the limit. It says nothing about whether an answer exists. A command exits
    with status 2.
    """


class OutOfTimeError(LimitError):
    """The work ran soundly until its time was up."""


class OutOfMemoryError(LimitError):
    """An engine ran soundly until it passed its memory limit."""


class EngineError(GadgetlabError):
    """An outside engine or optional package is missing, or failed.

    An engine is a program such as Singular or msolve. Workers that lose a task raise this too. A
    command exits with status 2.
    """


class NotFoundError(GadgetlabError):
    """A search ended with nothing. That does not show that nothing exists.

    More starts or another seed may succeed, and `decide` looks for a proof that none can. A command
    exits with status 3.
    """

    _problem: Any = None  # the question, where a search was asked one


class GadgetlabWarning(UserWarning):
    """The base of gadgetlab's warnings: something was passed over or rounded, and work went on.

    An example is a damaged file in the cache. To make these errors, call
    `warnings.simplefilter("error", GadgetlabWarning)`.
    """


class PrecisionWarning(GadgetlabWarning):
    """Cancellation has left a floating-point result with few or no correct digits.

    Exact entries and exact arithmetic avoid it.
    """


def near_miss(word: object, names: Collection[str]) -> str:
    """Return a question that offers the names closest to a misspelt one, or "" if none is close.

    >>> near_miss("Papr", ["paper", "table"]), near_miss("zzz", ["paper", "table"])
    ('did you mean paper?', '')
    """
    spellings = {name.lower(): name for name in names}
    close = get_close_matches(str(word)[:100].lower(), spellings)
    return f"did you mean {' or '.join(spellings[name] for name in close)}?" if close else ""


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Raise InputError, with the choices and any near miss, unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        listed = f"unknown {what} {value!r}; choose from {', '.join(choices)}"
        suggestion = near_miss(value, choices)
        raise InputError(f"{listed}; {suggestion}" if suggestion else listed)


def require_count(what: str, value: object, least: int = 0) -> int:
    """Return `value` as an int, or raise InputError unless it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def require_positive(what: str, value: object) -> None:
    """Raise InputError unless `value` is a positive real number."""
    if not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{what} must be a positive number; got {value!r}")


def missing_extra(job: str, extra: str) -> EngineError:
    """Return the error that tells how to install the optional packages that `job` needs."""
    return EngineError(
        f"{job} needs the extra '{extra}': in gadgetlab's folder, run pip install \".[{extra}]\""
    )


def rendered_traceback(error: BaseException, in_full: bool = False) -> list[str]:
    """Return IPython's rendering of an error, cut down to the caller's lines and the message.

    Nothing is cut in IPython's mode "Verbose", or if the error follows one in the caller's own
    code.
    """
    formatter = sys.modules["IPython"].get_ipython().InteractiveTB
    steps = error.__traceback__
    if not (in_full or formatter.mode == "Verbose" or _follows_callers_error(error)):
        error, steps = copy.copy(error), _callers_steps(steps)  # a copy has no chain of causes
    lines: list[str] = formatter.structured_traceback(type(error), error, steps)
    return lines


def _steps_from(step: TracebackType | None) -> Iterator[TracebackType]:
    while step:
        yield step
        step = step.tb_next


def _package(step: TracebackType) -> str:
    """Return the package whose code ran in this step, which for a notebook is "__main__"."""
    return str(step.tb_frame.f_globals.get("__name__")).partition(".")[0]


def _callers_steps(first: TracebackType | None) -> TracebackType | None:
    """Return a traceback of the steps up to the call of gadgetlab, and the notebook's after it."""
    steps = list(_steps_from(first))
    call = next((n for n, step in enumerate(steps) if _package(step) == __package__), len(steps))
    kept = steps[:call] + [step for step in steps[call:] if _package(step) == "__main__"]
    chain = None
    for step in reversed(kept):
        chain = TracebackType(chain, step.tb_frame, step.tb_lasti, step.tb_lineno)
    return chain


def _follows_callers_error(error: BaseException) -> bool:
    """Whether the error's chain of causes has one that passed through the notebook's own code."""
    earlier = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    if earlier is None:
        return False
    in_a_cell = any(_package(step) == "__main__" for step in _steps_from(earlier.__traceback__))
    return in_a_cell or _follows_callers_error(earlier)
