"""Every method, in the order in which they are tried. A new one is one more line."""

from gadgetlab.search.findings import Budget
from gadgetlab.search.methods import (
    bases,
    cell_homotopy,
    known,
    listed_weights,
    memory,
    numerical,
    symmetry,
    theory,
)
from gadgetlab.search.pipeline import Method, Role
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import (
    UNRESTRICTED,
    WITHOUT_SCALE,
    allow_complex,
    allow_real,
    divide_by_first,
    divide_if_needed,
    fix_angle,
    fix_loops,
    normalise_for_floats,
)

FOR_AN_ENGINE = (allow_complex, *WITHOUT_SCALE, fix_angle)
FOR_A_BASIS = (allow_complex, *WITHOUT_SCALE, bases.normalise_if_polynomial, fix_loops, fix_angle)
FOR_FLOATS = (allow_real, *WITHOUT_SCALE, fix_angle, normalise_for_floats)
FOR_CELLS = (*WITHOUT_SCALE, cell_homotopy.drop_idle_ports)


def has_list(problem: Problem, _: Budget) -> bool:
    """Return whether the weights come from a finite list."""
    return bool(problem.weights and problem.weights.listed)


def has_no_list(problem: Problem, budget: Budget) -> bool:
    return not has_list(problem, budget)


def has_fractions(problem: Problem, budget: Budget) -> bool:
    """Return whether the weights are all the rationals, or all the integers."""
    return bool(problem.weights) and not has_list(problem, budget)


def has_start(_: Problem, budget: Budget) -> bool:
    """Return whether the user gave a matrix to start from."""
    return budget.search.start is not None


def has_no_start(problem: Problem, budget: Budget) -> bool:
    """Return whether random starts are in order: there is neither a start nor a list."""
    return not (has_start(problem, budget) or has_list(problem, budget))


# The cheapest come first. A basis is quick to show "impossible", and slow to show "exists".
METHODS = (
    Method(bases.by_named_engine, Role.ENGINE, FOR_AN_ENGINE),
    Method(theory.by_obstacle, Role.BOUND, [divide_if_needed]),
    Method(theory.by_lower_bound, Role.BOUND, UNRESTRICTED),
    Method(known.by_construction, Role.KNOWN, [divide_if_needed]),
    Method(known.by_atlas, Role.KNOWN, [divide_if_needed]),
    Method(known.by_cache, Role.KNOWN),
    Method(memory.by_stored_refutation, Role.STORED, UNRESTRICTED),
    Method(listed_weights.by_enumeration, Role.SEARCH, [divide_by_first], has_list),
    # A path's end is never made exact, so where that is asked for, a construction comes first.
    Method(known.by_construction, Role.SEARCH, FOR_CELLS, cell_homotopy.applies_but_is_inexact),
    Method(
        cell_homotopy.by_cell_homotopy,
        Role.SEARCH,
        FOR_CELLS,
        cell_homotopy.applies,
        sizes=cell_homotopy.sizes,
        is_random=True,
    ),
    # Paths to a table of very low rank end singular, but its construction is small.
    Method(
        known.by_construction, Role.SEARCH, [divide_if_needed], cell_homotopy.applies_by_default
    ),
    Method(
        symmetry.by_symmetry,
        Role.SEARCH,
        WITHOUT_SCALE,
        symmetry.applies,
        share=1 / 2,
        sizes=symmetry.sizes,
        is_random=True,
    ),
    Method(bases.by_flint, Role.QUICK_BASIS, FOR_A_BASIS, has_no_list, share=1 / 3, at_most=1),
    Method(listed_weights.by_short_lists, Role.SEARCH, [divide_by_first], has_fractions),
    Method(numerical.by_path_from_start, Role.SEARCH, WITHOUT_SCALE, has_start),
    Method(numerical.by_least_squares, Role.SEARCH, FOR_FLOATS, has_no_start, is_random=True),
    Method(bases.by_best_engine, Role.BASIS, FOR_A_BASIS, has_no_list),
)


def methods_for(budget: Budget, *roles: Role) -> list[Method]:
    """Return the methods that have one of `roles`, or all if no role is given.

    If the budget names an engine, only that engine's method is returned.
    """
    usable = (m for m in METHODS if (m.role is Role.ENGINE) == bool(budget.engine))
    return [method for method in usable if method.role in roles or not roles]
