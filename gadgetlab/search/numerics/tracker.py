"""A path tracker for square and underdetermined systems, real or complex.

Start at `Tracker.track`. Each step predicts by a Pade approximant of order 4 and corrects by
Newton's method. How fast the corrections shrink sets the next step's length. Where the solutions at
one t form a family, every move is the shortest one. The design follows HomotopyContinuation.jl: see
Timme, Mixed precision path tracking for polynomial homotopy continuation (2021).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.search.numerics.equations import Equations

ORDER = 4  # the predictor's error grows as this power of the step
DIFFERENCE = 0.02  # the spacing of finite differences, as a share of the step
TRUSTED = 0.7  # the share of the way to the nearest pole that one step may go
MOST_GROWTH = 3


class PathCode(Enum):
    """How a path ended."""

    SUCCESS = auto()  # at t = 1, on a regular solution
    SINGULAR = auto()  # at or just before t = 1, where the Jacobian loses rank
    DIVERGED = auto()  # an unknown grew past `largest_entry`, or like a power of 1/(1 - t)
    STALLED = auto()  # on the way, the step fell below `least_step`
    TOO_MANY_STEPS = auto()
    OUT_OF_TIME = auto()
    BAD_START = auto()  # the start is not near a regular solution


@dataclass(frozen=True)
class PathResult:
    """How a path ended: its last point, and the scaled Jacobian's condition number there."""

    code: PathCode
    x: Array
    t: float
    accepted_steps: int
    rejected_steps: int
    condition: float
    residual: float

    @property
    def steps(self) -> int:
        return self.accepted_steps + self.rejected_steps


class Homotopy(Protocol):
    """Equations H(x, t) = 0, whose solution x is followed as t goes from 0 to 1.

    H must be smooth in t, also a little outside that interval.
    """

    def __call__(self, x: Array, t: float) -> Array: ...

    def differentiate(self, x: Array, t: float) -> tuple[Array, Array, Array]:
        """Return H, its Jacobian by x, and its derivative by t."""


class NewtonHomotopy:
    """The homotopy F(x) = s F(start), where s goes from 1 to 0. Any point can be its start.

    With gamma = 1, s runs along the real line. Any other gamma of modulus 1 bends that into a
    complex arc, which passes by the points where real paths meet or leave for infinity.
    """

    def __init__(self, equations: Equations, start: Array, gamma: complex = 1) -> None:
        self.equations, self.offset, self.gamma = equations, equations(start), gamma

    def _remaining(self, t: float) -> Array:
        """Return s F(start) at the time t."""
        return self.offset * (self.gamma * (1 - t) / (self.gamma * (1 - t) + t))

    def __call__(self, x: Array, t: float) -> Array:
        return self.equations(x) - self._remaining(t)

    def differentiate(self, x: Array, t: float) -> tuple[Array, Array, Array]:
        values, jacobian = self.equations.with_jacobian(x)
        by_time = self.offset * (self.gamma / (self.gamma * (1 - t) + t) ** 2)
        return values - self._remaining(t), jacobian, by_time


def random_gamma(generator: np.random.Generator) -> complex:
    """Draw a gamma whose arc keeps clear of the real line, and is not much longer than it."""
    return complex(np.exp(1j * generator.uniform(0.3, 1.5) * generator.choice([-1, 1])))


class Linearisation:
    """A homotopy's Jacobian at one point, scaled and factored so that it serves many solves.

    Each unknown is measured in `units`, and each equation by the length of its gradient.

    With a `rank_gap` the equations may be dependent: singular values below that share of the
    largest count as zero. They then share one scale, as a gradient may be rounding errors alone.
    Raises LinAlgError where the Jacobian is not finite or plainly lacks rank.
    """

    def __init__(
        self, homotopy: Homotopy, x: Array, t: float, units: Array, rank_gap: float | None
    ) -> None:
        import scipy.linalg  # slow to load, and most questions never need it

        self.values, jacobian, self.by_time = homotopy.differentiate(x, t)
        self._units, scaled = units, jacobian * units
        lengths = np.linalg.norm(scaled, axis=1)
        self._lengths = np.full_like(lengths, lengths.max()) if rank_gap else lengths
        self._scaled = scaled / self._lengths[:, None]
        # A length that overflows would scale every equation to zero, and any point would pass.
        is_finite = np.isfinite(lengths).all() and np.isfinite(self._scaled).all()
        if not is_finite or (len(scaled) > len(x) and not rank_gap):
            raise np.linalg.LinAlgError
        self._left: Array | None = None
        if rank_gap:
            left, sizes, right = np.linalg.svd(self._scaled, full_matrices=False)
            rank = int((sizes > rank_gap * sizes[0]).sum())
            self._left, self._basis = left[:, :rank].conj().T, right[:rank].conj().T
            self._triangle = np.diag(sizes[:rank])
        else:
            self._basis, self._triangle = scipy.linalg.qr(
                self._scaled.conj().T, mode="economic", check_finite=False
            )

    def solve(self, values: Array) -> Array:
        """Return the shortest change of x that changes H by `values`, to first order."""
        import scipy.linalg

        values = values / self._lengths
        if self._left is not None:
            values = self._left @ values
        along = scipy.linalg.solve_triangular(self._triangle, values, "C", check_finite=False)
        return np.asarray(self._units * (self._basis @ along))

    def length(self, change: Array) -> float:
        """Return the size of a change of x: its largest entry, in the unknowns' units."""
        return float(abs(change / self._units).max())

    def residual(self, values: Array) -> float:
        """Return the size of values of H: the largest, in the equations' units."""
        return float(abs(values / self._lengths).max())

    def condition(self) -> float:
        """Return the condition number of the scaled Jacobian."""
        return float(np.linalg.cond(self._triangle))


class _Point(NamedTuple):
    """A solution x at the time t, with the Jacobian there."""

    x: Array
    t: float
    linear: Linearisation


@dataclass(frozen=True)
class Tracker:
    """The settings for following paths, and the method that does so.

    Lengths in x are relative: an unknown is measured by its size, but at least by `unit`.
    """

    first_step: float = 0.05
    longest_step: float = 0.5
    least_step: float = 1e-12
    most_steps: int = 5000
    tolerance: float = 1e-7  # the last correction of a step is shorter than this
    most_corrections: int = 8
    contraction: float = 0.05  # steps aim at corrections that shrink by this factor
    unit: float = 1
    largest_entry: float = 1e8
    worst_condition: float = 1e7  # an end beyond it is singular
    end_zone: float = 1e-4  # a path that stalls this near to t = 1 has met a singular end
    rank_gap: float | None = None  # for dependent equations; see `Linearisation`

    @np.errstate(all="ignore")  # a step that overflows is rejected
    def track(
        self,
        homotopy: Homotopy,
        start: Array,
        deadline: Deadline = NEVER,
        advance: Callable[[float], object] = lambda _: None,
    ) -> PathResult:
        """Follow `start` from t = 0 to 1. `advance` is told the length of each accepted step."""
        point, _ = self._correct(homotopy, start, 0.0)
        if point is None:
            residual = float(abs(homotopy(start, 0.0)).max())
            return PathResult(PathCode.BAD_START, start, 0.0, 0, 0, math.inf, residual)
        step, accepted, rejected = self.first_step, 0, 0
        before_end, predict = point, None
        while not (code := self._reason_to_stop(point, step, accepted + rejected, deadline)):
            if predict is None:
                predict, reach = _fit_pade(homotopy, point, min(step, 1 - point.t))
                step = min(step, max(reach, step / 4))
            t = 1.0 if point.t + 1.05 * step >= 1 else point.t + step
            reached, contraction = self._correct(homotopy, predict(t - point.t), t)
            factor = (self.contraction / max(contraction, 1e-12)) ** (1 / ORDER)
            if reached is None:
                step, rejected = (t - point.t) * min(max(factor, 0.25), 0.6), rejected + 1
                continue
            advance(t - point.t)
            step = min((t - point.t) * min(factor, MOST_GROWTH), self.longest_step)
            point, predict, accepted = reached, None, accepted + 1
            if t < 1 - self.end_zone:
                before_end = point
        if point.t == 1:
            point = self._refine(homotopy, point)
        condition = point.linear.condition()
        if code is PathCode.SUCCESS and not condition < self.worst_condition:
            code = PathCode.SINGULAR
        elif code is PathCode.STALLED and point.t >= 1 - self.end_zone:
            code = PathCode.DIVERGED if self._grows(before_end, point) else PathCode.SINGULAR
        residual = float(abs(homotopy(point.x, point.t)).max())
        return PathResult(code, point.x, point.t, accepted, rejected, condition, residual)

    def _reason_to_stop(
        self, point: _Point, step: float, steps: int, deadline: Deadline
    ) -> PathCode | None:
        """Return how the path ends at this point, or None if it goes on."""
        reasons = {
            PathCode.DIVERGED: abs(point.x).max() > self.largest_entry,
            PathCode.SUCCESS: point.t == 1,
            PathCode.STALLED: step < self.least_step,
            PathCode.TOO_MANY_STEPS: steps >= self.most_steps,
            PathCode.OUT_OF_TIME: deadline.passed(),
        }
        return next((code for code, holds in reasons.items() if holds), None)

    def _units(self, x: Array) -> Array:
        return np.maximum(abs(x), self.unit)  # type: ignore[no-any-return]

    def _linearise(self, homotopy: Homotopy, x: Array, t: float) -> Linearisation:
        return Linearisation(homotopy, x, t, self._units(x), self.rank_gap)

    def _correct(self, homotopy: Homotopy, x: Array, t: float) -> tuple[_Point | None, float]:
        """Return the solution near x or None, and the factor by which the corrections shrank.

        One Jacobian serves them all. Quick convergence then shows that it changes little between
        x and the solution, which guards against a jump to another path.
        """
        contraction, previous = 0.0, math.inf
        try:
            linear = self._linearise(homotopy, x, t)
            values = linear.values
            for _ in range(self.most_corrections):
                change = linear.solve(values)
                x, length = x - change, linear.length(change)
                if not math.isfinite(length):
                    break
                contraction, previous = max(contraction, length / previous), length
                if contraction > 4 * self.contraction:
                    return None, contraction
                if length < self.tolerance:
                    linear = self._linearise(homotopy, x, t)
                    if self.rank_gap and linear.residual(linear.values) > self.tolerance:
                        break  # dependent equations that contradict each other
                    return _Point(x - linear.solve(linear.values), t, linear), contraction
                values = homotopy(x, t)
        except np.linalg.LinAlgError:
            pass
        return None, max(contraction, 4 * self.contraction)

    def _refine(self, homotopy: Homotopy, point: _Point) -> _Point:
        """Return the point after one more correction, if that lowers its residual."""
        values = homotopy(point.x, point.t)
        x = point.x - point.linear.solve(values)
        return point._replace(x=x) if abs(homotopy(x, point.t)).max() < abs(values).max() else point

    def _grows(self, earlier: _Point, last: _Point) -> bool:
        """Return whether x rises at least like the tenth root of 1/(1 - t)."""
        growth = self._units(last.x) / self._units(earlier.x)
        return bool(growth.max() > max(2, ((1 - earlier.t) / (1 - last.t)) ** 0.1))


def _fit_pade(
    homotopy: Homotopy, point: _Point, step: float
) -> tuple[Callable[[float], Array], float]:
    """Return the path as a function of the time since `point`, and how far it can be trusted.

    Each Taylor coefficient cancels what the earlier ones leave of H, which central differences
    measure. So the third order costs five values of H, and no further Jacobian.
    """
    x, t, linear = point
    h = DIFFERENCE * step
    first = -linear.solve(linear.by_time)
    even = homotopy(x + h * first, t + h) + homotopy(x - h * first, t - h) - 2 * homotopy(x, t)
    second = -linear.solve(even) / (2 * h**2)
    bent = x + h**2 * second
    odd = homotopy(bent + h * first, t + h) - homotopy(bent - h * first, t - h)
    third = -linear.solve(odd) / (2 * h**3)
    # All unknowns share one pole, since a singular point of the path is one for them all.
    inverse_pole = np.vdot(second, third) / np.vdot(second, second)  # real on real paths
    if not (np.isfinite(inverse_pole) and linear.length(second) * h**2 > 1e-12):
        inverse_pole = np.float64(0)  # the path is straight, to within rounding

    def predict(s: float) -> Array:
        return x + s * (first + s * (second + s * third / (1 - inverse_pole * s)))  # type: ignore[no-any-return]

    return predict, TRUSTED / abs(inverse_pole) if inverse_pole else math.inf
