"""The cells that a format has cut out of a text, and their values."""

import re
from collections.abc import Collection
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
# A space parts two cells unless an operator beside it joins them: "1 -2" is two, "1 - 2" one.
BETWEEN_CELLS = r"(?<![-+*/^\s])\s++(?![*/^]|[-+]\s)"
BOOLEAN = re.compile(r"(?i)(?:np\.)?(?:(true)|false)_?")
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
TWO_NUMBERS = re.compile(r"[-+]?[\d.]++(?: ++[-+][\d.]++)++")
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
OTHER_EXPONENT = re.compile(r"([-+]?(?:\d+\.\d*|\.\d+))(?:[dD]([-+]\d\d+)|[dDf](0))")


@dataclass(frozen=True)
class Row:
    """Cells are kept as strings, which is fast; where they stand is found only when needed."""

    source: Span
    texts: list[str]

    @classmethod
    def cut(cls, source: Span, separator: str) -> "Row":
        text = source.text
        if any(mark in text for mark in '"([{)]}'):
            return cls(source, [part.text for part in split(source, separator)])
        return cls(source, list(map(str.strip, re.split(separator, text))))

    @classmethod
    def of(cls, texts: list[str]) -> "Row":
        """Cells that come from no text of the user's, such as a workbook's."""
        return cls(Span("", 0, 0), texts)

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def unquoted(self) -> list[str]:
        return [text.strip(QUOTES) for text in self.texts]

    def part(self, start: int, end: int | None = None) -> "Row":
        source = self.source
        if start and source.whole:
            source = source.part(self.spans[start - 1].end - source.start)
        return Row(source, self.texts[start:end])

    def trimmed(self) -> "Row":
        """Without the empty cells at its end, with which spreadsheets pad rows."""
        end = len(self)
        while end and not self.texts[end - 1]:
            end -= 1
        return self.part(0, end)

    @cached_property
    def spans(self) -> list[Span]:
        if not self.source.whole:
            return list(map(Span.of, self.texts))
        whole, position, spans = self.source.whole, self.source.start, []
        for index, text in enumerate(self.texts):
            start = whole.find(text, position + (index > 0 and not text))
            position = start + len(text)
            spans.append(Span(whole, start, position))
        return spans


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    preamble: Span | None = None  # the text before the matrix, where definitions may stand
    factors: tuple[Span, ...] = ()  # what stands beside the matrix and multiplies it
    is_table: bool = False  # people keep words and dates in tables, but not between brackets
    header: tuple[str, ...] = ()  # of a table in which no label column was found
    # From an edge list: the order, and for each row, which then has one cell, its position.
    sparse: tuple[int, list[tuple[int, int]]] | None = None


def require_square(grid: Grid) -> None:
    rows = grid.rows
    if len(rows) ** 2 > limits.WRITTEN_ENTRIES and len(rows[0]) == len(rows):
        raise LimitError(
            f"text may hold {limits.WRITTEN_ENTRIES:,} entries; use Matrix Market or .npy"
        )
    for index, row in enumerate(rows):
        if len(row) != len(rows):
            refuse_spaced_exponent(row.source)
            message = (
                f"the matrix must be square, but it has {len(rows)} row{'s' * (len(rows) != 1)} "
                f"and row {index} has {len(row)} {'entry' if len(row) == 1 else 'entries'}"
            )
            lost_a_backslash = len(rows) == 1 or row.source.text.endswith("\\")
            if lost_a_backslash and "&" in row.source.text and "\\" in row.source.text:
                message += rf" (rows end in \\, and {backslash_advice()})"
            if grid.is_table and len(rows) > 1 and {len(row) for row in rows} in ({2}, {3}):
                message += " (an edge list needs a header, such as source,target,weight)"
            raise row.source.strip().error(message) if row.source.start else InputError(message)


def values(grid: Grid, reader: ExpressionReader, log: Log) -> list[list[sympy.Expr]]:
    """The value of every cell. Each distinct text is read once."""
    texts = list(chain.from_iterable(row.texts for row in grid.rows))
    # A reader that keeps its trees needs them all, to find the printed precision from them.
    in_bulk = reader.trees is None and not any(map(reader.defines, "ij"))
    known = plain_numbers(texts) if in_bulk else {}
    others = {text: text.strip(QUOTES) for text in filterfalse(known.__contains__, texts)}
    # "1,234" alone could be either; "0,5" or "1,2345" anywhere settles it for the whole file.
    decimal_commas = any(
        not re.fullmatch(THOUSANDS, number)
        for text in filter(_has_comma, others.values())
        for number in NUMBER_WITH_COMMA.findall(text)
    ) and not any(re.search(r"\d\.\d", text) for text in texts)
    if decimal_commas:
        log.notes.append("decimal commas")
        others = {text: bare.replace(",", ".") for text, bare in others.items()}
    if in_bulk:
        plain = plain_numbers(bare for text, bare in others.items() if bare != text)
        known |= {text: plain[bare] for text, bare in others.items() if bare in plain}
    for number, row in enumerate(grid.rows if others else ()):
        for column, text in enumerate(row.texts):
            if text in known:
                continue
            cell = row.spans[column].strip(QUOTES)
            try:
                _refuse_what_is_no_number(cell, grid.is_table)
                known[text] = _value(cell, reader, decimal_commas, log)
            except InputError as error:
                if row.source.whole:
                    raise
                reason = re.sub(r"^line 1, column \d+: ", "", str(error))
                raise InputError(f"entry ({number}, {column}): {reason}") from None
    return [list(map(known.__getitem__, row.texts)) for row in grid.rows]


def _has_comma(text: str) -> bool:
    """Whether a comma stands within a number, and nowhere between the items of a list."""
    return "," in text and bool(NUMBER_WITH_COMMA.search(text)) and not COMMA_OF_A_LIST.search(text)


def _refuse_what_is_no_number(cell: Span, in_table: bool) -> None:
    """What spreadsheets leave in cells would read as a sum, or as a product of names."""
    text = cell.text
    if not text:
        raise cell.error("empty entry; write 0")
    if text in ("...", "…", "⋯", "⋮", "⋱"):
        raise cell.error("entries are left out here; print or export the whole matrix")
    if NO_NUMBER.fullmatch(text):
        raise cell.error(f"{quoted(text)} is not a number")
    if in_table and DATE.fullmatch(text):
        raise cell.error(f"{text!r} looks like a date; if it is arithmetic, add brackets")
    if re.fullmatch(r"\(++[-+]?[\d.]++,[-+]?[\d.]++\).*", text):
        raise cell.error(f"is {quoted(text)} a pair or a decimal? Write 1+2i, or 1.2")
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise cell.error(f"a spreadsheet may mean {text} as negative; write it without brackets")


def _value(cell: Span, reader: ExpressionReader, decimal_commas: bool, log: Log) -> sympy.Expr:
    text = cell.text
    if (boolean := BOOLEAN.fullmatch(text)) and not reader.defines(text):
        log.notes.append("true and false as 1 and 0")
        return sympy.Integer(bool(boolean[1]))
    if (number := OTHER_EXPONENT.fullmatch(text)) and not reader.defines(text[number.end(1) :]):
        log.notes.append("exponents written with D or f")
        text = f"{number[1]}e{number[2] or number[3]}"
    elif not _has_comma(text):
        if TWO_NUMBERS.fullmatch(text):
            log.guesses.append(f"{quoted(text)} is taken for one entry, and added up")
        return reader.read(cell)
    elif decimal_commas:
        text = text.replace(",", ".")
    else:
        raise cell.error(
            f"is the comma in {quoted(text)} a decimal mark or a thousands separator? "
            "Write the number with a point, or with no separator"
        )
    try:
        return reader.read(text)
    except InputError as error:
        raise cell.error(str(error).partition(": ")[2]) from None


def doubts_about_names(grid: Grid, reader: ExpressionReader) -> list[str]:
    """Guesses: names that may be stray words or units, and products that may be calls."""
    distinct = dict.fromkeys(
        chain.from_iterable(row.texts for row in grid.rows)
        if reader.names or reader.constants
        else ()
    )
    unusual = [n for n in reader.names if n != "t" and n.rstrip("0123456789") not in GREEK.values()]
    doubtful = [name for name in unusual if re.match(r"[A-Za-z]{2}", name)]
    if unusual and grid.is_table:
        texts = list(chain.from_iterable(row.texts for row in grid.rows))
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
    entries = [text.strip(QUOTES) for text in distinct]
    if {"i", "j"} <= reader.constants:
        entries += ["i", "j"]
    guesses += doubts_about_letters(
        [text for text in entries if not reader.defines(text.lstrip("+-"))]
    )
    for text in _with_units(entries, set(unusual).difference(doubtful))[:1]:
        guesses.append(
            f"{quoted(text)} is read as a product, not as a number with a unit or a type; write *"
        )
    return guesses


def _with_units(entries: list[str], symbols: set[str]) -> list[str]:
    """The entries such as 3 m or 1r, whose symbol occurs only so, behind a number."""
    suffixed = {text: found for text in entries if (found := WITH_SUFFIX.fullmatch(text))}
    if not suffixed:
        return []
    elsewhere = set(
        re.findall(r"[A-Za-z]\w*", " ".join(filterfalse(suffixed.__contains__, entries)))
    )
    return [
        text
        for text, found in suffixed.items()
        if found["name"] in symbols
        and (
            found["number"] == "1"
            or (found["name"] in UNIT_LETTERS and found["name"] not in elsewhere)
        )
    ]


def _listed(names: Collection[str]) -> str:
    return ", ".join(map(quoted, list(names)[:5])) + (", ..." if len(names) > 5 else "")
