"""What an evaluator is given, and what it hands to the judge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import is_exact, rationalised, to_complex, to_sympy
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.zeros import trial_points
from gadgetlab.gadgets.cells import CellStructure, find_cells
from gadgetlab.gadgets.claims.claim import QUICK_WORK, Claim
from gadgetlab.gadgets.gadget import (
    Gadget,
    claim_of,
    claimed_target,
    standard_entries,
    standard_order,
    symbols_of,
    value_at,
)
from gadgetlab.gadgets.rules import Kept, Rules
from gadgetlab.gadgets.target import Target, distinct_values, mapped, value_of

# Below this, floats soon underflow, and their errors are no longer a share of their size.
SMALLEST = 1e-290


@dataclass(frozen=True)
class ClaimedMatrix:
    """SymPy `entries` in the claim's order of lines, and what is claimed of them.

    With no `target`, the question is only which conditions are zero. `radii` say how far each
    entry may be from what was meant. Up to `listed_work`, a check evaluates every condition even
    where a shortcut could tell that they hold.
    """

    entries: Array
    claim: Claim
    target: Target | None
    is_exact: bool
    symbols: frozenset[sympy.Symbol]
    radii: Array | None = None
    listed_work: int = QUICK_WORK

    @classmethod
    def of(cls, gadget: Gadget, rules: Rules, listed_work: int = QUICK_WORK) -> Self:
        """Return a gadget's matrix, with its claim under these rules."""
        exact, radii = gadget.exact, None
        if gadget.radii and not exact and np.any(gadget.radii):
            radii = np.array(gadget.radii)[np.ix_(*standard_order(gadget))]
        claim, symbols = claim_of(gadget, rules), frozenset(symbols_of(gadget))
        entries, target = standard_entries(gadget), claimed_target(gadget)
        return cls(entries, claim, target, exact, symbols, radii, listed_work)

    @property
    def degree(self) -> int:
        return len(self.claim.ports)

    @cached_property
    def work(self) -> float:
        return self.claim.work(len(self.entries))

    @cached_property
    def is_too_large(self) -> bool:
        return self.claim.is_too_large(len(self.entries))

    @cached_property
    def cells(self) -> CellStructure:
        # The radii are those of the entries as given, so a rounded matrix is not contracted.
        return find_cells(self.entries, self.degree, may_contract=self.radii is None)

    @cached_property
    def has_floats(self) -> bool:
        return not self.is_exact and not all(map(is_exact, set(self.entries.flat)))

    @property
    def has_short_decimals(self) -> bool:
        """Whether every float in the matrix is as short as 0.5, and so may be meant exactly."""
        floats = (number for entry in self.entries.flat for number in entry.atoms(sympy.Float))
        return all(rationalised(number).q <= 10**6 for number in floats)

    def as_fractions(self) -> Self:
        """Return the same claim, with every float read as the decimal that it prints as."""
        if self.is_exact:
            return self
        fractions = {entry: rationalised(entry) for entry in set(self.entries.flat)}
        entries = objects([fractions[entry] for entry in self.entries.flat])
        target = self.target and mapped(self.target, rationalised)
        shape = self.entries.shape
        return replace(
            self, entries=entries.reshape(shape), target=target, is_exact=True, radii=None
        )

    def wanted(self, kept: Kept) -> sympy.Expr:
        """Return what a condition must be. With no target, every one is compared with zero."""
        if self.target is None or (place := self.claim.place(kept)) is None:
            return sympy.S.Zero
        return value_of(self.target, place)

    def wanted_permanent(self, kept: Kept) -> sympy.Expr:
        """Return what a condition's permanent must be, before an amplitude's norm divides it."""
        wanted = self.wanted(kept)
        if self.claim.has_amplitudes and wanted != 0:
            return wanted * sympy.sqrt(self.claim.orderings(kept))
        return wanted

    @cached_property
    def wanted_permanents(self) -> Sequence[sympy.Expr]:
        """The distinct ones. An exact evaluator's ring must hold them, for the judge."""
        if self.target is None:
            return ()
        if self.claim.has_amplitudes:
            return list(set(map(self.wanted_permanent, self.claim.conditions)))
        return distinct_values(self.target)

    @cached_property
    def points(self) -> list[dict[sympy.Symbol, sympy.Expr]]:
        """The values of the symbols at which floats are tried. With no symbols there is one."""
        points = trial_points(self.symbols)
        return [{symbol: to_sympy(value) for symbol, value in point.items()} for point in points]

    def at_points(self, numbers: Sequence[sympy.Expr]) -> Array:
        """Evaluate numbers in floats, with a row for each of the `points`."""
        rows = []
        for point in self.points:
            floats = {n: to_complex(value_at(n, point) if point else n) for n in set(numbers)}
            rows.append([floats[number] for number in numbers])
        return np.array(rows, complex)

    @cached_property
    def float_matrices(self) -> Array:
        """The matrix in floats, at each of the `points`."""
        return self.at_points(list(self.entries.flat)).reshape(-1, *self.entries.shape)


class Margins(NamedTuple):
    """How far each value would move, were the entries a little different. Like `found`.

    `radii` is for a change within the stated radii, and excuses that much of a difference.
    `last_bit` is for a change in the last bit of each float. It excuses nothing, but a difference
    that small is no refutation.
    """

    radii: Array | float
    last_bit: Array | float


class FloatValues(NamedTuple):
    """Some conditions in floats, with a row of `found` for each trial point.

    `error` bounds the rounding in their computation. `margins` may be slow, and is called only if
    it is needed.
    """

    conditions: Sequence[Kept]
    found: Array
    error: Array | float
    margins: Callable[[], Margins]


class ExactValues(NamedTuple):
    """The permanents of some conditions, as fractions in a ring."""

    conditions: Sequence[Kept]
    ring: ExactRing
    numerators: Sequence[Element]
    denominators: Sequence[Element]

    def value(self, index: int, claim: Claim) -> sympy.Expr:
        """Return one condition's value as an expression."""
        permanent = self.ring.to_sympy(self.numerators[index], self.denominators[index])
        orderings = claim.orderings(self.conditions[index])
        return permanent if orderings == 1 else sympy.expand_mul(permanent / sympy.sqrt(orderings))

    def differences(self, claimed: ClaimedMatrix) -> list[Element]:
        """Return found - wanted for each condition, times a factor that is not zero."""
        differences = list(self.numerators)
        for index, kept in enumerate(self.conditions):
            wanted = claimed.wanted_permanent(kept)
            if wanted is not sympy.S.Zero:
                above, below = self.ring.fraction(wanted)
                differences[index] = differences[index] * below - above * self.denominators[index]
        return differences

    def in_floats(self, claimed: ClaimedMatrix, margins: Callable[[], Margins]) -> FloatValues:
        """Round the values, for a matrix whose floats were evaluated as fractions."""
        values = [self.value(index, claimed.claim) for index in range(len(self.conditions))]
        found = claimed.at_points(values)
        underflow = SMALLEST * ((abs(found) < SMALLEST) & objects(values).astype(bool))
        return FloatValues(self.conditions, found, underflow, margins)


class Evaluation(NamedTuple):
    """One batch of values from an evaluator, and a `remark` that ends the report's method.

    `unlisted_error` is the most by which any condition is off that this evaluator has not yielded
    yet. It is infinite while nothing is known of them. The judge skips the rest of a batch after
    `most_failures`, as a failing value can be slow to write out.
    """

    values: ExactValues | FloatValues
    remark: str = ""
    unlisted_error: float = 0.0
    most_failures: float = math.inf
