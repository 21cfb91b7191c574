"""`solve_all`: every gadget that fits a template, from a Groebner basis or by a homotopy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import flint
import numpy as np
import sympy

from gadgetlab._options import either, spell
from gadgetlab._stopping import briefly_interrupted
from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.zeros import is_real, is_zero
from gadgetlab.errors import InputError, LimitError, require_choice
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.expansion import largest_residual
from gadgetlab.gadgets.checks.scale import check_up_to_scale
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.designs.weights import WeightsLike, is_irrational
from gadgetlab.gadgets.gadget import Gadget, without_box
from gadgetlab.gadgets.target import TargetLike, distinct_values, is_symbolic
from gadgetlab.search.constraints import System, build_system, context_of, independent_equations
from gadgetlab.search.engines import phcpy, singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.enumeration.exhaustive import Enumeration
from gadgetlab.search.findings import Budget, Cause, claim
from gadgetlab.search.groebner import reduced_basis
from gadgetlab.search.numerics.algebraic_numbers import recognise
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.total_degree import Polynomials, track_all
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.solution_sets import (
    AlgebraicPoint,
    finite_solutions,
    independent_unknowns,
)
from gadgetlab.search.reductions import Reduction, divide_by_first, with_loop_for_scale
from gadgetlab.search.results import Solution, Solutions
from gadgetlab.search.template_input import PatternLike, TemplateLike
from gadgetlab.search.witnesses import verify_claim

BACKENDS = ("builtin", "homotopy", "phcpy")
MOST_LISTED = 1000
NOISE = 1e-12  # a part of a float that is below this share of the largest entry
BITS = 256


@briefly_interrupted
def solve_all(
    target: TargetLike,
    inner: int | None = None,
    *,
    template: TemplateLike | None = None,
    rules: str = "complete",
    backend: str = "builtin",
    real: bool = False,
    symmetric: bool = False,
    pattern: PatternLike | None = None,
    weights: WeightsLike | None = None,
    up_to_scale: bool = False,
    seed: int = 0,
    timeout: float = 120,
    executor: Executor | None = None,
) -> Solutions:
    """List every gadget that fits a template, or give the dimension if there are infinitely many.

    Args:
        target: A table of numbers, a formula such as "a | b", the path of a table, or a Target.
        inner, template, rules, real, symmetric, pattern, weights, up_to_scale: As for `solve`.
        backend: "builtin" takes a Groebner basis, which proves the list complete, and turns to a
            homotopy if that fails. "homotopy" and "phcpy" only follow paths.
        seed, executor: Choose the homotopy, and run its paths, say in a process pool.
        timeout: The most seconds. A basis gets half of them.

    Returns:
        A Solutions: a sequence with a Solution for each, and `complete`, `dimension` and `free`.

    Raises:
        InputError: An argument cannot be read, or the target has symbols.
        LimitError: The template has too many unknowns for the time.
        EngineError: phcpy is missing, or an engine failed.

    >>> found = solve_all([1, 1, 1, -1], template="[a b c; b a c; c c 1]")
    >>> len(found), found.complete, {solution.gadget.matrix[0, 0] for solution in found}
    (4, True, {0, 2})
    """
    require_choice("backend", backend, BACKENDS)
    given = Problem.of(
        target, inner, rules, pattern, symmetric, real, weights, up_to_scale, template
    )
    budget = Budget(Deadline.of(timeout), seed=seed, executor=executor)
    if is_symbolic(given.target):
        angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
        raise InputError(
            f"a list of solutions needs numbers: give {angle}, or values without symbols"
        )
    if given.weights and backend != "builtin":
        raise InputError("a list of solutions with restricted weights takes no other backend")
    try:
        found = budget.enforce("listing the solutions", partial(_listed, given, backend, budget))
    except LimitError as error:
        advice = f"Pin or tie more entries, or raise {spell(timeout=...)}"
        raise type(error)(f"{error}. {advice}") from None
    solutions = tuple(replace(solution, _problem=given) for solution in found.solutions)
    return replace(found, _problem=given, solutions=solutions)


def _listed(given: Problem, backend: str, budget: Budget) -> Solutions:
    """List the solutions by the method that suits the problem and the backend."""
    problem = given.exact()
    if problem.weights and problem.weights.listed:
        return _by_enumeration(problem, budget)
    has_scale = problem.up_to_scale and not all(map(is_zero, distinct_values(problem.target)))
    reduction = with_loop_for_scale(problem) if has_scale else Reduction(problem)
    system = build_system(reduction.problem, simplify=True, deadline=budget.deadline)
    if backend != "builtin":
        python = phcpy.interpreter() if backend == "phcpy" else None
        return _by_homotopy(problem, reduction, system, budget, python)
    try:
        return _by_basis(problem, reduction, system, budget)
    except LimitError as error:
        if problem.weights:  # floats do not show what is rational
            raise
        cause = str(error)
    try:
        found = _by_homotopy(problem, reduction, system, budget, None)
    except LimitError as error:
        raise type(error)(f"{cause}, and {error}") from None
    return replace(found, method=f"{found.method}, as {cause}")


def _by_enumeration(problem: Problem, budget: Budget) -> Solutions:
    """Try every matrix with the listed weights."""
    divided = divide_by_first(problem)
    search = Enumeration(divided.problem if divided else problem, budget.deadline, every=True)

    def verified(matrices: Iterator[list[list[sympy.Expr]]]) -> Iterator[Gadget]:
        checker = check_up_to_scale if problem.up_to_scale else check
        for matrix in matrices:
            gadget = Gadget(matrix, problem.target, rules=problem.rules, origin=method)
            if report := checker(gadget, problem.rules):
                yield report.gadget

    method = f"an exhaustive search with {problem.weights}"
    with closing(search.matrices(budget.executor)) as matrices:
        gadgets = list(islice(verified(matrices), MOST_LISTED + 1))
    solutions = tuple(Solution(problem, g, 0.0, True, budget.seed, 0) for g in gadgets)
    if len(solutions) > MOST_LISTED:
        method += f", which was stopped at {MOST_LISTED:,} solutions"
    return Solutions(problem, solutions[:MOST_LISTED], len(gadgets) <= MOST_LISTED, method)


def _by_basis(problem: Problem, reduction: Reduction, system: System, budget: Budget) -> Solutions:
    """Read the solutions off a Groebner basis, or raise LimitError if it gives none in time."""
    engine = "singular" if singular.executable() else "flint"
    limits = Limits(budget.deadline.share(1 / 2), budget.memory_gb)
    basis, method = reduced_basis(system, engine, "degrevlex", limits), "a Groebner basis"
    if basis.is_trivial:
        return Solutions(problem, (), True, method)
    if set(system.parameters) - {"w"}:
        raise LimitError("a basis lists solutions only where all given numbers are algebraic")
    if free := _free_unknowns(basis.polynomials, system):
        return Solutions(problem, (), False, method, _named(reduction.problem, free), True)
    # With no unknown and no parameter there are no polynomials, and the template is the solution.
    only = AlgebraicPoint(flint.fmpq_poly([0, 1]), (), 0)
    points = finite_solutions(basis.polynomials, limits.deadline) if basis.polynomials else [only]
    gadgets: list[Gadget] = []
    is_complete, template = True, reduction.problem.template
    may_repeat = not set(template.entries.flat).issuperset(template.unknowns)
    for point in points:
        budget.deadline.check("listing the solutions")
        if "w" in system.parameters and not _is_at(system.parameters["w"], system, point):
            continue
        entries = objects(_exact_entries(system, point)).reshape(template.entries.shape)
        gadget = Gadget(entries, problem.target, rules=problem.rules, origin=f"read from {method}")
        gadget = reduction.back(gadget) if reduction.back else gadget
        if _is_ruled_out(gadget, problem):
            continue
        if any(_are_equal(gadget, other) for other in gadgets):
            is_complete &= may_repeat  # or else its digits were taken for another solution's
            continue
        proven = verify_claim(claim(gadget, Cause.FOUND), problem, budget.deadline)
        if proven and proven.gadget:
            gadgets.append(proven.gadget)
        else:
            is_complete = False
    solutions = tuple(Solution(problem, g, 0.0, True, budget.seed, 0) for g in gadgets)
    if not is_complete:
        method += ", some of whose solutions could not be verified"
    return Solutions(problem, _in_order(solutions), is_complete, method)


def _free_unknowns(basis: Sequence[flint.fmpq_mpoly], system: System) -> list[int]:
    """List as many unknowns as can be chosen freely, without the last if others will do.

    Up to scale the last stands for the scale, which a user cannot pin.
    """
    size = len(system.unknowns)
    free = independent_unknowns(basis, size + len(system.parameters))
    if size - 1 in free:
        last = context_of(system).gen(size - 1)
        others = independent_unknowns([*basis, last], size + len(system.parameters))
        return others if len(others) == len(free) else free
    return free


def _is_at(generator: sympy.Expr, system: System, point: AlgebraicPoint) -> bool:
    """Return whether the point's last coordinate is the field's generator, and no conjugate."""
    relation = system.relations[0]
    powers = {int(monomial[-1]): number for monomial, number in relation.terms()}
    minimal = flint.fmpq_poly([powers.get(n, 0) for n in range(max(powers) + 1)])
    with ball_precision(BITS):
        roots = np.array([complex(root) for root, _ in minimal.complex_roots()])
        wanted = complex(ball(generator))
    nearest = [abs(roots - value).argmin() for value in (wanted, point.floats()[-1])]
    return bool(nearest[0] == nearest[1])


def _exact_entries(system: System, point: AlgebraicPoint) -> list[sympy.Expr]:
    """Return the template's entries at a point, worked out in the point's number field."""

    def value(entry: flint.fmpq_mpoly) -> flint.fmpq_poly:
        total = flint.fmpq_poly([])
        for powers, number in entry.terms():
            pairs = zip(point.coordinates, powers, strict=False)
            total += number * math.prod(x ** int(power) % point.modulus for x, power in pairs)
        return total % point.modulus

    values = {str(each): each for each in map(value, system._entries)}
    exact = dict(zip(values, replace(point, coordinates=(*values.values(),)).exact(), strict=True))
    return [exact[str(value(entry))] for entry in system._entries]


def _is_ruled_out(gadget: Gadget, problem: Problem) -> bool:
    """Return whether an entry is proven not to be real, rational or whole, though it must be."""
    entries, weights = set(gadget.matrix), problem.weights
    if (problem.template.real or weights) and False in map(is_real, entries):
        return True
    if weights and weights.are_whole and any(e.is_Rational and e.q != 1 for e in entries):
        return True
    return bool(weights) and any(map(is_irrational, entries))


def _are_equal(first: Gadget, second: Gadget) -> bool:
    """Return whether two matrices are proven equal, as those of a template in a^2 may be."""
    return all(x == y or is_zero(x - y) for x, y in zip(first.matrix, second.matrix, strict=True))


def _by_homotopy(
    problem: Problem, reduction: Reduction, system: System, budget: Budget, python: str | None
) -> Solutions:
    """Follow the paths of a total-degree homotopy, and certify their ends where possible."""
    size, order = len(system.unknowns), reduction.problem.template.order
    values = list(map(to_complex, system.parameters.values()))
    reduced = [system.equations[place].polynomial for place in independent_equations(system)]
    for relation in system.relations:  # what is zero in the field must not be left as rounding
        reduced = [polynomial % relation for polynomial in reduced]
    limits = Limits(budget.deadline, budget.memory_gb)
    equations = Polynomials.of(reduced, size, values)
    ends = track_all(equations, budget.seed, limits, budget.executor, python)
    method = f"a homotopy with {ends.paths:,} paths{', tracked by phcpy' if python else ''}"
    if ends.free:
        return Solutions(problem, (), False, method, _named(reduction.problem, ends.free))
    entries_at = Polynomials.of(system._entries, size, values)
    matrices, solutions = list[Array](), list[Solution]()
    for x in ends.points:
        matrix = _denoised(entries_at(x)).reshape(order, order)
        if any(np.allclose(matrix, other, math.sqrt(NOISE), NOISE) for other in matrices):
            continue
        matrices.append(matrix)
        gadget = Gadget(matrix, problem.target, rules=problem.rules, origin="found by a homotopy")
        gadget = reduction.back(gadget) if reduction.back else gadget
        if not problem.template.real or _seems_real(gadget):
            solutions.append(_proven(gadget, x, problem, reduction, budget))
    if ends.lost:
        method += f", of which {ends.lost:,} were lost"
    return Solutions(problem, _in_order(solutions), False, method)


def _denoised(floats: Array) -> Array:
    """Return complex floats without the real or imaginary parts that are mere rounding errors."""
    parts = np.array([floats.real, floats.imag])
    parts[abs(parts) < NOISE * abs(floats).max()] = 0
    return np.asarray(parts[0] + 1j * parts[1])


def _seems_real(gadget: Gadget) -> bool:
    """Return whether the entries are real to the few digits that a multiple solution has."""
    floats = gadget.to_numpy()
    return bool(abs(floats.imag).max() <= math.sqrt(NOISE) * abs(floats).max())


def _proven(
    gadget: Gadget, x: Array, problem: Problem, reduction: Reduction, budget: Budget
) -> Solution:
    """Return the gadget at the point x as a Solution: certified, or else exact, where it can be."""

    def verified(candidate: Gadget) -> Gadget | None:
        finding = verify_claim(claim(candidate, Cause.FOUND), problem, budget.deadline)
        return finding.gadget if finding else None

    def recognised() -> Gadget | None:
        posed = reduction.problem
        values = recognise(GadgetEquations(system_of(posed), budget.deadline), x) if len(x) else []
        if values is None:
            return None
        exact = replace(gadget, matrix=posed.template.filled(values), scale=1, radii=None)
        return verified(reduction.back(exact) if reduction.back else exact)

    if problem.template.real:
        gadget = replace(gadget, matrix=gadget.to_numpy().real)
    with suppress(LimitError):
        gadget = verified(gadget) or recognised() or gadget
    if gadget.exact:
        return Solution(problem, gadget, 0.0, True, budget.seed, 0)
    residual = largest_residual(ClaimedMatrix.of(without_box(gadget), problem.rules))
    return Solution(problem, gadget, float(residual), False, budget.seed, 0)


def _named(posed: Problem, places: Sequence[int]) -> tuple[str, ...]:
    return tuple(posed.template.unknowns[place].name for place in places)


def _in_order(solutions: Sequence[Solution]) -> tuple[Solution, ...]:
    """Sort solutions, the real ones first, in an order that no method or seed changes."""

    def key(solution: Solution) -> tuple[object, ...]:
        floats = solution.gadget.to_numpy().round(6).ravel()
        return bool(floats.imag.any()), (-floats.real).tolist(), (-floats.imag).tolist()

    return tuple(sorted(solutions, key=key))
