"""Krawczyk's test: a proof that an exact gadget lies in a tiny box around a numerical one.

All entries but one for each equation are frozen. With Y near the inverse of the Jacobian J, if
x - Y F(x) maps the box into its own interior then it has a fixed point there, which is a zero of
F (Krawczyk, Computing 4, 1969). F and the test are evaluated in FLINT's balls. J is computed in
floats, and enclosed over the whole box by a bound on its rounding errors and on its change.
`enclosures.py` supplies F and J.

The box's centre is the entries with all of their digits. A float enters at its binary value, which
is not quite the decimal that it prints as, so that gap is charged to the radius.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import flint
import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.numbers import rationalised, to_floats
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.gadgets.checks.enclosures import (
    Core,
    Enclosure,
    MergedValues,
    NoEnclosureError,
    OpenConditions,
    to_balls,
)
from gadgetlab.gadgets.checks.template_box import RADIUS as RADIUS
from gadgetlab.gadgets.checks.template_box import WORST_CONDITION, prove_template_box
from gadgetlab.gadgets.gadget import Box, Gadget, TemplateBox, standard_entries, symbols_of
from gadgetlab.gadgets.rules import Rules

BITS = 128
REFINEMENTS, NARROWINGS = 8, 50


def _enclosures(gadget: Gadget) -> Iterator[Enclosure]:
    """Yield each set of equations that implies the gadget's conditions, the smallest first."""
    if symbols_of(gadget):
        return
    whole = Core.whole(gadget)
    core = whole.without_lone_vertices()
    makers: list[Callable[[], Enclosure]] = [
        lambda: MergedValues(core),
        lambda: OpenConditions(core, gadget.rules, use_cells=True),
        lambda: OpenConditions(whole, gadget.rules, use_cells=False),
    ]
    for make in makers:
        with suppress(NoEnclosureError):
            with ball_precision(BITS):
                enclosure = make()
            yield enclosure


def _block(enclosure: Enclosure) -> tuple[Array, list[tuple[int, int]]]:
    """Return the SymPy entries that may move, and their places in the gadget."""
    core, rows, columns = enclosure.core, enclosure.rows, enclosure.columns
    places = [(core.vertices[row], core.vertices[column]) for row in rows for column in columns]
    return core.entries[np.ix_(rows, columns)], places


def _residuals(enclosure: Enclosure, floats: Array) -> list[flint.acb]:
    with ball_precision(BITS):
        balls = objects([flint.acb(entry) for entry in floats.flat])
        return enclosure.residuals(balls.reshape(floats.shape))


@np.errstate(all="ignore")  # what overflows is not certified
def certify_gadget(gadget: Gadget, deadline: Deadline = NEVER) -> Gadget | None:
    """Return the gadget with its last digits refined and a box that passes the test, or None."""
    import scipy.linalg

    if deadline.passed() or not (enclosure := next(_enclosures(gadget), None)):
        return None
    entries, places = _block(enclosure)
    block = to_floats(entries)
    # In relative changes of the entries, so that no scaling of the gadget matters.
    slopes = enclosure.jacobian(block) * abs(block).ravel()
    sizes = np.linalg.norm(slopes, axis=1)
    if not (np.isfinite(sizes) & (sizes > 0)).all():
        return None
    triangle, order = scipy.linalg.qr(slopes / sizes[:, None], pivoting=True, mode="r")
    if abs(triangle.diagonal()).min() * WORST_CONDITION < abs(triangle[0, 0]):
        return None
    moving = order[: enclosure.count]
    for _ in range(REFINEMENTS):
        errors = np.array([complex(error) for error in _residuals(enclosure, block)])
        step = np.linalg.solve(slopes[:, moving] / sizes[:, None], errors / sizes)
        block.flat[moving] -= step * abs(block.flat[moving])
        if deadline.passed() or not np.isfinite(block).all():
            return None
        if abs(step).max() < 1e-11:  # what is left is of the order of its square
            break
        slopes = enclosure.jacobian(block) * abs(block).ravel()
    matrix = standard_entries(gadget)
    matrix[tuple(np.transpose(places))] = block.ravel().tolist()
    frozen = set(np.ndindex(matrix.shape)) - {places[index] for index in moving}
    box = Box(RADIUS, tuple((row, column) for row, column in sorted(frozen)))
    gadget = replace(gadget, matrix=matrix, ports=(), radii=None, box=box)
    return gadget if prove_box(gadget) else None


class BoxProof(NamedTuple):
    """The test covered this many `equations`, and the matrix's shape settles all other conditions.

    `rules` are the strongest that this proves, and `residual` bounds the error of the floats, if
    the test came by that.
    """

    equations: int
    rules: Rules
    residual: float | None


def prove_box(gadget: Gadget) -> BoxProof | None:
    """Prove a gadget's box, for its own rules at least. None says only that it is unproven."""
    return _prove(gadget, gadget.box) if gadget.box else None


# One gadget is often checked when it is found, stored and shown, and a large one takes seconds.
@lru_cache(maxsize=4)
def _prove(gadget: Gadget, box: Box | TemplateBox) -> BoxProof | None:
    # A wide box holds an exact gadget whatever the matrix is, and a symbol lies in no box.
    if not 0 < box.radius <= RADIUS or gadget.matrix.free_symbols:
        return None
    if isinstance(box, TemplateBox):
        equations = prove_template_box(gadget, box)
        return None if equations is None else BoxProof(equations, gadget.rules, None)
    free = set(np.ndindex(gadget.matrix.shape)) - set(box.frozen)
    for enclosure in _enclosures(gadget):
        entries, places = _block(enclosure)
        moving = [index for index, place in enumerate(places) if place in free]
        if len(moving) == len(free) == enclosure.count:
            with ball_precision(BITS):
                errors = enclosure.residuals(to_balls(entries))
                if not _holds_a_zero(enclosure, entries, errors, moving, box.radius):
                    return None
            residual = max(abs(complex(error)) for error in errors) * enclosure.core.magnification
            return BoxProof(enclosure.count, enclosure.rules, residual)
    return None


def _holds_a_zero(
    enclosure: Enclosure, entries: Array, errors: list[flint.acb], moving: list[int], radius: float
) -> bool:
    """Whether the equations have a zero within this relative radius of the entries as they print.

    `errors` are the residuals at the entries, of which only those at the places `moving` may move.
    """
    centre = to_balls(entries).ravel()
    printed = to_balls(objects([rationalised(entry) for entry in entries.flat]))
    # What is left of each entry's radius for the distance from the centre to the zero.
    room = [
        abs(shown) * radius - (abs(shown - middle) if entry.has(sympy.Float) else 0)
        for entry, shown, middle in zip(entries.flat, printed, centre, strict=True)
    ]
    if not all(left >= 0 for left in room):
        return False
    block = np.array([complex(middle) for middle in centre]).reshape(entries.shape)
    roundings = [abs(middle - near) for middle, near in zip(centre, block.flat, strict=True)]
    if not all(
        gap <= 2 * EPSILON * abs(near) for gap, near in zip(roundings, block.flat, strict=True)
    ):
        return False  # past the range of floats
    # The Jacobian is computed at the nearest doubles, so its box must reach the centre too.
    wider = radius if all(gap == 0 for gap in roundings) else radius + 2 * EPSILON
    try:
        with np.errstate(all="raise"):
            middle = enclosure.jacobian(block)[:, moving]
            spread = enclosure.jacobian_error(block, wider)[:, moving]
            radii = radius * abs(block.flat[moving])
            sizes = np.linalg.norm(middle * radii, axis=1)
            inverse = radii[:, None] * np.linalg.inv(middle * radii / sizes[:, None]) / sizes
    except (FloatingPointError, np.linalg.LinAlgError):
        return False
    y, identity = flint.acb_mat(inverse.tolist()), flint.acb_mat(np.eye(len(radii)).tolist())
    step = _moduli(y * flint.acb_mat(len(errors), 1, errors))
    contraction = _moduli(identity - y * flint.acb_mat(middle.tolist()))
    y_moduli, jacobian_error = _moduli(y), flint.arb_mat(spread.tolist())

    def image(reach: flint.arb_mat) -> flint.arb_mat:
        return step + contraction * reach + y_moduli * (jacobian_error * reach)

    reach = image(flint.arb_mat(len(radii), 1, radii.tolist()))
    if not all(inner < outer for inner, outer in zip(reach.entries(), radii.tolist(), strict=True)):
        return False
    # The zero is a fixed point, so it lies in the image of every box that holds it.
    for _ in range(NARROWINGS):
        if all(distance <= room[n] for distance, n in zip(reach.entries(), moving, strict=True)):
            return True
        reach = image(reach)
    return False


def _moduli(matrix: flint.acb_mat) -> flint.arb_mat:
    sizes = [entry.abs_upper() for entry in matrix.entries()]
    return flint.arb_mat(matrix.nrows(), matrix.ncols(), sizes)
