"""The evaluator for gadgets with cells: the conditions that those leave open, in a few permanents.

Give each port a mark e, and add e a g M to each of its cells. By the formula in `gadgets/cells.py`,
the permanent of the inner rows then holds all values: a used port takes its term without e, and a
kept one l times that plus its term in e. A port that is not built from cells has no mark. Its row
and column are put in or left out by hand, and each way to do so is one *section*.

Floats are evaluated exactly, as the decimals that they print as. For a rounded matrix the shape is
taken as it is printed: a zero is zero, and a mirror that fits exactly is one.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import combinations, combinations_with_replacement, islice, permutations
from typing import NamedTuple, TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.algebra.rings import Element, ExactRing, Residue
from gadgetlab.gadgets.cells import Cell, CellStructure, PortRow, row_entries
from gadgetlab.gadgets.checks.sweep import (
    OutOfStepsError,
    SparseRow,
    most_held,
    sweep_order,
    swept_permanent,
    with_short_rows_folded,
)
from gadgetlab.gadgets.checks.values import (
    ClaimedMatrix,
    Evaluation,
    ExactValues,
    FloatValues,
    Margins,
)
from gadgetlab.gadgets.claims.claim import QUICK_WORK
from gadgetlab.gadgets.rules import Kept, Ports, Rules
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE

# Each round gives the sections that are left more steps, so a cheap failure is found first.
ROUNDS = 100_000, 3_000_000, 60_000_000
MOST_WASTED_STEPS = 200_000_000
MOST_SECTIONS, MOST_FAILURES, PORTS_IN_A_PROBE = 600, 1000, 4
# If a sweep holds more columns than this, the rows are dense, and it pays to fold the cells.
FEW_HELD = 4
# With no cells, a sweep is tried up to this many inner vertices, or this share of edges.
MOST_DENSE_INNER, SPARSE = 16, 1 / 8

# A number in place of a value at a row and column. A port's weights lie at its loop.
Measure: TypeAlias = Callable[[sympy.Expr, tuple[int, int]], flint.fmpq]


def is_built_from_cells(claimed: ClaimedMatrix) -> bool:
    """Whether it is slow to expand, and its cells cancel every crossing of the rules."""
    if not claimed.claim.is_plain or claimed.work <= QUICK_WORK:
        return False
    radii = claimed.radii
    has_rounded_zeros = radii is not None and radii[~claimed.entries.astype(bool)].any()
    if has_rounded_zeros and not claimed.is_too_large:
        return False  # expansion can allow for those, and the sections cannot
    return claimed.cells.cancels(claimed.claim.rules)


def has_some_cells(claimed: ClaimedMatrix) -> bool:
    """Whether it is too large to expand, and has cells that leave some crossings open."""
    if not (claimed.claim.is_plain and claimed.is_too_large):
        return False
    cells = claimed.cells
    return len(cells.loose) < claimed.degree and not cells.cancels(claimed.claim.rules)


def is_sparse_without_cells(claimed: ClaimedMatrix) -> bool:
    """Whether it is too large to expand and has no cells, but a sweep may still find a fault."""
    if not (claimed.claim.is_plain and claimed.is_too_large):
        return False
    order, edges = len(claimed.entries), claimed.entries.astype(bool).sum()
    may_sweep = order - claimed.degree <= MOST_DENSE_INNER or edges <= SPARSE * order**2
    return may_sweep and len(claimed.cells.loose) == claimed.degree


def by_sections(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield the conditions that the cells leave open, a section at a time, the cheapest first."""
    structure, remark = claimed.cells, f"; {claimed.cells.remark}"
    listed = list(islice(open_sections(structure, claimed.claim.rules), MOST_SECTIONS))
    needed = [section for section in listed if section]
    are_all = len(needed) == len(listed) < MOST_SECTIONS
    if claimed.is_exact:
        sections = SectionValues(structure, claimed.wanted_permanents)
    else:
        sections = rounded = _RoundedSections(claimed)
    missing, wasted = set(needed), 0
    waiting = _with_probes(needed)
    for steps in ROUNDS[1:] if len(needed) == 1 else ROUNDS:
        for section in list(waiting):
            if steps == ROUNDS[-1] and len(section.free) > 2 * PORTS_IN_A_PROBE:
                continue  # its states would fill the memory
            try:
                exact = sections.evaluate(section, steps)
            except OutOfStepsError:
                wasted += steps
                if wasted > MOST_WASTED_STEPS:
                    return
                continue
            values = exact if claimed.is_exact else rounded.in_floats(exact, section)
            waiting.remove(section)
            missing.discard(section)
            if are_all and not missing:
                yield Evaluation(values, remark, 0.0, MOST_FAILURES)
                return
            yield Evaluation(values, remark, math.inf, MOST_FAILURES)


class Section(NamedTuple):
    """F[rows + S, columns + S] for each set S of the `free` ports, which are built from cells."""

    rows: Ports
    columns: Ports
    free: Ports

    def conditions(self) -> list[Kept]:
        """List its conditions, in the order of a table on the free ports."""
        sets: list[Ports] = [()]
        for port in reversed(self.free):
            sets += [(port, *ports) for ports in sets]
        if not self.rows:
            return [Kept(ports, ports) for ports in sets]
        sides = self.rows, self.columns
        return [Kept(*(tuple(sorted(side + ports)) for side in sides)) for ports in sets]


def open_sections(structure: CellStructure, rules: Rules) -> Iterator[Section | None]:
    """Yield sections outside of which the cells make every condition zero.

    A None says that more conditions are open, which no section can hold.
    """
    ports, loose = range(len(structure.ports)), structure.loose
    bunched = not Rules.COMPLETE.include(rules, len(ports))
    repeats = bunched and not structure.transposed

    def section(rows: Ports, columns: Ports) -> Section:
        return Section(rows, columns, tuple(p for p in ports if p not in loose + columns))

    for size in range(len(loose) + 1):
        for rows in combinations(loose, size):
            choices = combinations_with_replacement if repeats else combinations
            for columns in [rows] if rules is Rules.TABLE else choices(ports, size):
                if rules is Rules.PAPER and len(set(rows) - set(columns)) > 1:
                    continue
                # A port that takes a stray column may be kept as well, with its column repeated.
                takers = sorted(set(columns) - set(loose)) if repeats else []
                for count in range(len(takers) + 1):
                    yield from (section(rows + k, columns + k) for k in combinations(takers, count))
    if bunched and structure.transposed:  # there the rows repeat, which cells do not cancel
        if not structure.contracted:  # contraction holds only for rows that stand once
            yield from (section((p, p), (p, q)) for p, q in permutations(ports, 2))
        yield None


def _with_probes(needed: list[Section]) -> list[Section]:
    """Add small parts of each section: with all free ports used, and with a few at a time.

    A whole table makes the best report, but among many sections the probes find a fault soonest.
    """
    probes = [section._replace(free=()) for section in needed]
    for start in range(0, min(len(section.free) for section in needed), PORTS_IN_A_PROBE):
        probes += [s._replace(free=s.free[start : start + PORTS_IN_A_PROBE]) for s in needed]
    every = dict.fromkeys(probes + needed if len(needed) > 1 else needed + probes)
    return [section for section in every if len(section.free) <= MAX_TABLE_DEGREE]


class SectionValues:
    """Evaluates sections exactly, in one ring that also holds `others`. Nothing is divided."""

    def __init__(self, structure: CellStructure, others: Iterable[sympy.Expr] = ()) -> None:
        self.structure, edges = structure, structure.entries.astype(bool)
        self._rows = [row_entries(structure.entries, edges, row) for row in range(len(edges))]
        self._marks = [sympy.Dummy() for _ in structure.ports]
        numbers = [entry for row in self._rows for entry in row.values()]
        for port in structure.ports:
            numbers += [port.loop, *port.rest.values(), *(cell.weight for cell in port.cells)]
        self.ring = ExactRing(dict.fromkeys([*numbers, *others, *self._marks]), prefer_sparse=True)
        self._row = cache(self._convert_row)

    def evaluate(
        self, section: Section, steps: float, measure: Measure | None = None
    ) -> ExactValues:
        """Compute a section's conditions, or raise OutOfStepsError after about `steps` products.

        A sweep that holds one column is never given up. With `measure`, that function's value
        stands for every number.
        """
        degree, order = len(self.structure.ports), len(self._rows)
        places = [*section.columns, *range(degree, order)]  # a repeated column has two places
        converted = [self._row(row, False, measure) for row in range(degree, order)]
        converted += [self._row(p, p not in section.columns, measure) for p in section.rows]
        rows = [_at_places(row, places, len(section.columns), degree) for row, _ in converted]
        turns = sweep_order(rows)
        # A cell's mirror counts relative to its pivot, so that idle cells leave a state as it is.
        pivots = {degree + turn.row: places[turn.closed[0]] for turn in turns if turn.closed}
        shift = len(section.columns) - degree
        loops, multiples = [], [math.prod((m for _, m in converted), start=flint.fmpq(1))]
        for port in section.free:
            loop, changes, multiple = self._port_weights(port, pivots, measure)
            mark = self.ring.fraction(self._marks[port])[0]
            for (row, column), weight in changes.items():
                rows[row - degree][column + shift] *= 1 + mark * weight
            loops.append(loop)
            multiples = [scaled for old in multiples for scaled in (old, old * multiple)]
        if most_held(turns) > FEW_HELD:
            folded = with_short_rows_folded(rows)
            folded_turns = sweep_order(folded)
            if most_held(folded_turns) <= most_held(turns):
                rows, turns = folded, folded_turns
        total = swept_permanent(rows, turns, steps if most_held(turns) > 1 else math.inf)
        conditions = section.conditions()
        if self.structure.transposed:
            conditions = [Kept(columns, rows) for rows, columns in conditions]
        table = self._table(total, section.free, loops)
        return ExactValues(conditions, self.ring, table, multiples)

    def _convert_row(
        self, row: int, is_dropped: bool, measure: Measure | None
    ) -> tuple[SparseRow, Element]:
        """Return a row in the ring, and the denominator that it was multiplied by.

        Of a port whose column is dropped, the mirrors cancel and only the rest counts.
        """
        entries = self.structure.ports[row].rest if is_dropped else self._rows[row]
        if measure:
            return {c: measure(entry, (row, c)) for c, entry in entries.items()}, flint.fmpq(1)
        elements, multiple = self.ring.cleared(list(entries.values()))
        return dict(zip(entries, elements, strict=True)), multiple

    def _port_weights(
        self, port: int, pivots: dict[int, int], measure: Measure | None
    ) -> tuple[Element, dict[tuple[int, int], Element], Element]:
        """Return a kept port's weight if each cell takes its pivot, and what each other entry adds.

        The third number is the denominator that both were multiplied by.
        """
        row = self.structure.ports[port]
        (loop, *weights), multiple = self.ring.cleared([row.loop, *(c.weight for c in row.cells)])
        changes: dict[tuple[int, int], Element] = {}
        for cell, weight in zip(row.cells, weights, strict=True):
            first, *second = cell.columns
            if second and pivots.get(cell.row) == second[0]:
                weight, second = -1 * weight, [first]
            loop += weight
            changes |= {(cell.row, column): -2 * weight for column in second}
        if measure:
            loop, *sizes = (
                measure(self.ring.to_sympy(weight, multiple), (port, port))
                for weight in (loop, *changes.values())
            )
            return loop, dict(zip(changes, sizes, strict=True)), flint.fmpq(1)
        return loop, changes, multiple

    def _table(self, total: Element, free: Ports, loops: Sequence[Element]) -> list[Element]:
        """Read the values off the permanent, which is a polynomial in the free ports' marks."""
        ring, parts = self.ring, [self.ring.polynomial(total)]
        for port, loop in zip(free, loops, strict=True):
            mark, halves = ring.free.index(self._marks[port]), []
            for part in parts:
                used = Residue(part.subs({mark: 0}), ring.relations)
                kept = used * loop + part.derivative(mark).subs({mark: 0})
                halves += [used.polynomial, kept.polynomial]
            parts = halves
        return [Residue(part, ring.relations) for part in parts]


def _at_places(row: SparseRow, places: list[int], stray: int, degree: int) -> SparseRow:
    """Renumber a row's columns: `stray` places for ports' columns, and then the inner ones."""
    placed = {column + stray - degree: entry for column, entry in row.items() if column >= degree}
    return placed | {place: row[places[place]] for place in range(stray) if places[place] in row}


class _RoundedSections(SectionValues):
    """Also bounds how far the rounding of the entries can move a section's values.

    No term can change by more than its modulus can. So the bound is the difference between two
    evaluations: one with each number's modulus, and one with its radius added.
    """

    def __init__(self, claimed: ClaimedMatrix) -> None:
        self._claimed, structure = claimed, claimed.cells
        super().__init__(structure if claimed.radii is None else _without_loose_cells(structure))

    def in_floats(self, exact: ExactValues, section: Section) -> FloatValues:
        """Round a section's values, and say how to get their margins."""
        return exact.in_floats(self._claimed, partial(self._margins, section))

    def _margins(self, section: Section) -> Margins:
        claimed = self._claimed
        try:
            moduli = self._sizes(section, self._narrow)
            spread = 0.0 if claimed.radii is None else self._sizes(section, self._wide) - moduli
        except OutOfStepsError:
            return Margins(0.0, math.inf)
        factors = len(claimed.entries) if claimed.has_floats else 0
        return Margins(spread, 4 * factors * EPSILON * moduli)

    def _sizes(self, section: Section, measure: Measure) -> Array:
        sizes = self.evaluate(section, ROUNDS[-1], measure).numerators
        return np.array([float(self.ring.to_sympy(size)) for size in sizes])

    def _modulus(self, value: sympy.Expr) -> float:
        """Return the modulus; with symbols, the largest at the trial points."""
        return float(abs(self._claimed.at_points([value])).max())

    def _narrow(self, value: sympy.Expr, place: tuple[int, int]) -> flint.fmpq:
        return flint.fmpq(*self._modulus(value).as_integer_ratio())

    def _wide(self, value: sympy.Expr, place: tuple[int, int]) -> flint.fmpq:
        return self._narrow(value, place) + flint.fmpq(*self._radii[place].as_integer_ratio())

    @cached_property
    def _radii(self) -> Array:
        """The entries' radii, with those of a port's cells' weights added at its loop."""
        radii = np.array(self._claimed.radii)
        if self.structure.transposed:
            radii = radii.T
        for port, row in enumerate(self.structure.ports):
            moves = [self._weight_radius(radii, port, cell) for cell in row.cells]
            radii[port, port] += 2 * sum(moves)  # `_port_weights` counts a cell's weight twice
        return radii

    def _weight_radius(self, radii: Array, port: int, cell: Cell) -> float:
        """Bound the change in a g to first order. a is a ratio of the two rows' entries."""
        link, share = self._modulus(cell.link), self._modulus(cell.share)
        of_share = sum(
            (radii[port, column] + share * radii[cell.row, column]) / size
            for column, size in zip(cell.columns, map(self._modulus, cell.entries), strict=True)
            if size
        )
        return float(share * radii[cell.row, port] + link * of_share)


def _without_loose_cells(structure: CellStructure) -> CellStructure:
    """Leave each loose port's row whole, since its rest may come from the rounding of all of it."""
    edges = structure.entries.astype(bool)
    ports = [
        PortRow(row.loop, (), row_entries(structure.entries, edges, port)) if row.rest else row
        for port, row in enumerate(structure.ports)
    ]
    return structure._replace(ports=tuple(ports))
