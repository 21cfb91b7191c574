"""A search for where the ports might be, in floats. It only proposes, and a check judges."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.claims.claim import Pairs
from gadgetlab.gadgets.rules import Ports, Rules, ports_of, wanted_signature
from gadgetlab.permanents.dense.minors import sub_permanents

State = TypeVar("State")
# By port: the ports whose rows a condition uses, those whose columns it uses, and its value.
Due: TypeAlias = dict[int, list[tuple[Ports, Ports, complex]]]

CANCELLED = 1e-12  # a value below this share of its terms is taken for zero


def backtrack(
    choices: Sequence[Pairs],
    advance: Callable[[State, Pairs], State | None],
    start: State,
    deadline: Deadline,
) -> Iterator[Pairs]:
    """Yield each way to give every port p a pair of its own from `choices[p]`, until the deadline.

    `advance` is given the state so far, and the ports so far, of which the last is new. It returns
    the next state, or None to give up on these ports. Its first call has no ports.
    """

    def extended(ports: Pairs, before: State) -> Iterator[Pairs]:
        if deadline.passed() or (state := advance(before, ports)) is None:
            return
        if len(ports) == len(choices):
            yield ports
            return
        for pair in choices[len(ports)]:
            if pair not in ports:
                yield from extended((*ports, pair), state)

    return extended((), start)


class _Demand(NamedTuple):
    """The permanent without these rows and columns, times `weight`, should be `wanted`.

    That is up to a factor that all demands share.
    """

    rows: frozenset[int]
    columns: frozenset[int]
    wanted: complex
    weight: complex = 1


class PortSearch:
    """Searches one matrix. `looseness` is the share of its terms by which a value may be off.

    Each search yields the ports that seem to give `scale` times `table`. Without a scale, any
    factor will do. A condition is judged as soon as the ports that it uses are placed.
    """

    def __init__(self, matrix: Array, looseness: float, deadline: Deadline) -> None:
        self.matrix, self.looseness, self.deadline = matrix, looseness, deadline
        self._minor, self._gradient = cache(self._compute_minor), cache(self._compute_gradient)

    def _compute_minor(
        self, rows: frozenset[int], columns: frozenset[int]
    ) -> tuple[complex, float]:
        """Return the permanent without these lines, and the sum of the moduli of its terms."""
        part = np.delete(np.delete(self.matrix, list(rows), 0), list(columns), 1)
        with np.errstate(over="ignore", invalid="ignore"):
            (value,), (size,) = (sub_permanents(m, (), ())[2] for m in (part, abs(part)))
        return complex(value), float(size)

    def _compute_gradient(self, rows: frozenset[int], columns: frozenset[int]) -> Array:
        """Return that permanent's derivative by each entry of the matrix."""
        gradient, lines = np.zeros(self.matrix.shape, complex), set(range(len(self.matrix)))
        for row, column in product(lines - rows, lines - columns):
            self.deadline.check("the search for ports")
            gradient[row, column] = self._minor(rows | {row}, columns | {column})[0]
        return gradient.ravel()

    def placements(
        self, choices: Sequence[Pairs], table: Array, rules: Rules, scale: complex | None
    ) -> Iterator[Pairs]:
        """Search for ports that are pairs of vertices."""
        due, largest = _by_last_used_port(table, rules, len(choices)), abs(table).max()

        def advance(factor: complex, ports: Pairs) -> complex | None:
            if not _are_apart(ports):
                return None
            return self._common_factor(_vertex_demands(due, ports), factor, largest)

        return backtrack(choices, advance, scale or 0j, self.deadline)

    def edge_placements(
        self, choices: Sequence[Pairs], table: Array, scale: complex | None
    ) -> Iterator[Pairs]:
        """Search for ports that are edges. The covers that take some edges are one minor."""
        degree = len(choices)
        totals = table.reshape([2] * degree)
        for axis in range(degree):  # now a bit 0 leaves its edge free
            totals = np.flip(np.flip(totals, axis).cumsum(axis), axis)
        largest = abs(totals).max()
        wanted = np.where(abs(totals) > CANCELLED * largest, totals, 0).ravel()

        def demands(edges: Pairs) -> Iterator[_Demand]:
            with_the_last = range(1, 1 << len(edges), 2) if edges else [0]
            for mask in with_the_last:
                taken = tuple(edges[port] for port in ports_of(mask, len(edges)))
                value = wanted[mask << (degree - len(edges))]
                if _are_apart(taken):
                    tails, heads = (frozenset(edge[end] for edge in taken) for end in (0, 1))
                    yield _Demand(tails, heads, value, math.prod(self.matrix[e] for e in taken))
                else:  # no cover takes them all
                    yield _Demand(frozenset(), frozenset(), value, 0)

        def advance(factor: complex, edges: Pairs) -> complex | None:
            return self._common_factor(demands(edges), factor, largest)

        return backtrack(choices, advance, scale or 0j, self.deadline)

    def placements_with_a_misprint(
        self, choices: Sequence[Pairs], table: Array, rules: Rules, scale: complex | None
    ) -> Iterator[Pairs]:
        """Search for ports that are pairs of vertices, if any one entry may be changed."""
        due = _by_last_used_port(table, rules, len(choices))

        def advance(earlier: list[_Demand], ports: Pairs) -> list[_Demand] | None:
            if not _are_apart(ports):
                return None
            demands = [*earlier, *_vertex_demands(due, ports)]
            return demands if self._can_be_mended(demands, scale) else None

        return backtrack(choices, advance, list[_Demand](), self.deadline)

    def _common_factor(
        self, demands: Iterable[_Demand], factor: complex, largest: float
    ) -> complex | None:
        """Return the factor with which the demands are met, or None. 0 stands for unknown."""
        for rows, columns, wanted, weight in demands:
            if self.deadline.passed():
                return None
            found, size = self._minor(rows, columns)
            found, size = found * weight, size * abs(weight)
            if not factor and wanted:
                if abs(found) <= CANCELLED * size:
                    return None
                factor = found / wanted
            if abs(found - factor * wanted) > self.looseness * (size + abs(factor) * largest):
                return None
        return factor

    def _can_be_mended(self, minors: list[_Demand], scale: complex | None) -> bool:
        """Whether a change to one entry meets all of these demands.

        The minors are linear in the change and in the factor, so least squares finds both.
        """
        found, sizes = np.array([self._minor(m.rows, m.columns) for m in minors]).T
        slopes = np.array([self._gradient(m.rows, m.columns) for m in minors])
        wanted, steepest = np.array([m.wanted for m in minors]), abs(slopes).max()
        is_free = scale is None and wanted.any()
        along = wanted.conj() / np.vdot(wanted, wanted) if is_free else np.zeros(len(minors))
        factor, drift = scale or along @ found, along @ slopes
        errors, slopes = found - factor * wanted, slopes - np.outer(wanted, drift)
        weights = (abs(slopes) ** 2).sum(axis=0)
        is_fixed = weights > (CANCELLED * steepest) ** 2
        changes = -(errors @ slopes.conj()) / np.where(is_fixed, weights, np.inf)
        size = abs(sizes).max() + abs(changes) * steepest
        fits = abs(errors[:, None] + slopes * changes).max(axis=0) <= self.looseness * size
        if is_free:
            has_factor = abs(factor + drift * changes) * abs(wanted).max() > CANCELLED * size
            fits &= has_factor | (~is_fixed & (drift != 0))
        return bool(fits.any())


def _are_apart(pairs: Pairs) -> bool:
    """Whether no two pairs have the same first vertex, or the same second."""
    return all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True))


def _by_last_used_port(table: Array, rules: Rules, degree: int) -> Due:
    """File the conditions under the last port that each uses, or under -1 if it uses none."""
    due = defaultdict(list)
    wanted = wanted_signature(table.tolist(), 0j, rules)
    for kept, value in zip(rules.conditions(degree), wanted, strict=True):
        rows, columns = (tuple(p for p in range(degree) if p not in side) for side in kept)
        if len(rows) == len(columns):  # one that repeats a column is no minor
            due[max(rows + columns, default=-1)].append((rows, columns, value))
    return due


def _vertex_demands(due: Due, ports: Pairs) -> Iterator[_Demand]:
    """Yield the demands that the last of these ports completes."""
    for rows, columns, wanted in due[len(ports) - 1]:
        exits = frozenset(ports[port][1] for port in rows)
        entries = frozenset(ports[port][0] for port in columns)
        yield _Demand(exits, entries, wanted)
