"""From a file's bytes to clean text, and places in that text for error messages.

A file is read by `read_bytes`, `decompress_bytes` and `decode`, in that order. A `Span` is a piece
of the text that knows its line and column.
"""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import tarfile
import zlib
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath

from gadgetlab._files import PathLike, note_input
from gadgetlab._options import either
from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.reading import Log, quoted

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

# For each kind of compression, the bytes that it starts with and the class that opens it.
PACKERS = {
    "gzip": (rb"\x1f\x8b", gzip.GzipFile),
    "bzip2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.BZ2File),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMAFile),
}
MOST_MEMBERS = 1000  # of an archive, that are looked at


def backslash_advice() -> str:
    """Return how to keep backslashes, in a shell or in Python, whichever the user is in."""
    return either(
        "a shell changes backslashes unless the text is in single quotes, and so may echo",
        '''Python changes backslashes unless the string is raw: write r"""...""" around LaTeX''',
    )


def refuse_lost_backslashes(text: str, pattern: re.Pattern[str] = ESCAPED_COMMAND) -> None:
    """Raise an InputError if the start of a LaTeX command has turned into a control character."""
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
        """Return the span of a whole text, with plain newlines and look-alike signs replaced."""
        if "ℯ" in text:  # after a digit, an E would start an exponent
            text = re.sub(r"(?<=[\d.])ℯ", "*ℯ", text)
        clean = with_plain_newlines(text).translate(LOOK_ALIKES)
        return cls(clean, 0, len(clean))

    @property
    def text(self) -> str:
        return self.whole[self.start : self.end]

    def part(self, start: int, end: int | None = None) -> "Span":
        """Return a piece of this span. `start` and `end` count from its own start."""
        return Span(self.whole, self.start + start, self.end if end is None else self.start + end)

    def strip(self, characters: str | None = None) -> "Span":
        lead = len(self.text) - len(self.text.lstrip(characters))
        return self.part(lead, lead + len(self.text.strip(characters)))

    def blank(self, pattern: str) -> "Span":
        """Return the span with every match overwritten by spaces, which keeps lines and columns."""
        text = re.sub(pattern, lambda match: re.sub(r"[^\n]", " ", match[0]), self.text)
        return Span(self.whole[: self.start] + text + self.whole[self.end :], self.start, self.end)

    def place(self, offset: int = 0) -> str:
        """Return "line L, column C" for the character at `offset` in this span."""
        position = self.start + offset
        line = self.whole.count("\n", 0, position) + 1
        column = position - self.whole.rfind("\n", 0, position)
        return f"line {line}, column {column}"

    def error(self, message: str, offset: int = 0) -> InputError:
        """Return an InputError whose message starts with the place of `offset`."""
        return InputError(f"{self.place(offset)}: {message}")


def split(span: Span, separator: str) -> list[Span]:
    """Split at `separator` (a regular expression), except inside brackets and quotes."""
    parts, depth, start = [], 0, 0
    scanner = rf'(?P<cut>{separator})|"[^"\n]*"|(?P<open>[(\[{{])|(?P<close>[)\]}}])'
    for match in re.finditer(scanner, span.text):
        if match.lastgroup == "open":
            depth += 1
        elif match.lastgroup == "close":
            depth -= 1
        if depth > limits.NESTING:
            raise LimitError(
                f"{span.place(match.start())}: brackets may nest {limits.NESTING} deep"
            )
        if match.lastgroup == "cut" and depth <= 0:
            parts.append(span.part(start, match.start()).strip())
            start = match.end()
    return [*parts, span.part(start).strip()]


def is_file(source: object) -> bool:
    """Return whether an argument is a Path, names something that exists, or is "-" for stdin."""
    if not isinstance(source, str):
        return isinstance(source, Path)
    try:
        return source == "-" or (bool(source) and Path(source).exists())
    except (OSError, ValueError):  # too long to be a path
        return False


def looks_like_path(text: str) -> bool:
    """Return whether a text is one short line that ends in a file's suffix."""
    return bool(re.fullmatch(r"[^\n*+]{1,300}\.(?:[A-Za-z]{2,5}\d?|m)", text))


def read_bytes(path: PathLike) -> bytes:
    """Return the content of a file, or of standard input for "-", within the limit on size."""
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
    """Decode UTF-8, UTF-16 or UTF-32, or raise an InputError that names the first bad byte.

    What the pattern `comments` matches may be in any code page. By default it matches nothing.
    """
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


def decompress_bytes(data: bytes, log: Log) -> bytes:
    """Undo gzip, bzip2 or xz, and then tar. Other data is returned as it is."""
    for name, (magic, opener) in PACKERS.items():
        if re.match(magic, data):
            stream = io.BytesIO(data)
            try:
                with opener(fileobj=stream) if name == "gzip" else opener(stream) as file:
                    data = file.read(limits.FILE_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the {name} data is damaged: {error}") from error
            require_unpacked_size(len(data))
            log.notes.append(f"unpacked from {name}")
            break
    is_tar = data[257:263] in (b"ustar\0", b"ustar ")
    return _from_archive(data, log) if is_tar else data


def require_unpacked_size(size: int) -> None:
    """Raise a LimitError if this many bytes are more than a file may have."""
    if size > limits.FILE_BYTES:
        raise LimitError(f"unpacked, it is larger than the limit of {limits.FILE_BYTES >> 20} MB")


def _from_archive(data: bytes, log: Log) -> bytes:
    """Return the only file in a tar archive, or else its NAME/NAME.mtx.

    That is the matrix, which SuiteSparse packs beside right-hand sides.
    """
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            members = islice(archive, MOST_MEMBERS)
            files = {PurePosixPath(member.name): member for member in members if member.isfile()}
            main = [path for path in files if path.name == f"{path.parent.name}.mtx"] or list(files)
            if len(main) != 1:
                raise InputError(f"the archive holds {len(files)} files; unpack the one you want")
            require_unpacked_size(files[main[0]].size)
            file = archive.extractfile(files[main[0]])
            log.notes.append(f"the file {quoted(str(main[0]))}")
            if len(files) > 1:
                log.passed_over.append("the archive's other files")
            return file.read() if file else b""
    except (tarfile.TarError, OverflowError) as error:
        raise InputError(f"the archive is damaged: {error}") from error
