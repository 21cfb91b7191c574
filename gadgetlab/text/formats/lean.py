"""Lean's mathlib: !![1, 2; 3, 4] and ![![1, 2], ![3, 4]], alone or in a definition."""

import re

from gadgetlab.text.entries import Grid, Row
from gadgetlab.text.formats import literals
from gadgetlab.text.reading import Log
from gadgetlab.text.source import Span, split

START = re.compile(r"\(?(?:Matrix\.of\s*+)?!!?\[(?![^\[\]]*+\]\()")  # not a Markdown picture
# A matrix's type. The groups are the numbers of rows and columns, and the ring.
TYPE = re.compile(r"Matrix \(Fin (\d{1,9})\) \(Fin (\d{1,9})\) (\([^()]*+\)|[^\s:)]+)")
NEXT_COMMAND = re.compile(
    r"(?m)^(?:end|theorem|lemma|example|def|abbrev|instance|noncomputable|open|variable)\b|^@\["
)
# Where Lean's arithmetic is not that of the complex numbers: the types, the operation, the effect.
OTHER_MEANINGS = (
    ("ℕ|ℤ|Nat|Int", r"/|⁻", "Lean rounds this quotient down"),
    ("ℕ|Nat", r"-", "Lean's subtraction stops at 0"),
    (".*", r"(?:sqrt|√) *+\(-", "Lean's real square root of a negative number is 0"),
    (
        ".*",
        r"\^ *+\([\d ]++/[\d ]++\)",
        "Lean rounds this exponent down, unless it has a type",
    ),
)


def grid(span: Span, log: Log) -> Grid | None:
    """Return the grid of a Lean matrix, or None if the text holds none."""
    if "![" not in span.text:
        return None
    span = span.blank(r"(?s)--[^\n]*|/-.*?(?:-/|\Z)")  # comments
    if not (start := START.search(span.text)):
        return None
    log.format = "Lean"
    if following := NEXT_COMMAND.search(span.text, start.end()):
        if second := START.search(span.text, following.end()):
            raise span.error("a second matrix starts here; give one at a time", second.start())
        log.passed_over.append("the text after the matrix")
        span = span.part(0, following.start())
    if before := span.text[: start.start()].rstrip():
        if not before.endswith("="):
            raise span.error("unexpected operation before the matrix", len(before) - 1)
        log.passed_over.append("the text before the matrix")
    types = list(TYPE.finditer(span.text))
    stated = types[-1] if types else None
    if stated:
        literals.check_ring(span.part(*stated.span(3)), log)
    literal = span.part(start.end() - 1).blank(rf"!(?=\[)|: *+{TYPE.pattern}")
    _check_arithmetic(literal, stated[3] if stated else "", log)
    # Namespaces, the types of single entries, and casts.
    literal = literal.blank(r"\b(?:Real|Complex|NNReal)\.|: *+[ℕℤℚℝℂ](?= *\))|↑")
    body, rest = literals.enclosed(literal)
    literals.refuse_tail(rest)
    if body.text.startswith("["):
        rows = [literals.bracketed_row(row) for row in split(body, ",") if row.text]
    else:
        rows = [Row.cut(row, ",") for row in split(body, ";") if row.text]
    literals.require_sizes(literal, rows, [int(stated[1]), int(stated[2])] if stated else [])
    return Grid(rows)


def _check_arithmetic(literal: Span, stated: str, log: Log) -> None:
    """Raise an InputError where Lean's arithmetic in the `stated` ring would differ from ours."""
    ascribed = re.search(r": *+([ℕℤℚℝℂ])", literal.text)
    ring = stated or (ascribed[1] if ascribed else "")
    for rings, operation, effect in OTHER_MEANINGS:
        if re.fullmatch(rings, ring) and (found := re.search(operation, literal.text)):
            raise literal.error(effect, found.start())
    if not ring and "/" in literal.text:
        log.guesses.append("no type is stated, so / is taken to divide exactly, as in ℚ")
