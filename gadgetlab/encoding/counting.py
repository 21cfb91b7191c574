"""A gadget for each CNF clause of a formula, so that the permanent counts its models."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.encoding.dimacs import CnfFormula
from gadgetlab.encoding.layout import Piece
from gadgetlab.encoding.supply import fixed_piece, label
from gadgetlab.errors import InputError
from gadgetlab.gadgets.gadget import Gadget, substituted
from gadgetlab.gadgets.rules import ports_of

LONGEST_RING = 4  # a longer one is too slow to sum out as one block


class _DisjunctionGadget(NamedTuple):
    """A piece that gives 0 when just the ports `kept` are kept, and its scale otherwise."""

    piece: Piece
    kept: tuple[int, ...]


def disjunction_pieces(formula: CnfFormula, own: Iterable[Gadget], exact: bool) -> list[Piece]:
    """Return the pieces for all of a formula's CNF clauses.

    One of the `own` gadgets serves the CNF clauses with as many literals as it has ports.
    """
    by_length: dict[int, _DisjunctionGadget] = {}
    for gadget in own:
        by_length.setdefault(gadget.degree, _from_own_gadget(gadget, exact))
    ring = cache(_ring)

    def piece_for(negative: Mapping[str, bool]) -> Piece:
        """Return the piece for one CNF clause, given whether each of its variables is negated.

        Each port is wired so that it is in the state that gives 0 when its literal is false.
        """
        piece, kept = by_length.get(len(negative)) or ring(tuple(negative.values()))
        negated = (name for port, name in enumerate(negative) if negative[name] != (port in kept))
        return replace(piece, variables=tuple(negative), negated=frozenset(negated))

    pieces = []
    for number, disjunction in enumerate(formula.disjunctions):
        literals = {f"x{abs(literal)}": literal < 0 for literal in disjunction}
        if len(disjunction) <= LONGEST_RING or len(disjunction) in by_length:
            pieces.append(piece_for(literals))
            continue
        # 1 - [every literal is false] is a sum of (-1)^y over one more y that implies just that.
        helper = f"long disjunction {number}"  # no variable has a space in its name
        pieces.append(Piece((helper,), -np.ones((1, 1), object)))
        pieces += [piece_for({helper: True, name: not sign}) for name, sign in literals.items()]
    return pieces


def _ring(negative: tuple[bool, ...]) -> _DisjunctionGadget:
    """Build the gadget of small integers for a CNF clause whose literals have these signs.

    Each literal is a stage that gives 2. A path round all the stages cancels that, and a stage lets
    it through only if its literal is false.
    """
    length = len(negative)
    kept = tuple(port for port in range(length) if negative[port])
    detours = {port: 2 * length + place for place, port in enumerate(kept)}
    entrances = [detours.get(port, length + port) for port in range(length)]
    matrix = np.zeros((max(1, 2 * length + len(kept)),) * 2, object)
    for port in range(length):
        twin, onward = length + port, entrances[(port + 1) % length]
        sign = -1 if port == length - 1 else 1
        matrix[np.ix_([port, twin], [port, twin])] += 1
        matrix[[port, twin], onward] += -sign, sign
        if port in detours:
            detour = detours[port]
            for column, weight in ((detour, 1), (twin, -1), (onward, sign)):
                matrix[detour, column] += weight
    return _DisjunctionGadget(Piece((), matrix, sympy.Integer(2) ** length, link=2), kept)


def _from_own_gadget(gadget: Gadget, exact: bool) -> _DisjunctionGadget:
    """Turn a user's gadget into one for a CNF clause, or refuse it if its table does not fit."""
    at_zero = substituted(gadget, sympy.S.Zero) if gadget.target.t == T else gadget
    values = [rationalised(value) for value in at_zero.target.values]
    zeros = [point for point, value in enumerate(values) if is_zero(value)]
    nonzero = [value for value in values if not is_zero(value)]
    first, *others = nonzero or [sympy.S.Zero]
    if len(zeros) != 1 or not all(is_zero(value - first) for value in others):
        raise InputError(
            f"{label(gadget)} cannot stand for a CNF clause: that takes a table with "
            "one zero and all other values equal, or a clause gadget for every t"
        )
    piece = fixed_piece(at_zero, (), exact)
    return _DisjunctionGadget(
        replace(piece, scale=piece.scale * first), ports_of(zeros[0], gadget.degree)
    )
