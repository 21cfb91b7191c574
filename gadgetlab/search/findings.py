"""What every method takes and gives: a Budget, and Findings."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

import sympy

from gadgetlab._shown import words
from gadgetlab._work import Deadline
from gadgetlab.errors import require_choice, require_count, require_positive
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.search.groebner import ENGINES
from gadgetlab.search.proofs.certificates import Certificate

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class SearchOptions:
    """How a numerical search is to run.

    It takes up to `starts` random starts, and with `exact` it tries to make a solution exact. With
    `for_proof`, only a verified or certified gadget is of use, and half of the time is kept for
    that.
    """

    starts: int = 100
    exact: bool = True
    for_proof: bool = True
    start: Gadget | None = None  # to carry to the target by a homotopy
    phcpy_python: str | None = None


@dataclass(frozen=True)
class Budget:
    """The means that a method may use. A named `engine` does all the work."""

    deadline: Deadline
    memory_gb: float = 4
    seed: int = 0
    executor: Executor | None = None
    engine: str | None = None
    search: SearchOptions = field(default_factory=SearchOptions)
    is_enforced: bool = False  # the caller is already inside `deadline.enforce`

    def __post_init__(self) -> None:
        require_positive("the memory limit", self.memory_gb)
        require_count("the seed", self.seed)
        if self.engine is not None:
            require_choice("engine", self.engine, ENGINES)

    def enforce(self, job: str, work: Callable[[], Outcome]) -> Outcome:
        """Return `work()`, held to the deadline. That takes a thread, unless the caller has one."""
        return work() if self.is_enforced else self.deadline.enforce(job, work)

    def share(self, fraction: float, at_most: float = math.inf) -> "Budget":
        """Return this budget with `fraction` of the time left, but `at_most` seconds."""
        return replace(self, deadline=self.deadline.share(fraction, at_most))


class Cause(Enum):
    """Why a finding has its verdict. `display/evidence.py` words each, from the finding's facts."""

    ARGUMENT = auto()  # a proof in words, which its `steps` give
    CONSTRUCTED = auto()
    CACHED = auto()
    FOUND = auto()
    EXHAUSTED = auto()
    BASIS = auto()
    STORED = auto()
    UNPROVEN = auto()  # a search found a matrix, which is neither verified nor certified
    NOTHING_FOUND = auto()
    NOT_TRIED = auto()
    OUT_OF_TIME = auto()
    OUT_OF_MEMORY = auto()
    OUT_OF_REACH = auto()  # too large for the method, or of a kind that it cannot take
    FAILED = auto()  # an engine or the workers did, which says nothing about the problem
    INTERRUPTED = auto()


class Term(Enum):
    """A word that an argument uses, and that is explained beneath it."""

    SET = auto()
    BINOMIAL = auto()
    NORMAL_FORM = auto()
    CLASS = auto()
    TIED = auto()
    PAIR_GRAPH = auto()
    BASIS = auto()
    KRAWCZYK = auto()


class Step(NamedTuple):
    """A sentence of a proof. It is written beside the code that relies on it, to stay true."""

    text: str
    terms: tuple[Term, ...] = ()
    advice: str = ""  # what to type next, which is no part of the proof


@dataclass(frozen=True)
class Finding:
    """What one method learnt: a verdict, its cause, and the facts to word it from.

    The verdict is "exists", "impossible" or "unknown", and holds where none of `assumes` is zero.

    A `gadget` beside "exists" is only a claim, until the pipeline has given it a `report`.
    """

    verdict: str
    cause: Cause
    facts: Mapping[str, Any] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()
    gadget: Gadget | None = None
    assumes: tuple[sympy.Expr, ...] = ()
    certainty: str = "exact"  # of a verdict other than "unknown"
    certificate: Certificate | None = None
    report: Verification | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return "; ".join(words("evidence", [self]))

    @property
    def terms(self) -> set[Term]:
        """The words that must be explained beneath this finding."""
        terms = {*self.facts.get("terms", ()), *(term for s in self.steps for term in s.terms)}
        if self.cause is Cause.BASIS:
            terms.add(Term.BASIS)
        return terms | {Term.KRAWCZYK} if self.certainty == "certified" else terms

    def adding(self, step: Step | None, assumes: tuple[sympy.Expr, ...] = ()) -> "Finding":
        """Return this finding with one more step of proof, and more assumptions."""
        steps = (*self.steps, step) if step else self.steps
        return replace(self, steps=steps, assumes=tuple(dict.fromkeys((*self.assumes, *assumes))))


def claim(gadget: Gadget, cause: Cause, **facts: object) -> Finding:
    """Return a finding that offers a gadget, which the pipeline has yet to verify."""
    return Finding("exists", cause, facts, gadget=gadget)


def refutation(step: Step, assumes: tuple[sympy.Expr, ...] = ()) -> Finding:
    """Return a finding that no gadget exists, by the argument in `step`."""
    return Finding("impossible", Cause.ARGUMENT, steps=(step,), assumes=assumes)


def unknown(cause: Cause, **facts: object) -> Finding:
    """Return a finding that settles nothing, and says why."""
    return Finding("unknown", cause, facts)
