"""The weights and the target as machine integers: themselves if they fit, or else residues.

An equation that holds exactly holds modulo a prime, so residues lose no gadget. The one
inequation, that the scale is not zero, is safe only if the prime is larger than the scale's norm.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import flint
import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.errors import LimitError

LARGEST = 1 << 60  # leaves room for the sum of a few such numbers
PRIME_BITS = 50  # the kernel estimates a product's quotient in a double


@dataclass(frozen=True)
class Arithmetic:
    """A gadget's permanents are to `one` as `values` are; `prime` is 0 for plain integers."""

    weights: tuple[int, ...]
    values: tuple[int, ...]
    one: int
    prime: int


def arithmetic_for(
    weights: Sequence[sympy.Expr], values: Sequence[sympy.Expr], inner: int, up_to_scale: bool
) -> Arithmetic:
    sizes = [inner + mask.bit_count() for mask in range(len(values))]
    if all(number.is_Rational for number in (*weights, *values)):
        common = math.lcm(*(weight.q for weight in weights))
        whole = tuple(int(weight * common) for weight in weights)
        wanted = [value * common**size for value, size in zip(values, sizes, strict=True)]
        one = math.lcm(*(value.q for value in wanted))
        cleared = tuple(int(value * one) for value in wanted)
        if up_to_scale and (shared := math.gcd(*cleared)):
            cleared, one = tuple(value // shared for value in cleared), 1
        largest = math.factorial(sizes[-1]) * max(1, *map(abs, whole)) ** sizes[-1]
        if largest * max(one, *map(abs, cleared)) < LARGEST:
            return Arithmetic(whole, cleared, one, 0)
    if up_to_scale and _norm_bound(weights, sizes[-1]) >= 1 << (PRIME_BITS - 1):
        raise LimitError(
            f"on {sizes[-1]} vertices these weights are too large, or of too high a degree, for an "
            "exact search up to scale; a search for one given multiple of the target has no such "
            "limit"
        )
    return _residues(weights, values)


@ball_precision(53)
def _norm_bound(weights: Sequence[sympy.Expr], order: int) -> int:
    """On the norm of a permanent of this order, once the weights are made algebraic integers."""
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
    ring = ExactRing([*weights, *values])
    quotients = [number for number in (*weights, *values) if ring.fraction(number)[1] != 1]
    if beyond := ring.free or quotients:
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
    for candidate in range((1 << PRIME_BITS) - 1, (1 << PRIME_BITS) - 1_000_000, -2):
        if denominator % candidate and flint.fmpz(candidate).is_prime():
            for root, _ in flint.nmod_poly(polynomial, candidate).roots():
                yield candidate, int(root)
