"""Rows in brackets, as Python, JSON, Mathematica, MATLAB, Julia, Maple and Sage have them."""

import re
from itertools import chain

from gadgetlab.errors import LimitError
from gadgetlab.text import limits
from gadgetlab.text.entries import BETWEEN_ENTRIES, Grid, Row
from gadgetlab.text.formats.surroundings import is_prose, refuse_operation_before, with_leading_one
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span, split

# What may stand before a literal's first bracket: "A = np.array(", "ComplexF64", a title line.
STATEMENT = (
    r"(?:^[ \t]*+|(?:^|(?<=;))[ \t]*+(?:const )?[\w.]++(?:\[\w+_\])?[ \t]*+"
    r"(?::?=|:(?=[ \t]*+matrix\())[ \t]*+)"
)
# A literal's first bracket (`open`), after any constructor and its `arguments`, as in matrix(QQ, 2,
# 2, [.
OPENING = (
    r"(?:[\w.]*(?i:array|matrix[ns]?|matrixform|tensor)[(\[]\s*+"
    r"(?P<arguments>(?:[\w.]++(?:\([^()\n]*+\)|\[['\"][\w, ]++['\"]\])?\s*+,\s*+){1,3})?"
    r"|(?:Complex|Float|Int|Rational|Bool)[\w{}]*+(?=\[)|matrix[ \t]*+(?=\{))?"
    r"(?P<open>\[|\{(?=\s*+[{(])|<(?=[<\s]*+[-\w(.]))"
)
START = re.compile(STATEMENT + OPENING, re.MULTILINE)
# A factor ends with *, is a minus sign, or just stands there, as in Mathematica and Julia. What
# follows must plainly be a matrix, since brackets also occur in a table's entries and titles.
START_WITH_FACTOR = re.compile(
    rf"{STATEMENT}(?P<factor>-|[^\n=;]{{1,200}}?(?:(?=[ \t]*+\.?\*)|(?<=[\d)\]])|(?=[ \t]++\{{)))"
    r"[ \t]*+(?P<times>\.?\*)?[ \t]*+"
    r"(?=[A-Za-z][\w.]*+[(\[]|\[\s*+\[|\{\s*+\{|\[[^\[\]]*?[;\n]|<[^>]*?[;<])" + OPENING,
    re.MULTILINE,
)
# The "/ 2" or "* x" that ends the text after a literal. After Mathematica's } it needs no operator.
FACTOR_AFTER = re.compile(
    r"[ \t]*+(?P<factor>\.?[*/](?![*/])[^\n;]*?|(?<=\})[ \t]*+[\w(][^\n;]*?)"
    r"(?=(?:\s|[;:]|//\s*MatrixForm)*+\Z)"
)
# What may name a matrix as well as multiply it: (1), 2x2 or A.
LABEL = re.compile(r"\(\d+\)|\d+x\d+|(?!(?:[tI]|Pi)\Z)[^\W\d]\w*")
# The [,1] or [1,] with which R labels a table's columns and rows.
R_PRINT = re.compile(r"(?m)^[ \t]*+\[(?:,1|1,)\][ \t]")
# Rings in which a number means what it says, unlike GF(2).
PLAIN_RING = re.compile(
    r"ZZ|QQ|RR|CC|SR|AA|QQbar|[RC](?:DF|BF|IF)|UCF|(?:Integers|Rationals|IntegerRing)\(\)"
    r"|(?:Real|Complex|Rational|Cyclotomic|Quadratic)Field\(.*\)|[ℕℤℚℝℂ]|Nat|Int|Rat|Real|Complex"
)
# What may follow a literal: punctuation, MatrixForm, and the keywords of NumPy, Sage and Maple.
HARMLESS_TAIL = re.compile(
    r"(?:[\s;:$)\].]|//\s*MatrixForm|,\s*(?:dtype\s*=\s*[\w.'\"]+|sparse\s*=\s*\w+|shape\s*=\s*\[\]"
    r"|datatype\s*=\s*\w+(?:\[\d+\])?|storage\s*=\s*(?:rectangular|sparse)|order\s*=\s*\w+_order))*+"
)
# NumPy pads a complex entry, as in "1. +2.j", so a space before its imaginary part parts nothing.
NUMPY_IMAGINARY_PART = r"(?![-+][\d.]+(?:e[-+]\d+)?j)"


def grid(span: Span, log: Log) -> Grid | None:
    """Return the grid of a matrix in brackets, or None if no statement in the text starts one."""
    text = span.text
    if not any(mark in text for mark in "[{<") or R_PRINT.search(text):
        return None
    start = next((m for m in START.finditer(text) if _opens_a_matrix(m)), None)
    earlier = START_WITH_FACTOR.finditer(text, 0, start.end() if start else len(text))
    factors = []
    if factored := next(filter(_has_factor, earlier), None):
        start = factored
        if not start["times"] and LABEL.fullmatch(start["factor"].strip()):
            raise span.error(
                "is this a label or a factor? Delete it, or write *", start.start("factor")
            )
        factors.append(span.part(*factored.span("factor")).strip())
    if not start:
        return None
    preamble = span.part(0, start.start()).strip()
    refuse_operation_before(preamble)
    if preamble.text:
        log.passed_over.append("the text before the matrix")
    sizes = _sizes(span.part(*start.span("arguments")), log) if start["arguments"] else []
    literal = span.part(start.start("open"))
    if start["open"] == "<":
        log.format = "Maple"
        literal, behind = _without_factor(literal, literal.text.rfind(">") + 1)
        return Grid(_angle_brackets(literal), preamble, (*factors, *behind))
    if re.search(r"\bmatrix[ \t]*\{\Z", start[0]):
        log.format = "Macaulay2"
    log.format = log.format or ("Mathematica" if start["open"] == "{" else "rows in brackets")
    literal, behind = _without_factor(literal, enclosed(literal)[1].start - literal.start)
    return Grid(_rows(literal, sizes), preamble, (*factors, *behind))


def _has_factor(start: re.Match[str]) -> bool:
    """Return whether a match of START_WITH_FACTOR is a factor and a matrix, and not a title."""
    factor = start["factor"]
    is_balanced = sum(map(factor.count, "([{")) == sum(map(factor.count, ")]}"))
    return is_balanced and _opens_a_matrix(start) and bool(start["times"] or not is_prose(factor))


def _without_factor(literal: Span, end: int) -> tuple[Span, list[Span]]:
    """Return the literal without the factor that follows it, and a list of that factor, if any.

    The literal's last bracket is at `end`. The bracket of its constructor may close after that.
    """
    call = re.compile(r"(?:,[^()\[\]]*+|\s*+)[)\]]").match(literal.text, end)
    after = FACTOR_AFTER.match(literal.text, call.end() if call else end)
    if not after or "//" in after["factor"]:  # which rounds down in Python
        return literal, []
    factor = literal.part(*after.span("factor")).strip(" \t").blank(r"\A\.").strip()
    if factor.text[0] in "*/":
        factor = with_leading_one(factor)
    elif is_prose(factor.text):
        return literal, []
    return literal.part(0, after.start()), [factor]


def _opens_a_matrix(start: re.Match[str]) -> bool:
    """Return whether the bracket in a match of OPENING can be that of a matrix."""
    after = start.string[start.start("open") : start.end() + 40]
    if re.match(r"\[\d+ rows x|<[A-Za-z]+>", after):  # a DataFrame's footer, or <NA>
        return False
    if re.match(r"\{\s*\(", after):  # entries by their positions, which need the sizes
        return bool(start["arguments"])
    return True


def _sizes(arguments: Span, log: Log) -> list[int]:
    """Return the sizes among the arguments before the entries, as in matrix(QQ, 2, 2, [...])."""
    *parts, _ = split(arguments, ",")
    log.format = "Matrix(rows, columns, entries)"
    if not parts[0].text.isdecimal():
        log.format = "Sage"
        check_ring(parts.pop(0), log)
    for part in parts:
        if not re.fullmatch(r"[0-9]{1,9}", part.text) or len(parts) > 2:
            raise part.error("expected a ring, then the numbers of rows and columns")
        if int(part.text) ** 2 > limits.WRITTEN_ENTRIES:
            raise LimitError(f"text may hold {limits.WRITTEN_ENTRIES:,} entries")
    return [int(part.text) for part in parts]


def check_ring(ring: Span, log: Log) -> None:
    """Refuse a ring whose elements are not complex numbers, and doubt an unknown one."""
    if re.search(r"GF|Finite|(?i:mod)|Integers\(\w|Fin |Bool|Qp|Zp|Tropical", ring.text):
        raise ring.error(f"entries in {quoted(ring.text)} are not complex numbers")
    if not PLAIN_RING.fullmatch(ring.text.partition("[")[0]):  # or polynomials over one
        log.guesses.append(f"the ring {quoted(ring.text)} is taken to hold complex numbers")
    log.passed_over.append(f"the ring {ring.text[:40]}")


def enclosed(span: Span) -> tuple[Span, Span]:
    """Return what the bracket that opens `span` encloses, and what follows its partner."""
    depth = 0
    for match in re.finditer(r"[(\[{)\]}]", span.text):
        depth += 1 if match[0] in "([{" else -1
        if depth > limits.NESTING:
            raise LimitError(
                f"{span.place(match.start())}: brackets may nest {limits.NESTING} deep"
            )
        if depth == 0:
            return span.part(1, match.start()).strip(), span.part(match.end())
    raise span.error(f"{span.text[0]!r} is never closed")


def refuse_tail(rest: Span) -> None:
    """Raise an InputError if the text after a matrix could change its value."""
    if (tail := HARMLESS_TAIL.match(rest.text)) and tail.end() < len(rest.text):
        raise rest.error("unexpected text after the matrix", tail.end())


def _rows(literal: Span, sizes: list[int]) -> list[Row]:
    """Cut a literal into rows. It may be nested, flat, by position, or in MATLAB's lines."""
    body, rest = enclosed(literal)
    if re.match(r"\s*[\[,]", rest.text) and not re.match(r"\s*,\s*\w+\s*=", rest.text):
        # One bracketed row after another, as FLINT and Maple print, and as Maxima takes them.
        end = literal.text.rfind("]") + 1
        body, rest = literal.part(0, end).blank(r"(?m)^[ \t]*+\[ {2,}+\]"), literal.part(end)
    refuse_tail(rest)
    if sizes and re.match(r"\(\s*\d+\s*,\s*\d+\s*\)\s*[=:]", body.text):
        return _by_position(body, sizes[0], sizes[-1])
    if body.text[:1] in ("[", "{") or re.match(r"\([^(),]*+,[^()]*+\)\s*,\s*\(", body.text):
        rows = [bracketed_row(row) for row in split(body, r"[,\s]+") if row.text]
    elif sizes:
        flat = _row(body, BETWEEN_ENTRIES)
        width = sizes[1] if len(sizes) > 1 else len(flat) // max(sizes[0], 1)
        rows = [flat.part(at, at + width) for at in range(0, len(flat), width or 1)]
    else:
        lines = split(body.blank(r"\.\.\.[ \t]*\n"), r"[;\n]")  # ... continues a line
        rows = [_row(line, BETWEEN_ENTRIES) for line in lines if line.text]
    require_sizes(literal, rows, sizes)
    _refuse_conversion(rest, rows)
    return rows


def _refuse_conversion(tail: Span, rows: list[Row]) -> None:
    """Raise an InputError if NumPy's dtype would change an entry, as int makes 1 of 1.5."""
    if not (kind := re.search(r"dtype\s*=\s*[\w.'\"]*?(bool|int|long)", tail.text)):
        return
    kept = r"[01]" if kind[1] == "bool" else r"[-+]?\d+(?:\.0*)?|[-+*\d() ]+"
    for text in chain.from_iterable(row.texts for row in rows):
        if not re.fullmatch(rf"{kept}|True|False", text):
            raise tail.error(f"this dtype could change the entry {quoted(text)}", kind.start())


def require_sizes(literal: Span, rows: list[Row], sizes: list[int]) -> None:
    """Raise an InputError unless the rows fit the stated sizes: none, the order, or both."""
    if sizes and (len(rows) != sizes[0] or any(len(row) != sizes[-1] for row in rows)):
        raise literal.error(f"the entries do not fill the stated size, {sizes[0]} x {sizes[-1]}")


def bracketed_row(row: Span) -> Row:
    """Cut one row, such as [1, 2] or [1 2], into its entries."""
    inside, after = enclosed(row) if row.text[0] in "[{(" else (row, row)
    if after.text:
        raise after.error("expected a row in brackets")
    if "." in inside.text:
        return _row(inside, BETWEEN_ENTRIES + NUMPY_IMAGINARY_PART)
    return _row(inside, BETWEEN_ENTRIES)


def _row(row: Span, spaces: str) -> Row:
    """Cut a row at its commas or, if it has none, at the pattern `spaces`."""
    by_comma = Row.cut(row, ",")
    return (by_comma if len(by_comma) > 1 else Row.cut(row, spaces)).trimmed()


def _by_position(body: Span, height: int, width: int) -> list[Row]:
    """Return the rows of Maple's {(1, 1) = a}, which counts from 1, or of Sage's {(0, 0): a}."""
    texts = [[""] * width for _ in range(height)]
    for item in split(body, ","):
        entry = re.fullmatch(r"(?s)\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)\s*([=:])\s*(.+)", item.text)
        if not entry:
            raise item.error("expected a position and a value, such as (1, 2) = 3")
        first = 1 if entry[3] == "=" else 0
        row, column = int(entry[1]) - first, int(entry[2]) - first
        if not (0 <= row < height and 0 <= column < width) or texts[row][column]:
            raise item.error("this position is outside the matrix, or is given twice")
        texts[row][column] = entry[4]
    return [Row.of([text or "0" for text in row]) for row in texts]


def _angle_brackets(literal: Span) -> list[Row]:
    """Return the rows of a matrix in Maple's angle brackets.

    A comma stacks, and a bar sets side by side; but <1, 2; 3, 4> lists rows.
    """
    end = literal.text.rfind(">")
    if end < 0:
        raise literal.error("'<' is never closed")
    refuse_tail(literal.part(end + 1))
    body = literal.part(1, end).strip()
    if "<" not in body.text:
        return [Row.cut(row, r"[,|]") for row in split(body, ";") if row.text]
    for outer, inner in ((",", r"\|"), (r"\|", ",")):
        group = rf"<([^<>{outer}]*+)>"
        if re.fullmatch(rf"{group}(?:\s*+{outer}\s*+{group})*+", body.text):
            lines = [Row.cut(body.part(*m.span(1)), inner) for m in re.finditer(group, body.text)]
            if outer == "," or len(set(map(len, lines))) > 1:
                return lines
            return [Row.of(list(row)) for row in zip(*(line.texts for line in lines), strict=True)]
    raise literal.error("expected rows, as in <<1|2>, <3|4>>, or columns, as in <<1,3>|<2,4>>")
