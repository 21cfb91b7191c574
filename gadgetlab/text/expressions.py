"""Evaluating the syntax tree of an expression in SymPy, within the limits on size.

The value is built node by node: nothing is handed to `eval`.
"""

import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import TypeAlias

import sympy
from lark import Token, Tree

from gadgetlab.algebra.numbers import (
    compute_exactly,
    decimal,
    is_exact,
    kept_inexact,
    rationalised,
    unrounded_product,
    unrounded_sum,
)
from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.ambiguity import (
    NO_VALUE,
    UNITS,
    check_number_forms,
    check_product,
    refuse_modulus,
    warn,
)
from gadgetlab.text.grammar import GREEK, Node, edge_token, parse
from gadgetlab.text.source import Span, refuse_lost_backslashes

CONSTANTS = {"pi": sympy.pi, "E": sympy.E} | dict.fromkeys(UNITS, sympy.I)
FUNCTIONS: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    "√": sympy.sqrt,
    "sqrt": sympy.sqrt,
    "cbrt": sympy.cbrt,
    "exp": sympy.exp,
    "cis": lambda angle: sympy.exp(sympy.I * angle),
    "cos": sympy.cos,
    "sin": sympy.sin,
    "tan": sympy.tan,
    "log": sympy.log,
    "ln": sympy.log,
}
SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

Part: TypeAlias = sympy.Expr | Token  # a value, or the operator between two

# What a symbol counts for, so that the one limit on bits also bounds the degree.
BITS_PER_DEGREE = limits.NUMBER_BITS // limits.DEGREE


class ExpressionReader:
    """Reads expressions, and remembers the names that it met.

    Arithmetic on decimals is exact. Where no decimal can hold the result, as with 1/0.3, a reader
    of `entries` still gives a float, since a matrix with decimals is judged as a rounded one.
    `doubt` is told of each product that may have been meant otherwise. With `in_polynomial`, every
    letter is a variable. With `keep_trees`, the syntax trees are kept for a `RoundingReader`.

    Each rule of the grammar is evaluated by the method of its name: "sum" by `_sum`, and so on.

    >>> ExpressionReader().read(r"\\frac{1}{2}(1 + e^{i\\pi/2}) x₁")
    x1*(1 + I)/2
    >>> ExpressionReader().read("9**9**9**9")
    Traceback (most recent call last):
    gadgetlab.errors.LimitError: line 1, column 5: this power is too large...
    """

    def __init__(
        self,
        definitions: Mapping[str, sympy.Expr] | None = None,
        keep_trees: bool = False,
        in_polynomial: bool = False,
        entries: bool = True,
        doubt: Callable[[str], None] = warn,
    ) -> None:
        self.doubt = doubt
        self.in_polynomial = in_polynomial
        self.entries = entries and not in_polynomial
        self.definitions = dict(definitions or {})
        self.unread: dict[str, list[Span]] = {}  # definitions, to be read if their name is met
        self.names: dict[str, str] = {}  # each free name, and the place of its first use
        self.constants: set[str] = set()
        self.before_brackets: dict[str, None] = {}  # names that multiply a bracket, as in a(b + c)
        self.trees: dict[str, Tree[Token]] | None = {} if keep_trees else None
        self._span = Span.of("")
        self._decimals: list[sympy.Expr] = []  # those met so far in the expression

    def read(self, text: str | Span) -> sympy.Expr:
        """Return the value of a text. Raise an InputError if it is malformed or not finite."""
        if isinstance(text, str):
            refuse_lost_backslashes(text)
        self._span = text if isinstance(text, Span) else Span.of(text)
        self._decimals = []
        if not self.in_polynomial:  # where mod is refused as a name
            refuse_modulus(self._span, self.defines)
        for message in check_number_forms(self._span, self.defines, self.in_polynomial):
            self.doubt(message)
        try:
            value = self._value(self._tree())
        except RecursionError:
            raise LimitError("the expression and its definitions nest too deeply") from None
        if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise self._span.error("the expression divides by zero or is not finite")
        return kept_inexact(value, self._decimals) if self.entries else value

    def _tree(self) -> Tree[Token]:
        """Return the syntax tree of the text that is being read."""
        text = self._span.text
        if self.trees is not None and text in self.trees:
            return self.trees[text]
        tree = parse(self._span, {*self.definitions, *self.unread})
        if self.trees is not None:
            self.trees[text] = tree
        return tree

    def _value(self, node: Node, depth: int = 0) -> sympy.Expr:
        """Evaluate a node's children, and then its own rule. A token is returned as it is."""
        if isinstance(node, Token):
            return node
        if depth > 4 * limits.NESTING:
            raise LimitError(f"{self._span.place()}: the expression nests too deeply")
        parts = node.children
        if node.data == "power" and _is_name(parts[0], "e") and not self.defines("e"):
            parts = [Tree("name", [edge_token(parts[0], 0).update(value="E")]), *parts[1:]]
        elif node.data == "product":
            doubtful = check_product(
                self._span, parts, self.defines, self.in_polynomial, self.doubt
            )
            self.before_brackets |= dict.fromkeys(doubtful)
        elif node.data == "root_of":
            return self._root_of(edge_token(parts[0], 0), parts[1], edge_token(parts[2], 0))
        return getattr(self, f"_{node.data}")(*[self._value(part, depth + 1) for part in parts])

    def _error(self, token: Token, message: str) -> InputError:
        return self._span.error(message, token.start_pos or 0)

    def _limit(self, token: Token, message: str) -> LimitError:
        return LimitError(f"{self._span.place(token.start_pos or 0)}: {message}")

    def _number(self, token: Token) -> sympy.Expr:
        """Return an integer, or a float that keeps every digit of a decimal."""
        digits, _, exponent = token.lower().replace("*^", "e").partition("e")
        if len(token) > limits.DIGITS or abs(int(exponent or 0)) > limits.DIGITS:
            raise self._limit(token, f"a number may have {limits.DIGITS:,} digits")
        if token.isdigit():
            return sympy.Integer(int(token))
        self._decimals.append(decimal(f"{digits}e{exponent or 0}"))
        return self._decimals[-1]

    def _name(self, token: Token) -> sympy.Expr:
        """Return a name's definition, the constant that it spells, or a symbol."""
        name = str(token)
        if name in self.unread:
            self._read_definition(name)
        if name in self.definitions:
            if not is_exact(self.definitions[name]):
                self._decimals.append(self.definitions[name])
            return self.definitions[name]
        if name in CONSTANTS:
            self.constants.add(name)
            return CONSTANTS[name]
        if name == "e":
            raise self._error(token, "a bare e is ambiguous: write E or e^..., or rename it e1")
        if NO_VALUE.fullmatch(name):
            raise self._error(token, f"{name} is not a finite number")
        joined = re.fullmatch(r"(i?pi|i)(theta|pi|t|x\d+)", name)  # as in e^{itheta}
        if joined and name not in GREEK.values():
            return sympy.Mul(*[self._name(token.update(value=part)) for part in joined.groups()])
        if name not in self.names:
            # Finding a line number takes a pass over the text; long polynomials go without.
            self.names[name] = (
                self._span.place(token.start_pos or 0) if len(self.names) < 99 else ""
            )
        return sympy.Symbol(name)

    def defines(self, name: str) -> bool:
        """Return whether the caller or the text gives this name a value."""
        return name in self.definitions or name in self.unread

    def _read_definition(self, name: str) -> None:
        """Read the text's definition of a name, and then return to the expression that used it."""
        interrupted = self._span, self._decimals
        first, *others = self.unread.pop(name)
        for other in others:
            if other.text != first.text:
                raise other.error(f"{name} is defined twice")
        value = self.read(first)
        if self.definitions.setdefault(name, value) != value:
            raise first.error(f"{name} is defined here, and is also given another value")
        self._span, self._decimals = interrupted

    def _sum(self, first: sympy.Expr, *rest: Part) -> sympy.Expr:
        """Add up the terms. In `rest`, signs and terms alternate."""
        add = unrounded_sum if self._decimals else sympy.Add
        return add(first, *map(self._signed, rest[::2], rest[1::2]))

    def _signed(self, *parts: Part) -> sympy.Expr:
        """Apply some signs to the value that follows them."""
        value: sympy.Expr = parts[-1]
        return -value if parts[:-1].count("-") % 2 else value

    def _product(self, *parts: Part) -> sympy.Expr:
        """Multiply the factors, and divide by each one that follows a slash."""
        factors = []
        for before, part in zip((None, *parts), parts, strict=False):
            if isinstance(before, Token) and before.type == "OVER":
                factors.append(self._fraction(before, sympy.S.One, part))
            elif not isinstance(part, Token):
                factors.append(part)
        if sum(map(rough_bits, factors)) > 10 * limits.NUMBER_BITS:
            raise LimitError(f"{self._span.place()}: this product is too large")
        return unrounded_product(*factors) if self._decimals else sympy.Mul(*factors)

    def _fraction(self, token: Token, above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
        if below.is_zero:
            raise self._error(token, "division by zero")
        return compute_exactly(operator.truediv, above, below)

    def _power(self, base: sympy.Expr, token: Token, *rest: Part) -> sympy.Expr:
        """Raise `base` to the signed exponent in `rest`, or else to `token`, a superscript."""
        if rest:
            exponent = self._signed(*rest)
        else:
            exponent = self._number(token.update(value=token.translate(SUPERSCRIPTS).lstrip("-")))
            if token[0] == "⁻":
                exponent = -exponent
        if base is sympy.E:
            return self._call(token.update(value="exp"), exponent)
        return self._unrounded_within_limits(self._raised, token, base, exponent)

    def _unrounded_within_limits(
        self, operation: Callable[..., sympy.Expr], token: Token, *operands: sympy.Expr
    ) -> sympy.Expr:
        """Apply an operation exactly or, if that is too large, in floats and with a warning."""
        try:
            return compute_exactly(partial(operation, token), *operands)
        except LimitError:
            value = operation(token, *operands)  # floats may still fit
        place = self._span.place(token.start_pos or 0)
        warn(f"{place}: this is too large to work out exactly, so it is rounded")
        return value

    def _raised(self, token: Token, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """Return the power, or raise a LimitError if it would be too large."""
        if rough_size(exponent) * rough_bits(base) > limits.NUMBER_BITS:
            raise self._limit(
                token,
                f"this power is too large (limits: degree {limits.DEGREE:,}, "
                f"or {limits.NUMBER_BITS:,} bits)",
            )
        self._limit_radicand(token, base, exponent)
        return base**exponent

    def _limit_radicand(self, token: Token, base: sympy.Expr, exponent: sympy.Expr) -> None:
        """Raise a LimitError for a root that SymPy would take too long to simplify.

        For n^(p/q), it tries to factor a number as large as n^p.
        """
        number, fraction = abs(base.as_coeff_Mul()[0]), exponent.as_coeff_Add()[0]
        if number.is_Rational and number != 1 and fraction.is_Rational:
            size = rough_bits(number) * (abs(fraction.p) % fraction.q)
            if size > limits.RADICAND_BITS:
                raise self._limit(token, f"a root may be taken of {limits.RADICAND_BITS:,} bits")

    def _pair(self, token: Token, first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
        """Evaluate complex(a, b), Rational(a, b) or Fraction(a, b)."""
        if token.lower() == "complex":
            return unrounded_sum(first, unrounded_product(second, sympy.I))
        return self._fraction(token, first, second)

    def _wrapped(self, token: Token, value: sympy.Expr) -> sympy.Expr:
        """Return the value inside the mark of a type, such as Integer(2) or float64(0.5)."""
        if "int" in token.lower() and not value.is_Integer:
            raise self._error(token, f"{token} takes a whole number")
        return value

    def _root(self, token: Token, order: sympy.Expr, radicand: sympy.Expr) -> sympy.Expr:
        r"""Evaluate LaTeX's \sqrt[order]{radicand}."""
        return self._power(radicand, token, self._fraction(token, sympy.S.One, order))

    def _call(self, token: Token, argument: sympy.Expr) -> sympy.Expr:
        return self._unrounded_within_limits(self._applied, token, argument)

    def _applied(self, token: Token, argument: sympy.Expr) -> sympy.Expr:
        """Apply the function that `token` names, or raise a LimitError if that is too costly."""
        name = token.lstrip("\\").lower()
        if name in ("exp", "cis", "cos", "sin", "tan"):
            if rough_size(argument) > limits.FUNCTION_ARGUMENT:
                bound = f"{limits.FUNCTION_ARGUMENT:,.0f}"
                raise self._limit(token, f"the argument of {name} may be at most {bound}")
            logarithms = argument.atoms(sympy.log)  # exp(n log x) is a power in disguise
            if logarithms and rough_size(argument) * rough_bits(argument) > limits.NUMBER_BITS:
                raise self._limit(token, "this power is too large")
            for logarithm in logarithms:
                self._limit_radicand(token, logarithm.args[0], argument.coeff(logarithm))
        elif name in ("√", "sqrt", "cbrt"):
            self._limit_radicand(token, argument, sympy.S.Half)
        return FUNCTIONS[name](argument)

    def _root_of(self, token: Token, tree: Node, index: Token) -> sympy.Expr:
        """Evaluate CRootOf(polynomial, index), whose variable is no free name of the text."""
        polynomial = ExpressionReader()
        polynomial._span = self._span
        try:
            exact = sympy.Poly(rationalised(polynomial._value(tree)), domain="QQ")
            if exact.is_univariate and exact.degree() > limits.ROOT_DEGREE:
                raise self._limit(token, f"CRootOf takes degrees up to {limits.ROOT_DEGREE}")
            return sympy.CRootOf(exact, int(index))
        except (sympy.polys.polyerrors.BasePolynomialError, IndexError, ValueError):
            raise self._error(
                token, "CRootOf takes a rational polynomial in one variable and a root's index"
            ) from None


def _is_name(node: Node, name: str) -> bool:
    return isinstance(node, Tree) and node.data == "name" and node.children[0] == name


def rough_size(value: sympy.Expr) -> float:
    """Estimate the modulus of `value` when its symbols are near 1."""
    if not value.is_Number:
        value = value.xreplace(dict.fromkeys(value.free_symbols, sympy.Float(1.1))).evalf(5)
    size = abs(value)
    return float(size) if size.is_Number and size.is_finite else 0.0


@lru_cache(maxsize=4096)
def rough_bits(value: sympy.Expr) -> float:
    """Estimate how many bits `value` takes once it is multiplied out."""
    if value.is_Rational:
        return max(abs(int(value.p)), int(value.q)).bit_length()
    if value.is_Float:
        return abs(int(value._mpf_[2] + value._mpf_[3])) + 1
    if value.is_Symbol:
        return BITS_PER_DEGREE
    if value.is_Pow:
        return max(rough_size(value.exp), 1) * rough_bits(value.base)
    if isinstance(value, sympy.exp):
        return 2 * rough_size(value.args[0]) + 2
    if value.is_Add:
        return max(map(rough_bits, value.args))
    return sum(map(rough_bits, value.args), 1.0)
