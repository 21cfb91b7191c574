"""A graph's matrix for other programs: exact where it can be, and else marked as rounded."""

import io
import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab.algebra.numbers import to_sympy, to_text
from gadgetlab.errors import InputError, LimitError
from gadgetlab.permanents.entries import Entries
from gadgetlab.text.expressions import CONSTANTS
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.limits import WRITTEN_ENTRIES
from gadgetlab.text.single_values import to_constant

if TYPE_CHECKING:
    import scipy.sparse

Parts: TypeAlias = tuple[Fraction, Fraction]  # real and imaginary
Fractions: TypeAlias = dict[tuple[int, int], Parts]

SCALE_IS = "amplitude = scale * permanent, scale = "
# Worded apart, so that a release that knows of no modulus does not apply the scale without it.
MODULUS_IS = "sum = scale * (residue of least size of the permanent), modulus = "


class GraphHeader(NamedTuple):
    """What the comments of a saved graph say."""

    scale: sympy.Expr
    is_rounded: bool
    modulus: int | None = None


def rational_parts(number: sympy.Expr) -> Parts | None:
    """Return the real and imaginary parts, or None unless both are plainly fractions."""
    real, rest = number.expand().as_coeff_Add()
    imaginary = rest / sympy.I
    if not (real.is_Rational and imaginary.is_Rational):
        return None
    return Fraction(real.p, real.q), Fraction(imaginary.p, imaginary.q)


def as_fractions(entries: Entries) -> Fractions | None:
    """Return each entry's parts by its position, or None unless all are fractions."""
    values = entries.values.tolist()
    parts = {value: rational_parts(to_sympy(value)) for value in set(values)}
    positions = zip(entries.rows.tolist(), entries.columns.tolist(), strict=True)
    fractions: Fractions = {}
    for position, value in zip(positions, values, strict=True):
        own = parts[value]
        if own is None:
            return None
        fractions[position] = own
    return fractions


def prints_as(matrix: "scipy.sparse.csr_array", fractions: Fractions) -> bool:
    """Say whether the floats, read as the decimals that they print as, are these fractions."""
    floats = dict(matrix.todok().items())
    pairs = {(complex(floats.get(position, 0)), parts) for position, parts in fractions.items()}
    return floats.keys() <= fractions.keys() and all(
        (Fraction(repr(z.real)), Fraction(repr(z.imag))) == parts for z, parts in pairs
    )


def in_integers(
    fractions: Fractions, scale: sympy.Expr
) -> tuple[dict[tuple[int, int], tuple[int, int]], sympy.Expr]:
    """Multiply each row by its common denominator, and return the parts with their new scale."""
    multiples: dict[int, int] = defaultdict(lambda: 1)
    for (row, _), parts in fractions.items():
        multiples[row] = math.lcm(multiples[row], *(part.denominator for part in parts))
    scale /= math.prod(multiple**times for multiple, times in Counter(multiples.values()).items())
    integers = {
        (row, column): (int(real * multiples[row]), int(imaginary * multiples[row]))
        for (row, column), (real, imaginary) in sorted(fractions.items())
    }
    return integers, scale


def market_in_integers(
    fractions: Fractions, order: int, scale: sympy.Expr, modulus: int | None
) -> tuple[str, sympy.Expr]:
    """Write Matrix Market text in integers, and return it with its new scale."""
    integers, scale = in_integers(fractions, scale)
    is_complex = any(imaginary for _, imaginary in integers.values())
    comments = _comments(scale, is_rounded=False)
    if modulus:
        comments = [f" {MODULUS_IS}{flint.fmpz(modulus)}", f" scale = {to_text(scale)}"]
    is_long = any(abs(parts[0]) >= 2**63 for parts in integers.values())  # for other readers
    field = "complex" if is_complex else "real" if is_long else "integer"
    lines = [
        f"%%MatrixMarket matrix coordinate {field} general",
        *(f"%{line}" for line in comments),
        f"{order} {order} {len(fractions)}",
    ]
    for (row, column), parts in integers.items():
        numbers = parts if is_complex else parts[:1]
        lines.append(" ".join(map(str, [row + 1, column + 1, *map(flint.fmpz, numbers)])))
    return "\n".join(lines) + "\n", scale


def market_in_floats(
    matrix: "scipy.sparse.csr_array", scale: sympy.Expr, is_rounded: bool
) -> bytes:
    """Write a Matrix Market file in floats, with the scale in a comment."""
    import scipy.io

    buffer, comment = io.BytesIO(), "\n".join(_comments(scale, is_rounded))
    scipy.io.mmwrite(buffer, matrix, comment=comment, symmetry="general")
    return buffer.getvalue()


def json_in_symbols(entries: Entries, scale: sympy.Expr, symbols: Collection[sympy.Symbol]) -> str:
    """Write a graph with symbols as a JSON list of rows, whose permanent is the sum itself.

    A scale other than 1 is the loop of one more vertex.
    """
    names = [canonical_name(symbol.name) for symbol in symbols]
    for name in names:
        if name in CONSTANTS or not name.isidentifier() or names.count(name) > 1:
            raise InputError(f"the symbol {name} would be read back as something else; rename it")
    rows = rows_as_text(entries)
    if scale != 1:
        rows = [*([*row, "0"] for row in rows), ["0"] * len(rows) + [to_text(scale)]]
    return "[" + ",\n ".join(map(json.dumps, rows)) + "]\n"


def rows_as_text(entries: Entries) -> list[list[str]]:
    """Write out every entry of an exact matrix."""
    if (entries.order + 1) ** 2 > WRITTEN_ENTRIES:
        raise LimitError(
            f"a matrix with symbols is written in full, up to {WRITTEN_ENTRIES:,} entries"
        )
    texts = {value: to_text(to_sympy(value)) for value in set(entries.values)}
    rows = [["0"] * entries.order for _ in range(entries.order)]
    for row, column, value in zip(entries.rows, entries.columns, entries.values, strict=True):
        rows[row][column] = texts[value]
    return rows


def _comments(scale: sympy.Expr, is_rounded: bool) -> list[str]:
    """Return the comment lines that `read_heading` reads back."""
    return [f" {SCALE_IS}{to_text(scale)}", f" entries = {'rounded' if is_rounded else 'exact'}"]


def read_heading(comments: Iterable[str]) -> GraphHeader | None:
    """Read the scale, rounding and modulus that a saved graph's comments state, if they do.

    They may stand in any order, among other comments, and with any spaces and capitals.
    """
    lines = [" ".join(comment.split()) for comment in comments]
    modulus, scale = _stated(lines, MODULUS_IS, "modulus"), _stated(lines, SCALE_IS, "scale")
    if modulus is None:
        if scale is None:
            return None
        entries = _stated(lines, "entries = ", "rounding") or ""
        return GraphHeader(_read_scale(scale), entries.lower().startswith("rounded"))
    if scale is not None:
        raise InputError("the file's comments give the sum both with a modulus and without")
    if not re.fullmatch(r"[1-9][0-9]*", modulus):
        raise InputError(f"the file's modulus must be a positive integer; got {modulus!r:.60}")
    if (scale := _stated(lines, "scale = ", "scale")) is None:
        raise InputError("the file states a modulus, but has lost its comment '% scale = ...'")
    return GraphHeader(_read_scale(scale), False, int(flint.fmpz(modulus)))


def _stated(lines: Iterable[str], words: str, what: str) -> str | None:
    """Return what follows these words at the start of a line. No two lines may disagree."""
    start = re.compile(" ?".join(map(re.escape, words.split())), re.IGNORECASE)
    values = {line[found.end() :].strip() for line in lines if (found := start.match(line))}
    if len(values) > 1:
        raise InputError(f"the file's comments state the {what} twice, and differently")
    return values.pop() if values else None


def _read_scale(text: str) -> sympy.Expr:
    """Read a scale, which for a large graph has more digits than an expression may."""
    is_fraction = re.fullmatch(r"-?[0-9]+(?:/[1-9][0-9]*)?", text)
    return to_sympy(flint.fmpq(text)) if is_fraction else to_constant("the file's scale", text)


def first_full_double(matrix: Any) -> str | None:
    """Find a number with as many digits as a float holds, which was probably rounded.

    Returns it as text, or None if no real or imaginary part of an entry is so long.
    """
    if isinstance(matrix, sympy.MatrixBase):
        parts = np.array([float(n) for n in matrix.atoms(sympy.Float) if n._prec <= 64])
    else:
        values = matrix if isinstance(matrix, np.ndarray) else matrix.data
        is_floating = values.dtype.kind in "fc"
        parts = np.concatenate([values.real.flat, values.imag.flat]) if is_floating else np.zeros(0)
    fractional = np.unique(parts[parts != parts.round()]).tolist()
    return next((repr(x) for x in fractional if float(f"{x:.14g}") != x), None)


class Attributes(dict[str, Any]):
    """A dictionary whose `items` are fit for NetworkX's writers: text and real numbers only."""

    def items(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        """Yield the keys, with values that a writer takes."""
        return ((key, _writable(value)) for key, value in super().items())

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (self.copy(),)


def _writable(value: object) -> object:
    """Convert a complex number, a tuple or a SymPy expression to text or a real number."""
    if isinstance(value, complex):
        return str(value).strip("()") if value.imag else value.real
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return to_text(value) if isinstance(value, sympy.Expr) else value
