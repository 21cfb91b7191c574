"""A polynomial in Boolean variables, with complex coefficients, from text, SymPy or a mapping."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.numbers import to_constant, to_expression, to_text
from gadgetlab.text.source import Span

MAX_TERMS = 200_000
Terms = dict[frozenset[str], sympy.Expr]


@dataclass(frozen=True)
class Polynomial:
    """Stands for scale * (the sum over all 0/1 values of `variables` of exp(i * f))."""

    variables: tuple[str, ...]
    terms: Mapping[tuple[str, ...], sympy.Expr]  # monomial, in the variables' order -> angle
    scale: sympy.Expr = sympy.S.One

    @classmethod
    def of(cls, terms: Terms, variables: Iterable[str], scale: Any = sympy.S.One) -> "Polynomial":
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


def natural_order(name: str) -> list[tuple[int, str]]:
    parts = re.split(r"(\d+)", name)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)]


def read_polynomial(source: Any, variables: Iterable[Any] = ()) -> Polynomial:
    """`variables` are summed over too, even if they do not occur.

    >>> print(read_polynomial("pi/2 x_1^2 (1 - x₂) + 3 + 2 pi y"))
    -pi*x1*x2/2 + pi*x1/2 + 3
    """
    names = [variable_name(source, variable) for variable in variables]
    if isinstance(source, Mapping):
        terms = _collected(
            (_monomial(key), to_constant(f"the coefficient of {key!r}", angle))
            for key, angle in source.items()
        )
        return Polynomial.of(terms, names + [name for monomial in terms for name in monomial])
    if isinstance(source, str):
        expression, found = _read_text(source)
    else:
        expression = to_expression(source.as_expr() if isinstance(source, sympy.Poly) else source)
        found = [symbol.name for symbol in expression.free_symbols]
    return Polynomial.of(_terms(expression), names + found)


def variable_name(source: Any, variable: Any) -> str:
    """Text spells one variable in several ways; in a mapping, the number 3 means x3."""
    if isinstance(variable, str | sympy.Symbol):
        return canonical_name(str(variable)) if isinstance(source, str) else str(variable)
    return f"x{variable}"


def _monomial(key: Any) -> frozenset[str]:
    if isinstance(key, str) and not key.isidentifier():
        key = ExpressionReader().read(key or "1")
    if isinstance(key, sympy.Expr):
        terms = _terms(key)
        if list(terms.values()) != [1]:
            raise InputError(f"the key {key} is not a product of variables")
        return next(iter(terms))
    members = key if isinstance(key, Iterable) and not isinstance(key, str) else [key]
    return frozenset(variable_name(None, member) for member in members)


def _read_text(text: str) -> tuple[sympy.Expr, list[str]]:
    reader = ExpressionReader()
    span = Span.of(text).blank(r"(?m)#.*$").blank(r"^\s*[fp](?:\([^()]*\))?\s*:?=")
    expression = reader.read(span)
    for name, place in reader.names.items():
        where = f"{place}: " if place else ""
        if re.match(r"theta\d*$", name):
            raise InputError(f"{where}{name} is an angle with no value; write the number")
        letters = re.fullmatch(r"[u-z]{2,}|[a-d]{2,3}|pi[a-z]|[a-z]pi", name)
        if letters or (len(name) == 2 and name.isalpha() and any(n in reader.names for n in name)):
            raise InputError(
                f"{where}is {name} one variable or a product? Write * between factors, or name "
                f"the variable {name[0]}_{name[1:]}"
            )
    return expression, list(reader.names)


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
            (left | right, b if a is sympy.S.One else a if b is sympy.S.One else a * b)
            for left, a in product.items()
            for right, b in factor.items()
        )
    return product


def _collected(terms: Iterable[tuple[frozenset[str], sympy.Expr]]) -> Terms:
    sums = defaultdict(list)
    for monomial, angle in terms:
        sums[monomial].append(angle)
    return {monomial: sympy.Add(*angles) for monomial, angles in sums.items()}
