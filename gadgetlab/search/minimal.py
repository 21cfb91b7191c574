"""The three questions. "exists" and "impossible" are given only with a proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gadgetlab._progress import status
from gadgetlab._stopping import absorb_first_press, briefly_interrupted
from gadgetlab._work import NEVER, Deadline, OverrunError
from gadgetlab.errors import (
    InputError,
    LimitError,
    require_count,
)
from gadgetlab.gadgets.designs.design import design_smallest
from gadgetlab.gadgets.designs.restricted import size_of
from gadgetlab.gadgets.designs.weights import WeightsLike
from gadgetlab.gadgets.gadget import MAX_ORDER as LARGEST_GADGET
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.store import cache
from gadgetlab.gadgets.store.automatic_names import automatic_name
from gadgetlab.gadgets.store.records import gadget_fields
from gadgetlab.gadgets.target import TargetLike, as_target
from gadgetlab.search.findings import (
    Budget,
    Cause,
    Finding,
    SearchOptions,
    Step,
    refutation,
    unknown,
)
from gadgetlab.search.methods import memory
from gadgetlab.search.methods.registry import methods_for
from gadgetlab.search.pattern import PatternLike, extent
from gadgetlab.search.pipeline import (
    Role,
    decide_by,
    exact_in_time,
    propose,
    was_halted,
)
from gadgetlab.search.problem import MOST_VERTICES, Problem
from gadgetlab.search.reductions import form_of
from gadgetlab.search.results import Decision, Minimum
from gadgetlab.search.witnesses import verify_claim

MOST_WITHOUT_UPPER_BOUND = 8
MOST_UNDECIDED = 2
BRIEF_SEARCH = SearchOptions(starts=4, exact=False, for_proof=False)
SLOW_ROLES = (Role.SEARCH, Role.QUICK_BASIS, Role.BASIS, Role.ENGINE)


@briefly_interrupted
def minimal(
    target: TargetLike,
    *,
    rules: str = "complete",
    engine: str | None = None,
    timeout: float = 20,
    memory_gb: float = 4,
    max_inner: int | None = None,
    real: bool = False,
    symmetric: bool = False,
    pattern: PatternLike | None = None,
    weights: WeightsLike | None = None,
    up_to_scale: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    watch: Callable[[Minimum], object] | None = None,
) -> Minimum:
    """Proven bounds on the least k, with at most `timeout` seconds for each k that is tried.

    Clauses and tables of up to three ports are settled at once. While bounds are being narrowed,
    they are shown, or `watch` is called with them. Ctrl-C returns those reached so far, and a
    second press within ten seconds raises KeyboardInterrupt. The restrictions and `engine` are as
    in `decide`; a matrix given as `pattern` is the gadget's top left corner.

    >>> result = minimal("1, a, b, c")
    >>> result.lower, result.upper, result.assumes
    (1, 1, (a*b - c,))
    """
    last = None if max_inner is None else require_count("max_inner", max_inner)
    budget = Budget(Deadline.of(timeout), memory_gb, seed, executor, engine)
    if engine == "msolve":
        raise InputError("msolve works modulo random primes, so it can prove no bound")
    inner = max(0, extent(pattern) - (target := as_target(target)).degree)
    problem = Problem.of(target, inner, rules, pattern, symmetric, real, weights, up_to_scale)
    bounds = Bounds(problem, budget, last)
    try:
        return bounds.finish(interrupted=not _narrow(bounds, watch))
    except KeyboardInterrupt as press:
        absorb_first_press(press)
    return bounds.finish(interrupted=True)


def _narrow(bounds: Bounds, watch: Callable[[Minimum], object] | None) -> bool:
    """Narrow the bounds, and report each change. Return False if `watch` ended the work."""
    reported = None
    with status() as show:
        for _ in bounds.narrow():
            if not bounds.open or reported == (bounds.lower, bounds.upper):
                continue
            reported = lower, upper = bounds.lower, bounds.upper
            if watch is None:
                size = f"at least {lower}" if upper is None else f"from {lower} to {upper}"
                show(f"so far the least k is {size}")
                continue
            try:
                watch(bounds.result())
            except KeyboardInterrupt:  # a program's way to stop, which is no press of a key
                return False
    return True


class Bounds:
    """What is known so far for each k. No size past `last` is tried."""

    def __init__(self, problem: Problem, budget: Budget, last: int | None) -> None:
        self.given, self.problem, self.budget, self.last = problem, problem, budget, last
        self.seen: dict[int, tuple[Finding, ...]] = {}
        self.seconds_left: dict[int, float] = {}  # of the sizes that were attempted
        self.none_exists = False
        self.likely: list[int] = []  # where a search is likely to find a gadget
        self.typical = 0  # where a typical table has one

    def _with_verdict(self, verdict: str) -> set[int]:
        return {inner for inner, findings in self.seen.items() if findings[-1].verdict == verdict}

    @property
    def lower(self) -> int:
        """Where a gadget can be padded, one impossible k rules out all below it."""
        refuted = self._with_verdict("impossible")
        if self.problem.padding is not None:
            return max(refuted, default=-1) + 1
        return min(set(range(len(refuted) + 1)) - refuted)

    @property
    def upper(self) -> int | None:
        return min(self._with_verdict("exists"), default=None)

    @property
    def open(self) -> list[int]:
        """The k that are neither settled nor past a limit."""
        lower, end = self.lower, self.upper
        if self.last is not None:
            end = self.last + 1 if end is None else min(end, self.last + 1)
        elif end is None:
            end = (
                lower
                if self.none_exists
                else max(MOST_WITHOUT_UPPER_BOUND, lower, *self.likely) + 1
            )
        sizes = range(lower, min(end, MOST_VERTICES - self.problem.target.degree))
        return sorted(set(sizes) - self._with_verdict("impossible"))

    def narrow(self) -> Iterator[None]:
        """Yields whenever the bounds may have moved.

        The first lower bound, and the first gadget, may each take as long as one k.
        """
        try:
            self.problem = exact_in_time(self.given, self.budget)
            self._take_lower_bound()
            self._restart_clock()
            self.likely, self.typical = self.budget.deadline.enforce("the normal form", self._plan)
            self._take_known_gadget(LARGEST_GADGET if self.last is None else self.last)
            if self.problem.up_to_scale and 0 in self.open:  # there the target is divided first
                self._take_known_gadget(0)
            self._restart_clock()
            self._take_stored()
        except OverrunError as error:  # every later step would begin with the same work
            self._note_overrun(error)
            return
        yield
        if self.problem.weights or self.budget.engine:
            patience = MOST_UNDECIDED if self.last is None else math.inf
            yield from self._go_up(SLOW_ROLES, 1, patience)
        elif self.open:
            yield from self._search_down()
            yield from self._go_up([Role.BASIS], 1 / 2, 1)
        self._search_for_missing_matrix()
        self._remember_undecided()

    def _restart_clock(self) -> None:
        self.budget = replace(self.budget, deadline=Deadline(self.budget.deadline.seconds))

    def _note_overrun(self, error: OverrunError) -> None:
        """As evidence at the least open k, since it concerns them all."""
        self.seen.setdefault(self.lower, (unknown(Cause.OUT_OF_TIME, error=error),))

    def _plan(self) -> tuple[list[int], int]:
        """The likely sizes, and the typical one."""
        problem, budget = self.problem, self.budget
        searches = methods_for(budget, Role.SEARCH)
        likely = [inner for method in searches for inner in method.sizes(problem, budget)]
        form = form_of(problem.at(1)) if searches else None
        return likely, problem.rules.typical_inner(
            len(form.ports) if form else problem.target.degree
        )

    def _decide(self, inner: int, *roles: Role) -> Decision:
        """Raises OverrunError if a method had to be halted."""
        row = decide_by(methods_for(self.budget, *roles), self.problem.at(inner), self.budget)
        if was_halted(last := row._findings[-1]):
            raise last.facts["error"]
        return row

    def _take_lower_bound(self) -> None:
        for inner in range(self.problem.least_inner):
            self.seen[inner] = (refutation(Step("the matrix would lack an entry that is pinned")),)
        try:
            if (beyond := self._decide(LARGEST_GADGET, Role.BOUND)).verdict == "impossible":
                self.seen |= dict.fromkeys(self.open, beyond._findings)
                self.none_exists = True  # no bound but an obstacle reaches so far
                return
            while (row := self._decide(self.lower, Role.BOUND)).verdict == "impossible":
                self.seen[row.inner] = row._findings
        except OverrunError as error:  # a gadget may still be quick to construct
            self._note_overrun(error)

    def _take_known_gadget(self, most: int) -> None:
        """Only the smallest claim that holds is verified."""
        claims: list[tuple[Gadget, Finding]] = []
        for method in () if self.none_exists else methods_for(self.budget, Role.KNOWN):
            for finding in propose(method, self.problem.at(most), self.budget):
                if was_halted(finding):
                    self._note_overrun(finding.facts["error"])
                elif finding.gadget and finding.gadget.inner > self.lower:
                    claims.append((finding.gadget, finding))
                elif finding.gadget and self._take_claim(finding.gadget, finding):
                    return
        for gadget, finding in sorted(claims, key=lambda pair: size_of(pair[0])):
            if self._take_claim(gadget, finding):
                return

    def _take_claim(self, gadget: Gadget, finding: Finding) -> bool:
        inner = max(gadget.inner, self.problem.least_inner)
        verify = partial(verify_claim, finding, self.problem.at(inner), NEVER)
        try:
            proven = self.budget.deadline.enforce(f"verifying a gadget with k = {inner}", verify)
        except OverrunError as error:
            self._note_overrun(error)
            return False
        if proven:
            self.seen[inner] = (proven,)
        return bool(proven)

    def _take_stored(self) -> None:
        for inner in () if self.budget.engine else self.open:
            recalled = memory.recall(self.problem.at(inner), self.budget)
            stored: list[Finding] = self.budget.deadline.enforce(
                "reading the cache", partial(list, recalled)
            )
            proofs = [finding for finding in stored if finding.verdict != "unknown"]
            if not proofs and (row := self._decide(inner, Role.STORED)).verdict == "impossible":
                proofs = list(row._findings)
            if stored or proofs:
                self.seen[inner] = tuple(proofs[-1:] or stored)

    def _search_for_missing_matrix(self) -> None:
        """An earlier run may have proven that a gadget exists, with too little time to find it."""
        if (inner := self.upper) is None or self.seen[inner][-1].facts.get("had_this_budget", True):
            return
        budget = replace(self.budget, deadline=Deadline(self.budget.deadline.seconds))
        row = decide_by(methods_for(budget, Role.SEARCH), self.problem.at(inner), budget)
        if row.verdict == "exists" and row.gadget:
            self.seen[inner] = row._findings
        elif not (budget.executor or any(map(was_halted, row._findings))):
            memory.remember(self._row(inner), self.budget)

    def _attempt(self, inner: int, roles: Sequence[Role], share: float) -> None:
        """With this share of the time for one k, but no more than that k has left."""
        earlier = self.seen.get(inner, ())
        if inner not in self.open or any(finding.cause is Cause.STORED for finding in earlier):
            return
        seconds = self.budget.deadline.seconds
        deadline = Deadline(min(share * seconds, self.seconds_left.get(inner, seconds)))
        budget = replace(self.budget, deadline=deadline)
        row = decide_by(methods_for(budget, *roles), self.problem.at(inner), budget)
        self.seconds_left[inner] = deadline.left() + (0 if share == 1 else (1 - share) * seconds)
        self.seen[inner] = (*earlier, *row._findings) if row.verdict == "unknown" else row._findings
        if row.verdict != "unknown" and not (row.gadget or budget.engine):
            memory.remember(row, self.budget)

    def _search_down(self) -> Iterator[None]:
        typical = max(self.typical, self.lower)
        for inner in [k for k in self.likely if k < typical]:
            self._attempt(inner, [Role.SEARCH], 1)
            yield
        # Where a typical table has a gadget that can be certified; restrictions may need more.
        for inner in [k for k in self.open if k >= typical]:
            self._attempt(inner, [Role.SEARCH], 1)
            yield
            if self.upper is not None:
                break
        # Up from the lower bound with a few starts each, for a table with a small gadget.
        first = next(self._search_briefly([k for k in self.open if k < typical]), None)
        for inner, share in () if first is None else ((first, 1), (first + 1, 1 / 2)):
            self._attempt(inner, [Role.SEARCH], share)
            yield
        # Down from the best so far, until a search finds nothing.
        for inner in [k for k in reversed(self.open) if k <= typical + 1]:
            if inner not in self.seconds_left:
                self._attempt(inner, [Role.SEARCH], 1 / 2)
                yield
            if inner <= typical and inner in self.open and not self._row(inner).gadget:
                break

    def _search_briefly(self, sizes: list[int]) -> Iterator[int]:
        """Yields those with a numerical solution, which proves nothing yet."""
        deadline = Deadline(self.budget.deadline.seconds / 4)
        for place, inner in enumerate(sizes):
            if inner in self.seen or deadline.passed():
                continue
            share = deadline.share(1 / min(3, len(sizes) - place))
            budget = replace(self.budget, deadline=share, search=BRIEF_SEARCH)
            found = [
                finding
                for method in methods_for(budget, Role.SEARCH)
                for finding in propose(method, self.problem.at(inner), budget)
            ]
            if any(finding.gadget for finding in found):
                yield inner
            elif found:
                ran = found[-1].cause is Cause.NOTHING_FOUND
                self.seen[inner] = (unknown(Cause.NOTHING_FOUND) if ran else found[-1],)

    def _go_up(self, roles: Sequence[Role], share: float, patience: float) -> Iterator[None]:
        """Until `patience` sizes have stayed undecided."""
        inner = -1
        while patience and (later := [k for k in self.open if k > inner]):
            self._attempt(inner := later[0], roles, share)
            patience -= inner in self.open
            yield

    def _remember_undecided(self) -> None:
        """So that a second run goes on from here. That takes a fair try by means we control."""
        causes = {finding.cause for findings in self.seen.values() for finding in findings}
        if Cause.FAILED not in causes and not (self.budget.executor or self.budget.engine):
            for inner in self.seconds_left.keys() & self.open:
                if not any(map(was_halted, self.seen[inner])):
                    memory.remember(self._row(inner), self.budget)

    def _row(self, inner: int) -> Decision:
        findings = self.seen.get(inner, (unknown(Cause.NOT_TRIED),))
        if findings[-1].verdict == "unknown" and inner < (lower := self.lower):
            step = Step(f"it follows from k = {lower - 1}, as a gadget can be padded")
            findings = (refutation(step, self.seen[lower - 1][-1].assumes),)
        return Decision(self.given.at(inner), findings)

    def result(self) -> Minimum:
        if (last := self.upper) is None:
            last = max([*self._with_verdict("impossible"), *self.open], default=-1)
        rows = tuple(map(self._row, range(last + 1)))
        return Minimum(self.given, rows, none_exists=self.none_exists)

    def finish(self, interrupted: bool) -> Minimum:
        """The result, with its witness kept in the cache, and a rational gadget beside it."""
        rational = None
        if self.upper is not None and (gadget := (witness := self.seen[self.upper][-1]).gadget):
            problem = self.problem.at(self.upper)
            has_formula = problem.target.t is not None and witness.cause is Cause.CONSTRUCTED
            if not has_formula and problem.pattern.order < MOST_VERTICES:
                named = replace(gadget, name=automatic_name(problem.key))
                if _keep(named, witness):
                    earlier = self.seen[problem.inner][:-1]
                    self.seen[problem.inner] = (*earlier, replace(witness, gadget=named))
                deadline = Deadline(0 if interrupted else self.budget.deadline.seconds)
                with suppress(LimitError):
                    beside = partial(_rational_beside, gadget, problem)
                    rational = deadline.enforce("constructing a rational gadget", beside)
        return replace(self.result(), rational=rational, interrupted=interrupted)


def _keep(gadget: Gadget, witness: Finding) -> bool:
    """Cache the gadget, and return whether its name now leads to it."""
    cache.keep_quietly(gadget, witness.report)
    with suppress(InputError):  # the file is damaged
        stored = cache.find(gadget.name)
        return bool(stored and gadget_fields(stored)["matrix"] == gadget_fields(gadget)["matrix"])
    return False


def _rational_beside(gadget: Gadget, problem: Problem) -> Gadget | None:
    restricted = problem.weights or problem.pattern.pinned or problem.pattern.symmetric
    if restricted or not gadget.exact or all(entry.is_Rational for entry in gadget.matrix):
        return None
    if all(value.is_Rational for value in problem.target.values):
        return design_smallest(problem.target, rational=True).gadget
    return None
