"""A polynomial in Boolean variables, with complex coefficients, from text, SymPy or a mapping."""

import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import to_text, unrounded_product, unrounded_sum
from gadgetlab.algebra.symbols import natural_order
from gadgetlab.encoding.circuits.builder import Number
from gadgetlab.encoding.names import (
    Variable,
    check_names,
    refuse_angle,
    refuse_two_spellings,
    variable_name,
    variable_names,
)
from gadgetlab.errors import GadgetlabWarning, InputError, LimitError
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.single_values import to_constant, to_expression
from gadgetlab.text.source import Span, refuse_lost_backslashes

MAX_TERMS = 200_000
HEADER = r"^[\s$]*[A-Za-z]\w*(?:\(([^()]*)\))?\s*:?="
FINAL_PUNCTUATION = r"(?:[,;]|(?<!\d)\.|(?<=[A-Za-z_]\d)\.)[\s$]*\Z"
Terms = dict[frozenset[str], sympy.Expr]
Monomial: TypeAlias = Variable | Iterable[Variable] | sympy.Expr


class Coefficients(Protocol):
    """A mapping from monomials. `Mapping[Monomial, Number]` would not admit a `dict[str, int]`."""

    def items(self) -> Iterable[tuple[Monomial, Number]]: ...


PolynomialLike: TypeAlias = Number | sympy.Expr | sympy.Poly | Coefficients


@dataclass(frozen=True)
class Polynomial:
    """Stands for scale * (the sum over all 0/1 values of `variables` of exp(i * f))."""

    variables: tuple[str, ...]
    terms: Mapping[tuple[str, ...], sympy.Expr]  # monomial, in the variables' order -> angle
    scale: sympy.Expr = sympy.S.One

    @classmethod
    def of(
        cls, terms: Terms, variables: Iterable[str], scale: sympy.Expr = sympy.S.One
    ) -> "Polynomial":
        """Terms that cannot change exp(i * f) are dropped; their variables stay."""
        names = sorted(set(variables), key=natural_order)
        place = {name: index for index, name in enumerate(names)}
        kept = {}
        for monomial, angle in terms.items():
            turns, rest = angle.as_coeff_Mul()
            if rest is sympy.pi and turns.is_Rational:
                angle = (1 - (1 - turns) % 2) * sympy.pi
            if not angle.is_zero:
                kept[tuple(sorted(monomial, key=place.__getitem__))] = angle
        return cls(tuple(names), kept, scale)

    def __str__(self) -> str:
        terms = (
            angle * sympy.Mul(*map(sympy.Symbol, names)) for names, angle in self.terms.items()
        )
        return to_text(sympy.Add(*terms))


def read_polynomial(source: PolynomialLike, variables: Iterable[str] = ()) -> Polynomial:
    """`variables` are summed over too, even if they do not occur.

    >>> print(read_polynomial("pi/2 x_1^2 (1 - x₂) + 3 + 2 pi y"))
    -pi*x1*x2/2 + pi*x1/2 + 3
    """
    declared = list(variables)
    if isinstance(source, str):
        expression, found = _read_text(source, declared)
        terms = _terms(expression)
        _warn_of_missing_angles(terms, declared)
        return Polynomial.of(terms, declared + found)
    if isinstance(source, Mapping):
        terms = _collected(
            (_monomial(key), to_constant(f"the coefficient of {key!r}", angle))
            for key, angle in source.items()
        )
        found = [name for monomial in terms for name in monomial]
        if any(isinstance(key, str) for key in source):
            refuse_two_spellings(found)
    else:
        generators = ()
        if isinstance(source, sympy.Poly):
            source, generators = source.as_expr(), source.gens
        expression = to_expression(source)
        symbols = expression.free_symbols.union(generators)
        terms, found = _terms(expression), [s.name for s in symbols if s.is_Symbol]
        for name in set(found).difference(declared):
            refuse_angle(name)
        _warn_of_missing_angles(terms, declared)
    if unused := set(declared).difference(found):
        for name in sorted(set(found)):
            if (spelling := canonical_name(name)) in unused:
                refuse_two_spellings([name, spelling])
    return Polynomial.of(terms, declared + found)


def _warn_of_missing_angles(terms: Terms, declared: Collection[str]) -> None:
    """In J*a*b or pi*J*a*b, the letter J is more likely a coupling than a bit."""
    names = set().union(*terms)
    is_mixed = any(name[0].islower() for name in names)
    capitals = {name for name in names if is_mixed and name[0].isupper()}.difference(declared)
    bare = (m for m, angle in terms.items() if angle in (1, -1) and m.difference(declared))
    if monomial := next(bare, None):
        factors = sorted(monomial, key=natural_order)
        message = (
            f"the term {'*'.join(factors)} has no angle: it is read as {terms[monomial]} radian "
            f"times a product of Boolean variables ({', '.join(factors)}), each summed over 0 and 1"
        )
    elif capitals:
        message = f"{min(capitals)} is read as a Boolean variable, and summed over 0 and 1"
    else:
        return
    advice = f"Write a coupling as a number, or list the variables in {spell(variables=...)}"
    warnings.warn(f"{message}. {advice}", GadgetlabWarning, stacklevel=6)


def _monomial(key: Monomial) -> frozenset[str]:
    if isinstance(key, str) and (not key.isidentifier() or re.search(r"\d[A-Za-z]", key)):
        key = ExpressionReader(in_polynomial=True).read(key or "1")
    if isinstance(key, sympy.Expr):
        terms = _terms(key)
        if list(terms.values()) != [1]:
            raise InputError(f"the key {key} is not a product of variables")
        return next(iter(terms))
    members = key if isinstance(key, Iterable) and not isinstance(key, str) else [key]
    return frozenset(map(variable_name, members))


def _read_text(text: str, declared: list[str]) -> tuple[sympy.Expr, list[str]]:
    refuse_lost_backslashes(text)
    text = re.sub(r"(?<![A-Za-z\\])([a-df-hk-z])\((\d+)\)", r"\1[\2]", text)  # MATLAB's x(1)
    span = Span.of(text).blank(r"(?m)#.*$")
    header = re.match(HEADER, span.text)
    span = span.blank(HEADER).blank(FINAL_PUNCTUATION)
    if "~" in span.text:
        raise span.error("for the negation of x, write (1 - x)", span.text.index("~"))
    if gap := re.search(r"[\w)\]}][ \t]*\n\s*+(?=[\w(\\])", span.text):
        raise span.error("a sum or a product? Write + or * between the lines", gap.end())
    reader = ExpressionReader(in_polynomial=True)
    expression = reader.read(span)
    if factors := [name for name in reader.before_brackets if name not in declared]:
        message = f"{factors[0]!r} before a bracket is taken for a factor, not a function; write *"
        warnings.warn(message, GadgetlabWarning, stacklevel=6)
    arguments = _arguments(header[1] or "", reader.names) if header else []
    for name in set(declared + arguments).difference(reader.names):
        if use := re.search(rf"(?<![A-Za-z_]){re.escape(name)}(?!\w)", span.text):
            message = f"{name} reads as a constant or a product, so it cannot name a variable"
            raise span.error(message, use.start())
    check_names(reader.names, reader.constants, {*declared, *arguments})
    return expression, [*reader.names, *arguments]


def _arguments(text: str, found: Collection[str]) -> list[str]:
    """The variables that f(x, y, z) lists. In f(x), x may stand for them all."""
    if "," not in text:
        return []
    if re.search(r"\.\.|…|dots", text):
        message = f"the list {text!r} is not expanded: only the variables that occur are summed"
        warnings.warn(message, GadgetlabWarning, stacklevel=7)
        return []
    arguments = variable_names(text)
    if missing := set(found).difference(arguments):
        raise InputError(f"{min(missing)} is not among the arguments {text}")
    return arguments


def _terms(expression: sympy.Expr) -> Terms:
    """Multiply out, with x^2 = x applied on the way so that nothing swells."""
    if expression.is_Symbol:
        return {frozenset([expression.name]): sympy.S.One}
    if expression.is_number:
        return {frozenset(): expression}
    if expression.is_Add:
        return _collected(term for part in expression.args for term in _terms(part).items())
    if expression.is_Mul:
        product, *factors = map(_terms, expression.args)
    elif expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        product = _terms(expression.base)
        factors = [] if expression.base.is_Symbol else [product] * int(expression.exp - 1)
    else:
        raise InputError(f"{expression} is not a polynomial in its variables")
    work = 0
    for factor in factors:
        work += len(product) * len(factor)
        if work > MAX_TERMS:
            raise LimitError(f"multiplying out the polynomial takes over {MAX_TERMS:,} terms")
        product = _collected(
            (
                left | right,
                b if a is sympy.S.One else a if b is sympy.S.One else unrounded_product(a, b),
            )
            for left, a in product.items()
            for right, b in factor.items()
        )
    return product


def _collected(terms: Iterable[tuple[frozenset[str], sympy.Expr]]) -> Terms:
    sums = defaultdict(list)
    for monomial, angle in terms:
        sums[monomial].append(angle)
    return {
        monomial: unrounded_sum(*angles) if len(angles) > 1 else angles[0]
        for monomial, angles in sums.items()
    }
