"""The kinds of claim. Each is a list of permanents, whose rows and columns may repeat.

`Claim` is the ordinary kind, in which a port is a pair of vertices. Its subclasses hold all that
differs for edges, for replaced edges and for photons. docs/verifying.md shows each in use.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from typing import ClassVar, TypeAlias, TypeVar

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.rules import (
    Kept,
    Ports,
    Rules,
    port_mask,
    ports_of,
    signature_values,
    signature_work,
)
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE
from gadgetlab.permanents.dense import minors
from gadgetlab.permanents.dense.minors import multiset_permanents
from gadgetlab.text.targets.maps import State, Transition

Pairs: TypeAlias = tuple[tuple[int, int], ...]
Value = TypeVar("Value")

# In partial permanents: enough for degree 8 with 7 inner vertices, and for degree 6 with 5.
FULL_WORK, QUICK_WORK = 1_200_000, 20_000
MONOMIAL_WORK = 10  # what one monomial of `multiset_permanents` takes, in partial permanents
MOST_AMPLITUDES, MOST_HOST_VERTICES = 100_000, 8


@dataclass(frozen=True)
class Claim:
    """The conditions F[I, J] of `rules.py`, for ports that are (entry, exit) pairs of vertices.

    The methods take a matrix in `line_order`. A condition chooses from its first `outer` rows and
    columns, and is the permanent of those together with all of the inner ones. The conditions that
    must have the target's values come first, in the target's order. All others must be zero.
    """

    ports: Pairs
    rules: Rules
    modulus: int | None = None

    # The rules that differ for this kind of claim, weakest first.
    all_rules: ClassVar[tuple[Rules, ...]] = tuple(Rules)
    # Whether the conditions are the F[I, J], and whether the ports' pairs are entries and exits.
    has_crossings: ClassVar[bool] = True
    has_port_vertices: ClassVar[bool] = True
    has_amplitudes: ClassVar[bool] = False

    @property
    def is_plain(self) -> bool:
        """Whether it is the ordinary claim, which is all that sums and the shortcuts know."""
        return self.has_crossings and not self.modulus

    @property
    def is_optical(self) -> bool:
        """Whether it also says that the matrix is part of an interferometer."""
        return self.rules is Rules.HERALDED and not self.modulus

    def line_order(self, order: int) -> tuple[list[int], list[int]]:
        """Return the order of the rows and of the columns that puts the outer ones first."""
        return ports_first(self.ports, order)

    def inner(self, order: int) -> int:
        """Count the inner vertices of a matrix of this order."""
        return order - self.outer

    def port_candidates(self, matrix: Array) -> list[tuple[int, int]]:
        """List every pair of vertices that could be a port of this matrix, the likeliest first."""
        pairs = product(range(len(matrix)), repeat=2)
        return sorted(((a, b) for a, b in pairs), key=lambda pair: pair[0] != pair[1])

    @property
    def outer(self) -> int:
        return len(self.ports)

    @property
    def conditions(self) -> tuple[Kept, ...]:
        """All conditions. Ask `count` first, as they may be too many to list."""
        return self.rules.conditions(self.outer)

    @property
    def count(self) -> int:
        return self.rules.number(self.outer)

    def place(self, kept: Kept) -> int | None:
        """Return the place of a condition among the target's values, or None if it must be zero."""
        return port_mask(kept.rows, self.outer) if kept.rows == kept.columns else None

    def label(self, kept: Kept) -> Kept:
        """Return a condition as a report names it."""
        return kept

    def wanted(self, values: Sequence[Value], zero: Value) -> list[Value]:
        """List what each condition must be, for a target with these values."""
        return [*values, *[zero] * (self.count - len(values))]

    def rules_met(self, nonzero: Iterable[Kept]) -> tuple[Rules, ...]:
        """List the rules, up to this claim's own, that allow these conditions not to be zero."""
        crossings = [kept for kept in nonzero if self.place(kept) is None]
        known = (rules for rules in Rules if self.rules.include(rules, self.outer))
        return tuple(rules for rules in known if not any(map(rules.constrains, crossings)))

    def graph(self, matrix: Array) -> Array:
        """Return the matrix whose rows and columns the conditions choose from."""
        return matrix

    def by_own_entries(self, derivatives: Array) -> Array:
        """Turn derivatives by the entries of the `graph` into those by the matrix's entries."""
        return derivatives

    def inner_lines(self, order: int) -> list[int]:
        """List the lines of a `graph` of this order that every condition keeps, with repeats."""
        return list(range(self.outer, order))

    def rows_used(self, kept: Kept, order: int) -> list[int]:
        """List the rows of the matrix that give each term of this condition a factor."""
        return [*kept.rows, *self.inner_lines(order)]

    def orderings(self, kept: Kept) -> int:
        """Return the number by whose square root a condition's permanent is to be divided."""
        return 1

    def power(self, row: int, column: int) -> int:
        """Return the highest degree that a condition has in this entry."""
        return 1

    def most_factors(self, order: int) -> int:
        """Return a bound on the number of factors in one term of a condition."""
        return order

    def work(self, order: int) -> float:
        """Estimate the partial permanents that `expand` goes through."""
        return signature_work(order, self.outer, self.rules)

    def is_too_large(self, order: int) -> bool:
        """Whether `expand` is out of reach, so that each condition must be computed apart."""
        return order > minors.MAX_COLUMNS or self.work(order) > FULL_WORK

    def expand(self, matrix: Array) -> Array:
        """Compute every condition's permanent, in the matrix's own arithmetic."""
        return signature_values(self.graph(matrix), self.outer, self.conditions)


@dataclass(frozen=True)
class EdgeClaim(Claim):
    """Each port is an edge of the matrix. A value sums the cycle covers that take just some ports.

    The `graph` has a new vertex with no loop in the middle of each such edge, so a cover that
    keeps that vertex takes the edge. There is nothing else to ask, so there are no crossings.
    """

    all_rules = (Rules.COMPLETE,)
    has_crossings = has_port_vertices = False

    def line_order(self, order: int) -> tuple[list[int], list[int]]:
        return list(range(order)), list(range(order))

    def inner(self, order: int) -> int:
        return order

    def port_candidates(self, matrix: Array) -> list[tuple[int, int]]:
        return [(tail, head) for tail, head in np.argwhere(matrix != 0).tolist()]

    @property
    def conditions(self) -> tuple[Kept, ...]:
        return Rules.TABLE.conditions(self.outer)

    @property
    def count(self) -> int:
        return 1 << self.outer

    def rules_met(self, nonzero: Iterable[Kept]) -> tuple[Rules, ...]:
        return Rules.TABLE, Rules.COMPLETE

    def graph(self, matrix: Array) -> Array:
        start = self.outer
        graph = np.zeros((start + len(matrix),) * 2, matrix.dtype)
        graph[start:, start:] = matrix
        for middle, (tail, head) in enumerate(self.ports):
            graph[start + tail, start + head] = 0
            graph[start + tail, middle] = matrix[tail, head]
            graph[middle, start + head] = 1
        return graph

    def by_own_entries(self, derivatives: Array) -> Array:
        start = self.outer
        own = derivatives[start:, start:].copy()
        for middle, (tail, head) in enumerate(self.ports):
            own[tail, head] = derivatives[start + tail, middle]
        return own

    def rows_used(self, kept: Kept, order: int) -> list[int]:
        return list(range(order))

    def work(self, order: int) -> float:
        return signature_work(order + self.outer, self.outer, Rules.TABLE)

    def is_too_large(self, order: int) -> bool:
        return order + self.outer > minors.MAX_COLUMNS or self.work(order) > FULL_WORK


@dataclass(frozen=True)
class _ListedClaim(Claim):
    """A claim whose conditions are written out, and are not those of a set of rules."""

    has_crossings = False

    def value_conditions(self) -> Iterable[Kept]:
        """List the conditions that must have the target's values, in its order."""
        raise NotImplementedError

    def zero_conditions(self) -> Iterable[Kept]:
        """List the conditions that must be zero, unless they are among the values."""
        raise NotImplementedError

    @cached_property
    def _listed(self) -> tuple[dict[Kept, int], tuple[Kept, ...]]:
        return _write_out(self)

    @property
    def conditions(self) -> tuple[Kept, ...]:
        return self._listed[1]

    @property
    def count(self) -> int:
        return len(self.conditions)

    def place(self, kept: Kept) -> int | None:
        return self._listed[0].get(kept)


@lru_cache(maxsize=16)
def _write_out(claim: _ListedClaim) -> tuple[dict[Kept, int], tuple[Kept, ...]]:
    """Return the places of a claim's values, and all of its conditions."""
    places = {kept: place for place, kept in enumerate(claim.value_conditions())}
    return places, tuple(dict.fromkeys([*places, *claim.zero_conditions()]))


@dataclass(frozen=True)
class HostEdgeClaim(_ListedClaim):
    """Each port is an edge of a host graph, which the gadget stands for.

    A used edge takes the row of its tail and the column of its head from the host. The gadget must
    have no other way to take rows and columns of the host's vertices, which are the outer ones.
    """

    all_rules = (Rules.TABLE, Rules.COMPLETE)
    has_port_vertices = False

    @cached_property
    def _hosts(self) -> list[int]:
        return sorted({vertex for edge in self.ports for vertex in edge})

    @property
    def outer(self) -> int:
        return len(self._hosts)

    def line_order(self, order: int) -> tuple[list[int], list[int]]:
        lines = [*self._hosts, *(vertex for vertex in range(order) if vertex not in self._hosts)]
        return lines, lines

    def value_conditions(self) -> Iterable[Kept]:
        if self.outer > MOST_HOST_VERTICES:
            raise LimitError(
                f"the replaced edges may have at most {MOST_HOST_VERTICES} ends in all"
            )
        for mask in range(1 << len(self.ports)):
            used = [self.ports[port] for port in ports_of(mask, len(self.ports))]
            tails = sorted(self._hosts.index(tail) for tail, _ in used)
            heads = sorted(self._hosts.index(head) for _, head in used)
            yield Kept(tuple(tails), tuple(heads))

    def zero_conditions(self) -> Iterable[Kept]:
        return () if self.rules is Rules.TABLE else Rules.COMPLETE.conditions(self.outer)

    def label(self, kept: Kept) -> Kept:
        return Kept(*(tuple(self._hosts[line] for line in side) for side in kept))

    def rules_met(self, nonzero: Iterable[Kept]) -> tuple[Rules, ...]:
        crosses = any(self.place(kept) is None for kept in nonzero)
        return (Rules.TABLE,) if crosses else self.all_rules


@dataclass(frozen=True)
class PhotonClaim(_ListedClaim):
    """The vertices are optical modes, and each condition is an amplitude between two states.

    A mode's row stands once for each photon that enters it, and its column once for each that
    leaves. `heralds` are the photons of the inner modes. With no `transitions` the target is a
    table: the map that keeps each state with at most one photon in a mode.
    """

    heralds: tuple[int, ...] = ()
    transitions: tuple[Transition, ...] = ()

    all_rules = (Rules.TABLE, Rules.HERALDED)
    has_amplitudes = True

    @property
    def is_optical(self) -> bool:
        return True

    def port_candidates(self, matrix: Array) -> list[tuple[int, int]]:
        return [(mode, mode) for mode in range(len(matrix))]

    def value_conditions(self) -> Iterable[Kept]:
        if self.transitions:
            return [Kept(*map(occupied_modes, transition)) for transition in self.transitions]
        if self.outer > MAX_TABLE_DEGREE:
            raise LimitError(
                f"a table may have {MAX_TABLE_DEGREE} ports; this one has {self.outer}"
            )
        return Rules.TABLE.conditions(self.outer)

    def zero_conditions(self) -> Iterable[Kept]:
        sides = zip(*self.value_conditions(), strict=True)
        inputs, outputs = (list(dict.fromkeys(side)) for side in sides)
        if self.rules is not Rules.TABLE:
            _require_few(sum(math.comb(self.outer + len(rows) - 1, len(rows)) for rows in inputs))
            for rows in inputs:
                for columns in combinations_with_replacement(range(self.outer), len(rows)):
                    yield Kept(rows, columns)
        elif self.transitions:
            _require_few(len(inputs) * len(outputs))
            for rows, columns in product(inputs, outputs):
                if len(rows) == len(columns):
                    yield Kept(rows, columns)

    def inner_lines(self, order: int) -> list[int]:
        return [line for line, count in enumerate(self.heralds, self.outer) for _ in range(count)]

    def orderings(self, kept: Kept) -> int:
        photons = self._photons(kept.rows) + self._photons(kept.columns)
        return math.prod(map(math.factorial, photons))

    def power(self, row: int, column: int) -> int:
        entering, leaving = self._most_photons
        return min(entering[row], leaving[column])

    def most_factors(self, order: int) -> int:
        return order + sum(self._most_photons[0])

    def work(self, order: int) -> float:
        return self._work

    def is_too_large(self, order: int) -> bool:
        return self._work > FULL_WORK

    def expand(self, matrix: Array) -> Array:
        found = np.empty(self.count, matrix.dtype)
        for rows, indices in self._by_input.items():
            outputs = [self._photons(self.conditions[index].columns) for index in indices]
            repeated_rows = matrix[[*rows, *self.inner_lines(len(matrix))]]
            found[indices] = multiset_permanents(repeated_rows, outputs)
        return found

    def _photons(self, modes: Ports) -> tuple[int, ...]:
        """Count the photons in every mode, the inner ones too."""
        return (*map(modes.count, range(self.outer)), *self.heralds)

    @cached_property
    def _most_photons(self) -> list[list[int]]:
        """The most photons that enter each mode, and the most that leave it."""
        sides = zip(*self.conditions, strict=True)
        return [np.max([*map(self._photons, set(side))], axis=0).tolist() for side in sides]

    @cached_property
    def _by_input(self) -> dict[Ports, list[int]]:
        indices = defaultdict(list)
        for index, kept in enumerate(self.conditions):
            indices[kept.rows].append(index)
        return indices

    @cached_property
    def _work(self) -> float:
        monomials = 0
        for rows, indices in self._by_input.items():
            outputs = (self._photons(self.conditions[n].columns)[: self.outer] for n in indices)
            divisors = sum(math.prod(count + 1 for count in output) for output in outputs)
            monomials += min(divisors, math.comb(self.outer + len(rows), len(rows)))
        return MONOMIAL_WORK * monomials * math.prod(count + 1 for count in self.heralds)


def _require_few(amplitudes: int) -> None:
    if amplitudes > MOST_AMPLITUDES:
        raise LimitError(
            f"this claim has {amplitudes:,} amplitudes, and the limit is {MOST_AMPLITUDES:,}"
        )


def occupied_modes(state: State) -> Ports:
    """List the mode of each photon."""
    return tuple(mode for mode, photons in enumerate(state) for _ in range(photons))


def transition_of(rows: Ports, columns: Ports, modes: int) -> Transition:
    """Return the states whose photons are in these modes."""
    return Transition(*(tuple(map(side.count, range(modes))) for side in (rows, columns)))


def ports_first(ports: Sequence[tuple[int, int]], order: int) -> tuple[list[int], list[int]]:
    """Return the rows and the columns, reordered so that port p is row p and column p."""
    entries, exits = zip(*ports, strict=True)
    vertices = range(order)
    return (
        [*exits, *(v for v in vertices if v not in exits)],
        [*entries, *(v for v in vertices if v not in entries)],
    )
