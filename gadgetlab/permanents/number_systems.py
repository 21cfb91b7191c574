"""The two arithmetics, floating and exact: how entries go in and how the product comes out."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias

import flint
import mpmath
import numpy as np

from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.precision import ball_precision, wide
from gadgetlab.permanents.entries import Entries, Scalar
from gadgetlab.permanents.evaluation import Evaluation, Value, floating
from gadgetlab.permanents.structure import Block, reduce
from gadgetlab.permanents.wide_entries import from_ball

if TYPE_CHECKING:
    from gadgetlab.algebra.rings import ExactRing

MOST_FACTOR_ERROR, MOST_ENTRY_ERROR = 2.0**-30, 2.0**-46

# A block's permanent, and its absolute error.
Part: TypeAlias = tuple[Scalar | mpmath.mpc, mpmath.mpf]


def scale_part(part: Part, exponent: int) -> Part:
    """Multiply a floating value and its error by 2**exponent."""
    return wide.ldexp(1, exponent) * part[0], wide.ldexp(part[1], exponent)


def _as_block(entries: Entries) -> Block:
    """Wrap the entire matrix as one block."""
    labels = np.arange(entries.order)
    return Block(entries, labels, labels)


def _rounding_ball(value: complex | Scalar) -> flint.acb:
    """Return a ball around the value, as wide as one rounding."""
    return flint.acb(value) * flint.arb(1, EPSILON)


def _relative_error(ball: flint.acb) -> float:
    """Return a ball's radius over its modulus, or 1 if its sign is in doubt."""
    if ball.contains(0):
        return 0.0 if ball == 0 else 1.0
    return float(ball.rad() / abs(ball.mid()))


@dataclass(frozen=True)
class Floating:
    """Floating arithmetic, with the factor that folding took out of the permanent.

    The errors are the relative ones that folding left in that factor and in the blocks' entries.
    """

    factor: mpmath.mpc
    real: bool
    factor_error: float
    entry_error: float

    @classmethod
    def reduce(cls, entries: Entries, folding: bool) -> tuple["Floating", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left.

        It folds in ball arithmetic. If that loses digits, the blocks are left unfolded.
        """
        with ball_precision(128):
            factors, blocks = reduce(_as_block(entries), _rounding_ball, folding)
            factor = flint.acb(math.prod(factors))
            balls = (v for one in blocks if not one.entries.floating for v in one.entries.values)
            errors = _relative_error(factor), max(map(_relative_error, balls), default=EPSILON)
        if folding and (errors[0] > MOST_FACTOR_ERROR or errors[1] > MOST_ENTRY_ERROR):
            return cls.reduce(entries, folding=False)
        return cls(from_ball(factor), entries.values.dtype.kind == "f", *errors), blocks

    def finish(self, parts: list[Part], method: str) -> Evaluation:
        """Multiply the factor by the blocks' permanents, and carry their errors along."""
        value, error = self.factor, abs(self.factor) * max(self.factor_error, EPSILON)
        for part, part_error in parts:
            widened = wide.mpf(part_error) * (self.entry_error / EPSILON)
            error = error * (abs(wide.mpc(part)) + widened) + abs(value) * widened
            value *= part
        return floating(value, error, method, self.real)


@dataclass(frozen=True)
class Exact:
    """Exact arithmetic. The permanent is `factor` / `denominator` times those of the blocks."""

    factor: Scalar
    denominator: Scalar
    ring: "ExactRing | None"  # None for the rationals, which need no SymPy

    @classmethod
    def reduce(cls, entries: Entries, folding: bool) -> tuple["Exact", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left."""
        ring, denominator = None, 1
        if entries.values.dtype == object and not all(
            isinstance(v, Rational) for v in entries.values
        ):
            from gadgetlab.algebra.rings import ExactRing

            ring = ExactRing(set(entries.values))
            values = entries.values.copy()
            by_row = np.argsort(entries.rows, kind="stable")
            for row in np.split(by_row, np.flatnonzero(np.diff(entries.rows[by_row])) + 1):
                cleared, multiple = ring.cleared(list(values[row]))
                values[row], denominator = objects(cleared), denominator * multiple
            entries = entries.holding(values)
        keep = entries.values != 0
        entries = Entries(
            entries.order, entries.rows[keep], entries.columns[keep], entries.values[keep]
        )
        factors, blocks = reduce(_as_block(entries), exact_scalar, folding)
        return cls(math.prod(factors), denominator, ring), blocks

    @property
    def root_order(self) -> int | None:
        """N, if every entry lies in the field of the N-th roots of unity, or else None."""
        if self.ring is None:
            return 1
        return None if self.ring.free else self.ring.field.cyclotomic_order

    def from_field(self, element: flint.fmpq_poly) -> Scalar:
        """Convert a polynomial in the root of unity to a number of this arithmetic."""
        return self.ring.from_field(element) if self.ring else element[0]

    def finish(self, parts: list[Part], method: str) -> Evaluation:
        """Multiply the factor by the blocks' permanents, giving a Python or SymPy number."""
        value = math.prod((part for part, _ in parts), start=self.factor)
        if self.ring:
            value = self.ring.to_sympy(value, self.denominator)
        return Evaluation(plain(value), True, method)


class InRing(Exact):
    """Exact arithmetic on entries that are a ring's elements already. So is the result."""

    @classmethod
    def of(cls, entries: Entries, ring: "ExactRing") -> tuple["InRing", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left."""
        factors, blocks = reduce(_as_block(entries), exact_scalar, True)
        return cls(math.prod(factors), 1, None if ring.is_rational else ring), blocks

    def finish(self, parts: list[Part], method: str) -> Evaluation:
        """Multiply the factor by the blocks' permanents, staying in the ring."""
        value = math.prod((exact_scalar(part) for part, _ in parts), start=self.factor)
        return Evaluation(exact_scalar(value), True, method)


def exact_entries(entries: Entries) -> Entries:
    """Convert the rational entries to FLINT's. Entries that were one object stay one object."""
    values = entries.values.tolist()
    distinct = {id(value): value for value in values}
    converted = {address: exact_scalar(value) for address, value in distinct.items()}
    return entries.holding(objects([converted[id(value)] for value in values]))


def clear_denominators(fractions: Array) -> tuple[Array, int]:
    """Return rationals times their common denominator, and that denominator.

    Working in integers saves a gcd at each step.
    """
    multiple = math.lcm(*(int(fraction.denominator) for fraction in fractions))
    return fractions * flint.fmpq(multiple), multiple


def line_bits(line: Array) -> int:
    """Return the bit length of the largest of these integers."""
    return max(int(number.numerator.bit_length()) for number in line)


def exact_scalar(value: Rational | Scalar) -> Scalar:
    """Convert a rational number to FLINT's, and return anything else as it is."""
    if isinstance(value, Rational):
        return flint.fmpq(int(value.numerator), int(value.denominator))
    return value


def plain(value: Value | flint.fmpq) -> Value:
    """Convert a rational number to an int or a Fraction, and return anything else as it is."""
    if not isinstance(value, Rational | flint.fmpq):
        return value
    fraction = Fraction(int(value.numerator), int(value.denominator))
    return fraction.numerator if fraction.denominator == 1 else fraction
