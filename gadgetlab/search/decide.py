"""The three questions. "exists" and "impossible" are given only with a proof."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from gadgetlab._stopping import absorb_first_press, briefly_interrupted
from gadgetlab._work import Deadline, OverrunError
from gadgetlab.gadgets.designs.weights import WeightsLike
from gadgetlab.gadgets.target import TargetLike
from gadgetlab.search.findings import Budget, Cause, unknown
from gadgetlab.search.methods.registry import methods_for
from gadgetlab.search.pattern import PatternLike
from gadgetlab.search.pipeline import Inquiry, exact_in_time
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Decision


@briefly_interrupted
def decide(
    target: TargetLike,
    inner: int,
    *,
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
    """Whether a gadget with `inner` inner vertices exists. A named `engine` does all the work.

    `pattern` pins entries: {(row, column): value}, or a matrix with None where free. `weights`
    allows only "rational" or "integer" entries, or those in a list. With `up_to_scale` any nonzero
    multiple of the target will do, and the gadget's `scale` says which it gives. A longer
    `timeout` searches from more starts. Ctrl-C returns the evidence so far, and a second press
    within ten seconds raises KeyboardInterrupt.

    >>> decide(4, 2).verdict, decide(4, 2, rules="paper").verdict
    ('impossible', 'exists')
    """
    problem = Problem.of(target, inner, rules, pattern, symmetric, real, weights, up_to_scale)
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
