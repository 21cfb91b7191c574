"""Tables: one row to a line, its cells parted by commas, tabs, semicolons, bars or spaces."""

import re
from dataclasses import replace
from itertools import takewhile

from gadgetlab.errors import InputError
from gadgetlab.text.cells import BETWEEN_CELLS, Grid, Row
from gadgetlab.text.formats.tabular import edges, totals
from gadgetlab.text.formats.tabular.labels import without_labels
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span

FORMATS = {"\t": "TSV", ";": "CSV with semicolons", r"\|": "table with bars", ",": "CSV"}
MOST_TITLES = 50
TITLE = re.compile(r"=|\d\*\d++ (?:(?:Bit)?Matrix|[A-Za-z].*:$)|\*\s*+$")
# The rule under a Markdown header, a printed DataFrame's footer, and the column types of a tibble.
DECORATION = re.compile(
    r"[ |+:]*+(?:-{2,}+[ |+:]*+)++|\[\d+ rows x \d+ columns\]"
    r"|(?: *+<(?:dbl|int|lgl|num|lgcl|cpl|cplx)>)++ *+"
)
# A row as Macaulay2 prints it, with a bar at each end and none between. The first may be named.
BARRED_ROW = re.compile(r"(?m)^ *+(?:\w++ *+= *+)?\|[^|\n]++\| *+$")


def grid(span: Span, with_comments: Span, log: Log) -> Grid:
    span = _without_outer_bars(span, log)
    lines = [span.part(*match.span()) for match in re.finditer(r"[^\n]+", span.text)]
    lines = [line for line in lines if line.text.strip(' \t,;|"')]
    lines = [line for line in lines if not DECORATION.fullmatch(line.text)]
    titles = list(takewhile(lambda line: TITLE.search(line.text), lines))
    lines = lines[len(titles) :]
    if not lines:
        if bracket := re.search(r"\[|\{\s*\{", span.text):
            raise span.error("unexpected operation before the matrix", bracket.start())
        raise InputError("there is no matrix here")
    if "%" in with_comments.text and (sign := re.search(r"(?m)\d %[\"\s]*$", with_comments.text)):
        _refuse_percentage(span, sign.start())
    if "[" in span.text and (call := re.search(r"(?i:array|matrix)\(\[\s*+\[", span.text)):
        raise span.error("unexpected operation before the matrix", call.start())
    if titles:
        log.passed_over.append("the text before the matrix")
    last = lines[-1].strip(" ;")
    separator = next((mark for mark in FORMATS if len(Row.cut(last, mark)) > 1), BETWEEN_CELLS)
    log.format = FORMATS.get(separator, "table with spaces")
    # Spreadsheets pad rows with empty cells, and terminals indent them.
    trim = " ;|" if separator != BETWEEN_CELLS else None
    rows = [
        Row.cut(line.strip(trim) if line.text[0] != ";" else line, separator).trimmed()
        for line in lines
    ]
    preamble = span.part(0, lines[0].start - span.start).strip()
    heading = with_comments.part(0, lines[0].start - span.start).text.rstrip().rpartition("\n")[2]
    commented = Row.of(re.split(r"[\s,;]+", heading.strip("#% \t")))
    if edges.names_a_source_and_target(commented) and len(commented) == len(rows[-1]):
        rows = [commented, *rows]
    return replace(from_rows(rows, log), preamble=preamble, factors=_factors(preamble))


def _without_outer_bars(span: Span, log: Log) -> Span:
    rows = list(BARRED_ROW.finditer(span.text)) if "|" in span.text else []
    if len(rows) < 2 or span.text.count("|") != 2 * len(rows):
        return span
    if (after := span.part(rows[-1].end()).strip()).text:
        raise after.error("unexpected text after the matrix; give the matrix alone")
    if power := re.search(r"[A-Za-z]\d+", span.text[span.text.index("|") :]):
        log.guesses.append(f"{power[0]:.20} is read as a name, though Macaulay2 prints a power so")
    first = span.part(*rows[0].span()).blank(r"\A[^|]*")
    return Span(first.whole, span.start, span.end).blank(r"\|")


def _refuse_percentage(span: Span, position: int) -> None:
    if span.text[position].isdigit():  # and so is not itself in a comment
        raise span.error("is this a percentage? Write it as a plain number", position)


def _factors(preamble: Span) -> tuple[Span, ...]:
    last = preamble.part(max(map(preamble.text.rfind, "=\n")) + 1).strip()
    if last.text.endswith("*") and not last.text.endswith("**"):  # as in MATLAB's 1.0e+03 *
        return (last.strip(" \t*"),)
    return (last,) if last.text == "-" else ()


def from_rows(rows: list[Row], log: Log) -> Grid:
    """An edge list if the header says so, and otherwise a matrix."""
    rows = [row for row in rows if row]
    if not rows:
        raise InputError("there is no matrix here")
    for index, row in enumerate(rows[:-1][:MOST_TITLES]):
        if edges.is_edge_list(row, rows[index + 1 :], log):
            log.passed_over += [f"the title {quoted(' '.join(r.texts))}" for r in rows[:index]]
            if totals.is_total(rows[-1]):
                log.guesses.append(
                    f"{quoted(rows[-1].texts[0])} is taken for a vertex, not a total"
                )
            return edges.grid(row, rows[index + 1 :], log)
        if not re.search(r"[^\W\d]{2}", " ".join(row.texts)):
            break
    rows = totals.without_totals(rows, log)
    entries = without_labels(rows, log)
    above = rows[-len(entries) - 1].unquoted if len(rows) > len(entries) else []
    if len(entries[-1]) == len(rows[-1]):  # labels down the side settle it
        log.guesses += edges.doubts_about_table(entries)
        return Grid(entries, is_table=True, header=tuple(above if len(above) > 1 else ()))
    if totals.ends_in_sums(entries):
        log.guesses.append(
            "the last row and column are the sums of the others, but are taken for entries"
        )
    return Grid(entries, is_table=True)
