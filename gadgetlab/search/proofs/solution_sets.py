"""What a Groebner basis says of the solutions: their dimension, and each one if they are few.

The points come from Rouillier's rational univariate representation (AAECC 9, 1999). It needs only
traces in the quotient ring, so it works for any monomial order, and at multiple solutions too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.errors import LimitError
from gadgetlab.search.numerics.algebraic_numbers import BITS, as_square_roots, root_near

Monomial: TypeAlias = tuple[int, ...]

MOST_SOLUTIONS = 400  # counted with their multiplicities
MOST_DEGREE_IN_SQUARE_ROOTS = 16


def independent_unknowns(basis: Sequence[flint.fmpq_mpoly], size: int) -> list[int]:
    """List the places of as many unknowns as can be chosen freely. Their number is the dimension.

    No leading monomial may consist of them alone. The basis must not be {1}.
    """
    supports = {frozenset(np.flatnonzero(polynomial.monomial(0)).tolist()) for polynomial in basis}

    def least_cover(left: list[frozenset[int]], most: int) -> frozenset[int] | None:
        if not left:
            return frozenset()
        shortest = min(left, key=len)
        for unknown in sorted(shortest) if most else ():
            rest = least_cover([support for support in left if unknown not in support], most - 1)
            if rest is not None:
                return rest | {unknown}
        return None

    covers = (least_cover(list(supports), most) for most in count())
    cover = next(cover for cover in covers if cover is not None)
    return [unknown for unknown in range(size) if unknown not in cover]


@dataclass(frozen=True)
class AlgebraicPoint:
    """A solution, as polynomials in the root number `index` of an irreducible `modulus`."""

    modulus: flint.fmpq_poly
    coordinates: tuple[flint.fmpq_poly, ...]
    index: int

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    def floats(self) -> Array:
        return np.array([complex(value) for value in self._balls()])

    def exact(self) -> list[sympy.Expr]:
        """Write the coordinates in square roots if they seem to be such, and else in one root."""
        if self.degree == 1:
            return [_at(coordinate, sympy.S.Zero) for coordinate in self.coordinates]
        values = self._balls()
        with ball_precision(BITS + 64):
            if self.degree <= MOST_DEGREE_IN_SQUARE_ROOTS and (roots := as_square_roots(values)):
                return roots
            generator = min(self._generators(), key=lambda each: len(str(each)))
            place, modulus, coordinates = generator
            value = self._root() if place is None else values[place]
            root = root_near(modulus.numer(), value)
        return [sympy.expand(_at(coordinate, root)) for coordinate in coordinates]

    def _root(self) -> flint.acb:
        return self.modulus.complex_roots()[self.index][0]

    def _balls(self) -> list[flint.acb]:
        height = max(coordinate.numer().height_bits() for coordinate in self.coordinates)
        with ball_precision(2 * BITS + 2 * height):
            root = self._root()
            return [flint.acb_poly(coordinate)(root) for coordinate in self.coordinates]

    def _generators(self) -> Iterator[tuple[int | None, flint.fmpq_poly, list[flint.fmpq_poly]]]:
        """Yield each coordinate that generates the field, its minimal polynomial, and all in it."""
        yield None, self.modulus, list(self.coordinates)
        size = self.degree

        def columns(elements: Sequence[flint.fmpq_poly]) -> flint.fmpq_mat:
            return flint.fmpq_mat([[element[row] for element in elements] for row in range(size)])

        for place, generator in enumerate(self.coordinates):
            powers = [flint.fmpq_poly([1])]
            for _ in range(size):
                powers.append(powers[-1] * generator % self.modulus)
            basis = columns(powers[:size])
            if basis.rank() == size:
                solved = basis.solve(columns([powers[size], *self.coordinates])).transpose()
                top, *coordinates = map(flint.fmpq_poly, solved.tolist())
                yield place, flint.fmpq_poly([0] * size + [1]) - top, coordinates


def _at(polynomial: flint.fmpq_poly, value: sympy.Expr) -> sympy.Expr:
    terms = enumerate(polynomial.coeffs())
    return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * value**power for power, c in terms))


def finite_solutions(basis: Sequence[flint.fmpq_mpoly], deadline: Deadline) -> list[AlgebraicPoint]:
    """List the distinct solutions of a basis that has finitely many, those of low degree first."""
    context = basis[0].context()
    monomials = _standard_monomials(basis)
    size = len(monomials)
    matrices = [_multiplication(unknown, monomials, basis, deadline) for unknown in context.gens()]
    products: dict[Monomial, flint.fmpq_mat] = {}  # multiplication by each standard monomial
    for monomial in monomials:
        deadline.check("listing the solutions")
        if not any(monomial):
            products[monomial] = flint.fmpq_mat(np.eye(size, dtype=int).tolist())
            continue
        first = next(place for place, power in enumerate(monomial) if power)
        products[monomial] = products[_shifted(monomial, first, -1)] * matrices[first]
    traces = flint.fmpq_mat([[sum(m[n, n] for n in range(size)) for m in products.values()]])
    # The rank of the trace form is the number of distinct solutions (Hermite).
    distinct = flint.fmpq_mat([(traces * m).entries() for m in products.values()]).rank()
    form, polynomial = _separating_form(matrices, distinct, deadline)
    powers = [flint.fmpq_mat(size, 1, [1] + [0] * (size - 1))]
    for _ in range(distinct - 1):
        powers.append(form * powers[-1])

    def numerator(weights: flint.fmpq_mat) -> flint.fmpq_poly:
        """Sum value(P) * polynomial(T) / (T - form(P)) over the solutions P."""
        terms = (
            (weights * power)[0, 0] * polynomial.right_shift(n + 1)
            for n, power in enumerate(powers)
        )
        return sum(terms, flint.fmpq_poly([]))

    below, above = numerator(traces), [numerator(traces * matrix) for matrix in matrices]
    points = []
    for factor, _ in sorted(polynomial.factor()[1], key=lambda pair: pair[0].degree()):
        deadline.check("listing the solutions")
        inverse = below.xgcd(factor)[1]
        coordinates = tuple(top * inverse % factor for top in above)
        points += [AlgebraicPoint(factor, coordinates, n) for n in range(factor.degree())]
    return points


def _shifted(monomial: Monomial, place: int, change: int) -> Monomial:
    return (*monomial[:place], monomial[place] + change, *monomial[place + 1 :])


def _standard_monomials(basis: Sequence[flint.fmpq_mpoly]) -> list[Monomial]:
    """List the monomials that no leading one divides, by degree. They span the quotient ring."""
    leading = np.array([polynomial.monomial(0) for polynomial in basis], int)
    found: list[Monomial] = [(0,) * leading.shape[1]]
    for monomial in found:
        for place in range(len(monomial)):
            larger = _shifted(monomial, place, 1)
            if larger not in found and not (leading <= larger).all(axis=1).any():
                found.append(larger)
        if len(found) > MOST_SOLUTIONS:
            raise LimitError(
                f"there are over {MOST_SOLUTIONS} solutions, counted with multiplicity"
            )
    return found


def _multiplication(
    unknown: flint.fmpq_mpoly,
    monomials: list[Monomial],
    basis: Sequence[flint.fmpq_mpoly],
    deadline: Deadline,
) -> flint.fmpq_mat:
    """Return the matrix of multiplication by an unknown in the quotient ring."""
    columns, standard = [], set(monomials)
    for monomial in monomials:
        product = unknown * unknown.context().from_dict({monomial: 1})
        while not standard.issuperset(product.monoms()):
            deadline.check("listing the solutions")
            for polynomial in basis:
                product %= polynomial
        columns.append([product[each] for each in monomials])
    return flint.fmpq_mat(columns).transpose()


def _separating_form(
    matrices: list[flint.fmpq_mat], distinct: int, deadline: Deadline
) -> tuple[flint.fmpq_mat, flint.fmpq_poly]:
    """Find a linear form that differs at all solutions, and the polynomial of its values."""
    generator = np.random.default_rng(0)
    for reach in count(1):
        deadline.check("listing the solutions")
        weights = generator.integers(-reach, reach + 1, len(matrices)).tolist()
        form = sum(
            (w * matrix for w, matrix in zip(weights, matrices, strict=True)), 0 * matrices[0]
        )
        polynomial = form.charpoly()
        polynomial //= polynomial.gcd(polynomial.derivative())
        if polynomial.degree() == distinct:
            break
    return form, polynomial
