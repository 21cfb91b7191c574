"""The words and numbers of a summary.

Each kind of phrase is a string whose class says what it is, so that LaTeX can set it. Floats are
written to the digits that their error or the page allows.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Self, TypeAlias

import mpmath
import sympy

from gadgetlab.algebra.balls import approximate, nearest_complex
from gadgetlab.algebra.numbers import is_exact, to_sympy, to_text
from gadgetlab.algebra.precision import extended, wide

DIGITS, ROOT_DIGITS = 6, 8
MAX_EXPRESSION_CHARACTERS = 300
# Commands, short brackets and the sides of an inequality.
UNBROKEN = re.compile(r"`[^`]*`|\[[^][]{,48}\]|\([^()]{,24}\)| [<>!]= ")

Displayable: TypeAlias = str | sympy.Expr
MOST_DIGITS = 15
Number: TypeAlias = float | complex | mpmath.mpf | mpmath.mpc


class Maths(str):
    """A formula, from values and notation such as " != ". With `digits=None` none is rounded."""

    terms: tuple[Displayable, ...]
    digits: int | None

    def __new__(cls, *terms: Displayable, digits: int | None = DIGITS) -> Self:
        self = super().__new__(cls, "".join(shown_text(term, digits) for term in terms))
        self.terms, self.digits = terms, digits
        return self


class Code(str):
    """A name or a string of bits, whose letters must stay as they are."""


class Verdict(str):
    """A verdict, which is written in capitals as a terminal has no bold type."""


class Aside(str):
    """Text for the screen alone, such as what was tried or what to type next.

    A paper gets `in_print` in its place.
    """

    in_print: str

    def __new__(cls, text: str, in_print: str = "") -> Self:
        self = super().__new__(cls, text)
        self.in_print = in_print
        return self


class Phrase(str):
    """A string joined from pieces that keep their kinds, which an f-string would lose."""

    pieces: tuple[str, ...]

    def __new__(cls, *pieces: str) -> Self:
        self = super().__new__(cls, "".join(pieces))
        self.pieces = pieces
        return self


def printed_pieces(text: str) -> Iterator[str]:
    """Yield the pieces of a phrase as a paper has them, with each aside's `in_print`."""
    if isinstance(text, Phrase):
        for piece in text.pieces:
            yield from printed_pieces(piece)
    else:
        yield text.in_print if isinstance(text, Aside) else text


def joined(separator: str, phrases: Iterable[str]) -> Phrase:
    """Join phrases, leaving out the empty ones. An aside takes its separator with it."""
    pieces: list[str] = []
    for phrase in filter(None, phrases):
        gap = separator if pieces else ""
        pieces += [Aside(gap) if isinstance(phrase, Aside) else gap, phrase]
    return Phrase(*pieces)


def listed(phrases: Iterable[str]) -> Phrase:
    """Join phrases as in "a, b and c"."""
    *others, last = phrases
    return joined(" and ", [joined(", ", others), last])


def counted(number: int, one: str, many: str = "") -> str:
    """Write a number with its noun, in the singular or the plural."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def printable(text: str) -> str:
    """Escape control characters, so that a name cannot move a terminal's cursor."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Break text into lines, but not inside a command, short brackets or an inequality."""
    glued = UNBROKEN.sub(lambda match: match[0].replace(" ", "\0"), printable(text))
    lines = textwrap.wrap(
        glued, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return [line.replace("\0", " ") for line in lines]


def rounded(expression: sympy.Expr, digits: int = DIGITS) -> sympy.Expr:
    """Return the expression with each float rounded to so many significant digits."""
    if is_exact(expression):
        return expression
    return expression.xreplace(
        {x: sympy.Float(f"{x:.{digits}g}") for x in expression.atoms(sympy.Float)}
    )


def plain_float(value: sympy.Expr) -> mpmath.mpc | None:
    """Return the value of a real or complex float, or None for any other expression."""
    if is_exact(value) or not value.is_number or value.has(sympy.Function):
        return None
    return wide.mpc(*approximate(value, 17).as_real_imag())


def shown_text(value: Displayable, digits: int | None = DIGITS) -> str:
    """Write a string or an expression as plain text, cut short if it is very long.

    With `digits=None` no float is rounded.
    """
    if isinstance(value, str):
        return printable(value)
    if digits and (number := plain_float(value)) is not None:
        return to_digits(number, digits)
    roots = {root: sympy.Symbol(f"({root_phrase(root)})") for root in value.atoms(sympy.CRootOf)}
    named = value.xreplace(roots)
    text = to_text(rounded(named, digits) if digits else named)
    if len(text) <= MAX_EXPRESSION_CHARACTERS:
        return text
    return f"{text[: MAX_EXPRESSION_CHARACTERS // 2]} ... ({len(text):,} characters)"


def root_description(number: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return an algebraic number's polynomial in x, and a decimal that tells which root it is."""
    x = sympy.Symbol("x")
    is_root = isinstance(number, sympy.CRootOf)
    polynomial = number.poly.as_expr(x) if is_root else sympy.minimal_polynomial(number, x)
    return polynomial, to_sympy(nearest_complex(number))


def root_phrase(number: sympy.Expr) -> Phrase:
    """Name an algebraic number as "the root of ... near ..."."""
    polynomial, near = root_description(number)
    return Phrase("the root of ", Maths(polynomial), " near ", Maths(near, digits=ROOT_DIGITS))


def _place(size: Number) -> int:
    """Return the power of ten of a positive number's first digit."""
    return Decimal(wide.nstr(wide.mpf(size), MOST_DIGITS)).adjusted()


def _real_text(value: mpmath.mpf, place: int) -> str:
    """Write a real number, rounded to a multiple of 10^place, without trailing zeros."""
    steps = int(extended.nint(extended.mpf(value) / extended.mpf(10) ** place))
    if not steps:
        return "0"
    digits = str(abs(steps)).rstrip("0")
    first = place + len(str(abs(steps))) - 1
    if place <= 0 and first >= -5:
        return f"{Decimal(steps).scaleb(place).normalize():f}"
    sign = "-" if steps < 0 else ""
    mantissa = f"{digits[0]}.{digits[1:]}" if len(digits) > 1 else digits
    return f"{sign}{mantissa}e{first:+03d}"


def _complex_text(value: mpmath.mpc, place: int, gap: str = " ") -> str:
    """Write a complex number, rounded to a multiple of 10^place, with `gap` around its sign."""
    real, imaginary = _real_text(value.real, place), _real_text(value.imag, place)
    if imaginary == "0":
        return real
    if real == "0":
        return f"{imaginary}i"
    return gap.join([real, "-" if value.imag < 0 else "+", f"{imaginary.lstrip('-')}i"])


def to_digits(value: Number, digits: int) -> str:
    """Write a number with so many significant digits in the larger of its two parts.

    >>> to_digits(0.2453371 - 8e-9j, 6), to_digits(-1234567.0, 3), to_digits(2.5e-7j, 6)
    ('0.245337', '-1.23e+06', '2.5e-07i')
    """
    number = wide.mpc(value)
    if not number or not wide.isfinite(number):
        return str(value) if number else "0"
    return _complex_text(number, _place(max(abs(number.real), abs(number.imag))) - digits + 1)


def within(value: Number, error: Number) -> str:
    """Write a number without the digits that its error could change, or 0 if that is all of them.

    >>> within(1.9999999999999998 + 1e-18j, 3.5e-15), within(0.123456, 2e-4), within(1e-17, 1e-15)
    ('2', '0.123', '0')
    """
    number = wide.mpc(value)
    size = max(abs(number.real), abs(number.imag))
    if not error or not wide.isfinite(error) or not wide.isfinite(number):
        return to_digits(value, MOST_DIGITS)
    if size <= error:
        return "0"
    return to_digits(value, min(MOST_DIGITS, max(1, _place(size) - _place(error))))


def to_decimals(value: Number, decimals: int) -> str:
    """Write a matrix's entry to so many decimals, with no spaces, and as 0 only if it is zero.

    >>> [to_decimals(z, 3) for z in (0.24533 - 0.5j, 1.0, 3e-9, 12345.678)]
    ['0.245-0.5i', '1', '3e-09', '1.235e+04']
    """
    number = wide.mpc(value)
    if not number:
        return "0"
    first = _place(max(abs(number.real), abs(number.imag)))
    return _complex_text(number, min(first, max(first, 0) - decimals), gap="")
