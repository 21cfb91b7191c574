"""The parts of a summary, laid out as plain text and as HTML. `to_latex.py` has the LaTeX.

HTML must fit a notebook's width. Typeset mathematics is never broken into lines, and many browsers
hide their scroll bars, so what is too wide would be cut off with no sign. Its widths are in ems of
the notebook's text.
"""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.display.latex_printing import expression_latex, matrix_latex
from gadgetlab.display.naming import PAGE_WIDTH, with_names
from gadgetlab.display.phrases import (
    MAX_EXPRESSION_CHARACTERS,
    Displayable,
    plain_float,
    printable,
    rounded,
    shown_text,
    to_decimals,
    wrapped,
)

MAX_ROWS = 24
PROSE_COLUMN = 78
DECIMALS = (6, 5, 4, 3, 2)
# Translucent, so that they read on light and dark themes alike.
TINTS = {"good": "#27ae6044", "bad": "#c0392b44", "open": "#f1c40f44", "": "transparent"}
OUTPUT_WIDTH = 57  # JupyterLab's, in a window of 1280 pixels with the file browser open
WIDEST_SUM, WIDEST_TERM = 28, 42  # a row of a table may hold two formulas
CHARACTER, SIGN, COLUMN_GAP, BRACKETS = 0.65, 1.6, 1.3, 4.0
LONG_WORD, LONG_NUMBER = re.compile(r"\S{60}|\d{40}"), re.compile(r"\d{40}")
# Blocks stand side by side where there is room.
BLOCK_STYLE = (
    "display:inline-block;vertical-align:top;max-width:100%;overflow-x:auto;margin-bottom:1em"
)


def shown_html(item: Displayable) -> str:
    """Write a string or an expression as HTML, typeset if it is a formula that fits."""
    if (
        isinstance(item, str)
        or item.has(sympy.CRootOf)
        or len(to_text(item)) > MAX_EXPRESSION_CHARACTERS
    ):
        return text_html(shown_text(item))
    return formula_html(rounded(item)) or text_html(shown_text(item))


@dataclass(frozen=True)
class Line:
    """A line that is never broken. In print it is a sentence, unless it `continues` the last."""

    content: str
    strong: bool = False
    continues: bool = False

    def text(self) -> str:
        return printable(self.content)

    def html(self) -> str:
        content = shown_html(self.content)
        return f"<p><b>{content}</b></p>" if self.strong else f"<p>{content}</p>"


class Paragraph(Line):
    """Prose, which is broken to fit the page. A formula must not be, so it is a `Line`."""

    def text(self) -> str:
        return "\n".join(wrapped(self.content, PAGE_WIDTH))


class Item(Line):
    """One item of a bulleted list."""

    def text(self) -> str:
        return "\n".join(wrapped(f"- {self.content}", PAGE_WIDTH, indent="  "))

    def html(self) -> str:
        return f"<p>- {shown_html(self.content)}</p>"


@dataclass(frozen=True)
class Table:
    """A table whose rows past `limit` are counted and left out.

    `total` is the number of rows, where some were never made. `tints` names each row's colour.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Displayable]]
    tints: Sequence[str] = ()
    total: int = 0
    limit: int = MAX_ROWS
    title: str = ""
    has_prose: bool = False  # in its last column, which is broken into lines

    def rest(self) -> list[Line]:
        """Return a line that counts the rows left out, or an empty list if there are none."""
        hidden = max(self.total, len(self.rows)) - len(self.rows[: self.limit])
        return [Line(f"... and {hidden:,} more")] if hidden else []

    def text(self) -> str:
        rows = []
        for *items, last in filter(None, (self.header, *self.rows[: self.limit])):
            text = shown_text(last)
            first, *others = wrapped(text, PROSE_COLUMN) if self.has_prose and text else [text]
            rows.append([*map(shown_text, items), first])
            rows += [[""] * len(items) + [other] for other in others]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [self.title] if self.title else []
        lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        lines += [line.text() for line in self.rest()]
        return "\n".join(lines)

    def html(self) -> str:
        def row_html(items: Sequence[Displayable], tint: str = "", tag: str = "td") -> str:
            style = f"text-align:left;vertical-align:top;background-color:{TINTS[tint]}"
            tagged = (f'<{tag} style="{style}">{shown_html(item)}</{tag}>' for item in items)
            return f"<tr>{''.join(tagged)}</tr>"

        rows = map(row_html, self.rows[: self.limit], self.tints or [""] * len(self.rows))
        body = row_html(self.header, tag="th") + "".join(rows)
        title = Line(self.title, strong=True).html() if self.title else ""
        rest = "".join(line.html() for line in self.rest())
        return f'{title}<table style="margin-left:0;table-layout:auto">{body}</table>{rest}'


@dataclass(frozen=True)
class Matrix:
    """A matrix with rules after its first `outer` rows and columns.

    Long entries get short names, none of which is one of `taken`.
    """

    matrix: sympy.ImmutableMatrix
    outer: int
    taken: Sequence[str] = ()

    def _named(self) -> tuple[sympy.ImmutableMatrix, list[Line]]:
        """Return the matrix with its long entries named, and the lines that define the names."""
        matrix, definitions = with_names(self.matrix, self.taken)
        return matrix, [Line(f"{'     ' if n else 'where'} {d}") for n, d in enumerate(definitions)]

    def text(self) -> str:
        """Lay out the matrix, with as many decimals as fit the page if a useful number do."""
        matrix, key = self._named()
        grids = (self._grid(matrix, decimals) for decimals in DECIMALS if not is_exact(matrix))
        fitting = (grid for grid in grids if max(map(len, grid)) <= PAGE_WIDTH)
        grid = next(fitting, None) or self._grid(matrix, DECIMALS[-2])
        return "\n".join(grid + [line.text() for line in key])

    def _grid(self, matrix: sympy.ImmutableMatrix, decimals: int) -> list[str]:
        """Return the matrix's lines, with its columns aligned and its rules drawn."""

        def entry_text(entry: sympy.Expr) -> str:
            number = plain_float(entry)
            return shown_text(entry) if number is None else to_decimals(number, decimals)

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


def text_html(text: str) -> str:
    """Escape text for HTML, and let a very long word break."""
    escaped = html.escape(text)
    if set(text) & set("$\\"):  # Notebooks typeset what looks like mathematics, except in <code>.
        escaped = f"<code>{escaped}</code>"
    if LONG_WORD.search(text):
        return f'<span style="word-break:break-all">{escaped}</span>'
    return escaped


def formula_html(formula: sympy.Expr) -> str | None:
    """Typeset a formula, or return None if one of its terms is too wide.

    A long sum is set term by term, so that it can wrap.
    """
    pieces = [expression_latex(formula)]
    if _width(pieces[0]) > WIDEST_SUM:
        first, *others = map(expression_latex, formula.as_ordered_terms())
        signed = (term if term.startswith("-") else f"+ {term}" for term in others)
        pieces = [first, *(f"{{}} {term}" for term in signed)]
    if max(map(_width, pieces)) > WIDEST_TERM or any(map(LONG_NUMBER.search, pieces)):
        return None
    return " ".join(f"${html.escape(piece)}$" for piece in pieces)


def matrix_html(matrix: sympy.ImmutableMatrix, outer: int) -> str:
    """Typeset a matrix. A wide one comes in blocks, each of which says which columns it has."""
    entry_widths = {entry: _width(expression_latex(entry)) for entry in set(matrix)}
    columns = zip(*matrix.tolist(), strict=True)
    widths = [COLUMN_GAP + max(entry_widths[entry] for entry in column) for column in columns]
    blocks = _blocks(widths)
    pieces = []
    for block in blocks:
        caption = f"<p><i>{_caption(block, len(widths))}</i></p>" if len(blocks) > 1 else ""
        latex = html.escape(matrix_latex(matrix, outer, columns=block))
        pieces.append(f'<div style="{BLOCK_STYLE}">{caption}$\\displaystyle {latex}$</div>')
    # In a narrower window the type shrinks, with a margin. 100cqw is the container's width.
    widest = BRACKETS + max(sum(widths[n] for n in block) for block in blocks)
    fitted = f'<div style="font-size:min(1em,{90 / widest:.2f}cqw)">{"".join(pieces)}</div>'
    return f'<div style="container-type:inline-size">{fitted}</div>'


def _caption(block: range, order: int) -> str:
    which = f"Columns {block[0]} to {block[-1]}" if len(block) > 1 else f"Column {block[0]}"
    return f"{which} of the {order} x {order} matrix:"


def _blocks(widths: Sequence[float]) -> list[range]:
    """Split the columns into the fewest runs of about equal length that fit, or else singly."""
    order = len(widths)
    for count in range(1, order):
        cuts = [math.ceil(n * order / count) for n in range(count + 1)]
        blocks = list(map(range, cuts, cuts[1:]))
        if all(BRACKETS + sum(widths[n] for n in block) <= OUTPUT_WIDTH for block in blocks):
            return blocks
    return [range(n, n + 1) for n in range(order)]


def _width(latex: str) -> float:
    """Estimate a formula's width. It errs on the wide side: a fraction's two parts both count."""
    glyphs = re.sub(r"\\(left|right|frac|text|mathit)\b|[\s{}^_]", "", latex)
    glyphs = re.sub(r"\\[A-Za-z]+", "xx", glyphs)
    signs = len(re.findall(r"(?<=.)[-+]", glyphs))
    wide = len(re.findall(r"^-|[A-Zmw]", glyphs))
    return SIGN * signs + CHARACTER * (len(glyphs) - signs + wide / 2 - glyphs.count(".") / 2)
