"""From a numerical solution to an exact gadget: pin unknowns until it is isolated, and read it off.

The least gadget of a special table solves more equations than it has unknowns, so no box can
certify it. But once it is isolated its entries are algebraic numbers. They are guessed from their
digits where the point is regular, and else read from a Groebner basis of the pinned system. Either
way the gadget counts only once it is verified exactly.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import nearest_complex
from gadgetlab.algebra.numbers import rationalised, to_sympy
from gadgetlab.errors import EngineError, LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.report import is_proven
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.reduced_system import ReducedSystem, independent_polynomials
from gadgetlab.search.engines import singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.groebner import basis_polynomials
from gadgetlab.search.numerics.algebraic_numbers import recognise
from gadgetlab.search.numerics.equations import RANK_GAP, GadgetEquations
from gadgetlab.search.proofs.solution_sets import finite_solutions, independent_unknowns

STEPS_PER_PIN, PATIENCE = 80, 8
JITTER = 2  # the order of the pins is shuffled by this factor, so that tries differ
ALREADY_ZERO, STUCK = 1e-9, 1e-5
LARGEST_DENOMINATOR = 1000
# Past these, another start is cheaper than going on.
SECONDS_FOR_A_BASIS, MOST_UNKNOWNS_IN_A_BASIS, MOST_FIELD_DEGREE = 2.0, 34, 24


class ExactPoint(NamedTuple):
    """A verified gadget, and what gave its entries: "fractions", "relations" or "basis"."""

    gadget: Gadget
    way: str


def make_exact(
    equations: GadgetEquations,
    x: Array,
    generator: np.random.Generator,
    memory_gb: float = 4,
    engine: str | None = None,
) -> ExactPoint | None:
    """Return an exactly verified gadget that is reached from the solution x, or None.

    The `engine` for a basis is Singular if it is installed, and else python-flint.
    """
    engine = engine or ("singular" if singular.executable() else "flint")
    pins, x = isolate(equations, x, generator)
    unknowns = equations.system.unknowns
    system = equations.system.pinning({unknowns[place]: value for place, value in pins.items()})
    with suppress(LimitError, EngineError):
        for way, values in _guesses(
            system, np.delete(x, list(pins)), Limits(equations.deadline, memory_gb), engine
        ):
            point = dict(zip(system.unknowns, values, strict=True))
            rows = [
                [sympy.expand(entry.xreplace(point)) for entry in row] for row in system.entries
            ]
            gadget = Gadget(rows, list(map(rationalised, system.table)), rules=system.rules)
            if is_proven(check(gadget, system.rules)):
                return ExactPoint(gadget, way)
    return None


def isolate(
    equations: GadgetEquations, x: Array, generator: np.random.Generator
) -> tuple[dict[int, sympy.Expr], Array]:
    """Pin every unknown that can move to a simple number. Returns the pins and the solution.

    Zeros come first, and as many as can be had: each lowers the degree of the numbers that remain.
    """
    pins: dict[int, Fraction] = {}
    for to_zero in (True, False):
        tried: set[int] = set()
        while len(pins) < len(x) and not equations.deadline.passed():
            free = np.setdiff1d(np.arange(len(x)), list(pins))
            zeros = [place for place in free[abs(x[free]) < ALREADY_ZERO] if place not in tried]
            freedom = _freedom(equations.with_jacobian(x)[1][:, free])
            if zeros:
                options = [dict.fromkeys(zeros, Fraction(0))]
            else:
                # For a zero, the shortest way along the family; else the unknown that is freest.
                jitter = generator.uniform(1, JITTER, len(free))
                ranks = jitter * abs(x[free]) / (freedom + STUCK) if to_zero else -jitter * freedom
                places = (int(free[n]) for n in np.argsort(ranks) if freedom[n] > STUCK)
                if (place := next((p for p in places if p not in tried), None)) is None:
                    break
                values = [Fraction(0)] if to_zero else _simple_numbers_near(x[place])
                options = [{place: value} for value in values]
            tried |= options[0].keys()
            for option in options:
                moved = _carried(equations, x, free, option)
                if moved is None and to_zero:  # the nearest such solution often lies at infinity
                    fresh = equations.random_point(generator, 0.6, real=np.isrealobj(x))
                    fresh[list(pins)] = 0
                    moved = _carried(equations, fresh, free, option)
                if moved is not None:
                    pins, x = pins | option, moved
                    break
    return {int(place): to_sympy(value) for place, value in pins.items()}, x


def _freedom(jacobian: Array) -> Array:
    """Measure how far each unknown moves with a step of length 1 in the Jacobian's kernel."""
    _, values, vectors = np.linalg.svd(jacobian, full_matrices=len(jacobian) < jacobian.shape[1])
    # At a multiple solution, floats place a point only to about the root of their precision.
    kept = int((values > np.sqrt(RANK_GAP) * max(values[0], 1)).sum())
    return np.asarray(np.linalg.norm(vectors[kept:], axis=0))


def _carried(
    equations: GadgetEquations, x: Array, free: Array, pins: dict[int, Fraction]
) -> Array | None:
    """Return a solution near x in which these unknowns have these values, or None."""
    start = x.copy()
    start[list(pins)] = [float(value) for value in pins.values()]
    others = np.setdiff1d(free, list(pins))
    point = equations.descend(start, others, steps=STEPS_PER_PIN, patience=PATIENCE, damping=0.1)
    return point.x if equations.is_solution(point) else None


def _simple_numbers_near(number: complex) -> list[Fraction]:
    sign = 1 if number.real >= 0 else -1
    near = (sign * Fraction(abs(number)).limit_denominator(limit) for limit in (1, 3, 12))
    return list(dict.fromkeys([Fraction(sign), Fraction(-sign), *near, Fraction(2 * sign)]))


def _guesses(
    system: ReducedSystem, x: Array, limits: Limits, engine: str
) -> Iterator[tuple[str, list[sympy.Expr]]]:
    """Yield exact values for the unknowns of a pinned system, the cheapest guess first."""
    fractions = [Fraction(value).limit_denominator(LARGEST_DENOMINATOR) for value in x.real]
    if np.allclose(np.array(fractions, float), x, rtol=0, atol=1e-8):
        yield "fractions", list(map(to_sympy, fractions))
    if not len(x):
        return
    equations = GadgetEquations(system, limits.deadline)
    if _freedom(equations.with_jacobian(x)[1]).max() == 0:
        # If its digits show no relation, a regular point's degree is too high to be of use.
        if values := recognise(equations, x):
            yield "relations", values
    elif len(x) <= MOST_UNKNOWNS_IN_A_BASIS:
        limits = replace(limits, deadline=limits.deadline.share(1, SECONDS_FOR_A_BASIS))
        for values in _from_a_basis(system, engine, limits):
            yield "basis", values


def _from_a_basis(system: ReducedSystem, engine: str, limits: Limits) -> Iterator[list[sympy.Expr]]:
    """Yield exact solutions of a system, the simplest first. They need not be near any floats."""
    ring, polynomials = system.polynomials(limits.deadline)
    if set(ring.free) != set(system.unknowns):  # a number such as pi would become an unknown
        return
    # The last generator is that of the number field, and is zero for the rationals.
    relations = ring.relations or [ring.context.gens()[-1]]
    context = flint.fmpq_mpoly_ctx.get(ring.context.names(), "degrevlex")
    ideal = [*(polynomials[n] for n in independent_polynomials(polynomials)), *relations]
    ideal = [context.from_dict(polynomial.to_dict()) for polynomial in ideal]
    basis = basis_polynomials(context.names(), ideal, engine, "degrevlex", limits)
    for value in (1, -1, 2):  # floats may have missed that some unknowns can still move
        if basis[0].is_constant() or not (free := independent_unknowns(basis, context.nvars())):
            break
        ideal = [*basis, *(context.gen(place) - value for place in free)]
        basis = basis_polynomials(context.names(), ideal, engine, "degrevlex", limits)
    if basis[0].is_constant() or independent_unknowns(basis, context.nvars()):
        return
    generator = nearest_complex(ring.field.generator) if ring.relations else 0
    places = [ring.free.index(unknown) for unknown in system.unknowns]
    for point in finite_solutions(basis, limits.deadline):
        if point.degree <= MOST_FIELD_DEGREE and np.isclose(point.floats()[-1], generator):
            values = point.exact()
            yield [values[place] for place in places]
