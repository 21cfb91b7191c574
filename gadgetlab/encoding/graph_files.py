"""A graph's matrix for other programs: exact where it can be, and else marked as rounded."""

import io
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab._files import PathLike
from gadgetlab.algebra.numbers import to_sympy, to_text
from gadgetlab.permanents.entries import Entries
from gadgetlab.text.single_values import to_constant
from gadgetlab.text.source import is_file

if TYPE_CHECKING:
    import scipy.sparse

Parts: TypeAlias = tuple[Fraction, Fraction]  # real and imaginary
Fractions: TypeAlias = dict[tuple[int, int], Parts]

SCALE_IS = "amplitude = scale * permanent, scale = "
HEADING = re.compile(
    rf"%%MatrixMarket.*\n% ?{re.escape(SCALE_IS)}(?P<scale>.+)\n(?:% entries = (?P<entries>\w+))?"
)
HEADING_BYTES = 1 << 22


class GraphHeader(NamedTuple):
    """What the comments of a saved graph say."""

    scale: sympy.Expr
    is_rounded: bool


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


def market_in_integers(
    fractions: Fractions, order: int, scale: sympy.Expr
) -> tuple[str, sympy.Expr]:
    """Write Matrix Market text in integers, and return it with its new scale.

    Each row is multiplied by its common denominator.
    """
    multiples: dict[int, int] = defaultdict(lambda: 1)
    for (row, _), parts in fractions.items():
        multiples[row] = math.lcm(multiples[row], *(part.denominator for part in parts))
    scale /= math.prod(multiple**times for multiple, times in Counter(multiples.values()).items())
    is_complex = any(imaginary for _, imaginary in fractions.values())
    integers = {}
    for (row, column), parts in sorted(fractions.items()):
        written = parts if is_complex else parts[:1]
        integers[row, column] = [int(part * multiples[row]) for part in written]
    is_long = any(abs(parts[0]) >= 2**63 for parts in integers.values())  # for other readers
    field = "complex" if is_complex else "real" if is_long else "integer"
    lines = [
        f"%%MatrixMarket matrix coordinate {field} general",
        *(f"%{line}" for line in _comments(scale, is_rounded=False)),
        f"{order} {order} {len(fractions)}",
    ]
    for (row, column), numbers in integers.items():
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


def _comments(scale: sympy.Expr, is_rounded: bool) -> list[str]:
    """Return the comment lines that `read_heading` reads back."""
    return [f" {SCALE_IS}{to_text(scale)}", f" entries = {'rounded' if is_rounded else 'exact'}"]


def read_heading(source: PathLike) -> GraphHeader | None:
    """Read the scale and rounding that a saved graph states. Return None for any other source."""
    if not (is_file(source) and Path(source).is_file()):
        return None
    with open(source, errors="replace", encoding="ascii") as file:
        found = HEADING.match("".join(file.readline(HEADING_BYTES) for _ in range(3)))
    if not found:
        return None
    text = found["scale"].strip()
    # A large graph's scale has more digits than an expression may.
    is_fraction = re.fullmatch(r"-?\d+(?:/[1-9]\d*)?", text)
    scale = to_sympy(flint.fmpq(text)) if is_fraction else to_constant("the scale", text)
    return GraphHeader(scale, found["entries"] == "rounded")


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
