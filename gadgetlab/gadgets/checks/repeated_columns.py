"""The evaluator for gadgets with a cell for each port, whose other rows have few distinct columns.

The hypotheses: the entries are exact, each port that is built from cells has just one, and no two
of these share a column. A cell then merges its two columns into one, with weights that depend on
whether its port is kept (`gadgets/cells.py`). So each value is a permanent of the other rows, and
is linear in each merged column. Call columns that are multiples of one another a *kind*. All that
is needed is the permanent for each number of columns of each kind.

A port that is not built from cells, as after a misprint, is put in or left out by sections.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.gadgets.checks.sections import (
    MOST_FAILURES,
    Section,
    has_some_cells,
    is_built_from_cells,
    open_sections,
)
from gadgetlab.gadgets.checks.values import ClaimedMatrix, Evaluation, ExactValues
from gadgetlab.gadgets.rules import Kept
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE

MOST_LOOSE, MOST_KINDS, MOST_PERMANENTS = 2, 10, 100_000

Column: TypeAlias = tuple[sympy.Expr, ...]
# By the number of columns of each kind that are still to be chosen.
Permanents: TypeAlias = dict[tuple[int, ...], Element]
# A column as a sum of kinds, each with its weight.
Combination: TypeAlias = tuple[tuple[int, sympy.Expr], ...]


def has_separate_cells(claimed: ClaimedMatrix) -> bool:
    """Whether it is exact, and nearly every port is built from a cell on two columns of its own."""
    if not (claimed.is_exact and claimed.degree <= MAX_TABLE_DEGREE):
        return False
    if not (is_built_from_cells(claimed) or has_some_cells(claimed)):
        return False
    built = [port.cells for port in claimed.cells.ports if not port.rest]
    if len(claimed.cells.loose) > MOST_LOOSE or any(len(cells) != 1 for cells in built):
        return False
    return len({column for (cell,) in built for column in cell.columns}) == 2 * len(built)


def by_repeated_columns(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield the conditions that the cells leave open, for as long as the kinds are few."""
    sections = list(open_sections(claimed.cells, claimed.claim.rules))
    for done, section in enumerate(sections, 1):
        if not (section and (values := _section_values(claimed, section))):
            return
        unlisted_error = 0.0 if done == len(sections) else math.inf
        yield Evaluation(values, f"; {claimed.cells.remark}", unlisted_error, MOST_FAILURES)


def _section_values(claimed: ClaimedMatrix, section: Section) -> ExactValues | None:
    """Compute a section's conditions, or return None if there are too many kinds of column."""
    structure = claimed.cells
    ports = [structure.ports[port] for port in section.free]
    inner = set(range(claimed.degree, len(structure.entries)))
    rows = [*section.rows, *sorted(inner - {port.cells[0].row for port in ports})]
    columns = [*section.columns, *sorted(inner)]
    others = structure.entries[np.array(rows)]
    split = {column: _kind_and_factor(others[:, column]) for column in columns}
    sizes = Counter(split[column][0] for column in columns)
    if len(sizes) > MOST_KINDS or math.prod(n + 1 for n in sizes.values()) > MOST_PERMANENTS:
        return None
    kinds = list(sizes)

    def combination(parts: Sequence[int], weights: Sequence[sympy.Expr]) -> Combination:
        pairs = zip(map(split.__getitem__, parts), weights, strict=True)
        terms = ((kinds.index(kind), factor * weight) for (kind, factor), weight in pairs)
        return tuple(sorted(terms, key=lambda term: term[0]))

    # What each column of the permanent may be: one choice, or the used and the kept one.
    merged = {column for port in ports for column in port.cells[0].columns}
    choices = [[combination([c], [sympy.S.One])] for c in columns if c not in merged]
    for loop, (cell,), _ in ports:
        choices.append([combination(cell.columns, weights) for weights in cell.merging(loop)])

    numbers = [entry for kind in kinds for entry in kind]
    numbers += [weight for options in choices for option in options for _, weight in option]
    ring = ExactRing(dict.fromkeys([*numbers, *claimed.wanted_permanents]), prefer_sparse=True)
    cleared, multiples = zip(*map(ring.cleared, zip(*kinds, strict=True)), strict=True)
    table, multiple = _every_choice(_permanents(cleared, list(sizes.values())), choices, ring)
    conditions = section.conditions()
    if structure.transposed:
        conditions = [Kept(kept.columns, kept.rows) for kept in conditions]
    return ExactValues(conditions, ring, table, [math.prod(multiples, start=multiple)] * len(table))


def _kind_and_factor(column: Array) -> tuple[Column, sympy.Expr]:
    """Divide a column by its first rational entry other than 0, if it has one."""
    factor = next((entry for entry in column if entry.is_Rational and entry != 0), sympy.S.One)
    return tuple(entry / factor for entry in column), factor


def _changed(counts: tuple[int, ...], kind: int, change: int) -> tuple[int, ...]:
    return (*counts[:kind], counts[kind] + change, *counts[kind + 1 :])


def _permanents(rows: Sequence[Sequence[Element]], most: Sequence[int]) -> Permanents:
    """Return the rows' permanent for each way to take at most so many columns of each kind."""
    found: Permanents = {(0,) * len(most): flint.fmpq(1)}
    for row in rows:
        shorter, found = found, defaultdict(flint.fmpq)
        for counts, value in shorter.items():
            for kind, entry in enumerate(row):
                if counts[kind] < most[kind] and entry != 0:
                    found[_changed(counts, kind, 1)] += value * entry * (counts[kind] + 1)
    return found


def _every_choice(
    permanents: Permanents, choices: Sequence[Sequence[Combination]], ring: ExactRing
) -> tuple[list[Element], Element]:
    """Return the permanent for each way to choose the columns, and their common denominator.

    The order of the columns does not matter, so ways that choose the same ones share their work. A
    symmetric table thus takes d + 1 values, and not 2^d.
    """
    # A way is known by how often it has each option, as the digits of one number.
    digits: dict[tuple[tuple[Combination, ...], Combination], int] = {}
    ways, states, denominator = [0], {0: permanents}, flint.fmpq(1)
    for options in map(tuple, choices):
        weights, multiple = ring.cleared([weight for option in options for _, weight in option])
        denominator *= multiple
        in_ring, steps = iter(weights), []
        before, states = states, {}
        for option in options:
            step = digits.setdefault((options, option), (len(choices) + 1) ** len(digits))
            terms = [(kind, next(in_ring)) for kind, _ in option]
            for way, state in before.items():
                if way + step not in states:
                    states[way + step] = _with_column(state, terms)
            steps.append(step)
        ways = [way + step for way in ways for step in steps]
    values = {way: sum(state.values(), flint.fmpq(0)) for way, state in states.items()}
    return [values[way] for way in ways], denominator


def _with_column(permanents: Permanents, terms: Sequence[tuple[int, Element]]) -> Permanents:
    """Fix one more column as this sum of kinds, by linearity."""
    found: Permanents = defaultdict(flint.fmpq)
    for counts, value in permanents.items():
        for kind, weight in terms:
            if counts[kind]:
                found[_changed(counts, kind, -1)] += value * weight
    return found
