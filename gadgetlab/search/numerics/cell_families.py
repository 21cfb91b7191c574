"""Families of gadgets with cells, in which most crossings vanish whatever the unknowns are.

In a CellFamily every port has a cell, so only the 2^d values are left to arrange. A PartialFamily
has cells for only some ports, and is smaller on four and five ports.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import TypeAlias

import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.gadgets.cells import Cell
from gadgetlab.gadgets.checks.enclosures import open_conditions
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.rules import Rules
from gadgetlab.permanents.dense.column_choices import choice_jacobian, choice_permanents
from gadgetlab.search.numerics.equations import Equations, GadgetEquations

ENTRY_SIZE = 0.55  # gives values of size 1 on four and five ports


@dataclass(frozen=True)
class CellFamily:
    """The gadgets with `rows` dense inner rows, and one cell for each of `degree` ports.

    Write b for the rows and d for the ports. Port p's cell is inner vertex b + p, and its successor
    is inner vertex p. With v for the ports' columns and z for the inner ones, the two rows are

        cell:  z[b + p] + z[p] + v[p]          port:  z[b + p] - z[p]

    Their product has no term without v[p], so every crossing vanishes. They merge the dense rows'
    two columns into one: the sum if the port is used, and the difference if it is kept. So each
    value is a permanent of order b. The unknowns are those merged columns, laid out as
    `choice_permanents` takes them.
    """

    degree: int
    rows: int  # at least `degree`

    @classmethod
    def least(cls, degree: int) -> "CellFamily":
        """Return the smallest family with as many parameters as a table has values."""
        families = (cls(degree, rows) for rows in count(degree))
        return next(family for family in families if family.parameters >= 2**degree)

    @property
    def inner(self) -> int:
        return self.rows + self.degree

    @property
    def dense(self) -> slice:
        """The rows that are neither cells nor their ports."""
        return slice(self.degree, self.degree + self.rows)

    @property
    def free(self) -> Array:
        """A mask of the entries that depend on the unknowns."""
        free = np.zeros((self.degree + self.inner,) * 2, bool)
        free[self.dense, self.degree :] = True
        return free

    @property
    def parameters(self) -> int:
        """The number of unknowns, less the scalings of rows and columns that change no value."""
        return self.rows * self.inner - (2 * self.rows - 2)

    @property
    def has_spare_parameters(self) -> bool:
        """Whether there are more parameters than values.

        Without a spare parameter, paths are ten times as long, and real ones meet folds.
        """
        return self.parameters > 1 << self.degree

    @property
    def entry_size(self) -> float:
        """The size of random entries that gives values of size 1."""
        return float(math.factorial(self.rows) ** (-0.5 / self.rows))

    def random_point(self, generator: np.random.Generator, real: bool = False) -> Array:
        x = generator.normal(0, self.entry_size, (2, self.rows * self.inner))
        return np.asarray(x[0] if real else (x[0] + 1j * x[1]) / math.sqrt(2))

    def values(self, x: Array) -> Array:
        """Return the table of the member with the unknowns x, in the order of a target's values."""
        return choice_permanents(x.reshape(self.rows, self.inner))

    def jacobian(self, x: Array) -> Array:
        """Return the derivative of each value by each unknown."""
        return choice_jacobian(x.reshape(self.rows, self.inner)).reshape(-1, len(x))

    def equations(self, wanted: Array, deadline: Deadline = NEVER) -> "TableEquations":
        return TableEquations(self, wanted, deadline)

    def matrix(self, x: Array) -> Array:
        """Return the gadget's matrix for the unknowns x, with its ports first."""
        d, b = self.degree, self.rows
        columns = x.reshape(b, b + d)
        used, kept = columns[:, :d], columns[:, b:]
        matrix = lay_out_cells(d, b + d, d).astype(x.dtype)
        matrix[self.dense, d:] = np.hstack([(used + kept) / 2, columns[:, d:b], (used - kept) / 2])
        return matrix

    def unknowns(self, matrix: Array) -> Array:
        """Return the unknowns of a member's matrix: the inverse of `matrix`."""
        successors, plain, own = np.split(
            matrix[self.dense, self.degree :], [self.degree, self.rows], axis=1
        )
        return np.hstack([successors + own, plain, successors - own]).ravel()


def lay_out_cells(degree: int, inner: int, cells: int) -> Array:
    """Return a matrix with only the rows of the first `cells` ports, and their cells last."""
    matrix = np.zeros((degree + inner,) * 2)
    for port in range(cells):
        row, successor = len(matrix) - cells + port, degree + port
        Cell(row, (row, successor), (1, 1), link=1, share=1).add_to(matrix, port)
    return matrix


class TableEquations(Equations):
    """The equations that give a member of a CellFamily the values `wanted`."""

    def __init__(self, family: CellFamily, wanted: Array, deadline: Deadline = NEVER) -> None:
        self.family, self.wanted, self.deadline = family, wanted, deadline

    def __call__(self, x: Array) -> Array:
        return self.family.values(x) - self.wanted

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        return self(x), self.family.jacobian(x)


@dataclass(frozen=True)
class PartialFamily:
    """The gadgets with `rows` dense inner rows, and cells for only the first `cells` ports.

    The other ports' rows are dense. A crossing survives the cells if every port whose row it keeps
    without its column is one of those, so these crossings are equations beside the 2^d values.

    If `two_way` names a port, that one takes the place of port 0, and its cell is a cell of the
    transpose too. The columns of the cell and of its port are then zero in all dense rows but the
    last, so the crossings that keep the port's column without its row vanish as well. On four ports
    that saves 15 equations, and costs 13 unknowns.
    """

    degree: int
    rows: int
    cells: int
    two_way: int | None = None

    @property
    def inner(self) -> int:
        return self.rows + self.cells

    @property
    def free(self) -> Array:
        """A mask of the entries that are unknowns."""
        free = np.zeros((self.degree + self.inner,) * 2, bool)
        free[self.cells : -self.cells] = True
        if self.two_way is not None:
            free[:, [0, -self.cells]] = False
            free[0, 0] = True  # no cell depends on the loop, and a fixed one fails on some tables
        return self._swap_ports(free)

    @property
    def ports(self) -> list[int]:
        """All the ports, in an order that puts those with cells first."""
        ports = list(range(self.degree))
        ports[0], ports[self.two_way or 0] = self.two_way or 0, 0
        return ports

    def _swap_ports(self, matrix: Array) -> Array:
        """Return the matrix with port 0 and the two-way port exchanged."""
        order = [*self.ports, *range(self.degree, len(matrix))]
        return matrix[np.ix_(order, order)]

    def random_point(self, generator: np.random.Generator, real: bool = False) -> Array:
        x = generator.normal(0, ENTRY_SIZE, (2, self.free.sum()))
        return np.asarray(x[0] if real else (x[0] + 1j * x[1]) / np.sqrt(2))

    def equations(self, wanted: Array, deadline: Deadline = NEVER) -> "SurvivingConditions":
        return SurvivingConditions(self, wanted, deadline)

    def matrix(self, x: Array) -> Array:
        """Return the gadget's matrix for the unknowns x."""
        matrix = lay_out_cells(self.degree, self.inner, self.cells).astype(x.dtype)
        if self.two_way is not None:
            matrix[-self.cells - 1, [0, -self.cells]] = -1, 1
        matrix = self._swap_ports(matrix)
        matrix[self.free] = x
        return matrix

    def unknowns(self, matrix: Array) -> Array:
        return np.asarray(matrix[self.free])


# The smallest that have as many parameters as equations. From six ports on, none beats a cell each.
SMALLEST_PARTIAL = {
    4: [PartialFamily(4, 4, 1, two_way=port) for port in range(4)],
    5: [PartialFamily(5, 5, 4)],
}


class SurvivingConditions(Equations):
    """The equations of a PartialFamily: the values `wanted`, and the crossings left open."""

    def __init__(self, family: PartialFamily, wanted: Array, deadline: Deadline = NEVER) -> None:
        self._equations, self._open = _surviving_conditions(family)
        self._wanted, self.deadline = np.pad(wanted, (0, len(self._open) - len(wanted))), deadline

    def __call__(self, x: Array) -> Array:
        return np.asarray(self._equations(x)[self._open] - self._wanted)

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        values, jacobian = self._equations.with_jacobian(x)
        return values[self._open] - self._wanted, jacobian[self._open]


@lru_cache(maxsize=8)
def _surviving_conditions(family: PartialFamily) -> tuple[GadgetEquations, list[int]]:
    """Return the family's conditions for the table of zeros, and the places of the open ones."""
    fixed = family.matrix(np.zeros(family.free.sum()))
    entries = objects([sympy.Integer(int(entry)) for entry in fixed.flat]).reshape(fixed.shape)
    unknowns = sympy.symbols(f"x:{family.free.sum()}")
    entries[family.free] = objects(unknowns)
    zeros = [sympy.S.Zero] * 2**family.degree
    system = ReducedSystem(entries, unknowns, zeros, Rules.COMPLETE)
    by_rows = family.ports[: family.cells]
    by_columns = [] if family.two_way is None else [family.two_way]
    places = open_conditions(Rules.COMPLETE, family.degree, by_rows, by_columns)
    return GadgetEquations(system), places


Family: TypeAlias = CellFamily | PartialFamily
