"""Every isolated solution of a polynomial system, by the total-degree homotopy.

The start system x_i^(d_i) = 1 has as many solutions as Bezout's theorem allows, and with
probability 1 a path leads from one of them to each isolated solution. Spare equations are mixed
into the others, and missing ones are made up for by random hyperplanes. See Sommese and Wampler,
The numerical solution of systems of polynomials (2005), sections 8.4 and 13.5.

Rounding can lose a path, so nothing here proves that a list is complete.
"""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import flint
import numpy as np

from gadgetlab._work import Deadline, run_in_order
from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import LimitError
from gadgetlab.search.engines import phcpy
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.numerics.tracker import PathCode, Tracker, random_gamma

MOST_PATHS = 20_000
TRACKER = Tracker(longest_step=0.1, least_step=1e-10, most_steps=2000, largest_entry=1e7)
NEWTON_STEPS = 100  # at a multiple solution they converge only linearly
ROUNDING = 1e-13  # a residual below this share of its equation's terms counts as zero
LARGEST_UNKNOWN = 1e6
# A multiple solution is found to few digits, so its Jacobian lacks rank only roughly.
SINGULAR = 1e-5
APART, APART_IF_SINGULAR, STEP_ASIDE = 1e-8, 1e-3, 0.1  # as shares of a point's size


@dataclass(frozen=True)
class Polynomials:
    """Polynomials in floats: rows of `coefficients`, for the monomials that `powers` lists."""

    coefficients: Array
    powers: Array

    @classmethod
    def of(
        cls, polynomials: Sequence[flint.fmpq_mpoly], size: int, values: Sequence[complex]
    ) -> "Polynomials":
        """Convert polynomials in `size` unknowns and then some parameters, which get `values`."""
        linear = [tuple(row) for row in np.eye(size + 1, size, -1, dtype=int).tolist()]
        monomials = (tuple(map(int, m[:size])) for each in polynomials for m in each.monoms())
        places = {m: place for place, m in enumerate(dict.fromkeys([*linear, *monomials]))}
        coefficients = np.zeros((len(polynomials), len(places)), complex)
        for row, polynomial in enumerate(polynomials):
            for powers, number in polynomial.terms():
                factor = math.prod(v ** int(p) for v, p in zip(values, powers[size:], strict=False))
                coefficients[row, places[tuple(map(int, powers[:size]))]] += float(number) * factor
        return cls(coefficients, np.array(list(places), int).reshape(len(places), size))

    @property
    def degrees(self) -> Array:
        return np.asarray(((self.coefficients != 0) * self.powers.sum(axis=1)).max(axis=1))

    def __call__(self, x: Array) -> Array:
        return np.asarray(self.coefficients @ (x**self.powers).prod(axis=1))

    def jacobian(self, x: Array) -> Array:
        factors, slopes = x**self.powers, self.powers * x ** np.maximum(self.powers - 1, 0)
        slopes[:, 1:] *= np.cumprod(factors[:, :-1], axis=1)
        slopes[:, :-1] *= np.cumprod(factors[:, :0:-1], axis=1)[:, ::-1]
        return np.asarray(self.coefficients @ slopes)

    def sizes(self, x: Array) -> Array:
        """Return the size of each polynomial's terms, with no unknown taken as less than 1."""
        monomials = (np.maximum(abs(x), 1) ** self.powers).prod(axis=1)
        return np.asarray(abs(self.coefficients) @ monomials)

    def cut_by(self, normals: Array, point: Array) -> "Polynomials":
        """Return the system with a hyperplane through the point for each row of `normals`."""
        rows = np.zeros((len(normals), len(self.powers)), complex)
        rows[:, 0], rows[:, 1 : len(point) + 1] = -normals @ point, normals
        return Polynomials(np.vstack([self.coefficients, rows]), self.powers)

    def named_terms(self) -> list[dict[str, complex]]:
        """Return each polynomial as phcpy takes it, in the unknowns x0, x1 and so on.

        PHCpack numbers the unknowns as it meets them, so each linear term is there, even if zero.
        """
        names = ["".join(f"*x{n}" * power for n, power in enumerate(row)) for row in self.powers]
        return [
            {x: complex(c) for x, c in zip(names, row, strict=True) if c or x.count("*") == 1}
            for row in self.coefficients
        ]


class Ends(NamedTuple):
    """What the paths reached: distinct solutions, or unknowns that can be chosen freely at one."""

    points: list[Array]
    free: list[int]
    paths: int
    lost: int  # paths that ended neither at a solution nor on the way to infinity


@dataclass(frozen=True)
class _Homotopy:
    """The homotopy gamma (1 - t) (x^d - 1) + t F(x), for a square system F of the degrees d."""

    system: Polynomials
    degrees: Array
    gamma: complex

    def __call__(self, x: Array, t: float) -> Array:
        return np.asarray(self.gamma * (1 - t) * (x**self.degrees - 1) + t * self.system(x))

    def differentiate(self, x: Array, t: float) -> tuple[Array, Array, Array]:
        start, values = self.gamma * (x**self.degrees - 1), self.system(x)
        slopes = np.diag(self.gamma * self.degrees * x ** (self.degrees - 1))
        jacobian = (1 - t) * slopes + t * self.system.jacobian(x)
        return (1 - t) * start + t * values, jacobian, values - start


@np.errstate(all="ignore")  # most paths run off to infinity
def track_all(
    system: Polynomials,
    seed: int,
    limits: Limits,
    executor: Executor | None = None,
    phcpy_python: str | None = None,
) -> Ends:
    """Follow every path, by phcpy if its Python is given. Raise LimitError if they are too many."""
    generator, size = np.random.default_rng(seed), system.powers.shape[1]
    lengths = np.linalg.norm(system.coefficients, axis=1, keepdims=True)
    system = Polynomials((system.coefficients / lengths)[lengths[:, 0] > 0], system.powers)
    if not system.degrees.all():  # an equation says that a nonzero number is zero
        return Ends([], [], 0, 0)
    if not size:
        return Ends([np.zeros(0, complex)], [], 0, 0)
    square = _squared(system, generator)
    homotopy = _Homotopy(square, square.degrees, random_gamma(generator))
    if (paths := math.prod(homotopy.degrees.tolist())) > MOST_PATHS:
        raise LimitError(f"a homotopy would have more than {MOST_PATHS:,} paths to follow")
    circles = (np.exp(2j * np.pi * np.arange(degree) / degree) for degree in homotopy.degrees)
    starts = list(map(np.array, product(*circles)))
    if phcpy_python:
        ends = _track_by_phcpy(homotopy, starts, phcpy_python, limits)
    else:
        ends = _track(homotopy, starts, limits.deadline, executor)
    points: list[Array] = []
    for end in ends:
        limits.deadline.check("the homotopy")
        point = None if end is None else _newton(system, end)
        if point is None:
            continue
        flat = _flat_directions(system, point)
        apart = (APART_IF_SINGULAR if len(flat) else APART) * max(1, abs(point).max())
        if any(abs(point - other).max() < apart for other in points):
            continue
        if free := _free_unknowns(system, point, flat, generator):
            return Ends([], free, paths, 0)
        points.append(point)
    return Ends(points, [], paths, sum(end is None for end in ends))


def _random(generator: np.random.Generator, *shape: int) -> Array:
    return np.asarray(np.exp(2j * np.pi * generator.random(shape)))


def _squared(system: Polynomials, generator: np.random.Generator) -> Polynomials:
    """Return a system with as many equations as unknowns, which keeps every isolated solution."""
    count, size = len(system.coefficients), system.powers.shape[1]
    if count < size:
        return system.cut_by(_random(generator, size - count, size), _random(generator, size))
    rows = system.coefficients[np.argsort(-system.degrees, kind="stable")]
    mixed = rows[:size] + _random(generator, size, count - size) @ rows[size:]
    return Polynomials(mixed, system.powers)


def _track(
    homotopy: _Homotopy, starts: list[Array], deadline: Deadline, executor: Executor | None
) -> list[Array | None]:
    """Return where each path ends, or None for one that was lost."""
    results = run_in_order(
        partial(TRACKER.track, homotopy, deadline=deadline),
        starts,
        total=len(starts),
        label="paths",
        executor=executor,
        holds_gil=True,
        deadline=deadline,
    )
    ends: list[Array | None] = []
    with closing(results):
        for path in results:
            deadline.check("the homotopy")
            has_ended = path.code is PathCode.DIVERGED or path.t >= 1 - TRACKER.end_zone
            ends.append(path.x if has_ended else None)
    return ends


def _track_by_phcpy(
    homotopy: _Homotopy, starts: list[Array], python: str, limits: Limits
) -> list[Array | None]:
    """Return where PHCpack ends each path, or None for one of which it says nothing."""
    names = [f"x{place}" for place in range(len(homotopy.degrees))]
    begin = [{f"*{x}" * d: 1 + 0j, "": -1} for x, d in zip(names, homotopy.degrees, strict=True)]
    points = [dict(zip(names, start.tolist(), strict=True)) for start in starts]
    target = homotopy.system.named_terms()
    ends = phcpy.track_many(python, target, begin, points, homotopy.gamma, limits)

    def as_point(end: Mapping[str, complex]) -> Array:
        return np.array([end[name] for name in names])

    return [*map(as_point, ends), *[None] * (len(starts) - len(ends))]


def _newton(system: Polynomials, x: Array) -> Array | None:
    """Return the solution to which Gauss-Newton steps lead from x, or None."""
    for _ in range(NEWTON_STEPS):
        if not abs(x).max() < LARGEST_UNKNOWN:
            return None
        step = np.linalg.lstsq(system.jacobian(x), system(x), rcond=1e-13)[0]
        x = x - step
        if abs(step).max() < 1e-14 * max(1, abs(x).max()):
            break
    # Far out on a path to infinity the residuals are small too, but the steps are not.
    has_settled = abs(step).max() < SINGULAR * max(1, abs(x).max())
    return x if has_settled and (abs(system(x)) <= ROUNDING * system.sizes(x)).all() else None


def _flat_directions(system: Polynomials, x: Array) -> Array:
    """Return, as rows, the directions in which no equation changes to first order."""
    units = np.maximum(abs(x), 1)
    _, sizes, directions = np.linalg.svd(system.jacobian(x) * units / system.sizes(x)[:, None])
    return np.asarray(directions[(sizes > SINGULAR).sum() :].conj() * units)


def _free_unknowns(
    system: Polynomials, x: Array, flat: Array, generator: np.random.Generator
) -> list[int]:
    """List as many unknowns as can be chosen freely near a solution: none, if it is isolated.

    A set of dimension n meets n random hyperplanes that pass near one of its points.
    """
    import scipy.linalg  # slow to load, and most questions never need it

    for dimension in range(len(flat), 0, -1):
        aside = x + STEP_ASIDE * _random(generator, len(flat)) @ flat
        normals = _random(generator, dimension, len(x))
        found = _newton(system.cut_by(normals, aside), aside)
        if found is not None and len(there := _flat_directions(system, found)) >= dimension:
            return sorted(scipy.linalg.qr(there, pivoting=True, mode="r")[1][:dimension].tolist())
    return []
