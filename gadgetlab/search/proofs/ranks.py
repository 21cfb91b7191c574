"""Lower bounds from the ranks of a signature's layers. docs/proofs.md proves them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from gadgetlab.algebra.quotients import Value
from gadgetlab.gadgets.designs.moves import clear_values
from gadgetlab.gadgets.designs.tables import Table, degree_of, support
from gadgetlab.search.findings import Term

MOST_PORTS_CLEARED = 12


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
        return f"k + {self.extra}" if self.extra else "k"

    def listed(self, ports: Iterable[int]) -> str:
        return f"{{{', '.join(str(self.ports[port]) for port in sorted(ports))}}}"


def by_first_value(table: Table, _: Naming) -> Iterator[Argument]:
    if table[0] - 1:
        yield Argument(1, "with no inner vertex the first value would be 1", [table[0] - 1])


def by_lowest_layer(table: Table, naming: Naming) -> Iterator[Argument]:
    """A lowest layer of single ports is left to the tied sets, which give as much."""
    sizes = Counter(mask.bit_count() for mask in support(table))
    size, number = min(sizes.items(), default=(0, 0))
    if size > 1:
        yield Argument(
            next(k for k in count() if math.comb(k, size) >= number),
            f"the smallest sets with a nonzero value have {size} ports, and there "
            f"{'is' if number == 1 else 'are'} {number}, so C({naming.k}, {size}) >= {number}",
            [table[mask] for mask in support(table) if mask.bit_count() == size],
            (Term.SET, Term.BINOMIAL),
        )


def by_smallest_term(table: Table, naming: Naming) -> Iterator[Argument]:
    """Likewise, terms of two ports are left to the tied sets."""
    if not table[0] or degree_of(table) > MOST_PORTS_CLEARED:
        return
    form = clear_values(table)
    sizes = Counter(mask.bit_count() for mask in support(form.table)[1:])
    if (size := min(sizes, default=0)) > 2:
        yield Argument(
            size - 1,
            f"the normal form is 1 plus terms of {size} ports or more, which takes "
            f"{naming.k} >= {size - 1} as a clause does",
            form.pivots,
            (Term.NORMAL_FORM,),
        )
