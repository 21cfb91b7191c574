"""Levenberg-Marquardt's method in Python, for the families with cells.

Their equations are no straight-line program, so they cannot take the one of `descent_kernel.py`.
"""

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.search.numerics.equations import LARGEST_ENTRY, TOLERANCE, Equations

RIDGES, STEPS_PER_RIDGE = (3e-2, 3e-3, 3e-4), 25


def levenberg_marquardt(
    equations: Equations,
    x: Array,
    steps: int,
    damping: float = 1.0,
    patience: int = 40,
    ridge: Array | float = 0.0,
) -> Array:
    """Lower |F(x)| by at most `steps` damped Newton steps, and return the best point reached.

    The method is that of Levenberg (1944) and Marquardt (1963), with the damping in proportion to
    |F(x)|, as in Fan and Yuan (2005). It gives up at infinity, or after `patience` steps of little
    gain.

    `ridge` is the price of each unknown's squared size, beside the squared residuals.
    """

    def cost_at(point: Array, errors: Array) -> float:
        return float(np.vdot(errors, errors).real + np.vdot(point, ridge * point).real)

    values, jacobian = equations.with_jacobian(x)
    history = [cost_at(x, values)]
    normal, gradient = None, x
    for _ in range(steps if len(x) else 0):
        if abs(values).max() < TOLERANCE / 10 or damping > 1e12 or equations.deadline.passed():
            break
        if normal is None:
            normal, gradient = jacobian.conj().T @ jacobian, jacobian.conj().T @ values + ridge * x
        # Damping in proportion to the residual converges fast even on a family of solutions.
        shift = damping * np.sqrt(history[-1]) + 1e-15 * normal.trace().real + 1e-300
        step = np.linalg.solve(normal + (shift + ridge) * np.eye(len(x)), gradient)
        cost = cost_at(x - step, equations(x - step))
        if not cost < history[-1]:
            if abs(values).max() < TOLERANCE * equations.scale:
                break
            damping *= 4
            continue
        x, damping, normal = x - step, max(damping / 3, 1e-8), None
        history.append(cost)
        stalled = len(history) > patience and cost > 0.9 * history[-patience]
        if stalled or abs(x).max() > LARGEST_ENTRY * equations.scale or equations.deadline.passed():
            break
        values, jacobian = equations.with_jacobian(x)
    return x


def hold_small(equations: Equations, x: Array) -> Array:
    """Return a start near a solution, by descents that put a falling price on large entries.

    This helps where gadgets are rare, since most plain descents then run off to infinity.
    """
    for ridge in RIDGES:
        x = levenberg_marquardt(equations, x, STEPS_PER_RIDGE, ridge=ridge)
    return x
