"""A smaller matrix with the same signature, for a large gadget with few edges.

Let an inner vertex v have a loop a and only one other edge in, of weight w from u. A cover takes
either the loop or that edge. So v can be struck out, w/a times its row added to the row of u, and
the signature multiplied by a. The same holds for one edge out, and columns.

That step needs the line of u to stand at most once in every condition. No rules repeat a row, but
the heralded rules repeat a port's column. So vertices with one edge out may be contracted only
under the other rules.
"""

import heapq

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.folding import COLUMN, ROW, SparseMatrix


def contract_gadget(entries: Array, degree: int, keep_columns: bool = False) -> Array:
    """Return the entries of a gadget with the same signature and, if it can, fewer vertices.

    The entries are exact, with the ports first. With `keep_columns` no columns are added to one
    another, which keeps the conditions of the heralded rules too.
    """
    order, sides = len(entries), (COLUMN,) if keep_columns else (COLUMN, ROW)
    edges = np.argwhere(entries.astype(bool)).tolist()
    matrix = SparseMatrix(((r, c, entries[r, c]) for r, c in edges), range(order), range(order))
    left, factor = matrix.lines[ROW], sympy.S.One
    # The last vertex goes first, since constructions put the vertices that they add at the end.
    waiting = [-vertex for vertex in reversed(range(degree, order))]
    while waiting and len(left) > degree + 1:  # one inner vertex is left, to carry the factor
        vertex = -heapq.heappop(waiting)
        for side in sides:
            line = matrix.lines[side].get(vertex, {})
            # Only fractions are divided by: any other entry could be zero in disguise.
            if vertex in line and len(line) <= 2 and all(e.is_Rational for e in line.values()):
                factor *= line[vertex]
                matrix.divide(side, vertex, line[vertex])
                for _, label in matrix.fold(side, vertex, vertex):
                    if label >= degree:
                        heapq.heappush(waiting, -label)
    places = {vertex: place for place, vertex in enumerate(left)}
    smaller = np.full((len(left), len(left)), sympy.S.Zero, object)
    for row, column, value in matrix.entries():
        smaller[places[row], places[column]] = value
    smaller[-1] *= factor
    return smaller
