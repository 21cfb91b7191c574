"""How far a printed entry may be from the value that was meant."""

import cmath

import sympy
from lark import Token

from gadgetlab.text.expressions import ExpressionReader, T

# With fewer, 0.25 and 12.5 are likelier to be exact than rounded.
LEAST_PLACES, LEAST_DIGITS = 3, 4
DIGITS_OF_A_DOUBLE = 15
TRIAL_ANGLES = (0.1, 1.3, 2.9, -2.0)


class RoundingReader(ExpressionReader):
    """Reads each decimal as a name of its own, to see afterwards how far it moves its entry.

    Programs print a fixed number of places or of significant digits, and may drop trailing
    zeros. So the most of either in the whole text is taken to hold for every decimal in it.

    >>> reader = RoundingReader()
    >>> entries = [reader.read(text) for text in ("1.41421", "0.707107", "0.5 / 100", "1/3")]
    >>> [f"{reader.radius(entry):.0e}" for entry in entries]
    ['5e-06', '5e-07', '5e-09', '0e+00']
    """

    def __init__(self) -> None:
        super().__init__()
        self._decimals: dict[sympy.Dummy, sympy.Float] = {}
        self._places = self._digits = 0

    def _number(self, token: Token) -> sympy.Expr:
        value = super()._number(token)
        if token.isdigit():
            return value
        digits, _, exponent = token.lower().replace("*^", "e").partition("e")
        self._places = max(self._places, len(digits.partition(".")[2]) - int(exponent or 0))
        self._digits = max(self._digits, len(digits.replace(".", "").lstrip("0")))
        name = sympy.Dummy()
        self._decimals[name] = sympy.Float(value, 30)
        return name

    @property
    def looks_rounded(self) -> bool:
        long_enough = self._places >= LEAST_PLACES or self._digits >= LEAST_DIGITS
        return long_enough and self._digits < DIGITS_OF_A_DOUBLE

    def radius(self, entry: sympy.Expr) -> float:
        """For an entry that this reader has read, once it has read all of them."""
        decimals = {name: self._decimals[name] for name in entry.atoms(sympy.Dummy)}
        others = entry.free_symbols - set(decimals)
        radii = []
        for angle in TRIAL_ANGLES if others else TRIAL_ANGLES[:1]:
            point = decimals | {s: cmath.exp(1j * angle) if s == T else angle for s in others}
            centre = sympy.N(entry.xreplace(point), 30)
            nudged = (point | {name: x + self._half_unit(x)} for name, x in decimals.items())
            radii.append(sum(abs(sympy.N(entry.xreplace(p) - centre, 30)) for p in nudged))
        return float(max(radii))

    def _half_unit(self, number: sympy.Float) -> sympy.Rational:
        last_place = -self._places
        if not number.is_zero:
            leading_place = int(f"{abs(number):.14e}".partition("e")[2])
            last_place = max(last_place, leading_place + 1 - self._digits)
        return sympy.Integer(10) ** last_place / 2
