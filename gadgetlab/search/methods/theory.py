"""Refutations by a theorem, which need no search and no engine."""

from collections.abc import Iterator

from gadgetlab.search.findings import Budget, Finding, refutation
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs import obstacles
from gadgetlab.search.proofs.bounds import lower_bound

TINY_SPACE = 1 << 16  # matrices


def by_lower_bound(problem: Problem, _: Budget) -> Iterator[Finding]:
    """Yield a refutation if k is below the best lower bound."""
    bound = lower_bound(problem.target, problem.rules)
    if problem.inner < bound.least:
        yield refutation(bound.step, bound.assumes)


def by_obstacle(problem: Problem, _: Budget) -> Iterator[Finding]:
    """Yield a refutation if the allowed entries rule out a gadget of any size."""
    weights, order, step = problem.weights, problem.template.order, None
    # A tiny space is searched even so, which takes no argument about signs on trust.
    if weights and (order > 4 or len(weights.listed) ** order**2 > TINY_SPACE):
        step = obstacles.against_nonnegative(problem)
    step = step or obstacles.against_rational(problem) or obstacles.against_real(problem)
    if step:
        yield refutation(step)
