"""The frontier method: a sparse permanent row by row, and its gradient likewise.

A column is open from the first row that has an entry in it until the last. Each open column has
a bit, which a later column takes over. A state is a set of open columns that are used up, and the
sum keeps one value for each state that some choice of entries reaches.

With w columns open, of which the rows so far must have used k, there are at most C(w, k) states.
So `find_row_order` first looks for an order of the rows that keeps few columns open.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import flint
import mpmath
import numpy as np

from gadgetlab._options import spell
from gadgetlab._progress import progress
from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import LimitError
from gadgetlab.permanents.block_plans import BYTES_PER_OBJECT
from gadgetlab.permanents.entries import Entries, Scalar
from gadgetlab.permanents.number_systems import Part, clear_denominators
from gadgetlab.permanents.sparse.perturbation import estimate_error, perturb
from gadgetlab.permanents.wide_entries import WideEntries

MOST_OPEN = 63
SEARCH_PER_ENTRY = 50  # what a greedy search takes, in transitions
SHARE_FOR_SEARCH, MOST_SEARCH = 0.1, 2e7
# What an open column counts against an order, by the number of rows that it still waits for.
BURDEN = (0.0, 0.7, 0.9, 1.0)
RELIEF = (0.0, *(fewer - more for fewer, more in pairwise(BURDEN)), 0.0)  # when one of them comes
# Noise of this size stands for whatever has underflowed.
UNDERFLOW = 2.0**-900
ROUNDING = 4 * EPSILON  # of a complex product and the few sums that make a state
HARMLESS_ERROR = 1e-10
LONG = 2**256  # from here FLINT multiplies faster than Python
MOST_STATES, MOST_NUMBERS, STARTS = 20_000, 30_000_000, 8


class FrontierRow(NamedTuple):
    """One row, as the frontier method takes it."""

    entries: list[int]  # one row's, by their number in the matrix
    places: list[int]  # the bits of their columns
    closing: list[int]  # the bits of the columns that must be used by now


@dataclass(frozen=True)
class RowOrder:
    """The rows in order, with upper bounds on the work.

    A transition is one state tried with one entry.
    """

    rows: list[FrontierRow]
    transitions: float
    most_at_once: float


class _Sparsity:
    """The pattern of a matrix, as lists for each row and each column."""

    def __init__(self, rows: Array, columns: Array, order: int) -> None:
        self.entries: list[list[int]] = [[] for _ in range(order)]
        self.columns: list[list[int]] = [[] for _ in range(order)]  # of each row
        self.rows: list[list[int]] = [[] for _ in range(order)]  # of each column
        for entry, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            self.entries[row].append(entry)
            self.columns[row].append(column)
            self.rows[column].append(row)

    def greedy(self, start: int, noise: list[float], to_beat: float) -> tuple[float, list[int]]:
        """Order the rows by always taking the one that adds least burden; also return the cost.

        The cost is infinite if it gave up, on passing `to_beat` or opening too many columns.
        """
        left = [len(rows) for rows in self.rows]
        gains = [BURDEN[min(count - 1, 3)] for count in left]  # to the burden, by the next row
        scores = [
            sum([gains[column] for column in columns], extra)
            for columns, extra in zip(self.columns, noise, strict=True)
        ]
        done, heap, order = [False] * len(left), [(scores[start], 0, start)], list[int]()
        opened = closed = 0
        cost = 0.0
        while heap:
            score, _, row = heapq.heappop(heap)
            if done[row] or score != scores[row]:
                continue
            done[row] = True
            order.append(row)
            for column in self.columns[row]:
                if left[column] == len(self.rows[column]):
                    opened += 1
                left[column] -= 1
                if not left[column]:
                    closed += 1
                gain = RELIEF[min(left[column], 4)]
                if change := gain - gains[column]:
                    gains[column] = gain
                    for other in self.rows[column]:
                        if not done[other]:
                            scores[other] += change
                            heapq.heappush(heap, (scores[other], len(order), other))
            cost += math.comb(opened - closed, len(order) - closed)
            if cost >= to_beat or opened - closed > MOST_OPEN:
                return math.inf, order
        return cost, order

    def assign_bits(self, order: list[int]) -> RowOrder | None:
        """Give each column a bit while it is open. Return None if there are too few bits."""
        left, free = [len(rows) for rows in self.rows], list(range(MOST_OPEN))[::-1]
        place: dict[int, int] = {}
        rows, tried, used = [], [], 0
        for row in order:
            tried.append(float(math.comb(len(place), used) * len(self.columns[row])))
            for column in self.columns[row]:
                left[column] -= 1
                if column not in place:
                    if not free:
                        return None
                    place[column] = free.pop()
            places = [place[column] for column in self.columns[row]]
            closing = [place.pop(column) for column in self.columns[row] if not left[column]]
            free += closing
            used += 1 - len(closing)
            rows.append(FrontierRow(self.entries[row], places, closing))
        return RowOrder(rows, sum(tried), max(tried))


def find_row_order(entries: Entries, to_beat: float) -> RowOrder | None:
    """Search for a cheap order of an irreducible block's rows, or return None.

    The search also tries the transpose. It takes a small share of the order's cost, or of
    `to_beat`.
    """
    lines, order = (entries.rows, entries.columns), entries.order
    patterns = _Sparsity(*lines, order), _Sparsity(*lines[::-1], order)
    generator, per_search = np.random.default_rng(0), SEARCH_PER_ENTRY * len(entries.rows)
    best: RowOrder | None = None
    least, expected, trial, start = math.inf, math.inf, 0, 0
    while trial < 2 or trial * per_search < min(SHARE_FOR_SEARCH * expected, MOST_SEARCH):
        # The first two trials are plain. Later ones add noise, and every other one transposes.
        noise = generator.random(order) / 2
        if trial < 2:
            pattern, noise = patterns[0], np.zeros(order)
        else:
            pattern = patterns[trial % 2]
        cost, rows = pattern.greedy(start, noise.tolist(), least)
        # The second search starts where the first ended, which is one end of a long matrix.
        start = rows[-1] if trial == 0 else int(generator.integers(order))
        trial += 1
        if cost < least and (row_order := pattern.assign_bits(rows)):
            least, best = cost, row_order
        expected = min(to_beat, best.transitions if best else MOST_SEARCH)
    return best


class _Transitions(NamedTuple):
    """One row's step. Each term has an old state and an entry.

    The terms come in runs that begin at `starts`, one run for each new state.
    """

    states: Array
    entries: Array
    starts: Array

    def apply(self, values: Array, weights: Array) -> Array:
        """Return the new states' values, from the old states' and the entries' weights."""
        return np.add.reduceat(values[self.states] * weights[self.entries], self.starts)


def _walk(row_order: RowOrder) -> Iterator[_Transitions]:
    """Yield the transitions of each row in turn."""
    states = np.zeros(1, np.int64)
    with progress("summing row by row", row_order.transitions) as advance:
        for row in row_order.rows:
            advance(len(states) * len(row.places))
            bits, closing = 1 << np.array(row.places), sum(1 << place for place in row.closing)
            # The entry's column must be free, and every other closing column used already.
            allowed = states & (bits | closing)[:, None] == (closing & ~bits)[:, None]
            entries, sources = np.nonzero(allowed)
            reached = (states[sources] | bits[entries]) & ~closing
            order = np.argsort(reached, kind="stable")  # it merges the sorted run of each entry
            reached, new = reached[order], np.ones(len(order), bool)
            np.not_equal(reached[1:], reached[:-1], out=new[1:])
            starts = np.flatnonzero(new)
            states = reached[starts]
            yield _Transitions(sources[order], np.array(row.entries)[entries[order]], starts)


def exact_sum(weights: Array, row_order: RowOrder) -> Scalar:
    """Compute the permanent of exact entries by the frontier method."""
    if all(isinstance(weight, flint.fmpq) for weight in weights):
        return _rational_sum(weights, row_order)
    values = objects([1])
    for transitions in _walk(row_order):
        values = transitions.apply(values, weights)
    return values[0]


def _rational_sum(fractions: Array, row_order: RowOrder) -> flint.fmpq:
    """Compute the permanent of rationals in integers, of 64 bits for as long as they fit."""
    weights, denominator = fractions.copy(), 1
    for row in row_order.rows:
        integers, multiple = clear_denominators(fractions[row.entries])
        weights[row.entries] = [int(number) for number in integers]
        denominator *= multiple
    growth = max(abs(weights)) * max(len(row.entries) for row in row_order.rows)
    if growth > LONG:
        weights = objects([flint.fmpz(weight) for weight in weights])
    values = np.ones(1, np.int64)
    short = weights.astype(np.int64) if growth < 2**63 else weights
    for transitions in _walk(row_order):
        if values.dtype != object and int(abs(values).max()) * growth >= 2**63:
            values = values.astype(object)
        values = transitions.apply(values, weights if values.dtype == object else short)
    return flint.fmpq(int(values[0]), denominator)


def floating_sum(entries: WideEntries, row_order: RowOrder, memory: float) -> Part:
    """Compute the permanent of floats and its error by the frontier method.

    It works in doubles, and again in mpmath only if underflow may have done harm.
    """
    with np.errstate(under="ignore"):
        value, error, underflowed = _sum_with_error(entries.doubles().values, row_order)
    if underflowed and error > HARMLESS_ERROR * abs(value):
        if row_order.most_at_once * 3 * BYTES_PER_OBJECT > memory:
            raise LimitError(
                "the terms of this permanent span more than the range of floats, and wider "
                f"numbers would pass the memory limit; raise {spell(memory_gb=...)}"
            )
        value, error, _ = _sum_with_error(entries.to_mpmath().values, row_order)
    return value, error


def _sum_with_error(weights: Array, row_order: RowOrder) -> tuple[mpmath.mpc, mpmath.mpf, bool]:
    """Return the permanent, its error from a perturbed run, and whether a value underflowed."""
    perturbed_weights = perturb(weights, 2 * ROUNDING * abs(weights), 0)
    values, others = np.ones(1, weights.dtype), np.ones(1, perturbed_weights.dtype)
    exponent, underflowed = 0, False
    for place, transitions in enumerate(_walk(row_order), 1):
        values = transitions.apply(values, weights)
        others = transitions.apply(others, perturbed_weights)
        moduli = abs(others)
        if weights.dtype == object:
            others = perturb(others, ROUNDING * moduli, place)
            continue
        others = perturb(others, ROUNDING * moduli + UNDERFLOW, place)
        underflowed |= bool(moduli.min() < UNDERFLOW * 2.0**100)
        shift = math.frexp(moduli.max() + UNDERFLOW)[1]
        if abs(shift) > 8:
            values, others, exponent = values * 2.0**-shift, others * 2.0**-shift, exponent + shift
    value, other = (wide.ldexp(1, exponent) * last.tolist()[0] for last in (values, others))
    floor = EPSILON * math.sqrt(len(weights)) * abs(value)
    return value, estimate_error(value, other, floor), underflowed


def permanent_gradient(matrix: Array, deadline: Deadline) -> Array:
    """Return the derivative of a sparse permanent by every entry, zeros included, in floats.

    The derivative by entry (r, c) is the permanent without row r and column c. So this sweep may
    pass over one row and leave one column unused. A state that has done either holds a vector, with
    a place for each row or column, and one that has done both holds a matrix. It raises LimitError
    if the matrix is too dense, or the time is up.

    >>> from gadgetlab._work import NEVER
    >>> permanent_gradient(np.array([[1.0, 2.0], [0.0, 4.0]]), NEVER).tolist()
    [[4.0, 0.0], [2.0, 1.0]]
    """
    order, edges = len(matrix), matrix != 0
    if order < 2:
        return np.ones_like(matrix)
    starts = range(0, order, math.ceil(order / STARTS))
    _, rows = min(_narrow_order(edges, start) for start in starts)
    closing = [0] * order
    for column, steps in enumerate(edges[rows].T):
        closing[np.flatnonzero(steps).max(initial=0)] |= 1 << column
    units = np.eye(order, dtype=matrix.dtype)
    # By the open columns that are used, whether a row was passed over, and whether a column was.
    states = {(0, False, False): np.ones((1, 1), matrix.dtype)}
    for row, due in zip(rows, closing, strict=True):
        if len(states) > min(MOST_STATES, MOST_NUMBERS / order**2) or deadline.passed():
            raise LimitError("the matrix has too many edges for a sweep")
        moves = [(1 << int(c), False, matrix[row, c]) for c in np.flatnonzero(edges[row])]
        moves.append((0, True, units[:, [row]]))
        before, states = states, defaultdict(int)  # type: ignore[arg-type]
        for (used, has_row, has_column), value in before.items():
            for bit, passes, weight in moves:
                unused = due & ~(used | bit)
                if used & bit or (passes and has_row) or unused.bit_count() + has_column > 1:
                    continue
                term = value * weight * units[unused.bit_length() - 1] if unused else value * weight
                key = (used | bit) & ~due, has_row or passes, has_column or bool(unused)
                states[key] = states[key] + term
    return states.get((0, True, True), np.zeros_like(matrix))


def _narrow_order(edges: Array, row: int) -> tuple[int, list[int]]:
    """Order the rows from `row` on to keep few columns open, and return the cost and order.

    Unlike `find_row_order`, it does not need a connected block.
    """
    weights, is_left = edges.astype(float), np.ones(len(edges), bool)
    waiting, is_open = edges.sum(axis=0), np.zeros(len(edges), bool)
    cost, rows = 0, []
    while is_left.any():
        rows.append(row)
        is_left[row], waiting = False, waiting - edges[row]
        is_open = (is_open | edges[row]) & (waiting > 0)
        cost += 1 << int(is_open.sum())
        growth = weights @ np.where(is_open, -1 / np.maximum(waiting, 1), waiting > 1)
        row = int(np.where(is_left, growth, np.inf).argmin())
    return cost, rows
