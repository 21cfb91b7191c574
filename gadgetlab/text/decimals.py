"""Plain numbers in bulk, for which the parser would take a hundred times as long.

The values are those that the parser gives, bit for bit. They are made by SymPy's inner
constructors `_new` and `_from_args`: the outer ones take twice and ten times as long.
"""

import gc
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import filterfalse

import sympy
from mpmath.libmp import from_int
from sympy.polys.matrices import DomainMatrix

from gadgetlab.algebra.numbers import DOUBLE_BITS, DOUBLE_DIGITS, LONG_BITS

INTEGER = re.compile(r"[-+]?\d{1,300}", re.ASCII)
FRACTION = re.compile(r"([-+]?\d{1,300})/([1-9]\d{0,299})", re.ASCII)
# At most 19 significant digits, and far from the ends of a double's range.
DECIMAL = re.compile(
    r"[-+]?+(?:0?\.0{0,30}\d{1,19}+|(?=[\d.]{2,20}+(?![\d.]))\d++\.\d*+|\d{1,19}+(?=[eE]))"
    r"(?:[eE][-+]?\d\d?)?",
    re.ASCII,
)
# 1.5+2.0j or 1.5+2.0i, perhaps in the brackets that Python prints.
COMPLEX = re.compile(
    rf"(\()?(?P<re>{DECIMAL.pattern})(?=[-+])(?P<im>{DECIMAL.pattern})[ij](?(1)\))", re.ASCII
)
ZERO = sympy.Float(0.0, precision=DOUBLE_BITS)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, which would go over a million new numbers again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def plain_numbers(texts: Iterable[str]) -> dict[str, sympy.Expr]:
    """Return the value of each text that is an integer, a fraction, or a real or complex decimal.

    >>> plain_numbers(["-1.5e1", "2", "2/4", "t"])
    {'-1.5e1': -15.0000000000000, '2': 2, '2/4': 1/2}
    """
    distinct = texts if isinstance(texts, dict) else dict.fromkeys(texts)
    known = {text: _decimal(text) for text in filter(DECIMAL.fullmatch, distinct)}
    if len(known) == len(distinct):
        return known
    others = list(filterfalse(known.__contains__, distinct))
    for text in filter(INTEGER.fullmatch, others):
        known[text] = sympy.Integer(int(text))
    for fraction in filter(None, map(FRACTION.fullmatch, others)):
        known[fraction.string] = sympy.Rational(int(fraction[1]), int(fraction[2]))
    for pair in filter(None, map(COMPLEX.fullmatch, others)):
        known[pair.string] = _complex(_decimal(pair["re"]), _decimal(pair["im"]))
    return known


def _complex(real: sympy.Float, imaginary: sympy.Float) -> sympy.Expr:
    """Return real + imaginary*I, for two results of `_decimal`, in the form that SymPy gives it."""
    if imaginary is ZERO:
        return real
    term = sympy.Mul._from_args((imaginary, sympy.I), True)
    return term if real is ZERO else sympy.Add._from_args((real, term), True)


def _decimal(text: str) -> sympy.Float:
    """Return what `algebra.numbers.decimal` does, for a text that matches DECIMAL.

    That is a double if one prints as this decimal, and otherwise a float of LONG_BITS.
    """
    double = float(text)
    if not double:
        return ZERO
    printed = repr(double) if len(text) > DOUBLE_DIGITS else text
    if printed != text and (typed := Decimal(text)) != Decimal(printed):
        numerator, denominator = typed.as_integer_ratio()
        bits, exponent = LONG_BITS, -(LONG_BITS + 3 + denominator.bit_length())
        mantissa, remainder = divmod(abs(numerator) << -exponent, denominator)
        if remainder:
            mantissa |= 1  # below the bits that are kept, so that it is not rounded as a tie
    else:
        fraction, exponent = math.frexp(abs(double))
        bits, exponent = DOUBLE_BITS, exponent - DOUBLE_BITS
        mantissa = int(math.ldexp(fraction, bits))
    sign = 1 if double < 0 else 0
    # This is mpmath's form of mantissa * 2^exponent, which SymPy rounds to the nearest float.
    return sympy.Float._new((sign, mantissa, exponent, mantissa.bit_length()), bits)


def as_doubles(items: Sequence[object]) -> list[float] | None:
    """Return the items as doubles, if they are SymPy's floats and integers, and one is a float.

    Return None otherwise, and if one is too long or near the ends of a double's range.
    """
    kinds = set(map(type, items))
    are_numbers = all(issubclass(kind, sympy.Float | sympy.Integer) for kind in kinds)
    if sympy.Float not in kinds or not are_numbers:
        return None
    doubles = []
    numbers: Sequence[sympy.Number] = items
    for number in numbers:
        sign, mantissa, exponent, bits = (
            number._mpf_ if type(number) is sympy.Float else from_int(number.p, DOUBLE_BITS, "n")
        )
        if bits > LONG_BITS or not -1000 < exponent < 850:
            return None
        doubles.append(math.ldexp(int(-mantissa if sign else mantissa), exponent))
    return doubles


def sympy_matrix(
    rows: Mapping[int, Mapping[int, sympy.Expr]], shape: tuple[int, int]
) -> sympy.Matrix:
    """Return the matrix with the entries `rows[i][j]`, and zeros elsewhere.

    It is what `sympy.Matrix` would build, without converting each entry again or storing zeros.
    """
    zero = sympy.S.Zero
    kept = {i: {j: v for j, v in row.items() if v is not zero} for i, row in rows.items()}
    matrix = DomainMatrix({i: row for i, row in kept.items() if row}, shape, sympy.EXRAW)
    entries = [row.values() for row in kept.values()]
    if all(value.is_Rational for row in entries for value in row):
        are_integers = all(value.is_Integer for row in entries for value in row)
        matrix = matrix.convert_to(sympy.ZZ if are_integers else sympy.QQ)
    return matrix.to_Matrix()
