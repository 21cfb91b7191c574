"""What an optical claim also says: that the matrix is part of an interferometer, which succeeds.

A matrix is a block of a unitary one exactly if its spectral norm is at most 1.
"""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_floats
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.gadget import Gadget, symbols_of
from gadgetlab.gadgets.target import distinct_values

# What floating point may add to a norm of 1: for exact entries, and for floats.
EXACT_SLACK, FLOAT_SLACK = 1e-13, 1e-9


class Norm(NamedTuple):
    """A spectral norm. It `is_passive` if it is at most 1, to the precision of the entries."""

    value: float
    is_passive: bool


def norm_of(entries: Array, radii: Array | None, is_exact: bool) -> Norm | None:
    """Return the spectral norm, or None if the entries hold symbols or overflow floats."""
    if not any(entry.free_symbols for entry in entries.flat):
        with suppress(LimitError):
            value = float(np.linalg.norm(to_floats(entries), 2))
            rounding = 0 if is_exact or radii is None else float(np.linalg.norm(radii, 2))
            return Norm(value, value <= 1 + (EXACT_SLACK if is_exact else FLOAT_SLACK) + rounding)
    return None


def success_range(gadget: Gadget) -> tuple[sympy.Expr, sympy.Expr] | None:
    """Return a valid gate's least and greatest chance of a listed output, over its inputs."""
    if symbols_of(gadget):
        return None
    target = gadget.target
    if target.transitions:
        totals: dict[object, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for transition, value in zip(target.transitions, target.values, strict=True):
            totals[transition.input] += _squared_modulus(value)
        chances = set(totals.values())
    else:
        chances = set(map(_squared_modulus, distinct_values(target)))
    ranked = sorted(chances, key=lambda chance: to_complex(chance).real)
    factor = _squared_modulus(gadget.scale)
    least, most = sympy.expand(factor * ranked[0]), sympy.expand(factor * ranked[-1])
    return (least, most) if gadget.exact else (_rounded_chance(least), _rounded_chance(most))


def _rounded_chance(chance: sympy.Expr) -> sympy.Expr:
    """Return the chance as a float. Rounded entries may have pushed it just past 1."""
    value = to_complex(chance).real
    return sympy.S.One if value >= 1 else sympy.Float(value)


def _squared_modulus(value: sympy.Expr) -> sympy.Expr:
    return sympy.expand(value * sympy.conjugate(value))
