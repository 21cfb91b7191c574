"""Scaling a gate's rows and columns, which keeps its table if each port's two factors cancel.

The factors of the ancillas multiply the scale. Making their product largest at norm 1 is a convex
problem in their logarithms.
"""

from typing import NamedTuple

import numpy as np
import scipy.optimize

from gadgetlab._work import one_blas_thread
from gadgetlab.algebra.arrays import Array
from gadgetlab.search.numerics.optimisation import AugmentedLagrangian, Objective

ROUNDS, STEPS_PER_ROUND, PENALTY, LARGEST_LOG = 12, 100, 33, 12
JUST_UNDER_1 = 1 - 1e-14  # so that rounding cannot take the norm above 1


class ScaledMatrix(NamedTuple):
    """A matrix whose signature is `scale` times a table."""

    matrix: Array
    scale: complex


def scale_ancillas(gate: ScaledMatrix, degree: int, factor: complex) -> ScaledMatrix:
    """Multiply every ancilla's row and column by `factor`, and the scale to match."""
    inner = len(gate.matrix) - degree
    factors = np.array([1] * degree + [factor] * inner)
    return ScaledMatrix(
        factors[:, None] * gate.matrix * factors, gate.scale * factor ** (2 * inner)
    )


def scale_to_norm_1(gate: ScaledMatrix, degree: int) -> ScaledMatrix | None:
    """Return the gate at norm 1 with a positive scale, or None if no factor on the ancillas does
    it.
    """

    def above(factor: float) -> float:
        return float(np.linalg.norm(scale_ancillas(gate, degree, factor).matrix, 2)) - JUST_UNDER_1

    if not above(0.01) < 0 < above(2):
        return None
    matrix, scale = scale_ancillas(gate, degree, scipy.optimize.brentq(above, 0.01, 2, xtol=1e-16))
    matrix[-1] *= abs(scale) / scale
    return ScaledMatrix(matrix, abs(scale))


def optimise_scaling(gate: ScaledMatrix, degree: int) -> ScaledMatrix | None:
    """Return the gate scaled to the highest success at norm 1, or None if that fails.

    The unknowns `logs` are those of the rows' factors, and then those of the ancillas' columns.
    """
    order = len(gate.matrix)

    def evaluate(logs: Array) -> Objective:
        column_logs = np.concatenate([-logs[:degree], logs[order:]])
        matrix = np.exp(logs[:order, None] + column_logs) * gate.matrix

        def gradient(_: Array, forces: Array) -> Array:
            shares = (forces.conj() * matrix).real
            rows, columns = shares.sum(axis=1), shares.sum(axis=0)
            ports = rows[:degree] - columns[:degree]
            return np.concatenate([ports, rows[degree:] - 1, columns[degree:] - 1])

        return Objective(-logs[degree:].sum(), gradient, matrix=matrix)

    logs = np.zeros(2 * order - degree)
    lagrangian = AugmentedLagrangian(STEPS_PER_ROUND, 1e-14, LARGEST_LOG)
    with one_blas_thread():
        for _ in range(ROUNDS):
            logs, _errors = lagrangian.run_round(evaluate, logs, PENALTY)
        best = evaluate(logs)
        return scale_to_norm_1(ScaledMatrix(best.matrix, gate.scale * np.exp(-best.cost)), degree)
