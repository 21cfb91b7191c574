"""Checking the conditions for exact entries, with ball arithmetic where algebra cannot tell."""

import math

import flint
import numpy as np
import sympy

from gadgetlab.gadgets.conditions import ports_of, signature
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.gadgets.report import Condition
from gadgetlab.gadgets.target import distinct_values
from gadgetlab.permanents.balls import ball
from gadgetlab.permanents.entries import objects
from gadgetlab.permanents.minors import Array
from gadgetlab.permanents.precision import ball_precision
from gadgetlab.permanents.rings import Element, ExactRing
from gadgetlab.text.expressions import T

# Round the circle, so that a root on the wrong branch for some angles is caught.
ANGLES = (0.1, 0.7, 1.3, 2.1, 2.9, 3.4, 4.3, 5.1, 5.7, 6.2)
BALL_BITS = 512
BALL_RADIUS = 1e-100


class ExactSignature:
    """A gadget's conditions in one ring. Row denominators are cleared, so nothing is divided."""

    def __init__(self, gadget: Gadget, rules: str) -> None:
        self.gadget, self.rules = gadget, rules
        entries = standard_entries(gadget)
        self.ring = ExactRing([*entries.flat, *distinct_values(gadget.target)])
        rows, self.multiples = zip(*(self.ring.cleared(list(row)) for row in entries), strict=True)
        self.matrix = np.stack([objects(row) for row in rows])
        self.rows, self.columns, self.found = signature(self.matrix, gadget.degree, rules)
        table = gadget.target.values
        self.wanted = [
            table[i] if i == j else sympy.S.Zero
            for i, j in zip(self.rows, self.columns, strict=True)
        ]
        self._row_multiples = [self._multiple(mask) for mask in range(len(table))]

    def _multiple(self, mask: int) -> Element:
        degree = self.gadget.degree
        rows = [*ports_of(mask, degree), *range(degree, len(self.matrix))]
        return math.prod((self.multiples[row] for row in rows), start=flint.fmpq(1))

    def residuals(self, found: Array) -> Array:
        """found - wanted, each times a nonzero factor that does not depend on `found`."""
        residuals = found.copy()
        for index in np.flatnonzero(self.rows == self.columns):
            above, below = self.ring.fraction(self.wanted[index])
            residuals[index] = found[index] * below - above * self._row_multiples[self.rows[index]]
        return residuals

    def check(self) -> tuple[list[Condition], bool]:
        """The conditions, and whether any of them holds on ball arithmetic alone."""
        degree, conditions, by_balls = self.gadget.degree, [], False
        for index, residual in enumerate(self.residuals(self.found)):
            rows = int(self.rows[index])
            columns = int(self.columns[index])
            wanted = self.wanted[index]
            holds, proven = vanishes(self.ring, residual)
            by_balls |= bool(holds) and not proven
            found = (
                wanted
                if holds
                else self.ring.to_sympy(self.found[index], self._row_multiples[rows])
            )
            conditions.append(
                Condition(ports_of(rows, degree), ports_of(columns, degree), wanted, found, holds)
            )
        return conditions, by_balls


def vanishes(ring: ExactRing, element: Element) -> tuple[bool | None, bool]:
    """Whether `element` is zero (None: cannot tell), and whether that answer is a proof."""
    if element == 0 or ring.faithful:
        return bool(element == 0), True
    with ball_precision(BALL_BITS):
        expression = ring.to_sympy(element)
        points = [flint.acb(0, angle).exp() for angle in ANGLES] if expression.has(T) else [None]
        values = [ball(expression, {T: point}) for point in points]
        if any(not value.contains(0) for value in values):
            return False, True
        return (True if all(value.rad() < BALL_RADIUS for value in values) else None), False


def is_zero(expression: sympy.Expr) -> bool | None:
    """True or False only when proven."""
    ring = ExactRing([expression])
    answer, proven = vanishes(ring, ring.fraction(expression)[0])
    return answer if proven else None
