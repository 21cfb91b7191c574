"""Systems of equations in floats: their protocol, and a template's conditions with a descent.

The conditions are dependent and their solutions form families, so every step is a least-squares
step of small norm, and ranks are measured, not counted.

Where gadgets are rare, most plain descents run off towards a limit of gadgets with ever larger
entries. So `settle` first charges a price for each entry, which it lowers in stages.
"""

from typing import NamedTuple, Protocol

import numpy as np
import sympy

from gadgetlab._options import either
from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import to_floats
from gadgetlab.errors import InputError
from gadgetlab.gadgets.checks.judge import TOLERANCE as VERIFIED_TOLERANCE
from gadgetlab.gadgets.checks.judge import condition_sizes
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.target import is_symbolic, scaled
from gadgetlab.search.problem import Problem

TOLERANCE = 1e-13
RANK_GAP = 1e-9  # a singular value below this share of the largest counts as zero
# A true solution is reached at a bounded point. Entries past this are running to infinity.
LARGEST_ENTRY = 100
STEPS, PATIENCE = 400, 40
FITTING_STEPS = 30  # for the unknowns of a template whose entries are polynomials
# An unknown a costs price * |a|^2 / (|a0| + SOFTENING), where a0 is its value as a stage begins.
# That is nearly price * |a|, which favours zeros. Between ports it costs a tenth of that.
PRICES, STEPS_PER_PRICE, SOFTENING, BETWEEN_PORTS = (1e-2, 1e-2, 3e-3, 1e-3, 3e-4), 30, 0.1, 0.1
# A kernel cannot be interrupted, so one call does about this many products at most.
PRODUCTS_PER_CALL = 200_000_000


class Equations(Protocol):
    """A system F(x) = 0 in floating point, as Newton's method and the path tracker take it."""

    scale: float = 1.0  # the size of the wanted values, against which errors are measured
    deadline: Deadline = NEVER  # an iteration on the system stops here

    def __call__(self, x: Array) -> Array:
        """Return F(x)."""

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        """Return F(x) and its Jacobian."""


class Point(NamedTuple):
    """Values of all the unknowns, and the largest residual there."""

    x: Array
    residual: float


def system_of(problem: Problem, scale: sympy.Expr = sympy.S.One) -> ReducedSystem:
    """Return the reduced system of a problem's template, for `scale` times its target."""
    if is_symbolic(problem.target):
        angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
        raise InputError(
            f"a numerical search needs numbers: give {angle}, or values without symbols"
        )
    template, table = problem.template, scaled(problem.target, scale).values
    return ReducedSystem(template.entries, template.unknowns, table, problem.rules)


class GadgetEquations(Equations):
    """A reduced system in floats. A point is real or complex by its dtype, and stays so.

    Its methods keep no state, so threads may share one. They all stop at the `deadline`.
    """

    def __init__(self, system: ReducedSystem, deadline: Deadline = NEVER) -> None:
        self.system, self.deadline, self.program = system, deadline, system.program
        self.size = len(system.unknowns)
        self.constants = to_floats(objects(self.program.constants))
        self.wanted = to_floats(objects(system.wanted))
        self.scale = max(1.0, abs(self.wanted).max())
        self.is_real = not (self.constants.imag.any() or self.wanted.imag.any())
        inner = np.ones(system.entries.shape, bool)
        inner[: system.degree, : system.degree] = False
        elsewhere = set().union(*(entry.free_symbols for entry in system.entries[inner]))
        self._weights = np.array([1 if u in elsewhere else BETWEEN_PORTS for u in system.unknowns])

    def random_point(self, generator: np.random.Generator, deviation: float, real: bool) -> Array:
        x = generator.normal(0, deviation, self.size)
        return x if real else x + 1j * generator.normal(0, deviation, self.size)

    def matrix(self, x: Array) -> Array:
        """Return the template's entries at a point."""
        return self._evaluated(x)[self.program.entries]

    def unknowns(self, matrix: Array) -> Array:
        """Return a point at which the template is nearest to a matrix: the inverse of `matrix`."""
        first = len(self.constants)
        places = self.program.entries.astype(int) - first
        is_unknown = (places >= 0) & (places < self.size)
        x = np.ones(self.size, matrix.dtype)
        x[places[is_unknown]] = matrix[is_unknown]
        for _ in range(FITTING_STEPS if (places >= self.size).any() else 0):
            entries = self.matrix(x).ravel()
            slopes = [self.matrix(x + step).ravel() - entries for step in 1e-7 * np.eye(self.size)]
            x -= 1e-7 * np.linalg.lstsq(np.transpose(slopes), entries - matrix.ravel())[0]
        return x

    def point(self, x: Array) -> Point:
        """Return x with its largest residual."""
        return Point(x, float(np.nan_to_num(abs(self(x)).max(), nan=np.inf)))

    def __call__(self, x: Array) -> Array:
        """Return the residuals at a point."""
        return self.with_jacobian(x)[0]

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        """Return the residuals, and their derivatives by the unknowns."""
        nodes = self._evaluated(x)
        return nodes[self.program.values] - _like(x, self.wanted), nodes[self.program.jacobian]

    def is_solution(self, point: Point) -> bool:
        """Whether the point is bounded, and its residuals are no more than rounding errors."""
        is_bounded = abs(point.x).max(initial=0) < LARGEST_ENTRY * self.scale
        if not (is_bounded and point.residual < 5 * TOLERANCE * self.scale):
            return False
        # The bound of `verify` bites when the values differ widely in size.
        allowed = VERIFIED_TOLERANCE * condition_sizes(self.wanted, abs(self.wanted).max())
        return bool((abs(self(point.x)) < allowed).all())

    def descend(
        self,
        x: Array,
        free: Array | None = None,
        *,
        prices: Array | None = None,
        steps: int = STEPS,
        patience: int = PATIENCE,
        progress: float = 0.1,
        damping: float = 1.0,
    ) -> Point:
        """Return the best point that Levenberg-Marquardt's method reaches from `x`.

        Only the unknowns at the places `free` move, by default all. `prices` are the cost of their
        squares, beside the squared residuals. It gives up at infinity, or if `patience` steps shed
        less than the share `progress` of the cost.
        """
        from gadgetlab.search.numerics.descent_kernel import levenberg_marquardt

        free = np.arange(self.size) if free is None else free
        if not len(free):
            return self.point(x)
        program, nodes, first = self.program, self._nodes(x), len(self.constants)
        jacobian = np.ascontiguousarray(program.jacobian[:, free])
        arrays = program.starts, program.left, program.right, program.values, jacobian
        prices = np.zeros(len(free)) if prices is None else prices
        per_step = len(program.left) + jacobian.size * len(free) // 8
        at_once, wanted = max(1, PRODUCTS_PER_CALL // per_step), _like(x, self.wanted)
        while True:
            bounds = TOLERANCE / 10 * self.scale, float(LARGEST_ENTRY * self.scale)
            limits = min(steps, at_once), patience, progress, *bounds
            residual, damping, may_go_on = levenberg_marquardt(
                arrays, nodes, wanted, first + free, prices, limits, damping
            )
            steps -= at_once
            if not may_go_on or steps <= 0 or self.deadline.passed():
                return Point(nodes[first : first + self.size].copy(), float(residual))

    def settle(self, x: Array) -> Point:
        """Descend under falling prices, and then without any."""
        for price in PRICES:
            prices = price * self._weights / (abs(x) + SOFTENING)
            x = self.descend(x, prices=prices, steps=STEPS_PER_PRICE, patience=5, progress=1e-3).x
        return self.descend(x, patience=PATIENCE // 4, progress=0.3)

    def approached_limit(self, point: Point) -> Point | None:
        """Descend on from a near miss. Return the end, if it came closer only by growing."""
        end = self.descend(point.x, steps=2 * STEPS, patience=2 * STEPS)
        before, after = (abs(each.x).max(initial=0) for each in (point, end))
        has_run_off = after >= LARGEST_ENTRY * self.scale and end.residual < self.scale / 50
        is_running = after > 1.3 * before and end.residual < min(
            point.residual / 4, self.scale / 1000
        )
        return end if (has_run_off or is_running) and not self.is_solution(end) else None

    def _nodes(self, x: Array) -> Array:
        computed = np.empty(len(self.program.starts) - 1, x.dtype)
        return np.concatenate([_like(x, self.constants), x, computed])

    def _evaluated(self, x: Array) -> Array:
        from gadgetlab.search.numerics.descent_kernel import run_program

        nodes = self._nodes(x)
        run_program(self.program.starts, self.program.left, self.program.right, nodes)
        return nodes


def _like(x: Array, numbers: Array) -> Array:
    """Return the numbers as they are for a complex point, and their real parts for a real one."""
    return numbers if np.iscomplexobj(x) else np.ascontiguousarray(numbers.real)


def rank(jacobian: Array) -> int:
    """Count the singular values that are not negligible beside the largest."""
    singular_values = np.linalg.svd(jacobian, compute_uv=False)
    return int((singular_values > RANK_GAP * singular_values.max(initial=0)).sum())
