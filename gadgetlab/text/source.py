"""Bytes to clean text, and places in that text for error messages."""

import codecs
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from gadgetlab._files import PathLike, note_input
from gadgetlab._options import either
from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNDECODED = re.compile("[\udc80-\udcff]")  # the bytes that "surrogateescape" keeps
# One character for one, so that columns in messages stay true.
LOOK_ALIKES = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("\u00a0\u2009\u202f\u200b\ufeff\x1a\f", " ")
    | dict.fromkeys("“”", '"')
    | {"÷": "/", "⁄": "/", "ⅈ": "i", "ℯ": "E", "ϑ": "θ"}
)
# What is left of \alpha, \begin, \vee, \frac, \theta or \right once it is taken for an escape.
ESCAPED_COMMAND = re.compile(
    r"[\a\b\v][a-z]{2}|\frac|\t(?:heta|imes|frac|ext\{|ilde)|\r(?:ho\b|ight[^\w\s,;]|ightarrow)"
)
ESCAPES = dict(zip("\a\b\v\f\t\r\n", "abvftrn", strict=True))


def backslash_advice() -> str:
    return either(
        "a shell changes backslashes unless the text is in single quotes, and so may echo",
        '''Python changes backslashes unless the string is raw: write r"""...""" around LaTeX''',
    )


def refuse_lost_backslashes(text: str, pattern: re.Pattern[str] = ESCAPED_COMMAND) -> None:
    if found := pattern.search(text):
        rest = re.split(r"[^A-Za-z]", text[found.start() + 1 : found.start() + 20])[0]
        command = f"\\{ESCAPES[found[0][0]]}{rest}"
        raise InputError(
            f"the start of {command} has become a control character; {backslash_advice()}"
        )


def with_plain_newlines(text: str) -> str:
    return re.sub(r"\r++\n|\r", "\n", text) if "\r" in text else text


@dataclass(frozen=True)
class Span:
    """A piece of a longer text that remembers where it stands."""

    whole: str
    start: int
    end: int

    @classmethod
    def of(cls, text: str) -> "Span":
        if "ℯ" in text:  # after a digit, an E would start an exponent
            text = re.sub(r"(?<=[\d.])ℯ", "*ℯ", text)
        clean = with_plain_newlines(text).translate(LOOK_ALIKES)
        return cls(clean, 0, len(clean))

    @property
    def text(self) -> str:
        return self.whole[self.start : self.end]

    def part(self, start: int, end: int | None = None) -> "Span":
        return Span(self.whole, self.start + start, self.end if end is None else self.start + end)

    def strip(self, characters: str | None = None) -> "Span":
        lead = len(self.text) - len(self.text.lstrip(characters))
        return self.part(lead, lead + len(self.text.strip(characters)))

    def blank(self, pattern: str) -> "Span":
        """Overwrite every match with spaces, keeping lines and columns."""
        text = re.sub(pattern, lambda match: re.sub(r"[^\n]", " ", match[0]), self.text)
        return Span(self.whole[: self.start] + text + self.whole[self.end :], self.start, self.end)

    def place(self, offset: int = 0) -> str:
        position = self.start + offset
        line = self.whole.count("\n", 0, position) + 1
        column = position - self.whole.rfind("\n", 0, position)
        return f"line {line}, column {column}"

    def error(self, message: str, offset: int = 0) -> InputError:
        return InputError(f"{self.place(offset)}: {message}")


def split(span: Span, separator: str) -> list[Span]:
    """Split at `separator` (a regular expression), except inside brackets and quotes."""
    parts, depth, start = [], 0, 0
    scanner = rf'(?P<cut>{separator})|"[^"\n]*"|(?P<open>[(\[{{])|(?P<close>[)\]}}])'
    for match in re.finditer(scanner, span.text):
        depth += (match.lastgroup == "open") - (match.lastgroup == "close")
        if depth > limits.NESTING:
            raise LimitError(
                f"{span.place(match.start())}: brackets may nest {limits.NESTING} deep"
            )
        if match.lastgroup == "cut" and depth <= 0:
            parts.append(span.part(start, match.start()).strip())
            start = match.end()
    return [*parts, span.part(start).strip()]


def is_file(source: object) -> bool:
    """Whether an argument that may be a path or literal text is a path ("-": standard input)."""
    if not isinstance(source, str):
        return isinstance(source, Path)
    try:
        return source == "-" or (bool(source) and Path(source).exists())
    except (OSError, ValueError):  # too long to be a path
        return False


def looks_like_path(text: str) -> bool:
    return bool(re.fullmatch(r"[^\n*+]{1,300}\.(?:[A-Za-z]{2,5}\d?|m)", text))


def read_bytes(path: PathLike) -> bytes:
    try:
        if path == "-":
            data = _standard_input()
        else:
            with open(path, "rb") as file:
                note_input(file.fileno())
                data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"{path} is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    return data


def _standard_input() -> bytes:
    stream = getattr(sys.stdin, "buffer", None)  # a job may have been started without one
    data: bytes = stream.read(limits.FILE_BYTES + 1) if stream else b""
    if not data:
        raise InputError(
            "standard input is empty, or has been read already; only one argument can be -"
        )
    return data


def decode(data: bytes, comments: str = "(?!)") -> str:
    """What the pattern `comments` matches may be in any code page."""
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line, byte = data.count(b"\n", 0, error.start) + 1, data[error.start]
    if encoding == "utf-8-sig":
        text = with_plain_newlines(data.decode(encoding, "surrogateescape"))
        text = re.sub(comments, lambda comment: UNDECODED.sub("\ufffd", comment[0]), text)
        if not (stray := UNDECODED.search(text)):
            return text
        line, byte = text.count("\n", 0, stray.start()) + 1, ord(stray[0]) & 0xFF
    raise InputError(
        f"line {line}: byte 0x{byte:02x} is not UTF-8 or UTF-16 text, and "
        "a code page cannot be guessed; save the file as UTF-8"
    )
