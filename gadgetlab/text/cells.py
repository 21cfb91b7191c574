"""Cutting the text of a matrix into cells, whichever program or person wrote it."""

import re
from itertools import takewhile
from typing import NamedTuple

from gadgetlab.errors import LimitError
from gadgetlab.text import limits
from gadgetlab.text.grammar import MATH_WORDS
from gadgetlab.text.source import Span, split
from gadgetlab.text.surroundings import (
    latex_factor,
    refuse_latex_operation,
    refuse_literal_operation,
)

Cells = list[list[Span]]

LATEX_MATRIX = re.compile(
    r"\\begin\{((?:[pbBvV]|small)?matrix\*?|array)\}(?:(?<=array\})\s*\{[lcr|: ]*\})?"
    r"(?P<body>.*?)\\end\{\1\}",
    re.DOTALL,
)
# What may stand before a literal's first bracket: "A = np.array(", "ComplexF64", a title line.
LITERAL_START = re.compile(
    r"(?:^[ \t]*|(?:^|(?<=;))[ \t]*(?:const )?[\w.]+(?:\[\w+_\])?[ \t]*:?=[ \t]*)"
    r"(?:[\w.]*(?i:array|matrix|matrixform)[(\[]\s*"
    r"|(?:Complex|Float|Int|Rational)[\w{}]*(?=\[))?(?P<open>\[|\{(?=\s*\{))",
    re.MULTILINE,
)
PROMPTS = (
    r"(?m)^[ \t]*(?:(?:julia>|>>>?|In ?\[\d*\]:=?)(?:[ \t]*\w+[ \t]*$)?|Out\[\d*\](?://\w+)?[=:])"
    r"|(?<=[\d.])`[\d.]*"  # Mathematica's mark of precision
)
# A space parts two cells unless an operator beside it joins them: "1 -2" is two, "1 - 2" one.
BETWEEN_CELLS = r"(?<![-+*/^\s])\s++(?![*/^]|[-+]\s)"
NUMPY_IMAGINARY_PART = r"(?![-+][\d.]+(?:e[-+]\d+)?j)"


class Found(NamedTuple):
    preamble: Span  # the text before the matrix, where definitions may stand
    cells: Cells
    factor: Span | None = None


def _filled(parts: list[Span]) -> list[Span]:
    return [part for part in parts if part.text]


def _without_trailing_blanks(parts: list[Span]) -> list[Span]:
    while parts and not parts[-1].text:
        parts.pop()
    return parts


def find_cells(span: Span) -> Found:
    span = span.blank(r"(?m)(?:^|(?<=[\s;]))(?:#(?![A-Z/0]+[!?]|N/A)|%).*$|\(\*[^*]*\*\)")
    span = span.blank(PROMPTS)
    if latex := LATEX_MATRIX.search(span.text):
        if second := LATEX_MATRIX.search(span.text, latex.end()):
            raise span.error("a second matrix starts here; give one at a time", second.start())
        refuse_latex_operation(span.part(latex.end()))
        preamble, body = span.part(0, latex.start()), span.part(*latex.span("body"))
        return Found(preamble, _latex(body), latex_factor(preamble, body))
    if "&" in span.text and "\\\\" in span.text:
        return Found(span.part(0, 0), _latex(span))
    if literal := LITERAL_START.search(span.text):
        preamble = span.part(0, literal.start()).strip()
        refuse_literal_operation(preamble)
        return Found(preamble, _literal(span.part(literal.start("open"))))
    return _table(span)


def _latex(body: Span) -> Cells:
    body = body.blank(r"\\hline|(?<=\\\\)\[[\d.]+\w\w\]|\\phantom\{[^{}]*\}")
    return [split(row, "&") for row in _filled(split(body, r"\\\\|\\cr\b"))]


def _inside(span: Span) -> tuple[Span, Span]:
    """What the bracket that opens `span` encloses, and what follows it."""
    depth = 0
    for match in re.finditer(r"[(\[{]|([)\]}])", span.text):
        depth += -1 if match[1] else 1
        if depth > limits.NESTING:
            raise LimitError(
                f"{span.place(match.start())}: brackets may nest {limits.NESTING} deep"
            )
        if depth == 0:
            return span.part(1, match.start()).strip(), span.part(match.end())
    raise span.error(f"{span.text[0]!r} is never closed")


def _literal(span: Span) -> Cells:
    body, rest = _inside(span)
    if re.match(r"\s*[\[,]", rest.text) and not re.match(r",\s*\w+=", rest.text):
        body, rest = span, span.part(0, 0)  # one bracketed row after another, as FLINT prints
    harmless = r"(?:[\s;)\].]|,\s*dtype=[\w.'\"]+|//\s*MatrixForm)*"
    if (tail := re.match(harmless, rest.text)) and tail.end() < len(rest.text):
        raise rest.error("unexpected text after the matrix", tail.end())
    if body.text[:1] not in ("[", "{"):
        rows = _filled(split(body.blank(r"\.\.\.[ \t]*\n"), r"[;\n]"))
        return [_row(row, BETWEEN_CELLS) for row in rows]
    cells = []
    for row in _filled(split(body, r"[,\s]+")):
        inside, after = _inside(row) if row.text[0] in "[{" else (row, row)
        if after.text:
            raise after.error("expected a row in brackets")
        cells.append(_row(inside, BETWEEN_CELLS + NUMPY_IMAGINARY_PART * ("." in inside.text)))
    return cells


def _row(row: Span, spaces: str) -> list[Span]:
    by_comma = split(row, ",")
    return _without_trailing_blanks(by_comma if len(by_comma) > 1 else split(row, spaces))


def _table(span: Span) -> Found:
    lines = [span.part(*match.span()) for match in re.finditer(r"[^\n]+", span.text)]
    lines = [line for line in lines if line.text.strip(' \t,;|"')]
    titles = list(takewhile(lambda line: re.search(r"=|\d+\*\d+ Matrix|\*\s*$", line.text), lines))
    lines = lines[len(titles) :]
    if not lines:
        return Found(span, [])
    preamble, factor = span.part(0, lines[0].start - span.start).strip(), None
    last = preamble.part(max(map(preamble.text.rfind, "=\n")) + 1).strip()
    if last.text.endswith("*") and not last.text.endswith("**"):  # as in MATLAB's 1.0e+03 *
        factor = last.strip(" \t*")
    elif last.text == "-":
        factor = last
    separator = next(
        (mark for mark in ("\t", ";", r"\|", ",") if len(split(lines[-1].strip(" ;"), mark)) > 1),
        BETWEEN_CELLS,
    )
    # Spreadsheets pad rows with empty cells, and terminals indent them.
    trim = " ;|" if separator != BETWEEN_CELLS else None
    rows = [split(line.strip(trim) if line.text[0] != ";" else line, separator) for line in lines]
    return Found(preamble, _without_labels([_without_trailing_blanks(row) for row in rows]), factor)


def _is_words(cell: Span) -> bool:
    words = re.findall(r"[^\W\d_]{2,}", cell.text)
    return any(word.lower() not in MATH_WORDS for word in words)


def _is_label(cell: Span) -> bool:
    text = cell.text.strip('"')
    name = re.fullmatch(r"[^\W\d]\w*", text) and text not in ("t", "i", "I", "j", *MATH_WORDS)
    return not text or bool(name) or _is_words(cell)


def _without_labels(rows: Cells) -> Cells:
    """Drop titles, a header row and a label column, but only from a table that is not square."""

    def square() -> bool:
        return all(len(row) == len(rows) for row in rows)

    def counts_up(cells: list[Span]) -> bool:
        texts = [cell.text.strip('"') for cell in cells]
        return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))

    width = len(rows[-1])
    while len(rows) > 1 and len(rows[0]) != width and any(map(_is_words, rows[0])):
        rows = rows[1:]
    while len(rows) > 1 and not square() and all(map(_is_label, rows[0])):
        rows = rows[1:]
    empty_corner = not rows[0][0].text.strip('"') and (
        counts_up(rows[0][1:]) or all(map(_is_label, rows[0]))
    )
    # As pandas writes it. In a narrower table, or from 1, it could as well be data.
    numbered = len(rows) == width + 1 > 3 and counts_up(rows[0]) and rows[0][0].text == "0"
    if len(rows) > 1 and (empty_corner or numbered):
        rows = rows[1:]
    first = [row[0] for row in rows]
    if len(rows) == width - 1 and (
        all(map(_is_label, first)) or (empty_corner and counts_up(first))
    ):
        return [row[1:] for row in rows]
    return rows
