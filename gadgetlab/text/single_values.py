"""Converting one value, given as a number of any kind or as text, to SymPy."""

from collections.abc import Set
from decimal import Decimal
from typing import TypeAlias

import sympy

from gadgetlab.algebra.numbers import Number, to_sympy
from gadgetlab.algebra.symbols import THETA, T
from gadgetlab.errors import InputError
from gadgetlab.text.ambiguity import warn_of_symbols
from gadgetlab.text.expressions import ExpressionReader

NumberLike: TypeAlias = Number | Decimal | str


def to_expression(value: NumberLike) -> sympy.Expr:
    """Convert a Python, NumPy, FLINT or SymPy number, or text, to a SymPy expression.

    Text is read as a matrix's entry, so what is computed from a decimal stays a float.
    """
    if not isinstance(value, str | Decimal):
        return to_sympy(value)
    expression = ExpressionReader().read(str(value))
    warn_of_symbols({str(value): expression})
    return expression


def to_value(value: NumberLike) -> sympy.Expr:
    """Convert as `to_expression` does, but work out text exactly: 1/0.3 is 10/3.

    This is for a value that is part of a question, such as a target's.
    """
    if isinstance(value, str):
        return ExpressionReader(entries=False).read(value)
    return to_expression(value)


def to_constant(what: str, value: NumberLike) -> sympy.Expr:
    """Convert as `to_value` does, but raise an InputError about `what` if it holds a symbol."""
    expression = to_value(value)
    if expression.free_symbols:
        raise InputError(f"{what} must be a number, but holds {_names(expression.free_symbols)}")
    return expression


def in_t(value: NumberLike, names: Set[sympy.Symbol] | None = None) -> sympy.Expr:
    """Convert to an expression in plain symbols, with theta rewritten by t = exp(i*theta).

    If `names` are given, no symbol but those, t and theta may occur.
    """
    if isinstance(value, str) and names is not None:  # a stray word is refused below
        value = ExpressionReader().read(value)
    expression = to_expression(value)
    if not expression.free_symbols or expression.free_symbols == {T}:
        return expression
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols}
    if names is not None and (unknown := set(plain.values()) - {T, THETA, *names}):
        raise InputError(
            f"undefined name {_names(unknown)}: only t, theta and the target's symbols may "
            "stay free (define others with --define NAME=VALUE, or define={...})"
        )
    expression = expression.xreplace(plain).replace(
        lambda part: isinstance(part, sympy.cos | sympy.sin | sympy.tan) and part.has(THETA),
        lambda part: part.rewrite(sympy.exp),
    )
    return expression.xreplace({THETA: -sympy.I * sympy.log(T)})


def _names(symbols: set[sympy.Symbol]) -> str:
    return ", ".join(sorted(map(str, symbols)))
