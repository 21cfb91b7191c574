"""The parts of a summary, as plain text and as HTML. `papers/table_layout.py` has the LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.display.digits import to_decimals
from gadgetlab.display.naming import PAGE_WIDTH, with_names
from gadgetlab.display.notebook_layout import formula_html, matrix_html, text_html
from gadgetlab.display.phrases import (
    MAX_EXPRESSION_CHARACTERS,
    Cell,
    cell_text,
    plain_float,
    printable,
    rounded,
    wrapped,
)

MAX_ROWS = 24
PROSE_COLUMN = 78
DECIMALS = (6, 5, 4, 3, 2)
# Translucent, so that they read on light and dark themes alike.
TINTS = {"good": "#27ae6044", "bad": "#c0392b44", "open": "#f1c40f44", "": "transparent"}


def cell_html(cell: Cell) -> str:
    if (
        isinstance(cell, str)
        or cell.has(sympy.CRootOf)
        or len(to_text(cell)) > MAX_EXPRESSION_CHARACTERS
    ):
        return text_html(cell_text(cell))
    return formula_html(rounded(cell)) or text_html(cell_text(cell))


@dataclass(frozen=True)
class Line:
    """A sentence, unless it `continues` the line before."""

    content: str
    strong: bool = False
    continues: bool = False

    def text(self) -> str:
        return printable(self.content)

    def html(self) -> str:
        content = cell_html(self.content)
        return f"<p><b>{content}</b></p>" if self.strong else f"<p>{content}</p>"


class Paragraph(Line):
    """Prose, which is broken to fit the page. A formula must not be, so it is a `Line`."""

    def text(self) -> str:
        return "\n".join(wrapped(self.content, PAGE_WIDTH))


class Item(Line):
    """One of a list."""

    def text(self) -> str:
        return "\n".join(wrapped(f"- {self.content}", PAGE_WIDTH, indent="  "))

    def html(self) -> str:
        return f"<p>- {cell_html(self.content)}</p>"


@dataclass(frozen=True)
class Table:
    """Rows past `limit` are counted and left out. `total` counts rows that were never made."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    tints: Sequence[str] = ()
    total: int = 0
    limit: int = MAX_ROWS
    title: str = ""
    has_prose: bool = False  # in its last column, which is broken into lines

    def rest(self) -> list[Line]:
        hidden = max(self.total, len(self.rows)) - len(self.rows[: self.limit])
        return [Line(f"... and {hidden:,} more")] if hidden else []

    def text(self) -> str:
        rows = []
        for *cells, last in filter(None, (self.header, *self.rows[: self.limit])):
            text = cell_text(last)
            first, *others = wrapped(text, PROSE_COLUMN) if self.has_prose and text else [text]
            rows += [[*map(cell_text, cells), first], *([""] * len(cells) + [o] for o in others)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self.title] * bool(self.title) + lines + [r.text() for r in self.rest()])

    def html(self) -> str:
        def row_html(cells: Sequence[Cell], tint: str = "", tag: str = "td") -> str:
            style = f"text-align:left;vertical-align:top;background-color:{TINTS[tint]}"
            tagged = (f'<{tag} style="{style}">{cell_html(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(tagged)}</tr>"

        rows = map(row_html, self.rows[: self.limit], self.tints or [""] * len(self.rows))
        body = row_html(self.header, tag="th") + "".join(rows)
        return (
            Line(self.title, strong=True).html() * bool(self.title)
            + f'<table style="margin-left:0;table-layout:auto">{body}</table>'
            + "".join(line.html() for line in self.rest())
        )


@dataclass(frozen=True)
class Matrix:
    """With rules after the first `outer` rows and columns. No entry is named as one of `taken`."""

    matrix: sympy.ImmutableMatrix
    outer: int
    taken: Sequence[str] = ()

    def _named(self) -> tuple[sympy.ImmutableMatrix, list[Line]]:
        matrix, definitions = with_names(self.matrix, self.taken)
        return matrix, [Line(f"{'     ' if n else 'where'} {d}") for n, d in enumerate(definitions)]

    def text(self) -> str:
        """Floats get as many decimals as fit the page, if a useful number do."""
        matrix, key = self._named()
        grids = (self._grid(matrix, decimals) for decimals in DECIMALS if not is_exact(matrix))
        fitting = (grid for grid in grids if max(map(len, grid)) <= PAGE_WIDTH)
        grid = next(fitting, None) or self._grid(matrix, DECIMALS[-2])
        return "\n".join(grid + [line.text() for line in key])

    def _grid(self, matrix: sympy.ImmutableMatrix, decimals: int) -> list[str]:
        def entry_text(entry: sympy.Expr) -> str:
            number = plain_float(entry)
            return cell_text(entry) if number is None else to_decimals(number, decimals)

        rows = [[entry_text(entry) for entry in row] for row in matrix.tolist()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        padded = [list(map(str.rjust, row, widths)) for row in rows]
        rule = ["|"] if 0 < self.outer < len(rows) else []
        lines = ["  ".join(row[: self.outer] + rule + row[self.outer :]) for row in padded]
        if rule:
            lines.insert(self.outer, "".join("+" if c == "|" else "-" for c in lines[0]))
        return [f"  {line}" for line in lines]

    def html(self) -> str:
        matrix, key = self._named()
        shown = matrix.applyfunc(lambda entry: rounded(entry, 4))
        return matrix_html(shown, self.outer) + "".join(line.html() for line in key)


@dataclass(frozen=True)
class OnScreen:
    """A part that a paper leaves out."""

    part: "Part"

    def text(self) -> str:
        return self.part.text()

    def html(self) -> str:
        return self.part.html()


Part = Line | Table | Matrix | OnScreen
