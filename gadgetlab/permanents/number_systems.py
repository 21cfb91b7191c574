"""The arithmetics, floating, exact and modular: how entries go in and the product comes out."""

import math
from dataclasses import dataclass, replace
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias

import flint
import mpmath
import numpy as np

from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.precision import ball_precision, wide
from gadgetlab.errors import InputError
from gadgetlab.permanents.entries import Entries, Scalar
from gadgetlab.permanents.evaluation import Evaluation, floating, plain
from gadgetlab.permanents.structure import Block, reduce
from gadgetlab.permanents.wide_entries import from_ball

if TYPE_CHECKING:
    import sympy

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
    assumes: tuple["sympy.Expr", ...] = ()  # the entries' divisors in symbols

    @classmethod
    def reduce(cls, entries: Entries, folding: bool) -> tuple["Exact", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left."""
        ring, denominator = None, 1
        assumes: tuple[sympy.Expr, ...] = ()
        if entries.values.dtype == object and not all(
            isinstance(v, Rational) for v in entries.values
        ):
            from gadgetlab.algebra.rings import ring_for
            from gadgetlab.permanents.substitution import assumptions_of

            ring, assumes = ring_for(set(entries.values)), assumptions_of(entries.values)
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
        return cls(math.prod(factors), denominator, ring, assumes), blocks

    @property
    def has_symbols(self) -> bool:
        """Whether the result is a polynomial in symbols, whose length a plan must allow for."""
        return bool(self.ring and any(atom.free_symbols for atom in self.ring.free))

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
        if not self.ring:
            return Evaluation(plain(value), True, method)
        value = plain(self.ring.to_sympy(value, self.denominator))
        symbols = frozenset(symbol for atom in self.ring.free for symbol in atom.free_symbols)
        return Evaluation(value, True, method, assumes=self.assumes, _symbols=symbols)


class InRing(Exact):
    """Exact arithmetic on entries that are a ring's elements already. So is the result."""

    has_symbols = False  # the checks that use it set their own limits

    @classmethod
    def of(cls, entries: Entries, ring: "ExactRing") -> tuple["InRing", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left."""
        factors, blocks = reduce(_as_block(entries), exact_scalar, True)
        return cls(math.prod(factors), 1, None if ring.is_rational else ring), blocks

    def finish(self, parts: list[Part], method: str) -> Evaluation:
        """Multiply the factor by the blocks' permanents, staying in the ring."""
        value = math.prod((exact_scalar(part) for part, _ in parts), start=self.factor)
        return Evaluation(exact_scalar(value), True, method)


@dataclass(frozen=True)
class Modular(Exact):
    """Arithmetic modulo any positive integer.

    Entries are replaced by their residues of least size, before and after folding. That keeps them
    short, and turns 2^k modulo 2^k + 1 back into -1, so that a gadget's crossings cancel again.
    """

    modulus: int = 1

    @classmethod
    def of(cls, entries: Entries, modulus: int, folding: bool) -> tuple["Modular", list[Block]]:
        """Split and fold the matrix, and return the arithmetic with the blocks that are left."""
        _require_integers(entries)
        factor, cores, waiting = 1, list[Block](), [_as_block(entries)]
        while waiting:
            factors, blocks = reduce(_least_residues(waiting.pop(), modulus), exact_scalar, folding)
            for other in factors:
                factor = factor * int(flint.fmpq(other)) % modulus
            for block in blocks:
                is_reduced = all(-modulus < 2 * int(v) <= modulus for v in block.entries.values)
                (cores if is_reduced else waiting).append(block)
        return cls(factor, 1, None, modulus=modulus), cores

    def finish(self, parts: list[Part], method: str) -> Evaluation:
        """Multiply the factor by the blocks' permanents, giving a residue from 0 up."""
        value = int(flint.fmpq(math.prod((part for part, _ in parts), start=self.factor)))
        return Evaluation(value % self.modulus, True, method, modulus=self.modulus)


def least_residue(number: int, modulus: int) -> int:
    """Return the residue of least size, and of two such the positive one."""
    residue = number % modulus
    return residue - modulus if 2 * residue > modulus else residue


def _least_residues(block: Block, modulus: int) -> Block:
    """Replace a block's entries by their residues of least size, and drop those that are zero."""
    entries = block.entries
    values = objects([least_residue(int(value), modulus) for value in entries.values.tolist()])
    keep = values != 0
    kept = Entries(entries.order, entries.rows[keep], entries.columns[keep], values[keep])
    return replace(block, entries=kept)


def _require_integers(entries: Entries) -> None:
    """Refuse exact entries that are not integers."""
    for place, value in enumerate(entries.values.tolist()):
        if not (isinstance(value, Rational) and value.denominator == 1):
            where = f"({entries.rows[place]}, {entries.columns[place]})"
            raise InputError(f"a residue needs integer entries, but entry {where} is {value}")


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
