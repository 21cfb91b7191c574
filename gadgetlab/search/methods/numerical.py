"""The numerical search in a template, from many starts.

A start goes to a solution by descent, by our path tracker, or by phcpy. The workers do only that.
Their solutions are then taken in order, and certified or made exact.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import sympy

from gadgetlab._work import NoResultError
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, to_complex, to_floats, to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_real
from gadgetlab.errors import GadgetlabWarning, InputError, OutOfTimeError
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.checks.template_box import certify_in_template
from gadgetlab.gadgets.gadget import Gadget, padded, standard_entries
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.target import Target, distinct_values
from gadgetlab.search.findings import Budget, Cause, Finding, claim, unknown
from gadgetlab.search.methods import cell_homotopy, theory
from gadgetlab.search.numerics import phcpy_paths
from gadgetlab.search.numerics.equations import (
    LARGEST_ENTRY,
    RANK_GAP,
    GadgetEquations,
    Point,
    rank,
    system_of,
)
from gadgetlab.search.numerics.exact_points import make_exact
from gadgetlab.search.numerics.multistart import run_starts
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathCode, Tracker, random_gamma
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import fix_angle, reduce, restore
from gadgetlab.search.witnesses import box_can_serve, with_box

# Beyond this, an exact point in a full family is long and slow to find, and a box is proof enough.
MOST_PORTS_MADE_EXACT = 3
ROUNDING = 1e-15  # an imaginary part up to this share of a float may be a rounding error
DEVIATIONS = (0.5, 0.3, 0.4, 0.3, 0.6)  # of a random start's entries, taken in turn
# The shortest of a few exact gadgets is kept, unless one has entries this short on average.
EXACT_ATTEMPTS, EXACT_CHOICES, SHORT_ENTRIES = 60, 3, 5
SECONDS_PER_PATH, STEPS_PER_PATH = 30, 1000
# Where full rank is to be expected, another start is far cheaper than making a solution exact.
STARTS_FOR_FULL_RANK = 12
POLISHING_STEPS = 40


def by_least_squares(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Search in the problem's own template, and yield its gadget or else how near it came."""
    options, target = budget.search, problem.target
    if options.phcpy_python and cell_homotopy.applies(problem, budget):
        return  # phcpy has had a far smaller system for this problem
    system = system_of(problem)
    if problem.template.real:
        _require_real(target)
    # Gadgets are rare below the size of a typical table's, but a clause has many at d - 1.
    enough = (
        target.degree - 1 if target.t is not None else problem.rules.typical_inner(target.degree)
    )
    finding = Search(problem, budget, system, is_rare=problem.inner < enough).run()
    gadget = finding.gadget
    is_unproven = gadget and not (options.for_proof or gadget.exact)
    if is_unproven and all(map(is_exact, distinct_values(target))):
        # Floats take 6 + 1/10^30 for 6, and may so have solved what has no solution.
        yield from theory.by_lower_bound(problem, budget)
    yield finding
    # The way back may have spoilt the box, but not the gadget that lies in it.
    if (
        gadget
        and options.for_proof
        and not gadget.exact
        and with_box(gadget, problem, budget.deadline)
    ):
        yield Finding("exists", Cause.FOUND, certainty="certified")


def by_path_from_start(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Carry the user's start to the target along a path.

    A clause is solved at t = -1 only if t is a symbol, or if exact entries are wanted.
    """
    at_one_angle = budget.search.exact or problem.target.t == T
    posed, taken = reduce(problem, [fix_angle] if at_one_angle else [])
    return (restore(finding, taken) for finding in by_least_squares(posed, budget))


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


def gadget_length(gadget: Gadget) -> float:
    """Measure how hard a gadget is to read: the mean characters of an entry, and 2 for an edge."""
    edges = [to_text(entry) for entry in gadget.matrix if entry != 0]
    return sum(len(text) + 2 for text in edges) / len(gadget.matrix)


@dataclass(frozen=True)
class _Starts:
    """What a worker needs to run any start. Start n depends on the seed and on n alone."""

    problem: Problem
    equations: GadgetEquations
    seed: int
    given: Array | None  # the user's start
    phcpy_python: str | None
    tries_real: bool
    settles: bool
    follows_paths: bool

    def __call__(self, number: int) -> Point:
        equations, generator = self.equations, np.random.default_rng([self.seed, number])
        if number and equations.deadline.passed():
            return Point(np.zeros(equations.size), math.inf)
        # A real start gives a real solution for a real target, and that is easier to read.
        real = self.problem.template.real or (self.tries_real and number % 2 == 0)
        x = equations.random_point(generator, DEVIATIONS[number % len(DEVIATIONS)], real)
        if self.given is not None:
            # A padded gadget is a singular point, so later paths start beside it.
            given = self.given.real if self.problem.template.real else self.given
            x = equations.unknowns(given) + x * min(number, 10) / 10
        if self.phcpy_python:
            deadline = equations.deadline.share(1, SECONDS_PER_PATH)
            arguments = x.astype(complex), generator, self.phcpy_python, deadline
            return equations.point(
                phcpy_paths.track_conditions(self.problem, equations, *arguments)
            )
        if self.given is not None or (self.follows_paths and number % 2):
            return carry_to_target(equations, x, generator)
        return equations.settle(x) if self.settles and number % 8 < 6 else equations.descend(x)


@dataclass
class Search:
    """One round of starts for a problem, in the template of `system`.

    Where gadgets are `is_rare`, most descents put a price on large entries. With `follows_paths`,
    every other start follows a homotopy, which arrives at times where descents stall.
    """

    problem: Problem
    budget: Budget
    system: ReducedSystem
    is_rare: bool = False
    follows_paths: bool = False
    shape: str = ""  # words for a template that the user did not ask for
    _solutions: list[Point] = field(default_factory=list)
    _exact: list[Gadget] = field(default_factory=list)
    _certified: Gadget | None = None

    def run(self) -> Finding:
        """Return this round's best gadget, or else how near it came."""
        budget, options = self.budget, self.budget.search
        if budget.deadline.passed():
            raise OutOfTimeError("no time was left for a numerical search")
        # For a proof, half of the time is kept for making a solution exact.
        first_by = budget.deadline.share(1 / 2 if options.for_proof else 1)
        equations = GadgetEquations(self.system, budget.deadline)
        workers = self._starts()
        label = f"starts with {self.problem.inner} inner vertices"
        closest, tried = Point(np.zeros(equations.size), math.inf), 0
        try:
            deadline = workers.equations.deadline
            with run_starts(workers, options.starts, label, budget.executor, deadline) as points:
                for point in points:
                    tried += 1
                    closest = min(closest, point, key=lambda each: each.residual)
                    if equations.is_solution(point) and self._take(equations, point, tried):
                        break
                    if (budget.deadline if self._solutions else first_by).passed():
                        break
        except NoResultError:
            if not self._solutions:
                raise
        return self._finding(equations, closest, tried)

    def _starts(self) -> _Starts:
        budget, options = self.budget, self.budget.search
        # The workers get a deadline of their own, which ends early to stop those still running.
        equations = GadgetEquations(self.system, budget.deadline.share(1))
        wants_exact = options.exact and not self._prefers_box
        return _Starts(
            self.problem,
            equations,
            budget.seed,
            self._given_start(),
            options.phcpy_python,
            tries_real=equations.is_real and (options.for_proof or options.exact),
            settles=self.is_rare or wants_exact,  # the price favours zeros too
            follows_paths=self.follows_paths,
        )

    @property
    def _prefers_box(self) -> bool:
        options, problem = self.budget.search, self.problem
        is_wanted = options.for_proof or (self.shape and not options.exact)
        return bool(
            is_wanted and box_can_serve(problem) and self.system.degree > MOST_PORTS_MADE_EXACT
        )

    def _take(self, equations: GadgetEquations, point: Point, tried: int) -> bool:
        """Certify a solution or make it exact, as the options ask. Return whether to stop."""
        self._solutions.append(point)
        if self._prefers_box:
            jacobian = equations.with_jacobian(point.x)[1]
            if rank(jacobian) == len(jacobian) or len(self._solutions) == 1:
                self._certified = self._certify(equations, point)
            if self._certified or (not self.is_rare and tried <= STARTS_FOR_FULL_RANK):
                return bool(self._certified)
        if not self.budget.search.exact:
            return not self._prefers_box or len(self._solutions) >= EXACT_ATTEMPTS
        generator = np.random.default_rng([self.budget.seed, tried, 1])
        found = make_exact(equations, point.x, generator, self.budget.memory_gb)
        if found and self.problem.template.admits(found.gadget):
            self._exact.append(found.gadget)
            if gadget_length(found.gadget) <= SHORT_ENTRIES:
                return True
        return len(self._exact) >= EXACT_CHOICES or len(self._solutions) >= EXACT_ATTEMPTS

    def _certify(self, equations: GadgetEquations, point: Point) -> Gadget | None:
        gadget, deadline = self._in_floats(equations, point), self.budget.deadline.with_grace()
        if self.problem.template.is_free and not self.shape:
            return certify_gadget(gadget, deadline)
        return certify_in_template(gadget, self.system, point.x, deadline)

    def _finding(self, equations: GadgetEquations, closest: Point, starts: int) -> Finding:
        if self._exact:
            origin = f"{self._origin()}, then made exact"
            gadget = replace(min(self._exact, key=gadget_length), origin=origin)
            return claim(gadget, Cause.FOUND, starts=starts, residual=0.0)
        if self._solutions:
            point = self._solutions[0]
            gadget = self._certified or self._in_floats(equations, point)
            return claim(gadget, Cause.FOUND, starts=starts, residual=point.residual)
        facts = {"starts": starts, "seed": self.budget.seed, "residual": closest.residual}
        with np.errstate(all="ignore"):
            is_near = closest.residual < equations.scale / 20
            if is_near and (limit := equations.approached_limit(closest)):
                facts |= {"residual": limit.residual, "largest_entry": abs(limit.x).max()}
        return unknown(Cause.NOTHING_FOUND, **facts)

    def _in_floats(self, equations: GadgetEquations, point: Point) -> Gadget:
        """Return the gadget at a point. Entries that the template fixes stay exact."""
        entries, floats = self.system.entries, equations.matrix(point.x)
        matrix = np.where([[e.is_number for e in row] for row in entries], entries, floats)
        return Gadget(matrix, self.problem.target, rules=self.problem.rules, origin=self._origin())

    def _given_start(self) -> Array | None:
        """Return the user's start in floats, padded to the problem's size, or None."""
        gadget = self.budget.search.start
        if gadget is None:
            return None
        degree, inner = self.problem.target.degree, self.problem.inner
        if gadget.degree != degree or gadget.inner > inner:
            raise InputError(f"the start needs {degree} ports and at most {inner} inner vertices")
        if gadget.matrix.has(T):
            gadget = gadget.at(sympy.pi / 2)
        return to_floats(standard_entries(padded(gadget, inner)))

    def _origin(self) -> str:
        """Return the words that tell how the gadget was found."""
        options = self.budget.search
        finder = "Levenberg-Marquardt" if options.start is None else "a homotopy"
        if self.follows_paths:
            finder = "a numerical search"
        if options.phcpy_python:
            finder = "phcpy"
        return f"found by {finder}{self.shape}, seed {self.budget.seed}"


def carry_to_target(equations: GadgetEquations, x: Array, generator: np.random.Generator) -> Point:
    """Follow a Newton homotopy from x to the target, and return where the path ends or fails."""
    if not len(x):
        return equations.point(x)
    tracker = Tracker(
        least_step=1e-7,
        most_steps=STEPS_PER_PATH,
        largest_entry=LARGEST_ENTRY * equations.scale,
        rank_gap=RANK_GAP,
    )
    gamma = random_gamma(generator) if np.iscomplexobj(x) else 1
    path = tracker.track(NewtonHomotopy(equations, x, gamma), x, equations.deadline)
    if path.code not in (PathCode.SUCCESS, PathCode.SINGULAR):
        return equations.point(path.x)
    # The least gadgets are often singular solutions, which damped steps still reach.
    return equations.descend(path.x, steps=POLISHING_STEPS, damping=1e-3)
