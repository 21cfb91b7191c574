"""`solve`: the first gadget that a search finds at one size, whether or not it can be proven."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from gadgetlab._stopping import briefly_interrupted
from gadgetlab._work import Deadline, NoResultError
from gadgetlab.errors import (
    InputError,
    NotFoundError,
    OutOfTimeError,
    require_choice,
    require_count,
)
from gadgetlab.gadgets.checks.expansion import largest_residual
from gadgetlab.gadgets.checks.krawczyk import prove_box
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.designs.weights import WeightsLike
from gadgetlab.gadgets.gadget import Gadget, without_box
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.loading import GadgetLike, as_gadget
from gadgetlab.gadgets.target import TargetLike
from gadgetlab.search.engines import phcpy
from gadgetlab.search.findings import Budget, Finding, SearchOptions
from gadgetlab.search.methods.registry import methods_for
from gadgetlab.search.pipeline import Role, run, was_halted
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Solution
from gadgetlab.search.template_input import PatternLike, TemplateLike

BACKENDS = ("builtin", "phcpy")


@briefly_interrupted
def solve(
    target: TargetLike,
    inner: int | None = None,
    *,
    template: TemplateLike | None = None,
    rules: str = "complete",
    backend: str = "builtin",
    seed: int = 0,
    exact: bool = False,
    real: bool = False,
    symmetric: bool = False,
    pattern: PatternLike | None = None,
    weights: WeightsLike | None = None,
    up_to_scale: bool = False,
    start: GadgetLike | None = None,
    starts: int = 100,
    timeout: float = math.inf,
    executor: Executor | None = None,
) -> Solution:
    """Search for a gadget with `inner` inner vertices, and certify it where that is possible.

    Args:
        target: A table of values such as [1, 1, 1, -1], a formula such as "a | b", a clause's
            degree, the path of a table, or a Target.
        inner: The number k of inner vertices.
        template: The matrix's shape, in place of `inner`, as in "[a b c; b a c; c c 1]". Names
            other than the target's symbols are unknowns, and so is each "?".
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        backend: "builtin", or "phcpy" for PHCpack's path tracker.
        seed: Chooses the starts. One seed gives one result on any number of workers.
        exact: Try to turn the floats into exact numbers. With `weights` they always are.
        real, symmetric: Allow only real entries, or only symmetric matrices.
        pattern: Pins and ties: {(row, column): entry}, or a matrix with None where free.
        weights: Allow only "rational" or "integer" entries, or those in a list.
        up_to_scale: Allow any nonzero multiple of the target. The gadget's `scale` says which.
        start: A gadget or a matrix, which a homotopy then carries to the target.
        starts, timeout: The most random starts to take, and the most seconds.
        executor: Runs the starts, such as a process pool or Dask's.

    Returns:
        A Solution, with its `gadget`, its `residual` and its `certainty`.

    Raises:
        NotFoundError: Every start failed. That proves nothing, unless the message says so.
        InputError: An argument cannot be read, or does not fit the others.
        LimitError: The problem is too large for the backend.
        EngineError: phcpy is missing, or failed.

    >>> solution = solve([1, 2, 3, 5], 1, exact=True)
    >>> solution.exact, solution.residual
    (True, 0.0)
    """
    require_choice("backend", backend, BACKENDS)
    problem = Problem.of(
        target, inner, rules, pattern, symmetric, real, weights, up_to_scale, template
    )
    if backend == "phcpy" and real:
        raise InputError("phcpy tracks complex paths; real entries need the builtin backend")
    options = SearchOptions(require_count("starts", starts, 1))
    roles, posed = [Role.SEARCH], problem
    if problem.weights:
        if start is not None or backend != "builtin":
            raise InputError("a search with restricted weights takes no start and no other backend")
        roles, posed = [Role.BOUND, Role.KNOWN, Role.STORED, Role.SEARCH], problem.exact()
    else:
        first = None if start is None else as_gadget(start, bare_target=problem.target)
        python = phcpy.interpreter() if backend == "phcpy" else None
        options = replace(options, exact=exact, for_proof=False, start=first, phcpy_python=python)
    budget = Budget(Deadline.of(timeout), seed=seed, executor=executor, search=options)
    seen: list[Finding] = []
    for method in methods_for(budget, *roles):
        for finding in run(method, posed, budget):
            if finding.gadget and (finding.verdict == "exists" or not problem.weights):
                return _solution(problem, finding, seed)
            seen.append(finding)
            if finding.verdict == "impossible":
                raise _not_found(problem, f"there is no such gadget for {problem}: {finding}")
        if seen and was_halted(seen[-1]):
            break
    raise _why_none(problem, seen)


def _solution(problem: Problem, finding: Finding, seed: int) -> Solution:
    """Return the finding's gadget as a Solution, with its residual."""
    assert finding.gadget
    exact = finding.verdict == "exists" and finding.certainty == "exact"
    gadget = finding.gadget if finding.verdict == "exists" else without_box(finding.gadget)
    residual = 0 if exact else _largest_residual(gadget, problem.rules)
    starts = finding.facts.get("starts", 0)
    return Solution(problem, gadget, float(residual), exact, seed, starts)


def _largest_residual(gadget: Gadget, rules: Rules) -> float:
    """Return the largest error in any condition, from the gadget's box if it has one."""
    proof = prove_box(gadget)
    if proof and proof.residual is not None:
        return proof.residual
    return largest_residual(ClaimedMatrix.of(gadget, rules))


def _not_found(problem: Problem, message: str) -> NotFoundError:
    """Return a NotFoundError that carries its question, so that a command can state it."""
    error = NotFoundError(message)
    error._problem = problem
    return error


def _why_none(problem: Problem, seen: Sequence[Finding]) -> Exception:
    """Return the error to raise when no method gave a gadget.

    If the only search could not run at all, that is its own error, which the user can mend.
    """
    error: Exception | None = seen[-1].facts.get("error") if len(seen) == 1 else None
    if error and not problem.weights and not isinstance(error, NoResultError | OutOfTimeError):
        return error
    return _not_found(
        problem,
        f"{'; '.join(map(str, seen))}. That does not show that there is no gadget with k = "
        f"{problem.inner} for {problem}",
    )
