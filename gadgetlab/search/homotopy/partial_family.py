"""Gadgets with cells for only some ports, which are smaller on four and five ports.

The other ports' rows are dense. A crossing survives the cells if every port whose row it keeps
without its column is one of those, so these crossings are equations beside the 2^d values.

A *two-way* cell is a cell of the transpose too. The columns of the cell and of its port are then
zero in all dense rows but the last, so the crossings that keep the port's column without its row
vanish as well. On four ports that saves 15 equations, and costs 13 unknowns.
"""

from dataclasses import dataclass

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.checks.enclosures import open_conditions
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.homotopy.cell_family import lay_out_cells

ENTRY_SIZE = 0.55  # gives values of size 1 on four and five ports


@dataclass(frozen=True)
class PartialFamily:
    """The first `cells` ports have one each. There are `rows` dense inner rows.

    If `two_way` names a port, that one takes the place of port 0, and its cell is two-way.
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
        """Marks the entries that are unknowns."""
        free = np.zeros((self.degree + self.inner,) * 2, bool)
        free[self.cells : -self.cells] = True
        if self.two_way is not None:
            free[:, [0, -self.cells]] = False
            free[0, 0] = True  # no cell depends on the loop, and a fixed one fails on some tables
        return self._swap_ports(free)

    @property
    def ports(self) -> list[int]:
        """Those that have cells come first."""
        ports = list(range(self.degree))
        ports[0], ports[self.two_way or 0] = self.two_way or 0, 0
        return ports

    def _swap_ports(self, matrix: Array) -> Array:
        order = [*self.ports, *range(self.degree, len(matrix))]
        return matrix[np.ix_(order, order)]

    def random_point(self, generator: np.random.Generator, real: bool = False) -> Array:
        x = generator.normal(0, ENTRY_SIZE, (2, self.free.sum()))
        return np.asarray(x[0] if real else (x[0] + 1j * x[1]) / np.sqrt(2))

    def equations(self, wanted: Array) -> "SurvivingConditions":
        return SurvivingConditions(self, wanted)

    def matrix(self, x: Array) -> Array:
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


class SurvivingConditions:
    """That a member has the values `wanted`, and meets the complete rules."""

    def __init__(self, family: PartialFamily, wanted: Array) -> None:
        from gadgetlab.search.numerics.expansion import Expansion  # it loads numba

        self._family, self._free = family, family.free.ravel()
        by_rows = family.ports[: family.cells]
        by_columns = [] if family.two_way is None else [family.two_way]
        self._open = open_conditions(Rules.COMPLETE, family.degree, by_rows, by_columns)
        self._wanted = np.pad(wanted, (0, len(self._open) - len(wanted)))
        self._expansion = Expansion(family.degree, family.inner, Rules.COMPLETE)

    def __call__(self, x: Array) -> Array:
        return self._evaluate(x, False)[0]

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        values, jacobian = self._evaluate(x, True)
        return values, jacobian[self._open][:, self._free]

    def _evaluate(self, x: Array, differentiate: bool) -> tuple[Array, Array]:
        matrix = self._family.matrix(x).astype(complex)
        values, jacobian = self._expansion.evaluate(matrix, differentiate)
        if np.isrealobj(x):
            values, jacobian = values.real, jacobian.real
        return values[self._open] - self._wanted, jacobian
