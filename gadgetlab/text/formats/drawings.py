"""Reading matrices that are drawn in characters, by SymPy's `pprint` or Perceval's `pdisplay`.

An entry may take several lines, with fractions, powers, roots and tall brackets. It is rewritten on
one line, and refused unless every character has found its place.
"""

import re
from dataclasses import dataclass
from itertools import groupby, takewhile
from typing import NamedTuple

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.entries import BETWEEN_ENTRIES, Grid, Row
from gadgetlab.text.formats.labels import NUMBER
from gadgetlab.text.formats.latex_arrays import with_powers_last
from gadgetlab.text.formats.surroundings import refuse_operation_before
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span

# One line of a drawing. The group is what stands between the matrix's brackets.
UNICODE_LINE = re.compile(r"[⎡⎢⎣]([^⎡⎢⎣⎤⎥⎦]*)[⎤⎥⎦]")
ASCII_LINE = re.compile(r"\[([^\[\]]*)\]")
# What tells a drawing from rows in brackets: an empty line, a root, or a line of fraction bars.
ASCII_MARK = re.compile(r"\[ ++\]|\\/ |\[[ +*]*+-[-+* ]*+\]")

AS_ASCII = str.maketrans("─╲╱⎛⎜⎝⎞⎟⎠", "-\\//|\\\\|/")
# The tall brackets within an entry, as their columns read from top to bottom.
OPENER, CLOSER = re.compile(r"/\|*\\"), re.compile(r"\\\|*/")
ADVICE = "paste what print() gives for the matrix instead"


def join_strips(text: str) -> str:
    """Put the strips of a wide drawing side by side again. Other text is returned as it is.

    SymPy cuts a wide drawing into strips, and marks both sides of each cut with arrows.
    """
    if not re.search(r"(?m) [↪>]\r?\n\s*\n[↪>] ", text):
        return text
    strips = [strip.split("\n") for strip in re.split(r"\n *+\n(?=[↪>] )", Span.of(text).text)]
    strips[-1] = "\n".join(strips[-1]).rstrip().split("\n")
    height = len(strips[-1])
    before, strips[0] = strips[0][:-height], strips[0][-height:]
    cut_ends = (line[-2:] for strip in strips[:-1] for line in strip)
    if any(len(strip) != height for strip in strips) or not set(cut_ends) <= {" ↪", " >"}:
        raise InputError(f"this drawing is broken across lines, and not whole; {ADVICE}")
    lines = (
        first[:-2] + "".join(piece[2:-2] for piece in middle) + last[2:]
        for first, *middle, last in zip(*strips, strict=True)
    )
    return "\n".join([*before, *lines])


def grid(span: Span, log: Log) -> Grid | None:
    """Return the grid of a drawn matrix, or None if the text holds no drawing."""
    text = span.text
    is_unicode = "⎡" in text
    if not is_unicode and not ("[" in text and ASCII_MARK.search(text)):
        return None
    lines, pattern = text.split("\n"), UNICODE_LINE if is_unicode else ASCII_LINE
    found = [pattern.search(line) for line in lines]
    first = next((n for n, match in enumerate(found) if match), 0)
    frame = [match for match in takewhile(bool, found[first:]) if match]
    is_aligned = len({match.span() for match in frame}) == 1
    if not is_unicode and (len(frame) < 2 or not is_aligned):
        return None
    has_corners = frame and frame[0][0].startswith("⎡") and frame[-1][0].startswith("⎣")
    if is_unicode and not has_corners:
        raise span.error("this drawing of a matrix is not whole", text.index("⎡"))
    log.format = "drawn matrix"
    factors, top, bottom = _beside(lines, first, frame)
    if rest := "".join(lines[bottom:]).strip():
        raise InputError(f"unexpected text after the matrix: {quoted(rest)}")
    above = lines[top - 1] if top else ""
    if above.strip() and not above[: frame[0].end()].strip():  # a power, T or a dagger
        raise InputError(f"unexpected operation after the matrix: {quoted(above)}")
    preamble = span.part(0, sum(len(line) + 1 for line in lines[:top])).strip()
    refuse_operation_before(preamble)
    if preamble.text:
        log.passed_over.append("the text before the matrix")
    return Grid(_rows([match[1] for match in frame], is_aligned), preamble, factors)


def _beside(
    lines: list[str], first: int, frame: list[re.Match[str]]
) -> tuple[tuple[Span, ...], int, int]:
    """Return the factors on both sides of a drawing, its top line, and the line below it.

    `frame` has a match for each line between the matrix's brackets, from the line `first` on.
    """
    left, top, bottom = frame[0].start(), first, first + len(frame)
    before = [match.string[: match.start()] for match in frame]
    before = [re.sub(r"^ *\w+ *:?=", lambda name: " " * len(name[0]), line) for line in before]
    factors = []
    if "".join(before).strip():
        while top and 0 < len(lines[top - 1].rstrip()) <= left:  # a factor may be the taller
            top -= 1
        while bottom < len(lines) and 0 < len(lines[bottom].rstrip()) <= left:
            bottom += 1
        before = lines[top:first] + before + lines[first + len(frame) : bottom]
        factors.append(on_one_line(CharacterBlock.of(before), "the factor").removesuffix("*"))
    line_ends = (match.string[match.end() :].strip() for match in frame)
    after = [text for text in line_ends if text]
    if after:
        if len(after) > 1 or after[0][0] not in "*/":
            raise InputError(f"unexpected operation after the matrix: {quoted(after[0])}")
        factors.append(f"1{after[0]}")
    return tuple(map(Span.of, factors)), top, bottom


def _rows(lines: list[str], is_aligned: bool) -> list[Row]:
    """Cut the lines between a drawing's brackets into rows of entries.

    Two spaces part the columns. SymPy parts rows by an empty line, and Perceval does not.
    """
    block = CharacterBlock.of(lines)
    inked = "".join("#" if block.column(x).strip() else " " for x in range(block.width))
    columns = [match.span() for match in re.finditer(r"#(?: ?#)*+", inked)]
    bands = [
        list(band) for has_ink, band in groupby(block.lines, lambda s: bool(s.strip())) if has_ink
    ]
    is_plain = all(NUMBER.fullmatch(word) for line in lines for word in line.split())
    if len(bands) == 1 and (len(columns) > 1 or is_plain or not is_aligned):
        bands = [[line] for line in bands[0]]
    if all(len(band) == 1 for band in bands) and (len(columns) != len(bands) or not is_aligned):
        return [Row.of(Row.cut(Span.of(line).strip(), BETWEEN_ENTRIES).texts) for (line,) in bands]
    if not is_aligned:
        raise InputError(f"the lines of this drawing are not aligned; {ADVICE}")
    rows = []
    for row, band in enumerate(bands):
        entries = [
            on_one_line(CharacterBlock(band).part(left, right), f"entry ({row}, {column})")
            for column, (left, right) in enumerate(columns)
        ]
        rows.append(Row.of(entries))
    return rows


@dataclass(frozen=True)
class CharacterBlock:
    """Lines of characters, all of one length."""

    lines: list[str]

    @classmethod
    def of(cls, lines: list[str]) -> "CharacterBlock":
        """Return these lines as a block, padded with spaces and with their strokes in ASCII."""
        width = max(map(len, lines))
        return cls([line.translate(AS_ASCII).ljust(width) for line in lines])

    @property
    def width(self) -> int:
        return len(self.lines[0]) if self.lines else 0

    @property
    def ink(self) -> int:
        """The number of characters that are not spaces."""
        return sum(len(line) - line.count(" ") for line in self.lines)

    def part(
        self, left: int, right: int, top: int = 0, bottom: int | None = None
    ) -> "CharacterBlock":
        return CharacterBlock([line[left:right] for line in self.lines[top:bottom]])

    def column(self, x: int) -> str:
        """Return the characters of a column, from top to bottom."""
        return "".join(line[x] for line in self.lines)


class _Rewritten(NamedTuple):
    """A piece of a drawn entry as one line of text, and where the piece stood in its block."""

    text: str
    baseline: int
    end: int  # the column after it


def on_one_line(block: CharacterBlock, what: str) -> str:
    """Rewrite a drawn expression on one line, or raise an InputError about `what`."""
    if len(block.lines) == 1:
        return block.lines[0].strip()
    if len(block.lines) > limits.NESTING:
        raise LimitError(f"a drawn entry may take {limits.NESTING} lines")
    try:
        return with_powers_last(_sequence(block).text)
    except (_UnreadableError, RecursionError):
        raise InputError(f"{what} is drawn in a way that is not read; {ADVICE}") from None


class _UnreadableError(Exception):
    """Some character of a drawn entry fits nowhere."""


def _sequence(block: CharacterBlock) -> _Rewritten:
    """Rewrite a block's terms from left to right. What is above the baseline is an exponent."""
    text, baseline, x = "", None, 0
    while x < block.width:
        if block.column(x)[baseline:].strip():
            term = _fraction(block, x) or _root(block, x) or _bracket(block, x) or _letter(block, x)
            if baseline not in (None, term.baseline):
                raise _UnreadableError
            text, baseline, x = text + term.text, term.baseline, term.end
            continue
        start = x
        while x < block.width and not block.column(x)[baseline:].strip():
            x += 1
        raised = block.part(start, x)
        if raised.ink and not raised.column(0).strip():
            raise _UnreadableError
        text += f"^({_sequence(raised).text})" if raised.ink else " "
    if baseline is None:
        raise _UnreadableError
    return _Rewritten(text.strip(), baseline, x)


def _fraction(block: CharacterBlock, x: int) -> _Rewritten | None:
    """Rewrite the fraction whose bar starts in column x, or return None if none does."""
    lengths = [len(line) - x - len(line[x:].lstrip("-")) for line in block.lines]
    row, end = lengths.index(max(lengths)), x + max(lengths)
    above, below = block.part(x, end, 0, row), block.part(x, end, row + 1)
    if not (above.ink and below.ink):
        return None
    return _Rewritten(f"(({_sequence(above).text})/({_sequence(below).text}))", row, end)


def _root(block: CharacterBlock, x: int) -> _Rewritten | None:
    """Rewrite the root whose sign starts in column x, or return None if none does."""
    lines = block.lines
    foot = next((row for row, line in enumerate(lines) if line.startswith("\\/", x)), None)
    if foot is None:
        return None
    top, left = foot, x + 1
    while top > 0 and lines[top][left : left + 1] == "/":
        top, left = top - 1, left + 1
    end = block.width - len(lines[top][left:].lstrip("_"))
    radicand, order = block.part(left, end, top + 1, foot + 1), lines[foot - 1][x : x + 2].strip()
    strokes = 1 + foot - top + end - left
    has_stray_ink = block.part(x, end).ink != strokes + len(order) + radicand.ink
    if has_stray_ink or (order and not order.isdigit()):
        raise _UnreadableError
    inside = _sequence(radicand)
    text = f"(({inside.text})^(1/{order}))" if order else f"sqrt({inside.text})"
    return _Rewritten(text, top + 1 + inside.baseline, end)


def _bracket(block: CharacterBlock, x: int) -> _Rewritten | None:
    """Rewrite the tall bracket that opens in column x, or return None if none does."""
    if not OPENER.fullmatch(block.column(x).strip()):
        return None
    top, bottom = block.column(x).index("/"), block.column(x).index("\\") + 1
    depth = 0
    for end in range(x, block.width):
        edge = block.column(end)[top:bottom]
        if OPENER.fullmatch(edge):
            depth += 1
        elif CLOSER.fullmatch(edge):
            depth -= 1
        if depth == 0 and block.column(end).strip() == edge:
            inside = _sequence(block.part(x + 1, end))
            return _Rewritten(f"({inside.text})", inside.baseline, end + 1)
    raise _UnreadableError


def _letter(block: CharacterBlock, x: int) -> _Rewritten:
    """Return the character in column x, which must be the only one there."""
    letter = block.column(x).strip()
    if len(letter) != 1:
        raise _UnreadableError
    return _Rewritten(letter, block.column(x).index(letter), x + 1)
