"""Boolean formulas, from text to a truth table. The text is parsed, and never run."""

import re
from collections.abc import Iterable, Iterator, Sequence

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
from gadgetlab.text.source import ESCAPED_COMMAND, refuse_lost_backslashes
from gadgetlab.text.targets.connectives import Cube
from gadgetlab.text.targets.notation import LETTERS, Lexeme, lexemes
from gadgetlab.text.targets.precedence import OWN, PostfixItem, postfix, rivals, with_brackets

MOST_VARIABLES = 16
MOST_CHARACTERS = limits.EXPRESSION_CHARACTERS // 20
MOST_DOUBTS = 3
ESCAPED_CONNECTIVE = re.compile(
    rf"{ESCAPED_COMMAND.pattern}|\ne[gq](?= *+[\w(\\{{])(?![A-Za-z])|\to(?= +[\w(\\])"
)


def read_formula(text: str) -> tuple[tuple[str, ...], list[int]]:
    """The variables in their natural order, and the values with the first as the leftmost bit.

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
        if _evaluate(other := postfix(formula, rival), cube, variables) != column:
            warn(
                f"the formula is read as {with_brackets(steps)}, but by the rules of {rival.name} "
                f"it would be {with_brackets(other)}; add brackets"
            )
            break
    if doubts := list(_doubts_about_names(formula, variables)):
        warn("; ".join(doubts[:MOST_DOUBTS]))
    return variables, cube.values(column)


def _evaluate(steps: Iterable[PostfixItem], cube: Cube, variables: Sequence[str]) -> int:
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
