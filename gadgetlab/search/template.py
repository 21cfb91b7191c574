"""Templates: the shape that a gadget's matrix must have, with entries polynomial in unknowns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_real, is_zero
from gadgetlab.gadgets.gadget import Gadget, standard_entries

Position = tuple[int, int]  # of an entry: its row and its column
Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Template:
    """The shape of a square matrix with `order` rows. Each entry is pinned, tied or free.

    A pinned entry is an exact number. A tied one is a polynomial in the unknowns `shared`, and in
    the target's symbols. A free one is an unknown of its own, and if the template is `symmetric`,
    of its mirror image too. `pinned` and `tied` then list both of the two.
    """

    order: int
    pinned: Mapping[Position, sympy.Expr] = field(default_factory=dict)
    symmetric: bool = False
    real: bool = False
    tied: Mapping[Position, sympy.Expr] = field(default_factory=dict)
    shared: frozenset[sympy.Symbol] = frozenset()
    # The user's names for free entries, which are no part of the question.
    names: Mapping[Position, sympy.Symbol] = field(default_factory=dict, compare=False)
    # The symbols that mean something else, such as the target's. No unknown may be one of them.
    taken: frozenset[sympy.Symbol] = field(default=frozenset(), compare=False)

    @property
    def is_free(self) -> bool:
        """Whether there is no pin, no tie and no symmetry. The entries may have to be real."""
        return not (self.pinned or self.tied or self.symmetric)

    @property
    def stated(self) -> dict[Position, sympy.Expr]:
        """The entries that are pinned or tied."""
        return {**self.pinned, **self.tied}

    @property
    def free_positions(self) -> list[Position]:
        """The position of each free entry, by rows; if symmetric, only the upper triangle."""
        positions, stated = [], self.stated
        for row in range(self.order):
            first = row if self.symmetric else 0
            positions += [(row, column) for column in range(first, self.order)]
        return [position for position in positions if position not in stated]

    @cached_property
    def entries(self) -> Array:
        """The matrix, as SymPy polynomials. An unknown with no name is called x<row>_<column>."""
        entries = np.empty((self.order, self.order), object)
        for position, value in self.stated.items():
            entries[position] = value
        for row, column in self.free_positions:
            name = self.names.get((row, column))
            entries[row, column] = self._unknown_at(row, column) if name is None else name
            if self.symmetric:
                entries[column, row] = entries[row, column]
        return entries

    def _unknown_at(self, row: int, column: int) -> sympy.Symbol:
        """Name a free entry after its place, with one more x while that name is in use."""
        name = f"x{row}_{column}"
        in_use = {symbol.name for symbol in (*self.taken, *self.shared, *self.names.values())}
        while name in in_use:
            name = f"x{name}"
        return sympy.Symbol(name)

    @cached_property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        """The unknowns, in the order in which the rows first have them."""
        found: list[sympy.Symbol] = []
        for position, entry in np.ndenumerate(self.entries):
            if position in self.tied:
                found += sorted(entry.free_symbols & self.shared, key=str)
            elif position not in self.pinned:
                found.append(entry)
        return tuple(dict.fromkeys(found))

    def filled(self, values: Iterable[Entry]) -> list[list[Entry | sympy.Expr]]:
        """Return the matrix in which the unknowns have these values."""
        given = dict(zip(self.unknowns, values, strict=True))
        matrix = self.entries.tolist()
        for (row, column), entry in np.ndenumerate(self.entries):
            if (row, column) in self.tied and entry not in given:
                matrix[row][column] = sympy.expand(entry.xreplace(given))
            elif (row, column) not in self.pinned:
                matrix[row][column] = given[entry]
        return matrix  # type: ignore[no-any-return]

    def pinning(self, position: Position, value: sympy.Expr) -> "Template":
        """Return this template with a free entry pinned, and its mirror image if symmetric."""
        positions = (position, position[::-1]) if self.symmetric else (position,)
        return replace(self, pinned={**self.pinned, **dict.fromkeys(positions, value)})

    @property
    def survives_lifting(self) -> bool:
        """Whether lifting keeps the pins and ties. It scales row 0, shifts (0, 0) and changes t."""
        return all(
            (row or (column and value == 0)) and not value.has(T)
            for (row, column), value in self.stated.items()
        )

    def lift(self, gadget: Gadget) -> Gadget:
        """Lift a clause's gadget from one t to every t, and keep it symmetric if it must be."""
        family = gadget.lifted()
        if not self.symmetric:
            return family
        # Scaling row 0 down and column 0 up by one factor changes no condition.
        root = sympy.sqrt((T - 1) / (gadget.target.t - 1))
        matrix = family.matrix.as_mutable()
        for other in range(1, self.order):
            entry = gadget.matrix[0, other]
            if not gadget.exact:  # the slope by t is free of rounding errors
                entry = sympy.expand_mul(family.matrix[0, other].diff(T) * (gadget.target.t - 1))
            matrix[0, other] = matrix[other, 0] = root * entry
        return replace(family, matrix=matrix)

    def admits(self, gadget: Gadget) -> bool:
        """Return whether an exact gadget is proven to have this shape.

        A gadget with symbols counts as real if it is real wherever they are.
        """
        entries = standard_entries(gadget)
        differences = [entries[position] - value for position, value in self.pinned.items()]
        if self.symmetric:
            differences += list((entries - entries.T).flat)
        real = {s: sympy.Symbol(s.name, real=True) for s in gadget.matrix.free_symbols}
        if self.real and not all(is_real(entry.xreplace(real)) for entry in entries.flat):
            return False
        if not all(difference == 0 or is_zero(difference) for difference in differences):
            return False
        return self.meets_ties(entries)

    def meets_ties(self, entries: Array) -> bool:
        """Return whether some values of the unknowns are proven to give these tied entries.

        For entries and coefficients that are algebraic numbers, False is a proof too.
        """
        # A gadget's own symbol may have an unknown's name.
        apart = {unknown: sympy.Dummy() for unknown in sorted(self.shared, key=str)}
        gaps = [value.xreplace(apart) - entries[place] for place, value in self.tied.items()]
        return _have_common_zero(gaps, list(apart.values()))


def _have_common_zero(polynomials: list[sympy.Expr], unknowns: Sequence[sympy.Symbol]) -> bool:
    """Return whether the polynomials are proven to vanish together, at some complex point."""
    while step := _linear_step(polynomials, unknowns):
        polynomials = [polynomial.xreplace(step) for polynomial in polynomials]
    rest = [polynomial for polynomial in polynomials if polynomial != 0 and not is_zero(polynomial)]
    if not rest:
        return True
    if not all(polynomial.has(*unknowns) for polynomial in rest):
        return False
    ring = ExactRing(rest)
    if not set(ring.free) <= set(unknowns):
        return False  # a basis would speak only of some values of the other symbols
    ideal = [*ring.relations, *(ring.polynomial(ring.fraction(each)[0]) for each in rest)]
    variables = [sympy.Dummy() for _ in ideal[0].context().names()]
    written = [
        sympy.Poly({tuple(map(int, m)): sympy.Rational(c.p, c.q) for m, c in p.terms()}, *variables)
        for p in ideal
    ]
    # The relation is irreducible, so if one of its roots extends to a zero, then each does.
    return list(sympy.groebner(written, *variables, order="grevlex").exprs) != [1]


def _linear_step(
    polynomials: list[sympy.Expr], unknowns: Sequence[sympy.Symbol]
) -> dict[sympy.Symbol, sympy.Expr]:
    """Solve for an unknown by which some polynomial's slope is a nonzero number; {} if none."""
    for polynomial in polynomials:
        for unknown in filter(polynomial.has, unknowns):
            slope = polynomial.diff(unknown)
            if not slope.free_symbols and is_zero(slope) is False:
                return {unknown: -polynomial.xreplace({unknown: sympy.S.Zero}) / slope}
    return {}
