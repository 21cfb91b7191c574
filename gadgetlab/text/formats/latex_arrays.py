"""LaTeX: a matrix environment, or the rows of one."""

import re

from gadgetlab.text.entries import Grid, Row
from gadgetlab.text.formats.literals import enclosed
from gadgetlab.text.formats.surroundings import latex_factor_after, latex_factor_before
from gadgetlab.text.reading import Log
from gadgetlab.text.source import Span, split

# The start of a matrix environment, with an array's column specification. The group is its name.
BEGIN = re.compile(
    r"\\begin\{((?:[pbBvV]|small)?matrix\*?|array)\}(?:(?<=array\})\s*\{[lcr|: ]*\})?"
)
# The cos^{2} of cos^{2}(x). The groups are the function and the exponent.
FUNCTION_POWER = re.compile(r"(\\?(?:cos|sin|tan|log))\^[({](\d+)[)}](?=[({])")


def grid(span: Span, log: Log) -> Grid | None:
    """Return the grid of a LaTeX matrix, or None if the text holds none."""
    text = span.text
    if begin := BEGIN.search(text):
        body, end, after = text[begin.end() :].partition(f"\\end{{{begin[1]}}}")
        if not end:
            raise span.error(f"this {begin[1]} is never ended", begin.start())
        if second := BEGIN.search(text, len(text) - len(after)):
            raise span.error("a second matrix starts here; give one at a time", second.start())
        behind = latex_factor_after(span.part(len(text) - len(after)))
        log.format = "LaTeX"
        preamble = span.part(0, begin.start())
        if re.search(r"(?<![\\{\w])[^\W\d]{3}", f"{preamble.text} {after}"):  # a word
            log.passed_over.append("the text around the matrix")
        inside = span.part(begin.end(), begin.end() + len(body))
        factors = (latex_factor_before(preamble, inside), behind)
        return Grid(_rows(inside), preamble, tuple(filter(None, factors)))
    if "&" in text and "\\\\" in text:
        log.format = "LaTeX"
        return Grid(_rows(span))
    return None


def _rows(body: Span) -> list[Row]:
    """Cut an environment's body into rows, without its rules, row spacings and phantoms."""
    body = body.blank(r"\\hline|(?<=\\\\)\[[\d.]+\w\w\]|\\phantom\{[^{}]*\}")
    rows = [Row.cut(row, "&") for row in split(body, r"\\\\|\\cr\b") if row.text]
    return [
        Row.of(list(map(with_powers_last, row.texts)))
        if FUNCTION_POWER.search(row.source.text)
        else row
        for row in rows
    ]


def with_powers_last(text: str) -> str:
    """Move each function's power behind its argument, since SymPy prints it before.

    >>> with_powers_last("2 cos^(2)(t + (1)) + 1")
    '2 (cos(t + (1)))^2 + 1'
    """
    for power in reversed(list(FUNCTION_POWER.finditer(text))):
        argument, rest = enclosed(Span.of(text[power.end() :]))
        text = f"{text[: power.start()]}({power[1]}({argument.text}))^{power[2]}{rest.text}"
    return text
