"""The one path to a verdict: reduce the problem, run a method, restore its finding, verify."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

from gadgetlab._work import NEVER, NoResultError, OverrunError
from gadgetlab.errors import (
    EngineError,
    GadgetlabError,
    InputError,
    LimitError,
    OutOfMemoryError,
    OutOfTimeError,
)
from gadgetlab.gadgets.designs.candidates import keep_found
from gadgetlab.search.findings import Budget, Cause, Finding, unknown
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import Reducer, form_of, reduce, restore
from gadgetlab.search.results import Decision
from gadgetlab.search.witnesses import fit_weights, verify_claim

# The errors that end a method with "unknown", and the cause that each gives.
# The first class that matches decides.
STOPS: dict[type[GadgetlabError], Cause] = {
    NoResultError: Cause.FAILED,
    EngineError: Cause.FAILED,
    OutOfTimeError: Cause.OUT_OF_TIME,
    OutOfMemoryError: Cause.OUT_OF_MEMORY,
    LimitError: Cause.OUT_OF_REACH,
    InputError: Cause.OUT_OF_REACH,
}
# A longer time limit buys more random starts: this many for each second, if they fit.
STARTS_PER_SECOND = 20
SEEDS_APART = 1_000_000  # each round adds this to the seed, so a user's seed + 1 repeats no round
SHARE_OF_LAST_BASIS = 2 / 3  # of the time, if random searches are to be repeated after it


class Role(Enum):
    """What a method is for. The loop over k asks for methods by their role."""

    BOUND = auto()  # refutes by a cheap argument
    KNOWN = auto()  # offers gadgets with no search, of the problem's size or smaller
    STORED = auto()  # recalls a refutation
    SEARCH = auto()  # looks for a gadget
    QUICK_BASIS = auto()  # a short Groebner basis, which may make the searches needless
    BASIS = auto()  # a long Groebner basis, which may refute but gives no gadget
    ENGINE = auto()  # runs only if an engine is named, and then alone


# What to call the work, in a message that says that it ran out of time.
JOBS = {
    Role.BOUND: "the lower bounds",
    Role.KNOWN: "constructing a gadget, or looking one up,",
    Role.STORED: "reading the cache",
    Role.SEARCH: "the search",
    Role.QUICK_BASIS: "the Groebner basis",
    Role.BASIS: "the Groebner basis",
    Role.ENGINE: "the Groebner basis",
}


@dataclass(frozen=True)
class Method:
    """A row of the table of methods: a way to a verdict, and when and how to run it.

    If it `applies`, `run` gets the problem that `reducers` leave, and `share` of the time left, but
    `at_most` seconds.

    `sizes` are the k at which it is likely to find a gadget, which the loop over k tries first.
    One that `is_random` is run again with other seeds, if there is time.
    """

    run: Callable[[Problem, Budget], Iterator[Finding]]
    role: Role
    reducers: Sequence[Reducer] = ()
    applies: Callable[[Problem, Budget], bool] = lambda problem, budget: True
    share: float = 1
    at_most: float = math.inf
    sizes: Callable[[Problem, Budget], Sequence[int]] = lambda problem, budget: ()
    is_random: bool = False


def propose(method: Method, problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Yield the method's findings, restored to `problem`. Their gadgets are not yet verified.

    The method is halted if it overruns the deadline, which ends its findings with an "unknown".
    """
    findings = _restored_findings(method, problem, budget)
    try:
        while finding := budget.enforce(JOBS[method.role], partial(next, findings, None)):
            yield finding
    except tuple(STOPS) as error:
        cause = next(cause for kind, cause in STOPS.items() if isinstance(error, kind))
        if method.role is Role.ENGINE and not isinstance(error, LimitError):
            raise  # nothing else may take its place
        # A construction that does not apply is not worth reporting.
        if method.role is not Role.KNOWN or isinstance(error, OverrunError):
            yield unknown(cause, error=error)


def _restored_findings(method: Method, problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Reduce the problem, run the method on it, and yield each finding carried back."""
    if method.applies(problem, budget):
        posed, taken = reduce(problem, method.reducers)
        for finding in method.run(posed, budget.share(method.share, method.at_most)):
            yield from fit_weights(restore(finding, taken), problem)


def was_halted(finding: Finding) -> bool:
    """Return whether the finding says that its method was stopped in the middle of a step."""
    return isinstance(finding.facts.get("error"), OverrunError)


def run(method: Method, problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Yield the method's findings, in which "exists" with a gadget means that it is verified.

    A gadget that cannot be proven is dropped. If a search found it, it is kept under "unknown".
    """
    for finding in propose(method, problem, budget):
        if finding.verdict != "exists" or not finding.gadget:
            yield finding
            continue
        searched = method.role is Role.SEARCH
        # A known gadget is worth certifying even as time runs out, so only an overrun halts that.
        verify = partial(verify_claim, finding, problem, budget.deadline if searched else NEVER)
        try:
            proven = budget.deadline.enforce("verifying a gadget", verify)
        except OverrunError as error:
            if searched:
                yield replace(finding, verdict="unknown", cause=Cause.UNPROVEN)
            yield unknown(Cause.OUT_OF_TIME, error=error)
            return
        if proven:
            yield proven
        elif searched:
            yield replace(finding, verdict="unknown", cause=Cause.UNPROVEN)


def exact_in_time(problem: Problem, budget: Budget) -> Problem:
    """Return the problem with exact values. Raise OverrunError if that takes too long."""
    return budget.deadline.enforce("making the target's values exact", problem.exact)


def most_starts(budget: Budget) -> float:
    """Return how many random starts a search for a proof may take over all of its rounds."""
    return max(budget.search.starts, STARTS_PER_SECOND * budget.deadline.seconds)


def decide_by(methods: Iterable[Method], problem: Problem, budget: Budget) -> Decision:
    """Run the methods in order, up to the first proof. The problem's target must be exact."""
    return Inquiry(problem, budget).pursue(methods)


class Inquiry:
    """The work on one decision. What it has seen is still there if it is interrupted."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._seen: list[Finding] = []
        self._proof: Finding | None = None
        self._unlucky: list[Method] = []  # random ones that found nothing in their last round

    def pursue(self, methods: Iterable[Method]) -> Decision:
        """Run each method once, and then the random ones in rounds of ever more starts."""
        budget = self._budget
        starts_left = most_starts(budget) - budget.search.starts
        for method in methods:
            if method.role is Role.BASIS and self._unlucky and starts_left:
                method = replace(method, share=SHARE_OF_LAST_BASIS)
            self._try(method, budget)
        while self._unlucky and starts_left > 0 and not budget.deadline.passed():
            starts = math.ceil(min(2 * budget.search.starts, starts_left))
            starts_left -= starts
            search = replace(budget.search, starts=starts)
            budget = replace(budget, seed=budget.seed + SEEDS_APART, search=search)
            again, self._unlucky = self._unlucky, []
            for method in again:
                self._try(method, budget)
        return self.decision()

    def _try(self, method: Method, budget: Budget) -> None:
        """Run one method and record its findings, unless the work is finished or was halted."""
        if self._proof:  # only "exists" without a matrix is still worth a search
            lacks_matrix = self._proof.verdict == "exists" and not self._proof.gadget
            if not (lacks_matrix and method.role is Role.SEARCH):
                return
        if self._seen and was_halted(self._seen[-1]):
            return
        for finding in run(method, self._problem, budget):
            if finding.verdict == "unknown":
                self._note(finding)
                if method.is_random and finding.cause is Cause.NOTHING_FOUND:
                    self._unlucky.append(method)
                continue
            self._proof = finding
            if finding.verdict == "impossible" or finding.gadget:
                _keep_by_form(finding, self._problem)
                return

    def _note(self, finding: Finding) -> None:
        """Record an "unknown". A fruitless round is added to the earlier rounds of its search."""
        for place, earlier in enumerate(self._seen):
            if facts := _both_rounds(earlier, finding):
                self._seen[place] = replace(earlier, facts={**earlier.facts, **facts})
                return
        self._seen.append(finding)

    def decision(self, *, interrupted: bool = False) -> Decision:
        """Return the decision so far: what was seen, and last the proof if there is one."""
        findings = list(self._seen)
        if interrupted:
            findings.append(unknown(Cause.INTERRUPTED))
        if self._proof:
            findings.append(self._proof)
        return Decision(self._problem, tuple(findings) or (unknown(Cause.NOT_TRIED),))


def _both_rounds(first: Finding, second: Finding) -> dict[str, object]:
    """Return the totals of two fruitless rounds of one search, or {} for any other pair."""
    if not (first.cause is second.cause is Cause.NOTHING_FOUND):
        return {}
    one, other = first.facts, second.facts
    if "paths" in one and "paths" in other:
        return {"paths": dict(Counter(one["paths"]) + Counter(other["paths"]))}
    if "starts" in one and "starts" in other and one.get("symmetric") == other.get("symmetric"):
        nearest = min(one, other, key=lambda facts: facts["residual"])
        return {
            "starts": one["starts"] + other["starts"],
            "residual": nearest["residual"],
            "largest_entry": nearest.get("largest_entry"),
        }
    return {}


def _keep_by_form(finding: Finding, problem: Problem) -> None:
    """Cache a gadget that a search found, for every table with the same normal form."""
    gadget = finding.gadget if finding.cause is Cause.FOUND else None
    if gadget and gadget.scale == 1 and (form := form_of(problem)):
        keep_found(gadget, form)
