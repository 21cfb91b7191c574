"""Levenberg-Marquardt's method on all the conditions, and what counts as a solution.

The equations are dependent and their solutions form families, so every step is a least-squares
step of least norm, and ranks are measured, not counted.
"""

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.checks import judge
from gadgetlab.search.numerics.equations import Equations, GadgetEquations

TOLERANCE = 1e-13
RANK_GAP = 1e-9  # a singular value below this share of the largest counts as zero
# A true solution is reached at a bounded point; entries past this are running to infinity.
LARGEST_ENTRY = 100
RIDGES, STEPS_PER_RIDGE = (3e-2, 3e-3, 3e-4), 25


def is_solution(equations: GadgetEquations, x: Array) -> bool:
    """Return whether x is bounded, and meets every condition to within rounding errors."""
    bounded = abs(x).max(initial=0) < LARGEST_ENTRY * equations.scale
    # The second bound is that of `verify`; it bites when the values differ widely in size.
    allowed = np.minimum(
        5 * TOLERANCE * equations.scale,
        judge.TOLERANCE * judge.condition_sizes(equations.wanted, abs(equations.wanted).max()),
    )
    return bool(bounded and (abs(equations(x)) < allowed).all())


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


def rank(jacobian: Array) -> int:
    """Return the numerical rank: the number of singular values above RANK_GAP times the largest."""
    singular_values = np.linalg.svd(jacobian, compute_uv=False)
    return int((singular_values > RANK_GAP * singular_values.max(initial=0)).sum())
