"""Which numbers a gadget's entries may be."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import rationalised, to_complex, to_text
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.target import Target, symbols_in
from gadgetlab.text.single_values import NumberLike, to_value
from gadgetlab.text.source import Span, split

MAX_LISTED = 256
CHOICES = "rational, integer, or a list of numbers such as -1,0,1"

WeightsLike: TypeAlias = str | Iterable[NumberLike]


@dataclass(frozen=True)
class Weights:
    """The numbers that a gadget's entries may be.

    `kind` is "rational", "integer" or "list". A list is exact, with its smallest numbers first.
    For a design, it may hold `symbols` as well.

    >>> print(Weights.of("1, -1, 0.5, 0, 2/2"))
    weights -1, 0, 1/2, 1
    """

    kind: str
    listed: tuple[sympy.Expr, ...] = ()
    symbols: tuple[sympy.Symbol, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, given: WeightsLike, with_symbols: bool = False) -> "Weights":
        """Read "rational", "integer", or a list of numbers, which may be text with commas."""
        if isinstance(given, str):
            text = given.strip()
            if text in ("rational", "integer"):
                return cls(text)
            if text[:1] + text[-1:] in ("[]", "{}"):
                text = text[1:-1].strip()
            given = [part.text for part in split(Span.of(text), ",")] if text else []
        elif isinstance(given, Mapping | bytes) or not isinstance(given, Iterable):
            raise InputError(f"the weights must be {CHOICES}; got {given!r:.60}")
        numbers: list[sympy.Expr] = []
        for value in given:
            if len(numbers) == MAX_LISTED:
                raise LimitError(f"a list may have at most {MAX_LISTED} weights")
            numbers.append(_number(value, with_symbols))
        if not numbers:
            raise InputError(f"the list of weights is empty; give {CHOICES}")
        symbols = sorted({sympy.Symbol(n.name) for n in numbers if n.is_Symbol}, key=str)
        return cls("list", _distinct([n for n in numbers if not n.is_Symbol]), tuple(symbols))

    def allows(self, number: sympy.Expr) -> bool:
        """Return whether the number is proven to be an allowed weight."""
        if self.kind == "list":
            return number in self.symbols or bool(self.places(number))
        if number.free_symbols:  # it is rational wherever the symbols are
            parts = sympy.preorder_traversal(number)
            return self.kind == "rational" and all(map(_keeps_rational, parts))
        value = _simplest(number)[0]
        return bool(value.is_Rational if self.kind == "rational" else value.is_Integer)

    def require_fit(self, target: Target) -> None:
        """Raise InputError if the target has symbols, which only rational weights can serve.

        A list serves the symbols that it holds.
        """
        missing = set() if self.kind == "rational" else symbols_in(target) - {*self.symbols}
        if missing and self.symbols:
            raise InputError(f"the target holds {min(map(str, missing))}, which {self} lack")
        if missing:
            advice = f"give an angle ({spell(theta=...)})" if target.t == T else "give their values"
            raise InputError(f"with {self} the target can hold no symbols; {advice}")

    def places(self, number: sympy.Expr) -> list[int]:
        """Return where the number is in the list, however it is written: at one place or none."""
        if number in self.listed:
            return [self.listed.index(number)]
        return [place for place, weight in enumerate(self.listed) if is_zero(weight - number)]

    @property
    def are_rational(self) -> bool:
        return all(weight.is_Rational for weight in self.listed)

    @property
    def are_whole(self) -> bool:
        """Whether all the allowed weights are integers."""
        return self.kind != "rational" and all(weight.is_Integer for weight in self.listed)

    @property
    def hold_units(self) -> bool:
        """Whether -1, 0 and 1 are all allowed."""
        return all(self.allows(sympy.Integer(unit)) for unit in (-1, 0, 1))

    def padding(self, up_to_scale: bool) -> sympy.Expr | None:
        """Return a loop for an inner vertex that has no other edge and spoils no gadget, or None.

        Without it, a gadget with k inner vertices does not give one with k + 1.
        """
        if not self.allows(sympy.S.Zero):
            return None
        if self.allows(sympy.S.One):
            return sympy.S.One
        return self.listed[1] if up_to_scale and len(self.listed) > 1 else None

    def __str__(self) -> str:
        if self.kind != "list":
            return f"{self.kind} weights"
        in_order = sorted(self.listed, key=_size) if not self.are_rational else sorted(self.listed)
        return f"weights {', '.join(map(to_text, [*in_order, *self.symbols]))}"


def is_irrational(number: sympy.Expr) -> bool:
    """Return whether the number is proven to be irrational."""
    if number.free_symbols:
        return False
    value, is_sure = _simplest(number)
    return not value.is_Rational and (is_sure or value.is_rational is False)


def _simplest(number: sympy.Expr) -> tuple[sympy.Expr, bool]:
    """Return the number reduced in its ring, and whether a fraction is sure to come out as one."""
    if number.is_Rational:
        return number, True
    ring = ExactRing([number])
    return ring.to_sympy(*ring.fraction(number)), ring.faithful


def _keeps_rational(part: sympy.Expr) -> bool:
    """Return whether this node of an expression gives a rational from rational arguments."""
    is_integer_power = part.is_Pow and part.exp.is_Integer
    return bool(
        part.is_Rational or part.is_Symbol or part.is_Add or part.is_Mul or is_integer_power
    )


def _number(value: NumberLike, with_symbols: bool) -> sympy.Expr:
    """Read one weight exactly. `with_symbols`, it may be a bare symbol."""
    number = rationalised(to_value(value))
    if number.free_symbols and not (with_symbols and number.is_Symbol):
        raise InputError(f"the weights must be {CHOICES}; {to_text(number)} is not a number")
    return number


def _distinct(numbers: list[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """Return algebraic numbers in order of size, each once however it was written."""
    ring = ExactRing(numbers)
    if ring.free:
        raise InputError(
            f"the weights must be algebraic numbers of low degree, such as 1/2, i or sqrt(2), and "
            f"{to_text(ring.free[0])} is not one"
        )
    quotient = next((n for n in numbers if ring.fraction(n)[1] != 1), None)
    if quotient:
        raise LimitError(f"the weight {to_text(quotient)} divides by a number of too high a degree")
    found: dict[sympy.Expr, sympy.Expr] = {}
    for number in numbers:
        standard = ring.to_sympy(*ring.fraction(number))
        found.setdefault(standard, standard if standard.is_Rational else number)
    return tuple(sorted(found.values(), key=_size))


def _size(number: sympy.Expr) -> tuple[float | sympy.Rational, ...]:
    """Return a sort key by modulus. Zero is first, so that a search meets sparse matrices first."""
    if number.is_Rational:
        return abs(number), 0, -number
    value = to_complex(number)
    return float(f"{abs(value):.12g}"), abs(value.imag), -value.real, -value.imag
