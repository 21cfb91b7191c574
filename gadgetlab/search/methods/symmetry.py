"""The search among gadgets that have the target's own symmetry, or a part of it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.target import is_symbolic
from gadgetlab.search.findings import Budget, Cause, Finding, unknown
from gadgetlab.search.methods.numerical import Search
from gadgetlab.search.numerics.symmetric_templates import port_groups, symmetric_templates
from gadgetlab.search.problem import Problem
from gadgetlab.search.witnesses import box_can_serve

PORTS = range(4, 9)  # with fewer, the least gadgets are known
# On so few ports, templates are cheap enough to try those with more conditions than parameters.
MOST_PORTS_IF_OVERDETERMINED = 4
MOST_TEMPLATES, LEAST_STARTS = 12, 8


def applies(problem: Problem, budget: Budget) -> bool:
    """Return whether the target is a table of numbers, and the user asked for no other shape."""
    target, options = problem.target, budget.search
    if target.t is not None or target.degree not in PORTS or is_symbolic(target):
        return False
    is_plain = not (options.start or options.phcpy_python)
    return is_plain and problem.template.is_free and box_can_serve(problem)


def sizes(problem: Problem, budget: Budget) -> list[int]:
    """Return the least k at which a template for the whole group has enough parameters, and k + 1.

    Only sizes below that of a typical table count, since it can be had without symmetry.
    """
    if not applies(problem, budget):
        return []
    degree, whole = problem.target.degree, list(islice(port_groups(problem.target.values), 1))
    for inner in range(degree, 2 * degree):
        templates = symmetric_templates(whole, inner, problem.rules)
        if any(template.parameters >= template.conditions for template in templates):
            return [inner, inner + 1]
    return []


def by_symmetry(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Search in each template in turn, and yield a proven gadget or else how near they came."""
    table, rules = problem.target.values, problem.rules
    may_lack_parameters = problem.target.degree <= MOST_PORTS_IF_OVERDETERMINED
    templates = (
        template
        for template in symmetric_templates(port_groups(table), problem.inner, rules)
        if may_lack_parameters or template.parameters >= template.conditions
    )
    misses: list[Finding] = []
    for place, template in enumerate(islice(templates, MOST_TEMPLATES)):
        is_rare = template.parameters < template.conditions
        starts = budget.search.starts // (8 if is_rare else place + 1)
        share = replace(
            budget.share(2 / 3), search=replace(budget.search, starts=max(starts, LEAST_STARTS))
        )
        system = ReducedSystem(template.entries, template.unknowns, table, rules)
        shape = " among gadgets with the target's symmetry"
        finding = Search(problem, share, system, is_rare, not is_rare, shape).run()
        if finding.gadget:
            yield finding
        else:
            misses.append(finding)
        if budget.deadline.passed():
            break
    if misses:
        starts = sum(miss.facts["starts"] for miss in misses)
        nearest = min(misses, key=lambda miss: miss.facts["residual"])
        yield unknown(Cause.NOTHING_FOUND, **{**nearest.facts, "starts": starts, "symmetric": True})
