"""The tied-set bound: ports that hold no tied set have independent edges to the inner vertices.

A set T is tied if each q in T has a number e with f(I + q) = e f(I) for all I that avoid T.
docs/proofs.md has the proof.
"""

from collections.abc import Iterator
from itertools import combinations

from gadgetlab.algebra.quotients import Value
from gadgetlab.gadgets.designs.tables import Table, degree_of
from gadgetlab.gadgets.rules import ports_of
from gadgetlab.search.findings import Term
from gadgetlab.search.proofs.ranks import Argument, Naming

# Enough to be exhaustive up to ten ports. Past that any set that was found gives a true bound.
MOST_COMPARISONS = 200_000


def by_tied_sets(table: Table, naming: Naming) -> Iterator[Argument]:
    """A set holds no tied set if some port shows it not to be tied, and the rest holds none."""
    degree, comparisons = degree_of(table), MOST_COMPARISONS
    ceiling = degree - bool(table[0])  # all ports together are tied, unless the first value is 0
    reached: dict[int, list[Value]] = {0: []}
    best, stack = 0, [(0, 1 << place) for place in range(degree)]
    while stack and comparisons > 0 and best.bit_count() < ceiling:
        smaller, bit = stack.pop()
        if (ports := smaller | bit) in reached:
            continue
        witness, spent = _break_tie(table, ports, bit)
        comparisons -= spent
        if witness is not None:
            reached[ports] = [*reached[smaller], witness]
            best = max(best, ports, key=int.bit_count)
            stack += [(ports, 1 << place) for place in range(degree) if not ports >> place & 1]
    if best:
        names = naming.listed(ports_of(best, degree))
        reason = f"the ports {names} hold no tied set, so {naming.k} >= {best.bit_count()}"
        yield Argument(best.bit_count(), reason, reached[best], (Term.TIED,))


def _break_tie(table: Table, ports: int, bit: int) -> tuple[Value | None, int]:
    """A nonzero value that rules out any ratio e for the port `bit`, and the comparisons made."""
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


def by_three_pairs(table: Table, naming: Naming) -> Iterator[Argument]:
    """A lowest layer of three pairs or more needs rank 3, where three untied ports leave 2."""
    degree = degree_of(table)
    if table[0] or any(table[1 << place] for place in range(degree)):
        return
    pairs = [table[1 << p | 1 << q] for p, q in combinations(range(degree), 2)]
    if len(nonzero := list(filter(None, pairs))[:3]) == 3:
        for free in by_tied_sets(table, naming):
            if free.least == 3:
                yield Argument(
                    4,
                    "three ports hold no tied set, and the smallest sets with a nonzero value are "
                    f"three pairs, which together rule out {naming.k} = 3",
                    [*nonzero, *free.nonzero],
                    (Term.SET, Term.TIED),
                )
