"""A gadget with 2d + 1 inner vertices for a table that depends only on how many ports are kept.

Each port has one cell, which offers d + 1 dense rows one column if the port is used and another if
it is kept. One more column holds the table. docs/mathematics.md has the proof.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import UndecidedError, Value, approximately, as_expression
from gadgetlab.gadgets.cells import Cell
from gadgetlab.gadgets.designs.tables import Table, degree_of, entangled_ports, on_ports
from gadgetlab.gadgets.rules import port_mask

NEGLIGIBLE = 1e-10


class Move(NamedTuple):
    """A port's value when kept is `factor` times the symmetric table's, plus `loop` times used."""

    factor: Value
    loop: Value


class SymmetricForm(NamedTuple):
    """A table as a symmetric one, whose values are `by_count`, and a move for each port.

    A port whose factor is zero has only its loop, and is no part of the symmetric table.
    """

    by_count: Sequence[Value]
    moves: Sequence[Move]

    @property
    def inner(self) -> int:
        """The number of inner vertices of its gadget."""
        return 2 * len(self.by_count) - 1

    @property
    def fewest_cells(self) -> int:
        """A lower bound on the cells of any branching program for the table.

        A port needs as many as its kept half less a multiple of its used half has rank, between the
        earlier ports and the later. That is a Hankel matrix, whose rank falls short of the table's
        own by at most one, where its shape allows. Rounding can only lower the rank.
        """
        degree, values = len(self.by_count) - 1, np.array([*map(approximately, self.by_count)])
        if not np.isfinite(values).all():
            return 0
        hankel = np.lib.stride_tricks.sliding_window_view(values, degree // 2 + 1)
        rank = int(np.linalg.matrix_rank(hankel, NEGLIGIBLE * abs(values).max()))
        return sum(min(place + 1, degree - place, rank - 1) for place in range(degree))


def symmetric_form(table: Table) -> SymmetricForm | None:
    """Return the table as a symmetric one, or None if the moves cannot make it so.

    Some port must be entangled.
    """
    degree, zero = degree_of(table), table[0] * 0
    with suppress(UndecidedError):
        by_count = [table[(1 << kept) - 1] for kept in range(degree + 1)]
        pairs = ((value, by_count[mask.bit_count()]) for mask, value in enumerate(table))
        if all(value is other or not value - other for value, other in pairs):
            return SymmetricForm(by_count, [Move(zero + 1, zero)] * degree)
        return _after_moves(table)
    return None


def _after_moves(table: Table) -> SymmetricForm | None:
    """Make each entangled port interchangeable with the first, by a move of its own.

    A move on one port keeps two others interchangeable, and those swaps generate all the rest.
    """
    degree, zero, ports = degree_of(table), table[0] * 0, entangled_ports(table)
    own = on_ports(table, ports) if len(ports) < degree else table
    moves = {ports[0]: Move(zero + 1, zero)}
    for place, port in enumerate(ports[1:], 1):
        if (move := _move_from_first(own, place)) is None:
            return None
        moves[port] = move
    by_count = [own[0]]
    for factor, loop in moves.values():
        halves = zip(own[: len(own) // 2], own[len(own) // 2 :], strict=True)
        own = [(kept - loop * used) / factor for used, kept in halves]
        by_count.append(own[0])
    first = next(mask for mask, value in enumerate(table) if value)
    for port in set(range(degree)) - set(ports):
        moves[port] = Move(zero, table[first | port_mask([port], degree)] / table[first])
    return SymmetricForm(by_count, [moves[port] for port in range(degree)])


def _move_from_first(table: Table, port: int) -> Move | None:
    """Solve f(S + port) = factor * f(S + 0) + loop * f(S), for all S without those two ports."""
    degree, zero = degree_of(table), table[0] * 0
    half, bit = len(table) // 2, port_mask([port], degree)
    rows = [(table[m | half], table[m], table[m | bit]) for m in range(half) if not m & bit]
    pivot = next((row for row in rows if row[1]), (zero, zero + 1, zero))
    # With the loop eliminated by the pivot, each row says that factor * slope = wanted.
    slopes = ((first * pivot[1] - used * pivot[0], used, kept) for first, used, kept in rows)
    slope, used, kept = next((row for row in slopes if row[0]), (None, None, None))
    factor = zero + 1 if slope is None else (kept * pivot[1] - used * pivot[2]) / slope
    loop = (pivot[2] - factor * pivot[0]) / pivot[1]
    if not factor or any(kept - factor * first - loop * used for first, used, kept in rows):
        return None
    return Move(factor, loop)


def symmetric_entries(form: SymmetricForm) -> Array:
    """Return the gadget's matrix: the ports, their cells, and then the dense rows."""
    degree, count = len(form.moves), len(form.by_count) - 1
    matrix = np.full([degree + form.inner] * 2, sympy.S.Zero, object)
    # Nodes on both sides of zero keep the last column short.
    nodes = [index - count // 2 for index in range(count + 1)]
    dense, cell = slice(degree + count, None), degree
    for port, (factor, loop) in enumerate(form.moves):
        matrix[port, port] = as_expression(loop)
        if factor:
            # The cell adds its two columns if the port is used, and subtracts them if it is kept.
            Cell(cell, (cell, cell + count), (1, 1), 1, as_expression(factor)).add_to(matrix, port)
            matrix[dense, cell] = [sympy.Integer(1 - node) for node in nodes]
            matrix[dense, cell + count] = [sympy.Integer(1 + node) for node in nodes]
            cell += 1
    matrix[dense, -1] = [as_expression(_weight(form.by_count, nodes, node)) for node in nodes]
    return matrix


def _weight(by_count: Sequence[Value], nodes: Sequence[int], node: int) -> Value:
    """Return the last column's entry in the dense row of this node, by Lagrange's formula."""
    degree = len(by_count) - 1
    below = math.prod(other - node for other in nodes if other != node) << degree
    return sum(
        value
        * flint.fmpq(
            (-node) ** (degree - m), math.factorial(m) * math.factorial(degree - m) * below
        )
        for m, value in enumerate(by_count)
    )
