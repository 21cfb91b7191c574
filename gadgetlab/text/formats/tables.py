"""Tables: one row to a line, its entries parted by commas, tabs, semicolons, bars or spaces."""

import re
from dataclasses import replace
from itertools import takewhile

from gadgetlab.errors import InputError
from gadgetlab.text.entries import BETWEEN_ENTRIES, Grid, Row
from gadgetlab.text.formats import edge_lists, labels
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span

# The separators, in the order in which they are tried on the last line.
FORMATS = {"\t": "TSV", ";": "CSV with semicolons", r"\|": "table with bars", ",": "CSV"}
MOST_TITLES = 50
# A line above a table that defines a name, states the size as Julia does, or ends a factor with *.
TITLE = re.compile(r"=|\d\*\d++ (?:(?:Bit)?Matrix|[A-Za-z].*:$)|\*\s*+$")
# The rule under a Markdown header, a printed DataFrame's footer, and the column types of a tibble.
DECORATION = re.compile(
    r"[ |+:]*+(?:-{2,}+[ |+:]*+)++|\[\d+ rows x \d+ columns\]"
    r"|(?: *+<(?:dbl|int|lgl|num|lgcl|cpl|cplx)>)++ *+"
)
# A row as Macaulay2 prints it, with a bar at each end and none between. The first may be named.
BARRED_ROW = re.compile(r"(?m)^ *+(?:\w++ *+= *+)?\|[^|\n]++\| *+$")


def grid(span: Span, with_comments: Span, log: Log) -> Grid:
    """Return the grid of a table, or raise an InputError if the text has no rows.

    `with_comments` is the same text before its comments were blanked. One may be a header.
    """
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
    _refuse_percentage(span, with_comments)
    if "[" in span.text and (call := re.search(r"(?i:array|matrix)\(\[\s*+\[", span.text)):
        raise span.error("unexpected operation before the matrix", call.start())
    if titles:
        log.passed_over.append("the text before the matrix")
    last = lines[-1].strip(" ;")
    separator = next((mark for mark in FORMATS if len(Row.cut(last, mark)) > 1), BETWEEN_ENTRIES)
    log.format = FORMATS.get(separator, "table with spaces")
    # Spreadsheets pad rows with empty entries, and terminals indent them.
    trim = " ;|" if separator != BETWEEN_ENTRIES else None
    rows = [
        Row.cut(line.strip(trim) if line.text[0] != ";" else line, separator).trimmed()
        for line in lines
    ]
    preamble = span.part(0, lines[0].start - span.start).strip()
    heading = with_comments.part(0, lines[0].start - span.start).text.rstrip().rpartition("\n")[2]
    commented = Row.of(re.split(r"[\s,;]+", heading.strip("#% \t")))
    if edge_lists.names_a_source_and_target(commented) and len(commented) == len(rows[-1]):
        rows = [commented, *rows]
    return replace(from_rows(rows, log), preamble=preamble, factors=_factors(preamble))


def _without_outer_bars(span: Span, log: Log) -> Span:
    """Return the text with the bars at both ends of Macaulay2's rows blanked, if it has such."""
    rows = list(BARRED_ROW.finditer(span.text)) if "|" in span.text else []
    if len(rows) < 2 or span.text.count("|") != 2 * len(rows):
        return span
    if (after := span.part(rows[-1].end()).strip()).text:
        raise after.error("unexpected text after the matrix; give the matrix alone")
    if power := re.search(r"[A-Za-z]\d+", span.text[span.text.index("|") :]):
        log.guesses.append(f"{power[0]:.20} is read as a name, though Macaulay2 prints a power so")
    first = span.part(*rows[0].span()).blank(r"\A[^|]*")
    return Span(first.whole, span.start, span.end).blank(r"\|")


def _refuse_percentage(span: Span, with_comments: Span) -> None:
    """Raise an InputError at a line that ends as "5 %" does, whose sign was taken for a comment."""
    if "%" not in with_comments.text:
        return
    found = re.search(r"(?m)\d %[\"\s]*$", with_comments.text)
    if found and span.text[found.start()].isdigit():  # and so is not itself in a comment
        raise span.error("is this a percentage? Write it as a plain number", found.start())


def _factors(preamble: Span) -> tuple[Span, ...]:
    """Return the factor, if any, that ends the text above a table."""
    last = preamble.part(max(map(preamble.text.rfind, "=\n")) + 1).strip()
    if last.text.endswith("*") and not last.text.endswith("**"):  # as in MATLAB's 1.0e+03 *
        return (last.strip(" \t*"),)
    return (last,) if last.text == "-" else ()


def from_rows(rows: list[Row], log: Log) -> Grid:
    """Return the grid of an edge list if a header says so, and else of the rows without labels."""
    rows = [row for row in rows if row]
    if not rows:
        raise InputError("there is no matrix here")
    for index, row in enumerate(rows[:-1][:MOST_TITLES]):
        if edge_lists.is_edge_list(row, rows[index + 1 :], log):
            log.passed_over += [f"the title {quoted(' '.join(r.texts))}" for r in rows[:index]]
            if labels.is_total(rows[-1]):
                log.guesses.append(
                    f"{quoted(rows[-1].texts[0])} is taken for a vertex, not a total"
                )
            return edge_lists.grid(row, rows[index + 1 :], log)
        if not re.search(r"[^\W\d]{2}", " ".join(row.texts)):  # no word, so no title
            break
    rows = labels.without_totals(rows, log)
    entries = labels.without_labels(rows, log)
    above = rows[-len(entries) - 1].unquoted if len(rows) > len(entries) else []
    if len(entries[-1]) == len(rows[-1]):  # labels down the side settle it
        log.guesses += edge_lists.doubts_about_table(entries)
        return Grid(entries, is_table=True, header=tuple(above if len(above) > 1 else ()))
    if labels.ends_in_sums(entries):
        log.guesses.append(
            "the last row and column are the sums of the others, but are taken for entries"
        )
    return Grid(entries, is_table=True)
