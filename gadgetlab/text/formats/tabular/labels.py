"""Telling a table's titles, header row and label column from its entries.

The shape decides where it can: a table that is square only without them has them. A table that is
square with them is decided by its corner.
"""

import re
from collections import deque
from collections.abc import Collection

from gadgetlab.errors import InputError
from gadgetlab.text.cells import BOOLEAN, NO_NUMBER, QUOTES, Row
from gadgetlab.text.formats.surroundings import holds_entries
from gadgetlab.text.grammar import MATH_WORDS, WRAPPERS
from gadgetlab.text.reading import Log, quoted

NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
NAME = re.compile(r"[^\W\d]\w*")
TAKEN_FOR_ENTRIES = (
    "the first row and column are taken for entries; if they are labels, empty the corner"
)
R_INDEX = re.compile(r"\[\d*,\d*\]")
INDEX_HEADING = re.compile(r"(?i)|#|id|index|no\.?|row|vertex|node|name|label|unnamed: 0")
ARITHMETIC = re.compile(r"[-\w./]++[*^+][-\w.*^+/]++")
IN_BRACKETS = "if they are entries, put the rows in brackets"


def without_labels(rows: list[Row], log: Log) -> list[Row]:
    width, titles = len(rows[-1]), 0
    while titles < len(rows) - 1 and _is_title(rows, titles, width):
        titles += 1
    for title in rows[:titles]:
        _pass_over(title, "the title", log)
    header = rows[titles - 1] if titles else None
    rows = rows[titles:]
    if len(rows) > 2 and len(rows) == width + 1 and len(rows[0]) == width - 1 and len(rows[1]) == 1:
        rows = [rows[0], *rows[2:]]  # pandas prints the index's name on a line of its own
    left = deque(rows)
    while len(left) > 1:
        if len(left) == width and _is_framed(list(left), log):
            return _unframed(list(left), log)
        if _is_square(left) or not all(map(_is_label, left[0].unquoted)):
            break
        header = left.popleft()
        _pass_over(header, "the header row", log)
    rows = list(left)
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
    """A frame with one row too many is square with the numbers of its rows."""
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
    top, side = rows[0].unquoted[1 - len(rows) :], _first_column(rows[1:])
    if top != side and sorted(top) == sorted(side):
        log.guesses.append("rows and columns have their labels in two orders; both are kept")
    log.passed_over += ["a header row", "a label column"]
    _doubt_labels(top + side, log)
    return [row.part(1) for row in rows[1:]]


def _is_title(rows: list[Row], index: int, width: int) -> bool:
    row, height = rows[index], len(rows) - index
    heads_a_frame = len(row) == width - 1 and (
        height == width or (height == width + 1 and len(rows[index + 1]) == 1 < width - 1)
    )
    if heads_a_frame and all(map(_are_labels, (row.unquoted, _first_column(rows[1 - width :])))):
        return False
    return len(row) != width and any(map(is_words, row.texts))


def _pass_over(row: Row, what: str, log: Log) -> None:
    line = quoted(" ".join(row.texts))
    log.passed_over.append(f"{what} {line}")
    numbers = sum(bool(NUMBER.fullmatch(text)) for text in row.texts)
    if (len(row) > 1 and 2 * numbers > len(row)) or holds_entries(" ".join(row.texts)):
        log.guesses.append(f"the line {line} holds numbers, but is taken for a title")
    _doubt_labels(row.unquoted, log)


def _doubt_labels(labels: list[str], log: Log) -> None:
    if formula := next(filter(ARITHMETIC.fullmatch, labels), None):
        log.guesses.append(f"{quoted(formula)} is taken for a label; {IN_BRACKETS}")


def _is_framed(rows: list[Row], log: Log) -> bool:
    """Whether the first row and column are labels, in a table with as many rows as columns."""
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
    if all(re.fullmatch('".*"', text) for text in frame) and not any(
        '"' in text for row in rows[1:] for text in row.texts[1:]
    ):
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
    numeric = not any(
        re.search(r"[A-DF-HK-Za-df-hk-z]", text) and not BOOLEAN.fullmatch(text)
        for row in rows[1:]
        for text in row.texts[1:]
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
    if BOOLEAN.fullmatch(text.strip(QUOTES)) or re.search(rf"(?:{WRAPPERS})\(", text):
        return False
    return any(word.lower() not in MATH_WORDS for word in re.findall(r"[^\W\d_]{2,}", text))


def _is_label(text: str) -> bool:
    if BOOLEAN.fullmatch(text) or (NO_NUMBER.fullmatch(text) and " " not in text and text != "#"):
        return False
    name = NAME.fullmatch(text) and text not in ("t", "i", "I", "j", *MATH_WORDS)
    return not text or text == "#" or bool(name or R_INDEX.fullmatch(text)) or is_words(text)


def _counts_up(texts: list[str]) -> bool:
    texts = [text.removesuffix(".0") for text in texts]
    return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _are_labels(texts: list[str]) -> bool:
    """Among other names, i and t are labels too."""
    named = all(_is_label(text) or NAME.fullmatch(text) for text in texts)
    return _counts_up(texts) or (named and any(map(_is_label, texts)))
