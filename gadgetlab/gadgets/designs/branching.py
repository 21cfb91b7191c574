"""A gadget for any table, as a branching program whose steps are cells.

The construction follows Nisan's for algebraic branching programs (STOC 1991): each layer holds a
basis of the polynomials that are still needed. docs/mathematics.md has the proof.

Every cycle but the loops passes through the hub, so a cover is one path from the hub back to it.
Each vertex stands for a polynomial: the sum over the paths from it to the hub. A cell of port p
multiplies its one successor's polynomial by a token, and a junction adds up its successors'.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.quotients import LongQuotientError, Value, as_expression
from gadgetlab.gadgets.cells import Cell
from gadgetlab.gadgets.designs.echelon import Echelon, echelon, is_short
from gadgetlab.gadgets.designs.tables import Table
from gadgetlab.gadgets.rules import Ports

HUB = 0


class Token(NamedTuple):
    """What a kept port weighs when no path meets its cells (`idle`), and when one does (`held`).

    A used port weighs 1 either way. The table is written in these two functions of each port,
    called 1 and y.
    """

    idle: Value
    held: Value


class ReadingOrder(NamedTuple):
    """The order in which the program reads the ports, and each port's token."""

    order: Ports
    tokens: tuple[Token, ...]


class ProgramCell(NamedTuple):
    """A vertex that stands for (shift + y) times its successor's polynomial, for its port's y."""

    port: int
    shift: Value
    successor: int


@dataclass
class BranchingProgram:
    """The cells and junctions of a program, by their vertices.

    A junction, and the hub, has the weight of its edge to each successor.
    """

    reading: ReadingOrder
    cells: dict[int, ProgramCell] = field(default_factory=dict)
    junctions: dict[int, dict[int, Value]] = field(default_factory=lambda: {HUB: {}})
    # The junctions that need no vertex: each is a multiple of another vertex.
    skipped: dict[int, tuple[int, Value]] = field(default_factory=dict)

    @property
    def is_ring(self) -> bool:
        """Whether the hub has a loop and one more edge, so that the first cell can do its work."""
        return len(self.junctions[HUB]) == 2 and HUB in self.junctions[HUB]

    @property
    def inner(self) -> int:
        """The number of inner vertices of the program's gadget."""
        return len(self.cells) + len(self.junctions) - self.is_ring


class _Successors(NamedTuple):
    """The successors' polynomials for one port's cells, and the coefficients in terms of them."""

    rows: Array
    shifts: list[Value]
    coordinates: Array


def most_inner(degree: int) -> int:
    """Return the number of inner vertices that no program on this many ports exceeds.

    >>> [most_inner(degree) for degree in (4, 5, 6, 8, 10, 16)]
    [10, 14, 22, 46, 94, 766]
    """
    return (2 << degree // 2) + (1 << (degree + 1) // 2) - 2


def build_program(
    table: Table, reading: ReadingOrder, may_shift: bool = True, basis: Sequence[Value] = (1,)
) -> BranchingProgram:
    """Build the program that computes the table, one port after another in the given order.

    With `may_shift`, cells may have a shift. That spares junctions, but brings fractions into the
    ports' loops. The table lists each value as its coordinates in `basis`, whose length is a power
    of two. The basis enters only on the edges to the hub, so nothing is divided by it.
    """
    program, degree = BranchingProgram(reading), len(reading.order)
    # What each junction still lacks, as the coefficients of a polynomial in the ports to come.
    needed, owners = _in_tokens(table, reading)[None], np.array([HUB])
    for place, port in enumerate(reading.order):
        rest, coefficients = np.hsplit(needed, 2)
        active = coefficients.astype(bool).any(axis=1)
        if not active.any():
            needed = rest
            continue
        # A junction with no edge yet is spared if a single cell can stand for it.
        shifts = [
            _shift(row, owner == HUB) if may_shift and not program.junctions[owner] else None
            for owner, row in zip(owners[active], needed[active], strict=True)
        ]
        successors = _basis(coefficients[active], shifts, may_expand=place >= degree // 2)
        first = len(program.cells) + len(program.junctions)
        cells = first + 2 * np.arange(len(successors.rows))
        for cell, shift in zip(cells.tolist(), successors.shifts, strict=True):
            program.cells[cell] = ProgramCell(port, shift, cell + 1)
            program.junctions[cell + 1] = {}
        shifted = [index for index, shift in enumerate(successors.shifts) if shift]
        for row, weights in zip(np.flatnonzero(active), successors.coordinates, strict=True):
            used = np.flatnonzero(weights)
            program.junctions[owners[row]] |= zip(cells[used].tolist(), weights[used], strict=True)
            for index in shifted:
                if weights[index]:
                    rest[row] -= successors.rows[index] * (
                        weights[index] * successors.shifts[index]
                    )
        left = rest.astype(bool).any(axis=1)
        needed = np.vstack([rest[left], successors.rows])
        owners = np.append(owners[left], cells + 1)
    for owner, constant in zip(owners, needed @ objects([*basis]), strict=True):
        if constant:
            program.junctions[owner][HUB] = constant
    _skip_junctions(program)
    return program


def _in_tokens(table: Table, reading: ReadingOrder) -> Array:
    """Return the table's coefficients as a polynomial in the y, the first port read leftmost."""
    degree = len(reading.order)  # the last axis is for a value's coordinates
    values = objects(table).reshape([2] * degree + [-1]).transpose(*reading.order, degree).flatten()
    for place, port in enumerate(reading.order):
        used, kept = values.reshape(1 << place, 2, -1).transpose(1, 0, 2)
        idle, held = reading.tokens[port]
        # The tests only spare arithmetic by 0 and 1. A value is false if it is zero.
        if idle:
            kept -= used * idle if idle - 1 else used
        if held - idle - 1:
            kept /= held - idle
        used -= kept
    return values


def _shift(polynomial: Array, skip_constant: bool = False) -> Value | None:
    """Return the c for which the polynomial is (c + y) times one in the later ports, or None.

    A cell's used weight is 1 + c, and the port's loop divides by that, so its inverse must be
    short.
    """
    first = 1 if skip_constant and len(polynomial) > 2 else 0
    rest, coefficient = polynomial.reshape(2, -1)[:, first:]
    shift = ratio(rest, coefficient)
    usable = shift is not None and shift + 1 and is_short((shift + 1) ** -1)
    return shift if usable else None


def ratio(row: Array, other: Array) -> Value | None:
    """Return the short number by which `row` is a multiple of `other`, or None."""
    first = next((place for place, value in enumerate(other) if value), None)
    if first is None:
        return None
    with suppress(LongQuotientError):
        factor = row[first] / other[first]
        if is_short(factor) and not any(a - b * factor for a, b in zip(row, other, strict=True)):
            return factor
    return None


def _needs_junction(polynomial: Array) -> bool:
    """Return whether the polynomial is neither a constant nor what one cell can stand for."""
    length = 1 << int(np.flatnonzero(polynomial)[-1]).bit_length()
    return length > 1 and _shift(polynomial[:length]) is None


def _basis(coefficients: Array, shifts: list[Value | None], may_expand: bool) -> _Successors:
    """Choose the polynomials that follow one port's cells, so that they span the `coefficients`.

    Taking rows of the coefficients keeps the entries short, and an echelon form may spare
    junctions. With `may_expand` there may be a cell for each monomial, which is what `most_inner`
    rests on.
    """
    present = coefficients.astype(bool)
    columns, zero = np.flatnonzero(present.any(axis=0)), coefficients.flat[0] * 0
    terms = present.sum(axis=1)
    order = sorted(range(len(shifts)), key=lambda row: (shifts[row] is None, terms[row]))
    if may_expand and len(columns) <= len({tuple(row) for row in present[terms == 1]}):
        options = []
    else:
        chosen, coordinates = echelon(coefficients[order][:, columns].T)
        own = [order[index] for index in chosen]
        own_shifts = [shifts[row] or zero for row in own]
        options = [_Successors(coefficients[own], own_shifts, coordinates.T[np.argsort(order)])]
        if len(own) > 1 and _cost(options[0]) > len(own):
            spared = {row: shifts[row] for row in order if shifts[row] is not None}
            options += _from_echelon(coefficients, columns, spared)
    best = min(options, key=_cost, default=None)
    if best and not may_expand:
        return best
    if best and _cost(best) <= len(columns):
        at_worst = len(best.rows) + (best.rows.astype(bool).sum(axis=1) > 1).sum()
        if at_worst <= coefficients.shape[1]:
            return best
    monomials = np.full((len(columns), coefficients.shape[1]), zero, object)
    monomials[range(len(columns)), columns] = zero + 1
    return _Successors(monomials, [zero] * len(columns), coefficients[:, columns])


def _cost(basis: _Successors) -> int:
    """Count the cells and junctions that a basis takes."""
    return len(basis.rows) + sum(map(_needs_junction, basis.rows))


def _from_echelon(
    coefficients: Array, columns: Array, spared: dict[int, Value]
) -> list[_Successors]:
    """Return the basis of the rows `spared`, completed from the echelon form, in a list.

    The list is empty if the echelon form has long entries.
    """
    zero, columns = coefficients.flat[0] * 0, columns[::-1]
    pivots, reduced = echelon(coefficients[:, columns])
    if len(pivots) > len(coefficients) or not all(map(is_short, reduced.flat)):
        return []
    rows = np.full((len(pivots), coefficients.shape[1]), zero, object)
    rows[:, columns] = reduced
    order = sorted(range(len(rows)), key=lambda row: _needs_junction(rows[row]))
    rows, pivots = rows[order], columns[pivots][order].tolist()
    offered, shifts = np.vstack([coefficients[[*spared]], rows]), [*spared.values()]
    chosen, in_chosen = echelon(offered[:, pivots].T)
    coordinates = _product(coefficients[:, pivots], Echelon(chosen, in_chosen[:, len(spared) :]))
    for place, row in enumerate(spared):
        coordinates[row] = in_chosen[:, place]
    shifts += [zero] * len(rows)
    return [_Successors(offered[chosen], [shifts[index] for index in chosen], coordinates)]


def _product(left: Array, right: Echelon) -> Array:
    """Multiply `left` by the transpose of rows that are mostly zero."""
    result = np.full((len(left), len(right.rows)), left.flat[0] * 0, object)
    for row, column in zip(*np.nonzero(right.rows), strict=True):
        result[:, row] += left[:, column] * right.rows[row, column]
    return result


def _skip_junctions(program: BranchingProgram) -> None:
    """Move to `skipped` the junctions that have a single edge, or are a multiple of another."""
    alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for junction, edges in list(program.junctions.items())[1:]:
        if len(edges) == 1:
            program.skipped[junction] = next(iter(edges.items()))
            continue
        weights, others = objects([*edges.values()]), alike[tuple(edges)]
        for other in others:
            if factor := ratio(weights, objects([*program.junctions[other].values()])):
                program.skipped[junction] = other, factor
                break
        else:
            others.append(junction)
    for junction in program.skipped:
        del program.junctions[junction]


def program_entries(program: BranchingProgram) -> Array:
    """Return the gadget's matrix: the ports, the hub, and then each cell and its junction."""
    tokens, hub = program.reading.tokens, program.junctions[HUB]
    degree, vertices = len(tokens), sorted([*program.cells, *program.junctions])
    places = {vertex: degree + place for place, vertex in enumerate(vertices)}
    rows: dict[int, dict[int, Value]] = defaultdict(lambda: defaultdict(int))
    for port, token in enumerate(tokens):
        rows[port][port] = token.idle
    for junction, edges in program.junctions.items():
        row = rows[places[junction]]
        if junction != HUB:
            row[places[junction]] = 1
        row |= {places[vertex]: weight for vertex, weight in edges.items()}
    for cell, (port, shift, successor) in program.cells.items():
        successor, weight = program.skipped.get(successor, (successor, 1))
        here, there = places[cell], places[successor]
        link = (tokens[port].idle - tokens[port].held) / (shift + 1) / 2
        Cell(here, (here, there), (1, (shift + 1) * weight), link, share=1).add_to(rows, port)
        rows[port][port] -= link
    if program.is_ring:  # fold the hub's row, which has two entries (permanents/folding.py)
        del rows[degree]
        loop, edge = hub[HUB], hub[vertices[1]]
        for row in rows.values():
            row[degree + 1] = row.get(degree + 1, 0) * loop + row.pop(degree, 0) * edge
    matrix = np.full([degree + len(vertices)] * 2, sympy.S.Zero, object)
    for index, row in rows.items():
        matrix[index, [*row]] = objects([as_expression(entry) for entry in row.values()])
    return matrix[np.ix_(sorted(rows), sorted(rows))]
