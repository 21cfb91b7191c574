"""Cells: the pairs of rows that cancel every crossing of a port, and how to find them in a matrix.

Read each row as a linear form, in v_p for the ports' columns and z_i for the inner ones, with
z_i^2 = 0. A *cell* of port p is an inner row P + g v_p, where P = x z_i + y z_j. Its *mirror* is
M = x z_i - y z_j, and P M = 0. The port is *built from cells* if its row is l v_p + sum a M.

Then the port's row times its cells' rows has no term without v_p. So F[I, J] = 0 whenever p is in
I and not in J, whatever all other rows are. Where p is in both, that product gives

    l * (product of all P)  +  sum over the cells of  a g M * (product of the other P),

and the other rows' entries in the port's column count for nothing. Cells may share columns. A cell
with g = 0 adds nothing to the values, but the crossings vanish only while its row stays as it is.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, rationalised
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.gadgets.contraction import contract_gadget
from gadgetlab.gadgets.rules import Rules


class Cell(NamedTuple):
    """An inner row, with the `entries` x and y in its one or two inner `columns`.

    `link` is g, its entry in the port's column. `share` is a, the multiple of its mirror in the
    port's row. The numbers may be of any one type.
    """

    row: int
    columns: tuple[int, ...]
    entries: tuple[Any, ...]
    link: Any
    share: Any

    @property
    def weight(self) -> Any:
        """a g, which is all that the values know of the two."""
        return self.share * self.link

    def add_to(self, matrix: Any, port: int) -> None:
        """Add the cell's row, and its part of the port's row, to `matrix[row][column]`."""
        matrix[self.row][port] += self.link
        for column, entry, sign in zip(self.columns, self.entries, (1, -1), strict=False):
            matrix[self.row][column] += entry
            matrix[port][column] += entry * self.share * sign

    def merging(self, loop: Any) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
        """Return the weights with which it folds its two columns into one: port used, port kept.

        It must be the only cell of a port with this loop, and share no column with another cell.
        """
        x, y = self.entries
        return (y, x), ((loop - self.weight) * y, (loop + self.weight) * x)


class PortRow(NamedTuple):
    """A port's row, as its loop, its cells' mirrors, and the `rest` by column."""

    loop: sympy.Expr
    cells: tuple[Cell, ...]
    rest: dict[int, sympy.Expr]


class CellStructure(NamedTuple):
    """The cells of a matrix with these `entries`, which have the ports first.

    The entries are those given, but for two changes. They are `transposed` if the cells are in the
    columns. They are `contracted` if the cells showed only once vertices were contracted.
    """

    entries: Array
    ports: tuple[PortRow, ...]
    transposed: bool = False
    contracted: bool = False

    @property
    def loose(self) -> tuple[int, ...]:
        """The ports that are not built from cells."""
        return tuple(port for port, row in enumerate(self.ports) if row.rest)

    def cancels(self, rules: Rules) -> bool:
        """Whether the cells alone make every crossing of these rules zero."""
        covered = Rules.COMPLETE if self.transposed else Rules.HERALDED
        return not self.loose and covered.include(rules, len(self.ports))

    @property
    def cell_rows(self) -> set[int]:
        """The rows that the crossings of the ports built from cells depend on."""
        return {cell.row for port in self.ports if not port.rest for cell in port.cells}

    @property
    def remark(self) -> str:
        """What was found, in words for a report's method."""
        whose = "its transpose" if self.transposed else "it"
        if self.contracted:
            whose += ", with its chains folded,"
        if not self.loose:
            count = len(self.cell_rows)
            cells = "1 cell" if count == 1 else f"{count:,} cells"
            crossing = "crossing that repeats no port" if self.transposed else "crossing"
            return f"{whose} has {cells}, so every {crossing} is zero"
        if len(self.loose) == len(self.ports):
            return "no port is built from cells"
        others = ", ".join(map(str, self.loose))
        return f"in {whose.rstrip(',')}, all ports but {others} are built from cells"


def cells_in_rows(entries: Array, degree: int) -> CellStructure:
    """Find the cells of a matrix just as it stands. It has SymPy entries, and its ports first.

    A float in a cell or in a port's row is taken as the decimal that it prints as.
    """
    edges = entries.astype(bool)
    to_ports, to_inner = edges[:, :degree].sum(axis=1), edges[:, degree:].sum(axis=1)
    short = (to_inner <= 2) & (np.arange(len(edges)) >= degree)

    def split(port: int, rows: Array) -> PortRow:
        candidates = {r: row_entries(entries, edges, r) for r in np.flatnonzero(rows).tolist()}
        return _split(port, row_entries(entries, edges, port), candidates)

    def port_row(port: int) -> PortRow:
        linked = short & (to_ports == 1) & edges[:, port]
        found = split(port, linked)
        if not found.rest:
            return found
        # A cell with g = 0 does not show whose it is, but its columns do.
        elsewhere = ~(edges[port] | edges[linked].any(axis=0))
        unlinked = short & (to_ports == 0) & ~edges[:, elsewhere].any(axis=1)
        return min(found, split(port, linked | unlinked), key=lambda row: len(row.rest))

    return CellStructure(entries, tuple(map(port_row, range(degree))))


def find_cells(entries: Array, degree: int, may_contract: bool = True) -> CellStructure:
    """Find the cells of a matrix or of its transpose, whichever leaves fewer ports loose.

    A gadget that spells its large entries in chains of small ones hides its cells. So if a port is
    loose and the entries are exact, the chains are contracted, and the search is made again.
    """
    found = [cells_in_rows(entries, degree)]
    if found[0].loose:
        found.append(cells_in_rows(entries.T, degree)._replace(transposed=True))
    if may_contract and found[-1].loose and all(map(is_exact, set(entries.flat))):
        for structure in found[:2]:
            smaller = contract_gadget(structure.entries, degree, keep_columns=True)
            if len(smaller) < len(entries):
                ports = cells_in_rows(smaller, degree).ports
                found.append(CellStructure(smaller, ports, structure.transposed, contracted=True))
    return min(found, key=lambda s: (len(s.loose), sum(len(port.rest) for port in s.ports)))


# A matrix is searched as it stands and transposed, when it is certified and when it is verified.
_as_fractions = lru_cache(maxsize=4096)(rationalised)


def row_entries(entries: Array, edges: Array, row: int) -> dict[int, sympy.Expr]:
    """Return a row's entries that are not zero, by column, with floats as fractions."""
    found = {int(column): entries[row, column] for column in np.flatnonzero(edges[row])}
    return {column: e if e.is_Rational else _as_fractions(e) for column, e in found.items()}


def _split(
    port: int, rest: dict[int, sympy.Expr], candidates: dict[int, dict[int, sympy.Expr]]
) -> PortRow:
    """Take the mirrors of the candidate rows out of a port's row, which is given as `rest`.

    A column that only one candidate is left in fixes that one's a. A poor choice of any a leaves
    a rest, so it can never make a port pass wrongly.
    """
    loop, cells = rest.pop(port, sympy.S.Zero), []
    links = {row: entries.pop(port, sympy.S.Zero) for row, entries in candidates.items()}
    sharing = defaultdict(set)
    for row, entries in candidates.items():
        for column in entries:
            sharing[column].add(row)
    leaves = [column for column, rows in sharing.items() if len(rows) == 1]
    for leaf in leaves:
        if not sharing[leaf]:
            continue
        (row,) = sharing[leaf]
        entries = candidates[row]
        if not _may_divide(entries[leaf]):
            continue
        ratio = rest.pop(leaf, sympy.S.Zero) / entries[leaf]
        for column, entry in entries.items():
            sharing[column].remove(row)
            if column != leaf:
                rest[column] = rest.get(column, sympy.S.Zero) + ratio * entry
                if len(sharing[column]) == 1:
                    leaves.append(column)
        if ratio != 0:
            share = ratio if leaf == min(entries) else -ratio
            cells.append(Cell(row, tuple(entries), tuple(entries.values()), links[row], share))
    cells.sort(key=lambda cell: cell.row)
    return PortRow(loop, tuple(cells), {c: e for c, e in rest.items() if not is_zero(e)})


def _may_divide(entry: sympy.Expr) -> bool:
    """Whether it is zero almost nowhere. A root of a symbol can be zero on a whole region."""
    return bool(entry.is_rational_function()) and is_zero(entry) is False
