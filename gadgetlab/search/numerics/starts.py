"""A search from many starts, which are taken in order whatever the number of workers.

Any solution will do, so it stops early and at a deadline. `optimisation.best_of_starts` runs every
start, since the next may always be better. Both leave the workers to `run_in_order`.
"""

import math
import warnings
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab._work import Deadline, NoResultError, one_blas_thread, run_in_order
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, to_complex, to_floats, to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_real
from gadgetlab.errors import GadgetlabWarning, InputError, OutOfTimeError
from gadgetlab.gadgets.gadget import Gadget, padded, standard_entries
from gadgetlab.gadgets.target import Target, distinct_values
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.problem import Problem

STEPS = 400
ROUNDING = 1e-15
DEVIATIONS = (0.3, 0.5, 0.2, 0.8)
# The shortest of a few exact gadgets is kept, unless one has entries this short on average.
EXACT_ATTEMPTS, EXACT_CHOICES, SHORT_ENTRIES = 60, 3, 22
SECONDS_PER_PATH = 30
# Where full rank is to be expected, another start is far cheaper than making a solution exact.
STARTS_FOR_FULL_RANK = 12


@dataclass(frozen=True)
class SearchOptions:
    """With `for_proof`, half of the time is kept for making a solution exact."""

    starts: int = 100
    exact: bool = True
    for_proof: bool = True
    start: Gadget | None = None  # to carry to the target by a homotopy
    phcpy_python: str | None = None


class Outcome(NamedTuple):
    """Without a gadget, `residual` is the least that any start reached."""

    gadget: Gadget | None
    residual: float
    starts: int


class _Attempt(NamedTuple):
    residual: float
    matrix: Array | None = None  # if it is a solution
    exact: Gadget | None = None
    has_full_rank: bool = False


def _require_real(target: Target) -> None:
    """Judged exactly: a search in floats would pass over a tiny imaginary part.

    Only a float may have one, of the size that rounding leaves, as in exp(i * 3.141592653589793).
    """
    for value in distinct_values(target):
        if answer := is_real(value):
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
    return len("".join(map(to_text, gadget.matrix))) / len(gadget.matrix)


@dataclass(frozen=True)
class Search:
    problem: Problem
    options: SearchOptions
    seed: int
    deadline: Deadline
    prefers_box: bool = False  # a solution of full rank can be certified, so is not made exact

    def run(self, executor: Executor | None) -> Outcome:
        from gadgetlab.search.numerics import residuals

        if self.deadline.passed():
            raise OutOfTimeError("no time was left for a numerical search")
        first_by = self.deadline.share(1 / 2 if self.options.for_proof else 1)
        residuals.Residuals(self.problem)  # refuses bad input here, and not in a worker
        if self.problem.pattern.real:
            _require_real(self.problem.target)
        # A deadline of its own, which it ends early to stop the starts that are still running.
        return replace(self, deadline=self.deadline.share(1))._run(first_by, executor)

    def _run(self, first_by: Deadline, executor: Executor | None) -> Outcome:
        closest, tried, starts = math.inf, 0, self.options.starts
        numerical: list[tuple[float, Array]] = []
        exact: list[Gadget] = []
        attempts = run_in_order(
            partial(self.attempt, self._start_matrix()),
            range(starts),
            total=starts,
            label=f"starts with {self.problem.inner} inner vertices",
            executor=executor,
            holds_gil=not self.options.phcpy_python,
            deadline=self.deadline,
        )
        try:
            with one_blas_thread(), closing(attempts), ExitStack() as on_exit:
                on_exit.callback(self.deadline.expire)
                for residual, matrix, gadget, has_full_rank in attempts:
                    closest, tried = min(closest, residual), tried + 1
                    if matrix is not None:
                        numerical.insert(0 if has_full_rank else len(numerical), (residual, matrix))
                    exact += [gadget] if gadget else []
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
        if (gadget := self.options.start) is None:
            return None
        degree, inner = self.problem.target.degree, self.problem.inner
        if gadget.degree != degree or gadget.inner > inner:
            raise InputError(f"the start needs {degree} ports and at most {inner} inner vertices")
        if gadget.matrix.has(T):
            gadget = gadget.at(sympy.pi / 2)
        return to_floats(standard_entries(padded(gadget, inner)))

    def _origin(self, exact: bool) -> str:
        builtin = "Levenberg-Marquardt" if self.options.start is None else "a homotopy"
        found = f"found by {'phcpy' if self.options.phcpy_python else builtin}, seed {self.seed}"
        return f"{found}, then made exact" if exact else found

    def attempt(self, start: Array | None, number: int) -> _Attempt:
        from gadgetlab.search.numerics import continuation, exactify, newton, phc_paths
        from gadgetlab.search.numerics.residuals import Residuals

        if number and self.deadline.passed():
            return _Attempt(math.inf)
        residuals = Residuals(self.problem, self.deadline)
        generator = np.random.default_rng([self.seed, number])
        typical = self.problem.rules.typical_inner(self.problem.target.degree)
        with one_blas_thread(), np.errstate(all="ignore"):
            x = residuals.random_point(generator, DEVIATIONS[number % len(DEVIATIONS)])
            # A real start gives a real solution for a real target, and that is easier to read.
            if self.options.for_proof and number % 2 == 0 and not residuals.wanted.imag.any():
                x = (x.real + x.imag).astype(x.dtype)
            if start is not None:
                # A padded gadget is a singular point, so later paths start beside it.
                x = residuals.unknowns(start) + x * min(number, 10) / 10
            if self.options.phcpy_python:
                x = phc_paths.track_with_phcpy(
                    residuals,
                    x,
                    generator,
                    self.options.phcpy_python,
                    Limits(self.deadline.share(1, SECONDS_PER_PATH), 4),
                )
            elif start is not None:
                x = continuation.carry_to_target(residuals, x, generator)
            else:
                if (
                    self.problem.target.t is None
                    and self.problem.inner < typical
                    and number % 4 > 1
                ):
                    x = newton.hold_small(residuals, x)
                x = newton.levenberg_marquardt(residuals, x, STEPS)
            residual = float(np.nan_to_num(abs(residuals(x)).max(), nan=math.inf))
            if not newton.is_solution(residuals, x):
                return _Attempt(residual)
            if self.prefers_box:
                is_full = newton.rank(residuals.with_jacobian(x)[1]) == len(residuals.wanted)
                if is_full or (self.problem.inner >= typical and number < STARTS_FOR_FULL_RANK):
                    return _Attempt(residual, residuals.matrix(x), has_full_rank=is_full)
            exact = exactify.make_exact(residuals, x, generator) if self.options.exact else None
            return _Attempt(residual, residuals.matrix(x), exact)
