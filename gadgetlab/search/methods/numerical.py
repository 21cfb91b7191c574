"""Numerical searches. A solution is made exact where it can be, and else left to be certified."""

from collections.abc import Iterator

from gadgetlab.algebra.numbers import is_exact
from gadgetlab.algebra.symbols import T
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.target import distinct_values
from gadgetlab.search.findings import Budget, Cause, Finding, claim, unknown
from gadgetlab.search.methods import cell_homotopy, theory
from gadgetlab.search.numerics.starts import Search
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import fix_angle, reduce, restore
from gadgetlab.search.witnesses import box_can_serve

# Beyond this, an exact point in a full family is long and slow to find, and a box is proof enough.
MOST_PORTS_MADE_EXACT = 3


def by_least_squares(problem: Problem, budget: Budget) -> Iterator[Finding]:
    options = budget.search
    if options.phcpy_python and cell_homotopy.applies(problem, budget):
        return  # phcpy has had a far smaller system for this problem
    may_certify = options.for_proof and box_can_serve(problem)
    prefers_box = may_certify and problem.target.degree > MOST_PORTS_MADE_EXACT
    search = Search(problem, options, budget.seed, budget.deadline, prefers_box)
    gadget, residual, starts = search.run(budget.executor)
    if not gadget:
        yield unknown(Cause.NOTHING_FOUND, starts=starts, seed=budget.seed, residual=residual)
        return
    is_unproven = not (options.for_proof or gadget.exact)
    if is_unproven and all(map(is_exact, distinct_values(problem.target))):
        # Floats take 6 + 1/10^30 for 6, and may so have solved what has no solution.
        yield from theory.by_lower_bound(problem, budget)
    yield claim(gadget, Cause.FOUND, starts=starts, residual=residual)
    # The way back may have spoilt the box, but not the gadget that lies in it.
    if may_certify and not gadget.exact and certify_gadget(gadget, budget.deadline.with_grace()):
        yield Finding("exists", Cause.FOUND, certainty="certified")


def by_path_from_start(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """The start is carried to the target itself, unless only t = -1 lets it be solved or exact."""
    at_one_angle = budget.search.exact or problem.target.t == T
    posed, taken = reduce(problem, [fix_angle] * at_one_angle)
    return (restore(finding, taken) for finding in by_least_squares(posed, budget))
