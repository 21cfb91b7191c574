"""Gadgets with one cell for each port, of which only the 2^d values are left to arrange.

There are b dense inner rows and d cells. Port p's cell is inner vertex b + p, and its successor
is inner vertex p. With v for the ports' columns and z for the inner ones, the two rows are

    cell:  z[b + p] + z[p] + v[p]          port:  z[b + p] - z[p]

Their product has no term without v[p], so every crossing vanishes. They merge the dense rows' two
columns into one: the sum if the port is used, and the difference if it is kept. So each value is
a permanent of order b. The unknowns are those merged columns, laid out as in `column_choices.py`.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.cells import Cell
from gadgetlab.permanents.dense.column_choices import choice_jacobian, choice_permanents


@dataclass(frozen=True)
class CellFamily:
    degree: int
    rows: int  # at least `degree`

    @classmethod
    def least(cls, degree: int) -> "CellFamily":
        """The smallest with as many parameters as a table has values."""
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
        """Marks the entries that depend on the unknowns."""
        free = np.zeros((self.degree + self.inner,) * 2, bool)
        free[self.dense, self.degree :] = True
        return free

    @property
    def parameters(self) -> int:
        """The unknowns, less the scalings of rows and columns that change no value."""
        return self.rows * self.inner - (2 * self.rows - 2)

    @property
    def has_spare_parameters(self) -> bool:
        """Without a spare parameter, paths are ten times as long, and real ones meet folds."""
        return self.parameters > 1 << self.degree

    @property
    def entry_size(self) -> float:
        """Random entries of this size give values of size 1."""
        return float(math.factorial(self.rows) ** (-0.5 / self.rows))

    def random_point(self, generator: np.random.Generator, real: bool = False) -> Array:
        x = generator.normal(0, self.entry_size, (2, self.rows * self.inner))
        return np.asarray(x[0] if real else (x[0] + 1j * x[1]) / math.sqrt(2))

    def values(self, x: Array) -> Array:
        """In the order of a target's values."""
        return choice_permanents(x.reshape(self.rows, self.inner))

    def jacobian(self, x: Array) -> Array:
        return choice_jacobian(x.reshape(self.rows, self.inner)).reshape(-1, len(x))

    def equations(self, wanted: Array) -> "TableEquations":
        return TableEquations(self, wanted)

    def matrix(self, x: Array) -> Array:
        """The gadget, with its ports first."""
        d, b = self.degree, self.rows
        columns = x.reshape(b, b + d)
        used, kept = columns[:, :d], columns[:, b:]
        matrix = lay_out_cells(d, b + d, d).astype(x.dtype)
        matrix[self.dense, d:] = np.hstack([(used + kept) / 2, columns[:, d:b], (used - kept) / 2])
        return matrix

    def unknowns(self, matrix: Array) -> Array:
        """The inverse of `matrix`."""
        successors, plain, own = np.split(
            matrix[self.dense, self.degree :], [self.degree, self.rows], axis=1
        )
        return np.hstack([successors + own, plain, successors - own]).ravel()


def lay_out_cells(degree: int, inner: int, cells: int) -> Array:
    """A matrix with only the rows of the first `cells` ports, and of their cells at the end."""
    matrix = np.zeros((degree + inner,) * 2)
    for port in range(cells):
        row, successor = len(matrix) - cells + port, degree + port
        Cell(row, (row, successor), (1, 1), link=1, share=1).add_to(matrix, port)
    return matrix


@dataclass(frozen=True)
class TableEquations:
    """That a member of the family has the values `wanted`."""

    family: CellFamily
    wanted: Array

    def __call__(self, x: Array) -> Array:
        return self.family.values(x) - self.wanted

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        return self(x), self.family.jacobian(x)
