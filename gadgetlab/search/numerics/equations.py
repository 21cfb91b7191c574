"""Systems of equations in floating point: their protocol, and a gadget's conditions as one."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Protocol

import numpy as np
import sympy

from gadgetlab._options import either
from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.errors import InputError
from gadgetlab.gadgets.rules import wanted_signature
from gadgetlab.gadgets.target import is_symbolic
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Position, Template


class Equations(Protocol):
    """A system F(x) = 0 in floating point, as Newton's method and the path tracker take it."""

    scale: float = 1.0  # the size of the wanted values, against which errors are measured
    deadline: Deadline = NEVER  # an iteration on the system stops here

    def __call__(self, x: Array) -> Array:
        """Return F(x)."""

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        """Return F(x) and its Jacobian."""


class GadgetEquations(Equations):
    """A gadget's conditions, F(x) - wanted = 0, where x lists the free entries.

    Nothing is expanded symbolically. It holds a work table, so threads must not share it.
    """

    def __init__(self, problem: Problem, deadline: Deadline = NEVER) -> None:
        from gadgetlab.search.numerics.expansion import Expansion  # it loads numba

        self.problem, self.deadline = problem, deadline
        template, degree = problem.template, problem.target.degree
        if is_symbolic(problem.target):
            angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
            raise InputError(
                f"a numerical search needs numbers: give {angle}, or values without symbols"
            )
        self._expansion = Expansion(degree, problem.inner, problem.rules)
        table = np.array([to_complex(value) for value in problem.target.values])
        self.wanted = np.array(wanted_signature(table.tolist(), 0j, problem.rules))
        if template.real and problem.has_real_target:
            self.wanted = self.wanted.real
        self.scale = max(1.0, abs(table).max())
        self._base = np.zeros((template.order, template.order), complex)
        self._use(template, template.pinned)

    def _use(self, template: Template, newly_pinned: Iterable[Position]) -> None:
        """Adopt the template, which differs from the last one by the `newly_pinned` entries."""
        self.problem, self._base = replace(self.problem, template=template), self._base.copy()
        for position in newly_pinned:
            self._base[position] = to_complex(template.pinned[position])
        rows, columns = np.array(template.free_positions, int).reshape(-1, 2).T
        self._positions, self._mirrors = (
            rows * template.order + columns,
            columns * template.order + rows,
        )
        self.size = len(rows)

    def pinning(self, unknown: int, value: sympy.Expr) -> "GadgetEquations":
        """Return the same equations with one unknown pinned to `value`."""
        old = self.problem.template
        template, other = old.pinning(old.free_positions[unknown], value), copy(self)
        other._use(template, template.pinned.keys() - old.pinned.keys())
        return other

    def matrix(self, x: Array) -> Array:
        """Return the matrix that has the pins, and x at its free positions."""
        matrix = self._base.copy()
        matrix.flat[self._positions] = x
        if self.problem.template.symmetric:
            matrix.flat[self._mirrors] = x
        return matrix

    def unknowns(self, matrix: Array) -> Array:
        """Return the free entries of a matrix: the inverse of `matrix`."""
        x = matrix.ravel()[self._positions]
        return x.real if self.problem.template.real else x  # type: ignore[no-any-return]

    def by_unknown(self, by_entry: Array) -> Array:
        """Turn derivatives by the entries (the last axis) into derivatives by the unknowns."""
        result = by_entry[..., self._positions]
        if self.problem.template.symmetric:
            result = result + by_entry[..., self._mirrors] * (self._positions != self._mirrors)
        return result.real if self.problem.template.real else result

    def __call__(self, x: Array) -> Array:
        return self._evaluate(x, False)[0]

    def with_jacobian(self, x: Array) -> tuple[Array, Array]:
        values, jacobian = self._evaluate(x, True)
        return values, self.by_unknown(jacobian)

    def _evaluate(self, x: Array, differentiate: bool) -> tuple[Array, Array]:
        values, jacobian = self._expansion.evaluate(self.matrix(x), differentiate)
        return (values.real if self.problem.template.real else values) - self.wanted, jacobian

    def random_point(self, generator: np.random.Generator, deviation: float) -> Array:
        """Draw normally distributed unknowns, which are real only if the template is."""
        x = generator.normal(0, deviation, self.size)
        return (
            x if self.problem.template.real else x + 1j * generator.normal(0, deviation, self.size)
        )
