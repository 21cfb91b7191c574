"""What the pattern of zeros gives for free: unusable entries, blocks, and lines to fold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.permanents.entries import Entries, Scalar
from gadgetlab.permanents.folding import COLUMN, ROW, SparseMatrix


@dataclass(frozen=True)
class Block:
    """A square part of the matrix, with the original numbers of its rows and columns."""

    entries: Entries
    row_labels: Array
    column_labels: Array

    @classmethod
    def of(cls, rows: Array, columns: Array, values: Array) -> "Block":
        """Make a block from entries whose rows and columns have their original numbers."""
        row_labels, local_rows = np.unique(rows, return_inverse=True)
        column_labels, local_columns = np.unique(columns, return_inverse=True)
        entries = Entries(len(row_labels), local_rows, local_columns, values)
        return cls(entries, row_labels, column_labels)

    def fewest_entries_in_a_line(self) -> int:
        lines = self.entries.rows, self.entries.columns
        return int(min(np.bincount(line).min() for line in lines))


def split(block: Block) -> list[Block] | None:
    """Split a matrix into irreducible blocks, or return None if it has no perfect matching.

    This is the Dulmage-Mendelsohn decomposition. Entries in no perfect matching are dropped.
    """
    entries = block.entries
    order = entries.order
    if len(entries.values) == order * order:
        return [block] if order else []
    from scipy.sparse import csgraph, csr_array

    ones = np.ones(len(entries.rows), bool)
    rows, columns = entries.rows.astype(np.int32), entries.columns.astype(np.int32)
    row_of = csgraph.maximum_bipartite_matching(csr_array((ones, (rows, columns)), (order, order)))
    if (row_of < 0).any():
        return None
    # With the matching on the diagonal, an entry is alive if and only if it lies on a cycle.
    digraph = csr_array((ones, (rows, row_of[columns])), (order, order))
    _, component = csgraph.connected_components(digraph, connection="strong")
    alive = np.flatnonzero(component[rows] == component[row_of[columns]])
    alive = alive[np.argsort(component[rows[alive]], kind="stable")]
    parts = np.split(alive, np.flatnonzero(np.diff(component[rows[alive]])) + 1)
    rows, columns = block.row_labels[rows], block.column_labels[columns]
    return [Block.of(rows[part], columns[part], entries.values[part]) for part in parts]


def reduce(
    matrix: Block, scalar: Callable[[Scalar], Scalar], folding: bool
) -> tuple[list[Scalar], list[Block]]:
    """Split and fold for as long as possible, and return the factors and the blocks left.

    The permanent is the product of the factors and of the blocks' permanents. `scalar` takes an
    entry to the arithmetic used for folding. Blocks that were not folded keep the values they came
    with.
    """
    factors: list[Scalar] = []
    cores, waiting = [], [matrix]
    while waiting:
        blocks = split(waiting.pop())
        if blocks is None:
            return [0], []
        for block in blocks:
            if block.fewest_entries_in_a_line() > 2 or not (folding or block.entries.order == 1):
                cores.append(block)
                continue
            rest = _fold(block, scalar, factors)
            if rest is None:
                return [0], []
            waiting.append(rest)
    return factors, cores


def _fold(block: Block, scalar: Callable[[Scalar], Scalar], factors: list[Scalar]) -> Block | None:
    """Fold every line with one or two entries, and return the rest; None if a line vanishes.

    The entry of each line that has only one is appended to `factors`.
    """
    entries = block.entries
    rows, columns = block.row_labels[entries.rows], block.column_labels[entries.columns]
    values = map(scalar, entries.values.tolist())
    matrix = SparseMatrix(zip(rows.tolist(), columns.tolist(), values, strict=True))
    waiting = [(side, label) for side in (COLUMN, ROW) for label in matrix.lines[side]]
    while waiting:
        side, label = waiting.pop()
        line, across = matrix.lines[side].get(label), matrix.lines[1 - side]
        if line is None or len(line) > 2:
            continue
        if not line:
            return None
        shortest = min(line, key=lambda other: len(across[other]))
        if len(line) == 1:
            factors.append(line[shortest])
        waiting += matrix.fold(side, label, shortest)
    left = matrix.entries()
    rows, columns = np.array([(row, column) for row, column, _ in left], int).reshape(-1, 2).T
    return Block.of(rows, columns, objects([value for *_, value in left]))
