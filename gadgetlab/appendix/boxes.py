"""A certified gadget's box, in the form that check.py tests.

The claim stays the one that `verify` proves: an exact gadget lies within a relative radius of the
entries as they print. To make the test simple, the exact gadget's moving entries are given to many
more digits, so that a far smaller box around them will do.
"""

import random
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

import flint
import sympy

from gadgetlab.algebra.balls import approximate, ball
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.appendix import check
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.gadget import Gadget, standard_entries

Position = tuple[int, int]
Balls = list[list[flint.acb]]
DIGITS, REACH_DIGITS, NEWTON_STEPS = 60, 40, 8


class Wanted(NamedTuple):
    """A condition's value, as `check.linearise` takes it."""

    value: sympy.Expr

    def ball(self) -> flint.acb:
        return ball(self.value)


class RefinedBox(NamedTuple):
    """The exact `centre`, and the keys of the claim's box that hold no expression."""

    centre: list[list[sympy.Expr]]
    record: dict[str, Any]


def refined_boxes(gadget: Gadget, rules: str) -> Iterator[RefinedBox]:
    """Yield the box for each reading of its frozen floats. Call it at check.py's precision.

    A frozen float stands for its binary value, but for its decimal in a row or a column of cells.
    """
    assert gadget.box
    if any(gadget.box[2:]):
        raise LimitError("no proof is written: check.py cannot test a box whose entries are tied")
    entries, degree = standard_entries(gadget).tolist(), gadget.degree
    order, frozen = range(len(entries)), set(gadget.box.frozen)
    moving = [(r, c) for r, c in product(order, order) if (r, c) not in frozen]
    values = (rationalised(gadget.scale) * rationalised(x) for x in gadget.target.values)
    table = dict(zip(check.subsets(range(degree)), values, strict=True))
    wanted = {
        (i, j): Wanted(table[i] if i == j else sympy.S.Zero)
        for i, j in check.conditions(rules, degree)
    }
    block = set(product({r for r, _ in moving}, {c for _, c in moving}))
    inner = tuple(order[degree:])
    for binary in (block, set(product(order, order))):
        centre = [
            [(_binary if (r, c) in binary else rationalised)(entries[r][c]) for c in order]
            for r in order
        ]
        balls = [[ball(entry) for entry in row] for row in centre]
        equations = {key: wanted[key] for key in _open_conditions(balls, wanted, moving, inner)}
        if len(equations) != len(moving):
            continue
        _refine(balls, equations, moving, inner)
        for r, c in moving:
            centre[r][c] = _decimal(balls[r][c].real) + _decimal(balls[r][c].imag) * sympy.I
        least = min(abs(approximate(centre[r][c], 5)) for r, c in moving)
        record = {
            "radius": repr(gadget.box.radius),
            "reach": f"1e{Decimal(str(least)).adjusted() - REACH_DIGITS}",
            "moving": moving,
            "equations": list(equations),
        }
        yield RefinedBox(centre, record)


def _binary(entry: sympy.Expr) -> sympy.Expr:
    """Replace each float by the fraction that its bits stand for."""
    return entry.xreplace({x: sympy.Rational(x) for x in entry.atoms(sympy.Float)})


def _decimal(part: flint.arb) -> sympy.Expr:
    """Return the ball's midpoint as a float with DIGITS digits, or an exact 0."""
    return sympy.S.Zero if part == 0 else sympy.Float(part.str(DIGITS, radius=False), DIGITS)


def _open_conditions(
    balls: Balls, wanted: dict[Any, Wanted], moving: list[Position], inner: tuple[int, ...]
) -> list[Any]:
    """List the conditions that seem neither to vanish identically nor to repeat an earlier one.

    This is a guess from two random points, which check.py then proves or refuses.
    """
    generator, samples = random.Random(0), []
    for _ in range(2):
        point = [list(row) for row in balls]
        for r, c in moving:
            point[r][c] *= 1 + generator.random()
        samples.append(check.linearise(point, wanted, [], inner)[0].entries())
    ratios: dict[Any, flint.acb] = {}
    for condition, first, second in zip(wanted, *samples, strict=True):
        if not first.contains(0) and not any(map((second / first).overlaps, ratios.values())):
            ratios[condition] = second / first
    return list(ratios)


def _refine(
    balls: Balls, equations: dict[Any, Wanted], moving: list[Position], inner: tuple[int, ...]
) -> None:
    """Improve the moving entries in place, by Newton's method with the first Jacobian."""
    inverse = check.linearise(balls, equations, moving, inner)[1].mid().inv().mid()
    for _ in range(NEWTON_STEPS):
        steps = (inverse * check.linearise(balls, equations, [], inner)[0]).entries()
        for (r, c), step in zip(moving, steps, strict=True):
            balls[r][c] = (balls[r][c] - step).mid()
        sizes = (abs(step / balls[r][c]) for (r, c), step in zip(moving, steps, strict=True))
        if all(size < 10.0 ** -(REACH_DIGITS + 2) for size in sizes):
            return
