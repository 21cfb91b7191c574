"""Clause gadgets of high degree, exchanged for narrow ones with the same signature.

A block of the closed forms' shape is known to multiply by 1 + (t - 1) * x1 * ... * xd. That is a
sum over one more variable y, of (t - 1)^y times d factors which each say that y implies x_i.
"""

import math

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.encoding.layout import Group, Piece, Weight, Wiring, wire
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.encoding.supply import phase_value
from gadgetlab.gadgets.checks.clause_shape import exact_phase
from gadgetlab.gadgets.closed_forms import symmetric_matrix

LEAST_DEGREE = 6  # below it, expanding the block is quicker
# Twice the gadget for the table (1, 1, 0, 1): the clause gadget at t = 2, less a loop at port 0.
TWICE_IMPLIES = np.array([[1, 1, -1], [-2, 0, 2], [2, 2, 2]])


def narrow_graph(wiring: Wiring, polynomial: Polynomial, layout: str) -> Wiring | None:
    """A graph with the same permanent; None if there is no such block."""
    exact = not wiring.entries.floating
    implies = TWICE_IMPLIES.astype(object) * sympy.S.Half if exact else TWICE_IMPLIES / 2
    known: dict[int, Weight | None] = {}
    pieces, helpers = list[Piece](), list[str]()
    for group, piece in ((group, group.piece) for group in wiring.groups if group.piece):
        if id(group.matrix) not in known:
            known[id(group.matrix)] = _t_minus_one(group, polynomial, exact)
        if (weight := known[id(group.matrix)]) is None or piece.link != 1:
            pieces.append(piece)
            continue
        helpers.append(helper := f"clause {len(helpers)}")  # no variable has a space in its name
        pieces += [
            Piece((helper, name), implies, negated=piece.negated) for name in group.variables
        ]
        pieces.append(Piece((helper,), np.array([[weight]])))
    if not helpers:
        return None
    return wire([*polynomial.variables, *helpers], pieces, wiring.linear, layout, exact)


def _t_minus_one(group: Group, polynomial: Polynomial, exact: bool) -> Weight | None:
    """None unless every entry of the block bears it out."""
    degree, matrix = len(group.variables), group.matrix
    if degree < LEAST_DEGREE or len(matrix) != 2 * degree - 1:
        return None
    if exact:
        weight = -math.factorial(degree) * _product_of_row_weights(matrix, degree)
        return weight if exact_phase(matrix, degree) else None
    # Rounding spoils the identities of a large block, so it must be the closed form to the bit.
    if (angle := polynomial.terms.get(group.variables)) is None:
        return None
    t = phase_value(angle, exact)
    return t - 1 if np.array_equal(matrix, symmetric_matrix(degree, 1 - t)) else None


def _product_of_row_weights(matrix: Array, degree: int) -> sympy.Expr:
    return sympy.Mul(*(-matrix[port, int(port == 0)] for port in range(degree)))
