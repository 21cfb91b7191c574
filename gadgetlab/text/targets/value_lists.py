"""A list of values, from text, a file or Python. It also catches what only looks like one."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
import sympy

from gadgetlab._files import PathLike
from gadgetlab.errors import GadgetlabError, InputError
from gadgetlab.text.ambiguity import (
    TRUTH_PAIRS,
    doubts_about_letters,
    hexadecimal_advice,
    warn,
    warn_of_symbols,
)
from gadgetlab.text.decimals import plain_numbers
from gadgetlab.text.entries import BETWEEN_ENTRIES
from gadgetlab.text.formats.labels import is_words
from gadgetlab.text.formats.refusals import refuse_bytes
from gadgetlab.text.objects import is_frame
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.single_values import NumberLike, in_t, to_value
from gadgetlab.text.source import (
    Span,
    decode,
    decompress_bytes,
    is_file,
    looks_like_path,
    read_bytes,
    refuse_lost_backslashes,
    split,
)

COMMA = r"(?<!\\),"  # LaTeX's \, is a space
DEPTH_CHANGES = dict.fromkeys("[({", 1) | dict.fromkeys("])}", -1)
WIDEST_ROW = 17  # of a truth table: 16 inputs and the value
COMMENT = r"(?m)^[ \t]*+#(?![A-Z/0]+[!?]|N/A).*$"  # not a spreadsheet's #DIV/0!
# One truth value, as a word or a letter.
TRUTH = r"(?i:(?:np\.)?(?:true|false)_?|yes|no|on|off)|[TFYN⊤⊥]"
# [True False], as NumPy prints it, or TFFT.
TRUTHS_WITHOUT_COMMAS = re.compile(
    rf"[\[\s]*+(?:(?:{TRUTH})(?:\s++(?:{TRUTH}))++|[TF⊤⊥]{{4,}}+)[\]\s]*+"
)


def is_table_text(text: str) -> bool:
    """Return whether a text lists values or has the suffix of a file, and so is no formula."""
    return looks_like_path(text) or _lists_values(text)


def _lists_values(text: str) -> bool:
    """Return whether a text is only numbers or truth values, or has a comma outside brackets."""
    text = _unbracketed(text)
    is_bare = re.fullmatch(r"[-+/\d\s.\[\]]*", text) or TRUTHS_WITHOUT_COMMAS.fullmatch(text)
    return bool(is_bare) or len(split(Span.of(text), COMMA)) > 1


def read_values(given: Iterable[NumberLike] | PathLike) -> list[sympy.Expr]:
    """Return the values in a list, in text, in a file, or in standard input ("-").

    As text they have commas between them, or are a string of bits. A file may also have one value
    on each line.

    >>> read_values("[False, True]"), read_values("01 10"), read_values([0.5, "1/0.3"])
    ([0, 1], [0, 1, 1, 0], [0.500000000000000, 10/3])
    """
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(given)):
        return _read_file(given)
    if isinstance(given, str):
        refuse_lost_backslashes(given)
        given = _cut(_unbracketed(given))
    elif is_frame(given):
        raise InputError("a table is a list of values; give the DataFrame's column that holds them")
    elif isinstance(given, Mapping | Set | bytes) or not isinstance(given, Iterable):
        raise InputError(f"a table is a list of values in binary order; got {given!r:.60}")
    items = list(given)
    texts = dict.fromkeys(item for item in items if isinstance(item, str))
    is_text = all(isinstance(item, str) for item in items)
    truths = _truth_values(texts) if is_text else {}
    meanings = truths or _meanings(texts)
    cached_in_t = lru_cache(maxsize=None, typed=True)(in_t)  # a long table has few distinct values

    def value(item: NumberLike) -> sympy.Expr:
        if isinstance(item, str):
            return meanings[item]
        return cached_in_t(item) if _is_plain(item) else in_t(item)

    return list(map(value, items))


def _names_a_file(text: str) -> bool:
    """Return whether a text is meant as a path, and not as the values themselves.

    A table such as 0110 or 1,2 stays a table, even if a file has that name.
    """
    if text == "-" or (looks_like_path(text) and ("," not in text or is_file(text))):
        return True
    if "," in text or _is_bits(text):
        return False
    # One word is too few values for any table.
    is_a_name = re.fullmatch(r"[\w./~-]*[A-Za-z][\w./~-]*", text) and not hexadecimal_advice(text)
    return is_file(text) or bool(is_a_name)


def _is_bits(text: str) -> bool:
    """Return whether a text is a string of bits or truth values, with no commas."""
    return bool(re.fullmatch(r"[01\s]*", text) or TRUTHS_WITHOUT_COMMAS.fullmatch(text))


def _read_file(path: PathLike) -> list[sympy.Expr]:
    """Return the values in a text file, which may be compressed. Errors name the file."""
    data = read_bytes(path)
    try:
        data = decompress_bytes(data, Log())
        refuse_bytes(data, "give the values as text")
        if data.startswith((b"PK\x03\x04", b"\x93NUMPY")):
            raise InputError("this is a workbook or a NumPy file; give the values as text")
        text = Span.of(decode(data, COMMENT)).blank(COMMENT).text
        return read_values(_cut_file(_unbracketed(text)))
    except GadgetlabError as error:
        raise type(error)(f"{'standard input' if path == '-' else path}: {error}") from error


def _cut_file(text: str) -> Sequence[NumberLike]:
    """Cut a file's text into its values, which have commas between them or a line each."""
    if not text.strip():
        raise InputError("there are no values here")
    text = re.sub(r'"([^",\n]++)"', r" \1 ", text)  # as JSON and CSV quote them
    span = Span.of(text)
    if _is_bits(text) or len(split(span, COMMA)) > 1:
        return _cut(text.rstrip().removesuffix(","))
    lines = [line for line in split(span, r"\n") if line.text]
    for line in lines:
        if re.search(r"[\s;]", line.text) and len(split(line, f";|{BETWEEN_ENTRIES}")) > 1:
            raise line.error("put commas between a table's values, or give one on each line")
    if len(lines) % 2 and lines[1:] and is_words(lines[0].text):
        raise lines[0].error(
            f"{quoted(lines[0].text)} looks like a header; delete it, or put # before it"
        )
    return [line.text for line in lines]


def _is_plain(item: object) -> bool:
    """Return whether an item is a number of a kind that can be hashed, and so be cached."""
    return isinstance(item, int | float | sympy.Expr | np.integer | np.bool_ | Fraction)


def _unbracketed(text: str) -> str:
    """Return a pasted list or tuple without its brackets. Other text is returned as it is.

    A space replaces the first bracket, so that the columns in messages stay true.
    """
    if found := re.fullmatch(r"(\s*)[\[({](.*)[\])}]\s*", text, re.DOTALL):
        depths = accumulate(DEPTH_CHANGES.get(character, 0) for character in found[2])
        if "," in text and min(depths, default=0) >= 0:
            return f"{found[1]} {found[2]}"
    return text


def _cut(text: str) -> Sequence[NumberLike]:
    """Cut a text into its values: at its commas, or into single bits or truth values."""
    if TRUTHS_WITHOUT_COMMAS.fullmatch(text):
        return re.findall(TRUTH, text)
    if re.fullmatch(r"[01\s,]{2,}", text):
        _check_rows(text)
        if "," not in text:
            return list(map(int, "".join(text.split())))
    parts = split(Span.of(text), COMMA)
    if len(parts) == 1 and (advice := hexadecimal_advice(text)):
        raise InputError(f"{text.strip()} is one value, and no table{advice}")
    if len(parts) == 1 and len(parts[0].text.split()) > 1:
        raise InputError("put commas between a table's values, as in 1,2,3,5")
    if "\n" in text:
        for part in parts:
            # One line ends an operand, and the next starts another.
            if gap := re.search(r"[\w)][ \t]*\n\s*+(?=[\w(]|-\S)", part.text):
                raise part.error("put a comma between the lines, or join them", gap.end())
    return [part.text for part in parts]


def _check_rows(text: str) -> None:
    """Refuse, or warn of, groups of bits that look like the rows of a truth table.

    Such rows hold the inputs too, and must not be joined into one string of values.
    """
    groups = re.findall("[01]+", text)
    bits_by_line = (re.sub("[^01]", "", line) for line in text.splitlines())
    lines = [bits for bits in bits_by_line if bits]
    sizes = list(map(len, groups))
    in_pairs = len(sizes) > 2 and sizes[0] > 1 and sizes == [sizes[0], 1] * (len(sizes) // 2)
    lists_inputs = _lists_every_input("".join(groups))
    if in_pairs or (lists_inputs and (len(lines) > 1 or 1 < sizes[0] < sum(sizes))):
        raise InputError(
            "these look like the rows of a truth table; give only the values, with no spaces, "
            "one for every input in binary order: 0110 stands for 00, 01, 10 and 11"
        )
    if lists_inputs:
        warn("every bit is read as a value, though they look like the rows of a truth table")
    elif "," not in text:
        are_rising = len(groups) > 2 and all(a[:-1] < b[:-1] for a, b in pairwise(groups))
        are_rows = len(lines) > 1 and 1 < len(lines[0]) <= WIDEST_ROW
        are_uneven = len(set(sizes[:-1])) > 1 or sizes[-1:] > sizes[:1]  # the last may be shorter
        if are_rows or are_rising or are_uneven:
            warn(f"the groups are joined into one string of {sum(sizes)} bits, each a value")


def _lists_every_input(bits: str) -> bool:
    """Return whether the bits are the rows of a truth table of two inputs or more.

    The inputs may count up or down, or up with the lowest bit first.
    """
    for inputs in range(2, WIDEST_ROW):
        width = inputs + 1
        if len(bits) == width << inputs:
            rows = [bits[start : start + inputs] for start in range(0, len(bits), width)]
            counted = [f"{point:0{inputs}b}" for point in range(1 << inputs)]
            return counted in (rows, rows[::-1], [row[::-1] for row in rows])
    return False


def _truth_values(texts: Iterable[str]) -> dict[str, sympy.Expr]:
    """Return 0 or 1 for each text if they are the two words of a pair, as yes and no; else {}."""
    if not all(re.fullmatch(TRUTH, text.strip()) for text in texts):
        return {}
    words = {text: text.strip().lower().removeprefix("np.").rstrip("_") for text in texts}
    for false, true in TRUTH_PAIRS:
        if set(words.values()) == {false, true}:
            meanings = {text: sympy.Integer(word == true) for text, word in words.items()}
            if len(true) == 1 and true.isalpha():
                one, zero = true.upper(), false.upper()
                warn(f"{one} and {zero} are read as 1 and 0; for symbols, write {one}1 and {zero}1")
            return meanings
    return {}


def _meanings(texts: Collection[str]) -> dict[str, sympy.Expr]:
    """Return the value of each text, with a warning for any that may be meant otherwise."""
    numbers = plain_numbers(texts)
    meanings = {text: _value(text) for text in texts if text not in numbers}
    bare = {text.strip() for text in texts}
    warn_of_symbols(meanings)
    for doubt in doubts_about_letters(bare):
        warn(doubt)
    if negative := min((text for text in bare if re.fullmatch(r"\([\d.]+\)", text)), default=""):
        warn(f"{negative:.20} is read as positive, though a spreadsheet may mean it as negative")
    if padded := sorted(text for text in bare if re.fullmatch(r"0[01]*1[01]*", text)):
        warn(f"{padded[0]:.20} is read as a number in base 10, and not as a string of bits")
    return numbers | {text: in_t(value) for text, value in meanings.items()}


def _value(text: str) -> sympy.Expr:
    """Read one value, and quote it in any error."""
    if not text.strip():
        raise InputError("a value is empty; write 0, or delete its comma")
    try:
        return to_value(text)
    except InputError as error:
        raise type(error)(f"in the value {quoted(text)}, {error}") from None
