"""Single values: from any kind of number to SymPy, and from SymPy to floats and to text.

A float stands for the decimal that it prints as. `decimal` makes one that prints as it was typed,
and `compute_exactly` does arithmetic that keeps it so.
"""

import cmath
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Complex, Integral, Rational
from typing import TypeAlias

import flint
import numpy as np
import sympy
from mpmath import libmp
from sympy.core.evalf import pure_complex
from sympy.logic.boolalg import BooleanAtom
from sympy.printing.str import StrPrinter

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.precision import guard_sympy_precision
from gadgetlab.errors import InputError, LimitError

Number: TypeAlias = complex | Fraction | np.number | sympy.Expr | flint.fmpz | flint.fmpq

DOUBLE_BITS, DOUBLE_DIGITS = 53, 15
LONG_BITS = 128  # at least, so that rounding on to a double gives the nearest one
LONGEST_DECIMAL = 4000  # Python will not print an integer of many more digits

guard_sympy_precision()


def to_sympy(value: object) -> sympy.Expr:
    """Convert a Python, NumPy, FLINT or SymPy number to SymPy. It must be finite."""
    if isinstance(value, Integral | flint.fmpz | np.bool_):
        return sympy.Integer(int(value))
    if isinstance(value, BooleanAtom):
        return sympy.Integer(int(bool(value)))
    if isinstance(value, Rational | flint.fmpq):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise InputError(f"{value} is not a finite number")
        return value
    if isinstance(value, Complex | flint.arb | flint.acb):
        number = complex(value)
        if not cmath.isfinite(number):
            raise InputError(f"{value} is not a finite number")
        is_long = hasattr(value.real, "_mpf_") or isinstance(value.real, np.longdouble)
        real, imaginary = (value.real, value.imag) if is_long else (number.real, number.imag)
        return _float(real) + _float(imaginary) * sympy.I
    raise InputError(f"expected a number or an expression, got {type(value).__name__}")


def _float(part: object) -> sympy.Float:
    """Convert a real float to SymPy, and keep all its bits if it is longer than a double."""
    if isinstance(part, np.longdouble) and part != float(part):
        return decimal(str(part))
    if (bits := getattr(part, "_mpf_", None)) and not isinstance(part, flint.arb):
        return sympy.Float._new(bits, max(DOUBLE_BITS, bits[3]), zero=False)
    return sympy.Float(float(part))  # type: ignore[arg-type]


def decimal(literal: str) -> sympy.Float:
    """Return a float that prints as this decimal: a double if one does, and else a longer one.

    >>> [to_text(decimal(text)) for text in ("1e-1", "0.10000000000000001")]
    ['0.1', '0.10000000000000001']
    """
    digits = len(literal.lower().partition("e")[0].replace(".", "").strip("+-0"))
    if digits <= DOUBLE_DIGITS + 2:
        double = sympy.Float(literal, precision=DOUBLE_BITS)
        if Decimal(_float_text(double)) == Decimal(literal):
            return double
    bits = max(LONG_BITS, libmp.dps_to_prec(digits + 2))
    return sympy.Float._new(libmp.from_str(literal, bits, "n"), bits)


def is_exact(expression: sympy.Basic) -> bool:
    """Return whether the expression holds no float."""
    return isinstance(expression, sympy.Rational) or not expression.has(sympy.Float)


def rationalised(expression: sympy.Basic) -> sympy.Basic:
    """Replace every float by the decimal that it prints as: 0.1 becomes 1/10."""
    decimals = {number: Decimal(_float_text(number)) for number in expression.atoms(sympy.Float)}
    return expression.xreplace(
        {key: sympy.Rational(*value.as_integer_ratio()) for key, value in decimals.items()}
    )


def compute_exactly(operation: Callable[..., sympy.Expr], *operands: sympy.Expr) -> sympy.Expr:
    """Apply an operation without rounding, and write the result in decimals where they hold it.

    >>> [to_text(compute_exactly(sympy.Pow, decimal("0.3"), sympy.S(n))) for n in (3, -1)]
    ['0.027', '10/3']
    """
    if all(map(is_exact, operands)):
        return operation(*operands)
    exact, in_floats = operation(*map(rationalised, operands)), operation(*operands)
    if rationalised(in_floats) == exact:
        return in_floats
    terms = []
    for term in sympy.Add.make_args(exact):
        number, rest = term.as_coeff_Mul()
        is_only_a_sign = abs(number) == 1 and rest != 1
        terms.append((number if is_only_a_sign else _as_decimal(number)) * rest)
    return sympy.Add(*terms)


def _as_decimal(number: sympy.Expr) -> sympy.Expr:
    """Return a fraction as a float if it is a decimal of bounded length, and else as it is."""
    if not number.is_Rational or number.q.bit_length() > LONGEST_DECIMAL:
        return number
    places = number.q.bit_length()
    digits, remainder = divmod(number.p * 10**places, number.q)
    if remainder or not digits or abs(digits) >= 10**LONGEST_DECIMAL:
        return number
    return decimal(f"{digits}e-{places}")


def unrounded_sum(*terms: sympy.Expr) -> sympy.Expr:
    """Add the terms, without rounding the floats in them."""
    units = [term.as_coeff_Mul()[1] for term in terms]
    are_apart = len(set(units)) == len(units) and all(map(_has_no_number, units))
    return sympy.Add(*terms) if are_apart else compute_exactly(sympy.Add, *terms)


def unrounded_product(*factors: sympy.Expr) -> sympy.Expr:
    """Multiply the factors, without rounding the floats in them."""
    numbers = [factor for factor in factors if not _has_no_number(factor)]
    are_apart = len(numbers) < 2 and all(number.is_Number for number in numbers)
    return sympy.Mul(*factors) if are_apart else compute_exactly(sympy.Mul, *factors)


def _has_no_number(product: sympy.Expr) -> bool:
    """Return whether nothing in the product can merge with a float beside it."""
    plain = (sympy.S.One, sympy.I, sympy.pi)
    return all(factor.is_Symbol or factor in plain for factor in sympy.Mul.make_args(product))


def kept_inexact(value: sympy.Expr, sources: Sequence[sympy.Expr]) -> sympy.Expr:
    """Return the value with a factor 1.0, if it came from floats in `sources` and shows none.

    Those may have been rounded, so the value must not pass for exact.
    """
    if all(map(is_exact, sources)) or value.is_Integer or not is_exact(value):
        return value
    return sympy.Mul(sympy.Float(1), *sympy.Mul.make_args(value), evaluate=False)


def to_complex(expression: sympy.Expr) -> complex:
    """Return a number as a complex double. A symbol raises InputError, an overflow LimitError."""
    parts = pure_complex(expression)
    in_floats = parts and all(part.is_Float for part in parts)  # evalf takes a millisecond for it
    try:
        number = complex(*map(float, parts)) if in_floats else complex(approximate(expression, 20))
    except TypeError:
        raise InputError(f"{to_text(expression)} is not a number") from None
    if not cmath.isfinite(number):
        raise LimitError(f"{expression.evalf(3)} is undefined or too large for floating point")
    return number


def to_floats(expressions: Array) -> Array:
    """Return an array of SymPy numbers as an array of complex doubles."""
    return np.array([to_complex(e) for e in expressions.flat], complex).reshape(expressions.shape)


def _float_text(number: sympy.Float) -> str:
    """Write a float as a short decimal that reads back to the same bits."""
    bits, precision = number._mpf_, max(number._prec, DOUBLE_BITS)
    if precision == DOUBLE_BITS:
        double = libmp.to_float(bits)
        if 1e-300 < abs(double) < 1e300:
            return repr(double)
    short = str(libmp.to_str(bits, libmp.prec_to_dps(precision)))
    if libmp.from_str(short, precision, "n") == bits:
        return short
    return str(libmp.to_str(bits, libmp.repr_dps(number._prec)))


class _RoundTripPrinter(StrPrinter):  # type: ignore[misc]
    """SymPy's printer, but with every digit of a float and of a long integer."""

    def _print_Float(self, number: sympy.Float) -> str:
        return _float_text(number)

    def _print_Rational(self, number: sympy.Rational) -> str:
        return str(flint.fmpq(number.p, number.q))  # Python itself stops at 4,300 digits

    _print_Integer = _print_Rational


def to_text(expression: sympy.Basic) -> str:
    """Write an expression as text that both SymPy and this package read back to the same value."""
    if isinstance(expression, sympy.Rational):  # most entries are, and need no printer
        return str(flint.fmpq(expression.p, expression.q))
    return str(_RoundTripPrinter().doprint(expression))
