"""A matrix from a file or from pasted text. The format is told from the content."""

import json
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import sympy

from gadgetlab._files import PathLike
from gadgetlab.algebra.numbers import kept_inexact, unrounded_product
from gadgetlab.errors import GadgetlabError, GadgetlabWarning, InputError, LimitError
from gadgetlab.text import cells
from gadgetlab.text.cells import Grid, Row
from gadgetlab.text.decimals import sympy_matrix, without_garbage_collection
from gadgetlab.text.expressions import ExpressionReader
from gadgetlab.text.formats import (
    drawings,
    latex_arrays,
    lean,
    literals,
    matrix_market,
    npy,
    refusals,
)
from gadgetlab.text.formats.compression import decompress_bytes
from gadgetlab.text.formats.surroundings import (
    COMMENTS,
    definitions,
    doubts_about_factors,
    doubts_about_preamble,
    doubts_about_remarks,
    refuse_sum,
    without_comments,
)
from gadgetlab.text.formats.tabular import delimited, totals, workbook
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.objects import MatrixLike
from gadgetlab.text.reading import Log, Reading, collected_readings, quoted
from gadgetlab.text.rounding import Radii, RoundingReader
from gadgetlab.text.single_values import NumberLike, to_expression
from gadgetlab.text.source import (
    Span,
    decode,
    is_file,
    looks_like_path,
    read_bytes,
    refuse_lost_backslashes,
)

AROUND = 20_000  # characters at each end of a text, where remarks on the matrix are looked for

Definitions = Mapping[str, NumberLike]
Record = Mapping[str, Any]  # JSON, which is checked where it is used


@dataclass(frozen=True)
class MatrixFile:
    matrix: MatrixLike  # a SymPy matrix, a NumPy array or a SciPy sparse array
    reading: Reading
    radii: Radii | None = None  # if the entries were printed rounded
    record: Record | None = None  # the JSON object around the matrix, if any


def read_matrix(source: PathLike, *, define: Definitions | None = None, exact: bool = False) -> Any:
    r"""Read a square matrix from a path, from "-" (standard input) or from the text itself.

    Text and workbooks give a SymPy matrix, .npy a NumPy array, and Matrix Market a SciPy sparse
    array (or a NumPy array, if the file is dense). `define` gives values to names in the text.
    With `exact`, Matrix Market's decimals give a SymPy matrix too, which keeps all their digits.
    Where the reader has to guess, it says so in a GadgetlabWarning.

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
    """The matrix, and how it was read. Radii are found only up to the order `radii_up_to`."""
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
    for guess in () if is_ours else file.reading.guesses:
        warnings.warn(guess, GadgetlabWarning, stacklevel=4)
    return file


class _TypedFloat(float):
    """A number in JSON that prints as it was written, with the digits that a float loses."""

    text: str

    def __str__(self) -> str:
        return self.text


def _json_float(text: str) -> float:
    if repr(number := float(text)) != text:
        number = _TypedFloat(number)
        number.text = text
    return number


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=_json_float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise LimitError("the JSON nests too deeply, or holds too long a number") from None


@dataclass(frozen=True)
class _MatrixReader:
    """One reading: from bytes to text, from text to a grid of cells, and from cells to values."""

    define: Definitions
    radii_up_to: int
    exact: bool
    log: Log

    def finished(
        self, matrix: MatrixLike, radii: Radii | None = None, record: Record | None = None
    ) -> MatrixFile:
        order = next(iter(getattr(matrix, "shape", ())), 0)
        return MatrixFile(matrix, self.log.reading(order), radii, record)

    def from_bytes(self, data: bytes) -> MatrixFile:
        data = decompress_bytes(data, self.log)
        if data.startswith(npy.MAGIC):
            return self.finished(npy.read(data, self.log))
        if data.startswith(workbook.MAGIC):
            return self.from_grid(workbook.grid(data, self.log))
        refusals.refuse_bytes(data)
        return self.from_text(decode(data, f"{COMMENTS}|^[ \t]*//.*"))

    def from_text(self, text: str) -> MatrixFile:
        if "```" in text or "//" in text:  # Markdown fences, and comments
            text = re.sub(r"(?m)^\ufeff?[ \t]*(?:```|//).*$", "", text)
        text = re.sub(r"\x1b\[[\d;]*+m", "", text)  # a terminal's colours
        span = Span.of(drawings.join_strips(text))
        if matrix_market.has_banner(span.text):
            return self.finished(matrix_market.read(span.text, self.log, self.exact))
        if re.match(r'\s*\{\s*"', span.text):
            record = parse_json(text.lstrip("\ufeff"))
            return self.from_grid(_json_grid(record, self.log), record)
        refusals.refuse_text(span.text)
        with refusals.naming_logic(text):
            return self._from_written(span)

    def _from_written(self, span: Span) -> MatrixFile:
        bare = without_comments(span, self.log)
        readers = (latex_arrays.grid, lean.grid, drawings.grid, literals.grid)
        if grid := next(filter(None, (read(bare, self.log) for read in readers)), None):
            return self.from_grid(grid, text=bare)
        try:
            return self.from_grid(delimited.grid(bare, span, self.log), text=bare)
        except InputError:
            refusals.refuse_embedded_matrix(bare)
            raise

    def _check_shape(self, grid: Grid, order: int) -> None:
        """Refuses a grid that is not square, and doubts one that may have lost a row."""
        log = self.log
        if grid.preamble and log.format != "LaTeX":
            log.guesses.extend(doubts_about_preamble(grid.preamble, order))
        try:
            if not grid.sparse:
                cells.require_square(grid)
        except InputError as error:  # a guess may be the cause
            raise type(error)("; ".join([str(error), *log.guesses[:2]])) from None
        has_title = any(re.match("the (?:text|title|header)", part) for part in log.passed_over)
        if order == 1 and has_title and not log.guesses and log.format != "LaTeX":
            log.guesses.append("the matrix is read as one entry, and the text above it as a title")

    def from_grid(
        self, grid: Grid, record: Record | None = None, text: Span | None = None
    ) -> MatrixFile:
        """`text` is that from which the grid was cut, if it may hold more than the grid."""
        order = grid.sparse[0] if grid.sparse else len(grid.rows)
        self._check_shape(grid, order)
        reader = ExpressionReader(
            keep_trees=order <= self.radii_up_to, doubt=self.log.guesses.append
        )
        rows = self._values(grid, reader, self.log)
        if text:
            ends = f"{text.text[:AROUND]}\n{text.text[AROUND:][-AROUND:]}"
            self.log.guesses.extend(doubts_about_remarks(ends, reader.names))
        totals.check_symbols(grid, reader.names, self.log)
        self.log.guesses.extend(doubts_about_factors(grid.factors, reader.names))
        self.log.guesses.extend(cells.doubts_about_names(grid, reader))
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
        for name, value in self.define.items():
            meaning = reader.read(value) if isinstance(value, str) else to_expression(value)
            reader.definitions[canonical_name(name.partition("(")[0].strip())] = meaning
        if grid.preamble:
            # The caller's definitions win; but an angle that differs from the text's is a mistake.
            overridden = set(reader.definitions) - {"theta"}
            found = definitions(grid.preamble)
            reader.unread = {name: found[name] for name in found if name not in overridden}
        unread = list(reader.unread)
        rows = cells.values(grid, reader, log)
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
    return kept_inexact(unrounded_product(factor, entry), (factor, entry))


def _json_grid(record: Record, log: Log) -> Grid:
    rows = record.get("matrix")
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError('the JSON object needs the key "matrix", holding a list of rows')
    log.format = "gadget file" if "format" in record else "JSON"
    return Grid([Row.of(list(map(str, row))) for row in rows])
