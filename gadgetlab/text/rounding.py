"""The radius of a printed entry: how far it may be from the value that was meant."""

import cmath
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy
from lark import Token

from gadgetlab.algebra.symbols import T
from gadgetlab.text.expressions import ExpressionReader

# With fewer, 0.25 and 12.5 are likelier to be exact than rounded.
LEAST_PLACES, LEAST_DIGITS = 3, 4
DIGITS_OF_A_DOUBLE = 15
TRIAL_ANGLES = (0.1, 1.3, 2.9, -2.0)

Radii = tuple[tuple[float, ...], ...]
Numbers = Mapping[sympy.Dummy, sympy.Expr]


class _Precision(NamedTuple):
    """A number of places after the point, and a number of significant digits."""

    places: int
    digits: int

    @classmethod
    def most(cls, literals: Iterable[str]) -> "_Precision":
        """Return the most places and the most digits that any of these decimals has."""
        places = digits = 0
        for literal in literals:
            mantissa, _, exponent = literal.partition("e")
            places = max(places, len(mantissa.partition(".")[2]) - int(exponent or 0))
            digits = max(digits, len(mantissa.replace(".", "").lstrip("0")))
        return cls(places, digits)

    @property
    def looks_rounded(self) -> bool:
        """Whether this is too long for decimals that are exact, and too short for a full double."""
        long_enough = self.places >= LEAST_PLACES or self.digits >= LEAST_DIGITS
        return long_enough and self.digits < DIGITS_OF_A_DOUBLE

    def half_unit(self, number: sympy.Float) -> sympy.Rational:
        """Return half a unit in the last place that this precision prints of `number`."""
        last_place = -self.places
        if not number.is_zero:
            leading_place = int(f"{abs(number):.14e}".partition("e")[2])
            last_place = max(last_place, leading_place + 1 - self.digits)
        return sympy.Integer(10) ** last_place / 2


class RoundingReader(ExpressionReader):
    """Reads each decimal as a name of its own, to see afterwards how far it moves its entry.

    It goes over the syntax trees that `first` has kept, so no text is parsed twice.

    Programs print a fixed number of places or of significant digits, and may drop trailing
    zeros. So the most of either in the whole text is taken to hold for every decimal in it.

    >>> reader = RoundingReader(ExpressionReader(keep_trees=True))
    >>> entries = [reader.read(text) for text in ("1.41421", "0.707107", "0.5 / 100", "1/3")]
    >>> [f"{radius:.0e}" for radius in reader.radii([entries])[0]]
    ['5e-06', '5e-07', '5e-09', '0e+00']
    """

    def __init__(self, first: ExpressionReader) -> None:
        super().__init__(doubt=lambda _: None)
        self.trees = first.trees
        self._literals: dict[sympy.Dummy, str] = {}

    def _number(self, token: Token) -> sympy.Expr:
        """Return an integer as it is, and a new symbol in place of a decimal."""
        if token.isdigit():
            return super()._number(token)
        name = sympy.Dummy()
        self._literals[name] = token.lower().replace("*^", "e")
        return name

    def _read_definition(self, name: str) -> None:
        self.definitions.pop(name, None)  # the first reading has compared the two
        super()._read_definition(name)

    def radii(self, rows: list[list[sympy.Expr]]) -> Radii | None:
        """Return the radii of entries that this reader has read, or None if they look unrounded."""
        overall = _Precision.most(self._literals.values())
        if not overall.looks_rounded:
            return None
        # NumPy may give the real parts fixed places, and the imaginary parts exponents.
        plain = _Precision.most(text for text in self._literals.values() if "e" not in text)
        values = {name: sympy.Float(text, 30) for name, text in self._literals.items()}
        units = {}
        for name, text in self._literals.items():
            precision = plain if plain.looks_rounded and "e" not in text else overall
            units[name] = precision.half_unit(values[name])
        return tuple(tuple(_radius(entry, values, units) for entry in row) for row in rows)


def _radius(entry: sympy.Expr, values: Numbers, units: Numbers) -> float:
    """Return how far the entry moves, in all, as each of its decimals moves by its half unit.

    For an entry with symbols, it is the most at a few trial angles.
    """
    decimals = {name: values[name] for name in entry.atoms(sympy.Dummy)}
    others = entry.free_symbols - set(decimals)
    radii = []
    for angle in TRIAL_ANGLES if others else TRIAL_ANGLES[:1]:
        point = decimals | {s: cmath.exp(1j * angle) if s == T else angle for s in others}
        centre = sympy.N(entry.xreplace(point), 30)
        nudged = (point | {name: value + units[name]} for name, value in decimals.items())
        radii.append(sum(abs(sympy.N(entry.xreplace(p) - centre, 30)) for p in nudged))
    return float(max(radii))
