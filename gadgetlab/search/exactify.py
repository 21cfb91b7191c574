"""Making a gadget exact: pin its free entries to simple numbers, and recognise the rest."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.target import mapped
from gadgetlab.gadgets.verification import check
from gadgetlab.permanents.minors import Array
from gadgetlab.search import newton
from gadgetlab.search.recognition import recognise
from gadgetlab.search.residuals import Residuals
from gadgetlab.text.numbers import rationalised, to_expression

STEPS_PER_PIN = 60
# Singular values between the rank's gap and this mean a point that is nearly singular.
WELL_CONDITIONED = 1e-6


def make_exact(residuals: Residuals, x: Array) -> Gadget | None:
    """An exactly verified gadget on the same family of solutions as x, or None."""
    problem = residuals.problem
    # Zeros first: each one lowers the degree of the numbers that remain.
    for zeros_only in (True, False):
        failed: set[tuple[int, int]] = set()
        while pinned := _pin_one(residuals, x, zeros_only, failed):
            residuals, x = pinned
    values = recognise(residuals, x) if len(x) else []
    if values is None:
        return None
    gadget = Gadget(
        residuals.problem.pattern.filled(values),
        mapped(problem.target, rationalised),
        rules=problem.rules,
    )
    report = check(gadget, problem.rules)
    return (
        gadget
        if report and report.certainty == "exact" and problem.pattern.admits(gadget)
        else None
    )


def _pin_one(
    residuals: Residuals, x: Array, zeros_only: bool, failed: set[tuple[int, int]]
) -> tuple[Residuals, Array] | None:
    if not len(x):
        return None
    jacobian = residuals.with_jacobian(x)[1]
    freedom = np.linalg.norm(np.linalg.svd(jacobian)[2][newton.rank(jacobian) :], axis=0)
    cells = residuals.problem.pattern.free_cells
    free = [u for u in range(len(x)) if freedom[u] > 1e-5 and cells[u] not in failed]
    # The entry that reaches its value by the shortest move along the family goes first.
    for unknown in sorted(
        free, key=lambda u: abs(x[u]) / freedom[u] if zeros_only else -freedom[u]
    ):
        for value in [Fraction(0)] if zeros_only else _simple_numbers_near(x[unknown]):
            narrower = residuals.pinning(unknown, to_expression(value))
            moved = newton.levenberg_marquardt(narrower, np.delete(x, unknown), STEPS_PER_PIN, 0.1)
            if newton.is_solution(narrower, moved) and _is_regular(narrower, moved):
                return narrower, moved
        failed.add(cells[unknown])
    return None


def _is_regular(residuals: Residuals, x: Array) -> bool:
    if not len(x):
        return True
    values = np.linalg.svd(residuals.with_jacobian(x)[1], compute_uv=False)
    return not ((values > 1e-12 * values[0]) & (values < WELL_CONDITIONED * values[0])).any()


def _simple_numbers_near(number: complex) -> Iterator[Fraction]:
    sign = 1 if number.real >= 0 else -1
    near = (sign * Fraction(abs(number)).limit_denominator(limit) for limit in (1, 3, 12))
    yield from dict.fromkeys([Fraction(sign), *near, Fraction(-sign), Fraction(2 * sign)])
