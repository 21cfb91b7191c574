"""`decide`: the table of methods, run at one size until one of them gives a proof."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from gadgetlab._stopping import absorb_first_press, briefly_interrupted
from gadgetlab._work import Deadline, OverrunError
from gadgetlab.gadgets.designs.weights import WeightsLike
from gadgetlab.gadgets.target import TargetLike
from gadgetlab.search.findings import Budget, Cause, unknown
from gadgetlab.search.methods.registry import methods_for
from gadgetlab.search.pipeline import Inquiry, exact_in_time
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Decision
from gadgetlab.search.template_input import PatternLike, TemplateLike


@briefly_interrupted
def decide(
    target: TargetLike,
    inner: int | None = None,
    *,
    template: TemplateLike | None = None,
    rules: str = "complete",
    engine: str | None = None,
    timeout: float = 60,
    memory_gb: float = 4,
    real: bool = False,
    symmetric: bool = False,
    pattern: PatternLike | None = None,
    weights: WeightsLike | None = None,
    up_to_scale: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
) -> Decision:
    """Decide whether a gadget with `inner` inner vertices exists. Only a proof gives a verdict.

    Args:
        target: A table of values such as [1, 1, 1, -1], a formula such as "a | b", a clause's
            degree, the path of a table, or a Target.
        inner: The number k of inner vertices.
        template: The matrix's shape, in place of `inner`, as in "[a b c; b a c; c c 1]". Names
            other than the target's symbols are unknowns, and so is each "?".
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        engine: Use only a Groebner basis, by "flint", "sympy", "singular" or "msolve".
        timeout: Seconds in all. A longer limit also searches from more starts.
        memory_gb: The memory that an engine may use.
        real, symmetric: Allow only real entries, or only symmetric matrices.
        pattern: Pins and ties: {(row, column): entry}, or a matrix with None where free.
        weights: Allow only "rational" or "integer" entries, or those in a list.
        up_to_scale: Allow any nonzero multiple of the target. The gadget's `scale` says which.
        seed: Chooses the random starts.
        executor: Runs the starts, such as a process pool or Dask's.

    Returns:
        A Decision, whose `verdict` is "exists", "impossible" or "unknown". Ctrl-C returns the
        evidence so far, and a second press within ten seconds raises KeyboardInterrupt.

    Raises:
        InputError: An argument cannot be read, or the restrictions contradict each other.
        LimitError: The gadget would have more than 128 vertices.
        EngineError: The named engine is missing, or failed.

    >>> decide(4, 2).verdict, decide(4, 2, rules="paper").verdict
    ('impossible', 'exists')
    """
    problem = Problem.of(
        target, inner, rules, pattern, symmetric, real, weights, up_to_scale, template
    )
    budget = Budget(Deadline.of(timeout), memory_gb, seed, executor, engine)
    inquiry = Inquiry(problem, budget)
    try:
        inquiry = Inquiry(exact_in_time(problem, budget), budget)
        decision = inquiry.pursue(methods_for(budget))
    except OverrunError as error:
        decision = Decision(problem, (unknown(Cause.OUT_OF_TIME, error=error),))
    except KeyboardInterrupt as press:
        absorb_first_press(press)
        decision = inquiry.decision(interrupted=True)
    return replace(decision, _problem=problem)
