"""Reading a matrix from a file or from pasted text. The format is told from the content."""

from __future__ import annotations

import io
import json
import math
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from tokenize import TokenError
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from gadgetlab._files import PathLike
from gadgetlab.algebra.numbers import kept_inexact, unrounded_product
from gadgetlab.errors import GadgetlabError, GadgetlabWarning, InputError, LimitError
from gadgetlab.text.decimals import sympy_matrix, without_garbage_collection
from gadgetlab.text.entries import Grid, Row, doubts_about_names, entry_values, require_square
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.formats import (
    drawings,
    labels,
    latex_arrays,
    lean,
    literals,
    matrix_market,
    refusals,
    tables,
    workbook,
)
from gadgetlab.text.formats.surroundings import (
    COMMENTS,
    definitions,
    doubts_about_factors,
    doubts_about_preamble,
    doubts_about_remarks,
    refuse_sum,
    without_comments,
)
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.objects import MatrixLike
from gadgetlab.text.reading import Log, Reading, collected_readings, quoted
from gadgetlab.text.rounding import Radii, RoundingReader
from gadgetlab.text.single_values import NumberLike, to_expression
from gadgetlab.text.source import (
    Span,
    decode,
    decompress_bytes,
    is_file,
    looks_like_path,
    read_bytes,
    refuse_lost_backslashes,
)

AROUND = 20_000  # characters at each end of a text, where remarks on the matrix are looked for

Definitions = Mapping[str, NumberLike]
Record = Mapping[str, Any]  # JSON, which is checked where it is used

NPY_MAGIC = b"\x93NUMPY"
# A .npy header is a Python literal, and NumPy lets through whatever a damaged one raises.
NPY_DAMAGE = (
    ValueError,
    EOFError,
    TokenError,
    SyntaxError,
    TypeError,
    OverflowError,
    RecursionError,
)


@dataclass(frozen=True)
class MatrixFile:
    """A matrix that was read, with the account of how, and what else its source held."""

    matrix: MatrixLike  # a SymPy matrix, a NumPy array or a SciPy sparse array
    reading: Reading
    radii: Radii | None = None  # if the entries were printed rounded
    record: Record | None = None  # the JSON object around the matrix, if any
    comments: tuple[str, ...] = ()  # of Matrix Market, without their % signs


def read_matrix(source: PathLike, *, define: Definitions | None = None, exact: bool = False) -> Any:
    r"""Read a square matrix from a file or from pasted text, and tell its format from the content.

    It takes tables (CSV, TSV, spaces, .xlsx), edge lists, rows in brackets as Python, MATLAB,
    Mathematica and others write them, LaTeX, SymPy's drawings, JSON, Matrix Market and .npy. A file
    may be compressed. The text is never run, and each guess is told in a GadgetlabWarning.

    Args:
        source: A path, "-" for standard input, or the text itself.
        define: Values for names in the text, as numbers or text. Other names become symbols.
        exact: Keep every digit of Matrix Market's decimals, in a SymPy matrix.

    Returns:
        A SymPy matrix, except that .npy gives a NumPy array, and Matrix Market a SciPy sparse array
        (a NumPy array if the file is dense), provided that machine numbers can hold its entries.

    Raises:
        InputError: The source cannot be read, or could be read in two ways, or is not square.
            The shape of .npy and Matrix Market is not checked here.
        LimitError: The file, the matrix or an entry is too large.

    >>> read_matrix("1, 2\n3, 4")
    Matrix([
    [1, 2],
    [3, 4]])
    >>> read_matrix(r"\begin{pmatrix} \frac12 & \eta \\ -1 & 2i \end{pmatrix}", define={"eta": 3})
    Matrix([
    [1/2,   3],
    [ -1, 2*I]])
    """
    return read_matrix_file(source, define, exact=exact).matrix


@without_garbage_collection()
def read_matrix_file(
    source: PathLike, define: Definitions | None = None, radii_up_to: int = 0, exact: bool = False
) -> MatrixFile:
    """Read a matrix as `read_matrix` does, and return it with the account of how it was read.

    The radii of rounded entries are found only up to the order `radii_up_to`.
    """
    reader = _MatrixReader(define or {}, radii_up_to, exact, Log())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or text, got {type(source).__name__}")
    if isinstance(source, str) and not is_file(source) and not looks_like_path(source):
        refuse_lost_backslashes(source)
        file = reader.from_text(source)
    else:
        data = read_bytes(source)
        try:
            file = reader.from_bytes(data)
        except GadgetlabError as error:
            name = "standard input" if source == "-" else source
            raise type(error)(f"{name}: {error}") from error
    collected_readings().append(file.reading)
    is_ours = file.record and "format" in file.record  # so a name in it is sure to be a symbol
    if not is_ours:
        for guess in file.reading.guesses:
            warnings.warn(guess, GadgetlabWarning, stacklevel=4)
    return file


class _TypedFloat(float):
    """A number in JSON that prints as it was written, with the digits that a float loses."""

    text: str

    def __str__(self) -> str:
        return self.text


def _json_float(text: str) -> float:
    """Return a number of JSON as a float, which remembers its text if it would print otherwise."""
    number = float(text)
    if repr(number) != text:
        number = _TypedFloat(number)
        number.text = text
    return number


def parse_json(text: str) -> Any:
    """Parse JSON, keeping the digits of its decimals. Raise an InputError if it is malformed."""
    try:
        return json.loads(text, parse_float=_json_float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise LimitError("the JSON nests too deeply, or holds too long a number") from None


@dataclass(frozen=True)
class _MatrixReader:
    """One reading: from bytes to text, from text to a grid of entries, and from those to values."""

    define: Definitions
    radii_up_to: int
    exact: bool
    log: Log

    def finished(
        self, matrix: MatrixLike, radii: Radii | None = None, record: Record | None = None
    ) -> MatrixFile:
        """Return the matrix together with all that has been logged."""
        shape = getattr(matrix, "shape", ())
        order = shape[0] if shape else 0
        return MatrixFile(matrix, self.log.reading(order), radii, record)

    def from_bytes(self, data: bytes) -> MatrixFile:
        """Read the content of a file: unpack it, try the binary formats, and else decode it."""
        data = decompress_bytes(data, self.log)
        if data.startswith(NPY_MAGIC):
            return self.finished(_read_npy(data, self.log))
        if data.startswith(workbook.MAGIC):
            return self.from_grid(workbook.grid(data, self.log))
        refusals.refuse_bytes(data)
        return self.from_text(decode(data, f"{COMMENTS}|^[ \t]*//.*"))

    def from_text(self, text: str) -> MatrixFile:
        """Read text: Matrix Market, a JSON object, or a matrix as people write it."""
        if "```" in text or "//" in text:  # Markdown fences, and comments
            text = re.sub(r"(?m)^\ufeff?[ \t]*(?:```|//).*$", "", text)
        text = re.sub(r"\x1b\[[\d;]*+m", "", text)  # a terminal's colours
        span = Span.of(drawings.join_strips(text))
        if matrix_market.has_banner(span.text):
            file = self.finished(matrix_market.read(span.text, self.log, self.exact))
            return replace(file, comments=tuple(re.findall(r"%++(.*)", span.text)))
        if re.match(r'\s*\{\s*"', span.text):
            record = parse_json(text.lstrip("\ufeff"))
            return self.from_grid(_json_grid(record, self.log), record)
        refusals.refuse_text(span.text)
        with refusals.naming_logic(text):
            return self._from_written(span)

    def _from_written(self, span: Span) -> MatrixFile:
        """Read text in the first format that recognises it, and as a table if none does."""
        bare = without_comments(span, self.log)
        for cut in (latex_arrays.grid, lean.grid, drawings.grid, literals.grid):
            if grid := cut(bare, self.log):
                return self.from_grid(grid, text=bare)
        try:
            return self.from_grid(tables.grid(bare, span, self.log), text=bare)
        except InputError:
            refusals.refuse_embedded_matrix(bare)
            raise

    def _check_shape(self, grid: Grid, order: int) -> None:
        """Refuse a grid that is not square, and log a doubt if it may have lost a row."""
        log = self.log
        if grid.preamble and log.format != "LaTeX":
            log.guesses.extend(doubts_about_preamble(grid.preamble, order))
        try:
            if not grid.sparse:
                require_square(grid)
        except InputError as error:  # a guess may be the cause
            raise type(error)("; ".join([str(error), *log.guesses[:2]])) from None
        has_title = any(re.match("the (?:text|title|header)", part) for part in log.passed_over)
        if order == 1 and has_title and not log.guesses and log.format != "LaTeX":
            log.guesses.append("the matrix is read as one entry, and the text above it as a title")

    def from_grid(
        self, grid: Grid, record: Record | None = None, text: Span | None = None
    ) -> MatrixFile:
        """Evaluate a grid's entries, log the doubts about them, and find their radii if asked.

        `text` is that from which the grid was cut, if it may hold more than the grid.
        """
        order = grid.sparse[0] if grid.sparse else len(grid.rows)
        self._check_shape(grid, order)
        reader = ExpressionReader(
            keep_trees=order <= self.radii_up_to, doubt=self.log.guesses.append
        )
        rows = self._values(grid, reader, self.log)
        if text:
            ends = f"{text.text[:AROUND]}\n{text.text[AROUND:][-AROUND:]}"
            self.log.guesses.extend(doubts_about_remarks(ends, reader.names))
        labels.check_symbols(grid, reader.names, self.log)
        self.log.guesses.extend(doubts_about_factors(grid.factors, reader.names))
        self.log.guesses.extend(doubts_about_names(grid, reader))
        self.log.notes += [f"times the factor {quoted(factor.text)}" for factor in grid.factors]
        matrix, radii = sympy_matrix(rows, (order, order)), None
        if order <= self.radii_up_to and matrix.has(sympy.Float):
            rounding = RoundingReader(reader)
            named = sympy_matrix(self._values(grid, rounding, Log()), (order, order))
            radii = rounding.radii(named.tolist())
        return self.finished(matrix, radii, record)

    def _values(
        self, grid: Grid, reader: ExpressionReader, log: Log
    ) -> dict[int, dict[int, sympy.Expr]]:
        """Return the values by row and column, with definitions and factors applied."""
        for name, value in self.define.items():
            meaning = reader.read(value) if isinstance(value, str) else to_expression(value)
            reader.definitions[canonical_name(name.partition("(")[0].strip())] = meaning
        if grid.preamble:
            # The caller's definitions win; but an angle that differs from the text's is a mistake.
            overridden = set(reader.definitions) - {"theta"}
            found = definitions(grid.preamble)
            reader.unread = {name: found[name] for name in found if name not in overridden}
        unread = list(reader.unread)
        rows = entry_values(grid, reader, log)
        for factor in grid.factors:
            refuse_sum(factor)
            multiple = sympy.S.NegativeOne if factor.text == "-" else reader.read(factor)
            times = cache(partial(_scaled_entry, multiple))
            rows = [list(map(times, row)) for row in rows]
        if used := [name for name in unread if name not in reader.unread]:
            log.notes.append(f"{', '.join(used)} as defined in the text")
        if not grid.sparse:
            return {index: dict(enumerate(row)) for index, row in enumerate(rows)}
        placed: dict[int, dict[int, sympy.Expr]] = {}
        for (source, target), (weight,) in zip(grid.sparse[1], rows, strict=True):
            placed.setdefault(source, {})[target] = weight
        return placed


def _scaled_entry(factor: sympy.Expr, entry: sympy.Expr) -> sympy.Expr:
    """Return the product without rounding it. It is a float if either of the two holds one."""
    return kept_inexact(unrounded_product(factor, entry), (factor, entry))


def _json_grid(record: Record, log: Log) -> Grid:
    """Return the grid under the key "matrix" of a JSON object."""
    rows = record.get("matrix")
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError('the JSON object needs the key "matrix", holding a list of rows')
    log.format = "gadget file" if "format" in record else "JSON"
    return Grid([Row.of(list(map(str, row))) for row in rows])


def _read_npy(data: bytes, log: Log) -> NDArray[np.generic]:
    """Load NumPy's .npy format, after checking its header against the size of the data."""
    log.format = "NumPy .npy"
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(stream)
            if major > 1:
                shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
            else:
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
            if dtype.kind not in "biufc":
                raise ValueError(f"it holds {dtype} data, and only numbers are loaded")
            spare = len(data) - stream.tell() - math.prod(shape) * dtype.itemsize
            if spare < 0 or min(shape, default=0) < 0:
                raise ValueError(f"its header claims shape {shape}, more than the file holds")
            if spare:
                log.guesses.append(f"the {spare:,} bytes after the first array are passed over")
            array: NDArray[np.generic] = np.load(io.BytesIO(data), allow_pickle=False)
    except NPY_DAMAGE as error:
        raise InputError(f"not a usable .npy file: {error}") from error
    return array
