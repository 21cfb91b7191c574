"""Certified gadgets for tables of four to eight ports, by a path in a family with cells."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_floats
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.enclosures import MOST_PLAIN_ROWS
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs.normal_form import NormalForm
from gadgetlab.gadgets.designs.tables import on_ports
from gadgetlab.gadgets.gadget import Gadget, standard_entries, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import exact_version, is_symbolic
from gadgetlab.search.findings import Budget, Cause, Finding, claim, unknown
from gadgetlab.search.numerics import phcpy_paths
from gadgetlab.search.numerics.cell_families import SMALLEST_PARTIAL, CellFamily, Family
from gadgetlab.search.numerics.table_paths import TablePaths, balanced_tables, has_shape
from gadgetlab.search.numerics.tracker import PathCode
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import Reduction, form_of, move_to
from gadgetlab.search.witnesses import box_can_serve

PORTS = range(4, 9)  # with fewer, least squares finds exact gadgets; with more, b is at least 20
PATHS, PATHS_IN_LAST_FAMILY = 4, 8
DESCENTS_PER_PATH = 3  # they are quicker, and fail more often


def drop_idle_ports(problem: Problem) -> Reduction | None:
    """Remove the ports that only multiply the table.

    The rest of the normal form would not help a path.
    """
    form = form_of(problem)
    if form is None or len(form.ports) == problem.target.degree:
        return None
    table = on_ports(field_values(exact_version(problem.target).values), form.ports)
    zero = form.scale * 0  # in the table's field
    loops = [zero if port in form.ports else loop for port, loop in enumerate(form.loops)]
    one = zero + 1
    return move_to(problem, NormalForm(table, form.ports, loops, [one] * len(form.ports), one, ()))


def _families(problem: Problem, budget: Budget) -> list[Family]:
    """Return the families that suit the problem, of any size, the quickest first.

    Special tables may need one more row than typical ones. With a start, only the families that
    hold it are returned.
    """
    if is_symbolic(problem.target) or not (problem.template.is_free and box_can_serve(problem)):
        return []
    form = form_of(problem.at(max(1, problem.inner)))
    degree = len(form.ports) if form else problem.target.degree
    if degree not in PORTS or (_wants_exact(budget) and degree == PORTS[0]):
        return []
    least = CellFamily.least(degree)
    larger = [CellFamily(degree, least.rows + more) for more in (1, 2)]
    quick = [f for f in (least, *larger) if f.has_spare_parameters and f.rows <= MOST_PLAIN_ROWS]
    slow: list[Family] = [] if least.has_spare_parameters else [least]
    if degree in SMALLEST_PARTIAL and Rules.COMPLETE.include(problem.rules, degree):
        slow += SMALLEST_PARTIAL[degree]
    families: list[Family] = [least] if budget.search.phcpy_python else [*quick[:2], *slow]
    start = budget.search.start
    if start is None:
        return families

    fits = start.degree == degree == problem.target.degree and start.inner <= problem.inner
    matrix = _start_matrix(budget)
    return [f for f in families if fits and matrix is not None and has_shape(matrix, f)]


def _wants_exact(budget: Budget) -> bool:
    """Return whether the user asked `solve` for exact entries."""
    return budget.search.exact and not budget.search.for_proof


def _start_matrix(budget: Budget) -> Array | None:
    """Return the user's start in floats, or None if there is none or it has symbols."""
    start = budget.search.start
    return None if start is None or symbols_of(start) else to_floats(standard_entries(start))


def sizes(problem: Problem, budget: Budget) -> list[int]:
    """Return the k at which a typical table gets a gadget, in the order in which to try them."""
    return list(dict.fromkeys(family.inner for family in _families(problem, budget)))


def applies(problem: Problem, budget: Budget) -> bool:
    """Return whether some family suits the problem and is small enough."""
    return any(inner <= problem.inner for inner in sizes(problem, budget))


def applies_by_default(problem: Problem, budget: Budget) -> bool:
    """Return whether it applies, and the user chose neither phcpy nor a start."""
    return applies(problem, budget) and not (budget.search.phcpy_python or budget.search.start)


def applies_but_is_inexact(problem: Problem, budget: Budget) -> bool:
    """Return whether it applies by default, though exact entries are wanted."""
    return _wants_exact(budget) and applies_by_default(problem, budget)


def by_cell_homotopy(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Yield the first certified gadget that a path reaches, or else how all the paths ended."""
    tables = balanced_tables(np.array(list(map(to_complex, problem.target.values))))
    families = [family for family in _families(problem, budget) if family.inner <= problem.inner]
    python, ends = budget.search.phcpy_python, Counter[PathCode]()
    real, start = problem.template.real, _start_matrix(budget)
    for family, table in product(families, tables):
        if python and isinstance(family, CellFamily):
            phcpy_paths.require_small(family)
        paths = TablePaths(family, table, real, budget.seed, budget.deadline, python, start)
        count = PATHS_IN_LAST_FAMILY if family is families[-1] else PATHS
        if paths.descends:
            count *= DESCENTS_PER_PATH
        count = min(count, budget.search.starts - ends.total())
        if gadget := _first_gadget(paths, count, problem, budget, ends):
            yield claim(gadget, Cause.FOUND, starts=ends.total())
            return
    if ends:
        yield unknown(Cause.NOTHING_FOUND, paths=dict(ends), seed=budget.seed)


def _first_gadget(
    paths: TablePaths, count: int, problem: Problem, budget: Budget, ends: Counter[PathCode]
) -> Gadget | None:
    """Return the first certified end of `count` paths, and tally in `ends` how each one ended.

    An end is certified even past the deadline: that takes seconds, and the path would be lost.
    """
    if paths.phcpy_python:
        finder = "phcpy"
    else:
        finder = "Levenberg-Marquardt" if paths.descends else "a homotopy"
    origin = f"found by {finder} in a family with cells, seed {budget.seed}"
    with paths.track_in_order(count, budget.executor) as results:
        for path in results:
            ends[path.code] += 1
            if path.code is PathCode.SUCCESS:
                end = Gadget(
                    paths.entries(path), problem.target, rules=problem.rules, origin=origin
                )
                if certified := certify_gadget(end):
                    return certified
            budget.deadline.check("the homotopy")
    return None
