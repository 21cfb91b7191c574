"""Reading a user's template or pins, and refusing those that make no sense."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.zeros import is_real, is_zero
from gadgetlab.errors import InputError, require_count
from gadgetlab.search.template import Position, Template
from gadgetlab.text.single_values import NumberLike, to_constant

PatternLike: TypeAlias = (
    Mapping[Position, NumberLike] | Sequence[Sequence[NumberLike | None]] | Array
)
FREE = (None, "*", "?", ".")


def template_of(
    order: int, pattern: PatternLike | None, symmetric: bool = False, real: bool = False
) -> Template:
    """Read a user's restrictions, and raise InputError if they contradict each other.

    `pattern` maps (row, column) to a value, or is a matrix with None or "*" where free.
    """
    if pattern is not None and not isinstance(pattern, Mapping):
        rows = np.array(pattern, object)
        if rows.shape != (order, order):
            raise InputError(f"the pattern must be {order} x {order}, as the gadget is")
        pattern = {
            (r, c): v for r, row in enumerate(rows) for c, v in enumerate(row) if v not in FREE
        }
    pinned: dict[Position, sympy.Expr] = {}
    for position, given in (pattern or {}).items():
        if (
            not isinstance(position, tuple)
            or len(position) != 2
            or max(require_count("an index", i) for i in position) >= order
        ):
            raise InputError(
                f"the pattern names entry {position}, but indices run from 0 to {order - 1}"
            )
        value = rationalised(to_constant(f"the pinned entry {position}", given))
        if real and not is_real(value):
            state = "is not" if is_real(value) is False else "cannot be shown to be"
            raise InputError(f"entry {position} is pinned to {value}, which {state} real")
        for place in (position, position[::-1]) if symmetric else (position,):
            if not is_zero(pinned.setdefault(place, value) - value):
                raise InputError(
                    f"entries {position} and {position[::-1]} differ, but must be symmetric"
                )
    return Template(order, pinned, symmetric, real)


def extent(pattern: PatternLike | None) -> int:
    """Return the least order of a matrix that has all of the pattern's entries."""
    if isinstance(pattern, Mapping):
        positions = (position for position in pattern if isinstance(position, tuple))
        return max(
            (require_count("an index", i) + 1 for position in positions for i in position),
            default=0,
        )
    return 0 if pattern is None else max(np.array(pattern, object).shape, default=0)
