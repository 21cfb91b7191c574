"""The truth table of a formula, given as text, as a SymPy Boolean or as a Python function.

Text is parsed, and never run.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import TypeAlias

import sympy
from sympy.logic import boolalg

from gadgetlab.algebra.symbols import natural_order
from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.ambiguity import (
    NO_VALUE,
    TRUTH_PAIRS,
    apparent_factors,
    hexadecimal_advice,
    warn,
)
from gadgetlab.text.single_values import NumberLike
from gadgetlab.text.source import ESCAPED_COMMAND, refuse_lost_backslashes
from gadgetlab.text.targets.notation import FUNCTIONS, LETTERS, Cube, Lexeme, lexemes
from gadgetlab.text.targets.precedence import OWN, PostfixItem, postfix, rivals, with_brackets

MOST_VARIABLES = 16
MOST_CHARACTERS = limits.EXPRESSION_CHARACTERS // 20
MOST_DOUBTS = 3
# What is left of a LaTeX command, or of \neg, \neq or \to, once it is taken for an escape.
ESCAPED_CONNECTIVE = re.compile(
    rf"{ESCAPED_COMMAND.pattern}|\ne[gq](?= *+[\w(\\{{])(?![A-Za-z])|\to(?= +[\w(\\])"
)

Formula: TypeAlias = str | boolalg.Boolean | Callable[..., NumberLike]


def read_formula(text: str) -> tuple[tuple[str, ...], list[int]]:
    """Return a formula's variables in their natural order, and its truth table.

    The first variable is the leftmost bit. A warning tells if another language's rules of
    precedence would give another table.

    >>> read_formula("x10 & ~x2")
    (('x2', 'x10'), [0, 1, 0, 0])
    """
    if len(text) > MOST_CHARACTERS:
        raise LimitError(f"a formula may have at most {MOST_CHARACTERS:,} characters")
    try:
        formula = list(lexemes(text))
    except InputError as error:
        refuse_lost_backslashes(text, ESCAPED_CONNECTIVE)
        raise InputError(f"{error}{hexadecimal_advice(text)}") from None
    refuse_lost_backslashes(text)
    steps = postfix(formula, OWN)
    names = {lexeme.meaning for lexeme in formula if lexeme.kind == "name"}
    variables = tuple(sorted(names, key=natural_order))
    if not variables:
        raise InputError("a formula needs a variable, since a target needs a port")
    if len(variables) > MOST_VARIABLES:
        raise LimitError(f"a formula may have at most {MOST_VARIABLES} variables")
    cube = Cube(len(variables))
    column = _evaluate(steps, cube, variables)
    for rival in rivals(formula):
        other = postfix(formula, rival)
        if _evaluate(other, cube, variables) != column:
            warn(
                f"the formula is read as {with_brackets(steps)}, but by the rules of {rival.name} "
                f"it would be {with_brackets(other)}; add brackets"
            )
            break
    if doubts := list(_doubts_about_names(formula, variables)):
        warn("; ".join(doubts[:MOST_DOUBTS]))
    return variables, cube.values(column)


def _evaluate(steps: Iterable[PostfixItem], cube: Cube, variables: Sequence[str]) -> int:
    """Run the steps of a formula in postfix order on a stack, and return its column."""
    known = dict(zip(variables, cube.variables, strict=True)) | {"0": 0, "1": cube.true}
    columns: list[int] = []
    for step in steps:
        name, count = step.lexeme.meaning, step.operands
        if count:
            columns[-count:] = [cube.apply(name, columns[-count:], step.lexeme.threshold or 0)]
        else:
            columns.append(known[name])
    return columns[0]


def _doubts_about_names(formula: Sequence[Lexeme], variables: Sequence[str]) -> Iterator[str]:
    """Yield a doubt for each variable that may be a constant, a product or the name of a table."""
    truth_words = {word for pair in TRUTH_PAIRS for word in pair if len(word) > 1}
    for name in variables:
        in_a_run = len(name) == 1 and {chr(ord(name) - 1), chr(ord(name) + 1)} & set(variables)
        is_truth = name.lower() in truth_words or (name in ("T", "F") and not in_a_run)
        if is_truth or NO_VALUE.fullmatch(name) or name.lower() in ("true_", "false_"):
            yield f"{name} is read as a variable; the constants are 0 and 1"
        elif len(formula) == 1 and (advice := hexadecimal_advice(formula[0].text)):
            yield f"{name} is read as one variable{advice}"
        elif factors := apparent_factors(name, variables):
            yield f"{name:.40} is read as one variable, and not as ({' & '.join(factors[:16])})"
        elif len(formula) == 1 and name not in LETTERS and not re.fullmatch(r"\w\d{0,2}", name):
            yield f"{name:.40} is read as one variable, and not as the name of a function or table"


def truth_table(
    formula: Formula, degree: int | None = None
) -> tuple[tuple[str, ...], Sequence[NumberLike]]:
    """Return the variables and the values of a formula of any kind, as `read_formula` does.

    A function may return any numbers. `degree`, if given, is the number of variables.
    """
    values: Sequence[NumberLike]
    if isinstance(formula, str):
        names, values = read_formula(formula)
    elif isinstance(formula, boolalg.Boolean):
        symbols = sorted(formula.free_symbols, key=lambda symbol: natural_order(symbol.name))
        names, cube = tuple(map(str, symbols)), Cube(_require_variables(len(symbols)))
        values = cube.values(_column(formula, symbols, cube))
    elif callable(formula):
        names = _arguments(formula, degree)
        values = [formula(*bits) for bits in product(_BITS, repeat=_require_variables(len(names)))]
    else:
        raise InputError(f"a formula is text, a SymPy Boolean or a function; got {formula!r:.60}")
    if degree not in (None, len(names)):
        raise InputError(f"the degree is {degree}, but the variables are {', '.join(names)}")
    return names, values


def _require_variables(count: int) -> int:
    """Return the number of variables, or raise an InputError if a formula cannot have so many."""
    if not 0 < count <= MOST_VARIABLES:
        raise InputError(f"a formula needs 1 to {MOST_VARIABLES} variables; got {count}")
    return count


def _arguments(function: Callable[..., NumberLike], degree: int | None) -> tuple[str, ...]:
    """Return the names of a function's required arguments. Those of *x are called x0, x1, ..."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a built-in, such as max
        parameters = [inspect.Parameter("x", inspect.Parameter.VAR_POSITIONAL)]
    needed = [p for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    names = [p.name for p in needed if p.kind <= p.POSITIONAL_OR_KEYWORD]
    if len(names) == len(needed):
        return tuple(names)
    if degree is None or needed[-1].kind != inspect.Parameter.VAR_POSITIONAL:
        raise InputError(
            "the function must name its arguments, as in lambda a, b: a and b, or come with "
            "their number, as in Target.formula(lambda *x: sum(x) > 2, degree=5)"
        )
    names += [
        f"{needed[-1].name}{index}" for index in range(_require_variables(degree) - len(names))
    ]
    return tuple(names)


def _on_bits(operation: Callable[[int, int], int]) -> Callable[[int, int], int]:
    """Return the operation as a method of `_Bit`, which gives a `_Bit` on two bits."""

    def method(bit: int, other: int) -> int:
        result = operation(bit, int(other))
        return _BITS[result] if other in (0, 1) else result

    return method


class _Bit(int):
    """0 or 1, on which ~ means "not". On Python's own numbers it gives -1 and -2."""

    def __invert__(self) -> "_Bit":
        return _BITS[not self]

    __and__ = __rand__ = _on_bits(int.__and__)
    __or__ = __ror__ = _on_bits(int.__or__)
    __xor__ = __rxor__ = _on_bits(int.__xor__)


_BITS = (_Bit(0), _Bit(1))


def _column(formula: boolalg.Boolean, symbols: Sequence[sympy.Symbol], cube: Cube) -> int:
    """Return the column of a SymPy Boolean, whose `symbols` are the cube's variables."""
    known = dict(zip(symbols, cube.variables, strict=True))

    @cache
    def column(part: boolalg.Boolean) -> int:
        name = type(part).__name__
        if part in known:
            return known[part]
        if type(part) is getattr(boolalg, name, None) and name.lower() in FUNCTIONS:
            return cube.apply(name.lower(), list(map(column, part.args)))
        # Any other condition, such as a + b > 1, is split on its first variable.
        if free := part.free_symbols:
            first = next(symbol for symbol in symbols if symbol in free)
            cases = [column(part.subs(first, bit)) for bit in (1, 0)]
            return cube.apply("ite", [known[first], *cases])
        return cube.true if part else 0

    try:
        return column(formula)
    except TypeError:
        raise InputError(f"{formula} is neither true nor false at some point") from None
