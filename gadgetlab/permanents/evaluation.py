"""A computed permanent or amplitude, and how well it is known."""

import sys
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, Union

import mpmath

from gadgetlab._shown import Shown
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import PrecisionWarning

if TYPE_CHECKING:
    import sympy

Value: TypeAlias = Union[int, Fraction, float, complex, mpmath.mpf, mpmath.mpc, "sympy.Expr"]
TRUSTED_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Evaluation(Shown):
    """A computed permanent or amplitude, and how well it is known.

    Attributes:
        value: The number. A floating one outside the range of floats is an mpmath number.
        exact: Whether it was computed with no rounding.
        method: The methods that computed it, joined by "+".
        error: An estimate of the absolute rounding error. For Gurvits' method it is instead a
            bound on the sampling error, which holds with the confidence that was asked for.
        warning: What to tell the user if cancellation has eaten the digits, or else None.
    """

    value: Value
    exact: bool
    method: str
    error: float | mpmath.mpf = 0.0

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


def floating(value: mpmath.mpc, error: mpmath.mpf, method: str, real: bool) -> Evaluation:
    """Wrap a floating value and its error, as Python's own numbers where they fit."""
    return Evaluation(narrow_to_float(value, real), False, method, narrow_to_float(error, True))


def narrow_to_float(value: mpmath.mpc, real: bool) -> complex | mpmath.mpc:
    """Return a Python float or complex if one can hold the value, or else the mpmath number."""
    number = wide.mpc(value).real if real else wide.mpc(value)
    if number == 0 or sys.float_info.min <= abs(number) <= sys.float_info.max:
        return float(number) if real else complex(number)
    return mpmath.mp.convert(number)
