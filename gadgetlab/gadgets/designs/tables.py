"""A table as the polynomial F = sum of f(S) w^S over the sets S of kept ports, where w^2 = 0.

A table here is a list of exact field values, in a target's order. Gadgets that share their ports
and keep their inner vertices apart multiply their polynomials.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

from gadgetlab.algebra.quotients import Value, as_expression
from gadgetlab.gadgets.rules import Ports, port_mask, ports_of

Table: TypeAlias = list[Value]


def degree_of(table: Table) -> int:
    return len(table).bit_length() - 1


@cache
def sets_by_size(degree: int) -> tuple[int, ...]:
    """Return every set of ports as a mask, the smallest first."""
    return tuple(sorted(range(1 << degree), key=lambda mask: (mask.bit_count(), -mask)))


def subsets(mask: int) -> Iterator[int]:
    """Yield every subset of a mask, from itself down to the empty set."""
    part = mask
    while part:
        yield part
        part = (part - 1) & mask
    yield 0


def support(table: Table) -> list[int]:
    """Return the sets of ports at which the table is not zero, the smallest first."""
    return [mask for mask in sets_by_size(degree_of(table)) if table[mask]]


def active_ports(table: Table) -> Ports:
    """Return the ports that occur in F."""
    used = 0
    for mask in support(table):
        used |= mask
    return ports_of(used, degree_of(table))


def on_ports(table: Table, ports: Sequence[int], kept: int = 0) -> Table:
    """Return the table of `ports`, in that order. Of the other ports, the set `kept` is kept."""
    return [table[mask | kept] for mask in _masks(tuple(ports), degree_of(table))]


@cache
def _masks(ports: Ports, degree: int) -> list[int]:
    """Return each subset of `ports`, in their own table's order, as a mask on all the ports."""
    chosen = (ports_of(mask, len(ports)) for mask in range(1 << len(ports)))
    return [port_mask((ports[place] for place in places), degree) for places in chosen]


def with_loop(table: Table, port: int, weight: Value) -> Table:
    """Return (1 + weight * w_port) F, which adding `weight` to that port's loop gives."""
    bit = port_mask([port], degree_of(table))
    return [f + weight * table[mask ^ bit] if mask & bit else f for mask, f in enumerate(table)]


def merge_ports(table: Table, port: int, other: int, factor: int) -> Table:
    """Return F with w_other = factor * w_port.

    A gadget for it comes from adding one port's row and column to another's.
    """
    degree = degree_of(table)
    rest = [p for p in range(degree) if p != other]
    bit = port_mask([rest.index(port)], degree - 1)
    kept = on_ports(table, rest, port_mask([other], degree))
    return [
        f + factor * kept[m ^ bit] if m & bit else f for m, f in enumerate(on_ports(table, rest))
    ]


def logarithm(table: Table) -> Iterator[tuple[int, Value]]:
    """Yield each S with its K_S other than 0, by size, where F = f({}) * prod(1 + K_S w^S).

    f({}) must not be zero.
    """
    terms: dict[int, Value] = {}
    for mask in sets_by_size(degree_of(table))[1:]:
        lowest, rest = mask & -mask, table[mask]
        for part, term in terms.items():
            if part & lowest and part & mask == part:
                rest = rest - term * table[mask ^ part]
        if rest:
            terms[mask] = rest / table[0]
            yield mask, terms[mask]


def entangled_ports(table: Table) -> Ports:
    """Return all ports but those that only multiply F by some 1 + e w_p, as a loop of e does."""
    degree, found = degree_of(table), []
    first = next((mask for mask, value in enumerate(table) if value), None)
    if first is None:
        return ()
    for port in range(degree):
        bit = port_mask([port], degree)
        used, kept = table[first], table[first | bit]
        masks = (mask for mask in range(len(table)) if not mask & bit)
        if first & bit or any(table[m | bit] * used - table[m] * kept for m in masks):
            found.append(port)
    return tuple(found)


def disjoint_factors(table: Table, ports: Sequence[int]) -> list[tuple[Ports, Table]]:
    """Return two factors of F on disjoint sets that each hold some of `ports`, or an empty list."""
    degree, present = degree_of(table), support(table)
    everything, pivot = len(table) - 1, present[0]
    for left in sorted(subsets(port_mask(ports[1:], degree)))[1:]:
        right = everything ^ left
        crossed = (
            table[m & left | pivot & right] * table[m & right | pivot & left] for m in present
        )
        if any(table[m] * table[pivot] - f for m, f in zip(present, crossed, strict=True)):
            continue
        if len({m & left for m in present}) * len({m & right for m in present}) == len(present):
            one, other = ports_of(left, degree), ports_of(right, degree)
            rest = [f / table[pivot] for f in on_ports(table, other, pivot & left)]
            return [(one, on_ports(table, one, pivot & right)), (other, rest)]
    return []


def is_rational_multiple(table: Table) -> bool:
    """Return whether it is a table of fractions, times one factor of any kind."""
    values = [value for value in table if value]
    return all(as_expression(value / values[0]).is_Rational for value in values[1:])
