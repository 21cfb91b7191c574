"""Local optimisation under constraints, by the augmented Lagrangian method.

See Nocedal and Wright, Numerical Optimization, chapter 17.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.optimize

from gadgetlab.algebra.arrays import Array

EMPTY = np.zeros((0, 0))
NORM_STIFFNESS = 3  # the penalty on the norm, over that on the errors


class Objective(NamedTuple):
    """A problem at one point: the `cost`, `errors` that must vanish, a `matrix` of norm <= 1.

    `gradient(a, b)` is that of cost + Re <a, errors> + Re <b, matrix>, by the point's coordinates.
    """

    cost: float
    gradient: Callable[[Array, Array], Array]
    errors: Array = EMPTY
    matrix: Array = EMPTY


class AugmentedLagrangian:
    """The multipliers of one descent. Callers choose each round's penalty, and when to stop."""

    def __init__(self, steps: int, tolerance: float, bound: float | None = None) -> None:
        """Allow each round `steps` steps of L-BFGS-B, with no coordinate larger than `bound`."""
        self._options = {"maxiter": steps, "maxcor": 20, "ftol": tolerance, "gtol": 1e-8}
        self._bounds = bound and scipy.optimize.Bounds(-bound, bound)
        self._on_errors: Array = np.zeros(())
        self._on_norm: Array = np.zeros(())

    def run_round(
        self, evaluate: Callable[[Array], Objective], x: Array, penalty: float
    ) -> tuple[Array, Array]:
        """Minimise from x, update the multipliers, and return the new point and its errors."""
        norm_penalty = NORM_STIFFNESS * penalty

        def violations(at: Objective) -> tuple[Array, Array]:
            errors = at.errors + self._on_errors / penalty
            return errors, _excess_over_norm_1(at.matrix + self._on_norm / norm_penalty)

        def objective(parts: Array) -> tuple[float, Array]:
            at = evaluate(parts.view(x.dtype))
            errors, excess = violations(at)
            forces = penalty * errors, norm_penalty * excess
            squares = (np.vdot(forces[0], errors) + np.vdot(forces[1], excess)).real
            return at.cost + squares / 2, at.gradient(*forces).view(float)

        x = scipy.optimize.minimize(
            objective,
            x.view(float),
            method="L-BFGS-B",
            jac=True,
            bounds=self._bounds,
            options=self._options,
        ).x.view(x.dtype)
        at = evaluate(x)
        errors, excess = violations(at)
        self._on_errors, self._on_norm = penalty * errors, norm_penalty * excess
        return x, at.errors


def _excess_over_norm_1(matrix: Array) -> Array:
    """Return the matrix less the nearest one of norm at most 1."""
    if not matrix.size:
        return matrix
    left, singular, right = np.linalg.svd(matrix)
    return np.asarray((left * np.maximum(singular - 1, 0)) @ right)
