"""Matrix Market: a banner, comments, a line of sizes, and one entry to a line.

An ordinary file is converted all at once, by `in_bulk`. Any other is read line by line, which can
name a fault. SciPy's reader pads short files, doubles entries and can crash, so it is not used.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab.algebra.numbers import decimal, unrounded_sum
from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.decimals import sympy_matrix
from gadgetlab.text.objects import MatrixLike
from gadgetlab.text.reading import Log, quoted

# However damaged, a banner must not pass for a comment: the rest could be read as a table.
BANNER = re.compile(
    r"(?im)^[ \t]*+(?:%{2,}+matrixmarket|%matrixmarket(?=[ \t]++(?:matrix|vector)\b|[ \t]*$)"
    r"|[%#]*+[ \t]*+(?:matrix[ _-]?market|m\w++)(?=[ \t]++\w++[ \t]++(?:coordinate|array)[ \t]++"
    r"(?:real|double|complex|integer|unsigned|pattern)))(?P<words>.*)"
)
INTEGER = r"([-+]?\d++)"
REAL = r"([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d{1,4})?)"
# For each kind of value that the banner may name, the patterns of the numbers in one entry.
FIELDS = {
    "integer": [INTEGER],
    "unsigned-integer": [r"(\+?\d++)"],
    "real": [REAL],
    "double": [REAL],
    "complex": [REAL, REAL],
    "pattern": [],
}
BANNER_WITHIN = 100_000  # characters from the start
SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
SMALLEST_DOUBLE, LARGEST_DOUBLE = 5e-324, 1.7976931348623157e308

Line = tuple[int, str]  # its number, and its text
Value: TypeAlias = int | float | complex | sympy.Expr
Entry = tuple[int, int, Value]

# Short enough that a double holds every such integer, and no decimal leaves its range.
SHORT_INTEGER = r"[-+]?+[0-9]{1,15}+"
SHORT_REAL = (
    r"[-+]?+(?:[0-9]{1,15}+(?:\.[0-9]{0,40}+)?+|\.[0-9]{1,40}+)(?:[eE][-+]?+0?[0-9]{1,2}+)?+"
)
BULK_FIELDS = {
    "integer": [SHORT_INTEGER],
    "real": [SHORT_REAL],
    "complex": [SHORT_REAL, SHORT_REAL],
    "pattern": [],
}


@dataclass(frozen=True)
class Header:
    """What the banner and the line of sizes say. `count` is the number of lines of entries."""

    dense: bool
    field: str
    symmetry: str
    rows: int
    columns: int
    count: int


def has_banner(text: str) -> bool:
    return bool(BANNER.search(text, 0, BANNER_WITHIN))


def read(text: str, log: Log, exact: bool = False) -> MatrixLike:
    """Return the matrix in a text that has a banner, as a SciPy sparse array or a NumPy array.

    It is a SymPy matrix if a machine number cannot hold an entry.

    With `exact`, no decimal is left to a machine number.
    """
    banner = BANNER.search(text)
    assert banner
    if re.search(r"(?m)^[ \t]*+[^%#\s]", text[: banner.start()]):
        log.guesses.append("the text before the Matrix Market banner is passed over")
    first = text.count("\n", 0, banner.end()) + 1
    body, comments = re.subn(r"[%#].*", "", text[banner.end() :])
    if comments:
        log.passed_over.append("comments")
    sizes = re.match(r"(\s*+)(.*)", body)
    assert sizes
    first += sizes[1].count("\n")
    header = _header(banner["words"], (first, sizes[2].strip()))
    layout = "array" if header.dense else "coordinate"
    log.format = "Matrix Market"
    log.notes.append(f"{layout} {header.field} {header.symmetry}")
    body = body[sizes.end() :]
    exact = exact and REAL in FIELDS[header.field]
    if not exact and (matrix := in_bulk(header, body)) is not None:
        return matrix
    lines = enumerate(map(str.strip, body.split("\n")), first)
    data = [(number, line) for number, line in lines if line]
    if len(data) != header.count:
        raise InputError(
            f"the header of this {header.rows} x {header.columns} {header.symmetry} {layout} file "
            f"claims {header.count:,} entries, but {len(data):,} are given"
        )
    entries = list(_entries(header, data, exact))
    if len({entry[:2] for entry in entries}) < len(entries):
        log.guesses.append("some positions are listed more than once; their values are added")
    if header.symmetry != "general":
        entries += _mirrored(entries, header.symmetry, log)
    return _assembled(header, entries)


def _header(banner: str, line_of_sizes: Line) -> Header:
    """Parse the words of the banner and the line of sizes, or raise an InputError."""
    words = banner.lower().split()
    choices = {
        "object": ("matrix",),
        "layout": ("coordinate", "array"),
        "field": tuple(FIELDS),
        "symmetry": SYMMETRIES,
    }
    padded = words + [""] * len(choices)
    for word, (what, known) in zip(padded, choices.items(), strict=False):
        if word not in known:
            raise InputError(
                f"the Matrix Market banner gives the {what} as {quoted(word)}; "
                f"it must be {' or '.join(known)}"
            )
    _, layout, field, symmetry, *_ = words
    dense = layout == "array"
    if dense and field == "pattern":
        raise InputError("a Matrix Market array lists values, so it cannot be a pattern")
    number, line = line_of_sizes
    numbers = [r"\+?\d{1,30}"] * (2 if dense else 3)
    if not re.fullmatch(r"\s+".join(numbers), line, re.ASCII):
        sizes = "rows and columns" if dense else "rows, columns and entries"
        raise InputError(f"line {number}: expected the numbers of {sizes}, not {quoted(line)}")
    rows, columns, *count = map(int, line.split())
    if max(rows, columns) > limits.MATRIX_ORDER:
        raise LimitError(
            f"the header claims {rows:,} x {columns:,}; the limit is order {limits.MATRIX_ORDER:,}"
        )
    if symmetry != "general" and rows != columns:
        raise InputError(
            f"line {number}: a {symmetry} matrix must be square, not {rows} x {columns}"
        )
    if dense:
        side = rows - 1 if symmetry == "skew-symmetric" else rows  # of the triangle that is listed
        count = [rows * columns if symmetry == "general" else side * (side + 1) // 2]
    return Header(dense, field, symmetry, rows, columns, count[0])


def _entries(header: Header, lines: list[Line], exact: bool) -> Iterator[Entry]:
    """Yield the row, column and value on each line, or raise an InputError that names the line."""
    indices = [] if header.dense else [r"\+?(\d{1,30})"] * 2
    pattern = re.compile(r"\s++".join(indices + FIELDS[header.field]), re.ASCII)
    positions = _array_positions(header)
    for number, line in lines:
        if not (match := pattern.fullmatch(line)):
            unusual = {"pattern": "no value", "complex": "a real and an imaginary part"}
            wanted = unusual.get(header.field, f"one {header.field} value")
            if not header.dense:
                wanted = f"a row, a column and {wanted}"
            raise InputError(f"line {number}: expected {wanted}, not {quoted(line)}")
        fields = match.groups()
        row, column = next(positions) if header.dense else (int(fields[0]) - 1, int(fields[1]) - 1)
        if not (0 <= row < header.rows and 0 <= column < header.columns):
            raise InputError(
                f"line {number}: ({row + 1}, {column + 1}) is outside the {header.rows} x "
                f"{header.columns} matrix, whose rows and columns count from 1"
            )
        value = _value(header.field, fields[len(indices) :], exact)
        if row == column and value and _mirror(value, header.symmetry) != value:
            raise InputError(f"line {number}: no {header.symmetry} matrix has this on its diagonal")
        yield row, column, value


def _array_positions(header: Header) -> Iterator[tuple[int, int]]:
    """Yield a dense file's positions by columns; with a symmetry, only the lower triangle."""
    for column in range(header.columns):
        top = {"general": 0, "skew-symmetric": column + 1}.get(header.symmetry, column)
        yield from ((row, column) for row in range(top, header.rows))


def _value(field: str, texts: tuple[str, ...], exact: bool) -> Value:
    """Return the value of an entry from the texts of its numbers: none, one or two."""
    if field == "pattern":
        return 1.0
    if field.endswith("integer"):
        return _integer(texts[0])
    if field != "complex":
        return _real(texts[0], exact)
    real, imaginary = (_real(text, exact) for text in texts)
    if isinstance(real, float) and isinstance(imaginary, float):
        return complex(real, imaginary)
    return real + imaginary * sympy.I


def _integer(text: str) -> int:
    return int(flint.fmpz(text.lstrip("+")))  # Python itself stops at 4,300 digits


def _real(text: str, exact: bool) -> float | sympy.Expr:
    """Return a double, or a SymPy number if `exact` or if a double would lose the value.

    A double loses it if it is a large integer that would be rounded, or is out of range.
    """
    text = text.lower().replace("d", "e")
    number = float(text)
    if abs(number) >= 2**53 and text.lstrip("+-").isdigit() and _integer(text) != number:
        return sympy.Integer(_integer(text))
    # The pattern finds a digit other than 0 in the mantissa.
    fits = SMALLEST_DOUBLE <= abs(number) <= LARGEST_DOUBLE or not re.match(r"[^e]*?[1-9]", text)
    if fits and not exact:
        return number
    if len(text) > limits.DIGITS:
        raise LimitError(f"a decimal may have {limits.DIGITS:,} digits")
    return decimal(text)


def _mirror(value: Any, symmetry: str) -> Any:
    """Return what the symmetry puts across the diagonal from a value, or from an array of them."""
    if symmetry == "hermitian":
        return value.conjugate()
    return -value if symmetry == "skew-symmetric" else value


def _mirrored(entries: list[Entry], symmetry: str, log: Log) -> list[Entry]:
    """Return the entries of the triangle that a file with a symmetry leaves out.

    What it lists on both sides must agree, and counts once.
    """
    listed = _summed(entries)
    mirrored = []
    for row, column, value in entries:
        if row not in listed.get(column, ()):
            mirrored.append((column, row, _mirror(value, symmetry)))
        elif row != column:
            if listed[column][row] != _mirror(listed[row][column], symmetry):
                raise InputError(
                    f"the banner says {symmetry}, but the entries ({row + 1}, {column + 1}) and "
                    f"({column + 1}, {row + 1}) disagree"
                )
            log.guesses.append(f"this {symmetry} file lists both triangles; each entry counts once")
    return mirrored


def _summed(entries: list[Entry]) -> dict[int, dict[int, Value]]:
    """Return the values by row and column, with those at one position added up."""
    rows: dict[int, dict[int, Value]] = {}
    for row, column, value in entries:
        line = rows.setdefault(row, {})
        before = line.get(column, 0)
        are_decimals = isinstance(before, sympy.Expr) and isinstance(value, sympy.Expr)
        line[column] = unrounded_sum(before, value) if are_decimals else before + value
    return rows


def _assembled(header: Header, entries: list[Entry]) -> MatrixLike:
    """Return the matrix of these entries, in machine numbers if all fit and else in SymPy's."""
    from scipy.sparse import coo_array

    shape = header.rows, header.columns
    if 0 in shape:
        return np.zeros(shape)
    rows, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    kinds = {"integer": np.int64, "unsigned-integer": np.uint64, "complex": complex}
    kind = kinds.get(header.field, float)
    least, most = (0, 2**64) if kind is np.uint64 else (-(2**63), 2**63)
    if any(
        not least <= value < most if isinstance(value, int) else isinstance(value, sympy.Expr)
        for value in values
    ):
        exact = [(row, column, sympy.sympify(value, strict=True)) for row, column, value in entries]
        return sympy_matrix(_summed(exact), shape)
    positions = np.array(rows, np.int32), np.array(columns, np.int32)
    matrix = coo_array((np.array(values, kind), positions), shape)
    return matrix.toarray() if header.dense else matrix


def in_bulk(header: Header, body: str) -> MatrixLike | None:
    """Convert the entries of an ordinary file all at once.

    Return None if anything is unusual or wrong: the lines must then be read one by one.
    """
    from scipy.sparse import coo_array

    is_general, shape = header.symmetry == "general", (header.rows, header.columns)
    if header.field not in BULK_FIELDS or (header.dense and not is_general):
        return None
    indices = [] if header.dense else [SHORT_INTEGER] * 2
    line = r"[ \t]++".join(indices + BULK_FIELDS[header.field])
    if not re.fullmatch(rf"(?:[ \t]*+\n[ \t\n]*+{line})++[ \t\n]*+", body):
        return None
    table = np.loadtxt(io.StringIO(body), ndmin=2)
    if len(table) != header.count:
        return None
    values = np.ones(len(table)) if header.field == "pattern" else table[:, len(indices)].copy()
    if header.field == "integer":
        values = values.astype(np.int64)
    elif header.field == "complex":
        values = values + 1j * table[:, -1]
    if header.dense:
        return np.ascontiguousarray(values.reshape(shape, order="F"))
    rows, columns = table[:, :2].T.astype(np.int64) - 1
    is_inside = (rows >= 0) & (rows < header.rows) & (columns >= 0) & (columns < header.columns)
    are_distinct = np.diff(np.sort(rows * header.columns + columns)).all()
    if not (is_inside.all() and are_distinct):
        return None
    if not is_general:
        mirrored = _mirror(values, header.symmetry)
        below = rows > columns
        if (rows < columns).any() or (mirrored != values)[~below].any():
            return None
        values = np.concatenate([values, mirrored[below]])
        rows, columns = np.r_[rows, columns[below]], np.r_[columns, rows[below]]
    return coo_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
