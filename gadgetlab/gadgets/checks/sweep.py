"""The permanent of a matrix that is triangular but for a few rows, in any ring.

The rows are taken in an order in which nearly each is the last to touch some column. Every other
row, such as a program's hub, leaves one open column taken: it *holds* it. A state is the held set,
so with one hub there are no more states than columns, however many edges there are.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.rings import Element, Residue
from gadgetlab.permanents.folding import ROW, SparseMatrix

SparseRow: TypeAlias = dict[int, Element]

# FLINT handles about this many words of a polynomial in the time of one step of Python.
WORDS_IN_A_STEP = 32


class OutOfStepsError(Exception):
    """The sweep was given up, which says nothing about the permanent."""


class Turn(NamedTuple):
    """A row, and the columns that no later row touches."""

    row: int
    closed: tuple[int, ...]


def sweep_order(rows: Sequence[SparseRow]) -> list[Turn]:
    """Order the rows so that few columns are held at once.

    Where no row is the last in some column, the one is taken that lets the most others be so.
    """
    columns = sorted({column for row in rows for column in row})
    place = {column: index for index, column in enumerate(columns)}
    edges = np.zeros((len(rows), len(columns)), bool)
    for index, row in enumerate(rows):
        edges[index, [place[column] for column in row]] = True
    left, counts = np.ones(len(rows), bool), edges.sum(axis=0)
    order = _forced_rows(edges, left, counts, [])
    while left.any():
        sparsest = counts == counts[counts > 0].min(initial=len(rows))
        starts = np.flatnonzero(left & edges[:, sparsest].any(axis=1)).tolist()
        runs = (_forced_rows(edges, left.copy(), counts.copy(), [start]) for start in starts)
        first = max(runs, key=len, default=[int(left.argmax())])[0]
        order += _forced_rows(edges, left, counts, [first])
    closed: dict[int, list[int]] = {row: [] for row in order}
    last_rows = {column: row for row in order for column in rows[row]}
    for column, last_row in last_rows.items():
        closed[last_row].append(column)
    return [Turn(row, tuple(closed[row])) for row in order]


def _forced_rows(edges: Array, left: Array, counts: Array, first: list[int]) -> list[int]:
    """Take `first` out of `left` and `counts`, then each row alone in a column; list them."""
    taken: list[int] = []
    rows = first
    while True:
        left[rows] = False
        counts -= edges[rows].sum(axis=0)
        taken += rows
        rows = np.flatnonzero(left & edges[:, counts == 1].any(axis=1)).tolist()
        if not rows:
            return taken


def most_held(order: Sequence[Turn]) -> int:
    """Count the most columns that are held, at any point of the sweep."""
    return int(np.cumsum([0, *(1 - len(turn.closed) for turn in order)]).max())


def swept_permanent(rows: Sequence[SparseRow], order: Sequence[Turn], steps: float) -> Element:
    """Compute the permanent of a square matrix, by taking its rows in this order.

    Raises OutOfStepsError after `steps`, each of which is about one product of small numbers.
    """
    if sum(len(turn.closed) for turn in order) < len(rows):  # a column is empty
        return flint.fmpq(0)
    states: dict[int, Element] = {0: flint.fmpq(1)}
    factor = flint.fmpq(1)
    for row, closed in order:
        weights = {1 << column: weight for column, weight in rows[row].items()}
        due, before = sum(1 << column for column in closed), states
        if len(closed) == 1 and isinstance(pivot := weights[due], flint.fmpq) and pivot:
            # With the pivot made 1, the states that take it need not be touched.
            factor *= pivot
            weights = {bit: weight * (1 / pivot) for bit, weight in weights.items()}
            before = {state: states.pop(state) for state in [s for s in states if s & due]}
            steps -= len(states) / WORDS_IN_A_STEP
        else:
            states = {}
        for state, value in before.items():
            missing = due & ~state
            if value == 0 or missing & (missing - 1):
                continue
            choices = {missing: weights[missing]} if missing else weights
            for bit, weight in choices.items():
                if not state & bit:
                    key, term = (state | bit) ^ due, value * weight
                    states[key] = states[key] + term if key in states else term
            steps -= len(choices) * _cost(value)
            if steps < 0:
                raise OutOfStepsError
    return states.get(0, flint.fmpq(0)) * factor


def _cost(value: Element) -> float:
    """Estimate the steps that one product with this value takes."""
    if isinstance(value, Residue):
        return 4 + len(value.polynomial) / WORDS_IN_A_STEP * (1 + len(value.relations))
    return 1 + int(value.height_bits()) / 256


def with_short_rows_folded(rows: Sequence[SparseRow]) -> list[SparseRow]:
    """Return a matrix with the same permanent, in which each row of two entries is folded away.

    It is transposed, with the merged columns last, as they hold the longest entries.
    """
    entries = ((n, column, value) for n, row in enumerate(rows) for column, value in row.items())
    matrix, merged = SparseMatrix(entries, range(len(rows))), set()
    left, columns = matrix.lines
    while (short := next((n for n, row in left.items() if len(row) == 2), None)) is not None:
        kept, dropped = left[short]
        merged.add(kept)
        matrix.fold(ROW, short, dropped)
    turned = [columns[c] for c in sorted(columns, key=lambda c: (c in merged, c))]
    return turned + [{}] * (len(left) - len(turned))
