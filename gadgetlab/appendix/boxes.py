"""A certified gadget's box, in the form that check.py tests: a template and a point.

The claim stays the one that `verify` proves: an exact gadget lies within a relative radius of the
entries as they print. To make the test simple, the point is refined to many more digits, so that a
far smaller box around it will do. All of this needs check.py's precision.
"""

import random
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy

from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.appendix import check
from gadgetlab.gadgets.gadget import Gadget, TemplateBox, standard_entries

Point = dict[sympy.Symbol, flint.acb]
Conditions = dict[tuple[check.Ports, check.Ports], "Wanted"]
DIGITS, REACH_DIGITS, NEWTON_STEPS = 60, 40, 8


class Wanted(NamedTuple):
    """A condition's value, as `check.linearise` takes it."""

    value: sympy.Expr

    def ball(self) -> flint.acb:
        return ball(self.value)


class RefinedBox(NamedTuple):
    """An exact template in u0, u1, ..., their refined values, and the box's other keys."""

    template: sympy.ImmutableMatrix
    point: dict[sympy.Symbol, sympy.Expr]
    record: dict[str, Any]


def refined_boxes(gadget: Gadget, rules: str) -> Iterator[RefinedBox]:
    """Yield the box for each reading of the gadget that has as many equations as unknowns."""
    assert gadget.box
    values = (rationalised(gadget.scale) * rationalised(x) for x in gadget.target.values)
    table = dict(zip(check.subsets(range(gadget.degree)), values, strict=True))
    wanted = {
        (i, j): Wanted(table[i] if i == j else sympy.S.Zero)
        for i, j in check.conditions(rules, gadget.degree)
    }
    for template, point in _templates(gadget):
        system = _System(template, list(point), gadget.degree)
        equations = system.independent(wanted, point)
        if len(equations) < len(point):
            continue
        point = system.refined(equations, point)
        least = min(abs(complex(x)) or 1 for x in point.values())
        record = {
            "radius": repr(gadget.box.radius),
            "reach": f"1e{Decimal(least).adjusted() - REACH_DIGITS}",
            "equations": list(equations),
        }
        decimals = {u: _decimal(x.real) + _decimal(x.imag) * sympy.I for u, x in point.items()}
        yield RefinedBox(template, decimals, record)


def _templates(gadget: Gadget) -> Iterator[tuple[sympy.ImmutableMatrix, Point]]:
    """Yield the template of the gadget's box, with the rough values of its unknowns.

    A plain box has two readings. A frozen float stands for its binary value, but for its decimal in
    a row or a column of cells.
    """
    box, entries = gadget.box, standard_entries(gadget)
    assert box
    if isinstance(box, TemplateBox):
        names = {old: sympy.Symbol(f"u{n}") for n, (old, _) in enumerate(box.point)}
        point = {names[old]: flint.acb(x) for old, x in box.point}
        yield rationalised(box.template).xreplace(names), point
        return
    places = set(np.ndindex(entries.shape))
    moving = {p: sympy.Symbol(f"u{n}") for n, p in enumerate(sorted(places - set(box.frozen)))}
    point = {unknown: ball(entries[place]).mid() for place, unknown in moving.items()}
    for binary in (set(product({r for r, _ in moving}, {c for _, c in moving})), places):
        template = entries.copy()
        for place in places:
            read = _binary if place in binary else rationalised
            template[place] = moving[place] if place in moving else read(entries[place])
        yield sympy.ImmutableMatrix(template), point


def _binary(entry: sympy.Expr) -> sympy.Expr:
    """Replace each float by the fraction that its bits stand for."""
    return entry.xreplace({x: sympy.Rational(x) for x in entry.atoms(sympy.Float)})


def _decimal(part: flint.arb) -> sympy.Expr:
    """Return the ball's midpoint as a float with DIGITS digits, or an exact 0."""
    return sympy.S.Zero if part == 0 else sympy.Float(part.str(DIGITS, radius=False), DIGITS)


class _System:
    """A template's conditions as functions of its unknowns, in balls."""

    def __init__(
        self, template: sympy.ImmutableMatrix, unknowns: list[sympy.Symbol], degree: int
    ) -> None:
        self.rows, self.inner = template.tolist(), tuple(range(degree, template.rows))
        self.moving = [
            place for place in np.ndindex(template.shape) if template[place].free_symbols
        ]
        entries = (template[place] for place in self.moving)
        self.rates = [[x.diff(u) if x.has(u) else sympy.S.Zero for u in unknowns] for x in entries]

    def residuals(self, conditions: Conditions, point: Point) -> flint.acb_mat:
        return check.linearise(_at(self.rows, point), conditions, [], self.inner)[0]

    def jacobian(self, conditions: Conditions, point: Point) -> flint.acb_mat:
        by_entries = check.linearise(_at(self.rows, point), conditions, self.moving, self.inner)[1]
        return (by_entries * flint.acb_mat(_at(self.rates, point))).mid()

    def independent(self, wanted: Conditions, point: Point) -> Conditions:
        """Choose conditions from which the others seem to follow, one for each unknown at most.

        This is a guess, from a random point and the Jacobian, which check.py proves or refuses.
        """
        import scipy.linalg

        generator = random.Random(0)
        elsewhere = {u: x * (1 + generator.random()) for u, x in point.items()}
        errors = zip(wanted, self.residuals(wanted, elsewhere).entries(), strict=True)
        found = {key: wanted[key] for key, error in errors if not error.contains(0)}
        if len(found) <= len(point):
            return found
        slopes = np.array(self.jacobian(found, point).tolist(), complex)
        slopes *= [abs(complex(x)) or 1 for x in point.values()]
        slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), np.finfo(float).tiny)
        chosen = scipy.linalg.qr(slopes.T, pivoting=True, mode="r")[1][: len(point)]
        return {key: value for n, (key, value) in enumerate(found.items()) if n in chosen}

    def refined(self, equations: Conditions, point: Point) -> Point:
        """Return the point after Newton's method, which keeps the first Jacobian."""
        inverse = self.jacobian(equations, point).inv().mid()
        for _ in range(NEWTON_STEPS):
            steps = dict(
                zip(point, (inverse * self.residuals(equations, point)).entries(), strict=True)
            )
            point = {u: (x - steps[u]).mid() for u, x in point.items()}
            if all(abs(steps[u] / x) < 10.0 ** -(REACH_DIGITS + 2) for u, x in point.items()):
                break
        return point


def _at(rows: list[list[sympy.Expr]], point: Point) -> list[list[flint.acb]]:
    return [[ball(entry, point) for entry in row] for row in rows]
