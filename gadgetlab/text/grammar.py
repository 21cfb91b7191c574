"""Parsing an expression, by one grammar for plain text, LaTeX, Mathematica, Julia and MATLAB."""

import re
from collections.abc import Collection, Iterator
from functools import cache

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedToken
from lark.lexer import Lexer

from gadgetlab.errors import LimitError
from gadgetlab.text import limits
from gadgetlab.text.source import Span

GRAMMAR = """
?sum: product (SIGN product)*
?product: signed ((TIMES | OVER) signed | power)*
?signed: power | SIGN+ power
?power: atom | atom POWER SIGN? power | atom SUPERSCRIPT
?atom: NUMBER -> number
     | NAME -> name
     | group
     | FUNCTION atom -> call
     | ROOT group group -> root
     | FRAC atom atom -> fraction
     | PAIR _OPEN sum _COMMA sum _CLOSE -> pair
     | WRAPPER group -> wrapped
     | ROOT_OF _OPEN sum _COMMA NUMBER _CLOSE -> root_of
?group: _OPEN sum _CLOSE
%declare SIGN TIMES OVER POWER SUPERSCRIPT NUMBER NAME FUNCTION ROOT FRAC ROOT_OF
%declare PAIR WRAPPER _OPEN _CLOSE _COMMA
"""

GREEK = dict(
    zip(
        "αβγδεζηθκλμνξπρστφχψω",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma "
            "tau phi chi psi omega",
        ),
        strict=True,
    )
)
FUNCTIONS = ("sqrt", "cbrt", "exp", "cis", "cos", "sin", "tan", "log", "ln")
MATH_WORDS = {*FUNCTIONS, *GREEK.values(), "im", "frac", "nan", "inf", "infinity"}
# How programs mark a number's type: Rational(1, 2) and complex(1, 2), S(1) and np.float64(0.5).
PAIRS = "Rational|Fraction|[cC]omplex"
WRAPPERS = rf"{PAIRS}|Integer|Float|(?:u?int|float|complex)\d*"
# LaTeX commands that change only how a formula looks.
LAYOUT_COMMANDS = (
    r"\\(?:left|right|[bB]igg?[lr]?|displaystyle|textstyle|q?quad|mathrm|mathit|operatorname|rm)"
    r"(?![A-Za-z])|\\[,;:! ]"
)
# All that is skipped: those commands, a module's name as in np.sqrt, and spaces.
LAYOUT = rf"{LAYOUT_COMMANDS}|\b(?:np|numpy|c?math|sp|sympy)\.(?=[A-Za-z])|[\s$~]+"
# _{1,2}, _1, 1, _in, ₁ or [1].
SUBSCRIPT = r"(?:_\{\w+(?:,\w+)*\}|_?\d+|_[A-Za-z]+\d*|[₀-₉]+|\[\d+\])"
# One named group for each kind of token. The first that matches wins.
LEXEMES = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "LAYOUT": LAYOUT,
            "NUMBER": r"(?:\d+\.?\d*|\.\d+)(?:(?:[eE]|\*\^)[+-]?\d+)?",
            "POWER": r"\^|\*\*",
            "SIGN": r"[+-]",
            "TIMES": r"\*|\\cdot|\\times",
            "OVER": r"//?",
            "SUPERSCRIPT": r"⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+",
            "FRAC": r"\\[dtc]?frac",
            "ROOT": r"\\sqrt(?=\[)",
            "ROOT_OF": r"CRootOf",
            "PAIR": rf"(?:{PAIRS})(?=[(\[][^,()\[\]]*+,)",
            "WRAPPER": rf"(?:{WRAPPERS})(?=\()|S(?=\([-\d./ ]++\))",
            "FUNCTION": rf"√|\\?(?i:{'|'.join(FUNCTIONS)})(?![A-Za-z])",
            "TRUTH": r"(?i:true|false)_?(?![\w\[])",
            "NAME": r"\\[A-Za-z]++(?=\d)|"
            rf"(?:\\\[[A-Z][a-z]+\]|\\?[A-Za-z]+|[{''.join(GREEK)}]){SUBSCRIPT}*",
            "_OPEN": r"[(\[{]",
            "_CLOSE": r"[)\]}]",
            "_COMMA": r",",
        }.items()
    ),
    re.ASCII,
)
# The (theta) or (t) after a defined name, which is skipped.
ARGUMENT = re.compile(r"\s*(?:\\left)?[(\[]\s*(?:\\?theta|θ|t)\s*(?:\\right)?[)\]]")
CLOSER = {"(": ")", "[": "]", "{": "}"}
SUBSCRIPT_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


Node = Tree[Token] | Token


class _GivenTokens(Lexer):
    """A lexer that yields nothing, since `parse` feeds the parser its tokens itself.

    How a token is cut depends on the names that are defined, which Lark's lexer cannot know.
    """

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, *_state: object) -> Iterator[Token]:
        return iter(())


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, start="sum", parser="lalr", lexer=_GivenTokens)


def canonical_name(spelling: str) -> str:
    r"""Return the one spelling that stands for all spellings of a name.

    >>> {canonical_name(name) for name in ["x_1", "x₁", "x_{1}", "x[1]"]}, canonical_name(r"\eta")
    ({'x1'}, 'eta')
    """
    name = re.sub(r"\\\[(\w+)\]", lambda match: match[1].lower(), spelling)  # \[Eta]
    name = (GREEK.get(name[:1], name[:1]) + name[1:]).translate(SUBSCRIPT_DIGITS)
    name = re.sub(r"[\\{}\]]", "", name).replace("[", "_").replace(",", "_")
    name = re.sub(r"^([A-Za-z]+)_(?=\d)", r"\1", name)
    return {"Pi": "pi", "PI": "pi", "vartheta": "theta"}.get(name, name)


def parse(span: Span, defined: Collection[str] = ()) -> Tree[Token]:
    """Return the syntax tree of an expression, or raise an InputError that says where it fails.

    A name in `defined` may be followed by its argument, as in eta(theta).
    """
    if span.end - span.start > limits.EXPRESSION_CHARACTERS:
        raise LimitError(f"an expression may have {limits.EXPRESSION_CHARACTERS:,} characters")
    parser = _parser().parse_interactive("")
    try:
        for token in _checked(span, _tokens(span, defined)):
            parser.feed_token(token)
        tree: Tree[Token] = parser.feed_token(Token("$END", "", len(span.text)))
    except UnexpectedToken as error:
        found = repr(str(error.token)) if str(error.token) else "end of the expression"
        before = span.text[: error.token.start_pos][-99:]
        is_in_brackets = re.search(r"[(\[{][^)\]}]*+\Z", before)
        if error.token == "," and is_in_brackets:
            found += (
                " in brackets: a list, a call with two arguments or a decimal comma is not read "
                "there; write a name with two indices as w_{1,2}"
            )
        raise span.error(f"unexpected {found}", error.token.start_pos or 0) from None
    return tree


def edge_token(node: Node, side: int) -> Token:
    """Return the first token of a tree (side 0), or its last (side -1)."""
    while not isinstance(node, Token):
        node = node.children[side]
    return node


def _tokens(span: Span, defined: Collection[str]) -> Iterator[Token]:
    """Yield the tokens of an expression, with each name in its canonical spelling."""
    text, position = span.text, 0
    bare_arguments = 0  # how many arguments of a \frac may still come without braces
    while position < len(text):
        match = LEXEMES.match(text, position)
        if not match or not match.lastgroup:
            raise span.error(f"unexpected character {text[position]!r}", position)
        kind, value, end = match.lastgroup, match[0], match.end()
        if kind == "NUMBER" and bare_arguments:  # LaTeX reads \frac12 as one half
            value, end = value[0], position + 1
        elif kind == "TRUTH" and value not in defined:
            kind, value = "NUMBER", "1" if value[0] in "Tt" else "0"
        elif kind in ("NAME", "TRUTH") or (kind == "WRAPPER" and value in defined):
            kind, value = "NAME", canonical_name(value)
            if match[0][0] == "\\" and re.split(r"[\d_]", value)[0] not in GREEK.values():
                raise span.error(f"unknown LaTeX command {match[0]}", position)
            if value in defined and (call := ARGUMENT.match(text, end)):
                end = call.end()
        if kind != "LAYOUT":
            if kind == "FRAC":
                bare_arguments = 2
            elif bare_arguments == 2 and kind != "_OPEN":
                bare_arguments = 1
            else:
                bare_arguments = 0
            yield Token(kind, value, position, end_pos=end)
        position = end


def _checked(span: Span, tokens: Iterator[Token]) -> Iterator[Token]:
    """Yield the same tokens, but raise an error at unbalanced brackets and at deep nesting."""
    opened: list[Token] = []
    for token in tokens:
        if token.type == "_OPEN":
            opened.append(token)
            if len(opened) > limits.NESTING:
                place = span.place(token.start_pos or 0)
                raise LimitError(f"{place}: brackets may nest {limits.NESTING} deep")
        elif token.type == "_CLOSE" and (not opened or CLOSER[opened.pop()] != token):
            raise span.error(f"{str(token)!r} closes no matching bracket", token.start_pos or 0)
        yield token
    if opened:
        raise span.error(f"{str(opened[-1])!r} is never closed", opened[-1].start_pos or 0)
