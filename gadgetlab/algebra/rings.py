"""Exact SymPy expressions as elements of one FLINT ring, where arithmetic is fast.

The ring is Q[radicals in names, names and other constants, alpha] modulo their relations.
What is zero in the ring is zero in truth. The converse holds when `faithful` is true.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import flint
import sympy

from gadgetlab.algebra.balls import half_turns
from gadgetlab.algebra.fields import LARGE_DEGREE, MAX_ROOT_OF_UNITY, NumberField, principal_root
from gadgetlab.algebra.powers import (
    split_exponentials,
    split_roots,
    split_roots_of_unity,
    unity_order,
)
from gadgetlab.errors import InputError, LimitError

MAX_TERMS = 2_000_000
MAX_RADICAL_ORDER = 64
SMALL_FIELD = 8
MOST_TERMS_COMPARED = 1_000

Element = Any  # flint.fmpq, or Residue


class Residue:
    """A polynomial that is reduced by the ring's relations after every product."""

    __slots__ = ("polynomial", "relations")

    def __init__(self, polynomial: flint.fmpq_mpoly, relations: list[flint.fmpq_mpoly]) -> None:
        self.polynomial = polynomial
        self.relations = relations

    def __add__(self, other: Element) -> "Residue":
        return Residue(self.polynomial + getattr(other, "polynomial", other), self.relations)

    def __mul__(self, other: Element) -> "Residue":
        if not isinstance(other, Residue):
            return Residue(self.polynomial * other, self.relations)
        if len(self.polynomial) * len(other.polynomial) > MAX_TERMS:
            _require_room(self.polynomial, other.polynomial)
        product = self.polynomial * other.polynomial
        for relation in self.relations:
            product %= relation
        return Residue(product, self.relations)

    def __pow__(self, exponent: int) -> Element:
        if exponent <= 1:
            return self if exponent else flint.fmpq(1)
        half = self ** (exponent // 2)
        return half * half * self ** (exponent % 2)

    def __sub__(self, other: Element) -> Element:
        return self + other * -1

    def __rsub__(self, other: Element) -> Element:
        return self * -1 + other

    def __eq__(self, other: object) -> bool:
        return bool(self.polynomial == getattr(other, "polynomial", other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __reduce__(self) -> tuple[Callable[..., "Residue"], tuple[Any, ...]]:
        texts = tuple(map(str, self.relations))  # FLINT's polynomials do not pickle
        return _restore, (self.polynomial.context().names(), str(self.polynomial), texts)


def _restore(names: tuple[str, ...], text: str, relations: tuple[str, ...]) -> Residue:
    """Rebuild a pickled Residue from the text of its polynomials."""
    context = flint.fmpq_mpoly_ctx.get(names, "lex")
    polynomial, *rest = (flint.fmpq_mpoly(part, context) for part in (text, *relations))
    return Residue(polynomial, rest)


def _require_room(left: flint.fmpq_mpoly, right: flint.fmpq_mpoly) -> None:
    """Raise LimitError if the product of two polynomials could have too many terms."""
    by_degree = math.prod(
        int(a + b) + 1 for a, b in zip(left.degrees(), right.degrees(), strict=True)
    )
    if by_degree > MAX_TERMS:
        raise LimitError(f"a symbolic result would have over {MAX_TERMS:,} terms")


class ExactRing:
    """The smallest such ring that holds the given expressions, which must have no floats.

    In one field for many unrelated radicals, every number has thousands of digits. `prefer_sparse`
    keeps such radicals as generators, which is far quicker but not faithful, and shares generators
    between exponentials. It also keeps the roots of unity of a large field as single terms.
    `is_sparse` says whether that changed anything, and `is_large` whether the algebraic numbers
    span a field in which division is costly.
    """

    def __init__(self, expressions: Iterable[sympy.Expr], prefer_sparse: bool = False) -> None:
        self._prepared = {expression: _prepare(expression) for expression in expressions}
        atoms: dict[sympy.Expr, None] = {}
        for expression in self._prepared.values():
            _collect_atoms(expression, atoms)
        many = prefer_sparse and _are_many_radicals(list(atoms))
        self._parts = split_exponentials(atoms) if prefer_sparse else {}
        self._parts |= split_roots(atoms) if many else {}
        self._largest_order = math.inf if prefer_sparse else MAX_ROOT_OF_UNITY
        self._parts |= split_roots_of_unity(atoms, self._largest_order)
        written, atoms = atoms, {}
        for atom in written:
            for part, _ in self._parts.get(atom, ()):
                _collect_atoms(part, atoms)
            atoms.setdefault(atom)
        atoms = {atom: None for atom in atoms if atom not in self._parts}
        numbers = [atom for atom in atoms if not atom.free_symbols]
        self.field = NumberField(numbers, SMALL_FIELD if many else math.inf, prefer_sparse)
        # Outer radicals first: in the lexicographic order each then leads its own relation.
        self._set_generators([atom for atom in reversed(atoms) if atom not in self.field.images])
        self.is_sparse = prefer_sparse and (many or bool(self._parts) or self.field.is_sparse)
        self.is_large = many or self.field.degree > LARGE_DEGREE or bool(self._orders)

    def _set_generators(self, free: list[sympy.Expr]) -> None:
        """Set up the polynomial ring with a generator for each of `free`, and alpha as the last."""
        self.free = free
        self._orders: dict[int, int] = {}  # of the generators that are roots of unity
        self.faithful = all(atom.is_Symbol for atom in free) and not self.field.is_sparse
        self.is_rational = not self.free and self.field.degree == 1
        names = (*(f"g{index}" for index in range(len(self.free))), "alpha")
        self.context = flint.fmpq_mpoly_ctx.get(names, "lex")
        self.relations: list[flint.fmpq_mpoly] = []
        self._bounds: list[tuple[int, int]] = []  # each relation's generator, and its power
        if self.field.degree > 1:
            self._relate(-1, self._in_alpha(self.field.relation))
        self._fraction = cache(self._convert)
        self._atoms: dict[sympy.Expr, tuple[Element, Element]] = {}
        self._meanings = list(self.free)
        for index in reversed(range(len(self.free))):
            self._add_generator(index)

    def _add_generator(self, index: int) -> None:
        """Record what a generator stands for, and its relation if it is a root."""
        atom = self.free[index]
        generator, below = self.context.gen(index), flint.fmpq(1)
        order = unity_order(atom)
        if order and order <= self._largest_order:
            self._orders[index] = order
            is_odd = order % 2
            self._relate(index, generator**order - 1 if is_odd else generator ** (order // 2) + 1)
        elif _is_radical(atom):
            # The generator stands for root * below, which keeps its relation monic.
            above, below = self._fraction(atom.base)
            power = self.polynomial(above * below ** (atom.exp.q - 1))
            self._relate(index, generator**atom.exp.q - power)
            self._meanings[index] = atom * self.to_sympy(below)
        self._atoms[atom] = Residue(generator, self.relations), below

    def _relate(self, index: int, relation: flint.fmpq_mpoly) -> None:
        """Add the relation that bounds the power of the generator at `index`."""
        self.relations.insert(0, relation)
        self._bounds.insert(0, (index, int(relation.degrees()[index])))

    def reduce(self, polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        """Return a polynomial's remainder by the relations, of which most seldom apply."""
        degrees = polynomial.degrees() if self.relations else ()
        for relation, (index, power) in zip(self.relations, self._bounds, strict=True):
            if degrees[index] >= power:
                polynomial %= relation
                degrees = polynomial.degrees()
        return polynomial

    def _in_alpha(self, element: flint.fmpq_poly) -> flint.fmpq_mpoly:
        """Return a polynomial in alpha alone as one in all the generators."""
        zeros = (0,) * len(self.free)
        terms = {(*zeros, power): value for power, value in enumerate(element.coeffs()) if value}
        return self.context.from_dict(terms)

    def polynomial(self, element: Element) -> flint.fmpq_mpoly:
        """Return an element, which may be a plain fraction, as a polynomial in the generators."""
        if isinstance(element, Residue):
            return element.polynomial
        return self.context.constant(element)

    def from_field(self, element: flint.fmpq_poly) -> Element:
        """Return a number of `field` as an element of the ring."""
        if element.degree() <= 0:
            return element[0]
        return Residue(self._in_alpha(element), self.relations)

    def is_formally_zero(self, element: Element) -> bool:
        """Whether the relations and the roots of unity's minimal polynomials show it to be 0."""
        polynomial = self.polynomial(element)
        for index, order in self._orders.items():
            if order > MAX_ROOT_OF_UNITY or len(polynomial) > MAX_TERMS // order:
                continue
            minimal = enumerate(flint.fmpz_poly.cyclotomic(order).coeffs())
            polynomial %= sum(c * self.context.gen(index) ** power for power, c in minimal if c)
        numbers = _by_monomial(polynomial).values()
        return all(number % self.field.modulus == 0 for number in numbers)

    def fraction(self, expression: sympy.Expr) -> tuple[Element, Element]:
        """Return the numerator and the denominator of an expression that it was made for."""
        return self._fraction(self._prepared[expression])

    def _convert(self, expression: sympy.Expr) -> tuple[Element, Element]:
        """Return the numerator and the denominator of any expression in the ring's atoms."""
        if (number := self.field.element(expression)) is not None:
            return self.from_field(number), flint.fmpq(1)
        if expression in self._atoms:
            return self._atoms[expression]
        if parts := self._parts.get(expression):
            tops, bottoms = zip(*(self._power(*part) for part in parts), strict=True)
            return math.prod(tops), math.prod(bottoms)
        if expression.is_Pow:
            root = expression.base if expression.exp.is_Integer else principal_root(expression)
            above, below = self._power(root, expression.exp.p)
            if below == 0:
                raise InputError(f"{expression} divides by zero")
            return above, below
        tops, bottoms = zip(*map(self._fraction, expression.args), strict=True)
        if expression.is_Mul:
            return math.prod(tops), math.prod(bottoms)
        terms, common = _over_common_denominator(self, tops, bottoms)
        return sum(terms), common

    def _power(self, base: sympy.Expr, exponent: int) -> tuple[Element, Element]:
        """Return the numerator and the denominator of base**exponent."""
        above, below = self._fraction(base)
        if exponent < 0:
            above, below = below, above
        return above ** abs(exponent), below ** abs(exponent)

    def cleared(self, row: Sequence[sympy.Expr]) -> tuple[list[Element], Element]:
        """Return the row times a common denominator, and that denominator."""
        fractions = [self.fraction(entry) for entry in row]
        return _over_common_denominator(self, [f[0] for f in fractions], [f[1] for f in fractions])

    def to_sympy(self, element: Element, denominator: Element = 1) -> sympy.Expr:
        """Return element / denominator in SymPy, less any common factor that is quickly seen."""
        if denominator != 1:
            above, below = self.polynomial(element), self.polynomial(denominator)
            if self.is_large and (terms := self._as_ratio_of_terms(above, below)):
                above, below = terms
            common = self.common_factor(above, below)
            return self._expand(above / common) / self._expand(below / common)
        return self._expand(self.polynomial(element))

    def _as_ratio_of_terms(
        self, above: flint.fmpq_mpoly, below: flint.fmpq_mpoly
    ) -> tuple[flint.fmpq_mpoly, flint.fmpq_mpoly] | None:
        """Return two single terms with the same ratio, which the relations can hide from a gcd."""
        if not 1 < len(above) == len(below) <= MOST_TERMS_COMPARED:
            return None
        bottom = self.context.from_dict(dict([next(iter(below.terms()))]))
        wanted = self.reduce(above * bottom)
        tops = (self.context.from_dict(dict([term])) for term in above.terms())
        return next(((top, bottom) for top in tops if self.reduce(below * top) == wanted), None)

    def has_high_powers(self, polynomial: flint.fmpq_mpoly) -> bool:
        """Whether it has roots of unity to such powers that factoring it could take long."""
        degrees = polynomial.degrees()
        return bool(sum(degrees[index] for index in (*self._orders, -1)) > 2 * LARGE_DEGREE)

    def has_quick_gcd(self, left: flint.fmpq_mpoly, right: flint.fmpq_mpoly) -> bool:
        """Whether their gcd is cheap. Its cost grows with the powers of the roots of unity."""
        if not self._orders or min(len(left), len(right)) == 1:
            return True
        degrees = list(map(max, left.degrees(), right.degrees()))
        return bool(math.prod(degrees[index] + 1 for index in (*self._orders, -1)) <= MAX_TERMS)

    def common_factor(self, left: flint.fmpq_mpoly, right: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        """Return their greatest common divisor, or the part of it that is quickly seen.

        Roots of unity have high powers, and a quotient such as (1 - a^800)/(1 - a) is left alone.
        """
        if left == 0 or not (self.has_high_powers(left) or self.has_high_powers(right)):
            return left.gcd(right)
        left_term, right_term = left.term_content(), right.term_content()
        left, right = left / left_term, right / right_term
        monic = left / left.leading_coefficient()
        is_multiple = monic == right / right.leading_coefficient()
        return left_term.gcd(right_term) * (monic if is_multiple else 1)

    def _expand(self, polynomial: flint.fmpq_mpoly) -> sympy.Expr:
        """Write a polynomial in SymPy, with each generator replaced by what it stands for."""
        terms = []
        for powers, number in _by_monomial(polynomial).items():
            factors = (base**n for base, n in zip(self._meanings, powers, strict=True) if n)
            terms.append(sympy.Mul(self.field.to_sympy(number), *factors))
        return sympy.Add(*terms)


class FreeRing(ExactRing):
    """The polynomials in the given expressions, each taken as if it were a symbol.

    A short computation stays short here, however large the field that the expressions lie in.
    """

    def __init__(self, generators: Iterable[sympy.Expr]) -> None:
        self.field = NumberField([])
        self.is_sparse, self.is_large = True, False
        self._set_generators(list(generators))

    def _add_generator(self, index: int) -> None:
        """Do nothing: a generator has no relation here, even if it is a radical."""


def ring_for(expressions: Iterable[sympy.Expr]) -> ExactRing:
    """Return the ring of these expressions, in which exp(2*i*x) is the square of exp(i*x)."""
    distinct = dict.fromkeys(expressions)
    powers = (power for expression in distinct for power in expression.atoms(sympy.exp))
    return ExactRing(distinct, prefer_sparse=any(power.free_symbols for power in powers))


def _by_monomial(polynomial: flint.fmpq_mpoly) -> dict[tuple[int, ...], flint.fmpq_poly]:
    """Return the coefficient, a polynomial in alpha, of each product of the other generators."""
    in_alpha: dict[tuple[int, ...], flint.fmpq_poly] = defaultdict(flint.fmpq_poly)
    for (*powers, power), coefficient in polynomial.terms():
        in_alpha[tuple(map(int, powers))][int(power)] = coefficient
    return in_alpha


def reduced_quotient(above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
    """Divide, in lowest terms. In a small field, no root is left in the denominator."""
    ratio = above / below
    if ratio.has(sympy.Float):
        return ratio.evalf(15)
    sparse = ExactRing([above, below], prefer_sparse=True)
    if sparse.is_large:  # there an inverse may be long, so it is formed only if it must be
        (a, b), (c, d) = sparse.fraction(above), sparse.fraction(below)
        quotient = sparse.to_sympy(a * d, b * c)
        if not quotient.has(sympy.Add) or ExactRing([ratio]).is_large:
            return quotient
    ring = ExactRing([ratio])
    return ring.to_sympy(*ring.fraction(ratio))


def _over_common_denominator(
    ring: ExactRing, tops: Sequence[Element], bottoms: Sequence[Element]
) -> tuple[list[Element], Element]:
    """Return the numerators of some fractions over a common denominator, and that denominator."""
    residues = [bottom for bottom in bottoms if isinstance(bottom, Residue)]
    if not residues:
        scaled = (
            t if b == 1 else t * (flint.fmpq(1) / b) for t, b in zip(tops, bottoms, strict=True)
        )
        return list(scaled), flint.fmpq(1)
    common, relations = residues[0].polynomial, residues[0].relations
    seen = [common]
    for other in residues[1:]:
        is_quick = ring.has_quick_gcd(common, other.polynomial)
        if other.polynomial not in seen:
            common *= other.polynomial / (common.gcd(other.polynomial) if is_quick else 1)
            seen.append(other.polynomial)
    one = Residue(common**0, relations)  # a product with it is reduced by the relations
    terms = [
        one * top * Residue(common / getattr(bottom, "polynomial", bottom), relations)
        for top, bottom in zip(tops, bottoms, strict=True)
    ]
    return terms, one * Residue(common, relations)


def _prepare(expression: sympy.Expr) -> sympy.Expr:
    """Write cos(pi/7) and its kin through roots of unity."""
    if expression.is_Atom:
        return expression
    return expression.replace(
        lambda part: (
            isinstance(part, sympy.cos | sympy.sin | sympy.tan)
            and (part.args[0] / sympy.pi).is_Rational
        ),
        operator.methodcaller("rewrite", sympy.exp),
    )


def _is_radical(expression: sympy.Expr) -> bool:
    """Return whether it is a power with a fraction of small denominator as its exponent."""
    exponent = expression.exp if expression.is_Pow else sympy.S.One
    return bool(exponent.is_Rational and 1 < exponent.q <= MAX_RADICAL_ORDER)


def _are_many_radicals(atoms: Sequence[sympy.Expr]) -> bool:
    """Return whether the atoms' field may be so large that they are better kept as generators.

    That is never so with a CRootOf, which has no relation outside of a field.
    """
    turns = {atom: half / 2 for atom in atoms if (half := half_turns(atom)) is not None}
    roots = [a.exp.q for a in atoms if _is_radical(a) and a not in turns and not a.free_symbols]
    order = min(math.lcm(*(turn.q for turn in turns.values())), MAX_ROOT_OF_UNITY)
    circle = int(flint.fmpz(order).euler_phi())
    is_large = bool(roots) and circle * math.prod(roots) > 2 * SMALL_FIELD
    return is_large and not any(isinstance(atom, sympy.CRootOf) for atom in atoms)


def _collect_atoms(expression: sympy.Expr, atoms: dict[sympy.Expr, None]) -> None:
    """Gather what sums, products and integer powers are built from, innermost first."""
    if expression.is_Rational:
        return
    if half_turns(expression) is None and _is_radical(expression):
        _collect_atoms(expression.base, atoms)
        atoms[principal_root(expression)] = None
    elif (
        expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer)
    ):
        for argument in expression.args:
            _collect_atoms(argument, atoms)
    else:
        atoms[expression] = None
