"""The numerical search on all of a gadget's entries, from many starts.

A start goes to a solution by Levenberg-Marquardt's method, by our path tracker from the user's
matrix, or by phcpy. The solution is made exact where it can be, and else left to be certified.
"""

import math
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab._work import Deadline, NoResultError
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, to_complex, to_floats, to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_real
from gadgetlab.errors import GadgetlabWarning, InputError, OutOfTimeError
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.gadget import Gadget, padded, standard_entries
from gadgetlab.gadgets.target import Target, distinct_values
from gadgetlab.search.findings import Budget, Cause, Finding, SearchOptions, claim, unknown
from gadgetlab.search.methods import cell_homotopy, theory
from gadgetlab.search.numerics import exactify, newton, phcpy_paths
from gadgetlab.search.numerics.equations import GadgetEquations
from gadgetlab.search.numerics.multistart import run_starts
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathCode, Tracker, random_gamma
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import fix_angle, reduce, restore
from gadgetlab.search.witnesses import box_can_serve

# Beyond this, an exact point in a full family is long and slow to find, and a box is proof enough.
MOST_PORTS_MADE_EXACT = 3
STEPS = 400
ROUNDING = 1e-15  # an imaginary part up to this share of a float may be a rounding error
DEVIATIONS = (0.3, 0.5, 0.2, 0.8)  # of a random start's entries, taken in turn
# The shortest of a few exact gadgets is kept, unless one has entries this short on average.
EXACT_ATTEMPTS, EXACT_CHOICES, SHORT_ENTRIES = 60, 3, 22
SECONDS_PER_PATH = 30
# Where full rank is to be expected, another start is far cheaper than making a solution exact.
STARTS_FOR_FULL_RANK = 12
POLISHING_STEPS = 40


def by_least_squares(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Run the search, and yield its gadget or else how near it came."""
    options = budget.search
    if options.phcpy_python and cell_homotopy.applies(problem, budget):
        return  # phcpy has had a far smaller system for this problem
    may_certify = options.for_proof and box_can_serve(problem)
    prefers_box = may_certify and problem.target.degree > MOST_PORTS_MADE_EXACT
    search = Search(problem, options, budget.seed, budget.deadline, prefers_box)
    gadget, residual, starts = search.run(budget.executor)
    if not gadget:
        yield unknown(Cause.NOTHING_FOUND, starts=starts, seed=budget.seed, residual=residual)
        return
    is_unproven = not (options.for_proof or gadget.exact)
    if is_unproven and all(map(is_exact, distinct_values(problem.target))):
        # Floats take 6 + 1/10^30 for 6, and may so have solved what has no solution.
        yield from theory.by_lower_bound(problem, budget)
    yield claim(gadget, Cause.FOUND, starts=starts, residual=residual)
    # The way back may have spoilt the box, but not the gadget that lies in it.
    if may_certify and not gadget.exact and certify_gadget(gadget, budget.deadline.with_grace()):
        yield Finding("exists", Cause.FOUND, certainty="certified")


def by_path_from_start(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Carry the user's start to the target along a path.

    A clause is solved at t = -1 only if t is a symbol, or if exact entries are wanted.
    """
    at_one_angle = budget.search.exact or problem.target.t == T
    posed, taken = reduce(problem, [fix_angle] if at_one_angle else [])
    return (restore(finding, taken) for finding in by_least_squares(posed, budget))


class Outcome(NamedTuple):
    """What a search found in so many `starts`. With no gadget, `residual` is the least seen."""

    gadget: Gadget | None
    residual: float
    starts: int


class _Attempt(NamedTuple):
    """What one start reached."""

    residual: float
    matrix: Array | None = None  # if it is a solution
    exact: Gadget | None = None
    has_full_rank: bool = False


def _require_real(target: Target) -> None:
    """Raise InputError unless the target's values are real, judged exactly.

    A search in floats would pass over a tiny imaginary part.

    Only a float may have one, of the size that rounding leaves, as in exp(i * 3.141592653589793).
    """
    for value in distinct_values(target):
        answer = is_real(value)
        if answer:
            continue
        number = to_complex(value)
        if (
            not is_exact(value)
            and ROUNDING / 100 < abs(number.imag) / (abs(number) or 1) <= ROUNDING
        ):
            message = f"the imaginary part of {number} is taken for a rounding error"
            warnings.warn(message, GadgetlabWarning, stacklevel=2)
        else:
            state = "is not" if answer is False else "cannot be shown to be"
            raise InputError(
                "a real matrix cannot meet a target with values that are not real, and "
                f"{to_text(value):.200} {state} real"
            )


def _length(gadget: Gadget) -> float:
    """Return the mean number of characters in an entry."""
    return len("".join(map(to_text, gadget.matrix))) / len(gadget.matrix)


@dataclass(frozen=True)
class Search:
    """One round of starts for a problem. Start n depends on the seed and on n alone."""

    problem: Problem
    options: SearchOptions
    seed: int
    deadline: Deadline
    prefers_box: bool = False  # a solution of full rank can be certified, so is not made exact

    def run(self, executor: Executor | None) -> Outcome:
        """Return this round's best gadget. Raise InputError if floats cannot take the target."""
        if self.deadline.passed():
            raise OutOfTimeError("no time was left for a numerical search")
        first_by = self.deadline.share(1 / 2 if self.options.for_proof else 1)
        GadgetEquations(self.problem)  # refuses bad input here, and not in a worker
        if self.problem.template.real:
            _require_real(self.problem.target)
        # A deadline of its own, which it ends early to stop the starts that are still running.
        return replace(self, deadline=self.deadline.share(1))._run(first_by, executor)

    def _run(self, first_by: Deadline, executor: Executor | None) -> Outcome:
        """Take starts until one is good enough. Give up if none has arrived by `first_by`."""
        closest, tried = math.inf, 0
        numerical: list[tuple[float, Array]] = []  # the one to return comes first
        exact: list[Gadget] = []
        starts = run_starts(
            partial(self.attempt, self._start_matrix()),
            self.options.starts,
            f"starts with {self.problem.inner} inner vertices",
            executor,
            self.deadline,
            holds_gil=not self.options.phcpy_python,
        )
        try:
            with starts as attempts:
                for residual, matrix, gadget, has_full_rank in attempts:
                    closest, tried = min(closest, residual), tried + 1
                    if matrix is not None:
                        numerical.insert(0 if has_full_rank else len(numerical), (residual, matrix))
                    if gadget:
                        exact.append(gadget)
                    if (
                        has_full_rank
                        or len(numerical) >= (EXACT_ATTEMPTS if self.options.exact else 1)
                        or len(exact) >= EXACT_CHOICES
                        or (gadget and _length(gadget) <= SHORT_ENTRIES)
                        or (self.deadline if numerical else first_by).passed()
                    ):
                        break
        except NoResultError:
            if not numerical:
                raise
        if exact:
            return Outcome(replace(min(exact, key=_length), origin=self._origin(True)), 0.0, tried)
        if not numerical:
            return Outcome(None, closest, tried)
        residual, matrix = numerical[0]
        gadget = Gadget(
            matrix, self.problem.target, rules=self.problem.rules, origin=self._origin(False)
        )
        return Outcome(gadget, residual, tried)

    def _start_matrix(self) -> Array | None:
        """Return the user's start in floats, padded to the problem's size, or None."""
        gadget = self.options.start
        if gadget is None:
            return None
        degree, inner = self.problem.target.degree, self.problem.inner
        if gadget.degree != degree or gadget.inner > inner:
            raise InputError(f"the start needs {degree} ports and at most {inner} inner vertices")
        if gadget.matrix.has(T):
            gadget = gadget.at(sympy.pi / 2)
        return to_floats(standard_entries(padded(gadget, inner)))

    def _origin(self, exact: bool) -> str:
        """Return the words that tell how the gadget was found."""
        builtin = "Levenberg-Marquardt" if self.options.start is None else "a homotopy"
        found = f"found by {'phcpy' if self.options.phcpy_python else builtin}, seed {self.seed}"
        return f"{found}, then made exact" if exact else found

    def attempt(self, start: Array | None, number: int) -> _Attempt:
        """Run the start with this number, and make its solution exact if that is wanted."""
        if number and self.deadline.passed():
            return _Attempt(math.inf)
        equations = GadgetEquations(self.problem, self.deadline)
        generator = np.random.default_rng([self.seed, number])
        is_small = self.problem.inner < self.problem.rules.typical_inner(self.problem.target.degree)
        x = equations.random_point(generator, DEVIATIONS[number % len(DEVIATIONS)])
        # A real start gives a real solution for a real target, and that is easier to read.
        if self.options.for_proof and number % 2 == 0 and not equations.wanted.imag.any():
            x = (x.real + x.imag).astype(x.dtype)
        if start is not None:
            # A padded gadget is a singular point, so later paths start beside it.
            x = equations.unknowns(start) + x * min(number, 10) / 10

        if python := self.options.phcpy_python:
            deadline = self.deadline.share(1, SECONDS_PER_PATH)
            x = phcpy_paths.track_conditions(equations, x, generator, python, deadline)
        elif start is not None:
            x = carry_to_target(equations, x, generator)
        else:
            if self.problem.target.t is None and is_small and number % 4 > 1:
                x = newton.hold_small(equations, x)
            x = newton.levenberg_marquardt(equations, x, STEPS)

        residual = float(np.nan_to_num(abs(equations(x)).max(), nan=math.inf))
        if not newton.is_solution(equations, x):
            return _Attempt(residual)
        if self.prefers_box:
            is_full = newton.rank(equations.with_jacobian(x)[1]) == len(equations.wanted)
            if is_full or (not is_small and number < STARTS_FOR_FULL_RANK):
                return _Attempt(residual, equations.matrix(x), has_full_rank=is_full)
        exact = exactify.make_exact(equations, x, generator) if self.options.exact else None
        return _Attempt(residual, equations.matrix(x), exact)


def carry_to_target(equations: GadgetEquations, x: Array, generator: np.random.Generator) -> Array:
    """Follow a Newton homotopy from x to the target, and return where the path ends.

    It may have failed, so the caller must check the residual.
    """
    if not len(x):
        return x
    tracker = Tracker(
        least_step=1e-7,
        most_steps=1000,
        largest_entry=newton.LARGEST_ENTRY * equations.scale,
        rank_gap=newton.RANK_GAP,
    )
    gamma = 1 if equations.problem.template.real else random_gamma(generator)
    path = tracker.track(NewtonHomotopy(equations, x, gamma), x, equations.deadline)
    if path.code not in (PathCode.SUCCESS, PathCode.SINGULAR):
        return path.x
    # The least gadgets are often singular solutions, which damped steps still reach.
    return newton.levenberg_marquardt(equations, path.x, POLISHING_STEPS, damping=1e-3)
