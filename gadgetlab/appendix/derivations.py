"""The moves that lead from a claim's table to one that a lemma is about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Any, NamedTuple, Self

import sympy

from gadgetlab.algebra.quotients import Value, as_expression
from gadgetlab.gadgets.designs import tables
from gadgetlab.gadgets.designs.normal_form import NormalForm
from gadgetlab.gadgets.rules import port_mask

MOST_PORTS_IN_FULL = 6  # past that, only the whole table and its first ports are looked at


class Move(NamedTuple):
    """One move of claim.json, which docs/formats.md lists."""

    kind: str
    ports: Sequence[int]
    weight: sympy.Expr = sympy.S.One


@dataclass(frozen=True)
class Derivation:
    """If the claim's table has a gadget that is too small, `table` has one with `k` inner vertices.

    Its `ports` keep the numbers that they have in the claim; methods take their places in `table`.
    `certificate` holds further keys of the claim, for a lemma that needs them.
    """

    table: tables.Table
    ports: Sequence[int]
    k: int
    moves: tuple[Move, ...] = ()
    certificate: dict[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> list[sympy.Expr]:
        return list(map(as_expression, self.table))

    def _after(self, move: Move, table: tables.Table, without: int | None = None) -> Self:
        ports = [port for place, port in enumerate(self.ports) if place != without]
        return replace(self, table=table, ports=ports, moves=(*self.moves, move))

    def keep(self, places: Sequence[int]) -> Self:
        """Delete all ports but these, and put them in this order."""
        ports = [self.ports[place] for place in places]
        if ports == list(self.ports):
            return self
        earlier = self.moves[:-1] if self.moves and self.moves[-1].kind == "keep" else self.moves
        table = tables.on_ports(self.table, places)
        return replace(self, table=table, ports=ports, moves=(*earlier, Move("keep", ports)))

    def multiply_row(self, place: int, factor: Value) -> Self:
        bit = port_mask([place], len(self.ports))
        table = [f * factor if mask & bit else f for mask, f in enumerate(self.table)]
        return self._after(Move("row", [self.ports[place]], as_expression(factor)), table)

    def add_loop(self, place: int, weight: Value) -> Self:
        move = Move("loop", [self.ports[place]], as_expression(weight))
        return self._after(move, tables.with_loop(self.table, place, weight))

    def make_inner(self, place: int) -> Self:
        others = [other for other in range(len(self.ports)) if other != place]
        table = tables.on_ports(self.table, others, port_mask([place], len(self.ports)))
        return replace(self._after(Move("inner", [self.ports[place]]), table, place), k=self.k + 1)

    def merge(self, place: int, other: int, factor: int) -> Self:
        move = Move("merge", [self.ports[place], self.ports[other]], sympy.Integer(factor))
        return self._after(move, tables.merge_ports(self.table, place, other, factor), other)

    def to_form(self, form: NormalForm) -> Self:
        """Make the moves that lead to a normal form of the table."""
        ports = [self.ports[place] for place in form.ports]
        loops = zip(self.ports, form.loops, strict=True)
        moves = [Move("loop", [port], -as_expression(loop)) for port, loop in loops if loop]
        if ports != list(self.ports):
            moves.append(Move("keep", ports))
        factors = zip(ports, form.factors, strict=True)
        moves += [Move("row", [port], as_expression(a**-1)) for port, a in factors if a - 1]
        if form.scale - 1:
            moves.append(Move("scale", [], as_expression(form.scale**-1)))
        return replace(self, table=form.table, ports=ports, moves=(*self.moves, *moves))


def smaller_tables(whole: Derivation) -> Iterator[Derivation]:
    """Yield the table, and those that deleting ports, making one inner or merging two gives."""
    degree = len(whole.ports)
    yield whole
    for size in range(degree - 1, 0, -1):
        yield from map(whole.keep, combinations(range(min(degree, MOST_PORTS_IN_FULL)), size))
    if not 1 < degree <= MOST_PORTS_IN_FULL:
        return
    for place in range(degree):
        inner = whole.make_inner(place)
        yield inner
        used = whole.keep([other for other in range(degree) if other != place]).table
        first = next(iter(tables.support(used)), None)
        if first is not None and inner.table[first]:  # the loop that clears this value
            scaled = whole.multiply_row(place, used[first])
            yield scaled.add_loop(place, -inner.table[first]).make_inner(place)
    for factor, (place, other) in product((1, 2), combinations(range(degree), 2)):
        yield whole.merge(place, other, factor)
