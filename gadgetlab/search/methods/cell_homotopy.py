"""Certified gadgets for tables of four to eight ports, by a path in a family with cells."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from gadgetlab._work import one_blas_thread
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_floats
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.enclosures import MOST_PLAIN_ROWS
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs.moves import NormalForm
from gadgetlab.gadgets.designs.tables import on_ports
from gadgetlab.gadgets.gadget import Gadget, standard_entries, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import exact_version, is_symbolic
from gadgetlab.search.findings import Budget, Cause, Finding, claim, unknown
from gadgetlab.search.homotopy.cell_family import CellFamily
from gadgetlab.search.homotopy.partial_family import SMALLEST_PARTIAL
from gadgetlab.search.homotopy.path_results import PathCode
from gadgetlab.search.methods import known
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import Reduction, form_of, move_to
from gadgetlab.search.witnesses import box_can_serve

if TYPE_CHECKING:
    from gadgetlab.search.homotopy.table_paths import Family

PORTS = range(4, 9)  # with fewer, least squares finds exact gadgets; with more, b is at least 20
PATHS, PATHS_IN_LAST_FAMILY = 4, 8
DESCENTS_PER_PATH = 3  # they are quicker, and fail more often


def drop_idle_ports(problem: Problem) -> Reduction | None:
    """Those that only multiply the table. The rest of the normal form would not help a path."""
    form = form_of(problem)
    if form is None or len(form.ports) == problem.target.degree:
        return None
    table = on_ports(field_values(exact_version(problem.target).values), form.ports)
    loops = [loop * int(port not in form.ports) for port, loop in enumerate(form.loops)]
    one = form.scale * 0 + 1
    return move_to(problem, NormalForm(table, form.ports, loops, [one] * len(form.ports), one, ()))


def _families(problem: Problem, budget: Budget) -> list["Family"]:
    """For any k, and from the quickest. Special tables may need one more row than others."""
    if is_symbolic(problem.target) or not box_can_serve(problem):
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
    if (start := budget.search.start) is None:
        return families
    from gadgetlab.search.homotopy.table_paths import has_shape

    fits = start.degree == degree == problem.target.degree and start.inner <= problem.inner
    matrix = _start_matrix(budget)
    return [f for f in families if fits and matrix is not None and has_shape(matrix, f)]


def _wants_exact(budget: Budget) -> bool:
    return budget.search.exact and not budget.search.for_proof


def _start_matrix(budget: Budget) -> Array | None:
    start = budget.search.start
    return None if start is None or symbols_of(start) else to_floats(standard_entries(start))


def sizes(problem: Problem, budget: Budget) -> list[int]:
    """The k at which a typical table gets a gadget, in the order in which to try them."""
    return list(dict.fromkeys(family.inner for family in _families(problem, budget)))


def applies(problem: Problem, budget: Budget) -> bool:
    return any(inner <= problem.inner for inner in sizes(problem, budget))


def applies_by_default(problem: Problem, budget: Budget) -> bool:
    return applies(problem, budget) and not (budget.search.phcpy_python or budget.search.start)


def by_cell_homotopy(problem: Problem, budget: Budget) -> Iterator[Finding]:
    from gadgetlab.search.homotopy import phc_cells, table_paths

    if _wants_exact(budget) and applies_by_default(problem, budget):
        yield from known.by_construction(problem, budget)  # a path's end is never made exact
    tables = table_paths.balanced_tables(np.array(list(map(to_complex, problem.target.values))))
    families = [family for family in _families(problem, budget) if family.inner <= problem.inner]
    python, ends = budget.search.phcpy_python, Counter[PathCode]()
    real, start = problem.pattern.real, _start_matrix(budget)
    for family, table in product(families, tables):
        if python and isinstance(family, CellFamily):
            phc_cells.require_small(family)
        paths = table_paths.TablePaths(
            family, table, real, budget.seed, budget.deadline, python, start
        )
        count = PATHS_IN_LAST_FAMILY if family is families[-1] else PATHS
        count *= DESCENTS_PER_PATH if paths.descends else 1
        count = min(count, budget.search.starts - ends.total())
        finder = "phcpy" if python else "Levenberg-Marquardt" if paths.descends else "a homotopy"
        origin = f"found by {finder} in a family with cells, seed {budget.seed}"
        with closing(paths.track_in_order(count, budget.executor)) as results:
            for path in results:
                ends[path.code] += 1
                if path.code is PathCode.SUCCESS and (
                    gadget := _certify(paths.entries(path), problem, origin)
                ):
                    yield claim(gadget, Cause.FOUND, starts=ends.total())
                    return
                budget.deadline.check("the homotopy")
    if ends:
        yield unknown(Cause.NOTHING_FOUND, paths=dict(ends), seed=budget.seed)


def _certify(entries: Array, problem: Problem, origin: str) -> Gadget | None:
    """Even past the deadline: it takes seconds at most, and the path would be lost."""
    with one_blas_thread():
        return certify_gadget(Gadget(entries, problem.target, rules=problem.rules, origin=origin))
