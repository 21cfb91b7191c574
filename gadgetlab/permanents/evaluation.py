"""A computed permanent or amplitude, and how well it is known."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias, Union

import flint
import mpmath

from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import EPSILON
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import PrecisionWarning

if TYPE_CHECKING:
    import sympy

    from gadgetlab.text.single_values import NumberLike

Value: TypeAlias = Union[int, Fraction, float, complex, mpmath.mpf, mpmath.mpc, "sympy.Expr"]
TRUSTED_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Evaluation(Shown):
    """A computed permanent or amplitude, and how well it is known.

    Attributes:
        value: The number, or an expression in symbols. A float that is out of range is an mpmath
            number.
        exact: Whether it was computed with no rounding.
        method: The methods that computed it, joined by "+".
        error: An estimate of the absolute rounding error. For Gurvits' method it is instead a
            bound on the sampling error, which holds with the confidence that was asked for.
        assumes: Expressions in the symbols. The value holds where none of them is zero.
        modulus: If the value is a residue, its modulus, and else None.
        warning: What to tell the user if cancellation has eaten the digits, or else None.
    """

    value: Value
    exact: bool
    method: str
    error: float | mpmath.mpf = 0.0
    assumes: tuple[sympy.Expr, ...] = ()
    modulus: int | None = None
    # Those of the question, of which some may have cancelled.
    _symbols: frozenset[sympy.Symbol] = field(default=frozenset(), compare=False)

    @property
    def warning(self) -> str | None:
        """What to tell the user if cancellation has eaten the digits, or else None."""
        if self.exact or self.method == "gurvits":
            return None
        size, error = abs(wide.mpmathify(self.value)), wide.mpf(self.error)
        if error <= size * 10.0**-TRUSTED_DIGITS:
            return None
        digits = int(wide.log10(size / error)) if size > error else 0
        left = (
            f"only about {digits} of the digits" if digits else "no correct digit: it may be zero"
        )
        return (
            f"cancellation left {left} (absolute error about {wide.nstr(error, 2)}); "
            "exact arithmetic would settle it"
        )

    def checked_value(self) -> Value:
        """Return `value`, with a PrecisionWarning if fewer than six of its digits can be trusted.

        >>> Evaluation(2.5, exact=False, method="glynn", error=1e-15).checked_value()
        2.5
        """
        if self.warning:
            warnings.warn(self.warning, PrecisionWarning, stacklevel=3)
        return self.value

    def at(
        self, theta: NumberLike | None = None, *, define: Mapping[str, NumberLike] | None = None
    ) -> Evaluation:
        """Return the result with values for its symbols.

        Args:
            theta: The value of the symbol theta. Without that symbol, it sets t = exp(i*theta).
            define: A value for each of some symbols, by name. With a float, every symbol needs one.

        Returns:
            A new Evaluation, which is exact if the values are.

        Raises:
            InputError: There is no such symbol, or the values break what the result `assumes`.

        >>> from gadgetlab import plan_permanent
        >>> plan_permanent([["x", 1], [2, "y"]]).run().at(define={"x": 3}).value
        3*y + 2
        """
        from gadgetlab.algebra.balls import approximate
        from gadgetlab.algebra.numbers import is_exact, rationalised, to_sympy
        from gadgetlab.permanents.substitution import (
            assumptions_of,
            multiplied_out,
            read_point,
            substituted,
        )

        value = to_sympy(self.value)
        symbols = self._symbols.union(*(part.free_symbols for part in (value, *self.assumes)))
        point = read_point(symbols, self.assumes, theta, define)
        value = substituted(value, {symbol: rationalised(n) for symbol, n in point.items()})
        if not all(map(is_exact, point.values())):
            real, imaginary = approximate(value, 20).as_real_imag()
            number = wide.mpc(real, imaginary)
            return floating(number, abs(number) * EPSILON, self.method, real=not imaginary)
        return replace(
            self,
            value=plain(multiplied_out(value)),
            assumes=assumptions_of(1 / substituted(factor, point) for factor in self.assumes),
            _symbols=symbols - set(point),
        )


def plain(value: Value | flint.fmpq) -> Value:
    """Convert a rational number to an int or a Fraction, and return anything else as it is."""
    if not isinstance(value, Rational | flint.fmpq):
        return value
    fraction = Fraction(int(value.numerator), int(value.denominator))
    return fraction.numerator if fraction.denominator == 1 else fraction


def floating(value: mpmath.mpc, error: mpmath.mpf, method: str, real: bool) -> Evaluation:
    """Wrap a floating value and its error, as Python's own numbers where they fit."""
    return Evaluation(narrow_to_float(value, real), False, method, narrow_to_float(error, True))


def narrow_to_float(value: mpmath.mpc, real: bool) -> complex | mpmath.mpc:
    """Return a Python float or complex if one can hold the value, or else the mpmath number."""
    number = wide.mpc(value).real if real else wide.mpc(value)
    if number == 0 or sys.float_info.min <= abs(number) <= sys.float_info.max:
        return float(number) if real else complex(number)
    return mpmath.mp.convert(number)
