"""Reading a user's template, pins and ties, and refusing those that make no sense."""

import os
import re
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import sympy

from gadgetlab._files import PathLike
from gadgetlab._options import either
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import rationalised, to_text
from gadgetlab.algebra.symbols import THETA, T
from gadgetlab.algebra.zeros import is_real, is_zero
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.search.template import Position, Template
from gadgetlab.text.ambiguity import FACTOR, doubts_about_letters, warn
from gadgetlab.text.entries import BETWEEN_ENTRIES
from gadgetlab.text.single_values import NumberLike, in_t, to_value
from gadgetlab.text.source import Span, decode, is_file, looks_like_path, read_bytes, split

Rows: TypeAlias = Sequence[Sequence[NumberLike | None]]
PatternLike: TypeAlias = Mapping[Position, NumberLike] | Rows | Array
TemplateLike: TypeAlias = PathLike | Rows | Array | sympy.MatrixBase

FREE = ("*", "?", ".")
EXAMPLE = "[a b c; b a c; c c 1]"
# LaTeX, rows in braces or parentheses, a call such as Matrix([...]), and the bar after the ports.
OTHER_NOTATIONS = r"\\begin|&|^\s*[{(]\s*[{(\[][^{}()]*,|^\s*[\w.]+\(\s*\[\s*\[|\s\|\s"
HOW_TO_WRITE = (
    f'A template is a square matrix such as "{EXAMPLE}", whose entries are polynomials in names, '
    "or ? for a new unknown"
)


def malformed(cause: object) -> InputError:
    """Return the error for a template that cannot be used, which shows one that can."""
    return InputError(f"{str(cause).rstrip('.')}. {HOW_TO_WRITE}")


def template_rows(template: TemplateLike) -> list[list[Any]]:
    """Return the entries, still unread, of a template given as text, as a file or as a matrix."""
    if isinstance(template, str | os.PathLike):
        is_path = not isinstance(template, str) or is_file(template) or looks_like_path(template)
        rows: Any = _cut(decode(read_bytes(template)) if is_path else str(template))
    else:
        rows = template.tolist() if hasattr(template, "tolist") else template
    is_matrix = isinstance(rows, list | tuple) and all(
        isinstance(row, list | tuple | np.ndarray) for row in rows
    )
    if not (is_matrix and rows):
        raise malformed("the template has no rows")
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise malformed(
                f"the template is not square: it has {len(rows)} "
                f"{'row' if len(rows) == 1 else 'rows'}, but row {number} has length {len(row)}"
            )
    return list(map(list, rows))


def _cut(text: str) -> list[list[str]]:
    """Cut [a b; c d] or [[a, b], [c, d]] into the texts of its entries."""

    def inside(span: Span) -> Span:
        has_brackets = span.text.startswith("[") and span.text.endswith("]")
        return span.part(1, len(span.text) - 1).strip() if has_brackets else span

    if text.count("[") != text.count("]") or text.count("(") != text.count(")"):
        raise malformed("the template's brackets do not match")
    if re.search(OTHER_NOTATIONS, text):
        raise malformed("a template's rows go in square brackets, with no LaTeX and no rule lines")
    whole = inside(Span.of(text).strip())
    rows = split(whole, r"[\s,;]+" if whole.text.startswith("[") else r"[;\n]")
    rows = [inside(row) for row in rows if row.text]
    separators = ("," if len(split(row, ",")) > 1 else BETWEEN_ENTRIES for row in rows)
    return [[entry.text for entry in parts] for parts in map(split, rows, separators)]


def template_of(
    order: int,
    symbols: Set[sympy.Symbol],
    rows: Rows | None = None,
    pattern: PatternLike | None = None,
    symmetric: bool = False,
    real: bool = False,
) -> Template:
    """Join a template's `rows`, the pins and the symmetry. Raise InputError if they conflict.

    Every name is an unknown, except the target's `symbols`. `pattern` maps (row, column) to an
    entry, or is a matrix with None or "*" where free.
    """
    given = [*_stated(rows or ()).items(), *_pins(order, pattern).items()]
    for doubt in doubts_about_letters([entry for _, entry in given if isinstance(entry, str)]):
        warn(doubt)
    shape, seen = _Shape(symbols), set[Position]()
    for position, entry in given:
        try:
            value = _read_entry(entry, symbols)
        except (InputError, LimitError) as error:
            if rows is None:
                raise
            cause = f"in entry {position} of the template: {error}"
            refusal = LimitError if isinstance(error, LimitError) else malformed
            raise refusal(cause) from None
        if not shape.equate(position, shape.resolved(value)):
            both = f"{to_text(shape.entries[position])} and {to_text(value)}"
            if position in seen:
                cause = f"entry {position} cannot be both {both}"
            else:
                cause = f"entries {position} and {position[::-1]} differ, but must be symmetric"
            if (shape.entries[position] - value).free_symbols - symbols:
                cause += "; that equation is not solved for you, so write its solution in its place"
            raise InputError(cause)
        seen.add(position)
        if symmetric:
            shape.entries[position[::-1]] = shape.entries[position]
    template = _classified(order, shape.entries, symbols, symmetric, real)
    _check_names(template, symbols)
    if real:
        _require_real(template)
    return template


def _stated(rows: Rows | Array) -> dict[Position, Any]:
    """Return the entries of a matrix that are not marked as free."""
    return {
        (row, column): entry
        for row, entries in enumerate(rows)
        for column, entry in enumerate(entries)
        if not _is_free(entry)
    }


def _is_free(entry: object) -> bool:
    return entry is None or (isinstance(entry, str) and entry.strip() in FREE)


def _pins(order: int, pattern: PatternLike | None) -> dict[Position, Any]:
    """Return the entries that a pattern states. Raise InputError if one is outside the matrix."""
    if pattern is None:
        return {}
    if not isinstance(pattern, Mapping):
        rows = np.array(pattern, object)
        if rows.shape != (order, order):
            raise InputError(f"the pattern must be {order} x {order}, as the gadget is")
        return _stated(rows)
    for position in pattern:
        if (
            not isinstance(position, tuple)
            or len(position) != 2
            or max(require_count("an index", i) for i in position) >= order
        ):
            raise InputError(
                f"the pattern names entry {position}, but indices run from 0 to {order - 1}"
            )
    return {position: entry for position, entry in pattern.items() if not _is_free(entry)}


def _read_entry(entry: NumberLike, symbols: Set[sympy.Symbol]) -> sympy.Expr:
    """Read an entry as an exact polynomial in its unknowns, or raise InputError."""
    if isinstance(entry, str) and "?" in entry:
        raise InputError(f"a ? must be a whole entry, unlike in {entry!r:.40}; give it a name")
    value = rationalised(to_value(entry))
    value = value.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in value.free_symbols})
    if T in symbols and THETA not in symbols:
        value = in_t(value)
    unknowns = value.free_symbols - symbols
    if unknowns and not value.is_polynomial(*unknowns):
        names = ", ".join(sorted(map(str, unknowns)))
        raise InputError(f"{to_text(value):.60} is no polynomial in {names}")
    return value


class _Shape:
    """The entries stated so far. Stating one again may give an unknown its value."""

    def __init__(self, symbols: Set[sympy.Symbol]) -> None:
        self.symbols = symbols
        self.entries: dict[Position, sympy.Expr] = {}
        self._values: dict[sympy.Symbol, sympy.Expr] = {}

    def resolved(self, value: sympy.Expr) -> sympy.Expr:
        """Return an expression with the values so far in place of their unknowns."""
        return value.xreplace(self._values)

    def equate(self, position: Position, value: sympy.Expr) -> bool:
        """State an entry. Return False if it is another already, and no unknown follows from that.

        One follows if either of the two is a multiple of it plus a number, and the other lacks it.
        """
        old = self.entries.setdefault(position, value)
        if old == value or is_zero(old - value):
            return True
        for side, other in sorted(((old, value), (value, old)), key=lambda s: not s[0].is_Symbol):
            names = side.free_symbols
            if len(names) != 1 or names & self.symbols or names & other.free_symbols:
                continue
            (unknown,) = names
            slope = side.diff(unknown)
            if slope.is_number and is_zero(slope) is False:
                step = {unknown: (other - side.xreplace({unknown: sympy.S.Zero})) / slope}
                self._values = {u: v.xreplace(step) for u, v in self._values.items()} | step
                self.entries = {place: v.xreplace(step) for place, v in self.entries.items()}
                return True
        return False


def _classified(
    order: int,
    entries: Mapping[Position, sympy.Expr],
    symbols: Set[sympy.Symbol],
    symmetric: bool,
    real: bool,
) -> Template:
    """Sort the stated entries into pinned, tied and free. A name that is used once ties nothing."""
    users: dict[sympy.Symbol, list[Position]] = {}
    for (row, column), value in entries.items():
        for unknown in value.free_symbols - symbols if row <= column or not symmetric else ():
            users.setdefault(unknown, []).append((row, column))
    names = {
        first: u for u, (first, *others) in users.items() if not others and entries[first] == u
    }
    shared = frozenset(users) - set(names.values())
    pinned = {place: value for place, value in entries.items() if not value.free_symbols}
    tied = {place: v for place, v in entries.items() if v.free_symbols & {*shared, *symbols}}
    return Template(order, pinned, symmetric, real, tied, shared, names, frozenset(symbols))


def _check_names(template: Template, symbols: Set[sympy.Symbol]) -> None:
    """Refuse a name that could not be read back or is another entry's, and warn of a product."""
    entries = {**template.tied, **template.names}
    names = {unknown.name for unknown in (*template.shared, *template.names.values())}
    known = names | {symbol.name for symbol in symbols}
    for name in sorted(names):
        read = None
        with suppress(InputError):
            read = to_value(name) if name.isidentifier() else None
        if read != sympy.Symbol(name):
            raise InputError(f"{name!r:.40} cannot name an unknown; use a name such as a or u1")
        if place := re.fullmatch(r"x(\d{1,9})_(\d{1,9})", name):
            row, column = map(int, place.groups())
            if entries.get((row, column)) != read:
                tie = either("--pin 0,1=u --pin 1,0=u", "pattern={(0, 1): 'u', (1, 0): 'u'}")
                raise InputError(
                    f"{name} is kept as the name of entry {row, column}; to tie entries, give "
                    f"each the same name, as in {tie}"
                )
        factors = re.findall(FACTOR, name)
        if len(factors) > 1 and "".join(factors) == name and known.issuperset(factors):
            warn(f"{name} is read as one unknown; for a product, write {'*'.join(factors)}")


def _require_real(template: Template) -> None:
    """Raise InputError unless every stated entry is real wherever its names are."""
    for position, value in template.stated.items():
        at_real = value.xreplace({symbol: sympy.Dummy(real=True) for symbol in value.free_symbols})
        if not is_real(at_real):
            if value.free_symbols:
                raise InputError(
                    f"real entries need a template with real coefficients, but entry {position} "
                    f"is {to_text(value)}"
                )
            state = "is not" if is_real(at_real) is False else "cannot be shown to be"
            raise InputError(f"entry {position} is pinned to {value}, which {state} real")


def extent(pattern: PatternLike | None) -> int:
    """Return the least order of a matrix that has all of the pattern's entries."""
    if isinstance(pattern, Mapping):
        positions = (position for position in pattern if isinstance(position, tuple))
        return max(
            (require_count("an index", i) + 1 for position in positions for i in position),
            default=0,
        )
    return 0 if pattern is None else max(np.array(pattern, object).shape, default=0)
