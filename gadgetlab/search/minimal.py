"""`minimal`, and its loop over k: which size to try next, and by which methods.

`Bounds.narrow` is the plan: lower bounds, known gadgets and the cache first; then searches, which
lower the upper bound; then Groebner bases, which raise the lower one.
"""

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
from gadgetlab.gadgets.gadget import MAX_VERTICES as LARGEST_GADGET
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.store import cache
from gadgetlab.gadgets.store.records import GADGET, automatic_name, gadget_fields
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
from gadgetlab.search.pipeline import (
    JOBS,
    Role,
    decide_by,
    exact_in_time,
    propose,
    was_halted,
)
from gadgetlab.search.problem import MOST_VERTICES, Problem
from gadgetlab.search.reductions import form_of
from gadgetlab.search.results import Decision, Minimum
from gadgetlab.search.template_input import PatternLike, extent
from gadgetlab.search.witnesses import verify_claim

MOST_WITHOUT_UPPER_BOUND = 8  # the last k that is tried while no gadget is known
MOST_UNDECIDED = 2  # sizes that may stay open before a slow climb is given up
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
    """Find the least number k of inner vertices of a gadget for the target, or proven bounds.

    Args:
        target: A table of values such as [1, 1, 1, -1], a formula such as "a | b", an integer d
            for the clause (1, ..., 1, t), the path of a table, or a Target.
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        engine: Use only Groebner bases, by "flint", "sympy" or "singular".
        timeout, memory_gb: The seconds for each k that is tried, and an engine's memory.
        max_inner: Try no larger k.
        real, symmetric: Allow only real entries, or only symmetric matrices.
        pattern: Pins and ties: {(row, column): entry}, or the top left corner, None where free.
        weights: Allow only "rational" or "integer" entries, or those in a list.
        up_to_scale: Allow any nonzero multiple of the target. The gadget's `scale` says which.
        seed, executor: Choose the random starts, and run them, say in a process pool.
        watch: Is called with the Minimum so far whenever the bounds move, in place of showing them.

    Returns:
        A Minimum, with `lower`, `upper` and a `gadget` of size `upper`. Ctrl-C returns the bounds
        so far, and a second press within ten seconds raises KeyboardInterrupt.

    Raises:
        InputError: An argument cannot be read, or the restrictions contradict each other.
        LimitError: The target has too many ports.
        EngineError: The named engine is missing, or failed.

    >>> result = minimal([1, 1, 1, -1])
    >>> result.lower, result.upper, result.gadget.inner
    (1, 1, 1)
    >>> minimal("1, a, b, c").assumes  # the bounds hold where this is not zero
    (a*b - c,)
    """
    last = None if max_inner is None else require_count("max_inner", max_inner)
    budget = Budget(Deadline.of(timeout), memory_gb, seed, executor, engine)
    if engine == "msolve":
        raise InputError("msolve works modulo random primes, so it can prove no bound")
    target = as_target(target)
    inner = max(0, extent(pattern) - target.degree)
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
            lower, upper = bounds.lower, bounds.upper
            reported = lower, upper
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
    """The findings so far for each k, and the steps that add to them.

    `given` is the problem as it was asked, and `problem` has its values made exact. No size past
    `last` is tried. A step that may take long is a generator, which yields after each attempt.
    """

    def __init__(self, problem: Problem, budget: Budget, last: int | None) -> None:
        self.given, self.problem, self.budget, self.last = problem, problem, budget, last
        self.seen: dict[int, tuple[Finding, ...]] = {}
        self.seconds_left: dict[int, float] = {}  # of the sizes that were attempted
        self.none_exists = False
        self.likely: list[int] = []  # where a search is likely to find a gadget
        self.typical = 0  # where a typical table has one

    def _with_verdict(self, verdict: str) -> set[int]:
        """Return the k that have this verdict."""
        return {inner for inner, findings in self.seen.items() if findings[-1].verdict == verdict}

    @property
    def lower(self) -> int:
        """The least k not ruled out. With padding, an impossible k rules out all below it."""
        refuted = self._with_verdict("impossible")
        if self.problem.padding is not None:
            return max(refuted, default=-1) + 1
        return min(set(range(len(refuted) + 1)) - refuted)

    @property
    def upper(self) -> int | None:
        """The least k at which a gadget is proven to exist, if there is one."""
        return min(self._with_verdict("exists"), default=None)

    @property
    def open(self) -> list[int]:
        """The k that are neither settled nor past a limit."""
        lower, upper = self.lower, self.upper
        if self.last is not None:
            end = self.last + 1 if upper is None else min(upper, self.last + 1)
        elif upper is not None:
            end = upper
        elif self.none_exists:
            end = lower
        else:
            end = max(MOST_WITHOUT_UPPER_BOUND, lower, *self.likely) + 1
        sizes = range(lower, min(end, MOST_VERTICES - self.problem.target.degree))
        return sorted(set(sizes) - self._with_verdict("impossible"))

    def narrow(self) -> Iterator[None]:
        """Work on the bounds, and yield whenever they may have moved.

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
        """Give the next step the full time limit."""
        self.budget = replace(self.budget, deadline=Deadline(self.budget.deadline.seconds))

    def _note_overrun(self, error: OverrunError) -> None:
        """Record that a step was halted, at the least open k, since it concerns them all."""
        self.seen.setdefault(self.lower, (unknown(Cause.OUT_OF_TIME, error=error),))

    def _plan(self) -> tuple[list[int], int]:
        """Return the sizes where a search is likely to succeed, and a typical table's size."""
        problem, budget = self.problem, self.budget
        searches = methods_for(budget, Role.SEARCH)
        likely = [inner for method in searches for inner in method.sizes(problem, budget)]
        form = form_of(problem.at(1)) if searches else None
        return likely, problem.rules.typical_inner(
            len(form.ports) if form else problem.target.degree
        )

    def _decide(self, inner: int, *roles: Role) -> Decision:
        """Decide this k by the methods with these roles. Raise OverrunError if one is halted."""
        row = decide_by(methods_for(self.budget, *roles), self.problem.at(inner), self.budget)
        last = row._findings[-1]
        if was_halted(last):
            raise last.facts["error"]
        return row

    def _take_lower_bound(self) -> None:
        """Rule out every k that the pins, an obstacle or a lower bound exclude."""
        for inner in range(self.problem.least_inner):
            self.seen[inner] = (refutation(Step("the matrix would lack an entry that is pinned")),)
        try:
            rows = self.budget.enforce(JOBS[Role.BOUND], self._refuted_by_theory)
        except OverrunError as error:  # a gadget may still be quick to construct
            self._note_overrun(error)
            return
        for row in rows:
            if row.inner == LARGEST_GADGET:  # no bound but an obstacle reaches so far
                self.seen |= dict.fromkeys(self.open, row._findings)
                self.none_exists = True
            else:
                self.seen[row.inner] = row._findings

    def _refuted_by_theory(self) -> list[Decision]:
        """Return the refutation of the largest gadget, or else of each k from `lower` up.

        They all share one thread, since one for each would take longer than the work.
        """
        budget = replace(self.budget, is_enforced=True)
        methods = methods_for(budget, Role.BOUND)
        beyond = decide_by(methods, self.problem.at(LARGEST_GADGET), budget)
        if beyond.verdict == "impossible":
            return [beyond]
        rows: list[Decision] = []
        while True:
            row = decide_by(methods, self.problem.at(self.lower + len(rows)), budget)
            if row.verdict != "impossible":
                return rows
            rows.append(row)

    def _take_known_gadget(self, most: int) -> None:
        """Take the smallest constructed or cached gadget with k <= `most` that verifies.

        The claims are verified from the smallest up, so the larger ones cost nothing.
        """
        claims: list[tuple[Gadget, Finding]] = []
        if self.none_exists:
            return
        for method in methods_for(self.budget, Role.KNOWN):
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
        """Verify a claimed gadget and record it. Return whether it held."""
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
        """Take what earlier runs stored about each open k, unless an engine is named."""
        if self.budget.engine:
            return
        for inner in self.open:
            recalled = memory.recall(self.problem.at(inner), self.budget)
            stored: list[Finding] = self.budget.deadline.enforce(
                "reading the cache", partial(list, recalled)
            )
            proofs = [finding for finding in stored if finding.verdict != "unknown"]
            if not proofs:  # a refutation with fewer restrictions will do too
                row = self._decide(inner, Role.STORED)
                if row.verdict == "impossible":
                    proofs = list(row._findings)
            if stored or proofs:
                self.seen[inner] = tuple(proofs[-1:] or stored)

    def _search_for_missing_matrix(self) -> None:
        """Search at the upper bound, if a stored proof gave that without a gadget.

        An earlier run may have proven that a gadget exists, with too little time to find it.
        """
        inner = self.upper
        if inner is None or self.seen[inner][-1].facts.get("had_this_budget", True):
            return
        budget = replace(self.budget, deadline=Deadline(self.budget.deadline.seconds))
        row = decide_by(methods_for(budget, Role.SEARCH), self.problem.at(inner), budget)
        if row.verdict == "exists" and row.gadget:
            self.seen[inner] = row._findings
        elif not (budget.executor or any(map(was_halted, row._findings))):
            memory.remember(self._row(inner), self.budget)

    def _attempt(self, inner: int, roles: Sequence[Role], share: float) -> None:
        """Run the methods with these roles at this k, if it is open and has no stored result.

        They get `share` of the time for one k, but no more than this k has left.
        """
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
        """Lower the upper bound by searches, taking the most promising sizes first."""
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
        if first is not None:
            self._attempt(first, [Role.SEARCH], 1)
            yield
            self._attempt(first + 1, [Role.SEARCH], 1 / 2)
            yield
        # Down from the best so far, until a search finds nothing.
        for inner in [k for k in reversed(self.open) if k <= typical + 1]:
            if inner not in self.seconds_left:
                self._attempt(inner, [Role.SEARCH], 1 / 2)
                yield
            if inner <= typical and inner in self.open and not self._row(inner).gadget:
                break

    def _search_briefly(self, sizes: list[int]) -> Iterator[int]:
        """Yield the sizes at which a few starts give a numerical solution, which is no proof."""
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
        """Attempt the open sizes from the least up, until `patience` have stayed undecided."""
        inner = -1
        while patience:
            later = [k for k in self.open if k > inner]
            if not later:
                return
            inner = later[0]
            self._attempt(inner, roles, share)
            if inner in self.open:
                patience -= 1
            yield

    def _remember_undecided(self) -> None:
        """Store the sizes that stayed open, so that a second run goes on from here.

        Only a fair try is stored: not one that was halted, failed, or ran on the user's executor.
        """
        causes = {finding.cause for findings in self.seen.values() for finding in findings}
        if Cause.FAILED not in causes and not (self.budget.executor or self.budget.engine):
            for inner in self.seconds_left.keys() & self.open:
                if not any(map(was_halted, self.seen[inner])):
                    memory.remember(self._row(inner), self.budget)

    def _row(self, inner: int) -> Decision:
        """Return the decision for this k, which may follow from a larger k by padding."""
        findings = self.seen.get(inner, (unknown(Cause.NOT_TRIED),))
        lower = self.lower
        if findings[-1].verdict == "unknown" and inner < lower:
            step = Step(f"it follows from k = {lower - 1}, as a gadget can be padded")
            findings = (refutation(step, self.seen[lower - 1][-1].assumes),)
        return Decision(self.given.at(inner), findings)

    def result(self) -> Minimum:
        """Return the bounds as they stand, with a decision for each k up to the upper one."""
        last = self.upper
        if last is None:
            last = max([*self._with_verdict("impossible"), *self.open], default=-1)
        rows = tuple(map(self._row, range(last + 1)))
        return Minimum(self.given, rows, none_exists=self.none_exists)

    def finish(self, interrupted: bool) -> Minimum:
        """Return the result, with its witness kept in the cache and a rational gadget beside it."""
        rational = None
        if self.upper is not None and (gadget := self._gadget_to_keep(self.upper)):
            problem = self.problem.at(self.upper)
            *earlier, witness = self.seen[problem.inner]
            named = replace(gadget, name=automatic_name(problem.key))
            if _keep(named, witness):
                self.seen[problem.inner] = (*earlier, replace(witness, gadget=named))
            deadline = Deadline(0 if interrupted else self.budget.deadline.seconds)
            with suppress(LimitError):
                beside = partial(_rational_beside, gadget, problem)
                rational = deadline.enforce("constructing a rational gadget", beside)
        return replace(self.result(), rational=rational, interrupted=interrupted)

    def _gadget_to_keep(self, inner: int) -> Gadget | None:
        """Return the witness at this k, unless it is a clause's closed form or too large."""
        witness, target = self.seen[inner][-1], self.problem.target
        has_formula = target.t is not None and witness.cause is Cause.CONSTRUCTED
        if has_formula or target.degree + inner >= MOST_VERTICES:
            return None
        return witness.gadget


def _keep(gadget: Gadget, witness: Finding) -> bool:
    """Cache the gadget, and return whether its name now leads to it."""
    cache.keep_quietly(gadget, witness.report)
    matrix = gadget_fields(gadget)["matrix"]
    with suppress(InputError):  # the file is missing or damaged
        # Comparing the text spares parsing it, which takes as long as a small search.
        record = cache.read_record(cache.user_folder() / cache.file_name(gadget.name), GADGET)
        if record.get("matrix") == matrix:
            return True
        stored = cache.find(gadget.name)  # another release may spell its entries otherwise
        return bool(stored and gadget_fields(stored)["matrix"] == matrix)
    return False


def _rational_beside(gadget: Gadget, problem: Problem) -> Gadget | None:
    """Construct a rational gadget if the table is rational and `gadget` is not, or None."""
    restricted = problem.weights or not problem.template.is_free
    if restricted or not gadget.exact or all(entry.is_Rational for entry in gadget.matrix):
        return None
    if all(value.is_Rational for value in problem.target.values):
        return design_smallest(problem.target, rational=True).gadget
    return None
