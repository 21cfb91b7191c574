"""Plain numbers in bulk. The parser and SymPy's constructors take a hundred times as long.

The values are those that the parser gives, bit for bit. This file alone knows SymPy's insides.
"""

import gc
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import filterfalse

import numpy as np
import sympy
from mpmath.libmp import MPZ, from_rational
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
COMPLEX = re.compile(
    rf"(\()?(?P<re>{DECIMAL.pattern})(?=[-+])(?P<im>{DECIMAL.pattern})[ij](?(1)\))", re.ASCII
)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Making a million numbers would set the collector going over them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def plain_numbers(texts: Iterable[str]) -> dict[str, sympy.Expr]:
    """The value of each text that is an integer, a fraction, a decimal, or a complex decimal.

    >>> plain_numbers(["-1.5e1", "2", "2/4", "t"])
    {'-1.5e1': -15.0000000000000, '2': 2, '2/4': 1/2}
    """
    distinct = dict.fromkeys(texts)
    decimals = list(filter(DECIMAL.fullmatch, distinct))
    known = dict(zip(decimals, _decimals(decimals), strict=True))
    if len(known) < len(distinct):
        others = list(filterfalse(known.__contains__, distinct))
        known.update((text, sympy.Integer(int(text))) for text in filter(INTEGER.fullmatch, others))
        for fraction in filter(None, map(FRACTION.fullmatch, others)):
            known[fraction.string] = sympy.Rational(int(fraction[1]), int(fraction[2]))
        pairs = list(filter(None, map(COMPLEX.fullmatch, others)))
        parts = (_decimals([pair[part] for pair in pairs]) for part in ("re", "im"))
        known.update(zip((pair.string for pair in pairs), map(_complex, *parts), strict=True))
    return known


def _complex(real: sympy.Float, imaginary: sympy.Float) -> sympy.Expr:
    if not imaginary._mpf_[1]:
        return real
    term = sympy.Mul._from_args((imaginary, sympy.I), True)
    return sympy.Add._from_args((real, term), True) if real._mpf_[1] else term


def _decimals(texts: Sequence[str]) -> list[sympy.Float]:
    doubles = list(map(float, texts))
    floats = _floats(doubles)
    for number, text, double in zip(floats, texts, doubles, strict=True):
        if len(text) <= DOUBLE_DIGITS or (printed := repr(double)) == text:
            continue
        if (typed := Decimal(text)) != Decimal(printed):
            number._mpf_ = from_rational(*typed.as_integer_ratio(), LONG_BITS, "n")
            number._prec = LONG_BITS
    return floats


def _floats(doubles: Sequence[float]) -> list[sympy.Float]:
    """A Float holds its sign, an odd mantissa, the exponent and the mantissa's length in bits."""
    signed = np.array(doubles, float)
    fractions, exponents = np.frexp(abs(signed))
    mantissas = np.ldexp(fractions, DOUBLE_BITS).astype(np.int64)
    zeros = np.where(mantissas, np.frexp(mantissas & -mantissas)[1] - 1, DOUBLE_BITS)
    bits = DOUBLE_BITS - zeros
    floats, blank, kind = [], object.__new__, sympy.Float
    assumptions = kind.default_assumptions
    for parts in zip(
        (signed < 0).astype(int).tolist(),
        map(MPZ, (mantissas >> zeros).tolist()),
        (exponents - bits).tolist(),
        bits.tolist(),
        strict=True,
    ):
        number = blank(kind)
        number._mpf_, number._prec = parts, DOUBLE_BITS
        number._assumptions, number._mhash, number._args = assumptions, None, ()
        floats.append(number)
    return floats


def as_doubles(items: Sequence[object]) -> list[float] | None:
    """The items as doubles, if they are SymPy's floats and integers, and at least one a float."""
    kinds = set(map(type, items))
    if sympy.Float not in kinds or not all(
        issubclass(k, sympy.Float | sympy.Integer) for k in kinds
    ):
        return None
    doubles = []
    numbers: Sequence[sympy.Number] = items
    for number in numbers:
        sign, mantissa, exponent, bits = (
            number._mpf_ if type(number) is sympy.Float else number._as_mpf_val(DOUBLE_BITS)
        )
        if bits > LONG_BITS or not -1000 < exponent < 850:
            return None
        doubles.append(math.ldexp(int(-mantissa if sign else mantissa), exponent))
    return doubles


def sympy_matrix(
    rows: Mapping[int, Mapping[int, sympy.Expr]], shape: tuple[int, int]
) -> sympy.Matrix:
    """What `sympy.Matrix` would build, without converting each entry again, or storing zeros."""
    zero = sympy.S.Zero
    kept = {i: {j: v for j, v in row.items() if v is not zero} for i, row in rows.items()}
    matrix = DomainMatrix({i: row for i, row in kept.items() if row}, shape, sympy.EXRAW)
    entries = [row.values() for row in kept.values()]
    if all(value.is_Rational for row in entries for value in row):
        whole = all(value.is_Integer for row in entries for value in row)
        matrix = matrix.convert_to(sympy.ZZ if whole else sympy.QQ)
    return matrix.to_Matrix()
