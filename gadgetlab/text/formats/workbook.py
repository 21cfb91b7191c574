"""Excel workbooks (.xlsx). A sheet is read as a table; a formula gives its stored value."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from gadgetlab.errors import GadgetlabError, InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.entries import BOOLEAN, Grid, Row
from gadgetlab.text.formats import tables
from gadgetlab.text.formats.labels import NUMBER
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import require_unpacked_size

MAGIC = b"PK\x03\x04"
# Programs that write formulas but cannot calculate them store 0, and leave one of these settings.
LEFT_TO_CALCULATE = rb"""fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false)"""
RECALCULATE = "open it in a spreadsheet, recalculate all cells, and save it"


@dataclass
class _Sheet:
    """A sheet's rows that are not empty, and how far the values of its formulas are trusted."""

    rows: list[Row] = field(default_factory=list)
    uncalculated: str = ""  # the place of the first formula that has no value, or only a 0
    has_doubtful_values: bool = False


def grid(data: bytes, log: Log) -> Grid:
    """Return the grid of the first sheet that holds a number, looking at visible sheets first."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
            sheets = _filled_sheets(data)
    except (GadgetlabError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"not a usable .xlsx workbook: {error}") from error
    if not sheets:
        raise InputError("there is no matrix here: every sheet of the workbook is empty")
    with_numbers = [name for name in sheets if any(map(_has_number, sheets[name].rows))]
    name, *rivals = with_numbers or sheets
    sheet = sheets.pop(name)
    if sheet.uncalculated:
        raise InputError(
            f"{sheet.uncalculated} holds a formula that was never calculated; {RECALCULATE}"
        )
    if sheet.has_doubtful_values:
        log.guesses.append(
            "the formulas are taken to have the values stored with them, though the "
            f"workbook is not marked as calculated; to be sure, {RECALCULATE}"
        )
    log.format = "Excel workbook"
    log.notes.append(f"sheet {quoted(name)}")
    log.passed_over += [f"the sheet {quoted(other)}" for other in sheets]
    if rivals or any(len(other.rows) > 1 for other in sheets.values()):
        log.guesses.append(f"several sheets hold data; only {quoted(name)} is read")
    margin = min(next(i for i, text in enumerate(row.texts) if text) for row in sheet.rows)
    return tables.from_rows([row.part(margin) for row in sheet.rows], log)


def _has_number(row: Row) -> bool:
    return any(NUMBER.fullmatch(text) or BOOLEAN.fullmatch(text) for text in row.texts)


def _filled_sheets(data: bytes) -> dict[str, _Sheet]:
    """Return the sheets that are not empty, by name, with the visible ones first."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError("this zip archive is no .xlsx workbook; unpack or export the matrix")
        books = (name for name in archive.namelist() if re.fullmatch(r"xl/workbook\w*\.xml", name))
        settings = b"".join(map(archive.read, books))
    is_calculated = b"calcPr" in settings and not re.search(LEFT_TO_CALCULATE, settings)
    stored, written = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (True, False)
    )
    sheets = {}
    for sheet in sorted(stored.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        formulas = written[sheet.title]
        sheet.reset_dimensions()  # the size that a sheet states is often wrong
        formulas.reset_dimensions()
        lines = zip(sheet.values, formulas.values, strict=True)
        sheets[sheet.title] = _sheet(lines, is_calculated)
    return {name: sheet for name, sheet in sheets.items() if sheet.rows}


def _sheet(
    lines: Iterable[tuple[Sequence[object], Sequence[object]]], is_calculated: bool
) -> _Sheet:
    """Return a sheet from its lines, each given as its stored values and as what was typed."""
    sheet, room = _Sheet(), 2 * limits.WRITTEN_ENTRIES
    for number, (values, formulas) in enumerate(lines, 1):
        room -= len(values) + 7  # an empty row costs time too
        if room < 0:
            raise LimitError(f"a sheet may hold {limits.WRITTEN_ENTRIES:,} entries")
        texts = []
        for column, (value, formula) in enumerate(zip(values, formulas, strict=True), 1):
            place = f"row {number}, column {column}"
            if not isinstance(value, str | int | float | None):
                raise InputError(f"{place} holds a date or a time: {value}")
            texts.append("" if value is None else str(value).strip())
            if formula != value and (value is None or not is_calculated):
                sheet.has_doubtful_values = True
                if not value:  # it still counts as a number when the sheet is chosen
                    sheet.uncalculated = sheet.uncalculated or place
                    texts[-1] = "0"
        if row := Row.of(texts).trimmed():
            sheet.rows.append(row)
    return sheet
