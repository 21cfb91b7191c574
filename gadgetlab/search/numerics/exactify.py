"""Making a gadget exact: pin its free entries to simple numbers, and recognise the rest."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import rationalised, to_sympy
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.target import mapped
from gadgetlab.search.numerics import newton
from gadgetlab.search.numerics.algebraic_numbers import recognise
from gadgetlab.search.numerics.residuals import Residuals
from gadgetlab.search.pattern import Cell

STEPS_PER_PIN, PATIENCE = 60, 8
RESTARTS_PER_ZERO = 1
JITTER = 2
# Singular values between the rank's gap and this mean a point that is nearly singular.
WELL_CONDITIONED = 1e-6
LARGEST_DENOMINATOR = 1000


def make_exact(residuals: Residuals, x: Array, generator: np.random.Generator) -> Gadget | None:
    """An exactly verified gadget, reached from the solution x; None if this try fails."""
    problem = residuals.problem
    residuals, x = isolate_solution(residuals, x, generator)
    for guess in (as_fractions, recognise):
        if not residuals.deadline.passed() and (values := guess(residuals, x)) is not None:
            matrix = residuals.problem.pattern.filled(values)
            gadget = Gadget(matrix, mapped(problem.target, rationalised), rules=problem.rules)
            report = check(gadget, problem.rules)
            if report and report.certainty == "exact" and problem.pattern.admits(gadget):
                return gadget
    return None


def isolate_solution(
    residuals: Residuals, x: Array, generator: np.random.Generator
) -> tuple[Residuals, Array]:
    """A solution with every entry that could move pinned to a simple number."""
    # Zeros first, and as many as can be had: each lowers the degree of the numbers that remain.
    for zeros in (True, False):
        tried: set[Cell] = set()
        while len(x) and not residuals.deadline.passed():
            cells, freedom = residuals.problem.pattern.free_cells, _freedom(residuals, x)
            free = [u for u in range(len(x)) if freedom[u] > 1e-5 and cells[u] not in tried]
            if not free:
                break
            # The shortest way along the family to a zero, with jitter so that tries differ.
            distance = abs(x) / (freedom + 1e-9) * generator.uniform(1, JITTER, len(x))
            unknown = min(free, key=(distance if zeros else -freedom).__getitem__)
            tried.add(cells[unknown])
            values = [Fraction(0)] if zeros else _simple_numbers_near(x[unknown])
            residuals, x = _pinned(residuals, x, unknown, values, generator if zeros else None)
    return residuals, x


def as_fractions(_: Residuals, x: Array) -> list[sympy.Expr] | None:
    fractions = [Fraction(value).limit_denominator(LARGEST_DENOMINATOR) for value in x.real]
    close = np.allclose(np.array(fractions, float), x, rtol=0, atol=1e-8)
    return list(map(to_sympy, fractions)) if close else None


def _freedom(residuals: Residuals, x: Array) -> Array:
    """How far each unknown moves with a step of length 1 along the family of solutions."""
    jacobian = residuals.with_jacobian(x)[1]
    _, values, vectors = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(x))
    rank = int((values > newton.RANK_GAP * values[0]).sum())
    return np.asarray(np.linalg.norm(vectors[rank:], axis=0))


def _pinned(
    residuals: Residuals,
    x: Array,
    unknown: int,
    values: Iterable[Fraction],
    generator: np.random.Generator | None,
) -> tuple[Residuals, Array]:
    """With the unknown pinned to the first of `values` that works, or else unchanged.

    With a generator fresh starts are tried too, since the nearest solution often lies at infinity.
    """
    for value in values:
        narrower, starts = residuals.pinning(unknown, to_sympy(value)), [np.delete(x, unknown)]
        if generator:
            starts += [narrower.random_point(generator, 0.6) for _ in range(RESTARTS_PER_ZERO)]
        for start in starts:
            moved = newton.levenberg_marquardt(narrower, start, STEPS_PER_PIN, 0.1, PATIENCE)
            if newton.is_solution(narrower, moved) and _is_regular(narrower, moved):
                return narrower, moved
    return residuals, x


def _is_regular(residuals: Residuals, x: Array) -> bool:
    if not len(x):
        return True
    values = np.linalg.svd(residuals.with_jacobian(x)[1], compute_uv=False)
    return not ((values > 1e-12 * values[0]) & (values < WELL_CONDITIONED * values[0])).any()


def _simple_numbers_near(number: complex) -> Iterator[Fraction]:
    sign = 1 if number.real >= 0 else -1
    near = (sign * Fraction(abs(number)).limit_denominator(limit) for limit in (1, 3, 12))
    yield from dict.fromkeys([Fraction(sign), *near, Fraction(-sign), Fraction(2 * sign)])
