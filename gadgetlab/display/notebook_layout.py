"""Matrices, formulas and text as HTML that fits a notebook's width.

Typeset mathematics is never broken into lines, and many browsers hide their scroll bars, so what
is too wide would be cut off with no sign. Widths are in ems of the notebook's text.
"""

import html
import math
import re
from collections.abc import Sequence

import sympy

from gadgetlab.display.latex_printing import expression_latex, matrix_latex

OUTPUT_WIDTH = 57  # JupyterLab's, in a window of 1280 pixels with the file browser open
WIDEST_SUM, WIDEST_TERM = 28, 42  # a row of a table may hold two formulas
CHARACTER, SIGN, COLUMN_GAP, BRACKETS = 0.65, 1.6, 1.3, 4.0
LONG_WORD, LONG_NUMBER = re.compile(r"\S{60}|\d{40}"), re.compile(r"\d{40}")
# Blocks stand side by side where there is room.
BLOCK_STYLE = (
    "display:inline-block;vertical-align:top;max-width:100%;overflow-x:auto;margin-bottom:1em"
)


def text_html(text: str) -> str:
    escaped = html.escape(text)
    if set(text) & set("$\\"):  # Notebooks typeset what looks like mathematics, except in <code>.
        escaped = f"<code>{escaped}</code>"
    if LONG_WORD.search(text):
        return f'<span style="word-break:break-all">{escaped}</span>'
    return escaped


def formula_html(formula: sympy.Expr) -> str | None:
    """A long sum is set term by term, so that it can wrap. None if one term is too wide."""
    pieces = [expression_latex(formula)]
    if _width(pieces[0]) > WIDEST_SUM:
        first, *others = map(expression_latex, formula.as_ordered_terms())
        pieces = [first, *("{} " + "+ " * (not term.startswith("-")) + term for term in others)]
    if max(map(_width, pieces)) > WIDEST_TERM or any(map(LONG_NUMBER.search, pieces)):
        return None
    return " ".join(f"${html.escape(piece)}$" for piece in pieces)


def matrix_html(matrix: sympy.ImmutableMatrix, outer: int) -> str:
    """A wide one comes in blocks of columns, each of which says which columns it has."""
    entry_widths = {entry: _width(expression_latex(entry)) for entry in set(matrix)}
    columns = zip(*matrix.tolist(), strict=True)
    widths = [COLUMN_GAP + max(entry_widths[entry] for entry in column) for column in columns]
    blocks = _blocks(widths)
    pieces = []
    for block in blocks:
        caption = f"<p><i>{_caption(block, len(widths))}</i></p>" * (len(blocks) > 1)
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
    """The fewest runs of about equally many columns that fit; failing that, single columns."""
    order = len(widths)
    for count in range(1, order):
        cuts = [math.ceil(n * order / count) for n in range(count + 1)]
        blocks = list(map(range, cuts, cuts[1:]))
        if all(BRACKETS + sum(widths[n] for n in block) <= OUTPUT_WIDTH for block in blocks):
            return blocks
    return [range(n, n + 1) for n in range(order)]


def _width(latex: str) -> float:
    """An estimate that errs on the wide side, as it sets a fraction's two parts side by side."""
    glyphs = re.sub(r"\\(left|right|frac|text|mathit)\b|[\s{}^_]", "", latex)
    glyphs = re.sub(r"\\[A-Za-z]+", "xx", glyphs)
    signs = len(re.findall(r"(?<=.)[-+]", glyphs))
    wide = len(re.findall(r"^-|[A-Zmw]", glyphs))
    return SIGN * signs + CHARACTER * (len(glyphs) - signs + wide / 2 - glyphs.count(".") / 2)
