"""Paths from random members of a family to a gadget for one table."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from gadgetlab._progress import progress
from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.search.numerics import newton, phcpy_paths
from gadgetlab.search.numerics.cell_families import CellFamily, Family
from gadgetlab.search.numerics.multistart import run_starts
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathResult, Tracker

# Any solution will do, so a jump to another path does no harm, and a hard path is soon given up.
TRACKER = Tracker(
    contraction=0.1, most_corrections=12, least_step=1e-7, most_steps=600, largest_entry=1e3
)
BALANCING_SWEEPS = 4
DISTINCT_BITS = 6  # balancings whose factors are closer than this count as one
DESCENT_STEPS = 400
PATHS_NEAR_START = 4


class BalancedTable(NamedTuple):
    """A table rescaled to suit paths, with the factors that undo that.

    The original is `scale` times `values`, and times one of `factors` for each kept port.
    """

    values: Array
    scale: float
    factors: Array

    @classmethod
    def of(cls, table: Array, first: int = 0) -> "BalancedTable":
        """Scale the table to size 1, whether any one port is kept or used, like a random one.

        The port `first` is scaled first, and so takes up a single value that dwarfs the others.
        """
        scale, degree = float(abs(table).max()) or 1.0, len(table).bit_length() - 1
        values, factors = (table / scale).reshape([2] * degree), np.ones(degree)
        for port in [*range(first, degree), *range(first)] * BALANCING_SWEEPS:
            halves = np.moveaxis(values, port, 0)
            used, kept = (abs(half).max() for half in halves)
            if used and kept:
                factor = 2.0 ** np.trunc(np.log2(kept) - np.log2(used))
                halves[1] /= factor
                factors[port] *= factor
        size = float(np.sqrt(np.mean(abs(values) ** 2))) or 1.0
        return cls(values.ravel() / size, scale * size, factors)

    def restore(self, matrix: Array, rows: int) -> Array:
        """Turn a gadget for `values` into one for the original table.

        Its first `rows` inner rows share the scale.
        """
        degree, matrix = len(self.factors), matrix.copy()
        matrix[:degree] *= self.factors[:, None]
        matrix[degree : degree + rows] *= self.scale ** (1 / rows)
        return matrix

    def remove(self, matrix: Array, rows: int) -> Array:
        """Turn a gadget for the original table into one for `values`."""
        return self._replace(scale=1 / self.scale, factors=1 / self.factors).restore(matrix, rows)


def balanced_tables(table: Array) -> list[BalancedTable]:
    """Return the ways to balance it that differ much, which for most tables is one.

    Beside a huge value, half of a balanced table is nearly zero. Most paths then diverge, and how
    many arrive depends on which half that is.
    """
    found: list[BalancedTable] = []
    for first in range(len(table).bit_length() - 1):
        balanced = BalancedTable.of(table, first)
        gaps = (abs(np.log2(balanced.factors) - np.log2(other.factors)).max() for other in found)
        if all(gap > DISTINCT_BITS for gap in gaps):
            found.append(balanced)
    return found


def has_shape(matrix: Array, family: Family) -> bool:
    """Return whether the matrix starts with a member of the family, up to its rows' sizes."""
    free = family.free
    if len(matrix) < len(free):
        return False
    fixed = np.where(free, 0, matrix[: len(free), : len(free)])
    wanted = family.matrix(family.unknowns(np.zeros(free.shape)))
    sizes = abs(fixed).max(axis=1, keepdims=True)
    return np.array_equal(fixed != 0, wanted != 0) and np.allclose(fixed, sizes * wanted, atol=0)


@dataclass(frozen=True)
class TablePaths:
    """The numbered paths in one family to one table.

    Path number n depends on the seed and on n alone. With `real`, every path is real.

    The first path leaves from the matrix `start`, if that is given, and later ones from beside it.
    """

    family: Family
    table: BalancedTable
    real: bool
    seed: int
    deadline: Deadline
    phcpy_python: str | None = None
    start: Array | None = None

    @property
    def _real_paths_arrive(self) -> bool:
        """Whether real paths do well here. Elsewhere they stall at folds, or end singular."""
        return isinstance(self.family, CellFamily) and self.family.has_spare_parameters

    @property
    def descends(self) -> bool:
        """Whether damped steps bring each start near the table first."""
        return self.real and not self._real_paths_arrive

    @property
    def _scaled_rows(self) -> int:
        """The number of dense rows that share the table's scale."""
        return self.family.rows - 1  # the last one may be part of a two-way cell

    def track_in_order(
        self, count: int, executor: Executor | None
    ) -> AbstractContextManager[Iterator[PathResult]]:
        """Open the results of the first `count` paths, in order.

        The first path mostly arrives, so others run beside it only on an executor.
        """
        paths = replace(self, deadline=self.deadline.share(1))
        track = partial(paths.track, shows_progress=executor is None)
        label = f"paths with {self.family.inner} inner vertices"
        return run_starts(track, count, label, executor, paths.deadline, threads=1)

    def track(self, number: int, shows_progress: bool = False) -> PathResult:
        """Follow the path with this number, by our tracker or by phcpy."""
        family, start = self.family, self._first_point(number)
        wanted = self.table.values.real if np.isrealobj(start) else self.table.values
        bar = progress(f"path {number + 1}", 1) if shows_progress else nullcontext(lambda _: None)
        with bar as advance:
            if self.phcpy_python and isinstance(family, CellFamily):
                square = phcpy_paths.SquareEquations.at(family.equations(wanted), start)
                return phcpy_paths.track_square(square, self.phcpy_python, self.deadline)
            equations = family.equations(wanted, self.deadline)
            if self.descends:
                start = newton.hold_small(equations, start)
                start = newton.levenberg_marquardt(equations, start, DESCENT_STEPS)
            return TRACKER.track(NewtonHomotopy(equations, start), start, self.deadline, advance)

    def _first_point(self, number: int) -> Array:
        """Return where this path starts: at random, or between that and the given start."""
        family, given = self.family, self.start
        generator = np.random.default_rng([self.seed, family.inner, number])
        # A real gadget is easier to read, and a real path is quicker.
        tries_real = number == 0 and self._real_paths_arrive and not self.phcpy_python
        all_real = not (self.table.values.imag.any() or (given is not None and given.imag.any()))
        real = self.real or (tries_real and all_real)
        drawn = family.random_point(generator, real)
        if given is None:
            return drawn
        order, share = family.degree + family.inner, min(1, number / PATHS_NEAR_START)
        x = family.unknowns(self.table.remove(given[:order, :order], self._scaled_rows))
        return np.asarray((1 - share) * (x.real if real else x) + share * drawn)

    def entries(self, path: PathResult) -> Array:
        """Return the gadget's entries at the end of a path, for the original table.

        Those that make the cells are powers of 2, and are returned as exact fractions.
        """
        floats = self.table.restore(self.family.matrix(path.x), self._scaled_rows)
        entries: Array = np.vectorize(Fraction, [object])(floats.real)
        entries[self.family.free] = floats[self.family.free]
        return entries
