"""Posing a path to PHCpack, which wants as many equations as unknowns, all multiplied out.

`track_square` takes a family with cells, and `track_conditions` all of a gadget's conditions. Both
hold the spare unknowns at their first values, and leave the running to `engines/phcpy.py`.
"""

import math
from collections import defaultdict
from itertools import permutations

import numpy as np

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.errors import LimitError, OutOfMemoryError, OutOfTimeError
from gadgetlab.gadgets.rules import ports_of
from gadgetlab.search.constraints import build_system, numeric_terms
from gadgetlab.search.engines import phcpy
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.numerics.cell_families import CellFamily, TableEquations
from gadgetlab.search.numerics.equations import Equations, GadgetEquations, rank
from gadgetlab.search.numerics.tracker import PathCode, PathResult
from gadgetlab.search.problem import Problem

MEMORY_GB = 4
ARRIVED = 1e-8  # a path in a family with cells has arrived if its residual is below this
NEARLY_ARRIVED = 1e-6  # a path on the conditions is polished only if PHCpack came this close


def _independent_columns(matrix: Array, count: int) -> Array:
    """Return the numbers of `count` columns that are far from dependent, by pivoted QR."""
    import scipy.linalg  # slow to load, and most questions never need it

    return np.asarray(scipy.linalg.qr(matrix, pivoting=True, mode="r")[1][:count])


class SquareEquations(Equations):
    """A family's equations in the unknowns `moving` alone, one for each equation.

    The other unknowns keep the values that they have in `start`.
    """

    def __init__(self, full: TableEquations, start: Array, moving: Array) -> None:
        self.full, self.start, self.moving = full, start, moving

    @classmethod
    def at(cls, full: TableEquations, start: Array) -> "SquareEquations":
        """Choose the unknowns to move, so that the Jacobian at `start` is well conditioned."""
        moving = _independent_columns(full.with_jacobian(start)[1], len(full.wanted))
        return cls(full, start, np.sort(moving))

    def fill(self, moving: Array) -> Array:
        """Return all the unknowns, given the values of those that move."""
        x = self.start.copy()
        x[self.moving] = moving
        return x

    def __call__(self, x: Array) -> Array:
        return self.full(self.fill(x))

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        values, jacobian = self.full.with_jacobian(self.fill(x))
        return values, jacobian[:, self.moving]

    def expand(self, choice: int) -> dict[str, complex]:
        """Return the equation for value number `choice`, as monomials' texts with coefficients."""
        family, moving = self.full.family, set(self.moving.tolist())
        kept = ports_of(choice, family.degree)
        columns = [column + family.rows * (column in kept) for column in range(family.rows)]
        terms: dict[str, complex] = defaultdict(complex, {"": -self.full.wanted[choice]})
        for order in permutations(columns):
            places = [row * family.inner + column for row, column in enumerate(order)]
            monomial = "".join(f"*x{place}" for place in places if place in moving)
            terms[monomial] += math.prod(self.start[p] for p in places if p not in moving)
        return terms


def require_small(family: CellFamily) -> None:
    """Raise LimitError if the family's equations are too long for phcpy."""
    phcpy.require_small([math.factorial(family.rows) + 1] * 2**family.degree)


def track_square(equations: SquareEquations, python: str, deadline: Deadline) -> PathResult:
    """Have phcpy follow the path of `NewtonHomotopy` with gamma = 1. It reports no steps."""
    x = equations.start[equations.moving]
    point = {f"x{place}": complex(value) for place, value in zip(equations.moving, x, strict=True)}
    offset, limits = equations(x), Limits(deadline, MEMORY_GB)
    target = [equations.expand(choice) for choice in range(len(x))]
    try:
        end = phcpy.track(python, target, offset.tolist(), point, 1, limits)
    except OutOfTimeError:
        residual = float(abs(offset).max())
        return PathResult(PathCode.OUT_OF_TIME, equations.start, 0, 0, 0, math.inf, residual)
    x = np.nan_to_num([end.get(name, value) for name, value in point.items()])
    with np.errstate(all="ignore"):
        values, jacobian = equations.with_jacobian(x)
    residual = float(np.nan_to_num(abs(values).max(), nan=math.inf))
    if residual > ARRIVED:
        return PathResult(PathCode.STALLED, equations.fill(x), math.nan, 0, 0, math.inf, residual)
    condition = float(np.linalg.cond(jacobian))
    return PathResult(PathCode.SUCCESS, equations.fill(x), 1, 0, 0, condition, residual)


def track_conditions(
    problem: Problem,
    equations: GadgetEquations,
    x: Array,
    generator: np.random.Generator,
    python: str,
    deadline: Deadline,
) -> Array:
    """Have phcpy follow a path from x to the target, and return its end, or x if time ran out.

    It gets as many equations and unknowns as the Jacobian's rank at x. The path may have failed, so
    the caller must check the residual.
    """
    offset, jacobian = equations.with_jacobian(x)
    size = rank(jacobian)
    if not size:
        return x
    moving = _independent_columns(jacobian, size)
    chosen = np.sort(_independent_columns(jacobian[:, moving].T, size))
    try:
        system = build_system(problem, deadline=deadline)
    except LimitError:
        if deadline.passed():
            return x
        raise LimitError(phcpy.TOO_LARGE) from None
    held = {name: complex(value) for name, value in zip(system.unknowns, x, strict=True)}
    point = {system.unknowns[index]: held.pop(system.unknowns[index]) for index in moving}
    held |= {name: to_complex(value) for name, value in system.parameters.items()}
    target, polynomials = [], {(e.rows, e.columns): e.polynomial for e in system.equations}
    for index in chosen:
        target.append(numeric_terms(polynomials[equations.system.conditions[index]], held))
        phcpy.require_small(list(map(len, target)))  # before the longer ones are written
    gamma = np.exp(1j * generator.uniform(-2, 2))
    try:
        end = phcpy.track(
            python, target, offset[chosen].tolist(), point, gamma, Limits(deadline, MEMORY_GB)
        )
    except (OutOfTimeError, OutOfMemoryError):
        return x
    x = np.array([end.get(name, value) for name, value in zip(system.unknowns, x, strict=True)])
    if np.isfinite(x).all() and abs(equations(x)).max() < NEARLY_ARRIVED:
        return equations.descend(x, steps=8, damping=1e-3).x
    return x
