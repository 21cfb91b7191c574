"""The connectives of a formula: how they are spelt, and what they compute.

`lexemes` cuts a formula into tokens, as programmers, logicians, SymPy and LaTeX write them. `Cube`
applies a connective at all points at once, to *columns*: integers whose bit n is the truth at point
n.
"""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple, TypeAlias

from gadgetlab.errors import InputError
from gadgetlab.text.ambiguity import OTHER_BASE
from gadgetlab.text.grammar import GREEK, LAYOUT_COMMANDS, canonical_name

# A connective, and its spellings. Those of one string have one precedence in every language, and
# the first of them stands for the others.
CONNECTIVES = {
    "not": ("not", "!", r"~ ¬ \neg \lnot \sim \overline \bar"),
    "and": ("and", "&&", r"& ∧ /\ \land \wedge"),
    "xor": ("xor", r"^ ⊕ ⊻ \oplus \veebar"),
    "or": ("or", "||", r"| ∨ \/ \lor \vee"),
    "nand": (r"⊼ \barwedge",),
    "nor": ("⊽",),
    "implies": (
        r"-> => → ⇒ ⟶ ⟹ implies \to \implies \rightarrow \Rightarrow \longrightarrow "
        r"\Longrightarrow",
        ">>",
    ),
    "impliedby": (r"<- ← ⇐ \gets \impliedby \leftarrow \Leftarrow", "<<"),
    "notimplies": (r"↛ ⇏ \nrightarrow \nRightarrow \not\rightarrow \not\Rightarrow",),
    "equal": (
        r"<-> <=> ↔ ⟷ ⟺ ≡ iff \iff \equiv \leftrightarrow \longleftrightarrow \Longleftrightarrow",
        r"⇔ \Leftrightarrow",
        "==",
    ),
    "notequal": (
        r"⇎ \nLeftrightarrow \not\Leftrightarrow",
        r"!= ≠ ≢ ↮ \ne \neq \not\equiv \nleftrightarrow",
    ),
}
# For each spelling, its connective and the spelling under which its precedence is listed.
OPERATORS = {
    spelling: (meaning, group.split()[0])
    for meaning, groups in CONNECTIVES.items()
    for group in groups
    for spelling in group.split()
}
CONSTANTS = dict.fromkeys(("1", "true", "⊤", r"\top"), "1")
CONSTANTS |= dict.fromkeys(("0", "false", "⊥", r"\bot", r"\perp"), "0")
LETTERS = {*GREEK.values(), "iota", "upsilon"}
# The spellings that need no space after them, with the longest first so that && is not cut in two.
SIGNS = sorted((s for s in OPERATORS if not s[-1].isalpha()), key=len, reverse=True)
INDEX = r"(?:\[\d+\]|(?<=_)\{\w+\})?"  # of x[1] or x_{1}
LEXEME = re.compile(
    rf"(?P<layout>(?:{LAYOUT_COMMANDS}|\\[()\[\]]|[\s$])++)"
    rf"|(?P<sign>{'|'.join(map(re.escape, SIGNS))}|[⊤⊥])"
    rf"|(?P<command>(?:\\not\s*)?\\[A-Za-z]+(?:_\w*{INDEX})?)"
    rf"|(?P<word>[^\W\d]\w*{INDEX})|(?P<number>\d+)|(?P<mark>[(\[{{,}}\])])"
)
BEFORE_NOT = re.compile(r"(?i)(?P<word>and|x?or|iff|implies)(?=not\b)")  # as in a andnot b
# A word in a LaTeX font, such as \text{and}. The group is the word.
UPRIGHT = re.compile(r"\\(?:text(?:rm|it|tt|sf)?|math(?:rm|it|tt|sf)|operatorname)\{([\w ]+)\}")
CALL = re.compile(r"\s*(?:\\left)?\(")
COUNT = re.compile(r"\s*(\d{1,9})\s*,")
WRAPPED_LINE = re.compile(r" ↪\s*\n↪ ")  # where SymPy's pretty printer breaks a line

Kind: TypeAlias = Literal["name", "constant", "prefix", "infix", "call", "open", "comma", "close"]

# The associative connectives, which take any number of arguments.
FOLDED = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
# Each takes how many of its arguments are true, and how many there are.
COUNTING: dict[str, Callable[[int, int], bool]] = {
    "nand": operator.lt,
    "nor": lambda true, _: true == 0,
    "xnor": lambda true, _: true % 2 == 0,
    "majority": lambda true, count: 2 * true > count,
    "maj": lambda true, count: 2 * true > count,
    "one": lambda true, _: true == 1,
    "exclusive": lambda true, _: true < 2,
    "equal": lambda true, count: true in (0, count),
    "equivalent": lambda true, count: true in (0, count),
    "notequal": lambda true, count: 0 < true < count,
}
# Each takes how many of its arguments are true, and the number that was written before them.
THRESHOLDS: dict[str, Callable[[int, int], bool]] = {
    "atleast": operator.ge,
    "atmost": operator.le,
    "exactly": operator.eq,
}
# How many arguments each takes, and its column, which may have stray high bits.
FIXED: dict[str, tuple[int, Callable[..., int]]] = {
    "not": (1, operator.invert),
    "implies": (2, lambda a, b: ~a | b),
    "impliedby": (2, lambda a, b: a | ~b),
    "notimplies": (2, lambda a, b: a & ~b),
    "iff": (2, lambda a, b: ~a ^ b),
    "eq": (2, lambda a, b: ~a ^ b),
    "ne": (2, operator.xor),
    "ite": (3, lambda a, b, c: a & b | ~a & c),
}
FUNCTIONS = (*FOLDED, *COUNTING, *FIXED)


class Lexeme(NamedTuple):
    """One token of a formula."""

    kind: Kind
    text: str
    column: int
    meaning: str = ""  # a variable, a constant's bit, or a function that `Cube` applies
    family: str = ""  # the spelling under which an operator's precedence is listed
    threshold: int | None = None

    def error(self, message: str) -> InputError:
        return InputError(f"column {self.column} of the formula: {message}")


def lexemes(text: str) -> Iterator[Lexeme]:
    """Yield a formula's tokens. Raise an InputError unless operands and operators alternate."""
    if "⎧" in text:
        raise InputError("this formula is drawn over several lines; give SymPy's str() or latex()")
    text = UPRIGHT.sub(lambda found: found[1].rjust(len(found[0])), WRAPPED_LINE.sub("", text))
    position, wants_operand = 0, True
    while position < len(text):
        joined = None if wants_operand else BEFORE_NOT.match(text, position)
        found = joined or LEXEME.match(text, position)
        if not found:
            raise _unreadable(text, position)
        if found.lastgroup == "layout":
            position = found.end()
            continue
        lexeme, end = _lexeme(found, wants_operand)
        starts_operand = lexeme.kind not in ("infix", "comma", "close")
        if starts_operand != wants_operand:
            if lexeme.kind == "infix":
                raise lexeme.error(f"{lexeme.text} lacks an operand")
            if lexeme.kind == "name":
                raise lexeme.error(
                    f"one operand runs into {lexeme.text!r:.20}; an operator or a space is missing"
                )
            raise _unreadable(text, position)
        yield lexeme
        position, wants_operand = end, lexeme.kind not in ("name", "constant", "close")
    if wants_operand:
        raise InputError("the formula ends too early")


def has_connective(text: str) -> bool:
    """Return whether a text is a formula of more than one name. [a^b] is left to be a matrix."""
    try:
        kinds = {lexeme.kind for lexeme in lexemes(text)}
    except InputError:
        return False
    return bool(kinds & {"prefix", "infix", "call"}) and text.lstrip()[0] not in "[{"


def _lexeme(found: re.Match[str], wants_operand: bool) -> tuple[Lexeme, int]:
    """Return the token for a match of LEXEME, and the position after it."""
    text, end, column = found[0].replace(" ", ""), found.end(), found.start() + 1
    key = text.lower() if found.lastgroup == "word" else text
    if found.lastgroup == "mark":
        mark: Kind = "comma" if text == "," else "open" if text in "([{" else "close"
        return Lexeme(mark, text, column), end
    is_word = found.lastgroup == "word" and text != "not" and text[0] != "_"
    if is_word and wants_operand and (bracket := CALL.match(found.string, end)):
        return _call(Lexeme("call", text, column, key.replace("_", "")), bracket)
    if key in OPERATORS:
        kind: Kind = "prefix" if OPERATORS[key][0] == "not" else "infix"
        return Lexeme(kind, text, column, *OPERATORS[key]), end
    if OTHER_BASE.match(found.string, found.start()):
        raise InputError("a number in another base is no formula; give a table as bits, as in 0110")
    if key in CONSTANTS:
        return Lexeme("constant", text, column, CONSTANTS[key]), end
    name = Lexeme("name", text, column, canonical_name(text))
    if found.lastgroup == "number":
        raise name.error(f"the only constants are 0 and 1; got {text:.20}")
    stem = text[1:].partition("_")[0].removeprefix("var").lower()
    if found.lastgroup == "command" and stem not in LETTERS:
        raise name.error(f"unknown LaTeX command {text:.20}")
    return name, end


def _call(call: Lexeme, bracket: re.Match[str]) -> tuple[Lexeme, int]:
    """Return a function's token, with any threshold, and where its operands start."""
    if call.meaning in FUNCTIONS:
        return call, bracket.end()
    if call.meaning not in THRESHOLDS:
        known = ", ".join([*FUNCTIONS, *THRESHOLDS])
        raise call.error(f"unknown function {call.text:.20}; a formula may use {known}")
    if not (count := COUNT.match(bracket.string, bracket.end())):
        raise call.error(f"{call.text} takes a whole number first, as in {call.text}(2, a, b, c)")
    return call._replace(threshold=int(count[1])), count.end()


def _unreadable(text: str, position: int) -> InputError:
    return InputError(
        f"column {position + 1} of the formula: cannot read {text[position:][:12]!r}. Join "
        "variables with ~ (not), & (and), ^ (xor), | (or), -> and <->"
    )


class Cube:
    """The points of some variables, with the first variable as the leftmost bit.

    >>> cube = Cube(3)
    >>> cube.values(cube.apply("atleast", cube.variables, threshold=2))
    [0, 0, 0, 1, 0, 1, 1, 1]
    """

    def __init__(self, degree: int) -> None:
        self.points = 1 << degree
        self.true = (1 << self.points) - 1
        # A variable's column is `run` zeros and then `run` ones, again and again.
        runs = (self.points >> place for place in range(1, degree + 1))
        self.variables = [self.true // ((1 << run) + 1) << run for run in runs]

    def values(self, column: int) -> list[int]:
        """Return a column as a list of zeros and ones, one for each point."""
        return list(map(int, reversed(f"{column:0{self.points}b}")))

    def apply(self, name: str, parts: Sequence[int], threshold: int = 0) -> int:
        """Return the column of the function `name`, applied to the columns `parts`."""
        if name in FOLDED:
            return int(reduce(FOLDED[name], parts))
        if name in FIXED:
            count, function = FIXED[name]
            if len(parts) != count:
                arguments = "1 argument" if count == 1 else f"{count} arguments"
                raise InputError(f"{name} takes {arguments}")
            return function(*parts) & self.true
        exactly = [self.true]  # exactly[n] is where n of the arguments so far are true
        for part in parts:
            pairs = zip([*exactly, 0], [0, *exactly], strict=True)
            exactly = [same & ~part | fewer & part for same, fewer in pairs]
        if name in THRESHOLDS:
            holds, other = THRESHOLDS[name], threshold
        else:
            holds, other = COUNTING[name], len(parts)
        return sum(where for true, where in enumerate(exactly) if holds(true, other))
