"""Verdicts from a Groebner basis of the equations."""

import math
from collections.abc import Iterator
from dataclasses import replace

from gadgetlab.errors import LimitError
from gadgetlab.search.constraints import build_system, can_be_written
from gadgetlab.search.engines import singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.findings import Budget, Cause, Finding
from gadgetlab.search.groebner import reduced_basis
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import make_certificate
from gadgetlab.search.reductions import Reduction, normalise

QUICK_COFACTOR_SECONDS = 1.0


def normalise_if_polynomial(problem: Problem) -> Reduction | None:
    """Ask for the normal form, unless it divides by a number such as pi.

    No engine can take such a quotient.
    """
    reduction = normalise(problem)
    return reduction if reduction and can_be_written(reduction.problem) else None


def by_named_engine(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Decide by the engine that the user named, with no extra limit on finding cofactors."""
    yield _by_basis(problem, str(budget.engine), budget, math.inf)


def by_flint(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Decide by python-flint, which is always installed."""
    yield _by_basis(problem, "flint", budget)


def by_best_engine(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Decide by Singular if it is installed, and else by python-flint."""
    yield _by_basis(problem, "singular" if singular.executable() else "flint", budget)


def _by_basis(
    problem: Problem, engine: str, budget: Budget, cofactor_seconds: float = QUICK_COFACTOR_SECONDS
) -> Finding:
    """Compute a basis and return its verdict: by the Nullstellensatz, {1} means "impossible".

    Singular then gets `cofactor_seconds` to find a certificate too.
    """
    system = build_system(problem, simplify=True, deadline=budget.deadline)
    limits = Limits(budget.deadline, budget.memory_gb)
    basis = reduced_basis(system, engine, "degrevlex", limits)
    # A basis in these says only that some of their values have a solution.
    free = [value for name, value in system.parameters.items() if name != "w"]
    is_proof = basis.certainty == "exact" and (basis.is_trivial or not free)
    verdict = "unknown"
    if is_proof:
        verdict = "impossible" if basis.is_trivial else "exists"
    facts = {
        "engine": engine,
        "size": None if basis.is_trivial else len(basis.polynomials),
        "modular": basis.certainty != "exact",
        "free": () if basis.is_trivial else free,
    }
    if engine != "singular" or not basis.is_trivial:
        return Finding(verdict, Cause.BASIS, facts)
    limits = replace(limits, deadline=budget.deadline.share(1, cofactor_seconds))
    try:
        return Finding(verdict, Cause.BASIS, facts, certificate=make_certificate(system, limits))
    except LimitError:
        return Finding(verdict, Cause.BASIS, facts | {"no_cofactors_in": limits.deadline})
