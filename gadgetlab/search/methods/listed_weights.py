"""Searches among the matrices whose entries come from a finite list."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from gadgetlab._work import NoResultError
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.scale import check_up_to_scale
from gadgetlab.gadgets.designs.weights import Weights
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.target import is_symbolic
from gadgetlab.search.enumeration.exhaustive import Enumeration
from gadgetlab.search.findings import Budget, Cause, Finding, claim, unknown
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import divide_by_first, reduce, restore

# Tried in turn for rational or integer weights, each for a part of the time.
SHORT_LISTS = ("0,1,-1", "0,1,-1,2,-2", "0,1,-1,2,-2,3,-3,1/2,-1/2")
SECONDS_FOR_A_SHORT_LIST = 5  # for each minute of the time limit, and for a shorter limit too


def by_enumeration(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Try every matrix with the listed weights. Yield a gadget, or else "impossible"."""
    search = Enumeration(problem, budget.deadline)
    with closing(search.matrices(budget.executor)) as matrices:
        matrix = next(matrices, None)
    if matrix is None:
        yield Finding("impossible", Cause.EXHAUSTED, search.coverage())
        return
    origin = f"an exhaustive search with {problem.weights}"
    gadget = Gadget(matrix, problem.target, rules=problem.rules, origin=origin)
    if problem.up_to_scale:
        gadget = check_up_to_scale(gadget, problem.rules).gadget
    yield claim(gadget, Cause.FOUND)


def by_short_lists(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Look for a rational or integer gadget among a few short lists of weights.

    A list that has no gadget proves nothing about the others.
    """
    template, weights = problem.template, problem.weights
    if not weights or is_symbolic(problem.target):
        return
    # A rational gadget's inner row can be divided by its scale.
    divisible = weights.kind == "rational" and template.is_free
    seconds = SECONDS_FOR_A_SHORT_LIST * max(1, budget.deadline.seconds / 60)
    for text in SHORT_LISTS:
        allowed = filter(weights.allows, Weights.of(text).listed)
        short = Weights.of([*allowed, *template.pinned.values()])
        narrower = replace(problem, weights=short, up_to_scale=problem.up_to_scale or divisible)
        posed, taken = reduce(narrower, [divide_by_first])
        try:
            finding = next(by_enumeration(posed, budget.share(1 / 6, seconds)))
        except NoResultError:
            raise
        except LimitError:  # a longer list would get no further
            yield unknown(Cause.NOTHING_FOUND, weights=short, covered=False)
            return
        if finding.gadget:
            yield restore(finding, taken)
        else:
            yield unknown(Cause.NOTHING_FOUND, weights=short, covered=True)
