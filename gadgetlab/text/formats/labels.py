"""Telling a table's titles, header row, label column and totals from its entries.

The shape decides where it can: a table that is square only without them has them. A table that is
square with them is decided by its corner. A *frame* is a header row with a label column.

Totals upset this: one more row makes a table square with its label column, and one more column
with its header. So `without_totals` comes before `without_labels`.
"""

import cmath
import re
from collections import deque
from collections.abc import Collection, Sequence
from itertools import chain

from gadgetlab.errors import InputError
from gadgetlab.text.entries import BOOLEAN, NO_NUMBER, QUOTES, Grid, Row
from gadgetlab.text.formats.surroundings import holds_entries
from gadgetlab.text.grammar import MATH_WORDS, WRAPPERS, canonical_name
from gadgetlab.text.reading import Log, quoted

NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
NAME = re.compile(r"[^\W\d]\w*")
TAKEN_FOR_ENTRIES = (
    "the first row and column are taken for entries; if they are labels, empty the corner"
)
R_INDEX = re.compile(r"\[\d*,\d*\]")  # [1,] or [,1]
# What heads a column of row numbers, which may be nothing.
INDEX_HEADING = re.compile(r"(?i)|#|id|index|no\.?|row|vertex|node|name|label|unnamed: 0")
# A text such as a+b or 2*x, which is likelier an entry than a label.
ARITHMETIC = re.compile(r"[-\w./]++[*^+][-\w.*^+/]++")
IN_BRACKETS = "if they are entries, put the rows in brackets"

# The label of a row or column of totals, such as "Grand total" or "row_sums".
SUMMARY = re.compile(
    r"(?i)(?:(?:grand|sub|row|col(?:umn)?|in|out)[-_ .]?)?"
    r"(?:total[se]?|sum(?:s|me|a)?|somm[ae]|gesamt|all|margins?|mean|average|avg|degree|[Σ∑])"
    r"(?: [a-z ()]++)?:?"
)


def without_labels(rows: list[Row], log: Log) -> list[Row]:
    """Return the rows without the table's titles, header rows and label column."""
    width, titles = len(rows[-1]), 0
    while titles < len(rows) - 1 and _is_title(rows, titles, width):
        titles += 1
    for title in rows[:titles]:
        _pass_over(title, "the title", log)
    header = rows[titles - 1] if titles else None
    rows = rows[titles:]
    if len(rows) > 2 and len(rows) == width + 1 and len(rows[0]) == width - 1 and len(rows[1]) == 1:
        rows = [rows[0], *rows[2:]]  # pandas prints the index's name on a line of its own
    remaining = deque(rows)
    while len(remaining) > 1:
        if len(remaining) == width and _is_framed(list(remaining), log):
            return _unframed(list(remaining), log)
        if _is_square(remaining) or not all(map(_is_label, remaining[0].unquoted)):
            break
        header = remaining.popleft()
        _pass_over(header, "the header row", log)
    rows = list(remaining)
    if header and len(rows) == width > 1 and _is_square(rows):
        _check_row_numbers(header, rows, log)
    # As pandas writes it. In a narrower table, or from 1, it could as well be data.
    if len(rows) == width + 1 > 3 and _counts_up(rows[0].unquoted) and rows[0].texts[0] == "0":
        log.passed_over.append("a header row")
        log.guesses.append(f"the first row, 0 to {width - 1}, is taken for a header")
        rows = rows[1:]
    if len(rows) == width - 1 and all(map(_is_label, _first_column(rows))):
        corner, *top = rows[0].unquoted
        if len(top) > 1 and (not corner or (INDEX_HEADING.fullmatch(corner) and _counts_up(top))):
            raise _not_square(len(rows) - 1, width - 1)
        log.passed_over.append("a label column")
        _doubt_labels(_first_column(rows), log)
        return [row.part(1) for row in rows]
    return rows


def _check_row_numbers(header: Row, rows: list[Row], log: Log) -> None:
    """Raise an InputError if a table is square only with the column that numbers its rows."""
    corner, is_numbered = header.unquoted[0], _counts_up(_first_column(rows))
    if len(header) == len(rows):
        if not corner or (is_numbered and INDEX_HEADING.fullmatch(corner)):
            raise _not_square(len(rows), len(rows) - 1)
    elif len(header) == len(rows) - 1 > 1 and is_numbered:
        if not any(map(is_words, header.texts)):
            raise _not_square(len(rows), len(rows) - 1)
        log.guesses.append("the first column could number the rows, but is taken for entries")


def _not_square(height: int, width: int) -> InputError:
    return InputError(f"the matrix must be square, but without its labels it is {height} x {width}")


def _unframed(rows: list[Row], log: Log) -> list[Row]:
    """Return the rows without the first row and the first column."""
    top, side = rows[0].unquoted[1 - len(rows) :], _first_column(rows[1:])
    if top != side and sorted(top) == sorted(side):
        log.guesses.append("rows and columns have their labels in two orders; both are kept")
    log.passed_over += ["a header row", "a label column"]
    _doubt_labels(top + side, log)
    return [row.part(1) for row in rows[1:]]


def _is_title(rows: list[Row], index: int, width: int) -> bool:
    """Return whether a row is a title: words of another width than the table's, and no header."""
    row, height = rows[index], len(rows) - index
    heads_a_frame = len(row) == width - 1 and (
        height == width or (height == width + 1 and len(rows[index + 1]) == 1 < width - 1)
    )
    if heads_a_frame and all(map(_are_labels, (row.unquoted, _first_column(rows[1 - width :])))):
        return False
    return len(row) != width and any(map(is_words, row.texts))


def _pass_over(row: Row, what: str, log: Log) -> None:
    """Log that a row is passed over as `what`, with a doubt if it looks like entries."""
    line = quoted(" ".join(row.texts))
    log.passed_over.append(f"{what} {line}")
    numbers = sum(bool(NUMBER.fullmatch(text)) for text in row.texts)
    if (len(row) > 1 and 2 * numbers > len(row)) or holds_entries(" ".join(row.texts)):
        log.guesses.append(f"the line {line} holds numbers, but is taken for a title")
    _doubt_labels(row.unquoted, log)


def _doubt_labels(labels: list[str], log: Log) -> None:
    """Log a doubt if one of the labels looks like arithmetic."""
    if formula := next(filter(ARITHMETIC.fullmatch, labels), None):
        log.guesses.append(f"{quoted(formula)} is taken for a label; {IN_BRACKETS}")


def _is_framed(rows: list[Row], log: Log) -> bool:
    """Return whether the first row and column are labels, in a table that is square with them."""
    size = len(rows) - 1
    if len(rows[0]) not in (size, size + 1) or any(len(row) != size + 1 for row in rows[1:]):
        return False
    has_corner = len(rows[0]) > size
    corner = rows[0].unquoted[0] if has_corner else ""
    top, side = rows[0].unquoted[-size:], _first_column(rows[1:])
    if not _is_label(corner) and corner not in ("i", "j"):
        if NAME.fullmatch(corner) and size > 1 and _counts_up(top) and _counts_up(side):
            log.guesses.append(TAKEN_FOR_ENTRIES)
        return False
    frame = rows[0].texts + [row.texts[0] for row in rows[1:]]
    inner = list(chain.from_iterable(row.texts[1:] for row in rows[1:]))
    is_quoted = all(re.fullmatch('".*"', text) for text in frame)
    if is_quoted and not any('"' in text for text in inner):
        return True  # R quotes its labels, and nothing else
    is_numbered = len(set(side)) == size and all(re.fullmatch(r"\d+:?", text) for text in side)
    if is_numbered and all(map(_is_label, top)) and (not corner or (size > 1 and is_words(corner))):
        return True  # a frame's row numbers, which a filter may have thinned
    if not (_are_labels(top) and _are_labels(side)) and top != side:
        return False
    if not corner:
        if not has_corner and not any(map(_is_label, top)) and top[0] != "0":
            log.guesses.append("the first row is one short, so it is taken for a header")
        return True
    numeric = not any(  # e, i and j occur in numbers
        re.search(r"[A-DF-HK-Za-df-hk-z]", text) and not BOOLEAN.fullmatch(text) for text in inner
    )
    if size > 1 and is_words(corner) and (numeric or top == side):
        if _counts_up(top) and not _counts_up(side) and not INDEX_HEADING.fullmatch(corner):
            log.guesses.append(f"the row {corner!r} holds numbers, but is taken for a header")
        return True
    if not numeric or size == 1:
        return False
    if (_counts_up(top) and _counts_up(side)) or all(map(is_words, top + side)):
        log.guesses.append(
            f"the corner {corner!r} and the rest of the first row and column are taken for "
            f"labels; {IN_BRACKETS}"
        )
        return True
    if _are_labels(top) and _are_labels(side):
        log.guesses.append(TAKEN_FOR_ENTRIES)
    return False


def _first_column(rows: list[Row]) -> list[str]:
    return [row.texts[0].strip(QUOTES) for row in rows]


def _is_square(rows: Collection[Row]) -> bool:
    return all(len(row) == len(rows) for row in rows)


def is_words(text: str) -> bool:
    """Return whether a text holds a word that is no function, Greek letter, type or truth value."""
    if BOOLEAN.fullmatch(text.strip(QUOTES)) or re.search(rf"(?:{WRAPPERS})\(", text):
        return False
    return any(word.lower() not in MATH_WORDS for word in re.findall(r"[^\W\d_]{2,}", text))


def _is_label(text: str) -> bool:
    """Return whether a text could label a row or column: it is empty, a name, or words."""
    if BOOLEAN.fullmatch(text) or (NO_NUMBER.fullmatch(text) and " " not in text and text != "#"):
        return False
    name = NAME.fullmatch(text) and text not in ("t", "i", "I", "j", *MATH_WORDS)
    return not text or text == "#" or bool(name or R_INDEX.fullmatch(text)) or is_words(text)


def _counts_up(texts: list[str]) -> bool:
    """Return whether the texts are 0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [text.removesuffix(".0") for text in texts]
    return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _are_labels(texts: list[str]) -> bool:
    """Return whether the texts count up or are names. Among other names, i and t are labels."""
    named = all(_is_label(text) or NAME.fullmatch(text) for text in texts)
    return _counts_up(texts) or (named and any(map(_is_label, texts)))


def without_totals(rows: list[Row], log: Log) -> list[Row]:
    """Return the rows without the rows and columns that are labelled as totals."""
    width = max(map(len, rows[-2:]))
    top = next((n for n, row in enumerate(rows) if len(row) >= max(2, width - 1)), 0)
    header, below = rows[top], rows[top + 1 :]
    shift = width - len(header)  # R and pandas leave the corner out
    total_columns = {
        n: text for n, text in enumerate(header.unquoted, shift) if SUMMARY.fullmatch(text)
    }
    total_columns = {n: text for n, text in total_columns.items() if n > 0 and shift in (0, 1)}
    total_rows = [row for row in below if is_total(row)]
    body = [row for row in below if not is_total(row)]
    if not (total_columns or total_rows) or not body:
        return rows
    # With as many of each, the table is square with them too, and only their values tell.
    summands = [row.texts[1:] for row in body]
    if len(total_columns) == len(total_rows) and not _are_sums(total_rows[0].texts[1:], summands):
        label = quoted(total_rows[0].unquoted[0])
        raise InputError(
            f"the row {label} is labelled as a total, but does not plainly "
            "hold the sums of the others; delete the totals, or rename a row that is none"
        )
    log.passed_over += [f"the row {quoted(row.unquoted[0])}" for row in total_rows]
    log.passed_over += [f"the column {quoted(text)}" for text in total_columns.values()]

    def narrowed(row: Row, first: int) -> Row:
        return Row(
            row.source, [s for n, s in enumerate(row.texts, first) if n not in total_columns]
        )

    header, kept = narrowed(header, shift), [narrowed(row, 0) for row in body]
    if not shift and header.unquoted[1:] == [row.unquoted[0] for row in kept]:
        header = Row.of(["", *header.texts[1:]])  # even a single letter there is no entry
    return [*rows[:top], header, *kept]


def is_total(row: Row) -> bool:
    """Return whether a row's first entry labels it as a total."""
    return len(row) > 1 and bool(SUMMARY.fullmatch(row.texts[0].strip(QUOTES)))


def ends_in_sums(rows: list[Row]) -> bool:
    """Return whether both the last row and the last column are the sums of the others."""
    if len(rows) < 3 or any(len(row) != len(rows) for row in rows):
        return False
    lines = [row.texts for row in rows]
    return _last_is_sum(lines) and _last_is_sum(list(zip(*lines, strict=True)))


def _last_is_sum(lines: Sequence[Sequence[str]]) -> bool:
    """Return whether the last of three or more lines is the sum of the others, and is not zero."""
    return len(lines) > 2 and set(lines[-1]) != {"0"} and _are_sums(lines[-1], lines[:-1])


def _are_sums(totals: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Return whether each total given is its column's sum, to the digits that tables show."""
    try:
        return all(
            cmath.isclose(_number(total), sum(map(_number, column)), rel_tol=1e-3, abs_tol=1e-3)
            for total, *column in zip(totals, *rows, strict=False)
        )
    except (ValueError, ZeroDivisionError):
        return False


def _number(text: str) -> complex:
    """Return the rough value of a plain number or fraction, or raise a ValueError."""
    plain = re.sub(r"\*?[iI]", "j", text.strip(QUOTES)).replace(",", ".").replace(" ", "")
    above, _, below = plain.partition("/")
    return complex(above) / float(below or 1)


def check_symbols(grid: Grid, symbols: Collection[str], log: Log) -> None:
    """Refuse, or doubt, an outer row or column of nothing but names, since it may hold labels."""
    free = set(symbols) - {"t"}
    if not (grid.is_table and free) or grid.sparse or len(grid.rows) < 2:
        return

    def has_symbol(text: str) -> bool:
        return not free.isdisjoint(map(canonical_name, NAME.findall(text)))

    def are_names(line: Sequence[str]) -> bool:
        is_named = all(re.fullmatch(r"[^\W\d][\w ]*", text) for text in line)
        return is_named and sum(map(has_symbol, line)) > 1

    rows = [row.unquoted for row in grid.rows]
    columns = list(zip(*rows, strict=True))
    for place, (line, *others) in (
        ("the first column", columns),
        ("the first row", rows),
        ("the last column", columns[::-1]),
        ("the last row", rows[::-1]),
    ):
        if not are_names(line) or all(map(are_names, others)):
            continue
        names = f"{place} holds only names, {quoted(', '.join(line))}"
        crossing = list(zip(*others, strict=True))
        is_headed = bool(grid.header) and line in columns
        are_labels = is_headed and (len(set(line) & set(grid.header)) > 1 or _last_is_sum(crossing))
        if are_labels or all(is_words(text) and len(text) > 2 for text in line):
            raise InputError(
                f"{names}. If they are labels, the matrix is not square without them; {IN_BRACKETS}"
            )
        inner = (text for texts in crossing if not are_names(texts) for text in texts)
        if is_headed or not any(map(has_symbol, inner)):
            log.guesses.append(f"{names}; they are taken for symbols, not labels")
            return
