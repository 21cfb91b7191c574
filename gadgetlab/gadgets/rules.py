"""A gadget's signature, F[I, J] = Per(A[I + inner, J + inner]), and the rules that constrain it.

Every set of rules asks F[I, I] to be the target's value. They differ in which crossings, the
entries with J != I, must be zero.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, count, permutations
from typing import NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import require_choice
from gadgetlab.permanents.dense import minors

Ports: TypeAlias = tuple[int, ...]
Value = TypeVar("Value")


class Kept(NamedTuple):
    """The ports whose rows and whose columns are kept: the I and J of one condition."""

    rows: Ports
    columns: Ports


def port_mask(ports: Iterable[int], degree: int) -> int:
    """Write a set of ports as bits, port 0 leftmost. That is its place in a target's values."""
    return sum(1 << (degree - 1 - port) for port in ports)


def ports_of(mask: int, degree: int) -> Ports:
    """List the ports whose bits are set in a `port_mask`."""
    return tuple(port for port in range(degree) if mask >> (degree - 1 - port) & 1)


def _algorithm_1(d: int) -> Iterator[Kept]:
    """List the crossings of Algorithm 1 in arXiv:2408.08857: one path crosses, from x to y."""
    for x, y in permutations(range(d), 2):
        others = [i for i in range(d) if i not in (x, y)]
        for size in range(len(others) + 1):
            for v in combinations(others, size):
                # The paper zeroes row y but for a 1 in column x, which strikes out both.
                yield Kept(tuple(sorted((x, *v))), tuple(sorted((y, *v))))


def _against(choices: Callable[[range, int], Iterable[Ports]]) -> Callable[[int], Iterator[Kept]]:
    """Return the crossings that pair each set of rows with each of these choices of columns."""

    def crossings(d: int) -> Iterator[Kept]:
        for size in range(1, d + 1):
            for rows in combinations(range(d), size):
                yield from (Kept(rows, j) for j in choices(range(d), size) if j != rows)

    return crossings


class Rules(StrEnum):
    """The sets of rules, weakest first. Each has all conditions of those before it.

    A member is also its name as a string. It is defined by its crossings on d ports, and by how
    many J are constrained with each I of s ports, for degrees that are too high to list them.
    """

    TABLE = "table", lambda d: (), lambda d, s: 1
    PAPER = "paper", _algorithm_1, lambda d, s: 1 + s * (d - s)
    COMPLETE = "complete", _against(combinations), math.comb
    HERALDED = (
        "heralded",
        _against(combinations_with_replacement),
        lambda d, s: math.comb(d + s - 1, s),
    )

    _crossings: Callable[[int], Iterable[Kept]]
    _partners: Callable[[int, int], int]

    def __new__(
        cls,
        name: str,
        crossings: Callable[[int], Iterable[Kept]],
        partners: Callable[[int, int], int],
    ) -> Self:
        rules = str.__new__(cls, name)
        rules._value_, rules._crossings, rules._partners = name, crossings, partners
        return rules

    def __repr__(self) -> str:
        return repr(self.value)

    @classmethod
    def named(cls, name: str) -> Self:
        """Return the rules of this name, or raise InputError with the choices."""
        require_choice("rules", name, list(cls))
        return cls[name.upper()]

    @property
    def phrase(self) -> str:
        return "the paper's rules" if self is Rules.PAPER else f"the {self} rules"

    def conditions(self, degree: int) -> tuple[Kept, ...]:
        """List the conditions. Those with I = J come first, in the order of a target's values."""
        return _conditions(self, degree)

    def constrains(self, kept: Kept) -> bool:
        """Whether this entry of the signature is one of the conditions."""
        if len(set(kept.columns)) < len(kept.columns):
            return self is Rules.HERALDED
        moved = len(set(kept.rows) - set(kept.columns))
        return moved <= {Rules.TABLE: 0, Rules.PAPER: 1}.get(self, moved)

    def number(self, degree: int, size: int | None = None) -> int:
        """Count the conditions: all of them, or those with `size` ports kept."""
        sizes = range(degree + 1) if size is None else [size]
        return sum(math.comb(degree, s) * self._partners(degree, s) for s in sizes)

    def typical_inner(self, degree: int) -> int:
        """Return the least k with as many unknowns as conditions, not counting idle scalings."""
        needed = self.number(degree)
        return next(k for k in count() if (degree + k) ** 2 - (degree + 2 * k - 2) >= needed)

    def include(self, other: "Rules", degree: int) -> bool:
        """Whether a gadget that meets these meets `other`. On few ports, some rules coincide."""
        return self.number(degree) >= other.number(degree)


@lru_cache(maxsize=32)
def _conditions(rules: Rules, degree: int) -> tuple[Kept, ...]:
    sets = (ports_of(mask, degree) for mask in range(1 << degree))
    return (*(Kept(ports, ports) for ports in sets), *rules._crossings(degree))


def signature_values(matrix: Array, degree: int, conditions: Sequence[Kept]) -> Array:
    """Compute F[I, J] for each condition. The ports come first, and any dtype will do."""
    ports = range(degree)
    sets = [ports_of(mask, degree) for mask in range(1 << degree)]
    found = {
        (sets[i], sets[j]): value
        for i, j, value in zip(*minors.sub_permanents(matrix, ports, ports), strict=True)
    }
    for repeated in {kept.columns for kept in conditions} - set(sets):
        part = matrix[:, [*repeated, *range(degree, len(matrix))]]
        rows, _, values = minors.sub_permanents(part, ports, ())
        found |= {(sets[i], repeated): value for i, value in zip(rows, values, strict=True)}
    result = np.empty(len(conditions), matrix.dtype)
    result[:] = [found[kept] for kept in conditions]
    return result


def wanted_signature(values: Sequence[Value], zero: Value, rules: Rules) -> list[Value]:
    """List what each of the rules' conditions must be, for a table with these values."""
    degree = len(values).bit_length() - 1
    return [*values, *[zero] * (rules.number(degree) - len(values))]


def signature_work(order: int, degree: int, rules: Rules) -> int:
    """Estimate the partial permanents that `signature_values` goes through."""
    repeating = max(0, rules.number(degree) - math.comb(2 * degree, degree))
    return minors.work(order, degree) + (repeating << (order - degree // 2))
