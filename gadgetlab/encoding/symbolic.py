"""The symbols of a sum: telling them from its bits, and putting values into its graph."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import to_complex, to_floats
from gadgetlab.algebra.symbols import THETA, T
from gadgetlab.encoding.layout import Piece, Wiring, wire
from gadgetlab.errors import InputError
from gadgetlab.permanents.substitution import Point, substituted
from gadgetlab.text.grammar import canonical_name


def require_apart(bits: Iterable[str], symbols: Collection[str]) -> None:
    """Refuse a name that is given both to a bit and to a symbol."""
    if both := sorted(set(bits).intersection(symbols)):
        raise InputError(
            f"{both[0]} is given both as a bit, which is summed over, and as a symbol. Rename one "
            f"of them; a symbol in the polynomial must be listed in {spell(symbols=...)}"
        )


def angle_among(declared: Collection[str], found: Iterable[sympy.Symbol]) -> sympy.Symbol | None:
    """Return the symbol theta, as the source spells it, if it is among the declared names.

    This is for a sum with a gadget that holds t, which stands for exp(i*theta).
    """
    if THETA.name not in declared:
        return None
    if T.name in declared:
        raise InputError(
            "a gadget's t stands for exp(i*theta), so t and theta cannot both be symbols"
        )
    return next((symbol for symbol in found if canonical_name(symbol.name) == THETA.name), THETA)


def wiring_at(
    wiring: Wiring, variables: tuple[str, ...], layout: str, point: Point, exact: bool
) -> Wiring:
    """Wire the same pieces again, with values for their symbols, and in floats unless `exact`."""
    known: dict[int, Array] = {}  # equal gadgets share one array

    def array_at(array: Array) -> Array:
        if id(array) not in known:
            values = objects([substituted(value, point) for value in array.flat])
            known[id(array)] = np.reshape(values, array.shape)
        return known[id(array)]

    def piece_at(piece: Piece) -> Piece:
        matrix = array_at(piece.matrix)
        return replace(
            piece,
            matrix=matrix if exact else to_floats(matrix),
            scale=substituted(piece.scale, point),
            table=None if piece.table is None else array_at(piece.table),
        )

    pieces = [piece_at(group.piece) for group in wiring.groups if group.piece]
    linear = {name: substituted(t, point) for name, t in wiring.linear.items()}
    linear = linear if exact else {name: to_complex(t) for name, t in linear.items()}
    return wire(variables, pieces, linear, layout, exact)
