"""Refusing, or warning of, text that could be read in two ways.

Most of it is a product written without *, or a word that would be taken for a symbol. A *doubt* is
the text of a warning about such a reading.
"""

import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping

import sympy
from lark import Token, Tree

from gadgetlab._options import spell
from gadgetlab.errors import GadgetlabWarning
from gadgetlab.text.grammar import GREEK, Node, edge_token
from gadgetlab.text.reading import quoted
from gadgetlab.text.source import Span

# The spellings of the imaginary unit.
UNITS = ("i", "I", "j", "im")
CONSTANTS = ("pi", "E", *UNITS)
# What programs print for a value that is missing or not finite.
NO_VALUE = re.compile(
    r"NA|NaT|(?i:(?:nan|inf)(?:[ij]|16|32|64)?|(?:complex)?infinity|z?oo|none|null|nil|missing"
    r"|nothing|undef(?:ined)?|indeterminate)"
)
# The words for false and true that belong together.
TRUTH_PAIRS = (("false", "true"), ("no", "yes"), ("off", "on"), ("f", "t"), ("n", "y"), ("⊥", "⊤"))
# A missing value, or a number as C or an assembler marks it: 1L, 0Fh.
NO_PRODUCT = re.compile(
    r"(?i:n/a)|[-+]?(?:\d+U?LL?|1[uUnfd]|0\d*[A-DF-HK-Za-df-hk-z]\w*|[\d.]*\.\d*[fFL])"
)
DECIMAL = r"(?:\d++\.\d*+|\.\d++)"
# A number that does not continue a name or stand in an exponent.
MANTISSA = rf"(?<![\w.^])(?:{DECIMAL}|\d++)"
# PARI prints 2.5 E-7. Mathematica's 2 E - 7 has a space on each side of the sign.
SPACED_EXPONENT = re.compile(rf"{MANTISSA}(?: ++E[-+]?|E ++[-+]?|E[-+] ++)\d++")
# An exponent that is marked otherwise than by e. 2b1 and 3 d-1 are too plainly products.
FOREIGN_EXPONENT = re.compile(
    rf"{MANTISSA}(?:[dDfF]|[bBqQpP](?=[-+]))[-+]?\d++"  # 2d3, 2b-3
    rf"|(?<![\w.^])(?:{DECIMAL}|1)(?:[bBqQpP]| ++[dD](?=[-+]))[-+]?\d++"  # 2.5b3, 2.5 D-3
    # 2x10^3, 2x10⁻³
    rf"|{MANTISSA}(?:[xX] *+| ++[xX](?=10\^\W|10⁻))10(?:\^[-+({{]*+\d++[)}}]?|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]++)"
    rf"|(?<![\w.^]){DECIMAL} ++E [-+] \d++"  # 2.5 E - 3
    r"|\A[-+]?\d\.\d++[-+][1-3]\d\d\Z"  # Fortran drops the letter to fit a third digit
)
# 1 (1/2) and 1\frac12 may be one and a half, and 15(2) a measurement with its error.
MIXED_NUMBER = re.compile(
    r"(?<![\w.^/])\d++\s*+(?:\(\d++(?:/\d++)?\)|\\[dt]?frac(?:\d\d|(?:\{\d++\}){2}))"
)
# 3 mod 7, Mod(3, 7), \pmod{7} or GF(7). The group is the word.
RESIDUE = re.compile(
    r"(?<![A-Za-z_])((?i:[pb]?mod(?:ulo)?|zmod\w*+)|GF)"
    r"(?:[\s({\[}]++[\w\\]|(?:(?<=\dmod)|(?<=\d mod))\d)"
)
# The digits of a truth table of 3 to 6 inputs, in base 16.
HEXADECIMAL = re.compile(r"(?i)(?:0x)?([\da-f]{2}|[\da-f]{4}|[\da-f]{8}|[\da-f]{16})", re.ASCII)
# 0x1f, 0b11 or 0o17.
OTHER_BASE = re.compile(r"(?i)(?<![\w.])0(?:x[\da-f]+|b[01]+|o[0-7]+)", re.ASCII)
# 0.1(6), which may be a repeating decimal or a measurement with its error.
DIGITS_IN_BRACKETS = re.compile(r"(?<![\w.])\d*\.\d*\(\d+\)")
# One letter with an optional index: a, x1 or x_1.
FACTOR = r"[A-Za-z](?:_?\d+)?"


def warn(message: str) -> None:
    """Issue a GadgetlabWarning."""
    warnings.warn(message, GadgetlabWarning, stacklevel=3)


def warn_of_symbols(meanings: Mapping[str, sympy.Expr]) -> None:
    """Warn of the symbols that may have been meant as words, truth values or marks on a number.

    `meanings` has each text, and the value that was read from it.
    """
    names = {symbol.name for value in meanings.values() for symbol in value.free_symbols}
    stems = {name: re.split(r"[\d_]", name)[0] for name in sorted(names)}
    doubtful = [n for n, stem in stems.items() if len(stem) > 1 and stem not in GREEK.values()]
    bare = {text.strip() for text in meanings}
    is_pair = any({name.lower() for name in names} == set(pair) for pair in TRUTH_PAIRS)
    if not doubtful and names <= bare and (is_pair or names <= {"T", "F"}):
        doubtful = sorted(names)
    if doubtful:
        listed = ", ".join(f"{name!r:.40}" for name in doubtful[:5])
        if len(doubtful) > 5:
            listed += ", ..."
        taken = "is taken for a symbol" if len(doubtful) == 1 else "are taken for symbols"
        warn(f"{listed} {taken}")
    for text in meanings:
        if NO_PRODUCT.fullmatch(text.strip()):
            warn(f"{text.strip()!r:.40} is read as arithmetic on a symbol")


def doubts_about_letters(entries: Collection[str]) -> Iterator[str]:
    """Yield a doubt for each constant, such as i, whose neighbour in the alphabet is an entry too.

    >>> list(doubts_about_letters({"g", "h", "-i"}))
    ['i is read as the imaginary unit; for a symbol, write i1']
    """
    letters = {text.lstrip("+- ") for text in entries}
    for letter in sorted(letters.intersection("ijIE")):
        if {chr(ord(letter) - 1), chr(ord(letter) + 1)} & letters:
            meaning = "Euler's number" if letter == "E" else "the imaginary unit"
            yield f"{letter} is read as {meaning}; for a symbol, write {letter}1"


def hexadecimal_advice(text: str) -> str:
    """Return advice to end a message with, if `text` could be a truth table in base 16, or ""."""
    if not (digits := HEXADECIMAL.fullmatch(text.strip())):
        return ""
    bits = f"{int(digits[1], 16):0{4 * len(digits[1])}b}"[::-1]
    return (
        f". A truth table in hexadecimal is not read; give its bits, which are {bits} if the "
        "lowest bit is the value at all zeros"
    )


def apparent_factors(name: str, others: Collection[str]) -> list[str]:
    """Return the factors of a name that looks like a product, and none if it looks like a word.

    >>> [apparent_factors(name, ()) for name in ("ab", "x1x2", "carry", "mu")]
    [['a', 'b'], ['x1', 'x2'], [], []]
    """
    greek = f"(?:{'|'.join(GREEK.values())}|[A-Za-z])\\d*(?=[{''.join(GREEK)}])"
    if first := re.match(greek, name):  # only a first Greek letter has been spelt out
        return [first[0], *re.findall(r"\D\d*", name[first.end() :])]
    if not re.fullmatch(f"(?:{FACTOR}){{2,}}", name) or name.rstrip("0123456789") in GREEK.values():
        return []
    factors = [factor.replace("_", "") for factor in re.findall(FACTOR, name)]
    if re.fullmatch(r"in\d+", name):  # short for input
        return []
    letters = [ord(factor[0].lower()) for factor in factors]
    is_alphabetical = letters == sorted(letters)
    has_inner_index = any(len(factor) > 1 for factor in factors[:-1])
    are_known = sum(factor not in others for factor in factors) < 2
    are_neighbours = max(letters) - min(letters) < 8 and len(set(factors)) == len(factors)
    if len(name) == 2 or is_alphabetical or has_inner_index or are_known or are_neighbours:
        return factors
    return []


def refuse_spaced_exponent(span: Span) -> None:
    """Raise an InputError at 2.5 E-7, whose E could be an exponent or Euler's number."""
    if found := SPACED_EXPONENT.search(span.text):
        raise span.error(
            f"is the E in {quoted(found[0])} an exponent or Euler's number? Delete the space, "
            "or write *",
            found.start(),
        )


def check_number_forms(
    span: Span, is_defined: Callable[[str], bool], in_polynomial: bool
) -> Iterator[str]:
    """Yield a doubt for each product that may have been one number, or raise an InputError.

    0x1 is a term of a polynomial that a program has printed, and anywhere else a number.
    """
    if not is_defined("E"):
        refuse_spaced_exponent(span)
    if found := DIGITS_IN_BRACKETS.search(span.text):
        message = f"in {found[0]:.20}, are the digits in brackets a period, an error or a factor?"
        raise span.error(f"{message} Write a fraction, a plain decimal, or *", found.start())
    if (found := re.search(r"\$\.\d++", span.text)) and not span.text.rstrip().endswith("$"):
        raise span.error(f"is {found[0]:.20} Magma's generator? Give it a name", found.start())
    if found := OTHER_BASE.search(span.text):
        number, product = f"{found[0]:.20}", f"0*{found[0][1:]:.20}"
        if not in_polynomial:
            message = f"is {number} a number in another base, or {product}? Write it in base 10"
            raise span.error(message, found.start())
        yield f"{number} is read as {product}, and not as a number in another base"
    if found := FOREIGN_EXPONENT.search(span.text):
        name = re.search(r"[A-Za-z]\d*", found[0])
        if not (name and is_defined(name[0])):
            yield (
                f"{quoted(found[0])} is read as arithmetic{' on a symbol' if name else ''}, and "
                "not as a number with an exponent; write that with e, as in 1e-3"
            )
    if found := MIXED_NUMBER.search(span.text):
        yield f"{quoted(found[0])} is read as a product, and not as one number; write * or +"


def refuse_modulus(span: Span, is_defined: Callable[[str], bool]) -> None:
    """Raise an InputError at a residue, such as 3 mod 7 or Mod(3, 7).

    A lone `mod`, or 2*mod, is a symbol like any other.
    """
    if (found := RESIDUE.search(span.text)) and not is_defined(found[1]):
        raise span.error(
            "values modulo a number are not read; write plain integers, and to verify a claim "
            f"give its modulus as in {spell(modulo=7)}",
            found.start(),
        )


def check_product(
    span: Span,
    parts: list[Node],
    is_defined: Callable[[str], bool],
    in_polynomial: bool,
    doubt: Callable[[str], None],
) -> list[str]:
    """Check the factors that stand side by side, with no * between them.

    Return the free names that multiply a bracket, as in a(b + c), since they could be functions.
    Raise an InputError where a product is unlikely to be meant, and tell `doubt` of lesser cases.

    In a polynomial every letter is a variable, so fewer are refused, and fewer are in doubt.
    """
    doubtful = []
    for index in range(1, len(parts)):
        before, part = parts[index - 1], parts[index]
        _refuse_open_argument(span, _unsigned(before), part)
        if isinstance(before, Token) or isinstance(part, Token):
            continue
        last, first = edge_token(before, -1), edge_token(part, 0)
        gap, place = span.part(last.end_pos or 0, first.start_pos).text, first.start_pos or 0
        if first.type == last.type == "NUMBER" and not re.search(r"[)\]}({\[]", gap):
            raise span.error("two numbers in a row: an operator is missing", place)
        if first.startswith(".") and not gap and last.type == "NAME":
            raise span.error("a name cannot hold a point", place)
        is_free = last.type == "NAME" and not is_defined(last)
        is_plain_gap = first.type == "NUMBER" and not gap.strip()
        if is_free and is_plain_gap and last not in (*CONSTANTS, "t", *GREEK.values()):
            doubt(f"{quoted(f'{last} {first}')} is read as {last}*{first:.20}; if it is, write *")
        if is_free and _is_applied(last, before, gap):
            is_call = _is_a_call(last, part)
            of_number = _kind(_unsigned(part)) == "number"
            is_indexed = of_number and last.isalpha() and last.isupper()  # MATLAB's X(1)
            if is_call and (not in_polynomial or is_indexed or _is_letters(last)):
                raise span.error(
                    f"unknown function or undefined name {str(last)!r}; for a product, write *",
                    last.start_pos or 0,
                )
            if last not in (*CONSTANTS, "t") and (not in_polynomial or is_call or of_number):
                doubtful.append(str(last))
        divided = index > 1 and parts[index - 2] in ("/", "//")
        if divided and not gap and (first in CONSTANTS or first.type == "FUNCTION"):
            raise span.error(f"is {first} above or below the line? Add brackets or *", place)
    return doubtful


def _is_letters(name: str) -> bool:
    """Return whether a name has two or more letters and nothing else, and is no constant."""
    return bool(re.fullmatch(r"[A-Za-z]{2,}", name)) and name not in CONSTANTS


def _is_applied(name: Token, factor: Node, gap: str) -> bool:
    """Return whether a bracket follows the name as it would follow a function."""
    if _is_letters(name) and name not in GREEK.values():
        gap = re.sub(r"^\}|\\left", "", gap.lstrip() if len(name) > 2 else gap)
    return gap[:1] in ("(", "[") and (_is_letters(name) or _kind(_unsigned(factor)) == "name")


def _is_a_call(name: Token, argument: Node) -> bool:
    """Return whether a name and the bracket after it look more like a call than a product.

    abs(x - 1), f(t + 1), a(t) and J0(2) are calls. a(b + c), a(b), a(2) and i(2) are not.
    """
    is_number = _kind(_unsigned(argument)) == "number"
    if name in (*CONSTANTS, "t"):
        return name == "E" and is_number  # a root of unity, in Sage and GAP
    if _is_letters(name) or re.fullmatch(r"[fgh]\d*", name):
        return True
    if name.islower():
        is_parameter = _kind(argument) == "name" and edge_token(argument, 0) in ("t", "theta")
        return is_parameter and name[0] not in "uvwxyz"
    if _kind(argument) == "product":
        return isinstance(argument, Tree) and not any(argument.find_data("name"))
    return _kind(argument) not in ("sum", "power")


def _refuse_open_argument(span: Span, before: Node, after: Node) -> None:
    """Raise an InputError at sin 2 pi or cos pi/3, which do not show where the argument ends."""
    if _kind(before) != "call":
        return
    name, following = edge_token(before, 0), edge_token(after, 0)
    if following.type in ("FUNCTION", "TIMES") or name in ("√", "\\sqrt"):
        return
    rest = span.part(name.end_pos or 0, following.start_pos).text
    if not re.match(r"(?:\s|\\[,;!]|\\left|\\[bB]igg?l?|\})*+[(\[{]", rest):
        message = f"where does the argument of {name} end? Add brackets"
        raise span.error(message, following.start_pos or 0)


def _kind(node: Node) -> str:
    """Return the name of the grammar's rule that made a node, or "" for a token."""
    return node.data if isinstance(node, Tree) else ""


def _unsigned(node: Node) -> Node:
    """Return the node without the signs before it."""
    while isinstance(node, Tree) and node.data == "signed":
        node = node.children[-1]
    return node
