"""The account of how a matrix was read, so that the user can see whether it was understood."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

MOST_REMARKS = 10


@dataclass(frozen=True)
class Reading:
    """How a matrix was read: its format and order, and what was done to the input.

    `notes` say what was applied to the entries; `guesses`, what could have been meant otherwise.

    >>> print(Reading("CSV", 3, passed_over=("a header row", "a label column")))
    read: CSV, order 3; passed over a header row, a label column
    """

    format: str
    order: int
    notes: tuple[str, ...] = ()
    passed_over: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = [f"read: {self.format}, order {self.order}", *self.notes]
        if self.passed_over:
            parts.append(f"passed over {', '.join(self.passed_over)}")
        return "".join(c if c.isprintable() else " " for c in "; ".join(parts))


@dataclass
class Log:
    """What the readers have to say as they go. It ends as a `Reading`."""

    format: str = ""
    notes: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def reading(self, order: int) -> Reading:
        """Return the finished account, for a matrix of this order."""
        remarks = (self.notes, self.passed_over, self.guesses)
        return Reading(self.format, order, *map(_briefly, remarks))


def _briefly(remarks: list[str]) -> tuple[str, ...]:
    """Return the distinct remarks, with a count in place of those after the first few."""
    distinct = tuple(dict.fromkeys(remarks))
    more = len(distinct) - MOST_REMARKS
    return (*distinct[:MOST_REMARKS], f"and {more:,} more") if more > 1 else distinct


_collected: ContextVar[list[Reading]] = ContextVar("readings")


@contextmanager
def collecting() -> Iterator[None]:
    """Make `collected_readings` list every reading within this context, however deep in a call."""
    token = _collected.set([])
    try:
        yield
    finally:
        _collected.reset(token)


def collected_readings() -> list[Reading]:
    """Return the list that `collecting` has opened, or outside it a list that nobody keeps."""
    return _collected.get([])


def quoted(text: str) -> str:
    """Return the start of a piece of the input, on one line and in quotes, for a message."""
    words = " ".join(text[:200].split())
    return repr(words if len(words) <= 40 else f"{words[:37]}...")
