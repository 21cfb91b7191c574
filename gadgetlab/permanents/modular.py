"""Exact permanents over Q and its cyclotomic fields, from fast runs modulo many primes.

Numbers are polynomials in exp(2 pi i / N), held in object arrays. Residues are held in doubles.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import LimitError
from gadgetlab.permanents.block_plans import Workers
from gadgetlab.permanents.dense.glynn import partial_sums
from gadgetlab.permanents.entries import Scalar
from gadgetlab.permanents.sparse.network import Tensor
from gadgetlab.permanents.sparse.schedule import Schedule
from gadgetlab.permanents.sparse.tensor_contraction import MODULAR_BITS, contract

GLYNN_BITS = 24  # residue * column sum, (p/2) * (n p/2), stays below 2**53 up to order 127


@dataclass(frozen=True)
class Cleared:
    """An array of numbers, as coprime integer coefficients (the last axis) over one fraction."""

    coefficients: Array
    denominator: flint.fmpq

    @classmethod
    def of(cls, elements: Array) -> "Cleared":
        """Clear the denominators of an array of rationals or of cyclotomic numbers."""
        numbers = objects([_as_polynomial(element) for element in elements.flat])
        denominator = math.lcm(*(int(number.denom()) for number in numbers))
        length = max(1, *(number.length() for number in numbers))
        integers = [[int(number[j] * denominator) for j in range(length)] for number in numbers]
        coefficients = np.array(integers, object).reshape(*elements.shape, length)
        common = math.gcd(*coefficients.flat) or 1
        return cls(coefficients // common, flint.fmpq(denominator, common))

    def norms(self) -> Array:
        """Return, for each number, the sum of its coefficients' moduli."""
        return np.asarray(abs(self.coefficients).sum(axis=-1), object)

    def residues(self, prime: int, root: int) -> Array:
        """Return the least residues modulo `prime`, with `root` in place of the root of unity."""
        powers = [pow(root, j, prime) for j in range(self.coefficients.shape[-1])]
        values = (self.coefficients * np.array(powers, object)).sum(axis=-1)
        return np.asarray((values + prime // 2) % prime - prime // 2, float)


def _as_polynomial(element: Scalar) -> flint.fmpq_poly:
    """Write a rational or cyclotomic number as a polynomial in the root of unity."""
    if not hasattr(element, "polynomial"):
        return flint.fmpq_poly([element])
    terms = {int(powers[-1]): value for powers, value in element.polynomial.terms()}
    return flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def evaluations(bits: float, root_order: int) -> float:
    """Estimate how many modular runs give a result of this many bits."""
    return (bits // MODULAR_BITS + 1) * int(flint.fmpz(root_order).euler_phi())


def row_bound(rows: list[Cleared]) -> int:
    """Bound the permanent's coefficients by the product of the rows' sums of norms."""
    return math.prod(int(row.norms().sum()) for row in rows)


def modular_glynn(rows: list[Cleared], root_order: int, workers: Workers) -> flint.fmpq_poly:
    """Compute the exact permanent of these rows by Glynn's formula modulo many primes."""

    def evaluate(prime: int, root: int) -> int:
        matrix = np.array([row.residues(prime, root) for row in rows])
        total = sum(int(part[0]) for part in partial_sums(matrix, prime, workers))
        return total * pow(2, 1 - len(rows), prime)

    integers = _reconstruct(evaluate, row_bound(rows), root_order, GLYNN_BITS)
    return integers / math.prod(row.denominator for row in rows)


def modular_contraction(
    tensors: list[tuple[tuple[int, ...], Cleared]],
    schedule: Schedule,
    root_order: int,
    workers: Workers,
) -> flint.fmpq_poly:
    """Compute a network's exact value by contracting it modulo many primes."""

    def evaluate(prime: int, root: int) -> int:
        residues = [Tensor(indices, data.residues(prime, root)) for indices, data in tensors]
        return int(flint.fmpz(contract(residues, schedule, workers, prime)))

    try:
        # A sum of positive terms, so its rounding is far below the factor of two allowed for it.
        norms = [Tensor(indices, data.norms().astype(float)) for indices, data in tensors]
        bound = 2 << max(0, wide.mag(contract(norms, schedule, workers) + 1))
    except (OverflowError, FloatingPointError):
        bound = row_bound([data for _, data in tensors])
    integers = _reconstruct(evaluate, bound, root_order, MODULAR_BITS)
    return integers / math.prod(data.denominator for _, data in tensors)


def _reconstruct(
    evaluate: Callable[[int, int], int], norm_bound: int, root_order: int, prime_bits: int
) -> flint.fmpq_poly:
    """Recover a cyclotomic integer from its residues, by the Chinese remainder theorem.

    `evaluate(prime, root)` gives one residue. `norm_bound` bounds the sum of the moduli of the
    number's coefficients before any reduction.
    """
    cyclotomic = flint.fmpz_poly.cyclotomic(root_order)
    degree = cyclotomic.degree()
    coefficients, modulus = [0] * degree, 1
    primes = _split_primes(root_order, prime_bits)
    while modulus <= 2 * norm_bound * _reduction_height(root_order):
        prime = next(primes)
        roots = [root for root, _ in flint.nmod_poly(cyclotomic, prime).roots()]
        values = flint.nmod_mat(degree, 1, [evaluate(prime, int(root)) for root in roots], prime)
        vandermonde = flint.nmod_mat([[root**j for j in range(degree)] for root in roots], prime)
        inverse = pow(modulus, -1, prime)
        coefficients = [
            known + modulus * ((int(new) - known) * inverse % prime)
            for known, new in zip(coefficients, vandermonde.solve(values).entries(), strict=True)
        ]
        modulus *= prime
    return flint.fmpq_poly(
        [value - modulus if 2 * value > modulus else value for value in coefficients]
    )


@cache
def _reduction_height(root_order: int) -> int:
    """Bound the coefficients of any power of the root, reduced by the cyclotomic polynomial."""
    cyclotomic = flint.fmpz_poly.cyclotomic(root_order)
    power, bits = flint.fmpz_poly([1]), 1
    for _ in range(root_order):
        power = power.left_shift(1) % cyclotomic
        bits = max(bits, power.height_bits())
    return 1 << bits


def _split_primes(root_order: int, bits: int) -> Iterator[int]:
    """Yield the primes below 2**bits whose fields hold the root of unity, largest first."""
    step = 2 * root_order
    for candidate in range(((1 << bits) - 2) // step * step + 1, step, -step):
        if flint.fmpz(candidate).is_prime():
            yield candidate
    raise LimitError("the result is too large for exact modular arithmetic")
