"""A gadget's conditions as a straight-line program on machine integers, a piece for each entry.

The matrix is filled in line by line: the inner block by rows, and then each port's column and row.
A condition is linear in the last of its lines, with minors of the earlier lines as coefficients. So
it costs one product for each entry tried, and it fails as soon as the entries that are still to
come are too small to bring its sum back to zero. An entry's place in the order is its level.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import flint
import numpy as np
import sympy

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.rules import Kept, Rules
from gadgetlab.search.template import Position

LARGEST = 1 << 60  # leaves room for the sum of a few such numbers
PRIME_BITS = 50  # the kernel estimates a product's quotient in a double
# An instruction is (operation, result, a, b, c), of which the last four name registers.
ADD_PRODUCT, ADD_SIZE, AT_MOST, NONZERO = range(4)  # a + b c; a + |b| c; |a| <= b; a != 0
MAX_INSTRUCTIONS = 200_000
Vertices = tuple[int, ...]
Form = dict[int, int]  # a linear form: from the level of an entry to its coefficient's register


@dataclass(frozen=True)
class Arithmetic:
    """The weights and the target as machine integers. `prime` is 0 unless they are residues.

    The target's true values are `values` divided by `one`.
    """

    weights: tuple[int, ...]
    values: tuple[int, ...]
    one: int
    prime: int


def arithmetic_for(
    weights: Sequence[sympy.Expr], values: Sequence[sympy.Expr], inner: int, up_to_scale: bool
) -> Arithmetic:
    """Return the numbers as plain integers if no sum can overflow, and else as residues.

    An equation that holds exactly holds modulo a prime, so residues lose no gadget. The one
    inequation, that the scale is not zero, is safe only if the prime is larger than the scale's
    norm.
    """
    sizes = [inner + mask.bit_count() for mask in range(len(values))]
    if all(number.is_Rational for number in (*weights, *values)):
        common = math.lcm(*(weight.q for weight in weights))
        integers = tuple(int(weight * common) for weight in weights)
        wanted = [value * common**size for value, size in zip(values, sizes, strict=True)]
        one = math.lcm(*(value.q for value in wanted))
        cleared = tuple(int(value * one) for value in wanted)
        shared = math.gcd(*cleared)
        if up_to_scale and shared:
            cleared, one = tuple(value // shared for value in cleared), 1
        largest = math.factorial(sizes[-1]) * max(1, *map(abs, integers)) ** sizes[-1]
        if largest * max(one, *map(abs, cleared)) < LARGEST:
            return Arithmetic(integers, cleared, one, 0)
    if up_to_scale and _norm_bound(weights, sizes[-1]) >= 1 << (PRIME_BITS - 1):
        raise LimitError(
            f"on {sizes[-1]} vertices these weights are too large, or of too high a degree, for an "
            "exact search up to scale; a search for one given multiple of the target has no such "
            "limit"
        )
    return _residues(weights, values)


@ball_precision(53)
def _norm_bound(weights: Sequence[sympy.Expr], order: int) -> int:
    """Bound the norm of a permanent of this order, with the weights made algebraic integers."""
    ring = ExactRing(weights)
    field, denominator, largest = ring.field, 1, flint.arb(1)
    for weight in weights:
        element = flint.fmpq_poly()
        for (power,), coefficient in ring.polynomial(ring.fraction(weight)[0]).terms():
            element[int(power)] = coefficient
        multiples = (element.left_shift(power) % field.modulus for power in range(field.degree))
        minimal = flint.fmpq_mat([[m[j] for j in range(field.degree)] for m in multiples]).minpoly()
        denominator = math.lcm(denominator, int(minimal.denom()))
        for root, _ in minimal.complex_roots():
            largest = largest.max(abs(root))
    bound = (math.factorial(order) * (denominator * largest) ** order) ** field.degree
    return int(bound.upper().ceil().unique_fmpz() or 1 << PRIME_BITS)


def _residues(weights: Sequence[sympy.Expr], values: Sequence[sympy.Expr]) -> Arithmetic:
    """Return the numbers modulo a prime at which none of them becomes zero."""
    ring = ExactRing([*weights, *values])
    quotients = [number for number in (*weights, *values) if ring.fraction(number)[1] != 1]
    beyond = ring.free or quotients
    if beyond:
        raise LimitError(f"an exhaustive search has no exact arithmetic for {to_text(beyond[0])}")
    polynomials = [ring.polynomial(ring.fraction(number)[0]) for number in (*weights, *values)]
    modulus = ring.field.modulus
    denominator = math.lcm(*(int(c.q) for p in (*polynomials, modulus) for c in p.coeffs()))
    for prime, root in _primes_with_root(modulus.numer(), denominator):
        exact = [polynomial(flint.fmpq(root)) for polynomial in polynomials]
        found = tuple(int(value.p) * pow(int(value.q), -1, prime) % prime for value in exact)
        if found.count(0) == polynomials.count(0):
            return Arithmetic(found[: len(weights)], found[len(weights) :], 1, prime)
    raise LimitError("an exhaustive search found no prime that suits these numbers")


def _primes_with_root(polynomial: flint.fmpz_poly, denominator: int) -> Iterator[tuple[int, int]]:
    """Yield large primes that do not divide `denominator`, with the polynomial's roots there."""
    for candidate in range((1 << PRIME_BITS) - 1, (1 << PRIME_BITS) - 1_000_000, -2):
        if denominator % candidate and flint.fmpz(candidate).is_prime():
            for root, _ in flint.nmod_poly(polynomial, candidate).roots():
                yield candidate, int(root)


@dataclass(frozen=True)
class Instructions:
    """The program that tests the conditions, as the kernel runs it."""

    code: Array
    starts: Array  # where each level's piece of the code begins
    registers: Array  # their first values; the entry of level n is in register n
    prime: int


def lines(degree: int, inner: int) -> list[list[Position]]:
    """Return the matrix's positions in the order in which they are filled, line by line."""
    known = list(range(degree, degree + inner))
    found = [[(row, column) for column in known] for row in known]
    for port in range(degree):
        found.append([(row, port) for row in known])
        known.append(port)
        found.append([(port, column) for column in known])
    return [line for line in found if line]


def compile_conditions(
    degree: int, inner: int, rules: Rules, numbers: Arithmetic, up_to_scale: bool, until: Deadline
) -> Instructions:
    """Return the program for the rules' conditions. Raise LimitError if it is too long."""
    writer = _Writer(degree, inner, numbers, until)
    if rules.number(degree) > MAX_INSTRUCTIONS:
        raise writer.size_error()
    conditions = rules.conditions(degree)
    values = dict.fromkeys(conditions, 0) | dict(zip(conditions, numbers.values, strict=False))
    in_order = sorted(conditions, key=writer.last_level)
    # Up to scale, each value is compared with the first that is not zero.
    first = next((kept for kept in in_order if values[kept]), None) if up_to_scale else None
    for kept in in_order:
        if kept == first:
            writer.require(NONZERO, writer.minor(*writer.vertices(kept)))
        elif not values[kept]:
            writer.require_zero(kept, 1, None, 0)
        else:
            writer.require_zero(kept, values[first] if first else numbers.one, first, -values[kept])
    return writer.program()


class _Writer:
    """Collects the sums and tests of a program. Its methods take and return registers' numbers."""

    def __init__(self, degree: int, inner: int, numbers: Arithmetic, until: Deadline) -> None:
        self.inner, self.numbers, self.until = tuple(range(degree, degree + inner)), numbers, until
        self.lines = lines(degree, inner)
        self.positions = [position for line in self.lines for position in line]
        self.level = {position: level for level, position in enumerate(self.positions)}
        self.ends = [end - 1 for end in accumulate(map(len, self.lines))]
        self.line_at = [number for number, line in enumerate(self.lines) for _ in line]
        # For each register: its first value, and the level from which it can be computed.
        self.registers, self.ready = [0] * len(self.positions), list(range(len(self.positions)))
        self.recipes: dict[int, tuple[int, int, int, int]] = {}
        self.tests: list[tuple[int, int, int, int]] = []
        self.constant, self.minor = cache(self._constant), cache(self._minor)
        self.zero, self.one = self.constant(0), self.constant(1)

    def size_error(self) -> LimitError:
        return LimitError("the conditions are too many for an exhaustive search")

    def _constant(self, value: int) -> int:
        """Return a new register that starts with this value."""
        self.registers.append(value % self.numbers.prime if self.numbers.prime else value)
        self.ready.append(0)
        return len(self.registers) - 1

    def add(self, a: int, b: int, c: int, operation: int = ADD_PRODUCT) -> int:
        """Return a register for a + b c, or for a + |b| c if the operation is ADD_SIZE."""
        if self.zero in (b, c):
            return a
        if (operation, a, c) == (ADD_PRODUCT, self.zero, self.one):
            return b
        if len(self.recipes) > MAX_INSTRUCTIONS:
            raise self.size_error()
        self.until.check("the exhaustive search")
        result = self._constant(0)
        self.ready[result] = max(self.ready[a], self.ready[b], self.ready[c])
        self.recipes[result] = operation, a, b, c
        return result

    def vertices(self, kept: Kept) -> tuple[Vertices, Vertices]:
        """Return the rows and the columns of a condition's permanent."""
        return (*self.inner, *kept.rows), (*self.inner, *kept.columns)

    def last_level(self, kept: Kept) -> int:
        """Return the level of the last entry that a condition needs, or -1 if it needs none."""
        rows, columns = self.vertices(kept)
        return self.level[rows[-1], columns[-1]] if rows else -1

    def expansion(self, rows: Vertices, columns: Vertices) -> Iterator[tuple[int, int]]:
        """Expand a permanent along its last line. Yield each entry with the minor it multiplies."""
        line = self.lines[self.line_at[self.level[rows[-1], columns[-1]]]]
        along_row = (rows[-1], columns[0]) in line
        for n in range(len(rows)):
            if along_row:
                rest = self.minor(rows[:-1], columns[:n] + columns[n + 1 :])
                yield self.level[rows[-1], columns[n]], rest
            else:
                rest = self.minor(rows[:n] + rows[n + 1 :], columns[:-1])
                yield self.level[rows[n], columns[-1]], rest

    def _minor(self, rows: Vertices, columns: Vertices) -> int:
        """Return a register for the permanent on these rows and columns."""
        if not rows:
            return self.one
        total = self.zero
        for entry, rest in self.expansion(rows, columns):
            total = self.add(total, entry, rest)
        return total

    def require(self, test: int, a: int, b: int | None = None) -> None:
        """Add a test on the registers a and b, for the first level at which both are known."""
        b = self.zero if b is None else b
        self.tests.append((max(self.ready[a], self.ready[b]), test, a, b))

    def require_zero(self, kept: Kept, factor: int, other: Kept | None, other_factor: int) -> None:
        """Add the tests that factor F[kept] + other_factor F[other] = 0, where F[None] is 1."""
        line = self.line_at[max(0, self.last_level(kept))]
        total, form = self.zero if other else self.constant(other_factor), Form()
        parts = [(kept, factor)]
        if other:
            parts.append((other, other_factor))
        for part, times in parts:
            rows, columns = self.vertices(part)
            repeats = len(set(columns)) < len(columns)  # then it need not be linear in a column
            if not rows or repeats or self.line_at[self.last_level(part)] < line:
                total = self.add(total, self.minor(rows, columns), self.constant(times))
                continue
            for entry, rest in self.expansion(rows, columns):
                form[entry] = self.add(form.get(entry, self.zero), rest, self.constant(times))
        reach, largest = [self.zero], self.constant(max(map(abs, self.numbers.weights)))
        for entry in sorted(form, reverse=True)[:-1]:
            reach.append(self.add(reach[-1], form[entry], largest, ADD_SIZE))
        for entry in sorted(form):
            total, within = self.add(total, entry, form[entry]), reach.pop()
            if reach and not self.numbers.prime:  # a residue has no size
                self.require(AT_MOST, total, within)
        self.require(AT_MOST, total)

    def program(self) -> Instructions:
        """Put each sum and test at its level, and return the program.

        Each value is computed as seldom as may be: early, but after the tests that prune.
        """
        pieces: list[list[tuple[int, ...]]] = [[] for _ in self.positions]
        placed: dict[int, int] = {}

        def place(register: int, line: int, earliest: int) -> int:
            if register not in self.recipes:
                return self.ready[register]
            if register not in placed:
                operation, *inputs = self.recipes[register]
                level = max(place(other, line, earliest) for other in inputs)
                if self.line_at[level] < line:
                    level = max(self.ends[self.line_at[level]], earliest)
                placed[register] = level
                pieces[level].append((operation, register, *inputs))
            return placed[register]

        for level, test, a, b in sorted(self.tests, key=lambda test: test[0]):
            # Few matrices outlast the second port, so what only later ports need can wait.
            port = max((v for v in self.positions[level] if v not in self.inner), default=0)
            earliest = self.level[port - 1, port - 1] if port > 1 else 0
            inputs = [place(register, self.line_at[level], earliest) for register in (a, b)]
            pieces[max(level, *inputs)].append((test, self.zero, a, b, self.zero))
        code = np.array([step for piece in pieces for step in piece], np.uint32).reshape(-1, 5)
        starts = np.array([0, *accumulate(map(len, pieces))], np.uint32)
        return Instructions(code, starts, np.array(self.registers, np.int64), self.numbers.prime)
