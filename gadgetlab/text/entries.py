"""The grid of texts that a format has cut out of its input, and the values of those entries."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, filterfalse

import sympy

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.ambiguity import doubts_about_letters, refuse_spaced_exponent
from gadgetlab.text.decimals import plain_numbers
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.grammar import FUNCTIONS, GREEK
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span, backslash_advice, split

QUOTES = "\"' "
# A space parts two entries unless an operator beside it joins them: "1 -2" is two, "1 - 2" one.
BETWEEN_ENTRIES = r"(?<![-+*/^\s])\s++(?![*/^]|[-+]\s)"
# True or false, also as NumPy prints them. The group is set if it is true.
BOOLEAN = re.compile(r"(?i)(?:np\.)?(?:(true)|false)_?")
# A number whose commas could part thousands: 1,234.
THOUSANDS = r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"
NUMBER_WITH_COMMA = re.compile(r"(?<![\w.])\d[\d.]*+(?:,\d[\d.]*+)++")
# Here a comma parts indices, arguments or the items of a list: w(1,2), {1,2}, 2*(1,2).
# The braces of \frac, \sqrt and e^ hold one number.
COMMA_OF_A_LIST = re.compile(
    r"(?:[^\W\d]\w*+ *+\(|\[|(?<!frac)(?<!sqrt)(?<!e\^)(?<!\})\{)[^()\[\]{}]*?,"
    r"|\( *+[-+]?[\d.]++(?:,[\d.]++)++ *+\)"
)
# A number and one name. Units, multiples and the marks of types are written so.
WITH_SUFFIX = re.compile(r"[-+]?(?P<number>[\d.]++(?:[eE][-+]?\d++)?) *+(?P<name>[A-Za-z]\w*+)")
UNIT_LETTERS = frozenset("mgshlfuAFGJKLMNUVWk")
# "1 -2" within one entry, where a separator may have been forgotten.
TWO_NUMBERS = re.compile(r"[-+]?[\d.]++(?: ++[-+][\d.]++)++")
# A missing value, a spreadsheet's error, a number in base 16, or a label such as "Table 2".
NO_NUMBER = re.compile(
    r"(?i)<?n/?a>?|null|none|nil|nat|missing|nothing|undef(?:ined)?|indeterminate|#.*|0x[\da-f]+"
    rf"|(?!{'|'.join(FUNCTIONS)})[a-z]{{3,}} +[\d.]+"
)
HAS_NAME = re.compile(r"[A-Za-z]{2}|[A-DF-HK-Za-df-hk-z]")  # e, i and j occur in numbers
MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
DATE = re.compile(
    r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}"
    rf"|\d+[- ]{MONTH}(?:[- ]\d+)?|{MONTH}-\d+"
)
# Fortran's 1.5D-03 and Julia's 1.5f0. The groups are the mantissa and either exponent.
OTHER_EXPONENT = re.compile(r"([-+]?(?:\d+\.\d*|\.\d+))(?:[dD]([-+]\d\d+)|[dDf](0))")


@dataclass(frozen=True)
class Row:
    """The texts of one row's entries, and the piece of the input that they were cut from.

    Plain strings are fast. Where each stands is found only when needed, by `spans`.
    """

    source: Span
    texts: list[str]

    @classmethod
    def cut(cls, source: Span, separator: str) -> "Row":
        """Split a line at `separator` (a regular expression), except inside brackets and quotes."""
        text = source.text
        if any(mark in text for mark in '"([{)]}'):
            return cls(source, [part.text for part in split(source, separator)])
        return cls(source, list(map(str.strip, re.split(separator, text))))

    @classmethod
    def of(cls, texts: list[str]) -> "Row":
        """Return a row of entries that have no place in a text, such as a workbook's."""
        return cls(Span("", 0, 0), texts)

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def unquoted(self) -> list[str]:
        return [text.strip(QUOTES) for text in self.texts]

    def part(self, start: int, end: int | None = None) -> "Row":
        """Return the row of the entries from `start` up to `end`."""
        source = self.source
        if start and source.whole:
            source = source.part(self.spans[start - 1].end - source.start)
        return Row(source, self.texts[start:end])

    def trimmed(self) -> "Row":
        """Return the row without the empty entries at its end, with which spreadsheets pad rows."""
        end = len(self)
        while end and not self.texts[end - 1]:
            end -= 1
        return self.part(0, end)

    @cached_property
    def spans(self) -> list[Span]:
        """Where each entry stands in the input."""
        if not self.source.whole:
            return list(map(Span.of, self.texts))
        whole, position, spans = self.source.whole, self.source.start, []
        for index, text in enumerate(self.texts):
            if index > 0 and not text:
                position += 1  # an empty entry stands after its separator
            start = whole.find(text, position)
            position = start + len(text)
            spans.append(Span(whole, start, position))
        return spans


@dataclass(frozen=True)
class Grid:
    """The rows that a format has found, and what it has found around them."""

    rows: list[Row]
    preamble: Span | None = None  # the text before the matrix, where definitions may stand
    factors: tuple[Span, ...] = ()  # what stands beside the matrix and multiplies it
    is_table: bool = False  # people keep words and dates in tables, but not between brackets
    header: tuple[str, ...] = ()  # of a table in which no label column was found
    # From an edge list: the order, and for each row, which then has one entry, its position.
    sparse: tuple[int, list[tuple[int, int]]] | None = None


def require_square(grid: Grid) -> None:
    """Raise an InputError, with the likely cause, unless the grid is square."""
    rows = grid.rows
    if len(rows) ** 2 > limits.WRITTEN_ENTRIES and len(rows[0]) == len(rows):
        raise LimitError(
            f"text may hold {limits.WRITTEN_ENTRIES:,} entries; use Matrix Market or .npy"
        )
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            refuse_spaced_exponent(row.source)
            height = "1 row" if len(rows) == 1 else f"{len(rows)} rows"
            width = "1 entry" if len(row) == 1 else f"{len(row)} entries"
            message = f"the matrix must be square, but it has {height} and row {index} has {width}"
            lost_a_backslash = len(rows) == 1 or row.source.text.endswith("\\")
            if lost_a_backslash and "&" in row.source.text and "\\" in row.source.text:
                message += rf" (rows end in \\, and {backslash_advice()})"
            if grid.is_table and len(rows) > 1 and {len(row) for row in rows} in ({2}, {3}):
                message += " (an edge list needs a header, such as source,target,weight)"
            raise row.source.strip().error(message) if row.source.start else InputError(message)


def entry_values(grid: Grid, reader: ExpressionReader, log: Log) -> list[list[sympy.Expr]]:
    """Return the value of every entry, row by row. Each distinct text is read once."""
    texts = dict.fromkeys(chain.from_iterable(row.texts for row in grid.rows))
    # A reader that keeps its trees needs them all, to find the printed precision from them.
    in_bulk = reader.trees is None and not any(map(reader.defines, "ij"))
    known = plain_numbers(texts) if in_bulk else {}
    others = {}
    if len(known) < len(texts):
        others = {text: text.strip(QUOTES) for text in texts if text not in known}
    decimal_commas = _has_decimal_commas(texts, others.values())
    if decimal_commas:
        log.notes.append("decimal commas")
        others = {text: bare.replace(",", ".") for text, bare in others.items()}
    if in_bulk:
        plain = plain_numbers(bare for text, bare in others.items() if bare != text)
        known |= {text: plain[bare] for text, bare in others.items() if bare in plain}
    unread_rows = grid.rows if others else []
    for number, row in enumerate(unread_rows):
        for column, text in enumerate(row.texts):
            if text in known:
                continue
            entry = row.spans[column].strip(QUOTES)
            try:
                _refuse_what_is_no_number(entry, grid.is_table)
                known[text] = _value(entry, reader, decimal_commas, log)
            except InputError as error:
                if row.source.whole:
                    raise
                reason = re.sub(r"^line 1, column \d+: ", "", str(error))
                raise InputError(f"entry ({number}, {column}): {reason}") from None
    return [list(map(known.__getitem__, row.texts)) for row in grid.rows]


def _has_decimal_commas(texts: Iterable[str], unread: Iterable[str]) -> bool:
    """Return whether commas are the decimal marks. `unread` are the texts that may have one.

    "1,234" alone could be either; "0,5" or "1,2345" anywhere settles it for the whole file, unless
    a decimal point occurs too.
    """
    with_commas = filter(_has_comma, unread)
    numbers = chain.from_iterable(map(NUMBER_WITH_COMMA.findall, with_commas))
    if all(re.fullmatch(THOUSANDS, number) for number in numbers):
        return False
    return not any(re.search(r"\d\.\d", text) for text in texts)


def _has_comma(text: str) -> bool:
    """Return whether a comma stands within a number, and nowhere between the items of a list."""
    return "," in text and bool(NUMBER_WITH_COMMA.search(text)) and not COMMA_OF_A_LIST.search(text)


def _refuse_what_is_no_number(entry: Span, in_table: bool) -> None:
    """Raise an InputError at what spreadsheets and printers leave in place of a number.

    It would otherwise be read as a sum, or as a product of names.
    """
    text = entry.text
    if not text:
        raise entry.error("empty entry; write 0")
    if text in ("...", "…", "⋯", "⋮", "⋱"):
        raise entry.error("entries are left out here; print or export the whole matrix")
    if NO_NUMBER.fullmatch(text):
        raise entry.error(f"{quoted(text)} is not a number")
    if in_table and DATE.fullmatch(text):
        raise entry.error(f"{text!r} looks like a date; if it is arithmetic, add brackets")
    if re.fullmatch(r"\(++[-+]?[\d.]++,[-+]?[\d.]++\).*", text):
        raise entry.error(f"is {quoted(text)} a pair or a decimal? Write 1+2i, or 1.2")
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise entry.error(f"a spreadsheet may mean {text} as negative; write it without brackets")


def _value(entry: Span, reader: ExpressionReader, decimal_commas: bool, log: Log) -> sympy.Expr:
    """Return the value of one entry: a truth value, a number in some notation, or an expression."""
    text = entry.text
    if (boolean := BOOLEAN.fullmatch(text)) and not reader.defines(text):
        log.notes.append("true and false as 1 and 0")
        return sympy.Integer(bool(boolean[1]))
    if (number := OTHER_EXPONENT.fullmatch(text)) and not reader.defines(text[number.end(1) :]):
        log.notes.append("exponents written with D or f")
        text = f"{number[1]}e{number[2] or number[3]}"
    elif not _has_comma(text):
        if TWO_NUMBERS.fullmatch(text):
            log.guesses.append(f"{quoted(text)} is taken for one entry, and added up")
        return reader.read(entry)
    elif decimal_commas:
        text = text.replace(",", ".")
    else:
        raise entry.error(
            f"is the comma in {quoted(text)} a decimal mark or a thousands separator? "
            "Write the number with a point, or with no separator"
        )
    try:
        return reader.read(text)
    except InputError as error:
        raise entry.error(str(error).partition(": ")[2]) from None


def doubts_about_names(grid: Grid, reader: ExpressionReader) -> list[str]:
    """Return doubts about names that may be words or units, and products that may be calls."""
    if not (reader.names or reader.constants):
        return []
    texts = list(chain.from_iterable(row.texts for row in grid.rows))
    unusual = [n for n in reader.names if n != "t" and n.rstrip("0123456789") not in GREEK.values()]
    doubtful = [name for name in unusual if re.match(r"[A-Za-z]{2}", name)]
    if unusual and grid.is_table:
        numbers = sum(text[0].isdigit() or not HAS_NAME.search(text) for text in texts)
        if 2 * numbers > len(texts) or set(unusual) <= {"T", "F"}:
            doubtful = unusual
    elif set(unusual) == {"T", "F"}:
        doubtful = unusual
    guesses = []
    if doubtful:
        place, names = reader.names[doubtful[0]], _listed(doubtful)
        taken = "is taken for a symbol" if len(doubtful) == 1 else "are taken for symbols"
        guesses.append(f"{place + ': ' if place else ''}{names} {taken}")
    if reader.before_brackets:
        names = _listed(reader.before_brackets)
        guesses.append(f"{names} before a bracket is taken for a factor, not a function; write *")
    entries = [text.strip(QUOTES) for text in dict.fromkeys(texts)]
    if {"i", "j"} <= reader.constants:
        entries += ["i", "j"]
    guesses += doubts_about_letters(
        [text for text in entries if not reader.defines(text.lstrip("+-"))]
    )
    if with_units := _with_units(entries, set(unusual).difference(doubtful)):
        guesses.append(
            f"{quoted(with_units[0])} is read as a product, not as a number with a unit or a type; "
            "write *"
        )
    return guesses


def _with_units(entries: list[str], symbols: set[str]) -> list[str]:
    """Return the entries such as 3 m or 1r, whose symbol looks like a unit or a type's mark."""
    suffixed = {text: found for text in entries if (found := WITH_SUFFIX.fullmatch(text))}
    if not suffixed:
        return []
    elsewhere = set(
        re.findall(r"[A-Za-z]\w*", " ".join(filterfalse(suffixed.__contains__, entries)))
    )
    units = UNIT_LETTERS - elsewhere
    return [
        text
        for text, found in suffixed.items()
        if found["name"] in symbols and (found["number"] == "1" or found["name"] in units)
    ]


def _listed(names: Collection[str]) -> str:
    """Return the first five names, quoted, for a message."""
    return ", ".join(map(quoted, list(names)[:5])) + (", ..." if len(names) > 5 else "")
