"""The exception and warning types, and the argument checks that everything shares."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from gadgetlab._tracebacks import rendered_traceback


class GadgetlabError(Exception):
    """Base of every error raised on purpose. Its message names the cause."""

    def _render_traceback_(self) -> list[str]:
        """IPython calls this. An engine that failed with an error of its own may have a bug."""
        failed = isinstance(self, EngineError) and self.__cause__ is not None
        return rendered_traceback(self, failed and not isinstance(self.__cause__, ImportError))


class InputError(GadgetlabError, ValueError):
    """The input is malformed, ambiguous or inconsistent."""


class LimitError(GadgetlabError):
    """The input makes sense, but is past a stated limit of size, time or memory."""


class OutOfTimeError(LimitError):
    """The work ran soundly until its time was up."""


class OutOfMemoryError(LimitError):
    """An engine ran soundly until it passed its memory limit."""


class EngineError(GadgetlabError):
    """An outside engine or optional package is missing, or failed."""


class NotFoundError(GadgetlabError):
    """A search ended with nothing. That does not show that nothing exists."""

    _problem: Any = None  # the question, where a search was asked one


class GadgetlabWarning(UserWarning):
    """Something was passed over, such as a damaged file in the cache."""


class PrecisionWarning(GadgetlabWarning):
    """Cancellation has left a floating-point result with few or no correct digits."""


def near_miss(word: object, names: Collection[str]) -> str:
    """A question that offers the names closest to a misspelt one; empty if none is close.

    >>> near_miss("Papr", ["paper", "table"]), near_miss("zzz", ["paper", "table"])
    ('did you mean paper?', '')
    """
    spellings = {name.lower(): name for name in names}
    close = get_close_matches(str(word)[:100].lower(), spellings)
    return f"did you mean {' or '.join(spellings[name] for name in close)}?" if close else ""


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        listed = f"unknown {what} {value!r}; choose from {', '.join(choices)}"
        raise InputError(f"{listed}; {near}" if (near := near_miss(value, choices)) else listed)


def require_count(what: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def require_positive(what: str, value: object) -> None:
    if not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{what} must be a positive number; got {value!r}")


def missing_extra(job: str, extra: str) -> EngineError:
    return EngineError(
        f"{job} needs the extra '{extra}': in gadgetlab's folder, run pip install \".[{extra}]\""
    )
