"""Exact numbers and symbols as a field, for work that divides and branches on zero."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, TypeAlias

import flint
import sympy

from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised, to_sympy
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import ExactRing, FreeRing, Residue
from gadgetlab.algebra.zeros import (
    BALL_BITS,
    is_zero,
    require_defined,
    singularities,
    trial_points,
    vanishes,
)
from gadgetlab.algebra.zeros import UndecidedError as UndecidedError

Value: TypeAlias = Any  # flint.fmpq, which is untyped, or Quotient

# In a large field a quotient is not divided out, and its terms multiply with every step.
MOST_TERMS_OF_A_QUOTIENT = 120
MOST_FACTORED_TERMS = 2_000


class LongQuotientError(UndecidedError):
    """A division in a large field was given up. Work that can do without it catches this."""


class Quotient:
    """A fraction of two polynomials of an ExactRing, `above` over `below`.

    It is false when it is zero for all values of its symbols. If that can be neither proven nor
    refuted, testing it raises UndecidedError.
    """

    __slots__ = ("_is_nonzero", "above", "below", "ring")

    def __init__(self, ring: ExactRing, above: flint.fmpq_mpoly, below: flint.fmpq_mpoly) -> None:
        if below.is_one():  # most values are polynomials, which need no gcd
            self.ring, self.above, self.below = ring, ring.reduce(above), below
            return
        if ring.relations and not below.is_constant() and not any(below.degrees()[:-1]):
            terms = tuple((int(powers[-1]), value) for powers, value in below.terms())
            if (inverse := _inverse(ring, terms)) is not None:
                above, below = above * inverse, below**0
        above, below = ring.reduce(above), ring.reduce(below)
        if below == 0:  # such as (sqrt(a**2) - a) * (sqrt(a**2) + a)
            raise UndecidedError("a product of values is zero, though none of them always is")
        if ring.is_large and len(below) > 1 and len(above) + len(below) > MOST_TERMS_OF_A_QUOTIENT:
            raise LongQuotientError("a quotient of the values is too long to work with")
        common = ring.common_factor(above, below) * below.leading_coefficient()
        self.ring, self.above, self.below = ring, above / common, below / common

    def _parts(self, other: Value) -> tuple[flint.fmpq_mpoly, flint.fmpq_mpoly]:
        return (other.above, other.below) if isinstance(other, Quotient) else (other, 1)

    def __add__(self, other: Value) -> "Quotient":
        above, below = self._parts(other)
        if self.below == below:
            return type(self)(self.ring, self.above + above, self.below)
        return type(self)(self.ring, self.above * below + above * self.below, self.below * below)

    def __mul__(self, other: Value) -> "Quotient":
        above, below = self._parts(other)
        return type(self)(self.ring, self.above * above, self.below * below)

    def __truediv__(self, other: Value) -> "Quotient":
        above, below = self._parts(other)
        return type(self)(self.ring, self.above * below, self.below * above)

    def __pow__(self, exponent: int) -> "Quotient":
        above, below = (self.above, self.below) if exponent >= 0 else (self.below, self.above)
        return type(self)(self.ring, above ** abs(exponent), below ** abs(exponent))

    def __neg__(self) -> "Quotient":
        return type(self)(self.ring, -self.above, self.below)

    def __sub__(self, other: Value) -> "Quotient":
        return self.__add__(-other)

    def __bool__(self) -> bool:
        if self.above.is_constant() or self.ring.faithful:
            return not self.above.is_zero()
        if not hasattr(self, "_is_nonzero"):
            self._is_nonzero = self._differs_from_zero()
        return self._is_nonzero

    def _differs_from_zero(self) -> bool:
        """Return whether it is not zero, in a ring whose relations may not show that."""
        if _is_clear_of_zero(self.ring, self.above):
            return True
        element = Residue(self.above, self.ring.relations)
        if isinstance(self.ring, FreeRing):
            zero = is_zero(self.ring.to_sympy(element))
            proven = zero is not None
        else:
            zero, proven = vanishes(self.ring, element)
        if not proven:
            number = self.ring.to_sympy(element)
            raise UndecidedError(f"cannot tell whether {number!s:.200} is zero")
        return not zero

    __radd__ = __add__
    __rmul__ = __mul__


@lru_cache(maxsize=64)
def _inverse(ring: ExactRing, terms: tuple[tuple[int, flint.fmpq], ...]) -> flint.fmpq_mpoly | None:
    """Invert the number with these powers of alpha and coefficients, or return None if costly."""
    number = flint.fmpq_poly()
    for power, coefficient in terms:
        number[power] = coefficient
    inverse = ring.field.inverse(number)
    return None if inverse is None else ring.polynomial(ring.from_field(inverse))


class _Unreduced(Quotient):
    """A quotient that ignores the ring's relations, which would hide the factors of a product."""

    __slots__ = ()

    def __init__(self, ring: ExactRing, above: flint.fmpq_mpoly, below: flint.fmpq_mpoly) -> None:
        common = above.gcd(below) * below.leading_coefficient()
        self.ring, self.above, self.below = ring, above / common, below / common

    def __bool__(self) -> bool:
        return bool(Quotient(self.ring, self.above, self.below**0))


def unreduced(values: list[Value]) -> list[Value]:
    """Return the same numbers, for a short computation whose results are written as products."""
    values = with_stand_ins(values)
    first = values[0]
    if not (isinstance(first, Quotient) and first.ring.free and first.ring.relations):
        return values
    return [_Unreduced(value.ring, value.above, value.below) for value in values]


def with_stand_ins(values: list[Value]) -> list[Value]:
    """Return the same numbers, with a generator to stand for each if their field is large.

    This suits a few values: they can then be divided at will, and results are written in them.
    """
    if not is_in_large_field(values):
        return values
    pairs = [as_expression(value).as_coeff_Mul() for value in values]
    ring = FreeRing(dict.fromkeys(rest for _, rest in pairs if rest != 1))
    one = ring.context.constant(1)
    generators = dict(zip(ring.free, ring.context.gens(), strict=False))
    return [
        Quotient(ring, generators.get(rest, one) * flint.fmpq(factor.p, factor.q), one)
        for factor, rest in pairs
    ]


def _is_clear_of_zero(ring: ExactRing, polynomial: flint.fmpq_mpoly) -> bool:
    """Return whether one ball shows that it is not zero. That is far quicker than using SymPy."""
    return not _ball_of(ring, polynomial).contains(0)


def _ball_of(ring: ExactRing, polynomial: flint.fmpq_mpoly) -> flint.acb:
    """Return the ball of a polynomial in the ring's generators, with symbols at a trial point."""
    with ball_precision(BALL_BITS):
        terms = zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
        return sum((_monomial_ball(ring, powers) * c for powers, c in terms), flint.acb(0))


@lru_cache(maxsize=4096)
def _monomial_ball(ring: ExactRing, powers: tuple[int, ...]) -> flint.acb:
    pairs = zip(_generator_balls(ring), powers, strict=True)
    return math.prod((value**power for value, power in pairs if power), start=flint.acb(1))


def approximately(value: Value) -> complex:
    """Return the value as a double, with its symbols at a trial point.

    It may be infinite, and is fit only to guide a choice.
    """
    with ball_precision(BALL_BITS):
        if not isinstance(value, Quotient):
            return complex(flint.acb(value))
        return complex(_ball_of(value.ring, value.above) / _ball_of(value.ring, value.below))


@lru_cache(maxsize=8)
def _generator_balls(ring: ExactRing) -> list[flint.acb]:
    """Return the ball of each of the ring's generators, with symbols at a trial point."""
    meanings = [ring.to_sympy(Residue(name, ring.relations)) for name in ring.context.gens()]
    point = trial_points(sympy.Tuple(*meanings).free_symbols)[0]
    return [ball(meaning, {s: flint.acb(x) for s, x in point.items()}) for meaning in meanings]


def term_count(value: Value) -> int:
    """Count the terms of a quotient, as a measure of its length. A fraction has none."""
    return len(value.above) + len(value.below) if isinstance(value, Quotient) else 0


def divides_by_symbols(value: Value) -> bool:
    """Return whether the value's denominator holds a symbol."""
    if not isinstance(value, Quotient) or value.below.is_one():
        return False
    degrees = zip(value.ring.free, value.below.degrees(), strict=False)
    return any(degree > 0 and atom.free_symbols for atom, degree in degrees)


def is_in_large_field(values: list[Value]) -> bool:
    """Whether they lie in a field of such a high degree that a division is costly."""
    return isinstance(values[0], Quotient) and values[0].ring.is_large


def is_undivided(value: Value) -> bool:
    """Whether it divides by a sum in a large field, so that work with it may be given up."""
    return is_in_large_field([value]) and len(value.below) > 1


def field_values(expressions: Iterable[sympy.Expr]) -> list[Value]:
    """Return the exact `expressions` as elements of one field: fractions, or else Quotients."""
    expressions = list(expressions)
    if all(expression.is_Rational for expression in expressions):
        return [flint.fmpq(number.p, number.q) for number in expressions]
    distinct = dict.fromkeys(expressions)
    for expression in distinct:
        require_defined(expression)
    ring = ExactRing(distinct, prefer_sparse=True)
    values = {e: Quotient(ring, *map(ring.polynomial, ring.fraction(e))) for e in distinct}
    return [values[expression] for expression in expressions]


def generator_count(value: Value) -> int:
    """Count the symbols, and numbers such as pi, in its field. Each slows down the arithmetic."""
    return len(value.ring.free) if isinstance(value, Quotient) else 0


def has_symbols(values: Iterable[Value]) -> bool:
    """Return whether the values' field has any symbol, even if they themselves hold none."""
    rings = {value.ring for value in values if isinstance(value, Quotient)}
    return any(atom.free_symbols for ring in rings for atom in ring.free)


def as_expression(value: Value) -> sympy.Expr:
    """Convert a field value to SymPy, factored if it holds symbols or numbers such as pi."""
    if not isinstance(value, Quotient):
        return to_sympy(value)
    ring, parts = value.ring, []
    if not any(degree > 0 for degree in value.above.degrees()[:-1] + value.below.degrees()[:-1]):
        value = Quotient(ring, value.above, value.below)
        above, below = (Residue(part, ring.relations) for part in (value.above, value.below))
        return ring.to_sympy(above) / ring.to_sympy(below)
    number = Quotient(ring, value.below**0, value.below**0)
    for sign, polynomial in ((1, value.above), (-1, value.below)):
        constant, factors = _factors(ring, polynomial)
        number *= constant**sign
        for factor, power in factors:
            reduced = Quotient(ring, factor, factor**0)
            if any(degree > 0 for degree in reduced.above.degrees()[:-1]):
                written = ring.to_sympy(Residue(reduced.above, ring.relations))
                content, primitive = written.as_content_primitive()
                number *= flint.fmpq(content.p, content.q) ** (sign * int(power))
                parts.append(primitive ** (sign * int(power)))
            else:
                number *= reduced ** (sign * int(power))
    return sympy.Mul(as_expression(number), *parts)


def _factors(
    ring: ExactRing, polynomial: flint.fmpq_mpoly
) -> tuple[flint.fmpq, list[tuple[flint.fmpq_mpoly, int]]]:
    """Return a constant, and the factors with their powers. A costly polynomial is not factored."""
    if len(polynomial) <= MOST_FACTORED_TERMS and not ring.has_high_powers(polynomial):
        constant, factors = polynomial.factor()
        return constant, factors
    term = polynomial.term_content()
    return flint.fmpq(1), [*term.factor()[1], (polynomial / term, 1)]


def evaluated_at(function: sympy.Expr, value: Value) -> Value:
    """Return a rational function of one symbol, with rational coefficients, at a field value."""
    if function.is_Symbol:
        return value
    if function.is_Rational:
        return value * 0 + flint.fmpq(function.p, function.q)
    if function.is_Pow:
        return evaluated_at(function.base, value) ** int(function.exp)
    parts = (evaluated_at(part, value) for part in function.args)
    return sum(parts) if function.is_Add else math.prod(parts)


def nonzero_for_a_value(expressions: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Return the parts in symbols that must not be zero for all `expressions` to have a value."""
    symbolic = (expression for expression in set(expressions) if expression.free_symbols)
    return [rationalised(part) for each in symbolic for part in singularities(each)]


def symbolic_factors(expressions: Iterable[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """Return the numerators' and denominators' distinct factors in symbols, up to constants."""
    found: set[sympy.Expr] = set()
    for value in field_values({e for e in expressions if e.free_symbols}):
        for polynomial in (value.above, value.below):
            for factor, _ in _factors(value.ring, polynomial)[1]:
                found.add(value.ring.to_sympy(Residue(factor, value.ring.relations)))
    signed = {-f if f.could_extract_minus_sign() else f for f in found if f.free_symbols}
    return tuple(sorted(signed, key=lambda factor: (len(str(factor)), str(factor))))
