"""An exact family of gadgets through a given one, by solving for one entry after another.

Each condition is linear in every entry. So a condition gives an entry as a quotient of the others,
and putting that in leaves polynomials, of whose factors only one that vanishes at the gadget is
kept. The entries that are left are the parameters. All choices are guided by floats, so the result
is only a guess until `is_identity` has checked it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.search.constraints import System, as_sympy, context_of, meanings

Polynomial: TypeAlias = flint.fmpq_mpoly
Quotient: TypeAlias = tuple[Polynomial, Polynomial]

MOST_TERMS = 2500  # FLINT's factoring cannot be interrupted
NEARLY_ZERO = 1e-9  # as a share of a polynomial's terms


class TooLongError(Exception):
    """A polynomial has grown past MOST_TERMS, which ends one attempt."""


@dataclass
class _Elimination:
    """One attempt. `point` has a float for each of the system's unknowns and parameters."""

    system: System
    point: Array
    generator: np.random.Generator
    deadline: Deadline

    def run(self) -> dict[int, Quotient] | None:
        """Return the entries that were solved for, each in those that were not; or None."""
        equations = [equation.polynomial for equation in self.system.equations]
        steps: list[tuple[int, Quotient]] = []
        while factored := [self._vanishing_factors(f) for f in equations if f != 0]:
            self.deadline.check("the search for an exact family")
            if not all(factored):
                return None
            equations = [math.prod(factors) for factors in factored]
            step = self._next_step(factored)
            if step is None:
                return None
            steps.append(step)
            equations = [self._substituted(f, *step) for f in equations]
        solved: dict[int, Quotient] = {}
        for unknown, (above, below) in reversed(steps):
            for later, value in solved.items():
                degree = max(above.degrees()[later], below.degrees()[later])
                above, below = (self._substituted(p, later, value, degree) for p in (above, below))
                common = above.gcd(below)
                above, below = above / common, below / common
            solved[unknown] = above, below
        return solved

    def _vanishes(self, polynomial: Polynomial) -> bool:
        return _is_nearly_zero(self._terms(*_as_arrays(polynomial)))

    def _terms(self, coefficients: Array, powers: Array) -> Array:
        return np.asarray(coefficients * (self.point**powers).prod(axis=1))

    def _vanishing_factors(self, polynomial: Polynomial) -> list[Polynomial]:
        return [factor for factor, _ in polynomial.factor()[1] if self._vanishes(factor)]

    def _next_step(self, factored: list[list[Polynomial]]) -> tuple[int, Quotient] | None:
        """Choose an entry and its value, with as little loss of gadgets as is to be had.

        An equation with one factor loses none. Choosing among factors leaves out a component. Where
        no factor can be solved at the gadget, one of its zero entries is kept at zero.
        """
        alone = [factors[0] for factors in factored if len(factors) == 1]
        several = [factor for factors in factored if len(factors) > 1 for factor in factors]
        for factors in (alone, several):
            if steps := list(self._linear_steps(factors)):
                costs = [len(below) * 4 + below.total_degree() + len(a) for _, (a, below) in steps]
                return steps[
                    np.argmin(np.array(costs, int) * self.generator.uniform(1, 2, len(costs)))
                ]
        size, one = len(self.system.unknowns), context_of(self.system).constant(1)
        degrees = np.array([factor.degrees()[:size] for factor in (*alone, *several)], int)
        zeros = np.flatnonzero(degrees.any(axis=0) & (self.point[:size] == 0))
        return (int(self.generator.choice(zeros)), (0 * one, one)) if len(zeros) else None

    def _linear_steps(self, factors: Sequence[Polynomial]) -> Iterator[tuple[int, Quotient]]:
        """Yield each entry that a factor gives as a quotient which is defined at the gadget."""
        size = len(self.system.unknowns)
        for factor in factors:
            coefficients, powers = _as_arrays(factor)
            for unknown in np.flatnonzero(powers.max(axis=0)[:size] == 1).tolist():
                has_it = powers[:, unknown] == 1
                rest = powers[has_it] * (np.arange(len(self.point)) != unknown)
                if not _is_nearly_zero(self._terms(coefficients[has_it], rest)):
                    yield unknown, (-factor.subs({unknown: 0}), factor.derivative(unknown))

    def _substituted(
        self, polynomial: Polynomial, unknown: int, value: Quotient, degree: int | None = None
    ) -> Polynomial:
        """Put in a quotient, and multiply by its denominator to the power `degree`."""
        above, below = value
        degree = int(polynomial.degrees()[unknown] if degree is None else degree)
        total, variable = 0 * polynomial, polynomial.context().gen(unknown)
        for power in range(degree + 1):
            coefficient = polynomial.subs({unknown: 0})
            polynomial = (polynomial - coefficient) / variable
            total = total * below + coefficient * above**power
            if len(total) > MOST_TERMS:
                raise TooLongError
        for relation in self.system.relations:
            total %= relation
        return total


def _as_arrays(polynomial: Polynomial) -> tuple[Array, Array]:
    """Return a nonzero polynomial's coefficients in floats, and a row of powers for each."""
    return np.array(list(map(float, polynomial.coeffs()))), np.array(polynomial.monoms(), int)


def _is_nearly_zero(terms: Array) -> bool:
    return bool(abs(terms.sum()) <= NEARLY_ZERO * abs(terms).sum())


def guess_family(system: System, point: Array, seed: int, deadline: Deadline) -> Array | None:
    """Return a matrix in some of a free template's unknowns that seems to be a family, or None.

    `point` has the gadget's entries by rows, and then the values of the system's parameters.
    """
    try:
        solved = _Elimination(system, point, np.random.default_rng(seed), deadline).run()
    except TooLongError:
        return None
    if solved is None:
        return None
    names, template = meanings(system), system._problem.template

    def written(above: Polynomial, below: Polynomial) -> sympy.Expr:
        (top, tops), (bottom, bottoms) = above.factor(), below.factor()
        powers = [as_sympy(factor, names) ** int(power) for factor, power in tops]
        powers += [as_sympy(factor, names) ** -int(power) for factor, power in bottoms]
        return sympy.Mul(sympy.Rational(int((top / bottom).p), int((top / bottom).q)), *powers)

    entries = list(template.unknowns)
    for unknown, (above, below) in solved.items():
        entries[unknown] = written(above, below)
    return objects(entries).reshape(template.entries.shape)


def is_identity(system: ReducedSystem, entries: Array, deadline: Deadline) -> bool:
    """Return whether these entries meet a free template's conditions, whatever their symbols are.

    Each row is cleared of its denominators, which multiplies a permanent by those of its rows.
    """
    program = system.value_program
    ring = ExactRing([*entries.flat, *program.constants, *system.wanted])
    rows, denominators = zip(*(ring.cleared(list(row)) for row in entries), strict=True)
    constants = [ring.fraction(number)[0] for number in program.constants]
    cleared = [entry for row in rows for entry in row]
    nodes = program.run(constants, cleared, lambda _: deadline.check("verifying a family"))
    inner = math.prod(denominators[system.degree :])
    for kept, found, wanted in zip(
        system.conditions, nodes[program.values], system.wanted, strict=True
    ):
        above, below = ring.fraction(wanted)
        factor = inner * math.prod(denominators[row] for row in kept.rows)
        if not ring.is_formally_zero(found * below - above * factor):
            return False
    return True
