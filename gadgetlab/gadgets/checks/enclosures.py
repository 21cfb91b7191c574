"""A gadget's conditions as equations in its entries, with the bounds that Krawczyk's test needs.

`OpenConditions` serves any small matrix, and `MergedValues` one with a cell for each port. Where
cells settle some conditions, every row that the argument of `gadgets/cells.py` uses stays exact.

The searches have their own Jacobians, and only need them fast. A proof needs the rounding errors
bounded, and values in balls, so it evaluates in an order whose errors have been analysed.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol, Self

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.gadgets.cells import cells_in_rows
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.gadgets.rules import Kept, Rules, port_mask, signature_values, wanted_signature
from gadgetlab.permanents.dense import column_choices, minors

MOST_PLAIN_ROWS = 16


@dataclass(frozen=True)
class Core:
    """The part of a gadget that has equations to meet.

    The gadget is valid if `entries`, with their ports first, have the table `scale * values`.
    """

    vertices: list[int]  # their numbers in the gadget, with its ports first
    entries: Array
    degree: int
    values: Array
    scale: sympy.Expr
    magnification: float = 1  # the most by which the other vertices multiply an error

    @classmethod
    def whole(cls, gadget: Gadget) -> Self:
        values = objects([rationalised(value) for value in gadget.target.values])
        vertices, scale = list(range(gadget.matrix.rows)), rationalised(gadget.scale)
        return cls(vertices, standard_entries(gadget), gadget.degree, values, scale)

    def without_lone_vertices(self) -> "Core":
        """Return the core less each vertex that has no edge but its loop.

        Such a vertex multiplies each value for which it is present.
        For a port, that must be exactly what the target asks. Its crossings are all zero.
        """
        edges = self.entries.astype(bool) & ~np.eye(len(self.entries), dtype=bool)
        table, scale, magnification = self.values.reshape([2] * self.degree), self.scale, 1.0
        dropped: set[int] = set()
        for vertex in reversed(np.flatnonzero(~edges.any(axis=0) & ~edges.any(axis=1)).tolist()):
            loop = rationalised(self.entries[vertex, vertex])
            if vertex >= self.degree and is_zero(loop) is False:
                scale, dropped = scale / loop, dropped | {vertex}
                magnification *= abs(complex(ball(loop)))
            elif vertex < self.degree and table.ndim > 1:
                used, kept = np.moveaxis(table, vertex, 0)
                if all(is_zero(k - loop * u) for u, k in zip(used.flat, kept.flat, strict=True)):
                    table, dropped = used, dropped | {vertex}
                    magnification *= max(1, abs(complex(ball(loop))))
        rest = [vertex for vertex in range(len(self.entries)) if vertex not in dropped]
        vertices, entries = [self.vertices[v] for v in rest], self.entries[np.ix_(rest, rest)]
        return Core(vertices, entries, table.ndim, table.ravel(), scale, magnification)

    def wanted(self) -> list[flint.acb]:
        scale = ball(self.scale)
        return [scale * ball(value) for value in self.values]


class NoEnclosureError(Exception):
    """The core is too large for this kind of enclosure, or lacks its shape."""


class Enclosure(Protocol):
    """`count` equations in a block of the core's entries. The others are exact, and stay fixed.

    A solution meets `rules`. A Jacobian has a column for each entry of the block.
    """

    core: Core
    rules: Rules
    rows: list[int]
    columns: list[int]
    count: int

    def residuals(self, block: Array) -> list[flint.acb]:
        """Evaluate the equations at a block of balls, at FLINT's working precision."""

    def jacobian(self, block: Array) -> Array:
        """Differentiate the equations at a block of floats."""

    def jacobian_error(self, block: Array, radius: float) -> Array:
        """Bound how far `jacobian` is from the true one anywhere within this relative radius."""


def to_balls(numbers: Array) -> Array:
    """Convert SymPy numbers to balls. A float gives its binary value, with no radius."""
    return objects([ball(number) for number in numbers.flat]).reshape(numbers.shape)


def round_exact(numbers: Array) -> Array:
    """Return floats within two roundings of these numbers, or raise NoEnclosureError."""
    balls = [ball(number) for number in numbers.flat]
    floats = [complex(exact) for exact in balls]
    pairs = zip(balls, floats, strict=True)
    if not all(abs(exact - near) <= abs(flint.acb(near)) * 2 * EPSILON for exact, near in pairs):
        raise NoEnclosureError
    return np.array(floats, complex).reshape(numbers.shape)


class MergedValues:
    """The 2^d values of a gadget with one cell for each port, by Glynn's formula.

    The cells settle every other condition, under any rules. Each folds two columns of the other
    inner rows into one, which depends on its own port alone. So no two cells may share a column.
    """

    rules = Rules.HERALDED

    def __init__(self, core: Core) -> None:
        order, degree = len(core.entries), core.degree
        structure = cells_in_rows(core.entries, degree)
        if structure.loose or any(len(port.cells) != 1 for port in structure.ports):
            raise NoEnclosureError
        self.core, self.count = core, 2**degree
        self.columns, cell_rows = list(range(degree, order)), structure.cell_rows
        self.rows = [row for row in self.columns if row not in cell_rows]
        paired = {column for port in structure.ports for column in port.cells[0].columns}
        size = len(self.rows)
        if (
            len(paired) < 2 * degree
            or size > MOST_PLAIN_ROWS
            or self.count > size * (size + degree)
        ):
            raise NoEnclosureError
        # The block times this matrix has the columns that `column_choices` takes.
        mixing = np.full((order, size + degree), sympy.S.Zero, object)
        for port, row in enumerate(structure.ports):
            (cell,) = row.cells
            pair = list(cell.columns)
            mixing[pair, port], mixing[pair, size + port] = cell.merging(row.loop)
        unpaired = [column for column in self.columns if column not in paired]
        mixing[unpaired, range(degree, size)] = sympy.S.One
        self._mixing = mixing[degree:]
        self._rounded = round_exact(self._mixing)

    def residuals(self, block: Array) -> list[flint.acb]:
        mixing = flint.acb_mat(to_balls(self._mixing).tolist())
        found = column_choices.choice_balls(flint.acb_mat(block.tolist()) * mixing)
        return [f - w for f, w in zip(found, self.core.wanted(), strict=True)]

    def jacobian(self, block: Array) -> Array:
        by_merged = column_choices.choice_jacobian(block @ self._rounded)
        return np.reshape(by_merged @ self._rounded.T, (self.count, -1))

    def jacobian_error(self, block: Array, radius: float) -> Array:
        # A merged entry has two terms. The errors of the last product, by the mixing, are far
        # below the spare factor in the bound.
        merged, weights = block @ self._rounded, abs(self._rounded)
        bound = column_choices.choice_jacobian_error(
            merged, abs(block) @ weights, radius + 8 * EPSILON
        )
        return np.reshape(bound @ weights.T, (self.count, -1))


def open_conditions(
    rules: Rules, degree: int, by_rows: Collection[int], by_columns: Collection[int]
) -> list[int]:
    """List the places of the conditions that cells do not make zero.

    The ports `by_rows` are built from cells, and the ports `by_columns` are in the transpose.
    """
    return [
        place
        for place, (rows, columns) in enumerate(rules.conditions(degree))
        if all(port in columns for port in rows if port in by_rows)
        and all(port in rows for port in columns if port in by_columns)
    ]


def _built_ports(entries: Array, degree: int) -> tuple[list[int], list[int]]:
    """Return the ports whose rows are built from cells, and the rows that have no part in that."""
    structure = cells_in_rows(entries, degree)
    built = [port for port in range(degree) if port not in structure.loose]
    fixed = {*built, *structure.cell_rows}
    return built, [row for row in range(len(entries)) if row not in fixed]


class OpenConditions:
    """Every condition that no cell settles, by Laplace's expansion, for rules that repeat no port.

    With `use_cells`, the rows and the columns that make up cells stay fixed. Without it, all
    conditions are equations.
    """

    def __init__(self, core: Core, rules: Rules, use_cells: bool) -> None:
        order, degree = len(core.entries), core.degree
        if order > minors.MAX_COLUMNS or not Rules.COMPLETE.include(rules, degree):
            raise NoEnclosureError
        (by_rows, self.rows), (by_columns, self.columns) = (
            _built_ports(entries, degree) if use_cells else ([], list(range(order)))
            for entries in (core.entries, core.entries.T)
        )
        self.core, self.rules = core, rules
        self._open = open_conditions(rules, degree, by_rows, by_columns)
        self.count = len(self._open)
        if self.count > len(self.rows) * len(self.columns):
            raise NoEnclosureError
        fixed = self._matrix(np.array(sympy.S.Zero), core.entries)
        self._exact = objects(list(map(rationalised, fixed.flat))).reshape(fixed.shape)
        self._rounded = round_exact(self._exact)

    def _matrix(self, block: Array, fixed: Array) -> Array:
        matrix = fixed.copy()
        matrix[np.ix_(self.rows, self.columns)] = block
        return matrix

    def residuals(self, block: Array) -> list[flint.acb]:
        matrix, degree = self._matrix(block, to_balls(self._exact)), self.core.degree
        found = signature_values(matrix, degree, self.rules.conditions(degree))
        wanted = wanted_signature(self.core.wanted(), 0, self.rules)
        return [flint.acb(found[index] - wanted[index]) for index in self._open]

    def jacobian(self, block: Array) -> Array:
        return self._minors(self._matrix(block, self._rounded))

    def jacobian_error(self, block: Array, radius: float) -> Array:
        # A minor's terms each pass fewer than order*(order + 6) roundings, and over the box each
        # changes by a share of at most (1 + radius)^order - 1.
        order = len(self.core.entries)
        share = order * (order + 6) * EPSILON + 2 * order * radius
        return share * self._minors(abs(self._matrix(block, self._rounded)))

    def _minors(self, matrix: Array) -> Array:
        conditions = self.rules.conditions(self.core.degree)
        kept = [conditions[index] for index in self._open]
        by_rows = _differentiate(matrix, self.core.degree, kept, self.rows)
        return by_rows[..., self.columns].reshape(self.count, -1)


def _differentiate(matrix: Array, degree: int, conditions: list[Kept], by: list[int]) -> Array:
    """Differentiate by each entry of the rows `by`: that is the minor without the entry."""
    order, inner = len(matrix), len(matrix) - degree
    rows = np.array([port_mask(kept.rows, degree) << inner for kept in conditions])
    columns = np.array([port_mask(kept.columns, degree) << inner for kept in conditions])
    rows, columns = rows | (1 << inner) - 1, columns | (1 << inner) - 1
    bits = 1 << np.arange(order)[::-1]
    jacobian = np.zeros((len(conditions), len(by), order), matrix.dtype)
    for place, row in enumerate(by):
        if place == 0 or row >= degree:  # one table serves all of the ports' rows
            part = np.delete(matrix, row, axis=0) if row >= degree else matrix
            found_rows, found_columns, values = minors.sub_permanents(
                part, range(degree), range(order)
            )
            keys = found_rows << order | found_columns
            ranked = np.argsort(keys)
        index, column = np.nonzero((rows[:, None] & bits[row] > 0) & (columns[:, None] & bits > 0))
        wanted = (rows[index] ^ bits[row]) >> inner << order | columns[index] ^ bits[column]
        jacobian[index, place, column] = values[
            ranked[np.searchsorted(keys, wanted, sorter=ranked)]
        ]
    return jacobian
