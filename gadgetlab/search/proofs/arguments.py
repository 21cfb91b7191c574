"""What the arguments for lower bounds share: their result, their words, and the test for ties."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gadgetlab.algebra.quotients import Value
from gadgetlab.gadgets.designs.tables import Table, degree_of
from gadgetlab.gadgets.rules import port_mask
from gadgetlab.search.findings import Term


class Argument(NamedTuple):
    """Why a table needs `least` inner vertices, if none of `nonzero` is zero."""

    least: int
    reason: str
    nonzero: Sequence[Value] = ()
    terms: tuple[Term, ...] = ()
    advice: str = ""


class Naming(NamedTuple):
    """How to speak of a table that was derived from the target, in the target's own terms.

    Its port n is the target's `ports[n]`, and its gadget has `extra` more inner vertices.
    """

    ports: Sequence[int]
    extra: int = 0

    @property
    def k(self) -> str:
        """The table's number of inner vertices, in terms of the target's k."""
        return f"k + {self.extra}" if self.extra else "k"

    def listed(self, ports: Iterable[int]) -> str:
        """Return the ports as the text of a set, under the target's numbers for them."""
        return f"{{{', '.join(str(self.ports[port]) for port in sorted(ports))}}}"


def break_tie(table: Table, ports: int, bit: int) -> tuple[Value | None, int]:
    """Look for a nonzero value that rules out any ratio e for the port `bit` of `ports`.

    It returns that value or None, and the number of comparisons made.
    """
    others, mask, spent = (len(table) - 1) ^ ports, 0, 0
    first: tuple[Value, Value] | None = None
    while True:
        used, kept, spent = table[mask], table[mask | bit], spent + 1
        if not used:
            if kept:
                return kept, spent
        elif first is None:
            first = used, kept
        elif minor := first[0] * kept - first[1] * used:
            return minor, spent
        if mask == others:
            return None, spent
        mask = (mask - others) & others  # the next subset


def untied(table: Table, ports: Sequence[int]) -> Value | None:
    """Return a nonzero value that shows this set of ports not to be tied, or None if it is tied."""
    degree = degree_of(table)
    found = (break_tie(table, port_mask(ports, degree), port_mask([q], degree)) for q in ports)
    return next((witness for witness, _ in found if witness is not None), None)
