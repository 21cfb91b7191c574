"""Folding: Laplace's expansion along a row or column that has at most two entries.

Let a row have the entries a and b, in the columns p and q. Expanding along it gives two permanents
that differ in one column, and a permanent is linear in each column. So the row can be struck out,
and the two columns replaced by the one column b * p + a * q. Nothing is divided.
"""

from collections.abc import Iterable
from typing import Any

ROW, COLUMN = 0, 1


class SparseMatrix:
    """A matrix whose rows and columns have labels, and can be folded away. Any ring will do.

    `lines[ROW][row][column]` and `lines[COLUMN][column][row]` are the same entry. Labels that are
    in no entry must be listed as `rows` or `columns`.
    """

    def __init__(
        self,
        entries: Iterable[tuple[int, int, Any]],
        rows: Iterable[int] = (),
        columns: Iterable[int] = (),
    ) -> None:
        self.lines: tuple[dict[int, dict[int, Any]], ...] = (
            {row: {} for row in rows},
            {column: {} for column in columns},
        )
        for row, column, value in entries:
            self.lines[ROW].setdefault(row, {})[column] = value
            self.lines[COLUMN].setdefault(column, {})[row] = value

    def entries(self) -> list[tuple[int, int, Any]]:
        """List the entries as (row, column, value)."""
        rows = self.lines[ROW].items()
        return [(row, column, value) for row, line in rows for column, value in line.items()]

    def divide(self, side: int, label: int, divisor: Any) -> None:
        """Divide one row or column by a number."""
        line, across = self.lines[side][label], self.lines[1 - side]
        for other in line:
            line[other] = across[other][label] = line[other] / divisor

    def fold(self, side: int, label: int, dropped: int) -> list[tuple[int, int]]:
        """Strike out a line with one or two entries, and the line `dropped` that crosses it.

        With two entries, the other crossing line becomes the merged one, and the permanent stays
        the same. With one, the permanent loses that entry as a factor. Returns the side and the
        label of each line that may have become shorter.
        """
        along, across = self.lines[side], self.lines[1 - side]
        line = along.pop(label)
        for other in line:
            del across[other][label]
        pivot, gone = line.pop(dropped), across.pop(dropped)
        for position in gone:
            del along[position][dropped]
        touched = [(side, position) for position in gone]
        for kept, weight in line.items():
            merged = across[kept]
            changes = {} if pivot == 1 else {p: value * pivot for p, value in merged.items()}
            for position, value in gone.items():
                before = changes.get(position, merged.get(position, 0))
                changes[position] = before + value * weight
            for position, value in changes.items():
                merged[position] = along[position][kept] = value
                if value == 0:
                    del merged[position], along[position][kept]
                    touched.append((side, position))
            touched.append((1 - side, kept))
        return touched
