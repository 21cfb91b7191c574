"""Restrictions on a gadget's matrix: pinned entries, symmetry, real entries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_real, is_zero
from gadgetlab.errors import InputError, require_count
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.text.single_values import NumberLike, to_constant

Position = tuple[int, int]  # of an entry: its row and its column
PatternLike: TypeAlias = (
    Mapping[Position, NumberLike] | Sequence[Sequence[NumberLike | None]] | Array
)
Entry = TypeVar("Entry")
FREE = (None, "*", "?", ".")


@dataclass(frozen=True)
class Pattern:
    """The restrictions on a square matrix with `order` rows."""

    order: int
    pinned: Mapping[Position, sympy.Expr]  # exact; mirrored if symmetric
    symmetric: bool = False
    real: bool = False

    @classmethod
    def of(
        cls, order: int, pattern: PatternLike | None, symmetric: bool = False, real: bool = False
    ) -> "Pattern":
        """Read a user's restrictions, and raise InputError if they contradict each other.

        `pattern` maps (row, column) to a value, or is a matrix with None or "*" where free.
        """
        if pattern is not None and not isinstance(pattern, Mapping):
            rows = np.array(pattern, object)
            if rows.shape != (order, order):
                raise InputError(f"the pattern must be {order} x {order}, as the gadget is")
            pattern = {
                (r, c): v for r, row in enumerate(rows) for c, v in enumerate(row) if v not in FREE
            }
        pinned: dict[Position, sympy.Expr] = {}
        for position, given in (pattern or {}).items():
            if (
                not isinstance(position, tuple)
                or len(position) != 2
                or max(require_count("an index", i) for i in position) >= order
            ):
                raise InputError(
                    f"the pattern names entry {position}, but indices run from 0 to {order - 1}"
                )
            value = rationalised(to_constant(f"the pinned entry {position}", given))
            if real and not is_real(value):
                state = "is not" if is_real(value) is False else "cannot be shown to be"
                raise InputError(f"entry {position} is pinned to {value}, which {state} real")
            for place in (position, position[::-1]) if symmetric else (position,):
                if not is_zero(pinned.setdefault(place, value) - value):
                    raise InputError(
                        f"entries {position} and {position[::-1]} differ, but must be symmetric"
                    )
        return cls(order, pinned, symmetric, real)

    @property
    def free_positions(self) -> list[Position]:
        """The position of each unknown, by rows; if symmetric, only the upper triangle."""
        positions = []
        for row in range(self.order):
            first = row if self.symmetric else 0
            positions += [(row, column) for column in range(first, self.order)]
        return [position for position in positions if position not in self.pinned]

    def filled(self, values: Iterable[Entry]) -> list[list[Entry | sympy.Expr]]:
        """Return the matrix that has `values` at the free positions."""
        positions = dict(zip(self.free_positions, values, strict=True))
        mirrored = (
            {position[::-1]: value for position, value in positions.items()}
            if self.symmetric
            else {}
        )
        positions = {**self.pinned, **mirrored, **positions}
        return [[positions[r, c] for c in range(self.order)] for r in range(self.order)]

    def pinning(self, position: Position, value: sympy.Expr) -> "Pattern":
        """Return this pattern with one more entry pinned, and its mirror image if symmetric."""
        positions = (position, position[::-1]) if self.symmetric else (position,)
        return replace(self, pinned={**self.pinned, **dict.fromkeys(positions, value)})

    @property
    def survives_lifting(self) -> bool:
        """Whether lifting keeps the pins. It scales row 0 and shifts entry (0, 0)."""
        return all(row or (column and value == 0) for (row, column), value in self.pinned.items())

    def lift(self, gadget: Gadget) -> Gadget:
        """Lift a clause's gadget from one t to every t, and keep it symmetric if it must be."""
        family = gadget.lifted()
        if not self.symmetric:
            return family
        # Scaling row 0 down and column 0 up by one factor changes no condition.
        root = sympy.sqrt((T - 1) / (gadget.target.t - 1))
        matrix = family.matrix.as_mutable()
        for other in range(1, self.order):
            matrix[0, other] = matrix[other, 0] = root * gadget.matrix[0, other]
        return replace(family, matrix=matrix)

    def admits(self, gadget: Gadget) -> bool:
        """Return whether an exact gadget meets the restrictions.

        A gadget with symbols counts as real if it is real wherever they are.
        """
        entries = standard_entries(gadget)
        differences = [entries[position] - value for position, value in self.pinned.items()]
        if self.symmetric:
            differences += list((entries - entries.T).flat)
        real = {s: sympy.Symbol(s.name, real=True) for s in gadget.matrix.free_symbols}
        if self.real and not all(is_real(entry.xreplace(real)) for entry in entries.flat):
            return False
        return all(difference == 0 or is_zero(difference) for difference in differences)


def extent(pattern: PatternLike | None) -> int:
    """Return the least order of a matrix that has all of the pattern's entries."""
    if isinstance(pattern, Mapping):
        positions = (position for position in pattern if isinstance(position, tuple))
        return max(
            (require_count("an index", i) + 1 for position in positions for i in position),
            default=0,
        )
    return 0 if pattern is None else max(np.array(pattern, object).shape, default=0)
