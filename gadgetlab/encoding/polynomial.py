"""A polynomial in Boolean variables, with complex coefficients, from text, SymPy or a mapping.

It also checks the variables' names, to catch those that were meant as something else.
"""

import re
import string
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import sympy

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import to_text, unrounded_product, unrounded_sum
from gadgetlab.algebra.symbols import natural_order
from gadgetlab.encoding.circuits.circuit import Number
from gadgetlab.errors import GadgetlabWarning, InputError, LimitError
from gadgetlab.gadgets.target import phase
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.single_values import to_expression, to_value
from gadgetlab.text.source import Span, refuse_lost_backslashes

Variable: TypeAlias = str | int | sympy.Symbol
LOGIC = ("and", "or", "not", "xor", "mod", "oplus")
MAX_TERMS = 200_000
HEADER = r"^[\s$]*[A-Za-z]\w*(?:\(([^()]*)\))?\s*:?="
FINAL_PUNCTUATION = r"(?:[,;]|(?<!\d)\.|(?<=[A-Za-z_]\d)\.)[\s$]*\Z"
Terms = dict[frozenset[str], sympy.Expr]
Monomial: TypeAlias = Variable | Iterable[Variable] | sympy.Expr


def variable_name(variable: Variable) -> str:
    """Return a variable's standard name. The number 3 means x3.

    Text may spell one variable in several ways. A SymPy symbol keeps its name.
    """
    if isinstance(variable, sympy.Symbol):
        return str(variable.name)
    if isinstance(name := getattr(variable, "name", None), str):  # one of Qiskit's parameters
        return canonical_name(name)
    if not isinstance(variable, str):
        return f"x{variable}"
    name = canonical_name(variable)
    return name if name.isidentifier() else variable


def variable_names(variables: Iterable[Variable]) -> list[str]:
    """Return standard names from a list, or from text with commas or spaces between them."""
    if isinstance(variables, sympy.Symbol):
        return [variable_name(variables)]
    if not isinstance(variables, str):
        return list(map(variable_name, variables))
    names = list(map(variable_name, re.findall(r"(?:[^,\s{]|\{[^}]*\})+", variables)))
    if odd := [name for name in names if not name.isidentifier()]:
        raise InputError(f"{odd[0]!r} is not the name of a variable")
    return names


def _refuse_two_spellings(names: Iterable[str]) -> None:
    """Refuse two spellings of one name, as when names come both from SymPy and from text."""
    seen: dict[str, str] = {}
    for name in sorted(names):
        other = seen.setdefault(canonical_name(name), name)
        if other != name:
            raise InputError(f"are {other} and {name} one variable? Give both as SymPy symbols")


def _refuse_angle(name: str, where: str = "") -> None:
    """Refuse a name such as theta, which is surely not meant as a Boolean variable."""
    if re.fullmatch(r"theta\d*", canonical_name(name)):
        raise InputError(
            f"{where}{name} is an angle with no value; write the number, or list it in "
            f"{spell(symbols=...)}"
        )


def _check_names(places: Mapping[str, str], constants: Collection[str], declared: set[str]) -> None:
    """Refuse names that are likely a misreading, and warn of those that may be one.

    `places` says where each name occurs, and `constants` are the names that were read as numbers.
    Declared names are trusted.
    """
    for letter in sorted(constants):  # beside d or f, the letter e is hardly Euler's number
        if len(letter) == 1 and {chr(ord(letter) + n) for n in (-1, 1)} & {*places, *constants}:
            raise InputError(f"{letter} is a constant; for a variable, write {letter}1")
    for name, place in places.items():
        where = f"{place}: " if place else ""
        if name in declared:
            continue
        _refuse_angle(name, where)
        if name.lower() in LOGIC:
            raise InputError(f"{where}{name} is no arithmetic; x xor y, say, is x + y - 2*x*y")
        if _looks_like_a_product(name, places):
            raise InputError(
                f"{where}is {name} one variable or a product? Write * between factors, or list "
                f"it in {spell(variables=...)}"
            )
        if name == "t" or not re.fullmatch(r"[A-Za-z](?:[\d_]\w*)?", name):
            advice = f"list it in {spell(variables=...)} if it is one"
            message = f"{name} is read as a Boolean variable; {advice}"
            warnings.warn(message, GadgetlabWarning, stacklevel=7)


def _looks_like_a_product(name: str, others: Collection[str]) -> bool:
    """Say whether a name such as xy may be meant as a product of variables."""
    if re.fullmatch(r"[A-Za-z]_[A-Za-z]{2,}_\w+", name):  # x_ax_b
        return True
    if len(name) < 2 or not name.isalpha():
        return False
    return bool(
        re.fullmatch(r"(?i)[u-z]+|[a-d]{2,3}|pi[a-z]|[a-z]pi", name)
        or name.lower() in string.ascii_lowercase
        or (len(name) == 2 and any(letter in others for letter in name))
    )


class Coefficients(Protocol):
    """A mapping from monomials. `Mapping[Monomial, Number]` would not admit a `dict[str, int]`."""

    def items(self) -> Iterable[tuple[Monomial, Number]]: ...


PolynomialLike: TypeAlias = Number | sympy.Expr | sympy.Poly | Coefficients


@dataclass(frozen=True)
class Polynomial:
    """An exponential sum: scale * (the sum over all 0/1 values of `variables` of exp(i * f))."""

    variables: tuple[str, ...]
    terms: Mapping[tuple[str, ...], sympy.Expr]  # monomial, in the variables' order -> angle
    scale: sympy.Expr = sympy.S.One

    @classmethod
    def of(
        cls, terms: Terms, variables: Iterable[str], scale: sympy.Expr = sympy.S.One
    ) -> "Polynomial":
        """Make one with its variables sorted, and multiples of pi reduced to (-pi, pi].

        Terms that cannot change exp(i * f) are dropped, but their variables stay.
        """
        names = sorted(set(variables), key=natural_order)
        place = {name: index for index, name in enumerate(names)}
        kept = {}
        for monomial, angle in terms.items():
            turns, rest = angle.as_coeff_Mul()
            if angle.free_symbols:
                angle = angle.expand()
            elif rest is sympy.pi and turns.is_Rational:
                angle = (1 - (1 - turns) % 2) * sympy.pi
            if not angle.is_zero:
                kept[tuple(sorted(monomial, key=place.__getitem__))] = angle
        return cls(tuple(names), kept, scale)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        """The symbols in the angles."""
        return {symbol for angle in self.terms.values() for symbol in angle.free_symbols}

    def __str__(self) -> str:
        terms = (
            angle * sympy.Mul(*map(sympy.Symbol, names)) for names, angle in self.terms.items()
        )
        return to_text(sympy.Add(*terms))


def phase_of(angle: sympy.Expr) -> sympy.Expr:
    """Return t = exp(i * angle). In symbols the exponent is a sum, which a ring can take apart."""
    return sympy.exp((sympy.I * angle).expand()) if angle.free_symbols else phase(angle)


def read_polynomial(
    source: PolynomialLike, variables: Iterable[str] = (), symbols: Collection[str] = ()
) -> Polynomial:
    """Read a polynomial from text, SymPy, or a mapping from monomials to coefficients.

    `variables` are summed over too, even if they do not occur. The names `symbols` are no bits, and
    stay in the angles.

    >>> print(read_polynomial("pi/2 x_1^2 (1 - x₂) + 3 + 2 pi y"))
    -pi*x1*x2/2 + pi*x1/2 + 3
    """
    declared = list(variables)
    if isinstance(source, str):
        expression, found = _read_text(source, declared, symbols)
        terms = _terms(expression, symbols)
        _warn_of_missing_angles(terms, declared)
        return Polynomial.of(terms, declared + found)
    if isinstance(source, Mapping):
        terms = _collected(
            (_monomial(key), _coefficient(key, angle, symbols)) for key, angle in source.items()
        )
        found = [name for monomial in terms for name in monomial]
        if any(isinstance(key, str) for key in source):
            _refuse_two_spellings(found)
    else:
        generators = ()
        if isinstance(source, sympy.Poly):
            source, generators = source.as_expr(), source.gens
        expression = to_expression(source)
        expression = _with_plain_symbols(expression, symbols)
        names = [s.name for s in expression.free_symbols.union(generators) if s.is_Symbol]
        terms, found = _terms(expression, symbols), [name for name in names if name not in symbols]
        for name in set(found).difference(declared):
            _refuse_angle(name)
        _warn_of_missing_angles(terms, declared)
    if unused := set(declared).difference(found):
        for name in sorted(set(found)):
            if (spelling := canonical_name(name)) in unused:
                _refuse_two_spellings([name, spelling])
    return Polynomial.of(terms, declared + found)


def _with_plain_symbols(expression: sympy.Expr, symbols: Collection[str]) -> sympy.Expr:
    """Drop SymPy's assumptions from these symbols, as gadgets do, so that a name is one symbol."""
    named = (symbol for symbol in expression.free_symbols if symbol.name in symbols)
    return expression.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in named})


def _coefficient(key: Monomial, angle: Number, symbols: Collection[str]) -> sympy.Expr:
    """Read a mapping's coefficient, which may hold no names but the `symbols`."""
    value = _with_plain_symbols(to_value(angle), symbols)
    if others := sorted(s.name for s in value.free_symbols if s.name not in symbols):
        raise InputError(
            f"the coefficient of {key!r} must be a number, but holds {', '.join(others)}; a symbol "
            f"must be listed in {spell(symbols=...)}"
        )
    return value


def _warn_of_missing_angles(terms: Terms, declared: Collection[str]) -> None:
    """Warn of a letter that is more likely a coupling than a bit, as J in J*a*b or pi*J*a*b."""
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
    advice = (
        f"Write a coupling as a number or list it in {spell(symbols=...)}, or list the variables "
        f"in {spell(variables=...)}"
    )
    warnings.warn(f"{message}. {advice}", GadgetlabWarning, stacklevel=6)


def _monomial(key: Monomial) -> frozenset[str]:
    """Return the variables in a key of a mapping."""
    if isinstance(key, str) and (not key.isidentifier() or re.search(r"\d[A-Za-z]", key)):
        key = ExpressionReader(in_polynomial=True).read(key or "1")
    if isinstance(key, sympy.Expr):
        terms = _terms(key)
        if list(terms.values()) != [1]:
            raise InputError(f"the key {key} is not a product of variables")
        return next(iter(terms))
    members = key if isinstance(key, Iterable) and not isinstance(key, str) else [key]
    return frozenset(map(variable_name, members))


def _read_text(
    text: str, variables: list[str], symbols: Collection[str]
) -> tuple[sympy.Expr, list[str]]:
    """Parse a polynomial's text, and return the expression and the names of its variables."""
    refuse_lost_backslashes(text)
    declared = [*variables, *symbols]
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
    bits = {name: place for name, place in reader.names.items() if name not in symbols}
    arguments = _arguments(header[1] or "", bits) if header else []
    for name in set(declared + arguments).difference(reader.names):
        if use := re.search(rf"(?<![A-Za-z_]){re.escape(name)}(?!\w)", span.text):
            message = f"{name} reads as a constant or a product, so it cannot name a variable"
            raise span.error(message, use.start())
    _check_names(bits, reader.constants, {*declared, *arguments})
    return expression, [*bits, *(name for name in arguments if name not in symbols)]


def _arguments(text: str, found: Collection[str]) -> list[str]:
    """Return the variables that f(x, y, z) lists. In f(x), x may stand for them all."""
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


def _terms(expression: sympy.Expr, symbols: Collection[str] = ()) -> Terms:
    """Multiply out, with x^2 = x applied on the way. The names `symbols` stay in the angles."""
    if expression.is_Symbol and expression.name not in symbols:
        return {frozenset([expression.name]): sympy.S.One}
    if expression.is_number or (
        symbols and all(s.name in symbols for s in expression.free_symbols)
    ):
        return {frozenset(): expression}
    if expression.is_Add:
        parts = (_terms(part, symbols) for part in expression.args)
        return _collected(term for part in parts for term in part.items())
    if expression.is_Mul:
        product, *factors = (_terms(part, symbols) for part in expression.args)
    elif expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        product = _terms(expression.base, symbols)
        factors = [] if expression.base.is_Symbol else [product] * int(expression.exp - 1)
    else:
        raise InputError(f"{expression} is not a polynomial in its variables")
    work = 0
    for factor in factors:
        work += len(product) * len(factor)
        if work > MAX_TERMS:
            raise LimitError(f"multiplying out the polynomial takes over {MAX_TERMS:,} terms")
        product = _collected(
            (left | right, _times(a, b))
            for left, a in product.items()
            for right, b in factor.items()
        )
    return product


def _times(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """Multiply two coefficients without rounding, and quickly where one of them is 1."""
    if a is sympy.S.One:
        return b
    return a if b is sympy.S.One else unrounded_product(a, b)


def _collected(terms: Iterable[tuple[frozenset[str], sympy.Expr]]) -> Terms:
    """Add up the angles of equal monomials."""
    sums = defaultdict(list)
    for monomial, angle in terms:
        sums[monomial].append(angle)
    return {
        monomial: unrounded_sum(*angles) if len(angles) > 1 else angles[0]
        for monomial, angles in sums.items()
    }
