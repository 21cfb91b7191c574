"""Rescaling rows and columns by powers of two. It rounds nothing, and keeps floats in range."""

from dataclasses import dataclass

import flint
import mpmath
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.precision import wide
from gadgetlab.permanents.dense.constants import SINKHORN_ROUNDS
from gadgetlab.permanents.entries import Entries

# Sparse methods suffer only from over- and underflow, so entries this near one are left alone.
UNSCALED_BITS = 20
OFF_TIES = 1e-6  # so that equal lines, whose shifts differ by rounding, stay equal


def times_power_of_two(values: Array, exponents: Array | int) -> Array:
    """Return values * 2**exponents, for real or complex values."""
    if values.dtype.kind == "f":
        return np.asarray(np.ldexp(values, exponents))
    return np.asarray(np.ldexp(values.real, exponents) + 1j * np.ldexp(values.imag, exponents))


def from_ball(ball: flint.acb) -> mpmath.mpc:
    """Return the midpoint of a ball as an mpmath number."""
    parts = (tuple(map(int, part.mid().man_exp())) for part in (ball.real, ball.imag))
    return wide.mpc(*map(wide.mpf, parts))


@dataclass(frozen=True)
class WideEntries:
    """Floating entries of any magnitude, as mantissas * 2**exponents."""

    mantissas: Entries
    exponents: Array

    @classmethod
    def of(cls, entries: Entries, real: bool) -> "WideEntries":
        """Split doubles or balls into mantissas and exponents."""
        values = entries.values
        if entries.floating:
            exponents = np.frexp(np.maximum(abs(values.real), abs(values.imag)))[1].astype(int)
            return cls(entries.holding(times_power_of_two(values, -exponents)), exponents)
        doubles = np.array([complex(ball) for ball in values])
        if ((abs(doubles) > 1e-250) & (abs(doubles) < 1e250)).all():
            return cls.of(entries.holding(doubles.real if real else doubles), real)
        numbers = [from_ball(ball) for ball in values]
        exponents = np.array([int(wide.mag(number)) for number in numbers])
        mantissas = np.array(
            [complex(n * wide.ldexp(1, -int(e))) for n, e in zip(numbers, exponents, strict=True)]
        )
        return cls(entries.holding(mantissas.real if real else mantissas), exponents)

    def balanced(self, dense: bool) -> tuple["WideEntries", int]:
        """Scale the lines so that the moduli are nearly doubly stochastic (Sinkhorn, 1964).

        Returns the scaled entries, and log2 of the factor that their permanent must be multiplied
        by. Glynn's and Ryser's formulas add entries of different lines, so `dense` always scales.
        """
        entries = self.mantissas
        if not dense and abs(self.exponents).max() <= UNSCALED_BITS:
            return self, 0
        logs = np.log2(abs(entries.values)) + self.exponents
        row_shifts, column_shifts = _matching_potentials(entries, logs)
        # `small_kernels.py` has Sinkhorn's iteration too, compiled for dense doubles. This one is
        # in logarithms, for sparse entries of any magnitude, and does not load numba.
        for _ in range(SINKHORN_ROUNDS):
            for shifts, lines in ((row_shifts, entries.rows), (column_shifts, entries.columns)):
                with np.errstate(under="ignore"):
                    moduli = np.exp2(
                        logs - row_shifts[entries.rows] - column_shifts[entries.columns]
                    )
                shifts += np.log2(np.bincount(lines, moduli))
        # Rounding about the median treats lines of about the same size alike.
        offset = np.median(row_shifts)
        rows = np.rint(row_shifts - offset + OFF_TIES).astype(int)
        column_offset = np.median(column_shifts)
        columns = np.rint(column_shifts - column_offset + OFF_TIES).astype(int)
        columns += round(offset + column_offset)
        exponents = self.exponents - rows[entries.rows] - columns[entries.columns]
        return WideEntries(entries, exponents), int(rows.sum() + columns.sum())

    def doubles(self) -> Entries:
        """Return the entries as doubles, which may overflow unless they were balanced."""
        return self.mantissas.holding(times_power_of_two(self.mantissas.values, self.exponents))

    def to_mpmath(self) -> Entries:
        """Return the entries as mpmath numbers, whose range has no limit."""
        pairs = zip(self.mantissas.values.tolist(), self.exponents.tolist(), strict=True)
        return self.mantissas.holding(objects([wide.ldexp(1, e) * m for m, e in pairs]))


def _matching_potentials(entries: Entries, logs: Array) -> tuple[Array, Array]:
    """Find shifts of the rows' and columns' logarithms from which balancing can start.

    They make the heaviest perfect matching all ones, with no entry above one. Sinkhorn's iteration
    alone crawls when a few entries dwarf the rest.
    """
    order, rows, columns = entries.order, entries.rows, entries.columns
    if np.ptp(logs) <= UNSCALED_BITS:
        return np.full(order, logs.max()), np.zeros(order)
    from scipy.sparse import csgraph, csr_array

    costs = np.rint(logs.max() - logs) + 1  # positive integers, as the solver needs
    graph = csr_array((costs, (rows.astype(np.int32), columns.astype(np.int32))), (order, order))
    matched = csgraph.min_weight_full_bipartite_matching(graph)[1]
    logs = logs.max() + 1 - costs
    on_matching = matched[rows] == columns
    weight = np.zeros(order)
    weight[rows[on_matching]] = logs[on_matching]
    column_shifts = np.zeros(order)
    # Bellman-Ford. SciPy's makes all `order` passes, and this one stops once nothing moves.
    for _ in range(order):
        row_shifts = weight - column_shifts[matched]
        before = column_shifts.copy()
        np.maximum.at(column_shifts, columns, logs - row_shifts[rows])
        if (column_shifts - before).max() < 0.5:
            break
    return row_shifts, column_shifts
