"""`to_latex`: a matrix as a formula, or a result's summary as a table in the summary's words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, takewhile

import mpmath
import sympy

from gadgetlab.algebra.numbers import rationalised
from gadgetlab.display.latex_printing import (
    escaped,
    factored_latex,
    matrix_latex,
    outer_block,
    with_signs,
)
from gadgetlab.display.naming import named_roots
from gadgetlab.display.parts import Item, Line, Matrix, OnScreen, Part, Table
from gadgetlab.display.phrases import (
    DIGITS,
    Code,
    Displayable,
    Maths,
    Phrase,
    Verdict,
    plain_float,
    printed_pieces,
    root_phrase,
    rounded,
)
from gadgetlab.display.search_summaries import atlas_parts, bounds_parts, minimum_parts
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.display.summaries import summary_parts
from gadgetlab.errors import InputError
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.checks.signature import Signature
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.search.atlas import Atlas, AtlasEntry
from gadgetlab.search.constraints import System
from gadgetlab.search.results import Decision, Minimum

MOST_ROWS, LONGEST_ENTRY, LONGEST_WORD, BYTE = 32, 1000, 32, 8
NOTATION = {"{}": r"\emptyset", "{": r"\{", "}": r"\}", "!=": r"\neq", "->": r"\to"}
Bounded = Minimum | Decision | AtlasEntry
TEXT_COLUMN = r"p{0.68\linewidth}"


def to_latex(
    value: HasMatrix | Verification | Signature | System | Bounded | Sequence[Bounded],
) -> str:
    r"""Write a gadget, a matrix, a system of equations or a result as LaTeX for a paper.

    Args:
        value: What to write. A gadget or matrix, which may be a cached name, a path or pasted
            text, gives a formula with its entries factored and its ports ruled off; a Target
            stands for its `design`. The result of `constraints` gives its equations. Those of
            `verify`, `signature`, `decide`, `minimal` and `atlas` give tables with captions, which
            hold the conclusion and its proof but not what was tried. A list of results of `decide`,
            `minimal` and `atlas` gives one table of their bounds. For TikZ, see `draw`.

    Returns:
        The LaTeX, which needs the packages amsmath and graphicx. A formula has no dollar signs.

    Raises:
        InputError: The value is of another kind, or cannot be read.

    >>> print(to_latex("clause-2"))
    \left[\begin{array}{cc|c}
    \frac{t + 1}{2} & \frac{t - 1}{2} & \frac{1 - t}{2} \\
    -1 & 0 & 1 \\
    \hline 1 & 1 & 1
    \end{array}\right]
    """
    match value:
        case System():
            return value.export("latex")
        case Minimum():
            witness = summary_parts(value.gadget) if value.gadget else ()
            return table_latex([*minimum_parts(value, for_print=True), *witness])
        case Atlas():
            return tables_latex(atlas_parts(value, limit=len(value)))
        case Verification() | Signature() | Decision() | AtlasEntry():
            return table_latex(summary_parts(value))
        case [*results] if any(isinstance(result, Bounded) for result in results):
            return tables_latex(bounds_parts(list(map(_require_bounded, results))))
    found = gadget_or_bare(value, "to_latex takes a gadget, a matrix, a system or a result")
    if isinstance(found, Gadget):
        return _formula(found.matrix, outer_block(found))
    return _formula(found, 0)


def _require_bounded(result: object) -> Bounded:
    if not isinstance(result, Bounded):
        raise InputError(
            "a table of bounds takes results of decide, minimal and atlas(target); "
            f"the list also holds a value of the type {type(result).__name__}"
        )
    return result


def _formula(matrix: sympy.ImmutableMatrix, outer: int) -> str:
    """Write a matrix, and under it a line for each root of a polynomial that it names."""
    setter = Typesetter([matrix])
    array = matrix_latex(matrix.xreplace(setter.roots), outer, factored_latex)
    if not setter.roots:
        return array
    lines = [array, *(f"\\text{{{note}}}" for note in setter.notes())]
    return "\\begin{gathered}\n" + " \\\\\n".join(lines) + "\n\\end{gathered}"


class Typesetter:
    """Sets the parts of one table in LaTeX, and keeps track of the notes that they need."""

    def __init__(self, expressions: Iterable[sympy.Basic]) -> None:
        self.roots = named_roots(expressions)
        self.has_rounded = False

    def notes(self) -> list[str]:
        """Return the sentences that define the named roots, and say if decimals were rounded."""
        notes = [
            self.words(Phrase(Maths(name), " is ", root_phrase(root), "."))
            for root, name in self.roots.items()
        ]
        if self.has_rounded:
            notes.append(f"Decimals are rounded to {DIGITS} digits.")
        return notes

    def formula(self, value: sympy.Expr, digits: int | None = DIGITS) -> str:
        """Set an expression, factored and with its roots named.

        With `digits=None` none is rounded.
        """
        shown = _to_digits(value, digits) if digits else value
        if digits == DIGITS and rationalised(shown) != rationalised(value):
            self.has_rounded = True
        text = factored_latex(shown.xreplace(self.roots))
        return text if len(text) <= LONGEST_ENTRY else r"\text{(too long to print)}"

    def words(self, item: Displayable) -> str:
        """Set a phrase or an expression as running text, without its asides."""
        return "".join(map(self._piece, printed_pieces(_as_words(item))))

    def _piece(self, piece: str) -> str:
        """Set one piece of a phrase, according to its kind."""
        match piece:
            case Maths(terms=terms, digits=digits):
                texts = (
                    _notation(term) if isinstance(term, str) else self.formula(term, digits)
                    for term in terms
                )
                return f"${''.join(texts)}$"
            case Code():
                step = BYTE if len(piece) > LONGEST_WORD else LONGEST_WORD
                runs = (escaped(piece[n : n + step]) for n in range(0, len(piece), step))
                return r"\texttt{" + r"\allowbreak{}".join(runs) + "}"
            case Verdict():
                return f"\\textbf{{{escaped(piece.capitalize())}}}"
        return escaped(with_signs(piece))

    def prose(self, lines: Iterable[Line]) -> list[str]:
        """Set the lines as sentences, each with its capital and its full stop."""
        sentences: list[str] = []
        for line in lines:
            if (text := self.words(line.content)) and line.continues and sentences:
                sentences[-1] += f" {text}"
            elif text:
                sentences.append(_capitalised(text))
        return [text if text.endswith((".", ":", ".)")) else f"{text}." for text in sentences]

    def table(self, table: Table) -> str:
        """Set a table as a tabular that is no wider than the line."""
        rows = [list(map(self.words, row)) for row in table.rows[: table.limit]]
        columns = ["l"] * max(map(len, [table.header, *rows]))
        if table.has_prose:
            columns[-1] = TEXT_COLUMN
            rows = [[*row, f"\\raggedright\\let\\\\\\tabularnewline {last}"] for *row, last in rows]

        def across(text: str) -> list[str]:
            return [f"\\multicolumn{{{len(columns)}}}{{l}}{{{self.words(text)}}}"]

        header = [_capitalised(self.words(item)) for item in table.header]
        lines = [_row(across(table.title))] if table.title else []
        lines.append(r"\hline")
        if header:
            lines += [_row(header), r"\hline"]
        lines += map(_row, [*rows, *(across(line.content) for line in table.rest())])
        body = "\n".join([*lines, r"\hline"])
        return _fitted(f"\\begin{{tabular}}{{{''.join(columns)}}}\n{body}\n\\end{{tabular}}")

    def blocks(self, parts: Iterable[Part]) -> Iterable[str]:
        """Set each part as a block. Neighbouring lines of prose share one."""
        for is_prose, group in groupby(parts, _is_prose):
            if is_prose:
                yield _note(self.prose(part for part in group if isinstance(part, Line)))
                continue
            for part in group:
                match part:
                    case Table():
                        yield self.table(part)
                    case Matrix():
                        yield _fitted(f"${matrix_latex(part.matrix, part.outer, self.formula)}$")
                    case Item():
                        yield _note([f"$\\bullet$ {self.words(part.content)}"])


def table_latex(summary: Iterable[Part]) -> str:
    """Set a summary as one float. Its opening lines are the caption, and the rest follows."""
    parts = _sharing_the_page([part for part in summary if _is_printed(part)])
    setter = Typesetter(expression for part in parts for expression in _expressions(part))
    opening = [part for part in takewhile(_is_prose, parts) if isinstance(part, Line)]
    caption = "\n  ".join(setter.prose(opening))
    blocks = [*setter.blocks(parts[len(opening) :]), _note(setter.notes())]
    return (
        "\\begin{table}[htbp]\n\\centering\n\\renewcommand{\\arraystretch}{1.25}\n"
        f"\\caption{{{caption}}}\n\\smallskip\\small\n"
        + "".join(f"{block}\n\\par\\medskip\n" for block in blocks if block)
        + "\\end{table}"
    )


def tables_latex(summary: Iterable[Part]) -> str:
    """Set a summary that ends in a long table, in as many floats as its rows take."""
    *opening, table = summary
    if not isinstance(table, Table):
        return table_latex([*opening, table])
    step = MOST_ROWS // 2  # a row of prose may take two lines
    floats = []
    for start in range(0, len(table.rows), step):
        caption = [Line("Continued.")] if start else opening
        page = replace(table, rows=table.rows[start : start + step])
        floats.append(table_latex([*caption, page]))
    return "\n\\clearpage\n".join(floats)


def _is_printed(part: Part) -> bool:
    """Whether a paper has anything of this part."""
    if isinstance(part, Line):
        return any(printed_pieces(part.content))
    return not isinstance(part, OnScreen)


def _is_prose(part: Part) -> bool:
    return isinstance(part, Line) and not isinstance(part, Item)


def _sharing_the_page(parts: list[Part]) -> list[Part]:
    """Limit the tables' rows so that all fit one page, as a float cannot run over.

    Short tables stay whole, and the others share the rest.
    """
    tables = {n: part for n, part in enumerate(parts) if isinstance(part, Table)}
    room = MOST_ROWS
    for done, n in enumerate(sorted(tables, key=lambda n: len(tables[n].rows))):
        limit = min(len(tables[n].rows), tables[n].limit, room // (len(tables) - done))
        parts[n], room = replace(tables[n], limit=limit), room - limit
    return parts


def _to_digits(value: sympy.Expr, digits: int) -> sympy.Expr:
    """Round a value for print.

    A complex float loses a part too small to show, and 1.0 becomes 1.
    """
    if (number := plain_float(value)) is None:
        return rounded(value, digits)
    least = abs(number) / 10**digits

    def shown(part: mpmath.mpf) -> sympy.Expr:
        short = rounded(sympy.Float(part if abs(part) > least else 0), digits)
        is_integer = abs(short) < 10**digits and not short % 1
        return sympy.Integer(short) if is_integer else short

    return shown(number.real) + shown(number.imag) * sympy.I


def _as_words(item: Displayable) -> str:
    """Return a string as it is, and an expression as a formula."""
    return item if isinstance(item, str) else Maths(item)


def _expressions(part: Part) -> Iterable[sympy.Basic]:
    """Yield the expressions that a part prints, so that their roots can be named."""
    items: list[Displayable] = []
    match part:
        case Matrix():
            yield part.matrix
            yield from map(sympy.Symbol, part.taken)
        case Table():
            items = [item for row in part.rows[: part.limit] for item in row]
        case Line():
            items = [part.content]
    for item in items:
        for piece in printed_pieces(_as_words(item)):
            if isinstance(piece, Maths):
                yield from (term for term in piece.terms if not isinstance(term, str))


def _notation(text: str) -> str:
    """Replace plain notation, such as != and braces, by LaTeX's."""
    for plain, sign in NOTATION.items():
        text = text.replace(plain, sign)
    return text


def _capitalised(latex: str) -> str:
    return latex[:1].upper() + latex[1:]


def _row(items: Sequence[str]) -> str:
    """Set one row of a tabular, with more room below it if it holds a fraction."""
    line = " & ".join(items)
    return line + (r" \\[4pt]" if r"\frac" in line else r" \\")


def _note(sentences: Sequence[str]) -> str:
    """Set sentences as a paragraph as wide as the line, or return "" if there are none."""
    text = "\n  ".join(sentences)
    return text and f"\\parbox{{\\linewidth}}{{\\raggedright {text}}}"


def _fitted(body: str) -> str:
    """Wrap LaTeX in a box that shrinks it to the line, if it is wider."""
    width = r"\ifdim\width>\linewidth\linewidth\else\width\fi"
    return f"\\resizebox{{{width}}}{{!}}{{%\n{body}}}"
