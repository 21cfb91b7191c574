"""Changes to a matrix that keep it a solution, so that only one of its images need be tried.

The search drops a matrix that some symmetry turns into an earlier one. The first of each class is
never dropped, so any set of symmetries is sound, and a larger set only prunes more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.gadgets.rules import Rules, port_mask, ports_of
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Position

MAX_SYMMETRIES, MAX_TABLE = 4096, 1 << 20


@dataclass(frozen=True)
class Symmetry:
    """A map of matrices: entry n becomes `changes[n, w]`, where w is entry `sources[n]`.

    Entries are numbered by level, and weights by their place in the list.
    """

    sources: Array
    changes: Array

    def after(self, other: "Symmetry") -> "Symmetry":
        """Return the symmetry that applies `other` first, and then this one."""
        levels = np.arange(len(self.sources))[:, None]
        return Symmetry(
            other.sources[self.sources], self.changes[levels, other.changes[self.sources]]
        )

    @property
    def key(self) -> bytes:
        """Bytes that are the same for equal symmetries."""
        return self.sources.tobytes() + self.changes.tobytes()


def symmetries(
    problem: Problem,
    weights: Sequence[sympy.Expr],
    positions: list[Position],
    pins: Array,
    scaled: bool,
) -> list[Symmetry]:
    """Return symmetries of the problem that keep its template, up to a limit on their number.

    `pins` holds the place of each pinned entry's weight, and -1 for the others. `scaled` says that
    the target is asked up to scale.
    """
    if problem.template.tied:  # a move could turn a solution into a matrix that breaks a tie
        return []
    moves, pinned = _Moves(positions, weights), np.flatnonzero(pins >= 0)

    def respects_template(move: Symmetry) -> bool:
        sources = pins[move.sources[pinned]]
        if (sources < 0).any() or (move.changes[pinned, sources] != pins[pinned]).any():
            return False
        mirror = moves.transposed
        return not problem.template.symmetric or move.after(mirror).key == mirror.after(move).key

    inside = list(filter(respects_template, _of_inner_vertices(problem, moves, scaled)))
    outside = list(filter(respects_template, _of_ports(problem, moves)))
    most = min(
        MAX_SYMMETRIES, MAX_TABLE // (len(positions) * len(weights)), 4 ** (problem.inner + 1)
    )
    found = {move.key: move for move in inside}
    inside, products = list(found.values()), list(found.values())
    for move in products:  # which grows as it is read
        if len(found) >= most:
            break
        for new in map(move.after, inside):
            if new.key not in found:
                found[new.key] = new
                products.append(new)
    found = {move.key: move for move in (*outside, *products[:most])}
    found.pop(moves.reordered({}, {}).key, None)
    return list(found.values())


class _Moves:
    """Makes the elementary symmetries for one order of positions and one list of weights."""

    def __init__(self, positions: list[Position], weights: Sequence[sympy.Expr]) -> None:
        self.positions, self.level = (
            positions,
            {position: level for level, position in enumerate(positions)},
        )
        self.same = np.tile(np.arange(len(weights), dtype=np.uint8), (len(positions), 1))
        self.transposed = self._moved([(column, row) for row, column in positions])
        self.units = list(_units(weights))

    def _moved(self, sources: list[Position]) -> Symmetry:
        """Return the symmetry that takes each entry from the position in `sources`."""
        return Symmetry(
            np.array([self.level[position] for position in sources], np.uint16), self.same
        )

    def reordered(self, rows: dict[int, int], columns: dict[int, int]) -> Symmetry:
        """Return the symmetry that permutes the rows and the columns by these maps."""
        return self._moved([(rows.get(r, r), columns.get(c, c)) for r, c in self.positions])

    def scaled(self, unit: Array, row: int | None, column: int | None) -> Symmetry:
        """Return the symmetry that multiplies the row by the unit, and divides the column by it."""
        changes, inverse = self.same.copy(), np.argsort(unit)
        for level, (r, c) in enumerate(self.positions):
            if (r == row) != (c == column):
                changes[level] = unit if r == row else inverse
        return Symmetry(np.arange(len(self.positions), dtype=np.uint16), changes)


def _of_inner_vertices(problem: Problem, moves: _Moves, scaled: bool) -> Iterator[Symmetry]:
    """Yield swaps and scalings of the inner rows and columns, and the transposition."""
    inner = range(problem.target.degree, problem.template.order)
    for a, b in combinations(inner, 2):
        swap = {a: b, b: a}
        yield from (moves.reordered(*both) for both in ((swap, {}), ({}, swap), (swap, swap)))
    for unit in moves.units:
        if scaled:
            for vertex in inner:
                yield from (moves.scaled(unit, vertex, None), moves.scaled(unit, None, vertex))
        for row, column in product(inner, repeat=2):
            if not scaled or row == column:
                yield moves.scaled(unit, row, column)
    if problem.rules is not Rules.HERALDED:  # they repeat columns, and not rows
        yield moves.transposed


def _of_ports(problem: Problem, moves: _Moves) -> Iterator[Symmetry]:
    """Yield the scalings of each port, and the swaps of two ports that keep the table."""
    degree, values = problem.target.degree, problem.target.values
    for unit, port in product(moves.units, range(degree)):
        yield moves.scaled(unit, port, port)
    for a, b in combinations(range(degree), 2):
        swap = {a: b, b: a}
        images = ([swap.get(p, p) for p in ports_of(mask, degree)] for mask in range(len(values)))
        if tuple(values[port_mask(ports, degree)] for ports in images) == values:
            yield moves.reordered(swap, swap)


def _units(weights: Sequence[sympy.Expr]) -> Iterator[Array]:
    """Yield how the list is permuted by each number u != 1 that maps it to itself."""
    ring = ExactRing(weights)
    *others, last = numbers = [ring.fraction(weight)[0] for weight in weights]
    places = {str(ring.polynomial(number * last)): n for n, number in enumerate(numbers)}
    for other in others:  # u = other / last
        if other != 0 and all(str(ring.polynomial(number * other)) in places for number in numbers):
            yield np.array([places[str(ring.polynomial(number * other))] for number in numbers])
