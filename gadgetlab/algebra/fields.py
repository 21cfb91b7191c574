"""One number field Q(alpha) for a set of algebraic numbers, so that zero is recognised exactly.

SymPy's `primitive_element` does this too, but takes seconds where FLINT takes milliseconds.
"""

import math
import operator
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count

import flint
import sympy

from gadgetlab.algebra.balls import ball, half_turns, rational_polynomial
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.errors import InputError

MAX_ROOT_OF_UNITY = 4096
# An extension is a linear system of this order, whose entries have about order * height bits.
# Within both bounds it takes a fraction of a second. Roots left out stay exact, in `rings.py`.
MAX_EXTENSION_DEGREE = 64
MAX_EXTENSION_BITS = 2_000
PRECISIONS = (256, 2048)
# Past this degree an inverse is far longer than the number, so it is better left as a quotient.
LARGE_DEGREE = 16
# An inverse has about degree^2 * height bits. Within this bound FLINT finds it in milliseconds.
MAX_INVERSE_BITS = 100_000


class _OutOfReach(Exception):
    """The number is not algebraic as written, or its field or an inverse would be too large."""


class NumberField:
    """The number field Q(alpha), where alpha is `generator` and `modulus` its minimal polynomial.

    `images` maps each of the given atoms (roots of unity, radicals, CRootOf; innermost first)
    to a polynomial in alpha. Atoms that are out of reach are left out, and so are those that
    could take the degree past `largest`, or whose extension has more than `most_bits`.

    Modulo a cyclotomic polynomial, a root of unity may have hundreds of terms. With `prefer_sparse`
    a large cyclotomic field is computed in modulo `relation`, which says only that a power of alpha
    is 1 or -1. Each root of unity then stays one term, but a number has more than one form.
    """

    def __init__(
        self,
        atoms: Sequence[sympy.Expr],
        largest: float = math.inf,
        prefer_sparse: bool = False,
        most_bits: int = MAX_EXTENSION_BITS,
    ) -> None:
        self._most_bits = most_bits
        order = 1
        turns = {}
        for atom in atoms:
            if (half := half_turns(atom)) is not None:
                wider = math.lcm(order, (half / 2).q)
                if wider <= MAX_ROOT_OF_UNITY:
                    order, turns[atom] = wider, half / 2
        self.cyclotomic_order: int | None = order
        self.generator = sympy.exp(2 * sympy.pi * sympy.I / order)
        self.modulus = flint.fmpq_poly(flint.fmpz_poly.cyclotomic(order))
        self.relation = self.modulus
        has_root_of = any(isinstance(atom, sympy.CRootOf) for atom in atoms)
        self.is_sparse = prefer_sparse and self.degree > LARGE_DEGREE and not has_root_of
        if self.is_sparse:
            self.relation = _monomial(order) - 1 if order % 2 else _monomial(order // 2) + 1
        self.images = {
            atom: _monomial(int(turn * order) % order) % self.relation
            for atom, turn in turns.items()
        }
        for atom in atoms:
            if atom not in self.images and not self.is_sparse:
                with suppress(_OutOfReach):
                    self._adjoin(atom, largest)

    @cached_property
    def _basis(self) -> dict[sympy.Expr, flint.fmpq_poly]:
        """A basis that people can read, products of the atoms, with each member's image."""
        return {self.generator**j: _monomial(j) for j in range(self.degree)}

    @property
    def degree(self) -> int:
        return int(self.modulus.degree())

    def element(self, expression: sympy.Expr) -> flint.fmpq_poly | None:
        """Return `expression` as a polynomial in alpha, or None if the atoms do not give it."""
        try:
            return self._element(expression)
        except _OutOfReach:
            return None

    def to_sympy(self, element: flint.fmpq_poly) -> sympy.Expr:
        """Return a polynomial in alpha as a sum of products of the atoms."""
        if self.cyclotomic_order is None:
            coordinates = self._in_basis(list(self._basis.values()), element)
            pairs = list(zip(coordinates, self._basis, strict=True))
        else:
            pairs = [(c, self.generator**j) for j, c in enumerate(element.coeffs()) if c]
        return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * member for c, member in pairs if c))

    def inverse(self, element: flint.fmpq_poly) -> flint.fmpq_poly | None:
        """Return 1/element, for one that is not zero, or None if that would be costly.

        The cost is judged beforehand, as nothing can interrupt FLINT.
        """
        power, order = element.degree(), self.cyclotomic_order
        if order and element.truncate(power) == 0:
            return _monomial(-power % order) / element[power] % self.relation
        bits = self.degree**2 * max(element.numer().height_bits(), power.bit_length())
        if self.is_sparse or (self.degree > LARGE_DEGREE and bits > MAX_INVERSE_BITS):
            return None
        return element.xgcd(self.modulus)[1]

    def _in_basis(self, basis: list[flint.fmpq_poly], element: flint.fmpq_poly) -> list[flint.fmpq]:
        """Return the element's coordinates in a basis of the field."""
        matrix = flint.fmpq_mat([self._coordinates(member) for member in basis]).transpose()
        return list(
            matrix.solve(flint.fmpq_mat(self.degree, 1, self._coordinates(element))).entries()
        )

    def _element(self, expression: sympy.Expr) -> flint.fmpq_poly:
        """Return `expression` as a polynomial in alpha, or raise _OutOfReach."""
        if expression.is_Rational:
            return flint.fmpq_poly([flint.fmpq(expression.p, expression.q)])
        if expression in self.images:
            return self.images[expression]
        if expression.is_Add:
            return sum(map(self._element, expression.args))
        if expression.is_Mul:
            return math.prod(map(self._element, expression.args)) % self.relation
        if not (expression.is_Pow and expression.exp.is_Rational):
            raise _OutOfReach
        if expression.exp.is_Integer:
            base = self._element(expression.base)
        elif principal_root(expression) in self.images:
            base = self.images[principal_root(expression)]
        else:
            raise _OutOfReach
        if expression.exp < 0:
            if base % self.modulus == 0:
                raise InputError(f"{expression} divides by zero")
            inverse = self.inverse(base)
            if inverse is None:
                raise _OutOfReach
            base = inverse
        power = flint.fmpq_poly([1])
        for bit in f"{abs(expression.exp.p):b}":  # square and multiply
            power = power * power * base ** int(bit) % self.relation
        return power

    def _adjoin(self, atom: sympy.Expr, largest: float) -> None:
        """Extend the field by `atom`, or raise _OutOfReach if its degree could pass `largest`.

        The atom is a root of y^q + lower[q-1] y^(q-1) + ... + lower[0]. The new generator is y +
        shift*alpha, as in the proof of the primitive element theorem.
        """
        if isinstance(atom, sympy.CRootOf):
            *rest, leading = rational_polynomial(atom).coeffs()
            lower = [flint.fmpq_poly([coefficient / leading]) for coefficient in rest]
        elif atom.is_Pow and atom.exp.is_Rational and atom.exp.q <= 2 * MAX_EXTENSION_DEGREE:
            lower = [-self._element(atom.base)] + [flint.fmpq_poly([])] * (atom.exp.q - 1)
        else:
            raise _OutOfReach
        if lower[0] == 0:
            self.images[atom] = lower[0]
            return
        size = self.degree * len(lower)
        height = max(part.numer().height_bits() + part.denom().bit_length() for part in lower)
        most = MAX_EXTENSION_DEGREE * (2 if self.cyclotomic_order else 1)  # its systems are sparse
        if size > min(most, largest) or size * height > self._most_bits * len(lower):
            raise _OutOfReach
        # In Q(alpha)[y]/(relation), gamma = y + shift*alpha is primitive for almost every shift.
        for shift in count(0 if self.degree == 1 else 1):
            powers = self._powers(lower, shift, size + 1)
            basis = flint.fmpq_mat(powers[:size]).transpose()
            if basis.rank() == size:
                break

        def in_gamma(vector: list[flint.fmpq]) -> flint.fmpq_poly:
            return flint.fmpq_poly(basis.solve(flint.fmpq_mat(size, 1, vector)).entries())

        gamma = atom + shift * self.generator
        relation = flint.fmpq_poly([0] * size + [1]) - in_gamma(powers[size])
        modulus = _factor_vanishing_at(relation, gamma)
        y = in_gamma([flint.fmpq(int(index == self.degree)) for index in range(size)])
        alpha = (flint.fmpq_poly([0, 1]) - y) / (shift or 1) % modulus
        old_powers = _powers_modulo(alpha, self.degree, modulus)
        if modulus.degree() == self.degree:  # it was in the field all along
            self.images[atom] = flint.fmpq_poly(self._in_basis(old_powers, y % modulus))
            return

        def moved(element: flint.fmpq_poly) -> flint.fmpq_poly:
            return sum(map(operator.mul, element.coeffs(), old_powers), flint.fmpq_poly([]))

        self.images = {key: moved(value) for key, value in self.images.items()}
        self.images[atom] = y % modulus
        self._basis = {
            member * atom**j: moved(image) * power % modulus
            for j, power in enumerate(_powers_modulo(y, modulus.degree() // self.degree, modulus))
            for member, image in self._basis.items()
        }
        self.generator, self.cyclotomic_order = gamma, None
        self.modulus = self.relation = modulus

    def _coordinates(self, element: flint.fmpq_poly) -> list[flint.fmpq]:
        """Return the element's coefficients, one for each power of alpha below the degree."""
        return [element[index] for index in range(self.degree)]

    def _powers(
        self, lower: list[flint.fmpq_poly], shift: int, how_many: int
    ) -> list[list[flint.fmpq]]:
        """Return the first powers of y + shift*alpha, in the basis y^j alpha^i."""
        step = flint.fmpq_poly([0, shift])
        power = [flint.fmpq_poly([int(index == 0)]) for index in range(len(lower))]
        rows = []
        for _ in range(how_many):
            rows.append([value for part in power for value in self._coordinates(part)])
            power = [
                (below + step * part - power[-1] * coefficient) % self.modulus
                for below, part, coefficient in zip([0, *power], power, lower, strict=False)
            ]
        return rows


def _monomial(power: int) -> flint.fmpq_poly:
    return flint.fmpq_poly([1]).left_shift(power)


def _powers_modulo(
    base: flint.fmpq_poly, how_many: int, modulus: flint.fmpq_poly
) -> list[flint.fmpq_poly]:
    """Return 1, base, base^2 and so on, modulo a polynomial."""
    powers = [flint.fmpq_poly([1])]
    while len(powers) < how_many:
        powers.append(powers[-1] * base % modulus)
    return powers


def principal_root(power: sympy.Pow) -> sympy.Expr:
    """Return b**(1/q) for b**(p/q), left unevaluated so that it can serve as a key."""
    return sympy.Pow(power.base, sympy.Rational(1, power.exp.q), evaluate=False)


def _factor_vanishing_at(polynomial: flint.fmpq_poly, root: sympy.Expr) -> flint.fmpq_poly:
    """Return the monic irreducible factor that has this root, told from the others in balls."""
    factors = [factor for factor, _ in polynomial.factor()[1]]
    for precision in PRECISIONS:
        with ball_precision(precision):
            value = ball(root)
            factors = [factor for factor in factors if flint.acb_poly(factor)(value).contains(0)]
        if len(factors) == 1:
            return factors[0] / factors[0].leading_coefficient()
    raise _OutOfReach  # a radicand on the branch cut: its ball covers two roots
